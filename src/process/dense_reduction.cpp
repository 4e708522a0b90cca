#include "process/dense_reduction.h"

#include <algorithm>

#include "core/threads.h"
#include "process/product.h"
#include "process/transitions.h"

namespace simcarlo::process {
namespace {

// No product of two numbers this large underflows.
constexpr double smallest_safe = 0x1p-500;

using process::add_product;

void add_product(Wide* out, const Wide* a, const Wide* b, const ProductShape& shape) {
  for (std::size_t i = 0; i < shape.rows; ++i) {
    for (std::size_t k = 0; k < shape.inner; ++k) {
      const Wide factor = a[i * shape.stride + k];
      if (factor.is_zero()) continue;
      for (std::size_t j = 0; j < shape.columns; ++j) {
        out[i * shape.stride + j] += factor * b[k * shape.stride + j];
      }
    }
  }
}

// Reroutes the moves of rows [top, bottom) into the removed states [first, last).
template <class Number>
void bypass(Number* rates, std::size_t stride, std::size_t top, std::size_t bottom,
            std::size_t first, std::size_t last) {
  for (std::size_t k = first; k < last; ++k) {
    const Number* onward = rates + k * stride;
    for (std::size_t i = top; i < bottom; ++i) {
      Number* row = rates + i * stride;
      const Number inward = row[k];
      for (std::size_t j = k + 1; j < last; ++j) row[j] += inward * onward[j];
    }
  }
  add_product(rates + top * stride + last, rates + top * stride + first,
              rates + first * stride + last, {bottom - top, last - first, stride - last, stride});
}

// Removes a panel of states at a time, which turns most of the work into matrix products.
template <class Number>
void eliminate(std::vector<Number>& rates, std::size_t n) {
  constexpr std::size_t panel = 32;
  const std::size_t stride = n + 1;
  Progress progress("Solving the chain", static_cast<double>(n) * n * n / 3);
  for (std::size_t first = 0; first < n; first += panel) {
    const std::size_t last = std::min(first + panel, n);
    for (std::size_t k = first; k < last; ++k) {
      bypass(rates.data(), stride, k, k + 1, first, k);
      Number* row = rates.data() + k * stride;
      Number moving{};
      for (std::size_t j = k + 1; j <= n; ++j) moving += row[j];
      row[k] = moving;
      for (std::size_t j = k + 1; j < n + (k + 1 < n); ++j) row[j] = row[j] / moving;
    }
    for (std::size_t top = last; top < n; top += panel) {
      bypass(rates.data(), stride, top, std::min(top + panel, n), first, last);
      progress.advance(panel * panel * (n - last));
    }
  }
}

}  // namespace

// Every factor of every product is still in the array at the end, so one look shows whether plain
// doubles were enough.
DenseReduction::DenseReduction(std::size_t states,
                               const std::function<void(const AddRate&)>& list_rates)
    : size_(states) {
  const std::size_t cells = states * (states + 1);
  require_memory(static_cast<double>(cells) * sizeof(double));
  plain_.resize(cells);
  bool safe = true;
  list_rates([&](std::size_t from, std::size_t to, Wide rate) {
    const auto value = static_cast<double>(rate);
    plain_[from * (states + 1) + to] += value;
    safe = safe && (value >= smallest_safe || rate.is_zero());
  });
  if (safe) {
    eliminate(plain_, states);
    const auto is_safe = [](double x) { return x >= smallest_safe || x == 0; };
    if (std::all_of(plain_.begin(), plain_.end(), is_safe)) return;
  }
  plain_ = std::vector<double>();
  require_memory(static_cast<double>(cells) * sizeof(Wide));
  wide_.resize(cells);
  list_rates([&](std::size_t from, std::size_t to, Wide rate) {
    wide_[from * (states + 1) + to] += rate;
  });
  eliminate(wide_, states);
}

std::vector<Wide> DenseReduction::balance() const {
  std::vector<Wide> weights(size_);
  for (std::size_t i = size_; i-- > 0;) {
    weights[i] = i + 1 == size_ ? Wide(1) : weights[i] / at(i, i);
    for (std::size_t k = 0; k < i; ++k) weights[k] += weights[i] * at(i, k);
  }
  return weights;
}

void DenseReduction::solve(std::vector<Wide>& values) const {
  for (std::size_t i = 0; i < size_; ++i) {
    Wide sum = values[i];
    for (std::size_t k = 0; k < i; ++k) sum += at(i, k) * values[k];
    values[i] = sum / at(i, i);
  }
  for (std::size_t k = size_; k-- > 0;) {
    Wide sum = values[k];
    for (std::size_t j = k + 1; j < size_; ++j) sum += at(k, j) * values[j];
    values[k] = sum;
  }
}

}  // namespace simcarlo::process
