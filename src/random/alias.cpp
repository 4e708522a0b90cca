#include "random/alias.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/threads.h"
#include "random/arrays.h"
#include "random/bulk.h"

namespace simcarlo::variates {
namespace {

void scale_to_sum(std::vector<double>& weights, double sum) {
  const double largest = *std::max_element(weights.begin(), weights.end());
  long double total = 0;
  for (double& weight : weights) total += weight /= largest;
  const auto factor = static_cast<double>(sum / total);
  for (double& weight : weights) weight *= factor;
}

}  // namespace

// A power of two of cells lets one random word give both the cell and the position within it.
// Outcomes that overfill their cell top up the others in one sweep, with no work lists.
AliasTable::AliasTable(std::vector<double> weights, double first) : first_(first) {
  std::size_t size = 2;
  for (; size < weights.size(); size *= 2) --share_bits_;
  scale_to_sum(weights, static_cast<double>(size));
  const std::uint64_t heaviest = std::max_element(weights.begin(), weights.end()) - weights.begin();
  weights.resize(size);
  // Cells that rounding leaves unpaired are full, or else go to the likeliest outcome.
  cells_.resize(size);
  for (std::uint64_t i = 0; i < size; ++i)
    cells_[i] = (weights[i] > 0 ? i : heaviest) << share_bits_;
  const double whole_share = std::ldexp(1.0, share_bits_);
  std::uint64_t donor = 0;
  for (std::size_t next = 0; next < size; ++next) {
    if (next % (1 << 20) == (1 << 20) - 1) poll();
    // A donor that drops below a full cell is served at once, if the sweep has passed it.
    for (std::size_t cell = next; cell <= next && weights[cell] < 1; cell = donor) {
      while (donor < size && weights[donor] < 1) ++donor;
      if (donor == size) return;
      cells_[cell] = donor << share_bits_ | static_cast<std::uint64_t>(weights[cell] * whole_share);
      weights[donor] = (weights[donor] - 1) + weights[cell];
    }
  }
}

void AliasTable::fill(Stream& stream, double* out, std::size_t n) const {
  std::array<std::uint64_t, chunk_size> words;
  fill_bits(stream, words.data(), n);
  const double first = first_;
  for (std::size_t i = 0; i < n; ++i) {
    out[i] = first + static_cast<double>(static_cast<std::int64_t>(pick(words[i])));
  }
}

}  // namespace simcarlo::variates
