#' How fast a finite chain forgets its start
#'
#' The spectral gap is one minus the second largest modulus of an eigenvalue of `P`, and the
#' relaxation time is its reciprocal. The mixing time is the first step at which the law of the
#' chain is within `distance` of the stationary law in total variation, from the worst start or from
#' `init`. A chain with a periodic closed class, or with several closed classes, has gap 0.
#'
#' The gap of an ergodic reversible chain is found at any size, and to about four digits or better
#' however small it is. For other chains it comes from [eigen()], up to 1,000 states and down to
#' 1e-10; the eigenvalues of a matrix that is far from reversible can be sensitive to rounding.
#'
#' The mixing time is exact. Above 2,000 states it needs `init`, and the search gives up after 1e10
#' multiplications. Whatever is out of reach is `NA`, with a note.
#'
#' @inheritParams mc_markov
#' @param distance The total variation distance that counts as mixed.
#' @param init The starting state, or a probability for each state. The default is the worst state.
#' @return A one-row data frame with `gap`, `relaxation_time`, `mixing_time` and `note`.
#' @references Levin, D. A. and Peres, Y. (2017). *Markov Chains and Mixing Times*, second edition,
#'   chapters 4 and 12. American Mathematical Society.
#' @family processes
#' @examples
#' sticky <- rbind(c(0.99, 0.01), c(0.02, 0.98))
#' mc_mixing(sticky)
#' mc_mixing(sticky, distance = 0.01, init = 1)
#' @export
mc_mixing <- function(P, distance = 0.25, init = NULL) {
  chain <- as_transitions(P)
  distance <- check_number(distance, 1e-10, 1)
  start <- if (!is.null(init)) as_start_law(init, chain)
  found <- native_markov_structure(chain$matrix, TRUE)
  if (sum(found$closed) > 1) {
    return(mixing_result(0, Inf, "With several closed classes, the start is never forgotten."))
  }
  if (found$period[found$closed] > 1) {
    return(mixing_result(0, Inf, "The chain is periodic, so it never forgets its phase."))
  }
  gap <- spectral_gap(chain$matrix, found)
  count <- length(chain$states)
  if (is.null(start) && count > 2000) {
    return(mixing_result(gap, NA_real_, "Above 2,000 states, the mixing time needs `init`."))
  }
  if (is.null(start)) start <- diag(count)
  time <- native_markov_mixing_time(chain$matrix, start, found$probability, distance)
  mixing_result(gap, time, if (is.na(time)) "The mixing time is too long to find.")
}

mixing_result <- function(gap, time, note) {
  if (is.na(gap)) note <- c("The chain is too large, or the gap too small, to find the gap.", note)
  data.frame(
    gap = gap, relaxation_time = 1 / gap, mixing_time = time, note = paste(note, collapse = " ")
  )
}

spectral_gap <- function(P, found) {
  if (nrow(P) == 1) return(1)
  reversible <- identical(found$reversible, TRUE)
  gap <- if (nrow(P) <= 1000) {
    gap_from_eigenvalues(as.matrix(P), found$class, reversible)
  } else {
    NA_real_
  }
  if (reversible && !isTRUE(gap > 1e-7)) return(native_markov_gap(P))
  if (isTRUE(gap > 1e-10)) gap else NA_real_
}

# The eigenvalues of P are those of its classes. A reversible matrix is similar to a symmetric one,
# whose eigenvalues rounding cannot upset.
gap_from_eigenvalues <- function(P, class, reversible) {
  P <- P / rowSums(P)
  if (reversible) P <- sqrt(P) * sqrt(t(P))
  moduli <- lapply(split(seq_along(class), class), function(members) {
    Mod(eigen(P[members, members, drop = FALSE], symmetric = reversible, only.values = TRUE)$values)
  })
  1 - sort(unlist(moduli, use.names = FALSE), decreasing = TRUE)[2]
}
