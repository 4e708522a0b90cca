# A function whose one argument is named after a part of the point may mean that part, or the whole.
# The first release always passed the whole, so a function written for the whole must still get it.

# For a function of draws, which gets the part wherever the whole would make no sense.
with_one_part <- function(f, shape, data, arg) {
  f <- uncompiled(f)
  meant <- reading_of_argument(f, shape, data)
  if (meant == "either") warn_ambiguous_argument(named_parts(f, shape, data), shape, arg)
  if (meant == "part") pass_parts(f, shape, named_parts(f, shape, data)) else f
}

# For a function that gets the whole point in any case.
warn_whole_point <- function(f, shape, data, arg) {
  f <- uncompiled(f)
  places <- named_parts(f, shape, data)
  if (expects_one_part(f, shape, data)) {
    name <- names(places)
    warn("whole_point", c(
      sprintf("`%s` gets the whole point as `%s`, not just the part of that name.", arg, name),
      sprintf("For the part, write function(point) and use point[[\"%s\"]].", name),
      "If you meant the whole, another name for the argument silences this."
    ))
  } else if (length(shape) > 1 && reading_of_argument(f, shape, data) != "whole") {
    warn_ambiguous_argument(places, shape, arg)
  }
}

warn_ambiguous_argument <- function(places, shape, arg) {
  labels <- variable_names(shape)
  first <- places[[1]][1]
  consequence <- if (first > 1) {
    sprintf("`%s[1]` is %s, not %s", names(places), labels[1], labels[first])
  } else {
    paste("it also holds", toString(labels[-places[[1]]], width = 60))
  }
  warn(c("whole_point", "slip"), c(
    sprintf("`%s` gets the whole point as `%s`, so %s.", arg, names(places), consequence),
    "Give the argument another name, and pick variables from it by their names."
  ))
}

# Whether the one argument of `f` is named like a part of the point, and never indexed.
expects_one_part <- function(f, shape, data) {
  places <- named_parts(f, shape, data)
  if (length(places) != 1 || length(places[[1]]) == point_size(shape)) return(FALSE)
  # Names are listed as they are met, so an index comes just before what it indexes.
  used <- all.names(body(f))
  !any(used[-1] == names(places) & used[-length(used)] %in% c("[", "[[", "$", "with"))
}

# "part", "whole", or "either" if the two would both work and may differ.
reading_of_argument <- function(f, shape, data) {
  places <- named_parts(f, shape, data)
  if (length(places) != 1) return("whole")
  if (expects_one_part(f, shape, data)) return("part")
  indexings <- indices_of(f, names(places), 0)
  heads <- vapply(indexings, head_name, "")
  if ("$" %in% heads || (!is.list(shape) && is_whole_as_good(f, places, indexings, shape))) {
    return("whole")
  }
  if (!runs_without_na(pass_parts(f, shape, places), shape, data)) return("whole")
  if (!runs_without_na(f, shape, data)) return("part")
  reading_of_indices(heads, length(places[[1]]), shape)
}

reading_of_indices <- function(heads, size, shape) {
  if (!length(heads)) return("whole")
  # `[` takes a list from a list, which is of no use.
  if (is.list(shape) && all(heads == "[")) return("part")
  if (size == 1 || size == point_size(shape)) "whole" else "either"
}

runs_without_na <- function(f, point, data) {
  attempt <- function() unlist(suppressWarnings(do.call(f, c(list(point), data), quote = TRUE)))
  result <- keeping_seed(tryCatch(attempt(), error = function(error) NULL))
  length(result) > 0 && !any(is.na(result) & !is.nan(result))
}

# Nobody indexes a single number, and a part that leads the point has the same positions in it.
is_whole_as_good <- function(f, places, indexings, shape) {
  at <- places[[1]]
  is_positive <- function(indexing) {
    is.numeric(indexing[[3]]) || all(all.names(indexing[[3]]) %in% c("c", ":"))
  }
  is_only_indexed <- sum(all.names(body(f)) == names(places)) == length(indexings)
  length(at) %in% c(1, length(shape)) ||
    (all(at == seq_along(at)) && is_only_indexed && all(vapply(indexings, is_positive, NA)))
}
