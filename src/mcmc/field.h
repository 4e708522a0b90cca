#pragma once

// Non-centring for effects that their prior ties together, as in a map or a smooth trend. Given the
// scale s, their precision is Q / s^2 + D, where D comes from the data. One basis makes both Q and
// D diagonal, whatever s is. In it the effects are independent, so each is non-centred as far as it
// needs: the rough components wholly, and the smooth ones, which the data fix, not at all.

#include "mcmc/noncentring.h"

namespace simcarlo::mcmc {

class Field {
 public:
  // The basis is dense. Beyond this it costs more than it saves.
  static constexpr std::size_t most_members = 500;

  // If not, it changes nothing.
  bool active() const { return !components_.empty(); }
  const std::vector<std::uint32_t>& members() const { return members_; }

  // The sample is in the user's coordinates.
  void fit(const FieldPrior& prior, Block& block, WindowSample& sample);

  // As for Noncentring.
  double constrain(const double* u, double* x);
  void unconstrain(const double* x, double* u);
  void pull_back(const double* x, double* gradient) const;

  void exchange(Archive& archive, std::size_t size);

 private:
  void find_basis(const FieldPrior& prior, Block& block, WindowSample& sample);
  // Multiplies the members' entries by a matrix, or by its transpose.
  void rotate(const Vector& matrix, double* x) const;
  void rotate_transposed(const Vector& matrix, double* x) const;

  std::vector<std::uint32_t> members_;
  // The effects are the basis times the components. Empty if none was found.
  Vector basis_;
  Vector inverse_;
  double log_determinant_ = 0;
  // The first components are those that the prior leaves free, such as the level of a trend.
  std::size_t free_count_ = 0;
  // The size of the sample when a basis was last sought.
  std::size_t sample_count_ = 0;
  std::size_t size_ = 0;
  Noncentring components_;
  mutable Vector scratch_;
};

}  // namespace simcarlo::mcmc
