#include "process/classes.h"

#include <algorithm>
#include <numeric>

namespace simcarlo::process {
namespace {

constexpr int unknown = -1;

struct Search {
  std::vector<int> root;   // the first state of its class that the search met
  std::vector<int> depth;  // in the search tree
};

// Tarjan (1972), "Depth-first search and linear graph algorithms". The stack is explicit because a
// path can be as long as the chain.
Search find_components(const Transitions& chain) {
  struct Frame {
    int state;
    const Move* next;
  };
  const int n = chain.size();
  Search search{std::vector<int>(n, unknown), std::vector<int>(n)};
  std::vector<int> order(n, unknown), lowest(n), waiting;
  std::vector<Frame> path;
  int visited = 0;
  const auto enter = [&](int state) {
    order[state] = lowest[state] = visited++;
    search.depth[state] = static_cast<int>(path.size());
    waiting.push_back(state);
    path.push_back({state, chain.from(state).begin()});
  };
  for (int start = 0; start < n; ++start) {
    if (order[start] == unknown) enter(start);
    while (!path.empty()) {
      const int state = path.back().state;
      if (path.back().next != chain.from(state).end()) {
        const int to = (path.back().next++)->to;
        if (order[to] == unknown) {
          enter(to);
        } else if (search.root[to] == unknown) {
          lowest[state] = std::min(lowest[state], order[to]);
        }
        continue;
      }
      path.pop_back();
      if (lowest[state] < order[state]) {
        lowest[path.back().state] = std::min(lowest[path.back().state], lowest[state]);
        continue;
      }
      for (; search.root[state] == unknown; waiting.pop_back()) search.root[waiting.back()] = state;
    }
  }
  return search;
}

}  // namespace

// The period is the greatest common divisor of the amounts by which the moves inside a class
// disagree with the depths of a spanning tree (Denardo 1977, "Periods of connected networks and
// powers of nonnegative matrices").
std::vector<CommunicatingClass> communicating_classes(const Transitions& chain) {
  const Search search = find_components(chain);
  std::vector<CommunicatingClass> classes;
  std::vector<int> number(chain.size(), unknown);
  for (int state = 0; state < chain.size(); ++state) {
    const int root = search.root[state];
    if (number[root] == unknown) {
      number[root] = static_cast<int>(classes.size());
      classes.emplace_back();
    }
    CommunicatingClass& own = classes[number[root]];
    own.states.push_back(state);
    for (const Move& move : chain.from(state)) {
      if (search.root[move.to] != root) {
        own.closed = false;
      } else if (own.period != 1) {
        own.period = std::gcd(own.period, search.depth[state] + 1 - search.depth[move.to]);
      }
    }
  }
  return classes;
}

std::vector<char> can_reach(const Transitions& chain, std::vector<char> goal,
                            const std::vector<char>& barred) {
  std::vector<std::vector<int>> sources(chain.size());
  std::vector<int> frontier;
  for (int state = 0; state < chain.size(); ++state) {
    if (goal[state]) {
      frontier.push_back(state);
    } else if (!barred[state]) {
      for (const Move& move : chain.from(state)) sources[move.to].push_back(state);
    }
  }
  while (!frontier.empty()) {
    const int state = frontier.back();
    frontier.pop_back();
    for (const int source : sources[state]) {
      if (!goal[source]) frontier.push_back(source);
      goal[source] = 1;
    }
  }
  return goal;
}

}  // namespace simcarlo::process
