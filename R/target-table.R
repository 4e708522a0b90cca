# The table of what compiles, and the answers that src/glue/host.cpp needs from R.

# Pure functions that R may run once, while compiling, on arguments that do not depend on the point.
data_functions <- list(
  base = c(
    "numeric", "double", "integer", "logical", "character", "vector", "seq.int", "sequence",
    "unique", "duplicated", "cut", "table", "is.integer", "rle", "expand.grid", "gl",
    "factor", "as.factor", "levels", "nlevels", "droplevels", "interaction", "as.character",
    "paste", "paste0", "sprintf", "nchar", "nzchar", "substr", "strsplit", "toupper", "tolower",
    "startsWith", "endsWith", "grep", "grepl", "sub", "gsub", "setdiff", "union", "intersect",
    "is.element", "identical", "all.equal", "psigamma", "data.matrix", "format", "as.Date",
    "substring", "merge", "ordered", "levels<-", "make.names", "typeof"
  ),
  stats = c("complete.cases", "na.omit", "poly", "ppoints", "dhyper", "phyper", "contr.poly"),
  splines = c("ns", "bs")
)

# R must not run these while compiling, though it may run everything else in the table: they call
# functions that they are given, take code, dispatch on any class, or draw random numbers.
never_folded <- function() {
  c(
    "lapply", "sapply", "vapply", "mapply", "Map", "Reduce", "apply", "tapply", "outer", "do.call",
    "sweep", "match.fun", "stopifnot", "ave", "integrate", "Vectorize", "Negate",
    setdiff(unlist(lapply(rules_models, names)), c("attr<-", "structure", "class<-")),
    unlist(lapply(rules_random, names))
  )
}

# An environment with an entry for each function: its package, its rule if it has one, and whether
# it compiles for data only.
compiler_table <- function() {
  if (is.null(session$compiler_table)) {
    table <- list2env(rule_table)
    for (name in setdiff(native_builtin_names(), names(table))) {
      if (!startsWith(name, ".")) table[[name]] <- list(package = "base", folds = name != "do.call")
    }
    session$compiler_table <- table
  }
  session$compiler_table
}

rule_table <- local({
  entries <- list()
  for (package in names(data_functions)) {
    entry <- list(package = package, folds = TRUE, data_only = TRUE)
    entries[data_functions[[package]]] <- list(entry)
  }
  rules <- c(
    rules_shape, rules_math, rules_matrices, rules_densities, rules_probabilities, rules_random,
    rules_tails, rules_summaries, rules_decompositions, rules_integrals, rules_models
  )
  for (i in seq_along(rules)) {
    for (name in names(rules[[i]])) {
      entries[[name]] <- list(
        package = names(rules)[i], rule = rules[[i]][[name]], folds = !name %in% never_folded()
      )
    }
  }
  entries
})

# The table's name for the function `f`, or NULL. Names can lie, so the function itself decides.
table_name <- function(f, called) {
  table <- compiler_table()
  is_entry <- function(name) {
    package <- table[[name]]$package
    !is.null(package) && isNamespaceLoaded(package) &&
      (identical(f, asNamespace(package)[[name]]) || is_matrix_generic(f, name))
  }
  if (nzchar(called) && is_entry(called)) return(called)
  # The rules' own helpers are many, and searching for each would take most of the compiling.
  if (nzchar(called) && identical(f, environment(table_name)[[called]])) return(NULL)
  if (is.primitive(f) || isNamespace(environment(f))) Find(is_entry, names(table))
}

# Matrix and methods mask several base functions by generics that do the same for plain matrices.
is_matrix_generic <- function(f, name) {
  is_from <- function(package) {
    isNamespaceLoaded(package) && identical(f, asNamespace(package)[[name]])
  }
  isS4(f) && (is_from("Matrix") || is_from("methods"))
}

closure_parts <- function(f) {
  list(as.list(formals(f)), if (is_vectorized(f)) vectorized_body(f) else body(f), environment(f))
}

# Whether `f` comes from Vectorize(), whose own body reads the call. Defaults must be constants.
is_vectorized <- function(f) {
  computed <- function(default) is.call(default) || (is.name(default) && nzchar(default))
  identical(topenv(environment(f)), .BaseNamespaceEnv) &&
    identical(body(f), body(Vectorize(function(x) x))) && isTRUE(environment(f)$USE.NAMES) &&
    !"..." %in% names(formals(f)) && !any(vapply(formals(f), computed, NA))
}

