#pragma once

#include <array>
#include <cstddef>

// Taylor coefficients for core/lane_math.h, lowest power first.
namespace simcarlo::series {

// sign^k / (first + step k)!
template <std::size_t N>
constexpr std::array<double, N> inverse_factorials(int first, int step, double sign) {
  std::array<double, N> terms{};
  double factorial = 1;
  double signs = 1;
  int reached = 1;
  for (std::size_t k = 0; k < N; ++k) {
    while (reached < first + step * static_cast<int>(k)) factorial *= ++reached;
    terms[k] = signs / factorial;
    signs *= sign;
  }
  return terms;
}

// Each is cut where its remainder on the reduced range falls below half an ulp.
// (exp(r) - 1 - r) / r^2 in r
inline constexpr auto exponential = inverse_factorials<12>(2, 1, 1);
// (r - sin(r)) / r^3 in r^2
inline constexpr auto sine = inverse_factorials<7>(3, 2, -1);
// (1 - cos(r)) / r^2 in r^2
inline constexpr auto cosine = inverse_factorials<8>(2, 2, -1);
// 2 (atanh(s) - s) / s^3 in s^2
inline constexpr std::array<double, 9> logarithm = {2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9, 2.0 / 11,
                                                    2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19};

}  // namespace simcarlo::series
