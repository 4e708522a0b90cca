// The constraints on vectors. docs/supports.md lists the Jacobians.

#include "mcmc/constraints.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "core/archive.h"
#include "core/numbers.h"
#include "mcmc/transform.h"
#include "target/expressions.h"

namespace simcarlo::mcmc {
namespace {

// The logistic function of u and of -u, each with all its digits.
struct LogisticSplit {
  explicit LogisticSplit(double u) {
    const double power = std::exp(-std::abs(u));
    const double larger = 1 / (1 + power);
    share = u < 0 ? power * larger : larger;
    rest = u < 0 ? larger : power * larger;
  }
  double share;
  double rest;
};

// Stick breaking: each entry takes a share of what the earlier ones have left. Under any Dirichlet
// law the shares are independent.
class Simplex final : public Constraint {
 public:
  explicit Simplex(std::size_t size) : last_(size - 1) {}

  bool is_free(std::size_t k) const override { return k < last_; }
  std::size_t work_size() const override { return 2 * last_; }

  double constrain(const double* u, double* x, double* work) const override {
    // The slope of a log must not overflow.
    constexpr double smallest = 1e-300;
    double left = 1;
    for (std::size_t k = 0; k < last_; ++k) {
      const LogisticSplit split(u[k]);
      work[2 * k] = split.share;
      work[2 * k + 1] = split.rest;
      x[k] = left * split.share;
      left *= split.rest;
    }
    x[last_] = left;
    double log_jacobian = 0;
    for (std::size_t k = 0; k <= last_; ++k) {
      if (!(x[k] > smallest)) return -infinity;
      log_jacobian += std::log(x[k]);
    }
    return log_jacobian;
  }

  void pull_back(const double* x, const double* work, const double* by_x,
                 double* by_u) const override {
    double by_later_logs = by_x[last_] * x[last_] + 1;
    for (std::size_t k = last_; k-- > 0;) {
      const double by_log = by_x[k] * x[k] + 1;
      by_u[k] = by_log * work[2 * k + 1] - by_later_logs * work[2 * k];
      by_later_logs += by_log;
    }
  }

  void unconstrain(const double* x, double* u, double* /*work*/) const override {
    double later = x[last_];
    for (std::size_t k = last_; k-- > 0;) {
      u[k] = std::log(x[k]) - std::log(later);
      later += x[k];
    }
  }

  Entries write_entries(const Entries& u, ExpressionWriter& writer) const override {
    constexpr std::size_t most_entries = 100;
    if (last_ >= most_entries) return {};
    const auto logistic = [&](auto v) { return writer.apply(Expressions::Kind::logistic, v); };
    Entries x{writer.constant(1)};
    for (std::size_t k = 0; k < last_; ++k) {
      x.push_back(writer.multiply(x[k], logistic(writer.subtract(writer.constant(0), u[k]))));
      x[k] = writer.multiply(x[k], logistic(u[k]));
    }
    return x;
  }

  // A Dirichlet draw with small shapes can underflow to zero, so zero is inside.
  Place place(const double* x, double* /*work*/) const override {
    const double* end = x + last_ + 1;
    if (std::any_of(x, end, [](double entry) { return entry < 0; })) return Place::outside;
    const bool sums = std::abs(std::accumulate(x, end, 0.0) - 1) <= equation_tolerance;
    return sums ? Place::inside : Place::malformed;
  }
  const char* rule() const override { return "sum to 1"; }

 private:
  std::size_t last_;
};

// The coordinates are those of Helmert's orthonormal basis, so that no entry is special.
class SumToZero final : public Constraint {
 public:
  explicit SumToZero(std::size_t size) : last_(size - 1) {
    for (std::size_t k = 0; k < last_; ++k) norms_.push_back(1 / std::sqrt((k + 1.0) * (k + 2.0)));
  }

  bool is_free(std::size_t k) const override { return k < last_; }
  bool is_logarithmic(std::size_t /*k*/) const override { return false; }
  bool is_orthonormal() const override { return true; }
  std::size_t work_size() const override { return 0; }

  double constrain(const double* u, double* x, double* /*work*/) const override {
    double later = 0;
    for (std::size_t k = last_; k-- > 0;) {
      const double step = u[k] * norms_[k];
      x[k + 1] = later - (k + 1.0) * step;
      later += step;
    }
    x[0] = later;
    const bool finite = std::all_of(x, x + last_ + 1, [](double y) { return std::isfinite(y); });
    return finite ? -std::log(last_ + 1.0) / 2 : -infinity;
  }

  void pull_back(const double* /*x*/, const double* /*work*/, const double* by_x,
                 double* by_u) const override {
    project(by_x, by_u);
  }

  void unconstrain(const double* x, double* u, double* /*work*/) const override { project(x, u); }

  Place place(const double* x, double* /*work*/) const override {
    double sum = 0;
    double size = 0;
    for (std::size_t k = 0; k <= last_; ++k) {
      sum += x[k];
      size += std::abs(x[k]);
    }
    return std::abs(sum) <= equation_tolerance * size ? Place::inside : Place::malformed;
  }
  const char* rule() const override { return "sum to 0"; }

 private:
  void project(const double* x, double* u) const {
    double earlier = 0;
    for (std::size_t k = 0; k < last_; ++k) {
      earlier += x[k];
      u[k] = (earlier - (k + 1.0) * x[k + 1]) * norms_[k];
    }
  }

  std::size_t last_;
  std::vector<double> norms_;
};

// The first entry has the usual transform of its bounds. Each later one is the log of its gap, or
// the logit of its share of the room that is left below the upper bounds.
class Ordered final : public Constraint {
 public:
  Ordered(const std::vector<double>& lower, const std::vector<double>& upper)
      : lower_(lower), ceilings_(least_from_each(upper)), first_(lower[0], ceilings_[0]) {}

