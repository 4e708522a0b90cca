#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "integrate/point_source.h"

namespace simcarlo::integrate {

// The points at which a log density was NaN: how many, and the first.
struct Rejections {
  double count = 0;
  std::vector<double> first;
};

// Turns points into the weighted values whose means are wanted. Each thread needs its own.
class Evaluator {
 public:
  explicit Evaluator(const Problem& problem);

  // Evaluates the positions [from, to), which lie in one block.
  void evaluate(Position from, Position to);

  // Column j of point i is values()[i + j * (to - from)] * 2^exponent().
  const double* values() const { return values_.data(); }
  double exponent() const { return exponent_; }
  const Rejections& rejections() const { return rejections_; }
  // Appends the coordinates, outputs and log weight of point i.
  void describe(std::size_t i, std::vector<double>& out) const;

  PointSource& source() { return source_; }

 private:
  std::vector<double> point(std::size_t i) const;
  void find_log_weights();
  void settle_log_weight(std::size_t i, double target, double proposal);
  void exponentiate_weights(const double* jacobian);
  void evaluate_integrand();
  void weigh_column(std::size_t column, const double* weights);

  const Problem& problem_;
  PointSource source_;
  std::unique_ptr<Function> integrand_;
  std::unique_ptr<Function> control_;
  std::unique_ptr<Function> log_density_;
  // Whether the proposal's density enters the weights.
  bool weighted_;

  std::size_t n_ = 0;
  const double* points_ = nullptr;
  double exponent_ = 0;
  Rejections rejections_;
  std::vector<double> outputs_;
  std::vector<double> values_;
  std::vector<double> log_weights_;
  std::vector<double> weights_;
  // Scratch space: part of a block, and the points in it that have any weight.
  std::vector<double> part_;
  std::vector<std::size_t> chosen_;
  std::vector<double> chosen_points_;
};

// Sets `weights` to exp(log_weights) / 2^exponent, the largest near one, and returns the exponent.
double weights_from_logs(const double* log_weights, std::size_t n, double* weights);

}  // namespace simcarlo::integrate
