# Whether `log_q` describes what `propose` does.
#
# Only the ratio q(to, from) / q(from, to) matters, so `log_q` may leave out any symmetric factor.
# The ratio is right just when the Metropolis-Hastings step for a flat target is reversible. So draw
# `from` uniformly on a set, weigh each move within the set by its acceptance probability, and see
# whether as much weight moves one way as the other.

proposal_slip <- function(propose, log_q, lower, upper) {
  if (!can_probe(propose) || (!is.null(log_q) && !can_probe(log_q))) return(NULL)
  # A bound gives the more exact advice, unless `log_q` is wrong everywhere.
  if (is.null(log_q)) {
    slip <- bound_proposal_slip(propose, log_q, lower, upper)
    if (is.null(slip)) flow_slip(propose, log_q, lower, upper) else slip
  } else {
    slip <- flow_slip(propose, log_q, lower, upper)
    if (is.null(slip)) bound_proposal_slip(propose, log_q, lower, upper) else slip
  }
}

# Trial calls give the same answer each time, and NULL if the user's functions fail.
on_trial <- function(code) {
  tryCatch(
    suppressWarnings(with_fixed_seed(code)),
    error = function(error) if (is_time_limit(error)) stop(error)
  )
}

flow_slip <- function(propose, log_q, lower, upper) {
  count <- if (propose$compiled && !isFALSE(log_q$compiled)) 4000 else 800
  flows <- on_trial(proposal_flows(propose, log_q, uniform_states(propose, lower, upper, count)))
  if (is.null(flows)) return(NULL)
  given <- flows[["given"]]
  reversed <- flows[["reversed"]]
  is_reversed <- !is.null(log_q) && flows[["asymmetric"]] &&
    (given > 5 && reversed < 3.5 || sounds_reversed(log_q) && reversed^2 - given^2 < 9)
  if (is_reversed) {
    new_slip("log_q",
      "`log_q` seems to have its arguments reversed, so the chain samples another distribution.",
      "Write it as function(from, to), where `from` is the current value and `to` the proposed one."
    )
  } else if (given > 6 && length(propose$start) == 1) {
    new_slip("log_q",
      paste(
        if (is.null(log_q)) {
          "`propose` is not symmetric and there is no `log_q`,"
        } else {
          "`log_q` does not match the draws of `propose`,"
        },
        "so the chain samples another distribution."
      ),
      "Give log_q = function(from, to), the log density with which `propose(from)` returns `to`."
    )
  }
}

# A random walk that is kept inside a bound by drawing again, or by clamping, is no longer
# symmetric there. One that is reflected still is.
bound_proposal_slip <- function(propose, log_q, lower, upper) {
  if (length(propose$start) != 1) return(NULL)
  if (lower == -Inf && propose$start > 0) lower <- 0
  is_lopsided <- function(bound) isTRUE(on_trial(lopsided_at(propose, log_q, bound, upper - lower)))
  bound <- Find(is_lopsided, Filter(is.finite, c(lower, upper)))
  if (is.null(bound)) return(NULL)
  finding <- if (is.null(log_q)) {
    "`propose` is not symmetric near %s and there is no `log_q`,"
  } else {
    "`log_q` does not match the draws of `propose` near %s,"
  }
  new_slip("log_q",
    paste(sprintf(finding, describe(bound)), "so the chain samples another distribution."),
    paste(
      if (is.null(log_q)) "Give log_q = function(from, to)," else "Allow for the bound in `log_q`,",
      "or use plain steps such as x + rnorm(1): those that cross a bound are simply rejected."
    )
  )
}

