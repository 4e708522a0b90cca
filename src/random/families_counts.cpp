// Families on the whole numbers.

#include <cfloat>

#include "core/densities.h"
#include "random/bulk.h"
#include "random/counts.h"
#include "random/family_entry.h"
#include "random/gamma.h"
#include "random/scalar.h"

namespace simcarlo::variates {
namespace {

bool is_probability(double p) { return p >= 0 && p <= 1; }

// For x >= 0, without a call to floor().
bool is_whole(double x) {
  return x >= 0x1p52 || static_cast<double>(static_cast<std::int64_t>(x)) == x;
}

// Tabulates a law with one mode from ratio(k) = P(k + 1) / P(k), out to where the probabilities
// are beyond the reach of a 64-bit word. It gives up on a table too long to repay n draws.
template <class Ratio>
std::optional<AliasTable> tabulate_from_mode(double mode, std::size_t n, Ratio ratio) {
  constexpr double negligible = 1e-23;
  const std::size_t longest = std::min<std::size_t>(n / 16, 1 << 15);
  if (!(mode < 0x1p52) || longest < 32) return {};
  std::vector<double> weights = {1};
  double first = mode;
  while (first > 0 && weights.back() > negligible && weights.size() < longest) {
    weights.push_back(weights.back() / ratio(--first));
  }
  std::reverse(weights.begin(), weights.end());
  for (double k = mode; weights.back() > negligible && weights.size() < longest;) {
    weights.push_back(weights.back() * ratio(k++));
  }
  if (weights.size() >= longest) return {};
  return AliasTable(std::move(weights), first);
}

struct Poisson {
  static bool regular(double lambda) { return is_non_negative(lambda); }
  static double draw(Stream& stream, double lambda) {
    return regular(lambda) ? draw_poisson(stream, lambda) : not_a_number;
  }
  static constexpr auto& fill = fill_poisson;
  static std::optional<AliasTable> tabulate(double lambda, std::size_t n) {
    return tabulate_from_mode(std::floor(lambda), n, [=](double k) { return lambda / (k + 1); });
  }
  static double log_density(double x, double lambda) { return log_dpois(x, lambda); }
  static Margin margin(double lambda) { return {0, infinity, lambda, lambda, true}; }
};

struct Binomial {
  static bool regular(double size, double prob) {
    return is_non_negative(size) && is_whole(size) && is_probability(prob);
  }
  static double draw(Stream& stream, double size, double prob) {
    return regular(size, prob) ? draw_binomial(stream, size, prob) : not_a_number;
  }
  static constexpr auto& fill = fill_binomial;
  static std::optional<AliasTable> tabulate(double size, double prob, std::size_t n) {
    if (prob == 1) return {};
    const double odds = prob / (1 - prob);
    return tabulate_from_mode(std::min(std::floor((size + 1) * prob), size), n,
                              [=](double k) { return odds * (size - k) / (k + 1); });
  }
  static double log_density(double x, double size, double prob) {
    return log_dbinom(x, size, prob);
  }
  static Margin margin(double size, double prob) {
    return {0, size, size * prob, size * prob * (1 - prob), true};
  }
};

struct Bernoulli {
  static bool regular(double prob) { return is_probability(prob); }
  static double draw(Stream& stream, double prob) { return Binomial::draw(stream, 1, prob); }
  static void fill(Stream& stream, Operand prob, double* out, std::size_t n) {
    fill_binomial(stream, 1.0, prob, out, n);
  }
  static double log_density(double x, double prob) { return log_dbinom(x, 1, prob); }
  static Margin margin(double prob) { return Binomial::margin(1, prob); }
};

// The whole part of an exponential.
struct Geometric {
  static bool regular(double prob) { return prob > 0 && prob <= 1; }
  static double draw(Stream& stream, double prob) {
    if (!regular(prob)) return not_a_number;
    return std::floor(standard_exponential(stream) / -std::log1p(-prob));
  }
  static void fill(Stream& stream, Operand prob, double* out, std::size_t n) {
    Chunk space;
    double* work = space.data();
    const Operand rate =
        multiply(log_one_plus(multiply(prob, -1.0, work, n), work, n), -1.0, work, n);
    fill_exponential(stream, out, n);
    round_down(divide(out, rate, out, n), out, n);
  }
  static double log_density(double x, double prob) { return log_dgeom(x, prob); }
  static Margin margin(double prob) {
    return {0, infinity, (1 - prob) / prob, (1 - prob) / (prob * prob), true};
  }
};

// Negative binomial laws are Poisson ones whose mean is Gamma(size, scale). As in stats, the
// largest size stands in for an infinite one. Regular parameters are those whose Poisson mean
// cannot overflow.
struct GammaPoisson {
  static double finite_size(double size) { return std::min(size, DBL_MAX / 2); }
  static double mix(Stream& stream, double size, double scale) {
    return scale == 0 ? 0 : Poisson::draw(stream, standard_gamma(stream, size) * scale);
  }
  static void fill_mix(Stream& stream, Operand size, Operand scale, double* out, std::size_t n) {
    Chunk mean;
    fill_gamma(stream, size, scale, mean.data(), n);
    fill_poisson(stream, mean, out, n);
  }
  static std::optional<AliasTable> tabulate_mix(double size, double scale, std::size_t n) {
    const double failure = scale / (1 + scale);
    return tabulate_from_mode(std::floor(std::max(size - 1, 0.0) * scale), n,
                              [=](double k) { return failure * (k + size) / (k + 1); });
  }
};

struct NegativeBinomial : GammaPoisson {
  static double scale(double prob) { return (1 - prob) / prob; }
  static bool regular(double size, double prob) {
    return Geometric::regular(prob) && size > 0 && size + 1 < 1e300 * prob;
  }
  static double draw(Stream& stream, double size, double prob) {
    if (!(size > 0) || !Geometric::regular(prob)) return not_a_number;
    return mix(stream, finite_size(size), scale(prob));
  }
  static void fill(Stream& stream, Operand size, Operand prob, double* out, std::size_t n) {
    Chunk space;
    fill_mix(stream, size, divide(subtract(1.0, prob, space.data(), n), prob, space.data(), n), out,
             n);
  }
  static std::optional<AliasTable> tabulate(double size, double prob, std::size_t n) {
    return tabulate_mix(size, scale(prob), n);
  }
  static double log_density(double x, double size, double prob) {
    return log_dnbinom(x, size, prob);
  }
  static Margin margin(double size, double prob) {
    return {0, infinity, size * scale(prob), size * scale(prob) / prob, true};
  }
};

struct NegativeBinomialByMean : GammaPoisson {
  static bool regular(double size, double mu) {
    return is_positive(size) && mu >= 0 && mu * (1 + 1 / size) < 1e300;
  }
  static double draw(Stream& stream, double size, double mu) {
    if (!(size > 0) || !is_non_negative(mu)) return not_a_number;
    return size == infinity ? draw_poisson(stream, mu) : mix(stream, size, mu / size);
  }
  static void fill(Stream& stream, Operand size, Operand mu, double* out, std::size_t n) {
    Chunk space;
    fill_mix(stream, size, divide(mu, size, space.data(), n), out, n);
  }
  static std::optional<AliasTable> tabulate(double size, double mu, std::size_t n) {
    return tabulate_mix(size, mu / size, n);
  }
  static double log_density(double x, double size, double mu) {
    return log_dnbinom_mu(x, size, mu);
  }
  static Margin margin(double size, double mu) {
    return {0, infinity, mu, mu + mu * mu / size, true};
  }
};

}  // namespace

std::vector<Family> count_families() {
  return {
      entry<Poisson, Draws::counts>("pois", "lambda"),
      entry<Binomial, Draws::counts>("binom", "size", "prob"),
      entry<Bernoulli, Draws::counts>("bern", "prob"),
      entry<Geometric, Draws::counts>("geom", "prob"),
      entry<NegativeBinomial, Draws::counts>("nbinom", "size", "prob"),
      // stats returns these as doubles.
      entry<NegativeBinomialByMean>("nbinom_mu", "size", "mu"),
  };
}

}  // namespace simcarlo::variates