  bool is_free(std::size_t /*k*/) const override { return true; }
  bool is_logarithmic(std::size_t k) const override { return k > 0 || !starts_unbounded(); }
  std::size_t work_size() const override { return slopes * lower_.size(); }

  double constrain(const double* u, double* x, double* work) const override {
    double log_jacobian = constrain_first(u[0], x[0], work);
    if (!first_.strictly_contains(x[0])) return -infinity;
    for (std::size_t k = 1; k < lower_.size(); ++k) {
      double* own = work + slopes * k;
      const double floor = std::max(x[k - 1], lower_[k]);
      const double follows = x[k - 1] >= lower_[k] ? 1 : 0;
      if (is_bound(ceilings_[k])) {
        const double room = ceilings_[k] - floor;
        const LogisticSplit split(u[k]);
        x[k] = floor + room * split.share;
        store(own, room * split.share * split.rest, split.rest - split.share, follows * split.rest,
              -follows / room);
        log_jacobian += std::log(own[slope]);
      } else {
        store(own, std::exp(u[k]), 1, follows, 0);
        x[k] = floor + own[slope];
        log_jacobian += u[k];
      }
      if (!(x[k] > floor && x[k] < ceilings_[k])) return -infinity;
    }
    return log_jacobian;
  }

  void pull_back(const double* /*x*/, const double* work, const double* by_x,
                 double* by_u) const override {
    double carried = 0;
    for (std::size_t k = lower_.size(); k-- > 0;) {
      const double* own = work + slopes * k;
      const double total = by_x[k] + carried;
      by_u[k] = total * own[slope] + own[jacobian_slope];
      carried = total * own[carry] + own[jacobian_carry];
    }
  }

  void unconstrain(const double* x, double* u, double* /*work*/) const override {
    u[0] = starts_unbounded() ? x[0] : first_.inverse(x[0]);
    for (std::size_t k = 1; k < lower_.size(); ++k) {
      u[k] = std::log(x[k] - std::max(x[k - 1], lower_[k])) -
             (is_bound(ceilings_[k]) ? std::log(ceilings_[k] - x[k]) : 0);
    }
  }

  Place place(const double* x, double* /*work*/) const override {
    const double* end = x + lower_.size();
    return std::adjacent_find(x, end, std::greater_equal<>()) == end ? Place::inside
                                                                     : Place::outside;
  }
  const char* rule() const override { return "increase"; }

 private:
  // The derivatives of an entry and of the log Jacobian, by its own u and by the entry before it.
  enum : std::size_t { slope, jacobian_slope, carry, jacobian_carry, slopes };

  static void store(double* own, double by_u, double jacobian_by_u, double by_earlier,
                    double jacobian_by_earlier) {
    own[slope] = by_u;
    own[jacobian_slope] = jacobian_by_u;
    own[carry] = by_earlier;
    own[jacobian_carry] = jacobian_by_earlier;
  }

  static std::vector<double> least_from_each(std::vector<double> upper) {
    for (std::size_t k = upper.size() - 1; k-- > 0;) upper[k] = std::min(upper[k], upper[k + 1]);
    return upper;
  }

  bool starts_unbounded() const { return !is_bound(lower_[0]) && !is_bound(ceilings_[0]); }

  double constrain_first(double u, double& x, double* own) const {
    if (starts_unbounded()) {
      x = u;
      store(own, 1, 0, 0, 0);
      return 0;
    }
    const Transform::Image image = first_(u, std::exp(first_.exponent(u)));
    x = image.x;
    store(own, image.slope, image.jacobian_slope, 0, 0);
    return image.log_numerator - std::log(image.divisor) + first_.log_constant();
  }

  std::vector<double> lower_;
  std::vector<double> ceilings_;
  Transform first_;
};

// Whole numbers have no transform, so the maps are the identity.
class WholeNumbers final : public Constraint {
 public:
  explicit WholeNumbers(std::size_t size) : size_(size) {}

  bool is_free(std::size_t /*k*/) const override { return true; }
  bool is_logarithmic(std::size_t /*k*/) const override { return false; }
  bool is_integer() const override { return true; }
  std::size_t work_size() const override { return 0; }

  double constrain(const double* u, double* x, double* /*work*/) const override {
    std::copy_n(u, size_, x);
    return 0;
  }
  void pull_back(const double* /*x*/, const double* /*work*/, const double* by_x,
                 double* by_u) const override {
    std::copy_n(by_x, size_, by_u);
  }
  void unconstrain(const double* x, double* u, double* /*work*/) const override {
    std::copy_n(x, size_, u);
  }

  Place place(const double* x, double* /*work*/) const override {
    const bool whole = std::all_of(x, x + size_, [](double y) { return y == std::floor(y); });
    return whole ? Place::inside : Place::malformed;
  }
  const char* rule() const override { return "hold whole numbers"; }

 private:
  std::size_t size_;
};

}  // namespace

std::unique_ptr<Constraint> make_constraint(const std::string& type,
                                            const std::vector<double>& lower,
                                            const std::vector<double>& upper) {
  const std::size_t size = lower.size();
  Archive::require(size > 0);
  if (type == "integer") return std::make_unique<WholeNumbers>(size);
  if (type == "ordered") return std::make_unique<Ordered>(lower, upper);
  if (type == "simplex") return std::make_unique<Simplex>(size);
  if (type == "sum_to_zero") return std::make_unique<SumToZero>(size);
  const auto order = static_cast<std::size_t>(std::lround(std::sqrt(size)));
  Archive::require((type == "correlation" || type == "covariance") && order * order == size);
  return make_positive_definite(order, type == "covariance");
}

}  // namespace simcarlo::mcmc
