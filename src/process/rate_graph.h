#pragma once

#include <cstddef>
#include <vector>

#include "process/wide.h"

namespace simcarlo::process {

struct Rate {
  int state;
  Wide value;
};

// One step of state reduction, as it must be replayed to solve equations.
struct Removal {
  int state;
  Wide moving;               // its probability of going anywhere else
  std::vector<Rate> onward;  // where it went, given that it moved
  std::vector<Rate> inward;  // the rates into it
};

// The moves between different states of a sparse chain, from which states are removed one by one.
class RateGraph {
 public:
  explicit RateGraph(int states);

  // Each state's moves must come in order. A move to the number of states leaves the set.
  void add(int from, int to, Wide rate);

  // Removes states while that is cheaper than working on a full array. Each time it takes the one
  // that can create the fewest new moves (Markowitz 1957, "The elimination form of the inverse").
  std::vector<Removal> thin();

  bool has(int state) const { return !nodes_[state].removed; }
  // May include moves to removed states, which no longer count.
  const std::vector<Rate>& moves(int state) const { return nodes_[state].moves; }
  Wide exit(int state) const { return nodes_[state].exit; }

 private:
  struct Node {
    std::vector<Rate> moves;
    std::vector<int> sources;
    Wide exit;
    int in_degree = 0;
    int out_degree = 0;
    bool removed = false;
  };

  double cost(int state) const {
    return static_cast<double>(nodes_[state].in_degree) * nodes_[state].out_degree;
  }
  void link(int from, int to);
  Removal remove(int state);
  void reroute(int source, Wide inward, const std::vector<Rate>& onward);

  std::vector<Node> nodes_;
  std::vector<Rate> merged_;
  std::size_t links_ = 0;
};

}  // namespace simcarlo::process
