# Rules for simulations: more functions that call the user's, on groups and on samples.
# See R/translate-rules-functionals.R.

# nolint start: object_name_linter. The arguments are named by R.
translated_groups <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  stats = list(
    ave = function(x, ..., FUN = mean) {
      factors <- lapply(list(...), as.factor)
      if (!length(factors)) return(replace(x, seq_along(x), FUN(x)))
      if (any(lengths(factors) != length(x))) .refuse("ave() is given vectors of different lengths")
      before <- x
      for (rows in split(seq_along(x), cell_factor(factors))) x[rows] <- FUN(before[rows])
      x
    },
    ecdf = function(x) {
      x <- sort(as.numeric(x))
      if (!length(x)) stop("'x' must have 1 or more non-missing values")
      function(v) findInterval(as.numeric(v), x) / length(x)
    },
    ks.test = function(x, y, ..., alternative = "two.sided", exact = NULL) {
      if (!is.numeric(x)) .refuse("ks.test() compiles only for numbers")
      if (!is.function(y) && is.numeric(y)) return(.smirnov_test(x, y, alternative, exact))
      x <- sort(as.numeric(x))
      .kolmogorov_test(x, .as_function(y)(x, ...), alternative, exact)
    }
  ),
  base = list(
    Position = function(f, x) {
      for (i in seq_along(x)) if (f(x[[i]])) return(i)
      NA_integer_
    },
    `split<-` = function(x, f, value) with_parts(x, f, value),
    unsplit = function(value, f) with_parts(value[[1]][rep(NA_integer_, length(f))], f, value)
  ),
  utils = list(combn = function(x, m, FUN = NULL, simplify = TRUE, ...) {
    if (length(x) == 1 && is.numeric(x) && x > 0 && x == floor(x)) x <- seq_len(x)
    if (is.object(x) || is.list(x) || m < 1 || m > length(x) || m != floor(m)) {
      .refuse("combn() compiles only for some of the elements of a plain vector")
    }
    places <- .combinations(length(x), m)
    if (is.null(FUN) && simplify) return(matrix(x[places], m))
    results <- lapply(seq_len(length(places) / m) - 1, function(k) {
      chosen <- x[places[k * m + seq_len(m)]]
      if (is.null(FUN)) chosen else .as_function(FUN)(chosen, ...)
    })
    if (!simplify) return(results)
    size <- length(results[[1]])
    if (!is.vector(results[[1]]) || is.list(results[[1]]) || size == 0 ||
          any(lengths(results) != size)) {
      .refuse("combn() compiles only for results that are vectors of one length")
    }
    array(unlist(results, use.names = FALSE), c(if (size > 1) size, length(results)))
  }),
  simcarlo = list(
    .aggregate = function(x, by, FUN, ...) {
      if (!is.list(by) || is.matrix(x)) .refuse("this form of aggregate() does not compile")
      titles <- if (is.null(names(by))) character(length(by)) else names(by)
      titles[titles == ""] <- paste0("Group.", seq_along(by))[titles == ""]
      columns <- if (is.list(x)) as.list(x) else list(x = x)
      aggregated(columns, `names<-`(as.list(by), titles), .as_function(FUN), ...)
    },
    .aggregate_variables = function(variables, FUN, ...) {
      if (is.matrix(variables[[1]])) .refuse("aggregate() compiles only for one response")
      complete <- complete.cases(variables)
      variables <- lapply(variables, function(x) x[complete])
      aggregated(variables[1], variables[-1], .as_function(FUN), ...)
    }
  )
)
# nolint end

# The columns of combn(n, m), end to end. They are built from the last place forwards.
.combinations <- function(n, m) {
  chosen <- matrix(m:n, 1)
  for (place in rev(seq_len(m - 1))) {
    firsts <- place:(n - m + place)
    rest <- lapply(firsts, function(first) which(chosen[1, ] > first))
    chosen <- rbind(rep(firsts, lengths(rest)), chosen[, unlist(rest), drop = FALSE])
  }
  as.vector(chosen)
}

with_parts <- function(x, f, parts) {
  if (is.list(x) || is.list(f) || length(f) != length(x)) {
    .refuse("it joins other than vectors by one factor")
  }
  places <- split(seq_along(x), f)
  for (k in seq_along(places)) x[places[[k]]] <- parts[[(k - 1) %% length(parts) + 1]]
  x
}

aggregated <- function(.values, .by, .summary, ...) {
  if (!length(.by) || any(lengths(c(.values, .by)) != length(.by[[1]])) || !length(.by[[1]])) {
    .refuse("aggregate() is given no rows, or vectors of different lengths")
  }
  for (x in .by) if (is.array(x)) .refuse("aggregate() is given groups in an array")
  groups <- unname(split(seq_along(.by[[1]]), factor(cell_factor(lapply(.by, as.factor)))))
  firsts <- vapply(groups, function(rows) rows[1], 0L)
  summaries <- lapply(.values, function(x) {
    results <- lapply(groups, function(rows) .summary(x[rows], ...))
    if (any(lengths(results) != 1) || is.list(results[[1]])) {
      .refuse("aggregate() compiles only for single results")
    }
    unlist(results, use.names = FALSE)
  })
  as_frame(c(lapply(.by, function(x) unname(x[firsts])), summaries), "data.frame")
}

as_frame <- function(columns, class) {
  columns <- .with_attribute(columns, "row.names", automatic_rows(length(columns[[1]])))
  .with_attribute(columns, "class", class)
}
