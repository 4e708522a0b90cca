#pragma once

#include <cstddef>
#include <cstdint>

namespace simcarlo::variates {

// The linear congruential generator x -> (a x + b) mod m, exact for 1 <= m <= 2^53.
class Lcg {
 public:
  Lcg(std::uint64_t a, std::uint64_t b, std::uint64_t m) : a_(a % m), b_(b % m), m_(m) {}

  // The n states after `seed`, each divided by `divisor`.
  void fill(std::uint64_t seed, double divisor, double* out, std::size_t n) const;

  // Whether every seed visits all m states.
  bool has_full_period() const;

 private:
  std::uint64_t next(std::uint64_t x) const;

  std::uint64_t a_;
  std::uint64_t b_;
  std::uint64_t m_;
};

}  // namespace simcarlo::variates
