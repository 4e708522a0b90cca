#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "core/error.h"
#include "random/stream.h"

namespace simcarlo {

// How a compiled function fails where R's chol() or solve() would.
struct SingularMatrix : Error {
  explicit SingularMatrix(const Error& error) : Error(error) {}
};

// A user's function on a flat point, compiled or called back in R. It keeps scratch space, so
// each thread needs its own clone; only a compiled one may leave the main thread. Values come back
// as they are, NaN and infinities too. A failure inside the function is an exception.
class Function {
 public:
  struct Traits {
    std::size_t inputs = 0;
    std::size_t outputs = 1;
    bool compiled = false;
    // Otherwise value_and_gradient() takes finite differences.
    bool exact_gradient = false;
    // Known to be free of jumps and interior poles, apart from walls of -Inf. Kinks are allowed.
    bool continuous = false;
  };

  explicit Function(const Traits& traits) : traits_(traits) {}
  virtual ~Function() = default;

  const Traits& traits() const { return traits_; }
  virtual std::unique_ptr<Function> clone() const = 0;

  virtual void evaluate(const double* x, double* out) = 0;

  // For functions with one output.
  virtual double value(const double* x);
  // The gradient means nothing where the value is not finite.
  virtual double value_and_gradient(const double* x, double* gradient);

  // Evaluates n points: coordinate j of point i is points[i + j * n], and likewise for `out`.
  // Blocks of a few hundred points or more are the quickest.
  virtual void evaluate_block(const double* points, std::size_t n, double* out);

  // Where a compiled function's random draws come from. R code uses R's own generator.
  virtual void use_stream(Stream* /*stream*/) {}

 protected:
  // Evaluates `count` rows, one at a time, of arrays that have `stride` rows.
  void evaluate_rows(const double* points, double* out, std::size_t count, std::size_t stride);

 private:
  Traits traits_;
  std::vector<double> point_;
  std::vector<double> result_;
};

}  // namespace simcarlo
