# Calls every exported function, and the paths that call back into R, while the garbage collector
# runs every few allocations. An unprotected object shows as a crash or as a changed result.
library(simcarlo)
source("tests/testthat/helper-sweep.R")
grDevices::pdf(NULL)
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
  mc_rgamma = list(3, c(1, NA, -1))
)
calls <- c(calls, in_r)

outcome <- function(name, arguments, step) {
  set.seed(1)
  on.exit(gctorture2(0))
  if (!is.null(arguments$checkpoint)) unlink(arguments$checkpoint)
  gctorture2(step)
  result <- tryCatch(suppressWarnings(do.call(name, arguments)), error = conditionMessage)
  gctorture2(0)
  utils::capture.output(print(result))
}

step <- as.integer(c(commandArgs(TRUE), 25)[1])
for (i in seq_along(calls)) {
  name <- names(calls)[i]
  same <- identical(outcome(name, calls[[i]], 0), outcome(name, calls[[i]], step))
  if (!same) stop(name, " gives another result under gctorture", call. = FALSE)
}
cat(length(calls), "calls gave the same results under gctorture\n")
