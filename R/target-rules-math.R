# Rules for arithmetic, summaries and linear algebra. Most elementwise functions need none: they
# are operations of the machine, in src/target/machine/.

# nolint start: object_name_linter. The arguments are named by R.
rules_math <- list(
  base = list(
    `!` = function(x) x == 0,
    xor = function(x, y) (x | y) & !(x & y),
    log = function(x, base) {
      if (missing(base)) return(.op("ln", x))
      if (identical_number(base, 10)) return(log10(x))
      if (identical_number(base, 2)) log2(x) else log(x) / log(base)
    },
    round = function(x, digits = 0) {
      if (identical_number(digits, 0)) .op("nearest", x) else .op("round_to", x, digits)
    },
    signif = function(x, digits = 6) .op("signif_to", x, digits),
    beta = function(a, b) exp(lbeta(a, b)),
    choose = function(n, k) {
      size <- exp(lchoose(n, k))
      if (any(n < 0)) stop()
      .op("select", n == floor(n), round(size), size)
    },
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
      if (.known(terms) || !is.logical(terms)) total else .cast(total, 1L)
    },
    prod = function(..., na.rm = FALSE) .array_op("prod", 1, NULL, joined(list(...), 1, na.rm)),
    max = function(..., na.rm = FALSE) .array_op("max", 1, NULL, joined(list(...), -Inf, na.rm)),
    min = function(..., na.rm = FALSE) -.array_op("max", 1, NULL, -joined(list(...), Inf, na.rm)),
    any = function(..., na.rm = FALSE) .array_op("any", 1, NULL, joined(list(...), FALSE, na.rm)),
    all = function(..., na.rm = FALSE) !any(!joined(list(...), TRUE, na.rm)),
    range = function(...) c(min(...), max(...)),
    mean = function(x, ..., na.rm = FALSE) {
      if (length(list(...))) .refuse("mean() compiles only without `trim`")
      sum(x, na.rm = na.rm) / (if (na.rm) sum(!is.na(x)) else length(x))
    },
    cumsum = function(x) cumulative(x, -0, 1, x),
    cumprod = function(x) cumulative(x, 1, x, -0),
    cummax = function(x) running_extreme("maximum", x),
    cummin = function(x) running_extreme("minimum", x),
    diff = function(x, lag = 1, differences = 1) {
      if (is.matrix(x) || lag * differences >= length(x)) .refuse("diff() compiles only for vectors longer than the lag")
      for (turn in seq_len(differences)) x <- x[-seq_len(lag)] - x[seq_len(length(x) - lag)]
      x
    },
    order = function(x) .cast(.array_op("order", length(x), NULL, x), 1L),
    sort = function(x, decreasing = FALSE) x[order(if (decreasing) -x else x)],
    which.max = function(x) position_of(-x),
    which.min = function(x) position_of(x),
    seq = function(from, to, by, length.out) {
      if (missing(length.out)) {
        if (missing(to) || !missing(by)) .refuse("the length of seq() depends on the point")
        return(from:to)
      }
      steps <- seq_len(length.out) - 1
      if (missing(to)) return(from[[1]] + steps * (if (missing(by)) 1 else by[[1]]))
      if (missing(from) || !missing(by) || length.out < 2) .refuse("this form of seq() does not compile")
      c(from[[1]] + steps[-length.out] * ((to[[1]] - from[[1]]) / (length.out - 1)), to[[1]])
    },
    rowSums = function(x) stats::setNames(c(x %*% rep(1, ncol(x))), rownames(x)),
    colSums = function(x) stats::setNames(c(rep(1, nrow(x)) %*% x), colnames(x)),
    rowMeans = function(x) rowSums(x) / ncol(x),
    colMeans = function(x) colSums(x) / nrow(x),
    `%*%` = function(x, y) {
      if (!is.matrix(x)) {
        as_row <- if (is.matrix(y)) nrow(y) == length(x) else length(y) == length(x)
        as_row <- as_row || (!is.matrix(y) && length(x) == 1)
        x <- matrix(x, nrow = if (as_row) 1 else length(x))
      }
      if (!is.matrix(y)) y <- matrix(y, nrow = if (length(y) == ncol(x)) length(y) else 1)
      if (ncol(x) != nrow(y)) .refuse("it multiplies matrices that do not conform")
      product <- .array_op("product", nrow(x) * ncol(y), c(dim(x), ncol(y)), x, y)
      labelled(matrix(product, nrow(x)), rownames(x), colnames(y))
    },
    crossprod = function(x, y = NULL) t(x) %*% (if (is.null(y)) x else y),
    tcrossprod = function(x, y = NULL) {
      if (is.null(y)) y <- x
      if (is.matrix(x) && !is.matrix(y) && ncol(x) > 1) .refuse("tcrossprod() is given a matrix and a vector")
      if (is.matrix(y)) x %*% t(y) else as.matrix(x) %*% t(y)
    },
    chol = function(x) {
      root <- cholesky_or_nan(x)
      if (is.na(root[[1]])) stop()
      root
    },
    chol2inv = function(x) tcrossprod(backsolve(x, diag(nrow(x)))),
    solve = function(a, b) {
      a <- square(a)
      if (missing(b)) b <- labelled(diag(nrow(a)), NULL, rownames(a))
      solution <- solved("solve", a, b, 0)
      if (is.matrix(b)) labelled(solution, colnames(a), colnames(b)) else stats::setNames(solution, colnames(a))
    },
    backsolve = function(r, x, k = ncol(r), upper.tri = TRUE, transpose = FALSE) {
      r <- square(r)
      if (k != ncol(r)) .refuse("backsolve() compiles only for the whole matrix")
      solved("backsolve", if (upper.tri) r else t(r), x, upper.tri == transpose)
    },
    forwardsolve = function(l, x, k = ncol(l), upper.tri = FALSE, transpose = FALSE) {
      backsolve(l, x, k, upper.tri, transpose)
    },
    determinant = function(x, logarithm = TRUE) {
      parts <- .array_op("determinant", 2, nrow(square(x)), x)
      list(modulus = if (logarithm) parts[1] else exp(parts[1]), sign = sign(parts[2]))
    },
    det = function(x) {
      parts <- .array_op("determinant", 2, nrow(square(x)), x)
      parts[2] * exp(parts[1])
    }
  ),
  stats = list(
    var = function(x) {
      if (is.matrix(x)) .refuse("var() compiles only for vectors")
      if (.known(length(x)) && length(x) < 2) NA_real_ else sum((x - mean(x))^2) / (length(x) - 1)
    },
    sd = function(x) sqrt(stats::var(c(x))),
    weighted.mean = function(x, w) sum(.op("weigh", w, x)) / sum(w),
    mahalanobis = function(x, center, cov, inverted = FALSE) {
      centred <- t(if (is.matrix(x)) x else t(x)) - center
      colSums(centred * (if (inverted) cov %*% centred else solve(cov, centred)))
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
  if (skip_na) .refuse("pmin() and pmax() compile only without `na.rm`")
  result <- parts[[1]]
  for (i in seq_len(length(parts) - 1)) result <- .op(op, result, parts[[i + 1]])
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

labelled <- function(x, row_names, column_names) {
  if (length(c(row_names, column_names))) dimnames(x) <- list(row_names, column_names)
  x
}

square <- function(x) {
  x <- as.matrix(x)
  if (nrow(x) != ncol(x)) .refuse("a matrix that must be square is not")
  x
}

cholesky_or_nan <- function(x) {
  x <- square(x)
  shaped_as(.array_op("cholesky", length(x), nrow(x), x), x)
}

solved <- function(op, a, b, transposed) {
  if (NROW(b) != nrow(a)) .refuse("it solves with matrices that do not conform")
  solution <- .array_op(op, length(b), c(nrow(a), transposed), a, b)
  if (is.matrix(b)) matrix(solution, nrow(a)) else solution
}
