#' Draws by composition
#'
#' Draws from a joint distribution one variable at a time, each given those before it. Any one
#' column of the result is then a sample from that variable's marginal distribution, so this also
#' draws from mixtures and predictive distributions.
#'
#' Each expression is evaluated once, in order, for all the draws together. It sees `n`, the
#' variables before it, and the caller's own objects. It must give one value for each draw: a single
#' value is an error, because it would usually mean that all the draws share one random number.
#'
#' @param n The number of draws.
#' @param ... Expressions, named for their variables. Each gives a vector of `n` values, a matrix
#'   or data frame of `n` rows, or an [mc_dist()] to draw from. One whose columns have names may be
#'   left unnamed, and each column then becomes a variable.
#' @return A data frame with one row for each draw. Later expressions see a matrix `b` as a matrix,
#'   and the result has its columns as `b[1]`, `b[2]`, ..., or under their names, as in `b[slope]`.
#' @family exact samplers
#' @examples
#' set.seed(1)
#' # A normal whose variance is inverse gamma is a scaled t, here on 6 degrees of freedom
#' draws <- mc_compose(1e4, s2 = mc_rinvgamma(n, 3, 2), b = mc_rnorm(n, 0, sqrt(s2)))
#' quantile(draws$b, 0.975)
#' sqrt(2 / 3) * qt(0.975, 6)
#'
#' # A new observation under a normal-gamma posterior
#' mc_compose(3, mc_rnormgamma(n, 24, 8, 4, 855), y = mc_rnorm(n, mu, 1 / sqrt(lambda)))
#' @export
mc_compose <- function(n, ...) {
  n <- draw_rows(n)
  steps <- as.list(substitute(list(...)))[-1]
  if (!length(steps)) {
    abort("argument", c(
      "mc_compose() needs at least one expression.",
      "Try mc_compose(10, p = mc_rbeta(n, 2, 2), y = mc_rbinom(n, 5, p))."
    ))
  }
  check_draw_memory(n, 8 * n * length(steps))
  labels <- if (is.null(names(steps))) character(length(steps)) else names(steps)
  drawn <- list2env(list(n = n), parent = parent.frame())
  columns <- list()
  for (i in seq_along(steps)) {
    shown <- if (nzchar(labels[i])) sprintf("`%s`", labels[i]) else paste("Expression", i)
    value <- run_composed_step(steps[[i]], drawn, shown)
    added <- composed_columns(value, labels[i], shown)
    variables <- if (nzchar(labels[i])) stats::setNames(list(value), labels[i]) else added
    taken <- c(names(drawn), names(variables))
    if (anyDuplicated(taken)) {
      abort("argument", sprintf(
        "The name `%s` is used twice. Give each variable its own.", taken[anyDuplicated(taken)]
      ))
    }
    list2env(variables, drawn)
    columns <- c(columns, added)
  }
  structure(columns, class = "data.frame", row.names = .set_row_names(as.integer(n)))
}

# Each step has a frame of its own, so that its temporary variables cannot replace a draw.
run_composed_step <- function(step, drawn, shown) {
  value <- withCallingHandlers(eval(step, new.env(parent = drawn)), error = function(error) {
    abort("function", sprintf("%s failed: %s", shown, conditionMessage(error)), parent = error)
  })
  if (inherits(value, "mc_dist")) value <- value$r(drawn$n)
  is_table <- is.data.frame(value) || (is.atomic(value) && length(dim(value)) <= 2)
  if (is.null(value) || !is_table || NROW(value) != drawn$n || NCOL(value) == 0) {
    abort("result", c(
      sprintf(
        "%s must give %s values or rows, one for each draw, not %s.",
        shown, format_count(drawn$n), describe(value)
      ),
      "Pass `n` as the number of draws, and write a constant as rep(value, n)."
    ))
  }
  value
}

composed_columns <- function(value, label, shown) {
  parts <- if (length(dim(value)) == 2) {
    lapply(seq_len(ncol(value)), function(j) value[, j, drop = TRUE])
  } else {
    list(if (is.object(value)) value else as.vector(value))
  }
  own <- if (length(dim(value)) == 2) colnames(value)
  named <- !is.null(own) && all(nzchar(own))
  if (!nzchar(label) && !named) {
    abort("argument", sprintf("%s needs a name, as in x = mc_rnorm(n).", shown))
  }
  names(parts) <- if (!nzchar(label)) {
    own
  } else if (length(parts) == 1) {
    label
  } else {
    sprintf("%s[%s]", label, if (named) own else seq_along(parts))
  }
  lapply(parts, unname)
}
