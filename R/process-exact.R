#' Hitting times and absorption in a finite chain
#'
#' From each starting state: the probability that the chain ever reaches a target, and the mean
#' number of steps that it takes. The equations are solved as in [mc_stationary()], so the chance of
#' a very rare event and the wait for it both have a small relative error.
#'
#' A start inside the target counts as 0 steps. The mean time to *return* to a recurrent state is
#' one over its stationary probability.
#'
#' @inheritParams mc_markov
#' @param target A vector of states, any of which counts as a hit. Or a list of such vectors, which
#'   then compete to be reached first. The default is the list of closed classes, which gives the
#'   absorption probabilities and the time to absorption.
#' @return A data frame with a row for each starting `state`, the `probability` of reaching the
#'   target, and the mean number of `steps`, which is `Inf` if the target may never be reached. For
#'   a list, further columns `to_<name>` give the probability that each set is the first one
#'   reached; an unnamed set is named after its first state.
#' @references Norris, J. R. (1997). *Markov Chains*, section 1.3. Cambridge University Press.
#' @family processes
#' @examples
#' # A gambler stakes 1 at a time, wins 40% of bets, and stops at 0 or 4.
#' P <- diag(c(1, 0, 0, 0, 1))
#' P[cbind(2:4, 3:5)] <- 0.4
#' P[cbind(2:4, 1:3)] <- 0.6
#' gambler <- mc_markov(P, states = 0:4)
#' mc_hitting(gambler)
#' mc_hitting(gambler, target = 3)
#' @export
mc_hitting <- function(P, target = NULL) {
  chain <- as_transitions(P)
  if (is.null(target)) {
    found <- native_markov_structure(chain$matrix, FALSE)
    target <- unname(split(chain$states, found$class)[found$closed])
  }
  sets <- if (is.list(target) && length(target)) target else list(target)
  check_memory(
    24 * length(sets) * length(chain$states), paste(format_count(length(sets)), "targets")
  )
  positions <- lapply(sets, function(set) unique(match_states(set, chain$states, "target")))
  members <- unlist(positions)
  if (anyDuplicated(members)) {
    abort("state", c(
      sprintf(
        "`target` has %s in two sets.", name_states(chain$states[members[anyDuplicated(members)]])
      ),
      "Sets that compete must not overlap."
    ))
  }
  set_of <- integer(length(chain$states))
  set_of[members] <- rep(seq_along(sets), lengths(positions))
  solved <- native_markov_hitting(chain$matrix, set_of, length(sets))
  first <- solved[, -1, drop = FALSE]
  steps <- solved[, 1]
  result <- data.frame(
    state = chain$states, probability = ifelse(is.finite(steps), 1, pmin(rowSums(first), 1)),
    steps = steps
  )
  if (!is.list(target)) return(result)
  colnames(first) <- paste0("to_", fill_names(sets, chain$labels[vapply(positions, `[`, 0L, 1)]))
  cbind(result, first)
}

fill_names <- function(x, fallback) {
  if (is.null(names(x))) fallback else ifelse(nzchar(names(x)), names(x), fallback)
}

#' Exact asymptotic variance and autocorrelation time in a finite chain
#'
#' The average of `h` over `n` steps of a chain has a variance close to `asymptotic_variance / n`.
#' This function finds that constant exactly, by solving Poisson's equation. It says how long to run
#' a chain before running it, and is the truth against which [mc_se()] and [mc_act()] can be
#' checked. The chain may be periodic or have transient states, but must have a single closed class.
#'
#' @inheritParams mc_markov
#' @param h A function that takes one state and returns one number; or a vector with a value for
#'   each state; or a list of these. The default is the state itself if states are numbers, and
#'   otherwise the indicator of each state.
#' @return A data frame with a row for each function: its name (`variable`), its stationary `mean`
#'   and `variance`, its `asymptotic_variance`, and the ratio of the last two, `act`, which is
#'   \eqn{1 + 2 \sum_k \rho_k}. A constant has no autocorrelation, so its `act` is `NA`.
#' @references Glynn, P. W. and Meyn, S. P. (1996). A Liapounov bound for solutions of the Poisson
#'   equation. *Annals of Probability* 24, 916-931.
#' @family processes
#' @examples
#' P <- rbind(c(0.5, 0.5, 0), c(0.25, 0.5, 0.25), c(0, 0.5, 0.5))
#' chain <- mc_markov(P, states = -1:1)
#' mc_markov_act(chain, list(x = function(x) x, square = function(x) x^2))
#' @export
mc_markov_act <- function(P, h = NULL) {
  chain <- as_transitions(P)
  found <- native_markov_structure(chain$matrix, FALSE)
  check_one_closed_class(
    found, "an average has no single limit", "Pass the rows and columns of one closed class."
  )
  if (is.null(h) && is.numeric(chain$states)) h <- list(state = unname(chain$states))
  values <- if (is.null(h)) {
    state_indicators(chain, seq_along(chain$states))
  } else {
    state_values(h, chain)
  }
  exact_averages(chain, which(found$closed[found$class]), values)
}

check_one_closed_class <- function(found, consequence, hint) {
  count <- sum(found$closed)
  if (count == 1) return(invisible())
  abort(
    "reducible",
    c(sprintf("The chain has %s closed classes, so %s.", format_count(count), consequence), hint)
  )
}

exact_averages <- function(chain, members, values) {
  solved <- native_markov_averages(chain$matrix, members, values[members, , drop = FALSE])
  data.frame(
    variable = colnames(values), mean = solved[1, ], variance = solved[2, ],
    asymptotic_variance = ifelse(solved[2, ] == 0, 0, solved[2, ] * solved[3, ]), act = solved[3, ]
  )
}

state_indicators <- function(chain, positions) {
  count <- length(chain$states)
  check_memory(32 * count * length(positions), "An indicator for each state", "Give `h`.")
  values <- matrix(0, count, length(positions), dimnames = list(NULL, chain$labels[positions]))
  values[cbind(positions, seq_along(positions))] <- 1
  values
}

# A matrix with a row for each state and a named column for each function in `h`.
state_values <- function(h, chain) {
  if (!is.list(h) || length(h) == 0) h <- list(h = h)
  values <- vapply(h, one_state_function, numeric(length(chain$states)), chain = chain)
  matrix(values, ncol = length(h), dimnames = list(NULL, fill_names(h, paste0("h", seq_along(h)))))
}

one_state_function <- function(h, chain) {
  count <- length(chain$states)
  is_numeric <- function(x) is.numeric(x) || is.logical(x)
  if (is.function(h)) {
    values <- lapply(chain$states, h)
  } else if (is_numeric(h) && length(h) == count) {
    values <- in_state_order(h, chain, "h")
  } else {
    abort_argument("h", sprintf("a function of the state, or %s numbers", format_count(count)), h)
  }
  valid <- vapply(values, function(x) is_numeric(x) && length(x) == 1 && is.finite(x), TRUE)
  if (!all(valid)) {
    at <- which(!valid)[1]
    abort("argument", sprintf(
      "`h` must give one finite number for each state, but for %s it gives %s.",
      name_states(chain$states[at]), describe(values[[at]])
    ))
  }
  as.double(unlist(values))
}
