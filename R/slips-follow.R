# How the reader of R/slips-terms.R follows each form of code.

follow_code <- function(code, scope, depth) {
  if (is.name(code)) return(follow_name(as.character(code), scope))
  if (inherits(code, "followed_value")) return(unclass(code))
  if (!is.call(code)) return(known_value(code))
  reader <- scope$reader
  reader$budget <- reader$budget - 1
  if (reader$budget < 0 || depth > 40) stop("The code is too large to read.")
  name <- head_name(code)
  form <- if (nzchar(name)) code_forms[[name]]
  is_syntax <- !is.null(form) && name %in% syntax_names
  callee <- if (!is_syntax) find_callee(code[[1]], scope)
  if (!is.null(form) && (is_syntax || !is_followed(callee))) return(form(code, scope, depth + 1))
  follow_function(callee, name, code, scope, depth + 1)
}

follow_name <- function(name, scope) {
  value <- if (nzchar(name)) get0(name, scope$variables)
  if (is.null(value)) plain_value(scope$free_varies) else value
}

# A function is `f`, or the `formals` and `body` of one defined in `scope`.
find_callee <- function(head, scope) {
  if (is.name(head)) {
    local <- get0(as.character(head), scope$variables)
    if (!is.null(local$fun)) return(local$fun)
    f <- get0(as.character(head), scope$home, mode = "function")
  } else if (!is.call(head)) {
    f <- head
  } else if (head_name(head) %in% c("function", "(")) {
    return(follow_code(head, scope, 0)$fun)
  } else if (head_name(head) %in% c("::", ":::")) {
    f <- if (isNamespaceLoaded(as.character(head[[2]]))) eval(head, baseenv())
  } else {
    owner <- if (head_name(head) == "$" && is.name(head[[2]])) {
      get0(as.character(head[[2]]), scope$home)
    }
    f <- if (inherits(owner, "mc_dist")) owner[[as.character(head[[3]])]]
  }
  if (is.function(f)) list(f = uncompiled(f))
}

is_followed <- function(callee) !is.null(callee$scope) || is_users_closure(callee[["f"]])

log_functions <- c("lgamma", "lbeta", "lchoose", "lfactorial")

# Any call that the reader does not follow.
follow_opaque <- function(code, scope, depth = 0) {
  used <- all.names(code, unique = TRUE)
  if (any(grepl("log", used, fixed = TRUE), log_functions %in% used)) {
    scope$reader$takes_logs <- TRUE
  }
  varies <- scope$free_varies
  values <- mget(used, scope$variables, ifnotfound = list(NULL), inherits = TRUE)
  if ("..." %in% used) values <- c(values, scope$dots)
  parts <- as.list(code)
  for (value in c(values[lengths(values) > 0], parts[vapply(parts, is.list, NA)])) {
    # A local function may read any variable.
    if (!is.null(value$fun$scope)) value <- follow_opaque_function(value$fun)
    varies <- use_value(value, scope)$varies || varies
  }
  plain_value(varies)
}

follow_opaque_function <- function(fun) {
  values <- mget(all.vars(fun$body), fun$scope$variables, ifnotfound = list(NULL), inherits = TRUE)
  Reduce(add_values, Filter(length, values), plain_value(FALSE))
}

