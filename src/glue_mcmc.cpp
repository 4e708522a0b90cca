#include <algorithm>
#include <climits>
#include <string>
#include <vector>

#include "core/memory.h"
#include "glue.h"
#include "glue_distribution.h"
#include "mcmc/chain.h"
#include "mcmc/survey.h"

namespace simcarlo::glue {
namespace {

// Turns the result of native_model() in R into a Model.
class ModelReader {
 public:
  explicit ModelReader(const Rcpp::List& model) {
    const Rcpp::List targets = model["targets"];
    for (SEXP target : targets) {
      functions_.push_back(as_function(target));
      native_ = native_ && functions_.back()->traits().compiled;
    }
    model_.log_density = function_at(Rcpp::as<int>(model["log_density"]));
    model_.gradient = function_at(Rcpp::as<int>(model["gradient"]));
    model_.lower = Rcpp::as<mcmc::Vector>(model["lower"]);
    model_.upper = Rcpp::as<mcmc::Vector>(model["upper"]);
    Archive::require(model_.lower.size() == model_.upper.size());
    model_.continuous = coordinates(model["continuous"]);
    model_.kernel = plan(model["plan"]);
    model_.warmup = Rcpp::as<double>(model["warmup"]);
    model_.thin = Rcpp::as<double>(model["thin"]);
    Archive::require(model_.thin > 0);
  }

  const mcmc::Model& model() const { return model_; }
  // Whether the chains can run without R.
  bool native() const { return native_; }

  mcmc::Coordinates coordinates(const Rcpp::IntegerVector& positions) const {
    mcmc::Coordinates result;
    for (const int position : positions) {
      Archive::require(position >= 1 && static_cast<std::size_t>(position) <= model_.dimension());
      result.push_back(position - 1);
    }
    return result;
  }

 private:
  std::shared_ptr<const Function> function_at(int position) const {
    return position > 0 ? functions_.at(position - 1) : nullptr;
  }

  mcmc::KernelPlan plan(const Rcpp::List& node) {
    mcmc::KernelPlan result;
    result.type = Rcpp::as<std::string>(node["type"]);
    result.label = Rf_translateCharUTF8(Rf_asChar(node["label"]));
    result.coordinates = coordinates(node["coordinates"]);
    result.scale = Rcpp::as<mcmc::Vector>(node["scale"]);
    const Rcpp::NumericVector settings = node["settings"];
    for (R_xlen_t i = 0; i < settings.size(); ++i) {
      result.settings[CHAR(STRING_ELT(Rf_getAttrib(settings, R_NamesSymbol), i))] = settings[i];
    }
    const Rcpp::IntegerVector functions = node["functions"];
    for (const int position : functions) result.functions.push_back(function_at(position));
    if (SEXP proposal = node["proposal"]; proposal != R_NilValue) {
      result.proposal = as_distribution(proposal);
      native_ = native_ && result.proposal->native();
    }
    const Rcpp::List parts = node["parts"];
    for (SEXP part : parts) result.parts.push_back(plan(part));
    return result;
  }

  std::vector<std::shared_ptr<const Function>> functions_;
  mcmc::Model model_;
  bool native_ = true;
};

Key key_from_halves(const Rcpp::NumericVector& halves) {
  const auto word = [&](int at) {
    return (static_cast<std::uint64_t>(halves[at]) << 32) |
           static_cast<std::uint64_t>(halves[at + 1]);
  };
  return {word(0), word(2)};
}

// A .Random.seed for R's default generators, as ?.Random.seed lays it out.
Rcpp::IntegerVector twister_seed(Stream stream) {
  constexpr int default_kinds = 10403;
  constexpr int words = 624;
  Rcpp::IntegerVector seed(words + 2);
  for (int& word : seed) word = static_cast<int>(stream.next() >> 32);
  seed[0] = default_kinds;
  seed[1] = words;
  return seed;
}

// Gives R code that the chain calls a generator of the chain's own, and returns its new state.
SEXP advance_with_seed(mcmc::Chain& chain, SEXP seed, double iterations, mcmc::DrawColumns draws,
                       Progress& progress) {
  const Rcpp::RObject own(seed == R_NilValue ? SEXP(twister_seed(chain.spare_stream())) : seed);
  call_package("set_random_seed", {own});
  chain.advance(iterations, draws, progress);
  return call_package("get_random_seed");
}

Rcpp::List chain_report_to_r(const mcmc::ChainReport& report) {
  mcmc::Vector kernels;
  mcmc::Vector scales;
  for (const mcmc::Report& kernel : report.kernels) {
    const mcmc::Tally& tally = kernel.tally;
    kernels.insert(kernels.end(), {tally.updates, tally.accepted, tally.divergences, tally.depth,
                                   tally.too_deep, kernel.step_size, kernel.dense ? 1.0 : 0.0});
    scales.insert(scales.end(), kernel.scales.begin(), kernel.scales.end());
  }
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("iteration") = static_cast<double>(report.iteration), Named("start") = report.start,
      Named("position") = report.position, Named("log_density") = report.log_density,
      Named("evaluations") = static_cast<double>(report.evaluations),
      Named("nan_count") = static_cast<double>(report.nan_count),
      Named("late_nan_count") = static_cast<double>(report.late_nan_count),
      Named("nan_point") = report.nan_point, Named("kernels") = kernels, Named("scales") = scales);
}

Rcpp::List chain_state_to_r(const mcmc::Vector& numbers, SEXP seed,
                            const mcmc::ChainReport& report) {
  return Rcpp::List::create(Rcpp::Named("numbers") = numbers, Rcpp::Named("seed") = seed,
                            Rcpp::Named("report") = chain_report_to_r(report));
}

}  // namespace
}  // namespace simcarlo::glue

