#include "analysis/fourier.h"

#include <cmath>

#include "core/numbers.h"

#define SIMCARLO_KERNELS "analysis/fourier_kernels.h"
#include "core/for_each_isa.h"
#undef SIMCARLO_KERNELS

namespace simcarlo::analysis {

void Fourier::resize(std::size_t least) {
  size_ = 64;
  while (size_ < least) size_ *= 2;
  std::vector<double>& re = roots_.real;
  std::vector<double>& im = roots_.imaginary;
  if (re.size() >= size_) return;
  roots_.clear(size_);
  re[1] = 1;
  // Each level interleaves the one before with the same roots turned by one step.
  for (std::size_t half = 2; half < size_; half *= 2) {
    const double step_re = std::cos(pi / half);
    const double step_im = -std::sin(pi / half);
    for (std::size_t k = half / 2; k < half; ++k) {
      re[2 * k] = re[k];
      im[2 * k] = im[k];
      re[2 * k + 1] = re[k] * step_re - im[k] * step_im;
      im[2 * k + 1] = re[k] * step_im + im[k] * step_re;
    }
  }
}

void Fourier::forward(ComplexArray& x) const {
  const auto kernel = SIMCARLO_DISPATCH(fourier_transform<true>);
  kernel(x.real.data(), x.imaginary.data(), size_, roots_.real.data(), roots_.imaginary.data());
}

// The bits are reversed, and then each 8 x 8 tile is transposed.
std::size_t Fourier::place_of(std::size_t frequency) const {
  std::size_t reversed = 0;
  for (std::size_t bit = 1; bit < size_; bit *= 2, frequency /= 2) {
    reversed = 2 * reversed + frequency % 2;
  }
  return reversed - reversed % 64 + reversed % 8 * 8 + reversed / 8 % 8;
}

void Fourier::backward(ComplexArray& x) const {
  const auto kernel = SIMCARLO_DISPATCH(fourier_transform<false>);
  kernel(x.real.data(), x.imaginary.data(), size_, roots_.real.data(), roots_.imaginary.data());
}

void multiply(ComplexArray& x, const ComplexArray& y) {
  const auto kernel = SIMCARLO_DISPATCH(complex_product);
  kernel(x.real.data(), x.imaginary.data(), y.real.data(), y.imaginary.data(), x.real.size());
}

}  // namespace simcarlo::analysis
