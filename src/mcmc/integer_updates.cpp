#include "mcmc/integer_updates.h"

#include <algorithm>
#include <cmath>

namespace simcarlo::mcmc {
namespace {

// Near the best rate for a random walk in one dimension (Gelman, Roberts and Gilks 1996).
constexpr double wanted_step_acceptance = 0.4;

// Returns the probability with which it moved.
double propose_value(IntegerSites& sites, std::size_t j, double value, double log_hastings = 0) {
  const double found = sites.log_density(j, value);
  const double log_ratio = found - sites.log_density() + log_hastings;
  if (accept(sites.stream(), log_ratio)) sites.move(j, value, found);
  return acceptance_probability(log_ratio);
}

// A random walk on the log of the distance from a bound, or from zero if there is none, which goes
// into a power tail and back in a few steps. A uniform fraction makes that distance continuous.
void propose_multiple(IntegerSites& sites, std::size_t j) {
  constexpr double log_scale = 1.5;
  const bool has_lowest = sites.lowest(j) > -IntegerSites::largest;
  const bool has_highest = sites.highest(j) < IntegerSites::largest;
  const bool upwards = has_lowest || (!has_highest && sites.at(j) >= 0);
  const double sign = upwards ? 1 : -1;
  double origin = upwards ? 0 : -1;
  if (has_lowest || has_highest) origin = has_lowest ? sites.lowest(j) : sites.highest(j);
  const double log_factor = log_scale * standard_normal(sites.stream());
  const double distance = sign * (sites.at(j) - origin) + 1 + sites.stream().uniform();
  const double proposed = std::floor(distance * std::exp(log_factor));
  if (proposed >= 1) propose_value(sites, j, origin + sign * (proposed - 1), log_factor);
}

}  // namespace

void Enumeration::draw(IntegerSites& sites, std::size_t j) {
  const auto count = static_cast<std::size_t>(sites.range(j));
  log_densities_.resize(count);
  weights_.resize(count);
  double highest = -infinity;
  for (std::size_t k = 0; k < count; ++k) {
    log_densities_[k] = sites.log_density(j, sites.lowest(j) + static_cast<double>(k));
    highest = std::max(highest, log_densities_[k]);
  }
  total_ = 0;
  for (std::size_t k = 0; k < count; ++k) {
    weights_[k] = log_densities_[k] == highest ? 1 : std::exp(log_densities_[k] - highest);
    total_ += weights_[k];
  }
  // Rounding must not choose a value of no mass.
  std::size_t chosen = 0;
  double left = total_ * sites.stream().uniform();
  for (std::size_t k = 0; k < count && left >= 0; ++k) {
    if (weights_[k] > 0) chosen = k;
    left -= weights_[k];
  }
  sites.move(j, sites.lowest(j) + static_cast<double>(chosen), log_densities_[chosen]);
}

double Enumeration::entropy() const {
  const double highest = *std::max_element(log_densities_.begin(), log_densities_.end());
  double mean_fall = 0;
  for (std::size_t k = 0; k < weights_.size(); ++k) {
    if (weights_[k] > 0) mean_fall += probability(k) * (highest - log_densities_[k]);
  }
  return std::log(total_) + mean_fall;
}

IntegerWalk::IntegerWalk(int steps, std::size_t table_size)
    : steps_(steps), cumulative_(table_size) {
  for (std::size_t k = 0; k < table_size; ++k) cumulative_[k] = (k + 1.0) / table_size;
}

void IntegerWalk::step(IntegerSites& sites, std::size_t j, bool tuning, bool early) {
  // Some steps are up to a hundred times as long, for heavy tails and for gaps in the support.
  constexpr double long_share = 0.15;
  constexpr double longest_stretch = 100;
  constexpr double steep_climb = 6;
  Stream& stream = sites.stream();
  jump(sites, j);
  for (int turn = 0; turn < steps_; ++turn) {
    const double u = stream.uniform();
    const bool usual = u >= long_share;
    const double stretch = usual ? 1 : std::pow(longest_stretch, u / long_share);
    const double length = scale() * stretch * standard_normal(stream);
    const double value = sites.at(j) + std::copysign(std::floor(std::abs(length)) + 1, length);
    const double before = sites.log_density();
    const double excess = propose_value(sites, j, value) - wanted_step_acceptance;
    // No step is shorter than 1, however seldom it is accepted.
    const bool room = excess > 0 ? scale() < sites.range(j) : tuner_.step() > 1;
    if (tuning && usual && room) tuner_.update(excess);
    // On a slope, half of the steps are accepted however short they are.
    if (early && sites.log_density() > before + steep_climb) tuner_.restart(2 * scale());
  }
}

void IntegerWalk::jump(IntegerSites& sites, std::size_t j) {
  Stream& stream = sites.stream();
  if (!has_table()) {
    if (sites.lowest(j) <= -IntegerSites::largest || sites.highest(j) >= IntegerSites::largest) {
      for (int turn = 0; turn < steps_; ++turn) propose_multiple(sites, j);
      return;
    }
    // The values may be labels, whose order means nothing.
    const std::uint64_t k = uniform_index(stream, static_cast<std::uint64_t>(sites.range(j)));
    propose_value(sites, j, sites.lowest(j) + static_cast<double>(k));
    return;
  }
  for (int turn = 0; turn < steps_; ++turn) {
    const auto found = std::upper_bound(cumulative_.begin(), cumulative_.end() - 1,
                                        stream.uniform() * cumulative_.back());
    const auto to = static_cast<std::size_t>(found - cumulative_.begin());
    const auto from = static_cast<std::size_t>(sites.at(j) - sites.lowest(j));
    Archive::require(from < cumulative_.size());
    propose_value(sites, j, sites.lowest(j) + static_cast<double>(to),
                  std::log(mass(from) / mass(to)));
  }
}

// Later conditionals weigh more, since the chain may not have arrived at first.
void IntegerWalk::learn(const Enumeration& conditional) {
  // So that every value can be proposed.
  constexpr double even_share = 0.15;
  const double gain = 2 / (++conditionals_ + 1);
  double below = 0;
  for (std::size_t k = 0; k < cumulative_.size(); ++k) {
    below += (1 - even_share) * conditional.probability(k) + even_share / cumulative_.size();
    cumulative_[k] += gain * (below - cumulative_[k]);
  }
}

void IntegerWalk::exchange(Archive& archive) {
  archive.version(1);
  archive.part("tuner", tuner_);
  if (!has_table()) return;
  archive.each("cumulative", cumulative_, Archive::Range::positive);
  archive.number("conditionals", conditionals_, Archive::Range::non_negative);
  Archive::require(std::is_sorted(cumulative_.begin(), cumulative_.end()));
}

RidgeWalk::RidgeWalk(ChainState& state, const IntegerSites& sites, std::size_t j,
                     std::uint64_t warmup)
    : site_(state, {sites.coordinate(j)}),
      space_(state, state.model().continuous, Space::Kind::unbounded),
      lowest_(sites.lowest(j)),
      highest_(sites.highest(j)),
      windows_(warmup, 40),
      regressors_{{not_a_number}},
      proposal_(space_.size()) {
  if (lowest_ > -IntegerSites::largest) {
    for (const double margin : {1, 4, 16, 64}) regressors_.push_back({lowest_ - margin});
    if (lowest_ > 64) regressors_.push_back({0});
  }
  forget();
}

// The site plus a uniform fraction is a continuous variable, whose density is flat between whole
// numbers. The walk is symmetric on the chosen scale of that, and the shear preserves volume.
void RidgeWalk::step(bool tuning) {
  constexpr int turns = 3;
  if (slopes_.empty()) return;
  const Regressor& scale = regressors_[chosen_];
  Stream& stream = site_.stream();
  for (int turn = 0; turn < turns; ++turn) {
    space_.refresh();
    const double from = site_.at(0);
    const double change = tuner_.step() * standard_normal(stream);
    const double to = std::floor(scale.inverse(scale.of(from + stream.uniform()) + change)) + 0.0;
    double log_ratio = to == from ? 0 : -infinity;
    if (to != from && to >= lowest_ && to <= highest_) {
      const double shift = scale.of(to + 0.5) - scale.of(from + 0.5);
      for (std::size_t k = 0; k < proposal_.size(); ++k) {
        proposal_[k] = space_.position()[k] + slopes_[k] * shift;
      }
      const double before = site_.log_density();
      site_.move_one(0, to, not_a_number);
      const double found = space_.log_density(proposal_.data());
      log_ratio = found - space_.log_density() + (std::isnan(scale.origin) ? 0 : change);
      if (accept(stream, log_ratio)) {
        space_.move_to(proposal_.data(), found);
      } else {
        site_.move_one(0, from, before);
      }
    }
    if (tuning) tuner_.update(acceptance_probability(log_ratio) - wanted_step_acceptance);
  }
}

void RidgeWalk::learn() {
  if (!windows_.active()) return;
  space_.refresh();
  const Vector& u = space_.position();
  ++count_;
  for (std::size_t k = 0; k < u.size(); ++k) {
    const double change = u[k] - means_[k];
    means_[k] += change / count_;
    squares_[k] += change * (u[k] - means_[k]);
  }
  for (Regressor& scale : regressors_) {
    const double v = scale.of(site_.at(0) + 0.5);
    const double change = v - scale.mean;
    scale.mean += change / count_;
    scale.squares += change * (v - scale.mean);
    for (std::size_t k = 0; k < u.size(); ++k) scale.products[k] += change * (u[k] - means_[k]);
  }
  if (!windows_.completes()) return;
  fit();
  forget();
  windows_.next();
}

void RidgeWalk::fit() {
  // A coordinate follows if the site explains this share of its variance.
  constexpr double least_share = 0.2;
  // The site's own steps are quick enough unless the others leave it under two thirds of its own.
  double best_gain = std::log(1.5);
  slopes_.clear();
  for (std::size_t r = 0; r < regressors_.size(); ++r) {
    const Regressor& scale = regressors_[r];
    Vector slopes(means_.size());
    double gain = 0;
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      const double slope = scale.products[k] / scale.squares;
      const double share = slope * scale.products[k] / squares_[k];
      if (!(share > least_share && share < 1)) continue;
      slopes[k] = slope;
      gain -= std::log1p(-share);
    }
    if (gain <= best_gain) continue;
    best_gain = gain;
    chosen_ = r;
    slopes_ = std::move(slopes);
    tuner_.restart(2 * std::sqrt(scale.squares / count_));
  }
}

void RidgeWalk::forget() {
  count_ = 0;
  means_ = squares_ = Vector(space_.size());
  for (Regressor& scale : regressors_) scale = {scale.origin, 0, 0, means_};
}

void RidgeWalk::exchange(Archive& archive) {
  archive.version(1);
  archive.part("space", space_);
  archive.part("windows", windows_);
  archive.part("tuner", tuner_);
  archive.count("chosen", chosen_, static_cast<double>(regressors_.size() - 1));
  archive.numbers("slopes", slopes_, Archive::Range::finite);
  Archive::require(slopes_.empty() || slopes_.size() == space_.size());
  if (!windows_.active()) return;
  archive.number("count", count_, Archive::Range::non_negative);
  archive.each("means", means_);
  archive.each("squares", squares_);
  for (Regressor& scale : regressors_) {
    archive.number("site_mean", scale.mean);
    archive.number("site_squares", scale.squares);
    archive.each("products", scale.products);
  }
}

}  // namespace simcarlo::mcmc
