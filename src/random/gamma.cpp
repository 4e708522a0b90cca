#include "random/gamma.h"

#include "core/vector_math.h"
#include "random/bulk.h"
#include "random/kernels.h"
#include "random/subset.h"

namespace simcarlo::variates {

namespace {

// Returns whether any shape is below 1.
bool fill_gamma_base(Stream& stream, Operand shape, double* out, std::size_t n) {
  Chunk shapes;
  Chunk t;
  Chunk u;
  Chunk space;
  Marks marks;
  bool small = false;
  for (Subset pending(n); pending.size() > 0;) {
    const std::size_t count = pending.size();
    const Operand own = pending.gather(shape, shapes.data());
    double* results = pending.results(out, space.data());
    fill_normal(stream, t.data(), count);
    fill_uniform(stream, u.data(), count);
    small |= SIMCARLO_DISPATCH(propose_gamma_lanes)(own, t.data(), u.data(), results, marks, count);
    pending.scatter(results, out);
    pending.keep(marks);

    Subset doubtful(count);
    doubtful.keep(marks);
    const auto accept = SIMCARLO_DISPATCH(accept_gamma_lanes);
    accept(doubtful.gather(own, shapes.data()), doubtful.gather(t, t.data()),
           doubtful.gather(u, u.data()), marks, doubtful.size());
    pending.keep(marks, false);
  }
  return small;
}

void fill_small_beta(Stream& stream, double a, double b, double* out, std::size_t n) {
  Chunk first;
  Chunk second;
  Marks failed;
  for (Subset pending(n); pending.size() > 0; pending.keep(failed)) {
    const std::size_t count = pending.size();
    fill_exponential(stream, first.data(), count);
    fill_exponential(stream, second.data(), count);
    double* results = pending.results(out, first.data());
    SIMCARLO_DISPATCH(attempt_small_beta_lanes)(a, b, first, second, results, failed, count);
    pending.scatter(results, out);
  }
}

}  // namespace

bool fill_split_gamma(Stream& stream, Operand shape, double* base, double* log_factor,
                      std::size_t n) {
  if (!fill_gamma_base(stream, shape, base, n)) return false;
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

void fill_beta(Stream& stream, Operand a, Operand b, double* out, std::size_t n) {
  // Here Johnk's method accepts over half its attempts, and beats two gamma draws.
  if (!a.varies() && !b.varies() && a[0] + b[0] < 1.5)
    return fill_small_beta(stream, a[0], b[0], out, n);
  Chunk other;
  Chunk own_log;
  Chunk other_log;
  const bool own_split = fill_split_gamma(stream, a, out, own_log.data(), n);
  const bool other_split = fill_split_gamma(stream, b, other.data(), other_log.data(), n);
  Operand factor = 1.0;
  if (own_split || other_split) {
    factor = subtract(other_split ? Operand(other_log) : 0.0, own_split ? Operand(own_log) : 0.0,
                      own_log.data(), n);
    vector_exp(own_log.data(), own_log.data(), n);
  }
  SIMCARLO_DISPATCH(gamma_share_lanes)(out, other, factor, n);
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
