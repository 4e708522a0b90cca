#' Simulate a queue
#'
#' Customers arrive one at a time at an empty system, wait in a single line of unlimited length, and
#' are served in order by the first server to come free. The result sets each simulated mean, with
#' its Monte Carlo standard error (MCSE), beside the exact steady-state value where one is known.
#'
#' Exact values are known for Poisson arrivals with exponential service (M/M/c, by Erlang's formula)
#' or with one server (M/G/1, by the Pollaczek-Khinchine formula). M/G/1 needs the moments of the
#' service time, and for the probabilities of Q it also needs the service time's distribution and
#' quantile functions. Those probabilities come from quadrature, for sizes below 300. Other queues
#' have an exact utilisation, which is the load.
#'
#' Successive waits are strongly correlated, and more so as the load nears 1. The MCSEs allow for
#' this: the run is cut into up to 512 batches of customers or slices of time, whose means are
#' treated as a correlated series. Time averages run from the arrival that ends the warm-up to the
#' last arrival, so that the final emptying of the system does not count.
#'
#' A warning says when the error bars cannot be trusted: the run is short for its load, or rare,
#' very long services decide the waits and the run has met too few of them.
#'
#' The load is the arrival rate times the mean service time, over the number of servers. With a load
#' of 1 or more there is no steady state. The queue is still simulated, with a warning, and its
#' means describe that run alone and have no MCSE.
#'
#' @param n The number of customers, including those of the warm-up.
#' @param arrival The rate of Poisson arrivals, or an [mc_dist()] for the times between arrivals.
#' @param service The rate of each server, for exponential service times, or an [mc_dist()] for the
#'   service times. For a constant time `s`, use `mc_dist("discrete", 1, s)`.
#' @param servers The number of servers.
#' @param warmup How many of the first customers to leave out of the averages.
#' @param level The confidence level of the intervals.
#' @param x,object An `mc_queue`.
#' @param type Which plots to draw: the `"path"` of Q, its distribution (`"law"`), or the running
#'   mean `"wait"`.
#' @param ... For `plot()`, graphical parameters. Otherwise unused.
#' @return An `mc_queue`. Q counts the customers in the system, whether waiting or being served. The
#'   result is a list with:
#'
#'   * `summary`: a data frame with columns `quantity`, `simulated`, `mcse`, `conf_low`, `conf_high`
#'     and `exact`, which `summary()` also returns. Its rows are `mean_wait` (before service
#'     begins), `mean_time_in_system`, `prob_wait`, `mean_in_system` (the mean of Q), `mean_in_line`
#'     and `utilisation` (the share of the servers' time that is busy).
#'   * `law`: the share of time at each `size` of Q, as `simulated`, `mcse` and `exact`. Only the
#'     500 commonest sizes get an MCSE.
#'   * `path`: the `size` of Q from each `time` on, for the whole run.
#'   * `customers`: everyone's `arrival` time, `wait`, `service` time and `departure` time.
#'   * `model` (such as `"M/M/1"`), `load`, `stable`, `n`, `servers` and `warmup`. Where a mean time
#'     is not known, the load is estimated from the run.
#'   * `notes`: reasons for any `NA`, and for doubting the error bars.
#' @references Kiefer, J. and Wolfowitz, J. (1955). On the theory of queues with many servers.
#'   *Transactions of the American Mathematical Society* 78, 1-18.
#' @family processes
#' @examples
#' set.seed(1)
#' shop <- mc_queue(50000, arrival = 0.7, service = 1)
#' shop
#' plot(shop)
#'
#' # Steadier service, with the same mean, shortens the waits.
#' mc_queue(50000, arrival = 0.7, service = mc_dist("gamma", shape = 4, rate = 4))
#' @export
mc_queue <- function(n, arrival, service, servers = 1, warmup = n %/% 10, level = 0.95) {
  n <- check_count(n, 1, 1e9)
  arrival <- as_time_law(arrival)
  service <- as_time_law(service)
  servers <- check_count(servers, 1, 1e9)
  warmup <- check_count(warmup, 0, n - 1)
  level <- check_number(level, 0, 1, open = TRUE)
  check_memory(64 * n, sprintf("A queue of %s customers", format_count(n)))

  batches <- min(n - warmup, 512)
  run <- native_queue(n, arrival, service, servers, warmup, batches)
  window <- queue_window(run, warmup)
  traffic <- queue_traffic(run, arrival, service, servers)
  stable <- traffic$load < 1 - 1e-12
  if (!stable) warn("unstable", describe_overload(traffic))

  # A very long line has too many sizes to follow through many slices.
  sizes <- seq(0L, run$largest)
  slices <- if (stable) min(batches, max(2^22 %/% length(sizes), 16)) else 1
  shares <- native_queue_occupancy(run$time, run$size, window[1], window[2], slices, length(sizes))
  exact <- if (stable) {
    queue_theory(arrival, service, servers, sizes)
  } else {
    list(means = NA_real_, law = NA_real_)
  }
  queue <- list(
    summary = queue_means(run$totals, shares, servers, exact$means, stable, level),
    law = queue_law(shares, exact$law),
    path = list2DF(run[c("time", "size")]),
    customers = list2DF(run[c("arrival", "wait", "service", "departure")]),
    model = paste(
      kendall_letter(arrival), kendall_letter(service), state_labels(servers), sep = "/"
    ),
    load = traffic$load, stable = stable, n = n, servers = servers, warmup = warmup, version = 1L
  )
  troubles <- if (stable) queue_troubles(queue, traffic, service)
  if (length(troubles)) queue$notes <- trouble_notes(troubles)
  if (!stable) queue$notes <- describe_overload(traffic)
  # A handful of customers is a sketch of a path, not an estimate.
  if (n - warmup >= fewest_judged_draws) warn_troubles(troubles)
  structure(queue, class = "mc_queue")
}

