# The six families of test integrands on the unit cube from Genz (1984), "Testing multidimensional
# integration routines". The scripts in bench/ use them too. `a` sets the difficulty and `u` the
# position. `f` takes one point, `rows` a matrix with a point in each row.
genz_families <- list(
  oscillatory = function(a, u) {
    phase <- 2 * pi * u[1]
    list(
      f = function(x) cos(phase + sum(a * x)),
      rows = function(x) cos(phase + drop(x %*% a)),
      truth = cos(phase + sum(a) / 2) * prod(sin(a / 2) / (a / 2))
    )
  },
  `product peak` = function(a, u) {
    width <- 1 / a^2
    list(
      f = function(x) 1 / prod(width + (x - u)^2),
      rows = function(x) {
        1 / Reduce(function(p, j) p * (width[j] + (x[, j] - u[j])^2), seq_along(a), 1)
      },
      truth = prod(a * (atan(a * (1 - u)) + atan(a * u)))
    )
  },
  `corner peak` = function(a, u) {
    power <- -(length(a) + 1)
    # The closed form cancels badly, so the power is written as a gamma mixture of exponentials.
    mixed <- function(t) {
      rates <- outer(t, a)
      stats::dgamma(t, -power) * exp(rowSums(log(-expm1(-rates) / rates)))
    }
    list(
      f = function(x) (1 + sum(a * x))^power,
      rows = function(x) (1 + drop(x %*% a))^power,
      truth = stats::integrate(mixed, 0, 80, rel.tol = 1e-12, abs.tol = 0)$value
    )
  },
  Gaussian = function(a, u) {
    list(
      f = function(x) exp(-sum((a * (x - u))^2)),
      rows = function(x) exp(-drop((x - rep(u, each = nrow(x)))^2 %*% a^2)),
      truth = prod(sqrt(pi) / a * (pnorm(sqrt(2) * a * (1 - u)) - pnorm(-sqrt(2) * a * u)))
    )
  },
  continuous = function(a, u) {
    list(
      f = function(x) exp(-sum(a * abs(x - u))),
      rows = function(x) exp(-drop(abs(x - rep(u, each = nrow(x))) %*% a)),
      truth = prod((-expm1(-a * u) - expm1(-a * (1 - u))) / a)
    )
  },
  discontinuous = function(a, u) {
    list(
      f = function(x) (x[1] <= u[1] & x[2] <= u[2]) * exp(sum(a * x)),
      rows = function(x) (x[, 1] <= u[1] & x[, 2] <= u[2]) * exp(drop(x %*% a)),
      truth = prod(expm1(a * replace(rep(1, length(a)), 1:2, u[1:2])) / a)
    )
  }
)

# The customary sums of `a`.
genz_difficulty <- stats::setNames(c(9, 7.25, 1.85, 7.03, 20.4, 4.3), names(genz_families))

# A random member of a family.
genz_integrand <- function(family, dimension, difficulty = genz_difficulty[[family]]) {
  a <- stats::runif(dimension)
  u <- stats::runif(dimension)
  member <- genz_families[[family]](a * difficulty / sum(a), u)
  c(member, list(lower = rep(0, dimension), upper = rep(1, dimension)))
}

# Integrates one random member twice: with `n` points, and afresh to a tolerance up to twice as
# tight as the first run's interval. Says whether each interval covered, and whether it had a note.
genz_trial <- function(family, dimension, method, n = 2e4, ...) {
  member <- genz_integrand(family, dimension, ...)
  run <- function(...) {
    suppressWarnings(mc_integrate(member$f, member$lower, member$upper, method = method, ...))
  }
  fixed <- run(n = n)
  half_width <- (fixed$conf_high - fixed$conf_low) / 2
  # A run that found no mass has no interval, which counts as a miss.
  if (is.na(half_width)) half_width <- abs(member$truth)
  sequential <- run(tol = half_width * stats::runif(1, 0.5, 1))
  covers <- function(result) {
    isTRUE(result$conf_low <= member$truth && member$truth <= result$conf_high)
  }
  c(
    fixed = covers(fixed), tol = covers(sequential),
    fixed_noted = nzchar(fixed$note[[1]]), tol_noted = nzchar(sequential$note[[1]])
  )
}