follow_function <- function(callee, name, code, scope, depth) {
  f <- callee[["f"]]
  parameters <- if (is.null(f)) callee$formals else formals(f)
  switch_name <- log_switch(name, names(parameters))
  if (is.null(switch_name) && !is_followed(callee)) {
    return(follow_opaque(code, scope))
  }
  dots <- vapply(as.list(code), identical, NA, quote(...))
  if (any(dots)) {
    if (is.null(scope$dots)) return(follow_opaque(code, scope))
    code <- as.call(c(as.list(code)[!dots], lapply(scope$dots, as_code)))
  }
  signature <- if (is.null(f)) as.function(c(parameters, list(NULL))) else f
  matched <- as.list(match.call(signature, code, expand.dots = FALSE))[-1]
  if (!is.null(switch_name)) {
    logged <- follow_flag(c(matched, parameters)[[switch_name]], scope, depth)
    return(follow_distribution(code, logged, switch_name, scope, depth))
  }
  home <- if (is.null(f)) callee$scope$home else environment(f)
  inner <- new_scope(scope$reader, home, callee$scope)
  inner$dots <- lapply(matched[["..."]], follow_code, scope, depth)
  for (label in setdiff(names(parameters), "...")) {
    inner$variables[[label]] <- if (label %in% names(matched)) {
      follow_code(matched[[label]], scope, depth)
    } else {
      follow_code(parameters[[label]], inner, depth)
    }
  }
  last <- follow_code(if (is.null(f)) callee$body else body(f), inner, depth)
  value <- Reduce(add_values, inner$returned, last)
  if (inner$unsure) use_value(value, scope) else named_as(value, name, code, scope)
}

# The argument by which a density or a distribution function gives its log.
log_switch <- function(name, parameters) {
  if (startsWith(name, "d") && "log" %in% parameters) return("log")
  if (startsWith(name, "p") && "log.p" %in% parameters) "log.p"
}

follow_distribution <- function(code, logged, switch_name, scope, depth) {
  took_logs <- scope$reader$takes_logs
  value <- follow_opaque(code, scope)
  scope$reader$takes_logs <- took_logs || !isFALSE(logged)
  if (is.na(logged) || !value$varies) return(value)
  # plogis() is more often a link than a probability of the data.
  if (head_name(code) == "plogis" && !logged) return(new_term("positive", code, scope))
  kinds <- if (switch_name == "log") c("density", "log") else c("probability", "log_probability")
  by_position <- length(code) > 1 && c(names(code)[2], "")[1] %in% c("", "x")
  # A density at a written 0 is a normalising constant, as for effects that sum to zero.
  of_data <- logged && by_position && !identical(code[[2]], 0) &&
    !follow_code(code[[2]], scope, depth)$varies
  new_term(kinds[logged + 1], code, scope, of_data)
}

# TRUE or FALSE if the code is plainly so, and otherwise NA.
follow_flag <- function(code, scope, depth) {
  if (is.call(code) && head_name(code) %in% c("!", "(", "isTRUE")) {
    return(xor(follow_flag(code[[2]], scope, depth), head_name(code) == "!"))
  }
  if (is.call(code)) return(NA)
  value <- follow_code(code, scope, depth)
  if (is.name(code) && nzchar(code) && !value$varies && !exists(code, scope$variables)) {
    value <- known_value(get0(as.character(code), scope$home))
  }
  if (is.null(value$constant)) NA else value$constant != 0
}

# exp() in something called a prior or a likelihood is a density written out by hand.
named_as <- function(value, name, code, scope) {
  sounds_like_density <- is_only(value, "positive", scope) && !grepl("log|^l[^i]", tolower(name)) &&
    grepl("prior|lik|pdf|^d(inv|half|norm|gamma|beta|laplace|exp)", tolower(name))
  if (sounds_like_density) new_term("density", code, scope) else value
}

# a + b + c is nested to the left, as deep as it is long.
follow_arithmetic <- function(code, scope, depth) {
  chain <- list()
  while (is.call(code) && length(code) == 3 && head_name(code) %in% arithmetic_names) {
    chain[length(chain) + 1] <- list(code)
    code <- code[[2]]
  }
  if (!length(chain)) {
    value <- follow_code(code[[2]], scope, depth)
    return(if (head_name(code) == "-") negate_value(value) else value)
  }
  value <- follow_code(code, scope, depth)
  for (step in rev(chain)) {
    right <- follow_code(step[[3]], scope, depth)
    value <- switch(head_name(step),
      "+" = add_values(value, right),
      "-" = subtract_values(value, right, scope),
      "/" = divide_values(value, right, step, scope),
      multiply_values(value, right, step, scope)
    )
  }
  value
}

