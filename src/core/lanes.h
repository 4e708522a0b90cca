// Vector primitives: the only code that names an instruction. Included by core/for_each_isa.h.

constexpr std::size_t width = SIMCARLO_WIDTH;
using Real = double __attribute__((vector_size(8 * SIMCARLO_WIDTH)));
using Bits = std::uint64_t __attribute__((vector_size(8 * SIMCARLO_WIDTH)));
// The result of a comparison: all ones or all zeros in each lane. Choose with `mask ? a : b`.
using Mask = decltype(Real{} < Real{});

SIMCARLO_INLINE Real splat(double x) { return x - Real{}; }
SIMCARLO_INLINE Bits as_bits(Real x) { return reinterpret_cast<Bits>(x); }
SIMCARLO_INLINE Real as_real(Bits x) { return reinterpret_cast<Real>(x); }

SIMCARLO_INLINE Real load(const double* from) {
  Real x;
  std::memcpy(&x, from, sizeof x);
  return x;
}

SIMCARLO_INLINE Bits load(const std::uint64_t* from) {
  Bits x;
  std::memcpy(&x, from, sizeof x);
  return x;
}

SIMCARLO_INLINE void store(double* to, Real x) { std::memcpy(to, &x, sizeof x); }
SIMCARLO_INLINE void store(std::uint64_t* to, Bits x) { std::memcpy(to, &x, sizeof x); }

// 0, 1, 2, ...
SIMCARLO_INLINE Real lane_numbers() {
  static constexpr double numbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(numbers);
}

SIMCARLO_INLINE Mask first_lanes(std::size_t count) {
  return lane_numbers() < static_cast<double>(static_cast<int>(count));
}

// The first `count` lanes, 0 < count < width. The others read as one, a harmless argument.
SIMCARLO_INLINE Real load_first(const double* from, [[maybe_unused]] std::size_t count) {
#if SIMCARLO_WIDTH == 8
  return _mm512_mask_loadu_pd(splat(1), (1U << count) - 1, from);
#elif SIMCARLO_WIDTH == 4
  const Mask wanted = first_lanes(count);
  return wanted ? Real(_mm256_maskload_pd(from, reinterpret_cast<__m256i>(wanted))) : splat(1);
#else
  return Real{from[0], 1};
#endif
}

SIMCARLO_INLINE void store_first(double* to, Real x, [[maybe_unused]] std::size_t count) {
#if SIMCARLO_WIDTH == 8
  _mm512_mask_storeu_pd(to, (1U << count) - 1, x);
#elif SIMCARLO_WIDTH == 4
  _mm256_maskstore_pd(to, reinterpret_cast<__m256i>(first_lanes(count)), x);
#else
  to[0] = x[0];
#endif
}

// Bit i is set when lane i is.
SIMCARLO_INLINE unsigned lane_flags(Mask mask) {
#if SIMCARLO_WIDTH == 8
  return _mm512_movepi64_mask(reinterpret_cast<__m512i>(mask));
#elif SIMCARLO_WIDTH == 4
  return _mm256_movemask_pd(reinterpret_cast<__m256d>(mask));
#else
  return (mask[0] & 1) | (mask[1] & 2);
#endif
}

SIMCARLO_INLINE bool any(Mask mask) { return lane_flags(mask) != 0; }
SIMCARLO_INLINE bool all(Mask mask) { return lane_flags(mask) == (1U << width) - 1; }

// Packs the chosen lanes at `to`, which has room for a whole vector, and returns their number.
SIMCARLO_INLINE std::size_t store_where(double* to, Real x, Mask chosen) {
#if SIMCARLO_WIDTH == 8
  const unsigned flags = lane_flags(chosen);
  store(to, _mm512_maskz_compress_pd(flags, x));
  return __builtin_popcount(flags);
#else
  std::size_t count = 0;
#pragma GCC unroll 4
  for (std::size_t lane = 0; lane < width; ++lane) {
    to[count] = x[lane];
    count -= chosen[lane];
  }
  return count;
#endif
}

// The order of the additions depends on the width.
SIMCARLO_INLINE double sum_lanes(Real x) {
#if SIMCARLO_WIDTH == 8
  return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
#elif SIMCARLO_WIDTH == 4
  return (x[0] + x[2]) + (x[1] + x[3]);
#else
  return x[0] + x[1];
#endif
}

// a * b + c, rounded once where the hardware can.
SIMCARLO_INLINE Real mul_add(Real a, Real b, Real c) {
#if SIMCARLO_WIDTH == 8
  return _mm512_fmadd_pd(a, b, c);
#elif SIMCARLO_WIDTH == 4
  return _mm256_fmadd_pd(a, b, c);
#elif defined(__aarch64__)
  return vfmaq_f64(c, a, b);
#else
  return a * b + c;
#endif
}

SIMCARLO_INLINE Real sqrt(Real x) {
#if SIMCARLO_WIDTH == 8
  return _mm512_maskz_sqrt_pd(0xFF, x);
#elif SIMCARLO_WIDTH == 4
  return _mm256_sqrt_pd(x);
#elif defined(__x86_64__)
  return _mm_sqrt_pd(x);
#elif defined(__aarch64__)
  return vsqrtq_f64(x);
#else
  return Real{std::sqrt(x[0]), std::sqrt(x[1])};
#endif
}

SIMCARLO_INLINE Real abs(Real x) { return as_real(as_bits(x) << 1 >> 1); }

// table[index] for each lane.
SIMCARLO_INLINE Real gather(const double* table, Bits index) {
#if SIMCARLO_WIDTH == 8
  return _mm512_mask_i64gather_pd(Real{}, 0xFF, reinterpret_cast<__m512i>(index), table, 8);
#elif SIMCARLO_WIDTH == 4
  return Real{table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
#else
  return Real{table[index[0]], table[index[1]]};
#endif
}

// Applies a scalar function lane by lane, for rare arguments.
template <class Function>
inline Real each_lane(Real x, Function function) {
  for (std::size_t lane = 0; lane < width; ++lane) x[lane] = function(x[lane]);
  return x;
}

#include "core/lane_math.h"