vectorized_body <- function(f) {
  arguments <- sapply(names(formals(f)), as.name, simplify = FALSE)
  varied <- names(arguments) %in% environment(f)$vectorize.args
  as.call(c(
    quote(mapply), FUN = quote(FUN), arguments[varied],
    MoreArgs = as.call(c(quote(list), arguments[!varied])), SIMPLIFY = quote(SIMPLIFY)
  ))
}

# The fields of a Callable, in the order in which src/glue/host.cpp reads them.
callable <- function(name = "", foldable = FALSE, internal = TRUE, problem = "", definition = NULL,
                     package = "") {
  parts <- if (!is.null(definition)) closure_parts(definition)
  list(name, foldable, internal, problem, parts, package, name %in% names(macros))
}

compiler_describe <- function(f, called) {
  if (!is.null(attr(f, "intrinsic"))) return(callable(attr(f, "intrinsic")))
  if (inherits(f, "mc_compiled")) return(callable(internal = FALSE, definition = uncompiled(f)))
  name <- table_name(f, called)
  if (!is.null(name)) {
    entry <- compiler_table()[[name]]
    return(callable(name, entry$folds, definition = entry$rule))
  }
  home <- if (is.primitive(f)) "base" else environmentName(environment(f))
  is_export <- home == "simcarlo" && startsWith(called, "mc_")
  if (home %in% c("base", "stats", "utils", "methods") || isS4(f) || is_export) {
    return(callable(problem = unknown_function_problem(called)))
  }
  internal <- home == "simcarlo" && isNamespace(environment(f))
  callable(internal = internal, definition = f, package = package_of(f))
}

# The package whose code `f` is, or "" for the user's own.
package_of <- function(f) {
  top <- topenv(environment(f))
  name <- if (isNamespace(top) && !is_vectorized(f)) environmentName(top) else ""
  if (name == "simcarlo") "" else name
}

unknown_function_problem <- function(called) {
  if (called == "<<-") return("it assigns with `<<-`, which is a side effect")
  if (called == "~") return("it has a formula in a place or a form that does not compile")
  what <- if (called == make.names(called)) paste0(called, "()") else paste0("`", called, "`")
  if (!nzchar(called)) what <- "a function"
  paste0("it calls ", what, ", which the compiler does not know")
}

# `search` is 0 for a variable, 1 for a function and 2 for a member. The result is a list of the
# value, or an empty list.
compiler_lookup <- function(env, name, search) {
  if (name == "...") stop("it uses the `...` of an enclosing function", call. = FALSE)
  # A rule's own variable must not find a function that the user or an attached package has.
  if (search == 1 && identical(env, topenv()) && !exists(name, env, inherits = FALSE)) {
    return(
      c(list(), get0(name, parent.env(env), "function", FALSE, get0(name, baseenv(), "function")))
    )
  }
  if (search == 1) return(c(list(), get0(name, env, mode = "function")))
  while (!exists(name, env, inherits = FALSE)) {
    if (search == 2 || identical(env, emptyenv())) return(list())
    env <- parent.env(env)
  }
  if (bindingIsActive(name, env)) stop("`", name, "` is an active binding", call. = FALSE)
  list(get(name, env))
}

has_plain_members <- function(x) {
  has_method <- function(generic) {
    classes <- setdiff(class(x), c("data.frame", "tbl_df", "data.table"))
    length(unlist(lapply(classes, utils::getS3method, f = generic, TRUE, globalenv()))) > 0
  }
  !isS4(x) && !any(vapply(c("$", "[[", "with"), has_method, NA))
}

has_no_user_methods <- function(classes) {
  endings <- paste0(".", setdiff(classes, "data.frame"))
  defines_one <- function(home) {
    named <- Filter(function(name) any(endsWith(name, endings)), names(home))
    is_users <- function(f) is.function(f) && !is.primitive(f) && !nzchar(package_of(f))
    any(vapply(mget(as.character(named), home), is_users, NA))
  }
  homes <- list(globalenv(), baseenv()[[".__S3MethodsTable__."]])
  identical(classes, "data.frame") || !any(vapply(homes, defines_one, NA))
}
