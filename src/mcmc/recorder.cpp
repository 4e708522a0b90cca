#include "mcmc/recorder.h"

#include <algorithm>
#include <cmath>

#include "mcmc/walker.h"

namespace simcarlo::mcmc {

Recorder::Recorder(const Model& model)
    : model_(model),
      derived_(model.derived ? model.derived->clone() : nullptr),
      values_(model.width()),
      origin_(model.batch > 1 ? model.width() : 0),
      sums_(origin_),
      squares_(origin_),
      within_(origin_) {
  if (derived_) derived_->use_stream(&stream_);
}

void Recorder::summarise(const double* position, DrawColumns& out) {
  const std::size_t width = values_.size();
  if (derived_) {
    derived_->evaluate(position, values_.data());
  } else {
    for (std::size_t j = 0; j < width; ++j) values_[j] = position[model_.kept[j]];
  }
  if (model_.batch > 1) {
    if (filled_ == 0) origin_ = values_;
    for (std::size_t j = 0; j < width; ++j) {
      const double offset = values_[j] - origin_[j];
      sums_[j] += offset;
      squares_[j] += offset * offset;
    }
    if (++filled_ < model_.batch) return;
    for (std::size_t j = 0; j < width; ++j) {
      const double mean = std::exchange(sums_[j], 0) / filled_;
      within_[j] += std::max(std::exchange(squares_[j], 0) / filled_ - mean * mean, 0.0);
      values_[j] = origin_[j] + mean;
    }
    filled_ = 0;
    ++batches_;
  }
  for (std::size_t j = 0; j < width; ++j) out.first[j * out.stride] = values_[j];
  ++out.first;
}

Vector Recorder::spread_within() const {
  Vector result = within_;
  for (double& total : result) total /= batches_;
  return result;
}

void Recorder::exchange(Archive& archive) {
  exchange_stream(archive, stream_);
  for (Vector* field : {&origin_, &sums_, &squares_, &within_}) archive.each(*field);
  archive.count(filled_, model_.batch - 1);
  archive.number(batches_);
}

}  // namespace simcarlo::mcmc
