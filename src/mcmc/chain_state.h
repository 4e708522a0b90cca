#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "core/archive.h"
#include "core/threads.h"
#include "mcmc/model.h"
#include "mcmc/supports.h"
#include "mcmc/vectors.h"
#include "random/scalar.h"

namespace simcarlo::mcmc {

void exchange_stream(Archive& archive, const char* name, Stream& stream);

// What kernels tell about one iteration. The names are those of a fit's `sampler`.
struct IterationStatistics {
  double divergent = 0;
  double depth = 0;
  double energy = not_available();
  // Log target less log proposal, at the present point and at the latest proposal.
  double log_weight = not_available();
  double proposal_log_weight = not_available();

  using Field = double IterationStatistics::*;
  static constexpr std::array<std::pair<const char*, Field>, 5> fields() {
    return {{{"divergent", &IterationStatistics::divergent},
             {"depth", &IterationStatistics::depth},
             {"energy", &IterationStatistics::energy},
             {"log_weight", &IterationStatistics::log_weight},
             {"proposal_log_weight", &IterationStatistics::proposal_log_weight}}};
  }
};

// Where one chain stands, its random numbers, and its copy of the density. Kernels reach it
// through a Block.
class ChainState {
 public:
  explicit ChainState(const Model& model);

  void place(const double* point, const Stream& stream);
  void exchange(Archive& archive);
  // Takes over the random numbers and the counts of `other`, but not its position.
  void take_history(const ChainState& other);

  const Model& model() const { return model_; }
  Stream& stream() { return stream_; }
  const Vector& position() const { return position_; }
  // NaN when it has not been computed since the last move.
  double known_log_density() const { return log_density_; }
  // Computes it if need be. NA without a density.
  double log_density_to_record() {
    return std::isnan(log_density_) ? compute_to_record() : log_density_;
  }
  // Null without `support`.
  const Supports* supports() const { return model_.supports.get(); }
  // The position as the user's functions see it, and the log Jacobian that the density includes
  // there. The point is valid until the next call.
  struct Natural {
    const Vector& point;
    double log_jacobian;
  };
  Natural natural() const { return natural(position_); }
  Natural natural(const Vector& point) const {
    if (!map_ || !map_->supports().transforms() || point.empty()) return {point, 0};
    const double log_jacobian = map_->constrain(point.data());
    return {map_->natural(), log_jacobian};
  }
  IterationStatistics& latest() { return latest_; }
  std::uint64_t evaluations() const { return evaluations_; }
  // For a kernel that has a copy of the density of its own.
  void count_evaluations(std::uint64_t count) { evaluations_ += count; }
  std::uint64_t nan_count() const { return nan_count_; }
  // The latest point where the density was NaN.
  const Vector& nan_point() const { return nan_point_; }

 private:
  friend class Block;

  // A wild proposal can make a sound model's matrix singular, which counts as NaN.
  double evaluate(const double* x) {
    try {
      return screen(function_->value(x), x);
    } catch (const SingularMatrix&) {
      return screen(not_a_number, x);
    }
  }
  double evaluate(const double* x, double* gradient);
  double screen(double value, const double* x) {
    // One iteration may hold a thousand slow evaluations.
    if (++evaluations_ % 32 == 0) poll();
    return value < infinity ? value : reject_or_fail(value, x);
  }
  double reject_or_fail(double value, const double* x);
  bool is_integrable_pole(const double* x);
  void recompute();
  double compute_to_record();

  const Model& model_;
  std::unique_ptr<Function> function_;
  std::unique_ptr<Function> gradient_;
  mutable std::optional<SupportMap> map_;
  Stream stream_{Key{}, 0};
  Vector position_;
  double log_density_ = not_a_number;
  std::uint64_t moves_ = 1;
  std::uint64_t evaluations_ = 0;
  std::uint64_t nan_count_ = 0;
  Vector nan_point_;
  IterationStatistics latest_;
};

// Some coordinates of a chain, and the density as a function of them with the rest held fixed.
// The density is -Inf outside the bounds and the supports, where the user's function is never
// called, and for NaN.
class Block {
 public:
  Block(ChainState& state, const Coordinates& coordinates);

