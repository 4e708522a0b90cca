#pragma once

// Numbers that a few inputs determine, such as the Cholesky factor of a small covariance matrix.
// They extend the point: with n inputs, statement k gives entry n + k. Unlike a compiled program
// they are plain data, so a chain can store those that its coordinates rest on.

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <tuple>
#include <unordered_map>
#include <vector>

namespace simcarlo {

class Archive;

class Expressions {
 public:
  using Entry = std::uint32_t;
  // Stored chains hold these numbers. A power or a log is that of the absolute value, so that every
  // statement has a value wherever the user's function may have one.
  enum class Kind { constant, add, subtract, multiply, divide, power, exp, log, logistic, tanh };

  struct Statement {
    Kind kind = Kind::constant;
    Entry a = 0;
    Entry b = 0;
    // The constant, or the power.
    double number = 0;

    std::size_t arity() const { return kind == Kind::constant ? 0 : kind <= Kind::divide ? 2 : 1; }
    double value(double x, double y) const;
  };

  explicit Expressions(std::size_t inputs = 0) : inputs_(inputs) {}

  bool empty() const { return statements_.empty(); }
  std::size_t inputs() const { return inputs_; }
  // Of the extended point.
  std::size_t size() const { return inputs_ + statements_.size(); }
  bool is_input(Entry entry) const { return entry < inputs_; }
  const Statement& statement(Entry entry) const { return statements_[entry - inputs_]; }
  std::optional<double> constant_at(Entry entry) const;
  std::vector<Entry> inputs_of(Entry entry) const;

  // Fills the entries in [first, end) from the earlier ones.
  void evaluate(double* x, std::size_t first, std::size_t end) const;
  // Passes the gradient by those entries on to the earlier ones.
  void pull_back(const double* x, double* gradient, std::size_t first, std::size_t end) const;

  void exchange(Archive& archive, std::size_t inputs);

 private:
  friend class ExpressionWriter;

  std::size_t inputs_;
  std::vector<Statement> statements_;
};

// Works out constants at once, and writes no statement twice.
class ExpressionWriter {
 public:
  using Entry = Expressions::Entry;
  using Kind = Expressions::Kind;
  // Square, and stored by columns.
  using Matrix = std::vector<Entry>;
  // The statements for a matrix grow as the cube of its order.
  static constexpr std::size_t largest_order = 8;

  explicit ExpressionWriter(std::size_t inputs) : written_(inputs) {}

  const Expressions& written() const { return written_; }

  Entry write(Expressions::Statement statement);
  Entry constant(double value) { return write({Kind::constant, 0, 0, value}); }
  Entry add(Entry a, Entry b) { return write({Kind::add, a, b}); }
  Entry subtract(Entry a, Entry b) { return write({Kind::subtract, a, b}); }
  Entry multiply(Entry a, Entry b) { return write({Kind::multiply, a, b}); }
  Entry divide(Entry a, Entry b) { return write({Kind::divide, a, b}); }
  Entry power(Entry a, double exponent) { return write({Kind::power, a, 0, exponent}); }
  Entry apply(Kind kind, Entry a) { return write({kind, a}); }

  // The upper triangular U with U' U = m.
  Matrix cholesky(const Matrix& m, std::size_t n);
  // Of the upper triangle.
  Matrix triangular_inverse(const Matrix& upper, std::size_t n);
  // Of a positive definite matrix.
  Matrix inverse(const Matrix& m, std::size_t n);
  static Matrix transposed(const Matrix& m, std::size_t n);

 private:
  Expressions written_;
  std::map<std::tuple<Kind, Entry, Entry, std::uint64_t>, Entry> known_;
};

// Writes entries again in terms of other inputs, with only the statements that they need.
class ExpressionCopier {
 public:
  using Entry = Expressions::Entry;
  using Inputs = std::function<std::optional<Entry>(Entry)>;

  ExpressionCopier(const Expressions& from, ExpressionWriter& to, Inputs inputs)
      : from_(from), to_(to), inputs_(std::move(inputs)) {}

  // Nothing if it needs an input that has no counterpart.
  std::optional<Entry> copy(Entry entry);

 private:
  const Expressions& from_;
  ExpressionWriter& to_;
  Inputs inputs_;
  std::unordered_map<Entry, std::optional<Entry>> copies_;
};

}  // namespace simcarlo
