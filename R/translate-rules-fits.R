# Rules for simulations: what is asked of a fitted model. See R/translate-rules-models.R.

# Older versions of R take the sigma of a glm from its deviance.
sigma_is_of_dispersion <- exists("sigma.glm", asNamespace("stats"), inherits = FALSE)

translated_fit_members <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  stats = list(
    coef = function(object) {
      if (.attribute(object, "class") %in% c("lm", "summary.lm")) object$coefficients else stop()
    },
    coefficients = function(object) stats::coef(object),
    residuals = function(object, type) {
      if (own_fit(object)$.model$kind == "glm") {
        return(
          by_row(object, generalised_residuals(object, if (missing(type)) "deviance" else type))
        )
      }
      if (missing(type) || type == "response") by_row(object, object$.residuals) else stop()
    },
    resid = function(object, ...) stats::residuals(object, ...),
    fitted = function(object) {
      by_row(
        object, if (is.null(own_fit(object)$.mu)) object$.y - object$.residuals else object$.mu
      )
    },
    fitted.values = function(object) stats::fitted(object),
    predict = function(object, newdata = NULL, ..., type, interval = "none", level = 0.95) {
      if (length(list(...))) stop()
      general <- own_fit(object)$.model$kind == "glm"
      if (missing(type)) type <- if (general) "link" else "response"
      if (type != "response" && !(general && type == "link")) stop()
      x <- if (is.null(newdata)) object$.x else new_design(object, newdata)
      values <- if (is.null(newdata) && general) object$.eta else c(x %*% object$coefficients)
      if (general && type == "response") values <- bounded_means(object, values)
      values <- by_row(
        if (is.null(newdata)) object else list(.rows = frame_or_null(newdata)), values
      )
      if (interval == "none") return(values)
      # R warns of an interval for the data in hand.
      predicts <- startsWith("prediction", interval)
      if (!predicts && !startsWith("confidence", interval) || general || interval == "") stop()
      if (predicts && (is.null(newdata) || length(object$.weights) > 1)) stop()
      reach <- stats::qt((1 + plain_number(level)) / 2, object$df.residual) *
        sqrt((leverages(object, x) + predicts) * dispersion_of(object))
      cbind(fit = values, lwr = values - reach, upr = values + reach)
    },
    deviance = function(object) own_fit(object)$.deviance,
    df.residual = function(object) own_fit(object)$df.residual,
    nobs = function(object) length(own_fit(object)$.y),
    sigma = function(object) {
      fit <- own_fit(object)
      sqrt(if (sigma_is_of_dispersion) dispersion_of(fit) else fit$.deviance / fit$df.residual)
    },
    vcov = function(object) {
      labelled(own_fit(object)$.unscaled * dispersion_of(object), object$.labels, object$.labels)
    },
    confint = function(object, parm, level = 0.95) {
      ends <- wald_intervals(
        linear_fit(object), level, stats::qt((1 + level) / 2, object$df.residual)
      )
      if (missing(parm)) ends else ends[parm, , drop = FALSE]
    },
    confint.default = function(object, parm, level = 0.95) {
      ends <- wald_intervals(own_fit(object), level, stats::qnorm((1 + level) / 2))
      if (missing(parm)) ends else ends[parm, , drop = FALSE]
    },
    logLik = function(object) {
      n <- length(own_fit(object)$.y)
      value <- .with_attribute(log_likelihood(object), "df", parameter_count(object))
      if (object$.model$kind != "glm") value <- .with_attribute(value, "nall", n)
      .with_class(.with_attribute(value, "nobs", n), "logLik")
    },
    AIC = function(object, ..., k = 2) {
      if (length(list(...))) stop()
      k * parameter_count(own_fit(object)) - 2 * log_likelihood(object)
    },
    BIC = function(object) stats::AIC(object, k = log(length(own_fit(object)$.y))),
    hatvalues = function(model) by_row(model, hat_values(model)),
    rstandard = function(model) by_row(model, standardised_residuals(model)),
    rstudent = function(model) {
      r <- standardised_residuals(model)
      # Without one row the fit may be perfect, and the answer all rounding.
      if (max(r^2) > model$df.residual * (1 - 1e-5)) stop()
      by_row(model, r * sqrt((model$df.residual - 1) / (model$df.residual - r^2)))
    },
    cooks.distance = function(model) {
      hat <- hat_values(model)
      by_row(model, standardised_residuals(model)^2 * hat / (1 - hat) / model$rank)
    },
    anova = function(object, ..., test = NULL) {
      if (length(list(...))) return(nested_table(list(object, ...), test))
      if (!is.null(test)) stop()
      table <- variance_table(linear_fit(object), c(object$.model$terms, "Residuals"), 0L)
      response <- paste("Response:", object$.model$labels[1])
      if (nchar(response) > 60 || grepl("`", response, fixed = TRUE)) stop()
      .with_attribute(table, "heading", c("Analysis of Variance Table\n", response))
    }
  )
)

