// The matrix product: settings are its rows, the shared extent, and its columns.

inline double dot(const double* x, const double* y, std::size_t n) {
  Real even{};
  Real odd{};
  std::size_t i = 0;
  for (; i + 2 * width <= n; i += 2 * width) {
    even = mul_add(load(x + i), load(y + i), even);
    odd = mul_add(load(x + i + width), load(y + i + width), odd);
  }
  if (i + width <= n) {
    even = mul_add(load(x + i), load(y + i), even);
    i += width;
  }
  if (i < n)
    odd += first_lanes(n - i) ? load_first(x + i, n - i) * load_first(y + i, n - i) : Real{};
  return sum_lanes(even + odd);
}

inline void add_multiple(double* to, const double* x, double factor, std::size_t n) {
  if (factor == 0) return;
  std::size_t i = 0;
  for (; i + width <= n; i += width)
    store(to + i, mul_add(load(x + i), splat(factor), load(to + i)));
  for (; i < n; ++i) to[i] += x[i] * factor;
}

// Rows [i, i + Vectors * width) of a times the vector b.
template <std::size_t Vectors>
SIMCARLO_INLINE void product_rows(const double* a, const double* b, double* out, std::size_t rows,
                                  std::size_t inner) {
  Real sums[Vectors] = {};
  for (std::size_t k = 0; k < inner; ++k, a += rows) {
#pragma GCC unroll 4
    for (std::size_t v = 0; v < Vectors; ++v)
      sums[v] = mul_add(load(a + v * width), splat(b[k]), sums[v]);
  }
#pragma GCC unroll 4
  for (std::size_t v = 0; v < Vectors; ++v) store(out + v * width, sums[v]);
}

inline void product_forward(const target::Instruction& step) {
  const auto [rows, inner, columns] = step.settings;
  const double* a = step.in[0];
  for (std::size_t j = 0; j < columns; ++j) {
    const double* b = step.in[1] + j * inner;
    double* out = step.out + j * rows;
    if (rows == 1) {
      *out = dot(a, b, inner);
      continue;
    }
    std::size_t i = 0;
    for (; i + 4 * width <= rows; i += 4 * width) product_rows<4>(a + i, b, out + i, rows, inner);
    for (; i + width <= rows; i += width) product_rows<1>(a + i, b, out + i, rows, inner);
    if (i == rows) continue;
    Real sum{};
    for (std::size_t k = 0; k < inner; ++k) {
      sum = mul_add(load_first(a + i + k * rows, rows - i), splat(b[k]), sum);
    }
    store_first(out + i, sum, rows - i);
  }
}

inline void product_reverse(const target::Instruction& step) {
  const auto [rows, inner, columns] = step.settings;
  double* to_a = step.in_adjoint[0];
  double* to_b = step.in_adjoint[1];
  for (std::size_t j = 0; j < columns; ++j) {
    const double* b = step.in[1] + j * inner;
    const double* g = step.out_adjoint + j * rows;
    if (rows == 1) {
      if (to_a != nullptr) add_multiple(to_a, b, *g, inner);
      if (to_b != nullptr) add_multiple(to_b + j * inner, step.in[0], *g, inner);
      continue;
    }
    for (std::size_t k = 0; k < inner; ++k) {
      if (to_a != nullptr) add_multiple(to_a + k * rows, g, b[k], rows);
      if (to_b != nullptr) to_b[k + j * inner] += dot(step.in[0] + k * rows, g, rows);
    }
  }
}
