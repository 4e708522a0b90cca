#' Continue a run
#'
#' Adds work to a result of [mc_mcmc()] or of an integration, in this R session or a later one.
#'
#' @param fit The earlier result.
#' @param ... How much more to do: `n`, or a tolerance `tol`. See the methods.
#' @return A result of the same kind, from all the work so far.
#' @family MCMC
#' @export
mc_continue <- function(fit, ...) {
  check_given(fit)
  UseMethod("mc_continue")
}

#' @export
mc_continue.default <- function(fit, ...) {
  abort_argument("fit", "a result of mc_mcmc() or of an integration", fit)
}
