# Rules for linear algebra, and for summaries of rows and columns.

# nolint start: object_name_linter. The arguments are named by R.
rules_matrices <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  base = list(
    rowSums = function(x, na.rm = FALSE) {
      stats::setNames(c(summable(x, na.rm) %*% rep(1, ncol(x))), rownames(x))
    },
    colSums = function(x, na.rm = FALSE) {
      stats::setNames(c(rep(1, nrow(x)) %*% summable(x, na.rm)), colnames(x))
    },
    sweep = function(x, MARGIN, STATS, FUN = "-") {
      if (!is.matrix(x) || length(MARGIN) != 1 || length(STATS) != dim(x)[MARGIN]) {
        .refuse("sweep() compiles only with one number for each row or column of a matrix")
      }
      .as_function(FUN)(x, matrix(STATS, nrow(x), ncol(x), byrow = MARGIN == 2))
    },
    rowMeans = function(x, na.rm = FALSE) {
      rowSums(x, na.rm) / (if (na.rm) rowSums(!is.na(as.matrix(x))) else ncol(x))
    },
    colMeans = function(x, na.rm = FALSE) {
      colSums(x, na.rm) / (if (na.rm) colSums(!is.na(as.matrix(x))) else nrow(x))
    },
    .rowSums = function(x, m, n, na.rm = FALSE) rowSums(matrix(x, c(m), c(n)), na.rm),
    .colSums = function(x, m, n, na.rm = FALSE) colSums(matrix(x, c(m), c(n)), na.rm),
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
      if (NCOL(x) > 1 && !is.matrix(y)) .refuse("tcrossprod() is given a matrix and a vector")
      if (is.matrix(y)) return(x %*% t(y))
      (if (is.matrix(x)) x else matrix(x)) %*% matrix(y, 1)
    },
    kronecker = function(X, Y) {
      if (!is.matrix(X) || !is.matrix(Y)) .refuse("kronecker() compiles only for matrices")
      slow <- function(side) rep(seq_len(dim(X)[side]), each = dim(Y)[side])
      fast <- function(side) rep(seq_len(dim(Y)[side]), dim(X)[side])
      (unname(X) + 0)[slow(1), slow(2), drop = FALSE] * unname(Y)[fast(1), fast(2), drop = FALSE]
    },
    chol = function(x, pivot = FALSE, ...) {
      if (pivot) .refuse("chol() compiles only without pivoting")
      cholesky_by("strict_cholesky", x)
    },
    chol2inv = function(x) tcrossprod(backsolve(x, diag(nrow(x)))),
    solve = function(a, b) {
      if (identical(oldClass(a), "qr")) return(qr.solve(a, b))
      a <- square(a)
      if (missing(b)) b <- labelled(diag(nrow(a)), NULL, rownames(a))
      solution <- solved("solve", a, b, 0, lu_of(a))
      if (!is.matrix(b)) return(stats::setNames(solution, colnames(a)))
      labelled(solution, colnames(a), colnames(b))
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
      parts <- log_determinant_and_sign(x)
      list(modulus = if (logarithm) parts[1] else exp(parts[1]), sign = sign(parts[2]))
    },
    det = function(x) {
      parts <- log_determinant_and_sign(x)
      parts[2] * exp(parts[1])
    }
  ),
  stats = list(
    mahalanobis = function(x, center, cov, inverted = FALSE) {
      centred <- t(if (is.matrix(x)) x else t(x)) - center
      colSums(centred * (if (inverted) cov %*% centred else solve(cov, centred)))
    }
  )
)
# nolint end

summable <- function(x, skip_na) {
  if (is.data.frame(x)) x <- as.matrix(x)
  if (!is.matrix(x)) .refuse("sums of rows and columns compile only for matrices")
  if (skip_na) .op("select", is.na(x), 0, x) else x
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

# The operation "cholesky" gives NaN where "strict_cholesky" stops.
cholesky_by <- function(op, x) {
  x <- square(x)
  shaped_as(.array_op(op, length(x), nrow(x), x), x)
}

lu_of <- function(x) .array_op("lu", length(x) + nrow(x), nrow(x), x)

log_determinant_and_sign <- function(x) {
  if (!is.matrix(x)) .refuse("a determinant needs a matrix")
  .array_op("determinant", 2, nrow(square(x)), x, lu_of(x))
}

solved <- function(op, a, b, transposed, ...) {
  if (NROW(b) != nrow(a)) .refuse("it solves with matrices that do not conform")
  solution <- .array_op(op, length(b), c(nrow(a), transposed), a, b, ...)
  if (is.matrix(b)) matrix(solution, nrow(a)) else solution
}
