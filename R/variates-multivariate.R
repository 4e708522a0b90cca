#' Multivariate normal and t draws
#'
#' A normal draw is `mean` plus a square root of `sigma` times independent normals. A t draw divides
#' that deviation by `sqrt(chisq / df)`, so its covariance is `sigma * df / (df - 2)`.
#'
#' The square root is the Cholesky factor. A singular `sigma` is factored by its eigenvectors, and
#' its draws lie in the matching subspace. A `sigma` whose correlation matrix has an eigenvalue
#' below -1e-8 times its largest is an error.
#'
#' @inheritParams mc_runif
#' @param mean The centre: a vector, one number for all coordinates, or a matrix with one row for
#'   each draw.
#' @param sigma A symmetric, positive semi-definite matrix: the covariance of the normal
#'   distribution, or the scale matrix of the t. The default is the identity.
#' @param df The degrees of freedom: one positive number, or `Inf`.
#' @param scale One number, or one for each draw, that multiplies `sigma`.
#' @return A matrix with one row for each draw. Its columns take their names from `mean` or `sigma`.
#' @family random variates
#' @examples
#' set.seed(1)
#' sigma <- matrix(c(4, 1.8, 1.8, 1), 2)
#' x <- mc_rmvnorm(1e4, c(a = 0, b = 10), sigma)
#' cov(x)
#' cov(mc_rmvt(1e4, c(a = 0, b = 10), sigma, df = 10)) # sigma * 10 / 8
#' @export
mc_rmvnorm <- function(n, mean = 0, sigma = NULL, scale = 1) {
  mc_rmvt(n, mean, sigma, Inf, scale)
}

#' @rdname mc_rmvnorm
#' @export
mc_rmvt <- function(n, mean = 0, sigma = NULL, df, scale = 1) {
  n <- draw_rows(n)
  law <- check_elliptical(mean, sigma, df)
  scale <- check_finite_numbers(scale, 0)
  check_one_or_each(length(scale), n, "scale", "elements")
  check_one_or_each(nrow(law$centre), n, "mean", "rows")
  draws <- if (nrow(law$centre) == 1 && identical(scale, 1)) {
    native_elliptical(n, law$centre, law$sigma, law$df)
  } else {
    deviations <- native_elliptical(n, numeric(ncol(law$centre)), law$sigma, law$df)
    sqrt(scale) * deviations + if (nrow(law$centre) == 1) rep(law$centre, each = n) else law$centre
  }
  if (!is.null(law$names)) dimnames(draws) <- list(NULL, law$names)
  draws
}

check_one_or_each <- function(size, n, arg, unit) {
  if (size != 1 && size != n) {
    abort("argument", sprintf(
      "`%s` has %s %s, but needs either 1 or one for each of the %s draws.",
      arg, format_count(size), unit, format_count(n)
    ))
  }
}

# The centre comes back as a matrix with one column for each coordinate.
check_elliptical <- function(mean, sigma, df) {
  check_given(df)
  if (!is_number(df) || df < 1e-300) abort_argument("df", "one positive number", df)
  centre <- check_finite_numbers(mean)
  if (!is.null(sigma)) sigma <- check_covariance(sigma)
  # A one-column matrix, such as X %*% b, is one point unless the distribution has one coordinate.
  by_row <- is.matrix(mean) && (ncol(mean) > 1 || identical(nrow(sigma), 1L))
  given <- if (by_row) ncol(mean) else length(mean)
  if (is.null(sigma)) sigma <- identity_covariance(given)
  if (given != 1 && given != nrow(sigma)) {
    abort("argument", sprintf(
      "`mean` has %d coordinates, but `sigma` is %d x %d. They must agree.",
      given, nrow(sigma), nrow(sigma)
    ))
  }
  labels <- if (by_row) colnames(mean) else names(drop(mean))
  list(
    centre = matrix(centre, length(centre) / given, nrow(sigma)), sigma = sigma,
    df = as.double(df), names = if (length(labels) == nrow(sigma)) labels else colnames(sigma)
  )
}

identity_covariance <- function(size) {
  check_memory(24 * size^2, sprintf("A covariance matrix for %s coordinates", format_count(size)),
    hint = "Use mc_rnorm() for independent coordinates."
  )
  diag(size)
}

check_covariance <- function(sigma) {
  if (inherits(sigma, c("Matrix", "data.frame")) || is_number(sigma)) sigma <- as.matrix(sigma)
  if (!is.matrix(sigma) || nrow(sigma) != ncol(sigma)) {
    abort_argument("sigma", "a square matrix", sigma, "For a vector of variances, use diag().")
  }
  sigma[] <- check_finite_numbers(sigma)
  sd <- sqrt(abs(diag(sigma, names = FALSE)))
  uneven <- abs(sigma - t(sigma)) > 1e-7 * tcrossprod(sd)
  if (any(uneven)) {
    at <- which(uneven, arr.ind = TRUE)[1, ]
    abort("argument", c(
      sprintf(
        "`sigma` must be symmetric, but element [%d, %d] is %s and element [%d, %d] is %s.",
        at[1], at[2], describe(sigma[at[1], at[2]]), at[2], at[1], describe(sigma[at[2], at[1]])
      ),
      "If it is a Cholesky factor, give crossprod(sigma)."
    ))
  }
  sigma
}

#' Dirichlet draws
#'
#' Random probabilities that sum to 1: gamma draws over their sum. Where all the shapes are small
#' the work is done on the log scale, so rows sum to 1 even when every gamma draw would underflow.
#'
#' @inheritParams mc_runif
#' @param alpha The shapes, one for each category, or a matrix of them with one row for each draw.
#'   A category whose shape is 0 gets probability 0.
#' @param log Whether to return the logarithms of the probabilities.
#' @return A matrix with one row for each draw. Its columns take their names from `alpha`.
#' @family random variates
#' @examples
#' set.seed(1)
#' mc_rdirichlet(3, c(red = 1, green = 2, blue = 7))
#' rowSums(mc_rdirichlet(3, rep(0.001, 4)))
#' @export
mc_rdirichlet <- function(n, alpha, log = FALSE) {
  n <- draw_rows(n)
  shapes <- check_weights(alpha)
  by_row <- is.matrix(alpha) && ncol(alpha) > 1
  shapes <- matrix(shapes, if (by_row) nrow(alpha) else 1)
  check_one_or_each(nrow(shapes), n, "alpha", "rows")
  if (by_row && min(rowSums(shapes)) == 0) {
    abort("argument", sprintf(
      "Each row of `alpha` must hold a positive number, but row %d is all 0.",
      which.min(rowSums(shapes))
    ))
  }
  draws <- native_dirichlet(n, shapes, check_flag(log))
  labels <- if (by_row) colnames(alpha) else names(drop(alpha))
  if (!is.null(labels)) dimnames(draws) <- list(NULL, labels)
  draws
}
