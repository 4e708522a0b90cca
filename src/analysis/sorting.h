#pragma once

#include <cstddef>
#include <vector>

#include "analysis/chains.h"

namespace simcarlo::analysis {

// A value and its place among the draws, counted chain after chain.
struct Placed {
  double value;
  std::size_t place;
};

// Finite draws in rising order. It keeps its memory from one variable to the next.
class SortedDraws {
 public:
  void sort(const Chains& chains);

  const std::vector<Placed>& entries() const { return entries_; }
  std::size_t size() const { return entries_.size(); }
  double operator[](std::size_t rank) const { return entries_[rank].value; }

  // As stats::quantile() gives by default.
  double quantile(double probability) const;
  double median() const;

  // The distances from `centre` in rising order, valid until the next call of a non-const member.
  const std::vector<Placed>& folded(double centre);

 private:
  void distribute(Placed* from, Placed* to, std::size_t size, int depth);

  std::vector<Placed> entries_;
  std::vector<Placed> spare_;
};

}  // namespace simcarlo::analysis
