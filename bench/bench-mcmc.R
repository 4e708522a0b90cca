source("bench/models.R", local = TRUE)

report_section("MCMC steps")
log_wiggle <- function(y) log(y^3 * sin(y^4) * cos(y^5))
guarded_wiggle <- function(y) if (y <= 0 || y >= 1) -Inf else log(y^3 * sin(y^4) * cos(y^5))
walk <- function(...) {
  mc_mcmc(log_wiggle, 0.5, n = 1e6, chains = 1, lower = 0, upper = 1, kernel = mc_metropolis(), ...)
}
tuned_scale <- walk()$scale[1]
seconds <- time_calls(
  compiled = walk, in_r = function() walk(compile = "never"),
  peer = function() mcmc::metrop(guarded_wiggle, 0.5, 1e6, scale = tuned_scale), rounds = 3
)
report("Metropolis, 10^6 steps", seconds[["compiled"]], "mcmc::metrop", seconds[["peer"]])
report("The same, not compiled", seconds[["in_r"]], "mcmc::metrop", seconds[["peer"]])

rho <- 0.8
draw_x <- function(p) rnorm(1, rho * p[2], sqrt(1 - rho^2))
draw_y <- function(p) rnorm(1, rho * p[1], sqrt(1 - rho^2))
gibbs_loop <- function(n) {
  draws <- matrix(0, n, 2)
  p <- c(0, 0)
  for (i in seq_len(n)) {
    p[1] <- draw_x(p)
    p[2] <- draw_y(p)
    draws[i, ] <- p
  }
  draws
}
seconds <- time_calls(
  ours = function() {
    mc_mcmc(init = c(x = 0, y = 0), n = 1e6, chains = 1, kernel = mc_gibbs(x = draw_x, y = draw_y))
  },
  loop = function() gibbs_loop(1e6), rounds = 3
)
report("Gibbs on two variables, 10^6 sweeps", seconds[["ours"]], "an R loop", seconds[["loop"]])

models <- benchmark_models()

# The peer gets the posterior's covariance and a start at its mean for nothing.
tuned_metrop <- function(model, draws) {
  f <- compiler::cmpfun(model$log_density)
  lower <- model$lower
  upper <- model$upper
  guarded <- function(x) if (any(x <= lower | x >= upper)) -Inf else f(x)
  scale <- 2.38 / sqrt(ncol(draws)) * t(chol(stats::cov(draws)))
  run <- function() mcmc::metrop(guarded, unname(colMeans(draws)), 25000, scale = scale)$batch
  function() replicate(4, run(), simplify = FALSE)
}

report_section("Effective draws a second, against a tuned random walk")
ratios <- vapply(names(models), function(name) {
  model <- models[[name]]
  ours <- ess_rate(function() sample_model(model))
  theirs <- ess_rate(tuned_metrop(model, as.matrix(sample_model(model))), rounds = 3)
  report(name, ours, "mcmc::metrop", theirs, ours / theirs, format_rate)
  ours / theirs
}, 0)
report("Geometric mean", NA, "mcmc::metrop", NA, exp(mean(log(ratios))), function(x) "")

cat(
  "\n| Model | Kernel | Largest R-hat | Means: largest gap | sds: largest gap |",
  "|---|---|--:|--:|--:|",
  sep = "\n"
)
for (name in names(Filter(function(model) !is.null(model$reference), models))) {
  model <- models[[name]]
  fit <- sample_model(model)
  reported <- array(
    t(apply(as.matrix(fit), 1, model$report)), c(dim(fit$draws)[1:2], nrow(model$reference))
  )
  # In standard errors of the difference; the reference has 10,000 draws.
  gap <- function(found, truth, error) {
    max(abs(found$estimate - truth) / sqrt(found$mcse^2 + error^2))
  }
  spread <- mc_sd(reported)
  cat(sprintf(
    "| %s | %s | %.3f | %.1f | %.1f |\n", name, fit$kernel, max(mc_rhat(fit)),
    gap(mc_estimate(reported), model$reference$mean, model$reference$sd / 100),
    gap(spread, model$reference$sd, spread$mcse * sqrt(spread$ess / 1e4))
  ))
}

report_section("Two proportions, against JAGS")
proportions <- function(p1, p2) dbinom(2, 76, p1, log = TRUE) + dbinom(1, 8, p2, log = TRUE)
ours <- function() {
  mc_mcmc(
    proportions, c(0.5, 0.5), lower = 0, upper = 1, n = 25000, keep = function(p1, p2) p2 - p1
  )
}
jags <- function() {
  code <- "model {
    for (i in 1:2) {
      p[i] ~ dbeta(1, 1)
      y[i] ~ dbin(p[i], n[i])
    }
    q <- p[2] - p[1]
  }"
  model <- rjags::jags.model(
    textConnection(code), list(y = 2:1, n = c(76, 8)), n.chains = 4, quiet = TRUE
  )
  rjags::coda.samples(model, "q", 25000, progress.bar = "none")
}
chance <- function(draws) format(mc_estimate(draws, function(q) q > 0))
rates <- c(ess_rate(ours), ess_rate(jags))
report(
  paste("Effective draws a second; P(q > 0) = 0.947291, found as", chance(ours())), rates[1],
  paste("JAGS, which finds", chance(jags())), rates[2], rates[1] / rates[2], format_rate
)
