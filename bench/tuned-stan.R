# Stan at its best: the CmdStan in the folder that CMDSTAN names, with stanc's optimisations and
# the C++ ones that CmdStan offers, for this processor and without range checks. Its compiling is
# not timed, and is kept in build/stan for the next run.

cmdstan <- Sys.getenv("CMDSTAN")
if (!dir.exists(cmdstan)) stop("Set CMDSTAN to the folder of a CmdStan.", call. = FALSE)

# R's library path would hide the libraries that came with CmdStan.
run_quietly <- function(command, arguments) {
  output <- system2(command, shQuote(arguments), TRUE, TRUE, env = "LD_LIBRARY_PATH=")
  if (!is.null(attr(output, "status"))) stop(paste(utils::tail(output, 20), collapse = "\n"))
  output
}

stan_version <- run_quietly(file.path(cmdstan, "bin/stanc"), "--version")
stan_version <- sub("stanc3 v?(\\S+).*", "\\1", stan_version)

stan_program <- function(path) {
  folder <- file.path(getwd(), "build/stan", stan_version)
  program <- file.path(folder, paste0("model_", tools::md5sum(path)))
  if (file.exists(program)) return(program)
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  file.copy(path, paste0(program, ".stan"))
  # Eigen's alignment depends on the processor, so main.o must be built with the same flags.
  run_quietly("make", c(
    "-C", cmdstan, program, "STANCFLAGS=--O1", "STAN_CPP_OPTIMS=true", "STAN_NO_RANGE_CHECKS=true",
    "CXXFLAGS=-march=native", paste0("CMDSTAN_MAIN_O=", file.path(folder, "main.o"))
  ))
  program
}

as_stan_file <- function(values) {
  path <- tempfile(fileext = ".json")
  jsonlite::write_json(values, path, auto_unbox = TRUE, digits = I(17))
  path
}

# Runs one of the program's methods, and gives the file that it wrote.
run_stan <- function(program, data, ..., digits = NULL) {
  output <- tempfile(fileext = ".csv")
  run_quietly(program, c(
    ..., "data", paste0("file=", data), "output", paste0("file=", output),
    sprintf("sig_figs=%d", digits)
  ))
  output
}

stan_gradient <- function(program, data, point) {
  at <- paste0("unconstrained_params=", as_stan_file(list(params_r = point)))
  output <- run_stan(program, as_stan_file(data), "log_prob", at, digits = 17)
  unlist(utils::read.csv(output, comment.char = "#")[-1], use.names = FALSE)
}

# Stan's own clock leaves out starting the program and reading the data.
stan_seconds <- function(output) {
  line <- grep("seconds (Total)", readLines(output), fixed = TRUE, value = TRUE)
  as.numeric(gsub("[^0-9.]", "", line))
}

# The smallest bulk ESS a second with each metric, as the median of several runs of four chains.
stan_rates <- function(program, data, n = 2500, metrics = c("diag_e", "dense_e"), rounds = 3,
                       init = 2) {
  data <- as_stan_file(data)
  if (is.list(init)) init <- as_stan_file(init)
  rate <- function(metric) {
    outputs <- replicate(4, run_stan(
      program, data, "sample", paste0("num_samples=", n), "algorithm=hmc",
      paste0("metric=", metric), paste0("init=", init), "random", paste0("seed=", sample(1e6, 1))
    ))
    on.exit(unlink(outputs))
    draws <- as.array(suppressWarnings(mc_read(outputs)))
    parameters <- !endsWith(dimnames(draws)[[3]], "__")
    min(mc_ess(draws[, , parameters], "bulk")) / sum(vapply(outputs, stan_seconds, 0))
  }
  vapply(metrics, function(metric) stats::median(replicate(rounds, rate(metric))), 0)
}
