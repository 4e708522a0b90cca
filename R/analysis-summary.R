#' Summarise draws
#'
#' One row for each variable: its mean with the Monte Carlo standard error, its spread and
#' quantiles, and the diagnostics that say whether to believe them.
#'
#' Printing shows the digits that the MCSE supports, and puts the notes below the table. The
#' columns keep full precision. A problem with one variable leaves the others alone, but whatever
#' [mc_mcmc()] doubted about the whole run is noted on every variable.
#'
#' `mcse` is the error of the mean, and shrinks as the run grows. `sd` and the quantiles describe
#' the distribution itself, and do not shrink. For a posterior, `q2.5` to `q97.5` is the 95%
#' credible interval.
#'
#' @inheritParams mc_se
#' @param probs The probabilities of the quantiles.
#' @param variables Names or positions of the variables; all by default. `"beta"` picks `beta[1]`,
#'   `beta[2]` and so on. `print()` and `summary()` of a fit take this argument too.
#' @param max_rows The most variables to print. If there are more, single numbers such as `sigma`
#'   come before the elements of vectors, and short vectors before long ones.
#' @param ... Not used.
#' @return A data frame with columns
#'   * `variable`, `mean`, `mcse` and `sd`;
#'   * `q2.5`, `q50` and `q97.5`, or other quantiles. [mc_quantile()] gives their error bars;
#'   * `ess` and `act`, as from [mc_ess()] and [mc_act()], and `rhat`, as from [mc_rhat()];
#'   * `note`: what is wrong and what to try, or `""`.
#' @inherit mc_rhat references
#' @family output analysis
#' @examples
#' set.seed(1)
#' mc_summary(cbind(quick = rnorm(2000), slow = mc_rar1(2000, 0.9), drifting = mc_rwalk(2000)))
#' @export
mc_summary <- function(x, probs = c(0.025, 0.5, 0.975), method = "auto", variables = NULL) {
  check_given(x)
  if (inherits(x, "mc_simulation") && is.null(variables)) return(summary(x, probs))
  chains <- chosen_chains(as_chains(x, means = TRUE), variables)
  probs <- check_probabilities(probs)
  method <- check_error_method(method)
  errors <- read_errors(native_summary(chains, probs, method$code, method$span))
  errors <- settle_fixed(errors, chains)
  rhat <- errors$rest[1, ]
  notes <- with_burnin_advice(own_notes(errors, chains), errors, chains)
  notes[!nzchar(notes) & is.na(rhat) & !is_fixed(chains)] <- "The chains are too short for R-hat."
  errors <- unbatch_errors(errors, chains)
  if (!is.null(chains$batch)) {
    errors$rest[-1, ] <- NA
    notes <- join_notes(notes, "Only batch means were kept, so there are no quantiles.")
  }
  quantiles <- lapply(seq_along(probs), function(k) errors$rest[k + 1, ])
  columns <- c(
    list(variable = chains$variables), errors[c("mean", "mcse", "sd")],
    stats::setNames(quantiles, quantile_names(probs)),
    list(ess = errors$ess, act = total_draws(chains) / errors$ess, rhat = rhat),
    list(note = join_notes(notes, chains$doubt))
  )
  structure(list2DF(columns), class = c("mc_summary", "data.frame"), doubt = chains$doubt)
}

check_probabilities <- function(probs) {
  if (!is.numeric(probs) || !isTRUE(all(probs >= 0 & probs <= 1))) {
    abort_argument("probs", "probabilities between 0 and 1", probs)
  }
  unique(as.double(probs))
}

quantile_names <- function(probs) {
  sprintf("q%.10g", 100 * probs)
}

#' @rdname mc_summary
#' @export
print.mc_summary <- function(x, ..., max_rows = 30, variables = NULL) {
  if (!is.null(variables)) {
    print(x[pick_variables(x$variable, variables), ], max_rows = max_rows)
    return(invisible(x))
  }
  if (!all(c("variable", "mean", "mcse", "sd", "ess", "note") %in% names(x)) || nrow(x) == 0) {
    return(print(as.data.frame(x), ...))
  }
  rows <- printed_rows(x$variable, check_max_rows(max_rows))
  shown <- as.data.frame(x)[rows, ]
  columns <- setdiff(names(x), c("variable", "note"))
  cells <- lapply(columns, function(name) format_summary_column(shown, name))
  table <- matrix(unlist(cells), nrow(shown), dimnames = list(shown$variable, columns))
  print(table, quote = FALSE, right = TRUE)
  if (nrow(x) > max_rows) writeLines(strwrap(hidden_rows_line(x$variable[-rows]), exdent = 2))
  print_notes(x$note, if (nrow(x) > 1) x$variable, doubt = attr(x, "doubt"))
  invisible(x)
}

check_max_rows <- function(max_rows) {
  if (identical(max_rows, Inf)) Inf else check_count(max_rows, 1)
}

# Every vector that fits is shown whole, the shortest first, and the others share what is left.
printed_rows <- function(variables, most) {
  if (length(variables) <= most) return(seq_along(variables))
  stems <- sub("\\[.*$", "", variables)
  groups <- split(seq_along(stems), factor(stems, unique(stems)))
  groups <- groups[order(lengths(groups))]
  rows <- integer()
  for (k in seq_along(groups)) {
    share <- ceiling((most - length(rows)) / (length(groups) - k + 1))
    rows <- c(rows, utils::head(groups[[k]], share))
  }
  rows
}

hidden_rows_line <- function(hidden) {
  sprintf(
    "%s not shown. Print with max_rows = Inf for all, or choose some, as in variables = %s.",
    paste(counted(length(hidden), "more variable"), if (length(hidden) == 1) "is" else "are"),
    describe(sub("\\[.*$", "", hidden[1]))
  )
}

# The sd and the quantiles are less sure than the mean, so they lose its last digit.
format_summary_column <- function(summary, name) {
  values <- summary[[name]]
  if (name == "sd" || grepl("^q[0-9]", name)) {
    return(format_supported(values, pmin(10 * summary$mcse, summary$sd)))
  }
  switch(name,
    mean = format_supported(values, summary$mcse),
    mcse = format_mcse(values),
    ess = format_ess(values),
    act = format_ess(values),
    rhat = sprintf("%.3f", values),
    format(values)
  )
}
