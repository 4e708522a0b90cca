# Plots of densities, envelopes and proposals.

exact_palette <- function() {
  c(density = "black", envelope = exact_colour, accepted = simulated_colour, rejected = "grey60")
}

open_exact_plot <- function(defaults, ...) {
  plot_with(c(defaults, type = "n"), ...)
}

# Nearly all the mass, unless heavy tails would then squeeze the rest out of sight.
density_window <- function(density) {
  body <- density$q(c(0.05, 0.95))
  wide <- density$q(c(1e-4, 1 - 1e-4))
  limits <- c(max(wide[1], body[1] - diff(body)), min(wide[2], body[2] + diff(body)))
  limits <- limits + c(-0.05, 0.05) * diff(limits)
  c(max(limits[1], density$lower), min(limits[2], density$upper))
}

# Quantiles among the points keep a narrow peak from slipping between them.
curve_points <- function(density, limits, extra = NULL) {
  x <- c(seq(limits[1], limits[2], length.out = 601), density$q(stats::ppoints(400)), extra)
  sort(unique(x[x >= min(limits) & x <= max(limits) & x > density$lower & x < density$upper]))
}

variable_label <- function(dist) {
  if (is.null(dist$variables)) "x" else dist$variables
}

#' Plot a density or its envelope
#'
#' An [mc_density()] is shown as its normalised density, with the middle 95% shaded. An
#' [mc_envelope()] is shown twice: as tangents to the log density, and as the curve that covers the
#' density, both on the scale of `log_density` as it was written. If the heights are tiny or huge,
#' the second panel is relative to the top of the envelope.
#'
#' @param x An `mc_density` or `mc_envelope`.
#' @param n How many proposals to draw under the envelope, marked as accepted or rejected.
#' @param xlim The range to show. By default, nearly all the mass.
#' @param ... Graphical parameters for [graphics::plot()].
#' @return `x`, invisibly.
#' @family exact samplers
#' @examples
#' plot(mc_density(function(x) -(x^2 - 2)^2 + x / 3))
#'
#' set.seed(1)
#' plot(mc_envelope(function(x) -x^2 / 2, at = c(-1, 0.2, 2)), n = 500)
#' @export
plot.mc_density <- function(x, xlim = NULL, ...) {
  if (is.null(xlim)) xlim <- density_window(x)
  at <- curve_points(x, xlim, x$q(c(0.025, 0.975)))
  height <- x$d(at)
  open_exact_plot(list(
    x = xlim, y = c(0, plot_ceiling(x, at, height)), xlim = xlim, xlab = variable_label(x),
    ylab = "Density", main = "Density, with its middle 95%"
  ), ...)
  height <- pmin(height, 2 * graphics::par("usr")[4])
  middle <- at >= x$q(0.025) & at <= x$q(0.975)
  if (any(middle)) {
    graphics::polygon(
      c(min(at[middle]), at[middle], max(at[middle])), c(0, height[middle], 0),
      col = fill_colour, border = NA
    )
  }
  graphics::lines(at, height, lwd = 2, col = simulated_colour)
  invisible(x)
}

# A pole at a bound is cut off.
plot_ceiling <- function(density, at, height) {
  margin <- 0.01 * diff(range(at))
  near_pole <- function(bound) isTRUE(density$d(bound) == Inf) & abs(at - bound) < margin
  max(height[is.finite(height) & !near_pole(density$lower) & !near_pole(density$upper)], 0)
}

#' @rdname plot.mc_density
#' @export
plot.mc_envelope <- function(x, n = 0, xlim = NULL, ...) {
  n <- check_count(n, 0, 1e6)
  if (is.null(xlim)) xlim <- range(density_window(x$density), x$at, x$proposal$q(c(0.01, 0.99)))
  at <- curve_points(x$density, xlim, c(x$pieces$lower, x$at))
  log_density <- function(at) x$density$d(at, log = TRUE) + x$density$log_constant
  log_f <- log_density(at)
  log_envelope <- envelope_height(at, x$pieces)
  old <- use_panels(2)
  on.exit(graphics::par(old))
  axes <- list(x = xlim, xlim = xlim, xlab = variable_label(x$density))
  lowest <- max(min(log_f), min(x$height, max(log_f) - 8) - 2)
  open_exact_plot(c(axes, list(
    y = c(lowest, max(log_envelope)), ylab = "Log density", main = "Tangents"
  )), ...)
  draw_envelope(at, log_f, log_envelope, x$at, x$height)
  exact_legend(c("density", "envelope"))

  shift <- plot_shift(max(log_envelope))
  open_exact_plot(c(axes, list(
    y = c(0, exp(max(log_envelope) - shift)), ylab = density_label(shift),
    main = paste("Acceptance", format(x$acceptance, digits = 4))
  )), ...)
  proposed <- x$proposal$r(n)
  log_height <- envelope_height(proposed, x$pieces) - mc_rexp(n)
  draw_proposals(proposed, exp(log_height - shift), log_height < log_density(proposed))
  draw_envelope(at, exp(log_f - shift), exp(log_envelope - shift), x$at, exp(x$height - shift))
  exact_legend(if (n > 0) c("accepted", "rejected") else c("density", "envelope"))
  invisible(x)
}

