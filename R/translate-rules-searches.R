# Rules for simulations: roots, minima and integrals of the user's functions. The methods take the
# steps that R's take, so they stop at the same point. See R/translate-rules-functionals.R.

# nolint start: object_name_linter. The arguments are named by R.
optimize_rule <- function(f, interval, ..., lower = min(interval), upper = max(interval),
                          maximum = FALSE, tol = 2^-13) {
  if (!is.finite(lower + upper) || lower >= upper) stop("invalid limits in optimize()")
  sign <- if (maximum) -1 else 1
  best <- brent_minimum(function(x) sign * finite_value(f(x, ...)), lower[[1]], upper[[1]], tol)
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
    if (settings$maxit < 1) .refuse("optim() is allowed no steps")
    labels <- names(par)
    objective <- function(x) as.numeric(fn(`names<-`(x, labels), ...)) / settings$fnscale
    gradient <- function(x) {
      if (is.null(gr)) return(central_differences(objective, x))
      as.numeric(gr(`names<-`(x, labels), ...)) / settings$fnscale
    }
    found <- if (method == "BFGS") {
      variable_metric(objective, gradient, as.numeric(par), settings$maxit, settings$reltol)
    } else {
      nelder_mead(objective, as.numeric(par), settings$maxit, settings$reltol)
    }
    par[] <- found$x
    result <- list(
      par = par, value = found$value * settings$fnscale,
      counts = `names<-`(as.integer(found$counts), c("function", "gradient")),
      convergence = found$code, message = NULL
    )
    if (!hessian) return(result)
    curvature <- matrix(central_differences(gradient, found$x), length(par)) * settings$fnscale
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

# Golden sections and parabolas (Brent 1973, chapter 5). `x` holds the three best points, the best
# first, and `y` their values.
brent_minimum <- function(f, low, high, tolerance) {
  golden <- (3 - sqrt(5)) / 2
  x <- rep(low + golden * (high - low), 3)
  y <- rep(f(x[1]), 3)
  step <- earlier <- 0
  repeat {
    middle <- (low + high) / 2
    least <- 2^-26 * abs(x[1]) + tolerance / 3
    if (abs(x[1] - middle) <= 2 * least - (high - low) / 2) return(x[1])
    vertex <- c(0, 0)
    limit <- 0
    if (abs(earlier) > least) {
      vertex <- parabolic_step(x, y)
      limit <- earlier
      earlier <- step
    }
    if (abs(vertex[1]) >= abs(vertex[2] * limit / 2) || vertex[1] <= vertex[2] * (low - x[1]) ||
          vertex[1] >= vertex[2] * (high - x[1])) {
      earlier <- (if (x[1] < middle) high else low) - x[1]
      step <- golden * earlier
    } else {
      step <- vertex[1] / vertex[2]
      if (min(x[1] + step - low, high - (x[1] + step)) < 2 * least) {
        step <- if (x[1] < middle) least else -least
      }
    }
    trial <- x[1] + if (abs(step) >= least) step else if (step > 0) least else -least
    value <- f(trial)
    place <- place_among_best(x, y, value)
    end <- if (place == 1) x[1] else trial
    if ((trial < x[1]) == (place == 1)) high <- end else low <- end
    kept <- switch(place, c(4, 1, 2), c(1, 4, 2), c(1, 2, 4), 1:3)
    x <- c(x, trial)[kept]
    y <- c(y, value)[kept]
  }
}

# As a numerator and a positive denominator.
parabolic_step <- function(x, y) {
  r <- (x[1] - x[2]) * (y[1] - y[3])
  q <- (x[1] - x[3]) * (y[1] - y[2])
  p <- (x[1] - x[3]) * q - (x[1] - x[2]) * r
  c(if (q > r) -p else p, 2 * abs(q - r))
}

place_among_best <- function(x, y, value) {
  if (value <= y[1]) return(1)
  if (value <= y[2] || x[2] == x[1]) return(2)
  if (value <= y[3] || x[3] == x[1] || x[3] == x[2]) 3 else 4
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

# Algorithm 19 of Nash (1990).
nelder_mead <- function(f, start, most, tolerance) {
  n <- length(start)
  first <- f(start)
  if (!is.finite(first)) stop("function cannot be evaluated at initial parameters")
  capped <- function(x) if (is.finite(value <- f(x))) value else 1e35
  step <- if (any(start != 0)) max(0.1 * abs(start)) else 0.1
  points <- matrix(start, n, n + 1) + cbind(0, diag(step, n))
  values <- c(first, vapply(seq_len(n) + 1, function(j) capped(points[, j]), 0))
  count <- n + 1
  size <- n * step
  best <- 1
  repeat {
    if (min(values) < values[best]) best <- which.min(values)
    worst <- which.max(values)
    if (values[worst] <= values[best] + tolerance * (abs(first) + tolerance)) break
    move <- simplex_move(capped, points, values, best, worst)
    points[, worst] <- move$point
    values[worst] <- move$value
    count <- count + 2
    if (move$shrinks) {
      points <- 0.5 * (points - points[, best]) + points[, best]
      before <- size
      size <- sum(abs(points - points[, best]))
      if (size >= before) return(search_result(points[, best], values[best], c(count, NA), 10L))
      if (count > most) break
      for (j in seq_len(n + 1)[-best]) values[j] <- capped(points[, j])
      count <- count + n
    } else if (count > most) {
      break
    }
  }
  search_result(points[, best], values[best], c(count, NA), as.integer(count > most))
}

# A reflection of the worst point, and then an expansion or a contraction.
simplex_move <- function(f, points, values, best, worst) {
  centre <- -points[, worst]
  for (j in seq_along(values)) centre <- centre + points[, j]
  centre <- centre / nrow(points)
  point <- 2 * centre - points[, worst]
  value <- f(point)
  expands <- value < values[best]
  stuck <- value >= values[worst]
  if (stuck) {
    point <- points[, worst]
    value <- values[worst]
  }
  trial <- if (expands) 2 * point - centre else 0.5 * point + 0.5 * centre
  tried <- f(trial)
  if (tried < value) return(list(point = trial, value = tried, shrinks = FALSE))
  list(point = point, value = value, shrinks = stuck)
}

search_result <- function(x, value, counts, code) {
  list(x = x, value = value, counts = counts, code = code)
}

# Algorithm 21 of Nash (1990).
variable_metric <- function(f, gradient, x, most, tolerance) {
  n <- length(x)
  least <- f(x)
  if (!is.finite(least)) stop("initial value in 'vmmin' is not finite")
  slopes <- gradient(x)
  counts <- c(1, 1)
  fresh <- 1
  repeat {
    if (fresh == counts[2]) inverse <- diag(n)
    direction <- -c(inverse %*% slopes)
    line <- backtracked(f, x, least, direction, sum(direction * slopes), tolerance)
    x <- line$x
    least <- line$value
    counts[1] <- counts[1] + line$count
    if (line$moved) {
      change <- -slopes + (slopes <- gradient(x))
      counts[2] <- counts[2] + 1
      curvature <- sum(line$step * change)
      if (curvature > 0) inverse <- updated_inverse(inverse, line$step, change, curvature)
      if (curvature <= 0) fresh <- counts[2]
    }
    stalled <- !line$moved && fresh == counts[2]
    if (!line$moved || counts[2] - fresh > 2 * n) fresh <- counts[2]
    if (stalled || counts[2] >= most) break
  }
  search_result(x, least, counts, as.integer(counts[2] >= most))
}

backtracked <- function(f, x, before, direction, slope, tolerance) {
  if (slope >= 0) return(list(x = x, value = before, count = 0, moved = FALSE))
  share <- 1
  count <- 0
  value <- before
  repeat {
    trial <- x + share * direction
    moved <- any(10 + trial != 10 + x)
    if (!moved) break
    value <- f(trial)
    count <- count + 1
    if (is.finite(value) && value <= before + slope * share * 1e-4) break
    share <- share * 0.2
  }
  enough <- isTRUE(abs(value - before) > tolerance * (abs(before) + tolerance))
  list(
    x = trial, value = if (moved || !enough) value else before, count = count,
    moved = moved && enough, step = share * direction
  )
}

updated_inverse <- function(inverse, step, change, curvature) {
  image <- c(inverse %*% change)
  along <- rep(step, each = length(step))
  gain <- 1 + sum(image * change) / curvature
  inverse + (gain * step * along - step * rep(image, each = length(step)) - image * along) /
    curvature
}
