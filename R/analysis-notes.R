# Why an error bar is missing or doubtful, in plain words. A note of "" means that there is none.

# In the order of Problem in src/analysis/mean_error.h.
problem_notes <- c(
  none = "",
  not_finite = "Some draws are NA, NaN or infinite, so there is no error bar.",
  too_few = "There are too few draws for an error bar, which needs at least 5.",
  too_few_batches = "There are fewer than two batches of this size, so there is no error bar.",
  constant = "Every draw is the same, so the error is unknown: a constant, or a stuck chain.",
  stuck_chain = "A chain never moves. Check its starting point and the sampler's step size.",
  chains_disagree = "The chains disagree: they have not converged, or they sit in different modes.",
  too_short = "The run is too short to judge its error. Make it at least %s times as long.",
  slow_component = paste(
    "The draws drift slowly, so the error bar is a rough guess.",
    "Make the run at least %s times as long."
  ),
  capped = "The draws alternate so strongly that the ESS was capped; the error may be smaller.",
  copies = paste(
    "Some chains are copies of one another, so the MCSE is too small.",
    "Keep one of them, or run each from a different seed."
  ),
  high_rhat = "R-hat is high: %s do not yet agree. Run longer, or drop a burn-in.",
  long_tail = paste(
    "The draws are skewed and have seldom visited their long tail, so the MCSE may be too small.",
    "Make the run at least %s times as long."
  ),
  few_values = "A few draws make up the variance, so the MCSE may be too small. Use many more.",
  # Only R finds these.
  seldom_changes = paste(
    "This integer nearly always has one value, so the small chance of the others is known only",
    "roughly. That is usual for labels."
  ),
  rare_event = paste(
    "The draws have seldom gone this far into their tail, so the MCSE may be too small.",
    "Make the run at least %s times as long."
  )
)
error_problems <- names(problem_notes)

# `what` names the values whose mean was taken.
error_notes <- function(errors, chains, what = "draws") {
  join_notes(own_notes(errors, chains, what), chains$doubt)
}

# The notes that the draws give rise to, without the doubt of the run that made them.
own_notes <- function(errors, chains, what = "draws") {
  notes <- unname(problem_notes[errors$problem])
  short <- errors$problem %in% c("too_short", "slow_component", "long_tail", "rare_event")
  notes[short] <- sprintf(notes[short], round_factor(errors$lengthen[short]))
  notes[errors$problem == "high_rhat"] <- sprintf(problem_notes[["high_rhat"]], compared(chains))
  heavy <- which(!is.na(errors$heavy_tail))
  notes[heavy] <- join_notes(notes[heavy], heavy_tail_note(errors$heavy_tail[heavy], what))
  notes
}

# A burn-in that was left in makes a chain look slow, and a longer run is a poor cure for it.
with_burnin_advice <- function(notes, errors, chains) {
  starts_far_out <- function(draws) {
    later <- utils::tail(draws, length(draws) %/% 2)
    length(later) >= 50 && isTRUE(abs(draws[1] - mean(later)) > 3 * diff(range(later)))
  }
  slow <- which(errors$problem %in% c("too_short", "slow_component", "long_tail"))
  far <- Filter(function(j) any(vapply(variable_chains(chains, j), starts_far_out, NA)), slow)
  notes[far] <- paste(
    "A chain starts far from its later draws: first drop its burn-in, which mc_burnin() finds.",
    notes[far]
  )
  notes
}

# A slow chain meets a rare event in clusters, and a few clusters cannot show how long they last.
doubt_rare_events <- function(errors, chains) {
  events <- pmin(errors$mean, 1 - errors$mean) * errors$ess
  rare <- errors$indicator & errors$ess < 0.6 * total_draws(chains) & events < 20
  rare <- which(rare & errors$problem == "none")
  errors$problem[rare] <- "rare_event"
  errors$lengthen[rare] <- 40 / events[rare]
  errors
}

# What R-hat compares.
compared <- function(chains) {
  if (length(chains$lengths) > 1) "the chains" else "the two halves of the chain"
}

# Few distinct factors, so that many variables share one note.
round_factor <- function(factor) {
  steps <- c(2, 5, 10, 20, 50, 100)
  steps[pmin(findInterval(factor, steps, left.open = TRUE) + 1, length(steps))]
}

heavy_tail_note <- function(shape, what) {
  sprintf(
    "The %s have a heavy tail (Pareto k = %.2f), so their variance may be infinite and %s.",
    what, shape, "the MCSE too small"
  )
}

join_notes <- function(notes, more) {
  if (length(more)) trimws(paste(notes, more)) else notes
}

# A reason for each NA among the `values` of a measure other than the error of the mean.
missing_value_notes <- function(values, chains) {
  notes <- character(length(values))
  if (!anyNA(values)) return(notes)
  problem <- mean_errors(chains, check_error_method("iid"), check_tails = FALSE)$problem
  reasons <- c(
    not_finite = "Some draws are NA, NaN or infinite.", constant = "Every draw is the same.",
    too_few = "There are too few draws.", none = "The chains are too short, or move too little."
  )
  ifelse(is.na(values) & !is_fixed(chains), reasons[problem], "")
}

# A plain vector has no room for notes, so they become one warning.
value_by_variable <- function(values, chains, notes) {
  if (any(nzchar(notes))) {
    warn("unreliable", note_lines(notes, result_names(chains), most = 8), notes = notes)
  }
  stats::setNames(values, result_names(chains))
}
