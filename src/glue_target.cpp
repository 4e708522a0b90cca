#include "glue.h"
#include "glue_callback.h"

namespace simcarlo::glue {

std::unique_ptr<Function> as_function(SEXP target) { return make_callback(target); }

}  // namespace simcarlo::glue

using simcarlo::glue::guarded;

// One row of results for each row of `points`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix native_evaluate_block(SEXP target, const Rcpp::NumericMatrix& points) {
  return guarded([&] {
    const auto function = simcarlo::glue::as_function(target);
    Rcpp::NumericMatrix out(points.nrow(), static_cast<int>(function->traits().outputs));
    function->evaluate_block(points.begin(), points.nrow(), out.begin());
    return out;
  });
}
