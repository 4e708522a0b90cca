#include "analysis/burn_in.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "analysis/mean_error.h"
#include "analysis/series.h"

namespace simcarlo::analysis {
namespace {

// Element d is the variance of the draws from d on, divided by their number.
std::vector<double> marginal_errors(Chain chain, Centring centring) {
  std::vector<double> errors(chain.size / 2 + 1);
  double sum = 0, squares = 0;
  for (std::size_t d = chain.size; d-- > 0;) {
    const double x = centring(chain.data[d]);
    const double count = chain.size - d;
    sum += x;
    squares += x * x;
    if (d < errors.size()) {
      errors[d] =
          std::isfinite(squares) ? (squares - sum * sum / count) / (count * count) : infinity;
    }
  }
  return errors;
}

}  // namespace

BurnIn find_burn_in(Chain chain, CosineTransform& transform) {
  const std::size_t half = chain.size / 2;
  const auto ess_from = [&](std::size_t start) {
    const Chains rest{{chain.data + start, chain.size - start}};
    return mean_error(rest, {Method::automatic, 0, false}, transform).ess;
  };
  const Series later({{chain.data + half, chain.size - half}});
  if (!later.varies()) return {half, false};
  const std::vector<double> errors = marginal_errors(chain, later.centring);
  const auto best = std::min_element(errors.begin(), errors.end());
  // On a stationary chain the gain from the best cut is about exponential with mean 1 / ESS.
  const double ess = std::min<double>(ess_from(best - errors.begin()), chain.size);
  const double good_enough = *best * (1 + 6 / ess);
  std::size_t cut = 0;
  while (errors[cut] > good_enough) ++cut;

  const double start = later.centring(chain.data[cut]);
  if (cut > 0 || start * start > 6 * later.variance) {
    while (cut < half && later.centring(chain.data[cut]) * start > 0) ++cut;
  }
  constexpr double settled_ess = 8;
  return {cut, cut < half && ess_from(cut) >= std::min(settled_ess, chain.size / 4.0)};
}

}  // namespace simcarlo::analysis
