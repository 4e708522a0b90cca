# Codes of groups that do not serve as an index, as in effect[group].

# R takes some such codes in silence. Those that give NA are left to unknown_code_hint().
index_slip <- function(target) {
  for (lookup in data_lookups(target)) {
    text <- numeric_index_fault(lookup$index)
    if (!is.null(text)) {
      return(new_slip("index", sprintf(text, source_line(lookup$code)), factor_step))
    }
    slip <- level_order_slip(lookup)
    if (!is.null(slip)) return(slip)
  }
}

factor_step <- "An index must be a factor, or whole numbers from 1. Convert it with factor()."

numeric_index_fault <- function(index) {
  if (!is.numeric(index) || length(index) < 2) return(NULL)
  if (any(index != trunc(index), na.rm = TRUE)) {
    "In %s the index has fractions, which R drops."
  } else if (any(index == 0, na.rm = TRUE) && any(index > 0, na.rm = TRUE)) {
    "In %s the index has zeros, which R skips, so the other values fall out of step."
  }
}

level_order_slip <- function(lookup) {
  labels <- names(lookup$table)
  levels <- if (is.factor(lookup$index)) levels(lookup$index)
  if (length(labels) != length(levels) || !setequal(labels, levels)) return(NULL)
  if (all(labels == levels)) return(NULL)
  new_slip("index",
    sprintf(
      "In %s the factor picks by the order of its levels (%s), and not by the names (%s).",
      source_line(lookup$code), toString(levels, width = 60), toString(labels, width = 60)
    ),
    "Put the names in the order of the levels, or index by as.character() of the factor."
  )
}

unknown_code_hint <- function(target) {
  for (lookup in data_lookups(target)) {
    index <- lookup$index
    size <- length(lookup$table)
    if (size == 0 || length(index) < 2) next
    unknown <- if (is.character(index)) {
      setdiff(index, c(names(lookup$table), NA))
    } else {
      index[which(as.numeric(index) > size)]
    }
    if (!length(unknown)) next
    return(sprintf(
      "In %s the index has the value %s, which picks none of the %s. %s", source_line(lookup$code),
      describe(as.vector(unknown[1])), counted(size, "element"), factor_step
    ))
  }
}

# Each table[index] whose index is data, with the `code`, the `index` and, if it is known, the
# `table`. Both must be plain variables or their members, so that no code of the user's is run.
data_lookups <- function(target) {
  if (isTRUE(target$vectorised)) return(list())
  lookups <- lapply(with_helpers(target[["f"]]), function(f) {
    is_lookup <- function(call) length(call) == 3 && is_member_path(call[[3]])
    calls <- unique(Filter(is_lookup, calls_to(body(f), "[")))
    if (!length(calls) || any(c("with", "within", "subset") %in% all.names(body(f)))) return(NULL)
    inner <- lapply(calls_to(body(f), "function"), function(call) names(call[[2]]))
    local <- c(assigned_names(f), unlist(inner))
    own <- c(names(target$arguments), required_arguments(target$f, target$data))
    point <- stats::setNames(target$arguments, own[seq_along(target$arguments)])
    data <- if (identical(f, target$f)) target$data
    lapply(calls, function(call) {
      list(
        code = call, index = member_value(call[[3]], f, data, local),
        table = if (is_member_path(call[[2]])) member_value(call[[2]], f, c(point, data), local)
      )
    })
  })
  Filter(function(lookup) length(lookup$index) > 0, unlist(lookups, recursive = FALSE))
}

is_member_path <- function(code) {
  if (is.name(code)) return(nzchar(code))
  is.call(code) && identical(code[[1]], as.name("$")) && is_member_path(code[[2]])
}

# The vector at a path such as d$group, or NULL. `given` holds the known arguments of `f`.
member_value <- function(path, f, given, local) {
  steps <- all.names(path)
  steps <- steps[steps != "$"]
  if (steps[1] %in% local) return(NULL)
  is_argument <- steps[1] %in% names(formals(f))
  value <- if (is_argument) given[[steps[1]]] else get0(steps[1], environment(f))
  for (member in steps[-1]) value <- if (is.list(value)) value[[member]]
  if (is.atomic(value) && is.null(dim(value))) value
}
