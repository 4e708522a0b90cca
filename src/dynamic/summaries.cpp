// Sums, extremes and running totals.

#include <cstring>

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

// Every processor has vectors this wide, so the results are the same on all.
using Pair = double __attribute__((vector_size(16)));

Pair pair_at(const double* x) {
  Pair both;
  std::memcpy(&both, x, sizeof both);
  return both;
}

// Knuth's TwoSum keeps what each addition rounds away.
template <class Number>
void add_exactly(Number& sum, Number& lost, Number x) {
  const Number next = sum + x;
  const Number part = next - sum;
  lost += (sum - (next - part)) + (x - part);
  sum = next;
}

// Exact for whole numbers.
double plain_sum(const double* x, std::size_t n) {
  std::array<Pair, 2> sums{};
  std::size_t i = 0;
  for (; i + 4 <= n; i += 4) {
    sums[0] += pair_at(x + i);
    sums[1] += pair_at(x + i + 2);
  }
  double total = sums[0][0] + sums[0][1] + sums[1][0] + sums[1][1];
  for (; i < n; ++i) total += x[i];
  return total;
}

// Calls use(x) for each argument of a summary, and returns their type.
template <class Use>
Type for_each_part(const Bound& a, Use use) {
  Type type = Type::integer;
  const bool skips = flag(a[0], false);
  for (std::size_t k = 0; k < a.dot_count(); ++k) {
    const Value& x = a.dots()[k];
    if (x.is(Type::null)) continue;
    type = std::max(type, numbers(x).type());
    use(skips ? without_na(x) : x);
  }
  return type;
}

Value sum_all(Interpreter& /*in*/, const Bound& a) {
  double total = 0;
  const Type type = for_each_part(a, [&](const Value& x) {
    total += x.is(Type::real) ? static_cast<double>(accurate_sum(x.data(), x.size()))
                              : plain_sum(x.data(), x.size());
  });
  require(type == Type::real || !(std::abs(total) >= 0x1p31));
  return {type, total};
}

Value multiply_all(Interpreter& /*in*/, const Bound& a) {
  long double total = 1;
  for_each_part(a, [&](const Value& x) {
    for (const double each : x) total *= each;
  });
  return real(static_cast<double>(total));
}

template <bool Most, class Number>
Number more_extreme(Number x, Number y) {
  if constexpr (Most) return y > x ? y : x;
  return y < x ? y : x;
}

template <bool Most>
Value extreme_of_all(Interpreter& /*in*/, const Bound& a) {
  double best = Most ? -infinity : infinity;
  double missing = 0;
  std::size_t count = 0;
  const Type type = for_each_part(a, [&](const Value& x) {
    const std::size_t n = x.size();
    const double* each = x.data();
    count += n;
    std::array<Pair, 2> bests = {Pair{best, best}, Pair{best, best}};
    std::size_t i = 0;
    for (; i + 4 <= n; i += 4) {
      bests[0] = more_extreme<Most>(bests[0], pair_at(each + i));
      bests[1] = more_extreme<Most>(bests[1], pair_at(each + i + 2));
    }
    bests[0] = more_extreme<Most>(bests[0], bests[1]);
    best = more_extreme<Most, double>(bests[0][0], bests[0][1]);
    for (; i < n; ++i) best = more_extreme<Most>(best, each[i]);
    if (!has_na(x)) return;
    // NA outranks NaN.
    missing =
        is_na(missing) || std::any_of(x.begin(), x.end(), is_na) ? not_available() : not_a_number;
  });
  require(count > 0);
  return {type, std::isnan(missing) ? missing : best};
}

// any() looks for TRUE, and all() for FALSE.
template <bool Sought>
Value find_truth(Interpreter& /*in*/, const Bound& a) {
  bool found = false;
  bool unknown = false;
  const Type type = for_each_part(a, [&](const Value& x) {
    for (const double each : x) found |= Sought ? std::abs(each) > 0 : each == 0;
    unknown = unknown || (!found && has_na(x));
  });
  require(type != Type::real);
  return unknown && !found ? Value(Type::logical, not_available()) : logical(found == Sought);
}

