#include "analysis/ranks.h"

#include <algorithm>
#include <cmath>

#include "analysis/autocovariance.h"
#include "analysis/series.h"
#include "core/memory.h"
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

VarianceParts variance_parts(double within, double between, double draws, double chains) {
  return {within / (draws - chains), (within + between / (chains - 1) * chains) / draws};
}

VarianceParts variance_parts(const Series& series) {
  double squares = 0;
  for (const Series::Part& part : series.parts) squares += part.squares;
  return variance_parts(squares, series.between_squares(), series.size, series.parts.size());
}

// Which half each place among the draws belongs to. The middle of an odd length is in none.
class HalfFinder {
 public:
  explicit HalfFinder(const Chains& chains) {
    std::size_t start = 0;
    for (const Chain& chain : chains) {
      const std::size_t half = half_length(chain);
      for (const std::size_t offset : {std::size_t{0}, chain.size - half}) {
        if (half > 0) halves.push_back({start + offset, half});
      }
      start += chain.size;
      ranked += 2 * half;
    }
    while ((start >> shift_) > 4096) ++shift_;
    std::size_t k = 0;
    for (std::size_t place = 0; place < start; place += std::size_t{1} << shift_) {
      guide_.push_back(k = skip(k, place));
    }
  }

  // halves.size() for none.
  std::size_t operator()(std::size_t place) const {
    const std::size_t k = skip(guide_[place >> shift_], place);
    return k < halves.size() && place >= halves[k].start ? k : halves.size();
  }

  struct Half {
    std::size_t start;
    std::size_t size;
  };
  std::vector<Half> halves;
  std::size_t ranked = 0;

 private:
  std::size_t skip(std::size_t k, std::size_t place) const {
    while (k < halves.size() && place >= halves[k].start + halves[k].size) ++k;
    return k;
  }

  std::vector<std::size_t> guide_;
  unsigned shift_ = 0;
};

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
  const auto covariances =
      autocovariance_until(series, Centre::chain_means,
                           [&](const auto& found) { return end_of(found) + 1 < found.size(); });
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
template <class Finder, class Visit>
void RankDiagnostics::each_score(const Finder& half_of, const std::vector<Placed>& ordered,
                                 Visit visit) {
  if (half_of.ranked != ranked_) {
    ranked_ = half_of.ranked;
    resize_to_fill(scores_, ranked_ + 2);
    std::fill(scores_.begin(), scores_.end(), not_a_number);
  }
  std::size_t below = 0;
  for (std::size_t start = 0, end = 0; start < ordered.size(); start = end) {
    while (end < ordered.size() && ordered[end].value == ordered[start].value) ++end;
    std::size_t tied = end - start;
    if (ranked_ < ordered.size()) {
      for (std::size_t i = start; i < end; ++i) {
        tied -= half_of(ordered[i].place) == half_of.halves.size() ? 1 : 0;
      }
      if (tied == 0) continue;
    }
    const double score = score_of(2 * below + tied + 1);
    for (std::size_t i = start; i < end; ++i) visit(ordered[i].place, score);
    below += tied;
  }
}

Chains RankDiagnostics::normal_scores(const Chains& chains, const std::vector<Placed>& ordered) {
  resize_to_fill(values_, ordered.size());
  each_score(HalfFinder(chains), ordered,
             [&](std::size_t place, double score) { values_[place] = score; });
  return split_in_halves(chains_like(chains, values_.data()));
}

// Only sums are needed, so the scores are never put back in the order of the draws.
double RankDiagnostics::scale_reduction(const Chains& chains, const std::vector<Placed>& ordered) {
  const HalfFinder half_of(chains);
  const std::size_t count = half_of.halves.size();
  if (count == 0) return not_available();
  std::vector<PowerSums> sums(count + 1, PowerSums{0, 0});
  each_score(half_of, ordered, [&](std::size_t place, double score) {
    PowerSums& own = sums[half_of(place)];
    own.first += score;
    own.second += score * score;
  });
  double total = 0, squares = 0, of_means = 0;
  for (std::size_t k = 0; k < count; ++k) {
    total += sums[k].first;
    squares += sums[k].second;
    of_means += sums[k].first * sums[k].first / half_of.halves[k].size;
  }
  if (squares == 0) return not_available();
  const double within = squares - of_means > 1e-12 * squares ? squares - of_means : 0;
  const VarianceParts parts =
      variance_parts(within, of_means - total * total / ranked_, ranked_, count);
  return std::sqrt(parts.overall / parts.within);
}

double RankDiagnostics::rhat(const Chains& chains, SortedDraws& sorted) {
  const double bulk = scale_reduction(chains, sorted.entries());
  const double tails = scale_reduction(chains, sorted.folded(sorted.median()));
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
