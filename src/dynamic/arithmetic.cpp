// Elementwise functions, with R's recycling, types and attributes. The machine does the sums.

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

using target::Op;

bool is_shape(double name) {
  return name == word::names || name == word::dim || name == word::dimnames;
}

// Arithmetic keeps every attribute of its operands, the first winning, and a test only the shape.
void inherit(Value& result, const Value* operands, std::size_t count, bool shape_only) {
  const Value* array = nullptr;
  for (std::size_t k = count; k-- > 0;) {
    const Value& x = operands[k];
    if (!x.has_attributes()) continue;
    const Value& all = x.attributes();
    if (x.size() != result.size()) {
      require(all.size() == 2 && all.items()[0].number() == word::names);
      continue;
    }
    require(x.class_bit() != classes::series || (!shape_only && !result.has_attributes()));
    require(result.class_bit() != classes::series);
    if (!x.attribute(word::dim).is(Type::null)) {
      require(array == nullptr || identical(array->attribute(word::dim), x.attribute(word::dim)));
      array = &x;
    }
    if (!result.has_attributes() && !shape_only) {
      result.copy_attributes(x);
      continue;
    }
    for (std::size_t i = 0; i < all.size(); i += 2) {
      const double name = all.items()[i].number();
      if (!shape_only || is_shape(name))
        result.set_attribute(static_cast<Name>(name), all.items()[i + 1]);
    }
  }
  if (array != nullptr) result.set_attribute(word::names, {});
}

std::size_t common_length(const Value* operands, std::size_t count) {
  std::size_t n = 0;
  for (std::size_t k = 0; k < count; ++k) {
    if (operands[k].size() == 0) return 0;
    n = std::max(n, operands[k].size());
  }
  return n;
}

Type result_type(const Op& op, const Value* operands) {
  if (op.has(target::trait::gives_logical)) return Type::logical;
  if (!op.has(target::trait::keeps_integer))
    return op.name == "select" ? std::max(operands[1].type(), operands[2].type()) : Type::real;
  const auto is_real = [](const Value& x) { return x.is(Type::real); };
  return std::any_of(operands, operands + op.arity, is_real) ? Type::real : Type::integer;
}

// R warns of an integer that overflows.
void tidy_integers(Value& x) {
  double* out = x.data();
  const std::size_t n = x.size();
  for (std::size_t i = 0; i < n; ++i) {
    if (std::abs(out[i]) < 0x1p31) {
      out[i] += 0.0;
    } else {
      require(std::isnan(out[i]));
      out[i] = not_available();
    }
  }
}

Value run_op(Interpreter& in, const Op& op, const Value* operands, std::size_t n,
             const target::Settings& settings = {}) {
  Value result = Value::make(result_type(op, operands), n);
  if (n == 0) return result;
  target::Instruction step;
  std::array<Value, target::max_operands> stretched;
  const bool elementwise = op.has(target::trait::elementwise);
  for (std::size_t k = 0; k < op.arity; ++k) {
    const Value* x = &numbers(operands[k]);
    require(x->size() > 0);
    if (elementwise && x->size() != 1 && x->size() != n) {
      require(n % x->size() == 0);
      x = &(stretched[k] = recycled(*x, n));
    }
    step.in[k] = x->data();
    step.in_size[k] = static_cast<std::uint32_t>(x->size());
  }
  step.out = result.data();
  step.size = static_cast<std::uint32_t>(n);
  step.op = &op;
  step.settings = settings;
  step.state = &in.machine_state;
  (n == 1 && op.scalar.forward != nullptr ? op.scalar : op.general).forward(step);
  if (result.is(Type::integer)) tidy_integers(result);
  return result;
}

Value apply_op(Interpreter& in, const Op& op, const Value* operands) {
  bool plain = true;
  for (std::size_t k = 0; k < op.arity; ++k) {
    require(operands[k].is_number() || (operands[k].is(Type::null) && op.arity == 2));
    plain = plain && !operands[k].has_attributes();
  }
  Value result = run_op(in, op, operands, common_length(operands, op.arity));
  if (!plain) inherit(result, operands, op.arity, op.has(target::trait::gives_logical));
  return result;
}

const Op& op_named(Interpreter& in, const Value& name) {
  require(name.is(Type::text) && !name.is_boxed() && name.number() >= 0);
  const auto k = static_cast<std::size_t>(name.number());
  if (k >= in.operations.size()) in.operations.resize(k + 1);
  if (in.operations[k] == nullptr) in.operations[k] = target::find_op(one_string(in, name));
  require(in.operations[k] != nullptr);
  return *in.operations[k];
}

