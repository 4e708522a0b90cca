#pragma once

#include "analysis/series.h"
#include "analysis/spectrum.h"

// The default estimate of the long-run variance; docs/error-bars.md gives the mathematics.
//
// Equal weights on the first few cosine coefficients give an interval from Student's law, but the
// number to take depends on the very spectrum that is sought. So the estimate is averaged over
// shapes for the spectrum, each weighted by its posterior probability: AR(1) shapes, the same
// with a slow component on top, and chains that do not share a mean.
namespace simcarlo::analysis {

struct AveragedVariance {
  // The degrees of freedom give the 95% interval of the whole mixture.
  LongRunVariance variance;
  // The probability that the chains differ by more than their own spectra explain.
  double disagreement;
};

// The degrees of freedom may be NA unless the `interval` is wanted.
AveragedVariance average_over_spectra(const Spectrum& spectrum, bool interval = true);

}  // namespace simcarlo::analysis
