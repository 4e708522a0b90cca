#include "mcmc/space.h"

#include <algorithm>

#include "core/differences.h"
#include "core/vector_math.h"
#include "mcmc/hierarchy.h"

namespace simcarlo::mcmc {

Space::Space(ChainState& state, const Coordinates& coordinates, Kind kind)
    : block_(state, coordinates), kind_(kind), orderings_(block_), position_(size()), x_(size()) {
  list_transforms();
}

std::size_t Space::noncentred() const {
  std::size_t count = noncentring_.terms().size();
  for (const Field& field : fields_) count += field.active() ? field.members().size() : 0;
  return count;
}

void Space::forget_centring() {
  fields_.clear();
  noncentring_ = {};
}

void Space::list_transforms() {
  has_learnt_ = !orderings_.empty() || noncentred() > 0;
  transformed_ = orderings_.marks(false);
  for (const Noncentring::Term& term : noncentring_.terms()) transformed_[term.prior.subject] = 1;
  bounded_.clear();
  for (std::size_t j = 0; kind_ == Kind::unbounded && j < size(); ++j) {
    if (is_integer(j)) continue;
    if (transformed(j) || !(is_bound(block_.lower(j)) || is_bound(block_.upper(j)))) continue;
    bounded_.push_back({j, Transform(block_.lower(j), block_.upper(j)), {}});
    transformed_[j] = 1;
  }
  exponentials_.resize(bounded_.size());
}

bool Space::refresh() {
  if (!block_.disturbed()) return false;
  read_position();
  return true;
}

void Space::read_position() {
  log_density_ = block_.log_density();
  block_.read(position_.data());
  if (is_identity()) return;
  x_ = position_;
  unconstrain(x_.data(), position_.data());
  const double log_jacobian = constrain(position_.data());
  if (std::isfinite(log_jacobian)) {
    log_density_ += log_jacobian;
  } else if (!has_learnt_) {
    step_inside();
  } else {
    // Another kernel has moved the chain to where the transforms that were learnt do not reach.
    orderings_.refute();
    forget_centring();
    list_transforms();
    read_position();
  }
}

void Space::unconstrain(const double* x, double* u) {
  std::copy_n(x, size(), u);
  for (const Bounded& entry : bounded_) u[entry.index] = entry.transform.inverse(x[entry.index]);
  orderings_.unconstrain(x, u);
  for (Field& field : fields_) field.unconstrain(x, u);
  noncentring_.unconstrain(x, u);
}

// A field that is in use takes its members, and its scale, from the priors of single effects.
void Space::fit_fields(Hierarchy& hierarchy, WindowSample& natural) {
  fields_.resize(hierarchy.fields.size());
  std::vector<char> taken(size());
  for (std::size_t k = 0; k < fields_.size(); ++k) {
    const FieldPrior& prior = hierarchy.fields[k];
    fields_[k].fit(prior, block_, natural);
    if (!fields_[k].active()) continue;
    for (const std::uint32_t j : prior.members) taken[j] = 1;
    for (const LocationScale::Factor& factor : prior.factors) taken[factor.input] = 1;
  }
  std::vector<LocationScale>& priors = hierarchy.priors;
  const auto is_taken = [&](const LocationScale& prior) { return taken[prior.subject] != 0; };
  priors.erase(std::remove_if(priors.begin(), priors.end(), is_taken), priors.end());
}

bool Space::fit_centring(WindowSample& sample) {
  Hierarchy hierarchy = usable_priors(block_, orderings_.marks(true));
  if (hierarchy.empty()) return false;
  WindowSample natural = sample;
  for (std::size_t t = 0; t < sample.count(); ++t) {
    if (constrain(sample.draw(t)) == -infinity) return false;
    std::copy(x_.begin(), x_.end(), natural.draw(t));
    if (block_.log_density(x_.data(), natural.gradient(t)) == -infinity) return false;
  }
  const std::size_t before = noncentred();
  fit_fields(hierarchy, natural);
  noncentring_ = fit_noncentring(hierarchy.priors, hierarchy.expressions, block_, natural);
  if (before == 0 && noncentred() == 0) return false;
  list_transforms();
  read_position();
  sample.gradients = std::move(natural.gradients);
  for (std::size_t t = 0; t < sample.count(); ++t) {
    unconstrain(natural.draw(t), sample.draw(t));
    constrain(sample.draw(t));
    pull_back(sample.gradient(t));
    zero_non_finite(sample.gradient(t), size());
  }
  return true;
}

bool Space::find_orderings() {
  if (kind_ == Kind::original || !orderings_.find(block_)) return false;
  forget_centring();
  list_transforms();
  read_position();
  return true;
}

bool Space::verify_orderings(std::uint64_t turn) {
  if (!orderings_.verify(block_, turn)) return false;
  list_transforms();
  read_position();
  return true;
}

// A start may lie on a bound, which no unbounded coordinate reaches.
void Space::step_inside() {
  for (int depth = 2; depth < 1000; depth *= 2) {
    for (const Bounded& entry : bounded_) {
      const double x = block_.at(entry.index);
      if (!entry.transform.strictly_contains(x)) {
        position_[entry.index] = entry.transform.beside(x, depth);
      }
    }
    const double value = log_density(position_.data());
    if (value > -infinity) return move_to(position_.data(), value);
  }
  throw Error("init",
              "The chain starts on a bound, and `log_density` is not finite just inside it.\n"
              "Give a start strictly between `lower` and `upper`.",
              block_.natural_point());
}

double Space::constrain(const double* u) {
  std::copy_n(u, size(), x_.begin());
  double log_jacobian = apply_bounds(u);
  if (!has_learnt_) return log_jacobian;
  if (!orderings_.empty()) log_jacobian += orderings_.constrain(u, x_.data());
  for (Field& field : fields_) log_jacobian += field.constrain(u, x_.data());
  if (!noncentring_.empty()) log_jacobian += noncentring_.constrain(u, x_.data());
  return log_jacobian;
}

void Space::pull_back(double* gradient) const {
  if (!noncentring_.empty()) noncentring_.pull_back(x_.data(), gradient);
  for (const Field& field : fields_) field.pull_back(x_.data(), gradient);
  if (!orderings_.empty()) orderings_.pull_back(gradient);
  for (const Bounded& entry : bounded_) {
    double& slope = gradient[entry.index];
    slope = slope * entry.image.slope + entry.image.jacobian_slope;
  }
}

// The exponentials are taken together, and the logs of their divisors as one log of a product.
double Space::apply_bounds(const double* u) {
  constexpr std::size_t fewest_for_lanes = 4;
  const std::size_t n = bounded_.size();
  for (std::size_t k = 0; k < n; ++k) {
    const double exponent = bounded_[k].transform.exponent(u[bounded_[k].index]);
    exponentials_[k] = n < fewest_for_lanes ? std::exp(exponent) : exponent;
  }
  if (n >= fewest_for_lanes) vector_exp(exponentials_.data(), exponentials_.data(), n);
  double log_jacobian = 0;
  double divisor = 1;
  for (std::size_t k = 0; k < n; ++k) {
    Bounded& entry = bounded_[k];
    entry.image = entry.transform(u[entry.index], exponentials_[k]);
    if (!entry.transform.strictly_contains(entry.image.x)) return -infinity;
    x_[entry.index] = entry.image.x;
    log_jacobian += entry.image.log_numerator;
    divisor *= entry.image.divisor;
    if (divisor > 1e300) log_jacobian -= std::log(std::exchange(divisor, 1));
  }
  return divisor == 1 ? log_jacobian : log_jacobian - std::log(divisor);
}

double Space::log_density(const double* u) {
  if (is_identity()) return block_.log_density(u);
  const double log_jacobian = constrain(u);
  return log_jacobian == -infinity ? -infinity : block_.log_density(x_.data()) + log_jacobian;
}

double Space::log_density(const double* u, double* gradient, const Vector& scales) {
  double value = 0;
  if (!block_.has_gradient()) {
    value = differences(u, gradient, scales);
  } else if (is_identity()) {
    value = block_.log_density(u, gradient);
  } else {
    value = constrain(u);
    if (value > -infinity) value += block_.log_density(x_.data(), gradient);
    pull_back(gradient);
  }
  if (value == -infinity) std::fill_n(gradient, size(), 0.0);
  zero_non_finite(gradient, size());
  return value;
}

double Space::differences(const double* u, double* gradient, const Vector& scales) {
  // Wide enough to rise above the noise of a density that is itself computed numerically.
  constexpr double share_of_scale = 1e-3;
  const double centre = log_density(u);
  if (centre == -infinity) return centre;
  probe_.assign(u, u + size());
  for (std::size_t j = 0; j < size(); ++j) {
    gradient[j] = 0;
    if (is_integer(j)) continue;
    gradient[j] = chords_around(u[j], centre, share_of_scale * scales[j], [&](double offset) {
                    probe_[j] = u[j] + offset;
                    return log_density(probe_.data());
                  }).slope(0);
    probe_[j] = u[j];
  }
  return centre;
}

void Space::move_to(const double* u, double log_density) {
  if (u != position_.data()) std::copy_n(u, size(), position_.begin());
  log_density_ = log_density;
  if (is_identity()) return block_.move_to(u, log_density);
  const double log_jacobian = constrain(u);
  block_.move_to(x_.data(), log_density - log_jacobian);
}

void Space::exchange(Archive& archive) {
  const int version = archive.version(4);
  block_.exchange(archive);
  archive.each("position", position_, Archive::Range::finite);
  archive.number("log_density", log_density_);
  if (version < 2) return;
  archive.part("orderings", orderings_);
  if (version >= 3) archive.part("noncentring", noncentring_, size());
  if (version >= 4) {
    std::size_t count = fields_.size();
    archive.count("field_count", count, size());
    fields_.resize(count);
    for (Field& field : fields_) archive.part("fields", field, size());
  }
  if (archive.reads() && (!orderings_.empty() || noncentred() > 0)) list_transforms();
}

}  // namespace simcarlo::mcmc
