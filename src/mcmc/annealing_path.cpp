#include "mcmc/annealing_path.h"

#include <algorithm>
#include <cmath>

#include "mcmc/supports.h"
#include "random/scalar.h"

namespace simcarlo::mcmc {
namespace {

// Tails that reach a mode several scales away, but seldom a place where the target overflows.
constexpr double reference_degrees = 4;
// One mode says little of where others are. Each factor of ten in width costs only a few rungs.
constexpr double least_reference_scale = 10;

// Rounds a draw from the t distribution, and accepts it so that each whole number has a chance in
// proportion to the density there. The steepest slope of the log density bounds the ratio.
bool round_by_rejection(Stream& stream, double& x, double centre, double scale) {
  const auto log_density = [&](double y) {
    const double z = (y - centre) / scale;
    return -(reference_degrees + 1) / 2 * std::log1p(z * z / reference_degrees);
  };
  const double steepest = (reference_degrees + 1) / (2 * std::sqrt(reference_degrees) * scale);
  const double before = log_density(x);
  x = std::round(x) + 0.0;
  return log_density(x) - before - steepest / 2 > -standard_exponential(stream);
}

}  // namespace

Reference::Reference(const Distribution* given, const Model& model)
    : model_(model),
      given_(given != nullptr ? given->clone() : nullptr),
      centres_(given_ ? 0 : model.dimension()),
      scales_(centres_) {
  for (std::size_t j = 0; j < centres_.size(); ++j) place(j, 0, least_reference_scale);
}

// At least three draws in ten then lie within the bounds.
void Reference::place(std::size_t j, double centre, double scale) {
  centres_[j] = std::clamp(centre, model_.lower[j], model_.upper[j]);
  scales_[j] = std::min({scale, model_.upper[j] - model_.lower[j], 1e150});
}

// Modes often mirror one another about 0, or lie on either side of the start.
void Reference::surround(const RunningCovariance& draws, const Vector& start) {
  constexpr double deviations = 10;
  if (draws.count() < 2) return;
  for (std::size_t j = 0; j < centres_.size(); ++j) {
    const double mean = draws.mean()[j];
    if (!std::isfinite(mean)) continue;
    place(j, mean,
          std::max({least_reference_scale, deviations * std::sqrt(draws.variance(j)),
                    2 * std::abs(mean), 2 * std::abs(mean - start[j])}));
  }
}

double Reference::log_density(const double* x, double* gradient) {
  if (given_) {
    return gradient != nullptr ? given_->log_density_and_gradient(x, gradient)
                               : given_->log_density(x);
  }
  double logs = 0;
  double product = 1;
  for (std::size_t j = 0; j < centres_.size(); ++j) {
    const double z = (x[j] - centres_[j]) / scales_[j];
    const double factor = 1 + z * z / reference_degrees;
    if (gradient != nullptr) gradient[j] = -(1 + 1 / reference_degrees) * z / (factor * scales_[j]);
    product *= factor;
    if (product > 1e100) logs += std::log(std::exchange(product, 1));
  }
  return -(reference_degrees + 1) / 2 * (logs + std::log(product));
}

void Reference::draw(Stream& stream, double* x) {
  if (given_) return given_->draw(stream, x);
  for (std::size_t j = 0; j < centres_.size(); ++j) {
    const bool whole = model_.supports && model_.supports->is_integer(j);
    do {
      const double precision =
          standard_gamma(stream, reference_degrees / 2) * 2 / reference_degrees;
      x[j] = centres_[j] + scales_[j] * standard_normal(stream) / std::sqrt(precision);
    } while ((whole && !round_by_rejection(stream, x[j], centres_[j], scales_[j])) ||
             x[j] < model_.lower[j] || x[j] > model_.upper[j]);
  }
}

void Reference::exchange(Archive& archive) {
  archive.version(1);
  archive.each("centres", centres_, Archive::Range::finite);
  archive.each("scales", scales_, Archive::Range::positive);
  for (std::size_t j = 0; j < centres_.size(); ++j) place(j, centres_[j], scales_[j]);
}

class AnnealingPath::Tempered final : public Function {
 public:
  Tempered(const Traits& traits, AnnealingPath& path, const double& power)
      : Function(traits), path_(path), power_(power) {}

  std::unique_ptr<Function> clone() const override { return std::make_unique<Tempered>(*this); }
  void evaluate(const double* x, double* out) override { *out = value(x); }
  double value(const double* x) override { return path_.ends(x).at(power_); }

  double value_and_gradient(const double* x, double* gradient) override {
    Vector& other = path_.reference_gradient_;
    const double result = path_.ends(x, gradient, other.data()).at(power_);
    for (std::size_t j = 0; j < other.size(); ++j) {
      gradient[j] = power_ * gradient[j] + (1 - power_) * other[j];
    }
    return result;
  }

 private:
  AnnealingPath& path_;
  const double& power_;
};

// Hot rungs go where the user's function was never meant to, so an overflow or a NaN only marks
// the edge of their support. The top rung still reports those that the target's own chain meets.
double AnnealingPath::Ends::at(double power) const {
  const double value = power == 1 ? target : power * target + (1 - power) * reference;
  return std::isfinite(value) ? value : -infinity;
}

AnnealingPath::AnnealingPath(const Distribution* reference, const Model& model)
    : reference_(reference, model),
      target_(model.log_density->clone()),
      gradient_(model.gradient ? model.gradient->clone() : nullptr),
      reference_gradient_(model.dimension()) {}

std::shared_ptr<const Function> AnnealingPath::tempered(const double& power) {
  Function::Traits traits = target_->traits();
  traits.exact_gradient = traits.exact_gradient || gradient_;
  return std::make_shared<Tempered>(traits, *this, power);
}

AnnealingPath::Ends AnnealingPath::ends(const double* x) { return ends(x, nullptr, nullptr); }

AnnealingPath::Ends AnnealingPath::ends(const double* x, double* target_gradient,
                                        double* reference_gradient) {
  const double reference = reference_.log_density(x, reference_gradient);
  return {std::isfinite(reference) ? log_target(x, target_gradient) : -infinity, reference};
}

double AnnealingPath::log_target(const double* x, double* gradient) {
  ++evaluations_;
  try {
    if (gradient != nullptr && !gradient_) return target_->value_and_gradient(x, gradient);
    const double value = target_->value(x);
    if (gradient != nullptr && std::isfinite(value)) gradient_->evaluate(x, gradient);
    return value;
  } catch (const SingularMatrix&) {
    return not_a_number;
  }
}

}  // namespace simcarlo::mcmc
