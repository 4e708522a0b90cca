# How a fit prints.

#' @export
print.mc_fit <- function(x, ..., max_rows = 30, variables = NULL) {
  showing_result(print_fit(x, max_rows, variables))
  invisible(x)
}

print_fit <- function(x, max_rows, variables) {
  writeLines(strwrap(fit_header(x), exdent = 2))
  troubled <- FALSE
  if (nrow(x$draws) > 0) {
    summary <- mc_summary(replace(x, "doubt", list(NULL)), variables = variables)
    troubled <- length(x$doubt) > 0 || any(nzchar(summary$note))
    summary$note <- without_repeats(summary$note, x$troubles)
    cat("\n")
    print(summary[setdiff(names(summary), "act")], max_rows = max_rows)
  }
  print_notes(c(
    x$notes, if (troubled) acceptance_notes(x),
    if (!x$complete) "The run was cut short. mc_continue() finishes it.",
    if (x$complete && isFALSE(x$converged)) tolerance_note(x)
  ))
}

# Where every variable has the same note of disagreement, that of the run says it all.
without_repeats <- function(notes, troubles) {
  said <- any(c("rhat", "modes") %in% unlist(lapply(troubles, `[[`, "kind")))
  repeats <- notes == problem_notes[["chains_disagree"]] | grepl("^R-hat is high.*burn-in.$", notes)
  if (said && all(repeats)) character(length(notes)) else notes
}

fit_header <- function(x) {
  facts <- c(
    if (is.finite(mean(x$acceptance))) sprintf("acceptance %.2f", mean(x$acceptance)),
    if (is.finite(x$tree_depth)) {
      c(sprintf("tree depth %.1f", x$tree_depth), counted(x$divergences, "divergence"))
    },
    if (any(late_nans(x$state$states) > 0)) {
      paste(format_count(x$nan_count), "NaN rejected")
    }
  )
  c(
    paste0(
      "MCMC: ", counted(x$chains, "chain"), " of ", counted(x$n, "draw"),
      if (x$thin > 1) paste(", thinned by", format_count(x$thin)),
      if (x$batch > 1) paste(", kept as means of", format_count(x$batch)),
      ", after a warm-up of ", format_count(x$warmup),
      if (x$chains > 1 && nrow(unique(x$starts)) == 1) " from one start",
      if (isTRUE(x$converged)) "; tolerance reached"
    ),
    paste0(
      "Kernel: ", x$kernel, if (x$compiled) ", compiled" else ", not compiled",
      if (length(facts)) "; ", toString(facts)
    ),
    ladder_header(x)
  )
}

acceptance_notes <- function(fit) {
  blocks <- fit$blocks
  scaled <- kernel_property(blocks$kernel, "scaled")
  advice <- ifelse(
    scaled, "Use a smaller `scale`, or let it adapt.", "Propose closer to the target."
  )
  where <- if (nrow(blocks) > 1) paste(" for", blocks$block) else ""
  low <- blocks$acceptance < 0.05 & !kernel_property(blocks$kernel, "self_tuned")
  c(
    sprintf("Few proposals%s are accepted. %s", where, advice)[which(low)],
    rep_len(
      sprintf("Nearly every step%s is accepted. Use a larger `scale`, or let it adapt.", where),
      nrow(blocks)
    )[which(scaled & blocks$acceptance > 0.9)]
  )
}
