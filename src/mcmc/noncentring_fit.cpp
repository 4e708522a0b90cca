// Chooses which coordinates to non-centre, and how far.

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/threads.h"
#include "mcmc/groups.h"
#include "mcmc/noncentring.h"
#include "mcmc/partners.h"
#include "mcmc/transform.h"

namespace simcarlo::mcmc {
namespace {

using Term = Noncentring::Term;

// One draw of a subject, with the mean and the precision of its prior there.
struct Observation {
  double value;
  double location;
  double precision;
};

double log_likelihood(const std::vector<Observation>& draws, double information, double pull) {
  double sum = 0;
  double product = 1;
  for (const Observation& draw : draws) {
    const double precision = draw.precision + information;
    const double score = precision * draw.value - draw.precision * draw.location - pull;
    sum -= score * score / precision;
    product *= precision;
    if (product > 1e100 || product < 1e-100) sum += std::log(std::exchange(product, 1));
  }
  return (sum + std::log(product)) / 2;
}

// Maximum likelihood for I and h. They are natural parameters, so the problem is concave, and
// Newton's method rises to its solution.
void fit_data_terms(Term& term, std::vector<Observation>& draws) {
  constexpr int most_steps = 12;
  // The likelihood ratio test at 5%. Noise in I and h would grow with s into the unseen tail.
  constexpr double least_gain = 3;
  const double n = draws.size();
  double centre = 0;
  for (const Observation& draw : draws) centre += draw.value / n;
  double variance = 0;
  double least_precision = infinity;
  for (Observation& draw : draws) {
    draw.value -= centre;
    draw.location -= centre;
    variance += draw.value * draw.value / n;
    least_precision = std::min(least_precision, draw.precision);
  }
  double information = std::max(1 / variance - least_precision, 0.0);
  double pull = 0;
  for (int step = 0; step < most_steps; ++step) {
    double by_pull = 0;
    double by_information = 0;
    std::array<double, 3> curvature{};
    for (const Observation& draw : draws) {
      const double spread = 1 / (draw.precision + information);
      const double mean = (draw.precision * draw.location + pull) * spread;
      by_pull += draw.value - mean;
      by_information += (mean * mean + spread - draw.value * draw.value) / 2;
      curvature[0] += spread;
      curvature[1] -= mean * spread;
      curvature[2] += spread * (spread / 2 + mean * mean);
    }
    const double coupling = curvature[1] / curvature[0];
    const double newton =
        (by_information - coupling * by_pull) / (curvature[2] - coupling * curvature[1]);
    // A full step down could leave the range in which the curvature holds.
    const double change = std::max({newton, -information, -0.75 * (information + least_precision)});
    const double pull_change = by_pull / curvature[0] - coupling * change;
    information += change;
    pull += pull_change;
    if (change * by_information + pull_change * by_pull < 0.01) break;
  }
  if (log_likelihood(draws, information, pull) > log_likelihood(draws, 0, 0) + least_gain) {
    term.information = information;
    term.pull = pull + information * centre;
  }
}

void fit_terms(std::vector<Term>& terms, WindowSample& sample) {
  std::vector<Observation> draws(sample.count());
  Vector scales(sample.count());
  const LocationScale* scaled = nullptr;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (k % 64 == 63) poll();
    if (fit_with_partners(terms[k], sample)) continue;
    const LocationScale& prior = terms[k].prior;
    const bool same_scale =
        scaled != nullptr && prior.scale == scaled->scale && prior.factors == scaled->factors;
    scaled = &prior;
    for (std::size_t t = 0; t < draws.size(); ++t) {
      const double* x = sample.draw(t);
      if (!same_scale) scales[t] = std::exp(prior.log_scale_at(x));
      const double location = prior.location_at(x);
      draws[t] = {prior.value_at(x, location, scales[t]), location, 1 / (scales[t] * scales[t])};
    }
    fit_data_terms(terms[k], draws);
  }
}

// The drivers of each term, with those that are expressions given as their inputs.
class Drivers {
 public:
  // The coordinate in which an input acts: itself, its log, or that which removes its bounds.
  enum class Form { plain, log, unbounded };
  using List = std::vector<std::pair<std::uint32_t, Form>>;

  Drivers(const std::vector<Term>& terms, const Expressions& expressions)
      : lists_(expressions.inputs()) {
    std::map<std::uint32_t, std::vector<std::uint32_t>> known;
    for (const Term& term : terms) {
      List& list = lists_[term.prior.subject];
      for (const LocationScale::Factor& driver : term.prior.drivers()) {
        if (expressions.is_input(driver.input)) {
          list.emplace_back(driver.input, driver.exponential ? Form::plain : Form::log);
          continue;
        }
        const auto [place, fresh] = known.try_emplace(driver.input);
        if (fresh) place->second = expressions.inputs_of(driver.input);
        for (const std::uint32_t input : place->second) list.emplace_back(input, Form::unbounded);
      }
    }
  }

  const List& of(std::uint32_t subject) const { return lists_[subject]; }

