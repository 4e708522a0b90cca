# The interpreter behind mc_replicate(), mc_simulate() and step functions, against R itself.

test_that("random programs give R's values, or leave them to R", {
  set.seed(as.integer(Sys.getenv("SIMCARLO_PROGRAM_SEED", "1")))
  found <- compare_random_calls(as.integer(Sys.getenv("SIMCARLO_PROGRAMS", "600")))
  expect_equal(setdiff(found, c("same", "left to R")), character())
  expect_gt(mean(found == "same"), 0.5)
})

test_that("the language is R's", {
  expect_as_in_r(alist(
    {
      seen <- NULL
      while (length(seen) < 5) seen <- c(seen, length(seen) * half)
      seen
    },
    {
      copy <- x
      copy[9] <- 1L
      copy[copy > 3] <- 0
      list(copy, x)
    },
    {
      items$bb[two] <- 7
      names(items)[1] <- word
      d$z <- d$u * 2
      d[two, "u"] <- 0
      d$v[k == 1] <- 9L
      list(items, d)
    },
    {
      total <- 0
      add <- function(by = step, step = two) total <<- total + by
      for (i in k) {
        if (i == 2) next
        if (i == 6) break
        add(st = i)
      }
      total
    },
    {
      up <- down <- 0
      ifelse(yes, up <- up + 1, down <- down + 1)
      c(up, down)
    },
    {
      fib <- function(n) if (n < 2) n else fib(n - 1) + fib(n - 2)
      sum <- 3
      sum(fib(10 * one), sum)
    },
    {
      pick <- function(how = c("low", "high"), ...) switch(match.arg(how), low = min(...), max(...))
      c(pick(, x, y), pick("high", x))
    },
    {
      kept <- tryCatch(solve(square), error = function(e) NA)
      suppressWarnings(kept <- kept * 2)
      kept
    },
    p.adjust(x / 50 + 0.02), p.adjust(named / 9, "BH"), apply(m, 1, mean), rownames(m), m %*% t(m),
    replicate(two, m), sapply(s, nchar), sapply(items, "length"), with(d, u * v + one),
    subset(d, u > 2 & w == word), d[k, ], d[k, ][k, c("w", "u")], as.matrix(d[k, 1:2]),
    rle(mask)$lengths, names(which.max(table(s))), table(g, s), counts[["a"]], cbind(x, y + 1),
    grepl("ba", paste(s, collapse = "")), quantile(x, c(0.025, 1 / 3)), mean(x, trim = 0.2),
    cor(d[1:2]), cov(titled), cumsum(rep(one / 10, 10)) == 1, 2^k, 10^(k - 3), qt(half / 3, k),
    titled^2, named^2L, mask^2, counts^2, nothing^2, (x - mean(x))^two,
    choose(k, titled), `dim<-`(named, nothing), c(p = nothing, one),
    det(square), as.numeric(names(table(k))), cut(x, c(-1, 1, 4), c("low", "high"), TRUE)
  ))
})

test_that("the rules of the static compiler serve too", {
  expect_as_in_r(alist(
    dnorm(x, 1, 2), dgamma(x, 2, 3), dbeta(half, 2, 3), dt(x, 3), dbinom(k, 7, half), dexp(x),
    dpois(k, 2, log = TRUE), dmultinom(k, prob = k), pgamma(x, 2), pbinom(k, 7, half), plogis(x),
    qchisq(half, 3), qpois(half, 3), qnorm(half / 3), besselI(half, 1), chol(square),
    solve(square, pair), backsolve(chol(square), pair), tcrossprod(m), kronecker(square, m),
    mahalanobis(pair, pair * 2, square), beta(half, two), seq.int(two, 5), seq.int(k)
  ))
})

test_that("sums are R's to the last bit, on which ties depend", {
  set.seed(1)
  values <- list(rows = matrix(round(rnorm(3000, 20, 5), 1), 100))
  f <- hidden_function(quote(cbind(apply(rows, 1, mean), apply(rows, 1, sum))), values)
  skip_if_not(capabilities("long.double"))
  expect_identical(mc_replicate(1, f(), FALSE, compile = "always")[[1]], f())
})

