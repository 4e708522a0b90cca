#include "analysis/cosine_transform.h"

#include <cmath>
#include <cstdint>

#include "core/numbers.h"

namespace simcarlo::analysis {

// Since 2 j t = j^2 + t^2 - (j - t)^2, the angle pi j (2 t + 1) / (2 n) splits into a part for t,
// a part for j - t and a part for j.
void CosineTransform::prepare(std::size_t n) {
  if (after_.real.size() == n) return;
  const bool direct = n >= 64 && (n & (n - 1)) == 0;
  fourier_.resize(direct ? n : 2 * n - 1);
  const std::size_t size = fourier_.size();
  after_.clear(n);
  places_.resize(direct ? n : 0);

  // exp(-i pi k / (2 n)) has period 4 n in k, and one quadrant gives the other three.
  std::vector<double> quadrant(n + 1);
  for (std::size_t k = 0; k <= n; ++k) quadrant[k] = std::cos(pi * k / (2 * n));
  const auto set_root = [&](ComplexArray& to, std::size_t at, std::uint64_t k) {
    k %= 4 * n;
    const bool opposite = k >= 2 * n;
    if (opposite) k -= 2 * n;
    const double cosine = k <= n ? quadrant[k] : -quadrant[2 * n - k];
    const double sine = k <= n ? quadrant[n - k] : quadrant[k - n];
    to.real[at] = opposite ? -cosine : cosine;
    to.imaginary[at] = opposite ? sine : -sine;
  };
  if (direct) {
    for (std::size_t j = 0; j < n; ++j) {
      set_root(after_, j, j);
      places_[j] = fourier_.place_of(j);
    }
    return;
  }
  before_.clear(n);
  filter_.clear(size);
  for (std::uint64_t t = 0; t < n; ++t) {
    set_root(before_, t, t * t);
    set_root(after_, t, t * t + t);
    const std::size_t mirror = t == 0 ? 0 : size - t;
    filter_.real[t] = filter_.real[mirror] = before_.real[t] / size;
    filter_.imaginary[t] = filter_.imaginary[mirror] = -before_.imaginary[t] / size;
  }
  fourier_.forward(filter_);
}

// The even terms go in order, and then the odd ones backwards.
void CosineTransform::apply_directly(std::vector<double>& x) {
  const std::size_t n = x.size();
  for (std::size_t t = 0; t < n / 2; ++t) {
    work_.real[t] = x[2 * t];
    work_.real[n - 1 - t] = x[2 * t + 1];
  }
  fourier_.forward(work_);
  for (std::size_t j = 0; j < n; ++j) {
    const std::size_t at = places_[j];
    x[j] = work_.real[at] * after_.real[j] - work_.imaginary[at] * after_.imaginary[j];
  }
}

void CosineTransform::apply(std::vector<double>& x) {
  const std::size_t n = x.size();
  prepare(n);
  work_.clear(fourier_.size());
  if (!places_.empty()) return apply_directly(x);
  for (std::size_t t = 0; t < n; ++t) {
    work_.real[t] = x[t] * before_.real[t];
    work_.imaginary[t] = x[t] * before_.imaginary[t];
  }
  fourier_.forward(work_);
  multiply(work_, filter_);
  fourier_.backward(work_);
  for (std::size_t j = 0; j < n; ++j) {
    x[j] = work_.real[j] * after_.real[j] - work_.imaginary[j] * after_.imaginary[j];
  }
}

}  // namespace simcarlo::analysis
