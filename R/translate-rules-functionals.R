# Rules for simulations: functions that call the user's. R cannot be given these calls, so a case
# that they do not cover must be refused. See R/translate-table.R.

# nolint start: object_name_linter. The arguments are named by R.
translated_functionals <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  base = list(
    sapply = function(X, FUN, ..., simplify = TRUE, USE.NAMES = TRUE) {
      results <- lapply(X = X, FUN = FUN, ...)
      if (USE.NAMES && is.character(X) && is.null(names(results))) names(results) <- X
      simplified_as(results, simplify)
    },
    vapply = function(X, FUN, FUN.VALUE, ..., USE.NAMES = TRUE) {
      if (is.array(FUN.VALUE) || is.list(FUN.VALUE) || !length(FUN.VALUE)) {
        .refuse("vapply() compiles only for results that are vectors")
      }
      results <- lapply(X = X, FUN = FUN, ...)
      for (result in results) check_promised(result, FUN.VALUE)
      values <- c(unname(FUN.VALUE[0]), unlist(results, use.names = FALSE))
      labels <- if (USE.NAMES) labels_from(X)
      if (length(FUN.VALUE) == 1) return(`names<-`(values, labels))
      rows <- if (is.null(names(FUN.VALUE)) && length(X)) names(results[[1]]) else names(FUN.VALUE)
      labelled(matrix(values, length(FUN.VALUE)), if (USE.NAMES) rows, labels)
    },
    mapply = function(FUN, ..., MoreArgs = NULL, SIMPLIFY = TRUE, USE.NAMES = TRUE) {
      columns <- list(...)
      sizes <- lengths(columns)
      if (any(sizes != max(sizes) & sizes != 1)) {
        .refuse("mapply() is given vectors of different lengths")
      }
      results <- lapply(seq_len(max(sizes)), function(i) {
        do.call(FUN, c(lapply(columns, function(x) x[[min(i, length(x))]]), MoreArgs))
      })
      if (USE.NAMES) names(results) <- labels_from(columns[[1]])
      simplified_as(results, SIMPLIFY)
    },
    Map = function(f, ...) mapply(FUN = f, ..., SIMPLIFY = FALSE),
    Vectorize = function(FUN) function(...) mapply(FUN, ...),
    Negate = function(f) function(...) !f(...),
    Filter = function(f, x) x[which(as.logical(unlist(lapply(x, f))))],
    Reduce = function(f, x, init, right = FALSE, accumulate = FALSE) {
      if (right) .refuse("Reduce() compiles only from the left")
      combine <- .as_function(f)
      steps <- unname(as.list(x))
      if (!missing(init)) steps <- c(list(init), steps)
      if (!length(steps)) return(if (accumulate) .refuse("Reduce() has nothing to accumulate"))
      for (i in seq_along(steps)[-1]) steps[i] <- list(combine(steps[[i - 1]], steps[[i]]))
      if (!accumulate) return(steps[[length(steps)]])
      if (all(lengths(steps) == 1)) simplify2array(steps) else steps
    },
    apply = function(X, MARGIN, FUN, ..., simplify = TRUE) {
      if (is.data.frame(X)) X <- as.matrix(X)
      if (!is.numeric(MARGIN) || !all(MARGIN %in% seq_along(dim(X))) || !length(X) || !simplify) {
        .refuse("apply() compiles only over the numbered dimensions of an array")
      }
      if (!is.matrix(X) || length(MARGIN) != 1) {
        return(applied_to_slices(X, MARGIN, .as_function(FUN), ...))
      }
      apply_one <- .as_function(FUN)
      inner <- dimnames(X)[[3 - MARGIN]]
      results <- vector("list", dim(X)[MARGIN])
      for (i in seq_along(results)) {
        slice <- if (MARGIN == 1) X[i, ] else X[, i]
        if (length(slice) == 1) names(slice) <- inner
        results[i] <- list(apply_one(slice, ...))
      }
      applied_results(results, dimnames(X), MARGIN)
    },
    tapply = function(X, INDEX, FUN, ..., default = NA, simplify = TRUE) {
      if (!simplify) .refuse("tapply() compiles only if it simplifies")
      factors <- lapply(if (is.list(INDEX)) INDEX else list(INDEX), as.factor)
      if (any(lengths(factors) != length(X))) stop("arguments must have same length")
      groups <- split(X, cell_factor(factors))
      filled <- lengths(groups) > 0
      results <- lapply(X = groups[filled], FUN = FUN, ...)
      single <- all(lengths(results) == 1)
      values <- if (single) unlist(results, recursive = FALSE, use.names = FALSE) else results
      all <- if (is.list(values)) vector("list", length(groups)) else rep(default, length(groups))
      all[filled] <- values
      array(all, unlist(lapply(factors, nlevels), use.names = FALSE), lapply(factors, levels))
    },
    outer = function(X, Y, FUN = `*`, ...) {
      if (is.array(X) || is.array(Y)) .refuse("outer() compiles only for vectors")
      values <- .as_function(FUN)(rep(X, length(Y)), rep(Y, each = length(X)), ...)
      if (missing(FUN) || is.character(FUN) && FUN == "*") values <- as.numeric(values)
      dim(values) <- c(length(X), length(Y))
      labelled(values, names(X), names(Y))
    },
    `%o%` = function(X, Y) outer(X, Y),
    sweep = function(x, MARGIN, STATS, FUN = `-`) {
      if (!is.matrix(x) || length(MARGIN) != 1 || length(STATS) != dim(x)[MARGIN]) {
        .refuse("sweep() compiles only with one number for each row or column of a matrix")
      }
      .as_function(FUN)(x, matrix(STATS, nrow(x), ncol(x), byrow = MARGIN == 2))
    }
  ),
  simcarlo = list(
    .with_data = function(data) {
      if (is.list(data) || is.null(data)) data else .refuse("with() is not given a list")
    },
    .with_columns = function(data, wanted) {
      if (all(wanted %in% names(data))) data else .refuse("a formula reads more than its `data`")
    },
    .other_columns = function(data, used) as.list(data)[!names(data) %in% used]
  )
)
# nolint end

