#include "exact/panels.h"

#include <cstddef>
#include <utility>

namespace simcarlo::exact {
namespace {

constexpr std::size_t nodes = chebyshev::size;
constexpr std::size_t most_panels = 100000;
// Across a panel that matters the log density may vary by this much, so that an error relative to
// its highest point is a fair measure.
constexpr double widest_variation = 12;

struct Panel {
  Range range;
  double parent_error = infinity;
  // Splits made only so that the log density is accurate where there is next to no mass.
  int spare_splits = 0;
};

// What the nodes of a panel, and the samples of the survey that lie in it, show.
struct Reading {
  const Sample* at;
  const Sample* first_check;
  const Sample* end_check;
  double top = -infinity;
  double bottom = infinity;
};

// The end nodes lie just inside, where a jump or a pole at the very end cannot reach them.
void append_nodes(const Range& range, std::vector<double>& points) {
  const double inset = 0x1p-50 * range.width();
  Range inside{std::max(range.lower + inset, std::nextafter(range.lower, infinity)),
               std::min(range.upper - inset, std::nextafter(range.upper, -infinity))};
  for (const double t : chebyshev::nodes()) {
    const double x = range.lower + 0.5 * range.width() * (t + 1);
    points.push_back(std::min(std::max(x, inside.lower), inside.upper));
  }
}

bool has_room_for_nodes(const Range& range) {
  return range.width() > 1024 * spacing_at(std::max(-range.lower, range.upper));
}

chebyshev::Series straight_line(const Sample* at) {
  return {0.5 * (at[nodes - 1].log_f + at[0].log_f), 0.5 * (at[nodes - 1].log_f - at[0].log_f)};
}

// Far from the origin the nodes are rounded by a good part of the panel's width.
chebyshev::Series polynomial(const Range& range, const Sample* at) {
  chebyshev::Values t{};
  chebyshev::Values values{};
  double displacement = 0;
  for (std::size_t i = 0; i < nodes; ++i) {
    t[i] = range.local(at[i].x);
    values[i] = at[i].log_f;
    displacement = std::max(displacement, std::abs(t[i] - chebyshev::nodes()[i]));
  }
  return chebyshev::interpolate(displacement > 1e-14 ? chebyshev::move_to_nodes(t, values)
                                                     : values);
}

class PanelFitter {
 public:
  PanelFitter(Function& f, const Survey& survey, double u_error, std::vector<Piece>& pieces,
              MassError& error)
      : f_(f),
        survey_(survey),
        tolerance_(0.02 * u_error),
        log_floor_(std::log(1e-5 * u_error)),
        pieces_(pieces),
        error_(error) {}

  // Each generation of panels is evaluated in one block.
  void run(const std::vector<Range>& ranges) {
    for (const Range& range : ranges) pending_.push_back({range});
    for (std::size_t seen = 0; !pending_.empty();) {
      const std::vector<Panel> panels = std::exchange(pending_, {});
      if ((seen += panels.size()) > most_panels) throw too_rough(panels);
      std::vector<double> points;
      for (const Panel& panel : panels) append_nodes(panel.range, points);
      Samples samples = sample_at(f_, points);
      for (Sample& sample : samples) sample.log_f = relative(sample.log_f);
      for (std::size_t i = 0; i < panels.size(); ++i) settle(panels[i], &samples[i * nodes]);
    }
  }

 private:
  // The survey has judged +Inf already: what is left of it is a pole's own point, or overflow.
  double relative(double log_f) const {
    return std::isfinite(log_f) ? log_f - survey_.log_mass : -infinity;
  }

  static Error too_rough(const std::vector<Panel>& panels) {
    return {"rough",
            "The density has too many oscillations, jumps or kinks to tabulate to this accuracy.\n"
            "Give narrower bounds or a larger `u_error`, or use mc_rreject(). `log_density` must "
            "give the same value each time.",
            {panels[panels.size() / 2].range.middle()}};
  }

  Reading read(const Range& range, const Sample* at) const {
    const Sample* begin = survey_.samples.data();
    const Sample* end = begin + survey_.samples.size();
    Reading reading{at, std::upper_bound(begin, end, at[0], lies_before), nullptr};
    reading.end_check = range.divisible()
                            ? std::lower_bound(reading.first_check, end, at[nodes - 1], lies_before)
                            : reading.first_check;
    const auto include = [&](double value) {
      reading.top = std::max(reading.top, value);
      reading.bottom = std::min(reading.bottom, value);
    };
    for (std::size_t i = 0; i < nodes; ++i) include(at[i].log_f);
    for (const Sample* check = reading.first_check; check != reading.end_check; ++check) {
      include(check->log_f - survey_.log_mass);
    }
    return reading;
  }

  void settle(const Panel& panel, const Sample* at) {
    if (!panel.range.divisible()) return settle_single_gap(panel.range);
    const Reading reading = read(panel.range, at);
    if (reading.top == -infinity) return;
    const double log_size = reading.top + std::log(panel.range.width());
    if (log_size < log_floor_) return settle_negligible(panel, reading, log_floor_ - log_size);
    if (reading.top - reading.bottom > widest_variation) return split(panel, reading, infinity);
    Piece piece{panel.range};
    const bool curved = has_room_for_nodes(panel.range);
    piece.log_f = curved ? polynomial(panel.range, at) : straight_line(at);
    const double error =
        std::max(curved ? chebyshev::truncation(piece.log_f) : residual(piece, at, at + nodes, 0),
                 residual(piece, reading.first_check, reading.end_check, survey_.log_mass));
    const double size = std::exp(std::min(log_size, 600.0));
    const bool accurate = error <= tolerance_ || error * size <= std::exp(log_floor_);
    if (!accurate && !(curved && is_noise(panel, piece, reading, error))) {
      return split(panel, reading, error);
    }
    error_.add(error * size / (accurate ? 1 : 8), panel.range.middle(), !accurate);
    pieces_.push_back(piece);
  }

