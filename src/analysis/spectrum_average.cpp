#include "analysis/spectrum_average.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "analysis/student_mixture.h"
#include "core/numbers.h"
#include "core/special.h"
#include "core/vector_math.h"

namespace simcarlo::analysis {
namespace {

// Prior probabilities. docs/error-bars.md says how they were chosen.
constexpr double white_prior = 0.5;
constexpr double slow_prior_if_whole = 0.3;
constexpr double slow_prior_if_part = 0.2;
constexpr double taller_odds = 0.7;
constexpr double disagreement_prior = 0.002;

// The grid of drops, in steps from the best fit. Independent draws make one more slope.
constexpr int lowest_step = -12;
constexpr int highest_step = 9;
constexpr std::size_t most_slopes = highest_step - lowest_step + 2;

// One value of the band's drop.
struct Slope {
  double slope;
  double log_prior;
  // The sum over coefficients of the log of the spectrum's shape.
  double log_shape;
};

class ShapeAverage {
 public:
  ShapeAverage(const Spectrum& spectrum, Band band)
      : spectrum_(spectrum), band_(band), logs_(std::max(band.bins, most_slopes)) {
    for (std::size_t b = 0; b < band.bins; ++b) count_ += spectrum.bins[b].count;
    df_ = count_ + spectrum.between.count;
    log_integral_ = log_level_integral(df_, 1);
    lay_slopes();
  }

  AveragedVariance run(bool interval) {
    const double slow_prior = is_whole() ? slow_prior_if_whole : slow_prior_if_part;
    add_shapes(0, 1, std::log(1 - slow_prior));
    add_slow_components(slow_prior);
    const std::size_t agreeing = shapes_.size();
    if (spectrum_.between.count > 0) add_disagreement();
    normalise_weights(shapes_);
    double disagreement = 0;
    for (std::size_t k = agreeing; k < shapes_.size(); ++k) disagreement += shapes_[k].weight;
    return {summarise_mixture(std::move(shapes_), interval), disagreement};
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
    for (int k = lowest_step; k <= highest_step; ++k) {
      const double drop = band_.drop + k * step;
      if (drop < least_drop) continue;
      const double slope = band_slope(spectrum_, band_.bins, drop);
      const double slowness = std::max(0.0, slope) * slowest_position();
      const double prior = (1 - white) * step / 5 / std::pow(1 + slowness, 2);
      for (std::size_t b = 0; b < band_.bins; ++b) {
        logs_[b] = 1 + slope * spectrum_.bins[b].position;
      }
      slopes_.push_back({slope, std::log(prior), -log_product()});
    }
  }

  // The sum over coefficients of the logs of their bins' entries in logs_.
  double log_product() {
    vector_log(logs_.data(), logs_.data(), band_.bins);
    double sum = 0;
    for (std::size_t b = 0; b < band_.bins; ++b) sum += spectrum_.bins[b].count * logs_[b];
    return sum;
  }

  // A slow component multiplies the spectrum by 1 + height / (1 + position / corner). Corners lie
  // an octave apart, and each height is three times the last.
  void add_slow_components(double prior) {
    constexpr int heights = 6;
    const double top = spectrum_.bins[band_.bins - 1].cycles;
    const int corners = std::max(1, static_cast<int>(std::log2(top / slowest_cycles())));
    shapes_.reserve((corners * heights + 2) * slopes_.size());
    double corner = slowest_position();
    for (int octave = 0; octave < corners; ++octave, corner *= 4) {
      double height = 1;
      double share = (1 - taller_odds) / corners;
      for (int k = 0; k < heights; ++k, height *= 3, share *= taller_odds) {
        add_shapes(height, corner, std::log(prior * share));
      }
    }
  }

  // Sums over the band, once the slow component is divided out.
  struct Flattened {
    double power = 0;
    double moment = 0;
    double log_shape = 0;
  };

  Flattened flatten(double height, double corner) {
    Flattened sums;
    for (std::size_t b = 0; b < band_.bins; ++b) {
      const SpectrumBin& bin = spectrum_.bins[b];
      const double above_corner = corner + bin.position;
      logs_[b] = (1 + height) * above_corner / (above_corner + height * corner);
      sums.power += bin.power * logs_[b];
      sums.moment += bin.power * logs_[b] * bin.position;
    }
    sums.log_shape = -log_product();
    return sums;
  }

  // Every shape is 1 at frequency zero, so its level is the long-run variance. With a flat prior on
  // the log of that level, the mean follows Student's law about the flattened power.
  void add_shapes(double height, double corner, double log_prior) {
    const Flattened sums = flatten(height, corner);
    const double constant = log_prior + log_integral_ - sums.log_shape / 2;
    for (std::size_t k = 0; k < slopes_.size(); ++k) {
      logs_[k] = (sums.power + slopes_[k].slope * sums.moment + spectrum_.between.power) / df_;
    }
    vector_log(logs_.data(), logs_.data(), slopes_.size());
    const std::size_t first = shapes_.size();
    shapes_.resize(first + slopes_.size());
    for (std::size_t k = 0; k < slopes_.size(); ++k) {
      const Slope& slope = slopes_[k];
      const double log_weight =
          constant + slope.log_prior - slope.log_shape / 2 - df_ / 2 * logs_[k];
      shapes_[first + k] = {log_weight, logs_[k], df_};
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
  double df_ = 0;
  double log_integral_ = 0;
  // Scratch space, in which logarithms are taken many at a time.
  std::vector<double> logs_;
  std::vector<Slope> slopes_;
  std::vector<StudentPart> shapes_;
};

}  // namespace

AveragedVariance average_over_spectra(const Spectrum& spectrum, bool interval) {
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
  return ShapeAverage(spectrum, gentle_band(spectrum)).run(interval);
}

}  // namespace simcarlo::analysis
