#include "exact/tangents.h"

#include <optional>
#include <utility>

#include "core/threads.h"

namespace simcarlo::exact {
namespace {

// Without an exact derivative, a central difference on the density's own scale.
Line tangent_at(Function& f, const DensityTable& table, double x) {
  Line line{x, 0, 0};
  if (f.traits().exact_gradient) {
    line.y = f.value_and_gradient(&x, &line.slope);
    return line;
  }
  const double spread = table.quantile(0.25, false) - table.quantile(0.25, true);
  const double room = std::min(x - table.range().lower, table.range().upper - x);
  const double step = std::min(std::max(1e-5 * std::min(spread, room), spacing_at(x)), 0.5 * room);
  const Range gap{x - step, x + step};
  return {x, f.value(&x), (f.value(&gap.upper) - f.value(&gap.lower)) / gap.width()};
}

bool is_finite(const Line& line) { return std::isfinite(line.y) && std::isfinite(line.slope); }

std::optional<TangentEnvelope> try_tangents(Function& f, const DensityTable& table,
                                            const std::vector<double>& at) {
  poll();
  TangentEnvelope result;
  for (const double x : at) {
    if (!table.range().holds(x)) return {};
    result.tangents.push_back(tangent_at(f, table, x));
    if (!is_finite(result.tangents.back())) return {};
  }
  if (!build_from_tangents(result.tangents, table.range(), result.envelope)) return {};
  return result;
}

double mean_of(const PiecewiseExponential::Piece& piece) {
  const double rate = std::abs(piece.line.slope);
  const double width = piece.upper - piece.lower;
  const double fall = rate * width;
  const double distance = fall < 1e-4 ? width * (0.5 - fall / 12)
                                      : 1 / rate - (fall > 700 ? 0 : width / std::expm1(fall));
  return piece.line.slope > 0 ? piece.upper - distance : piece.lower + distance;
}

// Each point moved a share of the way to the mean of its piece, which is downhill for the mass.
std::vector<double> towards_means(const TangentEnvelope& current, double share) {
  std::vector<double> at;
  auto piece = current.envelope.pieces().begin();
  for (const Line& tangent : current.tangents) {
    const bool has_piece = piece != current.envelope.pieces().end() && piece->line.x == tangent.x;
    at.push_back(tangent.x + (has_piece ? share * (mean_of(*piece++) - tangent.x) : 0));
  }
  return at;
}

Error infinite_area_error() {
  return {"envelope",
          "These tangents enclose an infinite area.\nWhere the range has no end, a tangent must "
          "fall towards it: put a point on each side of the mode, or give bounds."};
}

// Evenly spaced quantiles, with the outer ones moved outwards until the mass is finite.
TangentEnvelope first_guess(Function& f, const DensityTable& table, std::size_t count) {
  std::vector<double> at(count);
  for (std::size_t i = 0; i < count; ++i) at[i] = table.quantile((i + 0.5) / count, true);
  for (int power = 2; power < 40; ++power) {
    if (auto guess = try_tangents(f, table, at)) return std::move(*guess);
    const double tail = std::ldexp(1.0 / count, -power);
    if (std::isinf(table.range().lower)) at.front() = table.quantile(tail, true);
    if (std::isinf(table.range().upper)) at.back() = table.quantile(tail, false);
  }
  throw infinite_area_error();
}

}  // namespace

TangentEnvelope tangents_at(Function& log_density, const DensityTable& table,
                            const std::vector<double>& at) {
  if (auto result = try_tangents(log_density, table, at)) return std::move(*result);
  for (const double x : at) {
    const Line line = tangent_at(log_density, table, x);
    if (is_finite(line)) continue;
    throw Error("envelope",
                "`log_density` has no tangent at this point of `at`.\n"
                "Choose points where the density is positive and smooth.",
                {x}, line.y);
  }
  throw infinite_area_error();
}

TangentEnvelope best_tangents(Function& log_density, const DensityTable& table, std::size_t count) {
  TangentEnvelope best = first_guess(log_density, table, count);
  double share = 0.5;
  for (int step = 0; step < 5000 && share > 1e-6; ++step) {
    auto next = try_tangents(log_density, table, towards_means(best, share));
    if (next && next->envelope.log_mass() < best.envelope.log_mass() - 1e-13) {
      best = std::move(*next);
      share = std::min(1.5 * share, 1.0);
    } else {
      share /= 2;
    }
  }
  return best;
}

}  // namespace simcarlo::exact
