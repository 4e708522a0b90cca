# From the columns of a table to chains: which columns are variables, and which only label rows.

table_chains <- function(table) {
  table <- drop_row_names(table)
  if (length(table$columns) == 0) abort_file(table$path, "has no column of numbers.")
  chain_at <- find_column(table, "(chain|walker)(id|no|num|number)?", is_label_column)
  chain <- if (length(chain_at)) label_values(table, chain_at[1]) else rep(1, length(table$line))
  long <- long_columns(table)
  variable <- if (length(long)) label_values(table, long[1]) else rep("", length(chain))
  series <- match(chain, chain) + length(chain) * (match(variable, variable) - 1)
  counters <- counter_columns(table, series)
  rows <- seq_along(chain)
  if (length(counters)) {
    iteration <- label_values(table, counters[1])
    if (length(chain_at) + length(long) == 0) series <- chain <- chains_by_restart(table, iteration)
    rows <- order(series, iteration)
    check_no_repeat(table, rows, series, iteration)
  }
  values <- if (length(long)) {
    table$columns[[long[2]]]
  } else {
    variable_matrix(keep_columns(table, setdiff(seq_along(table$names), c(chain_at[1], counters))))
  }
  chains <- if (is.numeric(chain)) sort(unique(chain)) else unique(chain)
  lapply(unname(split(rows, match(chain, chains)[rows])), function(at) {
    if (length(long)) widen(table, values[at], variable[at]) else values[at, , drop = FALSE]
  })
}

# Names are compared without case or punctuation. A table's only column is always a variable.
find_column <- function(table, pattern, suits = function(column) TRUE) {
  if (length(table$names) == 1) return(integer())
  found <- grep(sprintf("^(%s)$", pattern), gsub("[._ ]", "", tolower(table$names)))
  found[vapply(table$columns[found], suits, NA)]
}

is_label_column <- function(column) {
  is.character(column) || is_whole(column[!is.na(column)])
}

label_values <- function(table, at) {
  column <- table$columns[[at]]
  gap <- match(TRUE, is.na(column) | column %in% "")
  if (!is.na(gap)) {
    abort_file(
      table$path, sprintf("has no value in column %s.", quote_text(table$names[at])),
      "Fill it in on every row.",
      line = table$line[gap]
    )
  }
  column
}

# Row names have no heading, or the one that a later read.csv() or read_csv() made up for them.
drop_row_names <- function(table) {
  is_row_names <- function(name, column) {
    if (grepl("^(Unnamed: 0(\\.[0-9]+)?|\\.\\.\\.1|row\\.?names?)$", name)) return(TRUE)
    if (name == "" && table$header) return(is_label_column(column))
    if (name == "") return(is.character(column) || (length(column) >= 5 && is_counter(column)))
    grepl("^X(\\.?1)?$", name) && is_counter(column) && column[1] <= 1
  }
  while (length(table$names) > 1 && is_row_names(table$names[1], table$columns[[1]])) {
    table <- keep_columns(table, -1)
  }
  table
}

long_columns <- function(table) {
  name <- find_column(table, "variable|parameter|param|name|term|key", is.character)
  value <- find_column(table, "value", is.numeric)
  if (length(name) && length(value)) c(name[1], value[1])
}

# A name such as "step" may belong to a variable, so its values must look the part too.
counter_columns <- function(table, series) {
  is_numbering <- function(column) is.numeric(column) && is_whole(column[!is.na(column)])
  rises <- function(column) {
    is_whole(column) && !any(vapply(split(column, series), is.unsorted, NA, strictly = TRUE))
  }
  named <- find_column(table, "iter(ation)?s?", is_numbering)
  unique(c(
    named,
    find_column(table, "draw", if (length(named)) rises else is_numbering),
    find_column(table, "sample|step|state|index|gen(eration)?|row", rises)
  ))
}

# Chains that were stacked without a chain column show by counting from the same start again.
chains_by_restart <- function(table, iteration) {
  chain <- cumsum(iteration == iteration[1])
  if (max(chain) == 1 || !all(vapply(split(iteration, chain), is_counter, NA))) {
    return(rep(1, length(chain)))
  }
  inform("file", about_file(
    table$path,
    sprintf("starts its iterations again, so the file is read as %d chains.", max(chain)),
    table$line[match(2, chain)]
  ))
  chain
}

check_no_repeat <- function(table, rows, series, iteration) {
  at <- match(TRUE, diff(series[rows]) == 0 & diff(iteration[rows]) == 0)
  if (is.na(at)) return(invisible())
  abort_file(
    table$path,
    sprintf("repeats iteration %.0f of line %d.", iteration[rows[at]], table$line[rows[at]]),
    "If the rows belong to different chains, name the column that says so \"chain\".",
    line = table$line[rows[at + 1]]
  )
}

variable_matrix <- function(table) {
  names <- ifelse(nzchar(table$names), table$names, paste0("V", seq_along(table$names)))
  is_number <- vapply(table$columns, is.numeric, NA)
  if (!any(is_number)) {
    abort_file(table$path, "has no column of draws.", "Check the file, or give `sep` and `dec`.")
  }
  if (!all(is_number)) {
    left_out <- quote_states(names[!is_number])
    warn("file", about_file(table$path, sprintf("has text, which is left out, in %s.", left_out)))
  }
  values <- matrix(unlist(table$columns[is_number]), length(table$line))
  colnames(values) <- make.unique(names[is_number])
  gaps <- if (anyNA(values)) which(is.na(values) & !is.nan(values), arr.ind = TRUE)
  if (length(gaps)) {
    inform("file", about_file(
      table$path,
      sprintf(
        "has no value for %s. Cells read as NA: %s.", quote_text(colnames(values)[gaps[1, 2]]),
        format_count(nrow(gaps))
      ),
      table$line[gaps[1, 1]]
    ))
  }
  values
}

widen <- function(table, values, variable) {
  columns <- split(values, factor(variable, unique(variable)))
  odd <- match(TRUE, lengths(columns) != length(columns[[1]]))
  if (!is.na(odd)) {
    counts <- paste(lengths(columns), "draws of", quote_text(names(columns)))
    abort_file(table$path, sprintf("has %s but %s in one chain.", counts[1], counts[odd]))
  }
  do.call(cbind, columns)
}
