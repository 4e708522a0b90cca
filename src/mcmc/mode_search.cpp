// The search for modes that the ladder has not visited. A mode that is much narrower than the
// others has next to no mass on the rungs below the top, but its slopes are far wider than itself.

#include <algorithm>

#include "mcmc/laplace.h"
#include "mcmc/mode_jumps.h"

namespace simcarlo::mcmc {

// Half of the draws are pulled toward a known mode, since the reference may be far too wide.
bool ModeJumps::draw_start(Space& scout, Reference& reference, Vector& u) {
  constexpr double strongest_pull = 8;
  Stream& stream = space_.stream();
  reference.draw(stream, trial_.data());
  scout.unconstrain(trial_.data(), u.data());
  const double kept = std::pow(strongest_pull, 1 - 2 * stream.uniform());
  const Vector& peak = modes_[random_mode()].peak.point;
  for (std::size_t j = 0; j < u.size(); ++j) {
    if (kept < 1) u[j] = peak[j] + kept * (u[j] - peak[j]);
    if (scout.is_integer(j)) u[j] = std::round(u[j]);
  }
  return std::all_of(u.begin(), u.end(), [](double x) { return std::isfinite(x); });
}

// The slope of the log density toward the peak that should dominate at `start`, over its mean slope
// on the way there. That is about 2 on the side of a normal mode. On the side of a narrower mode it
// is far more or far below 0. Sets the start's height, and is NaN where there is no density.
double ModeJumps::relative_slope(Space& scout, Spot& start) {
  constexpr double short_step = 1e-4;
  const Vector& u = start.point;
  const std::size_t n = u.size();
  start.height = scout.has_gradient() ? scout.log_density(u.data(), trial_.data(), {})
                                      : scout.log_density(u.data());
  if (start.height == -infinity) return not_a_number;
  const Spot& peak = modes_[mode_of(u)].peak;
  double slope = 0;
  for (std::size_t j = 0; j < n; ++j) {
    const double way = scout.is_integer(j) ? 0 : peak.point[j] - u[j];
    if (scout.has_gradient()) {
      slope += way * trial_[j];
    } else {
      trial_[j] = u[j] + short_step * way;
    }
  }
  if (!scout.has_gradient()) slope = (scout.log_density(trial_.data()) - start.height) / short_step;
  return slope / (std::abs(peak.height - start.height) + 1);
}

// Adds the scout's position as a mode, or puts it in place of one that was fitted to a few draws.
void ModeJumps::add_peak(Space& scout) {
  const Spot peak{scout.position(), scout.log_density()};
  Mode* const known = mode_around(peak);
  if (known != nullptr && known->is_laplace) return;
  const std::optional<Metric> shape = laplace_shape(scout);
  if (!shape || !shape->usable()) return;
  const double log_volume = shape->log_determinant();
  Mode found{peak.point, *shape, log_volume, peak, peak.height + log_volume, true};
  if (known != nullptr) {
    *known = std::move(found);
  } else {
    modes_.push_back(std::move(found));
  }
  if (modes_.size() > most_modes) modes_.erase(std::min_element(modes_.begin(), modes_.end()));
}

void ModeJumps::search(ChainState& scratch, Reference& reference, std::uint64_t budget) {
  constexpr std::uint64_t fewest_starts = 50;
  constexpr double least_share = 1e-4;
  const std::vector<Spot> seen = fit();
  if (modes_.empty()) return;
  Space scout(scratch, coordinates_, Space::Kind::unbounded);
  const auto may_go_on = [&] { return scratch.evaluations() < budget; };
  const auto climb_from = [&](const Spot& start) {
    if (start.point.empty()) return;
    scout.move_to(start.point.data(), start.height);
    if (climb_to_peak(scout, may_go_on)) add_peak(scout);
  };
  for (const Spot& start : seen) climb_from(start);

  // Of each batch of starts, the two with the most extreme slopes are climbed. The batches are long
  // enough to take most of the budget.
  Spot start{Vector(space_.size()), 0};
  for (std::uint64_t starts = fewest_starts, tried = 0; may_go_on() && tried < budget;) {
    std::pair<double, Spot> lowest{infinity, {}};
    std::pair<double, Spot> highest{-infinity, {}};
    for (std::uint64_t k = 0; k < starts; ++k, ++tried) {
      if (!draw_start(scout, reference, start.point)) continue;
      const double slope = relative_slope(scout, start);
      if (slope < lowest.first) lowest = {slope, start};
      if (slope > highest.first) highest = {slope, start};
    }
    const std::uint64_t before = scratch.evaluations();
    climb_from(lowest.second);
    climb_from(highest.second);
    const std::uint64_t left = budget - std::min(budget, scratch.evaluations());
    starts = std::max(fewest_starts, std::min(3 * (scratch.evaluations() - before), left / 3));
  }

  const double heaviest = std::max_element(modes_.begin(), modes_.end())->log_mass;
  double total = 0;
  for (Mode& mode : modes_) total += std::exp(mode.log_mass - heaviest);
  for (Mode& mode : modes_) {
    if (mode.is_laplace) mode.share = std::exp(mode.log_mass - heaviest) / total;
  }
  const auto is_negligible = [&](const Mode& mode) {
    return mode.is_laplace && mode.share < least_share;
  };
  modes_.erase(std::remove_if(modes_.begin(), modes_.end(), is_negligible), modes_.end());
}

}  // namespace simcarlo::mcmc
