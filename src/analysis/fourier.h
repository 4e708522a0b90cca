#pragma once

#include <cstddef>
#include <vector>

namespace simcarlo::analysis {

struct ComplexArray {
  std::vector<double> real;
  std::vector<double> imaginary;

  void clear(std::size_t size) {
    real.assign(size, 0);
    imaginary.assign(size, 0);
  }
};

// Fast Fourier transforms for convolution. Spectra stay in a scrambled order, which products do
// not mind, and that spares the reordering. R's own transform is not in its API, and Armadillo's
// takes quadratic time on prime lengths and builds its tables on every call.
class Fourier {
 public:
  // Prepares for a power of two that is at least `least`.
  void resize(std::size_t least);
  std::size_t size() const { return size_; }

  void forward(ComplexArray& x) const;
  // Where forward() leaves the coefficient of this frequency.
  std::size_t place_of(std::size_t frequency) const;
  // Undoes forward(), but for a factor of size().
  void backward(ComplexArray& x) const;

 private:
  std::size_t size_ = 0;
  // Element h + k is exp(-i pi k / h), for each power of two h and each k below it.
  ComplexArray roots_;
};

// x *= y
void multiply(ComplexArray& x, const ComplexArray& y);

}  // namespace simcarlo::analysis