frame_or_null <- function(x) if (is.data.frame(x)) x

# R keeps these means away from their limits.
bounded_means <- function(fit, eta) {
  mu <- inverse_link(fit$.model$family[2], eta)
  if (fit$.law != "gaussian" && min(mu) < 1e-13) stop()
  mu
}

leverages <- function(fit, x) rowSums((x %*% fit$.root)^2)

hat_values <- function(fit) {
  hat <- leverages(linear_fit(fit), fit$.x) * fit$.weights
  if (max(hat) > 1 - 1e-6 || fit$df.residual < 2) stop() else hat
}

standardised_residuals <- function(fit) {
  fit$.residuals * sqrt(fit$.weights / (1 - hat_values(fit)) / dispersion_of(imperfect_fit(fit)))
}

wald_intervals <- function(fit, level, quantile) {
  percents <- 50 * (1 + c(-1, 1) * plain_number(level))
  if (any(abs(percents - round(percents, 1)) > 1e-9) || level <= 0 || level >= 1) stop()
  reach <- quantile * standard_errors(fit)
  ends <- cbind(fit$coefficients - reach, fit$coefficients + reach)
  `colnames<-`(ends, paste(round(percents, 1), "%"))
}

new_design <- function(fit, data) {
  model <- fit$.model
  if (!is.list(data) || !is.null(model$offset) || length(model$labels) < 2) stop()
  variables <- fit$.variables
  for (k in seq_along(variables)[-1]) {
    variables[[k]] <- new_variable(variables[[k]], model$recipes[[k]], data)
  }
  n <- if (is.data.frame(data)) nrow(data) else length(data[[model$recipes[[2]][[1]]]])
  design <- .design(variables, n, model$labels, model$codes, model$intercept)
  if (length(design[[2]]) == fit$rank) design[[1]] else stop()
}

new_variable <- function(old, recipe, data) {
  if (is.null(recipe) || !recipe[[1]] %in% names(data)) stop()
  x <- data[[recipe[[1]]]]
  if (recipe[[2]] == "poly") {
    if (!is_sample(x)) stop()
    columns <- polynomial_columns(x, length(.attribute(old, "degree")), .attribute(old, "coefs"))
    return(.with_attribute(columns, "class", NULL))
  }
  if (is.factor(old)) {
    if (recipe[[2]] == "" && !is.factor(x) && !is.character(x)) stop()
    return(factor(as.character(x), levels(old), ordered = is.ordered(old)))
  }
  x <- switch(recipe[[2]], `^` = x^recipe[[3]], log = log(x), sqrt = sqrt(x), x)
  if (is.numeric(x) != is.numeric(old) || is.matrix(x) != is.matrix(old) || is.object(x)) stop()
  x
}

# The comparison of several models, by F tests if they are linear, and else by deviance.
nested_table <- function(fits, test) {
  first <- own_fit(fits[[1]])
  general <- first$.model$kind == "glm"
  if (if (general) !test %in% c("Chisq", "LRT") else !is.null(test) && test != "F") stop()
  for (fit in fits) check_comparable(own_fit(fit), first)
  if (!is.null(names(fits)) || length(fits) > 9) stop()
  left <- vapply(fits, function(fit) fit$df.residual, 0)
  deviances <- vapply(fits, function(fit) fit$.deviance, 0)
  df <- -diff(left)
  gains <- -diff(deviances)
  if (any(df == 0 | gains / df < 0)) stop()
  largest <- which.min(left)
  f <- gains / df / (deviances[largest] / left[largest])
  columns <- if (general) {
    list(
      `Resid. Df` = left, `Resid. Dev` = deviances, Df = c(NA, df), Deviance = c(NA, gains),
      `Pr(>Chi)` = c(NA, stats::pchisq(abs(gains), abs(df), lower.tail = FALSE))
    )
  } else {
    list(
      Res.Df = left, RSS = deviances, Df = c(NA, df), `Sum of Sq` = c(NA, gains), F = c(NA, f),
      `Pr(>F)` = c(NA, stats::pf(f, abs(df), left[largest], lower.tail = FALSE))
    )
  }
  formulas <- vapply(fits, function(fit) paste(fit$.model$printed, collapse = "\n"), "")
  .with_attribute(anova_table(columns, as.character(seq_along(fits))), "heading", c(
    if (general) "Analysis of Deviance Table\n" else "Analysis of Variance Table\n",
    paste0("Model ", seq_along(fits), ": ", formulas, collapse = "\n")
  ))
}

check_comparable <- function(fit, first) {
  if (!identical(fit$.model$family, first$.model$family) || anyNA(fit$.model$printed)) stop()
  if (fit$.model$labels[1] != first$.model$labels[1] || length(fit$.y) != length(first$.y)) stop()
  if (fit$.model$kind == "glm" && !has_fixed_dispersion(fit)) stop()
}
