#include "mcmc/groups.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/linear_algebra.h"
#include "core/threads.h"
#include "mcmc/learner.h"

namespace simcarlo::mcmc {
namespace {

using Terms = std::vector<Noncentring::Term>;
// Places among the terms, in order.
using Group = std::vector<std::size_t>;

// The place of the term whose subject each input is.
using Places = std::vector<std::optional<std::size_t>>;

// Whether the group's locations are linear in its subjects, and all else that its priors read is
// known before the first of them.
bool is_self_contained(const Group& group, const Terms& terms, const Expressions& expressions,
                       const Places& places) {
  const auto is_known = [&](std::uint32_t entry) {
    const std::vector<std::uint32_t> inputs = expressions.inputs_of(entry);
    return std::all_of(inputs.begin(), inputs.end(),
                       [&](std::uint32_t j) { return !places[j] || places[j] < group[0]; });
  };
  for (const std::size_t k : group) {
    const LocationScale& prior = terms[k].prior;
    if (prior.logged || prior.logit || prior.standard) return false;
    for (const LocationScale::Factor& factor : prior.factors) {
      if (!is_known(factor.input)) return false;
    }
    for (const LocationScale::Product& product : prior.location) {
      int members = 0;
      for (std::size_t i = 0; i < product.degree; ++i) {
        const std::uint32_t entry = product.inputs[i];
        const bool member = expressions.is_input(entry) &&
                            std::find(group.begin(), group.end(), places[entry]) != group.end();
        if (member ? ++members > 1 : !is_known(entry)) return false;
      }
    }
  }
  return true;
}

// A correlation shows as a scale that is an expression, and a location that reads another effect.
std::vector<Group> find_groups(const Terms& terms, const Expressions& expressions) {
  Places places(expressions.inputs());
  for (std::size_t k = 0; k < terms.size(); ++k) places[terms[k].prior.subject] = k;
  std::vector<std::size_t> leaders(terms.size());
  std::iota(leaders.begin(), leaders.end(), 0);
  const auto leader = [&](std::size_t k) {
    while (leaders[k] != k) k = leaders[k] = leaders[leaders[k]];
    return k;
  };
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const LocationScale& prior = terms[k].prior;
    const auto is_input = [&](const auto& factor) { return expressions.is_input(factor.input); };
    if (std::all_of(prior.factors.begin(), prior.factors.end(), is_input)) continue;
    for (const LocationScale::Product& product : prior.location) {
      for (std::size_t i = 0; i < product.degree; ++i) {
        if (!expressions.is_input(product.inputs[i])) continue;
        if (const auto place = places[product.inputs[i]]) leaders[leader(*place)] = leader(k);
      }
    }
  }
  std::map<std::size_t, Group> linked;
  for (std::size_t k = 0; k < terms.size(); ++k) linked[leader(k)].push_back(k);
  std::vector<Group> groups;
  for (const auto& [first, group] : linked) {
    if (group.size() < 2 || group.size() > ExpressionWriter::largest_order) continue;
    if (is_self_contained(group, terms, expressions, places)) groups.push_back(group);
  }
  return groups;
}

// The data add h' x - x' I x / 2 to the log density.
struct GroupData {
  Vector information;
  Vector pull;
};

// The gradient less that of the priors is about h - I x, so regress it on x.
std::optional<GroupData> fit_group_data(const Group& group, const Terms& terms,
                                        WindowSample& sample, Vector& slopes) {
  constexpr std::size_t spare_draws = 8;
  const std::size_t n = group.size();
  if (sample.count() < n + spare_draws) return {};
  RunningCovariance rows(2 * n);
  rows.restart(true);
  Vector row(2 * n);
  for (std::size_t t = 0; t < sample.count(); ++t) {
    const double* x = sample.draw(t);
    for (std::size_t i = n; i-- > 0;) slopes[terms[group[i]].prior.subject] = 0;
    for (std::size_t i = n; i-- > 0;) {
      const LocationScale& prior = terms[group[i]].prior;
      row[i] = x[prior.subject];
      const double score = (row[i] - prior.location_at(x)) * std::exp(-2 * prior.log_scale_at(x));
      row[n + i] = sample.gradient(t)[prior.subject] + score - slopes[prior.subject];
      prior.add_location_gradient(x, score, slopes.data());
    }
    rows.add(row.data());
  }
  const Vector covariance = rows.covariance();
  Vector spread(n * n);
  Vector fitted(n * n);
  for (std::size_t j = 0; j < n; ++j) {
    std::copy_n(&covariance[j * 2 * n], n, &spread[j * n]);
    std::copy_n(&covariance[(n + j) * 2 * n], n, &fitted[j * n]);
  }
  LuWorkspace workspace;
  if (!solve(spread.data(), n, fitted.data(), n, workspace)) return {};
  for (std::size_t k = 0; k < n * n; ++k) {
    spread[k] = -(fitted[k] + fitted[k / n + k % n * n]) / 2;
    if (!std::isfinite(spread[k])) return {};
  }
  // Noise must not leave a direction with negative information.
  Vector values(n);
  Vector vectors(n * n);
  if (!symmetric_eigen(spread.data(), n, values.data(), vectors.data())) return {};
  GroupData data{Vector(n * n), Vector(rows.mean().begin() + n, rows.mean().end())};
  for (std::size_t k = 0; k < n * n; ++k) {
    for (std::size_t e = 0; e < n; ++e) {
      data.information[k] +=
          std::max(values[e], 0.0) * vectors[k % n + e * n] * vectors[k / n + e * n];
    }
    data.pull[k % n] += data.information[k] * rows.mean()[k / n];
  }
  return data;
}

Expressions::Entry write_precision(const LocationScale& prior, ExpressionWriter& writer) {
  auto precision = writer.constant(1 / (prior.scale * prior.scale));
  for (const LocationScale::Factor& factor : prior.factors) {
    const auto exponent = writer.constant(-2 * factor.power);
    precision = writer.multiply(
        precision, factor.exponential ? writer.apply(Expressions::Kind::exp,
                                                     writer.multiply(exponent, factor.input))
                                      : writer.power(factor.input, -2 * factor.power));
  }
  return precision;
}

// The location's coefficient on each of the `subjects`, and last what is left of it.
std::vector<Expressions::Entry> write_coefficients(const LocationScale& prior,
                                                   const std::vector<std::uint32_t>& subjects,
                                                   ExpressionWriter& writer) {
  std::vector<Expressions::Entry> coefficients(subjects.size() + 1, writer.constant(0));
  for (const LocationScale::Product& product : prior.location) {
    std::size_t place = subjects.size();
    auto value = writer.constant(product.coefficient);
    for (std::size_t i = 0; i < product.degree; ++i) {
      const auto found = std::find(subjects.begin(), subjects.end(), product.inputs[i]);
      if (found == subjects.end()) {
        value = writer.multiply(value, product.inputs[i]);
      } else {
        place = found - subjects.begin();
      }
    }
    coefficients[place] = writer.add(coefficients[place], value);
  }
  return coefficients;
}

// Integrates the effects out from the last, each time passing on what it says of the earlier ones.
// What is left of a location counts as the coefficient of a further effect that is always 1, whose
// column of the information is -h.
void write_laws(const Group& group, const GroupData& data, Terms& terms, ExpressionWriter& writer) {
  const std::size_t n = group.size();
  std::vector<std::uint32_t> subjects;
  for (const std::size_t k : group) subjects.push_back(terms[k].prior.subject);
  ExpressionWriter::Matrix information(n * (n + 1));
  for (std::size_t k = 0; k < information.size(); ++k) {
    information[k] = writer.constant(k < n * n ? data.information[k] : -data.pull[k - n * n]);
  }
  for (std::size_t i = n; i-- > 0;) {
    const LocationScale& prior = terms[group[i]].prior;
    const auto precision = write_precision(prior, writer);
    const auto slopes = write_coefficients(prior, subjects, writer);
    const auto whole = writer.add(precision, information[i + i * n]);
    LocationScale law;
    law.subject = subjects[i];
    law.factors = {{whole, -0.5, false}};
    std::vector<std::size_t> earlier(i + 1, n);
    std::iota(earlier.begin(), earlier.end() - 1, 0);
    std::vector<Expressions::Entry> pulls(n + 1);
    for (const std::size_t l : earlier) {
      const auto by_prior = writer.multiply(precision, slopes[l]);
      pulls[l] = writer.subtract(by_prior, information[i + l * n]);
      const auto weight = writer.divide(pulls[l], whole);
      law.location.push_back({1, l == n ? 1U : 2U, {weight, l == n ? 0 : subjects[l], 0}});
      for (std::size_t j = 0; j < i && j <= l; ++j) {
        const auto gain = writer.subtract(writer.multiply(by_prior, slopes[j]),
                                          writer.multiply(weight, pulls[j]));
        information[j + l * n] = writer.add(information[j + l * n], gain);
        if (l < n) information[l + j * n] = information[j + l * n];
      }
    }
    terms[group[i]] = {std::move(law)};
    // Partners are judged together.
    if (i > 0) terms[group[i]].partners = {{subjects[0], 0}};
  }
}

}  // namespace

Expressions fit_groups(Terms& terms, const Expressions& expressions, WindowSample& sample) {
  if (expressions.empty()) return expressions;
  const std::vector<Group> groups = find_groups(terms, expressions);
  std::vector<std::optional<GroupData>> data;
  Vector slopes(sample.size);
  for (const Group& group : groups) {
    if (data.size() % 64 == 63) poll();
    data.push_back(fit_group_data(group, terms, sample, slopes));
  }
  ExpressionWriter writer(expressions.inputs());
  ExpressionCopier copier(expressions, writer, [](std::uint32_t input) { return input; });
  for (Noncentring::Term& term : terms) term.prior.copy_parents(copier);
  for (std::size_t g = 0; g < groups.size(); ++g) {
    if (const std::optional<GroupData>& own = data[g]) write_laws(groups[g], *own, terms, writer);
  }
  return writer.written();
}

}  // namespace simcarlo::mcmc
