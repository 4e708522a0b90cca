#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "process/wide.h"

namespace simcarlo::process {

// State reduction (see reduction.h) on a full array, removing the states in order.
class DenseReduction {
 public:
  using AddRate = std::function<void(std::size_t from, std::size_t to, Wide rate)>;

  DenseReduction() = default;
  // `list_rates` reports every move, and may be asked twice. A move to `states` leaves the set.
  DenseReduction(std::size_t states, const std::function<void(const AddRate&)>& list_rates);

  std::vector<Wide> balance() const;
  void solve(std::vector<Wide>& values) const;

 private:
  Wide at(std::size_t i, std::size_t j) const {
    return wide_.empty() ? Wide(plain_[i * (size_ + 1) + j]) : wide_[i * (size_ + 1) + j];
  }

  // One of the two arrays is in use. Above the diagonal: where each state went when it was removed.
  // Below: the rates into it at that time. On the diagonal: its probability of moving.
  std::size_t size_ = 0;
  std::vector<double> plain_;
  std::vector<Wide> wide_;
};

}  // namespace simcarlo::process
