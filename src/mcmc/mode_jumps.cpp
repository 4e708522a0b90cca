#include "mcmc/mode_jumps.h"

#include <algorithm>
#include <numeric>

#include "mcmc/learner.h"
#include "mcmc/metric_estimates.h"

namespace simcarlo::mcmc {
namespace {

constexpr std::size_t most_modes = 32;
// Ordinary steps cross a shallower valley.
constexpr double least_valley_depth = 1;

}  // namespace

ModeJumps::ModeJumps(ChainState& state, const Coordinates& coordinates)
    : space_(state, coordinates, Space::Kind::unbounded),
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
double ModeJumps::valley_depth(std::size_t from, std::size_t to, double enough) {
  double depth = -infinity;
  // Uneven shares, which do not all land on the modes in between where those are evenly spaced.
  for (const double share : {0.47, 0.29, 0.78}) {
    for (std::size_t j = 0; j < trial_.size(); ++j) {
      trial_[j] = (1 - share) * point(from)[j] + share * point(to)[j];
      if (space_.is_integer(j)) trial_[j] = std::round(trial_[j]);
    }
    const double chord = (1 - share) * heights_[from] + share * heights_[to];
    depth = std::max(depth, chord - space_.log_density(trial_.data()));
    if (depth > enough) break;
  }
  return depth;
}

// The points that a valley parts from every higher summit.
std::vector<std::size_t> ModeJumps::find_summits() {
  std::vector<std::size_t> order(heights_.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return heights_[a] > heights_[b]; });
  std::vector<std::size_t> summits;
  for (const std::size_t t : order) {
    const auto is_parted = [&](std::size_t summit) {
      return valley_depth(t, summit, least_valley_depth) > least_valley_depth;
    };
    if (std::all_of(summits.begin(), summits.end(), is_parted)) summits.push_back(t);
    if (summits.size() == most_modes) break;
  }
  return summits;
}

void ModeJumps::fit() {
  const std::vector<std::size_t> summits = find_summits();
  std::vector<std::vector<std::size_t>> groups(summits.size());
  for (std::size_t t = 0; summits.size() > 1 && t < heights_.size(); ++t) {
    std::size_t nearest = 0;
    double least = least_valley_depth;
    for (std::size_t k = 0; k < summits.size(); ++k) {
      const double depth = valley_depth(t, summits[k], least);
      if (depth >= least) continue;
      least = depth;
      nearest = k;
    }
    if (least < least_valley_depth) groups[nearest].push_back(t);
  }
  for (const auto& members : groups) add_mode(members);
  points_ = Vector();
  heights_ = Vector();
}

void ModeJumps::add_mode(const std::vector<std::size_t>& members) {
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
  modes_.push_back({draws.mean(), shape, shape.log_determinant()});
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
  for (std::size_t jump = 0; jump < std::min(2 * count, most_jumps); ++jump) {
    const std::size_t to = std::min(static_cast<std::size_t>(stream.uniform() * count), count - 1);
    if (to == from) continue;
    const double log_jacobian = propose(modes_[from], modes_[to]);
    const double proposed = space_.log_density(trial_.data());
    if (!accept(stream, proposed - space_.log_density() + log_jacobian)) continue;
    if (mode_of(trial_) != to) continue;
    space_.move_to(trial_.data(), proposed);
    from = to;
  }
}

void ModeJumps::exchange(Archive& archive) {
  const std::size_t n = space_.size();
  archive.version(1);
  archive.part("space", space_);
  archive.numbers("heights", heights_, Archive::Range::finite);
  archive.numbers("points", points_, Archive::Range::finite);
  Archive::require(points_.size() == heights_.size() * n);
  std::size_t count = modes_.size();
  archive.count("count", count, most_modes);
  modes_.resize(count, {Vector(n), Metric(Vector(n, 1)), 0});
  for (Mode& mode : modes_) {
    archive.each("centres", mode.centre, Archive::Range::finite);
    archive.part("shapes", mode.shape);
    mode.log_volume = mode.shape.log_determinant();
  }
}

}  // namespace simcarlo::mcmc
