#include "analysis/autocovariance.h"

#include <algorithm>

#include "analysis/fourier.h"
#include "core/threads.h"

namespace simcarlo::analysis {
namespace {

// A stretch of one chain whose draws lead the lagged products; those they meet may lie beyond it.
struct Section {
  const double* data;
  std::size_t leading;
  std::size_t reach;
  Centring centring;

  void copy(std::size_t count, double* out) const {
    std::transform(data, data + count, out, centring);
  }
};

std::vector<Section> cut_sections(const Series& series, std::size_t length, std::size_t last_lag,
                                  Centre centre) {
  std::vector<Section> sections;
  for (const Series::Part& part : series.parts) {
    const Centring centring =
        centre == Centre::common_mean ? series.centring : series.centring_of(part);
    for (std::size_t start = 0; start < part.draws.size; start += length) {
      const std::size_t left = part.draws.size - start;
      sections.push_back({part.draws.data + start, std::min(left, length),
                          std::min(left, length + last_lag), centring});
    }
  }
  return sections;
}

std::vector<double> direct_products(const Series& series, std::size_t last_lag, Centre centre) {
  constexpr std::size_t length = 2048;
  std::vector<double> sums(last_lag + 1), centred(length + last_lag);
  std::size_t done = 0;
  for (const Section& section : cut_sections(series, length, last_lag, centre)) {
    section.copy(section.reach, centred.data());
    for (std::size_t lag = 0; lag <= last_lag && lag < section.reach; ++lag) {
      const std::size_t count = std::min(section.leading, section.reach - lag);
      sums[lag] += dot(centred.data(), centred.data() + lag, count);
    }
    if (++done % 256 == 0) poll();
  }
  return sums;
}

// Two sections share each transform, as its real and imaginary parts: the real part of the
// complex correlation is the sum of theirs.
std::vector<double> fourier_products(const Series& series, std::size_t last_lag, Centre centre) {
  const std::size_t halves = series.parts.size() == 1 ? 2 : 1;
  Fourier fourier;
  fourier.resize(last_lag + std::min(3 * last_lag, series.longest() / halves + 1));
  const std::size_t size = fourier.size();
  const std::vector<Section> sections = cut_sections(series, size - last_lag, last_lag, centre);
  ComplexArray leading, lagging, total;
  total.clear(size);
  for (std::size_t i = 0; i < sections.size(); i += 2) {
    leading.clear(size);
    lagging.clear(size);
    sections[i].copy(sections[i].leading, leading.real.data());
    sections[i].copy(sections[i].reach, lagging.real.data());
    if (i + 1 < sections.size()) {
      sections[i + 1].copy(sections[i + 1].leading, leading.imaginary.data());
      sections[i + 1].copy(sections[i + 1].reach, lagging.imaginary.data());
    }
    fourier.forward(leading);
    poll();
    fourier.forward(lagging);
    for (std::size_t k = 0; k < size; ++k) {
      const double re = leading.real[k], im = leading.imaginary[k];
      total.real[k] += re * lagging.real[k] + im * lagging.imaginary[k];
      total.imaginary[k] += re * lagging.imaginary[k] - im * lagging.real[k];
    }
  }
  fourier.backward(total);
  std::vector<double> sums(last_lag + 1);
  for (std::size_t lag = 0; lag <= last_lag; ++lag) sums[lag] = total.real[lag] / size;
  return sums;
}

}  // namespace

std::vector<double> autocovariance(const Series& series, std::size_t last_lag, Centre centre) {
  std::vector<double> sums = last_lag < 100 ? direct_products(series, last_lag, centre)
                                            : fourier_products(series, last_lag, centre);
  for (double& sum : sums) sum /= series.size;
  return sums;
}

}  // namespace simcarlo::analysis
