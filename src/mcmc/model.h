#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "random/distribution.h"
#include "target/function.h"

namespace simcarlo::mcmc {

using Vector = std::vector<double>;
using Coordinates = std::vector<std::size_t>;

// What a kernel is made from. Each chain clones the functions for itself.
struct KernelPlan {
  std::string type;
  // What messages call the block.
  std::string label;
  Coordinates coordinates;
  // One for each coordinate, a lower triangular factor, or empty where the user gave none.
  Vector scale;
  std::map<std::string, double> settings;
  std::vector<std::shared_ptr<const Function>> functions;
  std::shared_ptr<const Distribution> proposal;
  std::vector<KernelPlan> parts;

  double setting(const char* name) const { return settings.at(name); }
  bool is(const char* name) const { return setting(name) != 0; }
};

// What the chains of a run share. None of it changes while they run.
struct Model {
  // Null when every block is drawn from its conditional.
  std::shared_ptr<const Function> log_density;
  // The user's own, or null.
  std::shared_ptr<const Function> gradient;
  Vector lower;
  Vector upper;
  // The coordinates that are known to take any real value within their bounds.
  Coordinates continuous;
  KernelPlan kernel;
  std::uint64_t warmup = 0;
  std::uint64_t thin = 1;
  // A row holds `derived` of the position, or else the `kept` coordinates, averaged over a batch.
  std::shared_ptr<const Function> derived;
  Coordinates kept;
  std::uint64_t batch = 1;

  std::size_t dimension() const { return lower.size(); }
  std::size_t width() const { return derived ? derived->traits().outputs : kept.size(); }
  // How many rows a chain's first `iterations` give.
  std::uint64_t rows(std::uint64_t iterations) const {
    return iterations > warmup ? (iterations - warmup) / thin / batch : 0;
  }
};

}  // namespace simcarlo::mcmc
