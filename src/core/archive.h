#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/error.h"

namespace simcarlo {

// Carries state to or from one vector of numbers. A class lists its fields once, in a method
// exchange(Archive&), which serves both directions. Reading checks every size and count.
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
    if (!condition) throw Error("state", "This result's stored state is damaged. Run it again.");
  }

  void number(double& x) {
    if (!reading_) return written_.push_back(x);
    require(!exhausted());
    x = *next_++;
  }

  template <class Count>
  void count(Count& n, double most = 0x1p53) {
    double x = static_cast<double>(n);
    number(x);
    require(x >= 0 && x <= most && x == std::floor(x));
    n = static_cast<Count>(x);
  }

  void flag(bool& on) { count(on, 1); }

  // In halves, because a double holds only 53 bits.
  void word(std::uint64_t& bits) {
    std::uint64_t high = bits >> 32;
    std::uint64_t low = bits & 0xFFFFFFFF;
    count(high, 0xFFFFFFFF);
    count(low, 0xFFFFFFFF);
    bits = (high << 32) | low;
  }

  // A vector whose length is part of the state.
  void numbers(std::vector<double>& x) {
    std::size_t size = x.size();
    count(size);
    require(!reading_ || size <= static_cast<std::size_t>(end_ - next_));
    x.resize(size);
    each(x);
  }

  // A vector whose length both sides know.
  void each(std::vector<double>& x) {
    for (double& element : x) number(element);
  }

 private:
  bool reading_ = false;
  const double* next_ = nullptr;
  const double* end_ = nullptr;
  std::vector<double> written_;
};

}  // namespace simcarlo
