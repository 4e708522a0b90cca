// Correlation and covariance matrices. The coordinates are the inverse hyperbolic tangents of the
// canonical partial correlations, which are independent under the LKJ law (Lewandowski, Kurowicka
// and Joe 2009), and the logs of the standard deviations.

#include <algorithm>
#include <cmath>

#include "core/linear_algebra.h"
#include "core/numbers.h"
#include "mcmc/constraints.h"
#include "target/expressions.h"

namespace simcarlo::mcmc {
namespace {

class PositiveDefinite final : public Constraint {
 public:
  PositiveDefinite(std::size_t order, bool scaled) : n_(order), scaled_(scaled) {}

  bool is_free(std::size_t k) const override { return k % n_ + (scaled_ ? 1 : 0) > k / n_; }
  std::size_t work_size() const override { return 4 * n_ * n_ + n_; }

  double constrain(const double* u, double* x, double* work) const override {
    const Work<double> parts(work, n_);
    double log_jacobian = 0;
    for (std::size_t i = 0; i < n_; ++i) {
      log_jacobian += fill_row(u, i, parts);
      parts.deviations[i] = 1;
      if (!scaled_) continue;
      // Products of two variances must not overflow.
      constexpr double largest_log = 170;
      const double log_deviation = u[coordinate(i, i)];
      if (!(std::abs(log_deviation) < largest_log)) return -infinity;
      parts.deviations[i] = std::exp(log_deviation);
      log_jacobian += log_two + (n_ + 1.0) * log_deviation;
    }
    if (log_jacobian == -infinity) return log_jacobian;
    for (std::size_t i = 0; i < n_; ++i) {
      x[i + i * n_] = parts.deviations[i] * parts.deviations[i];
      for (std::size_t k = 0; k < i; ++k) {
        double sum = 0;
        for (std::size_t j = 0; j <= k; ++j)
          sum += parts.factor[i * n_ + j] * parts.factor[k * n_ + j];
        x[i + k * n_] = x[k + i * n_] = sum * parts.deviations[i] * parts.deviations[k];
      }
    }
    return is_nearly_singular(x, parts) ? -infinity : log_jacobian;
  }

  void pull_back(const double* x, const double* work, const double* by_x,
                 double* by_u) const override {
    const Work<const double> parts(work, n_);
    const auto by_pair = [&](std::size_t i, std::size_t k) {
      return by_x[i + k * n_] + by_x[k + i * n_];
    };
    for (std::size_t i = 0; i < n_; ++i) {
      double by_later_logs = 0;
      for (std::size_t j = i + 1; j-- > 0;) {
        double by_factor = 0;
        for (std::size_t k = j; k < n_; ++k) {
          if (k != i) by_factor += by_pair(i, k) * parts.deviations[k] * parts.factor[k * n_ + j];
        }
        by_factor *= parts.deviations[i];
        const std::size_t at = i * n_ + j;
        if (j < i) {
          by_u[coordinate(i, j)] =
              by_factor * parts.slopes[at] - parts.partials[at] * (by_later_logs + power(j));
        }
        by_later_logs += by_factor * parts.factor[at];
      }
      if (!scaled_) continue;
      double by_log_deviation = n_ + 1.0;
      for (std::size_t k = 0; k < n_; ++k) by_log_deviation += by_pair(i, k) * x[k + i * n_];
      by_u[coordinate(i, i)] = by_log_deviation;
    }
  }

  void unconstrain(const double* x, double* u, double* work) const override {
    const bool factored = factorise(x, work);
    for (std::size_t i = 0; i < n_; ++i) {
      if (scaled_) u[coordinate(i, i)] = std::log(x[i + i * n_]) / 2;
      double later = work[i + i * n_];
      for (std::size_t j = i; j-- > 0;) {
        u[coordinate(i, j)] = factored ? std::asinh(work[i + j * n_] / later) : not_a_number;
        later = std::hypot(later, work[i + j * n_]);
      }
    }
  }

