# mc_replicate() against replicate() and boot::boot(). Every timing includes the translation.

library(simcarlo)
source("bench/harness.R", local = TRUE)
source("tests/testthat/helper-studies.R", local = TRUE)

data <- list2env(study_data(), parent = globalenv())
studies <- classic_studies()
runs <- 1e4
repeated <- function(f, study, n = runs, ...) {
  code <- as.call(list(f, n, study, ...))
  function() eval(code, data)
}

report_section("10,000 runs of a study")
ratios <- vapply(names(studies), function(name) {
  seconds <- time_calls(
    repeated(mc_replicate, studies[[name]], compile = "always"),
    repeated(replicate, studies[[name]]),
    rounds = 3, round_seconds = 0.1
  )
  report(name, seconds[1], "`replicate()`", seconds[2])
  seconds[2] / seconds[1]
}, 0)
table_row("Geometric mean", "", "", "", format_ratio(exp(mean(log(ratios)))))

report_section("10,000 resamples")
boots <- list(
  "Bootstrap of a mean" = list(data$heights, function(x, i) mean(x[i])),
  "Bootstrap of a median" = list(data$heights, function(x, i) median(x[i])),
  "Bootstrap of a correlation" = list(data$cars, function(d, i) cor(d$speed[i], d$dist[i]))
)
for (name in names(boots)) {
  seconds <- time_calls(
    repeated(mc_replicate, studies[[name]]),
    function() boot::boot(boots[[name]][[1]], boots[[name]][[2]], runs),
    rounds = 3, round_seconds = 0.1
  )
  report(name, seconds[1], "`boot::boot()`", seconds[2])
}

report_section("10,000 runs with `compile = \"never\"`")
for (name in c("Bootstrap of a mean", "Compound Poisson sum")) {
  study <- studies[[name]]
  seconds <- time_calls(
    repeated(mc_replicate, study, compile = "never"), repeated(replicate, study),
    rounds = 21, round_seconds = 0.05
  )
  report(name, seconds[1], "`replicate()`", seconds[2])
}

start_table("200,000 runs on threads", c("Case", "One thread:", "Two threads:", "Times as fast:"))
for (name in c("Bootstrap of a median", "Power of a t test", "Gambler's ruin")) {
  work <- repeated(mc_replicate, studies[[name]], 2e5)
  seconds <- time_calls(work, function() with_threads(2, work()), rounds = 11)
  report_pair(name, seconds[1], seconds[2], seconds[1] / seconds[2])
}
