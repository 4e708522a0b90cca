# Rules for simulations: classical tests. See R/translate-table.R.
#
# Their results lack some members, whose names they list in the attribute ".partial". A run that
# asks for one is made again, with R's own function. .mentions() says whether the user's code may
# ask for a member, so that a costly one can be left out.

.mentions <- intrinsic(".mentions")

# nolint start: object_name_linter. The arguments are named by R.
translated_tests <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  simcarlo = list(
    .t_test = function(x, y = NULL, alternative = "two.sided", mu = 0, paired = FALSE,
                       var.equal = FALSE, conf.level = 0.95) {
      x <- observed(if (paired) paired_differences(x, y) else x)
      if (paired || is.null(y)) {
        error <- sqrt(stats::var(x) / length(x))
        means <- `names<-`(mean(x), if (paired) paired_mean_name else "mean of x")
        return(t_test_result(means, error, length(x) - 1, alternative, mu, conf.level))
      }
      two_sample_t_test(x, observed(y), alternative, mu, var.equal, conf.level)
    },
    .t_test_by_group = function(sides, ...) {
      groups <- two_groups(sides)
      test <- .with_attribute(.t_test(groups[[1]], groups[[2]], ...), ".partial", NULL)
      if (.mentions("estimate")) names(test$estimate) <- paste("mean in group", names(groups))
      test_result(test)
    },
    .var_test = function(x, y, ratio = 1, alternative = "two.sided", conf.level = 0.95) {
      x <- observed(x)
      y <- observed(y)
      df <- c(`num df` = length(x) - 1L, `denom df` = length(y) - 1L)
      estimate <- stats::var(x) / stats::var(y)
      if (plain_number(ratio) <= 0 || conf.level <= 0 || conf.level >= 1) stop()
      below <- stats::pf(estimate / ratio, df[[1]], df[[2]])
      test <- list(
        statistic = c(F = estimate / ratio), parameter = df,
        p.value = p_value(alternative, below, 1 - below),
        estimate = c(`ratio of variances` = estimate)
      )
      if (.mentions("conf.int") && side_of(alternative) == 0) {
        ends <- estimate / stats::qf((1 + c(1, -1) * conf.level) / 2, df[[1]], df[[2]])
        test$conf.int <- with_level(ends, conf.level)
      }
      test_result(test)
    },
    .var_test_by_group = function(sides, ...) {
      groups <- two_groups(sides)
      .var_test(groups[[1]], groups[[2]], ...)
    },
    .bartlett_test = function(x, g) bartlett_test(if (is.list(x)) x else split(x, factor(g))),
    .bartlett_test_by_group = function(sides) bartlett_test(split(sides[[1]], factor(sides[[2]]))),
    .oneway_test = function(...) stop(),
    .oneway_test_by_group = function(sides, var.equal = FALSE) {
      one_way_test(group_moments(split(sides[[1]], factor(sides[[2]]))), var.equal)
    }
  ),
  stats = list(
    cor.test = function(x, y, alternative = "two.sided", method = "pearson", exact = NULL,
                        conf.level = 0.95) {
      if (!is_sample(x) || !is_sample(y)) stop()
      complete <- complete.cases(x, y)
      if (sum(complete) < 4) stop()
      x <- x[complete]
      y <- y[complete]
      switch(one_word(method),
        pearson = correlation_test(x, y, side_of(alternative), conf.level),
        spearman = spearman_test(x, y, alternative, exact),
        kendall = kendall_test(x, y, alternative, exact), stop()
      )
    },
    fisher.test = function(x, y = NULL, alternative = "two.sided") {
      if (!is.null(y)) x <- table(factor(x), factor(y))
      if (!is.numeric(x) || !identical(dim(x), c(2L, 2L)) || any(x < 0 | x != floor(x))) stop()
      chances <- hypergeometric_chances(x[[1]] + x[[2]], x[[3]] + x[[4]], x[[1]] + x[[3]])
      side <- side_of(alternative)
      counted <- side * (seq_along(chances) - 1 - x[[1]]) >= 0
      if (side == 0) counted <- chances <= chances[x[[1]] + 1] * (1 + 1e-7)
      test_result(list(p.value = min(sum(chances[counted]), 1)))
    },
    mcnemar.test = function(x, y = NULL, correct = TRUE) {
      if (!is.null(y)) x <- table(x, y)
      if (!is.numeric(x) || !identical(dim(x), c(2L, 2L)) || any(x < 0)) stop()
      gap <- abs(x[[2]] - x[[3]])
      statistic <- (gap - (correct && gap > 0))^2 / (x[[2]] + x[[3]])
      chi_squared_test(c(`McNemar's chi-squared` = statistic), 1)
    },
    shapiro.test = function(x) {
      x <- sort(as.numeric(observed(x)))
      n <- length(x)
      if (n < 4 || n > 5000 || !is.finite(sum(x)) || x[n] - x[1] < 1e-9) stop()
      w <- .covariances(x, .shapiro_weights(n), TRUE)^2
      test_result(list(statistic = c(W = w), p.value = shapiro_p_value(w, n)))
    },
    chisq.test = function(x, y = NULL, correct = TRUE, p = rep(1 / length(x), length(x))) {
      if (!is.null(y)) x <- table(factor(x), factor(y))
      if (is.null(y) && is.matrix(x) && min(dim(x)) == 1) x <- as.vector(x)
      if (!is.numeric(x) || any(x < 0) || length(dim(x)) > 2 || min(dim(x), length(x)) < 2) stop()
      if (is.matrix(x)) {
        expected <- rep(rowSums(x), ncol(x)) * rep(colSums(x), each = nrow(x)) / sum(x)
        df <- (nrow(x) - 1L) * (ncol(x) - 1L)
        return(pearson_test(x, expected, df, correct && df == 1))
      }
      if (length(p) != length(x) || abs(sum(p) - 1) > 1e-8) stop()
      pearson_test(x, sum(x) * p, length(x) - 1, FALSE)
    },
    prop.test = function(x, n, p = 0.5, alternative = "two.sided", conf.level = 0.95,
                         correct = TRUE) {
      if (is.matrix(x) && ncol(x) == 2 && missing(n)) {
        n <- unname(rowSums(x))
        x <- unname(x[, 1])
      }
      k <- length(x)
      if (!is_sample(x) || length(n) != k || any(x < 0 | x > n | n <= 0) || length(p) != 1) stop()
      if (k > 1 && !missing(p) || p <= 0 || p >= 1 || conf.level <= 0 || conf.level >= 1) stop()
      if (k > 1) p <- sum(x) / sum(n)
      test <- pearson_test(
        c(x, n - x), c(n * p, n * (1 - p)), if (k == 1) 1L else k - 1, correct && k <= 2
      )
      test <- .with_attribute(test, ".partial", NULL)
      side <- side_of(alternative)
      if (side != 0 && k <= 2) {
        z <- sign(x[[1]] / n[[1]] - p) * sqrt(test$statistic[[1]])
        test$p.value <- stats::pnorm(-side * z)
      }
      if (.mentions("estimate")) {
        test$estimate <- `names<-`(as.vector(x / n), if (k == 1) "p" else paste("prop", seq_len(k)))
      }
      if (.mentions("conf.int") && k <= 2 && is.null(names(c(x, n, p)))) {
        test$conf.int <- with_level(
          proportion_interval(x, n, p, side, conf.level, correct), conf.level
        )
      }
      test_result(test)
    },
    binom.test = function(x, n, p = 0.5, alternative = "two.sided", conf.level = 0.95) {
      if (whole_number(x) > whole_number(n) || n < 1 || p <= 0 || p >= 1) stop()
      if (!is.null(names(c(x, n, p)))) stop()
      side <- side_of(alternative)
      chances <- stats::dbinom(0:n, n, p)
      counted <- if (side == 0) chances <= chances[x + 1] * (1 + 1e-7) else side * (0:n - x) >= 0
      test <- list(
        p.value = min(sum(chances[counted]), 1), estimate = c(`probability of success` = x / n)
      )
      if (.mentions("conf.int")) {
        tail <- (1 - conf.level) / (2 - abs(side))
        test$conf.int <- with_level(c(
          if (x == 0 || side < 0) 0 else stats::qbeta(tail, x, n - x + 1),
          if (x == n || side > 0) 1 else stats::qbeta(1 - tail, x + 1, n - x)
        ), conf.level)
      }
      test_result(test)
    }
  )
)
# nolint end

