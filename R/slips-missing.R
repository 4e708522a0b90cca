# Why a function gives NA, or fails: an element that the point lacks, or NA in the data.

# Lines for a message, or NULL. `data` says whether missing data could explain what happened.
missing_value_hints <- function(target, data = TRUE) {
  if (!is_users_closure(target[["f"]])) return(NULL)
  tryCatch(
    c(
      absent_element_hint(target), absent_column_hint(target), unknown_code_hint(target),
      if (data) incomplete_data_hint(target)
    ),
    error = function(error) NULL
  )
}

absent_element_hint <- function(target) {
  if (length(target$arguments) != 1 || target$vectorised) return(NULL)
  point <- target$arguments[[1]]
  own <- required_arguments(target$f, target$data)[1]
  if (is.na(own)) return(NULL)
  for (found in indices_of(target$f, own)) {
    lack <- what_is_lacking(point, found)
    if (length(lack)) return(sprintf("The code asks for %s, but %s.", source_line(found), lack))
  }
}

absent_column_hint <- function(target) {
  f <- target$f
  for (found in calls_to(body(f), "$")) {
    name <- if (is.name(found[[2]])) as.character(found[[2]])
    if (is.null(name) || name %in% assigned_names(f)) next
    data <- if (name %in% names(formals(f))) target$data[[name]] else get0(name, environment(f))
    if (!is.list(data) || any(startsWith(as.character(names(data)), as.character(found[[3]])))) next
    return(sprintf(
      "The code asks for %s, but the names in `%s` are %s.", source_line(found), name,
      toString(names(data), width = 120)
    ))
  }
}

what_is_lacking <- function(point, indexing) {
  index <- indexing[[3]]
  if (head_name(indexing) == "$") {
    index <- as.character(index)
    if (any(startsWith(as.character(names(point)), index))) return(NULL)
  } else if (is.call(index) && all(all.names(index) %in% c("c", ":"))) {
    index <- eval(index, baseenv())
  }
  if (is.numeric(index) && any(index > length(point))) {
    sprintf("the point has only %s", counted(length(point), "element"))
  } else if (is.character(index) && !all(index %in% names(point))) {
    known <- toString(names(point), width = 120)
    sprintf(
      "the point has no element `%s`: %s", setdiff(index, names(point))[1],
      if (is.null(names(point))) "it has no names" else paste("its names are", known)
    )
  }
}

# The calls such as p[i] and p$name on the argument `own` of `f`, there and in the helpers that it
# is handed to.
indices_of <- function(f, own, depth = 3) {
  symbol <- as.name(own)
  on_own <- function(call) length(call) > 1 && identical(call[[2]], symbol)
  if (own %in% assigned_names(f)) return(list())
  has_one_index <- function(call) length(call) == 3 && !identical(call[[3]], formals(identity)$x)
  found <- Filter(has_one_index, Filter(on_own, calls_to(body(f), c("[", "[[", "$"))))
  for (name in if (depth > 0) all.names(body(f), unique = TRUE)) {
    helper <- get0(name, environment(f), mode = "function")
    if (!is_users_closure(helper) || !any(vapply(calls_to(body(f), name), on_own, NA))) next
    found <- c(found, indices_of(helper, names(formals(helper))[1], depth - 1))
  }
  found
}

incomplete_data_hint <- function(target) {
  functions <- with_helpers(target$f)
  words <- unlist(lapply(functions, function(f) code_words(body(f))))
  data <- target$data
  if (length(data)) {
    labels <- c(names(data), character(length(data)))[seq_along(data)]
    spare <- setdiff(names(formals(target$f)), c(labels, required_arguments(target$f, data)))
    names(data) <- replace(labels, !nzchar(labels), spare[seq_len(sum(!nzchar(labels)))])
  }
  for (f in functions) {
    members <- unlist(lapply(calls_to(body(f), "$"), function(call) as.character(call[[3]])))
    used <- c(all.vars(body(f)), unlist(lapply(formals(f), all.vars)))
    for (name in setdiff(used, c(names(formals(f)), assigned_names(f), members))) {
      data[[name]] <- get0(name, environment(f))
    }
  }
  counts <- unlist(unname(Map(count_missing, data, names(data), list(words))))
  counts <- utils::head(counts[counts > 0], 3)
  if (!length(counts)) return(NULL)
  paste(
    sprintf(
      "The data have missing values (NA): %s.",
      toString(sprintf("%s in `%s`", vapply(counts, format_count, ""), names(counts)))
    ),
    "Remove those cases, as na.omit() does."
  )
}

# The names in the code, and the strings that it uses as indices.
code_words <- function(code) {
  indices <- unlist(lapply(calls_to(code, c("[", "[[")), as.list), use.names = FALSE)
  c(all.names(code), unlist(indices[vapply(indices, is.character, NA)]))
}

# Of a list or a data frame, only the parts that the code mentions count, if it mentions any.
count_missing <- function(x, name, words) {
  if (is.atomic(x)) return(stats::setNames(sum(is.na(x)), name))
  if (!is.list(x) || is.null(names(x))) return(NULL)
  parts <- intersect(names(x), words)
  if (!length(parts) && is.data.frame(x)) parts <- names(x)
  unlist(lapply(parts, function(part) count_missing(x[[part]], paste0(name, "$", part), words)))
}

# A result of NA, as opposed to NaN, comes from missing values and not from arithmetic.
missing_value_slip <- function(target) {
  result <- flatten_point(target$result)
  hints <- if (any(is.na(result) & !is.nan(result))) missing_value_hints(target)
  if (length(hints)) {
    new_slip("missing_value", sprintf("`%s` returns NA.", target$arg), paste(hints, collapse = " "))
  }
}
