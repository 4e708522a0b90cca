#pragma once

#include <vector>

#include "analysis/chains.h"
#include "analysis/sorting.h"

// The diagnostics of Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021), on chains split in
// halves. Chains of unequal length are weighted by their lengths. A result is NA when the draws
// are too few or do not vary.
namespace simcarlo::analysis {

struct RankEss {
  double value;
  // Whether it is held at its limit of n log10(n).
  bool capped;
};

// Keep one on each thread. `sorted` must hold the draws of `chains`.
class RankDiagnostics {
 public:
  double rhat(const Chains& chains, SortedDraws& sorted);
  RankEss bulk_ess(const Chains& chains, const SortedDraws& sorted);
  RankEss tail_ess(const Chains& chains, const SortedDraws& sorted);

 private:
  Chains normal_scores(const Chains& chains, const std::vector<Placed>& ordered);
  double scale_reduction(const Chains& chains, const std::vector<Placed>& ordered);
  template <class Finder, class Visit>
  void each_score(const Finder& half_of, const std::vector<Placed>& ordered, Visit visit);
  double score_of(std::size_t twice_rank);

  std::vector<double> values_;
  // Normal scores by twice the rank, for the lower half of `ranked_` draws, filled on demand.
  std::vector<double> scores_;
  std::size_t ranked_ = 0;
};

}  // namespace simcarlo::analysis
