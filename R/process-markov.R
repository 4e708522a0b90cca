#' A finite Markov chain and its structure
#'
#' `mc_markov()` checks a transition matrix and works out which states communicate, their periods,
#' and every stationary distribution. `mc_stationary()` returns the stationary distributions alone.
#' `predict()` gives the distribution of the chain after a number of steps.
#'
#' Stationary distributions come from the state reduction of Grassmann, Taksar and Heyman, which
#' never subtracts, so a probability of 1e-200 is as accurate, relative to its size, as one of 0.5.
#'
#' A sparse matrix stays sparse. Time and memory then depend on how many new moves appear as states
#' are removed: none for a birth-death chain or a tree, and few for a band or a plane grid. A large
#' chain with moves scattered at random fills in, and costs nearly as much as a dense one.
#'
#' @param P A square matrix, dense or from the Matrix package, whose row `i` holds the probabilities
#'   of the next state when the chain is in state `i`. Rows must sum to 1 within 1.5e-8. Its row or
#'   column names name the states; names that are all numbers, such as `"-1"`, give numeric states.
#'   A result of `mc_markov()` or [mc_fit_markov()] will also do.
#' @param states Names or numbers for the states, in the order of the rows, in place of the names of
#'   `P`. With neither, the states are 1, 2, and so on.
#' @param object,x An `mc_markov`.
#' @param steps Numbers of steps.
#' @param init The starting state, or a probability for each state. Where the states have names and
#'   none is a number, a state may be given by its position.
#' @param ... For `plot()`, graphical parameters. Otherwise unused.
#' @return `mc_markov()` returns an `mc_markov`, a list with:
#'
#'   * `P`, `states`: the matrix and its states.
#'   * `classes`: a list of the communicating classes, with `closed` and `period` for each. A state
#'     that cannot return to itself has no period, shown as `NA`.
#'   * `transient`, `absorbing`: the states outside every closed class, and those never left.
#'   * `irreducible`: whether there is a single class. `ergodic`: whether that class also has period
#'     1, so that the distribution of the chain converges to the same positive distribution from
#'     every start.
#'   * `reversible`: whether detailed balance holds under every stationary distribution.
#'   * `stationary`: the result of `mc_stationary()`.
#'
#'   `mc_stationary()` returns a matrix with a row for each closed class and a column for each
#'   state. The stationary distributions are the mixtures of its rows.
#'
#'   `predict()` returns a matrix with a row for each of `steps`. Without `init` it returns the
#'   transition matrix for one number of `steps`.
#'
#'   `plot()` draws the states and moves of a chain of up to 12 states, and otherwise the stationary
#'   distributions.
#' @references Grassmann, W. K., Taksar, M. I. and Heyman, D. P. (1985). Regenerative analysis and
#'   steady state distributions for Markov chains. *Operations Research* 33, 1107-1116.
#' @family processes
#' @examples
#' P <- rbind(sun = c(0.7, 0.2, 0.1), cloud = c(0.3, 0.4, 0.3), rain = c(0.2, 0.4, 0.4))
#' weather <- mc_markov(P)
#' weather
#' plot(weather)
#' mc_stationary(P)
#' predict(weather, steps = c(1, 2, 7), init = "rain")
#' @export
mc_markov <- function(P, states = NULL) {
  chain <- as_transitions(P, states)
  found <- native_markov_structure(chain$matrix, TRUE)
  recurrent <- found$closed[found$class]
  irreducible <- length(found$closed) == 1
  dimnames(chain$matrix) <- list(chain$labels, chain$labels)
  structure(
    list(
      P = chain$matrix,
      states = chain$states,
      classes = unname(split(chain$states, found$class)),
      closed = found$closed,
      period = found$period,
      transient = chain$states[!recurrent],
      absorbing = chain$states[recurrent & tabulate(found$class)[found$class] == 1],
      irreducible = irreducible,
      ergodic = irreducible && found$period == 1,
      reversible = all(found$reversible[found$closed]),
      stationary = stationary_rows(chain, found),
      version = 1L
    ),
    class = "mc_markov"
  )
}

