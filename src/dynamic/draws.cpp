// Random draws. Whether one traps depends on its arguments alone, never on what it drew, so R can
// make that draw afresh without bias.

#include <numeric>
#include <unordered_set>

#include "dynamic/library.h"
#include "random/family.h"
#include "random/scalar.h"

namespace simcarlo::dynamic {
namespace {

using variates::Family;
using Parameters = std::array<Value, variates::most_parameters>;

// The family and its parameters, with R's defaults.
const Family& law_of(const Bound& a, Parameters& parameters) {
  const Family* family = a.function.family;
  const std::string_view name = family->name;
  const std::size_t formals = a.function.formals.size();
  for (std::size_t k = 0; k < family->arity; ++k) parameters[k] = a[k + 1];
  if (formals > family->arity + 1 && a[formals - 1].is_given()) {
    // A gamma's scale, or a negative binomial's mean.
    require(family->arity == 2);
    static const Family& by_mean = variates::family_named("nbinom_mu");
    require(!a[2].is_given());
    parameters[1] = a[3];
    if (name == "nbinom") family = &by_mean;
  } else if (name == "gamma" && a[2].is_given()) {
    parameters[1] = Value::make(Type::real, numbers(a[2]).size());
    std::transform(a[2].begin(), a[2].end(), parameters[1].data(), [](double x) { return 1 / x; });
  }
  for (std::size_t k = 0; k < family->arity; ++k) {
    if (!parameters[k].is_given()) {
      const std::string_view formal = family->parameters[k];
      if (formal == "min" || formal == "mean" || formal == "meanlog" || formal == "location") {
        parameters[k] = real(0);
      } else if (formal == "max" || formal == "sd" || formal == "sdlog" || formal == "scale" ||
                 formal == "rate") {
        parameters[k] = real(1);
      }
    }
    require(numbers(parameters[k]).size() > 0);
  }
  return *family;
}

// Counts too large for an integer come as doubles, as in R. Invalid parameters give NaN always.
Value typed_draws(const Family& family, Value x) {
  const auto fits = [](double each) { return each < 0x1p31; };
  if (family.counts && std::all_of(x.begin(), x.end(), fits)) x.retype(Type::integer);
  return x;
}

Value draw_from_family(Interpreter& in, const Bound& a) {
  Parameters parameters;
  const Family& family = law_of(a, parameters);
  const std::size_t n = atomic(a[0]).size() == 1 ? count_of(a[0]) : a[0].size();
  Value result = Value::make(Type::real, n);
  std::array<variates::Operand, variates::most_parameters> operands;
  for (std::size_t first = 0; first < n; first += variates::chunk_size) {
    for (std::size_t k = 0; k < family.arity; ++k) {
      Value& x = parameters[k];
      if (x.size() != 1 && x.size() < n) x = recycled(x, n);
      operands[k] = x.size() == 1 ? variates::Operand(x[0]) : variates::Operand(x.data() + first);
    }
    const std::size_t count = std::min(variates::chunk_size, n - first);
    require(family.fill(in.stream, operands.data(), result.data() + first, count));
  }
  return typed_draws(family, std::move(result));
}

// A t or a chi-squared variate, whose last argument may make it non-central.
Value draw_maybe_shifted(Interpreter& in, const Bound& a) {
  static const Family& normal = variates::family_named("norm");
  static const Family& poisson = variates::family_named("pois");
  static const Family& chi_squared = variates::family_named("chisq");
  if (!a[2].is_given()) return draw_from_family(in, a);
  const bool is_t = a.function.family != &chi_squared;
  const double df = one_number(a[1]);
  const double shift = one_number(a[2]);
  require(df > 0 && std::isfinite(df + shift) && (is_t || shift >= 0) && !a[1].has_attributes() &&
          !a[2].has_attributes());
  Value result = Value::make(Type::real, count_of(a[0]));
  for (std::size_t i = 0; i < result.size(); ++i) {
    const std::array<double, 2> parameters = {is_t ? shift : shift / 2, 1};
    const double first = (is_t ? normal : poisson).draw(in.stream, parameters.data());
    const double freedom = is_t ? df : df + 2 * first;
    const double squares = chi_squared.draw(in.stream, &freedom);
    result.data()[i] = is_t ? first / std::sqrt(squares / df) : squares;
  }
  return result;
}

Value draw_multinomial(Interpreter& in, const Bound& a) {
  static const Family& binomial = variates::family_named("binom");
  const Value& weights = numbers(a[2]);
  const std::size_t cells = weights.size();
  const std::size_t n = count_of(a[0]);
  std::vector<double> remaining(cells + 1);
  for (std::size_t k = cells; k-- > 0;) {
    require(weights[k] >= 0);
    remaining[k] = remaining[k + 1] + weights[k];
  }
  require(remaining[0] > 0 && remaining[0] < infinity);
  const auto size = static_cast<double>(count_of(a[1]));
  Value counts = filled(Type::integer, cells * n, 0);
  for (std::size_t i = 0; i < n; ++i) {
    double left = size;
    for (std::size_t k = 0; k < cells && left > 0; ++k) {
      const std::array<double, 2> parameters = {left, weights[k] / remaining[k]};
      left -= counts.data()[k + i * cells] = binomial.draw(in.stream, parameters.data());
    }
  }
  counts.set_attribute(word::dim, pair_of(cells, n));
  if (weights.names().size() > 0)
    counts.set_attribute(word::dimnames, list_of({weights.names(), {}}));
  return counts;
}

// Lemire's method, on each half of a random word.
class Indices {
 public:
  explicit Indices(Stream& stream) : owner_(stream), stream_(stream) {}
  ~Indices() { owner_ = stream_; }
  Indices(const Indices&) = delete;
  Indices& operator=(const Indices&) = delete;

