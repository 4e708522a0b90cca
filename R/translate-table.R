# What compiles in a simulation, and the answers that src/glue/session.cpp needs from R.
#
# A function of the library is written in C++ (src/dynamic/), or as a rule, or not at all. A call
# that these cannot follow is given to R's own function, so a rule may stop() at any case that it
# does not cover. Rules are never run by R.

# The counterpart of compile_target().
translate_target <- function(target, input, quiet) {
  session$translating <- environment(target$f)
  on.exit(session$translating <- NULL)
  give_up <- function(condition) list(reason = paste("R reports:", conditionMessage(condition)))
  built <- tryCatch(
    native_translate(target$f, target$data, input),
    warning = give_up,
    error = function(error) if (is_time_limit(error)) stop(error) else give_up(error)
  )
  if (!is.null(built$reason)) {
    return(fall_back(target, built$reason, built$culprit, quiet, page = "mc_replicate"))
  }
  target[names(built)] <- built
  session$translations <- sum(session$translations, 1)
  target$serial <- -session$translations
  target$compiled <- TRUE
  target
}

# A program that gives up is replaced by R, which draws other numbers, and so may well miss
# whatever rare event led there.
warning_of_restart <- function(target, is_late, work) {
  withCallingHandlers(work, simcarlo_error_program = function(error) {
    if (target$compile == "always" || !is_late()) return()
    warn("restart", c(
      sprintf("`%s` met a rare case that compiled code cannot follow.", target$arg),
      "It starts again in R with other random numbers, so such cases may be undercounted.",
      "`compile = \"never\"` avoids that."
    ))
  })
}

# An environment with an entry for each function: its `package`, and its `rule` or `macro`.
dynamic_library <- function() {
  if (is.null(session$library)) session$library <- list2env(library_entries())
  session$library
}

library_entries <- function() {
  entries_of <- function(groups, field, ...) {
    each <- lapply(seq_along(groups), function(i) {
      lapply(groups[[i]], function(f) `[[<-`(list(package = names(groups)[i], ...), field, f))
    })
    do.call(c, each)
  }
  # The rules of the static compiler serve too, apart from those that lean on fixed shapes.
  distributions <- unlist(lapply(c(rules_densities, rules_probabilities, rules_tails), names))
  general <- c(distributions, unlist(lapply(rules_matrices, names)))
  draws <- unlist(lapply(rules_random, names))
  static <- Filter(function(name) isTRUE(rule_table[[name]]$folds), names(rule_table))
  static <- sapply(union(static, draws), simplify = FALSE, function(name) {
    entry <- rule_table[[name]]
    rule <- if (name %in% c(general, draws, shared_rules)) with_limits(entry$rule, name)
    is_distribution <- name %in% distributions && !name %in% c("dmultinom", "dmvnorm")
    list(
      package = entry$package, rule = rule, pure = !name %in% draws,
      is_distribution = is_distribution
    )
  })
  natives <- sapply(native_library_names(), simplify = FALSE, function(name) {
    exports <- function(package) exists(name, asNamespace(package), inherits = FALSE)
    list(package = c(Find(exports, c("base", "stats")), "simcarlo")[1])
  })
  macros <- c(
    translated_macros, translated_model_macros, translated_tidy_macros,
    lapply(side_effects, side_effect_macros)
  )
  callers <- c(
    translated_functionals, translated_groups, translated_searches, translated_tidy_functionals
  )
  records <- c(translated_tests, translated_rank_tests, translated_fits, translated_generalised)
  values <- c(
    translated_vectors, translated_objects, translated_statistics, translated_series,
    translated_designs, translated_fit_members, translated_null_laws, translated_tidy
  )
  names_only <- lapply(left_to_r, function(names) stats::setNames(as.list(names), names))
  entries <- c(
    entries_of(macros, "macro"), entries_of(callers, "rule", calls_back = TRUE),
    entries_of(records, "rule", pure = TRUE, partial = TRUE),
    entries_of(values, "rule", pure = TRUE),
    entries_of(c(translated_draws, translated_integrals), "rule"), natives, static,
    entries_of(names_only, "name"),
    entries_of(
      lapply(pure_in_r, function(names) stats::setNames(as.list(names), names)), "name", pure = TRUE
    )
  )
  entries[!duplicated(names(entries))]
}

# The static compiler checks its rules against R at one point, but here they must know their limits.
with_limits <- function(rule, name) {
  is_named <- function(limit) grepl(limit, name)
  for (beyond in rule_limits[vapply(names(rule_limits), is_named, NA)]) {
    body(rule) <- call("{", call("if", beyond, quote(stop())), body(rule))
  }
  rule
}

# The cases that are left to R, by a pattern for the function's name.
rule_limits <- alist(
  "^d(binom|pois|geom|nbinom)$" = any(x != floor(x), na.rm = TRUE),
  "^bessel" = any(x < 0, na.rm = TRUE),
  # Whether a vector may become a column, and keep its names, depends on the version of R.
  "^(%[*]%|t?crossprod)$" = is.null(x) || length(dim(x)) %% 2 == 1 && !is.null(dimnames(x)) ||
    length(dim(y)) %% 2 == 1 && !is.null(dimnames(y)) ||
    !is.matrix(x) && !is.matrix(y) && length(y) && length(x) != length(y) && length(x) != 1
)

