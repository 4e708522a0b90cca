#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

namespace simcarlo {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double pi = 3.14159265358979323846;
constexpr double log_two = 0.69314718055994530942;
constexpr double log_sqrt_two_pi = 0.91893853320467274178;

inline std::uint64_t bits_of(double x) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof bits);
  return bits;
}

inline double from_bits(std::uint64_t bits) {
  double x = 0;
  std::memcpy(&x, &bits, sizeof x);
  return x;
}

// R's NA is the NaN whose low word is 1954.
inline double not_available() { return from_bits(0x7FF80000000007A2); }
inline bool is_na(double x) { return std::isnan(x) && (bits_of(x) & 0xFFFFFFFF) == 1954; }

}  // namespace simcarlo
