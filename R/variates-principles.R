#' A linear congruential generator
#'
#' `mc_lcg()` runs the recurrence `x = (a * x + b) %% m` from `seed`, in exact integer arithmetic,
#' and returns `x / m`. It shows how a generator works, and how a poor one fails. It neither uses
#' nor changes R's seed. For real work use [mc_runif()].
#'
#' `mc_lcg_full_period()` says whether the generator visits all `m` states before it repeats. By the
#' Hull-Dobell theorem it does when `b` and `m` share no factor, every prime that divides `m`
#' divides `a - 1`, and 4 divides `a - 1` if it divides `m`.
#'
#' @inheritParams mc_runif
#' @param seed The starting state, which is not itself returned.
#' @param a,b,m The multiplier, increment and modulus: whole numbers up to `2^53`.
#' @param states Whether to return the states `x` rather than `x / m`.
#' @return `mc_lcg()` returns `n` numbers in \[0, 1), or the states. `mc_lcg_full_period()` returns
#'   `TRUE` or `FALSE`.
#' @references
#' Hull, T. E. and Dobell, A. R. (1962). Random number generators. *SIAM Review*, 4(3).
#' @family first principles
#' @examples
#' mc_lcg(5, seed = 1, a = 69069, b = 23606797, m = 2^32)
#' mc_lcg_full_period(a = 69069, b = 23606797, m = 2^32)
#'
#' # A short cycle
#' mc_lcg(10, seed = 1, a = 3, b = 2, m = 16, states = TRUE)
#' @export
mc_lcg <- function(n, seed = 1, a = 69069, b = 23606797, m = 2^32, states = FALSE) {
  native_lcg(
    draw_count(n), check_count(seed, 0, 2^53), check_count(a, 0, 2^53), check_count(b, 0, 2^53),
    check_count(m, 1, 2^53), check_flag(states)
  )
}

#' @rdname mc_lcg
#' @export
mc_lcg_full_period <- function(a, b, m) {
  native_lcg_full_period(check_count(a, 0, 2^53), check_count(b, 0, 2^53), check_count(m, 1, 2^53))
}

#' Normal draws from uniform ones
#'
#' The Box-Muller transform. It reads `sqrt(-2 * log(u1))` as a distance from the origin and
#' `2 * pi * u2` as an angle. If the uniforms are independent, the point's two coordinates are
#' independent standard normals.
#'
#' @param u1,u2 Vectors of the same length, with `u1` in (0, 1\] and `u2` in \[0, 1\].
#' @return A matrix with one row for each pair. Column `z1` uses the cosine and `z2` the sine.
#' @references
#' Box, G. E. P. and Muller, M. E. (1958). A note on the generation of random normal deviates.
#' *Annals of Mathematical Statistics*, 29(2).
#' @family first principles
#' @examples
#' set.seed(1)
#' z <- mc_box_muller(mc_runif(1e4), mc_runif(1e4))
#' cov(z)
#' @export
mc_box_muller <- function(u1, u2) {
  u1 <- check_uniforms(u1, zero = FALSE)
  u2 <- check_uniforms(u2, zero = TRUE)
  if (length(u1) != length(u2)) {
    abort("argument", sprintf(
      "`u1` and `u2` must have the same length, not %s and %s.",
      format_count(length(u1)), format_count(length(u2))
    ))
  }
  radius <- sqrt(-2 * log(u1))
  cbind(z1 = radius * cospi(2 * u2), z2 = radius * sinpi(2 * u2))
}

check_uniforms <- function(x, zero, arg = deparse(substitute(x))) {
  check_given(x, arg)
  if (!is.numeric(x)) abort_parameter(arg, x)
  outside <- which(is.na(x) | x > 1 | (if (zero) x < 0 else x <= 0))
  if (length(outside)) {
    abort("argument", sprintf(
      "`%s` must hold numbers in %s, but element %s is %s.",
      arg, if (zero) "[0, 1]" else "(0, 1]", format_count(outside[1]), describe(x[[outside[1]]])
    ))
  }
  as.double(x)
}
