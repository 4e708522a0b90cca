# Rules for eigenvalues, singular values and QR decompositions.

# nolint start: object_name_linter. The arguments are named by R.
rules_decompositions <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  base = list(
    eigen = function(x, symmetric, only.values = FALSE) {
      declared <- !missing(symmetric) && symmetric
      x <- eigen_argument(x, symmetric)
      n <- nrow(x)
      parts <- .array_op("eigen", n + n^2, c(n, declared, only.values), x)
      values <- parts[seq_len(n)]
      if (only.values) return(list(values = values, vectors = NULL))
      vectors <- .array_op("eigenvectors", n^2, NULL, parts[-seq_len(n)], values)
      list(values = values, vectors = matrix(vectors, n))
    },
    svd = function(x, nu, nv) {
      list(d = singular_values(unname(as.matrix(x))), u = unavailable, v = unavailable)
    },
    norm = function(x, type = "O") {
      if (type == "2") return(singular_values(unname(as.matrix(x)))[1])
      stopifnot(is.matrix(x))
      switch(toupper(substr(type, 1, 1)),
        O = , `1` = max(colSums(abs(x))), I = max(rowSums(abs(x))), M = max(abs(x)),
        F = , E = sqrt(sum(x^2)), stop()
      )
    },
    # R is left to judge a matrix that is not plainly symmetric.
    isSymmetric = function(object, ...) {
      if (!is.matrix(object) || nrow(object) != ncol(object)) return(FALSE)
      stopifnot(identical(dimnames(object), rev(dimnames(object))))
      stopifnot(abs(object - t(object)) <= 1e-14 * abs(object))
      TRUE
    },
    qr = function(x, tol = 1e-7) householder(as.matrix(x), tol),
    qr.R = function(qr) {
      triangle <- full_rank(qr)$qr[seq_len(qr$rank), , drop = FALSE]
      triangle[lower.tri(triangle)] <- 0
      triangle
    },
    qr.Q = function(qr) qr.qy(qr, diag(1, nrow(qr$qr), qr$rank)),
    qr.qy = function(qr, y) reflected(qr, y, rev),
    qr.qty = function(qr, y) reflected(qr, y, identity),
    qr.coef = function(qr, y) {
      effects <- as.matrix(qr.qty(qr, y))[seq_len(qr$rank), , drop = FALSE]
      found <- backsolve(qr$qr[seq_len(qr$rank), , drop = FALSE], effects)
      if (is.matrix(y)) return(labelled(found, colnames(qr$qr), colnames(y)))
      stats::setNames(c(found), colnames(qr$qr))
    },
    qr.fitted = function(qr, y) qr.qy(qr, qr.qty(qr, y) * (seq_len(NROW(y)) <= qr$rank)),
    qr.resid = function(qr, y) qr.qy(qr, qr.qty(qr, y) * (seq_len(NROW(y)) > qr$rank)),
    qr.solve = function(a, b, tol = 1e-7) {
      if (!inherits(a, "qr")) a <- qr(a, tol)
      if (missing(b)) b <- labelled(diag(nrow(square(a$qr))), NULL, rownames(a$qr))
      qr.coef(a, b)
    }
  )
)
# nolint end

# Stands for a member of a result that the compiler does not compute. Any use of it is refused.
unavailable <- function() NULL

# The machine decides by itself whether a matrix is symmetric, unless it is told that it is.
eigen_argument <- function(x, symmetric) {
  x <- unname(square(x))
  if (missing(symmetric)) return(x)
  stopifnot(is.finite(x), symmetric || any(abs(x - t(x)) > 1e-9 * abs(x)))
  if (symmetric) x[upper.tri(x)] <- t(x)[upper.tri(x)]
  x
}

# For Mod(eigen(x)$values), the usual test of stationarity, where the values may be complex. These
# moduli have no derivative, so a function that needs one is tried again without them.
eigenvalue_moduli <- function(f, x, symmetric, only.values) { # nolint: object_name_linter.
  if (!.is_library(f, "eigen")) .refuse("eigen() is not base R's")
  if (!missing(symmetric) && symmetric) return(abs(eigen(x, TRUE, TRUE)$values))
  x <- eigen_argument(x, symmetric)
  if (.may_roll()) .array_op("eigenvalue_moduli", nrow(x), nrow(x), x) else abs(eigen(x)$values)
}

# They are the positive eigenvalues of a symmetric matrix of twice the order. Those of crossprod(x)
# would lose half the digits.
singular_values <- function(x) {
  if (nrow(x) < ncol(x)) x <- t(x)
  if (nrow(x) > ncol(x)) x <- qr.R(householder(x, 1e-15))
  doubled <- rbind(cbind(0 * diag(nrow(x)), x), cbind(t(x), 0 * diag(nrow(x))))
  abs(eigen(doubled, TRUE, TRUE)$values[seq_len(nrow(x))])
}

# The decomposition in LINPACK's compact form, as qr() gives it. R is left to pivot a matrix that is
# close to losing rank.
householder <- function(x, tolerance) {
  if (nrow(x) < ncol(x)) .refuse("qr() compiles only with at least as many rows as columns")
  columns <- lapply(seq_len(ncol(x)), function(j) as.numeric(x[, j]))
  least <- 2 * tolerance * sqrt(colSums(x^2))
  leading <- numeric(ncol(x))
  for (j in seq_along(columns)) {
    rows <- j:nrow(x)
    v <- columns[[j]][rows]
    size <- sqrt(sum(v^2))
    stopifnot(size > least[[j]])
    leading[j] <- size
    if (j == nrow(x)) break
    size <- .op("splice", v[1] < 0, -size, size)
    v <- v / size
    leading[j] <- v[1] <- v[1] + 1
    columns[[j]][rows] <- c(-size, v[-1])
    columns[-seq_len(j)] <- lapply(columns[-seq_len(j)], function(column) {
      replace(column, rows, column[rows] - sum(v * column[rows]) / v[1] * v)
    })
  }
  compact <- shaped_as(unlist(columns), x)
  .classed(list(qr = compact, rank = ncol(x), qraux = leading, pivot = seq_len(ncol(x))), "qr")
}

full_rank <- function(qr) {
  if (!inherits(qr, "qr") || qr$rank < ncol(qr$qr) || (.known(qr) && .ask(is_from_lapack, qr))) {
    .refuse("a QR decomposition is not of full rank, or comes from LAPACK")
  }
  qr
}

is_from_lapack <- function(qr) isTRUE(attr(qr, "useLAPACK"))

# Applies the reflections of `qr` to `y`, in the order that arrange() puts them in.
reflected <- function(qr, y, arrange) {
  compact <- unname(full_rank(qr)$qr)
  n <- nrow(compact)
  stopifnot(NROW(y) == n, is.finite(y))
  result <- matrix(as.numeric(y), n)
  for (j in arrange(seq_len(min(qr$rank, n - 1)))) {
    v <- c(numeric(j - 1), qr$qraux[[j]], compact[-seq_len(j), j])
    result <- result - v %*% (crossprod(v, result) / qr$qraux[[j]])
  }
  shaped_as(result, y)
}
