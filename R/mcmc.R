#' Draw from a density by Markov chain Monte Carlo
#'
#' Give the log of a density as a plain R function, and starting values for its parameters. For a
#' Bayesian model, that function is the log likelihood plus the log prior, and constant terms may
#' be left out. It is compiled if it can be, the sampler tunes itself in a warm-up, and the chains
#' run on separate threads. `vignette("mcmc")` is the guide, and `vignette("warnings")` explains
#' any warning at the end of the run.
#'
#' The default kernel is [mc_nuts()] if the function compiles, has no jumps and never rises to
#' infinity, or if `gradient` is given. Otherwise it is [mc_directional()]. Neither crosses a wide
#' gap between modes: use [mc_tempering()] for that.
#'
#' Every coordinate is continuous unless [support] says otherwise. With, say,
#' `support = c(k = "integer")`, each iteration updates `k` among the whole numbers from its `lower`
#' to its `upper` bound, and the kernel moves the rest.
#'
#' A chain that warm-up finds stuck in a region of negligible probability is restarted beside
#' another chain, with a note. One whose region may hold a real share of the probability is left.
#'
#' The chains normally start at different places around `init`. Parameters that only your own
#' conditionals or proposals move are an exception, since they may be discrete or constrained. For
#' those, give each chain a start of its own.
#'
#' `-Inf` means that a point is outside the support. `NaN` counts as `-Inf`, with one warning at the
#' end, and so does a matrix that [chol()] or [solve()] finds singular at a proposal.
#' `Inf` is an error, except exactly on a bound or at a singularity of finite mass, where the
#' proposal is rejected. The result must be one number. After the run, each coordinate is followed
#' towards its bounds, and a target whose mass seems infinite gets a warning.
#'
#' @section Long runs:
#' An interrupt returns the draws so far, and an error keeps them for [mc_partial()].
#' [mc_continue()] goes on from either, and [mc_resume()] from a `checkpoint`. `keep` and `batch`
#' limit what is stored. Under a [future::plan()] other than sequential the chains go to its
#' workers. None of this changes the draws, which [set.seed()] alone decides.
#'
#' @param log_density A function that returns the log density at one *point*, that is, one value of
#'   every parameter. If it has a single argument, that gets the whole point, in the same form as
#'   `init`. Otherwise each argument gets one element of it. The function may be left out if
#'   [mc_gibbs()] draws every parameter from its conditional.
#' @param init The starting values, which also give the parameters their names and sizes: a numeric
#'   vector, or a named list of vectors and matrices. The first chain starts there, and the others
#'   at random points around it. For starts of your own, give an unnamed list of points, a matrix
#'   with a row for each chain, or a function that returns a point.
#' @param ... Data for `log_density`, and for any other function that names them.
#' @param n The number of draws to keep from each chain: 2,500 by default. With `tol` it is the
#'   most to keep, by default a million, or fewer if those would take a gigabyte.
#' @param kernel How the chain moves: see [mc_metropolis()], [mc_nuts()], [mc_slice()],
#'   [mc_gibbs()] and [mc_tempering()].
#' @param lower,upper Bounds, outside which the function is never called: one number, one for each
#'   coordinate, or some by name, as in `lower = c(sigma = 0)`.
#' @param chains The number of chains.
#' @param warmup The iterations of each chain that tune the kernel and are then discarded. The
#'   default is 1,000, or more for kernels that learn slowly.
#' @param thin Keep one draw in this many.
#' @param tol Run until the interval of every variable's mean has at most this half-width, and no
#'   error bar is in doubt: one number, or one for each variable. It also waits for an ESS of
#'   2,000, since stopping sooner loses coverage. If the budget ends first, it warns.
#' @param gradient A function like `log_density` that returns its gradient. It is checked against
#'   finite differences. A function that compiles needs none.
#' @param compile `"auto"` compiles the functions when it can, `"always"` insists, and `"never"`
#'   calls R.
#' @param checkpoint A file in which to save the run as it goes: see [mc_resume()].
#' @param keep What to store: names or positions of variables, or a function of the point that
#'   returns numbers. The default is the whole point.
#' @param batch Store only the means of batches of this many draws. `n` is rounded up to whole
#'   batches. Means, their MCSEs and standard deviations remain available; quantiles do not.
#' @param level The confidence level that goes with `tol`.
#' @param vectorised Whether `log_density` expects many points at once, as a matrix with a row for
#'   each. It then gets one row at a time.
#' @param support What named parts of the point may be, as in `c(w = "simplex")`: `"simplex"`,
#'   `"ordered"`, `"sum_to_zero"`, `"correlation"`, `"covariance"` or `"integer"`. See [support].
#' @return An `mc_fit`, to print, [plot()][mc_plot()], [summary()][mc_summary()], [mc_estimate()] or
#'   [convert][mc_convert]. `as.array()` gives the `draws` (iterations x chains x variables), and
#'   `as.matrix()` the chains one after another. Its other fields are
#'   * `log_density`, its value at each draw (iterations x chains), and `sampler`, statistics of the
#'     step that led there (iterations x chains x statistics), which for NUTS are `divergent`,
#'     `depth` and `energy`. With `batch` both hold the means of batches;
#'   * `n`, `chains`, `warmup`, `thin`, `batch`, `init`, and `starts`, with a row for each chain;
#'   * `kernel`, in words; and `compiled`, whether every function was;
#'   * `acceptance`, for each chain; `scale`, the typical step of each chain in each coordinate;
#'     and `blocks`, a data frame with a row for each part of the kernel;
#'   * `divergences`, `tree_depth` (the mean) and `max_depth_hits`, after warm-up, for NUTS;
#'   * `restarts`, how often warm-up restarted each chain;
#'   * `round_trips` and `ladder`, for [mc_tempering()];
#'   * `evaluations` of the density, and `nan_count`, how many of them were `NaN`;
#'   * `complete` (not cut short), `converged` (to `tol`, or `NA`), and `notes` on the sampler.
#' @references Brooks, S., Gelman, A., Jones, G. and Meng, X.-L., editors (2011). *Handbook of
#'   Markov Chain Monte Carlo*. Chapman and Hall.
#' @family MCMC
#' @examples
#' set.seed(1)
#' log_posterior <- function(intercept, slope, sigma) {
#'   sum(dnorm(cars$dist, intercept + slope * cars$speed, sigma, log = TRUE)) - log(sigma)
#' }
#' fit <- mc_mcmc(log_posterior, c(intercept = 0, slope = 0, sigma = 1), lower = c(sigma = 0))
#' fit
#' plot(fit)
#' mc_estimate(fit, function(p) p["slope"] > 4)
#'
#' # Run until the mean is known to two decimals
#' mc_mcmc(function(x) 2 * log(x) - x, init = 1, lower = 0, tol = 0.01)
#' @export
mc_mcmc <- function(log_density = NULL, init, ..., n = NULL, kernel = NULL, lower = -Inf,
                    upper = Inf, chains = 4, warmup = NULL, thin = 1, tol = NULL, gradient = NULL,
                    compile = "auto", checkpoint = NULL, keep = NULL, batch = 1, level = 0.95,
                    vectorised = FALSE, support = NULL) {
  meant <- call_as_meant()
  if (!is.null(meant)) return(eval(meant))
  if (!is.function(log_density)) check_displaced(init)
  if (!is.null(kernel)) check_kernel(kernel)
  for (f in c(if (!is.null(log_density)) check_function(log_density), kernel_functions(kernel))) {
    check_data_clash(f, sys.call(), setdiff(names(formals()), "support"))
  }
  data <- list(...)
  others <- c(kernel_functions(kernel), gradient, keep)
  if (!missing(support) && support_is_data(support, c(log_density, others), init)) {
    data["support"] <- list(support)
    support <- NULL
  }
  support <- check_support_names(support)
  checkpoint <- check_checkpoint_path(checkpoint)
  starts <- chain_starts(init, if (!missing(chains)) chains, kernel, support)
  job <- c(new_job("mcmc"), starts)
  job$thin <- check_count(thin, 1, 2^40)
  job$batch <- check_count(batch, 1, 2^40)
  builder <- new_builder(job$init, data, compile, others)
  keeping_seed({
    job <- add_density(job, builder, log_density, lower, upper, support, vectorised)
    job <- add_kernel(job, builder, kernel, gradient)
    job <- add_recording(job, builder, keep)
    job$warmup <- if (is.null(warmup)) default_warmup(job$plan) else check_count(warmup, 0, 2^48)
    job$goal <- mcmc_goal(job, n, tol, level)
    job$functions <- builder$functions
    job$troubles <- gather_troubles(job$troubles, mcmc_slips(job, builder$targets))
    blaming_slips(job$troubles, {
      run_job(begin_chains(job, builder$targets), builder$targets, checkpoint = checkpoint)
    })
  })
}

