# About 100 comparisons at four standard errors: a right simulator fails about one seed in 100.
expect_matches_theory <- function(queue, sizes = 0:4) {
  rows <- rbind(queue$summary[c("simulated", "mcse", "exact")], queue$law[sizes + 1, -1])
  expect_within_mcse(rows$simulated, rows$exact, rows$mcse)
}

constant <- function(time) mc_dist("discrete", 1, time)

test_that("customers and the path match a replay in R", {
  withr::local_seed(1)
  for (servers in c(1, 2, 3, 6, 17, 1000)) {
    queue <- despite_doubt(mc_queue(300, 1, mc_dist("unif", 0, 1.8 * min(servers, 20)), servers))
    customers <- queue$customers
    free <- numeric(servers)
    start <- numeric(300)
    for (i in 1:300) {
      start[i] <- max(customers$arrival[i], min(free))
      free[which.min(free)] <- start[i] + customers$service[i]
    }
    expect_equal(customers$wait, start - customers$arrival)
    expect_equal(customers$departure, start + customers$service)
    times <- c(0, customers$arrival, customers$departure)
    expect_equal(queue$path$time, sort(times))
    expect_equal(queue$path$size, cumsum(c(0, rep(c(1, -1), each = 300))[order(times)]))

    spells <- diff(pmin(pmax(sort(times), customers$arrival[30]), customers$arrival[300]))
    shares <- c(rowsum(spells, queue$path$size[-601])) / sum(spells)
    expect_equal(queue$law$simulated, shares)
    expect_equal(queue$summary["mean_in_system", "simulated"], sum(shares * queue$law$size))
    expect_equal(queue$summary["mean_wait", "simulated"], mean(customers$wait[-(1:30)]))
  }
})

test_that("M/M/1 has the geometric law", {
  withr::local_seed(2)
  queue <- mc_queue(2e5, 3, 5)
  expect_equal(queue$law$exact, 0.4 * 0.6^queue$law$size)
  expect_equal(queue$summary$exact, c(0.3, 0.5, 0.6, 0.9, 1.5, 0.6))
  expect_matches_theory(queue)
  expect_null(queue$notes)
  expect_output(print(queue), "M/M/1 queue at load 0.6")
})

# The true MCSE is 0.63 (Daley 1968); independent waits would give 0.03.
test_that("the error bar at load 0.9 allows for correlation", {
  withr::local_seed(3)
  waits <- replicate(
    15, unlist(mc_queue(1e5, 0.9, 1)$summary["mean_wait", c("simulated", "mcse", "exact")])
  )
  expect_equal(waits["exact", ], rep(9, 15))
  expect_within_mcse(mean(waits["simulated", ]), 9, 0.63 / sqrt(15))
  expect_relative_error(stats::median(waits["mcse", ]), 0.63, 0.35)
})

test_that("M/M/c matches Erlang's formula and the birth-death chain", {
  withr::local_seed(4)
  queue <- mc_queue(2e5, 2, 1, servers = 3)
  expect_equal(queue$summary[c("prob_wait", "mean_wait"), "exact"], c(4 / 9, 4 / 9))
  law <- mc_stationary(birth_death(200, 2 / 5, pmin(1:199, 3) / 5))
  expect_equal(queue$law$exact, law[queue$law$size + 1])
  expect_matches_theory(queue)
  expect_matches_theory(mc_queue(5e5, 280, 1, servers = 300), sizes = 278:280)
})

test_that("M/G/1 matches the Pollaczek-Khinchine formula", {
  withr::local_seed(5)
  services <- list(
    constant(1), mc_dist("gamma", 0.3, 0.3), mc_dist("unif", 0.5, 1.5),
    mc_dist("discrete", c(3, 1), c(0.4, 2.8)),
    mc_dist("pois", 1),
    mc_dist(
      r = function(n) 2 * stats::runif(n), cdf = function(q) pmin(q / 2, 1),
      quantile = function(p) 2 * p
    )
  )
  variances <- c(0, 1 / 0.3, 1 / 12, 1.08, 1, 1 / 3)
  for (i in seq_along(services)) {
    queue <- mc_queue(2e5, 0.6, services[[i]])
    expect_equal(queue$summary["mean_wait", "exact"], 0.6 * (1 + variances[i]) / 0.8)
    expect_matches_theory(queue, sizes = 0:2)
    law <- pollaczek_khinchine_queue(0.6, with_moments(services[[i]]), 0:299)$law
    expect_equal(
      c(sum(law), sum(law * 0:299)), c(1, queue$summary["mean_in_system", "exact"]),
      tolerance = 1e-6
    )
  }
})

