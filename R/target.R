# A target is a user's function made ready for C++, which reaches it through as_function().
#
# f, init     the function, and a point that gives the shape and names of its argument
# data        further arguments, from `...`
# arg         what the user knows the function as, for messages
# outputs     how many numbers it must return; NULL accepts as many as it returns at `init`
# points      how many points it takes, as in log_q(from, to); the flat input joins them
# random      whether random draws may compile, to the stream given to Function::use_stream()
# quiet       whether to leave out the message about a function that does not compile
#
# `f` is called once at `init`. Fields for callers: compiled, reason (why not), start (flat init),
# variables, outputs, and result (the value at init, with its names and shape). `program` is a
# pointer that does not survive saving: store the ingredients and call new_target() again.
new_target <- function(f, init, data = list(), compile = "auto", vectorised = FALSE,
                       arg = "log_density", outputs = 1L, points = 1L, random = FALSE,
                       quiet = FALSE) {
  f <- uncompiled(check_function(f, arg))
  shape <- check_point(init, "init")
  required <- required_arguments(f, data)
  arguments <- if (points > 1) rep(list(shape), points) else spread_point(shape, required, arg)
  target <- list(
    f = f, data = data, arguments = arguments, arg = arg, random = random,
    start = flatten_point(rep(list(shape), points)),
    variables = rep(point_variables(shape, arguments, required), points),
    compile = check_choice(compile, c("auto", "always", "never")),
    vectorised = check_flag(vectorised), outputs = outputs, compiled = FALSE
  )
  target$result <- call_target(target, target$start)
  if (is.null(outputs)) target$outputs <- max(1L, length(unlist(target$result)))
  flatten_result(target, target$result, target$start)
  if (target$compile == "never") target else compile_target(target, quiet)
}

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
      "Give one element for each argument, and pass data by name through `...`."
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

# Where the point has no names, the function's own argument names serve.
point_variables <- function(shape, arguments, required) {
  if (is.null(names(shape)) && length(required) > 1 && !identical(arguments[[1]], shape)) {
    shape <- stats::setNames(as.list(shape), required)
  }
  variable_names(shape, if (length(required)) required[1] else "x")
}

# The names that new_target() would give the variables, without a call to `f`.
argument_variables <- function(f, shape, data, arg) {
  required <- required_arguments(uncompiled(f), data)
  point_variables(shape, spread_point(shape, required, arg), required)
}

# Data passed through `...` under a name that the caller also uses would be taken silently.
# `call` is the caller's sys.call() and `own` its argument names.
check_data_clash <- function(f, call, own, arg = "log_density") {
  wanted <- required_arguments(f, list())[-1]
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
}
