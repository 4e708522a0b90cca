#pragma once

// Arithmetic on short arrays, in vector lanes and with the same bits on every instruction set.
// Families build their bulk draws from these steps.

#include <array>
#include <climits>
#include <cstddef>

namespace simcarlo::variates {

// Bulk draws are made in chunks of at most this many, so that their scratch space stays in cache.
constexpr std::size_t chunk_size = 1024;
struct alignas(64) Chunk : std::array<double, chunk_size> {};

// An array, or one number that stands for all its elements.
struct Operand {
  Operand() = default;
  Operand(double value) : constant(value) {}
  Operand(const double* values) : array(values) {}
  Operand(const Chunk& values) : array(values.data()) {}

  bool varies() const { return array != nullptr; }
  double operator[](std::size_t i) const { return varies() ? array[i] : constant; }

  const double* array = nullptr;
  double constant = 0;
};

// Each returns its result: a constant when the operands all are, and otherwise `space`, which
// may be one of them.
Operand add(Operand a, Operand b, double* space, std::size_t n);
Operand subtract(Operand a, Operand b, double* space, std::size_t n);
Operand multiply(Operand a, Operand b, double* space, std::size_t n);
Operand divide(Operand a, Operand b, double* space, std::size_t n);
// 1 where a < b, and otherwise 0.
Operand is_below(Operand a, Operand b, double* space, std::size_t n);
Operand square_root(Operand a, double* space, std::size_t n);
Operand log_one_plus(Operand a, double* space, std::size_t n);
// For arguments of at least 0.
Operand round_down(Operand a, double* space, std::size_t n);

// Replaces x by location + scale * x.
void shift_and_scale(double* x, Operand location, Operand scale, std::size_t n);

// R's NA among integers.
constexpr int missing_integer = INT_MIN;

// Converts whole numbers of at least 0, and NaN. Returns whether they all fitted.
bool to_integers(const double* x, int* out, std::size_t n);

// Adds weights[k] * columns[i + k * stride] to out[i], for k = 0, ..., count - 1 in turn.
void add_weighted_columns(const double* columns, std::size_t stride, const double* weights,
                          std::size_t count, double* out, std::size_t n);

}  // namespace simcarlo::variates
