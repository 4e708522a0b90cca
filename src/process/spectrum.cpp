#include "process/spectrum.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "core/threads.h"
#include "process/long_run.h"
#include "random/stream.h"

namespace simcarlo::process {
namespace {

using Vector = std::vector<double>;

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void subtract(Vector& from, double times, const Vector& other) {
  for (std::size_t i = 0; i < from.size(); ++i) from[i] -= times * other[i];
}

// The inverse of I - P on functions of mean zero, in coordinates that make it symmetric.
class Resolvent {
 public:
  Resolvent(const Transitions& chain, const std::vector<int>& states) : averages_(chain, states) {
    for (const Wide probability : averages_.law()) {
      roots_.push_back(sqrt(probability));
      constant_.push_back(static_cast<double>(roots_.back()));
    }
  }

  void centre(Vector& x) const { subtract(x, dot(x, constant_), constant_); }

  Vector operator()(Vector x) const {
    centre(x);
    std::vector<Wide> h(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) h[i] = Wide(x[i]) / roots_[i];
    h = averages_.potential(h);
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = static_cast<double>(h[i] * roots_[i]);
    centre(x);
    return x;
  }

 private:
  TimeAverages averages_;
  std::vector<Wide> roots_;
  Vector constant_;
};

// Of a positive semi-definite tridiagonal matrix, by bisection on the signs of the pivots.
// beside[i] joins rows i - 1 and i.
double largest_eigenvalue(const Vector& diagonal, const Vector& beside) {
  double low = *std::max_element(diagonal.begin(), diagonal.end());
  double high = 3 * low;
  for (int halving = 0; halving < 56; ++halving) {
    const double middle = (low + high) / 2;
    double pivot = 1;
    for (std::size_t i = 0; i < diagonal.size() && pivot > 0; ++i) {
      pivot = middle - diagonal[i] - beside[i] / pivot * beside[i];
    }
    (pivot > 0 ? high : low) = middle;
  }
  return high;
}

}  // namespace

// The iteration of Lanczos (1950), "An iteration method for the solution of the eigenvalue problem
// of linear differential and integral operators". Inverting makes a tiny gap the largest
// eigenvalue, and adding the parity brings eigenvalues near -1 to the same end.
double reversible_gap(const Transitions& chain) {
  std::vector<int> states(2 * static_cast<std::size_t>(chain.size()));
  std::iota(states.begin(), states.end(), 0);
  const Resolvent resolvent(chain.with_parity(), states);

  // Any start with a share of every eigenvector will do, so R's seed is left alone.
  Stream stream(Key{1, 2}, 0);
  Vector next(states.size()), current(states.size()), diagonal, beside;
  for (double& x : next) x = stream.uniform() - 0.5;
  resolvent.centre(next);

  constexpr int most_steps = 1024;
  Progress progress("Finding the spectral gap", most_steps);
  double settled = 0;
  for (int step = 1; step <= most_steps; ++step) {
    const double length = std::sqrt(dot(next, next));
    if (!std::isfinite(length)) break;
    if (step > 1 && length < 1e-12 * diagonal[0]) return 1 / largest_eigenvalue(diagonal, beside);
    beside.push_back(step == 1 ? 0 : length);
    for (double& x : next) x /= length;
    const Vector previous = std::exchange(current, next);
    next = resolvent(current);
    subtract(next, beside.back(), previous);
    diagonal.push_back(dot(next, current));
    subtract(next, diagonal.back(), current);
    progress.advance(1);

    if (step < 16 || (step & (step - 1)) != 0) continue;
    const double largest = largest_eigenvalue(diagonal, beside);
    if (largest - settled < largest * (step < 128 ? 1e-10 : 1e-4)) return 1 / largest;
    settled = largest;
  }
  return not_available();
}

}  // namespace simcarlo::process
