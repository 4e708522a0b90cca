// Functions that make vectors and matrices.

#include <cfloat>

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

// `tags` may be null.
Value join(Interpreter& in, const Value* parts, std::size_t count, const Name* tags,
           bool keeps_names) {
  Type type = Type::null;
  std::size_t n = 0;
  bool named = false;
  for (std::size_t k = 0; k < count; ++k) {
    type = std::max(type, any_vector(parts[k]).type());
    require(parts[k].class_bit() != classes::factor &&
            parts[k].attribute(word::partial).size() == 0);
    n += parts[k].size();
    named =
        named || (tags != nullptr && tags[k] != word::empty) || !parts[k].names().is(Type::null);
  }
  Value result = Value::make(type, n);
  Value names = named && keeps_names && n > 0 ? filled(Type::text, n, word::empty) : Value();
  for (std::size_t k = 0, at = 0; k < count; at += parts[k++].size()) {
    const Value& part = parts[k];
    const std::size_t size = part.size();
    copy_elements(type == Type::text ? coerced(in, part, type) : part, 0, size, result, at);
    if (names.is(Type::null)) continue;
    const Name tag = tags != nullptr ? tags[k] : Name{word::empty};
    for (std::size_t i = 0; i < size; ++i) {
      double name = part.names().size() > 0 ? part.names()[i] : 0;
      if (tag != word::empty && name != word::empty) {
        name = in.strings->intern((*in.strings)[tag] + "." + (*in.strings)[name]);
      } else if (tag != word::empty) {
        name = size == 1 ? tag : in.strings->intern((*in.strings)[tag] + std::to_string(i + 1));
      }
      names.data()[at + i] = name;
    }
  }
  result.set_attribute(word::names, std::move(names));
  return result;
}

Value combine(Interpreter& in, const Bound& a) {
  require(!flag(a[0], false));
  return join(in, a.dots(), a.dot_count(), a.match.dot_names.data(), flag(a[1], true));
}

Value flatten(Interpreter& in, const Value& x, bool recursive, bool keeps_names) {
  if (!x.is(Type::list)) return any_vector(x);
  require(x.attribute(word::partial).is(Type::null) && x.attribute(word::dim).size() != 1);
  std::vector<Name> tags;
  for (const double name : x.names()) {
    require(name >= 0);
    tags.push_back(static_cast<Name>(name));
  }
  Value parts = x;
  // Factors with the same levels give one with those levels.
  if (recursive && x.size() > 0 && x.items()[0].class_bit() == classes::factor) {
    const Value& like = x.items()[0];
    require(like.attributes().size() == 4 && !is_ordered(like));
    parts.own();
    for (std::size_t k = 0; k < x.size(); ++k) {
      require(identical(x.items()[k].attributes(), like.attributes()));
      parts.items()[k] = x.items()[k].bare();
    }
    Value codes = flatten(in, parts, false, keeps_names);
    codes.set_attribute(word::levels, like.attribute(word::levels));
    codes.set_attribute(word::klass, text(word::factor));
    return codes;
  }
  for (std::size_t k = 0; recursive && k < x.size(); ++k) {
    if (!x.items()[k].is(Type::list)) continue;
    // R numbers the elements of nested lists in a way of its own.
    require(!keeps_names || tags.empty());
    parts.own();
    parts.items()[k] = flatten(in, x.items()[k], true, keeps_names);
  }
  return join(in, parts.items(), parts.size(), tags.empty() ? nullptr : tags.data(), keeps_names);
}

Value make_list(Interpreter& /*in*/, const Bound& a) {
  Value result = Value::make(Type::list, a.dot_count());
  for (std::size_t k = 0; k < a.dot_count(); ++k) {
    require(a.dots()[k].is_given());
    result.items()[k] = a.dots()[k];
  }
  const std::vector<Name>& tags = a.match.dot_names;
  if (std::any_of(tags.begin(), tags.end(), [](Name tag) { return tag != word::empty; })) {
    Value names = Value::make(Type::text, tags.size());
    std::copy(tags.begin(), tags.end(), names.data());
    result.set_attribute(word::names, std::move(names));
  }
  return result;
}

// As simplify2array(x, higher).
Value simplify(Interpreter& in, const Bound& a) {
  const Value& x = a[0];
  require(x.is(Type::list));
  if (x.size() == 0) return x;
  const Value& first = x.items()[0];
  const std::size_t size = first.size();
  for (std::size_t k = 0; k < x.size(); ++k) {
    if (any_vector(x.items()[k]).size() != size || size == 0) return x;
  }
  if (size == 1) return flatten(in, x, false, true);
  Value result = flatten(in, x, false, false);
  const Value& dim = first.attribute(word::dim);
  if (flag(a[1], true) && (dim.size() > 0 || first.class_bit() == classes::frame)) {
    require(dim.size() > 0 && x.names().is(Type::null));
    for (std::size_t k = 0; k < x.size(); ++k)
      require(x.items()[k].attributes().size() == 2 &&
              identical(x.items()[k].attribute(word::dim), dim));
    Value extents = dim;
    extents.extend(dim.size() + 1);
    extents.data()[dim.size()] = static_cast<double>(x.size());
    result.set_attribute(word::dim, std::move(extents));
    return result;
  }
  result.set_attribute(word::dim, pair_of(size, x.size()));
  if (first.names().size() + x.names().size() > 0)
    result.set_attribute(word::dimnames, list_of({first.names(), x.names()}));
  return result;
}

