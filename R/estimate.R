#' Estimate a mean from draws, with its error bar
#'
#' Averages the draws, or a function of them, and says how far that average may be from the true
#' mean. The error bar allows for autocorrelation, so it serves independent draws and Markov chains
#' alike. Logical values give a probability.
#'
#' The interval is for the Monte Carlo error of the mean, and is not a credible interval: for that,
#' use [mc_quantile()]. It is a t interval, on the degrees of freedom of the MCSE, and reaches
#' further on the side of a long tail if the draws are too few for their skewness. For a
#' probability it is Wilson's score interval on the effective sample size, which stays between 0 and
#' 1 and holds up for rare events. An event that never happened gets an upper bound rather than an
#' error of zero.
#'
#' The `note` says when the error bar cannot be trusted: a run that is too short, chains that
#' disagree, never move or are copies, a variance that a few draws make up or that may be infinite,
#' and whatever [mc_mcmc()] doubted about the run.
#'
#' @inheritParams mc_se
#' @param h A function of one draw, which has the shape and names of a row of `x`, or of the `init`
#'   of a fit. An argument named after a variable, as in `function(mu) mu > 5`, gets that variable.
#'   If the code also reads as a use of the whole draw, as `function(b) b[1]` does when `init` is a
#'   vector that holds `b[1]` among others, it gets the whole draw, with a warning. It returns one
#'   number, or several. By default, each variable itself.
#' @param ... Data for `h`.
#' @param level The interval's confidence level.
#' @param compile `"auto"` compiles `h` when it can, `"always"` insists, and `"never"` calls R.
#' @param vectorised Whether `h` takes many draws at once: a vector for each single number,
#'   otherwise a matrix with a row for each draw.
#' @return An `mc_estimate`: a list with, for each value,
#'   * `estimate` and its Monte Carlo standard error `mcse`;
#'   * `conf_low` and `conf_high`, the ends of the interval, and its degrees of freedom `df`;
#'   * `ess`, the effective sample size, and `sd`, the standard deviation of one draw;
#'   * `note`, which is `""` when there is nothing to say.
#'
#'   It also holds the number of draws `n`, the `level`, and whether `h` was `compiled`.
#' @references Wilson, E. B. (1927). Probable inference, the law of succession, and statistical
#'   inference. *Journal of the American Statistical Association* 22, 209-212.
#' @family output analysis
#' @examples
#' set.seed(1)
#' q <- mc_rbeta(1e5, 2, 8) - mc_rbeta(1e5, 3, 75)
#' mc_estimate(q) # 0.161538
#' mc_estimate(q > 0) # 0.947291
#' mc_estimate(q, function(x) c(square = x^2, large = x > 0.3))
#' @export
mc_estimate <- function(x, h = NULL, ..., level = 0.95, method = "auto", compile = "auto",
                        vectorised = FALSE) {
  meant <- call_as_meant()
  if (!is.null(meant)) return(eval(meant))
  chains <- as_chains(x, means = is.null(h))
  level <- check_number(level, 0, 1, open = TRUE)
  method <- check_error_method(method)
  if (is.null(h)) {
    check_no_dots(...)
  } else {
    check_data_clash(check_function(h), sys.call(), names(formals()), "h")
    chains <- map_chains(chains, h, list(...), compile, vectorised)
  }
  mean_estimate(mean_errors(chains, method), chains, level, compiled = c(chains$compiled, NA)[1])
}

# The chains of h(draw).
map_chains <- function(chains, h, data, compile, vectorised) {
  check_some_draws(chains, "h")
  first <- unflatten_point(first_draw(chains), chains$shape)
  inputs <- list(
    f = with_one_part(h, first, data, "h"), shape = chains$shape, at = seq_along(chains$variables)
  )
  as_matrix <- function(first) list(dim = c(sum(chains$lengths), length(unlist(first))))
  derived <- map_draws(chains, inputs, data, compile, vectorised, as_matrix)
  mapped <- new_chains(
    list(derived$values), chains$lengths, ncol(derived$values), output_names(derived$first)
  )
  mapped$compiled <- derived$compiled
  mapped$doubt <- chains$doubt
  mapped
}

# A single value's name is a leftover from the point.
output_names <- function(result) {
  if (point_size(result) > 1) variable_names(result, "value")
}

mean_estimate <- function(errors, chains, level, ...) {
  reach <- errors$mcse * interval_reach(level, errors$df, errors$mean_skewness)
  ends <- cbind(errors$mean - reach[, 1], errors$mean + reach[, 2])
  notes <- own_notes(doubt_rare_events(errors, chains), chains)
  notes <- with_burnin_advice(notes, errors, chains)
  n <- total_draws(chains)
  shares <- which(errors$indicator & !is.na(errors$mcse))
  ends[shares, ] <- share_interval(errors$mean[shares], reach[shares, 1])
  for (j in which(errors$indicator & errors$problem %in% c("constant", "seldom_changes") &
                    is.na(errors$mcse))) {
    unseen <- unseen_chance(n, level)
    ends[j, ] <- if (errors$mean[j] == 0) c(0, unseen) else c(1 - unseen, 1)
    notes[j] <- sprintf(
      "Every draw is %s. The interval bounds the chance of the other outcome, %s.",
      if (chains$logical[j]) errors$mean[j] == 1 else errors$mean[j],
      "if the draws are independent; for a chain it is too narrow"
    )
  }
  named <- function(x) stats::setNames(x, result_names(chains))
  draws_estimate(chains, named(errors$mean), errors$mcse,
    df = errors$df, conf_low = ends[, 1], conf_high = ends[, 2], ess = errors$ess, level = level,
    notes = notes, sd = named(errors$sd), mean_skewness = errors$mean_skewness, ...
  )
}

# Every estimate from draws is made here, so that none can lose the doubt of the run behind them.
draws_estimate <- function(chains, estimate, mcse, notes, ...) {
  result <- new_estimate(
    estimate, mcse, n = total_draws(chains), note = join_notes(notes, chains$doubt), ...
  )
  result$doubt <- chains$doubt
  result
}

# Wilson's interval, for the sample size at which Wald's has this half-width.
share_interval <- function(share, half_width) {
  pull <- half_width^2 / (share * (1 - share))
  reach <- sqrt(half_width^2 + pull^2 / 4)
  cbind(share + pull / 2 - reach, share + pull / 2 + reach) / (1 + pull)
}

# The upper limit of Clopper and Pearson (1934) for an event that no independent try produced.
unseen_chance <- function(tries, level) {
  -expm1(log((1 - level) / 2) / tries)
}
