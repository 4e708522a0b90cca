#include "exact/density_table.h"

#include <utility>

#include "core/vector_math.h"

namespace simcarlo::exact {
namespace {

// Pieces with less than about 1e-100 of the mass count as having none.
constexpr double log_least_mass = -240;

double log_power_mass(const Piece& piece) {
  return piece.log_f[0] + std::log(std::abs(piece.edge() - piece.anchor)) -
         std::log(std::abs(piece.power));
}

double log_distance_ratio(const Piece& piece, double x) {
  return std::log(std::abs(x - piece.anchor)) - std::log(std::abs(piece.edge() - piece.anchor));
}

double highest(const chebyshev::Values& values) {
  return *std::max_element(values.begin(), values.end());
}

double rough_log_mass(const Piece& piece) {
  if (piece.power != 0) return log_power_mass(piece);
  return highest(chebyshev::evaluate(piece.log_f, chebyshev::nodes())) +
         std::log(piece.range.width());
}

// The same polynomial on a part of its range.
Piece restricted(const Piece& piece, const Range& part) {
  const Range local{piece.range.local(part.lower), piece.range.local(part.upper)};
  chebyshev::Values t = chebyshev::nodes();
  for (double& at : t) at = local.middle() + 0.5 * local.width() * at;
  chebyshev::Series shape = piece.log_f;
  shape[0] = 0;
  Piece result{part};
  result.log_f = chebyshev::interpolate(chebyshev::evaluate(shape, t));
  result.log_f[0] += piece.log_f[0];
  return result;
}

// Halves a piece until the density itself, and not just its log, is a polynomial.
void integrate(Piece piece, std::vector<Piece>& done) {
  chebyshev::Series shape = piece.log_f;
  shape[0] = 0;
  chebyshev::Values values = chebyshev::evaluate(shape, chebyshev::nodes());
  const double top = highest(values);
  const double log_size = piece.log_f[0] + top + std::log(piece.range.width());
  if (log_size < log_least_mass) return done.push_back(piece);
  for (double& value : values) value -= top;
  vector_exp(values.data(), values.data(), values.size());
  const chebyshev::Series density = chebyshev::interpolate(values);
  const double tolerance = log_size > -25 ? 2e-13 : 1e-9;
  if (chebyshev::truncation(density) > tolerance && piece.range.divisible()) {
    integrate(restricted(piece, {piece.range.lower, piece.range.middle()}), done);
    integrate(restricted(piece, {piece.range.middle(), piece.range.upper}), done);
    return;
  }
  piece.integral = chebyshev::integrate(density, 0.5 * std::exp(log_size));
  piece.mass = std::max(chebyshev::evaluate(piece.integral, 1.0), 0.0);
  done.push_back(piece);
}

}  // namespace

double Piece::log_density(double x) const {
  if (power == 0) return chebyshev::evaluate(log_f, range.local(x));
  return log_f[0] + (power - 1) * log_distance_ratio(*this, x);
}

double Piece::mass_to(double x, bool from_lower) const {
  if (x <= range.lower || x >= range.upper) return (x >= range.upper) == from_lower ? mass : 0;
  if (power != 0) {
    const double log_share = power * log_distance_ratio(*this, x);
    return mass * (from_lower == opens_left() ? std::exp(log_share) : -std::expm1(log_share));
  }
  const double left = std::clamp(chebyshev::evaluate(integral, range.local(x)), 0.0, mass);
  return from_lower ? left : mass - left;
}

double Piece::point_with(double wanted, bool from_lower) const {
  const double share = std::clamp(wanted / mass, 0.0, 1.0);
  if (power != 0) {
    const double log_share = from_lower == opens_left() ? std::log(share) : std::log1p(-share);
    const double distance = std::exp(std::log(std::abs(edge() - anchor)) + log_share / power);
    return std::clamp(anchor + std::copysign(distance, edge() - anchor), range.lower, range.upper);
  }
  // Newton's method, kept inside a bracket.
  const double left = mass * (from_lower ? share : 1 - share);
  const double log_half_width = std::log(0.5 * range.width());
  Range bracket{-1, 1};
  double t = 2 * left / mass - 1;
  for (int step = 0; step < 60; ++step) {
    const double excess = chebyshev::evaluate(integral, t) - left;
    (excess > 0 ? bracket.upper : bracket.lower) = t;
    const double move = excess / std::exp(chebyshev::evaluate(log_f, t) + log_half_width);
    const bool converged = std::abs(move) < 1e-9;
    t = converged || bracket.holds(t - move) ? t - move : bracket.middle();
    if (converged) break;
  }
  return std::clamp(range.lower + 0.5 * range.width() * (t + 1), range.lower, range.upper);
}

const Piece& DensityTable::piece_at(double x) const {
  return *std::partition_point(pieces_.begin(), pieces_.end() - 1,
                               [&](const Piece& piece) { return piece.range.upper <= x; });
}

double DensityTable::log_density(double x) const {
  if (std::isnan(x)) return x;
  const Piece* piece = &piece_at(x);
  if (x < piece->range.lower && piece != pieces_.data()) --piece;
  const bool inside = x >= piece->range.lower && x <= piece->range.upper && std::isfinite(x);
  return inside ? piece->log_density(x) : -infinity;
}

double DensityTable::probability(double x, bool lower_tail) const {
  if (std::isnan(x)) return x;
  if (x <= pieces_.front().range.lower) return lower_tail ? 0 : 1;
  if (x >= pieces_.back().range.upper) return lower_tail ? 1 : 0;
  const Piece& piece = piece_at(x);
  return std::min((lower_tail ? piece.below : piece.above) + piece.mass_to(x, lower_tail), 1.0);
}

double DensityTable::quantile(double p, bool lower_tail) const {
  if (std::isnan(p)) return p;
  if (p < 0 || p > 1) return not_a_number;
  if (p > 0.5) return quantile(1 - p, !lower_tail);
  if (p == 0) return lower_tail ? range_.lower : range_.upper;
  if (lower_tail) {
    const Piece& piece =
        *std::partition_point(pieces_.begin(), pieces_.end() - 1,
                              [&](const Piece& at) { return at.below + at.mass < p; });
    return piece.point_with(p - piece.below, true);
  }
  const Piece& piece =
      *std::partition_point(pieces_.rbegin(), pieces_.rend() - 1,
                            [&](const Piece& at) { return at.above + at.mass < p; });
  return piece.point_with(p - piece.above, false);
}

double normalise(std::vector<Piece>& pieces) {
  double shift = -infinity;
  for (const Piece& piece : pieces) shift = std::max(shift, rough_log_mass(piece));
  std::vector<Piece> done;
  done.reserve(2 * pieces.size());
  for (Piece& piece : pieces) {
    piece.log_f[0] -= shift;
    if (piece.power == 0) {
      integrate(piece, done);
    } else {
      piece.mass = std::exp(log_power_mass(piece));
      done.push_back(piece);
    }
  }
  pieces = std::move(done);
  double total = 0;
  for (Piece& piece : pieces) piece.below = std::exchange(total, total + piece.mass);
  const double log_total = std::log(total);
  double above = 0;
  for (auto piece = pieces.rbegin(); piece != pieces.rend(); ++piece) {
    piece->log_f[0] -= log_total;
    for (double& term : piece->integral) term /= total;
    piece->mass /= total;
    piece->below /= total;
    piece->above = std::exchange(above, above + piece->mass);
  }
  return shift + log_total;
}

}  // namespace simcarlo::exact
