#include "process/rate_graph.h"

#include <algorithm>
#include <functional>
#include <queue>
#include <utility>

#include "core/threads.h"
#include "process/transitions.h"

namespace simcarlo::process {
namespace {

// About how many updates of a full array take the time of one update here.
constexpr double dense_advantage = 64;

std::vector<Rate>::iterator place_of(std::vector<Rate>& moves, int state) {
  return std::partition_point(moves.begin(), moves.end(),
                              [state](const Rate& move) { return move.state < state; });
}

}  // namespace

RateGraph::RateGraph(int states) : nodes_(states) {}

void RateGraph::add(int from, int to, Wide rate) {
  if (to == static_cast<int>(nodes_.size())) {
    nodes_[from].exit += rate;
  } else {
    nodes_[from].moves.push_back({to, rate});
    link(from, to);
  }
}

void RateGraph::link(int from, int to) {
  nodes_[to].sources.push_back(from);
  ++nodes_[to].in_degree;
  ++nodes_[from].out_degree;
  ++links_;
}

std::vector<Removal> RateGraph::thin() {
  using Candidate = std::pair<double, int>;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> cheapest;
  // A state is queued again at once when its cost falls, but only on reaching the top when it
  // rises.
  std::vector<double> queued_at(nodes_.size());
  const auto enqueue = [&](int state) { cheapest.emplace(queued_at[state] = cost(state), state); };
  for (std::size_t state = 0; state < nodes_.size(); ++state) enqueue(static_cast<int>(state));

  std::vector<Removal> removals;
  removals.reserve(nodes_.size());
  double work = 0;
  for (auto left = static_cast<double>(nodes_.size()); left > 1;) {
    const auto [price, state] = cheapest.top();
    cheapest.pop();
    if (!has(state) || price != queued_at[state]) continue;
    if (price < cost(state)) {
      enqueue(state);
      continue;
    }
    if (price * dense_advantage > left * left) break;
    removals.push_back(remove(state));
    --left;
    for (const auto* neighbours : {&removals.back().inward, &removals.back().onward}) {
      for (const Rate& neighbour : *neighbours) {
        if (cost(neighbour.state) < queued_at[neighbour.state]) enqueue(neighbour.state);
      }
    }
    work += price + 100;
    if (work > 1e5) {
      work = 0;
      poll();
      require_memory(2.0 * sizeof(Rate) * links_);
    }
  }
  return removals;
}

Removal RateGraph::remove(int state) {
  Node& node = nodes_[state];
  node.removed = true;
  Removal removal{state, node.exit, std::move(node.moves), {}};
  std::vector<Rate>& onward = removal.onward;
  const auto is_gone = [this](const Rate& move) { return !has(move.state); };
  onward.erase(std::remove_if(onward.begin(), onward.end(), is_gone), onward.end());
  for (const Rate& move : onward) removal.moving += move.value;
  for (Rate& move : onward) {
    move.value = move.value / removal.moving;
    --nodes_[move.state].in_degree;
  }
  removal.inward.reserve(node.in_degree);
  for (const int source : std::exchange(node.sources, {})) {
    if (!has(source)) continue;
    const Wide inward = place_of(nodes_[source].moves, state)->value;
    removal.inward.push_back({source, inward});
    --nodes_[source].out_degree;
    nodes_[source].exit += inward * node.exit / removal.moving;
    reroute(source, inward, onward);
  }
  return removal;
}

void RateGraph::reroute(int source, Wide inward, const std::vector<Rate>& onward) {
  std::vector<Rate>& moves = nodes_[source].moves;
  // Rewriting the whole row of a state that leads everywhere would take quadratic time in all.
  if (moves.size() > 16 * (onward.size() + 1)) {
    for (const Rate& next : onward) {
      if (next.state == source) continue;
      auto place = place_of(moves, next.state);
      if (place == moves.end() || place->state != next.state) {
        place = moves.insert(place, {next.state, Wide()});
        link(source, next.state);
      }
      place->value += inward * next.value;
    }
    return;
  }
  merged_.clear();
  auto old = moves.begin();
  const auto keep_before = [&](int state) {
    for (; old != moves.end() && old->state < state; ++old) {
      if (has(old->state)) merged_.push_back(*old);
    }
  };
  for (const Rate& next : onward) {
    if (next.state == source) continue;
    keep_before(next.state);
    Wide value = inward * next.value;
    if (old != moves.end() && old->state == next.state) {
      value += (old++)->value;
    } else {
      link(source, next.state);
    }
    merged_.push_back({next.state, value});
  }
  keep_before(static_cast<int>(nodes_.size()));
  moves = merged_;
}

}  // namespace simcarlo::process