Value replicate_elements(Interpreter& /*in*/, const Bound& a) {
  const Value& x = any_vector(a[0]);
  require(x.size() > 0 && x.attribute(word::dim).size() != 1);
  const std::size_t each = a[3].is_given() ? count_of(a[3]) : 1;
  const std::size_t n = x.size() * each;
  require(n <= longest_vector && n > 0);
  const bool by_element = !a[2].is_given() && a[1].is_given() && a[1].size() != 1;
  std::size_t total = a[2].is_given() ? count_of(a[2]) : n;
  if (by_element) {
    require(numbers(a[1]).size() == n);
    total = 0;
    for (const double times : a[1]) total += count_of(real(times));
  } else if (!a[2].is_given() && a[1].is_given()) {
    total *= count_of(a[1]);
  }
  require(total <= longest_vector);
  if (each == 1 && !by_element && !x.has_attributes()) return recycled(x, total);
  Positions at(total);
  for (std::size_t i = 0, k = 0; k < total; i = i + 1 == n ? 0 : i + 1) {
    const std::size_t times = by_element ? static_cast<std::size_t>(a[1][i]) : 1;
    std::fill_n(at.begin() + k, times, i / each);
    k += times;
  }
  return subset(x, at);
}

Value written_out(const Span& span) {
  Value result = Value::make(span.type, span.size);
  double* out = result.data();
  for (std::size_t i = 0; i < span.size; ++i) out[i] = span.at(i);
  return result;
}

Value colon(Interpreter& /*in*/, const Bound& a) {
  const std::optional<Span> span = span_of(a[0], a[1]);
  if (!span) trap();
  return written_out(*span);
}

template <Type Kind>
Value zeros(Interpreter& /*in*/, const Bound& a) {
  const std::size_t n = a[0].is_given() ? count_of(a[0]) : 0;
  return Kind == Type::list ? Value::make(Kind, n) : filled(Kind, n, 0);
}

Value transposed(const Value& x, std::size_t rows, std::size_t columns) {
  Positions at(x.size());
  std::size_t* out = at.begin();
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j < columns; ++j) *out++ = i + j * rows;
  }
  return gather(x, at);
}

Value make_matrix(Interpreter& in, const Bound& a) {
  const Value data = a[0].is_given() ? any_vector(a[0]) : Value(Type::logical, not_available());
  const std::size_t n = data.size();
  std::size_t rows = a[1].is_given() ? count_of(a[1]) : n;
  std::size_t columns = a[2].is_given() ? count_of(a[2]) : 1;
  if (a[1].is_given() != a[2].is_given()) {
    const std::size_t side = a[1].is_given() ? rows : columns;
    require(side > 0);
    (a[1].is_given() ? columns : rows) = (n + side - 1) / side;
  }
  require(n > 0 && (rows * columns) % n == 0 && (n == 1 || rows * columns > 0));
  Value result = recycled(data, rows * columns);
  if (flag(a[3], false)) result = transposed(result, columns, rows);
  result.set_attribute(word::dim, pair_of(rows, columns));
  return a[4].is_given() ? with_dimnames(in, result, a[4]) : result;
}

Value transpose(Interpreter& /*in*/, const Bound& a) {
  const Value& x = a[0];
  const Value& dim = x.attribute(word::dim);
  Value labels = x.attribute(word::dimnames);
  require(x.is_vector() && !x.is(Type::null) && (dim.size() == 0 || dim.size() == 2) &&
          !labels.has_attributes());
  const std::size_t rows = dim.size() == 2 ? static_cast<std::size_t>(dim[0]) : x.size();
  const std::size_t columns = dim.size() == 2 ? static_cast<std::size_t>(dim[1]) : 1;
  Value result = transposed(x, rows, columns);
  result.copy_attributes(x);
  result.set_attribute(word::names, {});
  result.set_attribute(word::dim, pair_of(columns, rows));
  if (labels.size() == 2) labels = list_of({labels.items()[1], labels.items()[0]});
  if (dim.size() == 0 && x.names().size() > 0) labels = list_of({{}, x.names()});
  result.set_attribute(word::dimnames, std::move(labels));
  return result;
}

