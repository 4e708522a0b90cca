#include "analysis/tail_shape.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "analysis/sorting.h"
#include "analysis/sums.h"
#include "core/numbers.h"
#include "core/vector_math.h"

namespace simcarlo::analysis {
namespace {

// The `count` largest values of sign * draw, largest first. Few draws pass the rising bar, so
// this is one quick pass with little memory.
std::vector<double> largest_values(const Chains& chains, std::size_t count, double sign) {
  std::vector<double> kept;
  kept.reserve(2 * count);
  double bar = -infinity;
  const auto prune = [&] {
    std::nth_element(kept.begin(), kept.begin() + (count - 1), kept.end(), std::greater<>());
    kept.resize(count);
    bar = kept.back();
  };
  for (const Chain& chain : chains) {
    for (const double x : chain) {
      if (!(sign * x > bar)) continue;
      kept.push_back(sign * x);
      if (kept.size() == 2 * count) prune();
    }
  }
  if (kept.size() > count) prune();
  std::sort(kept.begin(), kept.end(), std::greater<>());
  return kept;
}

// The excesses over the last of `sizes`, in rising order.
std::vector<double> excesses_of(const std::vector<double>& sizes) {
  std::vector<double> excesses(sizes.rbegin() + 1, sizes.rend());
  for (double& excess : excesses) excess -= sizes.back();
  return excesses;
}

// Hill (1975), "A simple general approach to inference about the tail of a distribution".
double hill_shape(const std::vector<double>& sizes) {
  double sum = 0;
  for (const double size : sizes) sum += std::log(size / sizes.back());
  return sum / static_cast<double>(sizes.size() - 1);
}

// The variance is infinite from k = 1/2, and that very value is common: it is the tail of
// 1 / sqrt(x). So a shape a little below also counts when Hill's estimate agrees. The tail holds
// `count` independent values.
bool suggests_infinite_variance(const std::vector<double>& sizes, double shape, double count) {
  const double shape_error = 1.5 / std::sqrt(count);
  const double hill_error = 0.5 / std::sqrt(count);
  if (count < 20) return shape > 3 * shape_error;
  if (shape > std::min(0.5 + shape_error, 0.7)) return true;
  const double hill = hill_shape(sizes);
  if (shape > 0.45 && hill > std::max(0.75, 0.5 + 2.5 * hill_error)) return true;
  const double least = count >= 250 ? 0.5 - 2.5 * shape_error : std::max(0.45, 3 * shape_error);
  return shape > least && hill > std::max(0.46, 0.5 - 2.5 * hill_error);
}

// A step in the density at the threshold passes for a heavy tail, but then the far end of the tail
// says otherwise. This is the largest shape that the far end allows.
double far_end_limit(const std::vector<double>& sizes) {
  if (sizes.size() <= 100) return infinity;
  const std::size_t count = sizes.size() / 3;
  const double shape = fit_largest({sizes.begin(), sizes.begin() + count + 1}).k;
  return std::isnan(shape) ? infinity : shape + 2 * (1 + shape) / std::sqrt(count);
}

}  // namespace

ParetoFit fit_pareto(const double* excesses, std::size_t size) {
  const double quartile = size < 5 ? 0 : excesses[(size + 2) / 4 - 1];
  if (!(quartile > 0) || !std::isfinite(excesses[size - 1] / quartile)) {
    return {not_a_number, not_a_number};
  }
  // The profile likelihood is in theta = -k / sigma, here in units of the quartile.
  std::vector<double> scaled(excesses, excesses + size), logs(size);
  for (double& x : scaled) x /= quartile;
  const auto shape_at = [&](double theta) {
    for (std::size_t i = 0; i < size; ++i) logs[i] = 1 - theta * scaled[i];
    vector_log(logs.data(), logs.data(), size);
    return centred_sums(logs.data(), size, {}).first / size;
  };
  const std::size_t points = 30 + static_cast<std::size_t>(std::sqrt(size));
  std::vector<double> thetas(points), log_likelihoods(points);
  for (std::size_t j = 0; j < points; ++j) {
    thetas[j] = 1 / scaled.back() + (1 - std::sqrt(points / (j + 0.5))) / 3;
    const double k = shape_at(thetas[j]);
    log_likelihoods[j] = k == 0 ? -infinity : size * (std::log(-thetas[j] / k) - k - 1);
  }
  const double most = *std::max_element(log_likelihoods.begin(), log_likelihoods.end());
  double theta = 0, total = 0;
  for (std::size_t j = 0; j < points; ++j) {
    const double weight = std::exp(log_likelihoods[j] - most);
    theta += weight * thetas[j];
    total += weight;
  }
  theta /= total;
  const double k = shape_at(theta);
  constexpr double prior_size = 10;
  return {(k * size + prior_size / 2) / (size + prior_size), -k / theta * quartile};
}

std::size_t pareto_tail_size(double draws, double efficiency) {
  return static_cast<std::size_t>(
      std::ceil(std::min(0.2 * draws, 3 * std::sqrt(draws / efficiency))));
}

ParetoFit fit_largest(const std::vector<double>& sizes) {
  if (sizes.size() < 6 || sizes.front() - sizes.back() <= 1e-9 * sizes.front()) {
    return {not_a_number, not_a_number};
  }
  const std::vector<double> excesses = excesses_of(sizes);
  return fit_pareto(excesses.data(), excesses.size());
}

// With an infinite variance, at most about log(n)^2 values make up the sum of squares. Far more
// than that show that the tail, whatever its shape, does not yet matter.
bool few_values_dominate(double draws, double kurtosis) {
  return draws / kurtosis < 10 * std::log(draws) * std::log(draws);
}

Tail judge_tail(std::vector<double> sizes, double efficiency) {
  // Ties, from counts or from a chain that rejects, would pass for a sharp peak at the threshold.
  while (sizes.size() > 1 && sizes[sizes.size() - 2] == sizes.back()) sizes.pop_back();
  const double shape = fit_largest(sizes).k;
  if (!std::isfinite(shape)) return {};
  std::size_t distinct = 0;
  for (std::size_t i = 1; i < sizes.size(); ++i) distinct += sizes[i] < sizes[i - 1];
  const double count = efficiency * static_cast<double>(sizes.size() - 1);
  return {shape,
          distinct > 10 && suggests_infinite_variance(sizes, shape, count) &&
              suggests_infinite_variance(sizes, std::min(shape, far_end_limit(sizes)), count)};
}

Tail judge_chain_weights(const Chains& log_weights) {
  // A proposal of great weight is always accepted, so the states visited show the proposals' tail.
  std::vector<double> sizes;
  for (const Chain& chain : log_weights) {
    for (std::size_t t = 1; t < chain.size; ++t) {
      const double log_weight = chain.data[t];
      if (std::isfinite(log_weight) && log_weight != chain.data[t - 1]) sizes.push_back(log_weight);
    }
  }
  if (sizes.size() < 100) return {};
  const auto middle = sizes.begin() + sizes.size() / 2;
  std::nth_element(sizes.begin(), middle, sizes.end());
  const double median = *middle;
  sizes = largest_values({{sizes.data(), sizes.size()}}, pareto_tail_size(sizes.size()) + 1, 1);
  const double largest = sizes.front();
  for (double& size : sizes) size = std::exp(size - largest);
  const double shape = judge_tail(std::move(sizes)).shape;
  // Any unbounded weight makes the chain stick (Mengersen and Tweedie 1996), so the limit is lower
  // than for importance sampling. Weights that are all of one size are harmless.
  return {shape, shape > 0.3 && largest - median > std::log(5.0)};
}

Tail judge_draws_tail(const Chains& chains, double sign, double origin, double ess) {
  const double draws = total_size(chains);
  const double efficiency = std::min(ess / draws, 1.0);
  std::vector<double> sizes = largest_values(chains, pareto_tail_size(draws, efficiency) + 1, sign);
  for (double& size : sizes) size -= sign * origin;
  while (!sizes.empty() && sizes.back() <= 0) sizes.pop_back();
  return judge_tail(std::move(sizes), efficiency);
}

TailReach measure_tail_reach(const Chains& chains) {
  SortedDraws sorted;
  sorted.sort(chains);
  const double median = sorted.median();
  const double low = sorted.quantile(0.005);
  const double high = sorted.quantile(0.995);
  const double shorter = std::min(median - low, high - median);
  const double longer = std::max(median - low, high - median);
  // Sizes count from where the draws begin, if they have only the one tail.
  const double start = median - low <= high - median ? low : high;
  const double origin = longer < 10 * shorter ? median : start;

  std::vector<double> storage;
  const Chains sizes =
      transform_chains(chains, storage, [origin](double x) { return std::abs(x - origin); });
  const auto count = static_cast<std::size_t>(std::ceil(3 * std::sqrt(storage.size())));
  std::vector<double> largest = largest_values(sizes, count + 1, 1);
  const double bar = largest.back();
  while (largest.size() > 1 && largest[largest.size() - 2] == bar) largest.pop_back();
  double visits = 0;
  for (std::size_t t = 1; t < storage.size(); ++t)
    visits += storage[t] > bar && storage[t - 1] <= bar;
  return {longer < 2 * shorter, hill_shape(largest),
          visits >= std::max(100.0, 0.6 * static_cast<double>(largest.size() - 1))};
}

}  // namespace simcarlo::analysis
