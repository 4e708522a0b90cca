#pragma once

#include <optional>
#include <vector>

#include "target/graph/polynomial.h"

namespace simcarlo::target {

// The argument of a standard density, such as (x - mu) / tau.
struct Residual {
  Polynomial terms;
  // The input that the density is of, where the code says so.
  std::optional<Slot> subject;
  // Whether the subject stands for its logit.
  bool logit = false;
  // Whether a fixed matrix ties it to others, in a way that its terms leave out.
  bool coupled = false;
};

struct Residuals {
  // Those that are not linear in the inputs.
  std::vector<Residual> curved;
  // The inputs that have a standard prior.
  Slots standards;
};

// Walks down from the result through its sums, and collects the residual of each term.
Residuals find_residuals(Expander& expander);

}  // namespace simcarlo::target
