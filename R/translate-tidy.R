# Macros and rules for the commonest functions of dplyr, tibble and purrr. See R/translate-macros.R
# and R/translate-rules-functionals.R.

.grouped <- intrinsic(".grouped")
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

translated_tidy_macros <- list( # nolint: cyclocomp_linter. A table of functions.
  dplyr = list(
    mutate = function(call) verb_call(call, ".mutated"),
    summarise = function(call) verb_call(call, ".summarised"),
    summarize = function(call) verb_call(call, ".summarised"),
    `dplyr::filter` = function(call) {
      tests <- as.list(call)[-(1:2)]
      if (!length(tests) || !is.null(names(call))) return("this form of filter() does not compile")
      tests <- as.call(c(intrinsic("list"), lapply(tests, with_pronouns)))
      library_call(".filtered", call[[2]], column_reader(list(tests), tests))
    },
    pull = function(call) {
      if (length(call) > 3 || !is.null(names(call)) || length(call) == 3 && is.call(call[[3]])) {
        return("this form of pull() does not compile")
      }
      library_call(".pulled", call[[2]], if (length(call) == 3) as.character(call[[3]]))
    },
    slice = function(call) {
      if (length(call) != 3 || !is.null(names(call))) {
        return("this form of slice() does not compile")
      }
      rows <- with_pronouns(call[[3]])
      library_call(".sliced", call[[2]], column_reader(list(rows), rows))
    },
    arrange = function(call) {
      if (length(call) < 3 || !is.null(names(call))) {
        return("this form of arrange() does not compile")
      }
      keys <- lapply(as.list(call)[-(1:2)], function(key) {
        falls <- is_call_to(key, "desc")
        library_call(".sorting_key", if (falls) key[[2]] else key, if (falls) -1 else 1)
      })
      rows <- as.call(c(intrinsic("order"), keys))
      library_call(".sliced", call[[2]], column_reader(list(rows), rows))
    },
    select = function(call) {
      columns <- as.list(call)[-(1:2)]
      if (!is.null(names(call)) || !length(columns) || !all(vapply(columns, is.name, NA))) {
        return("select() compiles only for the names of columns")
      }
      library_call(".selected", call[[2]], unique(vapply(columns, as.character, "")))
    },
    case_when = function(call) {
      cases <- as.list(call)[-1]
      is_case <- function(code) is_call_to(code, "~") && length(code) == 3
      if (!length(cases) || !all(vapply(cases, is_case, NA))) {
        return("case_when() has other than formulas")
      }
      sides <- function(k) as.call(c(intrinsic("list"), unname(lapply(cases, `[[`, k))))
      library_call(".first_case", sides(2), sides(3))
    },
    group_by_at = function(call) {
      if (length(call) != 3 || !is.null(names(call))) return("group_by_at() has a rare argument")
      library_call(".grouped", call[[2]], call[[3]])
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

# `code` with n() and the pronoun .data spelt out. The columns in `made` are variables by now.
with_pronouns <- function(code, made = character()) {
  if (identical(code, quote(n())) || identical(code, quote(dplyr::n()))) {
    return(library_call("nrow", quote(.columns)))
  }
  if (!is.call(code) || !any(c("n", ".data") %in% all.names(code)) ||
        is_call_to(code, "function")) {
    return(code)
  }
  if (length(code) == 3 && identical(code[[2]], quote(.data))) {
    name <- if (is_call_to(code, "$")) as.character(code[[3]]) else code[[3]]
    if (is.character(name) && name %in% made) return(as.name(name))
    return(library_call(".named_column", quote(.columns), name, made))
  }
  as.call(lapply(code, with_pronouns, made))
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
    made <- names(columns)[seq_len(match(name, names(columns)) - 1)]
    call("<-", as.name(name), library_call(".sized", with_pronouns(code, made), size))
  })
  values <- as.call(c(intrinsic("list"), sapply(names(columns), as.name, simplify = FALSE)))
  within <- as.call(c(quote(list), columns))
  verb <- library_call(rule, call[[2]], column_reader(c(unname(steps), values), within))
  if (rule == ".summarised") verb$drops_names <- summarise_drops_names()
  verb
}

# From a plain data frame, some versions of dplyr drop a summary's name, such as quantile()'s.
summarise_drops_names <- function() {
  is.null(names(dplyr::summarise(data.frame(x = 1), a = c(b = 1))$a))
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
    if (is.null(.attribute(x, ".partial"))) return(with_added(x, columns_of(ungrouped(x))))
    groups <- group_rows(x, factor)
    added <- lapply(
      joined_by_group(x, groups, columns_of), function(column) column[order(unlist(groups))]
    )
    .grouped(with_added(x$.table, added), x$.key)
  },
  .filtered = function(x, tests_of) {
    keep <- TRUE
    for (test in tests_of(ungrouped(x))) {
      if (!is.logical(test)) .refuse("filter() is given a test that is not logical")
      keep <- keep & .sized(test, nrow(x))
    }
    renumbered_rows(x, which(keep))
  },
  .sliced = function(x, rows_of) {
    rows <- rows_of(ungrouped(x))
    if (!is_sample(rows) || anyNA(rows) || any(rows != floor(rows) | rows > nrow(x))) {
      .refuse("slice() is given other than the numbers of rows")
    }
    if (anyDuplicated(rows) && has_row_names(x)) .refuse("slice() repeats rows that have names")
    renumbered_rows(x, rows)
  },
  .sorting_key = function(x, sign) {
    if (is.character(x) || is.array(x)) .refuse("arrange() compiles only for numbers and factors")
    sign * as.numeric(x)
  },
  .selected = function(x, columns) {
    if (all(columns %in% names(ungrouped(x)))) {
      x[columns]
    } else {
      .refuse("select() is not given columns")
    }
  },
  .first_case = function(tests, values) {
    n <- max(lengths(c(tests, values)))
    result <- values[[1]][rep(NA_integer_, n)]
    for (k in rev(seq_along(tests))) {
      value <- values[[k]]
      if (!is.logical(tests[[k]]) || typeof(value) != typeof(result) || !is.vector(value) ||
            !is.null(names(value))) {
        .refuse("case_when() compiles only for plain values of one type")
      }
      rows <- which(.sized(tests[[k]], n))
      result[rows] <- .sized(value, n)[rows]
    }
    result
  },
  .named_column = function(x, name, made) {
    if (length(name) == 1 && name %in% setdiff(names(x), made)) return(x[[name]])
    .refuse(".data is not given the name of one of the original columns")
  },
  .pulled = function(x, name) {
    if (is.null(name)) return(ungrouped(x)[[length(x)]])
    if (name %in% names(ungrouped(x))) x[[name]] else .refuse("pull() is not given a column's name")
  },
  .grouped = function(x, name) {
    if (length(name) != 1 || !name %in% names(ungrouped(x))) {
      .refuse("group_by() is not given one column")
    }
    partial_record(list(.table = x, .key = name), "htest", c(names(x), "groups"))
  },
  .summarised = function(x, summaries_of, drops_names) {
    if (is.null(.attribute(x, ".partial"))) {
      summaries <- summaries_of(ungrouped(x))
      if (drops_names && !"tbl_df" %in% oldClass(x)) summaries <- lapply(summaries, unname)
      return(as_frame(summaries, oldClass(x)))
    }
    groups <- group_rows(x, group_factor)
    firsts <- list(x$.table[[x$.key]][vapply(groups, function(members) members[1], 0L)])
    .as_tibble(c(`names<-`(firsts, x$.key), joined_by_group(x, groups, summaries_of)))
  }
), dplyr = list(
  ungroup = function(x) {
    if (is.null(.attribute(x, ".partial"))) ungrouped(x) else .as_tibble(as.list(x$.table))
  }
))

