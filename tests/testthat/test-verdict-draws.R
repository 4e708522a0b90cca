# The shares of estimates that have a note, and that miss `truth` without one.
noted_and_silent <- function(found, truth) {
  noted <- nzchar(found$note)
  covered <- found$conf_low < truth & truth < found$conf_high
  c(noted = mean(noted), silent = mean(!noted & !covered))
}

test_that("an R-hat of about 1.1 is noted everywhere, when only the spreads differ", {
  set.seed(1)
  chains <- lapply(c(1, 1, 1, 2.5), function(sd) rnorm(1000, 0, sd))
  expect_true(mc_rhat(chains) > 1.05 && mc_rhat(chains) < 1.15)
  for (f in list(mc_summary, mc_estimate)) expect_match(f(chains)$note, "R-hat is high")
  slightly <- lapply(c(1, 1, 1, 1.5), function(sd) rnorm(5000, 0, sd))
  expect_lt(mc_rhat(slightly), 1.03)
  expect_match(mc_estimate(slightly)$note, "R-hat is high")
  expect_match(mc_estimate(c(rnorm(500), rnorm(500, 0, 3)))$note, "two halves")
})

test_that("the limit of R-hat allows for the number of variables", {
  set.seed(2)
  slow <- array(replicate(4 * 500, unit_ar1(500, 0.8)), c(500, 4, 500))
  found <- mc_summary(slow)
  expect_gt(mean(found$rhat > 1.01), 0.5)
  expect_lte(sum(grepl("R-hat", found$note)), 1)
})

test_that("copies of a chain are noted, exact or not, and independent chains are not", {
  set.seed(3)
  z <- rnorm(1000)
  for (f in list(mc_estimate, mc_summary, mc_quantile, mc_sd, mc_shortest, mc_batch_means)) {
    expect_match(f(list(z, z, z, z))$note, "copies")
  }
  expect_match(mc_estimate(list(rnorm(1000), z, rnorm(1000), z + rnorm(1000) / 5))$note, "copies")
  expect_match(mc_estimate(list(z > 1.5, z > 1.5))$note, "copies")
  independent <- list(rnorm, function(n) rbinom(n, 1, 0.05), function(n) rpois(n, 1))
  for (draw in independent) {
    expect_no_match(mc_estimate(array(draw(8e4), c(100, 8, 100)))$note, "copies")
  }
  expect_no_match(mc_estimate(list(rep(0:1, 200), rep(0:1, 200)))$note, "copies")
})

# A true share of 5% exceeds 7% of 1,000 about once in 400 times.
test_that("skewed draws are right or noted, and mild ones are not noted", {
  set.seed(4)
  payoff <- pmax(matrix(mc_rnorm(1e6), 1000) - 2.6, 0)
  found <- mc_estimate(payoff)
  expect_lte(noted_and_silent(found, dnorm(2.6) - 2.6 * pnorm(-2.6))[["silent"]], 0.02)
  expect_gt(mean(grepl("A few draws", found$note)), 0.8)
  found <- mc_estimate(matrix(mc_rlnorm(2e5, 0, 1.5), 200))
  expect_lte(noted_and_silent(found, exp(1.125))[["silent"]], 0.07)
  for (n in c(30, 200)) {
    samples <- matrix(mc_rexp(1000 * n), n, dimnames = list(NULL, 1:1000))
    shares <- noted_and_silent(mc_estimate(samples), 1)
    expect_true(all(shares <= c(0.03, 0.07)), info = toString(shares))
  }
})

test_that("an interval reaches further towards a long tail, at any level", {
  x <- withr::with_seed(5, sample(qlnorm(ppoints(100), 0, 1.2)))
  for (sign in c(1, -1)) {
    found <- mc_estimate(sign * x)
    reach <- abs(c(found$conf_low, found$conf_high) - found$estimate) / found$mcse
    expect_equal(min(reach), qt(0.975, found$df))
    expect_gt(sign * diff(reach), 0.5)
    wider <- mc_estimate(sign * x, level = 0.99)
    expect_equal(c(confint(found, level = 0.99)), c(wider$conf_low, wider$conf_high))
  }
  plain <- mc_estimate(x, method = "iid")
  expect_equal(c(plain$conf_low, plain$conf_high), c(t.test(x)$conf.int))
})

test_that("a slow chain needs more draws if it is skewed", {
  set.seed(6)
  slow <- replicate(50, unit_ar1(2000, 0.9))
  expect_lte(mean(nzchar(mc_estimate(slow)$note)), 0.1)
  expect_gt(mean(grepl("long tail", mc_estimate(exp(0.7 * slow))$note)), 0.7)
})

test_that("an sd is doubted for an infinite fourth moment, and not for a skewed sample", {
  set.seed(7)
  shares <- noted_and_silent(mc_sd(matrix(mc_rexp(2e5), 200)), 1)
  expect_true(all(shares <= c(0.03, 0.07)), info = toString(shares))
  expect_gt(mean(grepl("heavy tail", mc_sd(matrix(rt(5e5, 2.5), 5000))$note)), 0.9)
  expect_match(mc_sd(c(rnorm(500), 30)[sample(501)])$note, "few draws|heavy tail")
  expect_match(mc_sd(sample(rep(c(0, 1, 5), c(900, 97, 3))))$note, "A few draws")
})

test_that("an error bar is labelled as one, beside the spread of the draws", {
  set.seed(8)
  shown <- capture_output(print(mc_estimate(rnorm(1e4, 0, 3))))
  expect_match(shown, "95% MC error bar +ESS +sd of draws\n.*\\] +[0-9,]+ +(2\\.9|3\\.0)")
  expect_match(shown, "not a credible interval")
  expect_no_match(shown, "95% interval")
  exact <- new_estimate(c(a = 1, b = 2), 1e-16, ess = c(1e30, 5e3), ess_label = "weights' ESS")
  expect_output(print(exact), "weights' ESS\n.* -\n.* 5,000\n")
  expect_no_match(capture_output(print(new_estimate(1, 1e-16, ess = 1e30))), "ESS")
})

test_that("a rare event or a far quantile of a slow chain is doubted until it has come often", {
  set.seed(21)
  slow <- function(n) c(stats::filter(rnorm(n, 0, sqrt(1 - 0.95^2)), 0.95, "recursive"))
  short <- slow(5000)
  expect_match(mc_estimate(short > 2.2)$note, "seldom gone this far")
  expect_match(mc_quantile(short, 0.96)$note, "seldom gone this far")
  expect_match(mc_batch_means(short[1:2000])$note, "too short")
  long <- slow(2e5)
  for (sound in list(mc_estimate(long > 2.2), mc_quantile(long, 0.98), mc_batch_means(long))) {
    expect_identical(unname(sound$note), "")
  }
  expect_identical(unname(mc_estimate(rnorm(1000) > 2.5)$note), "")
})

test_that("a chain that still has its burn-in is told to drop it", {
  set.seed(1)
  unsettled <- mc_rar1(2000, 0.9, init = 2000)
  expect_match(mc_estimate(unsettled)$note, "mc_burnin()", fixed = TRUE)
  expect_match(mc_summary(unsettled)$note, "mc_burnin()", fixed = TRUE)
  slow <- mc_estimate(mc_rar1(2000, 0.995))$note
  expect_match(slow, "times as long")
  expect_no_match(slow, "burn")
})
