# Panels that show a simulation in one colour and its theory in another.

key_simulated_exact <- function(simulated = simulated_colour, ...) {
  draw_key(c("simulated", "exact"), c(simulated, exact_colour), ...)
}

# `law` has the columns simulated, mcse and exact. Whiskers reach two MCSEs.
plot_probabilities <- function(at, law, defaults, ...) {
  spread <- ifelse(is.na(law$mcse), 0, 2 * law$mcse)
  top <- max(law$simulated + spread, law$exact, na.rm = TRUE)
  plot_with(c(defaults, list(
    x = range(at) + c(-0.5, 0.5), y = c(0, top), type = "n", ylab = "Probability"
  )), ...)
  half <- if (length(at) <= 60) 0.4 else 0.5
  graphics::rect(at - half, 0, at + half, law$simulated, col = fill_colour, border = NA)
  graphics::segments(
    at, pmax(law$simulated - spread, 0), at, law$simulated + spread, col = simulated_colour
  )
  if (all(is.na(law$exact))) return(invisible())
  graphics::points(
    at, law$exact, pch = 18, col = exact_colour, cex = if (length(at) <= 30) 1.2 else 0.6
  )
  key_simulated_exact(fill_colour, pch = c(15, 18))
}

# A column of `means` for each of `exact`.
plot_running_means <- function(at, means, exact, defaults, ...) {
  several <- ncol(means) > 1
  colours <- chain_colours(ncol(means))
  limits <- range(means[at >= min(10, max(at) / 2), ], exact, finite = TRUE)
  plot_with(c(defaults, list(
    x = range(at), y = limits, type = "n", log = "x",
    main = "Running average"
  )), ...)
  graphics::matlines(at, means, lty = 1, col = colours)
  graphics::abline(h = exact, lty = 2, col = if (several) colours else exact_colour)
  if (several) {
    draw_key(colnames(means), colours, pch = 15)
  } else if (is.finite(exact)) {
    key_simulated_exact(lty = 1:2)
  }
}

#' @rdname mc_compare
#' @export
plot.mc_comparison <- function(x, ...) {
  if (x$model %in% c("walk", "unstable")) {
    plot_wandering_path(x, ...)
    return(invisible(x))
  }
  old <- use_panels(2)
  on.exit(graphics::par(old))
  if (x$model == "finite") plot_finite_comparison(x, ...) else plot_autoregression(x, ...)
  invisible(x)
}

plot_finite_comparison <- function(x, ...) {
  rows <- x$summary[seq_along(x$theory$positions), ]
  labels <- x$theory$labels
  at <- log_spaced_steps(x$n)
  followed <- most_probable(rows$exact, 6)
  shares <- vapply(
    x$theory$positions[followed], function(state) cumsum(x$path == state)[at] / at,
    numeric(length(at))
  )
  colnames(shares) <- labels[followed]
  plot_running_means(
    at, shares, rows$exact[followed], list(xlab = "Steps", ylab = "Share of steps"), ...
  )
  plot_probabilities(
    seq_along(labels), rows, list(xlab = "State", xaxt = "n", main = "Stationary distribution"), ...
  )
  draw_categories(labels)
}

plot_autoregression <- function(x, ...) {
  theory <- x$theory
  bars <- graphics::hist(x$path, breaks = min(50, ceiling(sqrt(x$n))), plot = FALSE)
  grid <- seq(min(bars$breaks), max(bars$breaks), length.out = 301)
  density <- do.call(theory$density, c(list(grid), theory$parameters))
  plot_with(list(
    x = range(grid), y = c(0, 1.1 * max(bars$density)), type = "n", xlab = "Value",
    ylab = "Density",
    main = "Stationary distribution"
  ), ...)
  graphics::rect(
    utils::head(bars$breaks, -1), 0, bars$breaks[-1], bars$density, col = fill_colour, border = NA
  )
  graphics::lines(grid, density, col = exact_colour, lwd = 2)
  key_simulated_exact(fill_colour, pch = c(15, NA), lty = c(NA, 1))

  lags <- seq(0, min(max(ceiling(-4 / log(abs(theory$rho))), 10), 200, x$n - 1))
  found <- c(stats::acf(x$path, max(lags), plot = FALSE)$acf)
  plot_with(list(
    x = lags, y = found, ylim = range(0, 1, found, theory$rho, finite = TRUE), type = "h",
    col = simulated_colour, xlab = "Lag", ylab = "Correlation", main = "Autocorrelation"
  ), ...)
  graphics::points(lags, theory$rho^lags, pch = 18, col = exact_colour, cex = 0.8)
  graphics::abline(h = 0, col = "grey60")
  key_simulated_exact(lty = c(1, NA), pch = c(NA, 18))
}

# A walk is drawn over its drift, plus and minus two standard deviations.
plot_wandering_path <- function(x, ...) {
  shown <- path_outline(x$path)
  steps <- seq(0, x$n - 1, length.out = 200)
  band <- if (x$model == "walk") {
    x$path[1] + x$theory$drift * steps + outer(2 * sqrt(x$theory$variance * steps), -1:1)
  }
  plot_with(list(
    x = shown, y = x$path[shown], ylim = range(x$path, band, finite = TRUE), type = "l",
    col = simulated_colour, xlab = "Step", ylab = "Value", main = "No stationary distribution"
  ), ...)
  if (is.null(band)) return(invisible())
  graphics::matlines(steps + 1, band, lty = c(3, 2, 3), col = exact_colour)
  colours <- c(simulated_colour, exact_colour, exact_colour)
  draw_key(c("path", "drift", "2 sd either side"), colours, lty = 1:3)
}
