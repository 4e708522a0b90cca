// The routines of tile_routines.h. Included by core/for_each_isa.h.

namespace tiles {

using target::tiles::Prefetch;
using target::tiles::Run;
constexpr std::size_t strip = target::tiles::Design::strip;
constexpr Rounding rounding = Rounding::fused;

// The first `count` numbers, with `rest` in the other lanes.
SIMCARLO_INLINE Real load_padded(const double* from, std::size_t count, double rest) {
  return first_lanes(count) ? load_first(from, count) : splat(rest);
}

// Past the last tile there is no valid address, which does a prefetch no harm.
SIMCARLO_INLINE void fetch_next(std::uintptr_t& address, std::size_t bytes) {
  for (std::size_t done = 0; done < bytes; done += 64) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch(reinterpret_cast<const void*>(address + done), 0, 2);
  }
  address += bytes;
}

SIMCARLO_INLINE void fill_lanes(double* out, double value, std::size_t n) {
#pragma GCC unroll 2
  for (std::size_t i = 0; i < n; i += width) store(out + i, splat(value));
}

inline void fill(double* out, double value, std::size_t n) { fill_lanes(out, value, n); }

SIMCARLO_INLINE void add_lanes(double* to, const double* x, double weight, std::size_t n) {
  std::size_t i = 0;
#pragma GCC unroll 2
  for (; i + width <= n; i += width)
    store(to + i, mul_add(load(x + i), splat(weight), load(to + i)));
  for (; i < n; ++i) to[i] += x[i] * weight;
}

inline void add_multiple(double* to, const double* x, double weight, std::size_t n) {
  add_lanes(to, x, weight, n);
}

inline bool within(const double* x, std::size_t n, double low, double high, const double* highs) {
  // Sign bits collect the violations, and the sum of x - x any NaN or infinity.
  Bits outside{};
  Real spoiled[2] = {};
  const Real uniform_high = splat(high);
  const double* limit = highs != nullptr ? highs : reinterpret_cast<const double*>(&uniform_high);
  const std::size_t stride = highs != nullptr ? width : 0;
  std::size_t i = 0;
  for (; i + 2 * width <= n; i += 2 * width) {
#pragma GCC unroll 2
    for (std::size_t v = 0; v < 2; ++v, limit += stride) {
      const Real value = load(x + i + v * width);
      outside |= as_bits(value - low) | as_bits(load(limit) - value);
      spoiled[v] = mul_add(value, Real{}, spoiled[v]);
    }
  }
  for (; i < n; ++i) {
    if (!(x[i] >= low && x[i] <= (highs != nullptr ? highs[i] : high))) return false;
  }
  return all((outside >> 63) == 0) && all(spoiled[0] + spoiled[1] == 0);
}

template <bool Products>
SIMCARLO_INLINE double sum_of(const double* x, const double* y, std::size_t n) {
  Real sums[4] = {};
  std::size_t i = 0;
  for (; i + 4 * width <= n; i += 4 * width) {
#pragma GCC unroll 4
    for (std::size_t v = 0; v < 4; ++v) {
      const Real value = load(x + i + v * width);
      sums[v] = Products ? mul_add(value, load(y + i + v * width), sums[v]) : sums[v] + value;
    }
  }
  for (; i + width <= n; i += width) sums[0] += Products ? load(x + i) * load(y + i) : load(x + i);
  if (i < n) {
    const Real value = load_padded(x + i, n - i, 0);
    sums[1] += Products ? value * load_first(y + i, n - i) : value;
  }
  return sum_lanes((sums[0] + sums[1]) + (sums[2] + sums[3]));
}

inline double sum_products(const double* x, const double* y, std::size_t n) {
  return y == nullptr ? sum_of<false>(x, y, n) : sum_of<true>(x, y, n);
}

// One logarithm of a product serves many rows. Each factor brings an absolute error of 1e-16, so a
// total below this for each row is computed again, term by term.
constexpr double least_mean_log = 1e-4;