as_time_law <- function(x, arg = deparse(substitute(x))) {
  check_given(x, arg)
  if (is_number(x) && x >= 1e-300 && x <= 1e300) return(exponential_times(as.double(x)))
  if (!inherits(x, "mc_dist")) {
    abort_argument(arg, "a finite rate above 0, or a distribution of times", x,
      "Give the number per unit of time, or a distribution such as mc_dist(\"gamma\", 2, 1)."
    )
  }
  if (x$dimension != 1) {
    abort(
      "argument",
      sprintf(
        "`%s` must be a distribution of one time, but it has %d coordinates.", arg, x$dimension
      )
    )
  }
  with_moments(x)
}

# The fields of mc_dist("exp", rate) that a queue reads. The rest would slow a short run.
exponential_times <- function(rate) {
  law <- list(
    kind = "family", family = "exp", parameters = rate, mean = 1 / rate, variance = 1 / rate^2
  )
  class(law) <- "mc_dist"
  law
}

kendall_letter <- function(law) {
  if (is_exponential(law)) "M" else if (isTRUE(law$variance == 0)) "D" else "G"
}

queue_window <- function(run, warmup) {
  from <- if (warmup > 0) run$arrival[warmup] else 0
  last_arrival <- run$arrival[length(run$arrival)]
  end <- run$time[length(run$time)]
  if (!is.finite(end)) {
    abort(
      "argument", c("The queue's clock ran past the largest number.", "Use a longer unit of time.")
    )
  }
  if (end == from) {
    abort("argument", c(
      "No time passed after the warm-up, so there is nothing to average.",
      "Use distributions whose times are not all 0, or more customers."
    ))
  }
  c(from, if (last_arrival > from) last_arrival else end)
}

# The load, and the sum of the two squared coefficients of variation. The run stands in for any
# moment that is not known.
queue_traffic <- function(run, arrival, service, servers) {
  moments <- function(law, times) {
    if (is_exponential(law)) return(c(law$mean, 1))
    average <- if (is.na(law$mean)) mean(times) else law$mean
    variance <- if (is.na(law$variance)) mean((times - average)^2) else law$variance
    c(average, if (isTRUE(variance > 0)) variance / average^2 else 0)
  }
  gaps <- moments(arrival, diff(c(0, run$arrival)))
  work <- moments(service, run$service)
  load <- work[1] / gaps[1] / servers
  list(
    load = if (is.nan(load)) Inf else load, variability = gaps[2] + work[2],
    estimated = is.na(arrival$mean) || is.na(service$mean)
  )
}

describe_overload <- function(traffic) {
  c(
    sprintf(
      "The load is %s%s, so there is no steady state: these means describe this run alone.",
      if (traffic$estimated) "about " else "", format(traffic$load, digits = 4)
    ),
    "A steady state needs a load below 1: fewer arrivals, faster service or more servers."
  )
}

queue_means <- function(totals, shares, servers, exact, stable, level) {
  # Batches differ in size by one. Linearising keeps that out of their spread, and the mean exact.
  counts <- totals[, 1]
  means <- colSums(totals)[-1] / sum(counts)
  excess <- totals[, -1, drop = FALSE] - outer(counts, means)
  by_customer <- excess / mean(counts) + rep(means, each = length(counts))
  sizes <- seq_len(nrow(shares)) - 1
  by_time <- crossprod(
    shares, cbind(pmax(sizes - servers, 0), sizes, pmin(sizes, servers) / servers)
  )
  table <- if (nrow(by_customer) == nrow(by_time)) {
    series_means(cbind(by_customer, by_time), level, TRUE)
  } else {
    rbind(series_means(by_customer, level, TRUE), series_means(by_time, level, TRUE))
  }
  if (!stable) table[, -1] <- NA
  quantity <- c(
    "mean_wait", "mean_time_in_system", "prob_wait", "mean_in_line", "mean_in_system", "utilisation"
  )
  comparison_table(quantity, table, exact)
}

queue_law <- function(shares, exact) {
  simulated <- rowMeans(shares)
  mcse <- rep(NA_real_, nrow(shares))
  common <- most_probable(simulated, 500)
  mcse[common] <- native_share_errors(shares, common)
  list2DF(list(
    size = seq_along(mcse) - 1L, simulated = simulated, mcse = mcse,
    exact = rep_len(exact, length(mcse))
  ))
}
