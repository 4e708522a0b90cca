# Functions that are given something other than their author expects.

# Names that are used for the same parameter.
parameter_synonyms <- list(
  c("mu", "mean", "m", "location", "loc", "centre", "center", "avg"),
  c("sigma", "sd", "s", "sig", "scale", "stdev", "std", "sigma2", "var", "variance"),
  c("intercept", "a", "alpha", "b0", "beta0"), c("slope", "b", "beta", "b1", "beta1"),
  c("rate", "lambda"), c("prob", "p", "probability"), c("df", "nu"), c("rho", "cor", "corr")
)

# When the names of the point and of the arguments differ, they are paired by position.
label_slip <- function(target) {
  if (length(target$arguments) < 2 || !is.null(names(target$arguments))) return(NULL)
  own <- required_arguments(target$f, target$data)
  labels <- unique(sub("\\[.*$", "", target$variables))
  if (length(labels) != length(own) || identical(labels, own) || length(own) > 50) return(NULL)
  # An element without a name is labelled after the first argument, which the user never wrote.
  if (length(target$variables) == length(own)) {
    if (any(target$variables[-1] == sprintf("%s[%d]", own[1], seq_along(own)[-1]))) return(NULL)
  }
  meaning <- function(names) {
    key <- sub("^log[._]?|[._]?(init|start|hat)$", "", tolower(names))
    family <- rep(seq_along(parameter_synonyms), lengths(parameter_synonyms))
    found <- family[match(key, unlist(parameter_synonyms))]
    ifelse(is.na(found), key, found)
  }
  akin <- outer(meaning(labels), meaning(own), "==")
  misplaced <- which(rowSums(akin) > 0 & !diag(akin))[1]
  if (is.na(misplaced)) return(NULL)
  new_slip("labels",
    sprintf(
      "The labels look swapped: `%s` goes by position to the argument `%s` of `%s`, not to `%s`.",
      labels[misplaced], own[misplaced], target$arg, own[akin[misplaced, ]][1]
    ),
    sprintf("Use the same names, (%s), for the point and for the arguments.", toString(own))
  )
}

summary_advice <- c(
  median = "mc_quantile(x, 0.5)", quantile = "mc_quantile()", IQR = "mc_quantile()",
  mad = "mc_quantile()", max = "mc_quantile()", min = "mc_quantile()", range = "mc_quantile()",
  fivenum = "mc_quantile()", summary = "mc_summary()", sd = "mc_sd()", var = "mc_sd()",
  mean = "mc_delta()"
)

# `h` sees one draw at a time, so a summary of its argument is no summary of the draws.
summary_slip <- function(target) {
  name <- if (is_users_closure(target$f)) {
    summary_called(unwrapped(target))
  } else {
    summary_given(target)
  }
  if (is.null(name)) return(NULL)
  new_slip("summary",
    sprintf(
      "`%s` gets one draw at a time, so %s() does not summarise the draws, %s.", target$arg, name,
      "and the result is a mean"
    ),
    sprintf("Use %s on the draws instead.", summary_advice[[name]])
  )
}

# The target as it would be without the wrapper that pass_parts() makes.
unwrapped <- function(target) {
  code <- body(target$f)
  if (!head_name_is(code, ".f")) return(target)
  if (!identical(names(formals(target$f)), c("point", "..."))) return(target)
  parts <- as.list(code)[-c(1, length(code))]
  target$arguments <- lapply(parts, eval, list(point = target$arguments[[1]]), baseenv())
  target$f <- environment(target$f)$.f
  target
}

# The name of the summary that `h` is, if it is one.
summary_given <- function(target) {
  stems <- unique(sub("(\\[.*|[0-9]+)$", "", target$variables))
  # The median of a mean and a standard deviation, say, is of no use to anyone.
  across <- if (length(stems) > 1 && all(nchar(stems) > 1)) c("max", "min", "range")
  if (length(target$start) > 1 && is.null(across)) return(NULL)
  is_named <- function(name) identical(target$f, get(name, asNamespace("stats")))
  Find(is_named, setdiff(names(summary_advice), c("mean", across)))
}

# The name of a summary that `h` applies to a single number.
summary_called <- function(target) {
  code <- body(target$f)
  calls <- calls_to(code, names(summary_advice))
  if (!length(calls)) return(NULL)
  while (head_name_is(code, "{") && length(code) == 2) code <- code[[2]]
  for (call in calls) {
    name <- head_name(call)
    alone <- length(call) == 2 || (name == "quantile" && length(call) > 1)
    # The mean of the draws' own means is the answer wanted.
    harmless <- name == "mean" && identical(call, code)
    if (alone && !harmless && is_single_number(call[[2]], target)) return(name)
  }
}

# Whether the code is an argument that holds one number, or an element picked from one by name.
is_single_number <- function(code, target) {
  own <- c(names(target$arguments), required_arguments(target$f, target$data))
  parts <- stats::setNames(target$arguments, own[seq_along(target$arguments)])
  inner <- lapply(calls_to(body(target$f), "function"), function(call) names(call[[2]]))
  parts <- parts[!names(parts) %in% c(assigned_names(target$f), unlist(inner))]
  by_name <- head_name_is(code, c("[", "[[", "$")) && length(code) == 3 &&
    (is.character(code[[3]]) || head_name(code) == "$")
  symbol <- if (by_name) code[[2]] else code
  part <- if (is.name(symbol)) parts[[as.character(symbol)]]
  if (by_name) part <- as.list(part)[[as.character(code[[3]])]]
  point_size(part) == 1
}

# A quantile function has no use for bounds, and nothing to say beyond 1. `named` is whether the
# call spelled out `quantile =`.
cdf_slip <- function(target, range, named) {
  own <- c(required_arguments(target$f, target$data), "")[1]
  at <- function(x) {
    result <- tryCatch(suppressWarnings(call_target(target, x)), error = function(error) NA)
    flatten_point(result)[1]
  }
  first <- flatten_point(target$result)
  if (!isTRUE(first >= -1e3 && first <= 1) || !can_probe(target)) return(NULL)
  keeping_seed({
    spans_bounds <- all(is.finite(range)) && !named && !own %in% c("u", "p", "prob") &&
      isTRUE(abs(at(range[1])) < 1e-6 && abs(at(range[2]) - 1) < 1e-6)
    levels_off <- function() {
      if (!isTRUE(at(1) < 1 - 1e-9)) return(FALSE)
      rising <- c(at(1), at(if (is.finite(range[2])) range[2] else 1e6))
      isTRUE(rising[1] < rising[2] && abs(rising[2] - 1) < 1e-4)
    }
    if (spans_bounds || levels_off()) {
      new_slip("cdf",
        "The function was taken as a quantile function, but rises from 0 to 1 like a cdf.",
        "For a cdf write `cdf = `. If it is the quantile function, write `quantile = `."
      )
    }
  })
}