.muffled <- intrinsic(".muffled")

paired_mean_name <- names(stats::t.test(1:2, c(1, 3), paired = TRUE)$estimate)

# A warning can come only from R.
warning_is_unheard <- function() if (!.muffled()) stop()

observed <- function(x) {
  if (!is.numeric(x)) stop()
  if (is.vector(x) && !anyNA(x)) x else as.vector(x)[!is.na(as.vector(x))]
}

paired_differences <- function(x, y) {
  if (!is_sample(x) || !is_sample(y) || length(x) != length(y)) stop()
  # The difference of infinities is not a missing value.
  if (any(is.infinite(x))) stop() else x - y
}

two_groups <- function(sides) {
  groups <- split(sides[[1]], factor(sides[[2]]))
  if (length(groups) == 2) groups else stop()
}

is_sample <- function(x) is.numeric(x) && (is.vector(x) || !is.object(x) && !is.array(x))

partial_record <- function(members, class, absent) {
  .with_attribute(.with_attribute(members, "class", class), ".partial", absent)
}

test_result <- function(members) {
  partial_record(members, "htest", c(
    "statistic", "parameter", "conf.int", "estimate", "null.value", "alternative", "method",
    "data.name", "observed", "expected", "residuals", "stdres"
  ))
}

# switch() would take a number for a position.
one_word <- function(x) if (is.character(x)) x else stop()

