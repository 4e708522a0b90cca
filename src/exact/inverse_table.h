#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "exact/density_table.h"
#include "random/distribution.h"

namespace simcarlo::exact {

// The inverse CDF from the probability `u` up to that of the next row: `x` plus a polynomial in
// (p - u) * scale. A scale of 0 leaves the row to DensityTable::quantile().
struct InverseRow {
  double u;
  double scale;
  double x;
  std::array<double, 5> terms;

  double at(double p) const {
    // The even and the odd powers are summed side by side.
    using Pair = double __attribute__((vector_size(16)));
    const double v = (p - u) * scale;
    const double square = v * v;
    const Pair halves =
        Pair{x, terms[0]} + square * (Pair{terms[1], terms[2]} + square * Pair{terms[3], terms[4]});
    return halves[0] + v * halves[1];
  }
};

// Newton interpolation of the inverse CDF, with its error measured in probability (Derflinger,
// Hormann and Leydold 2010, "Random variate generation by numerical inversion when only the
// density is known").
std::vector<InverseRow> fit_inverse(const DensityTable& table, double u_error);

// Nothing in it changes, so threads may share one.
class InverseTable {
 public:
  InverseTable(DensityTable table, std::vector<InverseRow> rows);

  const DensityTable& table() const { return table_; }
  // Replaces each probability in (0, 1) by its quantile, which lies strictly within the bounds.
  void invert(double* values, std::size_t n) const;
  void draw(Stream& stream, double* out, std::size_t n) const;

 private:
  static constexpr std::size_t guide_size = 8192;

  DensityTable table_;
  // Followed by one that starts at infinity.
  std::vector<InverseRow> rows_;
  // The row that holds each multiple of 1 / guide_size (Chen and Asau 1974).
  std::vector<std::uint32_t> guide_;
  Range inside_;
};

std::unique_ptr<Distribution> as_distribution(InverseTable inverse, std::vector<Margin> margins);

}  // namespace simcarlo::exact
