#pragma once

// Direct jumps between the modes that warm-up has seen (Pompe, Holmes and Latuszynski 2020). Each
// mode gets a normal approximation, and a jump carries a point to the same standardised place in
// another. Tempering must find a mode only once, and these then weigh it for a few evaluations.
// Integers are shifted by the distance between the modes.

#include <vector>

#include "mcmc/metric.h"
#include "mcmc/space.h"

namespace simcarlo::mcmc {

class ModeJumps {
 public:
  ModeJumps(ChainState& state, const Coordinates& coordinates);

  // How many calls of remember() are enough.
  std::size_t capacity() const;
  // Keeps the chain's position for fit().
  void remember();
  // Groups those points into modes, and forgets them.
  void fit();
  // Does nothing with fewer than two modes.
  void run();

  void exchange(Archive& archive);

 private:
  struct Mode {
    Vector centre;
    Metric shape;
    double log_volume;
  };

  const double* point(std::size_t t) const { return &points_[t * space_.size()]; }
  double valley_depth(std::size_t from, std::size_t to, double enough);
  std::vector<std::size_t> find_summits();
  void add_mode(const std::vector<std::size_t>& members);
  double propose(const Mode& from, const Mode& to);
  void standardise(const Mode& mode, const Vector& u);
  std::size_t mode_of(const Vector& u);

  Space space_;
  Vector points_;
  Vector heights_;
  std::vector<Mode> modes_;
  Vector white_;
  Vector trial_;
};

}  // namespace simcarlo::mcmc
