#include "mcmc/vectors.h"

#include <algorithm>

#define SIMCARLO_KERNELS "mcmc/vector_kernels.h"
#include "core/for_each_isa.h"

namespace simcarlo::mcmc::wide {

bool all_within(const double* x, const double* lower, const double* upper, std::size_t n) {
  return SIMCARLO_DISPATCH(trajectory::all_within)(x, lower, upper, n);
}

void zero_non_finite(double* x, std::size_t n) {
  SIMCARLO_DISPATCH(trajectory::zero_non_finite)(x, n);
}

void multiply(double* x, const double* by, std::size_t n) {
  SIMCARLO_DISPATCH(trajectory::multiply)(x, by, n);
}

double dot(const double* a, const double* b, std::size_t n) {
  return SIMCARLO_DISPATCH(trajectory::dot)(a, b, n);
}

double add_scaled(const double* x, double weight, const double* y, double* out, std::size_t n) {
  return SIMCARLO_DISPATCH(trajectory::add_scaled)(x, weight, y, out, n);
}

void add_products(const double* x, double weight, const double* a, const double* b, double* out,
                  std::size_t n) {
  SIMCARLO_DISPATCH(trajectory::add_products)(x, weight, a, b, out, n);
}

void add_triangular_product(double weight, const double* factor, const double* z, double* x,
                            std::size_t n) {
  SIMCARLO_DISPATCH(trajectory::add_triangular_product)(weight, factor, z, x, n);
}

void transposed_triangular_product(const double* factor, double* g, std::size_t n) {
  SIMCARLO_DISPATCH(trajectory::transposed_triangular_product)(factor, g, n);
}

bool join_spans(MomentumSpan a, MomentumSpan b, double* sum, std::size_t n) {
  return SIMCARLO_DISPATCH(trajectory::join_spans)(a, b, sum, n);
}

void stretch_four(const double* directions, const double* extras, double* z, std::size_t n) {
  SIMCARLO_DISPATCH(trajectory::stretch_four)(directions, extras, z, n);
}

}  // namespace simcarlo::mcmc::wide
