# The default sampler against rstan with its own defaults, on the models that have a program in
# bench/stan. Stan's compiling is not timed, and is kept in build/stan for the next run.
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

stan_program <- function(path) {
  cached <- file.path("build/stan", paste0(tools::md5sum(path), ".rds"))
  if (file.exists(cached)) return(readRDS(cached))
  dir.create(dirname(cached), recursive = TRUE, showWarnings = FALSE)
  # Debian's BH package leaves Boost's headers with the system's.
  boost <- if (!nzchar(system.file("include", package = "BH"))) "/usr/include"
  program <- rstan::stan_model(path, boost_lib = boost)
  saveRDS(program, cached)
  program
}

report_section("Effective draws a second, against Stan")
models <- benchmark_models()
for (name in names(models)) {
  inputs <- stan_inputs(name, environment(models[[name]]$log_density))
  path <- sprintf("bench/stan/%s.stan", inputs[[1]])
  if (!file.exists(path)) next
  program <- stan_program(path)
  # Stan's own clock leaves out rstan's checks and conversions.
  theirs <- stats::median(replicate(3, {
    fit <- suppressWarnings(
      rstan::sampling(program, inputs[[2]], iter = 3500, warmup = 1000, refresh = 0)
    )
    draws <- as.array(fit)
    min(mc_ess(draws[, , -dim(draws)[3]], "bulk")) / sum(rstan::get_elapsed_time(fit))
  }))
  ours <- ess_rate(function() sample_model(models[[name]]))
  report(name, ours, "rstan", theirs, 3, ours / theirs, format_rate)
}
