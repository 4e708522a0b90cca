# Rules for simulations: time series, and draws that are built on others. See R/translate-table.R.

.lagged_sums <- intrinsic(".lagged_sums")

# nolint start: object_name_linter. The arguments are named by R.
translated_series <- list(stats = list( # nolint: cyclocomp_linter. A table of functions.
  ts = function(data, start = 1, end, frequency = 1) {
    if (!is_sample(data) || !missing(end) || !length(data) || whole_number(frequency) < 1) stop()
    if (length(start) == 2) start <- start[1] + (start[2] - 1) / frequency
    ends <- plain_number(start) + c(0, length(data) - 1) / frequency
    as_series(data, c(ends, plain_number(frequency)))
  },
  filter = function(x, filter, method = "convolution", sides = 2, circular = FALSE, init) {
    if (!is.numeric(x) || is.array(x) || !is_sample(filter) || circular || !length(x)) stop()
    lags <- length(filter)
    if (method == "" || lags == 0 || !is.finite(sum(x))) stop()
    if (startsWith("recursive", method)) {
      values <- as.numeric(x)
      if (!missing(init)) {
        if (length(init) != lags || lags > length(x)) stop()
        for (i in seq_len(lags)) {
          values[i] <- values[i] + sum(filter[i:lags] * init[1:(lags - i + 1)])
        }
      }
      values <- .lagged_sums(values, filter, TRUE)
    } else {
      if (!startsWith("convolution", method) || !sides %in% 1:2 || lags > length(x)) stop()
      ahead <- if (sides == 2) lags %/% 2 else 0
      values <- .lagged_sums(as.numeric(x), filter, FALSE)[lags:length(x)]
      values <- c(rep(NA, lags - 1 - ahead), values, rep(NA, ahead))
    }
    as_series(values, .attribute(x, "tsp"))
  },
  embed = function(x, dimension = 1) {
    if (!is.numeric(x) || is.array(x) || whole_number(dimension) < 1 || dimension > length(x)) {
      stop()
    }
    rows <- length(x) - dimension + 1
    matrix(as.vector(x)[seq_len(rows) + rep(dimension - seq_len(dimension), each = rows)], rows)
  },
  toeplitz = function(x) {
    if (!is_sample(x) || !length(x)) stop()
    matrix(as.vector(x)[abs(seq_along(x) - rep(seq_along(x), each = length(x))) + 1], length(x))
  },
  acf = function(x, lag.max = floor(10 * log10(length(x))), ..., plot = TRUE) {
    if (plot || length(list(...))) stop()
    r <- autocorrelations(x, min(whole_number(lag.max), length(x) - 1))
    partial_record(
      list(acf = array(r, c(length(r), 1, 1)), n.used = length(x)), "htest",
      c("type", "lag", "series", "snames")
    )
  },
  Box.test = function(x, lag = 1, type = "Box-Pierce", fitdf = 0) {
    n <- length(x)
    if (whole_number(lag) < 1 || lag >= n || nchar(type) < 1 || lag <= fitdf) stop()
    squares <- autocorrelations(x, lag)[-1]^2
    if (!startsWith("Box-Pierce", type)) {
      squares <- if (startsWith("Ljung-Box", type)) {
        squares * (n + 2) / (n - seq_len(lag))
      } else {
        stop()
      }
    }
    chi_squared_test(c(`X-squared` = n * sum(squares)), lag - fitdf)
  }
))

