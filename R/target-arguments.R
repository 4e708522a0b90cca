# How a point and the data reach a user's function's arguments.

# The arguments of `f` that have no default and that `data` does not fill.
required_arguments <- function(f, data) {
  signature <- args(f)
  parameters <- if (is.function(signature)) formals(signature)
  empty <- vapply(parameters, function(default) is.name(default) && !nzchar(default), NA)
  required <- setdiff(names(parameters)[empty], c("...", names(data)))
  # A primitive such as log() lists arguments without defaults that it can do without.
  if (is.primitive(f)) return(utils::head(required, 1))
  unnamed <- length(data) - sum(nzchar(names(data)))
  utils::head(required, max(1, length(required) - unnamed))
}

# A function of several arguments gets one element each, by name where the names agree.
spread_point <- function(shape, required, arg) {
  if (length(required) < 2) return(list(shape))
  if (length(required) != length(shape)) {
    abort("argument", c(
      sprintf(
        "`%s` needs %d arguments (%s), but the point has %d %s.", arg, length(required),
        toString(required), length(shape), ngettext(length(shape), "element", "elements")
      ),
      if (identical(required, c("x", "use"))) {
        "var() would get one draw at a time. For the spread of the draws use mc_sd()."
      } else {
        "Give one element for each argument, and pass data by name through `...`."
      }
    ))
  }
  parts <- as.list(shape)
  if (setequal(names(parts), required)) return(parts)
  misplaced <- names(parts) %in% required & names(parts) != required
  if (any(misplaced)) {
    abort("argument", c(
      sprintf(
        "The point's names (%s) only partly match the arguments of `%s` (%s).",
        toString(names(parts)), arg, toString(required)
      ),
      "Use the same names for both."
    ))
  }
  unname(parts)
}

# The places in the point of each argument of `f` that names a part of it. Empty unless every
# required argument does.
named_parts <- function(f, shape, data) {
  if (is.primitive(f) || is.null(names(shape))) return(list())
  labels <- setdiff(names(formals(f)), c("...", names(data)))
  places <- sapply(labels, find_coordinates, shape, variable_names(shape), simplify = FALSE)
  places <- places[lengths(places) > 0]
  if (all(required_arguments(f, data) %in% names(places))) places else list()
}

# A function of the whole point that hands `f` the parts at `places`.
pass_parts <- function(f, shape, places) {
  part <- function(label, at) {
    if (is.list(shape)) {
      call("[[", quote(point), label)
    } else {
      call("unname", call("[", quote(point), at))
    }
  }
  body <- as.call(c(quote(.f), Map(part, names(places), places), quote(...)))
  scope <- list2env(list(.f = f), parent = baseenv())
  as.function(c(formals(function(point, ...) NULL), body), scope)
}

# Several arguments may name parts of the point: some of them, by stem, or with defaults.
with_named_parts <- function(f, shape, data, arg) {
  places <- named_parts(f, shape, data)
  one_each <- setequal(required_arguments(f, data), names(shape))
  if (length(places) < 2 || one_each) return(f)
  left <- setdiff(seq_len(point_size(shape)), unlist(places))
  if (length(left) && arg == "log_density") {
    abort("argument", c(
      sprintf("`log_density` has no argument for %s.", toString(variable_names(shape)[left])),
      "Give it an argument for each element of the point, or one argument for the whole."
    ))
  }
  pass_parts(f, shape, places)
}

# Where the point has no names, the function's own argument names serve.
point_variables <- function(shape, arguments, required) {
  if (is.null(names(shape)) && length(required) > 1 && !identical(arguments[[1]], shape)) {
    shape <- stats::setNames(as.list(shape), required)
  }
  variable_names(shape, if (length(required)) required[1] else "x")
}

# The names that new_target() would give the variables, without a call to `f`.
argument_variables <- function(f, shape, data, arg) {
  required <- required_arguments(with_named_parts(uncompiled(f), shape, data, arg), data)
  point_variables(shape, spread_point(shape, required, arg), required)
}

# Data passed through `...` under a name that the caller also uses would be taken silently.
# `call` is the caller's sys.call() and `own` its argument names.
check_data_clash <- function(f, call, own, arg = "log_density",
                             wanted = required_arguments(f, list())[-1]) {
  # R also matches the start of a name, for arguments before `...`.
  leading <- as.character(utils::head(own, match("...", own, 1) - 1))
  begins <- vapply(wanted, function(name) any(startsWith(setdiff(leading, names(call)), name)), NA)
  clash <- intersect(wanted[wanted %in% own | begins], names(call))
  if (length(clash)) {
    abort("argument", c(
      sprintf(
        "`%s` is an argument of `%s`, but %s() takes that name for one of its own.",
        clash[1], arg, deparse(call[[1]])[1]
      ),
      sprintf("Rename it in `%s`, or let a closure carry it: function(x) f(x, %s = ...).",
              arg, clash[1])
    ))
  }
  warn_unchanged_defaults(formals(f)[-1], call, own, arg)
}

warn_unchanged_defaults <- function(defaults, call, own, arg) {
  for (name in intersect(intersect(names(defaults), own), names(call))) {
    if (!is.numeric(defaults[[name]]) || identical(defaults[[name]], call[[name]])) next
    warn(c("clash", "slip"), c(
      sprintf(
        "%s() takes `%s` for one of its own arguments, so `%s` keeps its default of %s.",
        deparse(call[[1]])[1], name, arg, describe(defaults[[name]])
      ),
      sprintf("Give the argument of `%s` another name.", arg)
    ))
  }
}

# Such a clash can also push the function itself into the caller's next argument, `displaced`.
check_displaced <- function(displaced, arg = "log_density") {
  if (missing(displaced) || !is.function(displaced)) return(invisible())
  own <- names(formals(sys.function(sys.parent())))
  check_data_clash(displaced, sys.call(sys.parent()), own, arg, names(formals(args(displaced)))[-1])
}
