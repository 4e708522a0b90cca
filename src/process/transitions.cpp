#include "process/transitions.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/error.h"
#include "core/memory.h"
#include "core/threads.h"

namespace simcarlo::process {

// `for_each_entry` must visit the entries of any one row in order of column.
template <class ForEachEntry>
void Transitions::gather(int states, ForEachEntry for_each_entry) {
  starts_.assign(states + 1, 0);
  std::vector<double> sums(states);
  for_each_entry([&](int row, int, double value) {
    starts_[row + 1] += value > 0;
    sums[row] += value;
  });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  moves_.resize(starts_.back());
  std::vector<std::size_t> next = starts_;
  for_each_entry([&](int row, int column, double value) {
    if (value > 0) moves_[next[row]++] = {column, value / sums[row]};
  });
}

Transitions::Transitions(const double* matrix, int states) {
  gather(states, [&](auto visit) {
    // A band of rows at a time keeps both the reading and the writing in cache.
    constexpr int band = 32;
    for (int first = 0; first < states; first += band) {
      poll();
      for (int column = 0; column < states; ++column) {
        const double* entries = matrix + static_cast<std::size_t>(column) * states;
        for (int row = first; row < std::min(first + band, states); ++row) {
          visit(row, column, entries[row]);
        }
      }
    }
  });
}

Transitions::Transitions(const int* column_starts, const int* rows, const double* values,
                         int states) {
  gather(states, [&](auto visit) {
    for (int column = 0; column < states; ++column) {
      for (int at = column_starts[column]; at < column_starts[column + 1]; ++at) {
        visit(rows[at], column, values[at]);
      }
    }
  });
}

double Transitions::probability(int source, int to) const {
  const Row row = from(source);
  const Move* found =
      std::partition_point(row.begin(), row.end(), [to](const Move& move) { return move.to < to; });
  return found != row.end() && found->to == to ? found->probability : 0;
}

Transitions Transitions::with_parity() const {
  Transitions doubled;
  doubled.gather(2 * size(), [&](auto visit) {
    for (int state = 0; state < 2 * size(); ++state) {
      for (const Move& move : from(state / 2)) {
        visit(state, 2 * move.to + 1 - state % 2, move.probability);
      }
    }
  });
  return doubled;
}

void require_memory(double bytes) {
  if (bytes < 0x1p26 || bytes < memory_limit() / 2) return;
  throw Error("memory",
              "The exact answer for this chain would need at least " +
                  format_number(std::ceil(bytes / 1e8) / 10) +
                  " GB, over half of the memory there is.\n"
                  "Merge some states, or simulate with mc_rmarkov() from a given `init`.");
}

}  // namespace simcarlo::process
