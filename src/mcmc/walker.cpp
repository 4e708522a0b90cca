#include "mcmc/walker.h"

#include <algorithm>
#include <limits>

namespace simcarlo::mcmc {

void exchange_stream(Archive& archive, Stream& stream) {
  Stream::State state = stream.state();
  for (std::uint64_t& word : state) archive.word(word);
  Archive::require(state != Stream::State{});
  stream = Stream(state);
}

Walker::Walker(const Model& model)
    : model_(model),
      function_(model.log_density ? model.log_density->clone() : nullptr),
      gradient_(model.gradient ? model.gradient->clone() : nullptr),
      position_(model.dimension()) {}

void Walker::place(const double* point, const Stream& stream) {
  std::copy_n(point, position_.size(), position_.begin());
  stream_ = stream;
  log_density_ = not_a_number;
  ++moves_;
}

void Walker::exchange(Archive& archive) {
  exchange_stream(archive, stream_);
  archive.each(position_);
  archive.number(log_density_);
  archive.count(moves_);
  archive.count(evaluations_);
  archive.count(nan_count_);
  archive.numbers(nan_point_);
}

double Walker::evaluate(const double* x, double* gradient) {
  try {
    if (!gradient_) return screen(function_->value_and_gradient(x, gradient), x);
  } catch (const SingularMatrix&) {
    return screen(not_a_number, x);
  }
  const double value = evaluate(x);
  if (value > -infinity) gradient_->evaluate(x, gradient);
  return value;
}

double Walker::reject_or_fail(double value, const double* x) {
  if (value == infinity) {
    throw Error("density",
                "`log_density` returned Inf, but a log density must be finite or -Inf.\n"
                "Look for a pole or an overflow at this point, and for a missing bound.",
                {x, x + position_.size()}, value);
  }
  ++nan_count_;
  nan_point_.assign(x, x + position_.size());
  return -infinity;
}

void Walker::recompute() {
  ++evaluations_;
  const double value = function_->value(position_.data());
  if (!std::isfinite(value)) {
    throw Error("density",
                "`log_density` is not finite at a point that the chain has reached.\n"
                "Check that it and the conditionals describe the same distribution.",
                position_, value);
  }
  log_density_ = value;
}

Block::Block(Walker& walker, const Coordinates& coordinates)
    : walker_(walker),
      coordinates_(coordinates),
      whole_(coordinates.size() == walker.position_.size() &&
             std::is_sorted(coordinates.begin(), coordinates.end())),
      saved_(coordinates.size()) {
  constexpr double largest = std::numeric_limits<double>::max();
  for (const std::size_t j : coordinates) {
    lower_.push_back(std::max(walker.model_.lower[j], -largest));
    upper_.push_back(std::min(walker.model_.upper[j], largest));
  }
}

bool Block::has_gradient() const {
  return walker_.gradient_ || walker_.function_->traits().exact_gradient;
}

double Block::evaluate_part(const double* values, double* gradient) {
  Vector& x = walker_.position_;
  for (std::size_t j = 0; j < size(); ++j) saved_[j] = std::exchange(x[coordinates_[j]], values[j]);
  double value = 0;
  if (gradient == nullptr) {
    value = walker_.evaluate(x.data());
  } else {
    full_gradient_.resize(x.size());
    value = walker_.evaluate(x.data(), full_gradient_.data());
    for (std::size_t j = 0; j < size(); ++j) gradient[j] = full_gradient_[coordinates_[j]];
  }
  for (std::size_t j = 0; j < size(); ++j) x[coordinates_[j]] = saved_[j];
  return value;
}

}  // namespace simcarlo::mcmc
