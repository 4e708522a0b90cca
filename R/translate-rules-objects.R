# Rules for simulations: attributes, factors, data frames and strings. See R/translate-table.R.

.dispatched_classes <- intrinsic(".dispatched_classes")

# nolint start: object_name_linter. The arguments are named by R.
translated_objects <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  base = list(
    typeof = function(x) {
      if (is.null(x)) return("NULL")
      if (is.list(x)) return("list")
      if (is.character(x)) return("character")
      if (is.double(x)) "double" else if (is.logical(x)) "logical" else "integer"
    },
    class = function(x) {
      if (is.object(x)) return(oldClass(x))
      if (is.array(x)) return(c(if (is.matrix(x)) "matrix", "array"))
      if (is.double(x)) "numeric" else typeof(x)
    },
    is.atomic = function(x) if (is.null(x)) stop() else !is.list(x),
    is.ordered = function(x) "ordered" %in% oldClass(x),
    unclass = function(x) if (is.null(oldClass(x))) x else .with_attribute(x, "class", NULL),
    attr = function(x, which) {
      found <- if (which %in% c("row.names", "names")) stop() else .attribute(x, which)
      # R would take a longer name that starts so.
      if (is.null(found) && .attribute_count(x) > 0) stop() else found
    },
    `attr<-` = function(x, which, value) {
      if (!is.character(which) || startsWith(which, ".")) stop()
      switch(which,
        class = `class<-`(x, value), names = `names<-`(x, value), dimnames = `dimnames<-`(x, value),
        dim = , levels = , row.names = , tsp = , contrasts = , comment = stop(),
        if (is.null(oldClass(x)) || is.list(x)) .with_attribute(x, which, value) else stop()
      )
    },
    `class<-` = function(x, value) {
      if (!is.list(x) || !is.null(oldClass(x)) || is.array(x) || !is.character(value)) stop()
      if (!length(value) || !is.null(names(value)) || !is.null(.attribute(x, "row.names"))) stop()
      if (identical(value, "htest")) return(.with_attribute(x, "class", value))
      if (any(value %in% .dispatched_classes())) stop() else .with_class(x, value)
    },
    structure = function(.Data, ...) {
      given <- list(...)
      if (length(given) && is.null(names(given)) || any(names(given) == "")) stop()
      for (name in names(given)) attr(.Data, name) <- given[[name]]
      .Data
    },
    `storage.mode<-` = function(x, value) {
      if (is.object(x) || is.list(x) || is.character(x) || .attribute_count(x) > 2) stop()
      if (!is.array(x) && !is.vector(x) || .attribute_count(x) > 1 && is.null(dimnames(x))) stop()
      values <- switch(
        one_word(value), double = , numeric = as.numeric(x), integer = as.integer(x), stop()
      )
      if (is.array(x)) array(values, dim(x), dimnames(x)) else `names<-`(values, names(x))
    },
    `levels<-` = function(x, value) {
      if (!is.factor(x) || is.list(value) || length(value) < nlevels(x)) stop()
      value <- as.character(value)
      if (anyNA(value) || anyDuplicated(value)) stop() else .with_attribute(x, "levels", value)
    },
    droplevels = function(x) {
      if (is.factor(x)) return(factor(x))
      if (!is.data.frame(x)) stop()
      for (name in names(x)) if (is.factor(x[[name]])) x[[name]] <- factor(x[[name]])
      x
    },
    ordered = function(x, ...) factor(x, ..., ordered = TRUE),
    interaction = function(..., drop = FALSE, sep = ".") {
      factors <- lapply(list(...), as.factor)
      if (length(factors) < 2 || any(lengths(factors) != length(factors[[1]]))) stop()
      labels <- levels(factors[[1]])
      for (f in factors[-1]) {
        labels <- paste(labels, rep(levels(f), each = length(labels)), sep = sep)
      }
      crossed <- `levels<-`(cell_factor(factors), labels)
      if (drop) factor(crossed) else crossed
    },
    as.data.frame = function(x, ..., stringsAsFactors = FALSE) {
      if (length(list(...))) stop()
      if (is.data.frame(x)) return(plain_frame(x))
      if (is.object(x)) return(if (missing(stringsAsFactors)) table_as_frame(x) else stop())
      if (is.list(x)) {
        if (is.null(names(x)) || any(names(x) %in% c("", frame_options))) stop()
        return(do.call(data.frame, c(x, list(stringsAsFactors = stringsAsFactors))))
      }
      if (!is.matrix(x)) stop()
      if (is.null(colnames(x))) colnames(x) <- paste0("V", seq_len(ncol(x)))
      data.frame(x, check.names = FALSE, stringsAsFactors = stringsAsFactors)
    },
    data.matrix = function(frame) if (is.data.frame(frame)) frame_as_matrix(frame) else stop(),
    row.names = function(x) rownames(x),
    aperm = function(a, perm = rev(seq_along(dim(a)))) {
      extents <- if (is.array(a) && !is.object(a)) dim(a) else stop()
      if (!is.numeric(perm) || length(perm) != length(extents) ||
            !setequal(perm, seq_along(extents))) {
        stop()
      }
      strides <- cumprod(c(1, extents))
      cells <- 1
      for (k in perm) {
        cells <- cells + rep((seq_len(extents[k]) - 1) * strides[k], each = length(cells))
      }
      array(as.vector(a)[cells], extents[perm], dimnames(a)[perm])
    },
    sequence = function(nvec) {
      if (!is_sample(nvec) || !length(nvec)) stop()
      unlist(lapply(unname(nvec), function(n) seq_len(whole_number(n))))
    },
    all.equal = function(target, current, ..., tolerance = 1.5e-8) {
      if (length(list(...)) || !is.vector(target) || !is.vector(current)) stop()
      if (!is.numeric(target) || !is.numeric(current) || length(target) != length(current)) stop()
      if (!identical(names(target), names(current))) stop()
      differs <- target != current
      if (!any(differs)) return(TRUE)
      scale <- mean(abs(target[differs]))
      gap <- mean(abs(target - current)[differs]) / if (scale > tolerance) scale else 1
      if (gap < tolerance / 2) TRUE else stop()
    },
    nzchar = function(x) if (is.character(x)) nchar(x) > 0 else stop(),
    startsWith = function(x, prefix) {
      if (is.character(prefix) && length(prefix) == 1) {
        substr(x, 1, nchar(prefix)) == prefix
      } else {
        stop()
      }
    },
    endsWith = function(x, suffix) {
      if (!is.character(suffix) || length(suffix) != 1) stop()
      substring(x, pmax(nchar(x) - nchar(suffix) + 1, 1), nchar(x)) == suffix
    },
    grep = function(pattern, x, ..., value = FALSE, fixed = FALSE) {
      if (length(list(...))) stop()
      found <- which(grepl(pattern, x, fixed = fixed))
      if (is.array(x)) stop() else if (value) x[found] else found
    }
  ),
  stats = list(na.omit = function(object) {
    if (is.list(object) && !is.data.frame(object) || is.array(object) && !is.matrix(object)) stop()
    if (!is.null(.attribute(object, "tsp"))) stop()
    if (!anyNA(object)) return(object)
    complete <- complete.cases(object)
    labels <- if (is.null(dim(object))) names(object) else rownames(object)
    omitted <- `names<-`(which(!complete), labels[!complete])
    if (is.matrix(object)) stop()
    kept <- if (is.data.frame(object)) object[complete, , drop = FALSE] else object[complete]
    .with_attribute(kept, "na.action", .with_attribute(omitted, "class", "omit"))
  })
)
# nolint end

frame_options <- c("row.names", "check.rows", "check.names", "fix.empty.names", "stringsAsFactors")

plain_frame <- function(x) {
  if (.attribute_count(x) == 3) .with_attribute(x, "class", "data.frame") else stop()
}

table_as_frame <- function(x) {
  if (!identical(oldClass(x), "table")) stop()
  labels <- dimnames(x)
  titles <- if (is.null(names(labels))) stop() else names(labels)
  titles[titles == ""] <- paste0("Var", seq_along(titles))[titles == ""]
  each <- cumprod(c(1, dim(x)))
  columns <- lapply(seq_along(labels), function(k) {
    factor(rep(labels[[k]], each = each[k], length.out = length(x)), labels[[k]])
  })
  if (any(titles %in% frame_options)) stop()
  do.call(data.frame, c(`names<-`(columns, titles), list(Freq = as.vector(x))))
}
