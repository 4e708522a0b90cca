#include "random/lcg.h"

#include <numeric>

#include "core/threads.h"

namespace simcarlo::variates {

// The quotient taken in floating point is off by a few at most, so the remainder that it leaves is
// small enough to be exact in arithmetic modulo 2^64.
std::uint64_t Lcg::next(std::uint64_t x) const {
  const auto quotient = static_cast<std::uint64_t>(
      static_cast<double>(a_) * static_cast<double>(x) / static_cast<double>(m_));
  constexpr std::uint64_t slack = 16;
  return (a_ * x + b_ - (quotient - slack) * m_) % m_;
}

void Lcg::fill(std::uint64_t seed, double divisor, double* out, std::size_t n) const {
  constexpr std::size_t between_polls = std::size_t{1} << 20;
  Progress progress("Drawing", static_cast<double>(n));
  std::uint64_t x = seed % m_;
  for (std::size_t i = 0; i < n; ++i) {
    if ((i + 1) % between_polls == 0) progress.advance(between_polls);
    x = next(x);
    out[i] = static_cast<double>(x) / divisor;
  }
}

// Hull and Dobell (1962), "Random number generators": b is prime to m, and a - 1 is divisible by
// every prime factor of m, and by 4 if m is. Dividing out common factors needs no factorisation.
bool Lcg::has_full_period() const {
  const std::uint64_t below = a_ + m_ - 1;
  std::uint64_t rest = m_;
  while (std::gcd(rest, below) > 1) rest /= std::gcd(rest, below);
  return std::gcd(b_, m_) == 1 && rest == 1 && (m_ % 4 != 0 || below % 4 == 0);
}

}  // namespace simcarlo::variates
