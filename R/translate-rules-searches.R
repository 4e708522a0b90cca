# Rules for simulations: roots, minima and integrals of the user's functions. The methods take the
# steps that R's take, so they stop at the same point. See R/translate-rules-functionals.R.

.brent_minimum <- intrinsic(".brent_minimum")
.nelder_mead <- intrinsic(".nelder_mead")
.variable_metric <- intrinsic(".variable_metric")

# nolint start: object_name_linter. The arguments are named by R.
optimize_rule <- function(f, interval, ..., lower = min(interval), upper = max(interval),
                          maximum = FALSE, tol = 2^-13) {
  if (!is.finite(lower + upper) || lower >= upper || !is.finite(tol) || tol <= 0) {
    .refuse("optimize() is given invalid limits")
  }
  sign <- if (maximum) -1 else 1
  best <- .brent_minimum(function(x) sign * finite_value(f(x, ...)), lower[[1]], upper[[1]], tol)
  `names<-`(list(best, f(best, ...)), c(if (maximum) "maximum" else "minimum", "objective"))
}

translated_searches <- list(stats = list( # nolint: cyclocomp_linter. A table of functions.
  optimize = optimize_rule, optimise = optimize_rule,
  uniroot = function(f, interval, ..., lower = min(interval), upper = max(interval),
                     f.lower = f(lower, ...), f.upper = f(upper, ...), extendInt = "no",
                     check.conv = FALSE, tol = 2^-13, maxiter = 1000, trace = 0) {
    if (!is.finite(lower + upper) || lower >= upper) stop("lower < upper  is not fulfilled")
    if (is.na(f.lower) || is.na(f.upper)) stop("f() is NA at an end point")
    if (sign(f.lower) * sign(f.upper) > 0 || extendInt != "no" && extendInt != "yes") {
      if (extendInt != "no") .refuse("uniroot() compiles only if the interval holds the root")
      stop("f() values at end points not of opposite sign")
    }
    values <- pmin(pmax(c(f.lower[[1]], f.upper[[1]]), -largest_number), largest_number)
    objective <- function(x) finite_value(f(x, ...))
    found <- brent_root(objective, as.numeric(c(lower, upper)), values, tol, maxiter)
    list(
      root = found[1], f.root = f(found[1], ...), iter = as.integer(found[2]) + first_iteration,
      init.it = NA_integer_, estim.prec = found[3]
    )
  },
  optim = function(par, fn, gr = NULL, ..., method = "Nelder-Mead", lower = -Inf, upper = Inf,
                   control = list(), hessian = FALSE) {
    known <- all(names(control) %in% c("fnscale", "maxit", "reltol")) &&
      all(lower == -Inf & upper == Inf)
    if (!known || !(method == "BFGS" || method == "Nelder-Mead" && length(par) > 1)) {
      .refuse("optim() compiles only for \"Nelder-Mead\" and \"BFGS\", with few controls")
    }
    settings <- list(fnscale = 1, maxit = if (method == "BFGS") 100 else 500, reltol = 2^-26)
    for (name in names(control)) settings[[name]] <- control[[name]]
    if (settings$maxit < 1 || !length(par) || anyNA(par)) .refuse("optim() cannot take a step")
    labels <- names(par)
    start <- as.numeric(par)
    unit <- settings$fnscale
    objective <- function(x) as.numeric(fn(`names<-`(x, labels), ...)) / unit
    gradient <- function(x) {
      if (is.null(gr)) return(central_differences(objective, x))
      as.numeric(gr(`names<-`(x, labels), ...)) / unit
    }
    found <- if (method == "BFGS") {
      .variable_metric(
        objective, start, settings$maxit, settings$reltol, if (!is.null(gr)) gradient
      )
    } else {
      .nelder_mead(objective, start, settings$maxit, settings$reltol)
    }
    names(found) <- c("x", "value", "counts", "code")
    par[] <- found$x
    result <- list(
      par = par, value = found$value * unit,
      counts = `names<-`(as.integer(found$counts), c("function", "gradient")),
      convergence = found$code, message = NULL
    )
    if (!hessian) return(result)
    curvature <- matrix(central_differences(gradient, found$x), length(par)) * unit
    c(result, list(hessian = labelled((curvature + t(curvature)) / 2, labels, labels)))
  }
))