# A rule that draws may stop() because of its arguments, but never because of what it drew.
translated_draws <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  base = list(
    jitter = function(x, factor = 1, amount) {
      if (!is_sample(x) || !length(x) || plain_number(amount) <= 0) stop()
      x + stats::runif(length(x), -amount, amount)
    },
    max.col = function(m, ties.method = "random") {
      m <- if (anyNA(m) || is.character(m)) stop() else as.matrix(m)
      best <- integer(nrow(m))
      for (i in seq_along(best)) {
        row <- m[i, ]
        best[i] <- which.max(row)
        # R breaks near ties at random.
        near <- row >= row[[best[i]]] - 2e-5 * max(abs(row))
        if (ties.method != "first" && (ties.method != "random" || sum(near) > 1)) stop()
      }
      best
    }
  ),
  stats = list(
    arima.sim = function(model, n, ..., sd = 1, mean = 0) {
      if (length(list(...)) || !is.list(model) || whole_number(n) < 1) stop()
      if (!all(names(model) %in% c("ar", "ma", "order")) || plain_number(sd) < 0) stop()
      ar <- as.numeric(model$ar)
      ma <- as.numeric(model$ma)
      order <- if (is.null(model$order)) c(length(ar), 0, length(ma)) else model$order
      if (any(order != c(length(ar), order[2], length(ma))) || !order[2] %in% 0:1) stop()
      if (!is.finite(sum(ar, ma, plain_number(mean)))) stop()
      start <- length(ar) + length(ma) + .forgetting_time(ar)
      x <- .lagged_sums(stats::rnorm(start + n, mean, sd), c(1, ma), FALSE)
      x[seq_along(ma)] <- 0
      x <- .lagged_sums(x, ar, TRUE)[start + seq_len(n)]
      as_series(if (order[2] == 1) c(0, cumsum(x)) else x, NULL)
    },
    rWishart = function(n, df, Sigma) {
      root <- chol(unname(Sigma))
      p <- nrow(root)
      if (plain_number(df) < p || whole_number(n) < 1) stop()
      # Bartlett's decomposition.
      draws <- lapply(seq_len(n), function(i) {
        factor <- matrix(stats::rnorm(p^2), p) * upper.tri(root)
        diag(factor) <- sqrt(stats::rchisq(p, df - seq_len(p) + 1))
        crossprod(factor %*% root)
      })
      array(unlist(draws), c(p, p, n))
    },
    rhyper = function(nn, m, n, k) {
      chances <- hypergeometric_chances(m, n, k)
      if (length(nn) != 1) stop()
      sample.int(length(chances), whole_number(nn), TRUE, chances) - 1L
    }
  ),
  simcarlo = list(.simulated = .simulated),
  MASS = list(mvrnorm = function(n = 1, mu, Sigma, tol = 1e-6, empirical = FALSE) {
    rows <- if (empirical) stop() else normal_rows(n, mu, Sigma)
    if (is.null(names(mu))) colnames(rows) <- rownames(Sigma)
    if (n == 1) drop(rows) else rows
  }),
  dplyr = list(
    sample_n = function(tbl, size, replace = FALSE) sampled_rows(tbl, size, replace),
    sample_frac = function(tbl, size = 1, replace = FALSE) {
      sampled_rows(tbl, round(size * nrow(tbl)), replace)
    },
    slice_sample = function(.data, ..., n, prop, replace = FALSE) {
      if (length(list(...)) || missing(n) == missing(prop)) stop()
      sampled_rows(.data, if (missing(n)) floor(prop * nrow(.data)) else n, replace)
    }
  )
)
# nolint end

as_series <- function(x, times) {
  x <- .with_attribute(x, "tsp", if (is.null(times)) c(1, length(x), 1) else times)
  .with_attribute(x, "class", "ts")
}

autocorrelations <- function(x, lags) {
  if (!is.numeric(x) || is.array(x) || length(x) < 2) stop()
  x <- as.numeric(x) - mean(x)
  n <- length(x)
  sums <- numeric(lags + 1)
  for (k in 0:lags) sums[k + 1] <- sum(x[(k + 1):n] * x[1:(n - k)])
  if (sums[1] > 0 && sums[1] < Inf) sums / sums[1] else stop()
}

# The burn-in that arima.sim() allows. The roots of its polynomial are found for two lags at most.
.forgetting_time <- function(ar) {
  if (!length(ar)) return(0)
  gap <- if (length(ar) == 2) ar[1]^2 + 4 * ar[2] else if (length(ar) == 1) ar^2 else stop()
  decay <- if (gap < 0) sqrt(-ar[2]) else (abs(ar[1]) + sqrt(gap)) / 2
  if (decay > 0 && decay < 0.9999) ceiling(-6 / log(decay)) else stop()
}

sampled_rows <- function(x, size, replace) {
  if (!is.data.frame(x) || whole_number(size) < 1 || !replace && size > nrow(x)) stop()
  if (replace && has_row_names(x) || .attribute_count(x) != 3) stop()
  renumbered_rows(x, sample.int(nrow(x), size, replace))
}
