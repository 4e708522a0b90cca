#pragma once

#include <cstddef>
#include <vector>

#include "analysis/cosine_transform.h"
#include "analysis/series.h"

// The cosine coefficients of a stationary chain are nearly independent and normal, with the
// spectrum as their variance. The spectrum at frequency zero is the long-run variance.
namespace simcarlo::analysis {

// Squared coefficients of neighbouring frequencies, pooled over chains.
struct SpectrumBin {
  double count = 0;
  double power = 0;
  // The mean of sin^2(frequency / 2), in which the reciprocal of an AR(1) spectrum is linear.
  double position = 0;
  // The highest frequency in the bin, in half cycles over the longest chain.
  double cycles = 0;
};

struct Spectrum {
  // The differences between the chain means, which measure frequency zero itself.
  SpectrumBin between;
  // In rising order, about four to an octave.
  std::vector<SpectrumBin> bins;
  // The position of one half cycle over the longest chain.
  double slowest;
};

// Long chains are first summed in short blocks, which keeps the low frequencies and bounds the
// work.
Spectrum cosine_spectrum(const Series& series, CosineTransform& transform);

// The first `bins` bins, across which an AR(1) spectrum that falls by exp(`drop`) fits best.
struct Band {
  std::size_t bins;
  double drop;
};

// The widest band of low frequencies where the spectrum changes gently and has an AR(1) shape.
Band gentle_band(const Spectrum& spectrum);

// No band's spectrum is taken to rise more than this, which errs towards wide intervals.
constexpr double least_drop = -1.1;

// The reciprocal of the AR(1) spectrum is 1 + slope * position.
double band_slope(const Spectrum& spectrum, std::size_t bins, double drop);

}  // namespace simcarlo::analysis
