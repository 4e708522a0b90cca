#include <algorithm>
#include <vector>

#include "analysis/mean_error.h"
#include "core/memory.h"
#include "core/threads.h"
#include "glue/common.h"
#include "glue/distribution.h"
#include "process/classes.h"
#include "process/hitting.h"
#include "process/long_run.h"
#include "process/paths.h"
#include "process/powers.h"
#include "process/queue.h"
#include "process/sampler.h"
#include "process/spectrum.h"

using simcarlo::glue::guarded;
namespace process = simcarlo::process;

namespace {

// A checked matrix of doubles, or a dgCMatrix.
process::Transitions as_transitions(SEXP matrix) {
  if (TYPEOF(matrix) == REALSXP) return {REAL(matrix), Rf_nrows(matrix)};
  const auto slot = [matrix](const char* name) { return R_do_slot(matrix, Rf_install(name)); };
  return {INTEGER(slot("p")), INTEGER(slot("i")), REAL(slot("x")), INTEGER(slot("Dim"))[0]};
}

template <class Vector>
Vector unfilled(double n) {
  Vector out = Rcpp::no_init(static_cast<R_xlen_t>(n));
  simcarlo::prepare_to_fill(out.begin(), out.size() * sizeof(*out.begin()));
  return out;
}

// `fill` gets a stream and a path of n >= 1 values.
template <class Vector, class Fill>
Vector new_path(double n, Fill fill) {
  return guarded([&] {
    auto path = unfilled<Vector>(n);
    simcarlo::Stream stream(simcarlo::glue::draw_key(), 0);
    if (n > 0) fill(stream, path.begin(), static_cast<std::size_t>(n));
    return path;
  });
}

}  // namespace

// Each state's class; each class's closedness and period; and, if `solve`, each state's stationary
// probability within its class and whether each closed class is reversible.
// [[Rcpp::export(rng = false)]]
Rcpp::List native_markov_structure(SEXP matrix, bool solve) {
  return guarded([&] {
    const process::Transitions chain = as_transitions(matrix);
    const auto classes = process::communicating_classes(chain);
    const auto count = static_cast<int>(classes.size());
    Rcpp::IntegerVector class_of(chain.size()), period(count);
    Rcpp::LogicalVector closed(count), reversible(count);
    Rcpp::NumericVector probability(chain.size());
    for (int k = 0; k < count; ++k) {
      const std::vector<int>& states = classes[k].states;
      for (const int state : states) class_of[state] = k + 1;
      closed[k] = classes[k].closed;
      period[k] = classes[k].period > 0 ? classes[k].period : NA_INTEGER;
      if (!solve || !classes[k].closed) continue;
      const auto law = process::Reduction(chain, states).stationary();
      for (std::size_t i = 0; i < law.size(); ++i) {
        probability[states[i]] = static_cast<double>(law[i]);
      }
      reversible[k] = process::is_reversible(chain, states, law);
    }
    return Rcpp::List::create(Rcpp::Named("class") = class_of, Rcpp::Named("closed") = closed,
                              Rcpp::Named("period") = period,
                              Rcpp::Named("probability") = probability,
                              Rcpp::Named("reversible") = reversible);
  });
}

// The mean times, then a column for each target set.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix native_markov_hitting(SEXP matrix, const Rcpp::IntegerVector& target,
                                          int sets) {
  return guarded([&] {
    const process::Transitions chain = as_transitions(matrix);
    Rcpp::NumericMatrix out(chain.size(), sets + 1);
    process::hitting(chain, target.begin(), sets, out.begin(), out.begin() + chain.size());
    return out;
  });
}

// `states` is a closed class, counted from one, and `h` has a row for each of them. A column of the
// result holds the mean, the variance, the ACT and then the potential.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix native_markov_averages(SEXP matrix, const Rcpp::IntegerVector& states,
                                           const Rcpp::NumericMatrix& h) {
  return guarded([&] {
    std::vector<int> members(states.begin(), states.end());
    for (int& state : members) --state;
    const process::TimeAverages averages(as_transitions(matrix), members);
    Rcpp::NumericMatrix out(h.nrow() + 3, h.ncol());
    double* next = out.begin();
    for (int column = 0; column < h.ncol(); ++column) {
      const process::TimeAverage average = averages.of(h.begin() + column * members.size());
      for (const double value : {average.mean, average.variance, average.act}) *next++ = value;
      next = std::copy(average.potential.begin(), average.potential.end(), next);
    }
    return out;
  });
}

// Laws are columns.
// [[Rcpp::export(rng = false)]]
std::vector<double> native_markov_advance(SEXP matrix, std::vector<double> laws, double steps) {
  return guarded([&] {
    process::advance(as_transitions(matrix), laws, static_cast<std::uint64_t>(steps));
    return std::move(laws);
  });
}

