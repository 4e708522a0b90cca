// Table look-ups for vector kernels, which include this after core/lanes.h. Loading neighbours
// together is quicker than gathering each, even where the processor has an instruction for that.

struct RealPair {
  Real first;
  Real second;
};

// One place in a table for each lane.
using LanePlaces = std::array<const double*, width>;

// place[offset] and place[offset + 1] for each lane.
SIMCARLO_INLINE RealPair load_pairs(const LanePlaces& places, std::size_t offset = 0) {
#if SIMCARLO_WIDTH >= 4
  __m256d joined[width / 2];
#pragma GCC unroll 4
  for (std::size_t k = 0; k < width / 2; ++k) {
    // Lanes 0 and 2, 1 and 3, 4 and 6, 5 and 7.
    const std::size_t lane = k + (k & 2);
    joined[k] = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(places[lane] + offset)),
                                     _mm_loadu_pd(places[lane + 2] + offset), 1);
  }
#endif
#if SIMCARLO_WIDTH == 8
  const Real even = _mm512_maskz_insertf64x4(0xFF, _mm512_castpd256_pd512(joined[0]), joined[2], 1);
  const Real odd = _mm512_maskz_insertf64x4(0xFF, _mm512_castpd256_pd512(joined[1]), joined[3], 1);
  return {_mm512_maskz_unpacklo_pd(0xFF, even, odd), _mm512_maskz_unpackhi_pd(0xFF, even, odd)};
#elif SIMCARLO_WIDTH == 4
  return {_mm256_unpacklo_pd(joined[0], joined[1]), _mm256_unpackhi_pd(joined[0], joined[1])};
#else
  const Real even = load(places[0] + offset);
  const Real odd = load(places[1] + offset);
  return {Real{even[0], odd[0]}, Real{even[1], odd[1]}};
#endif
}
