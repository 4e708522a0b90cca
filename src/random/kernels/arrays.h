// Kernels of random/arrays.cpp.

SIMCARLO_INLINE Real lane_sum(Real a, Real b) { return a + b; }
SIMCARLO_INLINE Real lane_difference(Real a, Real b) { return a - b; }
SIMCARLO_INLINE Real lane_product(Real a, Real b) { return a * b; }
SIMCARLO_INLINE Real lane_quotient(Real a, Real b) { return a / b; }
SIMCARLO_INLINE Real lane_below(Real a, Real b) { return a < b ? splat(1) : Real{}; }
SIMCARLO_INLINE Real lane_root(Real a, Real /*unused*/) { return sqrt(a); }
SIMCARLO_INLINE Real lane_log1p(Real a, Real /*unused*/) { return log1p<Rounding::separate>(a); }
SIMCARLO_INLINE Real lane_floor(Real a, Real /*unused*/) { return whole_part(a); }

template <Real (*Operation)(Real, Real)>
variates::Operand map_operands(variates::Operand a, variates::Operand b, double* space,
                               std::size_t n) {
  if (!a.varies() && !b.varies()) return Operation(splat(a.constant), splat(b.constant))[0];
  for (std::size_t i = 0; i < n; i += width) {
    store_at(space, i, n, Operation(load_at(a, i, n), load_at(b, i, n)));
  }
  return space;
}

inline constexpr auto& add_operands = map_operands<lane_sum>;
inline constexpr auto& subtract_operands = map_operands<lane_difference>;
inline constexpr auto& multiply_operands = map_operands<lane_product>;
inline constexpr auto& divide_operands = map_operands<lane_quotient>;
inline constexpr auto& compare_operands = map_operands<lane_below>;
inline constexpr auto& root_of_operand = map_operands<lane_root>;
inline constexpr auto& log1p_of_operand = map_operands<lane_log1p>;
inline constexpr auto& floor_of_operand = map_operands<lane_floor>;

inline void shift_and_scale_lanes(double* x, variates::Operand location, variates::Operand scale,
                                  std::size_t n) {
  for (std::size_t i = 0; i < n; i += width) {
    store_at(x, i, n, load_at(location, i, n) + load_at(scale, i, n) * load_at(x, i, n));
  }
}

inline bool to_integer_lanes(const double* x, int* out, std::size_t n) {
  using Integers = int __attribute__((vector_size(sizeof(int) * width)));
  Mask too_large{};
  for (std::size_t i = 0; i < n; i += width) {
    const Real values = load_at(x, i, n);
    too_large |= values > INT_MAX;
    const Real fitting = values <= INT_MAX ? values : splat(variates::missing_integer);
    const Integers converted = __builtin_convertvector(fitting, Integers);
    if (i + width <= n) {
      std::memcpy(out + i, &converted, sizeof converted);
    } else {
      std::memcpy(out + i, &converted, (n - i) * sizeof(int));
    }
  }
  return !any(too_large);
}

// Four vectors at a time, so that their chains of additions overlap.
inline void add_weighted_lanes(const double* columns, std::size_t stride, const double* weights,
                               std::size_t count, double* out, std::size_t n) {
  std::size_t i = 0;
  for (; i + 4 * width <= n; i += 4 * width) {
    Real sums[4];
    std::memcpy(sums, out + i, sizeof sums);
    for (std::size_t k = 0; k < count; ++k) {
#pragma GCC unroll 4
      for (std::size_t part = 0; part < 4; ++part) {
        sums[part] += weights[k] * load(columns + k * stride + i + part * width);
      }
    }
    std::memcpy(out + i, sums, sizeof sums);
  }
  for (; i < n; ++i) {
    for (std::size_t k = 0; k < count; ++k) out[i] += weights[k] * columns[k * stride + i];
  }
}
