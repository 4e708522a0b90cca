#include "mcmc/chain.h"

#include <algorithm>
#include <chrono>
#include <numeric>

#include "mcmc/survey.h"

namespace simcarlo::mcmc {
namespace {

// The state means something else under other settings, so a run whose own have changed must stop.
void exchange_model(Archive& archive, const Model& model) {
  const auto expect = [&](const char* name, std::uint64_t value) {
    std::uint64_t stored = value;
    archive.count(name, stored);
    Archive::require(stored == value);
  };
  archive.version(1);
  expect("warmup", model.warmup);
  expect("thin", model.thin);
  expect("batch", model.batch);
  expect("width", model.width());
}

// Whether a row is just the position and its log density, after every iteration.
bool stores_every_position(const Model& model, const DrawArrays& arrays) {
  if (model.thin > 1 || model.batch > 1 || model.derived || model.supports) return false;
  if (arrays.log_density == nullptr || !arrays.statistics.empty()) return false;
  Coordinates all(model.dimension());
  std::iota(all.begin(), all.end(), 0);
  return model.kept == all;
}

}  // namespace

Chain::Chain(const Model& model)
    : model_(model),
      state_(model),
      kernel_(make_kernel(model.kernel, state_, model.warmup)),
      recorder_(model),
      start_(model.dimension()) {}

Chain::Chain(const Model& model, const double* start, bool dispersed, Key key, std::uint64_t index)
    : Chain(model) {
  state_.place(start, Stream(key, index));
  spare_stream_ = Stream(key, index, 1);
  recorder_.use_stream(Stream(key, index, 2));
  start_ = state_.position();
  dispersed_ = dispersed;
  watch_.plan(0, model.warmup);
}

void Chain::replace(const Chain& stray) {
  state_.take_history(stray.state_);
  recorder_.use_stream(stray.recorder_.stream());
  spare_stream_ = stray.spare_stream_;
  start_ = stray.start_;
  dispersed_ = stray.dispersed_;
  early_nan_count_ = stray.early_nan_count_;
  restarts_ = stray.restarts_ + 1;
}

void Chain::exchange(Archive& archive) {
  const int version = archive.version(3);
  archive.count("iteration", iteration_);
  exchange_stream(archive, "spare_stream", spare_stream_);
  archive.each("start", start_, Archive::Range::finite);
  archive.flag("dispersed", dispersed_);
  archive.count("early_nan_count", early_nan_count_);
  archive.part("state", state_);
  // A kernel that has not begun is as its constructor left it.
  if (iteration_ > 0) archive.part("kernel", *kernel_);
  archive.part("recorder", recorder_);
  Archive::require(early_nan_count_ <= state_.nan_count() && recorder_.is_at(iteration_));
  if (version >= 2) archive.section("model", [&] { exchange_model(archive, model_); });
  if (version < 3) return;
  archive.part("region", watch_);
  archive.count("restarts", restarts_);
  Archive::require(iteration_ <= watch_.meeting());
}

void Chain::begin() {
  if (dispersed_) kernel_->disperse();
  if (dispersed_ && !model_.continuous.empty()) {
    Space space(state_, model_.continuous, Space::Kind::unbounded);
    disperse(space);
  }
  start_ = state_.position();
  if (model_.warmup > 0) kernel_->start();
  early_nan_count_ = state_.nan_count();
}

void Chain::warm_up() {
  kernel_->warm_step();
  if (watch_.wants(iteration_ + 1)) {
    const double log_volume = kernel_->log_volume();
    if (!std::isnan(log_volume)) watch_.add(state_.log_density_to_record(), log_volume);
  }
  if (2 * iteration_ < model_.warmup) early_nan_count_ = state_.nan_count();
  if (iteration_ + 1 == model_.warmup) kernel_->freeze();
}

void Chain::advance(std::uint64_t iterations, DrawCursor draws, Progress& progress) {
  using Clock = std::chrono::steady_clock;
  if (iteration_ == 0 && iterations > 0) begin();
  const std::uint64_t end = iteration_ + iterations;
  std::uint64_t until_kept =
      model_.thin - (iteration_ > model_.warmup ? (iteration_ - model_.warmup) % model_.thin : 0);
  const bool every_position = stores_every_position(model_, draws.arrays);
  // Reports of progress come about a millisecond apart, however long an iteration takes.
  std::uint64_t stride = 1;
  while (iteration_ < end) {
    const Clock::time_point started = Clock::now();
    const std::uint64_t count = std::min(stride, end - iteration_);
    const std::uint64_t stop = iteration_ + count;
    if (every_position && iteration_ >= model_.warmup) {
      const Trace trace{static_cast<std::size_t>(count), draws.arrays.draws + draws.at,
                        draws.stride, draws.arrays.log_density + draws.at};
      if (kernel_->trace(trace, iteration_)) draws.at += trace.count;
    }
    for (; iteration_ < stop; ++iteration_) {
      if (iteration_ < model_.warmup) {
        warm_up();
        continue;
      }
      state_.latest() = {};
      kernel_->step();
      if (--until_kept > 0) continue;
      until_kept = model_.thin;
      recorder_.record(state_, draws);
    }
    progress.advance(count);
    const bool quick = Clock::now() - started < std::chrono::milliseconds(1);
    stride = quick ? std::min<std::uint64_t>(2 * stride, 4096) : (stride + 1) / 2;
  }
}

void ChainReport::exchange(Archive& archive) {
  archive.count("iteration", iteration);
  archive.each("start", start);
  archive.each("position", position);
  archive.number("log_density", log_density);
  archive.count("evaluations", evaluations);
  archive.count("nan_count", nan_count);
  archive.count("late_nan_count", late_nan_count);
  archive.count("restarts", restarts);
  archive.each("nan_point", nan_point);
  archive.each("spread_within", spread_within);
  for (Report& kernel : kernels) {
    archive.section("kernels", [&] {
      kernel.statistics.exchange(archive);
      archive.number("step_size", kernel.step_size);
      archive.flag("dense", kernel.dense);
      archive.count("noncentred", kernel.noncentred);
      archive.number("missed_share", kernel.missed_share);
    });
    archive.each("scales", kernel.scales);
  }
  if (ladder) archive.part("ladder", *ladder);
}

ChainReport Chain::report() const {
  ChainReport result{iteration_,
                     state_.natural(start_).point,
                     state_.natural().point,
                     state_.known_log_density() - state_.natural().log_jacobian,
                     state_.evaluations(),
                     state_.nan_count(),
                     state_.nan_count() - early_nan_count_,
                     restarts_,
                     state_.natural(state_.nan_point()).point,
                     recorder_.spread_within(),
                     {}};
  kernel_->report(result.kernels);
  if (const Ladder* ladder = kernel_->ladder()) result.ladder = *ladder;
  return result;
}

}  // namespace simcarlo::mcmc