group_rows <- function(x, as_groups) {
  keys <- x$.table[[x$.key]]
  if (anyNA(keys) || !length(keys)) .refuse("a group has no name")
  unname(split(seq_along(keys), as_groups(keys)))
}

joined_by_group <- function(x, groups, columns_of) {
  parts <- lapply(groups, function(members) columns_of(x$.table[members, , drop = FALSE]))
  if (x$.key %in% names(parts[[1]])) .refuse("a new column has the name of the groups")
  sapply(names(parts[[1]]), simplify = FALSE, function(name) {
    if (is.object(parts[[1]][[name]])) .refuse("a column that is made by groups has a class")
    unlist(lapply(parts, function(part) part[[name]]))
  })
}

with_added <- function(x, added) {
  columns <- as.list(x)
  columns[names(added)] <- added
  .with_attribute(
    .with_attribute(columns, "row.names", .attribute(x, "row.names")), "class", oldClass(x)
  )
}

# Numbers that repeat stand for strings: see src/dynamic/frames.cpp.
has_row_names <- function(x) {
  is.character(.attribute(x, "row.names")) || anyDuplicated(.attribute(x, "row.names")) > 0
}

renumbered_rows <- function(x, rows) {
  kept <- x[rows, , drop = FALSE]
  if (has_row_names(x)) kept else .with_attribute(kept, "row.names", automatic_rows(nrow(kept)))
}

translated_tidy <- list(dplyr = list( # nolint: cyclocomp_linter. A table of functions.
  if_else = function(condition, true, false) {
    if (!is.logical(condition) || !is.vector(condition) || !is.vector(true) || !is.vector(false)) {
      stop()
    }
    if (typeof(true) != typeof(false) || !is.null(names(c(condition, true, false)))) stop()
    if (!all(c(length(true), length(false)) %in% c(1, length(condition))) || is.list(true)) stop()
    c(true[0], ifelse(condition, true, false))
  },
  first = function(x) if (is.vector(x) && is.null(names(x))) x[[1]] else stop(),
  last = function(x) if (is.vector(x) && is.null(names(x))) x[[length(x)]] else stop(),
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
