# Rules for data frames, classes and linear models.

# nolint start: object_name_linter. The arguments are named by R.
rules_models <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  base = list(
    data.frame = function(..., check.names = TRUE, stringsAsFactors = FALSE) {
      columns <- list(...)
      labels <- if (is.null(names(columns))) character(length(columns)) else names(columns)
      # R would name such a column after its code.
      names_itself <- function(x) NCOL(x) > 1 || !is.null(colnames(x)) || is.list(x)
      if ("row.names" %in% labels || !all(vapply(columns[labels == ""], names_itself, NA))) {
        .refuse("data.frame() compiles only with named columns, and without `row.names`")
      }
      .rearrange(
        data.frame, columns, check.names = check.names, stringsAsFactors = stringsAsFactors
      )
    },
    as.data.frame = function(x) {
      if (!is.list(x) && !is.matrix(x)) .refuse("as.data.frame() is given a vector")
      .rearrange(as.data.frame, list(x))
    },
    subset = function(...) .refuse("subset() compiles only as subset(x, condition)"),
    transform = function(...) .refuse("transform() compiles only with named columns"),
    class = function(x) if (is.null(oldClass(x))) .ask(class, x) else oldClass(x),
    inherits = function(x, what) any(what %in% class(x)),
    `class<-` = function(x, value) {
      if (!is.list(x)) .refuse("it gives a class to something other than a list")
      .classed(x, value)
    },
    # Nothing that compiles can read any other attribute.
    `attr<-` = function(x, which, value) {
      if (which == "class") return(`class<-`(x, value))
      if (which %in% c("dim", "dimnames", "names")) {
        return(.rearrange(`attr<-`, list(x), which, value))
      }
      if (which %in% c("levels", "row.names", "tsp") || startsWith(which, ".")) {
        .refuse(paste0("it sets the attribute `", which, "`"))
      }
      x
    },
    summary = function(object) {
      if (.known(object)) .ask(summary, object) else summary_of_fit(object)
    },
    structure = function(.Data, ...) {
      given <- list(...)
      for (name in names(given)) attr(.Data, name) <- given[[name]]
      .Data
    }
  ),
  methods = list(is = function(object, class2) {
    if (!class2 %in% c("try-error", "error")) .refuse("is() compiles only to test for an error")
    inherits(object, class2)
  }),
  stats = list(
    lm = function(...) .refuse("lm() compiles only with a formula in full, `data` and `weights`"),
    glm = function(...) .refuse("glm() compiles only with a formula in full, `family` and `data`"),
    vcov = function(object) {
      if (.known(object)) return(.ask(stats::vcov, object))
      unscaled_covariance(object) * stats::sigma(object)^2
    },
    model.matrix = function(...) .refuse("model.matrix() compiles only with a formula in full"),
    lm.fit = function(x, y) {
      if (is.null(colnames(x))) colnames(x) <- paste0("x", seq_len(ncol(x)))
      least_squares(x, drop(y), 1)
    },
    .lm.fit = function(x, y) {
      fit <- least_squares(unname(x), y, 1)
      list(
        qr = fit$qr$qr, coefficients = unname(fit$coefficients), residuals = fit$residuals,
        effects = unavailable, rank = fit$rank, pivot = fit$qr$pivot, qraux = fit$qr$qraux
      )
    },
    coef = function(object) {
      from_fit(object, "coefficients", c("lm", "glm", "summary.lm", "summary.glm"))
    },
    coefficients = function(object) stats::coef(object),
    fitted = function(object) from_fit(object, "fitted.values", c("lm", "glm")),
    residuals = function(object) from_fit(object, "residuals"),
    resid = function(object) stats::residuals(object),
    deviance = function(object) sum(weights_of(object) * stats::residuals(object)^2),
    logLik = function(object) {
      n <- length(stats::residuals(object))
      (sum(log(weights_of(object))) - n * (log(2 * pi * stats::deviance(object) / n) + 1)) / 2
    },
    sigma = function(object) sqrt(stats::deviance(object) / object$df.residual)
  )
)
# nolint end

from_fit <- function(object, member, classes = "lm") {
  if (!class(object)[1] %in% classes || !is.null(object[["na.action"]])) {
    .refuse("it asks for a part of something other than a linear model of complete data")
  }
  object[[member]]
}

weights_of <- function(fit) if (is.null(fit[["weights"]])) 1 else fit[["weights"]]

least_squares <- function(x, y, root_weights) {
  decomposed <- qr(x * root_weights)
  residuals <- qr.resid(decomposed, y * root_weights) / root_weights
  list(
    coefficients = qr.coef(decomposed, y * root_weights), residuals = residuals,
    effects = unavailable, rank = ncol(x), fitted.values = y - residuals, assign = unavailable,
    qr = decomposed, df.residual = nrow(x) - ncol(x)
  )
}

