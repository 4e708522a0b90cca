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

# Each function's value for one fixed seed, at `point` if it takes the whole point.
probe_functions <- function(job, targets, point = job$starts[, 1]) {
  probe <- function(target, parts) {
    at <- if (identical(parts$init, job$init) && is.null(parts$points)) point else target$start
    tryCatch(
      flatten_point(suppressWarnings(call_target(target, at))),
      simcarlo_error = function(error) NA_real_
    )
  }
  with_fixed_seed(unname(Map(probe, targets, job$functions)))
}

# A start such as 0 can hide a change in the data, so the chains' positions count too.
is_unchanged <- function(job, targets) {
  close <- function(a, b) isTRUE(all.equal(a, b, tolerance = 1e-9))
  if (!close(probe_functions(job, targets), job$probes)) return(FALSE)
  end <- job$end_probes
  if (!is.null(end) && !close(probe_functions(job, targets, end$at), end$values)) return(FALSE)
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

globals_changed <- function(job) {
  stored <- job$needs$globals
  !all(vapply(names(stored), function(name) identical(stored[[name]], get0(name, globalenv())), NA))
}

# The mended function must describe the same distribution, so revive_job() checks it.
mend_density <- function(job, log_density) {
  if (job$log_density == 0) abort("argument", "This run has no `log_density` to replace.")
  job$functions[[job$log_density]]$f <- uncompiled(check_function(log_density))
  job$needs <- needs_of(job_code(job))
  job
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
    if (!is.null(targets)) {
      return(list(job = replace(job, "needs", list(needs_of(job_code(job)))), targets = targets))
    }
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
