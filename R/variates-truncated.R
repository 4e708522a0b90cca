#' Truncated normal draws
#'
#' Draws from a normal distribution, given that they lie between `lower` and `upper`. The method is
#' exact, and as quick far out in a tail or on a narrow interval as anywhere else: it rejects from a
#' normal, uniform or exponential proposal, whichever fits the interval.
#'
#' Parameters are recycled over the draws. Where `sd` is 0 or the bounds are equal, the draw is the
#' allowed value nearest to `mean`. Invalid parameters give `NaN` and a warning.
#'
#' @inheritParams mc_runif
#' @param mean,sd The mean and standard deviation before truncation.
#' @param lower,upper The bounds, which may be infinite.
#' @return A numeric vector of `n` draws.
#' @references
#' Robert, C. P. (1995). Simulation of truncated normal variables. *Statistics and Computing*, 5.
#' @family random variates
#' @examples
#' set.seed(1)
#' mean(mc_rtruncnorm(1e5, lower = 10)) # 10.0981
#'
#' # The latent variables of a probit model
#' y <- c(1, 0, 1)
#' mc_rtruncnorm(3, mean = c(-2, 0.5, 1), lower = ifelse(y, 0, -Inf), upper = ifelse(y, Inf, 0))
#' @export
mc_rtruncnorm <- function(n, mean = 0, sd = 1, lower = -Inf, upper = Inf) {
  if (missing(n)) abort_missing("n")
  .Call(`_simcarlo_native_variates`, "truncnorm", n, list(mean, sd, lower, upper))
}

# The two functions below work in the lower tail, on the log scale, where nothing cancels. An
# interval above the mean is reflected first.

truncated_normal_cdf <- function(q, mean, sd, lower, upper) {
  if (lower > mean) return(1 - truncated_normal_cdf(-q, -mean, sd, -upper, -lower))
  log_below <- function(x) stats::pnorm(x, mean, sd, log.p = TRUE)
  at <- log_below(pmin(pmax(q, lower), upper))
  share <- function(log_p) ifelse(log_p == -Inf, 0, -expm1(log_below(lower) - log_p))
  exp(at - log_below(upper)) * share(at) / share(log_below(upper))
}

truncated_normal_quantile <- function(p, mean, sd, lower, upper) {
  if (lower > mean) return(-truncated_normal_quantile(1 - p, -mean, sd, -upper, -lower))
  log_below <- function(x) stats::pnorm(x, mean, sd, log.p = TRUE)
  log_p <- log_below(upper) + log(p + (1 - p) * exp(log_below(lower) - log_below(upper)))
  x <- stats::qnorm(log_p, mean, sd, log.p = TRUE)
  # Before R 4.3, qnorm() loses digits far out in the tail; Newton's method restores them.
  far <- which(is.finite(log_p) & log_p < -700)
  for (step in 1:3) {
    at <- log_below(x[far])
    x[far] <- x[far] - (at - log_p[far]) * exp(at - stats::dnorm(x[far], mean, sd, log = TRUE))
  }
  pmin(pmax(x, lower), upper)
}