follow_power <- function(code, scope, depth) {
  base <- follow_code(code[[2]], scope, depth)
  exponent <- use_value(follow_code(code[[3]], scope, depth), scope)
  if (is_only(base, unlogged_kinds, scope)) base else use_value(add_values(base, exponent), scope)
}

follow_log <- function(code, scope, depth) {
  scope$reader$takes_logs <- TRUE
  if (length(code) != 2) return(follow_opaque(code, scope))
  value <- follow_code(code[[2]], scope, depth)
  of_density <- is_only(value, "density", scope)
  value <- use_value(value, scope)
  if (of_density) new_term("log", code, scope) else value
}

follow_exp <- function(code, scope, depth) {
  value <- follow_code(code[[2]], scope, depth)
  kind <- if (is_only(value, "log", scope)) "density" else "positive"
  if (use_value(value, scope)$varies) new_term(kind, code, scope) else plain_value(FALSE)
}

follow_product <- function(code, scope, depth) {
  value <- follow_sum(code, scope, depth)
  if (is_only(value, "log", scope)) return(new_term("product", code, scope))
  if (is_only(value, unlogged_kinds, scope) || !value$varies) return(value)
  use_value(value, scope)
  new_term("positive", code, scope)
}

follow_sum <- function(code, scope, depth) {
  parts <- as.list(code)[-1]
  if (!is.null(names(parts))) parts <- parts[names(parts) != "na.rm"]
  if (any(vapply(parts, identical, NA, quote(...)))) return(follow_opaque(code, scope))
  values <- lapply(parts, follow_code, scope, depth)
  if (length(values)) Reduce(add_values, values) else plain_value(FALSE)
}

follow_first <- function(code, scope, depth) {
  if (length(code) == 2) follow_code(code[[2]], scope, depth) else follow_opaque(code, scope)
}

# Some elements of a mixed vector may be terms and others not.
follow_index <- function(code, scope, depth) {
  value <- follow_code(code[[2]], scope, depth)
  varies <- value$varies || follow_opaque(code[-2], scope)$varies
  alike <- length(value$terms) > 0 && !value$other && length(unique(term_kinds(value, scope))) == 1
  if (alike) value else use_value(replace(value, "varies", varies), scope)
}

follow_block <- function(code, scope, depth) {
  value <- plain_value(FALSE)
  for (i in seq_along(code)[-1]) value <- follow_code(code[[i]], scope, depth)
  value
}

follow_assignment <- function(code, scope, depth) {
  value <- follow_code(code[[3]], scope, depth)
  place <- code[[2]]
  whole <- !is.call(place)
  while (is.call(place)) place <- place[[2]]
  name <- as.character(place)
  value <- named_as(value, name, code[[3]], scope)
  old <- if (scope$branching || !whole) get0(name, scope$variables)
  if (!is.null(old)) {
    value <- add_values(old, value)
    value$terms <- unique(value$terms)
  }
  scope$variables[[name]] <- value
  value
}

follow_branches <- function(arms, scope, depth) {
  before <- scope$branching
  scope$branching <- TRUE
  on.exit(scope$branching <- before)
  Reduce(add_values, lapply(arms, follow_code, scope, depth))
}

follow_if <- function(code, scope, depth) {
  arms <- as.list(code)[-(1:2)]
  chosen <- follow_flag(code[[2]], scope, depth)
  if (!is.na(chosen)) return(follow_code(c(arms, 0)[[2 - chosen]], scope, depth))
  tested <- mget(all.vars(code[[2]]), scope$variables, ifnotfound = list(NULL), inherits = TRUE)
  by_point <- scope$free_varies || any(vapply(tested, function(value) isTRUE(value$varies), NA))
  first <- length(scope$reader$kinds)
  returns <- length(scope$returned)
  value <- follow_branches(arms, scope, depth)
  if (by_point || scope$branching) return(value)
  # A setting, such as type == "log", picks one arm for good, and which is not known.
  made <- seq_along(scope$reader$kinds)
  use_value(new_value(made[made > first]), scope)
  early <- scope$returned[seq_along(scope$returned) > returns]
  if (any(vapply(early, `[[`, NA, "varies"))) scope$unsure <- TRUE
  use_value(value, scope)
}