#' @rdname mc_markov
#' @export
mc_stationary <- function(P) {
  chain <- as_transitions(P)
  stationary_rows(chain, native_markov_structure(chain$matrix, TRUE))
}

stationary_rows <- function(chain, found) {
  count <- sum(found$closed)
  check_memory(
    8 * count * length(chain$states), paste(format_count(count), "stationary distributions"),
    "Merge the closed classes that you need not tell apart."
  )
  laws <- matrix(0, count, length(chain$states), dimnames = list(NULL, chain$labels))
  recurrent <- which(found$closed[found$class])
  row <- cumsum(found$closed)[found$class[recurrent]]
  laws[cbind(row, recurrent)] <- found$probability[recurrent]
  laws
}

#' @rdname mc_markov
#' @export
predict.mc_markov <- function(object, steps = 1, init = NULL, ...) {
  check_no_dots(...)
  chain <- as_transitions(object)
  count <- length(chain$states)
  if (is.null(init)) {
    steps <- check_count(steps)
    check_memory(48 * count^2, "The whole matrix", "Give `init` to follow one distribution.")
    power <- native_markov_advance(chain$matrix, diag(count), steps)
    return(matrix(power, count, byrow = TRUE, dimnames = list(chain$labels, chain$labels)))
  }
  if (!is.numeric(steps) || length(steps) == 0) abort_argument("steps", "whole numbers", steps)
  steps <- vapply(steps, check_count, 0, arg = "steps")
  check_memory(8 * count * length(steps), paste(format_count(length(steps)), "distributions"))
  law <- as_start_law(init, chain)
  laws <- matrix(0, length(steps), count, dimnames = list(state_labels(steps), chain$labels))
  reached <- 0
  for (i in order(steps)) {
    laws[i, ] <- law <- native_markov_advance(chain$matrix, law, steps[i] - reached)
    reached <- steps[i]
  }
  laws
}

# A misspelt argument would otherwise be ignored, and change the answer in silence.
#' @rdname mc_markov
#' @export
print.mc_markov <- function(x, ...) {
  cat(sprintf("Markov chain on %s\n", name_states(x$states)))
  cat(describe_chain(x), "\n", sep = "")
  if (!x$irreducible) print_classes(x)
  laws <- x$stationary
  cat(
    "\nStationary distribution", if (nrow(laws) > 1) "s, one for each closed class",
    sep = ""
  )
  shown <- most_probable(colSums(laws), 12)
  if (length(shown) < ncol(laws)) cat(" (the", length(shown), "most probable states)")
  cat(":\n")
  laws <- utils::head(laws, 10)[, shown, drop = FALSE]
  rownames(laws) <- if (nrow(laws) == 1) "" else paste("class", utils::head(which(x$closed), 10))
  print(formatC(laws, digits = 4, format = "g"), quote = FALSE, right = TRUE)
  invisible(x)
}

most_probable <- function(probability, count) {
  if (length(probability) <= count) return(seq_along(probability))
  sort(utils::head(order(probability, decreasing = TRUE), count))
}

describe_chain <- function(x) {
  kind <- if (x$ergodic) {
    "Ergodic (irreducible and aperiodic)"
  } else if (x$irreducible) {
    sprintf("Irreducible with period %d, so not ergodic", x$period)
  } else {
    sprintf("Reducible (%s classes), so not ergodic", format_count(length(x$classes)))
  }
  paste0(
    kind, if (x$reversible) "; reversible" else "; not reversible",
    if (length(x$transient)) " in the long run", "."
  )
}

print_classes <- function(x, most = 10) {
  for (k in utils::head(seq_along(x$classes), most)) {
    kind <- if (!x$closed[k]) {
      "transient"
    } else if (length(x$classes[[k]]) == 1) {
      "absorbing"
    } else {
      paste("closed, period", x$period[k])
    }
    cat(sprintf("  class %d (%s): %s\n", k, kind, name_states(x$classes[[k]])))
  }
  if (length(x$classes) > most) cat("  ... see $classes for the rest\n")
}
