#pragma once

#include <array>
#include <cstdint>

#include "core/numbers.h"

namespace simcarlo {

// Taken from R's generator once per call; every stream of that call derives from it.
struct Key {
  std::uint64_t first;
  std::uint64_t second;
};

// xoshiro256++ (Blackman and Vigna 2021, "Scrambled linear pseudorandom number generators").
// The four words are the whole state: a stream that is copied or stored continues exactly.
class Stream {
 public:
  using State = std::array<std::uint64_t, 4>;

  explicit Stream(const State& state) : state_(state) {}

  // The mixing is one to one, so different keys or indices never share a starting state.
  Stream(Key key, std::uint64_t index, std::uint64_t subindex = 0)
      : state_{key.first, key.second, index, subindex} {
    for (unsigned step = 1; step <= 7; ++step) {
      state_[step % 4] = mix(state_[step % 4] + state_[(step - 1) % 4]);
    }
  }

  std::uint64_t next() {
    const std::uint64_t result = rotate(state_[0] + state_[3], 23) + state_[0];
    const std::uint64_t shifted = state_[1] << 17;
    state_[2] ^= state_[0];
    state_[3] ^= state_[1];
    state_[1] ^= state_[2];
    state_[0] ^= state_[3];
    state_[2] ^= shifted;
    state_[3] = rotate(state_[3], 45);
    return result;
  }

  // One of the 2^52 midpoints (k + 1/2) / 2^52: never 0 or 1.
  double uniform() { return from_bits((next() >> 12) | 0x3FF0000000000000) - (1 - 0x1p-53); }

  const State& state() const { return state_; }

 private:
  static std::uint64_t rotate(std::uint64_t x, int by) { return (x << by) | (x >> (64 - by)); }

  // One step of SplitMix64.
  static std::uint64_t mix(std::uint64_t x) {
    x += 0x9E3779B97F4A7C15;
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
    x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
    return x ^ (x >> 31);
  }

  State state_;
};

}  // namespace simcarlo
