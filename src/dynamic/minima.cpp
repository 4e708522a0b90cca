// The searches behind optimize() and optim(). Like R's, they follow Brent (1973) and Nash (1990).
// They call the user's function, so R is never given them.

#include <numeric>

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

using Point = std::vector<double>;

Value as_value(const Point& x) {
  Value result = Value::make(Type::real, x.size());
  std::copy(x.begin(), x.end(), result.data());
  return result;
}

// A function of the program, whose results are doubles.
class Objective {
 public:
  Objective(Interpreter& in, Value function) : in_(in), function_(std::move(function)) {}

  Value at(Value x, std::size_t size) {
    in_.tick();
    arguments_[0] = std::move(x);
    Value result = in_.call(function_, arguments_, names_);
    if (result.size() != size) in_.fail("a function that is minimised gives the wrong length");
    return result;
  }
  double operator()(const Point& x) { return at(as_value(x), 1)[0]; }

 private:
  Interpreter& in_;
  Value function_;
  std::vector<Value> arguments_{Value()};
  std::vector<Name> names_{word::empty};
};

Value search_result(const Point& x, double value, const Point& counts, int code) {
  return list_of({as_value(x), real(value), as_value(counts), integer(code)});
}

// .brent_minimum(f, low, high, tolerance), by golden sections and parabolas.
Value brent_minimum(Interpreter& in, const Bound& a) {
  struct Trial {
    double x;
    double y;
  };
  Objective f(in, a[0]);
  const auto trial_at = [&](double x) { return Trial{x, f.at(real(x), 1)[0]}; };
  const double golden = (3 - std::sqrt(5.0)) / 2;
  double low = one_number(a[1]);
  double high = one_number(a[2]);
  Trial best = trial_at(low + golden * (high - low));
  Trial second = best;
  Trial third = best;
  for (double step = 0, earlier = 0;;) {
    const double middle = (low + high) / 2;
    const double least = 0x1p-26 * std::abs(best.x) + one_number(a[3]) / 3;
    if (std::abs(best.x - middle) <= 2 * least - (high - low) / 2) return real(best.x);
    // The parabola's vertex lies p / q away.
    double p = 0;
    double q = 0;
    double limit = 0;
    if (std::abs(earlier) > least) {
      const double r = (best.x - second.x) * (best.y - third.y);
      const double s = (best.x - third.x) * (best.y - second.y);
      p = ((best.x - third.x) * s - (best.x - second.x) * r) * (s > r ? -1 : 1);
      q = 2 * std::abs(s - r);
      limit = std::exchange(earlier, step);
    }
    if (std::abs(p) >= std::abs(q * limit / 2) || p <= q * (low - best.x) ||
        p >= q * (high - best.x)) {
      earlier = (best.x < middle ? high : low) - best.x;
      step = golden * earlier;
    } else {
      step = p / q;
      if (std::min(best.x + step - low, high - (best.x + step)) < 2 * least)
        step = best.x < middle ? least : -least;
    }
    const Trial next = trial_at(best.x + std::max(std::abs(step), least) * (step > 0 ? 1 : -1));
    const bool improves = next.y <= best.y;
    ((next.x < best.x) == improves ? high : low) = improves ? best.x : next.x;
    if (improves) {
      third = std::exchange(second, std::exchange(best, next));
    } else if (next.y <= second.y || second.x == best.x) {
      third = std::exchange(second, next);
    } else if (next.y <= third.y || third.x == best.x || third.x == second.x) {
      third = next;
    }
  }
}

// Reflects the worst point, and then expands or contracts. False if that leaves it where it was.
template <class Capped>
bool move_worst(Capped& f, std::vector<Point>& points, Point& values, std::size_t best,
                std::size_t worst) {
  const std::size_t n = points[0].size();
  Point centre(n);
  Point trial(n);
  for (std::size_t i = 0; i < n; ++i) {
    centre[i] = -points[worst][i];
    for (const Point& point : points) centre[i] += point[i];
    centre[i] /= static_cast<double>(n);
    trial[i] = 2 * centre[i] - points[worst][i];
  }
  const auto takes_trial = [&] {
    const double value = f(trial);
    if (!(value < values[worst])) return false;
    points[worst] = trial;
    values[worst] = value;
    return true;
  };
  const double least = values[best];
  const bool reflected = takes_trial();
  const double share = values[worst] < least ? 2 : 0.5;
  for (std::size_t i = 0; i < n; ++i) trial[i] = share * points[worst][i] + (1 - share) * centre[i];
  return takes_trial() || reflected;
}

