#pragma once

#include <vector>

#include "process/dense_reduction.h"
#include "process/rate_graph.h"
#include "process/transitions.h"

namespace simcarlo::process {

// Gaussian elimination of I - P on a set of states, by removing one state at a time and rerouting
// the paths through it (Grassmann, Taksar and Heyman 1985, "Regenerative analysis and steady state
// distributions for Markov chains"). Pivots are sums of probabilities, never differences, so even
// the smallest result has a small relative error. States go from a sparse graph while that pays,
// and the rest from a full array. Vectors have one element for each state of the set.
class Reduction {
 public:
  // `states` is in rising order.
  Reduction(const Transitions& chain, const std::vector<int>& states);

  // The stationary law, when the set is a closed class.
  std::vector<Wide> stationary() const;

  // The expected sum of `rewards` over the states visited until the chain leaves the set, which it
  // must be able to do from every state.
  std::vector<Wide> total_until_exit(std::vector<Wide> rewards) const;

 private:
  std::vector<Removal> removals_;
  std::vector<int> core_;  // the states left to dense_
  DenseReduction dense_;
};

}  // namespace simcarlo::process
