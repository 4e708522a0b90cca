# Macros and rules for the commonest functions of dplyr, tibble and purrr. See R/translate-macros.R
# and R/translate-rules-functionals.R.

.sized <- intrinsic(".sized")
.as_tibble <- intrinsic(".as_tibble")

mapping_macro <- function(rule, inputs = 1, promised = NULL) {
  function(call) {
    parts <- as.list(call)[-1]
    leading <- seq_len(inputs + 1)
    expected <- c(c(".x", ".y")[seq_len(inputs)], ".f")
    is_misnamed <- any(names(parts)[leading] != "" & names(parts)[leading] != expected)
    if (length(parts) <= inputs || is_misnamed ||
          any(startsWith(as.character(names(parts)[-leading]), "."))) {
      return("this form of a call of purrr does not compile")
    }
    f <- parts[[inputs + 1]]
    if (is_call_to(f, "~")) {
      f <- call("function", formals(function(.x, .y, . = .x) NULL), f[[length(f)]])
    }
    mapped <- as.call(c(intrinsic(rule), unname(parts[seq_len(inputs)]), f, parts[-leading]))
    if (is.null(promised)) mapped else library_call(".as_promised", mapped, promised)
  }
}

translated_tidy_macros <- list(
  dplyr = list(
    mutate = function(call) verb_call(call, ".mutated"),
    summarise = function(call) verb_call(call, ".summarised"),
    summarize = function(call) verb_call(call, ".summarised"),
    `dplyr::filter` = function(call) {
      tests <- as.list(call)[-(1:2)]
      if (!length(tests) || !is.null(names(call))) return("this form of filter() does not compile")
      tests <- as.call(c(intrinsic("list"), lapply(tests, with_row_count)))
      library_call(".filtered", call[[2]], column_reader(list(tests), tests))
    },
    pull = function(call) {
      if (length(call) > 3 || !is.null(names(call)) || length(call) == 3 && is.call(call[[3]])) {
        return("this form of pull() does not compile")
      }
      library_call(".pulled", call[[2]], if (length(call) == 3) as.character(call[[3]]))
    },
    group_by = function(call) {
      if (length(call) != 3 || !is.null(names(call)) || !is.name(call[[3]])) {
        return("group_by() compiles only for one column")
      }
      library_call(".grouped", call[[2]], as.character(call[[3]]))
    }
  ),
  tibble = list(tibble = function(call) {
    columns <- named_columns(as.list(call)[-1])
    if (is.null(columns)) return("this form of tibble() does not compile")
    # Each column is as long as the earlier ones by the time that later ones read it.
    made <- library_call("list")
    for (name in names(columns)) {
      added <- library_call(".with_column", quote(.columns), name, columns[[name]])
      made <- reading_columns(made, added, columns[[name]])
    }
    library_call(".as_tibble", made)
  }),
  purrr = list(
    map = mapping_macro(".map"), map_dbl = mapping_macro(".map", 1, 0),
    map_int = mapping_macro(".map", 1, 0L), map_lgl = mapping_macro(".map", 1, NA),
    map_chr = mapping_macro(".map", 1, ""), map2 = mapping_macro(".map2", 2),
    map2_dbl = mapping_macro(".map2", 2, 0)
  )
)

# The arguments, each with the name of its column, or NULL.
named_columns <- function(parts) {
  labels <- if (is.null(names(parts))) character(length(parts)) else names(parts)
  is_simple <- function(code) is.name(code) || is.call(code) && !is_call_to(code, ":=")
  if (!all(vapply(parts[labels == ""], is_simple, NA))) return(NULL)
  labels[labels == ""] <- vapply(parts[labels == ""], deparse1, "")
  is_plain <- !any(startsWith(labels, ".") | nchar(labels) > 50) && !anyDuplicated(labels)
  if (length(parts) && is_plain && !any(grepl("!!", vapply(parts, deparse1, ""), fixed = TRUE))) {
    stats::setNames(parts, labels)
  }
}

with_row_count <- function(code) {
  if (identical(code, quote(n())) || identical(code, quote(dplyr::n()))) {
    return(library_call("nrow", quote(.columns)))
  }
  if (!is.call(code) || !"n" %in% all.names(code) || is_call_to(code, "function")) return(code)
  as.call(lapply(code, with_row_count))
}

verb_call <- function(call, rule) {
  parts <- as.list(call)[-(1:2)]
  if (rule == ".summarised" && identical(parts$.groups, "drop")) parts$.groups <- NULL
  columns <- named_columns(parts)
  if (is.null(columns) || isTRUE(nzchar(names(call)[2]))) {
    return("this form of a call of dplyr does not compile")
  }
  steps <- Map(names(columns), columns, f = function(name, code) {
    size <- if (rule == ".mutated") library_call("nrow", quote(.columns)) else 1L
    call("<-", as.name(name), library_call(".sized", with_row_count(code), size))
  })
  values <- as.call(c(intrinsic("list"), sapply(names(columns), as.name, simplify = FALSE)))
  within <- as.call(c(quote(list), columns))
  library_call(rule, call[[2]], column_reader(c(unname(steps), values), within))
}

