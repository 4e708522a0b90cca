# Some functions take code, not values. A macro rewrites a call to one of them as a call to a rule,
# or gives NULL to leave it alone.

macros <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  lm = function(call) {
    call <- matched(call, function(formula, data, weights) NULL)
    if (!is_full_formula(call$formula) || length(call$formula) != 3) return(NULL)
    if (!is.null(call$weights) && !is.null(call$data) && !is_plain_reference(call$data)) {
      return(NULL)
    }
    as.call(list(
      linear_model, deparse1(call$formula), variables_of(call$formula, call$data),
      among(call$data, call$weights)
    ))
  },
  glm = function(call) {
    call <- matched(call, function(formula, family, data) NULL)
    family <- family_of(call$family)
    if (!is_full_formula(call$formula) || is.null(family)) return(NULL)
    variables <- variables_of(call$formula, call$data)
    as.call(list(generalised_model, deparse1(call$formula), variables, family))
  },
  model.matrix = function(call) {
    call <- matched(call, function(object, data) NULL)
    if (!is_full_formula(call$object)) return(NULL)
    as.call(list(design_matrix, deparse1(call$object), variables_of(call$object, call$data)))
  },
  subset = function(call) {
    call <- matched(call, function(x, subset) NULL)
    if (length(call) != 3 || !is_plain_reference(call$x)) return(NULL)
    condition <- bquote(
      if (base::is.data.frame(.(call$x))) .(among(call$x, call$subset)) else .(call$subset)
    )
    as.call(list(rows_where, call$x, condition))
  },
  transform = function(call) {
    columns <- as.list(call)[-(1:2)]
    named <- length(columns) > 0 && !is.null(names(columns)) && all(nzchar(names(columns)))
    if (!named || nzchar(names(call)[2]) || !is_plain_reference(call[[2]])) return(NULL)
    values <- among(call[[2]], as.call(c(quote(base::list), columns)))
    as.call(list(with_columns, call[[2]], values))
  },
  Mod = function(call) {
    member <- if (length(call) == 2) call[[2]]
    if (!is_call_to(member, "$") || !is_call_to(member[[2]], "eigen")) return(NULL)
    if (!as.character(member[[3]]) %in% c("values", "value", "val")) return(NULL)
    as.call(c(eigenvalue_moduli, as.list(member[[2]])))
  },
  c = function(call) expand_joined_runs(call),
  rep = function(call) expand_runs(call),
  `%*%` = function(call) expand_chosen_product(call)
)
macros$abs <- macros$Mod

compiler_expand <- function(name, call) macros[[name]](call)

is_call_to <- function(code, name) is.call(code) && identical(code[[1]], as.name(name))

# Code that can be evaluated twice, since it draws nothing.
is_plain_reference <- function(code) {
  is.name(code) || is_call_to(code, "::") ||
    (is_call_to(code, "$") && is_plain_reference(code[[2]]))
}

# The call with its arguments named as `like` names them, or NULL if it has others. Only the first
# two may come without a name.
matched <- function(call, like) {
  unnamed <- length(call) - 1 - sum(nzchar(names(call)))
  if ("..." %in% all.names(call) || unnamed > 2) return(NULL)
  tryCatch(match.call(like, call), error = function(error) NULL)
}

is_full_formula <- function(code) {
  is_call_to(code, "~") && !any(c(".", "offset") %in% all.names(code))
}

among <- function(data, code) {
  if (is.null(data) || is.null(code)) code else bquote(base::with(.(data), .(code)))
}

variables_of <- function(formula, data) {
  variables <- attr(stats::terms(stats::as.formula(formula, baseenv())), "variables")
  variables[[1]] <- quote(base::list)
  among(data, variables)
}
