frame <- data.frame(
  chain = rep(1:2, each = 3), iteration = rep(1:3, 2),
  mu = c(0.5, -1.25, 0.125, 0.75, 1e-5, 3), sigma = c(1234.25, 2.5, 3.5, 1.5, 2.25, 4.75)
)
values <- as.matrix(frame[3:4], rownames.force = FALSE)
truth <- array(values, c(3, 2, 2), list(NULL, NULL, c("mu", "sigma")))
clean <- c(paste(names(frame), collapse = ","), do.call(paste, c(frame, sep = ",")))

expect_reads_truth <- function(content, ...) {
  expect_silent(draws <- read_lines(content, ...))
  expect_equal(as.array(draws), truth)
}

test_that("tables read the same however R saved them", {
  path <- withr::local_tempfile()
  for (write in list(utils::write.csv, utils::write.csv2, utils::write.table)) {
    for (style in list(c(TRUE, TRUE), c(TRUE, FALSE), c(FALSE, TRUE), c(FALSE, FALSE))) {
      read_back <- function(x) {
        write(x, path, row.names = style[1], quote = style[2])
        mc_read(path)
      }
      expect_equal(as.array(read_back(frame)), truth)
      expect_equal(as.matrix(read_back(values)), values)
      expect_equal(as.matrix(read_back(frame["mu"])), values[, "mu", drop = FALSE])
      indexed <- `colnames<-`(values, c("S[1,1]", "S[2,1]"))
      expect_equal(as.matrix(read_back(indexed)), indexed)
    }
  }
})

test_that("encodings, line ends and compression change nothing", {
  text <- paste0(clean, "\r\n", collapse = "")
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
    expect_reads_truth(iconv(paste0("\ufeff", text), "UTF-8", encoding, toRaw = TRUE)[[1]])
  }
  expect_reads_truth(iconv(text, "UTF-8", "UTF-16LE", toRaw = TRUE)[[1]])
  expect_reads_truth(charToRaw(paste(clean, collapse = "\r")))
  path <- withr::local_tempfile()
  for (compressed in list(gzfile, bzfile, xzfile)) {
    connection <- compressed(path, "w")
    writeLines(clean, connection)
    close(connection)
    expect_equal(as.array(mc_read(path)), truth)
  }
})

test_that("a compressed file that was cut off is refused", {
  path <- withr::local_tempfile()
  for (compressed in list(gzfile, bzfile, xzfile)) {
    connection <- compressed(path, "w")
    writeLines(c("x", sin(1:50000)), connection)
    close(connection)
    expect_refused(read_lines(readBin(path, "raw", 0.7 * file.size(path))), "damaged")
  }
})

test_that("a code page is never guessed for names", {
  latin <- c(as.raw(0xB5), charToRaw(",b\n1.5,2\n"))
  expect_refused(read_lines(latin), "Line 1 .*`encoding`")
  expect_identical(colnames(as.matrix(read_lines(latin, encoding = "latin1"))), c("\u00b5", "b"))
  expect_reads_truth(c(as.raw(c(0x23, 0xE9, 10)), charToRaw(paste(clean, collapse = "\n"))))
})

test_that("what a spreadsheet adds changes nothing", {
  semicolons <- chartr(",.", ";,", clean)
  quoted <- function(lines, sep) paste0("\"", gsub(sep, "\",\"", lines, fixed = TRUE), "\"")
  layouts <- list(
    semicolons, chartr(",", "\t", clean), chartr(",.", " ,", clean), gsub(",", " , ", clean),
    quoted(clean, ","), quoted(semicolons, ";"), paste0(clean, ","), c("sep=;", semicolons),
    c("Run 7,,,", ",,,", clean, ",,,", ""), c("Seed,12", "Date,2024-01-02", "", clean),
    c("Where,,What,", clean), append(clean, c("  ", "# a remark"), 3), c("```", clean, "```"),
    c(clean[1], paste0(clean[-1], ",")), clean[c(1, 7:2)], gsub("-1", "\u22121", clean),
    sub("1234.25", "\"1,234.25\"", clean), sub("1234,25", "1.234,25", semicolons),
    sub("1234,25", "1\u00a0234,25", semicolons), sub("-1.25", "(1.25)", clean),
    sub("-1.25", "1.25-", clean), sub(",([0-9]+)$", ".\\1", semicolons)
  )
  for (lines in layouts) expect_reads_truth(lines)
})

test_that("tables from Python are read", {
  rows <- paste(values[, 1], values[, 2])
  expect_equal(as.matrix(read_lines(c("# mu sigma", rows))), values)
  expect_equal(as.matrix(read_lines(rows)), `colnames<-`(values, c("V1", "V2")))
  expect_reads_truth(c(",chain,draw,mu,sigma", paste(0:5, clean[-1], sep = ",")))
  numbered <- `colnames<-`(values, 0:1)
  expect_equal(as.matrix(read_lines(c(",0,1", chartr(" ", ",", paste(0:5, rows))))), numbered)
  expect_message(draws <- read_lines(c("0,1", chartr(" ", ",", rows))), "header = 0")
  expect_equal(as.matrix(draws), numbered)
  spelled <- read_lines(c("a,b", "1.5,True", "nan,False", "-inf,True", "2.5,False"))
  expect_identical(c(spelled), c(1.5, NaN, -Inf, 2.5, 1, 0, 1, 0))
})

