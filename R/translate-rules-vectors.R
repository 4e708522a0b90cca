# Rules for simulations: vectors, matrices and sets. See R/translate-table.R.

.attribute <- function(x, name) attr(x, name, exact = TRUE)
.with_attribute <- function(x, name, value) `attr<-`(x, name, value)
.row_names <- function(x) rownames(x)
.attribute_count <- intrinsic(".attribute_count")
.empty_list <- function(length) vector("list", length)

# nolint start: object_name_linter. The arguments are named by R.
translated_vectors <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  base = list(
    seq = function(from, to, by, length.out, along.with) {
      if (!missing(along.with)) length.out <- length(along.with)
      if (missing(to) && missing(by) && (missing(from) || missing(length.out))) {
        if (missing(from)) return(seq_len(whole_number(length.out)))
        return(if (length(from) == 1 && is.numeric(from)) 1L:from else seq_along(from))
      }
      if (missing(from)) from <- if (missing(length.out) || missing(to)) 1 else stop()
      if (missing(length.out)) return(if (missing(by)) from:to else stepped_sequence(from, to, by))
      steps <- seq_len(whole_number(length.out)) - 1L
      if (missing(to) && missing(by) && is.double(from) && length(steps) > 0) {
        return(plain_number(from) + steps)
      }
      if (length(steps) < 3 || !missing(to) == !missing(by)) stop()
      if (missing(to)) return(plain_number(from) + steps * plain_number(by))
      if (!is.double(from) || plain_number(from) == plain_number(to)) stop()
      c(from + steps[-length.out] * ((to - from) / (length.out - 1)), to)
    },
    seq.int = function(from, to, by) {
      if (missing(by)) return(if (missing(to)) seq(from) else plain_number(from):to)
      if (is.integer(from) && is.integer(by) || by != floor(by)) seq(from, to, by) else stop()
    },
    oldClass = function(x) {
      if (is.null(.attribute(x, ".partial"))) .attribute(x, "class") else stop()
    },
    seq_along = function(along.with) seq_len(length(along.with)),
    rep.int = function(x, times) rep(if (is.object(x)) stop() else unname(x), times),
    rep_len = function(x, length.out) {
      rep(if (is.object(x)) stop() else unname(x), length.out = length.out)
    },
    vector = function(mode = "logical", length = 0) {
      switch(mode,
        list = .empty_list(length), numeric = numeric(length), double = numeric(length),
        integer = integer(length), logical = logical(length), character = character(length), stop()
      )
    },
    array = function(data = NA, dim = length(data), dimnames = NULL) {
      x <- rep(as.vector(data), length.out = prod(dim))
      dim(x) <- dim
      if (!is.null(dimnames)) dimnames(x) <- dimnames
      x
    },
    append = function(x, values, after = length(x)) {
      if (after >= length(x)) return(c(x, values))
      if (after == 0) c(values, x) else c(x[1:after], values, x[(after + 1):length(x)])
    },
    nrow = function(x) dim(x)[1L],
    ncol = function(x) dim(x)[2L],
    NROW = function(x) if (length(dim(x))) dim(x)[1L] else length(x),
    NCOL = function(x) if (length(dim(x)) > 1) dim(x)[2L] else if (is.null(x)) stop() else 1L,
    lengths = function(x) if (is.array(x) || !length(x)) stop() else unlist(lapply(x, length)),
    rownames = function(x) if (is.data.frame(x)) .row_names(x) else dimnames(x)[[1]],
    colnames = function(x) if (is.data.frame(x)) names(x) else dimnames(x)[[2]],
    `rownames<-` = function(x, value) {
      if (is.data.frame(x)) with_row_names(x, value) else with_labels(x, 1, value)
    },
    `colnames<-` = function(x, value) {
      if (is.data.frame(x)) `names<-`(x, value) else with_labels(x, 2, value)
    },
    unname = function(obj) {
      if (is.data.frame(obj)) stop()
      if (is.array(obj)) `dimnames<-`(obj, NULL) else `names<-`(obj, NULL)
    },
    is.numeric = function(x) is.double(x) || is.integer(x),
    gl = function(n, k, length = n * k, labels = seq_len(n)) {
      factor(rep_len(rep(seq_len(whole_number(n)), each = k), length), seq_len(n), labels)
    },
    as.factor = function(x) if (is.factor(x)) x else factor(x),
    nlevels = function(x) length(levels(x)),
    as.matrix = function(x) {
      if (is.data.frame(x)) return(frame_as_matrix(x))
      if (identical(.attribute(x, "class"), "dist")) return(square_of_distances(x))
      if (is.object(x)) stop()
      if (is.matrix(x)) x else labelled(matrix(x), names(x), NULL)
    },
    drop = function(x) if (is.matrix(x) && !is.object(x)) x[, ] else if (is.array(x)) stop() else x,
    row = function(x) matrix(seq_len(nrow(x)), nrow(x), if (is.matrix(x)) ncol(x) else stop()),
    col = function(x) t(row(t(if (is.matrix(x)) x else stop()))),
    lower.tri = function(x, diag = FALSE) if (diag) row(x) >= col(x) else row(x) > col(x),
    upper.tri = function(x, diag = FALSE) if (diag) row(x) <= col(x) else row(x) < col(x),
    diag = function(x = 1, nrow) {
      if (is.matrix(x) && missing(nrow)) return(diagonal_of(x))
      if (is.array(x) || !is.null(names(x)) || !is.numeric(x)) stop()
      if (missing(nrow) && length(x) == 1) return(diag(1, x))
      size <- if (missing(nrow)) length(x) else whole_number(nrow)
      square <- matrix(if (is.double(x)) 0 else 0L, size, size)
      square[diagonal_cells(square)] <- x
      square
    },
    `diag<-` = function(x, value) {
      if (length(value) != 1 && length(value) != min(dim(x))) stop()
      replace(x, diagonal_cells(x), value)
    },
    diff = function(x, lag = 1L, differences = 1L) {
      if (is.object(x) || length(dim(x)) > 2) stop()
      if (whole_number(lag) * whole_number(differences) < 1) stop()
      if (is.matrix(x)) {
        if (differences > 1 || lag >= nrow(x)) stop()
        return(x[-seq_len(lag), , drop = FALSE] - x[seq_len(nrow(x) - lag), , drop = FALSE])
      }
      # The type of an empty result from logicals depends on the version of R.
      if (lag * differences >= length(x)) return(if (is.logical(x)) stop() else x[0])
      for (turn in 1:differences) x <- x[(1 + lag):length(x)] - x[1:(length(x) - lag)]
      x
    },
    range = function(..., na.rm = FALSE, finite = FALSE) {
      if (finite) stop() else c(min(..., na.rm = na.rm), max(..., na.rm = na.rm))
    },
    signif = function(x, digits = 6) if (is.double(x)) .op("signif_to", x, digits) else stop(),
    is.unsorted = function(x) if (anyNA(x)) stop() else any(x[-1] < x[-length(x)]),
    rle = function(x) {
      n <- length(x)
      if (!is.vector(x) || is.list(x) || n == 0 || anyNA(x)) stop()
      ends <- c(which(x[-1L] != x[-n]), n)
      runs <- list(lengths = ends - c(0L, ends)[-(length(ends) + 1)], values = x[ends])
      .with_attribute(runs, "class", "rle")
    },
    union = function(x, y) unique(c(set_elements(x), set_elements(y))),
    intersect = function(x, y) {
      if (is.null(x) || is.null(y) || is.character(x) != is.character(y)) stop()
      c(unique(set_elements(x)[x %in% set_elements(y)]), set_elements(y)[0])
    },
    setdiff = function(x, y) unique(set_elements(x)[!x %in% set_elements(y)]),
    setequal = function(x, y) all(set_elements(x) %in% y) && all(set_elements(y) %in% x),
    is.element = function(el, table) set_elements(el) %in% set_elements(table),
    proportions = function(x, margin = NULL) shares_of(x, margin),
    prop.table = function(x, margin = NULL) shares_of(x, margin),
    match.arg = function(arg, choices) {
      if (!is.character(arg)) stop()
      if (identical(arg, choices)) return(arg[1])
      if (arg %in% choices) choices[match(arg, choices)] else stop()
    },
    suppressMessages = function(expr) expr,
    stopifnot = function(...) {
      for (check in list(...)) if (!is.logical(check) || !all(check)) stop()
    }
  ),
  stats = list(setNames = function(object, nm) `names<-`(object, nm)),
  utils = list(
    head = function(x, n = 6L) {
      rows <- seq_len(kept_count(x, n))
      if (length(dim(x)) == 2) x[rows, , drop = FALSE] else x[rows]
    },
    tail = function(x, n = 6L) {
      rows <- if (is.matrix(x)) stop() else seq_len(kept_count(x, n))
      rows <- rows + (NROW(x) - length(rows))
      if (is.data.frame(x)) x[rows, , drop = FALSE] else x[rows]
    }
  ),
  simcarlo = list(
    .has_column = function(x, name) is.list(x) && name %in% names(x),
    .subset_rows = function(x, keep) {
      if (!is.logical(keep) || is.array(x) && !is.matrix(x)) stop()
      keep <- keep & !is.na(keep)
      if (is.null(dim(x))) x[keep] else x[keep, seq_len(ncol(x)), drop = FALSE]
    },
    .column_places = function(x) {
      if (is.data.frame(x)) `names<-`(as.list(seq_along(x)), names(x)) else stop()
    },
    .subset_columns = function(x, places) x[rep(TRUE, nrow(x)), places, drop = FALSE],
    .transformed = function(x, columns) {
      if (!identical(oldClass(x), "data.frame") || .attribute_count(x) != 3) stop()
      if (any(make.names(c(names(x), names(columns))) != c(names(x), names(columns)))) stop()
      for (name in names(columns)) {
        x[[name]] <- if (is.null(names(columns[[name]]))) columns[[name]] else stop()
      }
      if (anyDuplicated(names(columns))) stop() else x
    }
  )
)
# nolint end

