#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "mcmc/chain_state.h"

namespace simcarlo::mcmc {

class Ladder;

// What a kernel has done since the end of warm-up.
struct KernelStatistics {
  double updates = 0;
  // The sum of the updates' acceptances, or acceptance probabilities.
  double accepted = 0;
  double divergences = 0;
  // The sum of the trees' depths, and how many trees were cut short.
  double depth = 0;
  double too_deep = 0;

  void count(double acceptance) {
    ++updates;
    accepted += acceptance;
  }

  void exchange(Archive& archive) {
    archive.version(1);
    archive.number("updates", updates, Archive::Range::non_negative);
    archive.number("accepted", accepted, Archive::Range::non_negative);
    archive.number("divergences", divergences, Archive::Range::non_negative);
    archive.number("depth", depth, Archive::Range::non_negative);
    archive.number("too_deep", too_deep, Archive::Range::non_negative);
  }
};

struct Report {
  KernelStatistics statistics;
  double step_size = not_a_number;
  bool dense = false;
  // The size of a typical proposal in each coordinate of the block, if there is such a thing.
  Vector scales = {};
  // How many coordinates it has non-centred.
  std::size_t noncentred = 0;
  // The approximate probability of the modes that it knows of and has hardly visited.
  double missed_share = 0;
};

// Where a kernel writes `count` iterations in a row: coordinate j after the i-th goes to
// positions[i + j * stride].
struct Trace {
  std::size_t count;
  double* positions;
  std::size_t stride;
  double* log_densities;
};

// A Markov transition that leaves the target invariant. With a warm-up, a chain calls start(),
// warm_step() for each of its iterations, and freeze(); step() makes every later iteration.
// Without one it calls step() alone, and the kernel must not depend on where the chain began.
//
// A constructor neither evaluates the density nor draws. exchange() lists everything that
// changes afterwards, so that a run can be cut between any two iterations.
class Kernel {
 public:
  virtual ~Kernel() = default;

  // For a chain that is to start away from `init`, before its continuous coordinates are moved.
  virtual void disperse() {}
  virtual void start() {}
  virtual void warm_step() { step(); }
  virtual void freeze() = 0;
  virtual void step() = 0;
  // For kernels whose steps are so cheap that calling and recording each would show. Makes the same
  // moves as step() would, adding each to `iteration`, or returns false having done nothing.
  virtual bool trace(const Trace& /*out*/, std::uint64_t& /*iteration*/) { return false; }

  // In warm-up, the log of the volume of the region that its block is in, up to a constant. NaN if
  // the kernel learns no scale.
  virtual double log_volume() { return not_a_number; }

  virtual void exchange(Archive& archive) = 0;
  // Adds one report for each kernel that has no parts.
  virtual void report(std::vector<Report>& reports) const = 0;
  // Null unless it tempers the target.
  virtual const Ladder* ladder() const { return nullptr; }
};

// `warmup` is how many calls of warm_step() to plan for; a random scan makes more or fewer.
using KernelMaker = std::unique_ptr<Kernel>(const KernelPlan& plan, ChainState& state,
                                            std::uint64_t warmup);

// Chooses among the makers below by the plan's type.
KernelMaker make_kernel;

KernelMaker make_arms;
KernelMaker make_conditional;
KernelMaker make_directional;
KernelMaker make_hastings;
KernelMaker make_independence;
KernelMaker make_integer;
KernelMaker make_langevin;
KernelMaker make_metropolis;
KernelMaker make_nuts;
KernelMaker make_scan;
KernelMaker make_slice;
KernelMaker make_tempering;

}  // namespace simcarlo::mcmc
