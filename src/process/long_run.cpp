#include "process/long_run.h"

#include <algorithm>
#include <cmath>

#include "core/numbers.h"

namespace simcarlo::process {
namespace {

std::size_t most_probable(const std::vector<Wide>& law) {
  const auto is_less = [](Wide a, Wide b) {
    return static_cast<double>(a) < static_cast<double>(b);
  };
  return std::max_element(law.begin(), law.end(), is_less) - law.begin();
}

template <class Element>
std::vector<Element> without(std::vector<Element> elements, std::size_t position) {
  elements.erase(elements.begin() + position);
  return elements;
}

}  // namespace

bool is_reversible(const Transitions& chain, const std::vector<int>& states,
                   const std::vector<Wide>& law) {
  for (std::size_t i = 0; i < states.size(); ++i) {
    for (const Move& move : chain.from(states[i])) {
      const auto j = std::lower_bound(states.begin(), states.end(), move.to) - states.begin();
      const Wide back = law[j] * Wide(chain.probability(move.to, states[i]));
      const auto ratio = static_cast<double>(back / (law[i] * Wide(move.probability)));
      if (std::abs(ratio - 1) > 1e-9) return false;
    }
  }
  return true;
}

// Excursions are cut at the most probable state. The wait for a rare one would multiply the
// rounding error of the mean.
TimeAverages::TimeAverages(const Transitions& chain, const std::vector<int>& states)
    : law_(Reduction(chain, states).stationary()),
      mode_(most_probable(law_)),
      until_mode_(chain, without(states, mode_)) {}

std::vector<Wide> TimeAverages::potential(const std::vector<Wide>& centred) const {
  std::vector<Wide> g = until_mode_.total_until_exit(without(centred, mode_));
  g.insert(g.begin() + mode_, Wide());
  return g;
}

TimeAverage TimeAverages::of(const double* h) const {
  const std::size_t n = law_.size();
  const Wide minus_one(-1);
  std::vector<Wide> centred(n);
  Wide shift;
  for (std::size_t i = 0; i < n; ++i) {
    centred[i] = Wide(h[i]) + Wide(-h[mode_]);
    shift += law_[i] * centred[i];
  }
  for (Wide& value : centred) value += minus_one * shift;
  const std::vector<Wide> g = potential(centred);

  Wide variance;
  Wide covariances;  // summed over the lags from zero
  TimeAverage result{h[mode_] + static_cast<double>(shift), 0, not_available(), {}};
  for (std::size_t i = 0; i < n; ++i) {
    variance += law_[i] * centred[i] * centred[i];
    covariances += law_[i] * centred[i] * g[i];
    result.potential.push_back(static_cast<double>(g[i]));
  }
  if (variance.is_zero()) return result;
  result.variance = static_cast<double>(variance);
  const double act = 2 * static_cast<double>(covariances / variance) - 1;
  // Around a fixed cycle the two terms cancel but for rounding.
  result.act = act < 1e-13 ? 0 : act;
  return result;
}

}  // namespace simcarlo::process
