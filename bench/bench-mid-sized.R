# The default sampler on the mid-sized models, against tuned Stan with the better of its metrics.
# It takes several minutes; SIMCARLO_KINDS="gp ode" chooses some of the models.
source("bench/models.R", local = TRUE)
source("bench/mid-sized/models.R", local = TRUE)
source("bench/tuned-stan.R", local = TRUE)

check_same_gradient <- function(program, model) {
  target <- simcarlo:::new_target(model$log_density, model$init)
  ours <- simcarlo:::native_evaluate_repeatedly(target, model$typical, TRUE, 1)[-1]
  stopifnot(all.equal(ours, stan_gradient(program, model$data, model$typical), tolerance = 1e-8))
}

report_section("Effective draws a second on mid-sized models")
models <- mid_sized_models()
chosen <- scan(text = Sys.getenv("SIMCARLO_KINDS"), what = "", quiet = TRUE)
rates <- vapply(if (length(chosen)) chosen else names(models), function(name) {
  model <- models[[name]]
  program <- stan_program(sprintf("bench/mid-sized/%s.stan", name))
  metrics <- c("diag_e", if (length(model$init) <= 50) "dense_e")
  check_same_gradient(program, model)
  start <- if (all(model$init == 0)) 0 else list(p = model$init)
  by_metric <- stan_rates(program, model$data, 1000, metrics, 1, start)
  theirs <- max(by_metric)
  ours <- ess_rate(function() mc_mcmc(model$log_density, model$init, n = 1000), 3)
  peer <- sprintf("Stan %s, %s", stan_version, names(which.max(by_metric)))
  report(name, ours, peer, theirs, ours / theirs, format_rate)
  c(ours, theirs)
}, numeric(2))
typical <- exp(rowMeans(log(rates)))
report(
  "geometric mean", typical[1], "Stan", typical[2], typical[1] / typical[2], format_rate
)
