#include "random/piecewise_exponential.h"

#include <algorithm>
#include <cmath>

#include "core/numbers.h"
#include "random/scalar.h"

namespace simcarlo {
namespace {

using Piece = PiecewiseExponential::Piece;

// A piece that falls by less than this is flat to the last digit.
constexpr double flat = 0x1p-53;

double top_of(const Piece& piece) {
  return piece.line.at(piece.line.slope > 0 ? piece.upper : piece.lower);
}

// Measuring from the higher end keeps the digits where the mass is.
double from_top(const Piece& piece, double distance) {
  const double x = piece.line.slope > 0 ? piece.upper - distance : piece.lower + distance;
  return std::clamp(x, piece.lower, piece.upper);
}

}  // namespace

double PiecewiseExponential::crossing(const Line& left, const Line& right, double lower,
                                      double upper) {
  // Starting on the steeper line's side keeps a huge height out of the subtraction.
  const double from = std::abs(left.slope) > std::abs(right.slope) ? lower : upper;
  const double x = from + (right.at(from) - left.at(from)) / (left.slope - right.slope);
  return std::isfinite(x) ? std::clamp(x, lower, upper) : 0.5 * lower + 0.5 * upper;
}

void PiecewiseExponential::add(double lower, double upper, const Line& line) {
  if (lower >= upper || line.y == -infinity) return;
  pieces_.push_back({lower, upper, line});
}

bool PiecewiseExponential::finish() {
  highest_ = -infinity;
  for (const Piece& piece : pieces_) highest_ = std::max(highest_, top_of(piece));
  sums_.clear();
  double total = 0;
  for (const Piece& piece : pieces_) {
    const double rate = std::abs(piece.line.slope);
    const double width = piece.upper - piece.lower;
    const double fall = -std::expm1(-rate * width);
    const double mass = std::exp(top_of(piece) - highest_) * (fall < flat ? width : fall / rate);
    total += mass;
    sums_.push_back({fall, mass, total});
  }
  return total > 0 && total < infinity;
}

double PiecewiseExponential::point_in(std::size_t piece, double u) const {
  const Piece& chosen = pieces_[piece];
  const double fall = sums_[piece].fall;
  return from_top(chosen, fall < flat ? u * (chosen.upper - chosen.lower)
                                      : -std::log1p(-u * fall) / std::abs(chosen.line.slope));
}

PiecewiseExponential::Draw PiecewiseExponential::draw(Stream& stream) const {
  const double wanted = stream.uniform() * sums_.back().total;
  const auto found = std::partition_point(sums_.begin(), sums_.end() - 1,
                                          [&](const Sum& sum) { return sum.total < wanted; });
  const auto index = static_cast<std::size_t>(found - sums_.begin());
  const Piece& piece = pieces_[index];
  // Inverting one uniform would cut an endless tail short.
  const double x = std::isinf(piece.upper - piece.lower)
                       ? from_top(piece, standard_exponential(stream) / std::abs(piece.line.slope))
                       : point_in(index, stream.uniform());
  return {x, piece.line.at(x), index};
}

double PiecewiseExponential::log_height(double x) const {
  const auto found = std::partition_point(pieces_.begin(), pieces_.end(),
                                          [&](const Piece& piece) { return piece.upper < x; });
  return found == pieces_.end() || x < found->lower ? -infinity : found->line.at(x);
}

double PiecewiseExponential::log_mass() const { return highest_ + std::log(sums_.back().total); }

}  // namespace simcarlo
