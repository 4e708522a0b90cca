test_that("the three-state walk has the law (1/4, 1/2, 1/4) on numeric states", {
  chain <- mc_markov(three_states())
  expect_identical(chain$states, c(-1, 0, 1))
  expect_equal(chain$stationary, rbind(c("-1" = 0.25, "0" = 0.5, "1" = 0.25)))
  expect_true(chain$ergodic && chain$reversible)
  expect_output(print(chain), "Ergodic.*; reversible")
})

test_that("a reducible chain has a law for each closed class", {
  chain <- mc_markov(two_closed_classes())
  expect_equal(unname(chain$stationary), rbind(c(0, 0.5, 0.5, 0), c(0, 0, 0, 1)))
  expect_identical(chain$classes, list(1L, 2:3, 4L))
  expect_identical(chain$period, c(NA, 2L, 1L))
  expect_identical(c(chain$transient, chain$absorbing), c(1L, 4L))
  expect_false(chain$ergodic)
  expect_output(print(chain), "closed, period 2")
})

test_that("classes and periods agree with powers of the matrix", {
  withr::local_seed(1)
  for (trial in 1:100) {
    P <- t(replicate(8, tabulate(sample(8, sample(2, 1)), 8)))
    chain <- mc_markov(P / rowSums(P))
    powers <- Reduce(function(power, step) (power %*% P > 0) + 0, 1:24, diag(8), accumulate = TRUE)
    reach <- Reduce(`+`, powers) > 0
    classes <- unique(lapply(1:8, function(i) which(reach[i, ] & reach[, i])))
    periods <- vapply(classes, function(members) {
      returns <- which(vapply(powers[-1], function(power) power[members[1], members[1]] > 0, TRUE))
      if (length(returns)) {
        max(which(vapply(1:8, function(d) all(returns %% d == 0), TRUE)))
      } else {
        NA_integer_
      }
    }, 0L)
    closed <- vapply(classes, function(members) !any(reach[members, -members]), TRUE)
    expect_identical(
      chain[c("classes", "closed", "period")],
      list(classes = classes, closed = closed, period = periods)
    )
  }
})

test_that("rare states have a small relative error", {
  law <- mc_stationary(birth_death(26, 0.1, 0.9))[1, ]
  expect_relative_error(law, 9^-(0:25) / sum(9^-(0:25)), 1e-13)
  expect_relative_error(law[26], 1.238e-24, 1e-3)
  expect_relative_error(mc_stationary(rbind(c(1, 1e-200), c(3e-200, 1))), c(0.75, 0.25), 1e-14)
})

test_that("stationary laws solve pi P = pi at every density, size and instruction set", {
  withr::local_seed(2)
  for (simd in native_simd_choices()) {
    for (n in c(1, 2, 31, 32, 33, 100, 257)) {
      for (density in c(0.005, 0.03, 1)) {
        P <- random_chain(n, density)
        law <- with_simd(simd, mc_stationary(P))
        expect_relative_error(c(law %*% P, sum(law)), c(law, 1), 1e-12)
      }
    }
  }
})

test_that("a valley deeper than any double does not upset the weights of two peaks", {
  withr::local_seed(3)
  up <- rep(c(1e-60, 0.4), each = 10)
  down <- c(rep(0.4, 10), rep(1e-60, 9), 3e-60)
  for (trial in 1:10) {
    shuffle <- sample(21)
    law <- mc_stationary(birth_death(21, up, down)[shuffle, shuffle])[1, order(shuffle)]
    expect_relative_error(law[c(1, 21)], c(0.75, 0.25), 1e-12)
  }
  # A dense Metropolis chain whose flows underflow.
  log_weight <- -seq(0, 690, length.out = 40)[sample(40)]
  P <- pmin(exp(-outer(log_weight, log_weight, "-")), 1) / 40
  diag(P) <- diag(P) + 1 - rowSums(P)
  chain <- mc_markov(P)
  expect_relative_error(chain$stationary, exp(log_weight) / sum(exp(log_weight)), 1e-11)
  expect_true(chain$reversible)
})

test_that("a cycle among rare states is still seen to be irreversible", {
  P <- rbind(c(1, 1e-30, 0), c(0.5, 0, 0.5), c(1, 0, 0))
  expect_false(mc_markov(P)$reversible)
})

test_that("large sparse chains are solved without a dense copy", {
  skip_if_not_installed("Matrix")
  n <- 1e5
  chain <- mc_markov(birth_death(n, 0.9, 0.1, sparse = TRUE))
  expect_relative_error(chain$stationary[n - 0:300], 8 / 9 * 9^-(0:300), 1e-11)
  expect_true(chain$ergodic && chain$reversible)
  expect_s4_class(chain$P, "dgCMatrix")
  expect_identical(colnames(chain$stationary)[n], "100000")
  # A countdown that restarts anywhere has one full row.
  renewal <- Matrix::sparseMatrix(
    c(rep(1, n), 2:n), c(1:n, 2:n - 1), x = c(rep(1 / n, n), rep(1, n - 1))
  )
  expect_relative_error(mc_stationary(renewal), (n:1) / (n * (n + 1) / 2), 1e-10)
  across <- birth_death(40, 0.2, 0.3, sparse = TRUE)
  grid <- Matrix::kronecker(across, across)
  margin <- (2 / 3)^(1:40) / sum((2 / 3)^(1:40))
  expect_relative_error(mc_stationary(grid), c(outer(margin, margin)), 1e-11)
})

