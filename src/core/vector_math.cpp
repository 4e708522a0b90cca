#include "core/vector_math.h"

#define SIMCARLO_KERNELS "core/vector_math_kernels.h"
#include "core/for_each_isa.h"

namespace simcarlo {

void vector_exp(const double* x, double* out, std::size_t n) {
  SIMCARLO_DISPATCH(exp_array)(x, out, n);
}

void vector_log(const double* x, double* out, std::size_t n) {
  SIMCARLO_DISPATCH(log_array)(x, out, n);
}

}  // namespace simcarlo
