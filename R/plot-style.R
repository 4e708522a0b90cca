# The look that all plots share: colours, axes, panels and legends.

simulated_colour <- "#0072B2"
exact_colour <- "#D55E00"
fill_colour <- "#A6CEE8"

# The first colours are Okabe and Ito's, less the one kept for true values.
chain_colours <- function(count, given = NULL) {
  if (!is.null(given)) return(rep_len(given, count))
  distinct <- c(simulated_colour, "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#555555")
  if (count <= 6) distinct[seq_len(count)] else grDevices::hcl.colors(count, "Dark 3")
}

translucent <- function(colours, alpha) {
  able <- isTRUE(grDevices::dev.capabilities()$semiTransparency)
  if (able) grDevices::adjustcolor(colours, alpha) else colours
}

# Opens a plot. Graphical parameters from the user replace the defaults.
plot_with <- function(defaults, ...) {
  settings <- utils::modifyList(fitted_title(utils::modifyList(house_style(), defaults)), list(...))
  do.call(graphics::plot, utils::modifyList(settings, list(xaxt = "n", yaxt = "n")), quote = TRUE)
  if (isFALSE(settings[["axes"]])) return(invisible())
  for (side in 1:2) {
    if (!identical(settings[[c("xaxt", "yaxt")[side]]], "n")) draw_axis(side, settings = settings)
  }
}

# These go to each call, since a single panel leaves par() alone. What has been set there stands.
house_style <- function() {
  usual <- list(mgp = c(3, 1, 0), tcl = -0.5, cex.main = 1.2)
  own <- list(mgp = c(2.1, 0.6, 0), tcl = -0.25, cex.main = 1.05)
  own[mapply(identical, graphics::par(names(usual)), usual)]
}

draw_axis <- function(side, at = axis_ticks(side), labels = axis_labels(at, side),
                      settings = list()) {
  settings <- utils::modifyList(house_style(), settings)
  if (is.expression(labels)) labels <- thinned_formulas(labels, at, side)
  do.call(graphics::axis, c(list(side, at, labels), settings[names(settings) %in% axis_parameters]))
}

axis_parameters <- c("mgp", "tcl", "tck", "las", "cex.axis", "col.axis", "font.axis", "family")

axis_ticks <- function(side) {
  at <- graphics::axTicks(side)
  decades <- if (is_log_axis(side)) at[abs(log10(at) - round(log10(at))) < 1e-9]
  if (length(decades) >= 2) decades else at
}

is_log_axis <- function(side) {
  graphics::par(c("xlog", "ylog")[side])
}

# 100,000 where R would write 1e+05. Extreme numbers are written as multiples of a power of ten.
axis_labels <- function(at, side) {
  plain <- function(x) format(x, big.mark = if (max(abs(at)) >= 1e4) "," else "", digits = 15)
  sizes <- abs(at[at != 0])
  if (!length(sizes)) return(TRUE)
  at <- if (is_log_axis(side)) signif(at, 12) else signif(zapsmall(at, 14), 14)
  old <- options(scipen = 100)
  on.exit(options(old))
  labels <- trimws(if (is_log_axis(side)) vapply(at, plain, "") else plain(at))
  is_plain <- max(sizes) <= 1e9 && max(sizes) >= 1e-5 && max(nchar(labels)) <= 13
  if (is_plain) labels else as.expression(lapply(at, scientific_label))
}

scientific_label <- function(x) {
  if (x == 0) return(0)
  parts <- strsplit(sprintf("%.13e", x), "e")[[1]]
  leading <- sub("\\.?0*$", "", parts[1])
  power <- call("^", 10, as.integer(parts[2]))
  if (leading == "1") power else call("%*%", leading, power)
}

# Divides the page, and returns the parameters to restore. One panel leaves the layout alone, so
# that it can join the user's own. The top margin has room for a title and a legend.
use_panels <- function(count) {
  if (count < 2) return(list())
  before <- graphics::par("mfrow", "cex", "mar")
  graphics::par(mfrow = if (count <= 3) c(1, count) else panel_grid(count, 1, c(4, 4)))
  graphics::par(cex = if (count > 4) 0.7 else 0.85, mar = c(3.3, 3.3, 3.8, 1.3))
  before
}

# A legend just above the panel, where it can hide no data. It shrinks to fit, and if that would
# make it too small to read, it takes up to three rows.
draw_key <- function(labels, col, lty = NA, pch = NA, lwd = 1.5) {
  count <- length(labels)
  symbols <- ifelse(is.na(rep_len(lty, count)), 0.1, 0.22)
  widths <- graphics::strwidth(labels, "inches", 0.85) + symbols + 0.17
  room <- graphics::par("pin")[1] + graphics::par("mai")[4]
  rows <- min(ceiling(0.6 * sum(widths) / room), 3, count)
  row <- ceiling(seq_len(count) / ceiling(count / rows))
  totals <- stats::ave(widths, row, FUN = sum)
  shrink <- min(room / max(totals), c(1, 0.75, 0.55)[max(row)])
  offsets <- stats::ave(widths, row, FUN = cumsum) - widths - totals / 2 + 0.06
  centre <- graphics::grconvertX(0.5, "npc", "inches")
  x <- function(offset) graphics::grconvertX(centre + shrink * (offsets + offset), "inches")
  lines <- shrink * (0.6 + 0.75 * (max(row) - row))
  top <- graphics::grconvertY(1, "npc", "inches")
  y <- graphics::grconvertY(top + lines * graphics::par("csi"), "inches")
  lty <- replace(lty, is.na(lty), 0)
  graphics::segments(x(0), y, x(symbols), y, col = col, lty = lty, lwd = lwd, xpd = NA)
  graphics::points(x(symbols / 2), y, col = col, pch = pch, cex = shrink, xpd = NA)
  graphics::text(x(symbols + 0.04), y, labels, adj = c(0, 0.5), cex = 0.85 * shrink, xpd = NA)
}

# Small print at the right, at the top (side 3) or bottom (side 1) of the panel.
remark <- function(text, side = 3) {
  # A narrow margin belongs to the title.
  line <- if (side == 3 && graphics::par("mar")[3] >= 2.5) 0 else -1.1
  graphics::mtext(text, side, line, adj = 0.99, cex = 0.8 * graphics::par("cex"), col = "grey25")
}