plain_number <- function(x) if (is_sample(x) && is.null(names(x)) && is.finite(x)) x else stop()

whole_number <- function(x) if (x >= 0 && x == floor(x)) x else stop()

stepped_sequence <- function(from, to, by) {
  count <- (plain_number(to) - plain_number(from)) / plain_number(by)
  if (count < 0 || abs(to - from) <= 1e-13 * max(abs(to), abs(from))) stop()
  if (is.integer(by)) {
    # Whether these are integers depends on the version of R.
    return(if (is.integer(from)) from + (0L:count) * by else stop())
  }
  steps <- from + (0L:(count + 1e-10)) * by
  if (by > 0) pmin(steps, to) else pmax(steps, to)
}

with_labels <- function(x, side, value) {
  if (!is.matrix(x)) stop()
  if (is.null(dimnames(x)) && is.null(value)) return(x)
  labels <- if (is.null(dimnames(x))) list(NULL, NULL) else dimnames(x)
  labels[side] <- list(value)
  `dimnames<-`(x, labels)
}

frame_as_matrix <- function(x, labels = if (!automatic) .row_names(x)) {
  for (column in x) if (!is.numeric(column) || is.array(column)) stop()
  automatic <- is.na(.attribute(x, "row.names")[1])
  matrix(unlist(x, use.names = FALSE), nrow(x), dimnames = list(labels, names(x)))
}

