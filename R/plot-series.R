# Panels that follow the draws in order. A `view` holds one variable's `draws` (a vector for each
# chain), its `finite` values pooled, its `name` and `truth`, and the options of mc_plot().

trace_panel <- function(view) {
  limits <- view$graphical[["xlim"]]
  stretches <- max(ceiling(150 * graphics::par("pin")[1]), 100)
  draws <- view$draws
  shown <- lapply(draws, function(y) if (length(y)) path_outline(y, NULL, limits, stretches))
  heights <- Map(`[`, draws, shown)
  label <- open_panel(
    view, c(1, max(lengths(draws))), c(unlist(heights), view$truth$mean, view$finite[1]),
    "Iteration", "Value"
  )
  # Later chains are fainter, so that they do not hide the earlier ones.
  alpha <- if (length(draws) == 1) 1 else seq(0.9, 0.45, length.out = length(draws))
  for (k in seq_along(draws)) {
    graphics::lines(shown[[k]], heights[[k]],
      col = translucent(view$colours[k], alpha[k]), type = if (length(draws[[k]]) > 1) "l" else "p",
      lwd = c(view$graphical[["lwd"]], 1)[1], ljoin = "bevel"
    )
  }
  draw_true_mean(h = view$truth$mean)
  label
}

draw_true_mean <- function(...) {
  graphics::abline(..., col = exact_colour, lty = 2, lwd = 2)
}

# Why correlations and errors cannot be found, or NULL if they can.
series_obstacle <- function(view) {
  if (length(view$finite) < sum(lengths(view$draws))) {
    "some draws are not finite"
  } else if (max(lengths(view$draws)) < 2) {
    "too few draws"
  }
}

acf_panel <- function(view) {
  obstacle <- series_obstacle(view)
  if (is.null(obstacle) && min(view$finite) == max(view$finite)) obstacle <- "constant"
  if (!is.null(obstacle)) return(empty_panel(view, obstacle))
  draws <- view$draws[lengths(view$draws) > 1]
  longest <- min(lengths(draws)) - 1
  last <- if (is.null(view$lag_max)) max(longest %/% 2, min(longest, 20)) else view$lag_max
  correlation <- pooled_acf(draws, min(last, longest))
  if (anyNA(correlation)) return(empty_panel(view, "no correlation to show"))
  noise <- stats::qnorm((1 + view$level) / 2) / sqrt(length(view$finite))
  if (is.null(view$lag_max)) {
    faded <- abs(correlation) < max(noise, 0.03)
    fading <- match(TRUE, faded[-1] & faded[-length(faded)], length(faded))
    correlation <- utils::head(correlation, max(2 * fading, 21))
  }
  lags <- path_outline(correlation) - 1
  label <- open_panel(view, lags, c(0, 1, correlation, -noise), "Lag", "Autocorrelation")
  graphics::abline(h = c(0, -noise, noise), lty = c(1, 3, 3), col = "grey50")
  graphics::lines(lags, correlation[lags + 1],
    type = "h", col = view$colours[1], lwd = if (length(lags) <= 60) 2 else 1, lend = "butt"
  )
  label
}

pooled_acf <- function(draws, lag_max) {
  c(mc_acf(draws, lag_max))
}

running_panel <- function(view) {
  obstacle <- series_obstacle(view)
  if (!is.null(obstacle)) return(empty_panel(view, obstacle))
  estimate <- mc_estimate(view$draws, level = view$level)
  path <- running_means(view$draws)
  reach <- c(estimate$conf_low, estimate$conf_high) - estimate$estimate
  draw_running_mean(view, path, reach, doubtful = nzchar(estimate$note))
}

# The mean of all chains up to each of some `steps`, and the `count` of draws behind it.
running_means <- function(draws) {
  longest <- max(lengths(draws))
  steps <- sort(unique(c(log_spaced_steps(longest), round(seq(1, longest, length.out = 600)))))
  centre <- unlist(lapply(draws, utils::head, 1))[1]
  totals <- 0
  count <- 0
  for (chain in draws[lengths(draws) > 0]) {
    reached <- pmin(steps, length(chain))
    totals <- totals + cumsum(chain - centre)[reached]
    count <- count + reached
  }
  list(steps = steps, mean = centre + totals / count, count = count)
}

log_spaced_steps <- function(n) {
  unique(round(exp(seq(log(if (n >= 1000) 10 else 1), log(n), length.out = 400))))
}

# `reach` is the distance from the final mean to each end of its interval.
draw_running_mean <- function(view, path, reach, doubtful) {
  band <- path$mean + outer(sqrt(max(path$count) / path$count), reach)
  # The first few means are wild, and would flatten the rest.
  settled <- path$steps >= 0.03 * max(path$steps)
  heights <- c(path$mean[settled], band[settled, ], view$truth$mean)
  label <- open_panel(view, path$steps, heights, "Iteration", "Running mean")
  if (!anyNA(band)) {
    graphics::polygon(c(path$steps, rev(path$steps)), c(band[, 1], rev(band[, 2])),
      col = fill_colour, border = NA
    )
  }
  graphics::lines(path$steps, path$mean, col = view$colours[1], lwd = 1.5)
  draw_true_mean(h = view$truth$mean)
  graphics::box()
  band_name <- paste0(format(100 * view$level), "% band")
  remark(if (anyNA(band)) "no band" else if (doubtful) "doubtful band" else band_name)
  label
}

rank_panel <- function(view) {
  draws <- lapply(view$draws, finite_values)
  colours <- view$colours
  if (length(draws) == 1) {
    draws <- split(draws[[1]], seq_along(draws[[1]]) > length(draws[[1]]) / 2)
    colours <- chain_colours(2)
  }
  bins <- max(min(20, length(view$finite) %/% (10 * length(draws))), 2)
  shares <- rank_shares(draws, view$finite, bins)
  edges <- seq(0, 1, length.out = bins + 1)
  label <- open_panel(view, 0:1, c(0, 2, shares), "Rank, as a fraction", "Relative frequency")
  graphics::abline(h = 1, col = "grey50", lty = 3)
  for (k in seq_along(draws)) {
    graphics::lines(
      edges, shares[c(seq_len(bins), bins), k], type = "s", col = colours[k], lwd = 1.5
    )
  }
  if (length(view$draws) == 1) remark("first half blue, second orange")
  label
}

# For each chain, its draws in each bin of ranks, over the number expected. Tied draws are spread
# evenly over the ranks that they share.
rank_shares <- function(draws, pooled, bins) {
  ranks <- length(pooled) * seq_len(bins - 1) / bins
  cuts <- sort(pooled, partial = unique(ceiling(ranks)))[ceiling(ranks)]
  count <- function(with_ties) {
    below <- function(x) {
      cumsum(tabulate(findInterval(x, cuts, left.open = with_ties) + 1, bins - 1))
    }
    matrix(vapply(draws, below, numeric(bins - 1)), bins - 1)
  }
  below <- count(FALSE)
  tied <- count(TRUE) - below
  reached <- below + tied * (ranks - rowSums(below)) / rowSums(tied)
  diff(rbind(0, reached, lengths(draws))) * rep(bins / lengths(draws), each = bins)
}
