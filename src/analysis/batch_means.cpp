#include "analysis/batch_means.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "analysis/lag_sums.h"
#include "core/numbers.h"

namespace simcarlo::analysis {
namespace {

std::vector<double> centred_batch_means(const Series& series, std::size_t size) {
  std::vector<double> means;
  for (const Series::Part& part : series.parts) {
    const std::size_t start = means.size();
    const std::size_t count = part.draws.size / size;
    means.resize(start + count);
    block_sums(part.draws.data, count * size, size, series.centring, means.data() + start);
  }
  const double share = 1.0 / size;
  for (double& mean : means) mean *= share;
  return means;
}

// The ends of the chains say enough, unless the draws are very slow or the chains disagree.
double typical_lag(const Series& series) {
  constexpr std::size_t pilot_size = 65536;
  if (series.size > 2 * pilot_size &&
      series.between_squares() < 1e-3 * series.size * series.variance) {
    Chains ends;
    for (const Series::Part& part : series.parts) {
      const std::size_t size = part.draws.size * (static_cast<double>(pilot_size) / series.size);
      ends.push_back({part.draws.end() - size, size});
    }
    const Series pilot(ends);
    const double lag = pilot.varies() ? Autoregression(pilot).mean_lag() : infinity;
    if (std::abs(lag) < pilot_size / 500.0) return lag;
  }
  return Autoregression(series).mean_lag();
}

}  // namespace

void write_batch_means(const Chains& chains, std::size_t size, double* out) {
  // Shrinking the draws by a power of two keeps their sums from overflowing.
  const double shrink = std::ldexp(1, -std::ilogb(size) - 1);
  for (const Chain& chain : chains) {
    const std::size_t count = chain.size / size;
    block_sums(chain.data, count * size, size, {shrink, 0}, out);
    for (std::size_t k = 0; k < count; ++k) *out++ /= size * shrink;
  }
}

LongRunVariance batch_variance(const Series& series, std::size_t size) {
  const std::vector<double> means = centred_batch_means(series, size);
  const double count = means.size();
  if (count < 2) return {not_a_number, not_a_number};
  const double centre = centred_sums(means.data(), means.size(), {}).first / count;
  const double squares = centred_sums(means.data(), means.size(), {1, centre}).second;
  return {size * squares / (count - 1), count - 1};
}

LongRunVariance overlapping_variance(const Series& series, std::size_t size) {
  double squares = 0;
  double windows = 0;
  double whole_batches = 0;
  for (const Series::Part& part : series.parts) {
    const Chain& chain = part.draws;
    if (chain.size < size) continue;
    double sum = centred_sums(chain.data, size, series.centring).first;
    squares += sum * sum;
    for (std::size_t t = size; t < chain.size; ++t) {
      sum += series.centring(chain.data[t]) - series.centring(chain.data[t - size]);
      squares += sum * sum;
    }
    windows += chain.size - size + 1;
    whole_batches += std::floor(static_cast<double>(chain.size) / size);
  }
  if (whole_batches < 2) return {not_a_number, not_a_number};
  const double n = series.size;
  const double independent = 1.5 * windows / size;
  return {squares / (windows * size) * n / (n - size),
          std::clamp(independent - 1.5, whole_batches - 1, n - 1)};
}

LongRunVariance lugsail_variance(const Series& series, std::size_t size) {
  const LongRunVariance plain = batch_variance(series, size);
  if (size < 3) return plain;
  const double lifted = 2 * plain.value - batch_variance(series, size / 3).value;
  return lifted > 0 ? LongRunVariance{lifted, std::max(1.0, plain.df / 3)} : plain;
}

std::size_t best_batch_size(const Series& series, bool overlapping) {
  const double lag = typical_lag(series);
  const double best = std::cbrt((overlapping ? 1.5 : 1) * series.size * lag * lag);
  const double most = std::min(series.size / 10, series.longest());
  return static_cast<std::size_t>(std::max(1.0, std::min(most, best)));
}

}  // namespace simcarlo::analysis