test_that("every way of storing a matrix gives the same law", {
  P <- five_weathers()
  law <- mc_stationary(P)
  colnames(P) <- rownames(P)
  expect_equal(mc_stationary(as.data.frame(P)), law)
  expect_equal(mc_stationary(as.table(P)), law)
  expect_equal(mc_stationary(P[, 5:1]), law)
  expect_equal(mc_stationary(unserialize(serialize(mc_markov(P), NULL))), law)
  expect_identical(mc_markov(data.frame(three_states()))$states, c(-1, 0, 1))
  expect_identical(mc_markov(rbind("01" = 1:0, "02" = 0:1))$states, c("01", "02"))
  skip_if_not_installed("Matrix")
  expect_equal(mc_stationary(Matrix::Matrix(P)), law)
  expect_equal(mc_stationary(Matrix::Matrix(P, sparse = TRUE)), law)
  symmetric <- Matrix::forceSymmetric(birth_death(4, 0.25, 0.25, sparse = TRUE))
  expect_equal(c(mc_stationary(symmetric)), rep(0.25, 4))
  expect_equal(unname(mc_stationary(Matrix::Diagonal(3))), diag(3))
  stored_zero <- Matrix::sparseMatrix(c(1, 1, 2, 2), c(1, 2, 1, 2), x = c(1, 0, 0, 1))
  expect_length(mc_markov(stored_zero)$classes, 2)
})

test_that("a matrix that is not stochastic gets an error that names the row", {
  expect_equal(c(mc_stationary(rbind(c(0.5, 0.5 + 2e-16), c(0.5, 0.5)))), c(0.5, 0.5))
  refuses <- function(P, pattern) expect_error(mc_markov(P), pattern, class = "simcarlo_error")
  refuses(matrix(0.333, 3, 3), "row 1 sums to 0.999")
  refuses(t(five_weathers()), "transpose")
  refuses(rbind(a = c(1, 0), "{b}" = c(1.5, -0.5)), "-0.5 in row 2 \\(state \"\\{b\\}\"\\)")
  refuses(rbind(c(1, 0), c(NA, 1)), "NA in row 2, column 1")
  refuses(rbind(c(1, 0), c(Inf, 1)), "row 2 sums to Inf")
  refuses(matrix(0.5, 3, 2), "3 x 2")
  refuses(matrix(0, 0, 0), "empty")
  refuses(rbind(a = 1:0, a = 0:1), "repeated")
  refuses(matrix(0.5, 2, 2, dimnames = list(c("a", "b"), c("a", "c"))), "\"b\"")
  for (P in list(NULL, "a", 1:4, list(1), matrix("a"), sum)) refuses(P, "numeric matrix")
  expect_error(mc_stationary(), class = "simcarlo_error")
  expect_error(mc_markov(diag(2), states = 1:3), class = "simcarlo_error")
  skip_if_not_installed("Matrix")
  refuses(Matrix::sparseMatrix(c(1, 2, 3), c(1, 3, 3), x = c(1, -1, 1)), "row 2, column 3")
})

test_that("n-step laws match the two-state formula and matrix powers", {
  chain <- mc_markov(rbind(a = c(1 - 1e-9, 1e-9), b = c(2e-9, 1 - 2e-9)))
  steps <- c(1e9, 0, 1, 5, 1e15)
  expect_equal(
    unname(predict(chain, steps, "a")[, "b"]), -expm1(steps * log1p(-3e-9)) / 3, tolerance = 1e-6
  )
  withr::local_seed(4)
  P <- random_chain(70, 0.01)
  power <- Reduce(`%*%`, rep(list(P), 37))
  expect_equal(unname(predict(mc_markov(P), 37)), power)
  expect_equal(c(predict(mc_markov(P), 37, rep(1 / 70, 70))), colMeans(power))
  expect_equal(c(predict(chain, 0, c(b = 0.1, a = 0.9))), c(0.9, 0.1))
  expect_error(predict(chain, -1, "a"), "-1", class = "simcarlo_error")
  expect_error(predict(chain, 1, "c"), "unknown state \"c\"", class = "simcarlo_error_state")
  expect_error(predict(chain, n = 5), "`n`", class = "simcarlo_error")
})

test_that("chains of any size can be plotted", {
  small <- list(matrix(1), five_weathers(), two_closed_classes())
  for (P in c(small, list(diag(20), birth_death(200, 0.4, 0.5)))) {
    expect_draws_plot(plot(mc_markov(P), main = "A title"))
  }
})
