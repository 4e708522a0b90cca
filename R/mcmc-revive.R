# Making a stored job's functions ready again, in this process or another.

job_code <- function(job) {
  list(job$functions, lapply(plan_leaves(job$plan), function(leaf) own_parts(leaf$proposal)))
}

# A function keeps the form that it had, since a compiled one draws other random numbers than R.
job_targets <- function(job) {
  Map(job$functions, job$compiled, f = function(parts, compiled) {
    parts$compile <- if (compiled) "auto" else "never"
    do.call(new_target, c(parts, quiet = TRUE), quote = TRUE)
  })
}

# Each function's value at its start, for one fixed seed.
probe_functions <- function(targets) {
  probe <- function(target) flatten_point(call_target(target, target$start))
  with_fixed_seed(lapply(targets, probe))
}

# A start such as 0 can hide a change in the data, so the chains' positions count too.
is_unchanged <- function(job, targets) {
  close <- function(a, b) isTRUE(all.equal(a, b, tolerance = 1e-9))
  if (!close(probe_functions(targets), job$probes)) return(FALSE)
  if (job$log_density == 0) return(TRUE)
  reports <- Filter(
    function(report) is.finite(report$log_density), lapply(job$states, `[[`, "report")
  )
  target <- targets[[job$log_density]]
  with_fixed_seed({
    seed <- get_random_seed()
    now <- vapply(reports, function(report) flatten_point(call_target(target, report$position)), 0)
    is_random <- !identical(seed, get_random_seed())
    is_random || close(now + 1, vapply(reports, `[[`, 0, "log_density") + 1)
  })
}

# Returns the `job` and its `targets`. Its functions see the session's global variables if those
# still give the same values, and otherwise the ones stored with it.
revive_job <- function(job, prefer_stored) {
  if (!prefer_stored) {
    targets <- tryCatch(
      {
        targets <- job_targets(job)
        if (is_unchanged(job, targets)) targets
      },
      simcarlo_error = function(error) NULL
    )
    if (!is.null(targets)) return(list(job = job, targets = targets))
  }
  job[c("functions", "plan")] <- with_stored_globals(job[c("functions", "plan")], job$needs)
  job$needs <- needs_of(job_code(job))
  targets <- job_targets(job)
  if (!is_unchanged(job, targets)) {
    abort("changed", c(
      "A function no longer gives the values that it gave in the earlier run.",
      "Restore it and its data, or start again. Data passed through `...` are stored with the run."
    ))
  }
  list(job = job, targets = targets)
}
