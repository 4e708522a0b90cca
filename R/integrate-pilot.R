# Pilot runs: training the VEGAS grid, and choosing between it and Sobol points alone.

integration_methods <- c("auto", "plain", "antithetic", "stratified", "sobol", "vegas")

# Until its pilot has ended, a job holds the sums of a run on Sobol points.
runnable <- function(job) {
  if (job$method == "auto") job$method <- "sobol"
  job
}

prepare_method <- function(job, targets) {
  job$complete <- TRUE
  if (job$method == "auto") {
    choose_method(job, targets)
  } else if (job$method == "vegas" && is.null(job$grid)) {
    work <- if (has_tolerance(job$goal)) 2^20 else Inf
    train_grid(job, targets, training_budget(job, work, share = 1 / 4))
  } else {
    job
  }
}

# `work` is what the whole run is expected to take.
training_budget <- function(job, work, share) {
  left <- job$goal$n - job$spent - job$position
  floor(min(share * left, max(49152, min(work, left, 2^23) / 16)))
}

train_grid <- function(job, targets, budget) {
  trained <- with_run(job, targets, function(run) {
    result <- NULL
    finishes(result <- native_integration_train(run$handle, budget))
    result
  })
  job$complete <- !is.null(trained)
  if (job$complete) {
    job$grid <- trained$grid
    job$spent <- job$spent + trained$evaluations
  }
  job
}

# Starts a run of each kind, and goes on with the better.
choose_method <- function(job, targets) {
  if (job$goal$n < 16384) return(runnable(job))
  size <- min(2^floor(log2(job$goal$n / 16)), if (has_tolerance(job$goal)) 8192 else 32768)
  try_out <- function(job) extend_job(job, targets, function(run) advance_run(run, size))
  undecided <- function(job) replace(job, c("method", "complete"), list("auto", FALSE))

  sobol <- try_out(runnable(job))
  if (!sobol$complete) return(undecided(sobol))
  work <- expected_work(sobol)
  if (work <= 8 * size) return(sobol)

  # A fresh key, so that the two trials are independent.
  vegas <- replace(job, c("method", "sums", "kept", "ahead"), list("vegas", NULL, NULL, NULL))
  vegas$position <- 0
  vegas$key[1] <- (job$key[1] + 1) %% 2^32
  vegas <- train_grid(vegas, targets, training_budget(sobol, work, share = 1 / 7))
  if (vegas$complete) vegas <- try_out(vegas)
  if (!vegas$complete) return(undecided(sobol))
  # A grid can give a tame integrand a few large weights, but never an infinite variance.
  vegas$tame <- all(is.na(tail_notes(sobol))) && !any(integration_errors(sobol)$doubtful)
  chosen <- if (vegas_is_better(sobol, vegas)) vegas else sobol
  chosen$spent <- vegas$spent + vegas$position + sobol$position - chosen$position
  chosen
}

expected_work <- function(job) {
  errors <- integration_errors(job)
  if (!has_tolerance(job$goal) || any(errors$doubtful)) return(job$goal$n)
  # Sobol points' error falls about as n^(-2/3) on most integrands.
  job$position * max(tolerance_excess(job, errors))^1.5
}

# A run that has missed a peak reports a small error, so a smaller error is not enough to win.
vegas_is_better <- function(sobol, vegas) {
  plain <- integration_errors(sobol)
  adapted <- integration_errors(vegas)
  if (any(plain$doubtful != adapted$doubtful)) return(sum(plain$doubtful) > sum(adapted$doubtful))
  outputs <- seq_along(plain$estimate)
  size <- sobol$table[outputs, "rms"]
  gap <- abs(plain$estimate - adapted$estimate) - 3 * (plain$half_width + adapted$half_width)
  if (any(gap > 0 & vegas$table[outputs, "rms"] > size, na.rm = TRUE)) return(TRUE)
  # A grid that was trained on a few large values can lose most of the mass.
  shaky <- adapted$doubtful | !is.na(tail_notes(vegas))
  if (any(shaky & abs(adapted$estimate) < abs(plain$estimate) / 2, na.rm = TRUE)) return(FALSE)
  worst <- function(errors) max(errors$half_width / size, 0, na.rm = TRUE)
  # The grid costs time for each point, and Sobol points alone tend to gain more with n.
  1.3 * worst(adapted) < worst(plain)
}
