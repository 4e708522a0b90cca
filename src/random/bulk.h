#pragma once

// Many draws at a time, in vector lanes, with the same bits on every instruction set. Each call
// seeds eight generators from the Stream, so the Stream remains the whole state, and the draws
// depend on how a request is cut into calls. Calls of a few hundred draws or more are the quickest.

#include <cstddef>
#include <cstdint>

#include "random/stream.h"

namespace simcarlo {

void fill_bits(Stream& stream, std::uint64_t* out, std::size_t n);
// Never 0 or 1.
void fill_uniform(Stream& stream, double* out, std::size_t n);
// Standard laws with unbounded tails; never 0.
void fill_normal(Stream& stream, double* out, std::size_t n);
void fill_exponential(Stream& stream, double* out, std::size_t n);

// For tests: n outputs of each of eight lanes that all start from `state`, interleaved.
void fill_lanes_from(const Stream::State& state, std::uint64_t* out, std::size_t n);

}  // namespace simcarlo
