// Kernels of random/gamma.cpp. The method and its squeeze are those of random/scalar.cpp.

SIMCARLO_INLINE Real gamma_centre(Real shape) {
  return shape + (shape < 1 ? splat(2.0 / 3) : splat(-1.0 / 3));
}

// Proposes gamma bases from the normals in `t`, which it scales, and marks those that the squeeze
// does not accept. Returns whether any shape is below 1.
inline bool propose_gamma_lanes(variates::Operand shape, double* t, const double* u, double* out,
                                variates::Marks& doubtful, std::size_t n) {
  Real d = gamma_centre(splat(shape[0]));
  Real spread = (1.0 / 3) / sqrt(d);
  Mask small = splat(shape[0]) < 1;
  for (std::size_t i = 0; i < n; i += width) {
    if (shape.varies()) {
      small |= load_at(shape, i, n) < 1;
      d = gamma_centre(load_at(shape, i, n));
      spread = (1.0 / 3) / sqrt(d);
    }
    const Real step = spread * load_at(t, i, n);
    const Real root = 1 + step;
    const Real bound = (1 - load_at(u, i, n)) * (step < 0 ? root : splat(1));
    prefetch_next_chunk(out + i);
    store(t + i, step);
    store_at(out, i, n, d * (root * root * root));
    mark_at(doubtful, i, 0.75 * d * (step * step) * (step * step) >= bound);
  }
  return any(small);
}

inline void accept_gamma_lanes(variates::Operand shape, variates::Operand t, variates::Operand u,
                               variates::Marks& accepted, std::size_t n) {
  for (std::size_t i = 0; i < n; i += width) {
    const Real step = load_at(t, i, n);
    const Real log_root = log1p<Rounding::separate>(step);
    const Real log_chance = 3 * gamma_centre(load_at(shape, i, n)) *
                            (log_root - step + step * step * (0.5 - step * (1.0 / 3)));
    mark_at(accepted, i, log_of_normal<Rounding::separate>(load_at(u, i, n)) < log_chance);
  }
}

SIMCARLO_INLINE Real factor_power(Real shape) { return shape < 1 ? -1 / abs(shape) : Real{}; }

// Turns the exponentials in `x` into log factors.
inline void gamma_factor_lanes(variates::Operand shape, double* x, std::size_t n) {
  Real power = factor_power(splat(shape[0]));
  for (std::size_t i = 0; i < n; i += width) {
    if (shape.varies()) power = factor_power(load_at(shape, i, n));
    store_at(x, i, n, power * load_at(x, i, n));
  }
}

// Replaces x by x / (x + y * factor). Halving keeps the sum finite.
inline void gamma_share_lanes(double* x, variates::Operand y, variates::Operand factor,
                              std::size_t n) {
  for (std::size_t i = 0; i < n; i += width) {
    const Real own = 0.5 * load_at(x, i, n);
    store_at(x, i, n, own / (own + 0.5 * load_at(y, i, n) * load_at(factor, i, n)));
  }
}

// Johnk's method: given that U^(1/a) + V^(1/b) <= 1, the first term's share of the sum is
// Beta(a, b). This works from the exponentials -log(U) and -log(V), so that nothing underflows, and
// overwrites them. Several short loops overlap their iterations better than one long one.
inline void attempt_small_beta_lanes(double a, double b, variates::Chunk& first,
                                     variates::Chunk& second, double* out, variates::Marks& failed,
                                     std::size_t n) {
  const double power_x = -1 / a;
  const double power_y = -1 / b;
  for (std::size_t i = 0; i < n; i += width) {
    const Real log_x = power_x * load_at(first, i, n);
    const Real log_y = power_y * load_at(second, i, n);
    // The log of the larger term is negative, so its sign can say which that is.
    store(&first[i], log_x > log_y ? -log_x : log_y);
    store(&second[i], -abs(log_x - log_y));
  }
  vector_exp(second.data(), second.data(), n);
  for (std::size_t i = 0; i < n; i += width) {
    const Real ratio = load(&second[i]);
    const Mask x_larger = load(&first[i]) > 0;
    const Real log_larger = -abs(load(&first[i]));
    // Pade approximants lie close above and below log(1 + ratio), and settle nearly every attempt.
    Mask fails = -log_larger * (6 + 4 * ratio) < ratio * (6 + ratio);
    const Mask doubtful = fails & (-log_larger * (2 + ratio) >= 2 * ratio);
    if (__builtin_expect(any(doubtful), 0)) {
      fails = doubtful ? exp<Rounding::separate>(log_larger) * (1 + ratio) > 1 : fails;
    }
    mark_at(failed, i, fails);
    prefetch_next_chunk(out + i);
    store_at(out, i, n, (x_larger ? splat(1) : ratio) / (1 + ratio));
  }
}