inline double sum_logs(const double* x, std::size_t n) {
  // Mantissas are multiplied and exponents added. A lane of a tile cannot reach 2^1024.
  Real mantissas = splat(1);
  Bits exponents{};
  Bits outside{};
  std::size_t i = 0;
  for (; i < n; i += width) {
    const Bits bits = as_bits(i + width <= n ? load(x + i) : load_first(x + i, n - i));
    outside |= (bits - 0x0010000000000000) | (0x7FEFFFFFFFFFFFFF - bits);
    exponents += bits >> 52;
    mantissas *= as_real((bits & 0x000FFFFFFFFFFFFF) | 0x3FF0000000000000);
  }
  const Real powers =
      as_real(exponents | 0x4330000000000000) - (0x1p52 + 1023 * static_cast<double>(i) / width);
  const double total = sum_lanes(mul_add(powers, splat(log_two), log<rounding>(mantissas)));
  if (all((outside >> 63) == 0) && std::abs(total) > least_mean_log * static_cast<double>(n))
    return total;
  Real sum{};
  for (i = 0; i < n; i += width)
    sum += log<rounding>(i + width <= n ? load(x + i) : load_first(x + i, n - i));
  return sum_lanes(sum);
}

// exp(-|x|), which stops shrinking near 1e-304.
SIMCARLO_INLINE Real lesser_odds(Real x) {
  const Real size = abs(x);
  return exp_of_moderate<rounding>(size < 700 ? -size : splat(-700));
}

// With t = exp(-|x|), the log likelihood is (successes - trials [x > 0]) x - trials log(1 + t).
template <bool SingleTrials, bool Slopes>
struct Logits {
  SIMCARLO_INLINE Logits() : linear(splat(0)), logs(splat(SingleTrials ? 1 : 0)) {}

  SIMCARLO_INLINE Real visit(Real x, Real t, Real successes, Real trials, Mask counted) {
    const Mask above = x > 0;
    const Real excess = above ? successes - trials : successes;
    linear = mul_add(excess, x, linear);
    if constexpr (SingleTrials) {
      logs = mul_add(logs, counted ? t : Real{}, logs);
    } else {
      logs = mul_add(trials, counted ? log1p<rounding>(t) : Real{}, logs);
    }
    if constexpr (!Slopes) return Real{};
    const Real lesser = (SingleTrials ? t : trials * t) / (1 + t);
    return above ? excess + lesser : excess - lesser;
  }

  static double run(const double* x, const double* successes, const double* trials, double* slopes,
                    std::size_t n, Prefetch ahead) {
    Logits sums;
    const Real ones = splat(1);
    const double* trial = trials != nullptr ? trials : reinterpret_cast<const double*>(&ones);
    const std::size_t stride = trials != nullptr ? width : 0;
    // Two short loops keep more vectors in flight than one long one.
    constexpr std::size_t batch = 128;
    Real odds[batch / width];
    std::size_t i = 0;
    while (i + width <= n) {
      const std::size_t vectors = std::min(batch, n - i) / width;
      for (std::size_t v = 0; v < vectors; ++v) {
        fetch_next(ahead.address, ahead.bytes_a_row * width / 2);
        odds[v] = lesser_odds(load(x + i + v * width));
      }
      for (std::size_t v = 0; v < vectors; ++v, i += width, trial += stride) {
        fetch_next(ahead.address, ahead.bytes_a_row * width / 4);
        const Real slope = sums.visit(load(x + i), odds[v], load(successes + i),
                                      SingleTrials ? ones : load(trial), ones > splat(0));
        if constexpr (Slopes) store(slopes + i, slope);
      }
    }
    if (i < n) {
      const Real rest = load_padded(x + i, n - i, 0);
      const Real slope = sums.visit(rest, lesser_odds(rest), load_first(successes + i, n - i),
                                    load_first(trial, n - i), first_lanes(n - i));
      if constexpr (Slopes) store(slopes + i, slope);
    }
    return sum_lanes(sums.linear - (SingleTrials ? log_of_normal<rounding>(sums.logs) : sums.logs));
  }

  Real linear;
  // For single trials, the product of 1 + t.
  Real logs;
};

inline double sum_logits(const double* x, const double* successes, const double* trials,
                         double* slopes, std::size_t n, Prefetch ahead) {
  if (trials == nullptr) {
    const double total = slopes != nullptr
                             ? Logits<true, true>::run(x, successes, trials, slopes, n, ahead)
                             : Logits<true, false>::run(x, successes, trials, slopes, n, ahead);
    if (std::abs(total) > least_mean_log * static_cast<double>(n)) return total;
    slopes = nullptr;
  }
  return slopes != nullptr ? Logits<false, true>::run(x, successes, trials, slopes, n, ahead)
                           : Logits<false, false>::run(x, successes, trials, slopes, n, ahead);
}