square_of_distances <- function(x) {
  values <- as.numeric(x)
  n <- (1 + sqrt(1 + 8 * length(values))) / 2
  labels <- if (is.null(.attribute(x, "Labels"))) seq_len(n) else .attribute(x, "Labels")
  full <- matrix(0, n, n, dimnames = list(labels, labels))
  full[lower.tri(full)] <- values
  full + t(full)
}

diagonal_cells <- function(x) {
  if (is.matrix(x)) 1 + (seq_len(min(dim(x))) - 1) * (nrow(x) + 1) else stop()
}

diagonal_of <- function(x) {
  kept <- seq_len(min(dim(x)))
  labels <- rownames(x)[kept]
  `names<-`(x[diagonal_cells(x)], if (identical(labels, colnames(x)[kept])) labels)
}

with_row_names <- function(x, value) {
  if (is.null(value)) return(.with_attribute(x, "row.names", automatic_rows(nrow(x))))
  if (!is.character(value) || !identical(oldClass(x), "data.frame") || length(value) != nrow(x)) {
    stop()
  }
  if (anyNA(value) || anyDuplicated(value)) stop()
  .with_attribute(x, "row.names", as.vector(value))
}

automatic_rows <- function(n) if (n > 0) c(NA, -as.integer(n)) else integer()

shares_of <- function(x, margin) {
  if (is.null(margin)) return(x / sum(x))
  if (!is.matrix(x) || !is.numeric(margin)) stop()
  x / switch(
    match(margin, 1:2, 3), unname(rowSums(x)), rep(unname(colSums(x)), each = nrow(x)), stop()
  )
}

set_elements <- function(x) if (is.object(x) || is.list(x)) stop() else as.vector(x)

# For head() and tail().
kept_count <- function(x, n) {
  if (length(dim(x)) > 2 || !is.null(.attribute(x, "tsp")) || n != floor(n)) stop()
  if (n < 0) max(NROW(x) + n, 0) else min(n, NROW(x))
}
