// Types, shapes and names, and changing them.

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

// The members of a partial record cannot be counted or listed.
const Value& whole_vector(const Value& x) {
  require(x.is_vector() && x.attribute(word::partial).is(Type::null));
  return x;
}

template <Type Kind>
Value has_type(Interpreter& /*in*/, const Bound& a) {
  require(a[0].is_given() && (!a[0].is(Type::foreign) || Kind == Type::null));
  return logical(a[0].is(Kind) && a[0].class_bit() != classes::factor);
}

template <unsigned Bit>
Value has_class_bit(Interpreter& /*in*/, const Bound& a) {
  return logical(any_vector(a[0]).class_bit() == Bit);
}

Value dim_of(Interpreter& /*in*/, const Bound& a) {
  if (any_vector(a[0]).class_bit() == classes::frame) return pair_of(row_count(a[0]), a[0].size());
  return a[0].attribute(word::dim);
}

Value labels_from(Interpreter& in, const Value& x, std::size_t n) {
  require(x.is_atomic() && x.size() == n);
  return coerced(in, unfactored(x), Type::text).bare();
}

Value set_names(Interpreter& in, const Bound& a) {
  Value x = whole_vector(a[0]);
  require(x.attribute(word::dim).size() != 1);
  x.set_attribute(word::names, a[1].is(Type::null) ? a[1] : labels_from(in, a[1], x.size()));
  return x;
}

Value set_dim(Interpreter& /*in*/, const Bound& a) {
  Value x = any_vector(a[0]);
  Value dim;
  if (!a[1].is(Type::null)) {
    require(numbers(a[1]).size() > 0 && !a[1].has_attributes());
    double cells = 1;
    for (const double extent : a[1]) {
      require(extent >= 0 && extent == std::floor(extent) && extent <= longest_vector);
      cells *= extent;
    }
    require(cells == static_cast<double>(x.size()));
    dim = a[1];
    dim.retype(Type::integer);
  }
  x.set_attribute(word::names, {});
  x.set_attribute(word::dimnames, {});
  x.set_attribute(word::dim, std::move(dim));
  return x;
}

template <Type Kind>
Value as_number(Interpreter& /*in*/, const Bound& a) {
  if (a[0].is(Type::null)) return Value::make(Kind, 0);
  require(Kind != Type::logical || a[0].class_bit() != classes::factor);
  Value x = a[0].is(Type::list) ? Value::make(Type::real, a[0].size()) : atomic(a[0]).bare();
  for (std::size_t i = 0; a[0].is(Type::list) && i < x.size(); ++i) {
    require(numbers(a[0].items()[i]).size() == 1);
    x.data()[i] = a[0].items()[i][0];
  }
  if (x.type() > Kind) {
    require(x.is_number());
    x.own();
    std::transform(x.begin(), x.end(), x.data(), [](double each) {
      if (std::isnan(each)) return not_available();
      require(Kind == Type::logical || std::abs(each) < 0x1p31);
      return Kind == Type::logical ? each != 0 : std::trunc(each) + 0.0;
    });
  }
  x.retype(Kind);
  return x;
}

// The strings of plain numbers, as the names of a table are, are read back too.
template <Type Kind>
Value read_number(Interpreter& in, const Bound& a) {
  if (!a[0].is(Type::text)) return as_number<Kind>(in, a);
  Value x = Value::make(Kind, a[0].size());
  std::transform(a[0].begin(), a[0].end(), x.data(), [&](double name) {
    const std::string& digits = (*in.strings)[name];
    const std::size_t start = digits.size() > 1 && digits[0] == '-' ? 1 : 0;
    double whole = 0;
    double scale = 0;
    require(digits.size() > start && digits.size() < (Kind == Type::real ? 16 : 10) &&
            digits.back() != '.');
    for (const char c : digits.substr(start)) {
      require((c >= '0' && c <= '9') || (c == '.' && scale == 0 && Kind == Type::real));
      if (c != '.') whole = 10 * whole + (c - '0');
      scale = c == '.' ? 1 : 10 * scale;
    }
    // R divides with extra bits.
    if (scale > 0) whole = static_cast<double>(static_cast<long double>(whole) / scale);
    return start == 1 ? 0 - whole : whole;
  });
  return x;
}

Value as_list(Interpreter& in, const Bound& a) {
  if (whole_vector(a[0]).is(Type::list) && a[0].class_bit() != classes::frame) return a[0];
  require(a[0].class_bit() != classes::frame || a[0].attributes().size() == 6);
  Value x = coerced(in, a[0].bare(), Type::list);
  x.set_attribute(word::names, a[0].names());
  return x;
}

// The class of a partial record is not always R's, but it is never that of an error.
Value inherits_from(Interpreter& in, const Bound& a) {
  const Value& own = any_vector(a[0]).attribute(word::klass);
  require(a[1].is(Type::text));
  if (own.size() > 0 && a[0].attribute(word::partial).is(Type::null))
    return logical(std::find_first_of(own.begin(), own.end(), a[1].begin(), a[1].end()) !=
                   own.end());
  for (const double name : a[1]) {
    const std::string& sought = (*in.strings)[name];
    require(sought == "try-error" || sought == "error" || sought == "simpleError" ||
            sought == "condition" || sought == "data.frame" || sought == "factor");
  }
  return logical(false);
}

Value any_missing(Interpreter& /*in*/, const Bound& a) {
  if (a[0].class_bit() != classes::frame)
    return logical(!a[0].is(Type::null) && has_na(atomic(a[0])));
  return logical(std::any_of(a[0].items(), a[0].items() + a[0].size(),
                             [](const Value& column) { return has_na(atomic(column)); }));
}

