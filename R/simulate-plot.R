#' Plot a simulation study
#'
#' Without a grid, shows a histogram of each output, with its mean. With one, shows each output's
#' mean and 95% Monte Carlo error bar against one column of the grid, with a line for each
#' combination of the other columns. If that would make more than six lines, the last of those
#' columns gets a panel for each of its values.
#'
#' @param x A result of [mc_simulate()].
#' @param variables The names or positions of the outputs to show. The default is all, up to 12.
#' @param against The column of the grid for the horizontal axis. The default is the one with the
#'   most values.
#' @param ... Graphical parameters.
#' @return `x`, invisibly.
#' @family simulation studies
#' @examples
#' set.seed(1)
#' rejects <- function(size, shift) abs(mean(rnorm(size, shift))) * sqrt(size) > 1.96
#' plot(mc_simulate(rejects, grid = expand.grid(size = c(10, 40), shift = 0:8 / 10), n = 1000))
#' @export
plot.mc_simulation <- function(x, variables = NULL, against = NULL, ...) {
  labels <- colnames(check_simulation(x)$draws)
  if (nrow(x$draws) == 0) abort("draws", "`x` has no runs to plot yet. Go on with mc_continue().")
  shown <- fitting_variables(pick_variables(labels, variables), 12)
  if (length(x$n) > 1) {
    plot_grid(x, shown, against, ...)
    return(invisible(x))
  }
  old <- use_panels(length(shown))
  on.exit(graphics::par(old))
  for (j in shown) plot_output(x$draws[, j], labels[j], ...)
  invisible(x)
}

plot_grid <- function(x, shown, against, ...) {
  labels <- colnames(x$draws)
  design <- grid_columns(x$grid)
  levels <- lengths(lapply(design, unique))
  if (is.null(against)) against <- names(which.max(levels + vapply(design, is.numeric, NA) / 2))
  against <- check_choice(against, names(design))
  others <- design[levels > 1 & names(design) != against]
  label_by <- function(part) if (length(part)) scenario_labels(part) else rep("", length(x$n))
  last <- utils::tail(names(others), 1)
  has_facets <- length(others) > 1 && length(unique(label_by(others))) > 6 &&
    levels[[last]] * length(shown) <= 12
  facets <- label_by(if (has_facets) others[last])
  lines <- label_by(if (has_facets) others[-length(others)] else others)
  old <- use_panels(length(shown) * length(unique(facets)))
  on.exit(graphics::par(old))
  table <- summary(x, probs = numeric())
  for (j in shown) {
    rows <- table[seq(j, nrow(table), by = length(labels)), ]
    for (facet in unique(facets)) {
      axes <- list(
        xlab = against, ylab = if (has_facets) labels[j] else "Mean",
        main = if (has_facets) facet else labels[j]
      )
      plot_means(design[[against]], rows, lines, facets == facet, axes, ...)
    }
  }
}

plot_output <- function(values, label, ...) {
  values <- finite_values(values)
  if (!length(values)) return(empty_panel(list(name = label), "no finite values"))
  ends <- range(values)
  # Far outliers would leave one bar.
  bulk <- stats::quantile(values, c(0.005, 0.995), names = FALSE)
  if (diff(bulk) > 0 && diff(ends) > 4 * diff(bulk)) ends <- bulk
  inside <- values[values >= ends[1] & values <= ends[2]]
  whole <- diff(ends) <= 60 && all(inside == round(inside))
  breaks <- if (whole) seq(ends[1] - 0.5, ends[2] + 0.5) else 40
  bars <- graphics::hist(inside, breaks, plot = FALSE)
  bars$density <- bars$density * length(inside) / length(values)
  plot_with(list(
    x = bars, freq = FALSE, main = label, xlab = "Value", col = fill_colour, border = "white",
    ylab = if (whole) "Share of runs" else "Density", ylim = c(0, 1.1 * max(bars$density)),
    xaxt = if (whole) "n" else "s"
  ), ...)
  if (whole) draw_axis(1, unique(round(pretty(ends))))
  graphics::abline(v = mean(values), col = simulated_colour, lwd = 2)
  graphics::box()
  outside <- length(values) - length(inside)
  remark(paste0(
    "mean ", format_supported(mean(values), stats::sd(values) / sqrt(length(values))),
    if (outside) sprintf("; %s off the scale", format_count(outside))
  ))
}

# `lines` says which line each of the `rows` belongs to. Those that are not `drawn` still count for
# the axes and the colours, so that panels can be compared.
plot_means <- function(along, rows, lines, drawn, axes, ...) {
  means <- rows$mean
  if (!any(is.finite(means))) return(empty_panel(list(name = axes$main), "no finite means"))
  groups <- unique(lines)
  categories <- if (!is.numeric(along)) unique(along)
  at <- if (is.null(categories)) along else match(along, categories)
  # Side by side, so that the bars of one category do not hide each other.
  if (length(categories)) at <- at + (match(lines, groups) / (length(groups) + 1) - 0.5) / 2
  reach <- stats::qnorm(0.975) * replace(rows$mcse, is.na(rows$mcse), 0)
  plot_with(c(axes, list(
    x = if (length(categories)) c(0.5, length(categories) + 0.5) else range(at, finite = TRUE),
    y = range(means - reach, means + reach, finite = TRUE), type = "n",
    xaxt = if (length(categories)) "n" else "s"
  )), ...)
  if (length(categories)) draw_categories(categories)
  colours <- chain_colours(length(groups), list(...)[["col"]])
  for (g in seq_along(groups)) {
    own <- intersect(order(at), which(drawn & lines == groups[g]))
    graphics::segments(at[own], (means - reach)[own], y1 = (means + reach)[own], col = colours[g])
    type <- if (length(categories)) "p" else "o"
    graphics::lines(at[own], means[own], type, col = colours[g], pch = 16, cex = 0.8)
  }
  if (length(groups) %in% 2:12) draw_key(groups, colours, pch = 16)
}
