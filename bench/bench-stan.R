# The default sampler against a tuned Stan, on the models that have a program in bench/stan.
source("bench/tuned-stan.R", local = TRUE)
source("bench/models.R", local = TRUE)

# A program's name, and its data from the variables that the R function sees.
stan_inputs <- function(name, scope) {
  design <- function(x, y) list(N = nrow(x), K = ncol(x), X = x, y = y)
  switch(name,
    mesquite = list("regression", design(scope$X, scope$y)),
    regression = list("regression", design(scope$x, scope$y)),
    counts = list(name, list(N = scope$n, G = scope$groups, group = scope$group, y = scope$y)),
    list(name, scope$data)
  )
}

report_section("Effective draws a second, against Stan")
models <- benchmark_models()
for (name in names(models)) {
  inputs <- stan_inputs(name, environment(models[[name]]$log_density))
  path <- sprintf("bench/stan/%s.stan", inputs[[1]])
  if (!file.exists(path)) next
  rates <- stan_rates(stan_program(path), inputs[[2]])
  ours <- ess_rate(function() sample_model(models[[name]]))
  peer <- sprintf("Stan %s, %s", stan_version, names(which.max(rates)))
  report(name, ours, peer, max(rates), ours / max(rates), format_rate)
}
