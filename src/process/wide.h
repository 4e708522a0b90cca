#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace simcarlo::process {

// A double with a far wider exponent. The odds between the two ends of a long chain can be
// 9^100000, and a valley of probability 1e-400 still decides the weights of the peaks on its two
// sides.
class Wide {
 public:
  Wide() = default;
  explicit Wide(double x) : Wide(x, 0) {}

  explicit operator double() const {
    if (scale_ == 0) return fraction_;
    return std::ldexp(fraction_, 512 * static_cast<int>(std::clamp<std::int64_t>(scale_, -4, 4)));
  }
  bool is_zero() const { return fraction_ == 0; }

  friend Wide operator*(Wide a, Wide b) { return {a.fraction_ * b.fraction_, a.scale_ + b.scale_}; }
  friend Wide operator/(Wide a, Wide b) { return {a.fraction_ / b.fraction_, a.scale_ - b.scale_}; }
  friend Wide operator+(Wide a, Wide b) {
    if (a.scale_ == b.scale_) return {a.fraction_ + b.fraction_, a.scale_};
    if (a.scale_ < b.scale_) std::swap(a, b);
    return a.scale_ > b.scale_ + 1 ? a : Wide(a.fraction_ + b.fraction_ * 0x1p-512, a.scale_);
  }
  friend Wide sqrt(Wide a) {
    if (a.scale_ % 2 == 0) return {std::sqrt(a.fraction_), a.scale_ / 2};
    return {std::sqrt(a.fraction_) * 0x1p256, (a.scale_ - 1) / 2};
  }
  Wide& operator+=(Wide other) { return *this = *this + other; }

 private:
  static constexpr std::int64_t scale_of_zero = -(std::int64_t{1} << 60);

  Wide(double fraction, std::int64_t scale) : fraction_(fraction), scale_(scale) {
    const double size = std::abs(fraction);
    if (size < 0x1p-256 || size >= 0x1p256) rescale();
  }

  void rescale();

  // The value is fraction_ * 2^(512 scale_), with |fraction_| in [2^-256, 2^256) or zero.
  double fraction_ = 0;
  std::int64_t scale_ = scale_of_zero;
};

inline void Wide::rescale() {
  if (fraction_ == 0) {
    scale_ = scale_of_zero;
  } else if (std::isfinite(fraction_)) {
    for (; std::abs(fraction_) < 0x1p-256; --scale_) fraction_ *= 0x1p512;
    for (; std::abs(fraction_) >= 0x1p256; ++scale_) fraction_ *= 0x1p-512;
  }
}

}  // namespace simcarlo::process
