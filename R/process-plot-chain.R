#' @rdname mc_markov
#' @export
plot.mc_markov <- function(x, ...) {
  if (length(x$states) <= 12) plot_chain_diagram(x, ...) else plot_stationary(x, ...)
  invisible(x)
}

plot_chain_diagram <- function(x, ...) {
  P <- as.matrix(x$P)
  count <- nrow(P)
  # Points of the plane are complex numbers: states lie on the unit circle.
  place <- exp(1i * (pi - 2 * pi * (seq_len(count) - 1) / count))
  radius <- min(0.24, 0.45 * sin(pi / max(count, 2)))
  old <- graphics::par(mar = c(2, 0.5, 2, 0.5))
  on.exit(graphics::par(old))
  limits <- function(part) range(part) + c(-2.4, 2.4) * radius
  plot_with(list(
    x = limits(Re(place)), y = limits(Im(place)), type = "n", asp = 1, axes = FALSE, xlab = "",
    ylab = "",
    main = "States and moves"
  ), ...)
  moves <- which(P > 0, arr.ind = TRUE)
  for (k in seq_len(nrow(moves))) {
    draw_move(
      place[moves[k, 1]], place[moves[k, 2]], radius, P[moves[k, , drop = FALSE]], nrow(moves) <= 30
    )
  }
  fill <- ifelse(x$states %in% x$transient, "white", fill_colour)
  graphics::symbols(
    Re(place), Im(place), circles = rep(radius, count), inches = FALSE, add = TRUE, bg = fill,
    fg = simulated_colour
  )
  width <- 1.7 * radius * diff(graphics::grconvertX(0:1, "user", "inches"))
  labels <- fitted_labels(colnames(x$stationary), width, 3, 0.5)
  graphics::text(place, labels = labels$text, cex = labels$size)
  if (length(x$transient)) graphics::mtext("Unshaded states are transient.", 1, cex = 0.8)
}

draw_move <- function(from, to, radius, probability, labelled) {
  along <- seq(0, 1, length.out = 101)
  curve <- if (from == to) {
    from * (1 + 1.2 * radius - 0.6 * radius * exp(2i * pi * along))
  } else {
    from + (to - from) * (along + 0.35i * along * (1 - along))
  }
  curve <- curve[Mod(curve - from) > radius & Mod(curve - to) > radius]
  width <- 0.6 + 2.5 * probability
  graphics::lines(curve, lwd = width, col = "grey45")
  tip <- curve[length(curve)]
  heading <- tip - curve[length(curve) - 3]
  graphics::polygon(
    tip - c(0, 1 + 0.4i, 1 - 0.4i) * 0.35 * radius * heading / Mod(heading), col = "grey45",
    border = NA
  )
  if (!labelled) return(invisible())
  label <- format(probability, digits = 2)
  at <- if (from == to) from * (1 + 1.8 * radius) else curve[round(0.35 * length(curve))]
  size <- min(0.75, min(graphics::par("pin")) / 4)
  half <- complex(
    real = 0.6 * graphics::strwidth(label, cex = size),
    imaginary = 0.75 * graphics::strheight(label, cex = size)
  )
  graphics::rect(
    Re(at - half), Im(at - half), Re(at + half), Im(at + half), col = "white", border = NA
  )
  graphics::text(at, labels = label, cex = size)
}

plot_stationary <- function(x, ...) {
  named <- !is.numeric(x$states)
  at <- if (named) seq_along(x$states) else x$states
  several <- nrow(x$stationary) > 1
  colours <- chain_colours(nrow(x$stationary))
  probability <- colSums(x$stationary)
  plot_with(list(
    x = at, y = probability, type = "h", lwd = if (length(at) <= 100) 3 else 1,
    ylim = c(0, max(probability)),
    col = colours[max.col(t(x$stationary), "first")], xaxt = if (named) "n" else "s",
    xlab = "State",
    ylab = "Probability",
    main = paste0("Stationary distribution", if (several) " of each closed class")
  ), ...)
  ticks <- unique(round(seq(1, length(at), length.out = 40)))
  if (named) draw_axis(1, ticks, x$states[ticks])
}

#' @rdname mc_fit_markov
#' @export
plot.mc_markov_fit <- function(x, ...) {
  count <- length(x$states)
  labels <- shortened(rownames(x$counts), graphics::par("fin")[1] / 3)
  old <- graphics::par(mai = replace(graphics::par("mai"), 2, max(text_width(labels)) + 0.35))
  on.exit(graphics::par(old))
  plot_with(list(
    x = c(0.5, count + 0.5), y = c(0.5, count + 0.5), ylim = c(count + 0.5, 0.5), type = "n",
    axes = FALSE,
    xaxs = "i", yaxs = "i", xlab = "From the row's state to the column's", ylab = "",
    main = "Transition probabilities"
  ), ...)
  shades <- grDevices::colorRampPalette(c("white", "#56A0D3"))(64)
  edges <- seq(0.5, count + 0.5)
  graphics::image(
    edges, edges, t(x$estimate), zlim = c(0, max(x$estimate, na.rm = TRUE)), col = shades,
    add = TRUE
  )
  draw_categories(rownames(x$counts), tcl = 0)
  draw_axis(2, seq_len(count), labels, list(tcl = 0, las = 1))
  graphics::box()
  if (count <= 10) {
    cells <- sub(" ", "\n", format_with_se(x$estimate, x$se), fixed = TRUE)
    size <- min(1, 0.85 / abs(c(graphics::strwidth(cells), graphics::strheight(cells))))
    graphics::text(c(col(x$counts)), c(row(x$counts)), cells, cex = size)
  }
  invisible(x)
}
