#pragma once

#include <cstddef>

#include "analysis/chains.h"
#include "analysis/cosine_transform.h"

namespace simcarlo::analysis {

struct BurnIn {
  // At most half of the chain.
  std::size_t draws;
  // Whether what follows looks stationary.
  bool settled;
};

// The marginal standard error rule (White 1997), made to ignore gains that chance explains, and
// carried on until the chain first crosses its later mean. The draws must be finite.
BurnIn find_burn_in(Chain chain, CosineTransform& transform);

}  // namespace simcarlo::analysis
