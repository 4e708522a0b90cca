#include "integrate/tally.h"

#include <algorithm>

#include "integrate/estimates.h"

namespace simcarlo::integrate {
namespace {

constexpr std::size_t most_traced = 12;

Moments empty_moments(const Layout& layout) { return {layout.columns(), layout.references}; }

// Enough for the usual tail of 3 sqrt(n) values up to a million points, unless columns are many.
std::size_t tail_capacity(const Layout& layout, std::size_t column) {
  constexpr std::size_t full = 3001;
  if (column + 1 == layout.columns()) return full;
  return std::clamp<std::size_t>(65536 / layout.columns(), 101, full);
}

void exchange_rejections(Archive& archive, Rejections& rejections) {
  archive.number(rejections.count);
  archive.numbers(rejections.first);
}

}  // namespace

void BlockSums::exchange(Archive& archive, const Problem& problem) {
  const Schedule schedule = problem.schedule();
  const std::size_t per_segment = problem.layout.method == Method::antithetic ? 2 : 1;
  archive.count(from);
  archive.count(to);
  Archive::require(from < to && to <= schedule.block_end(from));
  std::size_t count = 0;
  for (Position at = from; at < to; at = schedule.segment_end(at)) count += per_segment;
  segments.resize(count, empty_moments(problem.layout));
  for (Moments& segment : segments) segment.exchange(archive);
  peaks.resize(problem.layout.columns());
  for (std::vector<double>& sizes : peaks) archive.numbers(sizes);
  archive.number(exponent);
  exchange_rejections(archive, rejections);
  archive.numbers(kept);
}

Sums::Sums(const Layout& layout)
    : points(empty_moments(layout)),
      pairs(points),
      replicates(is_replicated(layout.method) ? replicate_count : 0, points) {}

Tally::Tally(const Problem& problem)
    : layout_(problem.layout),
      schedule_(problem.schedule()),
      finished_(layout_),
      stretch_(empty_moments(layout_)) {
  largest_.reserve(layout_.columns());
  for (std::size_t j = 0; j < layout_.columns(); ++j)
    largest_.emplace_back(tail_capacity(layout_, j));
}

std::size_t Tally::traced_outputs() const { return std::min(layout_.outputs, most_traced); }

void Tally::add(const BlockSums& block) {
  Archive::require(block.from == position_);
  auto segment = block.segments.begin();
  while (position_ < block.to) {
    const Position start = position_;
    position_ = std::min(schedule_.segment_end(start), block.to);
    stretch_.merge(*segment++);
    if (layout_.method == Method::antithetic) finished_.pairs.merge(*segment++);
    if (position_ == schedule_.stretch_end(start)) finish_stretch(schedule_.replicate(start));
  }
  add_peaks(block);
  if (rejections_.count == 0) rejections_.first = block.rejections.first;
  rejections_.count += block.rejections.count;
}

void Tally::add_peaks(const BlockSums& block) {
  for (std::size_t j = 0; j < largest_.size(); ++j) largest_[j].add(block.peaks[j], block.exponent);
}

void Tally::finish_stretch(std::size_t replicate) {
  finished_.points.merge(stretch_);
  if (is_replicated(layout_.method)) finished_.replicates[replicate].merge(stretch_);
  stretch_.clear();
  trace_.push_back(position_);
  for (const Estimate& estimate : estimates(layout_, finished_, traced_outputs())) {
    trace_.insert(trace_.end(), {estimate.value, estimate.mcse, estimate.df});
  }
}

Sums Tally::sums() const {
  Sums sums = finished_;
  if (!is_replicated(layout_.method)) sums.points.merge(stretch_);
  return sums;
}

void Tally::exchange(Archive& archive) {
  archive.count(position_);
  for (Moments* moments : {&finished_.points, &finished_.pairs, &stretch_})
    moments->exchange(archive);
  for (Moments& replicate : finished_.replicates) replicate.exchange(archive);
  for (Largest& largest : largest_) largest.exchange(archive);
  exchange_rejections(archive, rejections_);
  archive.numbers(trace_);
}

}  // namespace simcarlo::integrate
