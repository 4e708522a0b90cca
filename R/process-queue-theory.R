# Exact steady states of queues. Each function returns the mean `wait`, the probability of a wait
# (`delayed`) and the `law` of the number in the system at `sizes`, with NA for what is not known.

queue_theory <- function(arrival, service, servers, sizes) {
  rate <- 1 / arrival$mean
  offered <- rate * service$mean
  known <- if (!is_exponential(arrival) || is.na(offered)) {
    list(wait = NA_real_, delayed = NA_real_, law = NA_real_)
  } else if (is_exponential(service)) {
    erlang_queue(rate, offered, servers, sizes)
  } else if (servers == 1) {
    pollaczek_khinchine_queue(rate, service, sizes)
  } else {
    list(wait = NA_real_, delayed = NA_real_, law = NA_real_)
  }
  # Little's law turns times into numbers.
  in_system <- known$wait + service$mean
  means <- c(
    known$wait, in_system, known$delayed, rate * known$wait, rate * in_system, offered / servers
  )
  list(means = ifelse(is.na(means), NA_real_, means), law = known$law)
}

# Fills in the moments that a distribution does not state, where they can be known.
with_moments <- function(law) {
  moments <- c(law$mean, law$variance)
  if (!anyNA(moments) || !is.function(law$q) || law$discrete) return(law)
  if (isTRUE(law$family %in% c("invgamma", "f"))) {
    moments[is.na(moments)] <- Inf
  } else {
    average <- function(f) {
      tryCatch(
        stats::integrate(f, 0, 1, rel.tol = 1e-7, abs.tol = 0)$value,
        error = function(error) NA_real_
      )
    }
    if (is.na(moments[1])) moments[1] <- average(law$q)
    moments[2] <- average(function(p) (law$q(p) - moments[1])^2)
    moments[which(moments < 0)] <- NA
  }
  law[c("mean", "variance")] <- as.list(moments)
  law
}

is_exponential <- function(law) {
  identical(law$family, "exp")
}

# M/M/c. Up to `servers` the law is proportional to a Poisson law, and beyond that it is geometric.
erlang_queue <- function(rate, offered, servers, sizes) {
  load <- offered / servers
  all_busy <- stats::dpois(servers, offered) / (1 - load)
  total <- stats::ppois(servers - 1, offered) + all_busy
  list(
    wait = all_busy / total * load / (1 - load) / rate,
    delayed = all_busy / total,
    law = stats::dpois(pmin(sizes, servers), offered) * load^pmax(sizes - servers, 0) / total
  )
}

# One server, with Poisson arrivals and any law of service.
pollaczek_khinchine_queue <- function(rate, service, sizes) {
  load <- rate * service$mean
  law <- rep(NA_real_, length(sizes))
  law[1] <- 1 - load
  more_than <- arrivals_in_a_service(rate, service, min(length(sizes), 300))
  # Between departures, each level is crossed upward as often as downward (Tijms 2003, "A First
  # Course in Stochastic Models").
  for (j in seq_along(more_than[-1])) {
    below <- seq_len(j - 1)
    upward <- law[1] * more_than[j] + sum(law[below + 1] * more_than[j + 1 - below])
    law[j + 1] <- upward / (1 - more_than[1])
  }
  length_biased_mean <- (service$variance / service$mean^2 + 1) * service$mean
  list(
    wait = if (load == 0) 0 else load * length_biased_mean / (2 * (1 - load)), delayed = load,
    law = law
  )
}

# P(more than k arrivals during one service) for k from 0 to count - 1: the integral of the Poisson
# probability of k at x against P(rate * service > x). NULL if the law of the service is not known.
arrivals_in_a_service <- function(rate, service, count) {
  if (!is.function(service$p) || !is.function(service$q)) return(NULL)
  end <- (sqrt(count) + 6)^2
  corners <- if (service$discrete) list_atoms(service) else service$q(stats::plogis(-30:30))
  if (is.null(corners)) return(NULL)
  breaks <- c(2^-(1:40), seq(0, sqrt(end), by = 0.25)^2, rate * corners)
  rule <- gauss_legendre_panels(sort(unique(breaks[breaks >= 0 & breaks <= end])))
  terms <- rule$weight * exp(-rule$x) * (1 - service$p(rule$x / rate))
  more_than <- numeric(count)
  for (k in seq_len(count)) {
    more_than[k] <- sum(terms)
    terms <- terms * rule$x / k
  }
  more_than
}

# The values that hold all but 1e-10 of a discrete law, or NULL if there are more than 1,000.
list_atoms <- function(law) {
  atoms <- numeric()
  covered <- 0
  while (covered < 1 - 1e-10) {
    if (length(atoms) == 1000) return(NULL)
    atoms <- c(atoms, law$q(covered + 1e-12))
    covered <- law$p(atoms[length(atoms)])
  }
  atoms
}

# Eight nodes between each pair of breaks (Golub and Welsch 1969, "Calculation of Gauss quadrature
# rules").
gauss_legendre_panels <- function(breaks) {
  jacobi <- matrix(0, 8, 8)
  jacobi[cbind(2:8, 1:7)] <- 1:7 / sqrt(4 * (1:7)^2 - 1)
  nodes <- eigen(jacobi, symmetric = TRUE)
  widths <- diff(breaks)
  list(
    x = rep(breaks[-1], each = 8) - c(outer((nodes$values + 1) / 2, widths)),
    weight = c(outer(nodes$vectors[1, ]^2, widths))
  )
}