side_of <- function(alternative) {
  switch(one_word(alternative),
    two.sided = , two.side = , two = , t = 0, less = , l = -1, greater = , g = 1, stop()
  )
}

p_value <- function(alternative, below, above) {
  if (is.na(below)) stop()
  switch(side_of(alternative) + 2, below, min(2 * below, 2 * above, 1), above)
}

t_p_value <- function(t, df, side) {
  if (side == 0) 2 * stats::pt(-abs(t), df) else stats::pt(-side * t, df)
}

sided_interval <- function(centre, reach, side) {
  c(if (side < 0) -Inf else centre - reach, if (side > 0) Inf else centre + reach)
}

with_level <- function(ends, level) {
  if (level > 0 && level < 1) .with_attribute(ends, "conf.level", level) else stop()
}

two_sample_t_test <- function(x, y, alternative, mu, pooled, level) {
  nx <- length(x)
  ny <- length(y)
  vx <- stats::var(x)
  vy <- stats::var(y)
  if (pooled) {
    df <- nx + ny - 2
    squared_error <- ((nx - 1) * vx + (ny - 1) * vy) / df * (1 / nx + 1 / ny)
  } else {
    # R rounds these roots too, and a permutation test needs its last digit.
    squared_error <- sqrt(vx / nx)^2 + sqrt(vy / ny)^2
    df <- squared_error^2 / ((vx / nx)^2 / (nx - 1) + (vy / ny)^2 / (ny - 1))
  }
  means <- c(`mean of x` = mean(x), `mean of y` = mean(y))
  t_test_result(means, sqrt(squared_error), df, alternative, mu, level)
}

t_test_result <- function(means, error, df, alternative, mu, level) {
  centre <- if (length(means) == 1) means[[1]] else means[[1]] - means[[2]]
  if (error <= 1e-14 * abs(means[[1]]) + 1e-14 * abs(centre) || level <= 0 || level >= 1) stop()
  t <- (centre - mu[[1]]) / error
  side <- if (is.vector(mu) && length(mu) == 1 && !is.na(mu)) side_of(alternative) else stop()
  test <- list(
    statistic = c(t = t), parameter = c(df = df), p.value = t_p_value(t, df, side),
    estimate = means, stderr = error
  )
  # R hands the name of `mu` on to these.
  if (!is.null(names(mu))) names(test$p.value) <- names(mu)
  if (.mentions("conf.int") && is.null(names(mu))) {
    reach <- stats::qt(if (side == 0) 1 - (1 - level) / 2 else level, df)
    test$conf.int <- with_level(mu + sided_interval(t, reach, side) * error, level)
  }
  test_result(test)
}

