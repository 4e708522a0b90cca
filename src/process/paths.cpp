#include "process/paths.h"

#include <cmath>
#include <limits>

#include "random/bulk.h"
#include "random/scalar.h"

namespace simcarlo::process {
namespace {

// A number and one minus it, each with a small relative error.
struct Share {
  double part;
  double rest;
};

Share complement(Share x) { return {x.rest, x.part}; }
Share operator*(Share x, Share y) { return {x.part * y.part, x.rest + x.part * y.rest}; }

// A shape of zero is the limit in which all the mass is at one end.
Share draw_beta(Stream& stream, double a, double b) {
  if (a <= 0) return {0, 1};
  if (b <= 0) return {1, 0};
  const double odds = variates::gamma_ratio(stream, a, b);
  const double part = odds < infinity ? odds / (1 + odds) : 1;
  return {part, 1 / (1 + odds)};
}

double inside_unit_interval(Share x) {
  const double value = x.part < x.rest ? x.part : 1 - x.rest;
  return std::clamp(value, std::numeric_limits<double>::min(), 1 - 0x1p-53);
}

}  // namespace

void continue_walk(Stream& stream, double up, double down, double* path, std::size_t n) {
  in_blocks_of_steps(n, [&](std::size_t first, std::size_t count) {
    fill_uniform(stream, path + first, count);
    double position = path[first - 1];
    for (std::size_t i = first; i < first + count; ++i) {
      position += static_cast<int>(path[i] < up) - static_cast<int>(1 - path[i] < down);
      path[i] = position;
    }
  });
}

void continue_autoregression(Stream& stream, double rho, double sd, double mean, double* path,
                             std::size_t n) {
  double deviation = path[0] - mean;
  if (std::isnan(path[0])) {
    deviation = sd * standard_normal(stream) / std::sqrt((1 - rho) * (1 + rho));
    path[0] = mean + deviation;
  }
  in_blocks_of_steps(n, [&](std::size_t first, std::size_t count) {
    fill_normal(stream, path + first, count);
    double x = deviation;
    for (std::size_t i = first; i < first + count; ++i) {
      x = rho * x + sd * path[i];
      path[i] = mean + x;
    }
    deviation = x;
  });
}

// McKenzie (1985), "An autoregressive process for beta random variables". Both recursions rest on
// Beta(p, q) Beta(p + q, r) = Beta(p, q + r) for independent factors. With W ~ Beta(p, a - p):
//   X' = 1 - U (1 - W X), U ~ Beta(b, a - p), has rho = p b / (a (a + b - p));
//   X' = V (1 - W X),     V ~ Beta(a, b - p), has rho = -p / (a + b - p).
void continue_beta_chain(Stream& stream, double a, double b, double rho, double* path,
                         std::size_t n) {
  Share x{path[0], 1 - path[0]};
  if (std::isnan(path[0])) path[0] = inside_unit_interval(x = draw_beta(stream, a, b));
  const bool positive = rho >= 0;
  const double p = positive ? a * (rho * (a + b) / (b + rho * a)) : (a + b) * (-rho / (1 - rho));
  const double a_less_p = positive ? a * (b * (1 - rho) / (b + rho * a)) : a - p;
  in_blocks_of_steps(n, [&](std::size_t first, std::size_t count) {
    for (std::size_t i = first; i < first + count; ++i) {
      const Share thinned = complement(draw_beta(stream, p, a_less_p) * x);
      x = positive ? complement(draw_beta(stream, b, a_less_p) * thinned)
                   : draw_beta(stream, a, b - p) * thinned;
      path[i] = inside_unit_interval(x);
    }
  });
}

}  // namespace simcarlo::process