test_that("chains are found by column, by file, or by iterations that start again", {
  expect_message(draws <- read_lines(sub("^[^,]*,", "", clean)), "2 chains")
  expect_equal(as.array(draws), truth)
  long <- paste(frame$iteration, frame$chain, rep(colnames(values), each = 6), values, sep = ",")
  expect_reads_truth(c("Iteration,Chain,Parameter,value", long))
  swapped <- file_with(c("sigma,mu", paste(values[4:6, 2], values[4:6, 1], sep = ",")))
  expect_equal(as.array(mc_read(c(file_with(clean[1:4]), swapped))), truth)
  ragged <- read_lines(clean[-7])
  expect_equal(unclass(ragged), list(values[1:3, ], values[4:5, ]))
  expect_error(as.array(ragged), "differ in length", class = "simcarlo_error")
})

test_that("a variable is not mistaken for a label", {
  draws <- read_lines(c("X,state,draw,chain", "3,2,0.5,1.5", "1,1,0.25,2.5", "2,2,1.5,0.5"))
  expect_identical(colnames(as.matrix(draws)), c("X", "state", "draw", "chain"))
  expect_warning(draws <- read_lines(c("a,{who}", "1.5,me", "2.5,you")), "{who}", fixed = TRUE)
  expect_identical(c(draws), c(1.5, 2.5))
})

test_that("an ambiguous file is refused, and the option that it names reads it", {
  expect_refused(read_lines(c("a;b", "1,234;2,500")), "Line 2 .*`dec")
  expect_equal(c(read_lines(c("a;b", "1,234;2,500"), dec = ",")), c(1.234, 2.5))
  expect_equal(c(read_lines(c("a;b", "1,234;2,500"), dec = ".")), c(1234, 2500))
  expect_refused(read_lines(c("3,5", "2,25")), "one number or two")
  expect_equal(c(read_lines(c("3,5", "2,25"), dec = ",")), c(3.5, 2.25))
  expect_equal(c(read_lines(c("3,5", "2,25"), sep = ",")), c(3, 2, 5, 25))
  units <- append(clean, "no,no,m,kg", 1)
  expect_refused(read_lines(units), "`header = 1` or `header = 2`")
  expect_reads_truth(units, header = 1)
})

test_that("a damaged row is reported with its line, wherever it is", {
  for (line in c(2, 4, 7)) {
    with_last_cell <- function(cell) replace(clean, line, sub(",[^,]*$", cell, clean[line]))
    for (cell in c(",about 3", ",#DIV/0!", ",1 2", ",0x1A", ",1.5e", ",\"2", "", ",1,2")) {
      expect_refused(read_lines(with_last_cell(cell)), sprintf("Line %d ", line))
    }
    expect_message(draws <- read_lines(with_last_cell(",")), sprintf("Line %d .*sigma", line))
    expect_identical(which(is.na(as.matrix(draws)[, "sigma"])), as.integer(line - 1))
  }
  expect_refused(read_lines(c("a,b", "1.5,2", "#NUM!,3", "2.5,4")), "Line 3 ")
  expect_refused(read_lines(c(clean, clean)), "Line 8 .*header is repeated")
  expect_refused(read_lines(c(clean, clean[3])), "Line 8 .*repeats iteration 2 of line 3")
  expect_refused(read_lines(c("a,a", "1,2")), "two columns \"a\"")
  expect_refused(read_lines(c("a,b,c", "1.5,2")), "3 column names")
})

test_that("what is not a file of draws is refused", {
  expect_refused(read_lines(raw()), "empty")
  expect_refused(read_lines(clean[1]), "no rows")
  expect_refused(read_lines(c("Dear reader", "no draws here")), "draws.csv")
  expect_refused(read_lines(as.raw(c(0x50, 0x4B, 3, 4, 0))), "workbook")
  expect_refused(read_lines(as.raw(0:255)), "not text")
  path <- file_with(clean)
  expect_refused(mc_read(dirname(path)), "folder")
  expect_refused(mc_read(paste0(path, "{x}")), "does not exist")
  expect_refused(mc_read(c(path, path)), "twice")
  expect_refused(mc_read(c(path, file_with(c("mu", "1.5")))), "only one has \"sigma\"")
  wrong <- list(list(sep = 1), list(dec = ";"), list(header = -1), list(encoding = "none such"))
  for (option in wrong) {
    expect_error(do.call(mc_read, c(path, option)), names(option), class = "simcarlo_error")
  }
  for (path in list(NULL, NA, 1, frame)) expect_error(mc_read(path), class = "simcarlo_error")
})