// .nelder_mead(f, start, most, tolerance): Nash's algorithm 19.
Value nelder_mead(Interpreter& in, const Bound& a) {
  Objective f(in, a[0]);
  const auto capped = [&](const Point& x) {
    const double value = f(x);
    return std::isfinite(value) ? value : 1e35;
  };
  const std::size_t n = numbers(a[1]).size();
  const double most = one_number(a[2]);
  std::vector<Point> points(n + 1, Point(a[1].begin(), a[1].end()));
  Point values(n + 1, f(points[0]));
  if (!std::isfinite(values[0])) in.fail("function cannot be evaluated at initial parameters");
  const double tolerance = one_number(a[3]) * (std::abs(values[0]) + one_number(a[3]));
  double step = 0;
  for (const double x : a[1]) step = std::max(step, 0.1 * std::abs(x));
  if (step == 0) step = 0.1;
  for (std::size_t i = 0; i < n; ++i) {
    points[i + 1][i] += step;
    values[i + 1] = capped(points[i + 1]);
  }
  double count = static_cast<double>(n) + 1;
  double size = static_cast<double>(n) * step;
  std::size_t best = 0;
  while (true) {
    const auto lowest = std::min_element(values.begin(), values.end());
    if (*lowest < values[best]) best = lowest - values.begin();
    const std::size_t worst = std::max_element(values.begin(), values.end()) - values.begin();
    if (values[worst] <= values[best] + tolerance) break;
    count += 2;
    if (move_worst(capped, points, values, best, worst)) {
      if (count > most) break;
      continue;
    }
    const double before = std::exchange(size, 0);
    for (Point& point : points) {
      for (std::size_t i = 0; i < n; ++i) {
        point[i] = 0.5 * (point[i] - points[best][i]) + points[best][i];
        size += std::abs(point[i] - points[best][i]);
      }
    }
    if (size >= before) return search_result(points[best], values[best], {count, not_a_number}, 10);
    if (count > most) break;
    for (std::size_t j = 0; j <= n; ++j) {
      if (j != best) values[j] = capped(points[j]);
    }
    count += static_cast<double>(n);
  }
  return search_result(points[best], values[best], {count, not_a_number}, count > most ? 1 : 0);
}

// Of the function `gradient`, or else by central differences.
Point slopes_at(Interpreter& in, Objective& f, const Value& gradient, Point x) {
  if (gradient.is_callable()) {
    const Value slopes = Objective(in, gradient).at(as_value(x), x.size());
    return {slopes.begin(), slopes.end()};
  }
  Point slopes(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double centre = std::exchange(x[i], x[i] + 1e-3);
    const double above = f(x);
    x[i] = centre - 1e-3;
    slopes[i] = (above - f(x)) / 2e-3;
    x[i] = centre;
    if (!std::isfinite(slopes[i])) in.fail("non-finite finite-difference value");
  }
  return slopes;
}

double dot_of(const Point& x, const double* y) {
  return std::inner_product(x.begin(), x.end(), y, 0.0);
}

// Shortens `step` until it goes far enough downhill, and takes it. False if little was gained.
bool backtrack(Objective& f, Point& x, double& least, Point& step, double slope, double tolerance,
               double& count) {
  const Point from = x;
  double value = least;
  double share = 1;
  bool moved = false;
  while (true) {
    moved = false;
    for (std::size_t i = 0; i < x.size(); ++i) {
      x[i] = from[i] + share * step[i];
      moved = moved || 10 + x[i] != 10 + from[i];
    }
    if (!moved) break;
    value = f(x);
    ++count;
    if (std::isfinite(value) && value <= least + slope * share * 1e-4) break;
    share *= 0.2;
  }
  for (double& each : step) each *= share;
  const bool enough = std::abs(value - least) > tolerance * (std::abs(least) + tolerance);
  if (moved || !enough) least = value;
  return moved && enough;
}

// .variable_metric(f, start, most, tolerance, gradient): Nash's algorithm 21, with the BFGS update.
Value variable_metric(Interpreter& in, const Bound& a) {
  Objective f(in, a[0]);
  Point x(numbers(a[1]).begin(), a[1].end());
  const std::size_t n = x.size();
  const double most = one_number(a[2]);
  double least = f(x);
  if (!std::isfinite(least)) in.fail("initial value in 'vmmin' is not finite");
  Point slopes = slopes_at(in, f, a[4], x);
  Point inverse(n * n);
  Point step(n);
  Point image(n);
  double values = 1;
  double gradients = 1;
  // The count of gradients when the inverse Hessian was last the identity.
  double fresh = 1;
  bool stalled = false;
  do {
    for (std::size_t k = 0; fresh == gradients && k < n * n; ++k) inverse[k] = k % (n + 1) == 0;
    for (std::size_t i = 0; i < n; ++i) step[i] = -dot_of(slopes, &inverse[i * n]);
    const double slope = dot_of(step, slopes.data());
    if (!(slope < 0) || !backtrack(f, x, least, step, slope, one_number(a[3]), values)) {
      stalled = std::exchange(fresh, gradients) == gradients;
      continue;
    }
    Point change = std::exchange(slopes, slopes_at(in, f, a[4], x));
    ++gradients;
    for (std::size_t i = 0; i < n; ++i) change[i] = slopes[i] - change[i];
    const double curvature = dot_of(step, change.data());
    if (!(curvature > 0) || gradients - fresh > 2 * static_cast<double>(n)) {
      fresh = gradients;
      continue;
    }
    for (std::size_t i = 0; i < n; ++i) image[i] = dot_of(change, &inverse[i * n]);
    const double gain = 1 + dot_of(image, change.data()) / curvature;
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        inverse[j + i * n] +=
            (gain * step[i] * step[j] - step[j] * image[i] - step[i] * image[j]) / curvature;
        inverse[i + j * n] = inverse[j + i * n];
      }
    }
  } while (!stalled && gradients < most);
  return search_result(x, least, {values, gradients}, gradients >= most ? 1 : 0);
}

}  // namespace

void add_minima(Natives& table) {
  table.insert(table.end(),
               {{".brent_minimum", "f low high tolerance", brent_minimum},
                {".nelder_mead", "f start most tolerance", nelder_mead},
                {".variable_metric", "f start most tolerance gradient", variable_metric}});
}

}  // namespace simcarlo::dynamic
