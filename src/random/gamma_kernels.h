// Kernels of random/gamma.cpp.

#include "random/operand_lanes.h"

SIMCARLO_INLINE Real gamma_centre(Real shape) {
  return shape + (shape < 1 ? splat(2.0 / 3) : splat(-1.0 / 3));
}

// Turns the normals in `x` into gamma bases, by the method and squeeze of random/scalar.cpp, and
// returns whether any shape is below 1. The few draws that the squeeze does not accept are
// finished one by one, in order, so that the vectors' width does not matter.
inline bool gamma_lanes(Stream& stream, variates::Operand shape, double* x, const double* uniforms,
                        std::size_t n) {
  Real d = gamma_centre(splat(shape[0]));
  Real spread = (1.0 / 3) / sqrt(d);
  Mask small = splat(shape[0]) < 1;
  for (std::size_t i = 0; i < n; i += width) {
    if (shape.varies()) {
      small |= load_at(shape, i, n) < 1;
      d = gamma_centre(load_at(shape, i, n));
      spread = (1.0 / 3) / sqrt(d);
    }
    const Real t = spread * load_at(x, i, n);
    const Real root = 1 + t;
    const Real bound = (1 - load_at(uniforms, i, n)) * (t < 0 ? root : splat(1));
    store_at(x, i, n, d * (root * root * root));
    unsigned doubtful = lane_flags(0.75 * d * (t * t) * (t * t) >= bound);
    for (; __builtin_expect(doubtful != 0, 0); doubtful &= doubtful - 1) {
      const std::size_t lane = __builtin_ctz(doubtful);
      if (i + lane >= n) break;
      x[i + lane] = variates::finish_gamma(stream, d[lane], t[lane], uniforms[i + lane]);
    }
  }
  return any(small);
}

// Turns the exponentials in `x` into log factors.
inline void gamma_factor_lanes(variates::Operand shape, double* x, std::size_t n) {
  for (std::size_t i = 0; i < n; i += width) {
    const Real shapes = abs(load_at(shape, i, n));
    store_at(x, i, n, shapes < 1 ? -load_at(x, i, n) / shapes : Real{});
  }
}
