#include "mcmc/noncentring.h"

#include <algorithm>
#include <cmath>

namespace simcarlo::mcmc {
namespace {

// Far more than the compiler ever gives one prior.
constexpr double most_stored_parts = 1000;

template <class Item, class Exchange>
void exchange_list(Archive& archive, const char* name, std::vector<Item>& items, double most,
                   Exchange exchange) {
  std::size_t count = items.size();
  archive.count(name, count, most);
  items.resize(count);
  for (Item& item : items) exchange(item);
}

void exchange_prior(Archive& archive, LocationScale& prior, std::size_t inputs, std::size_t size) {
  archive.count("subject", prior.subject, inputs - 1);
  archive.flag("logged", prior.logged);
  archive.flag("standard", prior.standard);
  archive.number("scale", prior.scale, Archive::Range::positive);
  exchange_list(archive, "factor_count", prior.factors, most_stored_parts, [&](auto& factor) {
    archive.count("factor_input", factor.input, size - 1);
    archive.number("factor_power", factor.power, Archive::Range::finite);
    archive.flag("factor_exponential", factor.exponential);
  });
  exchange_list(archive, "product_count", prior.location, most_stored_parts, [&](auto& product) {
    archive.number("product_coefficient", product.coefficient, Archive::Range::finite);
    archive.count("product_degree", product.degree, product.inputs.size());
    for (std::size_t k = 0; k < product.degree; ++k) {
      archive.count("product_input", product.inputs[k], size - 1);
    }
  });
}

}  // namespace

// Expressions are copied in the order of the terms, so each follows the subjects that it reads.
Noncentring::Noncentring(std::vector<Term> terms, const Expressions& expressions)
    : terms_(std::move(terms)) {
  ExpressionWriter writer(expressions.inputs());
  ExpressionCopier copier(expressions, writer, [](std::uint32_t input) { return input; });
  for (Term& term : terms_) term.prior.copy_parents(copier);
  expressions_ = writer.written();
  prepare();
}

void Noncentring::prepare() {
  extended_.resize(expressions_.empty() ? 0 : expressions_.size());
  extended_gradient_.resize(extended_.size());
  std::size_t end = expressions_.inputs();
  for (Term& term : terms_) {
    term.prior.each_parent([&](std::size_t entry) { end = std::max(end, entry + 1); });
    term.expressions_end = end;
  }
  if (!terms_.empty()) terms_[0].shares_scale = false;
  for (std::size_t k = 1; k < terms_.size(); ++k) {
    const LocationScale& before = terms_[k - 1].prior;
    const LocationScale& prior = terms_[k].prior;
    terms_[k].shares_scale = prior.scale == before.scale && prior.factors == before.factors;
  }
}

inline void Noncentring::locate(Term& term, const double* x, double& log_scale, double& scale) {
  if (!term.shares_scale) {
    log_scale = term.prior.log_scale_at(x);
    scale = std::exp(log_scale);
  }
  term.scale = scale;
  term.weight = 1 / (1 + term.information * scale * scale);
  term.whole_pull = term.pull;
  for (const Partner& partner : term.partners) term.whole_pull += partner.weight * x[partner.input];
  term.location = term.prior.location_at(x);
  term.mean = term.weight * (term.location + term.whole_pull * scale * scale);
  term.deviation = scale * std::sqrt(term.weight);
}

double Noncentring::constrain(const double* u, double* x) {
  if (expressions_.empty()) return constrain_terms(u, x);
  std::copy_n(x, expressions_.inputs(), extended_.begin());
  const double log_jacobian = constrain_terms(u, extended_.data());
  std::copy_n(extended_.begin(), expressions_.inputs(), x);
  return log_jacobian;
}

double Noncentring::constrain_terms(const double* u, double* x) {
  // Nearer to zero, R's own densities overflow.
  constexpr double smallest = 1e-300;
  std::size_t evaluated = expressions_.inputs();
  double log_scale = 0;
  double scale = 0;
  double log_jacobian = 0;
  double weights = 1;
  for (Term& term : terms_) {
    if (evaluated < term.expressions_end) {
      expressions_.evaluate(x, evaluated, term.expressions_end);
      evaluated = term.expressions_end;
    }
    locate(term, x, log_scale, scale);
    term.z = u[term.prior.subject];
    const double value = term.mean + term.deviation * term.z;
    double& own = x[term.prior.subject];
    if (term.prior.standard) {
      own = (value - term.location) / scale;
    } else if (term.prior.logged) {
      own = std::exp(value);
      if (!(own > smallest)) return -infinity;
      log_jacobian += log_scale + value;
    } else if (term.prior.logit) {
      const double odds = std::exp(-std::abs(value));
      const double larger = 1 / (1 + odds);
      own = value < 0 ? odds * larger : 1 - odds * larger;
      if (!(own > smallest && own < 1)) return -infinity;
      log_jacobian += log_scale - std::abs(value);
      weights *= larger * larger * larger * larger;
    } else {
      own = value;
      log_jacobian += log_scale;
    }
    weights *= term.weight;
    if (weights < 1e-100) log_jacobian += std::log(std::exchange(weights, 1)) / 2;
    // Where x no longer tells z, the density would not either.
    if (!(term.deviation > 1e-14 * std::abs(term.mean))) return -infinity;
  }
  log_jacobian += std::log(weights) / 2;
  return std::isfinite(log_jacobian) ? log_jacobian : -infinity;
}

void Noncentring::unconstrain(const double* x, double* u) {
  if (!expressions_.empty()) {
    std::copy_n(x, expressions_.inputs(), extended_.begin());
    expressions_.evaluate(extended_.data(), expressions_.inputs(), expressions_.size());
    x = extended_.data();
  }
  double log_scale = 0;
  double scale = 0;
  for (Term& term : terms_) {
    locate(term, x, log_scale, scale);
    term.z = (term.prior.value_at(x, term.location, scale) - term.mean) / term.deviation;
    u[term.prior.subject] = term.z;
  }
}

void Noncentring::pull_back(const double* x, double* gradient) const {
  if (expressions_.empty()) return pull_back_terms(x, gradient);
  const std::size_t n = expressions_.inputs();
  std::fill(std::copy_n(gradient, n, extended_gradient_.begin()), extended_gradient_.end(), 0.0);
  pull_back_terms(extended_.data(), extended_gradient_.data());
  std::copy_n(extended_gradient_.begin(), n, gradient);
}

void Noncentring::pull_back_terms(const double* x, double* gradient) const {
  double by_log_scale = 0;
  for (auto term = terms_.rbegin(); term != terms_.rend(); ++term) {
    const LocationScale& prior = term->prior;
    const double w = term->weight;
    double& own = gradient[prior.subject];
    const double subject = x[prior.subject];
    const double by_value = prior.standard ? own / term->scale
                            : prior.logged ? own * subject + 1
                            : prior.logit  ? own * subject * (1 - subject) + 1 - 2 * subject
                                           : own;
    if (prior.standard) by_log_scale -= own * subject + 1;
    own = by_value * term->deviation;
    prior.add_location_gradient(x, by_value * (prior.standard ? w - 1 : w), gradient);
    const double variance = w * term->scale * term->scale;
    for (const Partner& partner : term->partners) {
      gradient[partner.input] += by_value * variance * partner.weight;
    }
    const double mean_slope = 2 * (term->whole_pull * variance - (1 - w) * term->mean);
    by_log_scale += by_value * mean_slope + w * (own * term->z + 1);
    if (!term->shares_scale) {
      prior.add_log_scale_gradient(x, std::exchange(by_log_scale, 0), gradient);
    }
    const auto before = std::next(term);
    const std::size_t first =
        before == terms_.rend() ? expressions_.inputs() : before->expressions_end;
    if (first < term->expressions_end) {
      expressions_.pull_back(x, gradient, first, term->expressions_end);
    }
  }
}

void Noncentring::exchange(Archive& archive, std::size_t size) {
  const int version = archive.version(3);
  if (version >= 3) {
    archive.part("expressions", expressions_, size);
  } else {
    expressions_ = Expressions(size);
  }
  exchange_list(archive, "count", terms_, size, [&](Term& term) {
    exchange_prior(archive, term.prior, size, expressions_.size());
    if (version >= 3) archive.flag("logit", term.prior.logit);
    archive.number("information", term.information, Archive::Range::non_negative);
    archive.number("pull", term.pull, Archive::Range::finite);
    if (version < 2) return;
    exchange_list(archive, "partner_count", term.partners, most_stored_parts, [&](auto& partner) {
      archive.count("partner_input", partner.input, size - 1);
      archive.number("partner_weight", partner.weight, Archive::Range::finite);
    });
  });
  prepare();
}

}  // namespace simcarlo::mcmc
