// Operations that move numbers about, or run along a vector.

#include <algorithm>
#include <cmath>

#include "core/dense.h"
#include "core/numbers.h"
#include "core/order.h"
#include "target/machine/op.h"

namespace simcarlo::target {
namespace {

void gather_forward(const Instruction& step) {
  const std::uint32_t* pair = step.pairs;
  for (std::size_t i = 0; i < step.size; ++i, pair += 2) step.out[pair[0]] = step.in[0][pair[1]];
}

void gather_reverse(const Instruction& step) {
  const std::uint32_t* pair = step.pairs;
  for (std::size_t i = 0; i < step.size; ++i, pair += 2) {
    step.in_adjoint[0][pair[1]] += step.out_adjoint[pair[0]];
  }
}

// in[0] at the positions in[1].
void load_forward(const Instruction& step) {
  for (std::size_t i = 0; i < step.size; ++i) {
    step.out[i] = step.in[0][static_cast<std::size_t>(step.in[1][i])];
  }
}

void load_reverse(const Instruction& step) {
  for (std::size_t i = 0; i < step.size; ++i) {
    step.in_adjoint[0][static_cast<std::size_t>(step.in[1][i])] += step.out_adjoint[i];
  }
}

void overwrite(const Instruction& step, std::size_t at, std::size_t i) {
  if (step.state->recording) step.state->tape.push_back(step.out[at]);
  step.out[at] = step.operand(0, i);
}

void restore(const Instruction& step, std::size_t at, std::size_t i) {
  step.add_adjoint(0, i, step.out_adjoint[at]);
  step.out_adjoint[at] = 0;
  step.out[at] = step.state->tape.back();
  step.state->tape.pop_back();
}

void move_forward(const Instruction& step) {
  for (std::size_t i = 0; i < step.size; ++i) overwrite(step, i, i);
}

void move_reverse(const Instruction& step) {
  for (std::size_t i = step.size; i-- > 0;) restore(step, i, i);
}

// Writes in[0] at the positions in[1].
void store_forward(const Instruction& step) {
  for (std::size_t i = 0; i < step.in_size[1]; ++i) {
    overwrite(step, static_cast<std::size_t>(step.in[1][i]), i);
  }
}

void store_reverse(const Instruction& step) {
  for (std::size_t i = step.in_size[1]; i-- > 0;) {
    restore(step, static_cast<std::size_t>(step.in[1][i]), i);
  }
}

// Whether a recurrence is long, with one factor whose fourth power is an ordinary number.
bool looks_ahead(const Instruction& step) {
  const double size = std::abs(*step.in[1]);
  return step.size >= 32 && step.in_size[1] == 1 && step.in_size[2] > 1 && size > 1e-30 &&
         size < 1e30;
}

// out[i] = factor * out[i - 1] + terms[i], in either direction. Only every fourth result waits for
// an earlier one, which hides the latency of the arithmetic.
template <std::ptrdiff_t Stride>
double filter(double state, double factor, const double* terms, double* out, std::ptrdiff_t n) {
  const double second = factor * factor;
  const double third = second * factor;
  const double fourth = second * second;
  std::ptrdiff_t i = 0;
  for (; n >= 4; n -= 4, i += 4 * Stride) {
    const double one = terms[i];
    const double two = factor * one + terms[i + Stride];
    const double three = factor * two + terms[i + 2 * Stride];
    const double four = factor * three + terms[i + 3 * Stride];
    out[i] = factor * state + one;
    out[i + Stride] = second * state + two;
    out[i + 2 * Stride] = third * state + three;
    out[i + 3 * Stride] = state = fourth * state + four;
  }
  for (; n > 0; --n, i += Stride) out[i] = state = factor * state + terms[i];
  return state;
}

// out[i] = in[1][i] * out[i - 1] + in[2][i], starting from in[0].
void recurrence_forward(const Instruction& step) {
  if (looks_ahead(step) &&
      std::isfinite(filter<1>(*step.in[0], *step.in[1], step.in[2], step.out, step.size))) {
    return;
  }
  const double* factor = step.in[1];
  const double* term = step.in[2];
  const std::size_t factor_stride = step.in_size[1] == 1 ? 0 : 1;
  const std::size_t term_stride = step.in_size[2] == 1 ? 0 : 1;
  double state = *step.in[0];
  for (std::size_t i = 0; i < step.size; ++i, factor += factor_stride, term += term_stride) {
    state = *factor * state + *term;
    step.out[i] = state;
  }
}

void recurrence_reverse(const Instruction& step) {
  double* total = step.out_adjoint;
  const std::size_t last = step.size - 1;
  if (looks_ahead(step) && std::isfinite(step.out[last])) {
    step.add_adjoint(
        0, 0, *step.in[1] * filter<-1>(0, *step.in[1], total + last, total + last, step.size));
    if (step.in_adjoint[1] != nullptr)
      *step.in_adjoint[1] += *total * *step.in[0] + dense::dot(total + 1, step.out, last);
    if (step.in_adjoint[2] != nullptr) dense::add_multiple(step.in_adjoint[2], total, 1, step.size);
    return;
  }
  double carried = 0;
  double shared_factor = 0;
  for (std::size_t i = step.size; i-- > 0;) {
    total[i] += carried;
    if (total[i] == 0) {
      carried = 0;
      continue;
    }
    carried = total[i] * step.operand(1, i);
    const double share = total[i] * (i == 0 ? *step.in[0] : step.out[i - 1]);
    if (step.in_size[1] == 1) {
      shared_factor += share;
    } else {
      step.add_adjoint(1, i, share);
    }
    step.add_adjoint(2, i, total[i]);
  }
  step.add_adjoint(0, 0, carried);
  step.add_adjoint(1, 0, shared_factor);
}

// R multiplies in extended precision, which postpones overflow.
void prod_forward(const Instruction& step) {
  long double product = 1;
  for (std::size_t i = 0; i < step.in_size[0]; ++i) product *= step.in[0][i];
  *step.out = static_cast<double>(product);
}

void prod_reverse(const Instruction& step) {
  if (*step.out_adjoint == 0) return;
  const double* x = step.in[0];
  const std::size_t n = step.in_size[0];
  const auto zeros = std::count(x, x + n, 0.0);
  long double rest = *step.out_adjoint;
  for (std::size_t i = 0; i < n; ++i) rest *= x[i] == 0 ? 1 : x[i];
  for (std::size_t i = 0; i < n; ++i) {
    if (zeros == 0) step.in_adjoint[0][i] += static_cast<double>(rest / x[i]);
    if (zeros == 1 && x[i] == 0) step.in_adjoint[0][i] += static_cast<double>(rest);
  }
}

// As in R, NA outranks NaN.
void max_forward(const Instruction& step) {
  double largest = -infinity;
  for (std::size_t i = 0; i < step.in_size[0]; ++i) {
    const double x = step.in[0][i];
    if (x > largest || (std::isnan(x) && !is_na(largest))) largest = x;
  }
  *step.out = largest;
}

// Ties share alike.
void max_reverse(const Instruction& step) {
  const double* x = step.in[0];
  const double share = *step.out_adjoint / std::count(x, x + step.in_size[0], *step.out);
  for (std::size_t i = 0; i < step.in_size[0]; ++i) {
    if (x[i] == *step.out) step.in_adjoint[0][i] += share;
  }
}

void any_forward(const Instruction& step) {
  double result = 0;
  for (std::size_t i = 0; i < step.in_size[0] && result != 1; ++i) {
    if (step.in[0][i] != 0) result = std::isnan(step.in[0][i]) ? not_available() : 1;
  }
  *step.out = result;
}

void order_forward(const Instruction& step) {
  const double* x = step.in[0];
  if (std::any_of(x, x + step.size, [](double value) { return std::isnan(value); })) throw Trap();
  find_order(x, step.size, step.out);
}

// For each of in[0], how many of the sorted in[1] are at most that.
void interval_forward(const Instruction& step) {
  const double* ends = step.in[1];
  for (std::size_t i = 0; i < step.size; ++i) {
    const double x = step.in[0][i];
    const auto count = std::upper_bound(ends, ends + step.in_size[1], x) - ends;
    step.out[i] = std::isnan(x) ? not_available() : static_cast<double>(count);
  }
}

}  // namespace

void add_array_ops(std::vector<Op>& ops) {
  using namespace trait;
  Op load{"load", 2, unrepeatable, 0b1, {load_forward, load_reverse}};
  Op store{"store", 2, unrepeatable, 0b1, {store_forward, store_reverse}};
  load.needs_no_derivative = store.needs_no_derivative = 0b10;
  ops.insert(ops.end(), {
                            {"move", 1, unrepeatable, 0b1, {move_forward, move_reverse}},
                            {"gather", 1, unrepeatable, 0b1, {gather_forward, gather_reverse}},
                            load,
                            store,
                            {"recurrence", 3, 0, 0b111, {recurrence_forward, recurrence_reverse}},
                            {"prod", 1, 0, 0b1, {prod_forward, prod_reverse}},
                            {"max", 1, keeps_integer, 0b1, {max_forward, max_reverse}},
                            {"any", 1, gives_logical | steps, 0, {any_forward}},
                            {"order", 1, traps | steps, 0, {order_forward}},
                            {"find_interval", 2, steps, 0, {interval_forward}},
                        });
}

}  // namespace simcarlo::target