# Heights keep the user's scale unless its labels would need exponents.
plot_shift <- function(log_top) {
  if (log_top > log(1e-3) && log_top < log(1e5)) 0 else log_top
}

density_label <- function(shift) {
  if (shift == 0) "Density, unnormalised" else "Relative density"
}

draw_envelope <- function(at, density, envelope, touch_x = NULL, touch_y = NULL, type = "l") {
  graphics::lines(at, envelope, type = type, lwd = 2, pch = 3, col = exact_colour)
  graphics::lines(at, density, type = type, lwd = 2, pch = 3, col = "black")
  if (length(touch_x)) {
    graphics::points(touch_x, touch_y, pch = 19, col = exact_colour)
  }
}

draw_proposals <- function(x, y, accepted) {
  colours <- exact_palette()[c("rejected", "accepted")][accepted + 1]
  graphics::points(x, y, pch = ifelse(accepted, 16, 4), cex = 0.5, col = colours)
}

exact_legend <- function(items) {
  draw_key(items, exact_palette()[items],
    lty = c(density = 1, envelope = 1)[items], pch = c(accepted = 16, rejected = 4)[items], lwd = 2
  )
}

# The proposals that C++ recorded: their coordinates, log heights and fates.
read_trace <- function(result, dimension) {
  rows <- matrix(result$trace, ncol = dimension + 2, byrow = TRUE)
  accepted <- rows[, dimension + 2] == 1
  list(
    points = rows[, seq_len(dimension), drop = FALSE], log_height = rows[, dimension + 1],
    accepted = accepted,
    title = sprintf(
      "%s of %s proposals accepted", format_count(sum(accepted)), format_count(nrow(rows))
    )
  )
}

# Every accepted point is shown, but the farthest of a heavy-tailed proposal are not.
trace_window <- function(x, accepted) {
  body <- stats::quantile(x, c(0.05, 0.95), names = FALSE)
  range(x[accepted | abs(x - mean(body)) <= diff(body)], body)
}

plot_trace <- function(result, variables) {
  trace <- read_trace(result, length(variables))
  planar <- length(variables) > 1
  x <- trace$points[, 1]
  y <- if (planar) trace$points[, 2] else exp(trace$log_height)
  ylim <- trace_window(y, trace$accepted)
  shown <- y <= ylim[2]
  open_exact_plot(list(
    x = trace_window(x, trace$accepted), y = ylim, xlab = variables[1],
    ylab = if (planar) variables[2] else "", yaxt = if (planar) "s" else "n", main = trace$title
  ))
  draw_proposals(x[shown], y[shown], trace$accepted[shown])
  exact_legend(c("accepted", "rejected"))
}

plot_rejection <- function(result, target, proposal) {
  if (proposal$dimension > 1) return(plot_trace(result, target$variables))
  trace <- read_trace(result, 1)
  x <- trace$points[, 1]
  xlim <- trace_window(x, trace$accepted)
  at <- sort(unique(c(x, if (!proposal$discrete) seq(xlim[1], xlim[2], length.out = 401))))
  log_envelope <- result$log_bound + proposal$d(at, log = TRUE)
  at <- at[is.finite(log_envelope)]
  log_envelope <- log_envelope[is.finite(log_envelope)]
  log_f <- suppressWarnings(evaluate_target(target, matrix(at)))
  top <- min(max(log_envelope), stats::quantile(trace$log_height, 0.99) + 0.5)
  shift <- plot_shift(top)
  open_exact_plot(list(
    x = xlim, y = c(0, exp(top - shift)), xlab = target$variables,
    ylab = density_label(shift), main = trace$title
  ))
  draw_proposals(x, exp(trace$log_height - shift), trace$accepted)
  density <- ifelse(is.na(log_f), 0, exp(log_f - shift))
  draw_envelope(at, density, exp(log_envelope - shift), type = if (proposal$discrete) "p" else "l")
  exact_legend(names(exact_palette()))
}
