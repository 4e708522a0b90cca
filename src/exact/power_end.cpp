#include "exact/power_end.h"

#include <cstddef>
#include <vector>

namespace simcarlo::exact {
namespace {

constexpr std::size_t most_rungs = 32;

// The log density at distances from the anchor that change by factors of 4. Rung 0 is the nearest
// to the end.
struct Ladder {
  double anchor;
  // 1 where the end is the anchor, -1 where it is at infinity.
  double sense;
  Samples rungs;
  std::vector<double> log_distance;

  // The log of the mass in a stretch as long as its distance.
  double weight(std::size_t k) const { return rungs[k].log_f + log_distance[k]; }
  // The power of distance that the mass follows between two rungs.
  double power(std::size_t from, std::size_t to) const {
    return (weight(to) - weight(from)) / (log_distance[to] - log_distance[from]);
  }
};

Ladder build_ladder(Function& f, const Range& stretch, double end, double last) {
  const bool finite = std::isfinite(end);
  Ladder ladder{finite ? end : 0, finite ? 1.0 : -1.0, {}, {}};
  const double other = end == stretch.lower ? stretch.upper : stretch.lower;
  const Range allowed =
      finite ? Range{0, 0.25 * stretch.width()} : Range{2 * std::abs(other), infinity};
  const double reach = std::max(std::abs(last - ladder.anchor), 2 * spacing_at(ladder.anchor));
  std::vector<double> points;
  for (double d = std::ldexp(1.0, std::ilogb(reach) + (finite ? 1 : 0));
       allowed.holds(d) && points.size() < most_rungs; d *= finite ? 4 : 0.25) {
    points.push_back(ladder.anchor + std::copysign(d, last - ladder.anchor));
  }
  for (const Sample& rung : sample_at(f, points)) {
    if (!std::isfinite(rung.log_f)) break;
    ladder.rungs.push_back(rung);
    ladder.log_distance.push_back(std::log(std::abs(rung.x - ladder.anchor)));
  }
  return ladder;
}

// The changes between rungs die away towards a limit, and stay level along a power law.
bool has_limit(const Ladder& ladder) {
  const double nearest = std::abs(ladder.rungs[1].log_f - ladder.rungs[0].log_f);
  const double next = std::abs(ladder.rungs[2].log_f - ladder.rungs[1].log_f);
  return nearest < 1e-4 || nearest < 0.4 * next;
}

struct Fit {
  std::size_t edge = 0;
  double power = 0;
  double log_error = infinity;
};

// Fits the rungs `edge` and `edge + span`, and judges the fit by the others.
Fit fit_at(const Ladder& ladder, std::size_t edge, std::size_t span) {
  const double power = ladder.power(edge, edge + span);
  const double decay = power * ladder.sense;
  if (!(decay > 0)) return {};
  const auto model = [&](std::size_t k) {
    return power * (ladder.log_distance[k] - ladder.log_distance[edge]);
  };
  const auto miss = [&](std::size_t k) {
    return std::abs(ladder.weight(k) - ladder.weight(edge) - model(k));
  };
  const double rounding =
      epsilon * std::max(std::abs(ladder.rungs[edge].log_f), std::abs(ladder.log_distance[edge]));
  const double leverage = 1 + 1 / std::abs(model(edge + span));
  const double near_miss = miss(edge + 2 * span);
  const double far_miss = miss(edge + 3 * span);
  double error = (std::max(near_miss, far_miss / 8) + rounding / 2) * leverage;
  // A power that drifts, as in 1 / (x log(x)^2), errs far more than one that settles.
  if (far_miss < 4 * near_miss) {
    error = std::max(error, (near_miss - 16 * rounding) * leverage * leverage);
  }
  for (std::size_t k = 0; k < edge; ++k) {
    const double blur = 4 * spacing_at(ladder.anchor) / std::exp(ladder.log_distance[k]);
    error = std::max(error, std::expm1(miss(k) - blur) * std::exp(model(k + 1)));
  }
  return {edge, power, ladder.weight(edge) + std::log(error / decay)};
}

// Rounding inside the user's formula can spoil the last rungs, so the edge backs off if it must.
Fit best_fit(const Ladder& ladder, double log_tolerance) {
  Fit best;
  for (std::size_t edge = 0; edge < ladder.rungs.size() && best.log_error > log_tolerance; ++edge) {
    for (const std::size_t span : {1, 8}) {
      if (edge + 3 * span >= ladder.rungs.size()) continue;
      const Fit fit = fit_at(ladder, edge, span);
      if (fit.log_error < best.log_error) best = fit;
    }
  }
  return best;
}

Error infinite_mass_error(double end, const Sample& last) {
  if (std::isinf(end)) {
    return {"improper",
            "The density does not fall fast enough towards " + format_number(end) +
                " to have a finite mass.\nCheck that `log_density` returns the log of the "
                "density, or give `" +
                (end < 0 ? "lower" : "upper") + "`.",
            {last.x},
            last.log_f};
  }
  return {"improper",
          "The density rises too steeply towards " + format_number(end) +
              " to have a finite mass, or has a peak there that is narrower than the gaps "
              "between doubles.\nMove the bound away from that point, or rescale the variable.",
          {last.x},
          last.log_f};
}

}  // namespace

std::optional<PowerEnd> fit_power_end(Function& log_density, const Range& stretch, double end,
                                      const Sample& last, double log_mass, double tolerance) {
  const Ladder ladder = build_ladder(log_density, stretch, end, last.x);
  const bool matters =
      last.log_f + std::log(std::abs(last.x - ladder.anchor)) - log_mass > std::log(tolerance);
  const bool enough = ladder.rungs.size() >= 4;
  if (std::isfinite(end) && (!enough || has_limit(ladder))) return {};
  const bool decays = enough && ladder.power(0, 3) * ladder.sense > 1e-11;
  const Fit fit = decays ? best_fit(ladder, log_mass + std::log(tolerance)) : Fit{};
  if (fit.log_error == infinity) {
    if (matters) throw infinite_mass_error(end, last);
    return {};
  }
  const Sample& edge = ladder.rungs[fit.edge];
  Piece piece{{std::min(end, edge.x), std::max(end, edge.x)}, ladder.anchor, fit.power};
  piece.log_f[0] = edge.log_f - log_mass;
  return PowerEnd{piece, std::exp(fit.log_error - log_mass)};
}

}  // namespace simcarlo::exact