follow_loop <- function(code, scope, depth) {
  if (head_name(code) == "for") {
    counter <- use_value(follow_code(code[[3]], scope, depth), scope)
    scope$variables[[as.character(code[[2]])]] <- counter
  }
  follow_branches(list(code[[length(code)]]), scope, depth)
  plain_value(FALSE)
}

follow_return <- function(code, scope, depth) {
  value <- if (length(code) > 1) follow_code(code[[2]], scope, depth) else plain_value(FALSE)
  scope$returned <- c(scope$returned, list(value))
  new_value(varies = FALSE)
}

follow_with <- function(code, scope, depth) {
  if (length(code) != 3) return(follow_opaque(code, scope))
  before <- scope$free_varies
  scope$free_varies <- use_value(follow_code(code[[2]], scope, depth), scope)$varies || before
  on.exit(scope$free_varies <- before)
  follow_code(code[[3]], scope, depth)
}

follow_apply <- function(code, scope, depth) {
  given <- as.list(match.call(get(head_name(code), baseenv()), code, expand.dots = FALSE))
  if (head_name(code) == "mapply") {
    if (!is.null(given$MoreArgs)) return(follow_opaque(code, scope))
    return(follow_code(as.call(c(given$FUN, given$...)), scope, depth))
  }
  if (is.character(given$FUN)) given$FUN <- as.name(given$FUN)
  follow_code(as.call(c(given$FUN, given$X, given$...)), scope, depth)
}

follow_definition <- function(code, scope, depth) {
  fun <- list(formals = as.list(code[[2]]), body = code[[3]], scope = scope)
  new_value(varies = FALSE, fun = fun)
}

# Looking at a value, as a test or a printout does, is no use of it.
follow_look <- function(code, scope, depth) {
  used <- scope$reader$used
  on.exit(scope$reader$used <- used)
  follow_opaque(code, scope)
}

follow_ifelse <- function(code, scope, depth) {
  given <- as.list(match.call(ifelse, code))
  varies <- follow_look(call("c", given$test), scope)$varies
  value <- follow_branches(given[c("yes", "no")], scope, depth)
  if (varies && !value$varies) plain_value(TRUE) else value
}

arithmetic_names <- c("+", "-", "*", "/", "%*%")
syntax_names <- c(
  arithmetic_names, "^", "(", "{", "[", "[[", "<-", "=", "if", "for", "while", "repeat", "function"
)

code_forms <- local({
  each <- function(reader, names) sapply(names, function(name) reader, simplify = FALSE)
  list2env(parent = emptyenv(), c(
    each(follow_arithmetic, arithmetic_names), each(follow_index, c("[", "[[")),
    each(follow_assignment, c("<-", "=")), each(follow_loop, c("for", "while", "repeat")),
    each(follow_sum, c("sum", "mean", "c")),
    each(follow_apply, c("sapply", "vapply", "lapply", "mapply", "apply")),
    each(follow_first, c(
      "(", "as.numeric", "as.double", "as.vector", "unname", "drop", "unlist", "invisible",
      "rowSums", "colSums", "suppressWarnings"
    )),
    each(follow_look, c("print", "cat", "stopifnot", "length", "is.na", "is.nan", "is.finite")),
    list(
      `^` = follow_power, `{` = follow_block, `if` = follow_if, `function` = follow_definition,
      log = follow_log, exp = follow_exp, prod = follow_product, return = follow_return,
      with = follow_with, ifelse = follow_ifelse
    )
  ))
})
