#pragma once

#include <cstddef>
#include <vector>

#include "exact/chebyshev.h"
#include "exact/samples.h"

namespace simcarlo::exact {

// A stretch of a tabulated density. It holds doubles alone, so R can store it in a matrix.
//
// Most are polynomial: `log_f` and `integral` are series in range.local(x). Where `power` is not 0,
// the piece runs from its edge to a pole or zero at `anchor` (power > 0) or to infinity (power <
// 0). The mass beyond x is then proportional to |x - anchor|^power, and log_f[0] is the log density
// at the edge.
struct Piece {
  Range range{};
  double anchor = 0;
  double power = 0;
  // The probabilities of this piece, of all to its left and of all to its right.
  double mass = 0;
  double below = 0;
  double above = 0;
  chebyshev::Series log_f{};
  chebyshev::Integral integral{};

  // For a power law: whether its edge is its upper end.
  bool opens_left() const { return range.lower == anchor ? power > 0 : std::isinf(range.lower); }
  double edge() const { return opens_left() ? range.upper : range.lower; }

  double log_density(double x) const;
  // The mass between x and the lower or the upper end, and its inverse.
  double mass_to(double x, bool from_lower) const;
  double point_with(double wanted, bool from_lower) const;
};

// A normalised density in pieces, which are in order. It is 0 in the gaps between them.
class DensityTable {
 public:
  DensityTable(const Range& range, std::vector<Piece> pieces)
      : range_(range), pieces_(std::move(pieces)) {}

  const Range& range() const { return range_; }
  const std::vector<Piece>& pieces() const { return pieces_; }

  double log_density(double x) const;
  double probability(double x, bool lower_tail) const;
  double quantile(double p, bool lower_tail) const;

 private:
  // The first piece that ends beyond x, or else the last.
  const Piece& piece_at(double x) const;

  Range range_;
  std::vector<Piece> pieces_;
};

// Scales pieces that have only their log densities to a total mass of 1, and fills in their other
// fields. Returns the log of the mass that they had.
double normalise(std::vector<Piece>& pieces);

}  // namespace simcarlo::exact
