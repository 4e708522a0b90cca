# The verdict on a run of Markov chains.

# Troubles found before the run wait in run$job$troubles, and those found on the way in
# run$troubles.
add_verdict <- function(fit, run) {
  troubles <- gather_troubles(
    run$job$troubles, run$troubles, divergence_trouble(fit, run$efficiency), depth_trouble(fit),
    missed_mode_trouble(fit), round_trip_trouble(fit)
  )
  fit[c("troubles", "doubt", "notes")] <- list(troubles, NULL, character())
  if (!length(troubles)) return(fit)
  # What concerns single variables is found again by whatever analyses them.
  of_run <- Filter(function(one) !"heavy_tail" %in% one$kind, troubles)
  doubts <- troubles_from(of_run, "imprecise")
  if (length(doubts)) fit$doubt <- trouble_note(doubts)
  fit$notes <- trouble_notes(of_run)
  fit
}

# `before` holds the chains' states at the start of this call.
warn_about_fit <- function(fit, before) {
  if (!fit$complete) {
    return(warn("interrupted", c(
      sprintf("Interrupted: the fit holds %s from each chain.", counted(fit$n, "draw")),
      "mc_continue(fit) finishes the run."
    )))
  }
  warn_troubles(
    fit$troubles, nan_trouble(fit, before),
    if (isFALSE(fit$converged)) new_trouble("tolerance", "unfinished", tolerance_note(fit))
  )
}

trajectory_count <- function(fit) {
  sum(fit$blocks$updates[kernel_property(fit$blocks$kernel, "trajectories")])
}

# A trajectory that overshoots into a steep tail diverges now and then on a sound target, where the
# chains still mix quickly. Where they mix slowly, even a few divergences mark a region that the
# chains cannot enter. `efficiency` is the least ESS for each iteration, if it is known.
divergence_trouble <- function(fit, efficiency) {
  share <- if (isTRUE(efficiency >= 0.12)) 0.004 else if (is.null(efficiency)) 0.002 else 0
  if (fit$divergences <= 2 || fit$divergences <= share * trajectory_count(fit)) return(NULL)
  new_trouble(c("divergences", "unreliable"), "biased",
    sprintf(
      "%s of %s trajectories diverged, so estimates may be biased.",
      format_count(fit$divergences), format_count(trajectory_count(fit))
    ),
    "Try mc_nuts(acceptance = 0.99), give bounds, or reparameterise to remove funnels."
  )
}

depth_trouble <- function(fit) {
  if (fit$improper || fit$max_depth_hits == 0) return(NULL)
  if (fit$max_depth_hits <= 0.1 * trajectory_count(fit)) return(NULL)
  new_trouble("depth", "remark",
    paste(format_count(fit$max_depth_hits), "trajectories were cut short, which slows mixing."),
    "Reparameterise, or raise `max_depth`."
  )
}

# NaNs early in warm-up come from wild trial steps, which sound models meet too.
late_nans <- function(states) {
  vapply(states, function(state) state$report$late_nan_count, 0)
}

nan_trouble <- function(fit, before) {
  job <- fit$state
  fresh <- which(late_nans(job$states) > late_nans(before))
  if (!length(fresh)) return(NULL)
  point <- stats::setNames(job$states[[fresh[1]]]$report$nan_point, job$variables)
  new_trouble("nan", "unfinished",
    c(
      sprintf(
        "`log_density` was NaN at %s, which were rejected.", counted(fit$nan_count, "proposal")
      ),
      paste0("For example at: ", format_point(point), ".")
    ),
    "If those lie outside the support, give `lower` and `upper`, or return -Inf there.",
    count = fit$nan_count, point = point
  )
}

tolerance_note <- function(fit) {
  width <- fit$excess[["width"]]
  need <- if (is.finite(width) && width > 1) {
    sprintf("It needs about %s or more.", format_count(signif(fit$n * width^2, 2)))
  } else {
    "An error bar is missing or in doubt: see summary(fit)."
  }
  paste(
    sprintf("The tolerance was not reached in %s from each chain.", counted(fit$n, "draw")), need,
    "Ask for less, or go on with mc_continue(fit, n, tol)."
  )
}
