# Rules for arithmetic and summaries. Most elementwise functions need none: they are operations of
# the machine, in src/target/machine/.

# nolint start: object_name_linter. The arguments are named by R.
rules_math <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  base = list(
    `!` = function(x) x == 0,
    xor = function(x, y) (x | y) & !(x & y),
    log = function(x, base) {
      if (missing(base)) return(.op("ln", x))
      if (identical_number(base, 10)) return(log10(x))
      if (identical_number(base, 2)) log2(x) else log(x) / log(base)
    },
    logb = function(x, base) log(x, base),
    Mod = function(z) abs(z),
    Re = function(z) z + 0,
    atan2 = function(y, x) .op("atan2", y, x),
    lbeta = function(a, b) .op("lbeta", a, b),
    choose = function(n, k) .op("choose", n, k),
    lchoose = function(n, k) .op("lchoose", n, k),
    round = function(x, digits = 0) {
      if (identical_number(digits, 0)) .op("nearest", x) else .op("round_to", x, digits)
    },
    signif = function(x, digits = 6) .op("signif_to", x, digits),
    beta = function(a, b) exp(lbeta(a, b)),
    factorial = function(x) gamma(x + 1),
    lfactorial = function(x) lgamma(x + 1),
    as.integer = function(x) .cast(.op("as_integer", as.vector(x)), 1L),
    as.logical = function(x) as.vector(x) != 0,
    isTRUE = function(x) is.logical(x) && length(x) == 1 && !is.na(x) && x,
    isFALSE = function(x) is.logical(x) && length(x) == 1 && !is.na(x) && !x,
    anyNA = function(x) any(is.na(x)),
    ifelse = function(test, yes, no) {
      if (.known(test) && !anyNA(test) && all(test == test[1])) {
        return(shaped_as(fitted_to(if (test[1]) yes else no, test), test))
      }
      .op("select", test, fitted_to(yes, test), fitted_to(no, test))
    },
    pmin = function(..., na.rm = FALSE) extreme_of("minimum", list(...), na.rm),
    pmax = function(..., na.rm = FALSE) extreme_of("maximum", list(...), na.rm),
    sum = function(..., na.rm = FALSE) {
      terms <- joined(list(...), 0L, na.rm)
      total <- .array_op("sum", 1, NULL, terms)
      # The cast settles the type of a vector that began as NA and was filled with numbers.
      if (.known(terms) || !is.logical(.cast(terms, terms))) total else .cast(total, 1L)
    },
    prod = function(..., na.rm = FALSE) .array_op("prod", 1, NULL, joined(list(...), 1, na.rm)),
    max = function(..., na.rm = FALSE) .array_op("max", 1, NULL, joined(list(...), -Inf, na.rm)),
    min = function(..., na.rm = FALSE) -.array_op("max", 1, NULL, -joined(list(...), Inf, na.rm)),
    any = function(..., na.rm = FALSE) .array_op("any", 1, NULL, joined(list(...), FALSE, na.rm)),
    all = function(..., na.rm = FALSE) !any(!joined(list(...), TRUE, na.rm)),
    range = function(..., finite = FALSE) {
      if (finite) .refuse("range() compiles only without `finite`")
      c(min(...), max(...))
    },
    which = function(x) {
      if (!is.logical(x)) stop()
      seq_along(x)[c(x) & !is.na(c(x))]
    },
    is.unsorted = function(x, na.rm = FALSE, strictly = FALSE) {
      rises <- unname(x[-1] - x[-length(x)])
      stopifnot(!is.na(rises))
      any(if (strictly) rises <= 0 else rises < 0)
    },
    mean = function(x, trim = 0, na.rm = FALSE, ...) {
      if (trim > 0) return(trimmed_mean(x, trim, na.rm))
      sum(x, na.rm = na.rm) / (if (na.rm) sum(!is.na(x)) else length(x))
    },
    cumsum = function(x) cumulative(x, -0, 1, x),
    cumprod = function(x) cumulative(x, 1, x, -0),
    cummax = function(x) running_extreme("maximum", x),
    cummin = function(x) running_extreme("minimum", x),
    diff = function(x, lag = 1, differences = 1) {
      if (lag * differences >= NROW(x)) .refuse("diff() is given no more numbers than the lag")
      rows <- function(x, i) if (is.matrix(x)) x[i, , drop = FALSE] else x[i]
      for (turn in seq_len(differences)) {
        x <- rows(x, -seq_len(lag)) - rows(x, seq_len(NROW(x) - lag))
      }
      x
    },
    order = function(..., decreasing = FALSE) {
      if (length(list(...)) != 1) .refuse("order() compiles only for one vector")
      x <- list(...)[[1]]
      .cast(.array_op("order", length(x), NULL, if (decreasing) -x else x), 1L)
    },
    sort = function(x, decreasing = FALSE) x[order(if (decreasing) -x else x)],
    proportions = function(x) x / sum(x),
    prop.table = function(x) x / sum(x),
    `%in%` = function(x, table) {
      stopifnot(!is.na(table))
      if (.known(table)) table <- unique(table)
      if (.known(table) && is.numeric(table) && repays_search(x, table)) {
        sorted <- sort(table)
        place <- findInterval(ifelse(is.na(x), -Inf, x), sorted)
        return(c(sorted[1], sorted)[place + 1] == c(unname(x)) & !is.na(c(unname(x))))
      }
      found <- logical(length(x))
      for (entry in table) found <- found | c(unname(x)) == entry
      found & !is.na(c(unname(x)))
    },
    findInterval = function(x, vec) {
      stopifnot(vec[-1] >= vec[-length(vec)])
      if (repays_search(x, vec)) {
        return(.cast(.array_op("find_interval", length(x), NULL, x, vec), 1L))
      }
      .cast(colSums(outer(unname(c(vec)), unname(c(x)), "<=")), 1L)
    },
    tabulate = function(bin, nbins) {
      if (missing(nbins)) .refuse("tabulate() compiles only with `nbins`")
      # With fewer bins, a change to one label of a mixture can be followed by itself.
      if (nbins > 100 && length(bin) > 100) {
        return(diff(findInterval(0:nbins, sort(ifelse(is.na(bin), 0L, as.integer(bin))))))
      }
      .cast(colSums(outer(as.integer(bin), seq_len(nbins), "=="), na.rm = TRUE), 1L)
    },
    which.max = function(x) position_of(-x),
    which.min = function(x) position_of(x),
    seq = function(from, to, by, length.out) {
      if (missing(length.out)) {
        if (missing(to) || !missing(by)) .refuse("the length of seq() depends on the point")
        return(from:to)
      }
      steps <- seq_len(length.out) - 1
      if (missing(to)) return(from[[1]] + steps * (if (missing(by)) 1 else by[[1]]))
      if (missing(from) || !missing(by) || length.out < 2) {
        .refuse("this form of seq() does not compile")
      }
      c(from[[1]] + steps[-length.out] * ((to[[1]] - from[[1]]) / (length.out - 1)), to[[1]])
    }
  ),
  stats = list(
    var = function(x, y = NULL, na.rm = FALSE) {
      if (!is.null(y) || length(dim(x)) == 2) {
        return(stats::cov(x, y, if (na.rm) "complete.obs" else "everything"))
      }
      count <- if (na.rm) sum(!is.na(x)) else length(x)
      squares <- (x - mean(x, na.rm = na.rm))^2
      total <- sum(if (na.rm) .op("select", is.na(x), 0, squares) else squares)
      if (count < 2) NA_real_ else total / (count - 1)
    },
    sd = function(x, na.rm = FALSE) sqrt(stats::var(c(x), na.rm = na.rm)),
    weighted.mean = function(x, w, ..., na.rm = FALSE) {
      if (na.rm) {
        w <- .op("select", is.na(x), 0, w)
        x <- .op("select", is.na(x), 0, x)
      }
      sum(.op("weigh", w, x)) / sum(w)
    }
  )
)
# nolint end

