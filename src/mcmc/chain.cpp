#include "mcmc/chain.h"

#include <algorithm>
#include <chrono>

#include "mcmc/survey.h"

namespace simcarlo::mcmc {

Chain::Chain(const Model& model)
    : model_(model),
      walker_(model),
      kernel_(make_kernel(model.kernel, walker_, model.warmup)),
      recorder_(model),
      start_(model.dimension()) {}

Chain::Chain(const Model& model, const double* start, bool dispersed, Key key, std::uint64_t index)
    : Chain(model) {
  walker_.place(start, Stream(key, index));
  spare_stream_ = Stream(key, index, 1);
  recorder_.use_stream(Stream(key, index, 2));
  start_ = walker_.position();
  dispersed_ = dispersed;
}

Chain::Chain(const Model& model, const Vector& saved) : Chain(model) {
  Archive archive(saved.data(), saved.size());
  exchange(archive);
  Archive::require(archive.exhausted());
}

Vector Chain::save() {
  Archive archive;
  exchange(archive);
  return archive.written();
}

void Chain::exchange(Archive& archive) {
  archive.count(iteration_);
  exchange_stream(archive, spare_stream_);
  archive.each(start_);
  archive.flag(dispersed_);
  archive.count(early_nan_count_);
  walker_.exchange(archive);
  kernel_->exchange(archive);
  recorder_.exchange(archive);
}

void Chain::begin() {
  if (dispersed_ && !model_.continuous.empty()) {
    Space space(walker_, model_.continuous, Space::Kind::unbounded);
    disperse(space);
    start_ = walker_.position();
  }
  if (model_.warmup > 0) kernel_->start();
  early_nan_count_ = walker_.nan_count();
}

void Chain::warm_up() {
  kernel_->warm_step();
  if (2 * iteration_ < model_.warmup) early_nan_count_ = walker_.nan_count();
  if (iteration_ + 1 == model_.warmup) kernel_->freeze();
}

void Chain::advance(std::uint64_t iterations, DrawColumns draws, Progress& progress) {
  using Clock = std::chrono::steady_clock;
  if (iteration_ == 0 && iterations > 0) begin();
  const std::uint64_t end = iteration_ + iterations;
  std::uint64_t until_kept =
      model_.thin - (iteration_ > model_.warmup ? (iteration_ - model_.warmup) % model_.thin : 0);
  // Reports of progress come about a millisecond apart, however long an iteration takes.
  std::uint64_t stride = 1;
  while (iteration_ < end) {
    const Clock::time_point started = Clock::now();
    const std::uint64_t count = std::min(stride, end - iteration_);
    for (const std::uint64_t stop = iteration_ + count; iteration_ < stop; ++iteration_) {
      if (iteration_ < model_.warmup) {
        warm_up();
        continue;
      }
      kernel_->step();
      if (--until_kept > 0) continue;
      until_kept = model_.thin;
      recorder_.record(walker_.position().data(), draws);
    }
    progress.advance(count);
    const bool quick = Clock::now() - started < std::chrono::milliseconds(1);
    stride = quick ? std::min<std::uint64_t>(2 * stride, 4096) : (stride + 1) / 2;
  }
}

ChainReport Chain::report() const {
  ChainReport result{iteration_,
                     start_,
                     walker_.position(),
                     walker_.known_log_density(),
                     walker_.evaluations(),
                     walker_.nan_count(),
                     walker_.nan_count() - early_nan_count_,
                     walker_.nan_point(),
                     recorder_.spread_within(),
                     {}};
  kernel_->report(result.kernels);
  return result;
}

}  // namespace simcarlo::mcmc