  // Calls use(i, index) for each i below `count`, with an index below limit(i).
  template <class Limit, class Use>
  void draw(std::size_t count, Limit limit, Use use) {
    std::size_t i = 0;
    for (; i + 1 < count; i += 2) {
      const std::uint64_t bits = stream_.next();
      use(i, reduce(bits >> 32, limit(i)));
      use(i + 1, reduce(bits & 0xFFFFFFFF, limit(i + 1)));
    }
    if (i < count) use(i, one(limit(i)));
  }
  std::size_t one(std::uint64_t n) { return reduce(stream_.next() >> 32, n); }

 private:
  std::size_t reduce(std::uint64_t bits, std::uint64_t n) {
    std::uint64_t product = bits * n;
    while ((product & 0xFFFFFFFF) < n && (product & 0xFFFFFFFF) < (std::uint64_t{1} << 32) % n)
      product = (stream_.next() >> 32) * n;
    return product >> 32;
  }

  Stream& owner_;
  Stream stream_;
};

Positions distinct_indices(Stream& stream, std::size_t n, std::size_t size) {
  Indices indices(stream);
  if (size <= 8 && 4 * size <= n) {
    Positions at(size);
    for (std::size_t* next = at.begin(); next != at.end();) {
      *next = indices.one(n);
      if (std::find(at.begin(), next, *next) == next) ++next;
    }
    return at;
  }
  if (n > 200 * size) {
    Positions at(size);
    std::unordered_set<std::size_t> seen(2 * size);
    while (seen.size() < size) {
      const std::size_t i = seen.size();
      seen.insert(at[i] = indices.one(n));
    }
    return at;
  }
  require(n <= longest_vector);
  Positions at = Positions::all(n);
  std::size_t* cells = at.begin();
  indices.draw(
      size, [=](std::size_t i) { return n - i; },
      [=](std::size_t i, std::size_t ahead) { std::swap(cells[i], cells[i + ahead]); });
  at.shorten(size);
  return at;
}

// The running totals of the weights.
Value checked_totals(const Value& weights, std::size_t n, std::size_t needed) {
  require(numbers(weights).size() == n);
  Value totals = Value::make(Type::real, n);
  double total = 0;
  std::size_t positive = 0;
  double* out = totals.data();
  for (const double weight : weights) {
    require(weight >= 0);
    positive += weight > 0;
    *out++ = total += weight;
  }
  require(total > 1e-280 && total < infinity && positive >= needed);
  return totals;
}

std::size_t pick_by_totals(Stream& stream, const double* totals, std::size_t n) {
  const double level = stream.uniform() * totals[n - 1];
  if (n > 16) return std::lower_bound(totals, totals + n, level) - totals;
  std::size_t below = 0;
  for (std::size_t i = 0; i + 1 < n; ++i) below += totals[i] < level;
  return below;
}

Positions weighted_indices(Stream& stream, const Value& weights, std::size_t n, std::size_t size,
                           bool replace) {
  const Value totals = checked_totals(weights, n, replace ? 1 : size);
  if (replace || size <= 1) {
    Positions at(size);
    if (n > 16 && size > n) {
      const variates::AliasTable table({weights.begin(), weights.end()});
      for (std::size_t& i : at) i = table.pick(stream.next());
    } else {
      for (std::size_t& i : at) i = pick_by_totals(stream, totals.data(), n);
    }
    return at;
  }
  // The order in which exponential clocks ring (Efraimidis and Spirakis 2006).
  std::vector<double> rates(weights.begin(), weights.end());
  for (double& rate : rates)
    rate = rate > 0 ? rate / totals[n - 1] / standard_exponential(stream) : -1;
  Positions at = Positions::all(n);
  std::partial_sort(at.begin(), at.begin() + size, at.end(),
                    [&](std::size_t i, std::size_t j) { return rates[i] > rates[j]; });
  at.shorten(size);
  return at;
}

// What sample() and sample.int() were asked for.
struct Sampling {
  explicit Sampling(const Bound& a)
      : counts(a[0].is_number() && a[0].size() == 1 && a[0].class_bit() != classes::factor),
        replace(flag(a[2], false)),
        weighted(a[3].is_given() && !a[3].is(Type::null)) {
    require(counts ? a[0][0] >= 1 && a[0][0] < 0x1p31 && a[0][0] == std::floor(a[0][0])
                   : a.function.name == "sample");
    n = counts ? static_cast<std::size_t>(a[0][0]) : any_vector(a[0]).size();
    size = count_of(a[1].is_given() ? a[1] : count_value(n));
    require((replace ? n > 0 : size <= n) && !a[0].is(Type::null));
  }