test_that("tests and fits have R's numbers", {
  set.seed(2)
  values <- list(
    x = rnorm(30), y = rnorm(30, 1, 2), g = sample(c("a", "b", "c"), 30, TRUE), z = rpois(30, 2),
    hit = rbinom(30, 1, 0.5), cells = matrix(c(20, 11, 9, 25), 2), d = cars, long = rnorm(70)
  )
  members <- function(calls, ...) {
    unlist(lapply(calls, function(code) lapply(c(...), function(name) call("$", code, name))))
  }
  t_tests <- alist(
    t.test(x), t.test(x, y, conf.level = 0.9), t.test(x, mu = 1, alternative = "less"),
    t.test(x, y, var.equal = TRUE, alternative = "greater"), t.test(y ~ hit),
    t.test(dist ~ speed > 15, data = d), cor.test(x, y), cor.test(x, y, "less")
  )
  others <- alist(
    t.test(x, y, paired = TRUE), var.test(x, y), chisq.test(cells), chisq.test(c(cells)),
    prop.test(cells[1, ], c(50, 60)), prop.test(cells[1], 50, 0.3, "greater"), wilcox.test(x, y),
    prop.test(cells[1, ], c(50, 60), alternative = "less"), wilcox.test(x[1:3], y[1:5], "greater"),
    wilcox.test(x, long), wilcox.test(long[1:49], long[22:70] + 0.3)
  )
  exact <- alist(binom.test(sum(hit), 40), binom.test(sum(hit), 30, 0.3, "less"))
  expect_as_in_r(c(
    members(t_tests, "statistic", "parameter", "p.val", "conf.int", "estimate"),
    members(others, "statistic", "p.value"), members(exact, "p.value", "conf.int")
  ), values)
  fits <- alist(
    lm(y ~ x), lm(y ~ x * z + I(x^2) - 1), lm(y ~ g + log(z + 1)), lm(y ~ 1),
    lm(dist ~ speed, d[z + 2 * hit + 1, ])
  )
  uses <- alist(
    coef(FIT), resid(FIT), FIT$fitted, vcov(FIT), confint(FIT), coef(summary(FIT)),
    summary(FIT)$adj.r.squared, summary(FIT)$sigma, summary(FIT)$fstatistic
  )
  using <- function(uses, fit) lapply(uses, function(use) do.call(substitute, list(use, fit)))
  for (fit in fits) expect_as_in_r(using(uses, list(FIT = fit)), values)
  for (fit in alist(glm(hit ~ x + g, binomial), glm(z ~ y, family = poisson(link = "log")))) {
    expect_as_in_r(using(c(uses[c(1, 4, 6)], quote(FIT$deviance)), list(FIT = fit)), values)
  }
})

test_that("tibbles and pipes compile", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("magrittr")
  values <- list(d = tibble::as_tibble(cars), k = c(3, 3, 1))
  expect_as_in_r(alist(d[k, ], d[k, 1], d[k, ]$dist, coef(lm(dist ~ speed, d))), values)
  `%>%` <- magrittr::`%>%`
  slope <- function() cars %>% lm(dist ~ speed, data = .) %>% .$coef %>% rev() %>% head(1)
  expect_equal(mc_replicate(1, slope(), compile = "always"), slope())
})

# The chi-squared test of one table of counts against chances; false alarms are 1 in 10,000.
expect_frequencies <- function(x, chances) {
  counts <- table(factor(x, names(chances)))
  expect_equal(sum(counts), length(x))
  expect_gt(chisq.test(counts, p = chances)$p.value, 1e-4)
}

test_that("sample() gives each arrangement its chance", {
  set.seed(3)
  drawn <- function(code) eval.parent(bquote(mc_replicate(2e4, .(code), compile = "always")))
  w <- c(a = 0.5, b = 0.3, c = 0.2, d = 0)
  pairs <- outer(w, w) / (1 - w) * (1 - diag(4))
  pairs <- setNames(c(pairs), outer(names(w), names(w), paste0))
  expect_frequencies(
    drawn(quote(paste(sample(names(w), 2, prob = w), collapse = ""))), pairs[pairs > 0]
  )
  expect_frequencies(drawn(quote(sample(names(w), 1, prob = w))), w[1:3])
  expect_frequencies(drawn(quote(sample(20, 30, TRUE, 1:20)[30])), setNames(1:20 / 210, 1:20))
  orders <- setNames(rep(1 / 6, 6), c(123, 132, 213, 231, 312, 321))
  expect_frequencies(drawn(quote(sum(sample(3) * c(100, 10, 1)))), orders)
  for (size in c(5, 9, 40)) {
    for (n in c(40, 4000)) {
      last <- mc_replicate(2e3, {
        hand <- sample(n, size)
        if (anyDuplicated(hand)) -1 else (hand[size] - 1) %/% (n / 8)
      }, compile = "always")
      expect_frequencies(last, setNames(rep(1 / 8, 8), 0:7))
    }
  }
})