// [[Rcpp::export(rng = false)]]
double native_markov_mixing_time(SEXP matrix, std::vector<double> laws,
                                 const Rcpp::NumericVector& stationary, double distance) {
  return guarded([&] {
    return process::mixing_time(as_transitions(matrix), std::move(laws), stationary.begin(),
                                distance);
  });
}

// [[Rcpp::export(rng = false)]]
double native_markov_gap(SEXP matrix) {
  return guarded([&] { return process::reversible_gap(as_transitions(matrix)); });
}

// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector native_markov_path(double n, SEXP matrix, const Rcpp::NumericVector& start) {
  return new_path<Rcpp::IntegerVector>(n, [&](auto& stream, int* path, std::size_t length) {
    process::sample_path(stream, as_transitions(matrix), start.begin(), path, length);
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector native_walk(double n, double up, double down, double init) {
  return new_path<Rcpp::NumericVector>(n, [&](auto& stream, double* path, std::size_t length) {
    path[0] = init;
    process::continue_walk(stream, up, down, path, length);
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector native_autoregression(double n, double rho, double sd, double mean,
                                          double init) {
  return new_path<Rcpp::NumericVector>(n, [&](auto& stream, double* path, std::size_t length) {
    path[0] = init;
    process::continue_autoregression(stream, rho, sd, mean, path, length);
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector native_beta_chain(double n, double shape1, double shape2, double rho,
                                      double init) {
  return new_path<Rcpp::NumericVector>(n, [&](auto& stream, double* path, std::size_t length) {
    path[0] = init;
    process::continue_beta_chain(stream, shape1, shape2, rho, path, length);
  });
}

// The customers, the path, the largest size, and totals for batches of customers after the warm-up.
// [[Rcpp::export(rng = false)]]
Rcpp::List native_queue(double n, SEXP arrival_law, SEXP service_law, double servers, double warmup,
                        int batches) {
  return guarded([&] {
    namespace glue = simcarlo::glue;
    const auto count = static_cast<std::size_t>(n);
    auto arrival = unfilled<Rcpp::NumericVector>(n), wait = unfilled<Rcpp::NumericVector>(n),
         service = unfilled<Rcpp::NumericVector>(n), departure = unfilled<Rcpp::NumericVector>(n),
         time = unfilled<Rcpp::NumericVector>(2 * n + 1);
    auto size = unfilled<Rcpp::IntegerVector>(2 * n + 1);
    // With a stream each, runs that differ in one law still share the other's draws.
    const simcarlo::Key key = glue::draw_key();
    simcarlo::Stream arrivals(key, 0), services(key, 1);
    process::draw_times(*glue::as_distribution(arrival_law), "arrival", arrivals, arrival.begin(),
                        count);
    process::draw_times(*glue::as_distribution(service_law), "service", services, service.begin(),
                        count);

    const process::Customers customers{count, arrival.begin(), wait.begin(), service.begin(),
                                       departure.begin()};
    const int largest =
        process::serve(static_cast<std::size_t>(servers), customers, {time.begin(), size.begin()});
    Rcpp::NumericMatrix totals(batches, 4);
    process::batch_totals(customers, static_cast<std::size_t>(warmup), batches, totals.begin());
    return Rcpp::List::create(Rcpp::Named("arrival") = arrival, Rcpp::Named("wait") = wait,
                              Rcpp::Named("service") = service,
                              Rcpp::Named("departure") = departure, Rcpp::Named("time") = time,
                              Rcpp::Named("size") = size, Rcpp::Named("largest") = largest,
                              Rcpp::Named("totals") = totals);
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix native_queue_occupancy(Rcpp::NumericVector time, Rcpp::IntegerVector size,
                                           double from, double to, int slices, int sizes) {
  return guarded([&] {
    Rcpp::NumericMatrix shares(sizes, slices);
    process::occupancy({time.begin(), size.begin()}, time.size(), from, to, slices, sizes,
                       shares.begin());
    return shares;
  });
}

// The MCSE of the mean of each of these rows, counted from 1, whose columns are slices of time.
// [[Rcpp::export(rng = false)]]
std::vector<double> native_share_errors(const Rcpp::NumericMatrix& shares,
                                        const std::vector<int>& rows) {
  return guarded([&] {
    namespace analysis = simcarlo::analysis;
    analysis::ErrorOptions options;
    options.check_tails = false;
    options.interval = false;
    analysis::CosineTransform transform;
    std::vector<double> series(shares.ncol());
    std::vector<double> errors(rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k) {
      simcarlo::poll();
      for (std::size_t slice = 0; slice < series.size(); ++slice) {
        series[slice] = shares(rows[k] - 1, slice);
      }
      errors[k] = analysis::mean_error({{series.data(), series.size()}}, options, transform).mcse;
    }
    return errors;
  });
}
