#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "core/error.h"

namespace simcarlo::integrate {

// Carries state to or from one vector of numbers. A class lists its fields once, in a method
// exchange(Archive&), which serves both directions.
class Archive {
 public:
  // For writing.
  Archive() = default;
  // For reading.
  Archive(const double* numbers, std::size_t size)
      : reading_(true), next_(numbers), end_(numbers + size) {}

  const std::vector<double>& written() const { return written_; }
  bool exhausted() const { return next_ == end_; }

  static void require(bool condition) {
    if (condition) return;
    throw Error("state", "This result's stored sums are damaged. Run the integration again.");
  }

  void number(double& x) {
    if (!reading_) return written_.push_back(x);
    require(!exhausted());
    x = *next_++;
  }

  template <class Count>
  void count(Count& n) {
    double x = static_cast<double>(n);
    number(x);
    require(x >= 0 && x <= 0x1p53 && x == std::floor(x));
    n = static_cast<Count>(x);
  }

  void numbers(std::vector<double>& x) {
    std::size_t size = x.size();
    count(size);
    require(!reading_ || size <= static_cast<std::size_t>(end_ - next_));
    x.resize(size);
    for (double& element : x) number(element);
  }

 private:
  bool reading_ = false;
  const double* next_ = nullptr;
  const double* end_ = nullptr;
  std::vector<double> written_;
};

}  // namespace simcarlo::integrate