test_that("draws have R's parameters, defaults and types", {
  set.seed(4)
  draws <- alist(
    runif(n, max = 3), rnorm(n, sd = 2), rlnorm(n, 1), rexp(n, 3), rgamma(n, 2, 3), rt(n, 4),
    rgamma(n, 2, scale = 3), rbeta(n, 2, 5), rchisq(n, 3), rf(n, 3, 9), rcauchy(n, 1), rlogis(n),
    rweibull(n, 2), rbinom(n, 9, 0.3), rpois(n, c(2, 20)), rgeom(n, 0.2), rnbinom(n, 2, 0.4),
    rnbinom(n, 2, mu = 7), rmultinom(n, 9, c(2, 0, 1, 3))[3, ], mc_rinvgamma(n, 3),
    mc_rmvnorm(n, 1:2, matrix(c(2, 1, 1, 2), 2))[, 2], mc_rnorm(n, 2)
  )
  for (draw in draws) {
    for (n in c(1, 10)) {
      ours <- eval(bquote(mc_replicate(2000 / n, .(draw), compile = "always")))
      theirs <- eval(call("replicate", 2000 / n, draw))
      expect_type(ours, typeof(theirs))
      expect_gt(suppressWarnings(ks.test(ours, theirs)$p.value), 1e-5)
    }
  }
})

test_that("a dozen classic studies have R's distributions, on any number of threads", {
  data <- list2env(study_data())
  for (study in classic_studies()) {
    run <- function() eval(bquote(mc_replicate(5000, .(study), compile = "always")), data)
    ours <- withr::with_seed(5, with_threads(2, run()))
    theirs <- withr::with_seed(6, eval(call("replicate", 600, study), data))
    expect_identical(withr::with_seed(5, with_threads(1, run())), ours)
    expect_identical(ours[0], theirs[0])
    expect_gt(suppressWarnings(ks.test(ours + 0, theirs + 0)$p.value), 1e-4)
    expect_gt(t.test(ours, theirs)$p.value, 1e-4)
  }
})

test_that("a rare case that needs R is counted as often as it happens", {
  # Starting again with other numbers would give about half as many.
  set.seed(7)
  rare <- function() {
    test <- t.test(rnorm(3))
    runif(1) < 0.01 && nchar(sprintf("%s", test$method)) > 0
  }
  expect_silent(hits <- replicate(150, sum(mc_replicate(50, rare(), compile = "always"))))
  expect_gt(binom.test(sum(hits), 150 * 50, 0.01)$p.value, 1e-4)

  # The same runs meet it, whether R is needed or not.
  run <- function(code) {
    withr::with_seed(8, eval(bquote(mc_replicate(2000, compile = "always", {
      p <- t.test(rnorm(3))$p.value
      if (runif(1) < 0.02) .(code) else p
    }))))
  }
  expect_identical(run(quote(nchar(sprintf("%.1f", p)) + 0)), run(3))
  warned <- capture_warnings(
    ends <- mc_replicate(1000, if (runif(1) < 0.01) max(rnorm(0)) else 1, compile = "always")
  )
  expect_length(warned, sum(ends == -Inf))
  expect_gt(length(warned), 0)
})

test_that("R takes a rare form of apply() and calls the closure back", {
  run <- function(code) {
    withr::with_seed(9, eval(bquote(mc_replicate(2000, compile = "always", {
      calls <- 0
      add <- function(x, y = 0, by = 1) by * (calls <<- calls + 1) + sum(x) + y + runif(1)
      if (runif(1) < 0.005) sum(.(code)) + calls else 0
    }))))
  }
  expected <- run(quote(c(add(4, by = 2), add(4, by = 2))))
  expect_gt(sum(expected > 0), 0)
  expect_identical(run(quote(apply(array(1, c(2, 2, 2)), 3, add, by = 2))), expected)
  expect_identical(run(quote(apply(array(1, c(2, 2, 2)), 3, "sum"))), 8 * (expected > 0))
  expect_error(run(quote(apply(array(1, c(2, 2, 2)), 3, function(x) stop("mine")))), "failed: mine")
})

test_that("a program that must give up says so", {
  set.seed(9)
  odd <- function() {
    k <- 0
    count <- function() k <<- k + 4
    if (runif(1) < 0.002) unname(setNames(count(), count())) else 0
  }
  expect_warning(
    values <- suppressMessages(mc_replicate(2000, odd())),
    class = "simcarlo_warning_restart"
  )
  expect_true(all(values %in% c(0, 8)))
  for (code in alist(t.test(rnorm(3)), function() 1)) {
    expect_error(eval(bquote(mc_replicate(2, .(code), compile = "always"))),
      class = "simcarlo_error_compile"
    )
  }
})

