#' Common slips, and the warnings that name them
#'
#' Some mistakes give a clean result that answers the wrong question. simcarlo reads your function,
#' and sometimes tries it at a few points, to catch the usual ones. It warns and carries on, since
#' you may have meant what you wrote. Each warning has the class `simcarlo_warning_slip`, and a
#' class of its own, such as `simcarlo_warning_missing_log`. In [mc_mcmc()] it comes first in the
#' warning at the end of the run, and stays with the fit.
#'
#' | Slip | Example | Write instead | Class |
#' |---|---|---|---|
#' | No log | `dbinom(7, 20, p)` | `log = TRUE` | `missing_log` |
#' | No log in one term | `log_lik(p) + dbeta(p, 2, 2)` | `log = TRUE` | `missing_log` |
#' | No log of a formula | `sin(pi * x)^2` | `log(sin(pi * x)^2)` | `missing_log` |
#' | Logs multiplied | `prod(dnorm(y, mu, log = TRUE))` | `sum()` | `missing_log` |
#' | The sign for [optim()] | `-dbinom(7, 20, p, log = TRUE)` | No minus sign | `sign` |
#' | A summary as `h` | `mc_estimate(x, median)` | [mc_quantile()], [mc_sd()] | `summary` |
#' | Swapped labels | `c(sd = 1, mean = 5)` for `function(mu, sigma)` | The same names | `labels` |
#' | Codes that are no index | `effect[group]`, with groups 0 and 1 | `factor(group)` | `index` |
#' | A cdf as a quantile function | `mc_rinvcdf(n, pnorm)` | `cdf = pnorm` | `cdf` |
#' | A wrong `log_q`, or none | `function(proposed, current)` | `function(from, to)` | `log_q` |
#' | `NA` in the data, or a wrong name | `p["sigma"]` | What the message names | `missing_value` |
#'
#' Where such a slip makes the call fail, the error says the same.
#'
#' @section What the checks can see:
#' The check for a missing log follows variables, loops and your own helper functions. A density
#' that is logged later, as in a mixture, is fine. A formula with no `log` in it is suspected if it
#' is never negative, and either is built on `exp()`, touches zero, or integrates to one. So a
#' density such as `1 + x^2` passes for a log density. If a true log density is suspected, subtract
#' 1 from it, which changes nothing else.
#'
#' `log_q` is compared with some hundreds or thousands of trial proposals, which can miss a fault
#' when the steps are very small. A function that prints, or assigns with `<<-`, is read but gets no
#' trial calls. No check changes the random numbers of the run.
#'
#' @section Names of arguments:
#' Data passed by name reach your function even if the name is the start of one of simcarlo's own,
#' as `t` is of `tol`. A name that is exactly one of simcarlo's, such as `n`, belongs to simcarlo.
#' If your function has an argument of that name too, you get a warning of the class `clash`.
#' `vectorized` and `normalized` may be spelled with a z. An argument that nothing takes, such as
#' `burnin`, is an error that suggests the one you may have meant.
#' @examples
#' set.seed(1)
#' forgot <- function(p) dbinom(7, 20, p)
#' tryCatch(mc_rdensity(5, forgot, 0, 1), simcarlo_warning_slip = conditionMessage)
#'
#' mc_expect(function(x, t = 1) exp(t * x), mc_dist("norm"), t = 0.1)
#' @name simcarlo-slips
#' @aliases slips
NULL

new_slip <- function(kind, text, step) {
  new_trouble(c(kind, "slip"), "meaningless", text, step)
}

# The slips in a target, by the role that its `arg` names. `lower` and `upper` bound a density.
target_slips <- function(target, lower = NULL, upper = NULL) {
  found <- list(
    if (target$arg %in% c("log_density", "log_d")) density_slip(target, lower, upper),
    if (target$arg == "h") summary_slip(target),
    label_slip(target), index_slip(target), missing_value_slip(target)
  )
  found[lengths(found) > 0]
}

warn_slips <- function(target, lower = NULL, upper = NULL) {
  slips <- target_slips(target, lower, upper)
  if (length(slips)) warn_troubles(slips)
  invisible(target)
}

mcmc_slips <- function(job, targets) {
  # Trial points would be nonsense to a density on a lattice or a circle.
  free <- length(job$continuous) == length(job$variables) && !length(job$support)
  density <- if (job$log_density > 0) {
    target_slips(targets[[job$log_density]], if (free) job$lower, job$upper)
  }
  leaves <- Filter(function(leaf) leaf$type == "hastings", plan_leaves(job$plan))
  leaves <- leaves[!duplicated(lapply(leaves, function(leaf) targets[[leaf$functions[1]]]$f))]
  proposals <- lapply(leaves, function(leaf) {
    log_q <- if (length(leaf$functions) > 1) targets[[leaf$functions[2]]]
    unlogged <- if (!is.null(log_q)) density_slip(log_q)
    if (!is.null(unlogged)) return(unlogged)
    at <- leaf$coordinates
    proposal_slip(targets[[leaf$functions[1]]], log_q, job$lower[at], job$upper[at])
  })
  gather_troubles(density, proposals)
}

integration_slips <- function(job, targets) {
  proposal <- job$proposal
  lower <- if (!any(proposal$discrete)) proposal$lower
  integrand <- targets$integrand
  # with_one_part() has seen to a function of the draws of a fit.
  is_settled <- !is.null(proposal$shape) && !is.null(targets$log_density)
  if (integrand$arg == "h" && length(integrand$arguments) == 1 && !is_settled) {
    warn_whole_point(integrand$f, integrand$arguments[[1]], integrand$data, "h")
  }
  given <- targets[intersect(c("integrand", "log_density", "control"), names(targets))]
  gather_troubles(lapply(Filter(length, given), target_slips, lower, proposal$upper))
}

# If `code` fails, the slips are the likely cause, and the error says so.
blaming_slips <- function(slips, code) {
  slips <- Filter(function(trouble) "slip" %in% trouble$kind, slips)
  if (!length(slips)) return(code)
  withCallingHandlers(code, simcarlo_error = function(error) {
    error$message <- paste(c(error$message, trouble_notes(slips)), collapse = "\n")
    stop(error)
  })
}
