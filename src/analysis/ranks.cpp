#include "analysis/ranks.h"

#include <algorithm>
#include <cmath>

#include "analysis/autocovariance.h"
#include "analysis/series.h"
#include "core/numbers.h"
#include "core/special.h"

namespace simcarlo::analysis {
namespace {

// A half needs two draws to have a variance.
std::size_t half_length(const Chain& chain) { return chain.size < 4 ? 0 : chain.size / 2; }

// The middle draw of an odd length is left out.
Chains split_in_halves(const Chains& chains) {
  Chains halves;
  for (const Chain& chain : chains) {
    const std::size_t half = half_length(chain);
    if (half == 0) continue;
    halves.push_back({chain.data, half});
    halves.push_back({chain.end() - half, half});
  }
  return halves;
}

struct VarianceParts {
  double within;
  // Estimates the variance of the target even if the chains have not mixed.
  double overall;
};

VarianceParts variance_parts(const Series& series) {
  const double n = series.size, chains = series.parts.size();
  double squares = 0;
  for (const Series::Part& part : series.parts) squares += part.squares;
  return {squares / (n - chains),
          squares / n + series.between_squares() / (chains - 1) * chains / n};
}

double scale_reduction(const Chains& halves) {
  const Series series(halves);
  if (!series.varies()) return not_available();
  const VarianceParts parts = variance_parts(series);
  return std::sqrt(parts.overall / parts.within);
}

RankEss split_ess(const Chains& halves) {
  const Series series(halves);
  if (!series.varies() || series.longest() < 3) return {not_available(), false};
  const VarianceParts parts = variance_parts(series);
  const auto correlation = [&](const std::vector<double>& covariances, std::size_t lag) {
    return lag == 0 ? 1 : 1 - (parts.within - covariances[lag]) / parts.overall;
  };
  const auto pair_at = [&](const std::vector<double>& covariances, std::size_t lag) {
    return correlation(covariances, lag) + correlation(covariances, lag + 1);
  };
  // The even lag at which Geyer's positive sequence ends, if it does so within the lags at hand.
  const auto end_of = [&](const std::vector<double>& covariances) {
    std::size_t lag = 0;
    while (lag + 1 < covariances.size() && lag + 5 < series.longest() &&
           pair_at(covariances, lag) > 0) {
      lag += 2;
    }
    return lag;
  };
  const auto covariances = autocovariance_until(series, Centre::chain_means, [&](const auto& found) {
    return end_of(found) + 1 < found.size();
  });
  const std::size_t end = end_of(covariances);
  double time = -1, least = infinity;
  for (std::size_t lag = 0; lag < end; lag += 2) {
    least = std::min(least, pair_at(covariances, lag));
    time += 2 * least;
  }
  // Half of the next pair lessens the variance for antithetic chains.
  const double next = correlation(covariances, end);
  if (next > 0 || pair_at(covariances, end) >= 0) time += next;
  // Halves too short for a single pair give no evidence of efficiency.
  if (series.longest() <= 5) time = 2;
  const double least_time = 1 / std::log10(series.size);
  return {series.size / std::max(time, least_time), time < least_time};
}

}  // namespace

double RankDiagnostics::score_of(std::size_t twice_rank) {
  const std::size_t mirrored = 2 * (ranked_ + 1) - twice_rank;
  const std::size_t lower = std::min(twice_rank, mirrored);
  double& score = scores_[lower];
  if (std::isnan(score)) score = normal_quantile((lower / 2.0 - 0.375) / (ranked_ + 0.25));
  return lower == twice_rank ? score : -score;
}

// Ties share their mean rank. Draws that fall in neither half are not ranked.
Chains RankDiagnostics::normal_scores(const Chains& chains, const std::vector<Placed>& ordered) {
  values_.resize(ordered.size());
  Chains halves = split_in_halves(chains_like(chains, values_.data()));
  const std::size_t ranked = total_size(halves);
  if (ranked != ranked_) scores_.assign(ranked + 2, not_a_number);
  ranked_ = ranked;
  std::vector<bool> left_out;
  if (ranked < ordered.size()) {
    left_out.assign(ordered.size(), true);
    for (const Chain& half : halves) {
      std::fill_n(left_out.begin() + (half.data - values_.data()), half.size, false);
    }
  }
  std::size_t below = 0;
  for (std::size_t start = 0, end = 0; start < ordered.size(); start = end) {
    while (end < ordered.size() && ordered[end].value == ordered[start].value) ++end;
    std::size_t tied = end - start;
    if (!left_out.empty()) {
      for (std::size_t i = start; i < end; ++i) tied -= left_out[ordered[i].place];
      if (tied == 0) continue;
    }
    const double score = score_of(2 * below + tied + 1);
    for (std::size_t i = start; i < end; ++i) values_[ordered[i].place] = score;
    below += tied;
  }
  return halves;
}

double RankDiagnostics::rhat(const Chains& chains, SortedDraws& sorted) {
  const double bulk = scale_reduction(normal_scores(chains, sorted.entries()));
  const double tails = scale_reduction(normal_scores(chains, sorted.folded(sorted.median())));
  // Two values that are equally common fold into one, and leave the bulk to decide.
  return tails > bulk ? tails : bulk;
}

RankEss RankDiagnostics::bulk_ess(const Chains& chains, const SortedDraws& sorted) {
  return split_ess(normal_scores(chains, sorted.entries()));
}

RankEss RankDiagnostics::tail_ess(const Chains& chains, const SortedDraws& sorted) {
  const auto ess_below = [&](double limit) {
    const auto is_below = [limit](double x) { return x <= limit ? 1.0 : 0.0; };
    return split_ess(split_in_halves(transform_chains(chains, values_, is_below)));
  };
  const RankEss low = ess_below(sorted.quantile(0.05));
  const RankEss high = ess_below(sorted.quantile(0.95));
  return std::isnan(low.value) || low.value < high.value ? low : high;
}

}  // namespace simcarlo::analysis
