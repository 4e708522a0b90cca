# Panels that show the distribution of the draws.

density_panel <- function(view) {
  if (has_few_values(view$finite)) return(bar_panel(view))
  span <- visible_span(view$finite, view$graphical[["xlim"]])
  grid <- seq(span$limits[1], span$limits[2], length.out = 256)
  draws <- lapply(view$draws, finite_values)
  width <- kernel_width(view$finite, draws, grid)
  curves <- vapply(draws, kernel_density, grid, grid = grid, width = width, edges = span$edges)
  truth <- true_density(view$truth$density, grid)
  label <- open_density_panel(view, span, curves, truth)
  graphics::matlines(grid, curves, lty = 1, col = view$colours, lwd = 1.5)
  draw_truth(view, grid, truth)
  label
}

histogram_panel <- function(view) {
  x <- view$finite
  if (has_few_values(x)) return(bar_panel(view))
  span <- visible_span(x, view$graphical[["xlim"]])
  count <- min(max(ceiling(2.5 * length(x)^(1 / 3)), 5), if (view$crowded) 25 else 70)
  breaks <- seq(span$limits[1], span$limits[2], length.out = count + 1)
  if (is_whole(x)) {
    # Bins must hold equally many whole numbers, or they would alternate in height.
    step <- ceiling(diff(span$limits) / count)
    breaks <- seq(floor(span$limits[1]) - 0.5, span$limits[2] + step, by = step)
  }
  counts <- tabulate(findInterval(x, breaks, rightmost.closed = TRUE), length(breaks) - 1)
  heights <- counts / length(x) / diff(breaks)
  grid <- seq(span$limits[1], span$limits[2], length.out = 256)
  if (is_whole(x)) grid <- unique(round(grid))
  truth <- true_density(view$truth$density, grid)
  label <- open_density_panel(view, span, heights, truth)
  fill <- c(view$graphical[["col"]], fill_colour)[1]
  # White borders would swallow narrow bars.
  border <- if (graphics::par("pin")[1] / length(heights) > 0.06) "white" else fill
  graphics::rect(utils::head(breaks, -1), 0, breaks[-1], heights, col = fill, border = border)
  draw_truth(view, grid, truth)
  label
}

has_few_values <- function(x) {
  spread <- max(x) - min(x)
  spread <= 1e-13 * abs(x[1]) || (spread <= 60 && is_whole(spread_sample(x)) && is_whole(x))
}

bar_panel <- function(view) {
  x <- view$finite
  values <- min(x) + seq(0, round(max(x) - min(x)) * (abs(x[1]) < 1e13))
  shares <- tabulate(pmin(round(x - values[1]) + 1, length(values)), length(values)) / length(x)
  truth <- true_density(view$truth$density, values)
  label <- open_panel(
    view, range(values) + c(-0.5, 0.5), c(0, shares, truth), "Value", "Probability",
    xaxt = "n"
  )
  ticks <- if (length(values) <= 12) values else pretty(values)
  if (!identical(view$graphical[["xaxt"]], "n")) draw_axis(1, ticks)
  fill <- c(view$graphical[["col"]], fill_colour)[1]
  graphics::rect(values - 0.4, 0, values + 0.4, shares, col = fill, border = NA)
  if (length(truth)) graphics::points(values, truth, pch = 18, col = exact_colour, cex = 1.3)
  draw_true_mean(v = view$truth$mean)
  label
}

# The `limits` to show, whether each is an edge of the draws, and the share `beyond` them.
visible_span <- function(x, asked = NULL) {
  whole <- range(x)
  inner <- stats::quantile(x, c(0.005, 0.995), names = FALSE, type = 1)
  long <- abs(whole - inner) > diff(inner) & diff(inner) > 0
  limits <- ifelse(long, inner, whole)
  if (!is.null(asked) && min(asked) < whole[2] && max(asked) > whole[1]) {
    limits <- c(max(min(asked), whole[1]), min(max(asked), whole[2]))
  }
  beyond <- if (all(limits == whole)) 0 else mean(x < limits[1] | x > limits[2])
  list(limits = limits, edges = limits == whole, beyond = beyond)
}

