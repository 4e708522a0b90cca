// Included by core/for_each_isa.h.

// A tile of `Rows` rows and two vectors stays in registers while the inner index runs.
template <std::size_t Rows>
SIMCARLO_INLINE void add_product_rows(double* out, const double* a, const double* b,
                                      const process::ProductShape& shape) {
  const std::size_t stride = shape.stride;
  std::size_t j = 0;
  for (; j + 2 * width <= shape.columns; j += 2 * width) {
    Real left[Rows] = {};
    Real right[Rows] = {};
    for (std::size_t k = 0; k < shape.inner; ++k) {
      const Real b_left = load(b + k * stride + j);
      const Real b_right = load(b + k * stride + j + width);
#pragma GCC unroll 4
      for (std::size_t i = 0; i < Rows; ++i) {
        const Real factor = splat(a[i * stride + k]);
        left[i] = mul_add(factor, b_left, left[i]);
        right[i] = mul_add(factor, b_right, right[i]);
      }
    }
#pragma GCC unroll 4
    for (std::size_t i = 0; i < Rows; ++i) {
      double* to = out + i * stride + j;
      store(to, load(to) + left[i]);
      store(to + width, load(to + width) + right[i]);
    }
  }
  for (; j < shape.columns; ++j) {
    for (std::size_t i = 0; i < Rows; ++i) {
      double sum = 0;
      for (std::size_t k = 0; k < shape.inner; ++k) sum += a[i * stride + k] * b[k * stride + j];
      out[i * stride + j] += sum;
    }
  }
}

inline void add_block_product(double* out, const double* a, const double* b,
                              const process::ProductShape& shape) {
  std::size_t i = 0;
  for (; i + 4 <= shape.rows; i += 4) {
    add_product_rows<4>(out + i * shape.stride, a + i * shape.stride, b, shape);
  }
  for (; i < shape.rows; ++i) {
    add_product_rows<1>(out + i * shape.stride, a + i * shape.stride, b, shape);
  }
}
