#include "exact/adaptive_rejection.h"

#include <cstddef>
#include <vector>

#include "exact/hull.h"
#include "random/bulk.h"
#include "random/scalar.h"

namespace simcarlo::exact {
namespace {

constexpr std::size_t fewest_adaptive = 4096;

double draw_and_adapt(Hull& hull, Stream& stream, AdaptiveResult& result) {
  double x = 0;
  for (int tries = 0; tries < 10000; ++tries) {
    const PiecewiseExponential::Draw proposal = hull.envelope().draw(stream);
    const double log_height = proposal.log_height - standard_exponential(stream);
    x = proposal.x;
    ++result.proposals;
    if (log_height <= hull.squeeze(x)) return x;
    if (!hull.range().holds(x)) continue;
    poll();
    const double log_f = hull.learn(x);
    if (log_height <= log_f) return x;
    if (std::isnan(log_f)) result.nans.add(x);
  }
  throw too_narrow_error(x);
}

// The area under a fixed hull, cut up for speed. Nearly all of it is in strips of equal area that
// lie under the squeeze, where one uniform gives a draw with no test (Ahrens 1993, "Sampling from
// general distributions by suboptimal division of domains"). The rest is sampled by rejection.
class StripSampler {
 public:
  explicit StripSampler(const Hull& hull) : hull_(hull) {
    const std::vector<Line>& points = hull.points();
    const Line mode = *std::max_element(points.begin(), points.end(),
                                        [](const Line& a, const Line& b) { return a.y < b.y; });
    top_ = mode.y;
    area_ = std::exp(hull.envelope().log_mass() - top_) / 1024;
    const auto is_high = [&](const Line& point) { return point.y > top_ - 6; };
    const std::vector<double> left =
        edges(std::find_if(points.begin(), points.end(), is_high)->x, mode.x);
    std::vector<double> right =
        edges(std::find_if(points.rbegin(), points.rend(), is_high)->x, mode.x);
    std::reverse(right.begin(), right.end());
    cover({hull.range().lower, left.front()});
    for (std::size_t i = 0; i + 1 < left.size(); ++i) add_strip({left[i], left[i + 1]});
    cover({left.back(), right.front()});
    for (std::size_t i = 0; i + 1 < right.size(); ++i) add_strip({right[i], right[i + 1]});
    cover({right.back(), hull.range().upper});
    if (!rest_.finish()) throw too_narrow_error(mode.x);
    total_ = strips_.size() + std::exp(rest_.log_mass()) / area_;
  }

  void draw(Function& f, Stream& stream, double* out, std::size_t n, AdaptiveResult& result) const {
    fill_uniform(stream, out, n);
    result.proposals += n;
    const Strip* strips = strips_.data();
    const auto count = static_cast<int>(strips_.size());
    const double total = total_;
    for (std::size_t i = 0; i < n; ++i) {
      for (double place = out[i] * total;; place = stream.uniform() * total) {
        const auto index = static_cast<int>(place);
        if (__builtin_expect(index < count, 1)) {
          out[i] = strips[index].lower + (place - index) * strips[index].width;
          break;
        }
        if (try_rest(f, stream, out[i], result)) break;
      }
    }
  }

 private:
  struct Strip {
    double lower;
    double width;
  };

  // Going uphill, each strip is as high as the squeeze at its first edge, or a shade lower.
  std::vector<double> edges(double from, double mode) const {
    std::vector<double> found = {from};
    for (double x = from; x != mode;) {
      const double squeeze =
          x == hull_.points().back().x ? hull_.points().back().y : hull_.squeeze(x);
      const double width = area_ * std::exp(top_ - squeeze) + spacing_at(x);
      if (!(width < std::abs(mode - x))) break;
      found.push_back(x += std::copysign(width, mode - x));
    }
    return found;
  }

  // Calls visit(part, line) for each part of the envelope within a range.
  template <class Visit>
  void for_each_part(const Range& range, Visit visit) const {
    const auto& pieces = hull_.envelope().pieces();
    auto piece = std::partition_point(pieces.begin(), pieces.end(),
                                      [&](const auto& at) { return at.upper <= range.lower; });
    for (; piece != pieces.end() && piece->lower < range.upper; ++piece) {
      const Range part{std::max(piece->lower, range.lower), std::min(piece->upper, range.upper)};
      if (part.width() > 0) visit(part, piece->line);
    }
  }

  void cover(const Range& range) {
    for_each_part(range, [&](const Range& part, const Line& line) {
      rest_.add(part.lower, part.upper, {line.x, line.y - top_, line.slope});
      floors_.push_back(0);
    });
  }

  // Above each strip stands a box that reaches the envelope.
  void add_strip(const Range& range) {
    strips_.push_back({range.lower, range.width()});
    double ceiling = -infinity;
    for_each_part(range, [&](const Range& part, const Line& line) {
      ceiling = std::max({ceiling, line.at(part.lower), line.at(part.upper)});
    });
    const double floor = area_ / range.width();
    const double height = std::exp(ceiling - top_) - floor;
    if (!(height > 0)) return;
    rest_.add(range.lower, range.upper, {range.lower, std::log(height), 0});
    floors_.push_back(floor);
  }

  // A point that is above the envelope was never a proposal, and is not counted as one.
  bool try_rest(Function& f, Stream& stream, double& x, AdaptiveResult& result) const {
    const PiecewiseExponential::Draw point = rest_.draw(stream);
    const double log_height =
        top_ + std::log(floors_[point.piece] + stream.uniform() * std::exp(point.log_height));
    x = point.x;
    if (log_height <= hull_.squeeze(x)) return true;
    if (log_height > hull_.envelope().log_height(x) || !hull_.range().holds(x)) return false;
    const double log_f = f.value(&x);
    hull_.check(x, log_f);
    if (log_height <= log_f) return true;
    if (std::isnan(log_f)) result.nans.add(x);
    ++result.proposals;
    return false;
  }

  const Hull& hull_;
  // Heights are relative to exp(top_).
  double top_;
  double area_;
  // The whole area, counted in strips.
  double total_;
  std::vector<Strip> strips_;
  // What the strips leave of the envelope, and the height at which each of its pieces starts.
  PiecewiseExponential rest_;
  std::vector<double> floors_;
};

}  // namespace

AdaptiveResult draw_adaptively(Function& log_density, const Range& range, const Request& request,
                               double* out) {
  const ConcaveStart start = find_concave_start(log_density, range, request.n < 100 ? 64 : 512);
  Hull hull(log_density, start);
  AdaptiveResult result{0, start.nans};
  const std::size_t adaptive = std::min(request.n, std::max(fewest_adaptive, request.n / 256));
  Stream stream(request.key, 0, 0);
  for (std::size_t i = 0; i < adaptive; ++i) {
    if (i % block_size == 0) poll();
    out[i] = draw_and_adapt(hull, stream, result);
  }
  if (adaptive == request.n) return result;

  const StripSampler sampler(hull);
  const Tasks tasks({request.key, request.n - adaptive, request.threads}, 1);
  const auto copies = tasks.copies_of(log_density);
  std::vector<AdaptiveResult> results(tasks.size());
  tasks.run([&](Task& task) {
    AdaptiveResult own;
    for (std::size_t done = 0; done < task.count; done += block_size) {
      sampler.draw(*copies[task.worker], task.stream, out + adaptive + task.start + done,
                   std::min(block_size, task.count - done), own);
    }
    results[task.index] = own;
  });
  for (const AdaptiveResult& part : results) {
    result.proposals += part.proposals;
    result.nans.add(part.nans);
  }
  return result;
}

}  // namespace simcarlo::exact
