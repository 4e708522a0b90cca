#include "mcmc/partners.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/linear_algebra.h"
#include "mcmc/learner.h"

namespace simcarlo::mcmc {
namespace {

bool is_plain(const LocationScale& prior) {
  return !prior.logged && !prior.logit && !prior.standard;
}

// Nudges a family's subjects by 1, k / n and (k / n)^2 of a small step, where k counts them. A
// gradient that depends on only one of them changes in just those ratios, which give its k.
class FamilyProbe {
 public:
  FamilyProbe(const Coordinates& subjects, Block& block, WindowSample& sample)
      : count_(subjects.size()) {
    const double* x = sample.draw(sample.count() - 1);
    const double* centre = sample.gradient(sample.count() - 1);
    double step = 0;
    for (const std::size_t j : subjects) step += 1e-6 * std::abs(x[j] - sample.draw(0)[j]) / count_;
    for (std::size_t power = 0; power < changes_.size(); ++power) {
      Vector moved(x, x + sample.size);
      for (std::size_t k = 0; k < subjects.size(); ++k) {
        moved[subjects[k]] += step * std::pow((k + 1) / count_, power);
      }
      Vector& change = changes_[power];
      change.resize(sample.size);
      const bool inside = block.log_density(moved.data(), change.data()) > -infinity;
      for (std::size_t j = 0; j < sample.size; ++j) change[j] = inside ? change[j] - centre[j] : 0;
    }
  }

  // The place among the subjects of the only one that changes gradient j.
  std::optional<std::size_t> only_neighbour(std::size_t j) const {
    const double share = changes_[1][j] / changes_[0][j];
    const double k = std::round(share * count_);
    const bool single = std::abs(share * count_ - k) < 0.1 &&
                        std::abs(changes_[2][j] / changes_[0][j] - share * share) < 1e-4;
    if (!(single && k >= 1 && k <= count_)) return {};
    return static_cast<std::size_t>(k) - 1;
  }

 private:
  double count_;
  std::array<Vector, 3> changes_;
};

}  // namespace

void find_partners(std::vector<Noncentring::Term>& terms, const std::vector<std::size_t>& families,
                   Block& block, WindowSample& sample) {
  constexpr std::size_t smallest_family = 3;
  constexpr std::size_t most_families = 12;
  std::map<std::size_t, Coordinates> subjects;
  std::vector<std::size_t> places(sample.size);
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (is_plain(terms[k].prior)) subjects[families[k]].push_back(terms[k].prior.subject);
    places[terms[k].prior.subject] = k;
  }
  if (subjects.size() < 2) return;
  std::size_t probed = 0;
  for (const auto& [family, own] : subjects) {
    if (own.size() < smallest_family || ++probed > most_families) continue;
    const FamilyProbe probe(own, block, sample);
    for (std::size_t k = 0; k < terms.size(); ++k) {
      LocationScale& prior = terms[k].prior;
      if (families[k] == family || !is_plain(prior)) continue;
      const std::optional<std::size_t> found = probe.only_neighbour(prior.subject);
      if (!found || places[own[*found]] > k) continue;
      const auto partner = static_cast<std::uint32_t>(own[*found]);
      bool is_parent = false;
      prior.each_parent([&](std::uint32_t input) { is_parent = is_parent || input == partner; });
      if (!is_parent) terms[k].partners.push_back({partner, 0});
    }
  }
}

// The gradient less that of the prior is about h - I x + the partners' part, so regress it on them.
bool fit_with_partners(Noncentring::Term& term, WindowSample& sample) {
  // How far the partners must move the subject, in its own conditional standard deviations.
  constexpr double least_shift = 0.7;
  constexpr std::size_t spare_draws = 8;
  std::vector<Noncentring::Partner> partners = std::exchange(term.partners, {});
  const std::size_t n = partners.size() + 1;
  if (partners.empty() || sample.count() < n + spare_draws) return false;
  const LocationScale& prior = term.prior;
  RunningCovariance rows(n + 1);
  rows.restart(true);
  Vector row(n + 1);
  double precision = 0;
  for (std::size_t t = 0; t < sample.count(); ++t) {
    const double* x = sample.draw(t);
    const double own_precision = std::exp(-2 * prior.log_scale_at(x));
    precision += own_precision / sample.count();
    row[0] = x[prior.subject];
    for (std::size_t k = 1; k < n; ++k) row[k] = x[partners[k - 1].input];
    row[n] = sample.gradient(t)[prior.subject] + own_precision * (row[0] - prior.location_at(x));
    rows.add(row.data());
  }
  const Vector covariance = rows.covariance();
  Vector factor(n * n);
  for (std::size_t j = 0; j < n; ++j) std::copy_n(&covariance[j * (n + 1)], n, &factor[j * n]);
  if (!cholesky(factor.data(), n, Triangle::lower)) return false;
  Vector slopes(&covariance[n * (n + 1)], &covariance[n * (n + 1) + n]);
  const Metric root(std::move(factor), n);
  root.whiten(slopes.data());
  root.unwhiten_gradient(slopes.data());

  const double information = -slopes[0];
  double pull = rows.mean()[n] + information * rows.mean()[0];
  double shift = 0;
  for (std::size_t k = 1; k < n; ++k) {
    partners[k - 1].weight = slopes[k];
    pull -= slopes[k] * rows.mean()[k];
    shift += slopes[k] * slopes[k] * rows.variance(k) / (information + precision);
  }
  if (!(information > 0 && shift > least_shift * least_shift && std::isfinite(pull))) return false;
  term.information = information;
  term.pull = pull;
  term.partners = std::move(partners);
  return true;
}

}  // namespace simcarlo::mcmc
