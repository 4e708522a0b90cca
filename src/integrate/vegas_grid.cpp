#include "integrate/vegas_grid.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/archive.h"
#include "integrate/arrays.h"

namespace simcarlo::integrate {
namespace {

// The share of the points spread evenly whatever was seen, which bounds the weights.
constexpr double even_share = 0.01;

// How much of the next grid each bin should get: smoothed, and compressed so that one large value
// cannot take it all.
std::vector<double> bin_claims(const std::vector<double>& squares, double total, double boldness) {
  const std::size_t last = squares.size() - 1;
  std::vector<double> claims(squares.size());
  for (std::size_t i = 0; i <= last; ++i) {
    const double around = squares[i == 0 ? 0 : i - 1] + squares[std::min(i + 1, last)];
    const double share = (6 * squares[i] + around) / (8 * total);
    claims[i] = share > 0 ? std::pow((share - 1) / std::log(share), boldness) : 0;
  }
  return claims;
}

}  // namespace

VegasGrid::VegasGrid(std::size_t dimension, std::size_t bins)
    : bins_(bins), edges_(dimension * (bins + 1)) {
  for (std::size_t i = 0; i < edges_.size(); ++i) {
    edges_[i] = static_cast<double>(i % (bins + 1)) / bins;
  }
}

VegasGrid::VegasGrid(std::size_t dimension, std::vector<double> edges)
    : bins_(edges.size() / dimension - 1), edges_(std::move(edges)) {
  Archive::require(edges_.size() >= 2 * dimension && edges_.size() % dimension == 0);
}

void VegasGrid::apply(std::size_t axis, double* u, std::size_t n, double* jacobian) const {
  map_through_bins(u, n, &edges_[axis * (bins_ + 1)], bins_, jacobian);
}

void VegasGrid::refine(std::size_t axis, const std::vector<double>& squares, double boldness) {
  const double total = std::accumulate(squares.begin(), squares.end(), 0.0);
  if (!(total > 0)) return;
  double* edges = &edges_[axis * (bins_ + 1)];
  const std::vector<double> old(edges, edges + bins_ + 1);
  std::vector<double> claims = bin_claims(squares, total, boldness);
  const double claimed = std::accumulate(claims.begin(), claims.end(), 0.0);
  for (std::size_t i = 0; i < bins_; ++i) {
    claims[i] = (1 - even_share) * claims[i] / claimed + even_share * (old[i + 1] - old[i]);
  }
  std::size_t bin = 0;
  double passed = 0;
  for (std::size_t edge = 1; edge < bins_; ++edge) {
    const double wanted = static_cast<double>(edge) / bins_;
    while (bin + 1 < bins_ && passed + claims[bin] < wanted) passed += claims[bin++];
    edges[edge] = old[bin] + (old[bin + 1] - old[bin]) * (wanted - passed) / claims[bin];
  }
}

}  // namespace simcarlo::integrate
