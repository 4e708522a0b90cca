#pragma once

#include <cstddef>
#include <vector>

#include "analysis/chains.h"
#include "analysis/mean_error.h"

// Several variables over the same chains. Every one must be finite and must vary.
namespace simcarlo::analysis {

// The covariance matrix of the means of batches of `size` draws, in units of each variable's
// standard deviation. A size of one gives the correlation matrix.
std::vector<double> batch_correlation(const std::vector<Chains>& variables, std::size_t size);

// The error of the mean of sum_j weights[j] (x_j - centres[j]). Variables of weight zero are not
// read.
MeanError combination_error(const std::vector<Chains>& variables, const double* centres,
                            const double* weights, CosineTransform& transform,
                            std::vector<double>& storage);

}  // namespace simcarlo::analysis
