#include "mcmc/sparsity.h"

#include <algorithm>
#include <set>
#include <utility>

#include "core/linear_algebra.h"
#include "core/threads.h"

namespace simcarlo::mcmc {
namespace {

// Bounds the cost of a leapfrog step, and keeps memory linear in the dimension.
constexpr std::size_t most_parents = 32;

using Neighbours = std::vector<std::set<std::uint32_t>>;

// Empty if the Hessian has too many entries.
Neighbours hessian_graph(Space& space, const Vector& scales) {
  constexpr double probe_share = 1e-3;
  // Rounding leaves a partial correlation far below this.
  constexpr double faintest = 1e-5;
  const std::size_t n = space.size();
  Vector u = space.position();
  Vector centre(n);
  Vector moved(n);
  space.log_density(u.data(), centre.data(), scales);
  std::vector<std::pair<std::uint32_t, std::uint32_t>> edges;
  for (std::uint32_t j = 0; j < n; ++j) {
    u[j] += probe_share * scales[j];
    const bool inside = space.log_density(u.data(), moved.data(), scales) > -infinity;
    u[j] = space.position()[j];
    const double least = faintest * std::abs(moved[j] - centre[j]) * scales[j];
    for (std::uint32_t i = j + 1; inside && i < n; ++i) {
      if (std::abs(moved[i] - centre[i]) * scales[i] > least) edges.emplace_back(i, j);
    }
    if (edges.size() > most_parents * n) return {};
  }
  Neighbours neighbours(n);
  for (const auto& [i, j] : edges) {
    neighbours[i].insert(j);
    neighbours[j].insert(i);
  }
  return neighbours;
}

// Least squares by the sweep operator (Goodnight 1979), which can also take a regressor out again.
class Regression {
 public:
  // The last column is the response.
  Regression(const std::vector<const double*>& columns, std::size_t rows)
      : size_(columns.size()), rows_(rows), products_(size_ * size_), used_(size_) {
    for (std::size_t j = 0; j < size_; ++j) {
      for (std::size_t i = 0; i <= j; ++i) at(i, j) = at(j, i) = dot(columns[i], columns[j], rows);
    }
    Vector totals(size_);
    for (std::size_t j = 0; j < size_; ++j) totals[j] = at(j, j);
    for (std::size_t j = 0; j < response(); ++j) {
      if (at(j, j) > 1e-10 * totals[j]) sweep(j);
    }
    least_residual_ = 1e-12 * totals.back();
  }

  double coefficient(std::size_t j) { return used_[j] != 0 ? at(j, response()) : 0; }

  double squared_t(std::size_t j) {
    const double residual = std::max(at(response(), response()), least_residual_);
    return coefficient(j) * coefficient(j) / (std::abs(at(j, j)) * residual / (rows_ - size_));
  }

  // Takes out, weakest first, the regressors after the first that mostly add noise.
  void prune(double least_squared_t) {
    while (true) {
      std::size_t weakest = 0;
      for (std::size_t j = 1; j < response(); ++j) {
        if (used_[j] != 0 && (weakest == 0 || squared_t(j) < squared_t(weakest))) weakest = j;
      }
      if (weakest == 0 || squared_t(weakest) > least_squared_t) return;
      sweep(weakest);
    }
  }

 private:
  std::size_t response() const { return size_ - 1; }
  double& at(std::size_t i, std::size_t j) { return products_[j * size_ + i]; }

  void sweep(std::size_t k) {
    const double pivot = at(k, k);
    for (std::size_t j = 0; j < size_; ++j) {
      const double ratio = at(k, j) / pivot;
      for (std::size_t i = 0; j != k && i < size_; ++i) {
        if (i != k) at(i, j) -= at(i, k) * ratio;
      }
    }
    const double factor = (used_[k] != 0 ? -1 : 1) / pivot;
    for (std::size_t j = 0; j < size_; ++j) at(j, k) = at(k, j) = at(k, j) * factor;
    at(k, k) = -1 / pivot;
    used_[k] ^= 1;
  }

  std::size_t size_;
  std::size_t rows_;
  Vector products_;
  std::vector<char> used_;
  double least_residual_ = 0;
};

}  // namespace

void SparsityPattern::find(Space& space, const Vector& scales) {
  links_.clear();
  Neighbours neighbours = hessian_graph(space, scales);
  std::set<std::pair<std::size_t, std::uint32_t>> by_degree;
  for (std::uint32_t j = 0; j < neighbours.size(); ++j) by_degree.emplace(neighbours[j].size(), j);
  while (!by_degree.empty() && by_degree.begin()->first <= most_parents) {
    const std::uint32_t row = by_degree.begin()->second;
    by_degree.erase(by_degree.begin());
    for (const std::uint32_t parent : neighbours[row]) {
      links_.push_back({row, parent});
      std::set<std::uint32_t>& others = neighbours[parent];
      by_degree.erase({others.size(), parent});
      others.insert(neighbours[row].begin(), neighbours[row].end());
      others.erase(parent);
      others.erase(row);
      by_degree.emplace(others.size(), parent);
    }
    if (row % 256 == 0) poll();
  }
}

// Each coordinate's gradient is regressed on the coordinate and its parents, which gives a row of
// the precision. For a normal target that is exact however badly the chain has mixed. Eliminating
// the coordinate then passes its gradient on to the parents, as in Gaussian elimination.
SparseFactor SparsityPattern::fit(WindowSample& sample) const {
  // Below a squared t statistic of 2, leaving an entry out is the smaller error.
  constexpr double least_squared_t = 3;
  constexpr double least_squared_t_of_curvature = 9;
  SparseFactor factor;
  if (links_.empty()) return factor;
  const std::size_t n = sample.count();
  Vector draws = transposed(sample.draws, sample.size);
  Vector gradients = transposed(sample.gradients, sample.size);
  std::vector<const double*> columns;
  for (std::size_t first = 0, end = 0; first < links_.size(); first = end) {
    const std::uint32_t row = links_[first].row;
    double* gradient = &gradients[row * n];
    columns.assign(1, &draws[row * n]);
    for (; end < links_.size() && links_[end].row == row; ++end) {
      columns.push_back(&draws[links_[end].parent * n]);
    }
    columns.push_back(gradient);
    if (n < columns.size() + 5) continue;
    Regression regression(columns, n);
    regression.prune(least_squared_t);
    const double curvature = -regression.coefficient(0);
    if (!(curvature > 0 && regression.squared_t(0) > least_squared_t_of_curvature)) continue;
    for (std::size_t k = first; k < end; ++k) {
      const double weight = regression.coefficient(k - first + 1) / curvature;
      if (weight == 0 || !std::isfinite(weight)) continue;
      const std::uint32_t parent = links_[k].parent;
      factor.add({row, parent, weight});
      add_scaled(&draws[row * n], -weight, &draws[parent * n], &draws[row * n], n);
      add_scaled(&gradients[parent * n], weight, gradient, &gradients[parent * n], n);
    }
    if (row % 64 == 0) poll();
  }
  sample.draws = transposed(draws, n);
  sample.gradients = transposed(gradients, n);
  return factor;
}

void SparsityPattern::exchange(Archive& archive, std::size_t size) {
  std::size_t count = links_.size();
  archive.version(1);
  archive.count("count", count, 1.0 * size * std::min<std::size_t>(size, 1024));
  links_.resize(count);
  for (Link& link : links_) {
    archive.count("rows", link.row, size - 1);
    archive.count("parents", link.parent, size - 1);
  }
}

}  // namespace simcarlo::mcmc
