#include "analysis/spectrum_average.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "analysis/student_mixture.h"
#include "core/numbers.h"
#include "core/special.h"

namespace simcarlo::analysis {
namespace {

// Prior probabilities. docs/error-bars.md says how they were chosen.
constexpr double white_prior = 0.5;
constexpr double slow_prior_if_whole = 0.3;
constexpr double slow_prior_if_part = 0.2;
constexpr double taller_odds = 0.7;
constexpr double disagreement_prior = 0.002;

// One value of the band's drop.
struct Slope {
  double slope;
  double log_prior;
  // The sum over coefficients of the log of the spectrum's shape.
  double log_shape;
};

class ShapeAverage {
 public:
  ShapeAverage(const Spectrum& spectrum, Band band) : spectrum_(spectrum), band_(band) {
    for (std::size_t b = 0; b < band.bins; ++b) count_ += spectrum.bins[b].count;
    lay_slopes();
  }

  AveragedVariance run() {
    const double slow_prior = is_whole() ? slow_prior_if_whole : slow_prior_if_part;
    add_shapes(0, 1, std::log(1 - slow_prior));
    add_slow_components(slow_prior);
    const std::size_t agreeing = shapes_.size();
    if (spectrum_.between.count > 0) add_disagreement();
    normalise_weights(shapes_);
    double disagreement = 0;
    for (std::size_t k = agreeing; k < shapes_.size(); ++k) disagreement += shapes_[k].weight;
    return {summarise_mixture(shapes_), disagreement};
  }

 private:
  // The slowest movement that is expected: a half cycle and a half over all chains, end to end.
  double slowest_cycles() const { return 1.5 / (spectrum_.between.count + 1); }
  double slowest_position() const { return spectrum_.slowest * std::pow(slowest_cycles(), 2); }
  bool is_whole() const { return band_.bins == spectrum_.bins.size(); }

  // A grid about the best fit. The prior is flat in the drop, fades for chains that would take
  // their whole length to forget their start, and has a lump on independent draws.
  void lay_slopes() {
    const double white = is_whole() ? white_prior : 0;
    if (white > 0) slopes_.push_back({0, std::log(white), 0});
    const double step = std::min(0.5, 3.5 / std::sqrt(count_));
    for (int k = -12; k <= 9; ++k) {
      const double drop = band_.drop + k * step;
      if (drop < least_drop) continue;
      const double slope = band_slope(spectrum_, band_.bins, drop);
      const double slowness = std::max(0.0, slope) * slowest_position();
      const double prior = (1 - white) * step / 5 / std::pow(1 + slowness, 2);
      double log_shape = 0;
      for (std::size_t b = 0; b < band_.bins; ++b) {
        log_shape -= spectrum_.bins[b].count * std::log(1 + slope * spectrum_.bins[b].position);
      }
      slopes_.push_back({slope, std::log(prior), log_shape});
    }
  }

  // A slow component multiplies the spectrum by 1 + height / (1 + position / corner). Corners lie
  // an octave apart, and each height is three times the last.
  void add_slow_components(double prior) {
    constexpr int heights = 6;
    const double top = spectrum_.bins[band_.bins - 1].cycles;
    const int corners = std::max(1, static_cast<int>(std::log2(top / slowest_cycles())));
    for (int octave = 0; octave < corners; ++octave) {
      const double corner = slowest_position() * std::pow(4, octave);
      for (int k = 0; k < heights; ++k) {
        const double share = (1 - taller_odds) * std::pow(taller_odds, k) / corners;
        add_shapes(std::pow(3, k), corner, std::log(prior * share));
      }
    }
  }

  // Sums over the band, once the slow component is divided out.
  struct Flattened {
    double power = 0;
    double moment = 0;
    double log_shape = 0;
  };

  Flattened flatten(double height, double corner) const {
    Flattened sums;
    for (std::size_t b = 0; b < band_.bins; ++b) {
      const SpectrumBin& bin = spectrum_.bins[b];
      const double shape = (1 + height * corner / (corner + bin.position)) / (1 + height);
      sums.power += bin.power / shape;
      sums.moment += bin.power / shape * bin.position;
      sums.log_shape += bin.count * std::log(shape);
    }
    return sums;
  }

  // Every shape is 1 at frequency zero, so its level is the long-run variance. With a flat prior on
  // the log of that level, the mean follows Student's law about the flattened power.
  void add_shapes(double height, double corner, double log_prior) {
    const Flattened sums = flatten(height, corner);
    const double df = count_ + spectrum_.between.count;
    const double constant = log_prior + log_level_integral(df, 1) - sums.log_shape / 2;
    for (const Slope& slope : slopes_) {
      const double power = sums.power + slope.slope * sums.moment + spectrum_.between.power;
      const double log_variance = std::log(power / df);
      const double log_weight =
          constant + slope.log_prior - slope.log_shape / 2 - df / 2 * log_variance;
      shapes_.push_back({log_weight, log_variance, df});
    }
  }

  // The chain means have a level of their own, above that of the spectrum.
  void add_disagreement() {
    const Flattened sums = flatten(0, 1);
    const double df = spectrum_.between.count;
    const double between = spectrum_.between.power / df;
    for (const Slope& slope : slopes_) {
      const double within = (sums.power + slope.slope * sums.moment) / count_;
      if (between <= within) continue;
      const double log_weight = std::log(disagreement_prior) + slope.log_prior -
                                slope.log_shape / 2 + log_level_integral(count_, within) +
                                log_level_integral(df, between);
      shapes_.push_back({log_weight, std::log(between), df});
    }
  }

  // The likelihood of `count` normal values with this mean square, integrated over the log of
  // their variance.
  static double log_level_integral(double count, double mean_square) {
    return log_gamma(count / 2) - count / 2 * std::log(count * mean_square / 2);
  }

  const Spectrum& spectrum_;
  Band band_;
  double count_ = 0;
  std::vector<Slope> slopes_;
  std::vector<StudentPart> shapes_;
};

}  // namespace

AveragedVariance average_over_spectra(const Spectrum& spectrum) {
  const SpectrumBin& between = spectrum.between;
  // Chains that never move, or that cancel within every block, have nothing but their means.
  if (spectrum.bins.empty() || spectrum.bins[0].power + spectrum.bins.back().power == 0) {
    double within = 0;
    for (const SpectrumBin& bin : spectrum.bins) within += bin.power;
    if (within == 0) {
      const double df = std::max(1.0, between.count);
      return {{between.power / df, df}, spectrum.bins.empty() || between.power == 0 ? 0.0 : 1.0};
    }
  }
  return ShapeAverage(spectrum, gentle_band(spectrum)).run();
}

}  // namespace simcarlo::analysis
