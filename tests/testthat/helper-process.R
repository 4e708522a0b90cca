# A walk on 1..n that stays put where it would step outside.
birth_death <- function(n, up, down, sparse = FALSE) {
  up <- c(rep_len(up, n - 1), 0)
  down <- c(0, rep_len(down, n - 1))
  from <- rep(seq_len(n), 3)
  to <- pmin(pmax(from + rep(c(1, -1, 0), each = n), 1), n)
  probability <- c(up, down, pmax(1 - up - down, 0))
  if (sparse) return(Matrix::sparseMatrix(from, to, x = probability))
  P <- matrix(0, n, n)
  P[cbind(from, to)] <- probability
  P
}

# Irreducible, because it holds a cycle through every state.
random_chain <- function(n, density = 1) {
  P <- matrix(stats::runif(n^2) * (stats::runif(n^2) < density), n)
  P[cbind(seq_len(n), seq_len(n) %% n + 1)] <- 0.5
  P / rowSums(P)
}

three_states <- function(p = 1 / 4) {
  rbind("-1" = c(1 - 2 * p, 2 * p, 0), "0" = c(p, 1 - 2 * p, p), "1" = c(0, 2 * p, 1 - 2 * p))
}

five_weathers <- function() {
  rbind(
    sun = c(0.5, 0.3, 0.1, 0.05, 0.05), haze = c(0.3, 0.3, 0.2, 0.1, 0.1),
    cloud = c(0.1, 0.2, 0.3, 0.3, 0.1), rain = c(0.1, 0.1, 0.3, 0.3, 0.2),
    storm = c(0.2, 0.1, 0.2, 0.3, 0.2)
  )
}

two_closed_classes <- function() {
  rbind(c(0, 0.5, 0, 0.5), c(0, 0, 1, 0), c(0, 1, 0, 0), c(0, 0, 0, 1))
}

# expect_equal() judges the mean error, which hides the smallest elements.
expect_relative_error <- function(found, truth, most) {
  testthat::expect_lt(max(abs(found / truth - 1)), most)
}

expect_draws_plot <- function(code) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  before <- graphics::par("mfrow", "mar")
  testthat::expect_silent(code)
  testthat::expect_gt(length(grDevices::recordPlot()[[1]]), 5)
  testthat::expect_identical(graphics::par("mfrow", "mar"), before)
}
