# What a worker lacks to run the functions in `code`: the variables that they take from the global
# environment, and the attached packages that they use. A closure's own variables travel with it.
#
# future's own search misses functions inside lists, and exports closures' variables as globals,
# where one could take the place of a true global of the same name.
needs_of <- function(code) {
  found <- list2env(parent = emptyenv(), list(
    globals = list(), packages = character(), seen = new.env(), sources = list(), names = list()
  ))
  visit_value(code, found)
  list(globals = found$globals, packages = found$packages)
}

visit_value <- function(x, found) {
  if (is.list(x)) {
    for (part in Filter(is.recursive, unclass(x))) visit_value(part, found)
  } else if (typeof(x) == "closure" && !isNamespace(environment(x))) {
    for (name in free_names(x, found)) visit_name(name, environment(x), found)
  } else if (is.environment(x) && !nzchar(environmentName(x))) {
    for (name in names(x)) visit_name(name, x, found)
  }
}

# Closures that share their source, as a list of distributions does, are read once.
free_names <- function(f, found) {
  source <- call("function", formals(f), body(f))
  known <- Position(function(other) identical(other, source), found$sources)
  if (!is.na(known)) return(found$names[[known]])
  free <- globals::findGlobals(f, dotdotdot = "return")
  found$sources <- c(found$sources, list(source))
  found$names <- c(found$names, list(free))
  free
}

# A call skips variables that are not functions, so a name may stand for two things.
visit_name <- function(name, from, found) {
  for (mode in c("any", "function")) {
    home <- home_of(name, from, mode)
    if (!is.null(home)) visit_binding(name, home, found)
  }
}

home_of <- function(name, env, mode) {
  while (!identical(env, emptyenv())) {
    # Asking for a mode evaluates the variable, which may be a missing argument.
    if (exists(name, env, inherits = FALSE) && (mode == "any" || is.function(value_of(name, env)))) {
      return(env)
    }
    env <- parent.env(env)
  }
}

value_of <- function(name, env) {
  tryCatch(
    if (name == "...") eval(quote(list(...)), env) else get(name, env),
    error = function(error) NULL
  )
}

visit_binding <- function(name, home, found) {
  label <- environmentName(home)
  if (startsWith(label, "package:")) {
    found$packages <- union(found$packages, sub("package:", "", label, fixed = TRUE))
    return(invisible())
  }
  if (isNamespace(home) || label == "base" || startsWith(label, "imports:")) return(invisible())
  key <- paste(format.default(home), name)
  if (!is.null(found$seen[[key]])) return(invisible())
  found$seen[[key]] <- TRUE
  value <- value_of(name, home)
  on_search_path <- any(vapply(seq_along(search()), function(i) identical(pos.to.env(i), home), NA))
  if (on_search_path && !name %in% names(found$globals)) found$globals[name] <- list(value)
  visit_value(value, found)
}
