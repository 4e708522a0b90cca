#include "random/gamma.h"

#include "core/vector_math.h"
#include "random/bulk.h"
#include "random/scalar.h"

#define SIMCARLO_KERNELS "random/gamma_kernels.h"
#include "core/for_each_isa.h"

namespace simcarlo::variates {

bool fill_split_gamma(Stream& stream, Operand shape, double* base, double* log_factor,
                      std::size_t n) {
  Chunk uniforms;
  fill_normal(stream, base, n);
  fill_uniform(stream, uniforms.data(), n);
  if (n == 0 || !SIMCARLO_DISPATCH(gamma_lanes)(stream, shape, base, uniforms.data(), n)) {
    return false;
  }
  fill_exponential(stream, log_factor, n);
  SIMCARLO_DISPATCH(gamma_factor_lanes)(shape, log_factor, n);
  return true;
}

void fill_gamma(Stream& stream, Operand shape, Operand scale, double* out, std::size_t n) {
  Chunk factor;
  if (!fill_split_gamma(stream, shape, out, factor.data(), n)) {
    shift_and_scale(out, 0.0, scale, n);
    return;
  }
  // Half the factor goes on each side of the scale, which may rescue a draw from underflow.
  multiply(factor, 0.5, factor.data(), n);
  vector_exp(factor.data(), factor.data(), n);
  multiply(out, factor, out, n);
  multiply(out, multiply(factor, scale, factor.data(), n), out, n);
}

void fill_log_gamma(Stream& stream, Operand shape, double* out, std::size_t n) {
  Chunk log_factor;
  const bool split = fill_split_gamma(stream, shape, out, log_factor.data(), n);
  vector_log(out, out, n);
  if (split) add(out, log_factor, out, n);
}

void fill_gamma_ratio(Stream& stream, Operand top, Operand bottom, double* out, std::size_t n) {
  Chunk divisor;
  Chunk top_log;
  Chunk bottom_log;
  const bool top_split = fill_split_gamma(stream, top, out, top_log.data(), n);
  const bool bottom_split = fill_split_gamma(stream, bottom, divisor.data(), bottom_log.data(), n);
  divide(out, divisor, out, n);
  if (!top_split && !bottom_split) return;
  subtract(top_split ? Operand(top_log) : 0.0, bottom_split ? Operand(bottom_log) : 0.0,
           top_log.data(), n);
  vector_exp(top_log.data(), top_log.data(), n);
  multiply(out, top_log, out, n);
}

void fill_t_scale(Stream& stream, Operand df, double* out, std::size_t n) {
  Chunk space;
  Chunk factor;
  const Operand shape = multiply(df, 0.5, space.data(), n);
  const bool split = fill_split_gamma(stream, shape, out, factor.data(), n);
  square_root(divide(shape, out, out, n), out, n);
  if (!split) return;
  multiply(factor, -0.5, factor.data(), n);
  vector_exp(factor.data(), factor.data(), n);
  multiply(out, factor, out, n);
}

}  // namespace simcarlo::variates
