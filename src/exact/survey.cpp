#include "exact/survey.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

namespace simcarlo::exact {
namespace {

using Points = std::vector<double>;

constexpr std::size_t most_samples = 1000000;
constexpr int most_summits = 8;
// A peak is resolved when its neighbours are no lower than this, which a pole never allows.
constexpr double resolved_drop = 0.05;

// To within 0.06, and far quicker than log().
double rough_log(double x) {
  return (static_cast<double>(static_cast<std::int64_t>(bits_of(x))) * 0x1p-52 - 1023) * log_two;
}

class Surveyor {
 public:
  Surveyor(Function& f, const Range& range, const Points& hints)
      : f_(f), range_(range), landmarks_{range.lower, range.upper} {
    add_landmark(0);
    for (const double x : hints) add_landmark(x);
  }

  Survey run() {
    add(search_grid(range_, landmarks_));
    extend();
    if (best_ == -infinity) add(dense_grid(range_));
    climb_peaks();
    for (int pass = 0; pass < 4 && search_around_summits(); ++pass) climb_peaks();
    extend();
    climb_peaks();
    judge_infinities();
    if (best_ == -infinity) {
      throw no_mass_error(range_, "If the mass lies in a narrow place, name it in `hints`.");
    }
    return finish();
  }

 private:
  double x(std::size_t i) const { return samples_[i].x; }
  double height(std::size_t i) const {
    return std::isnan(samples_[i].log_f) ? -infinity : samples_[i].log_f;
  }
  // The log of the mass between a sample and the next, erring low.
  double log_share(std::size_t i) const {
    const double low = std::min(height(i), height(i + 1));
    return low == infinity ? -infinity : low + rough_log(x(i + 1) - x(i));
  }
  bool spans_landmark(double from, double to) const {
    return *std::lower_bound(landmarks_.begin(), landmarks_.end(), from) <= to;
  }

  void add_landmark(double at) {
    if (!range_.holds(at) || spans_landmark(at, at)) return;
    landmarks_.insert(std::lower_bound(landmarks_.begin(), landmarks_.end(), at), at);
  }

  // `points` ascend.
  void add(Points points) {
    const auto on_landmark = [&](double at) { return spans_landmark(at, at); };
    points.erase(std::remove_if(points.begin(), points.end(), on_landmark), points.end());
    if (samples_.size() + points.size() > most_samples) {
      throw Error("rough",
                  "`log_density` has too many sharp peaks to be followed.\n"
                  "It must give the same value each time. Narrower bounds may help.");
    }
    const Samples fresh = sample_at(f_, points);
    Samples merged(samples_.size() + fresh.size());
    merged.erase(std::set_union(samples_.begin(), samples_.end(), fresh.begin(), fresh.end(),
                                merged.begin(), lies_before),
                 merged.end());
    samples_ = std::move(merged);
    best_ = -infinity;
    for (std::size_t i = 0; i + 1 < samples_.size(); ++i) best_ = std::max(best_, log_share(i));
  }

  // Whether mass may lie beyond the sample `last`, given one that is further from that end.
  bool leads_on(std::size_t last, std::size_t earlier) const {
    if (best_ == -infinity) return true;
    const auto weight = [&](std::size_t i) { return height(i) + std::log(std::abs(x(i))); };
    return std::isfinite(height(last)) && weight(last) >= std::min(best_ - 25, weight(earlier));
  }

  // Goes to extreme sizes only where the density calls for it: most formulas break down there.
  void extend() {
    constexpr std::size_t decade = 10;
    for (const double reach : {1e30, 1e75, 1e150, farthest}) {
      for (const double side : {-1.0, 1.0}) {
        if (samples_.size() <= 2 * decade) return;
        const Range half = side < 0 ? Range{range_.lower, std::min(range_.upper, 0.0)}
                                    : Range{std::max(range_.lower, 0.0), range_.upper};
        if (half.width() <= 0) continue;
        const std::size_t first = index_of(half.lower);
        const std::size_t end = index_of(half.upper);
        if (end - first <= decade) continue;
        std::array<std::size_t, 4> order = {first, first + decade, end - 1 - decade, end - 1};
        if (side < 0) std::reverse(order.begin(), order.end());
        const double inner = std::abs(x(order[0]));
        const double outer = std::abs(x(order[3]));
        const bool inwards = half.lower == 0 || half.upper == 0;
        const bool go_in = inwards && inner * reach > 2 && leads_on(order[0], order[1]);
        const bool go_out =
            std::isinf(half.width()) && 2 * outer < reach && leads_on(order[3], order[2]);
        if (go_in) add(ladder_grid(half, 0, 1 / reach, inner));
        if (go_out) add(ladder_grid(half, 0, outer, reach));
      }
    }
  }

  std::size_t index_of(double at) const {
    return std::lower_bound(samples_.begin(), samples_.end(), Sample{at, 0}, lies_before) -
           samples_.begin();
  }

  // Whether the local maximum i is unresolved, and would matter if it were as high as concavity
  // allows.
  bool needs_climbing(std::size_t i) const {
    const double left = height(i) - height(i - 1);
    const double right = height(i) - height(i + 1);
    if (!(left >= 0 && right >= 0 && std::max(left, right) > resolved_drop)) return false;
    const double ratio = (x(i + 1) - x(i)) / (x(i) - x(i - 1));
    const double rise = std::max(left * ratio, right / ratio);
    return height(i) + rise + rough_log(x(i + 1) - x(i - 1)) > best_ - 60 &&
           !spans_landmark(x(i - 1), x(i + 1));
  }