simplified_as <- function(results, simplify) {
  if (isFALSE(simplify) || !length(results)) return(results)
  simplify2array(results, higher = is.character(simplify) && simplify == "array")
}

check_promised <- function(result, promised) {
  rank_of <- function(x) is.numeric(x) + is.double(x)
  fits <- rank_of(result) <= rank_of(promised) && is.character(result) == is.character(promised)
  if (!fits || is.list(result) || length(result) != length(promised)) {
    stop("the values in vapply() must have the type and length of FUN.VALUE")
  }
}

applied_results <- function(results, labels, side) {
  size <- length(results[[1]])
  if (is.list(results[[1]]) || any(lengths(results) != size)) {
    return(`names<-`(results, labels[[side]]))
  }
  values <- as.vector(unlist(results, use.names = FALSE))
  if (size == 0) return(values)
  if (size == 1) return(`names<-`(values, labels[[side]]))
  if (!is.null(names(labels))) .refuse("apply() is given a matrix whose dimensions have names")
  inner <- names(results[[1]])
  for (result in results) if (!identical(names(result), inner)) inner <- NULL
  labelled(matrix(values, size), inner, labels[[side]])
}

applied_to_slices <- function(x, .margin, .apply_one, ...) {
  others <- seq_along(dim(x))[-.margin]
  if (!is.null(dimnames(x)) && length(others) || is.object(x)) {
    .refuse("apply() over several dimensions compiles only without names")
  }
  slices <- matrix(aperm(x, c(others, .margin)), ncol = prod(dim(x)[.margin]))
  results <- lapply(seq_len(ncol(slices)), function(k) {
    .apply_one(if (length(others) > 1) array(slices[, k], dim(x)[others]) else slices[, k], ...)
  })
  if (length(.margin) == 1) return(applied_results(results, NULL, 1))
  if (is.list(results[[1]]) || any(lengths(results) != 1)) {
    .refuse("apply() over several dimensions compiles only for single results")
  }
  array(as.vector(unlist(results, use.names = FALSE)), dim(x)[.margin], dimnames(x)[.margin])
}

# The cell of each element in the table of these factors.
cell_factor <- function(factors) {
  if (length(factors) == 1) return(factors[[1]])
  cells <- 1L
  count <- 1L
  for (f in factors) {
    cells <- cells + count * (as.integer(f) - 1L)
    count <- count * nlevels(f)
  }
  factor(cells, seq_len(count))
}
