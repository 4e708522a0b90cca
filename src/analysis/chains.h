#pragma once

#include <cstddef>
#include <vector>

#include "core/memory.h"

namespace simcarlo::analysis {

// A view of the draws of one variable in one chain.
struct Chain {
  const double* data;
  std::size_t size;

  const double* begin() const { return data; }
  const double* end() const { return data + size; }
};

// One variable over independent chains, which may differ in length.
using Chains = std::vector<Chain>;

inline std::size_t total_size(const Chains& chains) {
  std::size_t total = 0;
  for (const Chain& chain : chains) total += chain.size;
  return total;
}

// Chains of the same lengths as `model`, laid end to end in `values`.
inline Chains chains_like(const Chains& model, const double* values) {
  Chains chains;
  for (const Chain& chain : model) {
    chains.push_back({values, chain.size});
    values += chain.size;
  }
  return chains;
}

// The chains of f(draw), which live in `storage`.
template <class Function>
Chains transform_chains(const Chains& chains, std::vector<double>& storage, Function f) {
  resize_to_fill(storage, total_size(chains));
  double* out = storage.data();
  for (const Chain& chain : chains) {
    for (const double x : chain) *out++ = f(x);
  }
  return chains_like(chains, storage.data());
}

}  // namespace simcarlo::analysis
