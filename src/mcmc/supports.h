#pragma once

// The user's functions see the natural point. The chains move a free one, in which each transformed
// part has given way to its unconstrained coordinates, so kernels need know nothing of supports.

#include <optional>

#include "mcmc/constraints.h"
#include "mcmc/model.h"

namespace simcarlo {
struct Hierarchy;
}  // namespace simcarlo

namespace simcarlo::mcmc {

class Supports {
 public:
  struct Part {
    // What messages call it.
    std::string label;
    // Its positions in the natural point.
    Coordinates entries;
    std::shared_ptr<const Constraint> constraint;
    // If not, the user's own proposals or conditionals move it, on the natural scale.
    bool transformed = true;
    // Filled in by Supports: its positions in the free point, and where its scratch space begins.
    Coordinates coordinates = {};
    std::size_t work = 0;
  };

  Supports(std::size_t natural_size, std::vector<Part> parts);

  std::size_t natural_size() const { return coordinates_.size(); }
  std::size_t free_size() const { return entries_.size(); }
  bool transforms() const { return transforms_; }
  const std::vector<Part>& parts() const { return parts_; }

  // Nothing for an entry that the others determine.
  std::optional<std::size_t> coordinate_of(std::size_t entry) const { return coordinates_[entry]; }
  std::size_t entry_of(std::size_t coordinate) const { return entries_[coordinate]; }
  // Null if it belongs to none.
  const Part* part_of(std::size_t entry) const {
    return owners_[entry] ? &parts_[*owners_[entry]] : nullptr;
  }
  bool is_transformed(std::size_t entry) const {
    return owners_[entry] && parts_[*owners_[entry]].transformed;
  }
  bool is_logarithmic(std::size_t coordinate) const {
    return logarithmic_[entries_[coordinate]] != 0;
  }
  bool is_integer(std::size_t coordinate) const {
    const Part* part = part_of(entries_[coordinate]);
    return part != nullptr && part->constraint->is_integer();
  }

 private:
  friend class SupportMap;

  std::vector<Part> parts_;
  std::vector<std::optional<std::size_t>> owners_;
  std::vector<std::optional<std::size_t>> coordinates_;
  std::vector<char> logarithmic_;
  Coordinates entries_;
  std::size_t work_size_ = 0;
  bool transforms_ = false;
};

// Goes between the two points. It keeps scratch space, so each thread needs its own.
class SupportMap {
 public:
  explicit SupportMap(std::shared_ptr<const Supports> supports);

  const Supports& supports() const { return *supports_; }

  // Fills natural() and returns the log Jacobian, or -Inf where a part rounds onto its edge.
  double constrain(const double* u);
  const Vector& natural() const { return natural_; }
  // Takes a gradient at natural() to the free point, and adds that of the log Jacobian.
  void pull_back(const double* by_natural, double* by_free);
  void unconstrain(const double* x, double* u);

  // Where a part that is not transformed lies, at this free point.
  Constraint::Place place(const Supports::Part& part, const double* u);

 private:
  std::shared_ptr<const Supports> supports_;
  Vector natural_;
  Vector work_;
  // Parts need not be contiguous, so their numbers are gathered here.
  Vector own_entries_;
  Vector own_slopes_;
  Vector own_coordinates_;
};

// The log density of the free point. `gradient` is the user's own, or null.
std::unique_ptr<Function> make_free_density(const Function& log_density, const Function* gradient,
                                            std::shared_ptr<const Supports> supports);

// The user's own function, if `log_density` is the result of make_free_density(), or else itself.
const Function& natural_density(const Function& log_density);

// As priors_of(), and in free coordinates for the result of make_free_density().
const Hierarchy* free_priors_of(const Function& log_density);

}  // namespace simcarlo::mcmc
