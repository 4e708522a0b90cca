# Functions whose arguments are code. A macro rewrites their call as one that can be translated, or
# returns the reason why it cannot.

# `locals` names the arguments that are variables of the code, not of `environment`.
expand_macro <- function(name, call, environment, locals) {
  if (name %in% c("lm", "glm")) call <- with_known_formula(name, call, environment, locals)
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
      reading_columns(call$data, call$expr)
    },
    subset = function(call) {
      call <- match.call(subset.data.frame, call)
      if (!setequal(names(call)[-1], c("x", "subset"))) return("subset() compiles only for rows")
      rows <- library_call(".subset_rows", quote(.columns), call$subset)
      reading_columns(call$x, rows, call$subset)
    }
  ),
  stats = list(
    lm = function(call) model_call(match.call(stats::lm, call), "identity"),
    glm = function(call) {
      call <- match.call(stats::glm, call)
      family <- sub("\\((link = )?(\"(logit|log)\")?\\)$", "", deparse1(call$family))
      link <- c(binomial = "logit", poisson = "log")[gsub("\"", "", family)]
      if (is.na(link) || grepl("^binomial.*\"log\"|^poisson.*logit", deparse1(call$family))) {
        return("glm() compiles only for logistic and Poisson regression")
      }
      call$family <- NULL
      model_call(call, unname(link))
    },
    t.test = function(call) t_test_call(call)
  ),
  magrittr = list(`%>%` = function(call) piped_call(call[[2]], call[[3]])),
  simcarlo = list(mc_replicate = function(call) repeated_call(match.call(mc_replicate, call)))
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

# `code`, with the variables of its part `within` looked for first among the columns of `data`.
reading_columns <- function(data, code, within = code) {
  if (is.null(data)) return(code)
  if (any(c("<-", "<<-", "=", "for", "function", "~", "::", "return") %in% all.names(within))) {
    return("code that reads the columns of a data frame compiles only if it is a simple expression")
  }
  looked_up <- function(part) {
    if (is_call_to(part, "$")) return(call("$", looked_up(part[[2]]), part[[3]]))
    if (is.call(part)) return(as.call(c(part[[1]], lapply(as.list(part)[-1], looked_up))))
    if (!is.name(part) || !as.character(part) %in% all.vars(within)) return(part)
    name <- as.character(part)
    column <- library_call("[[", quote(.columns), name)
    call("if", library_call(".has_column", quote(.columns), name), column, part)
  }
  as.call(list(call("function", formals(function(.columns) NULL), looked_up(code)), data))
}

t_test_call <- function(call) {
  parts <- as.list(call)[-1]
  at <- Position(function(part) is_call_to(part, "~"), parts)
  if (is.na(at)) return(as.call(c(intrinsic(".t_test"), parts)))
  formula <- parts[[at]]
  options <- parts[-at]
  known <- names(options) %in% c("data", "alternative", "mu", "var.equal", "conf.level")
  if (length(formula) != 3 || !is_variable_term(formula[[3]]) || sum(known) < length(options)) {
    return("this form of t.test() does not compile")
  }
  sides <- reading_columns(options[["data"]], library_call("list", formula[[2]], formula[[3]]))
  if (is.character(sides)) return(sides)
  as.call(c(intrinsic(".t_test_by_group"), sides, options[names(options) != "data"]))
}

is_variable_term <- function(code) {
  if (!is.call(code)) return(is.name(code) && !identical(code, quote(.)))
  !deparse(code[[1]])[1] %in% c("+", "-", "*", ":", "/", "^", "(", "%in%", "|", "offset")
}

# A formula in a variable belongs to another environment, so only `data` may supply its variables.
with_known_formula <- function(name, call, environment, locals) {
  call <- match.call(library_function(name), call)
  if (!is.name(call$formula) || is.null(call$data) || deparse(call$formula) %in% locals) {
    return(call)
  }
  formula <- get0(deparse(call$formula), environment)
  if (!identical(class(formula), "formula")) return(call)
  call$formula <- as.call(as.list(unclass(formula)))
  call$data <- library_call(".with_columns", call$data, all.vars(formula))
  call
}

model_call <- function(call, link) {
  formula <- call$formula
  is_written <- is_call_to(formula, "~") && length(formula) == 3 &&
    !any(c(".", "offset") %in% all.names(formula))
  if (!is_written || !all(names(call)[-1] %in% c("formula", "data"))) {
    return("a model compiles only with a formula that is written out in the call, and `data`")
  }
  if (!identical(getOption("contrasts")[[1]], "contr.treatment")) {
    return("a model compiles only with the default contrasts")
  }
  terms <- stats::terms(eval(formula, baseenv()))
  as_is <- function(code) if (is_call_to(code, "I")) code[[2]] else code
  variables <- as.call(c(intrinsic("list"), lapply(as.list(attr(terms, "variables"))[-1], as_is)))
  factors <- attr(terms, "factors")
  members <- lapply(colnames(factors), function(term) unname(which(factors[, term] > 0)))
  fit <- library_call(
    ".fit_model", variables, rownames(factors), members, attr(terms, "intercept") == 1,
    if (!is.null(call$data)) quote(.columns), deparse1(formula), link
  )
  reading_columns(call$data, fit, variables)
}

# R's side of the rules that the macros call.

.has_column <- function(x, name) {
  if (!is.list(x) && !is.null(x)) stop("the data must be a data frame or a list", call. = FALSE)
  name %in% names(x)
}

.subset_rows <- function(x, keep) do.call(subset, list(x, keep))
