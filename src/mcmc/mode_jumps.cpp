#include "mcmc/mode_jumps.h"

#include <algorithm>
#include <numeric>

#include "mcmc/learner.h"
#include "mcmc/metric_estimates.h"

namespace simcarlo::mcmc {
namespace {

// Ordinary steps cross a shallower valley.
constexpr double least_valley_depth = 1;

}  // namespace

ModeJumps::ModeJumps(ChainState& state, const Coordinates& coordinates)
    : coordinates_(coordinates),
      space_(state, coordinates, Space::Kind::unbounded),
      white_(space_.size()),
      trial_(space_.size()) {}

std::size_t ModeJumps::capacity() const {
  return std::clamp<std::size_t>(1000000 / space_.size(), 1, 1000);
}

void ModeJumps::remember() {
  space_.refresh();
  points_.insert(points_.end(), space_.position().begin(), space_.position().end());
  heights_.push_back(space_.log_density());
}

// How far the log density falls below its chord between two points, which within a log-concave
// mode it never does. Stops looking once that is more than `enough`.
double ModeJumps::valley_depth(const double* from, double height, const Spot& to, double enough) {
  double depth = -infinity;
  // Uneven shares, which do not all land on the modes in between where those are evenly spaced.
  for (const double share : {0.47, 0.29, 0.78}) {
    for (std::size_t j = 0; j < trial_.size(); ++j) {
      trial_[j] = (1 - share) * from[j] + share * to.point[j];
      if (space_.is_integer(j)) trial_[j] = std::round(trial_[j]);
    }
    const double chord = (1 - share) * height + share * to.height;
    depth = std::max(depth, chord - space_.log_density(trial_.data()));
    if (depth > enough) break;
  }
  return depth;
}

// The points that a valley parts from every higher summit.
std::vector<ModeJumps::Spot> ModeJumps::find_summits() {
  std::vector<std::size_t> order(heights_.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return heights_[a] > heights_[b]; });
  std::vector<Spot> summits;
  for (const std::size_t t : order) {
    const auto is_parted = [&](const Spot& summit) {
      return valley_depth(point(t), heights_[t], summit, least_valley_depth) > least_valley_depth;
    };
    if (std::all_of(summits.begin(), summits.end(), is_parted)) {
      summits.push_back({Vector(point(t), point(t + 1)), heights_[t]});
    }
    if (summits.size() == most_modes) break;
  }
  return summits;
}

// Null if a valley parts it from every mode.
ModeJumps::Mode* ModeJumps::mode_around(const Spot& spot) {
  for (Mode& mode : modes_) {
    const double depth =
        valley_depth(spot.point.data(), spot.height, mode.peak, least_valley_depth);
    if (depth <= least_valley_depth) return &mode;
  }
  return nullptr;
}

std::vector<ModeJumps::Spot> ModeJumps::fit() {
  std::vector<Spot> summits = find_summits();
  std::vector<std::vector<std::size_t>> groups(summits.size());
  for (std::size_t t = 0; t < heights_.size(); ++t) {
    std::size_t nearest = 0;
    double least = least_valley_depth;
    for (std::size_t k = 0; k < summits.size(); ++k) {
      const double depth =
          summits.size() == 1 ? 0 : valley_depth(point(t), heights_[t], summits[k], least);
      if (depth >= least) continue;
      least = depth;
      nearest = k;
    }
    if (least < least_valley_depth) groups[nearest].push_back(t);
  }
  std::vector<Mode> earlier = std::exchange(modes_, {});
  for (std::size_t k = 0; k < groups.size(); ++k) add_mode(groups[k], summits[k]);
  for (Mode& mode : earlier) {
    if (mode.share == 0 || modes_.size() == most_modes || mode_around(mode.peak) != nullptr)
      continue;
    mode.visits = 0;
    modes_.push_back(std::move(mode));
  }
  points_ = Vector();
  heights_ = Vector();
  return summits;
}

void ModeJumps::add_mode(const std::vector<std::size_t>& members, const Spot& summit) {
  constexpr std::size_t fewest_members = 5;
  constexpr std::size_t largest_dense_mode = 100;
  if (members.size() < fewest_members) return;
  const std::size_t n = space_.size();
  RunningCovariance draws(n);
  draws.restart(n > 1 && n <= largest_dense_mode && members.size() > 2 * n);
  for (const std::size_t t : members) draws.add(point(t));
  Vector scales(n);
  for (std::size_t j = 0; j < n; ++j) {
    // An integer stands for a cell of width 1, so it has a spread even if it never changes.
    scales[j] = std::sqrt(draws.variance(j) + (space_.is_integer(j) ? 1.0 / 12 : 0));
  }
  Metric shape(scales);
  if (!shape.usable()) return;
  if (draws.dense()) {
    Vector covariance = draws.covariance();
    for (std::size_t j = 0; j < n; ++j) {
      if (!space_.is_integer(j)) continue;
      for (std::size_t i = 0; i < n; ++i) covariance[i + j * n] = covariance[j + i * n] = 0;
      covariance[j + j * n] = scales[j] * scales[j];
    }
    shape = shrink_toward(shape, covariance, draws.count()).value_or(shape);
  }
  // The draws of a normal mode lie n / 2 below its peak on average.
  double height = n / 2.0;
  for (const std::size_t t : members) height += heights_[t] / members.size();
  const double log_volume = shape.log_determinant();
  modes_.push_back({draws.mean(), shape, log_volume, summit, height + log_volume});
}

