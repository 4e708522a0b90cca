#pragma once

// The table of univariate families. Parameters travel in the order of Family::parameters.

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "random/alias.h"
#include "random/arrays.h"
#include "random/distribution.h"
#include "random/stream.h"

namespace simcarlo::variates {

constexpr std::size_t most_parameters = 4;

struct Family {
  // R's name without its prefix ("norm" for rnorm), with a suffix for a variant ("nbinom_mu").
  const char* name;
  std::array<const char*, most_parameters> parameters;
  std::size_t arity;
  // Whether R returns its draws as integers.
  bool counts;

  // Takes any parameters and follows the rules of stats: NaN where they are invalid, and the
  // limiting law on the boundary.
  double (*draw)(Stream& stream, const double* parameters);
  // The same for up to chunk_size draws. Returns whether every draw is a number.
  bool (*fill)(Stream& stream, const Operand* parameters, double* out, std::size_t n);
  // A table that makes n draws sooner than fill(), where there is one.
  std::optional<AliasTable> (*tabulate)(const double* parameters, std::size_t n);

  // Null for a family whose density is left to R.
  double (*log_density)(double x, const double* parameters);
  // Optional: the same up to a constant, for up to chunk_size points inside the support. False if
  // the parameters are so large that it would lose digits.
  bool (*log_shape)(const double* x, double* out, std::size_t n, const double* parameters);
  Margin (*margin)(const double* parameters);
};

const std::vector<Family>& all_families();

// Null for an unknown name.
const Family* find_family(std::string_view name);
// The same, but an unknown name is an Error.
const Family& family_named(std::string_view name);

// One law of a family that has a log_density.
std::unique_ptr<Distribution> family_distribution(const Family& family,
                                                  std::vector<double> parameters);

}  // namespace simcarlo::variates
