#pragma once

// What the native functions share. Each traps on anything but the cases that it follows exactly.

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>

#include "dynamic/interpreter.h"

namespace simcarlo::dynamic {

using Natives = std::vector<Native>;
// Each source file adds its own.
void add_arithmetic(Natives& table);
void add_attributes(Natives& table);
void add_building(Natives& table);
void add_design(Natives& table);
void add_draws(Natives& table);
void add_frame_building(Natives& table);
void add_frames(Natives& table);
void add_functionals(Natives& table);
void add_indexing(Natives& table);
void add_matching(Natives& table);
void add_minima(Natives& table);
void add_patterns(Natives& table);
void add_sorting(Natives& table);
void add_statistics(Natives& table);
void add_summaries(Natives& table);
void add_text(Natives& table);

// Makes `function` the native one called `name`, if there is one.
bool make_native(Function& function, const std::string& name, Strings& strings);
// For a function of base R that is an operation of the machine.
const Native& operation_native(std::size_t arity);
const variates::Family* family_drawn_by(std::string_view name);
// A call of a native with an argument of a class that it does not accept.
Value call_method(Interpreter& in, const Bound& a);
// A node for a call that makes one draw, or null.
NodePointer single_draw(const Bound& a);

template <class Action>
std::unique_ptr<Node> node_of(Action action) {
  struct Made final : Node {
    explicit Made(Action&& given) : run(std::move(given)) {}
    Value evaluate(Interpreter& in, const Value& frame) const override { return run(in, frame); }
    Action run;
  };
  return std::make_unique<Made>(std::move(action));
}

inline const Value& numbers(const Value& x) {
  require(x.is_number());
  return x;
}

inline const Value& atomic(const Value& x) {
  require(x.is_atomic());
  return x;
}

inline const Value& any_vector(const Value& x) {
  require(x.is_vector());
  return x;
}

inline double one_number(const Value& x) {
  require(x.is_number() && x.size() == 1 && !std::isnan(x[0]));
  return x[0];
}

inline bool flag(const Value& x, bool otherwise) {
  return x.is_given() ? one_number(x) != 0 : otherwise;
}

inline std::size_t count_of(const Value& x) {
  const double count = one_number(x);
  require(count >= 0 && count <= longest_vector && !x.is(Type::logical));
  return static_cast<std::size_t>(count);
}

inline Value count_value(std::size_t count) { return integer(static_cast<double>(count)); }

bool has_na(const Value& x);
bool has_repeats(const Value& x);

inline const std::string& one_string(Interpreter& in, const Value& x) {
  require(x.is(Type::text) && x.size() == 1);
  return (*in.strings)[x[0]];
}

const std::string& ascii(Interpreter& in, double name);

constexpr std::size_t nowhere = SIZE_MAX;

inline std::size_t position_within(double extent, const Value& index) {
  const bool inside = index.is_scalar() && !index.is(Type::logical) && index.number() >= 1 &&
                      index.number() < extent + 1;
  return inside ? static_cast<std::size_t>(static_cast<std::int64_t>(index.number())) - 1 : nowhere;
}

// The element that one number picks, if it lies inside the vector or matrix.
inline std::size_t plain_position(const Value& x, const Value& index) {
  return position_within(static_cast<double>(static_cast<std::int64_t>(x.size())), index);
}

inline std::size_t plain_position(const Value& x, const Value& row, const Value& column) {
  const Value& dim = x.attribute(word::dim);
  if (dim.size() != 2) return nowhere;
  const std::size_t i = position_within(dim[0], row);
  const std::size_t j = position_within(dim[1], column);
  return i == nowhere || j == nowhere ? nowhere : i + j * static_cast<std::size_t>(dim[0]);
}

// from:to
struct Span {
  Type type;
  double from;
  double step;
  std::size_t size;

  double at(std::size_t i) const {
    return from + step * static_cast<double>(static_cast<std::int64_t>(i));
  }
};
std::optional<Span> span_of(const Value& from, const Value& to);

// Zero-based, with `nowhere` for NA. Unlike a std::vector, they are not cleared first.
class Positions {
 public:
  explicit Positions(std::size_t size)
      : size_(size), cells_(size > few ? new std::size_t[size] : nullptr) {}

