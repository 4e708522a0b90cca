# Calls every exported function, and the paths that call back into R, while the garbage collector
# runs every few allocations. An unprotected object shows as a crash or as a changed result.
library(simcarlo)
source("tests/testthat/helper-sweep.R")
grDevices::pdf(NULL)
options(simcarlo.threads = 2, cli.progress_show_after = 0)
calls <- valid_calls(tempfile(c("checkpoint", "draws")))
calls$mc_plot <- NULL

listed <- function(p) sum(dnorm(p$a, p$b, log = TRUE)) - p$b^2
start <- list(a = c(u = 0, v = 1), b = 0)
in_r <- list(
  mc_mcmc = list(listed, start, n = 3, chains = 2, warmup = 0, compile = "never", keep = unlist),
  mc_mcmc = list(listed, start,
    n = 3, chains = 1, warmup = 2, checkpoint = tempfile(),
    kernel = mc_gibbs(
      a = function(p) rnorm(2, p$b), b = mc_independence(mc_dist(r = rnorm, log_d = log))
    )
  ),
  mc_mcmc = list(function(x) if (x > 0.1) stop("far") else 0, 0, compile = "never"),
  mc_integrate = list(function(x) x, 0, 1, n = 64, vectorised = TRUE, compile = "never"),
  mc_expect = list(sin, mc_dist(r = runif), n = 20, compile = "never"),
  mc_rars = list(3, function(x) -x^2, compile = "never"),
  mc_rgamma = list(3, c(1, NA, -1)),
  # Some of these runs give one call to R, and their results differ in form.
  mc_replicate = list(12, quote({
    x <- sample(c("a", "b"), 3, TRUE)
    if (runif(1) < 0.2) as.numeric(x) else table(x)
  }))
)

# These use threads, several blocks and progress bars, or call the package from inside itself.
bell <- function(x) -sum(x^2) / 2
nested <- function(x) x + mean(mc_runif(5e4))
long <- list(
  mc_rgamma = list(2e5, 0.5), mc_rpois = list(3e5, 3), mc_rpois = list(2e5, c(3, NA, 1e10)),
  mc_rdiscrete = list(3e5, 1:3), mc_rmultinom = list(1e5, 3, 1:3), mc_rdirichlet = list(1e5, 1:3),
  mc_rmvnorm = list(1e5, 1:2, diag(2)), mc_rnormgamma = list(1e5, 0, 1, 2, 3),
  mc_lcg = list(2e5, 1, 5, 3, 16), mc_rdensity = list(2e5, bell), mc_rars = list(2e5, bell),
  mc_rreject = list(2e4, bell, mc_dist("norm", 0, 2)), mc_rinvcdf = list(2e5, qnorm),
  mc_runif = list(2^25), mc_summary = list(matrix(sin(1:2e5), ncol = 10)),
  mc_queue = list(1e5, 1, 2), mc_integrate = list(bell, c(0, 0), 1, n = 2^16),
  mc_mcmc = list(bell, c(0, 0), n = 100, warmup = 100, checkpoint = tempfile()),
  mc_mcmc = list(
    init = c(a = 0), kernel = mc_gibbs(a = nested), n = 5, chains = 1, warmup = 0, compile = "never"
  ),
  mc_expect = list(nested, mc_dist("unif"), n = 8, compile = "never")
)

outcome <- function(name, arguments, step) {
  set.seed(1)
  on.exit(gctorture2(0))
  if (!is.null(arguments$checkpoint)) unlink(arguments$checkpoint)
  gctorture2(step)
  result <- tryCatch(
    suppressMessages(suppressWarnings(do.call(name, arguments))),
    error = conditionMessage
  )
  gctorture2(0)
  if (is.atomic(result)) result else utils::capture.output(print(result))
}

torture <- function(calls, step) {
  for (i in seq_along(calls)) {
    name <- names(calls)[i]
    same <- identical(outcome(name, calls[[i]], 0), outcome(name, calls[[i]], step))
    if (!same) stop(name, " gives another result under gctorture", call. = FALSE)
  }
  cat(length(calls), "calls gave the same results under gctorture\n")
}

step <- as.integer(c(commandArgs(TRUE), 25)[1])
torture(c(calls, in_r), step)
# With this interval every poll reaches R, as in a job that has run for some time. Drawing a bar
# takes thousands of allocations, so a longer step still puts collections inside it.
invisible(simcarlo:::native_set_poll_interval(0L))
torture(long, 40 * step)
