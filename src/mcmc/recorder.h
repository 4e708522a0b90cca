#pragma once

#include <cstdint>
#include <memory>

#include "core/archive.h"
#include "mcmc/model.h"

namespace simcarlo::mcmc {

// Where a chain writes what it keeps: variable j of the next row goes to first[j * stride].
struct DrawColumns {
  double* first;
  std::size_t stride;
};

// Turns a chain's positions into rows: chosen coordinates or a function of them, singly or as the
// means of batches.
class Recorder {
 public:
  explicit Recorder(const Model& model);
  // The derived function refers to the stream.
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;

  void use_stream(const Stream& stream) { stream_ = stream; }

  void record(const double* position, DrawColumns& out) {
    if (derived_ || model_.batch > 1) return summarise(position, out);
    for (std::size_t j = 0; j < model_.kept.size(); ++j) {
      out.first[j * out.stride] = position[model_.kept[j]];
    }
    ++out.first;
  }

  // For each variable, the mean squared deviation of a draw from the mean of its batch.
  Vector spread_within() const;
  void exchange(Archive& archive);

 private:
  void summarise(const double* position, DrawColumns& out);

  const Model& model_;
  std::unique_ptr<Function> derived_;
  Stream stream_{Key{}, 0};
  Vector values_;
  // Sums are about the batch's first draw, so that a large mean costs no digits.
  Vector origin_;
  Vector sums_;
  Vector squares_;
  Vector within_;
  std::uint64_t filled_ = 0;
  double batches_ = 0;
};

}  // namespace simcarlo::mcmc
