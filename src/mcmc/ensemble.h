#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <vector>

#include "mcmc/chain.h"

namespace simcarlo::mcmc {

// A column-major array of rows x chains x variables, whose first row is row `offset` of the run.
struct DrawArray {
  double* first;
  std::size_t rows;
  std::uint64_t offset;
};

// Runs chains side by side in rounds of a fraction of a second, and saves each after every round.
// An interrupt or an error therefore loses one round at most.
class Ensemble {
 public:
  struct Member {
    Vector saved;
    ChainReport report;
  };

  struct Failure {
    std::size_t chain;
    // Counts from one, warm-up included.
    std::uint64_t iteration;
  };

  struct Hooks {
    // Called around each chain's share of a round. With these, chains stay on the calling thread.
    std::function<void(std::size_t chain, const Stream& spare)> enter;
    std::function<void(std::size_t chain)> leave;
    std::function<void()> after_round;
  };

  Ensemble(const Model& model, const std::vector<Vector>& saved);

  // Takes every chain to iteration `goal`. Chains that are past it wait.
  void advance(std::uint64_t goal, DrawArray draws, std::size_t threads, const Hooks& hooks);

  const std::vector<Member>& members() const { return members_; }
  // Where the exception that ended advance() arose, if a chain raised it.
  const std::optional<Failure>& failure() const { return failure_; }

 private:
  std::uint64_t slowest() const;
  void run_member(std::size_t k, std::uint64_t goal, DrawArray draws, const Hooks& hooks,
                  Progress& progress);

  const Model& model_;
  std::vector<Member> members_;
  std::mutex failure_mutex_;
  std::optional<Failure> failure_;
};

}  // namespace simcarlo::mcmc