inline void read_runs(const double* table, const Run* run, const Run* end, double* out) {
  for (; run != end; out += run->length, ++run) {
    const double* from = table + run->position;
    const std::size_t n = run->length;
    if (run->repeats) {
      fill_lanes(out, *from, n);
      continue;
    }
    std::size_t i = 0;
    for (; i + width <= n; i += width) store(out + i, load(from + i));
    if (i < n) store(out + i, load_first(from + i, n - i));
  }
}

inline void add_runs(double* to, std::size_t first, const Run* run, const Run* end, const double* x,
                     double weight) {
  for (; run != end; x += run->length, ++run) {
    double* entry = to + (run->position - first);
    if (run->repeats) {
      *entry += weight * sum_of<false>(x, nullptr, run->length);
    } else {
      add_lanes(entry, x, weight, run->length);
    }
  }
}

// Eight vectors of rows stay in registers while the columns go by.
constexpr std::size_t held = 8;

inline void multiply(const double* strips, std::size_t columns, const double* coefficients,
                     double* out, std::size_t n) {
  for (std::size_t i = 0; i < n; i += held * width) {
    const double* entry = strips + i / strip * strip * columns + i % strip;
    Real sums[held] = {};
    for (std::size_t j = 0; j < columns; ++j, entry += strip) {
      const Real coefficient = splat(coefficients[j]);
#pragma GCC unroll 8
      for (std::size_t v = 0; v < held; ++v)
        sums[v] = mul_add(load(entry + v * width), coefficient, sums[v]);
    }
#pragma GCC unroll 8
    for (std::size_t v = 0; v < held; ++v) store(out + i + v * width, sums[v]);
  }
}

// `Count` columns share each vector of x. The tile is in the cache by now, so the memory is free to
// bring in the next one.
template <std::size_t Count>
SIMCARLO_INLINE void multiply_columns_back(const double* strips, std::size_t columns,
                                           const double* x, double weight, double* to,
                                           std::size_t n) {
  constexpr std::size_t line = 8;
  Real sums[Count] = {};
  std::size_t i = 0;
  for (; i + strip <= n; i += strip, strips += strip * columns) {
    std::uintptr_t ahead = reinterpret_cast<std::uintptr_t>(strips) + n * columns * sizeof(double);
    for (std::size_t row = 0; row < strip; row += line) {
#pragma GCC unroll 8
      for (std::size_t j = 0; j < Count; ++j) {
        fetch_next(ahead, line * sizeof(double));
#pragma GCC unroll 4
        for (std::size_t at = 0; at < line; at += width)
          sums[j] = mul_add(load(strips + j * strip + row + at), load(x + i + row + at), sums[j]);
      }
    }
  }
  for (; i < n; i += width, strips += width) {
    const Real value = i + width <= n ? load(x + i) : load_padded(x + i, n - i, 0);
#pragma GCC unroll 8
    for (std::size_t j = 0; j < Count; ++j)
      sums[j] = mul_add(load(strips + j * strip), value, sums[j]);
  }
#pragma GCC unroll 8
  for (std::size_t j = 0; j < Count; ++j) to[j] += weight * sum_lanes(sums[j]);
}

inline void multiply_back(const double* strips, std::size_t columns, const double* x, double weight,
                          double* to, std::size_t n) {
  std::size_t j = 0;
  for (; j + 8 <= columns; j += 8)
    multiply_columns_back<8>(strips + j * strip, columns, x, weight, to + j, n);
  for (; j + 3 <= columns; j += 3)
    multiply_columns_back<3>(strips + j * strip, columns, x, weight, to + j, n);
  for (; j < columns; ++j)
    multiply_columns_back<1>(strips + j * strip, columns, x, weight, to + j, n);
}

inline constexpr target::tiles::TileRoutines routines = {
    fill,       add_multiple, within,   sum_products, sum_logs,
    sum_logits, read_runs,    add_runs, multiply,     multiply_back};

}  // namespace tiles