# `variables` are those of the formula, the response first. R is left to drop incomplete rows.
linear_model <- function(formula, variables, weights = NULL) {
  if (all(vapply(variables, function(x) .known(x), NA)) && .known(weights)) {
    return(.ask(fit_in_r, variables, list(formula = formula, kind = "lm"), NULL, weights))
  }
  if (NCOL(variables[[1]]) > 1) .refuse("lm() compiles only with one response")
  x <- design_matrix(formula, variables, drops_levels = TRUE)
  y <- stats::setNames(as.numeric(variables[[1]]), rownames(x))
  if (!is.null(weights)) stopifnot(length(weights) == length(y), weights > 0)
  fit <- least_squares(x, y, if (is.null(weights)) 1 else sqrt(as.numeric(weights)))
  if (!is.null(weights)) fit$weights <- weights
  for (member in c("contrasts", "xlevels", "call", "terms", "model")) fit[[member]] <- unavailable
  fit$.intercept <- "(Intercept)" %in% colnames(x)
  .classed(fit, "lm")
}

unscaled_covariance <- function(fit) {
  if (is.null(fit[[".intercept"]])) {
    .refuse("it asks for a part of something other than a linear model")
  }
  labels <- names(fit$coefficients)
  labelled(chol2inv(unname(qr.R(fit$qr))), labels, labels)
}

# For a fit that depends on the point.
summary_of_fit <- function(fit) {
  unscaled <- unscaled_covariance(fit)
  df <- fit$df.residual
  sigma <- stats::sigma(fit)
  errors <- sigma * sqrt(diag(unscaled))
  t <- fit$coefficients / errors
  weights <- rep_len(weights_of(fit), length(fit$residuals))
  centre <- fit$.intercept * sum(weights * fit$fitted.values) / sum(weights)
  explained <- sum(weights * (fit$fitted.values - centre)^2)
  r_squared <- if (fit$rank > fit$.intercept) explained / (explained + df * sigma^2) else 0
  members <- list(
    coefficients = cbind(
      Estimate = fit$coefficients, `Std. Error` = errors, `t value` = t,
      `Pr(>|t|)` = 2 * stats::pt(-abs(t), df)
    ),
    residuals = fit$residuals * sqrt(weights), sigma = sigma, df = c(fit$rank, df, fit$rank),
    r.squared = r_squared, adj.r.squared = 1 - (1 - r_squared) *
      (1 + (fit$rank - fit$.intercept) / df),
    cov.unscaled = unscaled
  )
  for (name in c("call", "terms", "weights", "aliased", "fstatistic")) {
    members[[name]] <- unavailable
  }
  .classed(members, "summary.lm")
}

generalised_model <- function(formula, variables, family) {
  for (x in variables) if (!.known(x)) .refuse("glm() compiles only for data")
  model <- list(formula = formula, kind = "glm", family = family)
  .ask(.fit_generalised, variables, model, NULL, NULL)
}

design_matrix <- function(formula, variables, drops_levels = FALSE) {
  varies <- vapply(variables, function(x) !.known(x), NA)
  for (x in variables[varies]) {
    if (is.logical(x)) .refuse("a formula has a logical variable that depends on the point")
    stopifnot(!is.na(x))
  }
  design <- .ask(design_for_ones, variables, formula, varies, drops_levels)
  if (is.null(design)) .refuse("a formula has missing values, or an interaction with a matrix")
  x <- design$x
  for (k in which(varies)) {
    columns <- which(design$uses[k, ])
    if (length(columns)) x[, columns] <- x[, columns] * as.numeric(variables[[k]])
  }
  x
}

# R runs this. It gives the design matrix `x` with ones for the variables that vary, and a matrix
# that says which columns each variable multiplies. NULL if that is not enough to go on.
design_for_ones <- function(variables, formula, varies, drops_levels) {
  terms <- stats::terms(stats::as.formula(formula, baseenv()))
  variables[varies] <- lapply(variables[varies], function(x) replace(x, TRUE, 1))
  factors <- vapply(variables, is.factor, NA) & drops_levels
  variables[factors] <- lapply(variables[factors], function(x) {
    if (all(levels(x) %in% x)) x else droplevels(x)
  })
  if (!length(variables) || anyNA(variables, recursive = TRUE)) return(NULL)
  names(variables) <- vapply(as.list(attr(terms, "variables"))[-1], deparse1, "")
  frame <- structure(
    variables, class = "data.frame", row.names = seq_len(NROW(variables[[1]])), terms = terms
  )
  x <- stats::model.matrix(terms, frame)
  in_term <- cbind(FALSE, matrix(attr(terms, "factors") > 0, length(variables)))
  uses <- in_term[, attr(x, "assign") + 1, drop = FALSE]
  wide <- varies & vapply(variables, NCOL, 0) > 1
  if (!any(uses[wide, colSums(uses) > 1])) list(x = x, uses = uses)
}

rows_where <- function(x, condition) {
  if (!is.logical(condition)) stop()
  if (length(dim(x)) == 2) x[which(condition), , drop = FALSE] else x[which(condition)]
}

with_columns <- function(frame, columns) {
  if (!is.data.frame(frame)) .refuse("transform() compiles only for a data frame")
  for (name in names(columns)) frame[[name]] <- columns[[name]]
  frame
}