#' Continue a Markov chain
#'
#' Adds draws to a result of [mc_mcmc()], also after an interrupt or an error, or in another R
#' session. The chains go on exactly where they stopped, so 500 draws and 500 more equal 1,000 at
#' once. R's seed is neither used nor changed.
#'
#' @inheritSection mc_continue Functions and their variables
#'
#' @param fit The earlier result.
#' @param n How many more draws to keep from each chain; with `tol`, the most. Without either, a run
#'   that was cut short finishes what was asked of it.
#' @param log_density A corrected version of the function, to use from here on.
#' @inheritParams mc_mcmc
#' @param ... Not used.
#' @return An `mc_fit` with all the draws so far.
#' @family MCMC
#' @examples
#' set.seed(1)
#' short <- mc_mcmc(function(x) -x^2 / 2, init = 0, n = 500)
#' mc_continue(short, 500)
#' mc_continue(short, tol = 0.01)
#' @export
mc_continue.mc_fit <- function(fit, n = NULL, tol = NULL, ..., # nolint: object_name_linter.
                               checkpoint = NULL, log_density = NULL) {
  check_no_dots(...)
  job <- job_of(fit, "mcmc")
  checkpoint <- check_checkpoint_path(checkpoint)
  if (is.null(c(n, tol))) {
    check_unfinished(job, "draws")
  } else {
    job$goal <- mcmc_goal(job, n, tol, job$goal$level, done = nrow(fit$draws))
  }
  if (!is.null(log_density)) {
    if (job$log_density == 0) abort("argument", "This run has no `log_density` to replace.")
    check_function(log_density)
  }
  resume_job(job, fit, checkpoint, amend = function(job) {
    if (!is.null(log_density)) job$functions[[job$log_density]]$f <- uncompiled(log_density)
    job
  })
}