// .with_class(x, name), for a class that has no methods for what the library does. It acts as a
// data frame if it has rows, as a record if it is another list, and otherwise as plain numbers.
Value with_class(Interpreter& /*in*/, const Bound& a) {
  Value x = a[0];
  Value klass = a[1];
  require(klass.is(Type::text) &&
          (x.is(Type::list) || (x.is_number() && x.attribute(word::dim).size() == 0)));
  unsigned bit = x.is(Type::list) ? classes::record : classes::table;
  if (!x.attribute(word::row_names).is(Type::null)) bit = classes::frame;
  klass.set_attribute(word::acts_as, integer(bit));
  x.set_attribute(word::klass, std::move(klass));
  return x;
}

Name attribute_name(const Value& x) {
  require(x.is(Type::text) && x.size() == 1 && x[0] > 0);
  return static_cast<Name>(x[0]);
}

}  // namespace

Value with_dimnames(Interpreter& in, Value x, Value labels) {
  if (!labels.is(Type::null)) {
    const Value& dim = x.attribute(word::dim);
    require(labels.is(Type::list) && labels.size() == dim.size() && dim.size() > 0);
    labels.own();
    bool any = labels.has_attributes();
    for (std::size_t k = 0; k < dim.size(); ++k) {
      Value& side = labels.items()[k];
      if (side.is(Type::null)) continue;
      require(dim[k] > 0 && (side.names().is(Type::null) || !side.is(Type::text)));
      side = labels_from(in, side, static_cast<std::size_t>(dim[k]));
      any = true;
    }
    require(any);
  }
  x.set_attribute(word::dimnames, std::move(labels));
  return x;
}

Value unfactored(const Value& x) {
  if (x.class_bit() != classes::factor) return x;
  const Value& levels = x.attribute(word::levels);
  return gather(levels, positions_of(x, levels.size(), {}));
}

void add_attributes(Natives& table) {
  using In = Interpreter&;
  using Args = const Bound&;
  constexpr unsigned known = classes::known;
  constexpr unsigned atoms = classes::numeric | classes::factor;
  table.insert(
      table.end(),
      {{"length", "x", [](In, Args a) { return count_value(whole_vector(a[0]).size()); }, known},
       {"names", "x", [](In, Args a) { return whole_vector(a[0]).names(); }, known},
       {"dim", "x", dim_of, known},
       {"dimnames", "x", [](In, Args a) { return any_vector(a[0]).attribute(word::dimnames); },
        atoms},
       {"levels", "x", [](In, Args a) { return any_vector(a[0]).attribute(word::levels); }, known},
       {"names<-", "x value", set_names, known},
       {"dim<-", "x value", set_dim},
       {"dimnames<-", "x value", [](In in, Args a) { return with_dimnames(in, a[0], a[1]); },
        classes::table},
       {"is.null", "x", has_type<Type::null>, classes::any},
       {"is.logical", "x", has_type<Type::logical>, known},
       {"is.integer", "x", has_type<Type::integer>, known},
       {"is.double", "x", has_type<Type::real>, known},
       {"is.character", "x", has_type<Type::text>, known},
       {"is.list", "x", has_type<Type::list>, known},
       {"is.factor", "x", has_class_bit<classes::factor>, known},
       {"is.data.frame", "x", has_class_bit<classes::frame>, known},
       {"is.object", "x", [](In, Args a) { return logical(any_vector(a[0]).class_bit() != 0); },
        classes::any},
       {"is.function", "x",
        [](In, Args a) {
          require(a[0].is_vector() || a[0].is_callable());
          return logical(a[0].is_callable());
        },
        classes::any},
       {"is.array", "x",
        [](In, Args a) { return logical(any_vector(a[0]).attribute(word::dim).size() > 0); },
        known},
       {"is.matrix", "x",
        [](In, Args a) { return logical(any_vector(a[0]).attribute(word::dim).size() == 2); },
        known},
       {"is.vector", "x",
        [](In, Args a) {
          const std::size_t allowed =
              any_vector(a[0]).attribute(word::names).is(Type::null) ? 0 : 2;
          return logical(!a[0].is(Type::null) && a[0].attributes().size() == allowed);
        },
        known},
       {"anyNA", "x", any_missing, atoms | classes::frame},
       {"inherits", "x what", inherits_from, classes::any},
       {"identical", "x y",
        [](In, Args a) { return logical(identical(whole_vector(a[0]), whole_vector(a[1]))); },
        atoms},
       {"as.numeric", "x", read_number<Type::real>, atoms | classes::frame},
       {"as.double", "x", read_number<Type::real>, atoms | classes::frame},
       {"as.integer", "x", read_number<Type::integer>, atoms},
       {"as.logical", "x", as_number<Type::logical>, atoms},
       {"as.list", "x", as_list, classes::frame | classes::record},
       {"as.vector", "x",
        [](In, Args a) {
          require(!a[0].is(Type::list) || a[0].attribute(word::dim).is(Type::null));
          return a[0].is(Type::list) ? a[0] : unfactored(any_vector(a[0])).bare();
        },
        atoms},
       // These check nothing, and are for the rules.
       {".with_class", "x name", with_class, known},
       {".attribute_count", "x",
        [](In, Args a) { return count_value(whole_vector(a[0]).attributes().size() / 2); }, known},
       {".attribute", "x name",
        [](In, Args a) {
          const Value& found = any_vector(a[0]).attribute(attribute_name(a[1]));
          return a[1][0] == word::klass ? found.bare() : found;
        },
        classes::any},
       {".with_attribute", "x name value",
        [](In, Args a) {
          Value x = a[0];
          x.set_attribute(attribute_name(a[1]), any_vector(a[2]));
          return x;
        },
        classes::any}});
}

}  // namespace simcarlo::dynamic