# Silverman's rule, from the spread within chains, so that chains that disagree stay distinct.
kernel_width <- function(pooled, draws, grid) {
  spread <- function(x) {
    x <- spread_sample(x, 5000) / diff(range(grid))
    min(stats::sd(x), stats::IQR(x) / 1.34)
  }
  within <- stats::median(vapply(draws[lengths(draws) > 0], spread, 0), na.rm = TRUE)
  width <- 0.9 * within * diff(range(grid)) * (length(pooled) / length(draws))^-0.2
  max(width, grid[2] - grid[1], if (is_whole(spread_sample(pooled))) 0.7, na.rm = TRUE)
}

# What spills past an edge of the draws is folded back, so that a density does not sag at a bound.
kernel_density <- function(x, grid, width, edges) {
  size <- length(grid)
  step <- grid[2] - grid[1]
  margin <- min(ceiling(4 * width / step), size - 1)
  position <- round((x - grid[1]) / step) + margin + 1
  counts <- tabulate(position[position >= 1 & position <= size + 2 * margin], size + 2 * margin)
  mirror <- 0:margin
  first <- margin + 1
  last <- margin + size
  if (edges[1]) counts[first - mirror] <- counts[first - mirror] + counts[first + mirror]
  if (edges[2]) counts[last + mirror] <- counts[last + mirror] + counts[last - mirror]
  weights <- stats::dnorm(-margin:margin, 0, width / step)
  stats::filter(counts, weights / sum(weights))[margin + seq_len(size)] / (length(x) * step)
}

# The function may take a vector of points, or just one.
true_density <- function(density, at) {
  if (is.null(density)) return(NULL)
  values <- lapply(at, density)
  valid <- vapply(values, function(y) is.numeric(y) && length(y) == 1 && !isTRUE(y < 0), NA)
  if (!all(valid)) {
    abort_at(
      "argument", "`truth` must give one number of at least 0: the density, and not its log.",
      at[!valid][1], values[!valid][[1]]
    )
  }
  as.double(values)
}

open_density_panel <- function(view, span, heights, truth) {
  # A true density may be unbounded.
  top <- max(heights, pmin(truth, 1.5 * max(heights, na.rm = TRUE)), na.rm = TRUE)
  label <- open_panel(view, c(span$limits, view$truth$mean), c(0, 1.05 * top), "Value", "Density")
  if (span$beyond > 0) remark(paste0(format(100 * span$beyond, digits = 2), "% not shown"))
  label
}

draw_truth <- function(view, grid, truth) {
  if (is.null(truth)) return(draw_true_mean(v = view$truth$mean))
  graphics::lines(grid, truth, col = exact_colour, lwd = 2, lty = 2)
}

# Every draw in the tails is shown, and evenly spaced quantiles between them.
qq_panel <- function(view) {
  x <- sort(view$finite, method = "radix")
  n <- length(x)
  ranks <- seq_len(n)
  if (n > 2000) {
    between <- n * stats::pnorm(seq(-1, 1, length.out = 600) * stats::qnorm(100 / n))
    ranks <- unique(c(1:100, round(between), n - 99:0))
  }
  normal <- stats::qnorm((ranks - 3 / 8) / (n + 1 / 4))
  label <- open_panel(view, normal, x[c(1, n)], "Normal quantile", "Sample quantile")
  graphics::points(normal, x[ranks], pch = 16, cex = 0.6, col = view$colours[1])
  quartiles <- x[ceiling(n * c(0.25, 0.75))]
  graphics::abline(mean(quartiles), diff(quartiles) / (2 * stats::qnorm(0.75)), col = "grey25")
  label
}

