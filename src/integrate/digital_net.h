#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "integrate/schedule.h"
#include "random/stream.h"

namespace simcarlo::integrate {

constexpr std::size_t sobol_dimensions = 1111;

// Independent random copies of a sequence in the unit cube whose first 2^m points are evenly
// spread for every m, while each point on its own is uniform. The randomisation is the linear
// scramble and digital shift of Matousek (1998), "On the L2-discrepancy for anchored boxes".
//
// Method::stratified puts one point in each cell of a grid that halves the coordinates in turn.
// The other methods take Sobol's sequence; its coordinates beyond the table are unstratified.
class DigitalNet {
 public:
  DigitalNet(Method method, Key key, std::size_t dimension)
      : method_(method), key_(key), dimension_(dimension) {}

  // Points first, ..., first + n - 1 of a replicate, where n is a power of two that divides
  // `first`. Coordinate j of point i goes to out[i + j * stride].
  void fill(std::size_t replicate, Position first, std::size_t n, double* out, std::size_t stride);

 private:
  void build(std::size_t levels);

  Method method_;
  Key key_;
  std::size_t dimension_;
  std::size_t levels_ = 0;
  // For each replicate and coordinate: the shift, then a direction for each level.
  std::vector<std::uint64_t> table_;
};

// Sobol's direction numbers m_1, ..., m_levels for each of the first `dimension` coordinates.
std::vector<std::uint64_t> sobol_directions(std::size_t dimension, std::size_t levels);

}  // namespace simcarlo::integrate
