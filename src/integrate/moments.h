#pragma once

#include <cstddef>
#include <limits>
#include <vector>

#include "core/archive.h"
#include "core/numbers.h"

namespace simcarlo::integrate {

// x * 2^exponent, for a whole exponent of any size.
double times_power_of_two(double x, double exponent);

// A summary of one column of values, in units of 2^exponent. The units keep the values near one,
// so that their powers neither overflow nor underflow, and a change of units loses no digits.
struct Column {
  double exponent = std::numeric_limits<double>::lowest() / 4;
  double mean = 0;
  // Sums of powers of the deviations from the mean.
  double squares = 0;
  double cubes = 0;
  double fourths = 0;
  double low = infinity;
  double high = -infinity;
  double count_at_high = 0;
  double least = infinity;
  double least_nonzero = infinity;
};

// Summaries of several columns, and the co-moments of each with the last few, the references.
// They merge as in Pebay (2008), "Formulas for robust, one-pass parallel computation of
// covariances and arbitrary-order statistical moments".
class Moments {
 public:
  Moments(std::size_t columns, std::size_t references)
      : columns_(columns), references_(references), products_(columns * references) {}

  // Summarises n > 0 rows: row i of column j is values[i + j * stride] * 2^exponent.
  void summarise(const double* values, std::size_t stride, std::size_t n, double exponent);
  void merge(const Moments& other);
  void clear();
  void exchange(Archive& archive);

  double count() const { return count_; }
  const Column& operator[](std::size_t column) const { return columns_[column]; }
  // The sum of the products of deviations, in the units of the two columns.
  double product(std::size_t column, std::size_t reference) const {
    return products_[column * references_ + reference];
  }

 private:
  std::size_t reference_column(std::size_t reference) const {
    return columns_.size() - references_ + reference;
  }

  double count_ = 0;
  std::vector<Column> columns_;
  std::size_t references_;
  std::vector<double> products_;
};

}  // namespace simcarlo::integrate