  std::size_t size() const { return coordinates_.size(); }
  const Coordinates& coordinates() const { return coordinates_; }
  bool whole() const { return whole_; }
  Stream& stream() const { return state_.stream_; }
  IterationStatistics& latest() const { return state_.latest_; }
  double lower(std::size_t j) const { return lower_[j]; }
  double upper(std::size_t j) const { return upper_[j]; }
  // Whether a support has made the coordinate a log or a logit.
  bool is_logarithmic(std::size_t j) const {
    return state_.supports() != nullptr && state_.supports()->is_logarithmic(coordinates_[j]);
  }
  bool is_integer(std::size_t j) const {
    return state_.supports() != nullptr && state_.supports()->is_integer(coordinates_[j]);
  }
  double at(std::size_t j) const { return state_.position_[coordinates_[j]]; }
  const Vector& whole_point() const { return state_.position_; }
  // For the user's functions and for messages.
  const Vector& natural_point() const { return state_.natural().point; }

  void read(double* values) const {
    for (std::size_t j = 0; j < size(); ++j) values[j] = at(j);
  }

  // False for infinities and NaN too.
  bool within_bounds(const double* values) const {
    return all_within(values, lower_.data(), upper_.data(), size());
  }
  // Throws for a value that breaks an equation of its support, as no sound proposal does.
  bool contains(const double* values) const {
    return within_bounds(values) && (guarded_.empty() || within_supports(values));
  }

  // At the chain's position; always finite.
  double log_density() {
    if (std::isnan(state_.log_density_)) state_.recompute();
    return state_.log_density_;
  }

  double log_density(const double* values) {
    if (!contains(values)) return -infinity;
    return whole_ ? state_.evaluate(values) : evaluate_part(values, nullptr);
  }

  // For a whole block without supports, at a point that the caller knows to be within the bounds.
  double log_density_inside(const double* values) { return state_.evaluate(values); }

  // With one coordinate at a value that the caller knows to be within its bounds and support.
  double log_density_with(std::size_t j, double value) {
    double& x = state_.position_[coordinates_[j]];
    const double present = std::exchange(x, value);
    const double found = state_.evaluate(state_.position_.data());
    x = present;
    return found;
  }

  // As log_density(), at a point that is no proposal, so that a NaN there is not reported.
  double probe(const double* values);

  const Function& function() const { return *state_.function_; }
  bool has_gradient() const;
  // Needs has_gradient(). The gradient means nothing where the result is -Inf.
  double log_density(const double* values, double* gradient) {
    if (!contains(values)) return -infinity;
    return whole_ ? state_.evaluate(values, gradient) : evaluate_part(values, gradient);
  }

  // A log density of NaN means that it is not known. It may have taken several `moves` to get
  // there.
  void move_to(const double* values, double log_density, std::uint64_t moves = 1) {
    for (std::size_t j = 0; j < size(); ++j) state_.position_[coordinates_[j]] = values[j];
    state_.log_density_ = log_density;
    seen_ = state_.moves_ += moves;
  }

  void move_one(std::size_t j, double value, double log_density) {
    state_.position_[coordinates_[j]] = value;
    state_.log_density_ = log_density;
    seen_ = ++state_.moves_;
  }

  // Whether another block has moved the chain since this one last moved it or asked.
  bool disturbed() { return std::exchange(seen_, state_.moves_) != state_.moves_; }

  void exchange(Archive& archive) { archive.count("moves_seen", seen_); }

 private:
  double evaluate_part(const double* values, double* gradient);
  bool within_supports(const double* values) const;

  ChainState& state_;
  Coordinates coordinates_;
  bool whole_;
  Vector lower_;
  Vector upper_;
  // The parts with a support that it moves on their natural scale.
  std::vector<const Supports::Part*> guarded_;
  mutable Vector trial_;
  Vector saved_;
  Vector full_gradient_;
  std::uint64_t seen_ = 0;
};

// The Metropolis-Hastings decision. NaN rejects.
inline bool accept(Stream& stream, double log_ratio) {
  return log_ratio > -standard_exponential(stream);
}

inline double acceptance_probability(double log_ratio) {
  return log_ratio >= 0 ? 1 : log_ratio < 0 ? std::exp(log_ratio) : 0;
}

}  // namespace simcarlo::mcmc
