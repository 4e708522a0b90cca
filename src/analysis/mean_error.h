#pragma once

#include <cstddef>

#include "analysis/chains.h"
#include "analysis/cosine_transform.h"
#include "core/numbers.h"

// The Monte Carlo error of the mean of correlated draws. Safe on any thread.
namespace simcarlo::analysis {

// The orders of both enumerations are mirrored in R/analysis-error.R and R/analysis-notes.R.
enum class Method { automatic, batch, overlapping, lugsail, geyer, window, ar, iid };

// Why an error bar is missing (up to `constant`) or doubtful.
enum class Problem {
  none,
  not_finite,
  too_few,
  too_few_batches,
  constant,
  stuck_chain,
  chains_disagree,
  too_short,
  slow_component,
  capped
};

struct ErrorOptions {
  Method method = Method::automatic;
  // The batch size or the last lag. Zero chooses it from the draws.
  std::size_t span = 0;
  bool check_tails = true;
};

struct MeanError {
  double mean = not_available();
  double sd = not_available();
  double mcse = not_available();
  // The interval is mean +/- mcse times Student's quantile on these degrees of freedom.
  double df = not_available();
  double ess = not_available();
  Problem problem = Problem::none;
  // For a run that is too short, how many times as long it should be at least.
  double lengthen = 1;
  // The Pareto shape of the tails when it suggests an infinite variance, and otherwise NA.
  double heavy_tail = not_available();
  // Whether every draw is 0 or 1.
  bool indicator = false;
};

// Fewer draws than this have no error bar.
constexpr std::size_t fewest_draws = 5;

MeanError mean_error(const Chains& chains, const ErrorOptions& options = {});

// For many variables: keep one `transform` on each thread, and its tables are built once.
MeanError mean_error(const Chains& chains, const ErrorOptions& options, CosineTransform& transform);

}  // namespace simcarlo::analysis
