#include "random/bulk.h"

#include <algorithm>
#include <array>

#include "random/kernels.h"
#include "random/scalar.h"

namespace simcarlo {
namespace {

// Below this, seeding the lanes costs more than it saves.
constexpr std::size_t fewest_for_lanes = 48;
// Narrow vectors pass over a tile several times, so it must fit the first-level cache.
constexpr std::size_t tile_size = 2048;

// The system's logarithm could make the tables differ between processors.
double portable_log(double x) {
  return portable::log<portable::Rounding::separate>(portable::splat(x))[0];
}

const variates::BulkZiggurat bulk_normal(4.0388498461095045, 1.2263246463530881e-3,
                                         2.8696392708332748e-04,
                                         [](double y) { return std::sqrt(-2 * portable_log(y)); });
const variates::BulkZiggurat bulk_exponential(9.2561645442655437, 9.7967899066202092e-4,
                                              9.5520989979610055e-05,
                                              [](double y) { return -portable_log(y); });

// The multiplication keeps the lanes' states from being near-linear images of the Stream's.
variates::LaneStates seed_lanes(Stream& stream) {
  variates::LaneStates states;
  Stream source = stream;
  for (auto& words : states) {
    for (std::uint64_t& word : words) word = source.next() * 0x9E3779B97F4A7C15;
  }
  stream = source;
  return states;
}

template <class T, class Lanes, class Single>
void fill_with(Lanes in_tile, Single single, Stream& stream, T* out, std::size_t n) {
  const std::size_t in_lanes = n < fewest_for_lanes ? 0 : n - n % (2 * variates::lane_count);
  if (in_lanes > 0) {
    variates::LaneStates states = seed_lanes(stream);
    for (std::size_t start = 0; start < in_lanes; start += tile_size) {
      in_tile(states, out + start, std::min(tile_size, in_lanes - start));
    }
  }
  for (std::size_t i = in_lanes; i < n; ++i) out[i] = single(stream);
}

}  // namespace

void fill_bits(Stream& stream, std::uint64_t* out, std::size_t n) {
  const auto single = [](Stream& from) { return from.next(); };
  fill_with(SIMCARLO_DISPATCH(bit_lanes), single, stream, out, n);
}

void fill_uniform(Stream& stream, double* out, std::size_t n) {
  const auto single = [](Stream& from) { return from.uniform(); };
  fill_with(SIMCARLO_DISPATCH(uniform_lanes), single, stream, out, n);
}

void fill_normal(Stream& stream, double* out, std::size_t n) {
  const auto in_tile = [&](variates::LaneStates& states, double* tile, std::size_t count) {
    SIMCARLO_DISPATCH(ziggurat_lanes<true>)(stream, bulk_normal, states, tile, count);
  };
  fill_with(in_tile, standard_normal, stream, out, n);
}

void fill_exponential(Stream& stream, double* out, std::size_t n) {
  const auto in_tile = [&](variates::LaneStates& states, double* tile, std::size_t count) {
    SIMCARLO_DISPATCH(ziggurat_lanes<false>)(stream, bulk_exponential, states, tile, count);
  };
  fill_with(in_tile, standard_exponential, stream, out, n);
}

void fill_lanes_from(const Stream::State& state, std::uint64_t* out, std::size_t n) {
  variates::LaneStates states;
  for (std::size_t k = 0; k < state.size(); ++k) states[k].fill(state[k]);
  SIMCARLO_DISPATCH(bit_lanes)(states, out, n * variates::lane_count);
}

}  // namespace simcarlo
