#pragma once

// Takes the funnel out of a hierarchical model. If x has the prior N(m, s^2), where m and s depend
// on other parameters, and the data give it the information I, then given those parameters
//
//   x is about N(a, b^2), with w = 1 / (1 + I s^2), a = w (m + h s^2) and b^2 = w s^2,
//
// and the chain moves z = (x - a) / b instead. That is the non-centred form where s is small and
// the centred one where it is large (Papaspiliopoulos, Roberts and Skold 2007; Kleppe 2019).
// Warm-up fits I and h for each x. Any values give an exact sampler. A model that is written in
// the non-centred form is treated alike, with x = m + s * subject.

#include <vector>

#include "mcmc/chain_state.h"
#include "mcmc/window_sample.h"
#include "target/location_scale.h"

namespace simcarlo::mcmc {

class Noncentring {
 public:
  // An earlier subject that adds a multiple of itself to h: see partners.h.
  struct Partner {
    std::uint32_t input = 0;
    double weight = 0;
  };

  struct Term {
    // Its inputs are positions in the block.
    LocationScale prior;
    double information = 0;
    double pull = 0;
    std::vector<Partner> partners = {};
    // Whether the term before it has the same scale factors.
    bool shares_scale = false;
    // The expressions that it is the first to need end here in the extended point.
    std::size_t expressions_end = 0;
    // From the latest constrain(): m, s, h, w, a, b and z.
    double location = 0;
    double scale = 0;
    double whole_pull = 0;
    double weight = 0;
    double mean = 0;
    double deviation = 0;
    double z = 0;
  };

  Noncentring() = default;
  // Each term must come after those whose subjects it depends on.
  Noncentring(std::vector<Term> terms, const Expressions& expressions);

  bool empty() const { return terms_.empty(); }
  const std::vector<Term>& terms() const { return terms_; }

  // `x` must hold every other coordinate. Returns the log Jacobian.
  double constrain(const double* u, double* x);
  void unconstrain(const double* x, double* u);
  // Turns a gradient at the latest constrain() into one with respect to `u`, with the Jacobian.
  void pull_back(const double* x, double* gradient) const;

  void exchange(Archive& archive, std::size_t size);

 private:
  void prepare();
  void locate(Term& term, const double* x, double& log_scale, double& scale);
  // These take extended points.
  double constrain_terms(const double* u, double* x);
  void pull_back_terms(const double* x, double* gradient) const;

  std::vector<Term> terms_;
  Expressions expressions_;
  // With expressions: the latest extended point, and room for its gradient.
  Vector extended_;
  mutable Vector extended_gradient_;
};

// Fits the priors to a sample in the user's coordinates, and keeps those for which that helps.
Noncentring fit_noncentring(const std::vector<LocationScale>& priors,
                            const Expressions& expressions, Block& block, WindowSample& sample);

}  // namespace simcarlo::mcmc