Value mean_of_vector(Interpreter& in, const Bound& a) {
  Value x = flag(a[2], false) ? without_na(numbers(a[0])) : numbers(a[0]);
  const double trim = a[1].is_given() ? one_number(a[1]) : 0;
  require(!a[1].is(Type::logical));
  std::size_t cut = 0;
  if (trim > 0) {
    require(trim < 0.5 && !has_na(x));
    cut = static_cast<std::size_t>(static_cast<double>(x.size()) * trim);
    x = sorted(in, x.bare(), false);
  }
  const std::size_t n = x.size() - 2 * cut;
  if (x.is(Type::real)) return real(mean_of(x.data() + cut, n));
  return real(static_cast<double>(static_cast<long double>(plain_sum(x.data() + cut, n)) / n));
}

template <class Total, class Step>
Value running(const Value& x, Type type, Total total, Step step) {
  Value result = Value::make(type, numbers(x).size());
  double* out = result.data();
  for (const double each : x) *out++ = static_cast<double>(total = step(total, each));
  result.set_attribute(word::names, x.names());
  return result;
}

Value running_sum(Interpreter& /*in*/, const Bound& a) {
  if (a[0].is(Type::real)) {
    Value result =
        running(a[0], Type::real, 0.0, [sum = 0.0, lost = 0.0](double, double x) mutable {
          add_exactly(sum, lost, x);
          return sum + lost;
        });
    const bool finite = result.size() == 0 || std::isfinite(result[result.size() - 1]);
    return finite ? result : running(a[0], Type::real, 0.0L, std::plus<>());
  }
  return running(a[0], Type::integer, 0.0, [](double total, double x) {
    require(!(std::abs(total + x) >= 0x1p31));
    return total + x;
  });
}

template <bool Most>
Value running_extreme(Interpreter& /*in*/, const Bound& a) {
  require(!has_na(numbers(a[0])));
  return running(a[0], std::max(a[0].type(), Type::integer), Most ? -infinity : infinity,
                 [](double x, double y) { return more_extreme<Most>(x, y); });
}

Value named_positions(const Value& x, const Positions& at) {
  Value result = at.one_based();
  result.set_attribute(word::names, gather(x.names(), at));
  return result;
}

Value which_true(Interpreter& in, const Bound& a) {
  require(a[0].is(Type::logical));
  Positions at = positions_of(a[0], a[0].size(), {});
  at.shorten(std::remove(at.begin(), at.end(), nowhere) - at.begin());
  const Value& dim = a[0].attribute(word::dim);
  if (!flag(a[1], false) || dim.size() == 0) return named_positions(a[0], at);
  require(dim.size() == 2 && a[0].attribute(word::dimnames).is(Type::null));
  const auto rows = static_cast<std::size_t>(dim[0]);
  Positions cells(2 * at.size());
  for (std::size_t i = 0; i < at.size(); ++i) {
    cells[i] = at[i] % rows;
    cells[i + at.size()] = at[i] / rows;
  }
  Value labels = filled(Type::text, 2, in.strings->intern("row"));
  labels.data()[1] = in.strings->intern("col");
  Value result = cells.one_based();
  result.set_attribute(word::dim, pair_of(at.size(), 2));
  result.set_attribute(word::dimnames, list_of({{}, labels}));
  return result;
}

template <bool Most>
Value which_extreme(Interpreter& /*in*/, const Bound& a) {
  const Value& x = numbers(a[0]);
  const double* first =
      std::find_if(x.begin(), x.end(), [](double each) { return !std::isnan(each); });
  require(first != x.end());
  Positions at(1);
  at[0] = (Most ? std::max_element(first, x.end()) : std::min_element(first, x.end())) - x.begin();
  return named_positions(x, at);
}

