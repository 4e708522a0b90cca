#include "analysis/sorting.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/error.h"
#include "core/memory.h"
#include "core/threads.h"

namespace simcarlo::analysis {
namespace {

// Buckets up to this size are left to the final insertion sort.
constexpr std::size_t small_bucket = 24;

void insertion_sort(std::vector<Placed>& entries) {
  for (std::size_t i = 1; i < entries.size(); ++i) {
    if (entries[i].value >= entries[i - 1].value) continue;
    const Placed moving = entries[i];
    std::size_t j = i;
    for (; j > 0 && entries[j - 1].value > moving.value; --j) entries[j] = entries[j - 1];
    entries[j] = moving;
  }
}

}  // namespace

// Spreads `from` over buckets of equal width in `to`, and splits the large ones again. Draws have
// smooth densities, so this takes linear time; a comparison sort ends the recursion otherwise.
void SortedDraws::distribute(Placed* from, Placed* to, std::size_t size, int depth) {
  double low = from[0].value, high = low;
  for (std::size_t i = 1; i < size; ++i) {
    low = std::min(low, from[i].value);
    high = std::max(high, from[i].value);
  }
  // Scattering to many buckets is quick only while they all fit in the cache.
  const std::size_t buckets = size <= 40000 ? 2 * size : 1024;
  const double density = (buckets - 1) / (high - low);
  if (depth > 6 || !(density > 0) || std::isinf(density)) {
    std::copy(from, from + size, to);
    if (low == high) return;
    std::sort(to, to + size, [](const Placed& a, const Placed& b) { return a.value < b.value; });
    return;
  }
  const auto bucket_of = [=](const Placed& entry) {
    return static_cast<std::int32_t>((entry.value - low) * density);
  };
  std::vector<std::uint32_t> ends(buckets);
  for (std::size_t i = 0; i < size; ++i) ++ends[bucket_of(from[i])];
  std::vector<std::pair<std::uint32_t, std::uint32_t>> large;
  std::uint32_t total = 0;
  for (std::uint32_t& end : ends) {
    const std::uint32_t count = end;
    if (count > small_bucket) large.emplace_back(total, count);
    end = total;
    total += count;
  }
  for (std::size_t i = 0; i < size; ++i) to[ends[bucket_of(from[i])]++] = from[i];
  for (const auto& [start, count] : large) {
    if (count > 10000) poll();
    distribute(to + start, from + start, count, depth + 1);
    std::copy(from + start, from + start + count, to + start);
  }
}

void SortedDraws::sort(const Chains& chains) {
  const std::size_t size = total_size(chains);
  if (size > UINT32_MAX) throw Error("draws", "Ranks need fewer than 2^32 draws of a variable.");
  resize_to_fill(entries_, size);
  resize_to_fill(spare_, size);
  std::size_t place = 0;
  for (const Chain& chain : chains) {
    for (const double x : chain) {
      spare_[place] = {x, place};
      ++place;
    }
  }
  if (size > 0) distribute(spare_.data(), entries_.data(), size, 0);
  insertion_sort(entries_);
}

double SortedDraws::quantile(double probability) const {
  const double index = 1 + (size() - 1) * probability;
  const double fraction = index - std::floor(index);
  const double low = (*this)[static_cast<std::size_t>(index) - 1];
  const double high = (*this)[static_cast<std::size_t>(std::ceil(index)) - 1];
  return low == high ? low : (1 - fraction) * low + fraction * high;
}

double SortedDraws::median() const {
  return (*this)[(size() - 1) / 2] / 2 + (*this)[size() / 2] / 2;
}

// The distances fall and then rise, so a merge from the two ends sorts them.
const std::vector<Placed>& SortedDraws::folded(double centre) {
  std::size_t low = 0, high = size() - 1;
  for (std::size_t rank = size(); rank-- > 0;) {
    const double below = centre - entries_[low].value;
    const double above = entries_[high].value - centre;
    const std::size_t take_low = below > above;
    spare_[rank] = {std::max(below, above), entries_[high + take_low * (low - high)].place};
    low += take_low;
    high -= 1 - take_low;
  }
  return spare_;
}

}  // namespace simcarlo::analysis
