#pragma once

#include <algorithm>
#include <cstddef>

#include "core/threads.h"
#include "random/stream.h"

// Chains on the line. Each function fills path[1], ..., path[n - 1], starting from path[0].
namespace simcarlo::process {

void continue_walk(Stream& stream, double up, double down, double* path, std::size_t n);

// A NaN in path[0] is replaced by a draw from the stationary law.
void continue_autoregression(Stream& stream, double rho, double sd, double mean, double* path,
                             std::size_t n);

// rho is from -min(a, b) / max(a, b) to 1. A NaN in path[0] is replaced by a Beta(a, b) draw.
void continue_beta_chain(Stream& stream, double a, double b, double rho, double* path,
                         std::size_t n);

// Calls work(first, count) on blocks that cover the steps from 1 to n - 1, showing progress.
template <class Work>
void in_blocks_of_steps(std::size_t n, Work work) {
  constexpr std::size_t block = 2048;
  Progress progress("Simulating the chain", static_cast<double>(n));
  for (std::size_t first = 1; first < n; first += block) {
    work(first, std::min(block, n - first));
    progress.advance(block);
  }
}

}  // namespace simcarlo::process
