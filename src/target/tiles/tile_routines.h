#pragma once

#include <cstddef>
#include <cstdint>

#include "target/tiles/tiled_sum.h"

namespace simcarlo::target::tiles {

// The next tile of a matrix that outgrows the cache, for a slow step to fetch as it computes.
struct Prefetch {
  std::uintptr_t address = 0;
  std::size_t bytes_a_row = 0;
};

// The vector code of a tiled sum, apart from the elementwise operations. Buffers that these write
// have room for whole strips.
struct TileRoutines {
  void (*fill)(double* out, double value, std::size_t n);
  // to += weight * x
  void (*add_multiple)(double* to, const double* x, double weight, std::size_t n);
  // False for NaN. `highs`, unless null, replaces `high`.
  bool (*within)(const double* x, std::size_t n, double low, double high, const double* highs);
  // `y` may be null, for ones.
  double (*sum_products)(const double* x, const double* y, std::size_t n);
  double (*sum_logs)(const double* x, std::size_t n);
  // Binomial log likelihoods of logits, less their constants. Null `trials` are ones, and `slopes`
  // may be null.
  double (*sum_logits)(const double* logits, const double* successes, const double* trials,
                       double* slopes, std::size_t n, Prefetch ahead);
  void (*read_runs)(const double* table, const Run* run, const Run* end, double* out);
  // `to` stands for the table from entry `first` on.
  void (*add_runs)(double* to, std::size_t first, const Run* run, const Run* end, const double* x,
                   double weight);
  void (*multiply)(const double* strips, std::size_t columns, const double* coefficients,
                   double* out, std::size_t n);
  // to += weight * t(strips) %*% x
  void (*multiply_back)(const double* strips, std::size_t columns, const double* x, double weight,
                        double* to, std::size_t n);
};

// For the instruction set in use.
const TileRoutines& tile_routines();

}  // namespace simcarlo::target::tiles
