#' Derived quantities and predictions
#'
#' Applies a function to every draw, and returns the results as new draws with the same chains. Use
#' it for a function of the parameters, for draws from the posterior predictive distribution, and
#' for the log likelihood of each observation.
#'
#' The arguments of `h` pick variables by name. `beta` gets `beta[1]`, `beta[2]` and so on as one
#' vector, and a matrix arrives as a matrix. A function whose one argument is not the name of a
#' variable gets the whole draw, in the shape of the fit's `init`.
#'
#' `h` is compiled if it can be, and then runs on several threads. It may draw random numbers:
#' [set.seed()] decides them, whatever the number of threads. It may use whatever compiles in
#' [mc_compile()], or whatever compiles in [mc_replicate()].
#'
#' @inheritParams mc_estimate
#' @param x Draws in any form that [mc_summary()] takes.
#' @param ... Data for `h`. With a fit, those that were given to [mc_mcmc()] need not be repeated.
#' @param h A function of one draw. It returns a number, a vector, a matrix or a named list of them,
#'   of the same size at every draw. The names become those of the new variables: `list(y = )` gives
#'   `y[1]`, `y[2]` and so on. Without names they are called `value`.
#' @return An `mc_draws`, to [summary()][mc_summary()], [plot()][mc_plot()],
#'   [subset()][mc_subset], [convert][mc_convert] or derive from again. It carries any doubt about
#'   the run. `as.matrix()` gives a row for each draw, which is the form that the `ppc_*()` plots of
#'   bayesplot take.
#' @family output analysis
#' @examples
#' set.seed(1)
#' log_posterior <- function(a, b, sigma) {
#'   sum(dnorm(cars$dist, a + b * cars$speed, sigma, log = TRUE)) - log(sigma)
#' }
#' fit <- mc_mcmc(log_posterior, c(a = 0, b = 0, sigma = 1), lower = c(sigma = 0))
#'
#' # The speed at which the mean stopping distance is 50 feet
#' summary(mc_derive(fit, function(a, b) c(speed = (50 - a) / b)))
#'
#' # Predictions for two new cars
#' predict_cars <- function(a, b, sigma, speed) list(dist = rnorm(2, a + b * speed, sigma))
#' confint(mc_derive(fit, predict_cars, speed = c(10, 20)))
#' @export
mc_derive <- function(x, h, ..., compile = "auto", vectorised = FALSE) {
  meant <- call_as_meant()
  if (!is.null(meant)) return(eval(meant))
  check_given(x)
  if (missing(h) || !is.function(h)) check_displaced_draws(x, sys.call())
  check_function(h)
  chains <- as_chains(x)
  data <- with_data_of_fit(list(...), x, h, chains)
  even <- all(chains$lengths == chains$lengths[1])
  attributes_for <- function(first) {
    shape <- derived_shape(first, chains$variables)
    c(
      draws_attributes(
        if (even) chains$lengths else sum(chains$lengths),
        variable_names(shape, "value", inner = TRUE)
      ),
      list(shape = shape, independent = chains$independent, doubt = chains$doubt)
    )
  }
  draws <- derive_values(chains, h, data, compile, vectorised, attributes_for)$values
  if (even) return(draws)
  uneven <- uneven_draws(draws, chains$lengths, dimnames(draws)[[3]])
  for (name in c("shape", "independent", "doubt")) attr(uneven, name) <- attr(draws, name)
  uneven
}

# Data called `x` take the place of the draws, which then land in `h`.
check_displaced_draws <- function(x, call) {
  has_draws <- inherits(x, c("mc_fit", "mc_draws"))
  if (has_draws && length(call) < 4) return(invisible())
  displaced <- if (has_draws) "h" else "x"
  if (!displaced %in% names(call)) return(invisible())
  abort("argument", c(
    "`x` must be the draws and `h` a function, so data cannot have those names.",
    "Rename that argument of `h`, or give it a default, as in function(a, b, x = 1:3)."
  ))
}

