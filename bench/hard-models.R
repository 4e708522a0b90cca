# Hard posteriors: lists of arguments for mc_mcmc(). Where `truth` is known, it holds the means of
# what `report` makes of a matrix of draws.

hard_model <- function(log_density, init, lower = -Inf, upper = Inf, support = NULL, truth = NULL,
                       report = identity, truth_error = 0) {
  as.list(environment())
}

centred_schools <- function() {
  y <- c(28, 8, -3, 7, -1, 1, 18, 12)
  se <- c(15, 10, 16, 11, 9, 11, 10, 18)
  # With the schools and their mean integrated out: the density of tau, and the mean of mu given it.
  given_tau <- function(tau) {
    covariance <- diag(se^2 + tau^2) + 25
    solved <- solve(covariance, y)
    likelihood <- exp(-sum(y * solved) / 2) / sqrt(det(covariance / 100))
    c(likelihood * dcauchy(tau, 0, 5), 25 * sum(solved))
  }
  mass <- function(h, upper = Inf) {
    integrand <- Vectorize(function(tau) given_tau(tau)[1] * h(tau))
    stats::integrate(integrand, 0, upper, rel.tol = 1e-8)$value
  }
  one <- function(tau) 1
  hard_model(
    function(theta, mu, tau) {
      sum(dnorm(y, theta, se, log = TRUE)) + sum(dnorm(theta, mu, tau, log = TRUE)) +
        dnorm(mu, 0, 5, log = TRUE) + dcauchy(tau, 0, 5, log = TRUE)
    },
    list(theta = numeric(8), mu = 0, tau = 1), c(tau = 0),
    truth = c(mass(function(tau) given_tau(tau)[2]), mass(identity), mass(one, 1)) / mass(one),
    report = function(x) cbind(x[, 9:10], x[, 10] < 1)
  )
}

neal_funnel <- function() {
  hard_model(
    function(v, x) dnorm(v, 0, 3, log = TRUE) + sum(dnorm(x, 0, exp(v / 2), log = TRUE)),
    list(v = 0, x = numeric(9)),
    truth = c(0, 9, stats::pnorm(-5 / 3)), report = function(x) cbind(x[, 1], x[, 1]^2, x[, 1] < -5)
  )
}

banana <- function() {
  hard_model(
    function(x, y) dnorm(x, log = TRUE) + dnorm(y, x^2, 0.5, log = TRUE), c(x = 0, y = 0),
    truth = c(0, 1)
  )
}

uncentred_slopes <- function(groups = 300, each = 10) {
  group <- rep(seq_len(groups), each = each)
  x <- stats::rnorm(groups * each, 10)
  y <- stats::rnorm(groups, 1, 2)[group] + stats::rnorm(groups, 0.5, 0.5)[group] * x +
    stats::rnorm(groups * each)
  hard_model(
    function(a, b, mu, tau, sigma) {
      sum(dnorm(y, a[group] + b[group] * x, sigma, log = TRUE)) +
        sum(dnorm(a, mu[1], tau[1], log = TRUE), dnorm(b, mu[2], tau[2], log = TRUE)) +
        sum(dnorm(c(mu, tau, sigma), 0, 5, log = TRUE))
    },
    list(a = numeric(groups), b = numeric(groups), mu = c(0, 0), tau = c(1, 1), sigma = 1),
    c(tau = 0, sigma = 0)
  )
}

autoregression <- function(size = 250) {
  hard_model(
    function(x) {
      dnorm(x[1], log = TRUE) + sum(dnorm(x[-1], 0.99 * x[-size], sqrt(1 - 0.99^2), log = TRUE))
    },
    numeric(size), truth = numeric(size)
  )
}

item_response <- function(items = 100, people = 500) {
  item <- rep(seq_len(items), each = people)
  person <- rep(seq_len(people), items)
  ability <- stats::rnorm(people)[person] - stats::rnorm(items)[item]
  y <- stats::rbinom(items * people, 1, plogis(stats::rlnorm(items, 0, 0.3)[item] * ability))
  hard_model(
    function(theta, b, a) {
      sum(dbinom(y, 1, plogis(a[item] * (theta[person] - b[item])), log = TRUE)) +
        sum(dnorm(theta, log = TRUE), dnorm(b, 0, 2, log = TRUE), dlnorm(a, 0, 0.5, log = TRUE))
    },
    list(theta = numeric(people), b = numeric(items), a = rep(1, items)), c(a = 0)
  )
}

ordered_normals <- function(size = 20) {
  order_mean <- function(k) {
    density <- function(x) stats::dbeta(stats::pnorm(x), k, size + 1 - k) * dnorm(x)
    stats::integrate(function(x) x * density(x), -Inf, Inf)$value
  }
  hard_model(
    function(x) if (any(diff(x) <= 0)) -Inf else sum(dnorm(x, log = TRUE)),
    seq(-2, 2, length.out = size), truth = vapply(seq_len(size), order_mean, 0)
  )
}

# From a folder as for read_model(), whose reference.csv has a column of MCSEs.
stored_model <- function(folder) {
  code <- new.env(parent = globalenv())
  data <- file.path(folder, "data.json")
  if (file.exists(data)) code$data <- jsonlite::fromJSON(data)
  withr::with_preserve_seed(sys.source(file.path(folder, "model.R"), code))
  reference <- utils::read.csv(file.path(folder, "reference.csv"))
  report <- function(x) {
    if (!is.null(code$report)) x <- t(apply(x, 1, code$report))
    x[, reference[[1]]]
  }
  hard_model(code$log_density, code$init, code$lower,
    truth = reference$mean, report = report,
    truth_error = reference[[grep("mcse", names(reference))[1]]]
  )
}

hard_models <- function(folder = Sys.getenv("SIMCARLO_MODELS")) {
  makers <- list(
    schools = centred_schools, funnel = neal_funnel, banana = banana, slopes = uncentred_slopes,
    autoregression = autoregression, irt = item_response, ordered = ordered_normals
  )
  hierarchies <- source("bench/hierarchies.R", local = TRUE)$value
  makers <- c(makers, lapply(hierarchies, function(make) function() do.call(hard_model, make())))
  stored <- file.path(folder, c("horseshoe", "radon_mn", "lotka_volterra"))
  stored <- stored[nzchar(folder) & dir.exists(stored)]
  c(
    lapply(makers, function(make) withr::with_seed(1, make())),
    stats::setNames(lapply(stored, stored_model), basename(stored))
  )
}
