# Credible intervals of several variables on one axis.

plot_intervals <- function(chains, shown, truths, options) {
  shown <- fitting_variables(shown, max(floor((graphics::par("fin")[2] - 1.2) / 0.09), 1))
  level <- options$level
  inner <- if (level > 0.5) 0.5 else level / 2
  probs <- c(1 - level, 1 - inner, 1, 1 + inner, 1 + level) / 2
  ends <- t(vapply(shown, function(at) {
    stats::quantile(finite_values(pooled_draws(chains, at)), probs, names = FALSE)
  }, probs))
  if (!any(is.finite(ends))) abort("draws", "`x` has no finite draws to plot.")
  truth <- vapply(truths[seq_along(shown)], function(one) c(one$mean, NA_real_)[1], 0)
  y <- rev(seq_along(shown))
  size <- min(1, (graphics::par("fin")[2] - 1.2) / length(shown) / graphics::par("csi"))
  labels <- shortened(chains$variables[shown], graphics::par("fin")[1] / 2 - 0.35, size)
  left <- max(text_width(labels, size)) + 0.35
  top <- if (is.null(options$graphical[["main"]])) 0.2 else 0.6
  old <- graphics::par(mai = c(0.9, min(left, graphics::par("fin")[1] / 2), top, 0.25))
  on.exit(graphics::par(old))
  defaults <- list(
    x = range(ends, truth, finite = TRUE), y = c(0.5, length(shown) + 0.5), type = "n", yaxt = "n",
    yaxs = "i", ylab = "",
    xlab = sprintf("Median, with %g%% and %g%% intervals", 100 * inner, 100 * level)
  )
  do.call(plot_with, c(list(defaults), options$graphical), quote = TRUE)
  graphics::mtext(labels, 2, 0.5, at = y, las = 1, cex = size * graphics::par("cex"))
  graphics::abline(h = y, col = "grey92")
  graphics::abline(v = 0, col = "grey60", lty = 3)
  colour <- if (is.null(options$graphical[["col"]])) simulated_colour else options$graphical$col
  graphics::segments(ends[, 1], y, ends[, 5], y, col = colour, lwd = 1.5, lend = "butt")
  graphics::segments(ends[, 2], y, ends[, 4], y, col = colour, lwd = 5 * size, lend = "butt")
  graphics::points(ends[, 3], y, pch = 21, col = colour, bg = "white", cex = 1.2 * size, lwd = 1.5)
  graphics::points(truth, y, pch = 18, col = exact_colour, cex = 1.4 * size)
  graphics::box()
}
