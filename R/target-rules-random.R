# Rules for random draws, which compile to the stream of the sampler that runs them.

# `n` draws from a family of src/random/family.h.
draws_of <- function(family, n, ...) {
  if (length(n) != 1) n <- length(n)
  parameters <- lapply(list(...), function(x) if (length(x) == 1) x else rep_len(x, n))
  do.call(function(...) .array_op(paste0("r", family), n, NULL, ...), parameters)
}

counts_of <- function(family, n, ...) .cast(draws_of(family, n, ...), 1L)

twin_rules <- list(
  runif = function(n, min = 0, max = 1) draws_of("unif", n, min, max),
  rnorm = function(n, mean = 0, sd = 1) draws_of("norm", n, mean, sd),
  rlnorm = function(n, meanlog = 0, sdlog = 1) draws_of("lnorm", n, meanlog, sdlog),
  rexp = function(n, rate = 1) draws_of("exp", n, rate),
  rgamma = function(n, shape, rate = 1, scale = 1 / rate) {
    if (!missing(rate) && !missing(scale)) .refuse("rgamma() is given both `rate` and `scale`")
    draws_of("gamma", n, shape, scale)
  },
  rbeta = function(n, shape1, shape2) draws_of("beta", n, shape1, shape2),
  rchisq = function(n, df) draws_of("chisq", n, df),
  rt = function(n, df) draws_of("t", n, df),
  rf = function(n, df1, df2) draws_of("f", n, df1, df2),
  rcauchy = function(n, location = 0, scale = 1) draws_of("cauchy", n, location, scale),
  rlogis = function(n, location = 0, scale = 1) draws_of("logis", n, location, scale),
  rweibull = function(n, shape, scale = 1) draws_of("weibull", n, shape, scale),
  rbinom = function(n, size, prob) counts_of("binom", n, size, prob),
  rpois = function(n, lambda) counts_of("pois", n, lambda),
  rgeom = function(n, prob) counts_of("geom", n, prob),
  rnbinom = function(n, size, prob, mu) {
    if (!missing(prob) && !missing(mu)) .refuse("rnbinom() is given both `prob` and `mu`")
    if (missing(mu)) counts_of("nbinom", n, size, prob) else counts_of("nbinom_mu", n, size, mu)
  },
  rmultinom = function(n, size, prob) {
    stopifnot(length(size) == 1, is.finite(prob), prob >= 0, sum(prob) > 0)
    counts <- labelled(matrix(0L, length(prob), n), names(prob), NULL)
    remaining <- rev(cumsum(rev(prob)))
    for (k in seq_along(prob)) {
      share <- ifelse(prob[[k]] == 0, 0, prob[[k]] / remaining[[k]])
      counts[k, ] <- counts_of("binom", n, size - colSums(counts), share)
    }
    counts
  }
)

rules_random <- list(
  stats = twin_rules,
  base = list(
    sample.int = function(n, size = n, replace = FALSE, prob = NULL) {
      if (is.null(prob) && (replace || size == 1)) return(counts_of("index", size, n))
      if (is.null(prob)) prob <- rep(1, n)
      stopifnot(length(prob) == n)
      .cast(.array_op("sample", size, replace, prob), 1L)
    },
    sample = function(x, size, replace = FALSE, prob = NULL) {
      if (length(x) == 1) {
        if (x < 1) stop()
        return(sample.int(x, if (missing(size)) x else size, replace, prob))
      }
      x[sample.int(length(x), if (missing(size)) length(x) else size, replace, prob)]
    }
  ),
  simcarlo = c(
    stats::setNames(twin_rules, paste0("mc_", names(twin_rules))),
    list(
      mc_rbern = function(n, prob = 0.5) counts_of("binom", n, 1, prob),
      mc_rinvgamma = function(n, shape, scale = 1) draws_of("invgamma", n, shape, scale),
      mc_rtruncnorm = function(n, mean = 0, sd = 1, lower = -Inf, upper = Inf) {
        draws_of("truncnorm", n, mean, sd, lower, upper)
      },
      mc_rdiscrete = function(n, prob, values = seq_along(prob)) {
        values[sample.int(length(prob), n, TRUE, prob)]
      },
      mc_rdirichlet = function(n, alpha) {
        if (is.matrix(alpha)) .refuse("mc_rdirichlet() compiles only for a vector `alpha`")
        shapes <- rep(unname(alpha), each = n)
        # On the log scale, since small shapes underflow.
        logs <- matrix(log(stats::rgamma(length(shapes), shapes + 1)), n)
        logs <- logs - stats::rexp(length(shapes)) / shapes
        stopifnot(alpha > 0)
        weights <- exp(logs - apply(logs, 1, max))
        labelled(weights / rowSums(weights), NULL, names(alpha))
      },
      mc_rmvnorm = function(n, mean = 0, sigma) {
        normal_rows(n, if (length(mean) == 1) rep(mean[[1]], NROW(sigma)) else mean, sigma)
      }
    )
  ),
  mvtnorm = list(rmvnorm = function(n, mean = rep(0, nrow(sigma)), sigma = diag(length(mean))) {
    normal_rows(n, mean, sigma)
  }),
  MASS = list(mvrnorm = function(n = 1, mu, Sigma) { # nolint: object_name_linter.
    rows <- normal_rows(n, mu, Sigma)
    if (is.null(names(mu))) colnames(rows) <- rownames(Sigma)
    if (n == 1) drop(rows) else rows
  })
)

normal_rows <- function(n, mean, sigma) {
  stopifnot(length(mean) == nrow(sigma), abs(sigma - t(sigma)) <= 1e-8 * max(abs(sigma)))
  rows <- matrix(stats::rnorm(n * length(mean)), n) %*% chol(sigma) + rep(c(mean), each = n)
  labelled(unname(rows), NULL, names(mean))
}
