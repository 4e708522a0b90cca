# Transition matrices and states, as users give them.

# Returns the checked `matrix` (of doubles, or a dgCMatrix), its `labels`, and the `states` as
# numbers when every label is one. Rows are not yet divided by their sums: C++ does that.
as_transitions <- function(P, states = NULL) {
  check_given(P)
  if (inherits(P, c("mc_markov", "mc_markov_fit"))) {
    if (is.null(states)) states <- P$states
    P <- stored_matrix(P)
  }
  P <- as_square_matrix(P)
  if (is.null(states)) {
    P <- align_columns(P)
    states <- if (is.null(rownames(P))) colnames(P) else rownames(P)
    if (!is.null(states)) states <- as_numbers_if_exact(states)
  }
  states <- if (is.null(states)) seq_len(nrow(P)) else check_states(states, nrow(P))
  chain <- list(matrix = P, states = states, labels = state_labels(states))
  check_stochastic(chain)
  chain
}

stored_matrix <- function(x) {
  if (inherits(x, "mc_markov")) return(x$P)
  unknown <- x$states[rowSums(x$counts) == 0]
  if (length(unknown)) {
    abort("matrix", c(
      sprintf(
        "The fitted chain has no row for %s: no step from there was seen.", name_states(unknown)
      ),
      "Fit a longer path, or fill in the missing rows of `$estimate` yourself."
    ))
  }
  x$estimate
}

as_square_matrix <- function(P) {
  if (is.data.frame(P)) P <- as.matrix(P)
  if (isS4(P) && identical(attr(class(P), "package"), "Matrix")) {
    P <- from_matrix_package(P)
  } else if (is.matrix(P) && (is.numeric(P) || is.logical(P))) {
    if (is.object(P) || !is.double(P)) P <- array(as.double(P), dim(P), dimnames(P))
  } else {
    abort_argument("P", "a numeric matrix of transition probabilities", P,
      "Row i holds the probabilities of the next state when the chain is in state i."
    )
  }
  if (nrow(P) != ncol(P) || nrow(P) == 0) {
    abort("matrix", c(
      sprintf("`P` must be square and not empty, but it is %d x %d.", nrow(P), ncol(P)),
      "Give it one row and one column for each state."
    ))
  }
  P
}

from_matrix_package <- function(P) {
  check_installed("Matrix", "for a sparse transition matrix")
  if (!methods::is(P, "sparseMatrix")) return(as_square_matrix(as.matrix(P)))
  for (form in c("CsparseMatrix", "generalMatrix", "dMatrix")) P <- methods::as(P, form)
  problem <- methods::validObject(P, test = TRUE, complete = TRUE)
  if (is.character(problem)) {
    abort("matrix", c(paste("`P` is a damaged sparse matrix:", problem[1]), "Build it again."))
  }
  P
}

# read.csv() and data.frame() rewrite column names, and table() may order them differently.
align_columns <- function(P) {
  from <- rownames(P)
  to <- colnames(P)
  if (is.null(from) || is.null(to)) return(P)
  position <- match(from, to)
  if (anyNA(position)) position <- match(make.names(from), to)
  if (anyNA(position)) {
    if (all(grepl("^[VX][0-9]+$", to))) return(P)
    abort("matrix", c(
      sprintf("`P` has a row named %s but no such column.", quote_states(setdiff(from, to)[1])),
      "Rows and columns must name the same states. Or name them with mc_markov(P, states)."
    ))
  }
  if (is.unsorted(position)) P[, position, drop = FALSE] else P
}

as_numbers_if_exact <- function(labels) {
  numbers <- suppressWarnings(as.numeric(labels))
  exact <- all(is.finite(numbers)) &&
    all(labels == state_labels(numbers) | labels == as.character(numbers))
  if (exact) numbers else labels
}

# as.character() would write the state 100000 as "1e+05".
state_labels <- function(states) {
  whole <- is.double(states) && isTRUE(all(states == round(states) & abs(states) < 2^31))
  as.character(if (whole) as.integer(states) else states)
}

check_states <- function(states, count = length(states)) {
  if (is.factor(states)) states <- as.character(states)
  if (is.array(states)) states <- as.vector(states)
  if (!is_state_vector(states) || length(states) != count) {
    abort_argument("states", sprintf("%s names or numbers", format_count(count)), states)
  }
  faulty <- states[is.na(states) | duplicated(states)]
  if (length(faulty)) {
    abort("state", c(
      sprintf("The state %s is missing or repeated.", quote_states(faulty[1])),
      "Give each state a name or number of its own."
    ))
  }
  as.vector(states)
}