# `divergent` holds positions in the pooled draws.
plot_pairs <- function(chains, shown, options, divergent = integer()) {
  if (length(shown) < 2) {
    abort("argument", c("A pairs plot needs two or more variables.", "Try type = \"histogram\"."))
  }
  shown <- fitting_variables(shown, max(floor(min(graphics::par("din")) / 0.75), 2))
  rows <- spread_sample(seq_len(sum(chains$lengths)), 2000)
  # This order mixes the chains, so that none lies wholly on top, and leaves the seed alone.
  rows <- rows[order((seq_along(rows) * 0.618034) %% 1)]
  marked <- if (length(divergent)) spread_sample(divergent, 500)
  rows <- c(setdiff(rows, marked), marked)
  points <- do.call(cbind, lapply(shown, function(at) pooled_draws(chains, at)[rows]))
  colnames(points) <- chains$variables[shown]
  empty <- colSums(is.finite(points)) == 0
  if (any(empty)) {
    abort("draws", c(
      sprintf("There are no finite draws of %s to plot.", quote_states(colnames(points)[empty])),
      "Choose others with `variables`."
    ))
  }
  colours <- chain_colours(length(chains$lengths), options$graphical[["col"]])
  chain <- findInterval(rows - 1, cumsum(chains$lengths)) + 1
  defaults <- list(x = points, pch = 16, cex = 0.6)
  if (length(shown) > 2) {
    width <- (graphics::par("din")[1] - 1.2) / length(shown) - 0.1
    defaults <- c(defaults, list(
      gap = 0.4, panel = pairs_panel, diag.panel = pairs_diagonal, xaxt = "n", yaxt = "n",
      labels = shortened(colnames(points), width, 0.7), cex.labels = 1
    ))
  }
  arguments <- utils::modifyList(defaults, options$graphical)
  arguments$col <- translucent(colours, 0.5)[chain]
  if (length(marked)) arguments <- mark_divergent(arguments, rows %in% marked, length(divergent))
  if (length(shown) > 2) do.call(graphics::pairs, arguments, quote = TRUE) else plot_with(arguments)
}

mark_divergent <- function(arguments, marked, count) {
  arguments$col[marked] <- "red3"
  arguments$pch <- replace(rep_len(arguments$pch, length(marked)), marked, 4)
  arguments$cex <- replace(rep_len(arguments$cex, length(marked)), marked, 1)
  title <- paste("Red crosses:", counted(count, "divergence"))
  utils::modifyList(list(main = title, cex.main = 1, font.main = 1), arguments)
}

divergent_draws <- function(x) {
  if (!inherits(x, "mc_fit") || !"divergent" %in% dimnames(x$sampler)[[3]]) return(integer())
  if (!identical(dim(x$sampler)[1:2], dim(x$draws)[1:2])) return(integer())
  which(x$sampler[, , "divergent"] > 0)
}

pairs_panel <- function(x, y, ...) {
  graphics::points(x, y, ...)
  draw_outer_axes(1:2)
}

# Labels near the end of an axis would run into those of the next panel.
draw_outer_axes <- function(sides) {
  place <- graphics::par("mfg")
  for (side in intersect(sides, which(c(place[1] == place[3], place[2] == 1)))) {
    at <- axis_ticks(side)
    along <- list(graphics::grconvertX, graphics::grconvertY)[[side]](at, "user", "npc")
    draw_axis(side, at[abs(along - 0.5) < 0.36])
  }
}

pairs_diagonal <- function(x, ...) {
  draw_outer_axes(1)
  corners <- graphics::par("usr")
  breaks <- seq(corners[1], corners[2], length.out = 26)
  counts <- tabulate(findInterval(x, breaks), 25)
  tops <- corners[3] + 0.65 * (corners[4] - corners[3]) * counts / max(counts, 1)
  graphics::rect(breaks[-26], corners[3], breaks[-1], tops, col = fill_colour, border = NA)
}
