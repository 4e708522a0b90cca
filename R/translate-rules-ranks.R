# Rules for simulations: tests of ranks and of fit. See R/translate-rules-tests.R.

# From R 4.6, tied ranks have exact tests, and ranks are taken after rounding.
has_old_rank_tests <- getRversion() < "4.6.0"

translated_rank_tests <- list(simcarlo = list( # nolint: cyclocomp_linter. A table of functions.
  .wilcox_test = function(x, y = NULL, alternative = "two.sided", mu = 0, paired = FALSE,
                          exact = NULL, correct = TRUE) {
    x <- observed(if (paired) paired_differences(x, y) else x) - plain_number(mu)
    test <- if (paired || is.null(y)) signed_ranks(x) else summed_ranks(x, observed(y))
    if (is.null(exact)) exact <- max(test$sizes) < 50
    if (exact && test$tied) if (has_old_rank_tests) warning_is_unheard() else stop()
    w <- test$statistic[[1]]
    tails <- if (exact && !test$tied) {
      .rank_sum_tails(test$sizes[1], test$sizes[2])[c(w, 2 * test$mean - w) + 1]
    } else {
      if (!is.logical(correct) || test$variance <= 0) stop()
      stats::pnorm((c(1, -1) * (w - test$mean) + correct / 2) / sqrt(test$variance))
    }
    test_result(
      list(statistic = test$statistic, p.value = p_value(alternative, tails[1], tails[2]))
    )
  },
  .wilcox_test_by_group = function(sides, ...) {
    groups <- two_groups(sides)
    .wilcox_test(groups[[1]], groups[[2]], ...)
  },
  .kruskal_test = function(x, g) {
    if (is.list(x) && !missing(g)) stop()
    rank_groups_test(if (is.list(x)) x else split(x, factor(g)))
  },
  .kruskal_test_by_group = function(sides) rank_groups_test(split(sides[[1]], factor(sides[[2]]))),
  .kolmogorov_test = function(x, chances, alternative, exact) {
    n <- length(x)
    if (side_of(alternative) != 0 || length(chances) != n || anyDuplicated(x)) stop()
    gaps <- as.numeric(chances) - (seq_len(n) - 1) / n
    d <- max(gaps, 1 / n - gaps)
    if (is.null(exact)) exact <- n < 100
    distance_test(d, if (exact) kolmogorov_chance(d, n) else kolmogorov_limit(sqrt(n) * d))
  },
  .smirnov_test = function(x, y, alternative, exact) {
    x <- observed(x)
    y <- observed(y)
    m <- as.numeric(length(x))
    n <- as.numeric(length(y))
    if (side_of(alternative) != 0 || anyDuplicated(c(x, y)) || m * n == 0) stop()
    gap <- max(abs(cumsum(c(rep(n, m), rep(-m, n))[order(c(x, y))])))
    if (is.null(exact)) exact <- m * n < 10000
    below <- if (exact) {
      .smirnov_chance(gap, m, n)
    } else {
      kolmogorov_limit(gap / sqrt(m * n * (m + n)))
    }
    distance_test(gap / (m * n), below)
  }
))

.kolmogorov_test <- function(x, chances, alternative, exact) {
  stats::ks.test(x, function(q) chances, alternative = alternative, exact = exact)
}

.smirnov_test <- function(x, y, alternative, exact) {
  stats::ks.test(x, y, alternative = alternative, exact = exact)
}

# The distribution function of Mann and Whitney's count or, if `n` is NA, of the signed rank sum.
# The
# generating function of the first is a product of ratios (1 - q^(n + i)) / (1 - q^i), of which the
# lower half keeps its digits.
.rank_sum_tails <- function(m, n) {
  if (max(m, n, na.rm = TRUE) > 60) stop()
  most <- if (is.na(n)) m * (m + 1) / 2 else m * n
  size <- most %/% 2 + 1
  counts <- c(1, numeric(size - 1))
  for (i in seq_len(m)) {
    if (is.na(n)) {
      counts <- counts + c(numeric(i), counts)[seq_len(size)]
      next
    }
    counts <- counts - c(numeric(n + i), counts)[seq_len(size)]
    for (k in seq_len(max(size - i, 0))) counts[k + i] <- counts[k + i] + counts[k]
  }
  counts <- c(counts, rev(counts[seq_len(most + 1 - size)]))
  cumsum(counts) / sum(counts)
}

# The distribution function of the number of inversions in a permutation.
.inversion_tails <- function(n) {
  if (n > 60) stop()
  chances <- 1
  for (i in 2:n) {
    before <- chances
    chances <- numeric(length(before) + i - 1)
    for (k in seq_len(i)) {
      chances[k - 1 + seq_along(before)] <- chances[k - 1 + seq_along(before)] + before / i
    }
  }
  cumsum(chances)
}

