#pragma once

#include <cstddef>
#include <vector>

namespace simcarlo::process {

struct Move {
  int to;
  double probability;
};

// The positive entries of a stochastic matrix, by row and in order of column. Dense and sparse
// input both take this form. Rows are divided by their sums.
class Transitions {
 public:
  struct Row {
    const Move* first;
    const Move* last;
    const Move* begin() const { return first; }
    const Move* end() const { return last; }
    std::size_t size() const { return last - first; }
  };

  // From a column-major array.
  Transitions(const double* matrix, int states);
  // From compressed sparse columns.
  Transitions(const int* column_starts, const int* rows, const double* values, int states);

  int size() const { return static_cast<int>(starts_.size()) - 1; }
  std::size_t move_count() const { return moves_.size(); }
  Row from(int state) const {
    return {moves_.data() + starts_[state], moves_.data() + starts_[state + 1]};
  }
  double probability(int source, int to) const;

  // The chain of the state and the parity of the time. Its eigenvalues are this chain's and their
  // negatives.
  Transitions with_parity() const;

 private:
  Transitions() = default;

  template <class ForEachEntry>
  void gather(int states, ForEachEntry for_each_entry);

  std::vector<std::size_t> starts_;
  std::vector<Move> moves_;
};

// Refuses working storage that would crowd this process.
void require_memory(double bytes);

}  // namespace simcarlo::process