translated_tidy_functionals <- list(simcarlo = list( # nolint: cyclocomp_linter. A table.
  .map = function(.x, .f, ...) lapply(.x, mapped_function(.f), ...),
  .map2 = function(.x, .y, .f, ...) {
    if (length(.x) != length(.y)) .refuse("map2() is given vectors of different lengths")
    .f <- mapped_function(.f)
    `names<-`(lapply(seq_along(.x), function(i) .f(.x[[i]], .y[[i]], ...)), names(.x))
  },
  .as_promised = function(results, promised) {
    for (result in results) {
      fits <- typeof(result) == typeof(promised) || is.double(promised) && is.integer(result)
      if (!fits || length(result) != 1 || is.object(result)) .refuse("purrr must convert a result")
    }
    `names<-`(c(promised[0], unlist(results, use.names = FALSE)), names(results))
  },
  .sized = function(x, size) {
    if (is.list(x) || is.array(x) || length(x) != size && length(x) != 1) {
      .refuse("a column is not a vector of the right length")
    }
    if (length(x) == size) x else rep(x, size)
  },
  .with_column = function(columns, name, x) {
    size <- if (length(columns) && length(columns[[1]]) != 1) length(columns[[1]]) else length(x)
    columns[name] <- list(x)
    lapply(columns, .sized, size)
  },
  .as_tibble = function(columns) as_frame(columns, c("tbl_df", "tbl", "data.frame")),
  .mutated = function(x, columns_of) {
    class <- oldClass(ungrouped(x))
    rows <- .attribute(x, "row.names")
    added <- columns_of(x)
    x <- as.list(x)
    x[names(added)] <- added
    .with_attribute(.with_attribute(x, "row.names", rows), "class", class)
  },
  .filtered = function(x, tests_of) {
    keep <- TRUE
    for (test in tests_of(ungrouped(x))) {
      keep <- keep & if (is.logical(test)) .sized(test, nrow(x)) else .refuse(
        "a test is not logical"
      )
    }
    rows <- .attribute(x, "row.names")
    kept <- x[which(keep), , drop = FALSE]
    if (is.character(rows) || anyDuplicated(rows)) return(kept)
    .with_attribute(kept, "row.names", automatic_rows(nrow(kept)))
  },
  .pulled = function(x, name) {
    if (is.null(name)) return(ungrouped(x)[[length(x)]])
    if (name %in% names(ungrouped(x))) x[[name]] else .refuse("pull() is not given a column's name")
  },
  .grouped = function(x, name) {
    if (!name %in% names(ungrouped(x))) .refuse("group_by() is not given a column's name")
    partial_record(list(.table = x, .key = name), "htest", c(names(x), "groups"))
  },
  .summarised = function(x, summaries_of) {
    if (is.null(.attribute(x, ".partial"))) {
      return(as_frame(summaries_of(ungrouped(x)), oldClass(x)))
    }
    keys <- x$.table[[x$.key]]
    if (anyNA(keys) || !length(keys)) .refuse("a group has no name")
    groups <- unname(split(seq_along(keys), group_factor(keys)))
    rows <- lapply(groups, function(members) summaries_of(x$.table[members, , drop = FALSE]))
    if (x$.key %in% names(rows[[1]])) .refuse("a summary has the name of the groups")
    columns <- sapply(names(rows[[1]]), simplify = FALSE, function(name) {
      if (is.object(rows[[1]][[name]])) .refuse("a summary has a class")
      unlist(lapply(rows, function(row) row[[name]]))
    })
    firsts <- list(keys[vapply(groups, function(members) members[1], 0L)])
    .as_tibble(c(`names<-`(firsts, x$.key), columns))
  }
))

translated_tidy <- list(dplyr = list(
  if_else = function(condition, true, false) {
    if (!is.logical(condition) || !is.vector(condition) || !is.vector(true) || !is.vector(false)) {
      stop()
    }
    if (typeof(true) != typeof(false) || !is.null(names(c(condition, true, false)))) stop()
    if (!all(c(length(true), length(false)) %in% c(1, length(condition))) || is.list(true)) stop()
    c(true[0], ifelse(condition, true, false))
  },
  n_distinct = function(x) if (is.list(x) || is.array(x)) stop() else length(unique(x)),
  between = function(x, left, right) {
    if (is_sample(x)) unname(x >= plain_number(left) & x <= plain_number(right)) else stop()
  }
))

mapped_function <- function(f) if (is.function(f)) f else .refuse("purrr is not given a function")

ungrouped <- function(x) {
  classes <- if (is.null(.attribute(x, ".partial"))) oldClass(x)
  if (!all(classes %in% c("tbl_df", "tbl", "data.frame")) || !length(classes) ||
        .attribute_count(x) != 3) {
    .refuse("dplyr compiles only for plain data frames, and for summaries of groups")
  }
  x
}

# The order of strings depends on the version of dplyr, unless the locale agrees with their codes.
group_factor <- function(keys) {
  groups <- factor(keys)
  labels <- levels(groups)
  is_safe <- !is.character(keys) || all(grepl("^[a-z0-9]+$", labels)) ||
    all(grepl("^[A-Z0-9]+$", labels)) ||
    all(grepl("^[A-Z][a-z0-9]*$", labels))
  if (is_safe) groups else .refuse("the order of the groups depends on the version of dplyr")
}