// The states of chains that have not begun, one for each column of `starts`. `key` is four whole
// numbers below 2^32. A state is a list: `numbers` and `seed` are all that a chain needs to go on,
// and `report` describes it.
// [[Rcpp::export(rng = false)]]
Rcpp::List native_new_chains(const Rcpp::List& model, const Rcpp::NumericMatrix& starts,
                             const Rcpp::LogicalVector& dispersed, const Rcpp::NumericVector& key) {
  using namespace simcarlo;
  return glue::guarded([&] {
    const glue::ModelReader reader(model);
    Rcpp::List states(starts.ncol());
    for (int k = 0; k < starts.ncol(); ++k) {
      mcmc::Chain chain(reader.model(), &starts(0, k), dispersed[k] == TRUE,
                        glue::key_from_halves(key), k);
      states[k] = glue::chain_state_to_r(chain.save(), R_NilValue, chain.report());
      poll();
    }
    return states;
  });
}

// Advances chains that have all made the same number of iterations by `iterations` more. Returns
// their new `states`, and the `draws` kept on the way (iterations x chains x variables). The
// caller restores .Random.seed.
// [[Rcpp::export(rng = false)]]
Rcpp::List native_advance_chains(const Rcpp::List& model, const Rcpp::List& states,
                                 double iterations, int threads) {
  using namespace simcarlo;
  return glue::guarded([&] {
    const glue::ModelReader reader(model);
    const mcmc::Model& shared = reader.model();
    const std::size_t chains = states.size();
    std::vector<mcmc::Vector> numbers;
    Rcpp::List seeds(chains);
    for (std::size_t k = 0; k < chains; ++k) {
      const Rcpp::List state = states[k];
      numbers.push_back(Rcpp::as<mcmc::Vector>(state["numbers"]));
      seeds[k] = state["seed"];
    }
    const std::uint64_t done = mcmc::Chain(shared, numbers.at(0)).iteration();
    const std::size_t kept =
        shared.kept(done + static_cast<std::uint64_t>(iterations)) - shared.kept(done);
    Archive::require(kept <= INT_MAX);

    const Rcpp::RObject draws(Rcpp::unwindProtect([&] {
      return Rf_alloc3DArray(REALSXP, kept, chains, shared.dimension());
    }));
    double* const first = REAL(draws);
    prepare_to_fill(first, Rf_xlength(draws) * sizeof(double));
    const Rcpp::List dimnames = model["dimnames"];
    Rf_setAttrib(draws, R_DimNamesSymbol, dimnames);

    std::vector<mcmc::ChainReport> reports(chains);
    Progress progress("Sampling", iterations * chains);
    parallel_for(chains, reader.native() ? threads : 1, [&](std::size_t k, std::size_t) {
      mcmc::Chain chain(shared, numbers[k]);
      Archive::require(chain.iteration() == done);
      const mcmc::DrawColumns columns{first + k * kept, kept * chains};
      if (reader.native()) {
        chain.advance(iterations, columns, progress);
      } else {
        seeds[k] = glue::advance_with_seed(chain, seeds[k], iterations, columns, progress);
      }
      numbers[k] = chain.save();
      reports[k] = chain.report();
    });

    Rcpp::List advanced(chains);
    for (std::size_t k = 0; k < chains; ++k) {
      advanced[k] = glue::chain_state_to_r(numbers[k], seeds[k], reports[k]);
    }
    return Rcpp::List::create(Rcpp::Named("draws") = draws, Rcpp::Named("states") = advanced);
  });
}

// Raises an error if the user's gradient is wrong at or around `point`.
// [[Rcpp::export(rng = false)]]
void native_check_gradient(const Rcpp::List& model, const Rcpp::NumericVector& point,
                           const Rcpp::IntegerVector& coordinates) {
  using namespace simcarlo;
  glue::guarded([&] {
    const glue::ModelReader reader(model);
    mcmc::Walker walker(reader.model());
    walker.place(point.begin(), Stream(Key{}, 0));
    mcmc::check_gradient(walker, reader.coordinates(coordinates));
  });
}

// A coordinate and the bound toward which the target's mass seems infinite, or nothing.
// [[Rcpp::export(rng = false)]]
std::vector<double> native_find_escape(const Rcpp::List& model, const Rcpp::NumericVector& point,
                                       const Rcpp::IntegerVector& coordinates) {
  using namespace simcarlo;
  return glue::guarded([&]() -> mcmc::Vector {
    const glue::ModelReader reader(model);
    mcmc::Walker walker(reader.model());
    walker.place(point.begin(), Stream(Key{}, 0));
    const auto escape = mcmc::find_escape(walker, reader.coordinates(coordinates));
    if (!escape) return {};
    return {escape->coordinate + 1.0, escape->toward};
  });
}
