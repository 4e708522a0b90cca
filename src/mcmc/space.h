#pragma once

#include <vector>

#include "mcmc/chain_state.h"
#include "mcmc/field.h"
#include "mcmc/noncentring.h"
#include "mcmc/orderings.h"
#include "mcmc/transform.h"

namespace simcarlo::mcmc {

// A block in the coordinates that a kernel works in: the user's own, or unconstrained ones, in
// which the density carries the Jacobian of the transform. Bounds are removed first, and then the
// orderings and the funnels that warm-up finds.
class Space {
 public:
  enum class Kind { original, unbounded };

  Space(ChainState& state, const Coordinates& coordinates, Kind kind);
  // The transforms refer to the block.
  Space(const Space&) = delete;
  Space& operator=(const Space&) = delete;

  std::size_t size() const { return block_.size(); }
  Stream& stream() const { return block_.stream(); }
  IterationStatistics& latest() const { return block_.latest(); }
  bool transformed(std::size_t j) const { return transformed_[j] != 0 || block_.is_logarithmic(j); }
  // Those are never transformed.
  bool is_integer(std::size_t j) const { return block_.is_integer(j); }

  bool has_gradient() const { return block_.has_gradient(); }
  bool may_noncentre() const {
    return kind_ == Kind::unbounded && size() > 1 && free_priors_of(block_.function()) != nullptr;
  }
  // How many coordinates are.
  std::size_t noncentred() const;

  // Call before each update. True when something else has moved the chain since the last one.
  bool refresh();
  const Vector& position() const { return position_; }
  double log_density() const { return log_density_; }
  double log_jacobian() { return log_density_ - block_.log_density(); }

  double log_density(const double* u);
  // Without an exact gradient, takes differences over a small share of `scales`. Entries that are
  // not finite become 0: the samplers are exact for any force that depends on position alone.
  double log_density(const double* u, double* gradient, const Vector& scales);

  void move_to(const double* u, double log_density);
  // Not finite where x has no coordinates.
  void unconstrain(const double* x, double* u);

  // For warm-up only. True when the coordinates have changed, and position() with them.
  bool find_orderings();
  bool verify_orderings(std::uint64_t turn);
  // A change also rewrites the sample in the new coordinates.
  bool fit_centring(WindowSample& sample);

  void exchange(Archive& archive);

 private:
  struct Bounded {
    std::size_t index;
    Transform transform;
    Transform::Image image;
  };

  bool is_identity() const { return bounded_.empty() && !has_learnt_; }
  void forget_centring();
  void fit_fields(Hierarchy& hierarchy, WindowSample& natural);
  void list_transforms();
  void read_position();
  // Fills x_ and returns the log Jacobian, or -Inf where a value rounds onto its bound.
  double constrain(const double* u);
  double apply_bounds(const double* u);
  // Takes the user's gradient at x_ to these coordinates, and adds that of the log Jacobian.
  void pull_back(double* gradient) const;
  void step_inside();
  double differences(const double* u, double* gradient, const Vector& scales);

  Block block_;
  Kind kind_;
  std::vector<Bounded> bounded_;
  Orderings orderings_;
  std::vector<Field> fields_;
  Noncentring noncentring_;
  // Whether any of those three changes a coordinate.
  bool has_learnt_ = false;
  std::vector<char> transformed_;
  Vector position_;
  double log_density_ = 0;
  Vector x_;
  Vector exponentials_;
  Vector probe_;
};

}  // namespace simcarlo::mcmc
