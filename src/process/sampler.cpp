#include "process/sampler.h"

#include <vector>

#include "process/paths.h"
#include "random/alias.h"

namespace simcarlo::process {

void sample_path(Stream& stream, const Transitions& chain, const double* start, int* path,
                 std::size_t n) {
  std::vector<variates::AliasTable> tables;
  tables.reserve(chain.size());
  for (int state = 0; state < chain.size(); ++state) {
    if (state % 256 == 255) poll();
    std::vector<double> weights;
    weights.reserve(chain.from(state).size());
    for (const Move& move : chain.from(state)) weights.push_back(move.probability);
    tables.emplace_back(std::move(weights));
  }
  const variates::AliasTable first_state(std::vector<double>(start, start + chain.size()));
  path[0] = static_cast<int>(first_state.pick(stream.next())) + 1;
  in_blocks_of_steps(n, [&](std::size_t first, std::size_t count) {
    int state = path[first - 1] - 1;
    for (std::size_t i = first; i < first + count; ++i) {
      state = chain.from(state).begin()[tables[state].pick(stream.next())].to;
      path[i] = state + 1;
    }
  });
}

}  // namespace simcarlo::process
