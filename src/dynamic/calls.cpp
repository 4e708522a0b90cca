// Calls, with short cuts for the commonest on single numbers.

#include "dynamic/library.h"
#include "dynamic/nodes.h"
#include "random/family.h"

namespace simcarlo::dynamic::nodes {
namespace {

struct Callee {
  Value callable;
  const Function& function;
  Match match;
  void* site;

  Value invoke(Interpreter& in, Value* values) const {
    if (site != nullptr) in.site = site;
    return in.invoke(callable, function, match, values);
  }

  Value operator()(Interpreter& in, std::initializer_list<Value> operands) const {
    const Interpreter::Arguments bound(in, match.size);
    const std::size_t* place = match.places.data();
    for (const Value& operand : operands) bound.values[*place++] = operand;
    return invoke(in, bound.values);
  }
};

// `quick` gives NULL for operands that need the function itself.
template <class Quick>
NodePointer unary(Callee& callee, Nodes& operands, Quick quick) {
  return node_of([quick, slow = std::move(callee), first = std::move(operands[0])](
                     Interpreter& in, const Value& frame) {
    const Value x = evaluate(*first, in, frame);
    Value result = quick(in, x);
    if (result.is(Type::null)) result = slow(in, {x});
    return result;
  });
}

template <class Quick>
NodePointer binary(Callee& callee, Nodes& operands, Quick quick) {
  return node_of([quick, slow = std::move(callee), first = std::move(operands[0]),
                  second = std::move(operands[1])](Interpreter& in, const Value& frame) {
    const Value x = evaluate(*first, in, frame);
    const Value y = evaluate(*second, in, frame);
    Value result = quick(x, y);
    if (result.is(Type::null)) result = slow(in, {x, y});
    return result;
  });
}

template <class Formula>
NodePointer arithmetic(Callee& callee, Nodes& operands, bool keeps_integer, Formula formula) {
  return binary(callee, operands, [=](const Value& x, const Value& y) {
    if (!x.is_scalar() || !y.is_scalar()) return Value();
    const double result = formula(x.number(), y.number());
    if (!keeps_integer || x.is(Type::real) || y.is(Type::real)) return real(result);
    return std::abs(result) < 0x1p31 ? integer(result + 0.0) : Value();
  });
}

template <class Test>
NodePointer comparison(Callee& callee, Nodes& operands, Test test) {
  return binary(callee, operands, [=](const Value& x, const Value& y) {
    const bool plain = x.is_scalar() && y.is_scalar() && !std::isunordered(x.number(), y.number());
    return plain ? logical(test(x.number(), y.number())) : Value();
  });
}

bool is_plain_vector(const Value& x) { return x.is_atomic() && !x.has_attributes(); }

NodePointer short_binary(Callee& callee, Nodes& operands) {
  const std::string& name = callee.function.name;
  if (name == "+") return arithmetic(callee, operands, true, std::plus<>());
  if (name == "-") return arithmetic(callee, operands, true, std::minus<>());
  if (name == "*") return arithmetic(callee, operands, true, std::multiplies<>());
  if (name == "/") return arithmetic(callee, operands, false, std::divides<>());
  if (name == "^") return arithmetic(callee, operands, false, target::power);
  if (name == "max" || name == "min") {
    return arithmetic(callee, operands, true, [most = name == "max"](double x, double y) {
      return std::isunordered(x, y) ? x + y : (most ? std::max(x, y) : std::min(x, y));
    });
  }
  if (name == "<") return comparison(callee, operands, std::less<>());
  if (name == ">") return comparison(callee, operands, std::greater<>());
  if (name == "<=") return comparison(callee, operands, std::less_equal<>());
  if (name == ">=") return comparison(callee, operands, std::greater_equal<>());
  if (name == "==") return comparison(callee, operands, std::equal_to<>());
  if (name == "!=") return comparison(callee, operands, std::not_equal_to<>());
  if (name == "&") return comparison(callee, operands, std::logical_and<>());
  if (name == "|") return comparison(callee, operands, std::logical_or<>());
  if (name != "[" && name != "[[") return nullptr;
  return binary(callee, operands, [](const Value& x, const Value& index) {
    const std::size_t i = is_plain_vector(x) ? plain_position(x, index) : nowhere;
    return i == nowhere ? Value() : Value(x.type(), x[i]);
  });
}

NodePointer short_unary(Callee& callee, Nodes& operands) {
  const std::string& name = callee.function.name;
  if (name == "length") {
    return unary(callee, operands, [](Interpreter&, const Value& x) {
      return is_plain_vector(x) ? integer(static_cast<double>(x.size())) : Value();
    });
  }
  if (name == "!") {
    return unary(callee, operands, [](Interpreter&, const Value& x) {
      return x.is_scalar() && !std::isnan(x.number()) ? logical(x.number() == 0) : Value();
    });
  }
  using Formula = double (*)(double);
  const std::pair<const char*, Formula> formulas[] = {
      {"-", [](double x) { return -x; }},
      {"abs", [](double x) { return std::abs(x); }},
      {"sqrt", [](double x) { return std::sqrt(x); }},
      {"floor", [](double x) { return std::floor(x); }}};
  for (const auto& entry : formulas) {
    if (name != entry.first) continue;
    return unary(callee, operands, [formula = entry.second](Interpreter&, const Value& x) {
      return x.is_scalar() && x.is(Type::real) ? real(formula(x.number())) : Value();
    });
  }
  return nullptr;
}

NodePointer matrix_element(Callee& callee, Nodes& operands) {
  return node_of(
      [slow = std::move(callee), all = std::move(operands)](Interpreter& in, const Value& frame) {
        const Value x = evaluate(*all[0], in, frame);
        const Value row = evaluate(*all[1], in, frame);
        const Value column = evaluate(*all[2], in, frame);
        const bool plain = x.is_atomic() && x.attributes().size() == 2;
        const std::size_t i = plain ? plain_position(x, row, column) : nowhere;
        return i == nowhere ? slow(in, {x, row, column}) : Value(x.type(), x[i]);
      });
}

// A single draw whose arguments are all known has them checked now.
NodePointer fixed_draw(const Program& program, const Callee& callee, const Nodes& operands) {
  std::vector<Value> values(callee.match.size, {Type::missing, 0});
  for (std::size_t i = 0; i < operands.size(); ++i) {
    const Value* known = constant_of(program, *operands[i]);
    if (known == nullptr) return nullptr;
    values[callee.match.places[i]] = *known;
  }
  return single_draw({callee.function, callee.match, values.data()});
}

}  // namespace

NodePointer call(const Program& program, const Value& function, Arguments arguments) {
  const Function& called = program.functions[static_cast<std::size_t>(function.number())];
  Callee callee{function, called, {called, arguments.names, program.strings}, arguments.site};
  Nodes& operands = arguments.values;
  if (called.native != nullptr && callee.match.fits && !arguments.replaces) {
    NodePointer quick = fixed_draw(program, callee, operands);
    const auto unnamed = std::count(arguments.names.begin(), arguments.names.end(), word::empty);
    if (!quick && static_cast<std::size_t>(unnamed) == operands.size()) {
      if (unnamed == 1) quick = short_unary(callee, operands);
      if (unnamed == 2) quick = short_binary(callee, operands);
      if (unnamed == 3 && called.name == "[") quick = matrix_element(callee, operands);
    }
    if (quick) return quick;
  }
  return node_of([target = std::move(callee), given = std::move(arguments)](Interpreter& in,
                                                                            const Value& frame) {
    const Interpreter::Arguments bound(in, target.match.size);
    const Nodes& all = given.values;
    if (!given.replaces && (!given.timings.empty() || in.program.shares_variables)) {
      bind(in, frame, given, target.function, target.match, bound.values);
      return target.invoke(in, bound.values);
    }
    for (std::size_t k = 0; k < all.size(); ++k) {
      const std::size_t i = given.replaces ? (k + 1) % all.size() : k;
      bound.values[target.match.places[i]] = evaluate(*all[i], in, frame);
    }
    return target.invoke(in, bound.values);
  });
}

NodePointer indirect_call(NodePointer function, Arguments arguments) {
  const bool spreads = std::count(arguments.names.begin(), arguments.names.end(), word::dots) > 0;
  return node_of([spreads, head = std::move(function), given = std::move(arguments)](
                     Interpreter& in, const Value& frame) {
    const Value callable = evaluate(*head, in, frame);
    if (!callable.is_callable() && !callable.is(Type::foreign))
      in.fail("attempt to apply non-function");
    const std::size_t count = given.values.size();
    if (callable.is_callable() && !spreads && !given.replaces) {
      const Function& called = in.function_of(callable);
      const Match& match = in.match(callable, given.names);
      const Interpreter::Arguments bound(in, match.size);
      bind(in, frame, given, called, match, bound.values);
      if (given.site != nullptr) in.site = given.site;
      return in.invoke(callable, called, match, bound.values);
    }
    std::vector<Value> values;
    std::vector<Name> names;
    values.reserve(count + 4);
    names.reserve(count + 4);
    for (std::size_t i = 0; i < count; ++i) {
      Value value = i == 0 && given.replaces ? Value() : pass(in, frame, given, i);
      if (given.names[i] != word::dots) {
        values.push_back(std::move(value));
        names.push_back(given.names[i]);
        continue;
      }
      for (std::size_t k = 0; k < value.size(); k += 2) {
        names.push_back(static_cast<Name>(value.items()[k].number()));
        values.push_back(value.items()[k + 1]);
      }
    }
    if (given.replaces) values[0] = evaluate(*given.values[0], in, frame);
    if (given.site != nullptr) in.site = given.site;
    return in.call(callable, values, names);
  });
}

}  // namespace simcarlo::dynamic::nodes
