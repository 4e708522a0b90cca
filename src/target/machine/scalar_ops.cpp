// Elementwise operations that run one element at a time.

#include <algorithm>
#include <cmath>

#include "core/numbers.h"
#include "core/special.h"
#include "target/machine/each.h"

namespace simcarlo::target {
namespace {

using Operands = const double*;
using Value = double (*)(Operands);
using Partial = double (*)(std::size_t, Operands, double);

std::array<double, max_operands> operands_at(const Instruction& step, std::size_t i) {
  std::array<double, max_operands> operands{};
  for (std::size_t k = 0; k < step.op->arity; ++k) operands[k] = step.operand(k, i);
  return operands;
}

void forward_each(const Instruction& step) {
  for (std::size_t i = 0; i < step.size; ++i)
    step.out[i] = step.op->value(operands_at(step, i).data());
}

void reverse_each(const Instruction& step) {
  for (std::size_t i = 0; i < step.size; ++i) {
    if (step.out_adjoint[i] == 0) continue;
    const auto operands = operands_at(step, i);
    for (std::size_t k = 0; k < step.op->arity; ++k) {
      if (step.in_adjoint[k] == nullptr) continue;
      step.add_adjoint(k, i,
                       step.out_adjoint[i] * step.op->partial(k, operands.data(), step.out[i]));
    }
  }
}

// R subtracts a whole multiple of y twice, in long double, and does not take the exact remainder.
// The two differ by a whole y where x lies within rounding of a multiple.
long double first_remainder(double x, double y) {
  return x - static_cast<long double>(std::floor(x / y)) * y;
}

double modulo(double x, double y) {
  if (y == 0) return not_a_number;
  if (std::abs(y) > 0x1p52 && std::isfinite(x) && std::abs(x) <= std::abs(y)) {
    if (std::abs(x) == std::abs(y)) return 0;
    return x != 0 && (x < 0) != (y < 0) ? x + y : x;
  }
  // R warns here of a complete loss of accuracy.
  if (std::isfinite(x / y) && std::abs(x / y) > 0x1p52) throw Trap();
  const long double rest = first_remainder(x, y);
  return static_cast<double>(rest - std::floor(rest / y) * y);
}

double floor_divide(double x, double y) {
  const double quotient = x / y;
  if (!std::isfinite(quotient) || std::abs(quotient) > 0x1p52) return quotient;
  if (std::abs(quotient) < 1) return (x < 0 && y > 0) || (x > 0 && y < 0) ? -1 : 0;
  return static_cast<double>(std::floor(quotient) + std::floor(first_remainder(x, y) / y));
}

double sin_pi(double x) {
  const double nearest = std::nearbyint(x);
  return (std::fmod(nearest, 2) == 0 ? 1 : -1) * std::sin(pi * (x - nearest));
}

double cos_pi(double x) { return sin_pi(0.5 - std::abs(std::remainder(x, 2))); }

// As in R, k is rounded. A negative n, or one below k - 1 that is not whole, is left to R.
double log_choose(double n, double k) {
  if (std::isnan(n) || std::isnan(k)) return n + k;
  const double whole = std::nearbyint(k);
  if (std::abs(k - whole) > 1e-7) throw Trap();
  if (whole <= 0) return whole < 0 ? -infinity : 0;
  if (n >= 0 && n == std::floor(n) && n <= whole) return n < whole ? -infinity : 0;
  if (whole == 1) return std::log(std::abs(n));
  // How near to whole R takes for whole depends on its version.
  const double fraction = std::abs(n - std::nearbyint(n));
  const bool nearly_whole = fraction > 0 && fraction <= 1e-7 * std::max(n, 1.0);
  if (n < whole - 1 || std::isinf(n) || (nearly_whole && n < whole - 0.5)) throw Trap();
  return -std::log1p(n) - log_beta(n - whole + 1, whole + 1);
}

double log_choose_slope(double n, double k) {
  const double whole = std::nearbyint(k);
  if (whole <= 1) return whole == 1 ? 1 / n : 0;
  return digamma_step(n - whole + 1, whole);
}

double choose(double n, double k) {
  if (n < 0) throw Trap();
  const double size = std::exp(log_choose(n, k));
  return n == std::floor(n) ? std::nearbyint(size) : size;
}

// At a whole n below k the polynomial crosses zero.
double choose_slope(double n, double k, double result) {
  const double whole = std::nearbyint(k);
  if (result != 0 || whole < 1) return result * log_choose_slope(n, k);
  return cos_pi(whole - n - 1) * std::exp(log_beta(n + 1, whole - n));
}

double log_normal_density(double z) { return -0.5 * z * z - log_sqrt_two_pi; }

// dnorm(z) / pnorm(z). In the lower tail the two logs would cancel, and Laplace's continued
// fraction takes over.
double inverse_mills_ratio(double z, double log_cdf) {
  if (!(z < -20)) return std::exp(log_normal_density(z) - log_cdf);
  double ratio = -z;
  for (int k = 10; k > 0; --k) ratio = k / ratio - z;
  return ratio;
}

// The zero-based position that index a[0] picks out of a[1] elements.
double position(Operands a) {
  if (!(a[0] >= 1 && a[0] < a[1] + 1)) throw Trap();
  return std::floor(a[0]) - 1;
}

// R gives NA and a warning when integer arithmetic overflows.
double as_integer(Operands a) {
  if (std::abs(a[0]) >= 0x1p31) throw Trap();
  return std::isnan(a[0]) ? not_available() : std::trunc(a[0]) + 0.0;
}

}  // namespace

Op each(std::string_view name, std::size_t arity, unsigned traits, Value value, Partial partial) {
  Op op{name, arity, traits | trait::elementwise, partial != nullptr ? (1U << arity) - 1 : 0};
  op.general = {forward_each, reverse_each};
  op.value = value;
  op.partial = partial;
  return op;
}

double power(double x, double y) {
  if (y == 2) return x * x;
  if (x == 1 || y == 0) return 1;
  if (x == 0) return y > 0 ? 0 : (y < 0 ? infinity : y);
  if (x < 0 && (std::isinf(y) || (std::isinf(x) && y != std::floor(y)))) return not_a_number;
  return std::pow(x, y);
}

// `x` is the operand and `y` the result.
#define SIMCARLO_UNARY(name, traits, result, derivative)                 \
  each(                                                                  \
      name, 1, traits,                                                   \
      [](Operands a) {                                                   \
        const double x = a[0];                                           \
        return std::isnan(x) ? x : (result);                             \
      },                                                                 \
      [](std::size_t, Operands a, [[maybe_unused]] double y) -> double { \
        [[maybe_unused]] const double x = a[0];                          \
        return derivative;                                               \
      })

void add_scalar_ops(std::vector<Op>& ops) {
  using namespace trait;
  const Op table[] = {
      each("position", 2, traps | steps, position),
      each("as_integer", 1, traps | steps | keeps_integer, as_integer),
      each("floor", 1, in_base | steps, [](Operands a) { return std::floor(a[0]); }),
      each("ceiling", 1, in_base | steps, [](Operands a) { return std::ceil(a[0]); }),
      each("trunc", 1, in_base | steps, [](Operands a) { return std::trunc(a[0]); }),
      each("nearest", 1, steps, [](Operands a) { return std::nearbyint(a[0]); }),
      each("round_to", 2, steps, [](Operands a) { return round_to_digits(a[0], a[1]); }),
      each("signif_to", 2, steps, [](Operands a) { return round_to_significant(a[0], a[1]); }),
      each("sign", 1, in_base | steps,
           [](Operands a) { return a[0] > 0 ? 1 : (a[0] < 0 ? -1 : a[0]); }),
      each("is.nan", 1, in_base | gives_logical,
           [](Operands a) { return std::isnan(a[0]) && !is_na(a[0]) ? 1.0 : 0.0; }),
      each("is.infinite", 1, in_base | gives_logical,
           [](Operands a) { return std::isinf(a[0]) ? 1.0 : 0.0; }),
      each("%/%", 2, in_base | steps | keeps_integer,
           [](Operands a) { return floor_divide(a[0], a[1]); }),
      each(
          "%%", 2, in_base | steps | keeps_integer, [](Operands a) { return modulo(a[0], a[1]); },
          [](std::size_t k, Operands a, double) { return k == 0 ? 1 : -floor_divide(a[0], a[1]); }),
      each(
          "atan2", 2, in_base, [](Operands a) { return std::atan2(a[0], a[1]); },
          [](std::size_t k, Operands a, double) {
            const double radius = std::hypot(a[0], a[1]);
            return (k == 0 ? a[1] : -a[0]) / radius / radius;
          }),
      each(
          "lbeta", 2, in_base, [](Operands a) { return log_beta(a[0], a[1]); },
          [](std::size_t k, Operands a, double) { return -digamma_step(a[k], a[1 - k]); }),
      each(
          "lchoose", 2, in_base, [](Operands a) { return log_choose(a[0], a[1]); },
          [](std::size_t k, Operands a, double) {
            return k == 0 ? log_choose_slope(a[0], a[1]) : 0;
          }),
      each(
          "choose", 2, in_base, [](Operands a) { return choose(a[0], a[1]); },
          [](std::size_t k, Operands a, double y) {
            return k == 0 ? choose_slope(a[0], a[1], y) : 0;
          }),
      SIMCARLO_UNARY("expm1", in_base, std::expm1(x), std::exp(x)),
      SIMCARLO_UNARY("log2", in_base, std::log2(x), 1 / (x * log_two)),
      SIMCARLO_UNARY("log10", in_base, std::log10(x), 1 / (x * std::log(10.0))),
      SIMCARLO_UNARY("tan", in_base, std::tan(x), 1 + y * y),
      SIMCARLO_UNARY("asin", in_base, std::asin(x), 1 / std::sqrt((1 - x) * (1 + x))),
      SIMCARLO_UNARY("acos", in_base, std::acos(x), -1 / std::sqrt((1 - x) * (1 + x))),
      SIMCARLO_UNARY("atan", in_base, std::atan(x), 1 / (1 + x * x)),
      SIMCARLO_UNARY("sinh", in_base, std::sinh(x), std::cosh(x)),
      SIMCARLO_UNARY("cosh", in_base, std::cosh(x), std::sinh(x)),
      SIMCARLO_UNARY("tanh", in_base, std::tanh(x), std::pow(std::cosh(x), -2)),
      SIMCARLO_UNARY("asinh", in_base, std::asinh(x), 1 / std::hypot(x, 1)),
      SIMCARLO_UNARY("acosh", in_base, std::acosh(x), 1 / (std::sqrt(x - 1) * std::sqrt(x + 1))),
      SIMCARLO_UNARY("atanh", in_base, std::atanh(x), 1 / ((1 - x) * (1 + x))),
      SIMCARLO_UNARY("sinpi", in_base, sin_pi(x), cos_pi(x) * pi),
      SIMCARLO_UNARY("cospi", in_base, cos_pi(x), -sin_pi(x) * pi),
      SIMCARLO_UNARY("tanpi", in_base, cos_pi(x) == 0 ? not_a_number : sin_pi(x) / cos_pi(x),
                     (1 + y * y) * pi),
      SIMCARLO_UNARY("gamma", in_base, gamma_function(x), digamma(x) * y),
      SIMCARLO_UNARY("digamma", in_base, digamma(x), trigamma(x)),
      SIMCARLO_UNARY("trigamma", in_base, trigamma(x), tetragamma(x)),
      SIMCARLO_UNARY("normal_cdf", 0, normal_cdf(x), std::exp(log_normal_density(x))),
      SIMCARLO_UNARY("log_normal_cdf", 0, normal_cdf(x, true, true), inverse_mills_ratio(x, y)),
      SIMCARLO_UNARY("normal_quantile", 0, normal_quantile(x), std::exp(-log_normal_density(y))),
      SIMCARLO_UNARY("normal_quantile_of_log", 0, normal_quantile(x, true, true),
                     1 / inverse_mills_ratio(y, x)),
  };
  ops.insert(ops.end(), std::begin(table), std::end(table));
}

}  // namespace simcarlo::target