// cbind() adds along side 1, and rbind() along side 0.
template <std::size_t Side>
Value bind(Interpreter& in, const Bound& a) {
  require(!a[0].is_given());
  Type type = Type::null;
  std::size_t longest = 0;
  std::size_t count = 0;
  std::optional<std::size_t> fixed;
  for (std::size_t k = 0; k < a.dot_count(); ++k) {
    const Value& x = a.dots()[k];
    if (x.is(Type::null)) continue;
    const Value& dim = atomic(x).attribute(word::dim);
    require(dim.size() == 2 ? dim[1 - Side] > 0 : dim.size() < 2 && x.size() > 0);
    type = std::max(type, x.type());
    count += dim.size() == 2 ? static_cast<std::size_t>(dim[Side]) : 1;
    if (dim.size() != 2) {
      longest = std::max(longest, x.size());
      continue;
    }
    require(!fixed || static_cast<double>(*fixed) == dim[1 - Side]);
    fixed = static_cast<std::size_t>(dim[1 - Side]);
  }
  const std::size_t n = fixed.value_or(longest);
  require(count > 0);
  Value result = Value::make(type, n * count);
  // Along the parts, and then across them. A matrix's names come before a vector's.
  std::array<Value, 3> labels;
  std::size_t at = 0;
  const auto label = [&](std::size_t j, double name) {
    if (labels[2].is(Type::null)) labels[2] = filled(Type::text, count, word::empty);
    labels[2].data()[at + j] = name;
  };
  for (std::size_t k = 0; k < a.dot_count(); ++k) {
    if (a.dots()[k].is(Type::null)) continue;
    Value x = coerced(in, a.dots()[k], type);
    const bool is_matrix = x.attribute(word::dim).size() == 2;
    if (const Value& own = x.attribute(word::dimnames); is_matrix && own.size() > 0) {
      if (labels[0].is(Type::null)) labels[0] = own.items()[1 - Side];
      for (std::size_t j = 0; j < own.items()[Side].size(); ++j) label(j, own.items()[Side][j]);
    } else if (!is_matrix) {
      require(n % x.size() == 0);
      if (labels[1].is(Type::null) && x.size() == n) labels[1] = x.names();
      if (a.match.dot_names[k] != word::empty) label(0, a.match.dot_names[k] & ~implied);
      x = recycled(x, n);
    }
    const std::size_t width = x.size() / n;
    if (Side == 1) copy_elements(x, 0, x.size(), result, at * n);
    for (std::size_t i = 0; Side == 0 && i < n; ++i)
      copy_elements(x, i * width, width, result, at + i * count);
    at += width;
  }
  result.set_attribute(word::dim, Side == 1 ? pair_of(n, count) : pair_of(count, n));
  const Value& along = labels[labels[0].is(Type::null) ? 1 : 0];
  if (along.size() + labels[2].size() > 0) {
    result.set_attribute(word::dimnames,
                         Side == 1 ? list_of({along, labels[2]}) : list_of({labels[2], along}));
  }
  return result;
}

Value reversed(Interpreter& /*in*/, const Bound& a) {
  Positions at = Positions::all(any_vector(a[0]).size());
  std::reverse(at.begin(), at.end());
  return subset(a[0], at);
}

}  // namespace

std::optional<Span> span_of(const Value& from, const Value& to) {
  for (const Value* end : {&from, &to}) {
    if (!end->is_number() || end->size() != 1 || end->class_bit() == classes::factor ||
        !(std::abs((*end)[0]) < 0x1p31 - 1)) {
      return {};
    }
  }
  const auto size = static_cast<std::size_t>(std::abs(to[0] - from[0]) + 1 + FLT_EPSILON);
  return Span{from[0] == std::floor(from[0]) ? Type::integer : Type::real, from[0],
              from[0] <= to[0] ? 1.0 : -1.0, size};
}

void add_building(Natives& table) {
  constexpr unsigned listed = classes::numeric | classes::frame | classes::record;
  table.insert(table.end(),
               {{"c", "... recursive use.names", combine, listed},
                {"list", "...", make_list, classes::any},
                {"unlist", "x recursive use.names",
                 [](Interpreter& in, const Bound& a) {
                   return flatten(in, a[0], flag(a[1], true), flag(a[2], true));
                 },
                 listed},
                {"simplify2array", "x higher", simplify},
                {"rep", "x times length.out each", replicate_elements, classes::factor},
                {"rev", "x", reversed, classes::factor | classes::table},
                {":", "from to", colon, classes::table},
                {"seq_len", "length.out",
                 [](Interpreter&, const Bound& a) {
                   return written_out({Type::integer, 1, 1, count_of(a[0])});
                 }},
                {"numeric", "length", zeros<Type::real>},
                {"double", "length", zeros<Type::real>},
                {"integer", "length", zeros<Type::integer>},
                {"logical", "length", zeros<Type::logical>},
                {"character", "length", zeros<Type::text>},
                {".empty_list", "length", zeros<Type::list>},
                {"matrix", "data nrow ncol byrow dimnames", make_matrix, classes::numeric},
                {"t", "x", transpose},
                {"cbind", "... deparse.level", bind<1>, classes::table},
                {"rbind", "... deparse.level", bind<0>, classes::table}});
}

}  // namespace simcarlo::dynamic