# As map_draws(), with the variables that the arguments of `h` name, and a warning of any NA.
derive_values <- function(chains, h, data, compile, vectorised = FALSE,
                          attributes_for = function(first) list(), arg = "h", quiet = FALSE) {
  check_some_draws(chains, arg)
  inputs <- draw_arguments(chains, uncompiled(h), data, arg)
  derived <- map_draws(chains, inputs, data, compile, vectorised, attributes_for, arg, quiet)
  if (derived$missing > 0) {
    warn("nan", c(
      sprintf(
        "`%s` gave NA or NaN at %s of %s.", arg, format_count(derived$missing),
        counted(sum(chains$lengths), "draw")
      ),
      paste0("First at: ", format_point(derived$point), ".")
    ), count = derived$missing, point = derived$point)
  }
  derived
}

check_some_draws <- function(chains, arg) {
  if (sum(chains$lengths) == 0) abort("draws", sprintf("`x` has no draws to give to `%s`.", arg))
}

# A function at every draw. `inputs` is as from draw_arguments(). The list has `values`, output
# after output; `first`, the result at the first draw; whether that was `logical`; whether the
# function was `compiled`; and how many draws gave a `missing` value, with the first such `point`.
# The values get attributes_for(first) in C++, since R would copy them to do so.
map_draws <- function(chains, inputs, data, compile, vectorised,
                      attributes_for = function(first) list(), arg = "h", quiet = FALSE) {
  count <- sum(chains$lengths)
  whole <- length(chains$blocks) == 1 && !is.list(chains$blocks[[1]])
  numbers <- if (whole) chains$blocks[[1]] else draws_matrix(select_variables(chains, inputs$at))
  columns <- if (whole) inputs$at else seq_along(inputs$at)
  points_at <- function(rows) {
    matrix(.subset(numbers, c(outer(rows, (columns - 1) * count, `+`))), length(rows))
  }
  target <- new_target(inputs$f, unflatten_point(c(points_at(1)), inputs$shape), data, "never",
    vectorised, arg, outputs = NULL, random = TRUE
  )
  target <- compile_derivation(target, check_choice(compile, c("auto", "always", "never")), quiet)
  warn_slips(target)
  check_memory(8 * count * target$outputs, sprintf("The values of `%s`", arg),
    "Return fewer numbers, or keep fewer draws with window(x, thin = )."
  )
  derived <- with_targets(target, function(target) {
    attributes <- attributes_for(target$result)
    if (isTRUE(target$translated) && target$compiled) {
      return(c(interpret_rows(target, numbers, count, columns, attributes), compiled = TRUE))
    }
    verify_target(target, points_at(round(seq(1, count, length.out = min(count, 5)))))
    c(evaluate_rows(target, numbers, count, columns, attributes), compiled = target$compiled)
  })
  if (derived$missing > 0) {
    point <- c(points_at(derived$first_missing))
    derived$point <- stats::setNames(point, chains$variables[inputs$at])
  }
  derived[c("first", "logical")] <- list(target$result, is.logical(unlist(target$result)))
  derived
}

# The target at each of the `count` rows of `numbers`, of which it takes some `columns`. The list
# has the `values`, how many rows have one `missing`, and the `first_missing`.
evaluate_rows <- function(target, numbers, count, columns, attributes = list()) {
  traits <- if (target$compiled) target$traits else c(lanes = target$vectorised, draws = FALSE)
  native_evaluate_rows(
    target, numbers, count, columns, traits[["lanes"]], traits[["draws"]], attributes
  )
}

# The point that the new draws make up. Names that R left over from the inputs are dropped.
derived_shape <- function(result, variables) {
  tidy_part <- function(part) {
    if (is.list(part)) return(lapply(part, tidy_part))
    # A matrix times a vector gives one column.
    if (is.matrix(part) && min(dim(part)) == 1) part <- drop(part)
    kept <- attributes(part)[intersect(names(attributes(part)), c("names", "dim", "dimnames"))]
    `attributes<-`(numeric(length(part)), kept)
  }
  shape <- tidy_part(result)
  labels <- names(shape)
  if (is.list(shape)) {
    if (is.null(labels)) labels <- character(length(shape))
    labels[!nzchar(labels)] <- paste0("value", which(!nzchar(labels)))
    return(stats::setNames(shape, make.unique(labels)))
  }
  inputs <- c(variables, sub(".*\\[(.*)\\]$", "\\1", variables))
  leftover <- anyDuplicated(labels, incomparables = "") || all(grepl("^[0-9]+$", labels)) ||
    (length(shape) == 1 && labels %in% inputs)
  if (leftover) list(value = shape) else shape
}