pearson_test <- function(observed, expected, df, yates) {
  if (any(expected <= 0)) stop()
  if (any(expected < 5)) warning_is_unheard()
  gaps <- abs(as.vector(observed) - as.vector(expected))
  statistic <- sum((gaps - (if (yates) min(0.5, gaps) else 0))^2 / as.vector(expected))
  chi_squared_test(c(`X-squared` = statistic), df)
}

chi_squared_test <- function(statistic, df) {
  if (!is.finite(statistic)) stop()
  test_result(list(
    statistic = statistic, parameter = c(df = df),
    p.value = stats::pchisq(statistic[[1]], df, lower.tail = FALSE)
  ))
}

# Wilson's interval for one proportion, and Wald's for a difference, with Yates's correction.
proportion_interval <- function(x, n, p, side, level, correct) {
  z <- stats::qnorm(if (side == 0) (1 + level) / 2 else level)
  shares <- x / n
  if (length(x) == 2) {
    gap <- shares[1] - shares[2]
    reach <- z * sqrt(sum(shares * (1 - shares) / n)) + correct * min(sum(1 / n) / 2, abs(gap))
    return(pmin(pmax(sided_interval(gap, reach, side), -1), 1))
  }
  centres <- shares + c(-1, 1) * correct * min(0.5, abs(x - n * p)) / n
  shift <- z^2 / (2 * n)
  spreads <- z * sqrt(pmax(centres * (1 - centres) / n + shift / (2 * n), 0))
  ends <- (centres + shift + c(-1, 1) * spreads) / (1 + 2 * shift)
  c(
    if (side < 0 || centres[1] <= 0) 0 else max(ends[1], 0),
    if (side > 0 || centres[2] >= 1) 1 else min(ends[2], 1)
  )
}

correlation_test <- function(x, y, side, level) {
  r <- .covariances(x, y, TRUE)
  df <- length(x) - 2L
  t <- sqrt(df) * r / sqrt(1 - r^2)
  if (level <= 0 || level >= 1) stop()
  test <- list(
    statistic = c(t = t), parameter = c(df = df), p.value = t_p_value(t, df, side),
    estimate = c(cor = r)
  )
  if (.mentions("conf.int")) {
    reach <- stats::qnorm(if (side == 0) (1 + level) / 2 else level) / sqrt(df - 1)
    test$conf.int <- with_level(tanh(sided_interval(atanh(r), reach, side)), level)
  }
  test_result(test)
}

group_moments <- function(groups) {
  for (x in groups) if (!is_sample(x) || length(x) < 2 || !is.finite(sum(x))) stop()
  each <- function(f) unlist(lapply(groups, f), use.names = FALSE)
  if (length(groups) < 2) stop()
  list(sizes = each(length), means = each(mean), variances = each(stats::var))
}

bartlett_test <- function(groups) {
  moments <- group_moments(groups)
  df <- moments$sizes - 1
  pooled <- sum(df * moments$variances) / sum(df)
  statistic <- (sum(df) * log(pooled) - sum(df * log(moments$variances))) /
    (1 + (sum(1 / df) - 1 / sum(df)) / (3 * (length(df) - 1)))
  chi_squared_test(c(`Bartlett's K-squared` = statistic), length(df) - 1)
}

# Welch's (1951), unless the variances are `pooled`.
one_way_test <- function(moments, pooled) {
  sizes <- moments$sizes
  k <- length(sizes)
  weights <- sizes / if (pooled) sum((sizes - 1) * moments$variances) /
    sum(sizes - 1) else moments$variances
  f <- sum(weights * (moments$means - sum(weights * moments$means) / sum(weights))^2) / (k - 1)
  imbalance <- sum((1 - weights / sum(weights))^2 / (sizes - 1)) / (k^2 - 1)
  if (!pooled) f <- f / (1 + 2 * (k - 2) * imbalance)
  df <- c(`num df` = k - 1, `denom df` = if (pooled) sum(sizes - 1) else 1 / (3 * imbalance))
  if (!is.finite(f)) stop()
  test_result(list(
    statistic = c(F = f), parameter = df, p.value = stats::pf(f, k - 1, df[[2]], lower.tail = FALSE)
  ))
}
