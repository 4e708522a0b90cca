# Comparing the interpreter of src/dynamic/ with R.

# `code` as the body of a function of no arguments. Its variables pass through a function, so that
# nothing is worked out while translating.
hidden_function <- function(code, values) {
  used <- intersect(all.vars(code), names(values))
  hide <- lapply(used, function(name) bquote(.(as.name(name)) <- hidden(values[[.(name)]])))
  home <- list2env(list(values = values[used], hidden = function(x) x), parent = globalenv())
  as.function(list(as.call(c(quote(`{`), hide, code))), home)
}

# Identical but for rounding. NA and NaN count as one, since R's choice depends on the processor.
is_same_value <- function(x, y) {
  sorted <- function(x) attributes(x)[order(as.character(names(attributes(x))))]
  if (typeof(x) != typeof(y) || length(x) != length(y) || !identical(sorted(x), sorted(y))) {
    return(FALSE)
  }
  x <- c(unclass(x))
  y <- c(unclass(y))
  if (is.list(x)) return(all(vapply(seq_along(x), function(i) is_same_value(x[[i]], y[[i]]), NA)))
  if (!is.double(x)) return(identical(x, y))
  close <- x == y | is.finite(y) & abs(x - y) <= 1e-10 * abs(y) + 1e-13
  all(is.na(x) == is.na(y)) && all(close, na.rm = TRUE)
}

# Random calls give R's own functions bad arguments. A vector in `||` is then an error, as it is
# from R 4.3 on, where R CMD check would have an older R abort.
local_strict_conditions <- function(scope = parent.frame()) {
  withr::local_envvar(`_R_CHECK_LENGTH_1_LOGIC2_` = "true", .local_envir = scope)
}

run_once <- function(target) {
  if (target$outputs > 0) return(target$form)
  odd <- vector("list", 2)
  native_repeat_compiled(target, 1:4, 1L, 0, 1, NULL, 1L, 0L, odd, numeric(1), 1L)
  odd[[1]][[1]]
}

# "same", "left to R", or what is wrong.
compare_with_r <- function(code, values) {
  local_strict_conditions()
  f <- hidden_function(code, values)
  target <- uncalled_target(f, list(), "auto", "f", quiet = TRUE)
  if (!target$compiled) return("left to R")
  ours <- tryCatch(run_once(target), condition = identity)
  theirs <- tryCatch(withCallingHandlers(f(), warning = muffle_nan_warning),
    error = identity, warning = identity, message = identity
  )
  if (is_same_value(ours, theirs)) return("same")
  paste0(deparse1(code), " gives ", deparse1(ours), ", not ", deparse1(theirs))
}

expect_as_in_r <- function(codes, values = sample_values()) {
  found <- vapply(codes, compare_with_r, "", values)
  names(found) <- vapply(codes, deparse1, "")
  expect_equal(found[found != "same"], found[0])
}

sample_values <- function() {
  list(
    one = 1, two = 2L, half = 0.5, zero = 0, minus = -2, yes = TRUE, no = FALSE, na = NA,
    nothing = NULL, empty = numeric(), x = c(2.5, -1, 4, 0.25, 4, 7), y = c(1.5, 3, -2, 8, 0, 1),
    k = c(3L, 1L, 2L, 3L, 6L, 1L), pair = c(2, 1), gaps = c(1, NA, 3, Inf, -2, 3),
    mask = c(TRUE, FALSE, TRUE, TRUE, FALSE, FALSE), unsure = c(TRUE, NA, FALSE),
    named = c(a = 1, b = 5, c = 2), word = "b", s = c("b", "a", "C", "b", "c", "a"),
    g = factor(c("u", "v", "u", "w", "v", "u"), c("w", "v", "u", "z")),
    m = matrix(c(4, 1, 2, 3, 0, 5), 2), square = matrix(c(4, 1, 1, 3), 2),
    titled = matrix(c(1L, 4L, 2L, 9L, 3L, 7L), 3, dimnames = list(c("a", "b", "c"), c("p", "q"))),
    cube = array(1:12, c(2, 3, 2)), counts = table(c("a", "b", "a", "c")),
    items = list(a = 1, bb = 2:3, c = "b"), bare = list(1, 2L, TRUE),
    d = data.frame(u = c(1, 4, 2, 8, 5, 3), v = c(2L, 1L, 5L, 7L, 3L, 3L), w = c("a", "b"))
  )
}

