#include "analysis/student_mixture.h"

#include <algorithm>
#include <cmath>

#include "core/numbers.h"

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
  double most = -infinity, total = 0;
  for (const StudentPart& part : parts) most = std::max(most, part.weight);
  for (StudentPart& part : parts) {
    part.weight = part.weight > most - 14 ? std::exp(part.weight - most) : 0;
    total += part.weight;
  }
  for (StudentPart& part : parts) part.weight /= total;
}

LongRunVariance summarise_mixture(std::vector<StudentPart> parts) {
  const auto idle = [](const StudentPart& part) { return !(part.weight > 0); };
  parts.erase(std::remove_if(parts.begin(), parts.end(), idle), parts.end());
  std::sort(parts.begin(), parts.end(),
            [](const auto& a, const auto& b) { return a.log_variance < b.log_variance; });
  const double centre = trimmed_log_variance(parts);
  parts = merge_neighbours(parts);
  double most_df = 1;
  for (const StudentPart& part : parts) most_df = std::max(most_df, part.df);

  const auto excess_tail = [&](double log_t_squared) {
    double tail = 0;
    for (const StudentPart& part : parts) {
      const double t_squared = std::exp(log_t_squared + centre - part.log_variance);
      tail += part.weight * std::erfc(student_score(t_squared, part.df) / std::sqrt(2));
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
