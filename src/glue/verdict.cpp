#include <vector>

#include "analysis/convergence.h"
#include "analysis/tail_shape.h"
#include "analysis/whole_numbers.h"
#include "glue/common.h"
#include "glue/variables.h"

// The evidence for the verdict on a run of chains. Each function takes the result of as_chains().

using simcarlo::glue::guarded;
namespace analysis = simcarlo::analysis;
using analysis::Chains;
using namespace simcarlo::glue::variables;

// A Spread for each variable, which is wide unless it is marked as an `integer`.
// [[Rcpp::export(rng = false)]]
std::vector<int> native_integer_spreads(const Rcpp::List& draws, const std::vector<int>& integer) {
  return guarded([&] {
    const VariableChains variables = view_variables(draws);
    std::vector<int> spreads(variables.size());
    for (std::size_t j = 0; j < spreads.size(); ++j) {
      if (integer.at(j) == 0) continue;
      simcarlo::poll();
      spreads[j] = static_cast<int>(analysis::spread_of_integer(variables[j]));
    }
    return spreads;
  });
}

// Screens every variable, and examines the few most doubtful. Each of those has a column: the error
// of its mean, its position, R-hat, and the bulk and tail ESS. `count` is the number of variables
// that the limit of R-hat allows for. The attribute is the least rough ESS, which is infinite if
// nothing varies. `spreads` are as above: a settled integer counts as a constant.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix native_examine(const Rcpp::List& draws, int count,
                                   const std::vector<int>& spreads) {
  return guarded([&] {
    const VariableChains variables = view_variables(draws);
    const std::size_t size = analysis::total_size(variables[0]);
    std::vector<analysis::Screening> screenings(variables.size());
    // A screening is over a hundred times quicker than the work that fill_columns() expects.
    const bool small = size * variables.size() < 2000000;
    simcarlo::parallel_for(variables.size(), small ? 1 : simcarlo::glue::thread_count(),
                           [&](std::size_t j, std::size_t) {
                             const auto spread = static_cast<analysis::Spread>(spreads.at(j));
                             if (spread == analysis::Spread::settled) return;
                             screenings[j] = analysis::screen(analysis::Series(variables[j]));
                             if (spread == analysis::Spread::narrow)
                               screenings[j].skewness = screenings[j].kurtosis = 0;
                           });
    const std::vector<std::size_t> chosen = analysis::most_doubtful(screenings, size);
    const auto examine = [&](std::size_t k, AnalysisScratch& scratch, double* out) {
      const Chains& chains = variables[chosen[k]];
      const analysis::Screening& screening = screenings[chosen[k]];
      analysis::MeanError error = analysis::mean_error(chains, {}, scratch.transform);
      analysis::RankChecks checks;
      if (analysis::mixes_doubtfully(screening, size)) {
        checks = analysis::rank_checks(chains, screening.rough_ess, scratch.sorted, scratch.ranks);
        analysis::judge_rhat(checks.rhat, chains, count, error);
      }
      out = write_mean_error(error, out);
      for (const double field : {chosen[k] + 1.0, checks.rhat, checks.bulk_ess, checks.tail_ess}) {
        *out++ = field;
      }
    };
    Rcpp::NumericMatrix table = fill_columns(error_rows + 4, chosen.size(), size, examine);
    double least = simcarlo::infinity;
    for (const analysis::Screening& one : screenings) {
      if (one.rough_ess < least) least = one.rough_ess;
    }
    table.attr("rough_ess") = least;
    return table;
  });
}

// Copies show in every variable, so the first tells.
// [[Rcpp::export(rng = false)]]
bool native_has_copies(const Rcpp::List& draws) {
  return guarded([&] { return analysis::has_copied_chains(view_variables(draws)[0]); });
}

// [[Rcpp::export(rng = false)]]
double native_energy_fraction(const Rcpp::List& energies) {
  return guarded([&] { return analysis::energy_fraction(view_variables(energies)[0]); });
}

// The Pareto shape of the weights of an independence sampler if it makes the chain stick, or NA.
// [[Rcpp::export(rng = false)]]
double native_chain_weights_shape(const Rcpp::List& log_weights) {
  return guarded([&] {
    const analysis::Tail tail = analysis::judge_chain_weights(view_variables(log_weights)[0]);
    return tail.heavy ? tail.shape : NA_REAL;
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List native_tail_reach(const Rcpp::List& draws, int variable) {
  return guarded([&] {
    const auto reach = analysis::measure_tail_reach(view_variables(draws).at(variable - 1));
    return Rcpp::List::create(Rcpp::Named("balanced") = reach.balanced,
                              Rcpp::Named("shape") = reach.shape,
                              Rcpp::Named("often") = reach.often);
  });
}
