#' @rdname mc_queue
#' @export
print.mc_queue <- function(x, ...) {
  cat(sprintf(
    "%s queue at load %s: %s customers after a warm-up of %s\n\n", x$model,
    format(x$load, digits = 4),
    format_count(x$n - x$warmup), format_count(x$warmup)
  ))
  table <- x$summary
  table$quantity <- c(
    "mean wait", "mean time in system", "probability of waiting", "mean number in line",
    "mean number in system, Q", "utilisation"
  )
  law <- if (x$stable) x$law[most_probable(x$law$simulated, 5), ] else x$law[0, ]
  law$quantity <- sprintf("P(Q = %d)", law$size)
  columns <- c("quantity", "simulated", "mcse", "exact")
  print_comparison(rbind(table[columns], law[columns]))
  print_paragraphs(x$notes)
  invisible(x)
}

#' @rdname mc_queue
#' @export
summary.mc_queue <- function(object, ...) {
  object$summary
}

#' @rdname mc_queue
#' @export
plot.mc_queue <- function(x, type = c("path", "law"), ...) {
  panels <- list(path = plot_queue_path, law = plot_queue_law, wait = plot_queue_wait)
  if (!is.character(type) || length(type) == 0) check_choice(type, names(panels))
  type <- vapply(type, check_choice, "", names(panels), arg = "type")
  if (length(type) > 1) {
    old <- graphics::par(mfrow = c(1, length(type)))
    on.exit(graphics::par(old))
  }
  for (name in type) panels[[name]](x, ...)
  invisible(x)
}

plot_queue_path <- function(x, ...) {
  shown <- path_outline(x$path$size, x$path$time, list(...)$xlim)
  plot_with(list(
    x = x$path$time[shown], y = x$path$size[shown], type = "s", col = simulated_colour,
    # After the last arrival the queue drains, which is no part of its behaviour.
    xlim = c(0, max(x$customers$arrival)), xlab = "Time", ylab = "Number in system, Q",
    main = paste(x$model, "queue")
  ), ...)
  if (x$warmup > 0) {
    corners <- graphics::par("usr")
    end <- x$customers$arrival[x$warmup]
    graphics::rect(0, corners[3], end, corners[4], col = "#80808040", border = NA)
    if (end > corners[1]) graphics::mtext("warm-up", 3, at = max(corners[1], 0), adj = 0, cex = 0.7)
  }
  graphics::abline(h = x$summary["mean_in_system", "exact"], col = exact_colour, lty = 2, lwd = 2)
}

plot_queue_law <- function(x, ...) {
  below <- cumsum(x$law$simulated)
  law <- x$law[below > 1e-4 & below - x$law$simulated < 0.999, ]
  plot_law_comparison(
    law$size, law, list(xlab = "Number in system, Q", main = "Share of time"), ...
  )
}

plot_queue_wait <- function(x, ...) {
  waits <- x$customers$wait[seq(x$warmup + 1, x$n)]
  at <- log_spaced_steps(length(waits))
  plot_running_means(at, cbind(cumsum(waits)[at] / at), x$summary["mean_wait", "exact"],
    list(xlab = "Customers after the warm-up", ylab = "Mean wait"), ...
  )
}