# An integrand does not draw, so R can be given the whole call.
translated_integrals <- list(stats = list(
  integrate = function(f, lower, upper, ..., subdivisions = 100L, rel.tol = 2^-13,
                       abs.tol = rel.tol, stop.on.error = TRUE) {
    stopifnot(length(lower) == 1, length(upper) == 1, abs.tol > 0, lower < upper)
    integrand <- function(x) {
      values <- f(x, ...)
      if (length(values) == length(x)) as.numeric(values) else stop()
    }
    piece <- piece_of_integral(integrand, lower[[1]], upper[[1]])
    found <- adaptive_integral(piece, c(abs.tol, rel.tol, subdivisions))
    partial_record(found[c("value", "subdivisions", "message")], "htest", c("abs.error", "call"))
  }
))
# nolint end

# Whether uniroot() counts the ends of the interval depends on the version of R.
first_iteration <- stats::uniroot(identity, 0:1)$iter

largest_number <- .Machine$double.xmax

finite_value <- function(value) {
  if (length(value) == 1 && is.finite(value)) {
    value[[1]]
  } else {
    .refuse("a search meets no finite value")
  }
}

# Bisection and inverse interpolation (Brent 1973, chapter 4). `x` holds the last point, the best,
# and one beyond the root. The result is the root, the count of steps, and the width that is left.
brent_root <- function(f, ends, values, tolerance, most) {
  if (any(values == 0)) return(c(ends[values == 0][1], 0, 0))
  x <- ends[c(1, 2, 1)]
  y <- values[c(1, 2, 1)]
  for (turn in 0:most) {
    last <- x[2] - x[1]
    if (abs(y[3]) < abs(y[2])) {
      x <- x[c(2, 3, 2)]
      y <- y[c(2, 3, 2)]
    }
    least <- 2^-51 * abs(x[2]) + tolerance / 2
    step <- (x[3] - x[2]) / 2
    if (abs(step) <= least || y[2] == 0) return(c(x[2], turn, abs(x[3] - x[2])))
    if (abs(last) >= least && abs(y[1]) > abs(y[2])) {
      ratio <- interpolated_step(x, y)
      fits <- ratio[1] < 0.75 * (x[3] - x[2]) * ratio[2] - abs(least * ratio[2]) / 2
      if (fits && ratio[1] < abs(last * ratio[2] / 2)) step <- ratio[1] / ratio[2]
    }
    if (abs(step) < least) step <- if (step > 0) least else -least
    x <- c(x[2], x[2] + step, x[3])
    y <- c(y[2], f(x[2]), y[3])
    if (sign(y[2]) * sign(y[3]) > 0) {
      x[3] <- x[1]
      y[3] <- y[1]
    }
  }
  .refuse("uniroot() does not converge")
}

# As a positive numerator and a denominator.
interpolated_step <- function(x, y) {
  span <- x[3] - x[2]
  s <- y[2] / y[1]
  q <- y[1] / y[3]
  r <- y[2] / y[3]
  ratio <- if (x[1] == x[3]) {
    c(span * s, 1 - s)
  } else {
    c(s * (span * q * (q - r) - (x[2] - x[1]) * (r - 1)), (q - 1) * (r - 1) * (s - 1))
  }
  ratio * if (ratio[1] > 0) c(1, -1) else c(-1, 1)
}

central_differences <- function(f, x) {
  slopes <- unlist(lapply(seq_along(x), function(i) {
    (f(replace(x, i, x[i] + 1e-3)) - f(replace(x, i, x[i] - 1e-3))) / 2e-3
  }))
  if (all(is.finite(slopes))) slopes else stop("non-finite finite-difference value")
}
