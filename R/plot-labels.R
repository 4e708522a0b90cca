# Fitting names into the room that a plot has for them. Widths are in inches.

text_width <- function(text, size = 1, font = 1) {
  graphics::strwidth(text, "inches", size, font = font)
}

# The middle goes, since names such as beta[10] differ at the end.
shortened <- function(labels, width, size = 1, font = 1) {
  vapply(as.character(labels), USE.NAMES = FALSE, FUN.VALUE = "", function(label) {
    count <- nchar(label, allowNA = TRUE)
    if (is.na(count) || count < 7 || text_width(label, size, font) <= width) return(label)
    kept <- 3:(min(count, 200) - 4)
    tries <- paste0(
      substring(label, 1, kept - kept %/% 3), "...", substring(label, count - kept %/% 3 + 1)
    )
    tries[max(which(text_width(tries, size, font) <= width), 1)]
  })
}

# The `text` of the labels, broken into at most `most` lines, and the largest `size` that fits.
fitted_labels <- function(labels, width, most = 2, smallest = 0.6) {
  wrap <- function(label, size) {
    words <- strsplit(label, " ", fixed = TRUE)[[1]]
    lines <- c(words, "")[1]
    for (word in words[-1]) {
      longer <- paste(lines[length(lines)], word)
      stays <- length(lines) == most || text_width(longer, size) <= width
      lines <- if (stays) replace(lines, length(lines), longer) else c(lines, word)
    }
    lines
  }
  for (size in seq(1, smallest, length.out = 5)) {
    lines <- lapply(as.character(labels), wrap, size)
    if (all(text_width(unlist(lines), size) <= width)) break
  }
  join <- function(own) paste(shortened(own, width, size), collapse = "\n")
  list(text = vapply(lines, join, ""), size = size)
}

# Names under the positions 1, 2 and so on. Of very many, R shows those that have room.
draw_categories <- function(labels, tcl = -0.25) {
  at <- seq_along(labels)
  width <- 0.92 * abs(diff(graphics::grconvertX(0:1, "user", "inches")))
  if (width < 0.25) return(draw_axis(1, at, as.character(labels), list(tcl = tcl)))
  draw_axis(1, at, FALSE, list(tcl = tcl))
  fitted <- fitted_labels(labels, width)
  graphics::mtext(fitted$text, 1, -0.5, at = at, padj = 1, cex = fitted$size * graphics::par("cex"))
}

# axis() drops text that would overlap, but not formulas.
thinned_formulas <- function(labels, at, side) {
  if (length(at) < 2) return(labels)
  to_inches <- if (side %in% c(1, 3)) graphics::grconvertX else graphics::grconvertY
  gap <- min(abs(diff(to_inches(at, "user", "inches"))))
  step <- ceiling((max(text_width(labels)) + text_width("m")) / gap)
  replace(labels, (seq_along(at) - 1) %% step != 0, expression(""))
}

# Settings under which the title stays within its panel.
fitted_title <- function(settings) {
  title <- settings[["main"]]
  if (!is.character(title) || length(title) != 1) return(settings)
  width <- graphics::par("pin")[1] + 2 * min(graphics::par("mai")[c(2, 4)])
  size <- c(settings[["cex.main"]], graphics::par("cex.main"))[1]
  size <- max(min(size, 0.98 * width / text_width(title, 1, 2)), 0.8 * size)
  utils::modifyList(settings, list(main = shortened(title, width, size, 2), cex.main = size))
}
