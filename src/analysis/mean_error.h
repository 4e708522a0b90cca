#pragma once

#include <cstddef>

#include "analysis/chains.h"
#include "analysis/cosine_transform.h"
#include "analysis/screening.h"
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
  capped,
  copies,
  high_rhat,
  long_tail,
  few_values
};

struct ErrorOptions {
  Method method = Method::automatic;
  // The batch size or the last lag. Zero chooses it from the draws.
  std::size_t span = 0;
  bool check_tails = true;
  // Whether the draws are squared deviations, which are skewed whatever they come from.
  bool squares = false;
  // Without it the MCSE is the same and comes sooner, but the degrees of freedom may be NA.
  bool interval = true;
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
  // Measured only with `check_tails`.
  Screening screening;
  // The skewness of the mean, by which the default interval reaches further on one side.
  double mean_skewness = 0;
};

// The effective draws that a correlated chain needs before it has seen its longer tail often
// enough, for draws of this skewness.
double ess_for_skewness(double skewness);

// Fewer draws than this have no error bar.
constexpr std::size_t fewest_draws = 5;

MeanError mean_error(const Chains& chains, const ErrorOptions& options = {});

// The Pareto shape of the heavier tail if it suggests an infinite fourth moment, and otherwise NA.
double fourth_moment_shape(const Chains& chains, double ess);

// For many variables: keep one `transform` on each thread, and its tables are built once.
MeanError mean_error(const Chains& chains, const ErrorOptions& options, CosineTransform& transform);

}  // namespace simcarlo::analysis