# The chance that a lattice path from (0, 0) to (m, n) keeps |i n - j m| below `gap`.
.smirnov_chance <- function(gap, m, n) {
  if (m + n > 1000) stop()
  paths <- c(1, numeric(n))
  for (i in 0:m) {
    inside <- abs(i * n - 0:n * m) < gap
    paths <- cumsum(paths * inside) * inside
  }
  paths[n + 1] / choose(m + n, n)
}

# Royston's (1992) approximation.
.shapiro_weights <- function(n) {
  scores <- stats::qnorm((seq_len(n) - 0.375) / (n + 0.25))
  top <- if (n > 5) c(n, n - 1) else n
  ends <- scores[top] / sqrt(sum(scores^2)) + c(
    polynomial_at(1 / sqrt(n), c(0, 0.221157, -0.147981, -2.07119, 4.434685, -2.706056)),
    polynomial_at(1 / sqrt(n), c(0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633))
  )[seq_along(top)]
  weights <- scores * sqrt((1 - 2 * sum(ends^2)) / (sum(scores^2) - 2 * sum(scores[top]^2)))
  replace(weights, c(top, n + 1 - top), c(ends, -ends))
}

# R can run these as they stand. Their results are remembered.
translated_null_laws <- list(simcarlo = list(
  .rank_sum_tails = .rank_sum_tails, .inversion_tails = .inversion_tails,
  .smirnov_chance = .smirnov_chance, .shapiro_weights = .shapiro_weights,
  .combinations = .combinations
))

polynomial_at <- function(x, coefficients) sum(coefficients * x^(seq_along(coefficients) - 1))

shapiro_p_value <- function(w, n) {
  if (w > 1 - 1e-6) stop()
  y <- log(1 - w)
  if (n <= 11) {
    y <- -log(0.459 * n - 2.273 - y)
    centre <- polynomial_at(n, c(0.544, -0.39978, 0.025054, -6.714e-4))
    spread <- polynomial_at(n, c(1.3822, -0.77857, 0.062767, -0.0020322))
  } else {
    centre <- polynomial_at(log(n), c(-1.5861, -0.31082, -0.083751, 0.0038915))
    spread <- polynomial_at(log(n), c(-0.4803, -0.082676, 0.0030302))
  }
  if (is.finite(y)) stats::pnorm((centre - y) / exp(spread)) else stop()
}

# The ranks, and the size of the group of ties that each heads.
tied_ranks <- function(x) {
  if (!length(x) || !all(is.finite(x))) stop()
  if (!has_old_rank_tests && anyDuplicated(signif(as.numeric(unique(x)), 7))) stop()
  ranks <- rank(unname(x))
  list(ranks = ranks, ties = as.numeric(tabulate(ranks)))
}

summed_ranks <- function(x, y) {
  m <- as.numeric(length(x))
  n <- as.numeric(length(y))
  all <- if (m * n > 0) tied_ranks(c(x, y)) else stop()
  list(
    statistic = c(W = sum(all$ranks[seq_len(m)]) - m * (m + 1) / 2), sizes = c(m, n),
    tied = max(all$ties) > 1, mean = m * n / 2,
    variance = m * n / 12 * (m + n + 1 - sum(all$ties^3 - all$ties) / ((m + n) * (m + n - 1)))
  )
}

signed_ranks <- function(x) {
  zeros <- x == 0
  if (any(zeros) && !has_old_rank_tests) stop()
  x <- x[!zeros]
  n <- as.numeric(length(x))
  all <- tied_ranks(abs(x))
  list(
    statistic = c(V = sum(all$ranks[x > 0])), sizes = n, tied = any(zeros) || max(all$ties) > 1,
    mean = n * (n + 1) / 4, variance = n * (n + 1) * (2 * n + 1) / 24 -
      sum(all$ties^3 - all$ties) / 48
  )
}

rank_groups_test <- function(groups) {
  for (x in groups) if (!is_sample(x) || !length(x)) stop()
  sizes <- if (length(groups) > 1) unname(lengths(groups)) else stop()
  all <- tied_ranks(unlist(groups, use.names = FALSE))
  n <- as.numeric(sum(sizes))
  totals <- diff(c(0, cumsum(all$ranks)[cumsum(sizes)]))
  statistic <- (12 * sum(totals^2 / sizes) / (n * (n + 1)) - 3 * (n + 1)) /
    (1 - sum(all$ties^3 - all$ties) / (n^3 - n))
  chi_squared_test(c(`Kruskal-Wallis chi-squared` = statistic), length(sizes) - 1L)
}

