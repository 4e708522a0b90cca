# Reasons to doubt the error bars of a stable queue, and for its missing values.

queue_troubles <- function(queue, traffic, service) {
  remark <- function(text) new_trouble("queue", "remark", text)
  gather_troubles(
    if (isTRUE(service$variance == Inf) && !is_exponential(service)) {
      new_trouble(c("heavy_tail", "unreliable"), "meaningless",
        "The service time has infinite variance, so waits have no finite mean or error bar.",
        "The utilisation and the probability of waiting still have one."
      )
    } else {
      list(short_queue_trouble(queue, traffic), long_services_trouble(queue, service))
    },
    if (traffic$estimated) remark("The load is estimated from this run."),
    if (anyNA(queue$summary$mcse)) {
      remark("An MCSE is NA where the quantity never varied, or the run is too short to judge.")
    },
    if (anyNA(queue$summary$exact)) {
      remark(paste(
        "An exact value is NA where the model has no formula,",
        "or a moment of the times is not known."
      ))
    }
  )
}

short_queue_trouble <- function(queue, traffic) {
  # In heavy traffic a queue remembers its state for about this many customers (Whitt 1989,
  # "Planning queueing simulations").
  memory <- traffic$variability * traffic$load / (1 - traffic$load)^2
  kept <- queue$n - queue$warmup
  needed <- max(200 * memory, 100)
  settling <- max(2 * memory, 5 * queue$servers * traffic$load)
  doubt <- function(...) new_trouble("unreliable", "imprecise", ...)
  if (!is.finite(needed)) {
    doubt(
      "The times between arrivals have infinite variance, so the error bars may be too small.",
      "Compare several runs."
    )
  } else if (kept < needed) {
    doubt(
      "The run is short for this load, so the means tend to be low and the error bars too small.",
      sprintf("Use about %s customers or more.", format_count(signif(1.2 * needed, 2)))
    )
  } else if (queue$warmup < settling && kept < 500 * settling) {
    doubt(
      "The empty start may still show.",
      sprintf("Use a `warmup` of about %s.", format_count(ceiling(signif(2 * settling, 1))))
    )
  }
}

# The mean wait grows with the mean square of the service time. A run that lacks the longest
# services looks healthy by itself, but their share of that mean square is known.
long_services_trouble <- function(queue, service) {
  kept <- queue$n - queue$warmup
  if (kept < fewest_judged_draws || is_exponential(service)) return(NULL)
  wait <- queue$summary[queue$summary$quantity == "mean_wait", ]
  relative_mcse <- wait$mcse / wait$simulated
  if (!is.finite(relative_mcse)) return(NULL)
  times <- queue$customers$service
  seen <- drop(crossprod(times)) / queue$n
  known <- service$variance + service$mean^2
  unseen <- if (is.function(service$q) && !is.na(known)) {
    rare_mean_square(service$q, kept) / known
  } else {
    max(times)^2 / queue$n / seen
  }
  shortfall <- 1 - seen / known
  if (!isTRUE(unseen > 0.4 * relative_mcse || shortfall > 1.5 * relative_mcse)) return(NULL)
  new_trouble(c("heavy_tail", "unreliable"), "imprecise",
    paste(
      "Rare, very long services decide the waits, and a run of this length meets too few of them,",
      "so the mean wait and the mean numbers tend to be low and their error bars too small."
    ),
    if (is.na(wait$exact)) "Use a hundred times as many customers." else "Go by the exact values."
  )
}

# The part of a mean square that comes from values rarer than one in `n`, by the midpoint rule in
# the logarithm of their chance.
rare_mean_square <- function(quantile, n) {
  step <- 0.5
  chances <- exp(-seq(step / 2, 20, step)) / n
  chances <- chances[chances > 1e-15]
  squares <- tryCatch(suppressWarnings(quantile(1 - chances)^2), error = function(error) NA)
  sum(step * chances * squares)
}
