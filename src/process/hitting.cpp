#include "process/hitting.h"

#include <algorithm>

#include "core/numbers.h"
#include "process/classes.h"
#include "process/reduction.h"

namespace simcarlo::process {

// First-step analysis (Norris 1997, "Markov Chains", section 1.3). Whether a probability is zero or
// a time infinite is read from the graph, so that rounding never decides it.
void hitting(const Transitions& chain, const int* target, int sets, double* steps, double* first) {
  const int n = chain.size();
  std::vector<char> is_target(n);
  for (int state = 0; state < n; ++state) is_target[state] = target[state] > 0;
  std::vector<char> lost = can_reach(chain, is_target, is_target);
  for (char& flag : lost) flag = !flag;
  const std::vector<char> may_get_lost = can_reach(chain, lost, is_target);

  std::vector<int> on_the_way;
  for (int state = 0; state < n; ++state) {
    if (!is_target[state] && !lost[state]) on_the_way.push_back(state);
    steps[state] = may_get_lost[state] ? infinity : 0;
  }
  const std::size_t size = on_the_way.size();
  const Reduction reduction(chain, on_the_way);
  const std::vector<Wide> times = reduction.total_until_exit(std::vector<Wide>(size, Wide(1)));
  for (std::size_t i = 0; i < size; ++i) steps[on_the_way[i]] += static_cast<double>(times[i]);

  for (int set = 1; set <= sets; ++set, first += n) {
    std::vector<Wide> arriving(size);
    for (std::size_t i = 0; i < size; ++i) {
      for (const Move& move : chain.from(on_the_way[i])) {
        if (target[move.to] == set) arriving[i] += Wide(move.probability);
      }
    }
    arriving = reduction.total_until_exit(std::move(arriving));
    for (int state = 0; state < n; ++state) first[state] = target[state] == set;
    for (std::size_t i = 0; i < size; ++i) {
      first[on_the_way[i]] = std::min(static_cast<double>(arriving[i]), 1.0);
    }
  }
}

}  // namespace simcarlo::process
