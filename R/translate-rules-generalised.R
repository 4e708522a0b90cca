# Rules for simulations: generalised linear models. See R/translate-rules-models.R.

translated_generalised <- list(simcarlo = list(
  .fit_generalised = function(variables, model, data, weights) {
    fit <- with_response(model_data(variables, model, data, weights))
    offset <- 0
    for (k in model$offset) offset <- offset + as.numeric(fit$.variables[[k]])
    fit <- c(fit, reweighted_fit(fit, offset))
    if (.mentions("fitted.values")) fit$fitted.values <- by_row(fit, fit$.mu)
    if (.mentions("linear.predictors")) fit$linear.predictors <- by_row(fit, fit$.eta)
    if (.mentions("aic")) fit$aic <- 2 * (parameter_count(fit) - log_likelihood(fit))
    if (.mentions("null.deviance") && model$intercept && is.null(model$offset)) {
      centre <- sum(fit$.weights * fit$.y) / sum(fit$.weights)
      fit$null.deviance <- sum(unit_deviances(fit, centre))
    }
    partial_record(fit, "lm", c(
      "residuals", "fitted.values", "effects", "R", "qr", "family", "linear.predictors", "aic",
      "null.deviance", "weights", "prior.weights", "y", "boundary", "model", "call", "formula",
      "terms", "data", "offset", "control", "method", "contrasts", "xlevels", "na.action"
    ))
  }
))

# Adds `.y`, `.law` and `.start`. Whatever R would warn of is left to it.
with_response <- function(fit) {
  y <- fit$.variables[[1]]
  family <- fit$.model$family[1]
  law <- switch(family, quasibinomial = "binomial", quasipoisson = "poisson", family)
  weights <- rep_len(fit$.weights, NROW(y))
  if (law == "binomial" && is.factor(y)) y <- as.integer(y) > 1
  if (is.object(y) || is.character(y) || law != "gaussian" && any(y < 0)) stop()
  if (NCOL(y) == 2 && law == "binomial" && all(weights == 1)) {
    weights <- as.numeric(y[, 1] + y[, 2])
    y <- y[, 1] / weights
  }
  if (any(NCOL(y) > 1, weights == 0)) stop()
  y <- as.numeric(y)
  counts <- switch(family, binomial = c(y * weights, weights), poisson = y, 0)
  if (any(abs(counts - round(counts)) > 1e-9, law == "binomial" & y > 1)) stop()
  start <- switch(law, binomial = (weights * y + 0.5) / (weights + 1), poisson = y + 0.1, y)
  fit$.weights <- weights
  c(fit, list(.y = y, .law = law, .start = start))
}

inverse_link <- function(link, eta) {
  switch(link,
    logit = 1 / (1 + exp(-eta)), log = exp(eta), identity = eta, inverse = 1 / eta,
    probit = stats::pnorm(eta), cloglog = -expm1(-exp(eta))
  )
}

link_slope <- function(link, eta, mu) {
  switch(link,
    logit = mu * (1 - mu), log = mu, identity = 1, inverse = -mu^2, probit = stats::dnorm(eta),
    cloglog = exp(eta - exp(eta))
  )
}

variance_function <- function(law, mu) {
  switch(law, binomial = mu * (1 - mu), poisson = mu, Gamma = mu^2, gaussian = 1)
}

unit_deviances <- function(fit, mu) {
  y <- fit$.y
  fit$.weights * switch(fit$.law,
    binomial = 2 * (y * log((y + (y == 0)) / mu) + (1 - y) * log((1 - y + (y == 1)) / (1 - mu))),
    poisson = 2 * (y * log((y + (y == 0)) / mu) - (y - mu)),
    Gamma = 2 * ((y - mu) / mu - log(y / mu)), gaussian = (y - mu)^2
  )
}

# Iteratively reweighted least squares, from the start and to the tolerance that ?glm.control and
# the family give. Fits near the boundary are left to R.
reweighted_fit <- function(fit, offset) {
  link <- fit$.model$family[2]
  x <- fit$.x
  y <- fit$.y
  mu <- fit$.start
  eta <- switch(link,
    logit = log(mu / (1 - mu)), log = log(mu), identity = mu, inverse = 1 / mu,
    probit = stats::qnorm(mu), cloglog = log(-log(1 - mu))
  )
  deviance <- sum(unit_deviances(fit, mu))
  for (step in 1:25) {
    slope <- link_slope(link, eta, mu)
    root <- sqrt(fit$.weights * slope^2 / variance_function(fit$.law, mu))
    parts <- .least_squares(x * root, (eta - offset + (y - mu) / slope) * root)
    eta <- .array_op("product", length(y), c(dim(x), 1), x, parts[[1]]) + offset
    mu <- inverse_link(link, eta)
    if (fit$.law != "gaussian" && min(mu) < 1e-11 || fit$.law == "binomial" && max(mu) > 1 -
          1e-11) {
      stop()
    }
    before <- deviance
    deviance <- sum(unit_deviances(fit, mu))
    if (abs(deviance - before) < 1e-8 * (abs(deviance) + 0.1)) break
    if (step == 25) stop()
  }
  df <- length(y) - ncol(x)
  pearson <- sum((root * (y - mu) / link_slope(link, eta, mu))^2) / df
  list(
    coefficients = `names<-`(parts[[1]], fit$.labels), deviance = deviance, converged = TRUE,
    rank = ncol(x), iter = step, df.residual = df, df.null = length(y) - fit$.model$intercept,
    .unscaled = parts[[3]], .mu = mu, .eta = eta, .deviance = deviance,
    .dispersion = if (has_fixed_dispersion(fit)) 1 else pearson
  )
}

has_fixed_dispersion <- function(fit) fit$.model$family[1] %in% c("binomial", "poisson")

parameter_count <- function(fit) {
  if (fit$.model$kind == "glm" && has_fixed_dispersion(fit)) fit$rank else fit$rank + 1
}

log_likelihood <- function(fit) {
  y <- fit$.y
  n <- length(y)
  weights <- fit$.weights
  switch(if (fit$.model$kind == "glm") fit$.model$family[1] else "gaussian",
    gaussian = (sum(log(weights)) - n * (log(2 * pi * fit$.deviance / n) + 1)) / 2,
    binomial = sum(stats::dbinom(round(weights * y), round(weights), fit$.mu, log = TRUE)),
    poisson = sum(weights * stats::dpois(y, fit$.mu, log = TRUE)), stop()
  )
}

generalised_summary <- function(fit) {
  table <- t_table(fit)
  if (has_fixed_dispersion(fit)) {
    table[, 4] <- 2 * stats::pnorm(-abs(table[, 3]))
    colnames(table)[3:4] <- c("z value", "Pr(>|z|)")
  }
  members <- list(
    coefficients = table, deviance = fit$deviance, df.residual = fit$df.residual,
    df.null = fit$df.null, dispersion = fit$.dispersion
  )
  if (.mentions("aic")) members$aic <- fit$aic
  if (.mentions("null.deviance")) members$null.deviance <- fit$null.deviance
  partial_record(members, "summary.lm", c(
    "call", "terms", "family", "aic", "contrasts", "null.deviance", "iter", "deviance.resid",
    "aliased", "df", "cov.unscaled", "cov.scaled", "na.action"
  ))
}

generalised_residuals <- function(fit, type) {
  gaps <- fit$.y - fit$.mu
  switch(one_word(type),
    response = gaps, deviance = sign(gaps) * sqrt(pmax(unit_deviances(fit, fit$.mu), 0)),
    pearson = gaps * sqrt(fit$.weights / variance_function(fit$.law, fit$.mu)), stop()
  )
}
