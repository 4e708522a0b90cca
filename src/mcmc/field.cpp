#include "mcmc/field.h"

#include <algorithm>
#include <cmath>

#include "core/dense.h"
#include "core/linear_algebra.h"
#include "core/threads.h"

namespace simcarlo::mcmc {
namespace {

// Minus the second derivatives by the members, from differences. Empty outside the support.
Vector member_curvature(const FieldPrior& prior, Block& block, Vector x, const Vector& steps) {
  const std::size_t n = prior.members.size();
  Vector centre(x.size());
  Vector moved(x.size());
  Vector curvature(n * n);
  if (block.probe(x.data()) == -infinity) return {};
  block.log_density(x.data(), centre.data());
  for (std::size_t j = 0; j < n; ++j) {
    double& own = x[prior.members[j]];
    const double before = std::exchange(own, own + steps[j]);
    if (block.log_density(x.data(), moved.data()) == -infinity) return {};
    own = before;
    for (std::size_t i = 0; i < n; ++i) {
      const double half = (centre[prior.members[i]] - moved[prior.members[i]]) / steps[j] / 2;
      if (!std::isfinite(half)) return {};
      curvature[i + j * n] += half;
      curvature[j + i * n] += half;
    }
  }
  return curvature;
}

double diagonal_sum(const Vector& matrix, std::size_t n) {
  double sum = 0;
  for (std::size_t j = 0; j < n; ++j) sum += matrix[j * (n + 1)];
  return sum;
}

// The prior's part of the `whole` curvature at x, from how that changes with the scale. A factor of
// the scale may weigh the data too, so the one that changes the least is believed.
Vector prior_curvature(const FieldPrior& prior, Block& block, const Vector& x, const Vector& steps,
                       const Vector& whole) {
  const std::size_t n = prior.members.size();
  Vector least;
  for (const LocationScale::Factor& factor : prior.factors) {
    for (const double ratio : {0.8, 1.25}) {
      Vector moved = x;
      double& input = moved[factor.input];
      const double shift = std::log(ratio) / factor.power;
      input = factor.exponential ? input + shift : input * std::exp(shift);
      Vector part = member_curvature(prior, block, moved, steps);
      if (part.empty()) continue;
      for (std::size_t k = 0; k < n * n; ++k) {
        part[k] = (part[k] - whole[k]) / (1 / (ratio * ratio) - 1);
      }
      if (least.empty() || diagonal_sum(part, n) < diagonal_sum(least, n)) least = std::move(part);
      break;
    }
  }
  return least;
}

// The upper Cholesky factor, after adding to the diagonal if the density is not log-concave here.
Vector definite_root(Vector matrix, std::size_t n) {
  Vector root(n * n);
  double ridge = 1e-8 * std::abs(diagonal_sum(matrix, n)) / n;
  for (int tries = 0; tries < 10; ++tries, ridge *= 10) {
    if (dense::cholesky(matrix.data(), n, root.data())) return root;
    for (std::size_t j = 0; j < n; ++j) matrix[j * (n + 1)] += ridge;
  }
  return {};
}

LocationScale component_prior(const FieldPrior& prior, std::size_t k) {
  LocationScale own;
  own.subject = prior.members[k];
  own.factors = prior.factors;
  return own;
}

}  // namespace

// With the whole curvature R'R, the eigenvalues of R'^-1 P R^-1 are the prior's shares of it.
void Field::find_basis(const FieldPrior& prior, Block& block, WindowSample& sample) {
  // Below this a share is lost in the errors of the differences.
  constexpr double least_share = 1e-6;
  const std::size_t n = members_.size();
  const std::size_t last = sample.count() - 1;
  const Vector x(sample.draw(last), sample.draw(last) + size_);
  Vector steps(n);
  for (std::size_t t = 0; t < last; ++t) {
    for (std::size_t j = 0; j < n; ++j) {
      steps[j] += 1e-3 * std::abs(sample.draw(t)[members_[j]] - x[members_[j]]) / last;
    }
  }
  const Vector whole = member_curvature(prior, block, x, steps);
  if (whole.empty()) return;
  Vector part = prior_curvature(prior, block, x, steps, whole);
  const Vector root = definite_root(whole, n);
  if (part.empty() || root.empty()) return;
  const dense::Triangular upper{{root.data(), 1, n}, false};
  dense::solve(upper.transposed(), n, {part.data(), n}, n);
  part = transposed(part, n);
  dense::solve(upper.transposed(), n, {part.data(), n}, n);
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = 0; i < j; ++i) part[i + j * n] = part[j + i * n];
  }
  if (!std::all_of(part.begin(), part.end(), [](double y) { return std::isfinite(y); })) return;
  Vector shares(n);
  Vector vectors(n * n);
  poll();
  if (!symmetric_eigen(part.data(), n, shares.data(), vectors.data())) return;

  inverse_.assign(n * n, 0);
  dense::add_product({inverse_.data(), n}, 1, dense::View{vectors.data(), n, 1}, upper.entries,
                     {n, n, n});
  basis_ = std::move(vectors);
  dense::solve(upper, n, {basis_.data(), n}, n);
  // Each component is scaled so that its prior has the field's own scale.
  const double scale = std::exp(component_prior(prior, 0).log_scale_at(x.data()));
  free_count_ = std::lower_bound(shares.begin(), shares.end(), least_share) - shares.begin();
  log_determinant_ = 0;
  for (std::size_t k = 0; k < n; ++k) {
    const double stretch = k < free_count_ ? 1 : scale * std::sqrt(shares[k]);
    for (std::size_t i = 0; i < n; ++i) {
      basis_[i + k * n] /= stretch;
      inverse_[k + i * n] *= stretch;
    }
    log_determinant_ -= std::log(stretch * root[k * (n + 1)]);
  }
  if (!std::isfinite(log_determinant_)) basis_ = inverse_ = {};
}