shared_rules <- c(
  "xor", "beta", "factorial", "lfactorial", "isTRUE", "isFALSE", "identity", "force", "invisible",
  "replace", "%notin%", "logSumExp"
)

# Code may call these, so long as most runs do not.
left_to_r <- list(
  base = c("stop", "warning", "message", "cat", "print", "conditionMessage", "writeLines"),
  stats = c("rsignrank", "rwilcox"), utils = "flush.console", simcarlo = ".try_error"
)

# And these, which are also worked out at once if their arguments are data.
pure_in_r <- list(
  base = c(
    "format", "formatC", "prettyNum", "sQuote", "dQuote", "gettextf", "toString", "strrep",
    "trimws",
    "as.Date", "difftime", "weekdays", "months", "chartr", "strtoi", "utf8ToInt", "intToBits",
    "merge", "pretty", "kappa", "rcond"
  ),
  stats = c("qtukey", "ptukey", "qhyper", "qwilcox", "qsignrank", "contr.poly", "relevel"),
  splines = c("ns", "bs")
)

# And these, so long as no run does.
side_effects <- list(
  base = c("set.seed", "Sys.sleep", "plot", "browser"), utils = "setTxtProgressBar",
  graphics = c("lines", "points", "abline", "segments", "legend", "text", "barplot", "hist", "par")
)

# The classes that have a method for something other than display.
dispatched_classes <- function() {
  methods <- names(baseenv()[[".__S3MethodsTable__."]])
  home <- if (is.null(session$translating)) globalenv() else session$translating
  while (!identical(home, emptyenv())) {
    if (!isNamespace(home) && is.null(attr(home, "name"))) methods <- c(methods, names(home))
    home <- parent.env(home)
  }
  methods <- methods[!grepl("^(print|format|plot|autoplot|toString|knit_print)[.]", methods)]
  classes <- character()
  while (length(methods <- methods[grepl(".", methods, fixed = TRUE)])) {
    classes <- c(classes, methods <- sub("^[^.]*[.]", "", methods))
  }
  unique(classes)
}

acts_as_frame <- function(x) {
  own <- setdiff(class(x), c("tbl_df", "tbl", "data.frame"))
  is_whole <- inherits(x, "tbl") == inherits(x, "tbl_df")
  length(own) > 0 && is_whole && !any(own %in% dispatched_classes())
}

# R's own function for a name in the library, or in base R.
library_function <- function(name) {
  package <- dynamic_library()[[name]]$package
  get(name, if (is.null(package)) topenv() else asNamespace(package))
}

# The library's name for the function `f`, or NULL. Names can lie, so the function itself decides.
library_name <- function(f, called) {
  library <- dynamic_library()
  is_entry <- function(name) {
    package <- library[[name]]$package
    export <- if (name == "dplyr::filter") "filter" else name
    !is.null(package) && isNamespaceLoaded(package) &&
      (identical(f, asNamespace(package)[[export]]) || is_matrix_generic(f, name))
  }
  if (nzchar(called) && is_entry(called)) return(called)
  if (nzchar(called) && identical(f, topenv()[[called]])) return(NULL)
  if (is.primitive(f) || isNamespace(environment(f))) Find(is_entry, names(library))
}

# The fields of a Description: kind, name, flags and definition.
describe_function <- function(f, called) {
  described <- function(kind, name, definition = NULL, entry = NULL, internal = TRUE) {
    pure <- isTRUE(entry$pure)
    remembers <- startsWith(name, "q") || name %in% names(translated_null_laws$simcarlo)
    list(
      match(kind, c("closure", "library", "macro", "unknown")) - 1L, name,
      c(pure, pure && remembers, isTRUE(entry$partial), internal, isTRUE(entry$is_distribution)),
      if (!is.null(definition)) list(formals(definition), body(definition), environment(definition))
    )
  }
  f <- uncompiled(f)
  name <- attr(f, "intrinsic")
  if (is.null(name)) name <- library_name(f, called)
  if (!is.null(name)) {
    entry <- dynamic_library()[[name]]
    if (!is.null(entry$macro)) return(described("macro", name))
    kind <- if (isTRUE(entry$calls_back)) "closure" else "library"
    return(described(kind, name, entry$rule, entry))
  }
  home <- if (is.primitive(f)) "base" else environmentName(environment(f))
  is_export <- home == "simcarlo" && startsWith(called, "mc_")
  is_r <- home %in% c("base", "stats", "utils", "methods", "graphics", "grDevices")
  if (is_r || isS4(f) || is_export) return(described("unknown", unknown_function_problem(called)))
  described("closure", "", f, internal = home == "simcarlo" && isNamespace(environment(f)))
}

# Its value comes in a list if it `catches`, so that an error can be told from a result.
guarded_call <- function(code, catches, muffles) {
  if (muffles) code <- as.call(list(suppressWarnings, code))
  if (catches) as.call(list(tryCatch, as.call(list(list, code)), error = identity)) else code
}

# What R is given in place of a function that compiled code has made.
lent_closure <- function(ticket) {
  force(ticket)
  function(...) native_call_back(ticket, list(...))
}

stored_row_names <- function(x) {
  if (.row_names_info(x) < 0) .row_names_info(x, 0L) else attr(x, "row.names")
}

collation_ranks <- function(strings) rank(strings, ties.method = "min")

# R's side of the natives that stand for syntax.
.member <- function(x, name) eval(call("$", quote(x), name), list(x = x), globalenv())
