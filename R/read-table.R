# From lines to columns. A table has `columns` (numbers, or text), their `names` ("" where there is
# none), the `line` of each row, its `path`, and whether it has a `header`.

read_table <- function(text, settings) {
  layout <- table_layout(text, settings)
  if (isTRUE(layout$line %in% text$garbled)) {
    abort_file(
      text$path, "has column names that are not in UTF-8.",
      "Give the file's `encoding`, such as \"windows-1252\", or save it as UTF-8.",
      line = layout$line
    )
  }
  kept <- seq(layout$first, length(text$rows))
  rows <- text$rows[kept]
  table <- list(path = text$path, line = text$line[kept], header = !is.null(layout$names))
  check_row_widths(rows, table, layout)
  sampled <- spread_sample(seq_along(rows), 100)
  cells <- matrix(scan_rows(rows[sampled], "", layout$sep), layout$width)
  dec <- settings$dec
  if (is.null(dec)) dec <- guess_decimal_mark(cells, table$line[sampled], layout$sep, text$path)
  table$columns <- scan_columns(rows, cells, layout$sep, dec)
  table$names <- header_names(table, layout, quoted = startsWith(rows[1], "\""))
  table <- parse_columns(table, dec, certain = !is.null(settings$dec))
  keep_columns(table, nzchar(table$names) | !vapply(table$columns, is_blank, NA))
}

is_blank <- function(column) {
  all(if (is.character(column)) !nzchar(column) else is.na(column))
}

keep_columns <- function(table, kept) {
  table$columns <- table$columns[kept]
  table$names <- table$names[kept]
  table
}

keep_rows <- function(table, kept) {
  table$columns <- lapply(table$columns, `[`, kept)
  table$line <- table$line[kept]
  table
}

check_row_widths <- function(rows, table, layout) {
  quoted <- grep("\"", rows, fixed = TRUE)
  unclosed <- quoted[!grepl("^[^\"]*+(?:\"[^\"]*+\"[^\"]*+)*+$", rows[quoted], perl = TRUE)]
  if (length(unclosed)) {
    abort_file(table$path, "has a quote that is not closed.", line = table$line[unclosed[1]])
  }
  connection <- textConnection(rows, encoding = "UTF-8")
  on.exit(close(connection))
  widths <- utils::count.fields(connection, layout$sep, "\"", comment.char = "")
  at <- match(TRUE, widths != layout$width)
  if (is.na(at)) return(invisible())
  cut_off <- at == length(rows) && widths[at] < layout$width
  abort_file(
    table$path,
    sprintf(
      "has %d %s where other rows have %d: %s.", widths[at],
      ngettext(widths[at], "field", "fields"),
      layout$width, quote_text(rows[at], 60)
    ),
    if (cut_off) "If the file was cut off, remove that line." else "Mend or remove that line.",
    line = table$line[at]
  )
}

# Scanning straight to numbers is several times quicker. But scan() would join the digits of "1 2"
# and accept "0x1" or "1e", so rows with such cells take the careful way.
scan_columns <- function(rows, cells, sep, dec) {
  what <- rep(list(0), nrow(cells))
  what[rowSums(is_text(cells)) > 0] <- list("")
  if (startsWith(rows[1], "\"")) what[[1]] <- ""
  risky <- paste0("0[xX]|[0-9.][eEdD][-+]?+(?![0-9])", if (nzchar(sep)) "|[0-9.] +[-+0-9.]")
  quick <- if (!any(grepl(risky, rows, perl = TRUE))) {
    tryCatch(scan_rows(rows, what, sep, dec), error = function(error) NULL)
  }
  if (is.null(quick)) scan_rows(rows, rep(list(""), nrow(cells)), sep) else quick
}

# write.table() gives row names no heading, and a trailing separator may be on some lines only.
header_names <- function(table, layout, quoted) {
  names <- layout$names
  width <- layout$width
  if (is.null(names)) return(character(width))
  names <- names[seq_len(max(which(nzchar(names)), 0))]
  used <- width
  while (used > length(names) && is_blank(table$columns[[used]])) used <- used - 1
  if (length(layout$names) == used - 1) {
    first <- table$columns[[1]]
    numbers <- suppressWarnings(as.numeric(first))
    rising <- is_whole(numbers) && !is.unsorted(numbers, strictly = TRUE)
    if (quoted || rising || all(is_text(first))) names <- c("", names)
  }
  if (length(names) > width || max(length(names), length(layout$names)) < used) {
    abort_file(
      table$path, sprintf("has %d column names, but the rows have %d fields.", length(names), used),
      "Mend the header, or give `sep`, `dec` or `header`.",
      line = layout$line
    )
  }
  again <- anyDuplicated(names, incomparables = "")
  if (again) {
    abort_file(
      table$path, sprintf("names two columns %s.", quote_text(names[again])), "Rename one of them.",
      line = layout$line
    )
  }
  c(names, character(width - length(names)))
}

# A column that is mostly text stays text. In any other, text is a fault.
parse_columns <- function(table, dec, certain) {
  for (j in which(vapply(table$columns, is.character, NA))) {
    cells <- table$columns[[j]]
    # Columns pasted together from different sources may differ in their decimal marks.
    mark <- c(if (!certain) evident_decimal_mark(spread_sample(cells, 100)), dec)[1]
    parsed <- parse_numbers(cells, mark, certain)
    if (!any(parsed$bad)) {
      table$columns[[j]] <- parsed$values
    } else if (mean(is_text(cells[nzchar(cells)])) <= 0.5 || is_damaged_column(cells, parsed)) {
      abort_cell(table, j, which(parsed$bad)[1], mark)
    }
  }
  table
}

# Labels may include a few whole numbers, but fractions are draws.
is_damaged_column <- function(cells, parsed) {
  any(parsed$values != round(parsed$values), na.rm = TRUE) || all(startsWith(cells, "#"))
}

abort_cell <- function(table, column, row, dec) {
  cell <- table$columns[[column]][row]
  name <- table$names[column]
  hint <- if (cell == name) {
    "The header is repeated there. Keep each chain in a file of its own, or add a chain column."
  } else if (is_numeral(cell)) {
    sprintf("The decimal mark was taken to be \"%s\". Mend the cell, or give `dec`.", dec)
  } else {
    "Mend the cell, or write NA if the value is missing."
  }
  abort_file(
    table$path,
    sprintf(
      "has %s in column %s, which is not a number.", quote_text(cell, 40),
      if (nzchar(name)) quote_text(name) else column
    ),
    hint,
    line = table$line[row]
  )
}