Value operation(Interpreter& in, const Bound& a) {
  const Op& op = *a.function.op;
  Value result = apply_op(in, op, a.values);
  // Unlike an operator, a function such as choose() takes the attributes of one operand alone.
  if (op.arity == 2 && op.name[0] >= 'a' && op.name[0] <= 'z') {
    require(result.size() > 0);
    result.copy_attributes(a[a[0].size() == result.size() ? 0 : 1]);
  }
  return result;
}

template <class Formula>
Value map_numbers(const Value& x, Type type, Formula formula) {
  Value result = Value::make(type, numbers(x).size());
  std::transform(x.begin(), x.end(), result.data(), formula);
  if (x.has_attributes()) inherit(result, &x, 1, type == Type::logical);
  return result;
}

Value plus_or_minus(Interpreter& in, const Bound& a) {
  if (a[1].is_given()) return operation(in, a);
  const double sign = a.function.name == "-" ? -1 : 1;
  if (a[0].is(Type::real)) return map_numbers(a[0], Type::real, [=](double x) { return sign * x; });
  return map_numbers(a[0], Type::integer, [=](double x) { return sign * x + 0.0; });
}

// R squares by a product, which is also many times quicker than pow().
Value power(Interpreter& in, const Bound& a) {
  if (!a[0].is_number() || !a[1].is_scalar() || a[1].number() != 2) return operation(in, a);
  return map_numbers(a[0], Type::real, [](double x) { return x * x; });
}

// Equal strings have equal numbers, so they compare as numbers do.
Value equality(Interpreter& in, const Bound& a) {
  if (a[0].is_number() && a[1].is_number() && (a[0].class_bit() | a[1].class_bit()) == 0)
    return operation(in, a);
  if (a[0].class_bit() == classes::factor && a[1].class_bit() == classes::factor)
    require(identical(a[0].attribute(word::levels), a[1].attribute(word::levels)));
  std::array<Value, 2> sides = {unfactored(a[0]), unfactored(a[1])};
  if (sides[0].is(Type::text) || sides[1].is(Type::text)) {
    for (Value& side : sides) {
      require(side.is_atomic() || side.is(Type::null));
      side = coerced(in, side, Type::text);
      side.retype(Type::real);
    }
  }
  return apply_op(in, *a.function.op, sides.data());
}

Value logarithm(Interpreter& in, const Bound& a) {
  static const Op& ln = *target::find_op("ln");
  if (!a[1].is_given() && a[0].size() > 1) return apply_op(in, ln, a.values);
  if (!a[1].is_given()) return map_numbers(a[0], Type::real, [](double x) { return std::log(x); });
  require(!a[1].has_attributes());
  return map_numbers(a[0], Type::real, [base = one_number(a[1])](double x) {
    if (base == 10) return std::log10(x);
    return base == 2 ? std::log2(x) : std::log(x) / std::log(base);
  });
}

Value rounding(Interpreter& in, const Bound& a) {
  static const Op& nearest = *target::find_op("nearest");
  static const Op& to_digits = *target::find_op("round_to");
  const double digits = a[1].is_given() ? one_number(a[1]) : 0;
  require(!a[1].has_attributes());
  return apply_op(in, digits == 0 ? nearest : to_digits, a.values);
}

Value missingness(Interpreter& /*in*/, const Bound& a) {
  if (a[0].is(Type::null)) return Value::make(Type::logical, 0);
  Value x = atomic(a[0]);
  x.retype(Type::real);
  return map_numbers(x, Type::logical, [](double each) { return std::isnan(each) ? 1.0 : 0.0; });
}

Value parallel_extreme(Interpreter& /*in*/, const Bound& a) {
  const bool most = a.function.name == "pmax";
  const bool skips = flag(a[0], false);
  const Value* parts = a.dots();
  const std::size_t n = common_length(parts, a.dot_count());
  require(n > 0);
  Value result = recycled(numbers(parts[0]), n);
  result.own();
  Type type = std::max(result.type(), Type::integer);
  for (std::size_t k = 1; k < a.dot_count(); ++k) {
    require(n % numbers(parts[k]).size() == 0);
    type = std::max(type, parts[k].type());
    const Value other = parts[k].size() == 1 ? parts[k] : recycled(parts[k], n);
    const std::size_t step = other.size() == 1 ? 0 : 1;
    const double* y = other.data();
    double* x = result.data();
    for (std::size_t i = 0; i < n; ++i, y += step) {
      if (std::isunordered(x[i], *y)) {
        if (std::isnan(skips ? x[i] : *y)) x[i] = *y;
      } else {
        x[i] = most ? std::max(x[i], *y) : std::min(x[i], *y);
      }
    }
  }
  require(type != Type::integer || !parts[0].is(Type::logical));
  result.retype(type);
  if (parts[0].has_attributes()) {
    require(parts[0].size() == n);
    result.copy_attributes(parts[0]);
  }
  return result;
}

