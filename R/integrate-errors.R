# Error bars for the outputs of a job, and the reasons to doubt them.

# A variance that fewer points than this make up is not to be trusted.
fewest_telling_points <- 10

# Vectors with one element for each output. `doubtful` marks a doubt that more points may settle.
integration_errors <- function(job, table = job$table, position = job$position) {
  field <- function(name) unname(table[seq_along(job$outputs), name])
  errors <- list(estimate = field("estimate"), mcse = field("mcse"), df = field("df"))
  errors$mcse[is.nan(errors$mcse)] <- NA
  errors$half_width <- stats::qt((1 + job$level) / 2, errors$df) * errors$mcse
  errors$conf_low <- errors$estimate - errors$half_width
  errors$conf_high <- errors$estimate + errors$half_width
  errors$note <- rep(NA_character_, length(job$outputs))

  few <- which(position / field("kurtosis") < fewest_telling_points)
  errors$note[few] <- "A few points make up the variance, so the MCSE may be too small. Use more."
  errors$note[is.na(errors$mcse)] <- "There are too few points to estimate the error."
  if (position > 1) {
    constant <- which(field("constant") == 1 & !is.na(errors$estimate))
    for (j in constant) errors <- allow_for_unseen(errors, j, job, position)
  }
  errors$note[is.infinite(errors$estimate)] <- "The estimate is too large to represent."
  errors$doubtful <- !is.na(errors$note)
  if (job$logical) {
    errors$conf_low <- pmax(errors$conf_low, 0)
    most <- whole_mass(job)
    if (!is.na(most)) errors$conf_high <- pmin(errors$conf_high, pmax(most, errors$estimate))
  }
  errors
}

# What an event that always happens would give, where every point counts alike, and otherwise NA.
whole_mass <- function(job) {
  if (is.null(job$lower)) return(if (is.null(job$functions$log_density)) 1 else NA)
  volume <- prod(job$upper - job$lower)
  if (is.null(job$proposal) && is.finite(volume)) volume else NA
}

# Output j had one value at every point, which says nothing of the places that no point reached.
allow_for_unseen <- function(errors, j, job, position) {
  value <- errors$estimate[j]
  whole <- whole_mass(job)
  always <- isTRUE(abs(value / whole - 1) < 1e-12)
  is_event <- !is.na(whole) && (value == 0 || always) && (job$logical || is.null(job$lower))
  if (is_event) {
    # A mirrored point is no independent try.
    tries <- if (job$method == "antithetic") position / 2 else position
    reach <- whole * unseen_chance(tries, job$level)
    ends <- if (always) c(whole - reach, whole) else c(0, reach)
    note <- paste(
      if (always) "The event happened at every point." else "The value was zero at every point.",
      "The interval bounds the chance of what was not seen; importance sampling can measure it."
    )
  } else if (value == 0 || job$estimator == "ratio") {
    reach <- NA
    ends <- c(NA, NA)
    note <- sprintf(
      "The value was %s at every point, so the error is unknown: the points may have missed %s.",
      if (value == 0) "zero" else "the same", if (value == 0) "the mass" else "other values"
    )
  } else {
    reach <- 0
    ends <- c(value, value)
    note <- "The value was the same at every point. This is exact only if it is so everywhere."
  }
  errors$mcse[j] <- if (identical(reach, 0)) 0 else NA
  errors$half_width[j] <- reach
  errors$conf_low[j] <- ends[1]
  errors$conf_high[j] <- ends[2]
  errors$note[j] <- note
  errors
}

# NA for each output whose tails are light enough.
tail_notes <- function(job) {
  outputs <- seq_along(job$outputs)
  heavy <- job$tails[, "heavy"] == 1 & !isTRUE(job$tame)
  shape <- job$tails[, "shape"]
  what <- if (is.na(whole_mass(job))) "weighted values" else "values"
  notes <- ifelse(heavy[outputs], heavy_tail_note(shape[outputs], what), NA_character_)
  if (job$estimator == "ratio" && heavy[length(heavy)]) {
    notes[] <- heavy_tail_note(shape[length(shape)], "weights")
  }
  unname(notes)
}

# Whether a mean is too far from its known value to be chance, one time in a million.
contradicts <- function(row, known) {
  limit <- stats::qt(1 - 5e-7, row[["df"]]) * row[["mcse"]] + 1e-10 * abs(known)
  row[["constant"]] %in% 0 && isTRUE(abs(row[["estimate"]] - known) > limit)
}

control_note <- function(job) {
  if (job$estimator != "regression") return(NA_character_)
  for (j in setdiff(seq_along(job$offsets), seq_along(job$outputs))) {
    if (contradicts(job$table[j, ], job$offsets[j])) {
      return(sprintf(
        "A control averages %s, but its `control_mean` is %s. A wrong mean shifts the estimate.",
        format_supported(job$table[j, "estimate"], job$table[j, "mcse"]), describe(job$offsets[j])
      ))
    }
  }
  NA_character_
}

# The mean weight of a normalised target cannot be above one. It is rightly below when the proposal
# covers part of the target, which then has bounds or very uneven weights.
constant_note <- function(job) {
  if (is.null(job$functions$log_density) || job$estimator == "ratio") return(NA_character_)
  weight <- job$table[nrow(job$table), ]
  covers_all <- !any(is.finite(c(job$proposal$lower, job$proposal$upper))) &&
    isTRUE(weights_ess(job) > job$position / 10)
  off <- if (weight[["constant"]] %in% 1) {
    abs(weight[["log_estimate"]]) > 1e-10
  } else {
    is.infinite(weight[["estimate"]]) || contradicts(weight, 1)
  }
  if (!off || !(covers_all || weight[["estimate"]] > 1)) return(NA_character_)
  sprintf(
    "The target's density integrates to %s here, not 1. Unless that is meant, use %s.",
    format_supported(weight[["estimate"]], weight[["mcse"]]), "`normalised = FALSE`"
  )
}

# (sum w)^2 / sum w^2, from a ratio that cannot overflow.
weights_ess <- function(job) {
  n <- job$position
  n / (1 + (n - 1) * job$table[[nrow(job$table), "relative_mcse"]]^2)
}
