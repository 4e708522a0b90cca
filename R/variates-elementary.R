#' Uniform, normal, exponential and related draws
#'
#' Faster versions of [stats::runif()], [stats::rnorm()], [stats::rexp()], [stats::rlnorm()],
#' [stats::rcauchy()], [stats::rlogis()] and [stats::rweibull()].
#'
#' @section Compared with the stats functions:
#' Each function takes the same arguments as its namesake in stats, recycles them in the same way,
#' and returns the same type. Invalid or missing parameters give `NaN` (`NA` for counts) and one
#' warning, and parameters on the boundary, such as `sd = 0`, give the limiting value.
#'
#' [set.seed()] decides the draws, but they are not the numbers that stats gives for that seed, and
#' a short request is not the start of a longer one. They do not depend on the number of threads
#' (`options(simcarlo.threads = )`) or on the processor's vector instructions. Draws for a seed may
#' change between releases. They are not fit for cryptography.
#'
#' @section Methods:
#' The generator is xoshiro256++, keyed from R's own. Uniforms on (0, 1) have 52 random bits and
#' are never 0 or 1. Exponentials and normals come from the ziggurat method, and have no largest
#' possible value. The other distributions are transforms of these: logistic draws, by inversion,
#' stay within 36.7 scales of the location, which leaves out a probability of 2e-16.
#'
#' @param n The number of draws. If it is a vector, its length is used.
#' @param min,max The limits of the uniform distribution.
#' @param mean,sd The mean and standard deviation.
#' @param rate The rate: one over the mean.
#' @param meanlog,sdlog The mean and standard deviation of the logarithm.
#' @param location,scale,shape The location, scale and shape.
#' @return A numeric vector of `n` draws.
#' @references
#' Blackman, D. and Vigna, S. (2021). Scrambled linear pseudorandom number generators.
#' *ACM Transactions on Mathematical Software*, 47(4).
#'
#' Marsaglia, G. and Tsang, W. W. (2000). The ziggurat method for generating random variables.
#' *Journal of Statistical Software*, 5(8).
#' @family random variates
#' @examples
#' set.seed(1)
#' u <- mc_runif(1e5)
#' c(mean(u), sd(u)) # 1/2 and sqrt(1/12)
#'
#' # Parameters are recycled
#' mc_rnorm(6, mean = c(0, 100), sd = 1:3)
#' @export
mc_runif <- function(n, min = 0, max = 1) {
  if (missing(n)) abort_missing("n")
  .Call(`_simcarlo_native_variates`, "unif", n, list(min, max))
}

#' @rdname mc_runif
#' @export
mc_rnorm <- function(n, mean = 0, sd = 1) {
  if (missing(n)) abort_missing("n")
  .Call(`_simcarlo_native_variates`, "norm", n, list(mean, sd))
}

#' @rdname mc_runif
#' @export
mc_rexp <- function(n, rate = 1) {
  if (missing(n)) abort_missing("n")
  .Call(`_simcarlo_native_variates`, "exp", n, list(rate))
}

#' @rdname mc_runif
#' @export
mc_rlnorm <- function(n, meanlog = 0, sdlog = 1) {
  if (missing(n)) abort_missing("n")
  .Call(`_simcarlo_native_variates`, "lnorm", n, list(meanlog, sdlog))
}

#' @rdname mc_runif
#' @export
mc_rcauchy <- function(n, location = 0, scale = 1) {
  if (missing(n)) abort_missing("n")
  .Call(`_simcarlo_native_variates`, "cauchy", n, list(location, scale))
}

#' @rdname mc_runif
#' @export
mc_rlogis <- function(n, location = 0, scale = 1) {
  if (missing(n)) abort_missing("n")
  .Call(`_simcarlo_native_variates`, "logis", n, list(location, scale))
}

#' @rdname mc_runif
#' @export
mc_rweibull <- function(n, shape, scale = 1) {
  if (missing(n) || missing(shape)) abort_missing("n", "shape")
  .Call(`_simcarlo_native_variates`, "weibull", n, list(shape, scale))
}