  // Whether x stands for 1:x.
  bool counts;
  bool replace;
  bool weighted;
  std::size_t n;
  std::size_t size;
};

Value draw_sample(Interpreter& in, const Bound& a) {
  const Sampling asked(a);
  const Value& x = a[0];
  const auto all = [n = asked.n](std::size_t) { return n; };
  const bool independent = !asked.weighted && (asked.replace || asked.size == 1);
  if (independent && (asked.counts || (x.is_atomic() && !x.has_attributes()))) {
    Value result = Value::make(asked.counts ? Type::integer : x.type(), asked.size);
    double* out = result.data();
    if (asked.counts) {
      Indices(in.stream).draw(asked.size, all, [=](std::size_t i, std::size_t k) {
        out[i] = static_cast<double>(static_cast<std::int64_t>(k) + 1);
      });
    } else {
      Indices(in.stream).draw(asked.size, all, [=, from = x.data()](std::size_t i, std::size_t k) {
        out[i] = from[k];
      });
    }
    return result;
  }
  Positions at(independent ? asked.size : 0);
  if (independent) {
    Indices(in.stream).draw(asked.size, all, [&](std::size_t i, std::size_t k) { at[i] = k; });
  } else {
    at = asked.weighted ? weighted_indices(in.stream, a[3], asked.n, asked.size, asked.replace)
                        : distinct_indices(in.stream, asked.n, asked.size);
  }
  return asked.counts ? at.one_based() : subset(x, at);
}

NodePointer single_sample(const Bound& a) {
  const Sampling asked(a);
  require(asked.size == 1 && a[0].is_atomic() && !a[0].has_attributes());
  const Value totals = asked.weighted ? checked_totals(a[3], asked.n, 1) : Value();
  // Nodes are shared between threads, so they hold no counted values.
  return node_of(
      [asked, type = asked.counts ? Type::integer : a[0].type(),
       from = std::vector<double>(a[0].begin(), a[0].end()),
       levels = std::vector<double>(totals.begin(), totals.end())](Interpreter& in, const Value&) {
        const std::size_t k = asked.weighted ? pick_by_totals(in.stream, levels.data(), asked.n)
                                             : Indices(in.stream).one(asked.n);
        return Value(type, asked.counts ? static_cast<double>(k + 1) : from[k]);
      });
}

NodePointer single_variate(const Bound& a) {
  Parameters parameters;
  const Family& family = law_of(a, parameters);
  std::array<double, variates::most_parameters> fixed{};
  for (std::size_t k = 0; k < family.arity; ++k) fixed[k] = parameters[k][0];
  Stream trial(Key{}, 0);
  require(count_of(a[0]) == 1 && !std::isnan(family.draw(trial, fixed.data())));
  return node_of([&family, fixed](Interpreter& in, const Value&) {
    const double x = family.draw(in.stream, fixed.data());
    return Value(family.counts && x < 0x1p31 ? Type::integer : Type::real, x);
  });
}

}  // namespace

const variates::Family* family_drawn_by(std::string_view name) {
  return name.size() > 1 && name[0] == 'r' ? variates::find_family(name.substr(1)) : nullptr;
}

NodePointer single_draw(const Bound& a) {
  const auto has_class = [](const Value& x) { return x.class_bit() != classes::none; };
  if (std::any_of(a.values, a.values + a.match.size, has_class)) return nullptr;
  try {
    if (a.function.native->run == draw_sample) return single_sample(a);
    return a.function.family != nullptr ? single_variate(a) : nullptr;
  } catch (const target::Trap&) {
    return nullptr;
  }
}

void add_draws(Natives& table) {
  const std::pair<const char*, const char*> families[] = {{"runif", "n min max"},
                                                          {"rnorm", "n mean sd"},
                                                          {"rlnorm", "n meanlog sdlog"},
                                                          {"rexp", "n rate"},
                                                          {"rgamma", "n shape rate scale"},
                                                          {"rbeta", "n shape1 shape2"},
                                                          {"rf", "n df1 df2"},
                                                          {"rcauchy", "n location scale"},
                                                          {"rlogis", "n location scale"},
                                                          {"rweibull", "n shape scale"},
                                                          {"rbinom", "n size prob"},
                                                          {"rpois", "n lambda"},
                                                          {"rgeom", "n prob"},
                                                          {"rnbinom", "n size prob mu"}};
  for (const auto& [name, formals] : families)
    table.push_back({name, formals, draw_from_family, classes::table});
  for (const char* name : {"rchisq", "rt"})
    table.push_back({name, "n df ncp", draw_maybe_shifted, classes::table});
  table.push_back({"rmultinom", "n size prob", draw_multinomial, classes::table});
  table.push_back(
      {"sample", "x size replace prob", draw_sample, classes::factor | classes::numeric});
  table.push_back({"sample.int", "n size replace prob", draw_sample, classes::table});
}

}  // namespace simcarlo::dynamic
