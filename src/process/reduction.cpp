#include "process/reduction.h"

#include <algorithm>
#include <numeric>

#include "core/threads.h"

namespace simcarlo::process {
namespace {

// Calls add(from, to, rate) with positions in `states`; one past the end stands for any other
// state.
template <class Add>
void list_moves(const Transitions& chain, const std::vector<int>& states, const Add& add) {
  const int size = static_cast<int>(states.size());
  const auto position = [&](int state) {
    if (size == chain.size()) return state;
    const auto found = std::lower_bound(states.begin(), states.end(), state);
    return found != states.end() && *found == state ? static_cast<int>(found - states.begin())
                                                    : size;
  };
  for (int from = 0; from < size; ++from) {
    if (from % 256 == 255) poll();
    for (const Move& move : chain.from(states[from])) {
      if (move.to != states[from]) add(from, position(move.to), Wide(move.probability));
    }
  }
}

bool is_dense(const Transitions& chain, const std::vector<int>& states) {
  std::size_t moves = 0;
  for (const int state : states) moves += chain.from(state).size();
  return 8 * moves > states.size() * states.size();
}

}  // namespace

Reduction::Reduction(const Transitions& chain, const std::vector<int>& states) {
  const int size = static_cast<int>(states.size());
  if (is_dense(chain, states)) {
    core_.resize(size);
    std::iota(core_.begin(), core_.end(), 0);
    dense_ = DenseReduction(size, [&](const auto& add) { list_moves(chain, states, add); });
    return;
  }
  RateGraph graph(size);
  list_moves(chain, states, [&](int from, int to, Wide rate) { graph.add(from, to, rate); });
  removals_ = graph.thin();
  std::vector<std::size_t> place(size);
  for (int state = 0; state < size; ++state) {
    place[state] = core_.size();
    if (graph.has(state)) core_.push_back(state);
  }
  dense_ = DenseReduction(core_.size(), [&](const auto& add) {
    for (const int state : core_) {
      add(place[state], core_.size(), graph.exit(state));
      for (const Rate& move : graph.moves(state)) {
        if (graph.has(move.state)) add(place[state], place[move.state], move.value);
      }
    }
  });
}

std::vector<Wide> Reduction::stationary() const {
  std::vector<Wide> law(removals_.size() + core_.size());
  const std::vector<Wide> core_weights = dense_.balance();
  for (std::size_t i = 0; i < core_.size(); ++i) law[core_[i]] = core_weights[i];
  for (auto removal = removals_.rbegin(); removal != removals_.rend(); ++removal) {
    Wide inflow;
    for (const Rate& move : removal->inward) inflow += law[move.state] * move.value;
    law[removal->state] = inflow / removal->moving;
  }
  const Wide total = std::accumulate(law.begin(), law.end(), Wide());
  for (Wide& weight : law) weight = weight / total;
  return law;
}

std::vector<Wide> Reduction::total_until_exit(std::vector<Wide> rewards) const {
  poll();
  for (const Removal& removal : removals_) {
    const Wide per_visit = rewards[removal.state] = rewards[removal.state] / removal.moving;
    for (const Rate& move : removal.inward) rewards[move.state] += move.value * per_visit;
  }
  std::vector<Wide> core_rewards(core_.size());
  for (std::size_t i = 0; i < core_.size(); ++i) core_rewards[i] = rewards[core_[i]];
  dense_.solve(core_rewards);
  for (std::size_t i = 0; i < core_.size(); ++i) rewards[core_[i]] = core_rewards[i];
  for (auto removal = removals_.rbegin(); removal != removals_.rend(); ++removal) {
    for (const Rate& move : removal->onward) {
      rewards[removal->state] += move.value * rewards[move.state];
    }
  }
  return rewards;
}

}  // namespace simcarlo::process
