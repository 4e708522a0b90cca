#include "core/linear_algebra.h"

// Armadillo must neither print nor start threads: it runs on workers.
#define ARMA_WARN_LEVEL 0
#define ARMA_DONT_USE_OPENMP
#include <RcppArmadillo.h>

#include <algorithm>
#include <limits>
#include <vector>

#include "core/numbers.h"

// Calls go to Armadillo's LAPACK layer rather than its matrices, which would allocate in a
// sampler's inner loop.
namespace simcarlo {
namespace {

using arma::blas_int;

char letter(Triangle triangle) { return triangle == Triangle::lower ? 'L' : 'U'; }

// False when the matrix is exactly singular.
bool factor(const double* matrix, blas_int n, LuWorkspace& workspace) {
  workspace.lu.assign(matrix, matrix + static_cast<std::size_t>(n) * n);
  workspace.pivots.resize(n);
  blas_int info = 0;
  arma::lapack::getrf(&n, &n, workspace.lu.data(), &n, workspace.pivots.data(), &info);
  return info == 0;
}

bool well_conditioned(const double* matrix, blas_int n, LuWorkspace& factored) {
  std::vector<double>& work = factored.work;
  work.resize(4 * static_cast<std::size_t>(n));
  factored.integer_work.resize(n);
  char kind = '1';
  double norm = arma::lapack::lange(&kind, &n, &n, const_cast<double*>(matrix), &n, work.data());
  // LAPACK reports a bad norm through R's error handler, which a worker must never reach.
  if (!std::isfinite(norm)) return false;
  double reciprocal = 0;
  blas_int info = 0;
  arma::lapack::gecon(&kind, &n, factored.lu.data(), &n, &norm, &reciprocal, work.data(),
                      factored.integer_work.data(), &info);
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

bool solve(const double* matrix, std::size_t n, double* right, std::size_t columns,
           LuWorkspace& workspace) {
  if (n == 0) return true;
  auto order = static_cast<blas_int>(n);
  auto count = static_cast<blas_int>(columns);
  if (!factor(matrix, order, workspace) || !well_conditioned(matrix, order, workspace))
    return false;
  char transpose = 'N';
  blas_int info = 0;
  arma::lapack::getrs(&transpose, &order, &count, workspace.lu.data(), &order,
                      workspace.pivots.data(), right, &order, &info);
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

LogDeterminant log_determinant(const double* matrix, std::size_t n, LuWorkspace& workspace) {
  LogDeterminant result{0, 1};
  if (n == 0) return result;
  if (!factor(matrix, static_cast<blas_int>(n), workspace)) return {-infinity, 1};
  for (std::size_t i = 0; i < n; ++i) {
    const double pivot = workspace.lu[i + i * n];
    const bool swapped = static_cast<std::size_t>(workspace.pivots[i]) != i + 1;
    result.modulus += std::log(std::abs(pivot));
    if ((pivot < 0) != swapped) result.sign = -result.sign;
  }
  return result;
}

std::vector<double> transposed(const std::vector<double>& matrix, std::size_t rows) {
  const std::size_t columns = matrix.size() / rows;
  std::vector<double> result(matrix.size());
  for (std::size_t j = 0; j < columns; ++j) {
    for (std::size_t i = 0; i < rows; ++i) result[i * columns + j] = matrix[j * rows + i];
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
