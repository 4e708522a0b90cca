#include "plot/outline.h"

#include <algorithm>
#include <cmath>

#include "core/numbers.h"
#include "core/threads.h"

namespace simcarlo::plot {

std::vector<std::size_t> outline(const double* y, std::size_t n, std::size_t stretches) {
  if (n == 0) return {};
  stretches = std::clamp<std::size_t>(stretches, 1, n);
  std::vector<std::size_t> kept{0};
  for (std::size_t stretch = 0; stretch < stretches; ++stretch) {
    poll();
    const std::size_t begin = n * stretch / stretches;
    const std::size_t end = n * (stretch + 1) / stretches;
    std::size_t lowest = begin;
    std::size_t highest = begin;
    double low = infinity;
    double high = -infinity;
    for (std::size_t i = begin; i < end; ++i) {
      if (!std::isfinite(y[i])) continue;
      if (y[i] < low) low = y[lowest = i];
      if (y[i] > high) high = y[highest = i];
    }
    kept.push_back(std::min(lowest, highest));
    kept.push_back(std::max(lowest, highest));
  }
  kept.push_back(n - 1);
  kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
  return kept;
}

}  // namespace simcarlo::plot
