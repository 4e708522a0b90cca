# Idioms of models with integer unknowns, in which a length depends on the point but that of the
# result does not. Each has a macro that recognises it and a rule that computes it.

# Whether the code only reads and does arithmetic, so that it can be evaluated twice or not at all.
is_pure_code <- function(code) {
  pure <- c(
    "(", "$", "[", "[[", "+", "-", "*", "==", "!=", "<", ">", "<=", ">=", "!", "&", "|", ":",
    "length", "nrow", "which", "as.logical", "seq_len"
  )
  if (!is.call(code)) return(!identical(code, quote(...)))
  is.name(code[[1]]) && as.character(code[[1]]) %in% pure &&
    all(vapply(as.list(code)[-1], is_pure_code, NA))
}

# The terms of a sum, as lists of those that are `added` and `taken` away.
added_and_taken <- function(code) {
  if (is_call_to(code, "(")) return(added_and_taken(code[[2]]))
  subtracts <- is_call_to(code, "-")
  if (!(subtracts || is_call_to(code, "+")) || length(code) != 3) {
    return(list(added = list(code), taken = list()))
  }
  second <- added_and_taken(code[[3]])
  Map(c, added_and_taken(code[[2]]), if (subtracts) rev(second) else second)
}

# Code for the sum of the counts without the terms that cancel, as k does in k and n - k. NULL if
# none does.
cancelled_sum <- function(counts) {
  if (length(counts) < 2 || !all(vapply(counts, is_pure_code, NA))) return(NULL)
  terms <- added_and_taken(Reduce(function(a, b) call("+", a, b), counts))
  added <- terms$added
  left <- list()
  for (term in terms$taken) {
    at <- Position(function(other) identical(other, term), added)
    if (is.na(at)) left <- c(left, term) else added <- added[-at]
  }
  if (length(left) == length(terms$taken)) return(NULL)
  join <- function(operator) function(a, b) as.call(list(operator, a, b))
  Reduce(join(quote(base::`-`)), left, Reduce(join(quote(base::`+`)), added, 0))
}

is_rep_by_times <- function(code) {
  length(code) == 3 && !"..." %in% all.names(code) &&
    (is.null(names(code)) || (!nzchar(names(code)[2]) && names(code)[3] %in% c("", "times")))
}

list_call <- function(items) as.call(c(quote(base::list), items))

# For c(rep(a, k), rep(b, n - k)).
expand_joined_runs <- function(call) {
  runs <- as.list(call)[-1]
  is_run <- function(code) is_call_to(code, "rep") && is_rep_by_times(code)
  if (!is.null(names(runs)) || !all(vapply(runs, is_run, NA))) return(NULL)
  counts <- lapply(runs, `[[`, 3)
  total <- cancelled_sum(counts)
  if (is.null(total)) return(NULL)
  as.call(list(joined_runs, quote(rep), list_call(lapply(runs, `[[`, 2)), list_call(counts), total))
}

# For rep(c(a, b), c(k, n - k)).
expand_runs <- function(call) {
  if (!is_rep_by_times(call) || !is_call_to(call[[3]], "c")) return(NULL)
  total <- cancelled_sum(as.list(call[[3]])[-1])
  if (!is.null(total)) as.call(list(runs_of, call[[2]], call[[3]], total))
}

joined_runs <- function(f, values, counts, total) {
  if (.known(counts) || !.is_library(f, "rep")) {
    return(do.call(c, lapply(seq_along(values), function(k) f(values[[k]], counts[[k]]))))
  }
  for (part in c(values, counts)) if (length(part) != 1) refuse_varying_length()
  runs_of(do.call(c, values), do.call(c, counts), total)
}

runs_of <- function(values, counts, total) {
  if (.known(counts)) return(rep(values, counts))
  if (!.known(total) || length(total) != 1 || length(values) != length(counts)) {
    refuse_varying_length()
  }
  stopifnot(counts >= 0, counts == floor(counts), sum(counts) == total)
  run <- 1
  for (end in cumsum(counts)[-length(counts)]) run <- run + (seq_len(total) > end)
  values[run]
}

refuse_varying_length <- function() .refuse("the length of a vector depends on the point")

# For X[, g == 1] %*% b[g == 1].
expand_chosen_product <- function(call) {
  if (length(call) != 3 || !is_call_to(call[[2]], "[") || !is_call_to(call[[3]], "[")) return(NULL)
  left <- as.list(call[[2]])
  right <- as.list(call[[3]])
  keeps <- identical(left[-(1:4)], list(drop = FALSE))
  if (length(left) != 4 + keeps || length(right) != 3 || any(nzchar(names(left)[1:4]))) return(NULL)
  # The rows must be left empty, as in X[, 1].
  if (!identical(left[[3]], quote(X[, 1])[[3]]) || identical(left[[3]], left[[4]])) return(NULL)
  if (!identical(left[[4]], right[[3]]) || !is_pure_code(right[[3]])) return(NULL)
  as.call(list(chosen_product, left[[2]], right[[3]], right[[2]], !keeps))
}

chosen_product <- function(x, index, b, drop) {
  chosen <- b[index]
  if (.known(length(chosen))) return(x[, index, drop = drop] %*% chosen)
  if (!is.matrix(x) || ncol(x) != length(b)) refuse_varying_length()
  # A single column that is dropped to a vector is for R to judge.
  stopifnot(is.finite(x), !drop | length(chosen) != 1)
  x %*% .filled(chosen, 0)
}