# Calls in which A, B and C stand for any values.
# nolint start: object_usage_linter.
call_templates <- function() {
  unary <- c(
    "-", "!", "abs", "sqrt", "exp", "log", "floor", "sign", "round", "signif", "is.na", "is.finite",
    "anyNA", "sum", "prod", "mean", "max", "min", "range", "any", "all", "var", "sd", "median",
    "mad", "IQR", "quantile", "cumsum", "cumprod", "cummax", "cummin", "diff", "which", "which.max",
    "which.min", "sort", "order", "rank", "rev", "unique", "duplicated", "anyDuplicated", "table",
    "factor", "as.factor", "levels", "nlevels", "tabulate", "rle", "length", "lengths", "names",
    "dim", "dimnames", "nrow", "NROW", "NCOL", "rownames", "colnames", "unname", "unlist",
    "as.numeric", "as.integer", "as.logical", "as.character", "as.vector", "as.list", "as.matrix",
    "is.numeric", "is.vector", "is.list", "is.integer", "isTRUE", "c", "t", "matrix", "diag",
    "drop", "row", "upper.tri", "rowSums", "colMeans", "cor", "cov", "head", "seq", "seq_len",
    "seq_along", "numeric", "prop.table", "nchar", "simplify2array", "is.unsorted", "crossprod",
    "solve", "cbind", "pnorm", "dnorm", "factorial", "scale", "det"
  )
  binary <- c(
    "+", "-", "*", "/", "^", "%%", "%/%", "<", ">=", "==", "!=", "&", "|", "xor", ":", "[",
    "[[", "%in%", "match", "c", "list", "cbind", "rbind", "rep", "rep_len", "append", "pmin",
    "pmax", "max", "sum", "round", "log", "union", "intersect", "setdiff", "setequal", "identical",
    "head", "tail", "seq", "matrix", "array", "paste", "table", "factor", "split", "order",
    "tabulate", "findInterval", "cor", "var", "quantile", "mean", "weighted.mean", "setNames",
    "dim<-", "rownames<-", "colnames<-", "diag<-", "diff", "sort", "outer", "data.frame",
    "choose", "%*%", "dnorm", "dpois", "dexp", "pgamma", "qt", "crossprod"
  )
  c(
    lapply(unary, function(name) call(name, quote(A))),
    lapply(binary, function(name) {
      # The product of a long vector of extents would fill the memory.
      call(name, quote(A), if (name == "array") quote(head(B, 4)) else quote(B))
    }),
    alist(
      A[B, C], A[B, ], A[, B], A[-B], A[B, , drop = FALSE], A[[B, C]], A$a, A$b, A[B, C, ],
      ifelse(A, B, C), seq(A, B, C), seq(A, B, length.out = C), seq(A, by = B, length.out = C),
      rep(A, each = B), rep(A, B, length.out = C), matrix(A, ncol = B, byrow = TRUE), c(p = A, B),
      paste0(A, B, collapse = "-"), sum(A, na.rm = TRUE), median(A, na.rm = TRUE),
      pmax(A, B, na.rm = TRUE), order(A, decreasing = TRUE), rank(A, ties.method = "min"),
      replace(A, B, C), `[[<-`(A, B, value = C), `$<-`(A, "u", B), `[<-`(A, B, , value = C),
      `[<-`(A, , B, value = C), `[<-`(A, B, 1, value = C), sapply(A, function(z) z),
      sapply(A, function(z) B), lapply(A, length), apply(A, 1, sum), apply(A, 2, function(z) z),
      apply(A, 1, function(z) B), vapply(A, function(z) B, C), tapply(A, B, sum),
      mapply(function(p, q) c(p, q), A, B), Reduce(`+`, A, accumulate = TRUE),
      Filter(function(z) z > 1, A), do.call(rbind, list(A, B)), if (A) B else C,
      switch(A, B, b = C), cor(A, B, method = "spearman"), cut(A, B, FALSE),
      # R CMD check ends the process if && is given a longer vector.
      A[1] && B[1], dnorm(A, B, C), dbinom(A, B, C), (function(z) {
        for (each in A) z <- c(z, each)
        z
      })(B)
    )
  )
}
# nolint end

# A call of random values, or of such calls, on which R succeeds if `tries` allow.
random_call <- function(values, templates, depth = 2, tries = 4) {
  local_strict_conditions()
  part <- function() {
    if (depth > 1 && runif(1) < 0.3) return(random_call(values, templates, depth - 1, 20))
    as.name(sample(names(values), 1))
  }
  template <- templates[[sample(length(templates), 1)]]
  for (try in seq_len(tries)) {
    code <- do.call(substitute, list(template, list(A = part(), B = part(), C = part())))
    if (!inherits(tryCatch(eval(code, values), condition = identity), "condition")) break
  }
  code
}

# The outcome for each of `count` random calls.
compare_random_calls <- function(count) {
  values <- sample_values()
  templates <- call_templates()
  codes <- replicate(count, random_call(values, templates), simplify = FALSE)
  vapply(codes, compare_with_r, "", values)
}