// An arm that no element takes is NULL: see nodes::selection().
Value choose_elements(Interpreter& in, const Bound& a) {
  const Value& test = numbers(a[0]);
  const std::size_t n = test.size();
  std::array<bool, 2> used = {false, false};
  for (const double x : test) {
    used[0] |= std::abs(x) > 0;
    used[1] |= x == 0;
  }
  Type type = Type::logical;
  for (std::size_t k = 0; k < 2; ++k) {
    if (!used[k]) continue;
    require(atomic(a[k + 1]).size() > 0);
    type = std::max(type, a[k + 1].type());
  }
  std::array<Value, 2> arms = {real(0), real(0)};
  for (std::size_t k = 0; k < 2; ++k) {
    if (!used[k]) continue;
    // R would pass a logical arm through the other's type on its way to strings.
    require(type != Type::text || a[k + 1].is(Type::text) || !a[k + 1].is(Type::logical) ||
            std::isnan(a[k + 1][0]));
    arms[k] = coerced(in, a[k + 1], type);
    if (arms[k].size() != 1) arms[k] = recycled(arms[k], n);
  }
  Value result = Value::make(type, n);
  const std::array<const double*, 2> from = {arms[0].data(), arms[1].data()};
  const std::array<std::size_t, 2> step = {arms[0].size() > 1, arms[1].size() > 1};
  const double* chosen = test.data();
  double* out = result.data();
  for (std::size_t i = 0; i < n; ++i) {
    const std::size_t k = chosen[i] == 0;
    out[i] = std::isnan(chosen[i]) ? not_available() : from[k][i * step[k]];
  }
  result.copy_attributes(test);
  return result;
}

Value rule_op(Interpreter& in, const Bound& a) {
  const Op& op = op_named(in, a.dots()[0]);
  require(a.dot_count() == op.arity + 1 && common_length(a.dots() + 1, op.arity) > 0);
  return apply_op(in, op, a.dots() + 1);
}

// .array_op(name, size, settings, ...)
Value rule_array_op(Interpreter& in, const Bound& a) {
  const Value* given = a.dots();
  const Op& op = op_named(in, given[0]);
  target::Settings settings{};
  require(a.dot_count() == op.arity + 3 && given[2].size() <= settings.size());
  std::copy(given[2].begin(), given[2].end(), settings.begin());
  return run_op(in, op, given + 3, count_of(given[1]), settings);
}

Value rule_cast(Interpreter& /*in*/, const Bound& a) {
  Value result = numbers(a[0]);
  result.retype(numbers(a[1]).type());
  return result;
}

}  // namespace

const Native& operation_native(std::size_t arity) {
  static const std::array<Native, target::max_operands> natives = {
      {{"", "x", operation, classes::numeric},
       {"", "e1 e2", operation, classes::numeric},
       {"", "e1 e2 e3", operation},
       {"", "e1 e2 e3 e4", operation}}};
  return natives.at(arity - 1);
}

void add_arithmetic(Natives& table) {
  constexpr unsigned comparable = classes::factor | classes::table;
  table.insert(
      table.end(),
      {{"+", "e1 e2", plus_or_minus, classes::numeric},
       {"-", "e1 e2", plus_or_minus, classes::numeric},
       {"^", "e1 e2", power, classes::numeric},
       {"==", "e1 e2", equality, comparable},
       {"!=", "e1 e2", equality, comparable},
       {"!", "x",
        [](Interpreter&, const Bound& a) {
          return map_numbers(a[0], Type::logical,
                             [](double x) { return std::isnan(x) ? not_available() : x == 0; });
        }},
       {"choose", "n k", operation},
       {"log", "x base", logarithm, classes::numeric},
       {"round", "x digits", rounding, classes::numeric},
       {"is.na", "x", missingness, comparable},
       {"pmin", "... na.rm", parallel_extreme},
       {"pmax", "... na.rm", parallel_extreme},
       {"ifelse", "test yes no", choose_elements},
       {".op", "...", rule_op, classes::numeric},
       {".array_op", "...", rule_array_op},
       {".cast", "x like", rule_cast},
       {".known", "x", [](Interpreter&, const Bound&) { return logical(true); }, classes::any}});
}

}  // namespace simcarlo::dynamic