  void climb_peaks() {
    for (Points points;; points.clear()) {
      for (std::size_t i = 1; i + 1 < samples_.size(); ++i) {
        if (!needs_climbing(i)) continue;
        const std::array<Range, 2> sides = {{{x(i - 1), x(i)}, {x(i), x(i + 1)}}};
        for (const Range& side : sides) {
          const bool fresh = points.empty() || points.back() < side.middle();
          if (side.divisible() && fresh) points.push_back(side.middle());
        }
        if (!sides[0].divisible() && !sides[1].divisible() && !is_extreme(x(i))) add_landmark(x(i));
      }
      if (points.empty()) return;
      add(points);
    }
  }

  // How far the density stays within a factor e of sample i; 0 if it rises higher on the way.
  double summit_width(std::size_t i) const {
    std::size_t left = i;
    std::size_t right = i;
    while (left > 0 && height(left) > height(i) - 1) {
      if (height(--left) >= height(i)) return 0;
    }
    while (right + 1 < samples_.size() && height(right) > height(i) - 1) {
      if (height(++right) > height(i)) return 0;
    }
    return std::max(x(i) - x(left), x(right) - x(i));
  }

  // One mode gives the scale on which to look for others. True if any points were added.
  bool search_around_summits() {
    const std::size_t before = samples_.size();
    for (; summits_searched_.size() < most_summits;) {
      Range summit{0, 0};
      double heaviest = best_ - 25;
      for (std::size_t i = 0; i < samples_.size(); ++i) {
        const bool falls = i + 1 == samples_.size() || height(i + 1) <= height(i);
        const double width = falls && std::isfinite(height(i)) ? summit_width(i) : 0;
        if (width == 0 || height(i) + rough_log(width) <= heaviest || was_searched(x(i))) continue;
        heaviest = height(i) + rough_log(width);
        summit = {x(i) - width, x(i) + width};
      }
      if (summit.width() == 0) break;
      summits_searched_.push_back(summit);
      search_around(summit);
    }
    return samples_.size() > before;
  }

  bool was_searched(double at) const {
    return std::any_of(summits_searched_.begin(), summits_searched_.end(),
                       [&](const Range& summit) { return summit.holds(at); });
  }

  // Fills gaps wider than a few percent of their distance from the summit, out to 10^4 widths.
  void search_around(const Range& summit) {
    const double centre = summit.middle();
    const double width = 0.5 * summit.width();
    const auto step = [&](double at) {
      return std::max(0.01 * std::max(std::abs(at - centre), width), 2 * spacing_at(at));
    };
    const Range reach{centre - 1e4 * width, centre + 1e4 * width};
    Points points;
    for (std::size_t i = 0; i + 1 < samples_.size(); ++i) {
      const double end = std::min(x(i + 1), reach.upper);
      double at = std::max(x(i), reach.lower);
      while (at + 2 * step(at) < end) points.push_back(at += step(at));
    }
    if (!points.empty()) add(std::move(points));
  }

  // +Inf is a pole where it is confined to a point, and overflow where the density has long died
  // out or the point is extreme. Anywhere else it is an error.
  void judge_infinities() {
    for (std::size_t first = 0; first < samples_.size(); ++first) {
      if (height(first) != infinity) continue;
      std::size_t last = first;
      while (last + 1 < samples_.size() && height(last + 1) == infinity) ++last;
      const double beside = std::max(first > 0 ? height(first - 1) : -infinity,
                                     last + 1 < samples_.size() ? height(last + 1) : -infinity);
      const bool dead = std::isfinite(beside) && beside < best_ - 700;
      const bool extreme = is_extreme(x(first)) && is_extreme(x(last)) && best_ > -infinity &&
                           (std::abs(x(first)) > 1) == (std::abs(x(last)) > 1);
      if (!dead && !extreme) {
        if (!is_beside(x(first), x(last))) throw infinite_density_error({x((first + last) / 2)});
        const auto near = [&](double landmark) { return is_beside(x(first), landmark); };
        if (std::none_of(landmarks_.begin(), landmarks_.end(), near)) add_landmark(x(first));
      }
      for (std::size_t i = first; i <= last; ++i) samples_[i].log_f = -infinity;
    }
  }

  Survey finish() {
    Survey survey;
    double total = 0;
    for (std::size_t i = 0; i + 1 < samples_.size(); ++i) {
      const double share = log_share(i) - best_;
      if (share > -8) total += std::exp(share);
      if (std::isnan(samples_[i].log_f) && std::isnan(samples_[i + 1].log_f)) {
        survey.nan_points.push_back(x(i));
      }
    }
    for (std::size_t i = 0; i < samples_.size(); ++i) samples_[i].log_f = height(i);
    survey.log_mass = best_ + std::log(std::max(total, 1.0));
    survey.samples = std::move(samples_);
    survey.landmarks = std::move(landmarks_);
    return survey;
  }

  Function& f_;
  Range range_;
  Points landmarks_;
  Samples samples_;
  std::vector<Range> summits_searched_;
  // The largest log_share().
  double best_ = -infinity;
};

}  // namespace

Survey survey_density(Function& log_density, const Range& range, const Points& hints) {
  return Surveyor(log_density, range, hints).run();
}

}  // namespace simcarlo::exact
