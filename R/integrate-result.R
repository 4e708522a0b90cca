# The result of a job, its warnings, and how it prints.

integration_result <- function(job) {
  errors <- integration_errors(job)
  outputs <- seq_along(job$outputs)
  named <- function(x) stats::setNames(x, if (job$named) job$outputs)
  heavy <- tail_notes(job)
  notes <- cbind(ifelse(is.na(heavy), errors$note, heavy), control_note(job), constant_note(job))
  join <- function(row) if (all(is.na(row))) NA else paste(row[!is.na(row)], collapse = " ")
  result <- new_estimate(
    named(errors$estimate), errors$mcse,
    df = errors$df, conf_low = errors$conf_low, conf_high = errors$conf_high,
    ess = job$table[outputs, "ess"], n = job$position + job$spent, level = job$level,
    note = apply(notes, 1, join), sd = named(unname(job$table[outputs, "sd"])),
    method = runnable(job)$method, compiled = job$compiled, complete = job$complete,
    converged = if (has_tolerance(job$goal)) isTRUE(
      all(tolerance_excess(job, errors) <= 1)
    ) else NA,
    state = job, class = "mc_integration"
  )
  if (is.null(job$functions$log_density)) result else add_weights(result, job)
}

add_weights <- function(result, job) {
  weight <- job$table[nrow(job$table), ]
  kept <- kept_parts(job)
  draws <- kept$points
  colnames(draws) <- if (is.null(job$proposal$variables)) job$variables else job$proposal$variables
  result$ess[] <- weights_ess(job)
  added <- list(
    bias = stats::setNames(job$table[seq_along(job$outputs), "bias"], names(result$estimate)),
    pareto_k = job$tails[[nrow(job$tails), "shape"]],
    constant = weight[["estimate"]], constant_mcse = weight[["mcse"]],
    log_constant = weight[["log_estimate"]], log_constant_mcse = weight[["relative_mcse"]],
    draws = if (ncol(draws) == 1) as.vector(draws) else draws,
    log_weights = if (is.null(job$smoothed)) kept$log_weights else job$smoothed
  )
  if (is.nan(added$pareto_k)) added$pareto_k <- NA_real_
  result[names(added)] <- added
  structure(result, class = c("mc_importance", class(result)))
}

warn_about_result <- function(result) {
  job <- result$state
  if (!job$complete) {
    return(warn("interrupted", c(
      sprintf("Interrupted: the result is from the first %s evaluations.", format_count(result$n)),
      "mc_continue(result) finishes the run."
    )))
  }
  check_some_weight(result)
  if (job$rejected > 0) {
    point <- stats::setNames(job$first_rejected, job$variables)
    warn("nan", c(
      sprintf(
        "`log_density` was NaN at %s draws, which got no weight.", format_count(job$rejected)
      ),
      paste("First at:", format_point(point)), "Return -Inf outside the support to say so."
    ), count = job$rejected, point = point)
  }
  warn_about_notes(job)
  if (isFALSE(result$converged)) warn_tolerance(job, integration_errors(job))
}

check_some_weight <- function(result) {
  job <- result$state
  if (identical(result[["log_constant"]], -Inf)) {
    abort("weights", c(
      sprintf(
        "`log_density` was %s at all %s draws of the proposal.",
        if (job$rejected > 0) "NaN or -Inf" else "-Inf", format_count(job$position)
      ),
      "Use a proposal that reaches the target's support."
    ))
  }
}

warn_about_notes <- function(job) {
  first <- function(notes) notes[!is.na(notes)][1]
  errors <- integration_errors(job)
  zero <- job$table[seq_along(job$outputs), "constant"] == 1 & errors$estimate == 0
  notes <- c(
    heavy_tail = first(tail_notes(job)), control = control_note(job),
    constant = constant_note(job), zero = first(errors$note[zero])
  )
  advice <- c(heavy_tail = "Draw from a proposal that puts more points where they are large.")
  for (kind in names(notes)[!is.na(notes)]) {
    warn(kind, c(notes[[kind]], unname(advice[names(advice) == kind])))
  }
}

method_labels <- c(
  plain = "independent points", antithetic = "antithetic pairs", stratified = "stratified points",
  sobol = "scrambled Sobol points", vegas = "Sobol points through a VEGAS grid"
)

#' @export
print.mc_integration <- function(x, ...) {
  NextMethod()
  job <- x$state
  lines <- c(
    if (inherits(x, "mc_importance")) describe_weights(x) else describe_method(x),
    if (!x$complete) {
      "Incomplete: the run was cut short. mc_continue() finishes it."
    } else if (!is.na(x$converged)) {
      asked <- format_point(unlist(job$goal[c("tol", "rel_tol")]))
      sprintf("The tolerance (%s) was %s.", asked, if (x$converged) "reached" else "not reached")
    }
  )
  writeLines(strwrap(lines, exdent = 2))
  invisible(x)
}

describe_method <- function(x) {
  job <- x$state
  controls <- length(job$offsets) - length(job$outputs)
  paste0(
    "Method: ", method_labels[[x$method]],
    if (!is.null(job$proposal)) paste(" from", strtrim(job$proposal$label, 120)),
    if (controls) {
      sprintf(", with %d control %s", controls, ngettext(controls, "variate", "variates"))
    }
  )
}

describe_weights <- function(x) {
  job <- x$state
  kind <- if (job$estimator == "ratio") "self-normalised importance" else "importance"
  c(
    paste0(
      "Method: ", kind, " sampling from ", strtrim(job$proposal$label, 120),
      if (job$smooth) ", Pareto smoothed"
    ),
    if (job$estimator == "ratio") {
      c(
        if (isTRUE(abs(x$log_constant) < 30)) {
          paste("Normalising constant:", format_with_mcse(x$constant, x$constant_mcse))
        } else {
          paste("Log normalising constant:", format_with_mcse(x$log_constant, x$log_constant_mcse))
        },
        if (!is.na(x$pareto_k)) {
          sprintf("Pareto k of the weights: %.2f (below 0.5 is good)", x$pareto_k)
        }
      )
    }
  )
}
