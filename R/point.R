# A point is a numeric vector, an array or a list of them. C++ sees its numbers in one flat vector.

check_point <- function(x, arg = deparse(substitute(x))) {
  check_given(x, arg)
  as_shape <- function(part) {
    if (is.list(part)) return(lapply(part, as_shape))
    if (!is.numeric(part) && !(is.logical(part) && !anyNA(part))) {
      abort_argument(arg, "a numeric vector or a named list of them", part)
    }
    kept <- attributes(part)[intersect(names(attributes(part)), c("names", "dim", "dimnames"))]
    `attributes<-`(as.double(part), kept)
  }
  shape <- as_shape(x)
  if (!length(flatten_point(shape))) abort_argument(arg, "a point with at least one number", x)
  shape
}

flatten_point <- function(point) {
  as.double(unlist(point, use.names = FALSE))
}

point_size <- function(shape) {
  if (is.list(shape)) sum(vapply(shape, point_size, 0)) else length(shape)
}

# Splits the positions 1, 2, ... of a flat point among the parts of a list.
part_positions <- function(shape) {
  sizes <- vapply(shape, point_size, 0)
  Map(function(size, end) end - size + seq_len(size), sizes, cumsum(sizes))
}

unflatten_point <- function(flat, shape) {
  if (!is.list(shape)) {
    shape[] <- flat
    return(shape)
  }
  end <- 0
  for (k in seq_along(shape)) {
    size <- point_size(shape[[k]])
    shape[k] <- list(unflatten_point(flat[end + seq_len(size)], shape[[k]]))
    end <- end + size
  }
  shape
}

# One name for each number: "mu", "beta[2]", "Sigma[1,2]". `stem` serves where the point has none.
# With `inner`, the names inside a list's parts serve as indices: "a[white]".
variable_names <- function(shape, stem = "x", inner = FALSE) {
  indexed <- if (length(dim(shape)) > 1) {
    sprintf("%s[%s]", stem, apply(arrayInd(seq_along(shape), dim(shape)), 1, paste, collapse = ","))
  } else if (length(shape) == 1) {
    stem
  } else {
    sprintf("%s[%d]", stem, seq_along(shape))
  }
  given <- names(shape)
  labels <- if (is.null(given)) indexed else ifelse(is.na(given) | !nzchar(given), indexed, given)
  if (!is.list(shape)) return(labels)
  parts <- Map(shape, labels, f = function(part, label) {
    by_position <- variable_names(unname(part), label)
    if (inner) element_names(part, label, by_position) else by_position
  })
  as.character(unlist(parts, use.names = FALSE))
}

# Names give way to positions where they would be ambiguous, as "2" is for the first element.
element_names <- function(part, label, by_position) {
  given <- if (length(dim(part)) > 1) dimnames(part) else list(names(part))
  if (is.list(part) || length(part) < 2 || !any(lengths(given))) return(by_position)
  indices <- Map(given, if (length(given) > 1) dim(part) else length(part), f = function(names, n) {
    if (is.null(names)) seq_len(n) else ifelse(is.na(names) | !nzchar(names), seq_len(n), names)
  })
  grid <- expand.grid(unname(indices), stringsAsFactors = FALSE)
  labels <- sprintf("%s[%s]", label, do.call(paste, c(grid, sep = ",")))
  misleading <- labels %in% by_position & labels != by_position
  if (anyDuplicated(labels) || any(misleading)) by_position else labels
}

# The position of "a[white]" in a list, whether it is called that or "a[1]".
find_element <- function(name, shape) {
  if (!is.list(shape) || !grepl("[", name, fixed = TRUE)) return(integer())
  which(variable_names(shape) == name | variable_names(shape, inner = TRUE) == name)
}

# The rows of `points` in the form that a vectorised function takes: a vector for each single
# number of the shape, and a matrix with one row per point for anything longer.
block_like <- function(points, shape) {
  if (is.list(shape)) {
    part_block <- function(part, at) block_like(points[, at, drop = FALSE], part)
    return(Map(part_block, shape, part_positions(shape)))
  }
  if (length(shape) == 1) return(as.vector(points))
  dimnames(points) <- if (!is.null(names(shape))) list(NULL, names(shape))
  points
}

# The positions that `name` stands for: a list's element, a variable, or all with that stem.
find_coordinates <- function(name, shape, variables) {
  if (is.list(shape) && name %in% names(shape)) return(part_positions(shape)[[name]])
  stems <- list(variables, sub("\\[.*$", "", variables), sub("[0-9]+$", "", variables))
  for (stem in stems) if (name %in% stem) return(which(stem == name))
  find_element(name, shape)
}
