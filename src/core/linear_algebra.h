#pragma once

#include <cstddef>
#include <vector>

// Dense linear algebra on column-major n x n arrays, safe on any thread. Its source file alone
// includes Armadillo, which keeps the build short. A result of false means the matrix was unfit.
namespace simcarlo {

enum class Triangle { lower, upper };

// Room for an LU factorisation. A caller that keeps one does not allocate in its inner loop.
struct LuWorkspace {
  std::vector<double> lu;
  std::vector<int> pivots;
  std::vector<double> work;
  std::vector<int> integer_work;
};

// Reads one triangle of a positive definite matrix and replaces the matrix by that Cholesky factor.
bool cholesky(double* matrix, std::size_t n, Triangle triangle);

// Replaces the n x columns array `right` by the solution of matrix * x = right. False when the
// matrix is singular to working precision.
bool solve(const double* matrix, std::size_t n, double* right, std::size_t columns,
           LuWorkspace& workspace);

// The same for one triangle of the matrix, or for its transpose. False on a zero diagonal.
bool solve_triangular(const double* matrix, std::size_t n, Triangle triangle, bool transpose,
                      double* right, std::size_t columns);

struct LogDeterminant {
  double modulus;
  double sign;
};
LogDeterminant log_determinant(const double* matrix, std::size_t n, LuWorkspace& workspace);

// This matrix need not be square.
std::vector<double> transposed(const std::vector<double>& matrix, std::size_t rows);

// Eigenvalues in rising order, and their vectors as columns.
bool symmetric_eigen(const double* matrix, std::size_t n, double* values, double* vectors);

}  // namespace simcarlo
