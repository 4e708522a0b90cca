#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "core/numbers.h"

// R's values, for code whose types and lengths are known only as it runs. Nothing here is shared
// between threads, and nothing touches R.
namespace simcarlo::dynamic {

// Every atomic element is a double, with a NaN for NA. A string is its number in a Strings.
enum class Type : std::uint8_t {
  null,
  logical,
  integer,
  real,
  text,
  list,
  // A list of a function and the frame that it was made in.
  closure,
  // The number of one of the program's functions.
  function,
  // The number of an object that only R can read.
  foreign,
  // An empty argument.
  missing,
  // A variable that has not been assigned.
  unbound,
  // An argument that waits for its first use: a list of its value, its frame and its code. Only
  // frames hold these.
  promise,
};

// The classes whose methods the library follows, as bits.
namespace classes {
constexpr unsigned none = 0;
constexpr unsigned factor = 1;
// Tables and time series, on which most functions of numbers act as on plain ones.
constexpr unsigned table = 2;
constexpr unsigned series = 4;
constexpr unsigned frame = 8;
// Lists with no methods for indexing, such as the result of t.test().
constexpr unsigned record = 16;
constexpr unsigned other = 32;
constexpr unsigned numeric = table | series;
constexpr unsigned known = other - 1;
constexpr unsigned any = known | other;
}  // namespace classes

using Name = std::uint32_t;
// Marks the name that an argument takes from its variable, as in cbind(x, y).
constexpr Name implied = Name{1} << 31;

// The strings with which every program starts.
namespace word {
enum : std::uint8_t {
  empty,
  names,
  dim,
  dimnames,
  levels,
  klass,
  row_names,
  tsp,
  contrasts,
  // The attribute that lists the members which R would give a record, and which it lacks.
  partial,
  dots,
  value,
  factor,
  table,
  ts,
  data_frame,
  tbl_df,
  tbl,
  htest,
  rle,
  lm,
  summary_lm,
  ordered,
  date,
  time,
  // The attribute of a class that gives the bit of another, whose methods it shares.
  acts_as,
};
}  // namespace word

// Equal strings have equal numbers. A thread's own table extends the program's.
class Strings {
 public:
  Strings();
  explicit Strings(const Strings* shared) : shared_(shared), first_(shared->size()) {}

  Name intern(std::string_view text);
  const std::string& operator[](double name) const;
  std::size_t size() const { return first_ + own_.size(); }

 private:
  const Strings* shared_ = nullptr;
  std::size_t first_ = 0;
  std::deque<std::string> own_;
  std::unordered_map<std::string_view, Name> numbers_;
};

// Throws target::Trap: this case is left to R.
[[noreturn]] void trap();
inline void require(bool condition) {
  if (!condition) trap();
}

// R makes any longer vector.
constexpr std::size_t longest_vector = 10'000'000;

// One element with no attributes is held in place, and anything else in a counted box.
class Value {
 public:
  Value() = default;
  Value(Type type, double number) : tag_(static_cast<unsigned>(type)), held_{number} {}
  Value(const Value& other) : tag_(other.tag_), held_(other.held_) { retain(); }
  Value(Value&& other) noexcept : tag_(std::exchange(other.tag_, 0)), held_(other.held_) {}
  Value& operator=(Value other) noexcept {
    std::swap(tag_, other.tag_);
    std::swap(held_, other.held_);
    return *this;
  }
  ~Value();

  // Atomic elements start with no value, and those of a list as NULL.
  static Value make(Type type, std::size_t size);
  static Value make_uncapped(Type type, std::size_t size);

  Type type() const { return static_cast<Type>(tag_ & 0xFF); }
  bool is(Type wanted) const { return type() == wanted; }
  bool is_number() const { return type() >= Type::logical && type() <= Type::real; }
  bool is_atomic() const { return type() >= Type::logical && type() <= Type::text; }
  bool is_vector() const { return type() <= Type::list; }
  bool is_callable() const { return is(Type::function) || is(Type::closure); }
  bool is_boxed() const { return tag_ >= boxed; }
  // One number with no attributes, held in place.
  bool is_scalar() const { return tag_ - 1 < 3; }
  bool is_given() const { return type() < Type::missing; }
  // Of a value that is not boxed.
  double number() const { return held_.number; }

  std::size_t size() const;
  const double* data() const { return const_cast<Value*>(this)->data(); }
  double* data();
  const double* begin() const { return data(); }
  const double* end() const { return data() + size(); }
  double operator[](std::size_t i) const { return data()[i]; }
  Value* items() const;
  // As x[[i]].
  Value element(std::size_t i) const {
    return is(Type::list) ? items()[i] : Value(type(), data()[i]);
  }

  // Names and values by turns, or NULL.
  const Value& attributes() const;
  bool has_attributes() const { return !attributes().is(Type::null); }
  const Value& attribute(Name name) const;
  // Those of a one-dimensional array too.
  const Value& names() const;
  unsigned class_bit() const;
  // Setting NULL removes.
  void set_attribute(Name name, Value value);
  void copy_attributes(const Value& from);
  Value bare() const;

  std::size_t references() const;
  // Makes this the only holder of its elements, so that they may be changed.
  void own();
  // Also lengthens it, with NA or NULL, leaving room to grow.
  void extend(std::size_t size);
  // Keeps the first elements of a vector that was just made.
  void shorten(std::size_t size);
  // Between atomic types, leaving the numbers as they are.
  void retype(Type type) { tag_ = (tag_ & boxed) | static_cast<unsigned>(type); }
  // Shares nothing and changes no count, so several threads may copy one value at once.
  Value deep_copy() const;

 private:
  struct Box;
  static constexpr unsigned boxed = 0x100;
  static const Value nothing;

  static Value allocate(Type type, std::size_t size, std::size_t capacity);
  bool holds_values() const { return is(Type::list) || is(Type::closure) || is(Type::promise); }
  void retain() const;
  void destroy();
  void move_to_box(std::size_t capacity);

  unsigned tag_ = 0;
  union {
    double number;
    Box* box;
  } held_{0};
};

// The elements follow it in memory.
struct Value::Box {
  std::uint32_t references;
  unsigned class_bit;
  std::size_t size;
  std::size_t capacity;
  Value attributes;
};

inline Value::~Value() {
  if (is_boxed() && --held_.box->references == 0) destroy();
}
inline void Value::retain() const {
  if (is_boxed()) ++held_.box->references;
}
inline std::size_t Value::size() const { return is_boxed() ? held_.box->size : tag_ != 0; }
inline double* Value::data() {
  return is_boxed() ? reinterpret_cast<double*>(held_.box + 1) : &held_.number;
}
inline Value* Value::items() const { return reinterpret_cast<Value*>(held_.box + 1); }
inline const Value& Value::attributes() const {
  return is_boxed() ? held_.box->attributes : nothing;
}
inline unsigned Value::class_bit() const { return is_boxed() ? held_.box->class_bit : 0; }
inline std::size_t Value::references() const { return is_boxed() ? held_.box->references : 1; }

inline Value logical(bool x) { return {Type::logical, x ? 1.0 : 0.0}; }
inline Value integer(double x) { return {Type::integer, x}; }
inline Value real(double x) { return {Type::real, x}; }
inline Value text(Name name) { return {Type::text, static_cast<double>(name)}; }
Value filled(Type type, std::size_t size, double x);
Value list_of(std::initializer_list<Value> items);
Value pair_of(std::size_t rows, std::size_t columns);

// As R's identical().
bool identical(const Value& a, const Value& b);

}  // namespace simcarlo::dynamic
