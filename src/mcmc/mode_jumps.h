#pragma once

// Direct jumps between the modes that warm-up has found (Pompe, Holmes and Latuszynski 2020). Each
// mode gets a normal approximation, and a jump carries a point to the same standardised place in
// another. Tempering must find a mode only once, and these then weigh it for a few evaluations.
// Integers are shifted by the distance between the modes.

#include <vector>

#include "mcmc/annealing_path.h"
#include "mcmc/metric.h"
#include "mcmc/space.h"

namespace simcarlo::mcmc {

class ModeJumps {
 public:
  // A point and its log density.
  struct Spot {
    Vector point;
    double height = 0;
  };

  ModeJumps(ChainState& state, const Coordinates& coordinates);

  // How many calls of remember() are enough.
  std::size_t capacity() const;
  // Keeps the chain's position for fit().
  void remember();
  // Groups those points into modes, and forgets them. Peaks from search() that they missed stay.
  // Returns the highest point of each group, however small.
  std::vector<Spot> fit();
  // Calls fit(), and then looks for more modes with about `budget` evaluations of `scratch`, which
  // is a spare state on the same target. See mode_search.cpp.
  void search(ChainState& scratch, Reference& reference, std::uint64_t budget);
  // Does nothing with fewer than two modes.
  void run();
  // The approximate probability of the modes in which run() has found the chain far too seldom
  // since the last fit().
  double missed_share() const;

  void exchange(Archive& archive);

 private:
  static constexpr std::size_t most_modes = 32;

  struct Mode {
    Vector centre;
    Metric shape{Vector()};
    double log_volume = 0;
    // Its highest known point.
    Spot peak;
    // These two serve only within search(). The mass is approximate, and up to a constant.
    double log_mass = 0;
    bool is_laplace = false;
    // Of the mass that search() found. It is 0 for a mode that was fitted to draws.
    double share = 0;
    double visits = 0;

    bool operator<(const Mode& other) const { return log_mass < other.log_mass; }
  };

  const double* point(std::size_t t) const { return points_.data() + t * space_.size(); }
  double valley_depth(const double* from, double height, const Spot& to, double enough);
  std::vector<Spot> find_summits();
  void add_mode(const std::vector<std::size_t>& members, const Spot& summit);
  Mode* mode_around(const Spot& spot);
  std::size_t random_mode();
  double propose(const Mode& from, const Mode& to);
  void standardise(const Mode& mode, const Vector& u);
  std::size_t mode_of(const Vector& u);

  bool draw_start(Space& scout, Reference& reference, Vector& u);
  double relative_slope(Space& scout, Spot& start);
  void add_peak(Space& scout);

  const Coordinates& coordinates_;
  Space space_;
  Vector points_;
  Vector heights_;
  std::vector<Mode> modes_;
  Vector white_;
  Vector trial_;
};

}  // namespace simcarlo::mcmc
