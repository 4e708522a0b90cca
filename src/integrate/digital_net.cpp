#include "integrate/digital_net.h"

#include <algorithm>
#include <array>

#include "integrate/arrays.h"

namespace simcarlo::integrate {
namespace {

constexpr std::size_t digit_count = 52;

// Random binary digits from place `first` on, where place 0 is worth a half.
std::uint64_t random_digits(Stream& stream, std::size_t first) {
  const std::uint64_t bits = stream.next() >> (64 - digit_count);
  return bits >> std::min(first, digit_count);
}

std::uint64_t digit(std::size_t place) { return std::uint64_t{1} << (digit_count - 1 - place); }

// Multiplies the directions by a random lower triangular matrix with a unit diagonal.
void scramble_sobol(const std::uint64_t* numbers, Stream& stream, std::uint64_t* directions,
                    std::size_t levels) {
  std::array<std::uint64_t, digit_count> columns{};
  for (std::size_t level = 0; level < levels; ++level) {
    columns[level] = digit(level) | random_digits(stream, level + 1);
    directions[level] = 0;
    for (std::uint64_t bits = numbers[level]; bits != 0; bits &= bits - 1) {
      directions[level] ^= columns[level - __builtin_ctzll(bits)];
    }
  }
}

// Level k halves coordinate k mod d, and moves the point at random within the cells so far.
void scramble_grid(std::size_t coordinate, std::size_t dimension, Stream& stream,
                   std::uint64_t* directions, std::size_t levels) {
  std::size_t halvings = 0;
  for (std::size_t level = 0; level < levels; ++level) {
    directions[level] = level % dimension == coordinate ? digit(halvings++) : 0;
    directions[level] |= random_digits(stream, halvings);
  }
}

}  // namespace

// A longer table begins with the shorter one, so the points do not depend on when it grows.
void DigitalNet::build(std::size_t levels) {
  levels_ = levels;
  const std::size_t tabled =
      method_ == Method::stratified ? 0 : std::min(dimension_, sobol_dimensions);
  const std::vector<std::uint64_t> numbers = sobol_directions(tabled, levels);
  table_.resize(replicate_count * dimension_ * (levels + 1));
  std::uint64_t* row = table_.data();
  for (std::size_t replicate = 0; replicate < replicate_count; ++replicate) {
    for (std::size_t j = 0; j < dimension_; ++j, row += levels + 1) {
      Stream stream(key_, replicate, j + 1);
      row[0] = random_digits(stream, 0);
      if (j < tabled) {
        scramble_sobol(&numbers[j * levels], stream, row + 1, levels);
      } else {
        scramble_grid(j, dimension_, stream, row + 1, levels);
      }
    }
  }
}

void DigitalNet::fill(std::size_t replicate, Position first, std::size_t n, double* out,
                      std::size_t stride) {
  std::size_t levels = std::max<std::size_t>(levels_, 12);
  while ((first + n - 1) >> levels != 0) levels += 8;
  if (levels > levels_) build(levels);
  for (std::size_t j = 0; j < dimension_; ++j) {
    const std::uint64_t* row = &table_[(replicate * dimension_ + j) * (levels_ + 1)];
    std::uint64_t digits = row[0];
    for (Position bits = first; bits != 0; bits &= bits - 1)
      digits ^= row[1 + __builtin_ctzll(bits)];
    fill_digital(digits, row + 1, out + j * stride, n);
  }
}

}  // namespace simcarlo::integrate