  Entries write_entries(const Entries& u, ExpressionWriter& writer) const override {
    using Kind = Expressions::Kind;
    if (n_ > ExpressionWriter::largest_order) return {};
    const auto one = writer.constant(1);
    Entries factor(n_ * n_, one);
    Entries deviations(n_, one);
    Entries x(n_ * n_);
    for (std::size_t i = 0; i < n_; ++i) {
      auto& length_left = factor[i * n_ + i];
      for (std::size_t j = 0; j < i; ++j) {
        const auto partial = writer.apply(Kind::tanh, u[coordinate(i, j)]);
        factor[i * n_ + j] = writer.multiply(length_left, partial);
        const auto rest = writer.subtract(one, writer.multiply(partial, partial));
        length_left = writer.multiply(length_left, writer.power(rest, 0.5));
      }
      if (scaled_) deviations[i] = writer.apply(Kind::exp, u[coordinate(i, i)]);
      for (std::size_t k = 0; k <= i; ++k) {
        auto sum = k == i ? one : writer.constant(0);
        for (std::size_t j = 0; k < i && j <= k; ++j) {
          sum = writer.add(sum, writer.multiply(factor[i * n_ + j], factor[k * n_ + j]));
        }
        x[i + k * n_] = x[k + i * n_] =
            writer.multiply(sum, writer.multiply(deviations[i], deviations[k]));
      }
    }
    return x;
  }

  Place place(const double* x, double* work) const override {
    for (std::size_t i = 0; i < n_; ++i) {
      if (!scaled_ && std::abs(x[i + i * n_] - 1) > equation_tolerance) return Place::malformed;
      for (std::size_t k = 0; k < i; ++k) {
        const double size = std::sqrt(std::abs(x[i + i * n_] * x[k + k * n_]));
        if (std::abs(x[i + k * n_] - x[k + i * n_]) > equation_tolerance * size) {
          return Place::malformed;
        }
      }
    }
    return factorise(x, work) ? Place::inside : Place::outside;
  }
  const char* rule() const override {
    return scaled_ ? "be symmetric" : "be symmetric, with ones on its diagonal";
  }

 private:
  // The matrices are stored by rows: the correlation's Cholesky factor, the partial correlations,
  // and the derivative of each entry of the factor by its own coordinate.
  template <class Number>
  struct Work {
    Work(Number* work, std::size_t n)
        : factor(work),
          partials(work + n * n),
          slopes(partials + n * n),
          deviations(slopes + n * n),
          spare(deviations + n) {}
    Number* factor;
    Number* partials;
    Number* slopes;
    Number* deviations;
    Number* spare;
  };

  // The free entries are numbered down the columns.
  std::size_t coordinate(std::size_t i, std::size_t j) const {
    const std::size_t with_diagonal = j * n_ - j * (j + 1) / 2 + i;
    return scaled_ ? with_diagonal : with_diagonal - j - 1;
  }

  // The Jacobian has this power of the hyperbolic secant of each coordinate in column j.
  double power(std::size_t j) const { return static_cast<double>(n_ - j); }

  // Returns the row's part of the log Jacobian.
  double fill_row(const double* u, std::size_t i, const Work<double>& parts) const {
    double log_jacobian = 0;
    double length_left = 1;
    for (std::size_t j = 0; j < i; ++j) {
      const double v = u[coordinate(i, j)];
      const double secant = 1 / std::cosh(v);
      const std::size_t at = i * n_ + j;
      parts.partials[at] = std::tanh(v);
      parts.factor[at] = length_left * parts.partials[at];
      length_left *= secant;
      parts.slopes[at] = length_left * secant;
      log_jacobian += power(j) * std::log(secant);
    }
    parts.factor[i * n_ + i] = length_left;
    return log_jacobian;
  }

  // Whether rounding could decide if the user's own chol() accepts the matrix.
  bool is_nearly_singular(const double* x, const Work<double>& parts) const {
    double root_determinant = 1;
    for (std::size_t i = 0; i < n_; ++i) root_determinant *= parts.factor[i * n_ + i];
    if (root_determinant > 1e-5) return false;
    std::copy_n(x, n_ * n_, parts.spare);
    for (std::size_t i = 0; i < n_; ++i) parts.spare[i * n_ + i] *= 1 - 1e-14;
    return !cholesky(parts.spare, n_, Triangle::lower);
  }

  bool factorise(const double* x, double* work) const {
    std::copy_n(x, n_ * n_, work);
    return cholesky(work, n_, Triangle::lower);
  }

  std::size_t n_;
  bool scaled_;
};

}  // namespace

std::unique_ptr<Constraint> make_positive_definite(std::size_t order, bool scaled) {
  return std::make_unique<PositiveDefinite>(order, scaled);
}

}  // namespace simcarlo::mcmc
