// What native functions do with dates and data frames, where R would dispatch to a method.

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

bool is_one_of(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

// The function itself, on other arguments.
Value run_with(Interpreter& in, const Bound& a, std::vector<Value>& values) {
  for (const Value& x : values) require((x.class_bit() & ~a.function.native->accepts) == 0);
  return a.function.native->run(in, {a.function, a.match, values.data()});
}

bool is_date(const Value& x) {
  const Value& klass = x.attribute(word::klass);
  return klass.size() == 1 && klass[0] == word::date && x.is(Type::real) &&
         x.attributes().size() == 2;
}

bool is_in_days(Interpreter& in, const Value& x) {
  return identical(x.attribute(word::klass), text(in.strings->intern("difftime"))) &&
         identical(x.attribute(in.strings->intern("units")), text(in.strings->intern("days"))) &&
         x.attributes().size() == 4;
}

// Dates, and differences of them, are numbers of days with a class.
Value date_method(Interpreter& in, const Bound& a) {
  const std::string& name = a.function.name;
  std::vector<Value> values(a.values, a.values + a.match.size);
  std::size_t dates = 0;
  std::size_t spans = 0;
  std::size_t given = 0;
  Value like;
  for (Value& x : values) {
    given += x.is_given();
    if (x.class_bit() != classes::other) continue;
    require(is_date(x) || is_in_days(in, x));
    ++(is_date(x) ? dates : spans);
    if (like.is(Type::null) || is_date(x)) like = x;
    x = x.bare();
  }
  const bool alone = dates + spans == 1 && a[0].class_bit() == classes::other;
  const bool all_dates = dates == given;
  const bool compares = is_one_of(name, {"<", ">", "<=", ">=", "==", "!="});
  if (compares || name == "+" || name == "-")
    require(given == 2 && values[0].is_number() && values[1].is_number() &&
            !values[0].has_attributes() && !values[1].has_attributes());
  if (compares) require(dates == 0 || spans == 0);
  if (compares || (name == "order" && dates + spans == given) ||
      (alone &&
       is_one_of(name, {"length", "as.numeric", "as.double", "as.integer", "is.na", "duplicated",
                        "anyDuplicated", "which.min", "which.max", "dim", "names", "is.factor",
                        "is.list", "is.character", "is.array", "is.matrix", "is.data.frame"}))) {
    return run_with(in, a, values);
  }
  const bool subtracts_dates = name == "-" && all_dates;
  const bool shifts = dates == 1 && spans == 0 && (name == "+" || (name == "-" && alone));
  require(subtracts_dates || shifts || (all_dates && is_one_of(name, {"min", "max", "c"})) ||
          (alone && is_one_of(name, {"[", "rev", "sort", "mean", "abs"}) &&
           (name != "abs" || spans == 1)) ||
          (alone && dates == 1 && is_one_of(name, {"[[", "rep", "unique"})) ||
          (alone && name == "sample" && a[0].size() > 1));
  Value result = run_with(in, a, values);
  require(!result.has_attributes());
  result.copy_attributes(like);
  if (subtracts_dates) {
    result.set_attribute(word::klass, text(in.strings->intern("difftime")));
    result.set_attribute(in.strings->intern("units"), text(in.strings->intern("days")));
  }
  return result;
}

// As as.matrix(), or with `is.na` the matrix of missing values.
Value frame_matrix(Interpreter& in, const Value& frame, bool of_missing) {
  const std::size_t n = row_count(frame);
  Type type = Type::logical;
  for (std::size_t k = 0; k < frame.size(); ++k) {
    const Value& column = frame.items()[k];
    require(is_column(column) &&
            (of_missing || (column.is_number() && column.class_bit() == classes::none)));
    if (!of_missing) type = std::max(type, column.type());
  }
  require(n > 0 && frame.size() > 0);
  Value x = Value::make(type, n * frame.size());
  for (std::size_t k = 0; k < frame.size(); ++k) {
    std::transform(frame.items()[k].begin(), frame.items()[k].end(), x.data() + k * n,
                   [=](double each) { return of_missing ? std::isnan(each) : each; });
  }
  x.set_attribute(word::dim, pair_of(n, frame.size()));
  const Value rows =
      has_automatic_rows(frame) ? Value() : coerced(in, row_names_of(in, frame), Type::text);
  x.set_attribute(word::dimnames, list_of({rows, frame.names()}));
  return x;
}

// Whether each row repeats an earlier one, from the first place of each element in its column.
Value repeated_rows(const Value& frame) {
  const std::size_t n = row_count(frame);
  Value codes = filled(Type::real, n, 0);
  require(frame.size() > 0);
  for (std::size_t k = 0; k < frame.size(); ++k) {
    require(is_column(frame.items()[k]));
    const Positions own = first_places(frame.items()[k], frame.items()[k]);
    for (std::size_t i = 0; i < n; ++i)
      codes.data()[i] = codes[i] * static_cast<double>(n) + static_cast<double>(own[i]);
    codes = first_places(codes, codes).one_based();
  }
  Value repeated = Value::make(Type::logical, n);
  for (std::size_t i = 0; i < n; ++i) repeated.data()[i] = codes[i] != static_cast<double>(i + 1);
  return repeated;
}

// With one number, column by column.
Value frame_arithmetic(Interpreter& in, const Bound& a) {
  const std::size_t side = a[0].class_bit() == classes::frame ? 0 : 1;
  Value result = a[side];
  require(a[1 - side].is_scalar() && result.attributes().size() == 6 && !is_tibble(result) &&
          result.attribute(word::klass).size() == 1 && result.size() > 0);
  result.own();
  std::vector<Value> values(a.values, a.values + 2);
  for (std::size_t k = 0; k < result.size(); ++k) {
    values[side] = result.items()[k];
    require(!values[side].has_attributes());
    result.items()[k] = run_with(in, a, values);
  }
  return result;
}

Value frame_method(Interpreter& in, const Bound& a) {
  const std::string& name = a.function.name;
  if (name == "rbind") return bind_frame_rows(in, a);
  if (name == "cbind") return bind_frame_columns(in, a);
  if (is_one_of(name, {"+", "-", "*", "/", "^"})) return frame_arithmetic(in, a);
  const Value& frame = a[0];
  require(frame.class_bit() == classes::frame);
  if (name == "is.na") return frame_matrix(in, frame, true);
  if (name == "duplicated") return repeated_rows(frame);
  if (name == "unique") {
    std::array<Value, 2> indices = {repeated_rows(frame), {Type::missing, 0}};
    for (std::size_t i = 0; i < indices[0].size(); ++i) indices[0].data()[i] = indices[0][i] == 0;
    return index_frame(in, frame, indices.data(), 2, logical(false));
  }
  std::vector<Value> values(a.values, a.values + a.match.size);
  if (name == "split") {
    values[0] = Positions::all(row_count(frame)).one_based();
    Value parts = run_with(in, a, values);
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const std::array<Value, 2> indices = {parts.items()[k], {Type::missing, 0}};
      parts.items()[k] = index_frame(in, frame, indices.data(), 2, logical(false));
    }
    return parts;
  }
  if (is_one_of(name, {"<", ">", "<=", ">=", "==", "!="})) require(a[1].is_scalar());
  require(is_one_of(name, {"<", ">", "<=", ">=", "==", "!=", "rowSums", "colSums", "rowMeans",
                           "colMeans", "var", "t"}));
  values[0] = frame_matrix(in, frame, false);
  return run_with(in, a, values);
}

}  // namespace

Value call_method(Interpreter& in, const Bound& a) {
  const auto is_frame = [](const Value& x) { return x.class_bit() == classes::frame; };
  return std::any_of(a.values, a.values + a.match.size, is_frame) ? frame_method(in, a)
                                                                  : date_method(in, a);
}

}  // namespace simcarlo::dynamic
