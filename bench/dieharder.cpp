// Writes random words to standard output until the reader stops, for bench/dieharder.sh.

#include <array>
#include <cstdint>
#include <cstdio>
#include <string_view>
#include <vector>

#include "random/bulk.h"

namespace {

using simcarlo::Stream;
using Words = std::array<std::uint64_t, 1024>;

// Keys and indices are small consecutive numbers, far more alike than the keys that R supplies.
constexpr simcarlo::Key key{0, 1};

template <class Fill>
int write_for_ever(Fill fill) {
  Words words;
  do {
    fill(words);
  } while (std::fwrite(words.data(), sizeof words, 1, stdout) == 1);
  return 0;
}

template <class Next>
int write_each(Next next) {
  return write_for_ever([&](Words& words) {
    for (std::uint64_t& word : words) word = next();
  });
}

}  // namespace

int main(int count, char** arguments) {
  const std::string_view source = count == 2 ? arguments[1] : "";
  Stream stream(key, 0);
  std::uint64_t position = 0;
  if (source == "engine") return write_each([&] { return stream.next(); });
  if (source == "lanes") {
    // As the mc_r* functions do: a new stream for each block of 16 chunks.
    return write_for_ever([&](Words& words) {
      if (position % 16 == 0) stream = Stream(key, position / 16);
      ++position;
      simcarlo::fill_bits(stream, words.data(), words.size());
    });
  }
  if (source == "streams") {
    constexpr std::uint64_t interleaved = 64;
    std::vector<Stream> streams;
    for (std::uint64_t index = 0; index < interleaved; ++index) streams.emplace_back(key, index);
    return write_each([&] { return streams[position++ % interleaved].next(); });
  }
  if (source == "keys") return write_each([&] { return Stream({0, position++}, 0).next(); });
  std::fputs("Name one source: engine, lanes, streams or keys.\n", stderr);
  return 2;
}
