#include "random/subset.h"

namespace simcarlo::variates {

void Subset::keep(const Marks& marks, bool wanted) {
  const std::size_t size = size_;
  const std::uint64_t all = ~std::uint64_t{0};
  const auto present = [&](std::size_t start) {
    return size - start < 64 ? ~(all << (size - start)) : all;
  };
  const auto chosen = [&](std::size_t start) {
    return (wanted ? marks[start / 64] : ~marks[start / 64]) & present(start);
  };
  std::size_t start = 0;
  while (start < size && chosen(start) == present(start)) start += 64;
  if (start >= size) return;
  std::size_t kept = 0;
  for (start = 0; start < size; start += 64) {
    for (std::uint64_t bits = chosen(start); bits != 0; bits &= bits - 1) {
      const std::size_t member = start + __builtin_ctzll(bits);
      places_[kept++] = whole_ ? static_cast<std::uint16_t>(member) : places_[member];
    }
  }
  size_ = kept;
  whole_ = false;
}

Operand Subset::gather(Operand values, double* space) const {
  if (whole_ || !values.varies()) return values;
  for (std::size_t k = 0; k < size_; ++k) space[k] = values.array[places_[k]];
  return space;
}

void Subset::scatter(const double* results, double* out) const {
  if (whole_) return;
  for (std::size_t k = 0; k < size_; ++k) out[places_[k]] = results[k];
}

}  // namespace simcarlo::variates
