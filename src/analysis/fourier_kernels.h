// Kernels of analysis/fourier.cpp: radix-2 transforms in place, on separate real and imaginary
// parts. Forward is decimation in frequency, and backward its mirror image.

template <bool Forward, class Number>
SIMCARLO_INLINE void butterfly(Number& a_re, Number& a_im, Number& b_re, Number& b_im, Number w_re,
                               Number w_im) {
  if constexpr (Forward) {
    const Number re = a_re - b_re;
    const Number im = a_im - b_im;
    a_re += b_re;
    a_im += b_im;
    b_re = re * w_re - im * w_im;
    b_im = re * w_im + im * w_re;
  } else {
    const Number re = b_re * w_re + b_im * w_im;
    const Number im = b_im * w_re - b_re * w_im;
    b_re = a_re - re;
    b_im = a_im - im;
    a_re += re;
    a_im += im;
  }
}

template <bool Forward>
SIMCARLO_INLINE void butterflies(double* re, double* im, std::size_t half, const double* w_re,
                                 const double* w_im) {
  for (std::size_t k = 0; k < half; k += width) {
    Real a_re = load(re + k), a_im = load(im + k);
    Real b_re = load(re + half + k), b_im = load(im + half + k);
    butterfly<Forward>(a_re, a_im, b_re, b_im, load(w_re + k), load(w_im + k));
    store(re + k, a_re);
    store(im + k, a_im);
    store(re + half + k, b_re);
    store(im + half + k, b_im);
  }
}

SIMCARLO_INLINE void transpose_tile(double* x) {
#pragma GCC unroll 8
  for (std::size_t row = 1; row < 8; ++row) {
#pragma GCC unroll 8
    for (std::size_t column = 0; column < row; ++column) {
      const double kept = x[8 * row + column];
      x[8 * row + column] = x[8 * column + row];
      x[8 * column + row] = kept;
    }
  }
}

// The stages that pair neighbours closer than a vector's width run on the transposed 8 x 8 tile,
// where each lane holds a transform of its own. The spectrum is left transposed.
template <bool Forward>
SIMCARLO_INLINE void transposed_stages(double* re, double* im, const double* w_re,
                                       const double* w_im) {
  for (std::size_t column = 0; column < 8; column += width) {
    Real x_re[8], x_im[8];
#pragma GCC unroll 8
    for (std::size_t row = 0; row < 8; ++row) {
      x_re[row] = load(re + 8 * row + column);
      x_im[row] = load(im + 8 * row + column);
    }
#pragma GCC unroll 3
    for (std::size_t stage = 0; stage < 3; ++stage) {
      const std::size_t half = Forward ? 4 >> stage : 1 << stage;
#pragma GCC unroll 4
      for (std::size_t pair = 0; pair < 4; ++pair) {
        const std::size_t k = pair % half;
        const std::size_t a = 2 * (pair - k) + k;
        butterfly<Forward>(x_re[a], x_im[a], x_re[a + half], x_im[a + half], splat(w_re[half + k]),
                           splat(w_im[half + k]));
      }
    }
#pragma GCC unroll 8
    for (std::size_t row = 0; row < 8; ++row) {
      store(re + 8 * row + column, x_re[row]);
      store(im + 8 * row + column, x_im[row]);
    }
  }
}

// `size` is a power of two, at least 64. Recursion keeps the later stages in the cache.
template <bool Forward>
void fourier_transform(double* re, double* im, std::size_t size, const double* w_re,
                       const double* w_im) {
  if (size > 64) {
    const std::size_t half = size / 2;
    if (Forward) butterflies<Forward>(re, im, half, w_re + half, w_im + half);
    fourier_transform<Forward>(re, im, half, w_re, w_im);
    fourier_transform<Forward>(re + half, im + half, half, w_re, w_im);
    if (!Forward) butterflies<Forward>(re, im, half, w_re + half, w_im + half);
    return;
  }
  if (!Forward) transposed_stages<Forward>(re, im, w_re, w_im);
  if (!Forward) transpose_tile(re), transpose_tile(im);
  for (std::size_t stage = 0; stage < 3; ++stage) {
    const std::size_t half = Forward ? 32 >> stage : 8 << stage;
    for (std::size_t start = 0; start < 64; start += 2 * half) {
      butterflies<Forward>(re + start, im + start, half, w_re + half, w_im + half);
    }
  }
  if (Forward) transpose_tile(re), transpose_tile(im);
  if (Forward) transposed_stages<Forward>(re, im, w_re, w_im);
}

inline void complex_product(double* x_re, double* x_im, const double* y_re, const double* y_im,
                            std::size_t size) {
  for (std::size_t k = 0; k < size; k += width) {
    const Real re = load(x_re + k), im = load(x_im + k);
    store(x_re + k, re * load(y_re + k) - im * load(y_im + k));
    store(x_im + k, re * load(y_im + k) + im * load(y_re + k));
  }
}
