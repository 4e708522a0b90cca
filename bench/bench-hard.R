# The default sampler on hard posteriors. CASES picks some by name, with commas between. SEEDS
# and DRAWS replace the numbers of runs and of draws in each chain. SIMCARLO_MODELS adds those of
# horseshoe, radon_mn and lotka_volterra that its folder holds.
source("bench/hard-models.R", local = TRUE)

run_hard_model <- function(model, seed, n) {
  kinds <- character()
  note <- function(warning) {
    kinds <<- sub("simcarlo_warning_", "", grep("_warning_", class(warning), value = TRUE))
    invokeRestart("muffleWarning")
  }
  set.seed(seed)
  seconds <- system.time(fit <- withCallingHandlers(
    mc_mcmc(model$log_density, model$init,
      lower = model$lower, upper = model$upper, support = model$support, n = n
    ),
    warning = note
  ))[["user.self"]]
  covered <- NA
  if (!is.null(model$truth)) {
    reported <- array(model$report(as.matrix(fit)), c(n, fit$chains, length(model$truth)))
    found <- suppressWarnings(mc_estimate(reported))
    error <- sqrt(found$mcse^2 + model$truth_error^2)
    covered <- mean(abs(found$estimate - model$truth) < 1.96 * error)
  }
  # The diagonal of a correlation matrix has none.
  ess <- min(suppressWarnings(mc_ess(fit, "bulk")), na.rm = TRUE)
  list(
    covered = covered, kinds = setdiff(kinds, "unreliable"), ess = ess, seconds = seconds,
    cost = fit$evaluations / ess, divergences = fit$divergences, restarts = sum(fit$restarts)
  )
}

setting <- function(name, default) as.numeric(Sys.getenv(name, default))
models <- hard_models()
if (nzchar(Sys.getenv("CASES"))) models <- models[strsplit(Sys.getenv("CASES"), ",")[[1]]]
seeds <- c(schools = 50, funnel = 50, banana = 50, ordered = 10, radon_mn = 10, slopes = 3, irt = 1)
# Its gradient has 50,000 terms.
draws <- c(irt = 1000)

# The ESS is the least bulk ESS. Gradients include warm-up. Both are medians over the runs.
start_table("Hard posteriors", c(
  "Model", "Runs:", "95% intervals that cover:", "Runs with no warning:", "ESS:",
  "Gradients for each effective draw:", "CPU seconds:", "Divergences:", "Restarts:", "Warnings"
))
percent <- function(x) if (anyNA(x)) "" else sprintf("%.0f%%", 100 * mean(x))
for (name in names(models)) {
  count <- setting("SEEDS", if (name %in% names(seeds)) seeds[[name]] else 5)
  n <- setting("DRAWS", if (name %in% names(draws)) draws[[name]] else 2500)
  runs <- lapply(seq_len(count), run_hard_model, model = models[[name]], n = n)
  of <- function(field) vapply(runs, `[[`, 0, field)
  kinds <- lapply(runs, `[[`, "kinds")
  warned <- table(unlist(kinds))
  table_row(
    name, count, percent(of("covered")), percent(lengths(kinds) == 0), round(median(of("ess"))),
    sprintf("%.0f (%.0f to %.0f)", median(of("cost")), min(of("cost")), max(of("cost"))),
    sprintf("%.2f", median(of("seconds"))), sprintf("%.1f", mean(of("divergences"))),
    sprintf("%.1f", mean(of("restarts"))), toString(paste(names(warned), warned))
  )
}
