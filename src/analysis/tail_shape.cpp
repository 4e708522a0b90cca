#include "analysis/tail_shape.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "analysis/sums.h"
#include "core/numbers.h"
#include "core/vector_math.h"

namespace simcarlo::analysis {
namespace {

// The `count` largest values of sign * draw, in rising order. Few draws pass the rising bar, so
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
  std::sort(kept.begin(), kept.end());
  return kept;
}

std::vector<double> tail_excesses(const Chains& chains, std::size_t size, double sign) {
  std::vector<double> tail = largest_values(chains, size + 1, sign);
  if (tail.empty()) return tail;
  const double threshold = tail.front();
  tail.erase(tail.begin());
  for (double& x : tail) x -= threshold;
  return tail;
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

double pareto_shape(const double* values, std::size_t size, double efficiency) {
  const auto excesses = tail_excesses({{values, size}}, pareto_tail_size(size, efficiency), 1);
  return fit_pareto(excesses.data(), excesses.size()).k;
}

double heavy_tail_shape(const Chains& chains, double ess) {
  const double draws = total_size(chains);
  ess = std::min(ess, draws);
  // The variance is infinite from k = 1/2. The bar sits a little lower so as to catch that case,
  // and higher where few independent draws reach the tail.
  const double bar = std::max(0.45, 4.5 / std::sqrt(pareto_tail_size(ess)));
  double heaviest = not_available();
  for (const double sign : {1.0, -1.0}) {
    std::vector<double> excesses =
        tail_excesses(chains, pareto_tail_size(draws, ess / draws), sign);
    // Ties, from counts or from a chain that rejects, would pass for a sharp peak at the threshold.
    excesses.erase(excesses.begin(), std::upper_bound(excesses.begin(), excesses.end(), 0.0));
    std::size_t distinct = 0;
    for (std::size_t i = 1; i < excesses.size(); ++i) distinct += excesses[i] > excesses[i - 1];
    if (distinct < 10) continue;
    double k = fit_pareto(excesses.data(), excesses.size()).k;
    // So would a step in the density there, but then the far end of the tail says otherwise.
    if (k > bar && excesses.size() >= 100) {
      std::vector<double> far(excesses.end() - excesses.size() / 3, excesses.end());
      for (double& excess : far) excess -= excesses[excesses.size() - far.size() - 1];
      const double far_k = fit_pareto(far.data(), far.size()).k;
      k = std::min(k, far_k + 1.5 * (1 + far_k) / std::sqrt(far.size()));
    }
    if (k > bar && !(k < heaviest)) heaviest = k;
  }
  return heaviest;
}

}  // namespace simcarlo::analysis
