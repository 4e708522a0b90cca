// Kernels of random/counts.cpp. Each makes one attempt at a draw from the uniforms u and v, and
// gives a negative number where the attempt fails. The Poisson ones ignore `prob`.

// Inversion by counting up from 0, for P(k + 1) / P(k) = (rise - k * fall) / (k + 1). It fails
// only where rounding leaves the probabilities' sum short of u.
SIMCARLO_INLINE Real count_up(Real log_first, Real rise, Real fall, Real u) {
  Real term = exp<Rounding::separate>(log_first);
  Real rest = u - term;
  Real count{};
  for (double k = 0; k < variates::longest_search; ++k) {
    const Mask beyond = rest > 0;
    if (!any(beyond)) return count;
    count = beyond ? count + 1 : count;
    term *= (rise - k * fall) * (1 / (k + 1));
    rest -= term;
  }
  return rest > 0 ? splat(-1) : count;
}

SIMCARLO_INLINE Real search_poisson(Real mean, Real /*prob*/, Real u, Real /*v*/) {
  return count_up(-mean, mean, Real{}, u);
}

SIMCARLO_INLINE Real rarer_side(Real prob) { return prob > 0.5 ? 1 - prob : prob; }

SIMCARLO_INLINE Real successes(Real rarer_count, Real size, Real prob) {
  return rarer_count < 0 ? rarer_count : (prob > 0.5 ? size - rarer_count : rarer_count);
}

SIMCARLO_INLINE Real search_binomial(Real size, Real prob, Real u, Real /*v*/) {
  const Real p = rarer_side(prob);
  const Real odds = p / (1 - p);
  const Real log_first = size * log1p<Rounding::separate>(-p);
  return successes(count_up(log_first, size * odds, odds, u), size, prob);
}

SIMCARLO_INLINE Real at_least_one(Real k) { return k < 1 ? splat(1) : k; }

// log(k!) less Stirling's formula.
SIMCARLO_INLINE Real stirling_error(Real k) {
  const Real inverse = 1 / k;
  const Real error =
      inverse * polynomial<Rounding::separate>(inverse * inverse, variates::stirling_series);
  const Mask tabulated = (k >= 0) & (k < variates::stirling_table_size);
  if (!any(tabulated)) return error;
  return tabulated ? each_lane(tabulated ? k : Real{}, variates::small_stirling_error) : error;
}

// log(P(k) * sqrt(2 pi max(k, 1))) for the Poisson law, with excess = k - mean, in a form that does
// not cancel (Loader 2000, "Fast and accurate computation of binomial probabilities").
SIMCARLO_INLINE Real scaled_log_poisson(Real k, Real mean, Real excess) {
  const Real s = excess / (k + mean);
  Real deviance =
      excess * s + k * s * (s * s) * polynomial<Rounding::separate>(s * s, series::logarithm);
  const Mask far = abs(s) > 0.17;
  if (any(far)) {
    deviance =
        far ? k * log_of_normal<Rounding::separate>(at_least_one(k) / mean) - excess : deviance;
  }
  return -deviance - stirling_error(k);
}

// Transformed rejection (Hormann 1993, "The transformed rejection method for generating Poisson
// random variables" and "The generation of binomial random variates").
struct CountProposal {
  Real count;
  // count - mean, which stays exact where the count itself is rounded
  Real excess;
  // The hat's height at the count, up to a constant
  Real height;
  Mask central;
};

SIMCARLO_INLINE CountProposal propose_count(Real mean, double offset, Real a, Real b, Real u) {
  const Real centred = u - 0.5;
  const Real margin = 0.5 - abs(centred);
  const Real inverse = 1 / margin;
  const Real whole = whole_part(mean);
  const Real step = whole_part((2 * a * inverse + b) * centred + (mean - whole + offset));
  return {whole + step, step - (mean - whole), 1 / (a * inverse * inverse + b), margin >= 0.07};
}

// The published hats dip up to 0.5% below the law at some means, so they are raised, and the
// squeezes lowered, by enough to clear it.
constexpr double hat_margin = 1.015;
constexpr double squeeze_margin = 0.97;

SIMCARLO_INLINE Real reject_poisson(Real mean, Real /*prob*/, Real u, Real v) {
  const Real b = 0.931 + 2.53 * sqrt(mean);
  const auto [k, excess, height, central] = propose_count(mean, 0.43, 0.02483 * b - 0.059, b, u);
  const Mask sure = central & (v * (b - 2) <= squeeze_margin * (0.9277 * (b - 2) - 3.6224));
  if (all(sure)) return k;
  const Real hat = hat_margin * (1.1239 + 1.1328 / (b - 3.4)) * height;
  const Real log_point =
      log_of_normal<Rounding::separate>(v * hat * sqrt(at_least_one(k))) + log_sqrt_two_pi;
  return (sure | (log_point <= scaled_log_poisson(k, mean, excess))) ? k : splat(-1);
}

// A binomial probability is that of two Poisson counts, given their sum.
SIMCARLO_INLINE Real reject_binomial(Real size, Real prob, Real u, Real v) {
  const Real p = rarer_side(prob);
  const Real mean = size * p;
  const Real b = 1.15 + 2.53 * sqrt(mean * (1 - p));
  const auto [k, excess, height, central] =
      propose_count(mean, 0.5, 0.0248 * b + 0.01 * p - 0.0873, b, u);
  const Mask sure = central & (v * b <= squeeze_margin * (0.92 * b - 4.2));
  if (all(sure)) return successes(k, size, prob);
  const Real hat = hat_margin * (2.83 + 5.1 / b) * height;
  const Real spread = sqrt(at_least_one(k) * (at_least_one(size - k) / size));
  const Real log_law = scaled_log_poisson(k, mean, excess) +
                       scaled_log_poisson(size - k, size - mean, -excess) + stirling_error(size);
  const Mask under = (k <= size) & (log_of_normal<Rounding::separate>(v * hat * spread) <= log_law);
  return successes(sure | under ? k : splat(-1), size, prob);
}

template <Real (*Attempt)(Real, Real, Real, Real)>
void attempt_counts(variates::Operand size, variates::Operand prob, variates::Operand u,
                    variates::Operand v, double* out, variates::Marks& failed, std::size_t n) {
  for (std::size_t i = 0; i < n; i += width) {
    const Real count =
        Attempt(load_at(size, i, n), load_at(prob, i, n), load_at(u, i, n), load_at(v, i, n));
    store_at(out, i, n, count);
    mark_at(failed, i, count < 0);
  }
}

template <bool Binomial>
void mark_small_means(variates::Operand size, variates::Operand prob, variates::Marks& small,
                      std::size_t n) {
  for (std::size_t i = 0; i < n; i += width) {
    const Real share = Binomial ? rarer_side(load_at(prob, i, n)) : splat(1);
    mark_at(small, i, load_at(size, i, n) * share < variates::search_limit);
  }
}

inline constexpr auto& search_poisson_lanes = attempt_counts<search_poisson>;
inline constexpr auto& search_binomial_lanes = attempt_counts<search_binomial>;
inline constexpr auto& reject_poisson_lanes = attempt_counts<reject_poisson>;
inline constexpr auto& reject_binomial_lanes = attempt_counts<reject_binomial>;