test_that("results may differ in type and length from run to run", {
  set.seed(10)
  sizes <- lengths(mc_replicate(2000, rnorm(rpois(1, 2)), compile = "always"))
  expect_within_mcse(mean(sizes), 2, sqrt(2 / 2000))
  mixed <- mc_replicate(200, if (runif(1) < 0.5) 1L else 2.5, FALSE, compile = "always")
  expect_setequal(unique(mixed), list(1L, 2.5))
  expect_identical(unique(vapply(mixed[unlist(mixed) == 1], typeof, "")), "integer")
  some <- function() if (runif(1) < 0.2) NA else c(a = 1, b = 2)
  expect_warning(study <- mc_simulate(some, n = 2000, compile = "always"), "NA")
  expect_equal(summary(study)$mean, 1:2)
  expect_within_mcse(summary(study)$runs[1], 1600, sqrt(2000 * 0.16))
  weather <- function(today) if (runif(1) < 0.1) setdiff(c("sun", "rain"), today) else today
  path <- mc_rmarkov(5000, weather, "sun", compile = "always")
  expect_within_mcse(mean(path[-1] != path[-5000]), 0.1, sqrt(0.09 / 5000))
})

test_that("rare errors and warnings meet their handlers", {
  set.seed(11)
  risky <- function() {
    x <- c(1, 2)
    size <- 2 + (runif(1) < 0.05)
    said <- tryCatch(length(x[1:2] <- if (size > 2) numeric() else 3:4), error = function(e) -1)
    c(said, x, suppressWarnings(min(rep(1, 3 - size))))
  }
  expect_silent(runs <- mc_replicate(1000, risky(), FALSE, compile = "always"))
  expect_setequal(unique(runs), list(c(2, 3, 4, 1), c(-1, 1, 2, Inf)))
})

test_that("a formula may be in a variable", {
  model <- dist ~ speed
  slope <- function(rows) coef(lm(model, cars[rows, ]))
  expect_equal(mc_replicate(1, slope(1:9), compile = "always")[, 1], slope(1:9))
  speed <- 9:1
  apart <- function(speed) coef(lm(model, cars[1:9, "dist", drop = FALSE]))
  expect_message(found <- mc_replicate(1, apart(1:9)), class = "simcarlo_message_fallback")
  expect_equal(found[, 1], apart(1:9))
})

test_that("mc_derive() compiles draws of any length", {
  set.seed(12)
  draws <- cbind(rate = rep(c(1, 9), 2000), scale = 2)
  total <- function(p) c(n = length(x <- rexp(rpois(1, p["rate"]), 1 / p[["scale"]])), sum = sum(x))
  derived <- as.matrix(mc_derive(draws, total, compile = "always"))
  expect_equal(colnames(derived), c("n", "sum"))
  means <- tapply(derived[, "sum"], draws[, "rate"], mean)
  expect_within_mcse(c(means), c(2, 18), sqrt(8 * c(1, 9) / 2000))
  distinct <- function(rate, scale) length(unique(c(rate, scale, 1)))
  expect_equal(c(as.matrix(mc_derive(draws, distinct, compile = "always"))), rep(2:3, 2000))
})

test_that("a run that is made again has R's own fit", {
  set.seed(13)
  gaps <- mc_replicate(300, compile = "always", {
    x <- rnorm(8)
    y <- x + rnorm(8)
    fit <- lm(y ~ I(2 * x))
    if (runif(1) < 0.05) predict(fit, list(x = 1))[[1]] - sum(coef(fit) * 1:2) else NA
  })
  expect_gt(sum(!is.na(gaps)), 0)
  expect_lt(max(abs(gaps), na.rm = TRUE), 1e-12)
})

test_that("a deck from expand.grid() and a difference of group means compile", {
  deck <- expand.grid(rank = 1:13, suit = c("c", "d", "h", "s"))
  expect_equal(mc_replicate(1, sum(deck[sample(52), ]$rank), compile = "always"), 364)
  for (group in list(sleep$group, gl(4, 5))) {
    code <- quote(diff(tapply(sleep$extra + 0 * runif(1), group, mean)))
    expect_equal(
      eval(call("mc_replicate", 2, code, compile = "always")), eval(call("replicate", 2, code))
    )
  }
})
