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

  // The other lanes stay as they are, so no lane's draws depend on which lanes share its vector.
  SIMCARLO_INLINE Bits next_where(Mask chosen) {
    LaneEngine moved = *this;
    const Bits result = moved.next();
    *this = {chosen ? moved.s0 : s0, chosen ? moved.s1 : s1, chosen ? moved.s2 : s2,
             chosen ? moved.s3 : s3};
    return result;
  }
};

SIMCARLO_INLINE Real lane_uniform(Bits word) {
  return as_real((word >> 12) | 0x3FF0000000000000) - (1 - 0x1p-53);
}

// By inversion. Small uniforms are coarse, so beyond the cut the draw starts afresh from there,
// which the law's lack of memory allows.
SIMCARLO_INLINE Real lane_exponential(LaneEngine& engine) {
  constexpr double cut_bits = 12;
  constexpr double cut = 0x1p-12;
  Real u = lane_uniform(engine.next());
  Real passed{};
  while (__builtin_expect(any(u < cut), 0)) {
    const Mask beyond = u < cut;
    passed = beyond ? passed + cut_bits * log_two : passed;
    u = beyond ? lane_uniform(engine.next_where(beyond)) : u;
  }
  return passed - log_of_normal<Rounding::separate>(u);
}

SIMCARLO_INLINE void step_bits(LaneEngine& engine, std::uint64_t* out) {
  store(out, engine.next());
}

SIMCARLO_INLINE void step_uniform(LaneEngine& engine, double* out) {
  store(out, lane_uniform(engine.next()));
}

SIMCARLO_INLINE void step_exponential(LaneEngine& engine, double* out) {
  store(out, lane_exponential(engine));
}

// Box and Muller (1958), "A note on the generation of random normal deviates". This turns the
// exponentials already at `out` into pairs. The angle's quadrant comes from bits that its uniform
// does not use.
SIMCARLO_INLINE void step_rotation(LaneEngine& engine, double* out) {
  const Real radius = sqrt(2 * load(out));
  const Bits word = engine.next();
  const auto turn = sine_cosine<Rounding::separate>((lane_uniform(word) - 0.5) * (pi / 2), word);
  prefetch_next_chunk(out + variates::lane_count);
  store(out, radius * turn.cosine);
  store(out + variates::lane_count, radius * turn.sine);
}

// Runs `Step` on every lane, at every `Stride` values, and leaves the generators where they end.
template <class T, void (*Step)(LaneEngine&, T*), std::size_t Stride = variates::lane_count>
void run_lanes(variates::LaneStates& states, T* out, std::size_t n) {
  for (std::size_t lane = 0; lane < variates::lane_count; lane += width) {
    LaneEngine engine{load(&states[0][lane]), load(&states[1][lane]), load(&states[2][lane]),
                      load(&states[3][lane])};
    for (std::size_t i = lane; i < n; i += Stride) {
      prefetch_next_chunk(out + i);
      Step(engine, out + i);
    }
    store(&states[0][lane], engine.s0);
    store(&states[1][lane], engine.s1);
    store(&states[2][lane], engine.s2);
    store(&states[3][lane], engine.s3);
  }
}

inline void bit_lanes(variates::LaneStates& states, std::uint64_t* out, std::size_t n) {
  run_lanes<std::uint64_t, step_bits>(states, out, n);
}

inline void uniform_lanes(variates::LaneStates& states, double* out, std::size_t n) {
  run_lanes<double, step_uniform>(states, out, n);
}

inline void exponential_lanes(variates::LaneStates& states, double* out, std::size_t n) {
  run_lanes<double, step_exponential>(states, out, n);
}

// Two short loops overlap their iterations better than one long one.
inline void normal_lanes(variates::LaneStates& states, double* out, std::size_t n) {
  run_lanes<double, step_exponential, 2 * variates::lane_count>(states, out, n);
  run_lanes<double, step_rotation, 2 * variates::lane_count>(states, out, n);
}
