#include "analysis/student_mixture.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/numbers.h"
#include "core/vector_math.h"

namespace simcarlo::analysis {
namespace {

// The normal score of a Student value (Bailey 1980). At 95% it is within 0.7% from two degrees of
// freedom, and the error cancels because the same formula leads back to a Student law.
double student_score(double t_squared, double df) {
  return (8 * df + 1) / (8 * df + 9) *
         std::sqrt((df + 19.0 / 12) * std::log1p(t_squared / (df + 1.0 / 12)));
}

constexpr double score_95 = 1.959963984540054;

// Finds where a falling function crosses zero, by the Illinois form of regula falsi.
template <class Function>
double falling_root(Function f, double low, double high) {
  double f_low = f(low), f_high = f(high);
  if (!(f_low > 0)) return low;
  if (!(f_high < 0)) return high;
  int side = 0;
  double x = low;
  for (int step = 0; step < 60; ++step) {
    x = low + (high - low) * f_low / (f_low - f_high);
    const double value = f(x);
    if (std::abs(value) < 1e-7) break;
    if (value > 0) {
      low = x, f_low = value;
      if (side > 0) f_high /= 2;
    } else {
      high = x, f_high = value;
      if (side < 0) f_low /= 2;
    }
    side = value > 0 ? 1 : -1;
  }
  return x;
}

// Dealing the parts into buckets first spares most comparisons, whose outcomes are unpredictable.
void sort_by_variance(std::vector<StudentPart>& parts) {
  const auto smaller = [](const auto& a, const auto& b) { return a.log_variance < b.log_variance; };
  double low = infinity, high = -infinity;
  for (const StudentPart& part : parts) {
    low = std::min(low, part.log_variance);
    high = std::max(high, part.log_variance);
  }
  const std::size_t buckets = 2 * parts.size();
  const double scale = buckets / (high - low);
  if (!(scale > 0 && scale < infinity)) return std::sort(parts.begin(), parts.end(), smaller);
  const auto bucket = [&](const StudentPart& part) {
    return static_cast<int>((part.log_variance - low) * scale);
  };
  std::vector<int> starts(buckets + 2);
  for (const StudentPart& part : parts) ++starts[bucket(part) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<StudentPart> sorted(parts.size());
  for (const StudentPart& part : parts) sorted[starts[bucket(part)]++] = part;
  // There are at most a few thousand, so insertion is bearable even if one bucket has them all.
  for (std::size_t k = 1; k < sorted.size(); ++k) {
    const StudentPart part = sorted[k];
    std::size_t place = k;
    for (; place > 0 && smaller(part, sorted[place - 1]); --place)
      sorted[place] = sorted[place - 1];
    sorted[place] = part;
  }
  parts = std::move(sorted);
}

// The mean of the log variances without their outer tails, in sorted parts of total weight 1.
double trimmed_log_variance(const std::vector<StudentPart>& parts) {
  constexpr double trim = 0.1;
  double below = 0, sum = 0;
  for (const StudentPart& part : parts) {
    const double inside = std::min(below + part.weight, 1 - trim) - std::max(below, trim);
    sum += std::max(0.0, inside) * part.log_variance;
    below += part.weight;
  }
  return sum / (1 - 2 * trim);
}

// Joins sorted neighbours whose scales are too close to matter to a quantile.
std::vector<StudentPart> merge_neighbours(const std::vector<StudentPart>& parts) {
  std::vector<StudentPart> merged;
  double start = 0;
  for (const StudentPart& part : parts) {
    if (merged.empty() || part.df != merged.back().df || part.log_variance > start + 0.1) {
      merged.push_back(part);
      start = part.log_variance;
      continue;
    }
    StudentPart& last = merged.back();
    last.weight += part.weight;
    last.log_variance += part.weight / last.weight * (part.log_variance - last.log_variance);
  }
  return merged;
}

}  // namespace

void normalise_weights(std::vector<StudentPart>& parts) {
  constexpr double negligible = -14;
  double most = -infinity, total = 0;
  for (const StudentPart& part : parts) most = std::max(most, part.weight);
  std::vector<double> weights(parts.size());
  for (std::size_t k = 0; k < parts.size(); ++k) {
    parts[k].weight -= most;
    weights[k] = std::max(negligible, parts[k].weight);
  }
  vector_exp(weights.data(), weights.data(), weights.size());
  for (std::size_t k = 0; k < parts.size(); ++k) {
    weights[k] *= static_cast<double>(parts[k].weight > negligible);
    total += weights[k];
  }
  const double scale = 1 / total;
  for (std::size_t k = 0; k < parts.size(); ++k) parts[k].weight = weights[k] * scale;
}

LongRunVariance summarise_mixture(std::vector<StudentPart> parts, bool interval) {
  const auto idle = [](const StudentPart& part) { return !(part.weight > 0); };
  parts.erase(std::remove_if(parts.begin(), parts.end(), idle), parts.end());
  sort_by_variance(parts);
  const double centre = trimmed_log_variance(parts);
  if (!interval) return {std::exp(centre), not_available()};
  parts = merge_neighbours(parts);
  double most_df = 1;
  for (const StudentPart& part : parts) most_df = std::max(most_df, part.df);

  std::vector<double> precisions;
  precisions.reserve(parts.size());
  for (const StudentPart& part : parts) precisions.push_back(std::exp(centre - part.log_variance));
  const auto excess_tail = [&](double log_t_squared) {
    const double t_squared = std::exp(log_t_squared);
    double tail = 0;
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const double score = student_score(t_squared * precisions[k], parts[k].df);
      tail += parts[k].weight * std::erfc(score / std::sqrt(2));
    }
    return std::sqrt(tail) - std::sqrt(0.05);
  };
  const double t_squared = std::exp(falling_root(excess_tail, 1.3, 5.3));
  const auto excess_score = [&](double inverse_df) {
    return student_score(t_squared, 1 / inverse_df) - score_95;
  };
  return {std::exp(centre), 1 / falling_root(excess_score, 1 / most_df, 1)};
}

}  // namespace simcarlo::analysis
