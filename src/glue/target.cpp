#include "core/spare_threads.h"
#include "glue/callback.h"
#include "glue/common.h"
#include "glue/host.h"
#include "target/jumps.h"

namespace simcarlo::glue {

Function* machine_of(SEXP program) {
  return TYPEOF(program) == EXTPTRSXP ? static_cast<Function*>(R_ExternalPtrAddr(program))
                                      : nullptr;
}

std::unique_ptr<Function> as_function(SEXP target) {
  const Rcpp::List fields(target);
  const Function* machine =
      fields.containsElementNamed("program") ? machine_of(fields["program"]) : nullptr;
  if (machine == nullptr) return make_callback(target);
  if (!fields.containsElementNamed("shared_data")) return machine->clone();
  return target::share_with_r(machine->clone(), make_callback(target));
}

}  // namespace simcarlo::glue

using Rcpp::Named;
using simcarlo::glue::guarded;
using ProgramPointer = std::shared_ptr<const simcarlo::target::Program>;

// A list with `program` and its properties, or with `reason` and `culprit`.
// [[Rcpp::export(rng = false)]]
Rcpp::List native_compile(SEXP f, SEXP point, SEXP data, bool allow_draws, bool allow_machine_code,
                          SEXP integers = R_NilValue) {
  return guarded([&] {
    simcarlo::target::Slots inputs;
    if (integers != R_NilValue) inputs = Rcpp::as<simcarlo::target::Slots>(integers);
    for (simcarlo::target::Slot& input : inputs) --input;
    simcarlo::glue::RHost host;
    const auto compiled = simcarlo::target::compile(
        host, {host.from_r(f), host.arguments_from(point), host.arguments_from(data), allow_draws,
               allow_machine_code, inputs});
    const Rcpp::List dependencies = host.dependencies();
    if (!compiled.program) {
      return Rcpp::List::create(
          Named("reason") = Rcpp::String(compiled.reason, CE_UTF8),
          Named("dependencies") = dependencies,
          Named("culprit") = compiled.culprit ? host.to_r(compiled.culprit) : R_NilValue);
    }
    const simcarlo::target::Program& program = *compiled.program;
    const Rcpp::XPtr<simcarlo::Function> machine(
        simcarlo::target::make_machine(compiled.program).release());
    const Rcpp::LogicalVector traits = {program.draws,
                                        program.loops,
                                        program.batch.has_value(),
                                        program.traits.continuous,
                                        host.saw_mutable_data(),
                                        program.machine_code,
                                        program.traps_by_chance};
    Rf_setAttrib(traits, R_NamesSymbol,
                 Rcpp::CharacterVector{"draws", "loops", "lanes", "continuous", "mutable",
                                       "machine_code", "traps_by_chance"});
    const Rcpp::XPtr<ProgramPointer> code(new ProgramPointer(compiled.program));
    return Rcpp::List::create(
        Named("program") = machine, Named("code") = code, Named("serial") = program.serial,
        Named("form") = host.to_r(compiled.result),
        Named("steps") = static_cast<double>(program.point.steps.size()), Named("traits") = traits,
        Named("dependencies") = dependencies,
        Named("rare_reason") = Rcpp::String(compiled.reason, CE_UTF8),
        Named("rare_culprit") = compiled.culprit ? host.to_r(compiled.culprit) : R_NilValue);
  });
}

// [[Rcpp::export(rng = false)]]
std::vector<std::string> native_builtin_names() { return simcarlo::target::builtin_names(); }

// The program's result at one point, or its value followed by its gradient. NULL if it traps.
// [[Rcpp::export(rng = false)]]
SEXP native_run_program(SEXP program, const Rcpp::NumericVector& point, bool gradient, bool draws) {
  return guarded([&]() -> SEXP {
    if (simcarlo::glue::machine_of(program) == nullptr) return R_NilValue;
    simcarlo::Function& machine = *simcarlo::glue::machine_of(program);
    simcarlo::Stream stream(draws ? simcarlo::glue::draw_key() : simcarlo::Key{}, 0);
    machine.use_stream(&stream);
    Rcpp::NumericVector out(gradient ? point.size() + 1 : machine.traits().outputs);
    try {
      if (gradient) {
        out[0] = machine.value_and_gradient(point.begin(), out.begin() + 1);
      } else {
        machine.evaluate(point.begin(), out.begin());
      }
    } catch (const simcarlo::Error&) {
      return R_NilValue;
    }
    return out;
  });
}

// One row of results for each row of `points`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix native_evaluate_block(SEXP target, const Rcpp::NumericMatrix& points) {
  return guarded([&] {
    const auto function = simcarlo::glue::as_function(target);
    const bool draws = function->traits().compiled && !function->traits().exact_gradient;
    simcarlo::Stream stream(draws ? simcarlo::glue::draw_key() : simcarlo::Key{}, 0);
    function->use_stream(&stream);
    Rcpp::NumericMatrix out(points.nrow(), static_cast<int>(function->traits().outputs));
    function->evaluate_block(points.begin(), points.nrow(), out.begin());
    return out;
  });
}

// Evaluates the target `times` times, as a sampler would, and gives the value and the gradient.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector native_evaluate_repeatedly(SEXP target, const Rcpp::NumericVector& point,
                                               bool gradient, int times) {
  return guarded([&] {
    const auto function = simcarlo::glue::as_function(target);
    Rcpp::NumericVector out(point.size() + 1);
    double* result = out.begin();
    const double* x = point.begin();
    const simcarlo::SpareThreads spares(simcarlo::glue::thread_count() - 1);
    for (int i = 0; i < times; ++i)
      *result = gradient ? function->value_and_gradient(x, result + 1) : function->value(x);
    return out;
  });
}

// Whether the function may have a jump or a pole within the bounds.
// [[Rcpp::export(rng = false)]]
bool native_may_jump(SEXP code, const std::vector<double>& start, const std::vector<double>& lower,
                     const std::vector<double>& upper) {
  return guarded([&] {
    return simcarlo::target::may_jump(**Rcpp::XPtr<ProgramPointer>(code), start, lower, upper);
  });
}
