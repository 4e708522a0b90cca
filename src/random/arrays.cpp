#include "random/arrays.h"

#include "random/kernels.h"

namespace simcarlo::variates {

Operand add(Operand a, Operand b, double* space, std::size_t n) {
  return SIMCARLO_DISPATCH(add_operands)(a, b, space, n);
}

Operand subtract(Operand a, Operand b, double* space, std::size_t n) {
  return SIMCARLO_DISPATCH(subtract_operands)(a, b, space, n);
}

Operand multiply(Operand a, Operand b, double* space, std::size_t n) {
  return SIMCARLO_DISPATCH(multiply_operands)(a, b, space, n);
}

Operand divide(Operand a, Operand b, double* space, std::size_t n) {
  return SIMCARLO_DISPATCH(divide_operands)(a, b, space, n);
}

Operand is_below(Operand a, Operand b, double* space, std::size_t n) {
  return SIMCARLO_DISPATCH(compare_operands)(a, b, space, n);
}

Operand square_root(Operand a, double* space, std::size_t n) {
  return SIMCARLO_DISPATCH(root_of_operand)(a, {}, space, n);
}

Operand log_one_plus(Operand a, double* space, std::size_t n) {
  return SIMCARLO_DISPATCH(log1p_of_operand)(a, {}, space, n);
}

Operand round_down(Operand a, double* space, std::size_t n) {
  return SIMCARLO_DISPATCH(floor_of_operand)(a, {}, space, n);
}

void shift_and_scale(double* x, Operand location, Operand scale, std::size_t n) {
  if (!location.varies() && !scale.varies() && location[0] == 0 && scale[0] == 1) return;
  SIMCARLO_DISPATCH(shift_and_scale_lanes)(x, location, scale, n);
}

bool to_integers(const double* x, int* out, std::size_t n) {
  return SIMCARLO_DISPATCH(to_integer_lanes)(x, out, n);
}

void add_weighted_columns(const double* columns, std::size_t stride, const double* weights,
                          std::size_t count, double* out, std::size_t n) {
  SIMCARLO_DISPATCH(add_weighted_lanes)(columns, stride, weights, count, out, n);
}

}  // namespace simcarlo::variates
