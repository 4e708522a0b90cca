# What another process lacks to run the functions in `code`: the variables that they take from the
# global environment, and from attached packages (`imports`). A closure's own variables travel with
# it.
#
# future's own search misses functions inside lists, and exports closures' variables as globals,
# where one could take the place of a true global of the same name.
needs_of <- function(code) {
  found <- list2env(parent = emptyenv(), list(
    globals = list(), imports = list(), seen = new.env(), sources = list(), names = list()
  ))
  visit_value(code, found)
  packages <- unique(as.character(found$imports))
  list(globals = found$globals, imports = found$imports, packages = packages)
}

visit_value <- function(x, found) {
  for (class in oldClass(x)) {
    visit_methods(function(names) endsWith(names, paste0(".", class)), found)
  }
  if (is.call(x) && is.environment(attr(x, ".Environment"))) {
    for (name in all.names(x)) visit_name(name, attr(x, ".Environment"), found)
  }
  if (is.list(x)) {
    for (part in Filter(function(part) is.recursive(part) || is.object(part), unclass(x))) {
      visit_value(part, found)
    }
  } else if (typeof(x) == "closure" && !isNamespace(environment(x))) {
    visit_closure(x, found)
  } else if (is.environment(x) && !nzchar(environmentName(x))) {
    for (name in names(x)) visit_name(name, x, found)
  }
}

visit_closure <- function(f, found) {
  used <- free_names(f, found)
  for (name in used[!startsWith(used, "\"")]) visit_name(name, environment(f), found)
  for (name in substring(used[startsWith(used, "\"")], 2)) {
    visit_name(name, environment(f), found, "function")
    if ("UseMethod" %in% used) {
      visit_methods(function(names) startsWith(names, paste0(name, ".")), found)
    }
  }
}

# S3 methods are called without being named.
visit_methods <- function(is_method, found) {
  names <- names(globalenv())
  for (name in names[is_method(names)]) visit_name(name, globalenv(), found, "function")
}

# Closures that share their source, as a list of distributions does, are read once.
free_names <- function(f, found) {
  source <- call("function", formals(f), body(f))
  known <- Position(function(other) identical(other, source), found$sources)
  if (!is.na(known)) return(found$names[[known]])
  free <- unique(names_read(source, character()))
  found$sources <- c(found$sources, list(source))
  found$names <- c(found$names, list(free))
  free
}

# The names that `code` may look up outside its function. A name is `local` only once it is sure to
# have been assigned, so `y <- log(y)` counts the outer y. A string may name a function, as in
# do.call("f"), and comes back after a quotation mark.
names_read <- function(code, local) {
  if (is.character(code)) return(sprintf("\"%s", code[nzchar(code) & nchar(code, "bytes") < 100]))
  if (is.name(code)) return(setdiff(as.character(code), c(local, "")))
  if (!is.call(code) && !is.pairlist(code)) return(NULL)
  read_all <- function(parts, local) unlist(lapply(parts, names_read, local), use.names = FALSE)
  if (!is.call(code) || !is.name(code[[1]])) return(read_all(code, local))
  head <- as.character(code[[1]])
  parts <- as.list(code)[-1]
  switch(head,
    "function" = read_all(parts[1:2], c(local, names(parts[[1]]))),
    "for" = c(names_read(parts[[2]], local), names_read(parts[[3]], c(local, deparse(parts[[1]])))),
    "$" = , "@" = names_read(parts[[1]], local),
    "::" = , ":::" = NULL,
    "<-" = ,
    "=" = c(replacers(parts[[1]]), read_all(if (is.call(parts[[1]])) parts else parts[2], local)),
    "{" = {
      assigned <- Reduce(c, lapply(parts, assigned_name), local, accumulate = TRUE)
      unlist(Map(names_read, parts, assigned[seq_along(parts)]), use.names = FALSE)
    },
    c(head, read_all(parts, local))
  )
}

assigned_name <- function(code) {
  is_assignment <- is.call(code) && deparse(code[[1]])[1] %in% c("<-", "=") && is.name(code[[2]])
  if (is_assignment) as.character(code[[2]]) else ""
}

# f(x) <- value calls `f<-`.
replacers <- function(place) {
  if (is.call(place)) c(paste0(deparse(place[[1]])[1], "<-"), replacers(place[[2]]))
}

# A call skips variables that are not functions, so a name may stand for two things.
visit_name <- function(name, from, found, modes = c("any", "function")) {
  for (mode in modes) {
    home <- home_of(name, from, mode)
    if (!is.null(home)) visit_binding(name, home, found)
  }
}

home_of <- function(name, env, mode) {
  while (!identical(env, emptyenv())) {
    # Asking for a mode evaluates the variable, which may be a missing argument.
    bound <- exists(name, env, inherits = FALSE)
    if (bound && (mode == "any" || is.function(value_of(name, env)))) return(env)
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
    found$imports[[name]] <- sub("package:", "", label, fixed = TRUE)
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

# The parts of a distribution that may hold a user's functions.
own_parts <- function(dist) {
  if (identical(dist$kind, "product")) return(lapply(dist$parts, own_parts))
  if (!any(dist$kind %in% c("family", "elliptical"))) dist
}

# A copy of `code` whose functions see the stored `needs` in front of the global environment, which
# is left alone.
with_stored_globals <- function(code, needs) {
  copy <- unserialize(serialize(list(code = code, globals = needs$globals), NULL))
  moved <- list2env(
    list(home = new.env(parent = globalenv()), seen = new.env()), parent = emptyenv()
  )
  for (name in names(needs$imports)) {
    package <- needs$imports[[name]]
    check_installed(package, "by the stored function")
    assign(name, getExportedValue(package, name), moved$home)
  }
  for (name in names(copy$globals)) assign(name, rehome(copy$globals[[name]], moved), moved$home)
  rehome(copy$code, moved)
}

rehome <- function(x, moved) {
  if (is.call(x) && identical(attr(x, ".Environment"), globalenv())) environment(x) <- moved$home
  if (is.list(x)) {
    parts <- unclass(x)
    deep <- vapply(parts, is.recursive, NA)
    if (!any(deep)) return(x)
    parts[deep] <- lapply(parts[deep], rehome, moved)
    return(`oldClass<-`(parts, oldClass(x)))
  }
  if (typeof(x) == "closure" && identical(environment(x), globalenv())) {
    environment(x) <- moved$home
  } else if (typeof(x) == "closure") {
    rehome_frames(environment(x), sub("^\"", "", free_names(x, moved)), moved)
  } else if (is.environment(x)) {
    rehome_frames(x, names(x), moved)
  }
  x
}

# Walks up the frames of a copied closure, to the variables that it `uses`.
rehome_frames <- function(env, uses, moved) {
  while (!nzchar(environmentName(env)) && !identical(env, moved$home)) {
    for (name in setdiff(intersect(uses, names(env)), "...")) {
      key <- paste(format.default(env), name)
      if (!is.null(moved$seen[[key]])) next
      moved$seen[[key]] <- TRUE
      value <- value_of(name, env)
      if (is.recursive(value) && !bindingIsLocked(name, env)) {
        assign(name, rehome(value, moved), env)
      }
    }
    if (identical(parent.env(env), globalenv())) parent.env(env) <- moved$home
    env <- parent.env(env)
  }
}
