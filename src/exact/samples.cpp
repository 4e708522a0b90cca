#include "exact/samples.h"

#include <array>
#include <iterator>

#include "core/threads.h"

namespace simcarlo::exact {
namespace {

using Points = std::vector<double>;

Points united(const Points& a, const Points& b) {
  Points both;
  both.reserve(a.size() + b.size());
  std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
  return both;
}

// `distances` ascend.
Points on_both_sides(const Range& range, double centre, const Points& distances) {
  Points points;
  const auto add = [&](double x) {
    if (range.holds(x) && x != centre && (points.empty() || x > points.back())) points.push_back(x);
  };
  for (auto d = distances.rbegin(); d != distances.rend(); ++d) add(centre - *d);
  for (const double d : distances) add(centre + d);
  return points;
}

// Numbers of so many significant digits, from 10^first up to 10^last, none of them more than
// one part in 10^(digits - 1) from the next.
Points round_numbers(int digits, int first, int last) {
  const auto unit = static_cast<int>(std::lround(std::pow(10.0, digits - 1)));
  Points numbers;
  for (int exponent = first - digits + 1; exponent <= last - digits; ++exponent) {
    const double power = std::pow(10.0, std::abs(exponent));
    for (int m = unit; m < 10 * unit; m += m < 2 * unit ? 1 : (m < 5 * unit ? 2 : 5)) {
      numbers.push_back(exponent < 0 ? m / power : m * power);
    }
  }
  return numbers;
}

Points even_grid(const Range& range, int parts) {
  Points points;
  for (int i = 1; i < parts && std::isfinite(range.width()); ++i) {
    const double x = range.lower + range.width() / parts * i;
    if (range.holds(x) && (points.empty() || x > points.back())) points.push_back(x);
  }
  return points;
}

}  // namespace

void evaluate_at(Function& f, const Points& x, Points& values) {
  constexpr std::size_t block = 2048;
  values.resize(x.size());
  for (std::size_t start = 0; start < x.size(); start += block) {
    poll();
    f.evaluate_block(&x[start], std::min(block, x.size() - start), &values[start]);
  }
}

Samples sample_at(Function& f, const Points& x) {
  Points values;
  evaluate_at(f, x, values);
  Samples samples(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) samples[i] = {x[i], values[i]};
  return samples;
}

Points ladder_grid(const Range& range, double centre, double nearest, double reach) {
  constexpr std::array<double, 10> multiples = {1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9};
  nearest = std::max({nearest, 2 * spacing_at(centre), 1 / farthest});
  reach = std::min(reach, farthest);
  Points distances;
  const auto last = static_cast<int>(std::floor(std::log10(reach)));
  for (auto exponent = static_cast<int>(std::floor(std::log10(nearest))); exponent <= last;
       ++exponent) {
    const double power = std::pow(10.0, exponent);
    for (const double multiple : multiples) {
      const double d = multiple * power;
      if (d >= nearest && d <= reach) distances.push_back(d);
    }
  }
  return on_both_sides(range, centre, distances);
}

Points search_grid(const Range& range, const Points& landmarks) {
  static const Points round = round_numbers(3, -2, 7);
  double size = 1;
  for (const double x : landmarks) size = std::isfinite(x) ? std::max(size, std::abs(x)) : size;
  const double reach = std::min(1e15 * size, range.width());
  Points points = even_grid(range, 1024);
  for (const double x : landmarks) {
    if (std::isinf(x)) continue;
    points = united(points, ladder_grid(range, x, 1e-18 * std::min(1.0, range.width()), reach));
  }
  return united(points, on_both_sides(range, 0, round));
}

Points dense_grid(const Range& range) {
  return united(even_grid(range, 1 << 17), on_both_sides(range, 0, round_numbers(4, -6, 12)));
}

Error no_mass_error(const Range& range, const std::string& advice) {
  return {"no_mass", "`log_density` was -Inf or NaN at every point tried between " +
                         format_number(range.lower) + " and " + format_number(range.upper) +
                         ".\nWork with logs throughout, as in dnorm(x, log = TRUE), so that the "
                         "density cannot underflow. " +
                         advice};
}

Error infinite_density_error(Points point) {
  return {"infinite_density",
          "`log_density` returned +Inf, which no density can be over a whole interval.\n"
          "If a part of the formula overflows, write it on the log scale or give narrower bounds.",
          std::move(point), infinity};
}

}  // namespace simcarlo::exact