lopsided_at <- function(propose, log_q, bound, width) {
  side <- sign(propose$start - bound)
  # Both are distances from the bound.
  move <- function(from) {
    side * (c(native_evaluate_block(propose, cbind(bound + side * from))) - bound)
  }
  start <- abs(propose$start - bound)
  steps <- move(rep(start, 20)) - start
  reach <- min(3 * stats::median(abs(steps)), width)
  on_grid <- anyDuplicated(signif(steps[steps > min(steps) & steps < max(steps)], 12)) > 0
  if (!isTRUE(start > 0 && start < 4 * reach) || on_grid || length(unique(steps)) < 6) return(FALSE)
  near <- move(stats::runif(60, 0, reach / 6))
  if (any(near < 0)) return(FALSE)
  # Clamping makes an atom, for which only a `log_q` could allow.
  if (sum(near == min(near)) >= 5) return(is.null(log_q))
  count <- if (is.null(log_q) || propose$compiled && log_q$compiled) 8000 else 3000
  ends <- sort(bound + side * c(0, reach))
  isTRUE(proposal_flows(propose, log_q, box_states(ends[1], ends[2], count))$given > 5)
}

# The imbalance in standard errors among moves `from` uniform states, with `log_q` as given and
# reversed. NULL if it cannot be judged.
proposal_flows <- function(propose, log_q, from) {
  if (is.null(from)) return(NULL)
  to <- native_evaluate_block(propose, from$points)
  kept <- which(from$holds(to) & rowSums(to != from$points) > 0)
  if (length(kept) < 30) return(NULL)
  to <- to[kept, , drop = FALSE]
  from <- from$points[kept, , drop = FALSE]
  log_ratio <- if (is.null(log_q)) {
    numeric(length(kept))
  } else {
    c(native_evaluate_block(log_q, cbind(to, from)) - native_evaluate_block(log_q, cbind(from, to)))
  }
  if (anyNA(log_ratio)) return(NULL)
  log_ratio[abs(log_ratio) < 1e-9] <- 0
  directions <- cbind(to - from, sign(to - from), pmax(pmin(log_ratio, 3), -3))
  imbalance <- function(log_ratio) {
    flows <- directions * exp(pmin(log_ratio, 0))
    max(0, abs(colSums(flows)) / sqrt(colSums(flows^2)), na.rm = TRUE)
  }
  list(
    given = imbalance(log_ratio), reversed = imbalance(-log_ratio), asymmetric = any(log_ratio != 0)
  )
}

# `count` points drawn uniformly from a set near the start, and a test of what the set `holds`. It
# is a box for a continuous proposal, and for a discrete one the states that a few steps reach.
uniform_states <- function(propose, lower, upper, count) {
  size <- length(propose$start)
  reached <- matrix(propose$start, 40, size, byrow = TRUE)
  seen <- NULL
  for (step in 1:3) {
    moved <- native_evaluate_block(propose, reached)
    valid <- which(in_box(moved, lower, upper))
    reached[valid, ] <- moved[valid, ]
    seen <- rbind(seen, reached)
  }
  if (all(seen == round(seen))) {
    key <- function(points) c(points %*% sqrt(seq_len(size) + pi))
    states <- seen[!duplicated(key(seen)), , drop = FALSE]
    points <- states[sample.int(nrow(states), count, TRUE), , drop = FALSE]
    return(list(points = points, holds = function(points) key(points) %in% key(states)))
  }
  # Repeated values are a grid or an atom, to which no box does justice.
  fresh <- moved[rowSums(moved != seen[41:80, , drop = FALSE]) > 0, , drop = FALSE]
  if (anyDuplicated(signif(fresh, 12))) return(NULL)
  ends <- apply(seen, 2, function(x) sort.int(x)[c(7, 114)])
  box_states(ends[1, ], ends[2, ], count)
}

box_states <- function(lower, upper, count) {
  shares <- matrix(stats::runif(count * length(lower)), length(lower))
  list(
    points = t(lower + (upper - lower) * shares),
    holds = function(points) in_box(points, lower, upper)
  )
}

in_box <- function(points, lower, upper) {
  colSums(t(points) >= lower & t(points) <= upper) == ncol(points)
}

# Small steps hide a reversal from the draws, but the arguments' names can give it away.
sounds_reversed <- function(log_q) {
  if (!is.null(names(log_q$arguments))) return(FALSE)
  own <- tolower(required_arguments(log_q$f, log_q$data))
  proposed <- grepl("prop|new|star|cand|next|prime|(^|[._])to$", own)
  current <- grepl("cur|old|prev|given|from", own)
  length(own) == 2 && (proposed[1] || current[2]) && !proposed[2] && !current[1]
}
