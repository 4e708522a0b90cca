#include "core/linear_algebra.h"

// Armadillo must neither print nor start threads: it runs on workers.
#define ARMA_WARN_LEVEL 0
#define ARMA_DONT_USE_OPENMP
#include <RcppArmadillo.h>

#include <algorithm>
#include <limits>
#include <vector>

#include "core/numbers.h"

// Calls go to Armadillo's LAPACK layer with scratch space that each thread keeps, so that a
// sampler's inner loop does not allocate.
namespace simcarlo {
namespace {

using arma::blas_int;

char letter(Triangle triangle) { return triangle == Triangle::lower ? 'L' : 'U'; }

struct Factored {
  std::vector<double> lu;
  std::vector<blas_int> pivots;
  bool singular = false;
};

Factored& factor(const double* matrix, blas_int n) {
  thread_local Factored result;
  result.lu.assign(matrix, matrix + static_cast<std::size_t>(n) * n);
  result.pivots.resize(n);
  blas_int info = 0;
  arma::lapack::getrf(&n, &n, result.lu.data(), &n, result.pivots.data(), &info);
  result.singular = info != 0;
  return result;
}

bool well_conditioned(const double* matrix, Factored& factored, blas_int n) {
  thread_local std::vector<double> work;
  thread_local std::vector<blas_int> integer_work;
  work.resize(4 * static_cast<std::size_t>(n));
  integer_work.resize(n);
  char kind = '1';
  double norm = arma::lapack::lange(&kind, &n, &n, const_cast<double*>(matrix), &n, work.data());
  // LAPACK reports a bad norm through R's error handler, which a worker must never reach.
  if (!std::isfinite(norm)) return false;
  double reciprocal = 0;
  blas_int info = 0;
  arma::lapack::gecon(&kind, &n, factored.lu.data(), &n, &norm, &reciprocal, work.data(),
                      integer_work.data(), &info);
  return reciprocal >= std::numeric_limits<double>::epsilon();
}

}  // namespace

bool cholesky(double* matrix, std::size_t n, Triangle triangle) {
  if (n == 0) return true;
  char side = letter(triangle);
  auto order = static_cast<blas_int>(n);
  blas_int info = 0;
  arma::lapack::potrf(&side, &order, matrix, &order, &info);
  for (std::size_t j = 0; j < n; ++j) {
    if (std::isnan(matrix[j + j * n])) return false;
    for (std::size_t i = 0; i < j; ++i) {
      matrix[triangle == Triangle::lower ? i + j * n : j + i * n] = 0;
    }
  }
  return info == 0;
}

bool solve(const double* matrix, std::size_t n, double* right, std::size_t columns) {
  if (n == 0) return true;
  auto order = static_cast<blas_int>(n);
  auto count = static_cast<blas_int>(columns);
  Factored& factored = factor(matrix, order);
  if (factored.singular || !well_conditioned(matrix, factored, order)) return false;
  char transpose = 'N';
  blas_int info = 0;
  arma::lapack::getrs(&transpose, &order, &count, factored.lu.data(), &order,
                      factored.pivots.data(), right, &order, &info);
  return info == 0;
}

bool solve_triangular(const double* matrix, std::size_t n, Triangle triangle, bool transpose,
                      double* right, std::size_t columns) {
  if (n == 0) return true;
  char side = letter(triangle);
  char operation = transpose ? 'T' : 'N';
  char unit_diagonal = 'N';
  auto order = static_cast<blas_int>(n);
  auto count = static_cast<blas_int>(columns);
  blas_int info = 0;
  arma::lapack::trtrs(&side, &operation, &unit_diagonal, &order, &count, matrix, &order, right,
                      &order, &info);
  return info == 0;
}

LogDeterminant log_determinant(const double* matrix, std::size_t n) {
  LogDeterminant result{0, 1};
  if (n == 0) return result;
  const Factored& factored = factor(matrix, static_cast<blas_int>(n));
  if (factored.singular) return {-infinity, 1};
  for (std::size_t i = 0; i < n; ++i) {
    const double pivot = factored.lu[i + i * n];
    const bool swapped = static_cast<std::size_t>(factored.pivots[i]) != i + 1;
    result.modulus += std::log(std::abs(pivot));
    if ((pivot < 0) != swapped) result.sign = -result.sign;
  }
  return result;
}

bool symmetric_eigen(const double* matrix, std::size_t n, double* values, double* vectors) {
  arma::vec found_values;
  arma::mat found_vectors;
  if (!arma::eig_sym(found_values, found_vectors, arma::mat(matrix, n, n))) return false;
  std::copy(found_values.begin(), found_values.end(), values);
  std::copy(found_vectors.begin(), found_vectors.end(), vectors);
  return true;
}

}  // namespace simcarlo