void Field::fit(const FieldPrior& prior, Block& block, WindowSample& sample) {
  // The basis hardly changes once the chain has arrived, and its cost is cubic.
  constexpr double growth_between_bases = 2.5;
  if (members_ != prior.members) *this = {};
  members_ = prior.members;
  size_ = sample.size;
  components_ = {};
  if (sample.count() >= growth_between_bases * sample_count_) {
    sample_count_ = sample.count();
    find_basis(prior, block, sample);
  }
  if (basis_.empty()) return;
  WindowSample rotated = sample;
  for (std::size_t t = 0; t < sample.count(); ++t) {
    rotate(inverse_, rotated.draw(t));
    rotate_transposed(basis_, rotated.gradient(t));
  }
  std::vector<LocationScale> priors;
  for (std::size_t k = free_count_; k < members_.size(); ++k) {
    priors.push_back(component_prior(prior, k));
  }
  // They are one family, so this looks for no partners in the block.
  components_ = fit_noncentring(priors, Expressions(size_), block, rotated);
}

void Field::rotate(const Vector& matrix, double* x) const {
  const std::size_t n = members_.size();
  scratch_.assign(2 * n, 0);
  for (std::size_t j = 0; j < n; ++j) scratch_[j] = x[members_[j]];
  dense::add_product({&scratch_[n], n}, 1, {matrix.data(), 1, n}, {scratch_.data(), 1, n},
                     {n, n, 1});
  for (std::size_t j = 0; j < n; ++j) x[members_[j]] = scratch_[n + j];
}

void Field::rotate_transposed(const Vector& matrix, double* x) const {
  const std::size_t n = members_.size();
  scratch_.resize(n);
  for (std::size_t j = 0; j < n; ++j) scratch_[j] = x[members_[j]];
  for (std::size_t j = 0; j < n; ++j)
    x[members_[j]] = dense::dot(&matrix[j * n], scratch_.data(), n);
}

double Field::constrain(const double* u, double* x) {
  if (!active()) return 0;
  const double log_jacobian = components_.constrain(u, x);
  rotate(basis_, x);
  return log_jacobian + log_determinant_;
}

void Field::unconstrain(const double* x, double* u) {
  if (!active()) return;
  Vector rotated(x, x + size_);
  rotate(inverse_, rotated.data());
  for (const std::uint32_t j : members_) u[j] = rotated[j];
  components_.unconstrain(rotated.data(), u);
}

// The components have no location, so of x only the scale is read.
void Field::pull_back(const double* x, double* gradient) const {
  if (!active()) return;
  rotate_transposed(basis_, gradient);
  components_.pull_back(x, gradient);
}

void Field::exchange(Archive& archive, std::size_t size) {
  archive.version(1);
  size_ = size;
  std::size_t n = members_.size();
  archive.count("member_count", n, size);
  members_.resize(n);
  for (std::uint32_t& member : members_) archive.count("members", member, size - 1);
  archive.numbers("basis", basis_, Archive::Range::finite);
  archive.numbers("inverse", inverse_, Archive::Range::finite);
  archive.number("log_determinant", log_determinant_);
  archive.count("free_count", free_count_, n);
  archive.count("sample_count", sample_count_);
  archive.part("components", components_, size);
  Archive::require(inverse_.size() == basis_.size() &&
                   (basis_.empty() ? !active() : basis_.size() == n * n));
}

}  // namespace simcarlo::mcmc
