#pragma once

// Shares out draws that call a user's function. Each task has a fixed share of the draws and its
// own stream, so the result does not depend on the number of threads.

#include <algorithm>
#include <cstddef>
#include <memory>
#include <vector>

#include "core/threads.h"
#include "random/blocks.h"

namespace simcarlo::exact {

using variates::Request;

// Points are drawn and evaluated this many at a time.
constexpr std::size_t block_size = 1024;

struct Task {
  std::size_t index;
  std::size_t worker;
  std::size_t start;
  std::size_t count;
  Stream stream;
};

class Tasks {
 public:
  // Each `stage` of a call has streams of its own.
  Tasks(const Request& request, std::size_t stage)
      : request_(request),
        stage_(stage),
        share_(std::clamp<std::size_t>(request.n / 16, 256, 16384)) {}

  std::size_t size() const { return (request_.n + share_ - 1) / share_; }

  // A copy of a Function or Distribution for each worker.
  template <class T>
  std::vector<std::unique_ptr<T>> copies_of(const T& original) const {
    std::vector<std::unique_ptr<T>> copies(std::min(request_.threads, size()));
    for (auto& copy : copies) copy = original.clone();
    return copies;
  }

  void run(const std::function<void(Task&)>& work) const {
    Progress progress("Drawing", static_cast<double>(request_.n));
    parallel_for(size(), request_.threads, [&](std::size_t index, std::size_t worker) {
      const std::size_t start = index * share_;
      Task task{index, worker, start, std::min(share_, request_.n - start),
                Stream(request_.key, index, stage_)};
      work(task);
      progress.advance(task.count);
    });
  }

 private:
  Request request_;
  std::size_t stage_;
  std::size_t share_;
};

}  // namespace simcarlo::exact