is_state_vector <- function(x) {
  (is.numeric(x) || is.character(x) || is.logical(x) || is.factor(x)) && length(x) > 0
}

check_stochastic <- function(chain) {
  P <- chain$matrix
  values <- if (isS4(P)) P@x else P
  if (anyNA(values) || min(values, 0) < 0) abort_entry(chain, which(is.na(values) | values < 0)[1])
  sums <- if (isS4(P)) Matrix::rowSums(P) else rowSums(P)
  is_off <- function(sums) abs(sums - 1) > sqrt(.Machine$double.eps)
  off <- which(is_off(sums))
  if (length(off) == 0) return(invisible())
  hint <- if (!any(is_off(if (isS4(P)) Matrix::colSums(P) else colSums(P)))) {
    "The columns do sum to 1, so try the transpose, t(P)."
  } else if (sums[off[1]] == 0) {
    "For a state that is never left, put 1 on the diagonal."
  } else {
    "If the entries are rounded probabilities or counts, use P / rowSums(P)."
  }
  others <- if (length(off) > 1) sprintf(" In all, %s rows are off.", format_count(length(off)))
  abort("matrix", c(paste0(
    "Each row of `P` must sum to 1, but ", name_line(chain, "row", off[1]), " sums to ",
    format(sums[[off[1]]], digits = 10), ".", others
  ), hint), row = off[[1]])
}

abort_entry <- function(chain, at) {
  P <- chain$matrix
  place <- if (isS4(P)) c(P@i[at] + 1, findInterval(at - 1, P@p)) else arrayInd(at, dim(P))
  abort("matrix", c(
    sprintf(
      "`P` has %s in %s, %s.", describe(P[place[1], place[2]]),
      name_line(chain, "row", place[1]), name_line(chain, "column", place[2])
    ),
    "Every entry must be a probability, from 0 to 1."
  ), row = place[1])
}

name_line <- function(chain, kind, i) {
  named <- chain$labels[i] != state_labels(i)
  paste0(kind, " ", state_labels(i), if (named) sprintf(" (%s)", name_states(chain$states[i])))
}

quote_states <- function(states, most = 8) {
  shown <- utils::head(states, most)
  text <- if (is.character(shown)) encodeString(shown, quote = "\"") else state_labels(shown)
  rest <- if (length(states) > most) sprintf(", ... (%s in all)", format_count(length(states)))
  paste0(toString(text), rest)
}

name_states <- function(states) {
  paste(if (length(states) == 1) "state" else "states", quote_states(states))
}

# Positions of the states `x` among `states`. Numbers count as positions only where no state could
# be mistaken for one.
match_states <- function(x, states, arg) {
  if (!is_state_vector(x)) abort_argument(arg, "one or more states", x)
  if (is.factor(x)) x <- as.character(x)
  position <- match(x, states)
  if (anyNA(position)) {
    by_position <- is.numeric(x) && all(is.na(suppressWarnings(as.numeric(states))))
    position <- if (by_position) {
      match(x, seq_along(states))
    } else {
      match(state_labels(x), state_labels(states))
    }
  }
  if (anyNA(position)) {
    abort("state", c(
      sprintf("`%s` has the unknown %s.", arg, name_states(x[is.na(position)][1])),
      sprintf("The states are %s.", quote_states(states))
    ))
  }
  position
}

# One number for each state, put in the order of the states if it has names.
in_state_order <- function(x, chain, arg) {
  if (is.null(names(x))) return(as.double(x))
  position <- match_states(names(x), chain$states, sprintf("names(%s)", arg))
  check_states(chain$states[position])
  as.double(x)[order(position)]
}

# A starting state, or a probability for each state, as a law.
as_start_law <- function(init, chain) {
  count <- length(chain$states)
  if (length(init) == 1) {
    return(as.double(seq_len(count) == match_states(init, chain$states, "init")))
  }
  valid <- is.numeric(init) && length(init) == count && !anyNA(init) && all(init >= 0)
  if (!valid || abs(sum(init) - 1) > sqrt(.Machine$double.eps)) {
    expected <- sprintf("one state, or %s probabilities that sum to 1", format_count(count))
    abort_argument("init", expected, init)
  }
  in_state_order(init, chain, "init") / sum(init)
}
