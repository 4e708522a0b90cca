# The result of a run, its warnings, and how it prints.

# Chains that were cut short may differ in length. The rows that all have are the draws, and the
# rest wait in the job for mc_continue().
new_fit <- function(run) {
  job <- replace(run$job, "states", list(run$states))
  rows <- min(chain_rows(job, job$states), job$goal$look)
  job["ahead"] <- list(take_pieces(run, rows))
  reports <- lapply(job$states, `[[`, "report")
  field <- function(name) do.call(rbind, lapply(reports, `[[`, name))
  fit <- c(
    list(draws = first_rows(run$draws, rows), n = rows * job$batch, chains = length(reports)),
    job[c("warmup", "thin", "batch", "init", "shape", "kernel")],
    list(starts = `colnames<-`(field("start"), job$variables), compiled = all(job$compiled)),
    kernel_statistics(job, field("kernels"), field("scales")),
    list(
      evaluations = sum(field("evaluations")), nan_count = sum(field("nan_count")),
      complete = run$complete, excess = run$excess,
      converged = if (is.null(job$goal$tol)) NA else run$complete && all(run$excess[1:2] <= 1),
      improper = length(run$improper) > 0, state = job, format_version = mcmc_format
    )
  )
  if (job$batch > 1) fit$sd <- unbatched_sd(fit$draws, job$batch, colMeans(field("spread_within")))
  fit["doubt"] <- list(utils::head(c(run$improper, run$rounding, divergence_note(fit)), 1))
  fit$notes <- c(character(), fit$doubt, depth_note(fit))
  structure(fit, class = "mc_fit")
}

unbatched_sd <- function(means, batch, within) {
  count <- nrow(means) * ncol(means)
  between <- apply(means, 3, function(x) mean((x - mean(x))^2))
  sqrt((within + between) / (1 - 1 / (count * batch)))
}

# `numbers` and `scales` have a row for each chain, from chain_report_to_r() in C++.
kernel_statistics <- function(job, numbers, scales) {
  leaves <- plan_leaves(job$plan)
  types <- vapply(leaves, `[[`, "", "type")
  fields <- c("updates", "accepted", "divergences", "depth", "too_deep", "step_size", "dense")
  of <- function(name) {
    numbers[, seq(match(name, fields), ncol(numbers), length(fields)), drop = FALSE]
  }
  nuts <- types == "nuts"
  # Draws from conditionals are never rejected, and would flatter the rest.
  judged <- types != "conditional" | all(types == "conditional")
  stepping <- !types %in% c("conditional", "hastings", "independence")
  scale <- matrix(
    NA_real_, nrow(numbers), length(job$variables), dimnames = list(NULL, job$variables)
  )
  scale[, unlist(lapply(leaves[stepping], `[[`, "coordinates"))] <- scales
  share <- function(name, used, sums) {
    sums(of(name)[, used, drop = FALSE]) / sums(of("updates")[, used, drop = FALSE])
  }
  list(
    acceptance = share("accepted", judged, rowSums), scale = scale,
    blocks = list2DF(list(
      block = vapply(leaves, `[[`, "", "label"), kernel = unname(kernel_labels[types]),
      updates = colSums(of("updates")), acceptance = share("accepted", TRUE, colSums),
      step_size = colMeans(of("step_size")), dense = colMeans(of("dense")) >= 0.5
    )),
    divergences = sum(of("divergences")), max_depth_hits = sum(of("too_deep")),
    tree_depth = if (any(nuts)) share("depth", nuts, sum) else NA_real_
  )
}

trajectory_count <- function(fit) {
  sum(fit$blocks$updates[fit$blocks$kernel == kernel_labels[["nuts"]]])
}

# A stray divergence is common on healthy targets, and cannot move an estimate by much.
divergence_note <- function(fit) {
  if (fit$divergences <= max(2, 0.002 * trajectory_count(fit))) return(NULL)
  sprintf(
    "%s of %s trajectories diverged, so estimates may be biased. %s",
    format_count(fit$divergences), format_count(trajectory_count(fit)),
    "Try mc_nuts(acceptance = 0.99), give bounds, or reparameterise to remove funnels."
  )
}

depth_note <- function(fit) {
  if (fit$improper || fit$max_depth_hits <= 0.1 * trajectory_count(fit)) return(NULL)
  sprintf(
    "%s trajectories were cut short, which slows mixing. Reparameterise, or raise `max_depth`.",
    format_count(fit$max_depth_hits)
  )
}

# NaNs early in warm-up come from wild trial steps, which sound models meet too.
late_nans <- function(states) {
  vapply(states, function(state) state$report$late_nan_count, 0)
}

# `before` holds the chains' states at the start of this call.
warn_about_fit <- function(fit, before) {
  job <- fit$state
  if (!fit$complete) {
    return(warn("interrupted", c(
      sprintf("Interrupted: the fit holds %s from each chain.", counted(fit$n, "draw")),
      "mc_continue(fit) finishes the run."
    )))
  }
  fresh <- which(late_nans(job$states) > late_nans(before))
  if (length(fresh)) {
    point <- stats::setNames(job$states[[fresh[1]]]$report$nan_point, job$variables)
    warn("nan", c(
      sprintf(
        "`log_density` was NaN at %s, which were rejected.", counted(fit$nan_count, "proposal")
      ),
      paste("For example at:", format_point(point)),
      "If those lie outside the support, give `lower` and `upper`, or return -Inf there."
    ), count = fit$nan_count, point = point)
  }
  # Divergences at the edge of the support have the same cure as its NaNs.
  if (fit$improper || (length(fit$doubt) && !length(fresh))) {
    warn(if (fit$improper) "improper" else "unreliable", fit$doubt)
  }
  if (isFALSE(fit$converged)) warn("tolerance", tolerance_note(fit))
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

#' @export
print.mc_fit <- function(x, ..., max_rows = 30) {
  writeLines(strwrap(fit_header(x), exdent = 2))
  troubled <- FALSE
  if (nrow(x$draws) > 0) {
    summary <- mc_summary(replace(x, "doubt", list(NULL)))
    cat("\n")
    print(summary[setdiff(names(summary), "act")], max_rows = max_rows)
    troubled <- any(nzchar(summary$note))
  }
  print_notes(c(
    x$notes, if (troubled) acceptance_notes(x),
    if (!x$complete) "The run was cut short. mc_continue() finishes it.",
    if (x$complete && isFALSE(x$converged)) tolerance_note(x)
  ))
  invisible(x)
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
    )
  )
}

acceptance_notes <- function(fit) {
  blocks <- fit$blocks
  scaled <- blocks$kernel %in% kernel_labels[c("metropolis", "langevin")]
  advice <- ifelse(
    scaled, "Use a smaller `scale`, or let it adapt.", "Propose closer to the target."
  )
  where <- if (nrow(blocks) > 1) paste(" for", blocks$block) else ""
  low <- blocks$acceptance < 0.05 & !blocks$kernel %in% kernel_labels[c("nuts", "directional")]
  c(
    sprintf("Few proposals%s are accepted. %s", where, advice)[which(low)],
    rep_len(
      sprintf("Nearly every step%s is accepted. Use a larger `scale`, or let it adapt.", where),
      nrow(blocks)
    )[which(scaled & blocks$acceptance > 0.9)]
  )
}

#' @export
summary.mc_fit <- function(object, ...) {
  mc_summary(object, ...)
}

#' @export
as.array.mc_fit <- function(x, ...) {
  x$draws
}

#' @export
as.matrix.mc_fit <- function(x, ...) {
  draws_matrix(as_chains(x$draws))
}
