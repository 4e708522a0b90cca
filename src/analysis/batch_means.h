#pragma once

#include <cstddef>

#include "analysis/series.h"

// Batches never cross from one chain to the next, and are compared with the mean of all chains.
// A variance is NaN when there are fewer than two batches.
namespace simcarlo::analysis {

// The means of whole batches, chain after chain. Draws left over are not used.
void write_batch_means(const Chains& chains, std::size_t size, double* out);

LongRunVariance batch_variance(const Series& series, std::size_t size);

// Every run of `size` draws is a batch (Meketon and Schmeiser 1984).
LongRunVariance overlapping_variance(const Series& series, std::size_t size);

// Twice the estimate for `size` less that for a third of it, which turns the usual downward bias
// into an upward one (Vats and Flegal 2022).
LongRunVariance lugsail_variance(const Series& series, std::size_t size);

// The size with the least mean squared error under an autoregressive fit (Liu, Vats and Flegal
// 2022), but no more than leaves ten batches.
std::size_t best_batch_size(const Series& series, bool overlapping);

}  // namespace simcarlo::analysis