template <std::size_t Side, bool Averages>
Value margin_sums(Interpreter& /*in*/, const Bound& a) {
  const Value& x = numbers(a[0]);
  const Value& dim = x.attribute(word::dim);
  require(dim.size() == 2);
  const bool skips = flag(a[1], false);
  const auto rows = static_cast<std::size_t>(dim[0]);
  const auto n = static_cast<std::size_t>(dim[1 - Side]);
  Value result = Value::make(Type::real, static_cast<std::size_t>(dim[Side]));
  std::vector<double> line(n);
  for (std::size_t k = 0; k < result.size(); ++k) {
    std::size_t count = 0;
    for (std::size_t i = 0; i < n; ++i) {
      line[count] = x[Side == 0 ? k + i * rows : i + k * rows];
      count += !skips || !std::isnan(line[count]);
    }
    const long double total = accurate_sum(line.data(), count);
    result.data()[k] = static_cast<double>(Averages ? total / count : total);
  }
  if (const Value& labels = x.attribute(word::dimnames); labels.size() > 0)
    result.set_attribute(word::names, labels.items()[Side]);
  return result;
}

}  // namespace

bool has_na(const Value& x) {
  return std::isnan(plain_sum(x.data(), x.size())) &&
         std::any_of(x.begin(), x.end(), [](double each) { return std::isnan(each); });
}

long double accurate_sum(const double* x, std::size_t n) {
  std::array<Pair, 2> sums{};
  std::array<Pair, 2> losses{};
  std::size_t i = 0;
  for (; i + 4 <= n; i += 4) {
    add_exactly(sums[0], losses[0], pair_at(x + i));
    add_exactly(sums[1], losses[1], pair_at(x + i + 2));
  }
  add_exactly(sums[0], losses[0], sums[1]);
  double sum = sums[0][0];
  double lost = losses[0][0] + losses[0][1] + losses[1][0] + losses[1][1];
  add_exactly<double>(sum, lost, sums[0][1]);
  for (; i < n; ++i) add_exactly(sum, lost, x[i]);
  if (std::isfinite(lost)) return static_cast<long double>(sum) + lost;
  long double total = 0;
  for (i = 0; i < n; ++i) total += x[i];
  return total;
}

double mean_of(const double* x, std::size_t n) {
  return static_cast<double>(accurate_sum(x, n) / n);
}

double centred_product(const double* x, double x_centre, const double* y, double y_centre,
                       std::size_t n) {
  std::array<Pair, 2> sums{};
  std::size_t i = 0;
  for (; i + 4 <= n; i += 4) {
    sums[0] += (pair_at(x + i) - x_centre) * (pair_at(y + i) - y_centre);
    sums[1] += (pair_at(x + i + 2) - x_centre) * (pair_at(y + i + 2) - y_centre);
  }
  double total = (sums[0][0] + sums[0][1]) + (sums[1][0] + sums[1][1]);
  for (; i < n; ++i) total += (x[i] - x_centre) * (y[i] - y_centre);
  return total;
}

void add_summaries(Natives& table) {
  constexpr unsigned numeric = classes::numeric;
  table.insert(table.end(), {{"sum", "... na.rm", sum_all, numeric},
                             {"prod", "... na.rm", multiply_all, numeric},
                             {"max", "... na.rm", extreme_of_all<true>, numeric},
                             {"min", "... na.rm", extreme_of_all<false>, numeric},
                             {"any", "... na.rm", find_truth<true>},
                             {"all", "... na.rm", find_truth<false>},
                             {"mean", "x trim na.rm", mean_of_vector, numeric},
                             {"cumsum", "x", running_sum, numeric},
                             {"cumprod", "x",
                              [](Interpreter&, const Bound& a) {
                                return running(a[0], Type::real, 1.0L, std::multiplies<>());
                              }},
                             {"cummax", "x", running_extreme<true>},
                             {"cummin", "x", running_extreme<false>},
                             {"which", "x arr.ind", which_true},
                             {"which.max", "x", which_extreme<true>, numeric},
                             {"which.min", "x", which_extreme<false>, numeric},
                             {"rowSums", "x na.rm", margin_sums<0, false>, classes::table},
                             {"colSums", "x na.rm", margin_sums<1, false>, classes::table},
                             {"rowMeans", "x na.rm", margin_sums<0, true>, classes::table},
                             {"colMeans", "x na.rm", margin_sums<1, true>, classes::table}});
}

}  // namespace simcarlo::dynamic
