#include "mcmc/linear_maps.h"

#include <cmath>

#include "mcmc/vectors.h"

namespace simcarlo::mcmc {

void SparseFactor::apply(double* x) const {
  for (auto e = entries_.rbegin(); e != entries_.rend(); ++e) x[e->row] += e->weight * x[e->parent];
}

void SparseFactor::apply_inverse(double* x) const {
  for (const Entry& e : entries_) x[e.row] -= e.weight * x[e.parent];
}

void SparseFactor::apply_transposed(double* g) const {
  for (const Entry& e : entries_) g[e.parent] += e.weight * g[e.row];
}

void SparseFactor::apply_inverse_transposed(double* g) const {
  for (auto e = entries_.rbegin(); e != entries_.rend(); ++e) g[e->parent] -= e->weight * g[e->row];
}

void SparseFactor::exchange(Archive& archive, std::size_t size) {
  Vector weights;
  for (const Entry& entry : entries_) weights.push_back(entry.weight);
  archive.version(1);
  archive.numbers("weights", weights, Archive::Range::finite);
  entries_.resize(weights.size());
  for (std::size_t k = 0; k < weights.size(); ++k) {
    entries_[k].weight = weights[k];
    archive.count("rows", entries_[k].row, size - 1);
    archive.count("parents", entries_[k].parent, size - 1);
  }
}

void LowRankFactor::add(const Vector& direction, double stretch) {
  directions_.insert(directions_.end(), direction.begin(), direction.end());
  stretches_.push_back(stretch);
}

double LowRankFactor::log_determinant() const {
  double sum = 0;
  for (const double stretch : stretches_) sum += std::log(stretch);
  return sum;
}

void LowRankFactor::stretch(double* z, bool inverse) const {
  const auto extra = [&](std::size_t k) {
    return (inverse ? 1 / stretches_[k] : stretches_[k]) - 1;
  };
  std::size_t k = 0;
  for (; k + 4 <= rank(); k += 4) {
    const std::array<double, 4> extras{extra(k), extra(k + 1), extra(k + 2), extra(k + 3)};
    wide::stretch_four(direction(k), extras.data(), z, size());
  }
  for (; k < rank(); ++k) {
    add_scaled(z, extra(k) * dot(direction(k), z, size()), direction(k), z, size());
  }
}

void LowRankFactor::exchange(Archive& archive, std::size_t size) {
  archive.version(1);
  archive.numbers("stretches", stretches_, Archive::Range::positive);
  archive.numbers("directions", directions_, Archive::Range::finite);
  Archive::require(directions_.size() == size * rank());
}

}  // namespace simcarlo::mcmc
