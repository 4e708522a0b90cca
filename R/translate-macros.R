# Functions whose arguments are code. A macro rewrites their call as one that can be translated, or
# returns the reason why it cannot.

# `locals` names the variables of the code, which hide those of `environment`.
expand_macro <- function(name, call, environment, locals) {
  if (name == ".deparsed") return(deparse(call)[1])
  if (name %in% c("update", "simulate")) call <- with_known_fit(call, environment, locals)
  if (name %in% c("lm", "aov", "glm")) call <- with_known_formula(name, call, environment, locals)
  expanded <- dynamic_library()[[name]]$macro(call)
  if (is.character(expanded)) expanded else call("(", expanded)
}

translated_macros <- list(
  base = list(
    replicate = function(call) repeated_call(match.call(replicate, call)),
    local = function(call) {
      if (length(call) != 2) return("it gives local() an environment")
      as.call(list(call("function", NULL, call[[2]])))
    },
    `%||%` = function(call) {
      if (length(call) != 3) return("`%||%` lacks an argument")
      either <- call("if", library_call("is.null", quote(x)), quote(y), quote(x))
      as.call(list(call("function", formals(function(x, y) NULL), either), call[[2]], call[[3]]))
    },
    with = function(call) {
      call <- match.call(with, call)
      reading_columns(library_call(".with_data", call$data), call$expr)
    },
    subset = function(call) subset_call(match.call(subset.data.frame, call)),
    transform = function(call) {
      columns <- as.list(call)[-(1:2)]
      if (!is_all_named(columns) || nzchar(names(call)[2])) return("transform() lacks a name")
      values <- as.call(c(intrinsic("list"), columns))
      reading_columns(call[[2]], library_call(".transformed", quote(.columns), values), values)
    },
    try = function(call) try_call(match.call(try, call)),
    suppressPackageStartupMessages = function(call) call("(", call[[2]]),
    library = function(call) attaching_call(call, .packages()),
    require = function(call) attaching_call(call, TRUE)
  ),
  magrittr = list(`%>%` = function(call) piped_call(call[[2]], call[[3]])),
  simcarlo = list(
    mc_replicate = function(call) repeated_call(match.call(mc_replicate, call)),
    .dispatched_classes = function(call) call("(", dispatched_classes())
  )
)

# A call that the user's own names cannot mask.
library_call <- function(.name, ...) as.call(list(intrinsic(.name), ...))

repeated_call <- function(call) {
  if (is.null(call$n) || is.null(call$expr)) return("replicate() lacks an argument")
  library_call("sapply", library_call("integer", call$n),
    call("function", formals(function(...) NULL), call$expr),
    simplify = if (is.null(call$simplify)) "array" else call$simplify
  )
}

piped_call <- function(value, step) {
  if (identical(value, quote(.)) || is_call_to(step, "(")) {
    return("this use of %>% does not compile")
  }
  if (!is.call(step) || is_call_to(step, "::")) step <- as.call(list(step))
  has_dot <- function(parts) any(vapply(parts, identical, NA, quote(.)))
  if (!is_call_to(step, "{") && !has_dot(as.list(step)[-1])) {
    step <- as.call(append(as.list(step), quote(.), 1))
  }
  as.call(list(call("function", formals(function(.) NULL), step), value))
}

is_all_named <- function(parts) !is.null(names(parts)) && all(nzchar(names(parts)))

subset_call <- function(call) {
  if (!all(names(call)[-1] %in% c("x", "subset", "select"))) return("subset() has a rare argument")
  rows <- quote(.columns)
  if (!is.null(call$subset)) rows <- library_call(".subset_rows", rows, call$subset)
  if (is.null(call$select)) return(reading_columns(call$x, rows, call$subset))
  # Here the names of columns stand for their positions.
  places <- reading_columns(library_call(".column_places", quote(.columns)), call$select)
  picked <- library_call(
    ".subset_columns", reading_columns(quote(.columns), rows, call$subset), places
  )
  reading_columns(call$x, picked, NULL)
}

# `code`, with the variables of its part `within` looked for first among the columns of `data`.
reading_columns <- function(data, code, within = code) {
  if (is.null(data)) code else as.call(list(column_reader(list(code), within), data))
}

# A variable that is left unassigned is looked for further out, as it should be.
column_reader <- function(statements, within) {
  used <- unique(variables_in(within))
  used <- used[!grepl("^(|[.]|[.]{2}[.0-9]+|[.]columns)$", used)]
  bindings <- lapply(used, function(name) {
    column <- library_call("[[", quote(.columns), name)
    call(
      "if", library_call(".has_column", quote(.columns), name), call("<-", as.name(name), column)
    )
  })
  call("function", formals(function(.columns) NULL), as.call(c(quote(`{`), bindings, statements)))
}

# all.vars() overlooks those in defaults, and in a call that gives the function.
variables_in <- function(code) {
  if (is.name(code)) return(as.character(code))
  if (!is.call(code) && !is.pairlist(code)) return(NULL)
  parts <- as.list(code)
  if (is_call_to(code, "$")) parts <- parts[1:2]
  if (is.call(code) && is.name(code[[1]])) parts <- if (!is_call_to(code, "::")) parts[-1]
  unlist(lapply(parts, variables_in), use.names = FALSE)
}

try_call <- function(call) {
  if ("outFile" %in% names(call)) return("it gives try() a file")
  caught <- library_call(
    ".try_error", quote(.error), if (is.null(call$silent)) FALSE else call$silent
  )
  bquote(
    tryCatch(.(call$expr), error = .(call("function", formals(function(.error) NULL), caught)))
  )
}

# A package that is attached already needs nothing more.
attaching_call <- function(call, value) {
  is_plain <- length(call) > 1 && !is.call(call[[2]]) && !"character.only" %in% names(call)
  if (is_plain && as.character(call[[2]]) %in% .packages()) {
    call("(", value)
  } else {
    "it attaches a package"
  }
}

# Code may have these in a branch that it never takes.
side_effect_macros <- function(names) {
  sapply(names, simplify = FALSE, function(name) {
    function(call) library_call(".refuse", unknown_function_problem(name))
  })
}

# R's side of the rules that the macros call.

.has_column <- function(x, name) is.list(x) && name %in% names(x)

.column_places <- function(x) {
  labels <- if (is.matrix(x)) colnames(x) else names(x)
  stats::setNames(as.list(seq_along(labels)), labels)
}

.subset_columns <- function(x, places) do.call(subset, list(x, select = places))

.transformed <- function(x, columns) do.call(transform, c(list(x), columns))

.try_error <- function(error, silent) try(stop(error), silent)

.subset_rows <- function(x, keep) do.call(subset, list(x, keep))
