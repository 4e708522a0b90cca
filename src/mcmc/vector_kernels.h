// Kernels of mcmc/vectors.cpp. Each runs over whole vectors of lanes, and then over what is left.

namespace trajectory {

inline bool all_within(const double* x, const double* lower, const double* upper, std::size_t n) {
  Mask inside = Real{} == Real{};
  for (std::size_t j = 0; j < n; j += width) {
    const std::size_t at = std::min(j, n - width);
    inside &= (load(x + at) >= load(lower + at)) & (load(x + at) <= load(upper + at));
  }
  return all(inside);
}

inline void zero_non_finite(double* x, std::size_t n) {
  for (std::size_t j = 0; j < n; j += width) {
    double* at = x + std::min(j, n - width);
    const Mask finite = abs(load(at)) < infinity;
    if (!all(finite)) store(at, finite ? load(at) : Real{});
  }
}

inline void multiply(double* x, const double* by, std::size_t n) {
  std::size_t j = 0;
  for (; j + width <= n; j += width) store(x + j, load(x + j) * load(by + j));
  for (; j < n; ++j) x[j] *= by[j];
}

SIMCARLO_INLINE double dot_lanes(const double* a, const double* b, std::size_t n) {
  Real even{};
  Real odd{};
  std::size_t j = 0;
  for (; j + 2 * width <= n; j += 2 * width) {
    even = mul_add(load(a + j), load(b + j), even);
    odd = mul_add(load(a + j + width), load(b + j + width), odd);
  }
  if (j + width <= n) {
    even = mul_add(load(a + j), load(b + j), even);
    j += width;
  }
  double sum = sum_lanes(even + odd);
  for (; j < n; ++j) sum += a[j] * b[j];
  return sum;
}

inline double dot(const double* a, const double* b, std::size_t n) { return dot_lanes(a, b, n); }

inline double add_scaled(const double* x, double weight, const double* y, double* out,
                         std::size_t n) {
  Real even{};
  Real odd{};
  std::size_t j = 0;
  // With one sum, each addition would wait for the last.
  for (; j + 2 * width <= n; j += 2 * width) {
    const Real first = mul_add(splat(weight), load(y + j), load(x + j));
    const Real second = mul_add(splat(weight), load(y + j + width), load(x + j + width));
    store(out + j, first);
    store(out + j + width, second);
    even += first * first;
    odd += second * second;
  }
  if (j + width <= n) {
    const Real value = mul_add(splat(weight), load(y + j), load(x + j));
    store(out + j, value);
    even += value * value;
    j += width;
  }
  double sum = sum_lanes(even + odd);
  for (; j < n; ++j) {
    out[j] = x[j] + weight * y[j];
    sum += out[j] * out[j];
  }
  return sum;
}

inline void add_products(const double* x, double weight, const double* a, const double* b,
                         double* out, std::size_t n) {
  std::size_t j = 0;
  for (; j + width <= n; j += width) {
    store(out + j, mul_add(weight * load(a + j), load(b + j), load(x + j)));
  }
  for (; j < n; ++j) out[j] = x[j] + weight * a[j] * b[j];
}

// Goes by strips of rows, counted from the last, so that each sum stays in a register.
inline void add_triangular_product(double weight, const double* factor, const double* z, double* x,
                                   std::size_t n) {
  std::size_t end = n;
  for (; end >= 2 * width; end -= 2 * width) {
    const std::size_t top = end - 2 * width;
    Real upper{};
    Real lower{};
    for (std::size_t j = 0; j < end; ++j) {
      upper = mul_add(splat(z[j]), load(factor + j * n + top), upper);
      lower = mul_add(splat(z[j]), load(factor + j * n + top + width), lower);
    }
    store(x + top, mul_add(splat(weight), upper, load(x + top)));
    store(x + top + width, mul_add(splat(weight), lower, load(x + top + width)));
  }
  for (std::size_t top = 0; top < end; top += width) {
    Real sum{};
    for (std::size_t j = 0; j < end; ++j)
      sum = mul_add(splat(z[j]), load(factor + j * n + top), sum);
    for (std::size_t i = top; i < std::min(end, top + width); ++i) x[i] += weight * sum[i - top];
  }
}

// Each column starts early enough, among its zeros, to end on a whole vector.
inline void transposed_triangular_product(const double* factor, double* g, std::size_t n) {
  for (std::size_t j = 0; j < n; ++j) {
    const std::size_t length = std::min(n, (n - j + width - 1) / width * width);
    g[j] = dot_lanes(factor + (j + 1) * n - length, g + n - length, length);
  }
}

inline bool join_spans(mcmc::MomentumSpan a, mcmc::MomentumSpan b, double* sum, std::size_t n) {
  Real lanes[6] = {};
  std::size_t j = 0;
  for (; j + width <= n; j += width) {
    const Real a_sum = load(a.sum + j);
    const Real b_sum = load(b.sum + j);
    SIMCARLO_ADD_PROGRESS(lanes, load(a.first + j), load(a.last + j), a_sum, load(b.first + j),
                          load(b.last + j), b_sum);
    store(sum + j, a_sum + b_sum);
  }
  double p[6] = {sum_lanes(lanes[0]), sum_lanes(lanes[1]), sum_lanes(lanes[2]),
                 sum_lanes(lanes[3]), sum_lanes(lanes[4]), sum_lanes(lanes[5])};
  for (; j < n; ++j) {
    SIMCARLO_ADD_PROGRESS(p, a.first[j], a.last[j], a.sum[j], b.first[j], b.last[j], b.sum[j]);
    sum[j] = a.sum[j] + b.sum[j];
  }
  return p[0] > 0 && p[1] > 0 && p[2] > 0 && p[3] > 0 && p[4] > 0 && p[5] > 0;
}

inline void stretch_four(const double* directions, const double* extras, double* z, std::size_t n) {
  const double* a = directions;
  const double* b = a + n;
  const double* c = b + n;
  const double* d = c + n;
  const std::size_t whole = n / width * width;
  Real by_a{}, by_b{}, by_c{}, by_d{};
  for (std::size_t j = 0; j < whole; j += width) {
    const Real own = load(z + j);
    by_a = mul_add(load(a + j), own, by_a);
    by_b = mul_add(load(b + j), own, by_b);
    by_c = mul_add(load(c + j), own, by_c);
    by_d = mul_add(load(d + j), own, by_d);
  }
  double weights[4] = {sum_lanes(by_a), sum_lanes(by_b), sum_lanes(by_c), sum_lanes(by_d)};
  for (std::size_t k = 0; k < 4; ++k) {
    for (std::size_t j = whole; j < n; ++j) weights[k] += directions[k * n + j] * z[j];
    weights[k] *= extras[k];
  }
  for (std::size_t k = 0; k < 4; ++k) {
    for (std::size_t j = whole; j < n; ++j) z[j] += weights[k] * directions[k * n + j];
  }
  by_a = splat(weights[0]);
  by_b = splat(weights[1]);
  by_c = splat(weights[2]);
  by_d = splat(weights[3]);
  // Backwards, since the ends of the directions are still in the nearest cache.
  for (std::size_t j = whole; j > 0;) {
    j -= width;
    const Real half = mul_add(by_b, load(b + j), mul_add(by_a, load(a + j), load(z + j)));
    store(z + j, mul_add(by_d, load(d + j), mul_add(by_c, load(c + j), half)));
  }
}

}  // namespace trajectory
