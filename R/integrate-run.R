# The driver behind mc_integrate(), mc_expect() and mc_importance().

integration_format <- 1L

# A job is plain data that says what to integrate and how far the work has got.
#
# functions   `f`, `init`, `data` and `arg` for the integrand, and for any control or log_density
# goal        from integration_goal(); its `n` counts from the start of the job
# offsets     taken from each column of values: see Layout in src/integrate/problem.h
# keep        how many of the first points to keep, as rows of `kept`
# key, grid   with the method, these fix every point of the run
# sums        the state of the C++ Tally after `position` points
# ahead       blocks that workers finished beyond `position`: see R/integrate-workers.R
# spent       further evaluations, which went on pilot runs
new_integration <- function(functions, goal, method, level, compile, vectorised, ...) {
  job <- list(
    format = integration_format, functions = functions, name = functions$integrand$arg,
    goal = goal, method = method, level = check_number(level, 0, 1, open = TRUE),
    compile = check_choice(compile, c("auto", "always", "never")), vectorised = vectorised,
    estimator = "mean", smooth = FALSE,
    proposal = NULL, lower = NULL, upper = NULL, offsets = NULL, keep = probe_count,
    key = native_new_key(), grid = NULL, sums = NULL, kept = NULL, position = 0, spent = 0
  )
  given <- list(...)
  job[names(given)] <- given
  job
}

# Every job keeps this many points, at which its functions can be checked.
probe_count <- 16

integration_targets <- function(job, quiet = FALSE) {
  prepare <- function(role, outputs) {
    part <- job$functions[[role]]
    if (is.null(part)) return(NULL)
    compile <- c(part$compile, job$compile)[1]
    new_target(part$f, part$init, part$data, compile, job$vectorised, part$arg, outputs,
      quiet = quiet
    )
  }
  list(
    integrand = prepare("integrand", NULL), control = prepare("control", NULL),
    log_density = prepare("log_density", 1L),
    quantile = if (!is.null(job$proposal) && job$method != "plain") quantile_target(job)
  )
}

# Calls use(run), where run$handle is the job's state in C++.
with_run <- function(job, targets, use) {
  job$pointwise <- any(vapply(targets, is_pointwise, NA))
  run <- list2env(list(job = job, targets = targets, ahead = job$ahead), parent = emptyenv())
  run$handle <- native_integration_open(job, targets)
  on.exit(native_integration_close(run$handle))
  # C++ seeds R's generator for each block.
  keeping_seed(use(run))
}

is_pointwise <- function(target) {
  !is.null(target) && !target$compiled && !target$vectorised
}

run_position <- function(run) {
  native_integration_position(run$handle)
}

advance_run <- function(run, to) {
  while (absorb_pieces(run, to) < to) {
    gaps <- open_gaps(run, to)
    if (!shared_with_workers(run, gaps)) {
      native_integration_advance(run$handle, gaps[1, "to"], if (to > 4096) thread_count() else 1L)
    }
  }
}

# Does work(run), and returns the job with whatever was finished and its table of estimates.
extend_job <- function(job, targets, work) {
  with_run(job, targets, function(run) {
    job$complete <- finishes(work(run))
    save_run(job, run)
  })
}

save_run <- function(job, run) {
  state <- native_integration_state(run$handle)
  width <- length(run$targets$integrand$start) + run$targets$integrand$outputs + 1
  job$kept <- rbind(job$kept, matrix(state$kept, ncol = width, byrow = TRUE))
  state$kept <- NULL
  job[names(state)] <- state
  job$ahead <- run$ahead
  job$position <- run_position(run)
  job$table <- native_integration_estimates(run$handle)
  job$tails <- native_integration_tails(run$handle)
  if (job$smooth) job <- smooth_job(job, run)
  job
}

smooth_job <- function(job, run) {
  kept <- kept_parts(job)
  if (!any(kept$log_weights > -Inf)) return(job)
  job$smoothed <- native_pareto_smooth(kept$log_weights)
  outputs <- seq_len(ncol(kept$values))
  job$table[outputs, ] <- native_weighted_estimates(
    run$handle, kept$values, job$smoothed
  )[outputs, ]
  job
}

# Takes a job to its goal, and returns the result. An error carries the work before it.
run_integration <- function(job, targets) {
  unfinished <- NULL
  pursue <- function(targets) {
    job <- prepare_method(describe_job(job, targets), targets)
    with_run(runnable(job), targets, function(run) {
      on.exit(unfinished <<- save_run(replace(job, "complete", FALSE), run))
      job$complete <- job$complete && finishes(pursue_goal(run, job))
      on.exit()
      job <- save_run(job, run)
      verify_job(job, targets)
      job
    })
  }
  finished <- tryCatch(with_targets(targets, pursue), simcarlo_error = function(error) {
    stop(with_partial(error, if (!is.null(unfinished)) integration_result(unfinished)))
  })
  result <- integration_result(finished)
  warn_about_result(result)
  result
}

describe_job <- function(job, targets) {
  form <- targets$integrand$result
  job$compiled <- all(vapply(targets[names(job$functions)], `[[`, NA, "compiled"))
  job$logical <- is.logical(unlist(form))
  job$variables <- targets$integrand$variables
  job$outputs <- variable_names(form, "value")
  # A single value's name is a leftover from the point.
  job$named <- length(job$outputs) > 1 && (!is.null(names(form)) || length(dim(form)) > 1)
  if (is.null(job$goal$n)) job$goal$n <- job$position + job$spent + default_budget(job)
  job
}

kept_parts <- function(job, rows = seq_len(nrow(job$kept))) {
  dimension <- point_size(job$functions$integrand$init)
  width <- ncol(job$kept)
  list(
    points = job$kept[rows, seq_len(dimension), drop = FALSE],
    values = job$kept[rows, (dimension + 1):(width - 1), drop = FALSE],
    log_weights = job$kept[rows, width]
  )
}

# The first kept points that had any weight.
job_probes <- function(job) {
  log_weights <- job$kept[seq_len(min(nrow(job$kept), 1000)), ncol(job$kept)]
  kept_parts(job, utils::head(which(log_weights > -Inf), probe_count))
}

verify_job <- function(job, targets) {
  points <- job_probes(job)$points
  if (!nrow(points)) return(invisible())
  for (target in targets[names(job$functions)]) verify_target(target, points)
}
