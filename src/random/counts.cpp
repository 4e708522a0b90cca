#include "random/counts.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "random/bulk.h"

namespace simcarlo::variates {
namespace {

// Means below this are drawn by search, which all but surely ends within longest_search steps.
constexpr double search_limit = 16;
constexpr double longest_search = 96;

constexpr std::array<double, 6> stirling_series = {1.0 / 12,    -1.0 / 360, 1.0 / 1260,
                                                   -1.0 / 1680, 1.0 / 1188, -691.0 / 360360};
constexpr double stirling_table_size = 9;

// At 0 it makes up for the square root that Stirling's formula would lose.
const auto stirling_table = []() noexcept {
  std::array<double, static_cast<std::size_t>(stirling_table_size)> table{-log_sqrt_two_pi};
  double factorial = 1;
  for (std::size_t i = 1; i < table.size(); ++i) {
    const auto k = static_cast<double>(i);
    factorial *= k;
    table[i] = std::log(factorial) - (k + 0.5) * std::log(k) + k - log_sqrt_two_pi;
  }
  return table;
}();

double small_stirling_error(double k) { return stirling_table[static_cast<int>(k)]; }

}  // namespace
}  // namespace simcarlo::variates

#define SIMCARLO_KERNELS "random/counts_kernels.h"
#include "core/for_each_isa.h"

namespace simcarlo::variates {
namespace {

using Kernel = void (*)(const double* size, const double* prob, double* u, const double* v,
                        std::size_t n);
constexpr std::size_t widest_vector = 8;

// The draws of a chunk that one method has still to make.
struct Pending {
  // Always writes, and keeps the entry only if wanted, which spares a hard-to-predict branch.
  void offer(std::size_t& count, std::size_t at, double its_size, double its_prob, bool wanted) {
    place[count] = static_cast<std::uint16_t>(at);
    size[count] = its_size;
    prob[count] = its_prob;
    count += wanted ? 1 : 0;
  }

  void finish(Stream& stream, Kernel attempt, bool needs_v, std::size_t count, double* out) {
    Chunk u;
    Chunk v;
    while (count > 0) {
      const std::size_t padded = (count + widest_vector - 1) / widest_vector * widest_vector;
      std::fill(size.begin() + count, size.begin() + padded, size[0]);
      std::fill(prob.begin() + count, prob.begin() + padded, prob[0]);
      fill_uniform(stream, u.data(), padded);
      if (needs_v) fill_uniform(stream, v.data(), padded);
      attempt(size.data(), prob.data(), u.data(), needs_v ? v.data() : u.data(), padded);
      std::size_t failed = 0;
      for (std::size_t i = 0; i < count; ++i) {
        out[place[i]] = u[i];
        offer(failed, place[i], size[i], prob[i], u[i] < 0);
      }
      count = failed;
    }
  }

  Chunk size;
  Chunk prob;
  std::array<std::uint16_t, chunk_size> place;
};

template <class IsSmall>
void fill_counts(Stream& stream, Operand size, Operand prob, IsSmall is_small, Kernel search,
                 Kernel reject, double* out, std::size_t n) {
  Pending small;
  Pending large;
  std::size_t small_count = 0;
  std::size_t large_count = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double its_size = size[i];
    const double its_prob = prob[i];
    const bool by_search = is_small(its_size, its_prob);
    small.offer(small_count, i, its_size, its_prob, by_search);
    large.offer(large_count, i, its_size, its_prob, !by_search);
  }
  small.finish(stream, search, false, small_count, out);
  large.finish(stream, reject, true, large_count, out);
}

// Single draws use the same kernels, on the narrowest vectors.
template <auto Attempt>
double repeat_attempts(Stream& stream, double size, double prob) {
  using portable::splat;
  while (true) {
    const double u = stream.uniform();
    const double count = Attempt(splat(size), splat(prob), splat(u), splat(stream.uniform()))[0];
    if (count >= 0) return count;
  }
}

constexpr auto small_poisson = [](double mean, double /*prob*/) { return mean < search_limit; };
constexpr auto small_binomial = [](double size, double prob) {
  return size * std::min(prob, 1 - prob) < search_limit;
};

}  // namespace

double draw_poisson(Stream& stream, double mean) {
  return small_poisson(mean, 0) ? repeat_attempts<portable::search_poisson>(stream, mean, 0)
                                : repeat_attempts<portable::reject_poisson>(stream, mean, 0);
}

double draw_binomial(Stream& stream, double size, double prob) {
  if (size == 1) return stream.uniform() < prob ? 1 : 0;
  return small_binomial(size, prob)
             ? repeat_attempts<portable::search_binomial>(stream, size, prob)
             : repeat_attempts<portable::reject_binomial>(stream, size, prob);
}

void fill_poisson(Stream& stream, Operand mean, double* out, std::size_t n) {
  fill_counts(stream, mean, 0.0, small_poisson, SIMCARLO_DISPATCH(search_poisson_lanes),
              SIMCARLO_DISPATCH(reject_poisson_lanes), out, n);
}

void fill_binomial(Stream& stream, Operand size, Operand prob, double* out, std::size_t n) {
  fill_counts(stream, size, prob, small_binomial, SIMCARLO_DISPATCH(search_binomial_lanes),
              SIMCARLO_DISPATCH(reject_binomial_lanes), out, n);
}

}  // namespace simcarlo::variates
