# From bytes to lines of UTF-8, whatever the compression, encoding and line ends.

# Returns the `rows` and the `comments`, each with their line numbers. `garbled` lists the lines
# that are not UTF-8, which matters only if names are taken from them.
read_text <- function(path, encoding = NULL) {
  bytes <- decode_bytes(read_bytes(path), path, encoding)
  connection <- rawConnection(bytes)
  on.exit(close(connection))
  lines <- readLines(connection, warn = FALSE, encoding = "UTF-8")
  garbled <- which(!validUTF8(lines))
  lines[garbled] <- iconv(lines[garbled], "latin1", "UTF-8")
  wide <- which(nchar(lines, "bytes") != nchar(lines, "chars"))
  lines[wide] <- gsub("[\u00a0\u202f]", " ", gsub("[\ufeff\u200b]", "", lines[wide]))

  # A spreadsheet's #N/A or #DIV/0! in the first column starts a row, not a comment.
  comment <- grepl("^\\s*\"?#(?!N/A|(DIV/0|NAME|NULL|NUM|REF|VALUE)[!?])", lines, perl = TRUE)
  empty <- grepl("^([\\s,;|\"\\x1a]*$|```)", lines, perl = TRUE)
  row <- !comment & !empty
  if (!any(row)) abort_file(path, if (any(comment)) "holds only comments." else "is empty.")
  list(
    path = path, rows = lines[row], line = which(row), garbled = garbled,
    comments = sub("^\\s*\"?#+ *", "", lines[comment]), comment_line = which(comment),
    unfinished = row[length(row)] && !bytes[length(bytes)] %in% charToRaw("\r\n")
  )
}

# gzfile() also reads bzip2, xz and files that are not compressed.
read_bytes <- function(path) {
  fail <- function(condition) {
    abort_file(path, "could not be read, or is damaged.", conditionMessage(condition))
  }
  connection <- tryCatch(gzfile(path, "rb"), warning = identity, error = identity)
  if (inherits(connection, "condition")) fail(connection)
  on.exit(close(connection))
  chunks <- list(raw())
  size <- 0
  repeat {
    chunk <- tryCatch(readBin(connection, "raw", 2^22), warning = identity, error = identity)
    if (inherits(chunk, "condition")) fail(chunk)
    if (length(chunk) == 0) break
    size <- size + length(chunk)
    check_memory(6 * size, paste("Reading", quote_text(path)), "Thin it, or keep fewer variables.")
    chunks[[length(chunks) + 1]] <- chunk
  }
  bytes <- unlist(chunks)
  if (is_cut_archive(path, bytes)) abort_file(path, "is damaged: its compressed data are cut off.")
  bytes
}

# gzfile() ends without complaint where an archive was cut off, so this looks for the trailer.
is_cut_archive <- function(path, bytes) {
  connection <- file(normalizePath(path), "rb", raw = TRUE)
  on.exit(close(connection))
  start <- readBin(connection, "raw", 4)
  gzip <- starts_with_bytes(start, c(0x1F, 0x8B))
  bzip2 <- starts_with_bytes(start, charToRaw("BZh")) && !starts_with_bytes(bytes, start)
  if (!gzip && !bzip2) return(FALSE)
  stored <- c(start, readBin(connection, "raw", file.size(path)))
  if (bzip2) {
    # The closing mark need not start on a byte.
    bits <- function(x) paste(rev(as.integer(rawToBits(rev(as.raw(x))))), collapse = "")
    return(!grepl(bits(c(0x17, 0x72, 0x45, 0x38, 0x50, 0x90)), bits(utils::tail(stored, 11))))
  }
  # The last four bytes give the size of the last member, and there may be several members.
  size <- sum(as.integer(utils::tail(stored, 4)) * 256^(0:3))
  whole <- length(bytes) %% 2^32
  size > whole || (size < whole && !bytes[length(bytes)] %in% as.raw(c(0, 10, 13)))
}

starts_with_bytes <- function(bytes, start) {
  identical(utils::head(bytes, length(start)), as.raw(start))
}

decode_bytes <- function(bytes, path, encoding) {
  check_not_binary(bytes, path)
  marked <- marked_encoding(bytes)
  if (!is.null(marked)) encoding <- marked
  if (!is.null(encoding) && encoding != "UTF-8") {
    # Without `sub`, some versions of R return bytes that they cannot convert as they were.
    bytes <- iconv(list(bytes), encoding, "UTF-8", sub = "\001", toRaw = TRUE)[[1]]
    check_no_byte(bytes, 1, path, sprintf("is not valid %s.", encoding), "Check `encoding`.")
  }
  check_no_byte(bytes, 0, path, "has a zero byte, so the file is damaged or is not text.")
  if (starts_with_bytes(bytes, c(0xEF, 0xBB, 0xBF))) bytes[-(1:3)] else bytes
}

check_no_byte <- function(bytes, byte, path, problem, hint = NULL) {
  at <- grepRaw(as.raw(byte), bytes, fixed = TRUE)
  if (length(at)) abort_file(path, problem, hint, line = sum(bytes[seq_len(at)] == 10) + 1)
}

# By its byte-order mark, or else by the zero that UTF-16 puts beside each ASCII character.
marked_encoding <- function(bytes) {
  marks <- list(
    "UTF-8" = c(0xEF, 0xBB, 0xBF), "UTF-32LE" = c(0xFF, 0xFE, 0, 0),
    "UTF-32BE" = c(0, 0, 0xFE, 0xFF), "UTF-16LE" = c(0xFF, 0xFE), "UTF-16BE" = c(0xFE, 0xFF)
  )
  marked <- vapply(marks, starts_with_bytes, NA, bytes = bytes)
  if (any(marked)) return(names(marks)[marked][1])
  if (length(bytes) < 2) return(NULL)
  zeros <- rowMeans(matrix(bytes[seq_len(min(length(bytes) %/% 2, 500) * 2)] == 0, 2))
  if (min(zeros) < 0.1 && max(zeros) > 0.7) c("UTF-16BE", "UTF-16LE")[which.max(zeros)]
}

check_not_binary <- function(bytes, path) {
  signatures <- list(
    "a workbook or a zip archive" = c(0x50, 0x4B, 3, 4),
    "an Excel workbook" = c(0xD0, 0xCF, 0x11, 0xE0),
    "an R object, for readRDS()" = c(0x58, 0x0A, 0, 0),
    "an R workspace, for load()" = c(charToRaw("RDX3"), as.raw(10)),
    "in netCDF or HDF5 format" = c(0x89, 0x48, 0x44, 0x46),
    "a NumPy array" = c(0x93, 0x4E, 0x55, 0x4D)
  )
  found <- names(signatures)[vapply(signatures, starts_with_bytes, NA, bytes = bytes)]
  if (length(found)) {
    abort_file(path, sprintf("is not text: it is %s.", found), "Save the draws as CSV.")
  }
}
