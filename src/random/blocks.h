#pragma once

// Spreads a request for draws over threads. Each fixed block of draws has its own stream, so the
// result does not depend on the number of threads.

#include <cstddef>
#include <functional>

#include "random/stream.h"

namespace simcarlo::variates {

struct Request {
  Key key;
  std::size_t n;
  std::size_t threads;
};

// Requests for fewer numbers than this stay on one thread.
constexpr std::size_t fewest_for_threads = std::size_t{1} << 17;

// Calls work(stream, start, count) for chunks of at most chunk_size draws that cover [0, n).
// `width` is the count of numbers in one draw; wide draws come in smaller chunks.
void for_each_chunk(const Request& request, std::size_t width,
                    const std::function<void(Stream&, std::size_t start, std::size_t count)>& work);

}  // namespace simcarlo::variates