  // Between neighbouring doubles nothing more can be learned.
  void settle_single_gap(const Range& range) {
    const Range bounds{survey_.landmarks.front(), survey_.landmarks.back()};
    const auto value = [&](double x, double instead) {
      return relative(f_.value(bounds.holds(x) ? &x : &instead));
    };
    const double left = value(range.lower, range.upper);
    const double right = value(range.upper, range.lower);
    if (left == -infinity || right == -infinity) return;
    const double doubt = std::min(std::abs(right - left), 1.0);
    error_.add(doubt * std::exp(std::max(left, right)) * range.width(), range.lower);
    pieces_.push_back({range});
    pieces_.back().log_f[0] = std::min(left, right);
  }

  // `depth` is how far the panel's log mass is below what matters.
  void settle_negligible(const Panel& panel, const Reading& reading, double depth) {
    const Sample* at = reading.at;
    Piece piece{panel.range};
    double error = infinity;
    if (reading.bottom > -farthest && has_room_for_nodes(panel.range)) {
      piece.log_f = polynomial(panel.range, at);
      error = chebyshev::truncation(piece.log_f) / (1 + depth);
    }
    if (!(error <= 1e-9) && panel.spare_splits < 3) {
      const double middle = panel.range.middle();
      pending_.push_back({{panel.range.lower, middle}, infinity, panel.spare_splits + 1});
      pending_.push_back({{middle, panel.range.upper}, infinity, panel.spare_splits + 1});
      return;
    }
    if (!(reading.bottom > -farthest)) return;
    if (!(error <= 1e-3)) piece.log_f = straight_line(at);
    pieces_.push_back(piece);
  }

  static double residual(const Piece& piece, const Sample* first, const Sample* end, double shift) {
    double largest = 0;
    for (; first < end; first += std::min<std::ptrdiff_t>(8, end - first)) {
      const auto sample = [&](std::ptrdiff_t i) { return first[std::min(i, end - first - 1)]; };
      std::array<double, 8> t{};
      for (std::size_t i = 0; i < t.size(); ++i) t[i] = piece.range.local(sample(i).x);
      const auto fitted = chebyshev::evaluate(piece.log_f, t);
      for (std::size_t i = 0; i < t.size(); ++i) {
        largest = std::max(largest, std::abs(sample(i).log_f - shift - fitted[i]));
      }
    }
    return largest;
  }

  // Rounding in the user's function shows between points that are very close, where kinks and
  // ripples do not (More and Wild 2011, "Estimating computational noise").
  bool is_noise(const Panel& panel, const Piece& piece, const Reading& reading, double error) {
    if (error > 1e-2) return false;
    if (error <= 16 * epsilon * std::abs(reading.top + survey_.log_mass)) return true;
    if (error < panel.parent_error / 3) return false;
    std::vector<double> points(9);
    for (std::size_t i = 0; i < points.size(); ++i) {
      points[i] = panel.range.lower + panel.range.width() * (0.382 + 1.01e-3 * i);
    }
    Samples probes = sample_at(f_, points);
    for (Sample& probe : probes) probe.log_f = relative(probe.log_f) - piece.log_density(probe.x);
    int rough = 0;
    for (std::size_t i = 2; i < probes.size(); ++i) {
      const double bend = probes[i].log_f - 2 * probes[i - 1].log_f + probes[i - 2].log_f;
      rough += std::abs(bend) > error / 10;
    }
    return rough >= 3;
  }

  void split(const Panel& panel, const Reading& reading, double error) {
    const double jump = find_jump(reading.at);
    const double at = panel.range.holds(jump) ? jump : panel.range.middle();
    pending_.push_back({{panel.range.lower, at}, error});
    pending_.push_back({{at, panel.range.upper}, error});
  }

  // Where the log density changes by most of its variation between neighbouring doubles, on the
  // higher side; NaN if it does not. Halving would get there too, with 30 times the work.
  double find_jump(const Sample* at) {
    const auto step = [](const Sample& a, const Sample& b) {
      return a.log_f == b.log_f ? 0 : std::abs(a.log_f - b.log_f);
    };
    std::size_t steepest = 0;
    double variation = 0;
    for (std::size_t i = 0; i + 1 < nodes; ++i) {
      variation += step(at[i], at[i + 1]);
      if (step(at[i], at[i + 1]) > step(at[steepest], at[steepest + 1])) steepest = i;
    }
    Sample left = at[steepest];
    Sample right = at[steepest + 1];
    while (variation > 0 && step(left, right) >= 0.5 * variation) {
      const Range gap{left.x, right.x};
      if (!gap.divisible()) return left.log_f > right.log_f ? left.x : right.x;
      Sample middle{gap.middle(), 0};
      middle.log_f = relative(f_.value(&middle.x));
      (step(left, middle) > step(middle, right) ? right : left) = middle;
    }
    return not_a_number;
  }

  Function& f_;
  const Survey& survey_;
  double tolerance_;
  // An error in mass that is too small to count, however many panels make it.
  double log_floor_;
  std::vector<Piece>& pieces_;
  MassError& error_;
  std::vector<Panel> pending_;
};

}  // namespace

void fit_panels(Function& log_density, const Survey& survey, const std::vector<Range>& ranges,
                double u_error, std::vector<Piece>& pieces, MassError& error) {
  PanelFitter(log_density, survey, u_error, pieces, error).run(ranges);
}

}  // namespace simcarlo::exact