 private:
  std::vector<List> lists_;
};

// Partners, and terms with a driver in common, are judged together. Returns each term's family.
std::vector<std::size_t> find_families(const std::vector<Term>& terms, const Drivers& drivers,
                                       std::size_t size) {
  std::vector<std::size_t> leaders(size);
  std::iota(leaders.begin(), leaders.end(), 0);
  const auto leader = [&](std::size_t j) {
    while (leaders[j] != j) j = leaders[j] = leaders[leaders[j]];
    return j;
  };
  const auto family = [&](std::uint32_t subject) { return leader(drivers.of(subject)[0].first); };
  for (const Term& term : terms) {
    const std::uint32_t subject = term.prior.subject;
    for (const auto& partner : term.partners) leaders[family(partner.input)] = family(subject);
    for (const auto& driver : drivers.of(subject)) leaders[leader(driver.first)] = family(subject);
  }
  std::vector<std::size_t> families;
  families.reserve(terms.size());
  for (const Term& term : terms) families.push_back(family(term.prior.subject));
  return families;
}

// The gradient by the coordinate that removes the bounds of input j, with that of its Jacobian.
double unbounded_slope(const Block& block, std::size_t j, double x, double slope) {
  const double above = x - block.lower(j);
  const double below = block.upper(j) - x;
  if (!is_bound(block.upper(j))) return is_bound(block.lower(j)) ? slope * above : slope;
  if (!is_bound(block.lower(j))) return slope * below;
  return (slope * above * below + below - above) / (above + below);
}

struct Scatter {
  void add(double x) {
    const double change = x - mean;
    mean += change / ++count;
    squares += change * (x - mean);
  }

  double count = 0;
  double mean = 0;
  double squares = 0;
};

// The draws of a driver are the same in either form, so the better form is the one in
// which its gradient varies less: that is the one in which it can move further at a step. This
// also sees where moving the subjects with it would tear them from others that they are tied to.
bool frees_its_drivers(Noncentring& family, const Drivers& all, const Block& block,
                       WindowSample& sample, Vector& scratch) {
  // Below this gain, the transform costs more than it saves, the more so with long expressions.
  const bool costly =
      family.terms().back().expressions_end > sample.size + 4 * family.terms().size();
  const double least_ratio = costly ? 2.5 : 1.25;
  struct Driver {
    Drivers::Form form;
    Scatter centred;
    Scatter noncentred;
  };
  std::map<std::uint32_t, Driver> drivers;
  for (const Term& term : family.terms()) {
    for (const auto& driver : all.of(term.prior.subject)) {
      drivers.emplace(driver.first, Driver{driver.second, {}, {}});
    }
  }
  for (const Term& term : family.terms()) drivers.erase(term.prior.subject);
  for (std::size_t t = 0; t < sample.count(); ++t) {
    const double* x = sample.draw(t);
    const double* gradient = sample.gradient(t);
    family.unconstrain(x, scratch.data());
    for (const Term& term : family.terms()) {
      scratch[term.prior.subject] = gradient[term.prior.subject];
    }
    for (const auto& driver : drivers) scratch[driver.first] = gradient[driver.first];
    family.pull_back(x, scratch.data());
    for (auto& [j, driver] : drivers) {
      const auto slope = [&, input = j, form = driver.form](const double* by) {
        if (form == Drivers::Form::plain) return by[input];
        if (form == Drivers::Form::log) return by[input] * x[input];
        return unbounded_slope(block, input, x[input], by[input]);
      };
      driver.centred.add(slope(gradient));
      driver.noncentred.add(slope(scratch.data()));
    }
  }
  double log_ratio = 0;
  for (const auto& [j, driver] : drivers) {
    log_ratio +=
        std::log(driver.centred.squares / driver.noncentred.squares) / std::sqrt(drivers.size());
  }
  return log_ratio > std::log(least_ratio);
}

WindowSample extend(WindowSample& sample, const Expressions& expressions) {
  WindowSample extended(expressions.size());
  extended.draws.resize(sample.count() * extended.size);
  extended.gradients.resize(extended.draws.size());
  for (std::size_t t = 0; t < sample.count(); ++t) {
    std::copy_n(sample.draw(t), sample.size, extended.draw(t));
    std::copy_n(sample.gradient(t), sample.size, extended.gradient(t));
    expressions.evaluate(extended.draw(t), sample.size, extended.size);
  }
  return extended;
}

}  // namespace

Noncentring fit_noncentring(const std::vector<LocationScale>& priors,
                            const Expressions& expressions, Block& block, WindowSample& sample) {
  std::vector<Term> terms;
  terms.reserve(priors.size());
  for (const LocationScale& prior : priors) terms.push_back({prior});
  const Drivers drivers(terms, expressions);
  WindowSample longer = expressions.empty() ? WindowSample(1) : extend(sample, expressions);
  WindowSample& extended = expressions.empty() ? sample : longer;
  find_partners(terms, find_families(terms, drivers, sample.size), block, extended);
  fit_terms(terms, extended);
  const Expressions with_groups = fit_groups(terms, expressions, extended);
  const std::vector<std::size_t> families = find_families(terms, drivers, sample.size);
  std::map<std::size_t, std::vector<Term>> members;
  for (std::size_t k = 0; k < terms.size(); ++k) members[families[k]].push_back(terms[k]);
  // The lowest level comes first. Once it is non-centred it follows the level above, which may
  // then gain too.
  WindowSample judged = sample;
  std::vector<char> helps(sample.size);
  Vector scratch(sample.size);
  for (std::size_t k = terms.size(); k-- > 0;) {
    std::vector<Term> own = std::exchange(members[families[k]], {});
    if (own.empty()) continue;
    Noncentring family(std::move(own), with_groups);
    if (!frees_its_drivers(family, drivers, block, judged, scratch)) continue;
    helps[families[k]] = 1;
    for (std::size_t t = 0; members.size() > 1 && t < judged.count(); ++t) {
      family.unconstrain(judged.draw(t), scratch.data());
      family.pull_back(judged.draw(t), judged.gradient(t));
    }
  }
  std::vector<Term> kept;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (helps[families[k]] != 0) kept.push_back(std::move(terms[k]));
  }
  return {std::move(kept), with_groups};
}

}  // namespace simcarlo::mcmc
