#include "integrate/tails.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/tail_shape.h"

namespace simcarlo::integrate {
namespace {

// `sizes` fall, and the last is the threshold. A spread that rounding could explain is no tail.
analysis::ParetoFit fit_largest(const std::vector<double>& sizes) {
  if (sizes.size() < 6 || sizes.front() - sizes.back() <= 1e-9 * sizes.front()) {
    return {not_a_number, not_a_number};
  }
  std::vector<double> excesses(sizes.rbegin() + 1, sizes.rend());
  for (double& excess : excesses) excess -= sizes.back();
  return analysis::fit_pareto(excesses.data(), excesses.size());
}

// Hill (1975), "A simple general approach to inference about the tail of a distribution".
double hill_shape(const std::vector<double>& sizes) {
  double sum = 0;
  for (const double size : sizes) sum += std::log(size / sizes.back());
  return sum / static_cast<double>(sizes.size() - 1);
}

// The variance is infinite from k = 1/2, and that very value is common: it is the tail of
// 1 / sqrt(x). So a long tail also counts when two estimators both fail to rule it out.
bool suggests_infinite_variance(const std::vector<double>& sizes, double shape) {
  const double root = std::sqrt(static_cast<double>(sizes.size() - 1));
  const double shape_error = 1.5 / root;
  const double hill_error = 0.5 / root;
  if (shape > std::min(0.5 + shape_error, 0.7)) return true;
  return sizes.size() > 250 && shape > 0.5 - 2.5 * shape_error &&
         hill_shape(sizes) > 0.5 - 2.5 * hill_error;
}

// With an infinite variance, at most about log(n)^2 points make up the sum of squares. Far more
// than that show that the tail, whatever its shape, does not yet matter.
bool few_points_dominate(const Column& column, double n) {
  return column.squares * column.squares < 10 * std::log(n) * std::log(n) * column.fourths;
}

}  // namespace

std::vector<Tail> judge_tails(const Layout& layout, const Tally& tally) {
  std::vector<Tail> tails(layout.columns());
  const Moments points = tally.sums().points;
  if (points.count() == 0) return tails;
  const std::size_t tail_size = analysis::pareto_tail_size(static_cast<double>(tally.position()));
  for (std::size_t j = 0; j < tails.size(); ++j) {
    const std::vector<double> sizes = tally.largest(j).sorted(tail_size + 1, points[j].exponent);
    const double shape = fit_largest(sizes).k;
    if (!std::isfinite(shape)) continue;
    const bool is_weight = layout.estimator == Estimator::ratio && j == layout.outputs;
    const bool matters =
        (is_weight && shape > 0.7) || few_points_dominate(points[j], points.count());
    tails[j] = {shape, sizes.size() > 20 && matters && suggests_infinite_variance(sizes, shape)};
  }
  return tails;
}

void pareto_smooth(std::vector<double>& log_weights) {
  const std::size_t tail_size = analysis::pareto_tail_size(static_cast<double>(log_weights.size()));
  if (tail_size >= log_weights.size()) return;
  std::vector<std::size_t> order(log_weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::partial_sort(order.begin(), order.begin() + tail_size + 1, order.end(),
                    [&](std::size_t a, std::size_t b) { return log_weights[a] > log_weights[b]; });
  const double largest = log_weights[order[0]];
  // Smoothing would give weight to draws that have none.
  if (log_weights[order[tail_size]] == -infinity) return;
  std::vector<double> sizes(tail_size + 1);
  for (std::size_t i = 0; i <= tail_size; ++i) sizes[i] = std::exp(log_weights[order[i]] - largest);
  const analysis::ParetoFit fit = fit_largest(sizes);
  if (!std::isfinite(fit.k)) return;
  for (std::size_t i = 0; i < tail_size; ++i) {
    const double depth = -std::log((static_cast<double>(i) + 0.5) / static_cast<double>(tail_size));
    const double excess = fit.sigma * (fit.k == 0 ? depth : std::expm1(fit.k * depth) / fit.k);
    log_weights[order[i]] = largest + std::min(std::log(sizes.back() + excess), 0.0);
  }
}

}  // namespace simcarlo::integrate
