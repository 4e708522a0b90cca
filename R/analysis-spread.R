#' Quantiles, standard deviations and shortest intervals, with error bars
#'
#' Other summaries of draws than the mean, each with a Monte Carlo standard error that allows for
#' autocorrelation.
#'
#' * `mc_quantile()` gives the quantiles of [stats::quantile()]. It finds the interval for the share
#'   of draws below each, and reads the sorted draws at its ends, so no density is estimated.
#' * `mc_sd()` applies the delta method to the mean squared deviation. Its error bar needs a finite
#'   fourth moment, and notes when that looks doubtful.
#' * `mc_shortest()` gives the shortest interval that holds a share `prob` of the draws: the highest
#'   density interval, if there is one mode. Its ends converge only as the cube root of the run's
#'   length, and their MCSEs, from up to 16 sections of the run, are rough.
#'
#' @inheritParams mc_estimate
#' @param probs The probabilities of the quantiles.
#' @param prob The share of the draws that the interval must hold.
#' @param level The confidence level of the error bars.
#' @return An [mc_estimate], with a value for each quantile, standard deviation or end.
#' @references
#' Woodruff, R. S. (1952). Confidence intervals for medians and other position measures. *Journal
#' of the American Statistical Association* 47, 635-646.
#'
#' Chen, M.-H. and Shao, Q.-M. (1999). Monte Carlo estimation of Bayesian credible and HPD
#' intervals. *Journal of Computational and Graphical Statistics* 8, 69-92.
#' @family output analysis
#' @examples
#' set.seed(1)
#' x <- mc_rgamma(10000, shape = 3)
#' mc_quantile(x, c(0.05, 0.5, 0.95))
#' mc_sd(x) # sqrt(3)
#' mc_shortest(x, 0.9)
#' @export
mc_quantile <- function(x, probs = c(0.025, 0.5, 0.975), level = 0.95) {
  chains <- as_chains(x)
  probs <- check_probabilities(probs)
  if (!length(probs)) abort_argument("probs", "one or more probabilities", probs)
  level <- check_number(level, 0, 1, open = TRUE)
  table <- native_quantile_errors(chains, probs)
  errors <- read_errors(matrix(table, ncol = length(probs) * ncol(table)))
  multiplier <- stats::qt((1 + level) / 2, errors$df)
  shares <- probs + (share_interval(errors$mean, multiplier * errors$mcse) - errors$mean)
  read_at <- function(shares) c(native_quantiles(chains, matrix(shares, length(probs))))
  low <- read_at(pmax(shares[, 1], 0))
  high <- read_at(pmin(shares[, 2], 1))
  mcse <- (high - low) / (2 * multiplier)
  notes <- own_notes(doubt_rare_events(errors, chains), chains)
  tied <- which(mcse == 0)
  notes[tied] <- join_notes(notes[tied], "Many draws have exactly this value, so the MCSE is 0.")
  extreme <- which(!is.na(mcse) & pmin(probs, 1 - probs) * errors$ess < 5)
  notes[extreme] <- "Too few draws lie beyond this quantile to judge its error. Use more."
  low[extreme] <- high[extreme] <- mcse[extreme] <- NA
  quantiles <- stats::setNames(errors$rest[1, ], part_labels(chains, quantile_names(probs)))
  draws_estimate(chains, quantiles, mcse, notes,
    df = errors$df, conf_low = low, conf_high = high, ess = errors$ess, level = level
  )
}

# A name for each of several `parts` of each variable.
part_labels <- function(chains, parts) {
  if (length(chains$variables) == 1) return(parts)
  paste(rep(chains$variables, each = length(parts)), parts)
}

#' @rdname mc_quantile
#' @export
mc_sd <- function(x, level = 0.95) {
  chains <- as_chains(x)
  level <- check_number(level, 0, 1, open = TRUE)
  sd <- mean_errors(chains, check_error_method("iid"), check_tails = FALSE)$sd
  squares <- read_errors(native_square_errors(chains))
  relative <- squares$mcse / 2
  # On the log scale, since the error of a variance is skewed.
  factor <- exp(relative * interval_reach(level, squares$df, squares$mean_skewness))
  # The squares have mean 1, so their variance is the draws' kurtosis less 1. A few hundred
  # exponential draws reach 20 now and then, and the interval holds when they do.
  few <- squares$sd^2 > 30 & total_draws(chains) < 10 * squares$kurtosis
  squares$problem[which(few & squares$problem == "none" & is.na(squares$heavy_tail))] <-
    "few_values"
  draws_estimate(chains, stats::setNames(sd, result_names(chains)), sd * relative,
    own_notes(squares, chains, "squared draws"),
    df = squares$df, conf_low = sd / factor[, 1], conf_high = sd * factor[, 2], ess = squares$ess,
    level = level
  )
}

#' @rdname mc_quantile
#' @export
mc_shortest <- function(x, prob = 0.95, level = 0.95) {
  chains <- as_chains(x)
  level <- check_number(level, 0, 1, open = TRUE)
  errors <- read_errors(native_shortest(chains, check_number(prob, 0, 1, open = TRUE)))
  notes <- own_notes(errors, chains)
  notes[!nzchar(notes) & is.na(errors$rest[3, ])] <-
    "Too few draws lie outside the interval to judge its error. Use more."
  ends <- stats::setNames(c(errors$rest[1:2, ]), part_labels(chains, c("lower", "upper")))
  draws_estimate(chains, ends, c(errors$rest[3:4, ]), rep(notes, each = 2), level = level)
}
