#include "random/univariate.h"

#include <algorithm>
#include <atomic>
#include <cmath>

namespace simcarlo::variates {
namespace {

// Draws chunks of one family, from a table where the parameters are constant and that is quicker.
class Sampler {
 public:
  Sampler(const Family& family, const Parameters& parameters, std::size_t n)
      : family_(family), parameters_(parameters) {
    if (family.tabulate == nullptr) return;
    std::array<double, most_parameters> constants{};
    for (std::size_t k = 0; k < family.arity; ++k) {
      if (parameters[k].size > 1) return;
      constants[k] = parameters[k].at(0);
    }
    table_ = family.tabulate(constants.data(), n);
  }

  // Returns whether every draw is a number.
  bool fill(Stream& stream, std::size_t start, std::size_t count, double* out) const {
    if (table_) {
      table_->fill(stream, out, count);
      return true;
    }
    std::array<Chunk, most_parameters> space;
    std::array<Operand, most_parameters> operands;
    for (std::size_t k = 0; k < family_.arity; ++k) {
      operands[k] = parameters_[k].slice(start, count, space[k].data());
    }
    return family_.fill(stream, operands.data(), out, count);
  }

 private:
  const Family& family_;
  const Parameters& parameters_;
  std::optional<AliasTable> table_;
};

}  // namespace

double Recycled::at(std::size_t i) const {
  if (reals != nullptr) return reals[i];
  return integers[i] == missing_integer ? not_a_number : integers[i];
}

Operand Recycled::slice(std::size_t start, std::size_t count, double* space) const {
  if (size == 1) return at(0);
  std::size_t position = start % size;
  if (reals != nullptr && position + count <= size) return reals + position;
  for (std::size_t i = 0; i < count; ++i) {
    space[i] = at(position);
    position = position + 1 == size ? 0 : position + 1;
  }
  return space;
}

Faults draw_family(const Family& family, const Parameters& parameters, const Request& request,
                   double* out) {
  const Sampler sampler(family, parameters, request.n);
  std::atomic<bool> invalid{false};
  const auto work = [&](Stream& stream, std::size_t start, std::size_t count) {
    if (!sampler.fill(stream, start, count, out + start)) invalid = true;
  };
  for_each_chunk(request, 1, std::cref(work));
  return {invalid, false};
}

Faults draw_family(const Family& family, const Parameters& parameters, const Request& request,
                   int* out) {
  const Sampler sampler(family, parameters, request.n);
  std::atomic<bool> invalid{false};
  std::atomic<bool> overflow{false};
  const auto work = [&](Stream& stream, std::size_t start, std::size_t count) {
    if (overflow) return;
    Chunk draws;
    if (!sampler.fill(stream, start, count, draws.data())) invalid = true;
    if (!to_integers(draws.data(), out + start, count)) overflow = true;
  };
  for_each_chunk(request, 1, std::cref(work));
  return {invalid, overflow};
}

}  // namespace simcarlo::variates
