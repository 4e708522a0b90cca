// A radix sort on the leading 32 bits in which the numbers differ. Comparisons settle the rest.

#include "core/order.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

#include "core/numbers.h"

namespace simcarlo {
namespace {

constexpr std::uint32_t fewest_radix_sorted = 64;

// Whole numbers in the order of the doubles, with -0 equal to 0.
std::uint64_t sort_key(double x) {
  const std::uint64_t bits = bits_of(x + 0.0);
  return bits >> 63 != 0 ? ~bits : bits | std::uint64_t{1} << 63;
}

void order_by_comparing(const double* x, double* first, double* last) {
  std::sort(first, last, [x](double i, double j) {
    const double a = x[static_cast<std::ptrdiff_t>(i) - 1];
    const double b = x[static_cast<std::ptrdiff_t>(j) - 1];
    return a < b || (a == b && i < j);
  });
}

// A stable sort on the upper halves. It uses as many entries again as room.
const std::uint64_t* radix_sort(std::uint64_t* entries, std::uint32_t n) {
  std::array<std::array<std::uint32_t, 256>, 4> places{};
  const auto digit = [](std::uint64_t entry, int pass) { return (entry >> (32 + 8 * pass)) & 255; };
  for (std::uint32_t i = 0; i < n; ++i) {
    for (int pass = 0; pass < 4; ++pass) ++places[pass][digit(entries[i], pass)];
  }
  std::uint64_t* room = entries + n;
  for (int pass = 0; pass < 4; ++pass, std::swap(entries, room)) {
    std::uint32_t before = 0;
    for (std::uint32_t& place : places[pass]) before += std::exchange(place, before);
    for (std::uint32_t i = 0; i < n; ++i)
      room[places[pass][digit(entries[i], pass)]++] = entries[i];
  }
  return entries;
}

}  // namespace

void find_order(const double* x, std::uint32_t n, double* positions) {
  if (n < fewest_radix_sorted) {
    std::iota(positions, positions + n, 1.0);
    return order_by_comparing(x, positions, positions + n);
  }
  const auto [least, most] = std::minmax_element(x, x + n);
  const std::uint64_t origin = sort_key(*least);
  const int shift = __builtin_clzll((sort_key(*most) - origin) | 1);
  constexpr std::uint64_t lower_half = UINT32_MAX;
  std::vector<std::uint64_t> entries(2 * std::size_t{n});
  for (std::uint32_t i = 0; i < n; ++i)
    entries[i] = (((sort_key(x[i]) - origin) << shift) & ~lower_half) | (i + 1);
  const std::uint64_t* sorted = radix_sort(entries.data(), n);
  for (std::uint32_t i = 0, tied_from = 0; i < n; ++i) {
    positions[i] = static_cast<std::uint32_t>(sorted[i] & lower_half);
    if (i + 1 < n && (sorted[i] ^ sorted[i + 1]) <= lower_half) continue;
    if (i > tied_from) order_by_comparing(x, positions + tied_from, positions + i + 1);
    tied_from = i + 1;
  }
}

}  // namespace simcarlo
