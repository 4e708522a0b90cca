#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/aligned.h"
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
static_assert(sizeof(InverseRow) == 8 * sizeof(double), "Kernels read a row as eight doubles");

// Newton interpolation of the inverse CDF, with its error measured in probability (Derflinger,
// Hormann and Leydold 2010, "Random variate generation by numerical inversion when only the
// density is known").
std::vector<InverseRow> fit_inverse(const DensityTable& table, double u_error);

// Nothing in it changes, so threads may share one.
class InverseTable {
 public:
  InverseTable(DensityTable table, const std::vector<InverseRow>& rows);

  const DensityTable& table() const { return table_; }
  // The quantile of a probability in (0, 1), which lies strictly within the bounds.
  double invert(double u) const;
  void invert(double* values, std::size_t n) const;
  void draw(Stream& stream, double* out, std::size_t n) const;

 private:
  // The row that holds u, or an earlier one.
  const InverseRow* guess_row(double u) const {
    return &rows_[guide_[static_cast<int>(u * slots_)]];
  }

  DensityTable table_;
  // Followed by one that starts at infinity.
  std::vector<InverseRow, CacheLineAllocator<InverseRow>> rows_;
  // The row that holds each multiple of 1 / slots_ (Chen and Asau 1974).
  double slots_;
  std::vector<std::uint32_t> guide_;
  Range inside_;
};

std::unique_ptr<Distribution> as_distribution(InverseTable inverse, std::vector<Margin> margins);

}  // namespace simcarlo::exact
