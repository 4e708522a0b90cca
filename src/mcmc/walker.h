#pragma once

#include <cstdint>
#include <memory>
#include <utility>

#include "core/archive.h"
#include "core/threads.h"
#include "mcmc/model.h"
#include "random/scalar.h"

namespace simcarlo::mcmc {

void exchange_stream(Archive& archive, Stream& stream);

// Where one chain stands, its random numbers, and its copy of the density. Kernels reach it
// through a Block.
class Walker {
 public:
  explicit Walker(const Model& model);

  void place(const double* point, const Stream& stream);
  void exchange(Archive& archive);

  Stream& stream() { return stream_; }
  const Vector& position() const { return position_; }
  // NaN when it has not been computed since the last move.
  double known_log_density() const { return log_density_; }
  std::uint64_t evaluations() const { return evaluations_; }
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
  void recompute();

  const Model& model_;
  std::unique_ptr<Function> function_;
  std::unique_ptr<Function> gradient_;
  Stream stream_{Key{}, 0};
  Vector position_;
  double log_density_ = not_a_number;
  std::uint64_t moves_ = 1;
  std::uint64_t evaluations_ = 0;
  std::uint64_t nan_count_ = 0;
  Vector nan_point_;
};

// Some coordinates of a walker, and the density as a function of them with the rest held fixed.
// The density is -Inf outside the bounds, where the user's function is never called, and for NaN.
class Block {
 public:
  Block(Walker& walker, const Coordinates& coordinates);

  std::size_t size() const { return coordinates_.size(); }
  const Coordinates& coordinates() const { return coordinates_; }
  bool whole() const { return whole_; }
  Stream& stream() const { return walker_.stream_; }
  double lower(std::size_t j) const { return lower_[j]; }
  double upper(std::size_t j) const { return upper_[j]; }
  double at(std::size_t j) const { return walker_.position_[coordinates_[j]]; }
  const Vector& whole_point() const { return walker_.position_; }

  void read(double* values) const {
    for (std::size_t j = 0; j < size(); ++j) values[j] = at(j);
  }

  // False for infinities and NaN too.
  bool contains(const double* values) const {
    for (std::size_t j = 0; j < size(); ++j) {
      if (!(values[j] >= lower_[j] && values[j] <= upper_[j])) return false;
    }
    return true;
  }

  // At the walker's position; always finite.
  double log_density() {
    if (std::isnan(walker_.log_density_)) walker_.recompute();
    return walker_.log_density_;
  }

  double log_density(const double* values) {
    if (!contains(values)) return -infinity;
    return whole_ ? walker_.evaluate(values) : evaluate_part(values, nullptr);
  }

  bool has_gradient() const;
  // Needs has_gradient(). The gradient means nothing where the result is -Inf.
  double log_density(const double* values, double* gradient) {
    if (!contains(values)) return -infinity;
    return whole_ ? walker_.evaluate(values, gradient) : evaluate_part(values, gradient);
  }

  // A log density of NaN means that it is not known.
  void move_to(const double* values, double log_density) {
    for (std::size_t j = 0; j < size(); ++j) walker_.position_[coordinates_[j]] = values[j];
    walker_.log_density_ = log_density;
    seen_ = ++walker_.moves_;
  }

  // Whether another block has moved the walker since this one last moved it or asked.
  bool disturbed() { return std::exchange(seen_, walker_.moves_) != walker_.moves_; }

  void exchange(Archive& archive) { archive.count(seen_); }

 private:
  double evaluate_part(const double* values, double* gradient);

  Walker& walker_;
  Coordinates coordinates_;
  bool whole_;
  Vector lower_;
  Vector upper_;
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
