# Sharing a run's chains among the workers of a future::plan().

# Takes the chains to iteration `goal`, if there is a plan. With a checkpoint that happens in
# stages, each long enough to repay its launch.
share_with_workers <- function(run, goal) {
  if (!plan_is_active()) return(invisible())
  if (is.null(run$pool)) run$pool <- worker_pool(job_code(run$job))
  stride <- if (is.null(run$checkpoint)) Inf else 64
  while (min(chain_iterations(run$states)) < goal && is.null(run$stays_here)) {
    started <- elapsed()
    run_stage(run, min(goal, min(chain_iterations(run$states)) + stride))
    if (is.null(run$checkpoint)) next
    save_checkpoint(run)
    wanted <- checkpoint_interval(run, least = 10)
    stride <- ceiling(stride * min(8, wanted / (elapsed() - started)))
  }
}

# Each worker runs its chains side by side, so that an interrupt leaves them about level.
run_stage <- function(run, goal) {
  behind <- which(chain_iterations(run$states) < goal)
  groups <- unname(split(behind, seq_along(behind) %% run$pool$size))
  tasks <- lapply(groups, function(chains) run$states[chains])
  brief <- list(job = replace(run$job, c("ahead", "needs", "states"), list(NULL)), goal = goal)
  take <- function(i, share) {
    # This process deals with a compiled program that fails, by meeting the failure itself.
    if (is.null(share)) return(run$stays_here <- TRUE)
    chains <- groups[[i]]
    place_pieces(
      run, lapply(share$pieces, function(piece) replace(piece, "chain", chains[piece$chain]))
    )
    run$states[chains] <- share$states
  }
  outcome <- run_on_workers(run$pool, tasks, run_share, brief, "Sampling", lengths(groups), take)
  error <- outcome$error
  if (!is.null(error$share)) {
    take(error$task, error$share)
    failure <- error$share$failure
    if (!is.null(failure)) run$failure <- c(groups[[error$task]][failure[1]], failure[2])
    error$share <- NULL
  }
  if (outcome$interrupted) signalCondition(bare_condition("interrupt"))
  if (!is.null(error)) stop(error)
}

# Runs on a worker. After an interrupt the chains come back short of the goal.
run_share <- function(states, brief) {
  job <- replace(brief$job, "states", list(states))
  keeping_seed({
    targets <- job_targets(job)
    if (!is_unchanged(job, targets)) {
      abort("worker", c(
        "A function gives another value on a worker than in this process.",
        "It depends on something that was not sent, such as an option. Pass that through `...`."
      ))
    }
    from <- chain_rows(job, states)
    last <- max(brief$goal - job$warmup, 0) %/% (job$thin * job$batch)
    run <- new_run(job, states, NULL, last - min(from), min(from))
    share <- function() {
      list(states = run$states, pieces = take_pieces(run, from), failure = run$failure)
    }
    advance <- function(targets) {
      tryCatch(
        finishes(native_advance_chains(native_model(job, targets), run, brief$goal, 1L)),
        simcarlo_error_program = function(error) NULL
      )
    }
    ended <- tryCatch(with_job(job, targets, advance), error = function(error) {
      error$share <- share()
      stop(error)
    })
    if (!is.null(ended)) share()
  })
}
