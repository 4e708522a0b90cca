# Rscript bench/coverage-integration.R [trials] prints two tables of docs/coverage.md.
library(simcarlo)
source("tests/testthat/helper-genz.R")

trials <- as.integer(c(commandArgs(TRUE), 250)[1])
methods <- c("plain", "antithetic", "stratified", "sobol", "vegas", "auto")
cells <- expand.grid(
  method = methods, dimension = c(2, 5, 10), family = names(genz_families),
  stringsAsFactors = FALSE
)

# Each cell has its own seed, so the tables do not depend on the number of processes.
study_cell <- function(i) {
  options(simcarlo.threads = 1, cli.progress_show_after = Inf)
  set.seed(i)
  rowMeans(replicate(trials, genz_trial(cells$family[i], cells$dimension[i], cells$method[i])))
}
processes <- as.integer(Sys.getenv("JOBS", 1))
shares <- do.call(rbind, parallel::mclapply(seq_len(nrow(cells)), study_cell, mc.cores = processes))

print_row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")
percent <- function(share) sprintf("%.1f", 100 * share)

print_table <- function(title, mode) {
  table <- tapply(shares[, mode], cells[c("family", "method")], mean)[names(genz_families), methods]
  cat("\n### ", title, "\n\n", sep = "")
  print_row("Family", methods)
  print_row("---", rep("--:", length(methods)))
  for (family in rownames(table)) print_row(family, percent(table[family, ]))
  print_row("**All**", percent(colMeans(table)))
  noted <- tapply(shares[, paste0(mode, "_noted")], cells$method, mean)[methods]
  print_row("Runs with a note", percent(noted))
}

pooled <- trials * length(unique(cells$dimension))
cat(pooled, "trials a figure: standard error", percent(sqrt(0.95 * 0.05 / pooled)), "points\n")
print_table("Fixed `n`", "fixed")
print_table("To a tolerance", "tol")