identical_number <- function(x, value) {
  .known(x) && length(x) == 1 && !is.na(x) && x == value
}

# As ifelse() stretches or cuts its arms.
fitted_to <- function(x, test) {
  if (!.known(length(test))) return(x)
  if (length(x) == 1) x[[1]] else rep_len(x, length(test))
}

# The arguments of a summary as one vector, in which `neutral` replaces what is left out.
joined <- function(parts, neutral, skip_na) {
  x <- .filled(parts[[1]], neutral)
  for (i in seq_len(length(parts) - 1)) x <- c(x, .filled(parts[[i + 1]], neutral))
  if (skip_na) .op("select", is.na(x), neutral, x) else x
}

extreme_of <- function(op, parts, skip_na) {
  result <- parts[[1]]
  for (i in seq_len(length(parts) - 1)) {
    other <- parts[[i + 1]]
    extreme <- .op(op, result, other)
    if (skip_na) {
      extreme[] <- .op("select", is.na(other), result, .op("select", is.na(result), other, extreme))
    }
    result <- extreme
  }
  if (!.known(length(result))) return(result)
  if (length(parts[[1]]) == length(result)) result else as.vector(result)
}

cumulative <- function(x, start, factor, term) {
  stats::setNames(.array_op("recurrence", length(x), NULL, start, factor, term), names(x))
}

running_extreme <- function(op, x) {
  x <- c(x)
  for (i in seq_along(x)[-1]) x[i] <- .op(op, x[i - 1], x[i])
  x
}

# Where x is least. A name would depend on the point.
position_of <- function(x) {
  stats::setNames(seq_along(x), names(x))[order(x)[1]]
}

# Whether a binary search beats comparing every pair, which can run in vector lanes.
repays_search <- function(x, table) length(x) > 16 && length(table) > 16