test_that("a queue with no formula says so", {
  withr::local_seed(6)
  queue <- mc_queue(1e4, mc_dist("gamma", 2, 2), 1, servers = 2)
  expect_identical(queue$summary$exact, c(rep(NA, 5), 0.5))
  expect_match(queue$notes, "no formula", all = FALSE)
  custom <- mc_queue(1e4, 0.5, mc_dist(r = stats::rexp))
  expect_within_mcse(custom$load, 0.5, 0.005)
  expect_match(custom$notes, "estimated", all = FALSE)
  expect_warning(heavy <- mc_queue(1e4, 0.2, mc_dist("invgamma", 1.5, 1)), "infinite variance")
  expect_identical(heavy$summary["mean_wait", "exact"], Inf)
  expect_match(heavy$notes, "infinite variance", all = FALSE)
  expect_warning(busy <- mc_queue(1e4, 0.98, 1), class = "simcarlo_warning_unreliable")
  expect_match(busy$notes, "short for this load", all = FALSE)
})

test_that("a load of 1 or more is simulated, with no steady state", {
  withr::local_seed(7)
  for (arrival in c(1, 1.5)) {
    expect_no_warning(
      expect_warning(queue <- mc_queue(1e4, arrival, 1), class = "simcarlo_warning_unstable")
    )
    expect_false(queue$stable)
    expect_true(
      all(is.na(c(queue$summary$exact, queue$summary$mcse, queue$law$exact, queue$law$mcse)))
    )
    expect_output(print(queue), "no steady state")
    expect_draws_plot(plot(queue, c("path", "law", "wait")))
  }
  expect_gt(max(queue$path$size), 2500)
  expect_warning(mc_queue(100, 0.3, 0.1, servers = 3), class = "simcarlo_warning_unstable")
})

test_that("ties, empty services and tiny runs give sound results", {
  withr::local_seed(8)
  clockwork <- mc_queue(1000, constant(1), constant(2), servers = 3)
  expect_equal(clockwork$law$simulated, c(0, 0, 1))
  expect_identical(clockwork$summary["mean_wait", "mcse"], NA_real_)
  ties <- mc_queue(1000, mc_dist("pois", 1), mc_dist("pois", 0.5), servers = 2)
  expect_true(min(ties$path$size) == 0 && !is.unsorted(ties$path$time))
  expect_identical(mc_queue(100, 1, constant(0))$law$simulated[2], 0)
  for (n in 1:3) {
    queue <- mc_queue(n, 1, 2)
    expect_equal(sum(queue$law$simulated), 1)
    expect_output(print(queue), "short")
    expect_draws_plot(plot(queue, c("path", "law", "wait")))
  }
  expect_draws_plot(plot(mc_queue(1e4, 1, 2), "path", xlim = c(5000, 5050)))
})

test_that("the unit of time changes nothing else", {
  run <- function(unit) withr::with_seed(9, mc_queue(5000, unit, 2 * unit))$summary[-1]
  for (unit in 2^c(-600, 600)) expect_equal(run(unit) * c(unit, unit, 1, 1, 1, 1), run(1))
})

test_that("bad queues are refused by name", {
  refuses <- function(code, pattern) expect_error(code, pattern, class = "simcarlo_error")
  for (rate in list(0, NA, Inf, "a", NULL, 1:2, stats::rexp)) {
    refuses(mc_queue(10, rate, 1), "`arrival`")
  }
  refuses(mc_queue(10, 1, -2), "`service`.*-2")
  refuses(mc_queue(10, 1), "`service`")
  refuses(mc_queue(0, 1, 2), "`n`")
  refuses(mc_queue(10, 1, 2, servers = 1.5), "`servers`")
  refuses(mc_queue(10, 1, 2, warmup = 10), "`warmup`")
  refuses(mc_queue(1000, 1, mc_dist("norm")), "`service` gave the time -")
  refuses(mc_queue(10, mc_dist("exp", 1:2), 1), "2 coordinates")
  refuses(mc_queue(10, constant(0), constant(0)), "No time")
  refuses(mc_queue(10, constant(1e308), 1), "largest number")
  refuses(plot(mc_queue(10, 1, 2), "pie"), "\"pie\"")
})

test_that("each size has the MCSE that mc_estimate() gives for its shares of time", {
  set.seed(10)
  for (slices in c(3, 300, 512)) {
    shares <- t(replicate(4, as.vector(stats::filter(runif(slices), 0.8, "recursive"))))
    shares[2, ] <- 0
    expected <- apply(shares, 1, function(row) unname(suppressWarnings(mc_estimate(row))$mcse))
    expect_equal(queue_law(shares, NA)$mcse, expected)
  }
})

test_that("a rate stands for an exponential distribution", {
  run <- function(...) withr::with_seed(11, mc_queue(2e4, ...))
  expect_identical(run(0.6, 1, 2), run(mc_dist("exp", 0.6), mc_dist("exp", 1), 2))
  steady <- mc_dist("gamma", 4, 8)
  expect_identical(run(1, steady), run(mc_dist("exp", 1), steady))
  expect_identical(run(steady, 4), run(steady, mc_dist("exp", 4)))
})
