# Rscript bench/coverage.R [runs] prints a table of docs/coverage.md.
library(simcarlo)
source("bench/chains.R")
runs <- as.integer(c(commandArgs(TRUE), 1000)[1])

# Peers' intervals are the mean with 1.96 of their standard errors either side. Those that take one
# chain at a time have their squared errors averaged.
pooled <- function(se) function(chains) sqrt(mean(vapply(chains, se, 0)^2) / length(chains))
peers <- list(
  coda = pooled(function(x) sqrt(coda::spectrum0.ar(x)$spec / length(x))),
  posterior = function(chains) posterior::mcse_mean(do.call(cbind, chains)),
  mcmc = pooled(function(x) sqrt(max(mcmc::initseq(x)$var.con, 0) / length(x))),
  mcmcse = pooled(function(x) mcmcse::mcse(x)$se)
)

# A missing error bar counts as a miss.
one_run <- function(case) {
  chains <- case$draw()
  ours <- mc_estimate(chains)
  errors <- vapply(
    peers, function(se) tryCatch(suppressWarnings(se(chains)), error = function(e) NA), 0
  )
  covers <- c(
    ours$conf_low <= case$mean && case$mean <= ours$conf_high,
    abs(ours$estimate - case$mean) <= 1.96 * errors
  )
  c(ours$estimate, (ours$conf_high - ours$conf_low) / 2, nzchar(ours$note), covers %in% TRUE)
}

cases <- chain_cases()
study_case <- function(i) {
  set.seed(1000 + i)
  found <- replicate(runs, one_run(cases[[i]]))
  sd_mean <- if (is.na(cases[[i]]$sd_mean)) sd(found[1, ]) else cases[[i]]$sd_mean
  percent <- sprintf("%.1f", 100 * rowMeans(found[-(1:2), ]))
  width <- sprintf("%.2f", median(found[2, ], na.rm = TRUE) / (1.96 * sd_mean))
  paste("|", paste(c(names(cases)[i], percent[2], width, percent[-2]), collapse = " | "), "|")
}
processes <- as.integer(Sys.getenv("JOBS", 1))
rows <- parallel::mclapply(
  seq_along(cases), study_case, mc.cores = processes, mc.preschedule = FALSE
)
writeLines(c(
  paste("| Draws | simcarlo | Its width | Its notes |", paste(names(peers), collapse = " | "), "|"),
  paste0("|---|", strrep("--:|", 3 + length(peers))), unlist(rows)
))
