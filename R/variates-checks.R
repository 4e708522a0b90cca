# Argument checks and warnings shared by the mc_r* functions.

# The number of draws, by the rules of stats: a fraction is dropped, and a vector gives its length.
draw_count <- function(n, max = 2^52) {
  check_given(n)
  count <- if (is.null(n) || !(is.atomic(n) || is.list(n))) {
    NA
  } else if (length(n) != 1) {
    length(n)
  } else if (is.atomic(n)) {
    suppressWarnings(as.double(n))
  }
  if (!is_number(count) || count < 0 || count > max) {
    limit <- if (is_number(count) && count > max) max else Inf
    abort_argument("n", paste0("a number of draws", describe_range(0, limit, FALSE)), n)
  }
  floor(as.double(count))
}

# For results that have one row for each draw.
draw_rows <- function(n) {
  draw_count(n, .Machine$integer.max)
}

check_draw_memory <- function(n, bytes) {
  check_memory(bytes, paste(format_count(n), "draws"))
}

# Names the first of the caller's arguments that is missing.
abort_missing <- function(...) {
  caller <- parent.frame()
  absent <- Filter(function(arg) eval(call("missing", as.name(arg)), caller), c(...))
  check_given(arg = absent[1])
}

abort_parameter <- function(arg, x) {
  abort_argument(arg, "a numeric vector", x)
}

# Shows the parameters of the first draw that failed.
warn_invalid_draws <- function(draws, family, parameters) {
  if (is.null(names(parameters))) names(parameters) <- native_families()[[family]]
  failed <- which(is.na(if (is.matrix(draws)) draws[, 1] else draws))
  empty <- names(parameters)[lengths(parameters) == 0]
  reason <- if (length(empty)) {
    sprintf("`%s` has length 0", empty[1])
  } else {
    values <- vapply(parameters, function(x) as.double(x[[(failed[1] - 1) %% length(x) + 1]]), 0)
    sprintf("draw %s has %s", format_count(failed[1]), format_point(values))
  }
  warn("invalid_parameters", c(
    sprintf(
      "NAs produced: %s of %s draws had missing or invalid parameters (%s).",
      format_count(length(failed)), format_count(NROW(draws)), reason
    ),
    sprintf("See ?mc_r%s for the values allowed.", sub("_.*", "", family))
  ))
}

check_finite_numbers <- function(x, min = -Inf, arg = deparse(substitute(x))) {
  check_given(x, arg)
  if (!(is.numeric(x) || is.logical(x)) || !length(x)) abort_argument(arg, "one or more numbers", x)
  if (anyNA(x) || min(x) < min || any(is.infinite(range(x)))) {
    first <- which(!is.finite(x) | x < min)[1]
    abort("argument", sprintf(
      "`%s` must hold finite numbers%s, but element %s is %s.",
      arg, describe_range(min, Inf, FALSE), format_count(first), describe(x[[first]])
    ))
  }
  as.double(x)
}

check_weights <- function(x, arg = deparse(substitute(x))) {
  weights <- check_finite_numbers(x, 0, arg)
  if (max(weights) == 0) {
    abort("argument", sprintf("`%s` must hold at least one positive number, but all are 0.", arg))
  }
  weights
}
