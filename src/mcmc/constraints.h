#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace simcarlo {
class ExpressionWriter;
}  // namespace simcarlo

namespace simcarlo::mcmc {

// A set in which some entries x of the point lie, and a smooth map onto it from unconstrained
// coordinates u, one for each free entry. It never changes, so threads share it.
class Constraint {
 public:
  // A malformed value breaks an equation, such as that of its sum, and not just an inequality.
  enum class Place { inside, outside, malformed };

  virtual ~Constraint() = default;

  // Whether entry k is one that the others do not determine.
  virtual bool is_free(std::size_t k) const = 0;
  // Whether the coordinate of free entry k is a log or a logit, whatever the units of the entry.
  virtual bool is_logarithmic(std::size_t /*k*/) const { return true; }
  virtual bool is_integer() const { return false; }
  // Whether the coordinates are those of an orthonormal basis.
  virtual bool is_orthonormal() const { return false; }
  // How many numbers of `work` the maps need.
  virtual std::size_t work_size() const = 0;

  // Returns the log Jacobian of the free entries, or -Inf where x rounds onto the edge of the set.
  virtual double constrain(const double* u, double* x, double* work) const = 0;
  // Turns a gradient by all the entries into one by u, and adds that of the log Jacobian. `x` and
  // `work` are as constrain() left them.
  virtual void pull_back(const double* x, const double* work, const double* by_x,
                         double* by_u) const = 0;
  // Not finite where x is not strictly inside.
  virtual void unconstrain(const double* x, double* u, double* work) const = 0;
  // The entries as expressions of the coordinates `u`, so that they can be the scales of random
  // effects. Empty where they would be too long, or of no such use.
  using Entries = std::vector<std::uint32_t>;
  virtual Entries write_entries(const Entries& /*u*/, ExpressionWriter& /*writer*/) const {
    return {};
  }

  virtual Place place(const double* x, double* work) const = 0;
  // Finishes the sentence "It must ...", for a malformed value.
  virtual const char* rule() const = 0;
};

// `type` is one of the values of `support`, and the bounds are those of each entry.
std::unique_ptr<Constraint> make_constraint(const std::string& type,
                                            const std::vector<double>& lower,
                                            const std::vector<double>& upper);

// A matrix of this order, with a diagonal of ones unless it is `scaled`.
std::unique_ptr<Constraint> make_positive_definite(std::size_t order, bool scaled);

// How far an equation may be out, relative to its terms. R/mcmc-support-checks.R has the same.
constexpr double equation_tolerance = 1e-8;

}  // namespace simcarlo::mcmc
