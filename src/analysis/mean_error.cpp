#include "analysis/mean_error.h"

#include <algorithm>
#include <cmath>

#include "analysis/batch_means.h"
#include "analysis/lag_sums.h"
#include "analysis/series.h"
#include "analysis/spectrum_average.h"
#include "analysis/tail_shape.h"

namespace simcarlo::analysis {
namespace {

// Below this many effective draws an error bar is itself a rough guess, and a run should be
// lengthened until it has the second number.
constexpr double least_ess = 30;
constexpr double advised_ess = 100;
// The same for the degrees of freedom of the default error bar. In a run that mixes quickly, few
// of those are nearly always chance, and the wide interval is warning enough.
constexpr double least_df = 3;
constexpr double advised_df = 12;
// Draws whose ESS is below this share of their number count as a slow chain.
constexpr double slow_share = 1.0 / 3;

bool is_indicator(const Series& series) {
  if (!series.finite || series.min < 0 || series.max > 1) return false;
  return std::all_of(series.parts.begin(), series.parts.end(), [](const Series::Part& part) {
    return std::all_of(part.draws.begin(), part.draws.end(),
                       [](double x) { return x * (1 - x) == 0; });
  });
}

LongRunVariance classical_variance(const Series& series, const ErrorOptions& options) {
  const auto batch_size = [&] {
    return options.span > 0 ? options.span
                            : best_batch_size(series, options.method == Method::overlapping);
  };
  switch (options.method) {
    case Method::batch:
      return batch_variance(series, batch_size());
    case Method::overlapping:
      return overlapping_variance(series, batch_size());
    case Method::lugsail:
      return lugsail_variance(series, batch_size());
    case Method::geyer:
      return geyer_variance(series);
    case Method::window:
      return window_variance(series, options.span);
    case Method::ar:
      return Autoregression(series).variance();
    default:
      return {series.variance, series.size - 1.0};
  }
}

// Whether the chain means differ by more than `variance` explains. Chains that agree fail about
// once in a thousand, by Paulson's (1942) normal score of the F ratio.
bool means_disagree(const Series& series, LongRunVariance variance) {
  const double df = series.parts.size() - 1.0;
  if (df == 0) return false;
  const double root = std::cbrt(series.between_squares() / df / variance.value);
  const double above = 2 / (9 * df);
  const double below = 2 / (9 * std::max(variance.df, 10.0));
  return ((1 - below) * root - (1 - above)) / std::sqrt(above + below * root * root) > 3.1;
}

// Whether the chains lie further apart than the draws within them do.
bool chains_lie_apart(const Series& series) {
  return series.size >= 10 * series.parts.size() &&
         series.between_squares() > series.variance * (series.size - 1) / 2;
}

// The sum of the squared shares of the chains that never move, although at the pace of the others
// they would have moved many times.
double stuck_weight(const Series& series) {
  const auto still = [](const Series::Part& part) { return part.constant; };
  if (std::none_of(series.parts.begin(), series.parts.end(), still)) return 0;
  double steps = 0, moves = 0;
  for (const Series::Part& part : series.parts) {
    if (part.constant) continue;
    const Chain& chain = part.draws;
    steps += chain.size - 1;
    for (std::size_t t = 1; t < chain.size; ++t) moves += chain.data[t] != chain.data[t - 1];
  }
  double weight = 0;
  for (const Series::Part& part : series.parts) {
    const double share = static_cast<double>(part.draws.size) / series.size;
    if (part.constant && (part.draws.size - 1) * moves > 20 * steps) weight += share * share;
  }
  return weight;
}

struct Finding {
  LongRunVariance variance;
  Problem problem;
};

Finding find_variance(const Series& series, const ErrorOptions& options,
                      CosineTransform& transform) {
  if (options.method == Method::iid) return {classical_variance(series, options), Problem::none};
  Finding found{{}, Problem::none};
  const double n = series.size;
  // Without a floor, a chain that alternates could claim no error at all, or a negative variance.
  double most_ess = n * std::max(1.0, std::log10(n));
  if (options.method == Method::automatic) {
    const AveragedVariance averaged =
        average_over_spectra(cosine_spectrum(series, transform), options.interval);
    found.variance = averaged.variance;
    if (averaged.disagreement > 0.5) found.problem = Problem::chains_disagree;
  } else {
    found.variance = classical_variance(series, options);
    if (std::isnan(found.variance.value)) return {found.variance, Problem::too_few_batches};
  }
  if (options.method != Method::geyer && options.method != Method::window) most_ess = n * n;
  if (found.variance.value < series.variance * n / most_ess) {
    found = {{series.variance * n / most_ess, found.variance.df}, Problem::capped};
  }
  const bool classical = options.method != Method::automatic;
  if (chains_lie_apart(series) || (classical && means_disagree(series, found.variance))) {
    const double df = series.parts.size() - 1.0;
    found = {{std::max(found.variance.value, series.between_squares() / df), df},
             Problem::chains_disagree};
  }
  // A stuck chain is worth one draw, wherever it happens to sit.
  if (const double weight = stuck_weight(series); weight > 0) {
    found.variance.value += n * weight * series.variance / (1 - std::sqrt(weight));
    found.problem = Problem::stuck_chain;
  }
  return found;
}

// Under an infinite variance, a few excursions make up a good part of the sum of squares.
bool has_dominant_draws(const Series& series, double ess) {
  const double furthest = std::max(series.centring(series.max), -series.centring(series.min));
  return furthest * furthest > std::max(16.0, 0.005 * ess) * series.variance;
}

// The shape of the heavier of the tails that `counts`, or NA.
template <class Predicate>
double heavier_shape(const Chains& chains, const Series& series, double ess, Predicate counts) {
  const double sd = std::sqrt(series.variance) / series.centring.scale;
  double heaviest = not_available();
  for (const double sign : {1.0, -1.0}) {
    const double end = sign > 0 ? series.max : series.min;
    if (std::abs(end - series.mean) < 2 * sd) continue;
    // Sizes count from where the draws begin, if they have only the one tail.
    const double other_end = sign > 0 ? series.min : series.max;
    const bool one_sided = std::abs(other_end - series.mean) < 2 * sd;
    const Tail tail = judge_draws_tail(chains, sign, one_sided ? other_end : series.mean, ess);
    if (counts(tail) && !(tail.shape < heaviest)) heaviest = tail.shape;
  }
  return heaviest;
}

// What is left of a skewness after two of its standard errors under a normal distribution.
double clear_skewness(double skewness, double ess) {
  return std::copysign(std::max(0.0, std::abs(skewness) - 2 * std::sqrt(6 / ess)), skewness);
}

void check_skewness(const Series& series, bool squares, MeanError& error) {
  const double n = series.size;
  const double ess = std::min(error.ess, n);
  const double skewness = error.screening.skewness;
  // An interval on the log scale allows for a skewness of about 2 in squares.
  const double unmet = squares ? std::max(0.0, skewness - 2) : skewness;
  // A slow chain is slowest in its tail, so its mean is more skewed than its ESS suggests.
  error.mean_skewness = clear_skewness(unmet, ess) / std::sqrt(ess) * (1.6 - 0.6 * ess / n);

  // The squares of normal draws have a skewness of sqrt(8).
  const double unusual = squares ? std::max(0.0, skewness - std::sqrt(8.0)) : skewness;
  const double clear = std::abs(clear_skewness(unusual, ess));
  const double needed = ess_for_skewness(clear);
  if (error.problem == Problem::none && ess < slow_share * n && clear > 0.3 && ess < needed) {
    error.problem = Problem::long_tail;
    error.lengthen = 4 * needed / ess;
  }
}

// The p-values of a powerful test fall off as a Pareto tail does until they near 1, and no fit to
// the tail can tell the two apart. But probabilities have a finite variance. Their MCSE is sound
// once a further draw at the bound would add less than half to the sum of squares.
void bound_tail_of_probabilities(const Series& series, MeanError& error) {
  if (std::isnan(error.heavy_tail) || series.min < 0 || series.max > 1) return;
  const bool is_sound = std::min<double>(error.ess, series.size) * error.sd * error.sd > 2;
  if (!is_sound && error.problem != Problem::none) return;
  error.heavy_tail = not_available();
  if (!is_sound) error.problem = Problem::few_values;
}

void check_shape(const Chains& chains, const Series& series, const ErrorOptions& options,
                 MeanError& error) {
  error.screening = screen(series);
  // A share has Wilson's interval, which allows for its shape.
  if (error.indicator) return;
  if (options.method == Method::automatic) check_skewness(series, options.squares, error);
  if (options.squares || !has_dominant_draws(series, error.ess)) return;
  error.heavy_tail =
      heavier_shape(chains, series, error.ess, [](const Tail& tail) { return tail.heavy; });
  bound_tail_of_probabilities(series, error);
  // About n / kurtosis values make up the variance. In a small sample that is few for any shape.
  const double kurtosis = error.screening.kurtosis;
  if (error.problem == Problem::none && std::isnan(error.heavy_tail) && kurtosis > 20 &&
      series.size < 6 * kurtosis) {
    error.problem = Problem::few_values;
  }
}

}  // namespace

// Cochran's rule for independent draws is 25 times the squared skewness. These constants come from
// the coverage of Metropolis chains on skewed targets.
double ess_for_skewness(double skewness) {
  return advised_ess + std::abs(skewness) * (80 + 15 * std::abs(skewness));
}

double fourth_moment_shape(const Chains& chains, double ess) {
  const Series series(chains);
  if (!series.varies() || !has_dominant_draws(series, 0)) return not_available();
  // The moment is infinite from k = 1/4. A short tail must clear the fit's noise and its prior.
  const double count = pareto_tail_size(std::min<double>(ess, series.size));
  const double bar = std::max(0.28, (2.3 * std::sqrt(count) + 5) / (count + 10));
  return heavier_shape(chains, series, ess, [bar](const Tail& tail) { return tail.shape > bar; });
}

MeanError mean_error(const Chains& chains, const ErrorOptions& options) {
  CosineTransform transform;
  return mean_error(chains, options, transform);
}

MeanError mean_error(const Chains& chains, const ErrorOptions& options,
                     CosineTransform& transform) {
  const Series series(chains);
  MeanError error;
  error.mean = series.mean;
  error.indicator = is_indicator(series);
  const auto missing = [&](Problem problem) {
    error.problem = problem;
    return error;
  };
  if (!series.finite) return missing(Problem::not_finite);
  if (series.size > 1) error.sd = std::sqrt(series.variance) / series.centring.scale;
  if (series.size < fewest_draws) return missing(Problem::too_few);
  if (!series.varies()) return missing(Problem::constant);
  const Finding found = find_variance(series, options, transform);
  if (found.problem == Problem::too_few_batches) return missing(found.problem);

  error.mcse = std::sqrt(found.variance.value / series.size) / series.centring.scale;
  error.df = found.variance.df;
  // Each independent chain is worth at least one draw.
  error.ess =
      std::max<double>(series.size * series.variance / found.variance.value, series.parts.size());
  error.problem = has_copied_chains(chains) ? Problem::copies : found.problem;
  if (error.problem == Problem::none && options.method != Method::iid) {
    // A small sample that shows no correlation is left to Student's interval.
    if (error.ess < least_ess && (series.size < 20 || error.ess < slow_share * series.size)) {
      error.problem = Problem::too_short;
      error.lengthen = advised_ess / error.ess;
    } else if (options.method == Method::automatic && error.df < least_df &&
               error.ess < series.size / 10.0) {
      error.problem = Problem::slow_component;
      error.lengthen = advised_df / error.df;
    }
  }
  if (options.check_tails) check_shape(chains, series, options, error);
  return error;
}

}  // namespace simcarlo::analysis