  std::size_t size() const { return size_; }
  void shorten(std::size_t size) { size_ = size; }
  std::size_t* begin() { return cells_ ? cells_.get() : local_.data(); }
  std::size_t* end() { return begin() + size_; }
  const std::size_t* begin() const { return cells_ ? cells_.get() : local_.data(); }
  const std::size_t* end() const { return begin() + size_; }
  std::size_t& operator[](std::size_t i) { return begin()[i]; }
  std::size_t operator[](std::size_t i) const { return begin()[i]; }

  // 0, 1, ..., size - 1.
  static Positions all(std::size_t size);
  // As R's integers.
  Value one_based() const;

 private:
  static constexpr std::size_t few = 8;
  std::size_t size_;
  std::unique_ptr<std::size_t[]> cells_;
  std::array<std::size_t, few> local_{};
};

// What an index picks among `extent` elements called `names`. Some may lie beyond the end.
Positions positions_of(const Value& index, std::size_t extent, const Value& names);
// Where each number of x first stands in `table`.
Positions first_places(const Value& x, const Value& table);
// The bare elements, with NA or NULL beyond the end.
Value gather(const Value& x, const Positions& at);
// As x[at], with names and levels.
Value subset(const Value& x, const Positions& at);
// The bare elements, repeated or cut to that length.
Value recycled(const Value& x, std::size_t n);
// `to` is a list, or needs no change in the numbers.
void copy_elements(const Value& from, std::size_t first, std::size_t count, Value& to,
                   std::size_t at);
// x[index] <- value, where the index picks `at`. It takes x over, unless it traps.
Value assign_at(Interpreter& in, Value& x, Positions& at, const Value& index, const Value& given);
Value with_dimnames(Interpreter& in, Value x, Value labels);
// x with a type no lower than its own, and the same attributes.
Value coerced(Interpreter& in, const Value& x, Type type);
// The strings of a factor; any other value as it is.
Value unfactored(const Value& x);
// Numbers in the same order as the elements.
Value sort_keys(const Interpreter& in, const Value& x);
Value sorted(const Interpreter& in, const Value& x, bool decreasing);
Value without_na(const Value& x);

Value as_factor(Interpreter& in, const Value& x);

inline bool has_class(const Value& x, Name name) {
  const Value& klass = x.attribute(word::klass);
  return std::find(klass.begin(), klass.end(), name) != klass.end();
}
inline bool is_ordered(const Value& x) { return has_class(x, word::ordered); }
inline bool is_tibble(const Value& x) { return has_class(x, word::tbl_df); }
// Dates and times, whose elements keep all their attributes.
bool is_time(const Value& x);

bool is_column(const Value& x);
bool has_automatic_rows(const Value& frame);
Value automatic_rows(std::size_t n);
Value as_frame(Value columns, const Value& rows, const Value& klass);
// As make.unique(), but distinct numbers stay numbers.
Value made_unique(Interpreter& in, const Value& names, const std::string& separator);
Value bind_frame_rows(Interpreter& in, const Bound& a);
Value bind_frame_columns(Interpreter& in, const Bound& a);
std::size_t row_count(const Value& frame);
Value row_names_of(Interpreter& in, const Value& frame);
Value index_frame(Interpreter& in, const Value& frame, const Value* indices, std::size_t count,
                  const Value& drop);
Value assign_column(Interpreter& in, const Value& frame, const Value& index, const Value& value);
Value assign_in_frame(Interpreter& in, const Value& frame, const Value* indices, std::size_t count,
                      const Value& value);

// A sum that is as good as R's, which has extra bits. Ties in a permutation test depend on it.
long double accurate_sum(const double* x, std::size_t n);
double mean_of(const double* x, std::size_t n);
double centred_product(const double* x, double x_centre, const double* y, double y_centre,
                       std::size_t n);

}  // namespace simcarlo::dynamic
