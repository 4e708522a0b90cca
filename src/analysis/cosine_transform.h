#pragma once

#include <cstddef>
#include <vector>

#include "analysis/fourier.h"

namespace simcarlo::analysis {

// The discrete cosine transform of any length n in n log n time, as a convolution with a chirp
// (Bluestein 1970). A power of two needs only one transform of its own length (Makhoul 1980). It
// keeps its tables while the length stays the same.
class CosineTransform {
 public:
  // Replaces x[j] by the sum over t of x[t] cos(pi j (t + 1/2) / n).
  void apply(std::vector<double>& x);

 private:
  void prepare(std::size_t n);
  void apply_directly(std::vector<double>& x);

  Fourier fourier_;
  ComplexArray before_;
  ComplexArray filter_;
  ComplexArray after_;
  ComplexArray work_;
  // Where each frequency lies in the direct transform. Empty if the length needs the chirp.
  std::vector<std::size_t> places_;
};

}  // namespace simcarlo::analysis
