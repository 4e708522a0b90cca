#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "random/stream.h"

namespace simcarlo::variates {

// Draws first, first + 1, ... in proportion to their weights, in constant time (Walker 1977, "An
// efficient method for generating discrete random variables with general distributions").
class AliasTable {
 public:
  // The weights are finite and at least 0, and one is positive. A weight of 0 is never drawn.
  explicit AliasTable(std::vector<double> weights, double first = 0);

  // The position of the weight that one random word selects.
  std::uint64_t pick(std::uint64_t word) const {
    const std::uint64_t share = (std::uint64_t{1} << share_bits_) - 1;
    const std::uint64_t cell = cells_[word >> share_bits_];
    return ((word & share) < (cell & share) ? word : cell) >> share_bits_;
  }

  // At most chunk_size draws.
  void fill(Stream& stream, double* out, std::size_t n) const;

 private:
  // A cell holds its alias in the top bits, and below them the share of its own outcome.
  std::vector<std::uint64_t> cells_;
  int share_bits_ = 63;
  double first_;
};

}  // namespace simcarlo::variates
