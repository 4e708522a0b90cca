#include "mcmc/survey.h"

#include <algorithm>
#include <string>

#include "core/differences.h"

namespace simcarlo::mcmc {
namespace {

// The log density along one coordinate of a space.
class AxisProfile {
 public:
  explicit AxisProfile(Space& space) : space_(space), point_(space.position()) {}

  double at(std::size_t j, double offset) {
    const double origin = point_[j];
    point_[j] = origin + offset;
    const double value = space_.log_density(point_.data());
    point_[j] = origin;
    return value;
  }

  Vector& point() { return point_; }

 private:
  Space& space_;
  Vector point_;
};

// The size of the second difference; beside a boundary, that of the first.
double bend_over(AxisProfile& profile, std::size_t j, double centre, double distance) {
  const double above = profile.at(j, distance) - centre;
  const double below = profile.at(j, -distance) - centre;
  const bool outside = std::min(above, below) == -infinity;
  return std::abs(outside ? std::max(above, below) : above + below);
}

double local_scale(AxisProfile& profile, std::size_t j, double centre, double widest) {
  // Far out in a tail, rounding hides a bend of one unit.
  const double unit = std::max(1.0, 1e-12 * std::abs(centre));
  const double narrowest = std::max(1e-15 * std::abs(profile.point()[j]), 1e-300);
  // Not a round number, which from a round start would land exactly on a pole at 0.
  constexpr double first_distance = 1.03;
  double distance = std::max(first_distance, narrowest);
  double bend = bend_over(profile, j, centre, distance);
  while (bend < unit / 4 && distance < widest) {
    const double wider = bend_over(profile, j, centre, 4 * distance);
    if (wider > 16 * unit) return distance / std::sqrt(unit);
    distance *= 4;
    bend = wider;
  }
  while (bend > 4 * unit && distance > narrowest) {
    distance /= 4;
    bend = bend_over(profile, j, centre, distance);
  }
  return distance / std::sqrt(std::clamp(bend, unit / 4, 4 * unit));
}

std::string name_slope(const Supports* supports, std::size_t coordinate) {
  const std::size_t entry = supports != nullptr ? supports->entry_of(coordinate) : coordinate;
  if (supports == nullptr || !supports->is_transformed(entry)) {
    return "its element " + std::to_string(entry + 1);
  }
  return "along one direction within the support of `" + supports->part_of(entry)->label + "` it";
}

// A derivative lies between the slopes of the chords on either side, at a kink too.
void check_slopes(ChainState& state, const Coordinates& coordinates) {
  Space space(state, coordinates, Space::Kind::original);
  space.refresh();
  const Vector scales = local_scales(space);
  Vector gradient(space.size());
  const double centre =
      Block(state, coordinates).log_density(space.position().data(), gradient.data());
  AxisProfile profile(space);
  for (std::size_t j = 0; j < space.size(); ++j) {
    const double x = space.position()[j];
    const Chords chords = chords_around(x, centre, std::max(1e-4 * scales[j], 1e-12 * std::abs(x)),
                                        [&](double offset) { return profile.at(j, offset); });
    if (!chords.two_sided()) continue;
    const double slope = chords.slope(0);
    const double slack = std::abs(chords.right - chords.left) +
                         1e-3 * (std::abs(slope) + 1 / scales[j]) +
                         1e-13 * std::abs(centre) / chords.step;
    if (std::abs(gradient[j] - slope) <= slack) continue;
    throw Error("gradient",
                "`gradient` is not the gradient of `log_density`: " +
                    name_slope(state.supports(), coordinates[j]) + " is " +
                    format_number(gradient[j]) + " where the slope is " + format_number(slope) +
                    ".\nCorrect it, or leave it out and let simcarlo find the gradient.",
                state.natural().point);
  }
}

// The mass in each decade of distance must shrink, on the way out to infinity or in to a bound.
bool mass_persists(Block& block, double bound) {
  constexpr int decades = 12;
  const double x = block.at(0);
  const double start = block.log_density();
  const double outward = std::copysign(std::ceil(std::abs(x)) + 1, bound);
  double halfway = 0;
  double mass = 0;
  for (int decade = 1; decade <= decades; ++decade) {
    const double factor = std::pow(10.0, is_bound(bound) ? -decade : decade);
    const double probe = is_bound(bound) ? bound + (x - bound) * factor : x + outward * factor;
    if (probe == bound) return false;
    // Only a chain that has run away gets this close to overflow.
    if (std::isinf(probe)) return true;
    mass = block.log_density(&probe) - start + std::log(factor);
    if (mass < (is_bound(bound) ? -2 : -10)) return false;
    if (decade == decades / 2) halfway = mass;
  }
  return mass > halfway - 1e-3;
}

// As above, for a coordinate that is a log or a logit, and whose density includes the Jacobian. A
// step is a decade of a variance or a correlation, and half a decade of anything else.
bool mass_persists_at_edge(Block& block, double side) {
  constexpr int steps = 12;
  const double start = block.log_density();
  const double from = std::max(side * block.at(0), 0.0);
  double halfway = 0;
  double mass = 0;
  for (int step = 1; step <= steps; ++step) {
    const double probe = side * (from + step * std::log(10.0) / 2);
    mass = block.log_density(&probe) - start;
    if (mass < -2) return false;
    if (step == steps / 2) halfway = mass;
  }
  return mass > halfway - 1e-3;
}

}  // namespace

Vector local_scales(Space& space) {
  AxisProfile profile(space);
  Vector scales(space.size(), 1);
  for (std::size_t j = 0; j < space.size(); ++j) {
    if (space.is_integer(j)) continue;
    scales[j] = local_scale(profile, j, space.log_density(), space.transformed(j) ? 1 : 1e30);
  }
  return scales;
}

void disperse(Space& space) {
  // Four standard deviations of a normal target.
  constexpr double fall = 8;
  constexpr int most_tries = 2000;
  space.refresh();
  AxisProfile profile(space);
  double value = space.log_density();
  bool moved = false;
  for (std::size_t j = 0; j < space.size(); ++j) {
    const double level = value - fall;
    double reach = 1;
    while (!space.transformed(j) && reach < 1e12 && profile.at(j, reach) > level &&
           profile.at(j, -reach) > level) {
      reach *= 2;
    }
    double left = -reach;
    double right = reach;
    for (int tries = 0; tries < most_tries; ++tries) {
      const double offset = left + (right - left) * space.stream().uniform();
      const double found = profile.at(j, offset);
      if (found >= level) {
        profile.point()[j] += offset;
        value = found;
        moved = true;
        break;
      }
      (offset < 0 ? left : right) = offset;
    }
  }
  if (moved) space.move_to(profile.point().data(), value);
}

void check_gradient(ChainState& state, const Coordinates& coordinates) {
  // A start such as 0 hides many mistakes.
  for (int round = 0; round < 3; ++round) {
    check_slopes(state, coordinates);
    Space space(state, coordinates, Space::Kind::unbounded);
    disperse(space);
  }
}

std::optional<Escape> find_escape(ChainState& state, const Coordinates& coordinates) {
  for (const std::size_t j : coordinates) {
    Block block(state, {j});
    if (block.is_logarithmic(0)) {
      const bool persists = mass_persists_at_edge(block, 1) || mass_persists_at_edge(block, -1);
      if (persists) return Escape{j, not_a_number};
      continue;
    }
    for (const double bound : {block.upper(0), block.lower(0)}) {
      if (block.is_integer(0) && is_bound(bound)) continue;
      if (mass_persists(block, bound)) return Escape{j, is_bound(bound) ? bound : bound * infinity};
    }
  }
  return {};
}

}  // namespace simcarlo::mcmc
