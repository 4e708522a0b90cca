#pragma once

#include <cstddef>
#include <vector>

#include "random/stream.h"

namespace simcarlo {

// A density, up to a constant, whose logarithm is a line on each of a row of intervals: the
// envelope of adaptive rejection. Call clear(), add() from left to right, then finish(). Heights
// may be of any size, and the pieces need not meet. Rebuilding reuses the memory.
class PiecewiseExponential {
 public:
  // Kept as a point and a slope, because an intercept loses digits far from the origin.
  struct Line {
    double x;
    double y;
    double slope;

    double at(double t) const { return slope == 0 ? y : y + slope * (t - x); }
    static Line through(double x0, double y0, double x1, double y1) {
      const double slope = (y1 - y0) / (x1 - x0);
      return y0 > y1 ? Line{x0, y0, slope} : Line{x1, y1, slope};
    }
  };

  struct Piece {
    double lower;
    double upper;
    Line line;
  };

  struct Draw {
    double x;
    double log_height;
    std::size_t piece;
  };

  // Where two lines cross, held within the finite range [lower, upper]; its middle if parallel.
  static double crossing(const Line& left, const Line& right, double lower, double upper);

  void clear() { pieces_.clear(); }
  // An empty interval, or a line at -Inf, is left out. The outer ends may be infinite.
  void add(double lower, double upper, const Line& line);
  // False when the mass is zero, infinite or NaN; nothing may be drawn then.
  [[nodiscard]] bool finish();

  // Rounding may put a draw on the end of its piece.
  Draw draw(Stream& stream) const;
  // Not normalised; -Inf outside the pieces.
  double log_height(double x) const;
  double log_mass() const;
  const std::vector<Piece>& pieces() const { return pieces_; }
  double probability(std::size_t piece) const { return sums_[piece].mass / sums_.back().total; }
  // The point of a piece with the share u of that piece's mass between it and the higher end.
  double point_in(std::size_t piece, double u) const;

 private:
  // `fall` is the share of its height that the density loses across the piece.
  struct Sum {
    double fall;
    double mass;
    double total;
  };

  std::vector<Piece> pieces_;
  std::vector<Sum> sums_;
  double highest_ = 0;
};

}  // namespace simcarlo