spearman_test <- function(x, y, alternative, exact) {
  n <- length(x)
  rho <- .covariances(rank(x), rank(y), TRUE)
  s <- (n^3 - n) * (1 - rho) / 6
  if (is.null(exact)) exact <- TRUE
  if (exact && (anyDuplicated(x) || anyDuplicated(y))) {
    warning_is_unheard()
    exact <- FALSE
  }
  if (exact && (n < 10 || n == 1290) || abs(rho) > 1 - 1e-9) stop()
  tails <- if (exact && n < 1290) {
    c(spearman_tail(round(s), n, 1), spearman_tail(round(s) + 2, n, -1))
  } else {
    stats::pt(c(1, -1) * rho * sqrt((n - 2) / (1 - rho^2)), n - 2)
  }
  side <- side_of(alternative)
  p <- if (side == 0) min(2 * tails[1 + (rho >= 0)], 1) else tails[1 + (side > 0)]
  test_result(list(statistic = c(S = s), p.value = p, estimate = c(rho = rho)))
}

# The Edgeworth series of Best and Roberts (1975), for the upper tail if `side` is 1.
spearman_tail <- function(s, n, side) {
  x <- (6 * (s - 1) / (n * (n^2 - 1)) - 1) * sqrt(n - 1)
  terms <- c(
    0.2274 + (0.2531 + 0.1745 / n) / n, -0.0758 + (0.1033 + 0.3932 / n) / n,
    -(0.0879 + 0.0151 / n) / n, (0.0072 - 0.0831 / n) / n, 0.0131 / n^2, -4.6e-4 / n^2
  )
  min(max(side * x / n * polynomial_at(x^2, terms) / exp(x^2 / 2) + stats::pnorm(-side * x), 0), 1)
}

kendall_test <- function(x, y, alternative, exact) {
  n <- as.numeric(length(x))
  tau <- kendall_tau(x, y)
  if (is.null(exact)) exact <- n < 50
  tied <- anyDuplicated(x) || anyDuplicated(y)
  if (exact && !tied) {
    pairs <- n * (n - 1) / 2
    agreeing <- round((tau + 1) * pairs / 2)
    statistic <- c(`T` = agreeing)
    tails <- .inversion_tails(n)[c(agreeing, pairs - agreeing) + 1]
  } else {
    if (exact) warning_is_unheard()
    # Sums over the groups of ties, of the two variables.
    both <- function(f) c(sum(f(tied_ranks(x)$ties)), sum(f(tied_ranks(y)$ties)))
    doubles <- both(function(t) t * (t - 1))
    triples <- both(function(t) t * (t - 1) * (t - 2))
    variance <- (n * (n - 1) * (2 * n + 5) - sum(2 * triples + 9 * doubles)) / 18 +
      prod(doubles) / (2 * n * (n - 1)) + prod(triples) / (9 * n * (n - 1) * (n - 2))
    statistic <- c(z = tau * sqrt(prod(n * (n - 1) - doubles) / 4 / variance))
    tails <- stats::pnorm(c(1, -1) * statistic[[1]])
  }
  p <- p_value(alternative, tails[1], tails[2])
  test_result(list(statistic = statistic, p.value = p, estimate = c(tau = tau)))
}

distance_test <- function(d, below) {
  test_result(list(statistic = c(D = d), p.value = min(max(1 - below, 0), 1)))
}

# The two series of Kolmogorov's limit, cut short where R cuts them.
kolmogorov_limit <- function(x) {
  if (x < 1) return(sqrt(2 * pi) / x * exp(-pi^2 / (8 * x^2)))
  total <- 1
  for (k in 1:9) {
    term <- 2 * (-1)^k * exp(-2 * k^2 * x^2)
    total <- total + term
    if (abs(term) <= 1e-6 && k > 1) break
  }
  total
}

# Durbin's matrix, as in Marsaglia, Tsang and Wang (2003).
kolmogorov_chance <- function(d, n) {
  k <- floor(n * d) + 1
  size <- 2 * k - 1
  h <- k - n * d
  lags <- seq_len(size) - rep(seq_len(size), each = size) + 1
  steps <- matrix(as.numeric(lags >= 0), size)
  steps[, 1] <- steps[, 1] - h^seq_len(size)
  steps[size, ] <- steps[size, ] - h^(size:1)
  steps[size, 1] <- steps[size, 1] + max(2 * h - 1, 0)^size
  steps <- steps / cumprod(c(1, seq_len(size)))[pmax(lags, 0) + 1]
  state <- as.numeric(seq_len(size) == k)
  if (n > 500) stop()
  for (i in seq_len(n)) {
    state <- .array_op("product", size, c(size, size, 1), steps, state) * (i / n)
  }
  state[k]
}
