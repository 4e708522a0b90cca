// Kernels of random/bulk.cpp.

// The same generator as Stream, once in each lane.
struct LaneEngine {
  Bits s0, s1, s2, s3;

  static SIMCARLO_INLINE Bits rotate(Bits x, int by) { return (x << by) | (x >> (64 - by)); }

  SIMCARLO_INLINE Bits next() {
    const Bits result = rotate(s0 + s3, 23) + s0;
    const Bits shifted = s1 << 17;
    s2 ^= s0;
    s3 ^= s1;
    s1 ^= s2;
    s0 ^= s3;
    s2 ^= shifted;
    s3 = rotate(s3, 45);
    return result;
  }
};

SIMCARLO_INLINE Real lane_uniform(Bits word) {
  return as_real((word >> 12) | 0x3FF0000000000000) - (1 - 0x1p-53);
}

SIMCARLO_INLINE Bits lane_word(Bits word) { return word; }

// Fills n values, a multiple of lane_count, and leaves the generators where they end. Each step of
// a generator waits for the one before, so narrow vectors run two generators side by side.
template <class T, auto Convert>
void run_lanes(variates::LaneStates& states, T* out, std::size_t n) {
  constexpr std::size_t together = width < variates::lane_count ? 2 : 1;
  for (std::size_t lane = 0; lane < variates::lane_count; lane += together * width) {
    LaneEngine engines[together];
#pragma GCC unroll 2
    for (std::size_t k = 0; k < together; ++k) {
      const std::size_t at = lane + k * width;
      engines[k] = {load(&states[0][at]), load(&states[1][at]), load(&states[2][at]),
                    load(&states[3][at])};
    }
    for (std::size_t i = lane; i < n; i += variates::lane_count) {
      prefetch_next_chunk(out + i);
#pragma GCC unroll 2
      for (std::size_t k = 0; k < together; ++k) {
        store(out + i + k * width, Convert(engines[k].next()));
      }
    }
#pragma GCC unroll 2
    for (std::size_t k = 0; k < together; ++k) {
      const std::size_t at = lane + k * width;
      store(&states[0][at], engines[k].s0);
      store(&states[1][at], engines[k].s1);
      store(&states[2][at], engines[k].s2);
      store(&states[3][at], engines[k].s3);
    }
  }
}

inline void bit_lanes(variates::LaneStates& states, std::uint64_t* out, std::size_t n) {
  run_lanes<std::uint64_t, lane_word>(states, out, n);
}

inline void uniform_lanes(variates::LaneStates& states, double* out, std::size_t n) {
  run_lanes<double, lane_uniform>(states, out, n);
}

// Turns the random words in `x` into draws from the ziggurat, with a random sign if it is
// symmetric. The position, the sign and the layer come from separate bits.
template <bool Symmetric>
void place_in_layers(Stream& stream, const variates::BulkZiggurat& table, double* x,
                     std::size_t n) {
  constexpr std::size_t layers = variates::BulkZiggurat::layers;
  constexpr std::uint64_t sign_bit = 1 << 11;
  static_assert(layers <= sign_bit);
  for (std::size_t i = 0; i < n; i += width) {
    LanePlaces edges;
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < width; ++lane) {
      std::uint64_t word = 0;
      std::memcpy(&word, x + i + lane, sizeof word);
      edges[lane] = &table.edge[word % layers];
    }
    const auto [own, above] = load_pairs(edges);
    const Bits words = as_bits(load(x + i));
    const Real distance = lane_uniform(words) * own;
    store(x + i, Symmetric ? as_real(as_bits(distance) | (words & sign_bit) << 52) : distance);
    const unsigned doubtful = lane_flags(distance >= above);
    if (__builtin_expect(doubtful == 0, 1)) continue;
    for (unsigned flags = doubtful; flags != 0; flags &= flags - 1) {
      const std::size_t lane = __builtin_ctz(flags);
      const std::size_t layer = words[lane] % layers;
      x[i + lane] = Symmetric ? variates::finish_normal(stream, table, layer, x[i + lane])
                              : variates::finish_exponential(stream, table, layer, x[i + lane]);
    }
  }
}

template <bool Symmetric>
void ziggurat_lanes(Stream& stream, const variates::BulkZiggurat& table,
                    variates::LaneStates& states, double* out, std::size_t n) {
  run_lanes<double, as_real>(states, out, n);
  place_in_layers<Symmetric>(stream, table, out, n);
}
