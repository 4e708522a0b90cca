# Lays out a panel for each variable and type of plot.

plot_panels <- function(chains, shown, truths, panels, options) {
  # A panel needs about 0.8 by 0.7 inches.
  room <- pmax(floor((graphics::par("din") - c(0, 0.5)) / c(0.8, 0.7)), 1)
  shown <- fitting_variables(shown, max(room[1] %/% length(panels) * room[2], 1))
  count <- length(shown) * length(panels)
  colours <- chain_colours(length(chains$lengths), options$graphical[["col"]])
  keyed <- length(colours) %in% 2:8 && shows_chains(chains, shown, names(panels))
  crowded <- count > 12
  if (count > 1) {
    old <- graphics::par("mfrow", "cex", "mar", "oma", "mgp", "tcl")
    on.exit(graphics::par(old))
    graphics::par(mfrow = panel_grid(length(shown), length(panels), room))
    # A running mean has a remark between its panel and its title.
    top <- if ("running" %in% names(panels)) 2.6 else 1.8
    graphics::par(
      cex = if (count > 30) 0.55 else if (count > 4) 0.7 else 0.85, tcl = -0.25,
      mar = if (crowded) c(1.6, 1.8, 1.5, 0.5) else c(3, 3.2, top, 1.2),
      mgp = c(1.8, if (crowded) 0.35 else 0.5, 0), oma = c(1.6 * crowded, 0, 1.6 * keyed, 0)
    )
  }
  for (i in seq_along(shown)) {
    view <- c(options, list(
      draws = variable_chains(chains, shown[i]), truth = truths[[i]], colours = colours,
      name = if (length(result_names(chains))) chains$variables[shown[i]], crowded = crowded
    ))
    view$finite <- finite_values(unlist(view$draws))
    labels <- lapply(panels, function(panel) {
      if (length(view$finite)) panel(view) else empty_panel(view, "no finite draws")
    })
  }
  if (crowded) graphics::mtext(paste(unlist(labels), collapse = "; "), 1, 0.3, TRUE, cex = 0.7)
  if (keyed) draw_chain_key(colours, outer = count > 1)
}

# A density of a few whole values is drawn as bars, of all the chains together.
shows_chains <- function(chains, shown, types) {
  has_curves <- function(at) {
    values <- finite_values(pooled_draws(chains, at))
    length(values) > 0 && !has_few_values(values)
  }
  any(types %in% c("trace", "rank")) || ("density" %in% types && !is.null(Find(has_curves, shown)))
}

finite_values <- function(x) {
  if (is.finite(sum(x))) x else x[is.finite(x)]
}

fitting_variables <- function(shown, most) {
  if (length(shown) <= most) return(shown)
  inform("plot", c(
    sprintf("Showing the first %d of %s variables.", most, format_count(length(shown))),
    "Choose others with `variables`."
  ))
  shown[seq_len(most)]
}

# Rows and columns that give panels nearest to 1.6 times as wide as high. The types of one variable
# stay side by side.
panel_grid <- function(variables, types, room) {
  if (variables * types == 3 && graphics::par("din")[1] >= 6) return(c(1, 3))
  group <- if (variables == 1) 1 else types
  columns <- group * seq_len(variables * types / group)
  rows <- ceiling(variables * types / columns)
  size <- graphics::par("din")
  fits <- columns <= room[1] & rows <= room[2]
  best <- which.max(pmin(size[1] / columns / 1.6, size[2] / rows) + 100 * fits)
  c(rows[best], columns[best])
}

draw_chain_key <- function(colours, outer) {
  labels <- paste("chain", seq_along(colours))
  if (!outer) return(draw_key(labels, colours, lty = 1, lwd = 2))
  at <- 0.5 + (seq_along(colours) - mean(seq_along(colours))) * 0.11
  graphics::mtext(labels, 3, 0.2, TRUE, at = at, col = colours, cex = 0.75, font = 2)
}

# Sets up the axes. Returns their description, for a page too crowded to label each panel.
open_panel <- function(view, x, y, xlab, ylab, ...) {
  defaults <- list(
    x = range(x, finite = TRUE), y = range(y, finite = TRUE), type = "n", main = view$name,
    xlab = if (view$crowded) "" else xlab, ylab = if (view$crowded) "" else ylab,
    cex.main = if (view$crowded) 1 else 1.05, ...
  )
  do.call(plot_with, c(list(defaults), view$graphical), quote = TRUE)
  skipped <- sum(lengths(view$draws)) - length(view$finite)
  if (skipped > 0) remark(paste(format_count(skipped), "not finite"), 1)
  paste(ylab, "against", tolower(xlab))
}

empty_panel <- function(view, reason) {
  graphics::plot.new()
  graphics::title(view$name, cex.main = 1)
  graphics::text(0.5, 0.5, reason, col = "grey25")
  graphics::box()
  NULL
}

# The positions worth drawing, of those whose `x` lies within `limits`.
path_outline <- function(y, x = NULL, limits = NULL, stretches = 1000) {
  if (is.null(limits)) return(native_outline(y, stretches))
  ends <- if (is.null(x)) floor(range(limits)) else findInterval(range(limits), x)
  ends <- pmin(pmax(ends + 0:1, 1), length(y))
  ends[1] - 1 + native_outline(y[ends[1]:ends[2]], stretches)
}
