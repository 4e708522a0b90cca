#include "target/expressions.h"

#include <cmath>
#include <cstring>
#include <set>

#include "core/archive.h"

namespace simcarlo {

double Expressions::Statement::value(double x, double y) const {
  switch (kind) {
    case Kind::add:
      return x + y;
    case Kind::subtract:
      return x - y;
    case Kind::multiply:
      return x * y;
    case Kind::divide:
      return x / y;
    case Kind::power:
      return number == 0.5 ? std::sqrt(std::abs(x)) : std::pow(std::abs(x), number);
    case Kind::exp:
      return std::exp(x);
    case Kind::log:
      return std::log(std::abs(x));
    case Kind::logistic:
      return 1 / (1 + std::exp(-x));
    case Kind::tanh:
      return std::tanh(x);
    default:
      return number;
  }
}

std::optional<double> Expressions::constant_at(Entry entry) const {
  if (is_input(entry) || statement(entry).kind != Kind::constant) return {};
  return statement(entry).number;
}

std::vector<Expressions::Entry> Expressions::inputs_of(Entry entry) const {
  if (is_input(entry)) return {entry};
  // Operands come before their statement, so the last entry is never met again.
  std::set<Entry> reached{entry};
  while (!reached.empty() && !is_input(*reached.rbegin())) {
    const Statement& last = statement(*reached.rbegin());
    reached.erase(std::prev(reached.end()));
    if (last.arity() > 0) reached.insert(last.a);
    if (last.arity() > 1) reached.insert(last.b);
  }
  return {reached.begin(), reached.end()};
}

void Expressions::evaluate(double* x, std::size_t first, std::size_t end) const {
  for (std::size_t k = first; k < end; ++k) {
    const Statement& own = statements_[k - inputs_];
    // The commonest kinds are spared a call.
    x[k] = own.kind == Kind::multiply   ? x[own.a] * x[own.b]
           : own.kind == Kind::constant ? own.number
           : own.kind == Kind::add      ? x[own.a] + x[own.b]
           : own.kind == Kind::subtract ? x[own.a] - x[own.b]
                                        : own.value(x[own.a], x[own.b]);
  }
}

void Expressions::pull_back(const double* x, double* gradient, std::size_t first,
                            std::size_t end) const {
  for (std::size_t k = end; k-- > first;) {
    const Statement& own = statements_[k - inputs_];
    const double by = gradient[k];
    if (by == 0) continue;
    switch (own.kind) {
      case Kind::constant:
        break;
      case Kind::add:
      case Kind::subtract:
        gradient[own.a] += by;
        gradient[own.b] += own.kind == Kind::add ? by : -by;
        break;
      case Kind::multiply:
        gradient[own.a] += by * x[own.b];
        gradient[own.b] += by * x[own.a];
        break;
      case Kind::divide:
        gradient[own.a] += by / x[own.b];
        gradient[own.b] -= by * x[k] / x[own.b];
        break;
      case Kind::power:
        gradient[own.a] += by * own.number * x[k] / x[own.a];
        break;
      case Kind::exp:
        gradient[own.a] += by * x[k];
        break;
      case Kind::log:
        gradient[own.a] += by / x[own.a];
        break;
      case Kind::logistic:
        gradient[own.a] += by * x[k] * (1 - x[k]);
        break;
      case Kind::tanh:
        gradient[own.a] += by * (1 - x[k] * x[k]);
        break;
    }
  }
}

void Expressions::exchange(Archive& archive, std::size_t inputs) {
  constexpr double most_statements = 1e8;
  archive.version(1);
  inputs_ = inputs;
  std::size_t count = statements_.size();
  archive.count("count", count, most_statements);
  statements_.resize(count);
  for (std::size_t k = 0; k < count; ++k) {
    Statement& own = statements_[k];
    auto kind = static_cast<int>(own.kind);
    archive.count("kind", kind, static_cast<int>(Kind::tanh));
    own.kind = static_cast<Kind>(kind);
    archive.count("a", own.a, inputs + k - 1);
    archive.count("b", own.b, inputs + k - 1);
    archive.number("number", own.number);
  }
}

ExpressionWriter::Entry ExpressionWriter::write(Expressions::Statement statement) {
  const Kind kind = statement.kind;
  if (statement.arity() > 0) {
    const std::optional<double> a = written_.constant_at(statement.a);
    const std::optional<double> b = statement.arity() > 1 ? written_.constant_at(statement.b) : a;
    if (a && b) return constant(statement.value(*a, *b));
    const bool scales = kind == Kind::multiply || kind == Kind::divide;
    const bool shifts = kind == Kind::add || kind == Kind::subtract;
    if ((scales && (a == 0.0 || b == 1.0)) || (shifts && b == 0.0)) return statement.a;
    if (kind == Kind::multiply && (b == 0.0 || a == 1.0)) return statement.b;
    if (kind == Kind::add && a == 0.0) return statement.b;
  }
  std::uint64_t bits = 0;
  std::memcpy(&bits, &statement.number, sizeof bits);
  const auto [place, fresh] = known_.try_emplace({kind, statement.a, statement.b, bits},
                                                 static_cast<Entry>(written_.size()));
  if (fresh) written_.statements_.push_back(statement);
  return place->second;
}

ExpressionWriter::Matrix ExpressionWriter::cholesky(const Matrix& m, std::size_t n) {
  Matrix u(n * n, constant(0));
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = 0; i <= j; ++i) {
      Entry rest = m[i + j * n];
      for (std::size_t k = 0; k < i; ++k) {
        rest = subtract(rest, multiply(u[k + i * n], u[k + j * n]));
      }
      u[i + j * n] = i == j ? power(rest, 0.5) : divide(rest, u[i + i * n]);
    }
  }
  return u;
}

ExpressionWriter::Matrix ExpressionWriter::triangular_inverse(const Matrix& upper, std::size_t n) {
  Matrix result(n * n, constant(0));
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = j + 1; i-- > 0;) {
      Entry rest = constant(i == j ? 1 : 0);
      for (std::size_t k = i + 1; k <= j; ++k) {
        rest = subtract(rest, multiply(upper[i + k * n], result[k + j * n]));
      }
      result[i + j * n] = divide(rest, upper[i + i * n]);
    }
  }
  return result;
}

ExpressionWriter::Matrix ExpressionWriter::inverse(const Matrix& m, std::size_t n) {
  const Matrix root = triangular_inverse(cholesky(m, n), n);
  Matrix result(n * n);
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = 0; i <= j; ++i) {
      Entry sum = constant(0);
      for (std::size_t k = j; k < n; ++k) {
        sum = add(sum, multiply(root[i + k * n], root[j + k * n]));
      }
      result[i + j * n] = result[j + i * n] = sum;
    }
  }
  return result;
}

ExpressionWriter::Matrix ExpressionWriter::transposed(const Matrix& m, std::size_t n) {
  Matrix result(n * n);
  for (std::size_t k = 0; k < n * n; ++k) result[k] = m[k / n + k % n * n];
  return result;
}

std::optional<ExpressionCopier::Entry> ExpressionCopier::copy(Entry entry) {
  if (from_.is_input(entry)) return inputs_(entry);
  if (const auto found = copies_.find(entry); found != copies_.end()) return found->second;
  const Expressions::Statement& own = from_.statement(entry);
  const std::optional<Entry> a = own.arity() > 0 ? copy(own.a) : 0;
  const std::optional<Entry> b = own.arity() > 1 ? copy(own.b) : 0;
  if (!a || !b) return copies_[entry] = std::nullopt;
  return copies_[entry] = to_.write({own.kind, *a, *b, own.number});
}

}  // namespace simcarlo
