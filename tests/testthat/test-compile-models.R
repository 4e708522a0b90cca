# Models as statisticians write them.
set.seed(1)
n <- 30
d <- data.frame(x = rnorm(n), y = rnorm(n), k = rpois(n, 3), g = gl(3, 10), time = rexp(n))
d$event <- d$time < 1.5
d$z <- as.integer(d$y > 0)
design <- model.matrix(~ x + g, d)
log_sum_exp <- function(v) {
  top <- max(v)
  top + log(sum(exp(v - top)))
}

test_that("generalised linear and hierarchical models compile", {
  expect_faithful(function(beta) {
    eta <- as.vector(design %*% beta)
    sum(d$z * eta - log1p(exp(eta))) + sum(dt(beta / 2.5, df = 7, log = TRUE))
  }, rep(0.1, 4))
  expect_faithful(function(p) {
    if (p$tau <= 0 || p$phi <= 0) return(-Inf)
    mu <- with(d, exp(p$a[g] + p$b * x + log(time)))
    sum(dnbinom(d$k, size = p$phi, mu = mu, log = TRUE)) + sum(dnorm(p$a, 0, p$tau, TRUE))
  }, list(a = c(0.1, 0.2, 0.3), b = 0, tau = 1, phi = 2))
  expect_faithful(function(theta) {
    with(as.list(theta), {
      p <- pnorm(a + b * d$x)
      sum(log(p[d$z == 1])) + sum(log(1 - p[d$z == 0]))
    })
  }, c(a = 0, b = 0.5))
  expect_faithful(function(theta) {
    scores <- cbind(0, design %*% matrix(theta, ncol = 2))
    probabilities <- sweep(exp(scores), 1, rowSums(exp(scores)), "/")
    sum(log(probabilities[cbind(seq_len(n), d$k %% 3 + 1)]))
  }, rep(0.1, 8))
  expect_faithful(function(theta) {
    cuts <- c(-Inf, cumsum(c(theta[1], exp(theta[2]))), Inf)
    level <- d$k %% 3 + 1
    eta <- theta[3] * d$x
    sum(log(plogis(cuts[level + 1] - eta) - plogis(cuts[level] - eta)))
  }, c(-1, 0, 0.3))
  expect_faithful(function(theta) {
    zero <- plogis(theta[1])
    rate <- exp(theta[2])
    sum(ifelse(d$k == 0, log(zero + (1 - zero) * exp(-rate)), dpois(d$k, rate, log = TRUE)))
  }, c(0, 1))
})

test_that("survival and censored models compile", {
  expect_faithful(function(theta) {
    shape <- exp(theta[1])
    scale <- exp(theta[2] + theta[3] * d$x)
    seen <- dweibull(d$time, shape, scale, log = TRUE)
    sum(ifelse(d$event, seen, pweibull(d$time, shape, scale, lower.tail = FALSE, log.p = TRUE)))
  }, c(0, 0, 0.2))
  expect_faithful(function(beta) {
    risk <- exp(beta * d$x)
    sum(sapply(which(d$event), function(i) log(risk[i] / sum(risk[d$time >= d$time[i]]))))
  }, 0.3)
})

test_that("time series and latent states compile", {
  expect_faithful(function(theta) {
    level <- 0
    variance <- 10
    total <- 0
    for (y in d$y) {
      variance <- variance + exp(theta[1])
      spread <- variance + exp(theta[2])
      total <- total + dnorm(y, level, sqrt(spread), log = TRUE)
      level <- level + variance / spread * (y - level)
      variance <- variance * (1 - variance / spread)
    }
    total
  }, c(0, 0))
  expect_faithful(function(theta) {
    stay <- plogis(theta[1:2])
    moves <- matrix(c(stay[1], 1 - stay[2], 1 - stay[1], stay[2]), 2)
    forward <- log(c(0.5, 0.5))
    for (t in 1:n) {
      forward <- apply(forward + log(moves), 2, log_sum_exp) + dnorm(d$y[t], theta[3:4], log = TRUE)
    }
    log_sum_exp(forward)
  }, c(1, 1, -1, 1))
  expect_faithful(function(theta) {
    rate <- ifelse(seq_len(n) <= theta[3], exp(theta[1]), exp(theta[2]))
    sum(dpois(d$k, rate, log = TRUE))
  }, c(1, 1, 12.5))
  expect_faithful(function(theta) {
    state <- c(prey = 1, hunter = 0.5)
    slope <- function(s) s * c(theta[1] - s[["hunter"]], theta[2] * s[["prey"]] - 1)
    path <- NULL
    for (t in 1:n) {
      state <- state + 0.1 * slope(state + 0.05 * slope(state))
      path <- rbind(path, state)
    }
    sum(dlnorm(d$time, log(path[, "prey"]), 1, log = TRUE))
  }, c(1, 1))
})

test_that("mixtures and Gaussian processes compile", {
  expect_faithful(function(theta) {
    weights <- prop.table(exp(c(0, theta[1])))
    parts <- sapply(1:2, function(j) log(weights[j]) + dnorm(d$y, theta[1 + j], log = TRUE))
    sum(apply(parts, 1, log_sum_exp))
  }, c(0, -1, 1))
  expect_faithful(function(theta) {
    kernel <- exp(theta[1]) * exp(-as.matrix(dist(d$x))^2 / exp(theta[2]))
    diag(kernel) <- diag(kernel) + exp(theta[3])
    root <- chol(kernel)
    -sum(log(diag(root))) - sum(backsolve(root, d$y, transpose = TRUE)^2) / 2
  }, c(0, 0, -1))
  expect_faithful(function(theta) {
    sigma <- diag(exp(theta[1:2])) %*% matrix(
      tanh(theta[3])^c(0, 1, 1, 0), 2
    ) %*% diag(exp(theta[1:2]))
    rows <- as.matrix(d[, c("x", "y")])
    -n / 2 * as.numeric(determinant(sigma)$modulus) - sum(rows %*% solve(sigma) * rows) / 2
  }, c(0, 0, 0.3))
})
