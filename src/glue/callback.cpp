#include "glue/callback.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "core/threads.h"

namespace simcarlo::glue {
namespace {

// The call in progress, so that an R error handler can say where it happened.
struct ActiveCall {
  ActiveCall(SEXP called, const double* at, std::size_t at_size)
      : target(called), point(at), size(at_size), outer(std::exchange(current, this)) {}
  ~ActiveCall() { current = outer; }

  static inline ActiveCall* current = nullptr;
  SEXP target;
  const double* point;
  std::size_t size;
  ActiveCall* outer;
  // The user's own call, if R is making one for compiled code.
  SEXP site = R_NilValue;
};

bool copy_numbers(SEXP from, double* to, std::size_t n) {
  if (static_cast<std::size_t>(Rf_xlength(from)) != n) return false;
  if (TYPEOF(from) == REALSXP) {
    std::copy_n(REAL(from), n, to);
    return true;
  }
  if ((TYPEOF(from) != INTSXP && TYPEOF(from) != LGLSXP) || Rf_isFactor(from)) return false;
  std::transform(INTEGER(from), INTEGER(from) + n, to,
                 [](int v) { return v == NA_INTEGER ? NA_REAL : v; });
  return true;
}

class Callback final : public Function {
 public:
  Callback(const Rcpp::List& target, const Traits& traits)
      : Function(traits),
        target_(target),
        shapes_(target["arguments"]),
        vectorised_(Rf_asLogical(target["vectorised"]) == TRUE) {
    const Rcpp::List site(call_package("call_site", {target_}));
    call_ = site["call"];
    frame_ = site["frame"];
    const Rcpp::List symbols = site["symbols"];
    for (SEXP symbol : symbols) symbols_.push_back(symbol);
    if (target.containsElementNamed("shared_data")) shared_data_ = target["shared_data"];
  }

  std::unique_ptr<Function> clone() const override {
    return std::make_unique<Callback>(target_, traits());
  }

  void evaluate(const double* x, double* out) override {
    vectorised_ ? evaluate_block(x, 1, out) : evaluate_point(x, out);
    if (shared_data_ == R_NilValue) return;
    // A program computes the other points, from the data as they were.
    if (unwinding([&] { return still_hold(shared_data_) ? shared_data_ : R_NilValue; }) ==
        R_NilValue) {
      throw Error("program", "it changes its own data", {x, x + traits().inputs},
                  Rf_asReal(target_["serial"]));
    }
  }

  void evaluate_block(const double* points, std::size_t n, double* out) override {
    if (!vectorised_) return Function::evaluate_block(points, n, out);
    if (n == 0) return;
    const Rcpp::NumericMatrix block(n, traits().inputs, points);
    const ActiveCall active(target_, n == 1 ? points : nullptr, n == 1 ? traits().inputs : 0);
    const Rcpp::Shield<SEXP> result(call_package("call_vectorised", {target_, block}));
    copy_numbers(result, out, n * traits().outputs);
  }

 private:
  void evaluate_point(const double* x, double* out) {
    if (++calls_ % 16 == 0) poll();
    const Rcpp::Shield<SEXP> result(call_at(x));
    if (copy_numbers(result, out, traits().outputs)) return;
    const Rcpp::NumericVector point(x, x + traits().inputs);
    const Rcpp::Shield<SEXP> flat(call_package("flatten_result", {target_, result, point}));
    copy_numbers(flat, out, traits().outputs);
  }

  SEXP call_at(const double* x) {
    const ActiveCall active(target_, x, traits().inputs);
    return unwinding([&] {
      const double* next = x;
      for (std::size_t i = 0; i < symbols_.size(); ++i) {
        Rf_defineVar(symbols_[i], PROTECT(shaped_like(VECTOR_ELT(shapes_, i), next)), frame_);
        UNPROTECT(1);
      }
      return Rf_eval(call_, frame_);
    });
  }

  Rcpp::List target_;
  SEXP shapes_;
  bool vectorised_;
  SEXP shared_data_ = R_NilValue;
  Rcpp::RObject call_;
  Rcpp::RObject frame_;
  std::vector<SEXP> symbols_;
  std::size_t calls_ = 0;
};

}  // namespace

// R copies a value before changing it, so addresses can be compared.
bool still_hold(SEXP entries) {
  for (R_xlen_t i = 0; i < Rf_xlength(entries); ++i) {
    SEXP entry = VECTOR_ELT(entries, i);
    SEXP environment = VECTOR_ELT(entry, 0);
    SEXP symbol = VECTOR_ELT(entry, 1);
    const bool is_function = Rf_asLogical(VECTOR_ELT(entry, 2)) == TRUE;
    SEXP found = is_function ? Rf_findFun(symbol, environment) : Rf_eval(symbol, environment);
    if (found != VECTOR_ELT(entry, 3)) return false;
  }
  return true;
}

SEXP shaped_like(SEXP shape, const double*& x) {
  const R_xlen_t n = Rf_xlength(shape);
  const bool is_list = TYPEOF(shape) == VECSXP;
  SEXP result = PROTECT(Rf_allocVector(is_list ? VECSXP : REALSXP, n));
  if (is_list) {
    for (R_xlen_t i = 0; i < n; ++i)
      SET_VECTOR_ELT(result, i, shaped_like(VECTOR_ELT(shape, i), x));
  } else {
    std::copy_n(x, n, REAL(result));
    x += n;
  }
  SHALLOW_DUPLICATE_ATTRIB(result, shape);
  UNPROTECT(1);
  return result;
}

SEXP while_calling(SEXP target, const std::function<SEXP()>& action, SEXP site) {
  ActiveCall active(target, nullptr, 0);
  if (site != nullptr) active.site = site;
  return unwinding([&] { return action(); });
}

std::unique_ptr<Function> make_callback(SEXP target) {
  const Rcpp::List fields(target);
  Function::Traits traits;
  traits.inputs = Rf_xlength(fields["start"]);
  traits.outputs = Rf_asInteger(fields["outputs"]);
  return std::make_unique<Callback>(fields, traits);
}

}  // namespace simcarlo::glue

// The target, point and site of the callback now running, or NULL.
// [[Rcpp::export(rng = false)]]
SEXP native_active_call() {
  const auto* active = simcarlo::glue::ActiveCall::current;
  if (active == nullptr) return R_NilValue;
  const Rcpp::NumericVector point(active->point, active->point + active->size);
  return Rcpp::List::create(Rcpp::Named("target") = active->target, Rcpp::Named("point") = point,
                            Rcpp::Named("site") = active->site);
}
