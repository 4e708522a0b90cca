// Eigenvalues and eigenvectors. settings[0] is the order of the matrix in[0], and settings[1] is
// set if it is declared symmetric. The derivative is from Giles (2008), as in matrix_ops.cpp, with
// a term that keeps each vector's length at one.

#include <algorithm>
#include <cmath>

#include "core/dense.h"
#include "core/eigen.h"
#include "target/machine/each.h"

namespace simcarlo::target {
namespace {

// R decides by all.equal(), with a tolerance near 2e-14. A matrix close to that is left to R.
bool counts_as_symmetric(const Instruction& step) {
  if (step.settings[1] != 0) return true;
  const std::size_t n = step.settings[0];
  double gaps = 0;
  double sizes = 0;
  double unequal = 0;
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = 0; i < j; ++i) {
      const double above = step.in[0][i + j * n];
      const double below = step.in[0][j + i * n];
      if (above == below) continue;
      gaps += 2 * std::abs(above - below);
      sizes += std::abs(above) + std::abs(below);
      unequal += 2;
    }
  }
  if (gaps <= 1e-14 * sizes) return true;
  if (gaps < 1e-13 * sizes || sizes < 1e-13 * unequal) throw Trap();
  return false;
}

// Whether two of the values are too close for their vectors to have a derivative.
bool has_ties(const double* values, std::size_t n) {
  const double size = std::max(std::abs(values[0]), std::abs(values[n - 1]));
  return std::adjacent_find(values, values + n, [&](double a, double b) {
           return std::abs(a - b) <= 1e-9 * size;
         }) != values + n;
}

void require_finite_matrix(const Instruction& step) {
  const auto is_finite = [](double x) { return std::isfinite(x); };
  if (!std::all_of(step.in[0], step.in[0] + step.in_size[0], is_finite)) throw Trap();
}

// R sorts the values of a symmetric matrix by sign too, which matters if any is negative.
void moduli_forward(const Instruction& step) {
  const std::size_t n = step.settings[0];
  require_finite_matrix(step);
  const bool found = counts_as_symmetric(step)
                         ? eigen_as_in_r(step.in[0], n, true, step.out, nullptr)
                         : eigenvalue_moduli(step.in[0], n, step.out);
  if (!found) throw Trap();
  for (std::size_t i = 0; i < n; ++i) step.out[i] = std::abs(step.out[i]);
}

// The values, and then the vectors. settings[2] is set if only a gradient needs the vectors.
void eigen_forward(const Instruction& step) {
  const std::size_t n = step.settings[0];
  require_finite_matrix(step);
  const bool symmetric = counts_as_symmetric(step);
  double* vectors = step.settings[2] == 0 || step.state->recording ? step.out + n : nullptr;
  if (!eigen_as_in_r(step.in[0], n, symmetric, step.out, vectors)) throw Trap();
  if (!symmetric && step.state->recording && has_ties(step.out, n)) throw Trap();
}

// With V the vectors, the matrix gains solve(t(V), W %*% t(V)).
void eigen_reverse(const Instruction& step) {
  const std::size_t n = step.settings[0];
  const double* values = step.out;
  const double* vectors = step.out + n;
  std::vector<double>& room = step.state->scratch[0];
  room.assign(3 * n * n + n, 0.0);
  double* weights = room.data();
  double* product = weights + n * n;
  double* factors = product + n * n;
  for (std::size_t j = 0; j < n; ++j) {
    weights[j + j * n] = step.out_adjoint[j];
    double* pull = step.out_adjoint + n + j * n;
    if (std::all_of(pull, pull + n, [](double g) { return g == 0; })) continue;
    dense::add_multiple(pull, vectors + j * n, -dense::dot(pull, vectors + j * n, n), n);
    for (std::size_t i = 0; i < n; ++i) {
      if (i != j)
        weights[i + j * n] = dense::dot(vectors + i * n, pull, n) / (values[j] - values[i]);
    }
  }
  dense::add_product({product, n}, 1, {weights, 1, n}, {vectors, n, 1}, {n, n, n});
  std::copy_n(vectors, n * n, factors);
  dense::factor_lu(factors, n, factors + n * n);
  dense::solve_lu(factors, factors + n * n, n, true, product, n);
  dense::add_multiple(step.in_adjoint[0], product, 1, n * n);
}

// A copy of the vectors in[0], whose values are in[1]. It stays in a program only if they are used.
void eigenvectors_forward(const Instruction& step) {
  if (step.state->recording && has_ties(step.in[1], step.in_size[1])) throw Trap();
  std::copy_n(step.in[0], step.size, step.out);
}

void eigenvectors_reverse(const Instruction& step) {
  dense::add_multiple(step.in_adjoint[0], step.out_adjoint, 1, step.size);
}

}  // namespace

void add_eigen_ops(std::vector<Op>& ops) {
  Op vectors{"eigenvectors", 2, 0, 0b1, {eigenvectors_forward, eigenvectors_reverse}};
  vectors.needs_no_derivative = 0b10;
  ops.push_back({"eigenvalue_moduli", 1, trait::traps, 0, {moduli_forward}});
  ops.insert(ops.end(), {{"eigen", 1, trait::traps, 0b1, {eigen_forward, eigen_reverse}}, vectors});
}

}  // namespace simcarlo::target