void ModeJumps::standardise(const Mode& mode, const Vector& u) {
  for (std::size_t j = 0; j < u.size(); ++j) white_[j] = u[j] - mode.centre[j];
  mode.shape.whiten(white_.data());
}

// The mode whose normal approximation is highest at `u`.
std::size_t ModeJumps::mode_of(const Vector& u) {
  std::size_t best = 0;
  double least = infinity;
  for (std::size_t k = 0; k < modes_.size(); ++k) {
    standardise(modes_[k], u);
    const double fall = dot(white_.data(), white_.data(), u.size()) / 2 + modes_[k].log_volume;
    if (!(fall < least)) continue;
    least = fall;
    best = k;
  }
  return best;
}

std::size_t ModeJumps::random_mode() {
  const std::size_t count = modes_.size();
  return std::min(static_cast<std::size_t>(space_.stream().uniform() * count), count - 1);
}

// Fills trial_ and returns the log Jacobian. No shape ties an integer to another coordinate.
double ModeJumps::propose(const Mode& from, const Mode& to) {
  standardise(from, space_.position());
  to.shape.add_product(to.centre.data(), 1, white_.data(), trial_.data());
  double log_jacobian = to.log_volume - from.log_volume;
  for (std::size_t j = 0; j < trial_.size(); ++j) {
    if (!space_.is_integer(j)) continue;
    trial_[j] = space_.position()[j] + std::round(to.centre[j]) - std::round(from.centre[j]);
    log_jacobian -= std::log(to.shape.diagonal()[j] / from.shape.diagonal()[j]);
  }
  return log_jacobian;
}

// A jump is undone by the one back only if it lands in the mode that it aimed at. The ratio of the
// volumes is its Jacobian. So the jumps are exact however poor the approximations are.
void ModeJumps::run() {
  constexpr std::size_t most_jumps = 8;
  const std::size_t count = modes_.size();
  if (count < 2) return;
  space_.refresh();
  Stream& stream = space_.stream();
  std::size_t from = mode_of(space_.position());
  ++modes_[from].visits;
  for (std::size_t jump = 0; jump < std::min(2 * count, most_jumps); ++jump) {
    const std::size_t to = random_mode();
    if (to == from) continue;
    const double log_jacobian = propose(modes_[from], modes_[to]);
    const double proposed = space_.log_density(trial_.data());
    if (!accept(stream, proposed - space_.log_density() + log_jacobian)) continue;
    if (mode_of(trial_) != to) continue;
    space_.move_to(trial_.data(), proposed);
    from = to;
  }
}

double ModeJumps::missed_share() const {
  // The shares are rough, and a short run may miss a mode by chance.
  constexpr double least_ratio = 0.1;
  constexpr double fewest_expected = 10;
  double visits = 0;
  for (const Mode& mode : modes_) visits += mode.visits;
  double missed = 0;
  for (const Mode& mode : modes_) {
    const double expected = mode.share * visits;
    if (expected >= fewest_expected && mode.visits < least_ratio * expected) missed += mode.share;
  }
  return missed;
}

void ModeJumps::exchange(Archive& archive) {
  const std::size_t n = space_.size();
  const int version = archive.version(2);
  archive.part("space", space_);
  archive.numbers("heights", heights_, Archive::Range::finite);
  archive.numbers("points", points_, Archive::Range::finite);
  Archive::require(points_.size() == heights_.size() * n);
  std::size_t count = modes_.size();
  archive.count("count", count, most_modes);
  modes_.resize(count, {Vector(n), Metric(Vector(n, 1)), 0, {Vector(n), 0}});
  for (Mode& mode : modes_) {
    archive.each("centres", mode.centre, Archive::Range::finite);
    archive.part("shapes", mode.shape);
    mode.log_volume = mode.shape.log_determinant();
    if (version < 2) continue;
    archive.each("peaks", mode.peak.point, Archive::Range::finite);
    archive.number("peak_heights", mode.peak.height, Archive::Range::finite);
    archive.number("shares", mode.share, Archive::Range::non_negative);
    archive.number("visits", mode.visits, Archive::Range::non_negative);
  }
}

}  // namespace simcarlo::mcmc
