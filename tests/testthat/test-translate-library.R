# A call may be left to R for some data, as for ties or a perfect fit, but never answered wrongly.
expect_mostly_compiled <- function(codes, share, rounds = 1) {
  found <- replicate(rounds, vapply(codes, compare_with_r, "", study_values()))
  expect_equal(setdiff(found, c("same", "left to R")), character())
  expect_gt(mean(found == "same"), share)
}

test_that("models and what is asked of them agree with R", {
  set.seed(1)
  expect_mostly_compiled(sample(model_calls(), 150), 0.75)
})

test_that("classical tests agree with R", {
  set.seed(2)
  asks_for_p <- vapply(test_calls(), function(code) identical(code[[3]], quote(p.value)), NA)
  expect_mostly_compiled(test_calls()[asks_for_p], 0.75, 2)
  expect_mostly_compiled(test_calls()[!asks_for_p], 0.3)
})

test_that("data frames, dates, groups and series agree with R", {
  set.seed(3)
  expect_mostly_compiled(data_calls(), 0.9)
})

test_that("searches stop where R's do", {
  set.seed(4)
  expect_mostly_compiled(search_calls(), 0.9, 2)
})

test_that("the verbs of dplyr, and purrr's maps, agree with the packages", {
  skip_if_not_installed("dplyr")
  skip_if_not_installed("purrr")
  set.seed(5)
  expect_mostly_compiled(tidy_calls(), 0.9)
})

test_that("unfit arguments are left to R", {
  set.seed(6)
  values <- library_values()
  templates <- library_templates()
  codes <- replicate(250, random_call(values, templates), simplify = FALSE)
  found <- vapply(codes, compare_with_r, "", values)
  expect_equal(setdiff(found, c("same", "left to R")), character())
  expect_gt(sum(found == "same"), 25)
})

test_that("patterns match as R's do", {
  set.seed(7)
  atoms <- c("a", "b", ".", "[ab]", "[^a]", "\\d", "\\.", "[0-9]", " ")
  repeats <- c("", "", "", "+", "*", "?", "{2}", "{1,2}")
  branch <- function() {
    k <- sample(3, 1)
    steps <- paste0(sample(atoms, k, TRUE), sample(repeats, k, TRUE), collapse = "")
    paste0(if (runif(1) < 0.2) "^", steps, if (runif(1) < 0.2) "$")
  }
  codes <- alist(grepl(p, x), sub(p, "_", x), gsub(p, "_", x), strsplit(x, p))
  found <- replicate(40, {
    x <- replicate(8, paste(sample(c("a", "b", "1", ".", " "), 6, TRUE), collapse = ""))
    p <- paste(replicate(sample(2, 1), branch()), collapse = "|")
    vapply(codes, compare_with_r, "", list(x = x, p = p))
  })
  expect_equal(setdiff(found, c("same", "left to R")), character())
  expect_gt(mean(found == "same"), 0.5)
})

test_that("rows of a data frame's subclass keep their attributes, unless it has methods", {
  frame <- structure(cars, class = c("simcarlo_rows", "data.frame"), note = "kept")
  values <- list(d = frame, k = c(3, 3, 1))
  expect_as_in_r(alist(d[k, ], d[k, 1:2], d[k, ]$dist, coef(lm(dist ~ speed, d))), values)
  `$.simcarlo_rows` <- function(x, name) 0
  expect_error(
    mc_replicate(1, frame[sample(50), ]$dist, compile = "always"), class = "simcarlo_error_compile"
  )
})

test_that("with() finds a column wherever the code reads it", {
  x <- 100
  inner <- data.frame(y = 2)
  outer <- data.frame(x = 1)
  sums <- mc_replicate(1, with(outer, with(inner, (function(a = x) a + y)())), compile = "always")
  expect_equal(sums, 3)
})

test_that("a side effect compiles in a branch that no run takes, and otherwise happens", {
  draw <- function(seed = NULL) {
    if (!is.null(seed)) set.seed(seed)
    runif(1)
  }
  expect_length(unique(mc_replicate(5, draw(), compile = "always")), 5)
  expect_length(unique(suppressMessages(mc_replicate(5, draw(1)))), 1)
})

test_that("arima.sim(), rhyper() and slices of rows have R's laws", {
  set.seed(8)
  for (model in list(list(ar = c(0.5, -0.3), ma = 0.4), list(order = c(1, 1, 0), ar = 0.7))) {
    ours <- mc_replicate(2000, arima.sim(model, 6, sd = 2), FALSE, compile = "always")
    theirs <- replicate(2000, arima.sim(model, 6, sd = 2), FALSE)
    expect_identical(attributes(ours[[1]]), attributes(theirs[[1]]))
    product <- function(x) x[5] * x[6] + x[2]^2
    expect_gt(ks.test(sapply(ours, product), sapply(theirs, product))$p.value, 1e-4)
  }
  white <- mc_replicate(1e4, rhyper(1, 4, 6, 5), compile = "always")
  expect_type(white, "integer")
  expect_gt(chisq.test(tabulate(white + 1, 5), p = dhyper(0:4, 4, 6, 5))$p.value, 1e-4)
})

test_that("a rule's own variables do not find the user's functions", {
  assign("combine", function(...) readline(), globalenv())
  on.exit(rm("combine", envir = globalenv()))
  expect_equal(mc_replicate(1, Reduce(`+`, sample(4)), compile = "always"), 10)
})

test_that("a model that was fitted beforehand can be refitted, and simulated from", {
  set.seed(9)
  fit <- lm(dist ~ speed, cars)
  values <- list(fit = fit, part = cars[1:20, ])
  home <- list2env(values)
  refits <- alist(
    update(fit, data = part), lm(formula(fit), part), lm(reformulate("speed", "dist"), part)
  )
  for (code in refits) {
    ours <- eval(bquote(mc_replicate(1, coef(.(code)), compile = "always")), home)
    expect_equal(drop(ours), coef(eval(code, home)))
  }
  counts <- glm(dist ~ speed, poisson, cars)
  ours <- mc_replicate(1, simulate(counts, 2), FALSE, compile = "always")[[1]]
  expect_identical(ours * 0L, `attr<-`(simulate(counts, 2), "seed", NULL) * 0L)
  errors <- mc_replicate(200, simulate(fit)$sim_1 - fitted(fit), compile = "always")
  expect_gt(ks.test(errors, "pnorm", 0, sigma(fit))$p.value, 1e-4)
})

test_that("non-central and Wishart draws have their laws", {
  set.seed(10)
  p_value <- function(x, ...) ks.test(x, ...)$p.value
  expect_gt(p_value(mc_replicate(5000, rt(1, 4, 1.5), compile = "always"), "pt", 4, 1.5), 1e-4)
  expect_gt(p_value(mc_replicate(5000, rchisq(1, 3, 2), compile = "always"), "pchisq", 3, 2), 1e-4)
  scale <- matrix(c(2, 1, 1, 3), 2)
  totals <- mc_replicate(5000, sum(rWishart(1, 4, scale)), compile = "always")
  expect_gt(p_value(totals / sum(scale), "pchisq", 4), 1e-4)
})
