# Sharing a run's blocks among the workers of a future::plan().
#
# A piece is the sums of the positions [from, to). Pieces come back in any order, and wait in
# run$ahead until the run reaches them, so the sums are those of a single process.

# Adds the pieces that the run has reached, up to `to`, and returns its position.
absorb_pieces <- function(run, to) {
  repeat {
    position <- run_position(run)
    run$ahead <- Filter(function(piece) piece$from >= position, run$ahead)
    piece <- Find(function(piece) piece$from == position && piece$to <= to, run$ahead)
    if (is.null(piece)) return(position)
    native_integration_add(run$handle, piece$blocks)
  }
}

# The ranges before `to` that no piece covers, as rows.
open_gaps <- function(run, to) {
  pieces <- Filter(function(piece) piece$to <= to, run$ahead)
  ends <- function(side) if (length(pieces)) sort(vapply(pieces, `[[`, 0, side))
  gaps <- cbind(from = c(run_position(run), ends("to")), to = c(ends("from"), to))
  gaps[gaps[, "from"] < gaps[, "to"], , drop = FALSE]
}

# Has workers compute some or all of the gaps, and returns whether it did.
shared_with_workers <- function(run, gaps) {
  if (!plan_is_active() || isTRUE(run$stays_here)) return(FALSE)
  compiled <- vapply(Filter(length, run$targets), `[[`, NA, "compiled")
  # Sending a task takes as long as a million compiled points do.
  if (sum(gaps[, "to"] - gaps[, "from"]) <= (if (all(compiled)) 2^20 else 1)) return(FALSE)
  if (is.null(run$pool)) {
    run$pool <- worker_pool(list(run$job$functions, own_parts(run$job$proposal)))
  }
  ranges <- cut_gaps(run, gaps)
  if (length(ranges) < 2) return(FALSE)
  outcome <- run_on_workers(
    run$pool, ranges, compute_piece, worker_brief(run), "Integrating", vapply(ranges, diff, 0),
    take = function(i, piece) {
      # This process deals with a compiled program that fails, by meeting the failure itself.
      if (is.null(piece)) run$stays_here <- TRUE
      if (isTRUE(piece$to > piece$from)) run$ahead <- c(run$ahead, list(piece))
      absorb_pieces(run, max(gaps))
    }
  )
  if (outcome$interrupted) signalCondition(bare_condition("interrupt"))
  if (!is.null(outcome$error)) stop(outcome$error)
  TRUE
}

# Four tasks a worker even out their speeds. A piece takes a few megabytes at most.
cut_gaps <- function(run, gaps, most = 1024) {
  even <- sum(gaps[, "to"] - gaps[, "from"]) / (4 * run$pool$size)
  size <- ceiling(min(even, 2^27 / length(run$job$offsets)))
  ranges <- list()
  for (i in seq_len(nrow(gaps))) {
    from <- gaps[[i, "from"]]
    to <- gaps[[i, "to"]]
    wanted <- from + size * seq_len(min(ceiling((to - from) / size), most))
    ends <- unique(pmin(native_integration_cuts(run$handle, wanted), to))
    ranges <- c(ranges, Map(c, c(from, ends[-length(ends)]), ends))
  }
  utils::head(ranges, most)
}

# The job without its sums, and how each function behaves in this process.
worker_brief <- function(run) {
  job <- run$job
  job[c("sums", "kept", "ahead", "trace", "smoothed")] <- list(NULL)
  roles <- names(job$functions)
  for (role in roles) {
    job$functions[[role]]$compile <- if (run$targets[[role]]$compiled) "auto" else "never"
  }
  list(job = job, results = lapply(run$targets[roles], `[[`, "result"))
}

# Runs on a worker. After an interrupt the piece is shorter than its range.
compute_piece <- function(range, brief) {
  set.seed(1)
  seed <- get_random_seed()
  targets <- integration_targets(brief$job, quiet = TRUE)
  if (identical(seed, get_random_seed())) check_same_on_worker(targets, brief$results)
  compute <- function(run) {
    finishes(native_integration_compute(run$handle, range[1], range[2]))
    c(list(from = range[1]), native_integration_computed(run$handle))
  }
  with_targets(targets, function(targets) {
    tryCatch(with_run(brief$job, targets, compute), simcarlo_error_program = function(error) NULL)
  })
}

check_same_on_worker <- function(targets, results) {
  for (role in names(results)) {
    same <- all.equal(flatten_point(targets[[role]]$result), flatten_point(results[[role]]))
    if (!isTRUE(same)) {
      abort("worker", c(
        sprintf("`%s` gives another value on a worker than in this process.", targets[[role]]$arg),
        "It depends on something that was not sent, such as an option. Pass that through `...`."
      ))
    }
  }
}
