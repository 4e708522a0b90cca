# Rules for simulations: linear models. See R/translate-table.R, and R/translate-rules-tests.R for
# partial records. Members whose names start with a dot are the rules' own.

.least_squares <- intrinsic(".least_squares")
.design <- intrinsic(".design")
.with_class <- intrinsic(".with_class")

translated_fits <- list( # nolint: cyclocomp_linter. A table of functions.
  base = list(summary = function(object) {
    if (is.numeric(object)) return(numeric_summary(object))
    switch(own_fit(object)$.model$kind,
      lm = linear_summary(object), aov = variance_summary(object), glm = generalised_summary(object)
    )
  }),
  stats = list(lm.fit = function(x, y) {
    if (!is.matrix(x) || is.object(x) || !is.numeric(x) || !is_sample(y)) stop()
    parts <- .least_squares(x, y)
    labels <- if (is.null(colnames(x))) paste0("x", seq_len(ncol(x))) else colnames(x)
    fit <- list(
      coefficients = `names<-`(parts[[1]], labels), residuals = `names<-`(parts[[2]], names(y)),
      rank = ncol(x), fitted.values = y - parts[[2]], df.residual = nrow(x) - ncol(x)
    )
    partial_record(fit, "lm", c("effects", "assign", "qr"))
  }),
  simcarlo = list(.fit_linear = function(variables, model, data, weights) {
    fit <- model_data(variables, model, data, weights)
    y <- fit$.variables[[1]]
    if (is.object(y) && is.null(.attribute(y, "tsp")) || is.character(y) || NCOL(y) > 1) stop()
    fit$.y <- y <- as.numeric(y)
    if (!is.null(model$offset)) stop()
    root <- sqrt(fit$.weights)
    parts <- if (is.null(weights)) {
      .least_squares(fit$.x, y)
    } else {
      .least_squares(fit$.x * root, y * root)
    }
    residuals <- parts[[2]] / root
    fit <- c(fit, list(
      coefficients = `names<-`(parts[[1]], fit$.labels), rank = length(parts[[1]]),
      df.residual = length(y) - length(parts[[1]]), .residuals = residuals, .unscaled = parts[[3]],
      .added = parts[[4]], .root = parts[[5]], .deviance = sum(parts[[2]]^2)
    ))
    if (.mentions("residuals")) fit$residuals <- by_row(fit, residuals)
    if (.mentions("fitted.values")) fit$fitted.values <- by_row(fit, y - residuals)
    partial_record(fit, "lm", c(
      "residuals", "fitted.values", "effects", "weights", "assign", "qr", "contrasts", "xlevels",
      "call", "terms", "model", "na.action"
    ))
  })
)

translated_designs <- list( # nolint: cyclocomp_linter. A table of functions.
  stats = list(offset = function(object) object, poly = function(x, degree = 1, raw = FALSE) {
    if (!is_sample(x) || anyNA(x) || length(degree) != 1 || whole_number(degree) < 1) stop()
    if (!raw && (degree >= length(unique(x)) || degree > 10)) stop()
    if (!is.null(names(x))) stop()
    coefs <- if (!raw) polynomial_recurrence(as.numeric(x), degree)
    polynomial_columns(x, degree, coefs)
  }),
  simcarlo = list(
    .with_terms = function(model, columns) {
      count <- length(columns)
      if (count == 0 || any(make.names(columns) != columns)) stop()
      leading <- seq_len(length(model$labels) - 1)
      model$codes <- c(rbind(if (length(leading)) 0, diag(count)))
      model$labels <- c(model$labels[leading], columns)
      model$terms <- columns
      model$recipes <- c(model$recipes[leading], lapply(columns, function(name) list(name, "")))
      model$formula <- paste(
        model$labels[leading], "~", model$intercept + 0, "+", paste(columns, collapse = " + ")
      )
      model$printed <- NA
      model
    },
    .model_matrix = function(variables, model, data, weights) {
      # Contrasts would be a further attribute, and unused levels are kept.
      for (x in variables) if (!is.numeric(x)) stop()
      fit <- model_data(variables, model, data, NULL)
      rows <- names(by_row(fit, seq_len(nrow(fit$.x))))
      if (!is.data.frame(data) && !is.null(fit$.rows)) stop()
      .with_attribute(labelled(fit$.x, rows, fit$.labels), "assign", fit$.assign)
    }
  )
)

# The complete rows of the variables, and their design matrix. `.rows` is the data frame or the
# names from which the residuals take theirs.
model_data <- function(variables, model, data, weights) {
  complete <- stats::complete.cases(variables, weights)
  first <- variables[[1]]
  rows <- if (is.matrix(first)) rownames(first) else names(first)
  if (is.data.frame(data) && nrow(data) == length(complete)) rows <- data
  kept <- if (!all(complete)) which(complete)
  if (!is.null(kept)) {
    if (!model$omits) stop()
    variables <- lapply(
      variables, function(x) if (is.matrix(x)) x[kept, , drop = FALSE] else x[kept]
    )
    weights <- weights[kept]
  }
  variables <- with_factors(variables)
  if (!is.null(weights) && (!is_sample(weights) || any(weights <= 0))) stop()
  design <- .design(variables, sum(complete), model$labels, model$codes, model$intercept)
  list(
    .x = design[[1]], .labels = design[[2]], .assign = design[[3]], .variables = variables,
    .model = model, .rows = rows, .kept = kept,
    .weights = if (is.null(weights)) 1 else as.numeric(weights)
  )
}

# Strings become factors, and factors lose their unused levels.
with_factors <- function(variables) {
  for (k in seq_along(variables)) {
    x <- variables[[k]]
    if (!is.null(.attribute(x, "dim")) || is.double(.with_attribute(x, "class", NULL))) next
    if (!is.null(.attribute(x, "contrasts"))) stop()
    if (is.factor(x) || is.character(x)) variables[[k]] <- factor(x)
  }
  variables
}

own_fit <- function(object) if (is.null(object$.y)) stop() else object

linear_fit <- function(object) if (own_fit(object)$.model$kind == "glm") stop() else object

by_row <- function(fit, x) {
  rows <- fit$.rows
  if (is.data.frame(rows)) rows <- .row_names(rows)
  if (anyDuplicated(rows) || anyNA(rows)) stop()
  kept <- if (is.null(fit$.kept)) seq_along(x) else fit$.kept
  `names<-`(x, if (is.null(rows)) kept else rows[kept])
}

# The three-term recurrence of orthogonal polynomials, as poly() records it.
polynomial_recurrence <- function(x, degree) {
  centre <- mean(x)
  x <- x - centre
  before <- 0
  now <- rep(1, length(x))
  alpha <- numeric(degree)
  norm2 <- c(1, length(x), alpha)
  for (k in seq_len(degree)) {
    alpha[k] <- sum(x * now^2) / norm2[k + 1]
    after <- (x - alpha[k]) * now - norm2[k + 1] / norm2[k] * before
    before <- now
    now <- after
    norm2[k + 2] <- sum(now^2)
    if (norm2[k + 2] < 1e-10 * sum(x^(2 * k))) stop()
  }
  list(alpha = alpha + centre, norm2 = norm2)
}

# Powers, if there are no `coefs`.
polynomial_columns <- function(x, degree, coefs) {
  columns <- matrix(0, length(x), degree, dimnames = list(NULL, seq_len(degree)))
  before <- 0
  now <- 1
  for (k in seq_len(degree)) {
    if (is.null(coefs)) {
      columns[, k] <- x^k
      next
    }
    after <- (x - coefs$alpha[k]) * now - coefs$norm2[k + 1] / coefs$norm2[k] * before
    before <- now
    now <- after
    columns[, k] <- now / sqrt(coefs$norm2[k + 2])
  }
  columns <- .with_attribute(.with_attribute(columns, "coefs", coefs), "degree", seq_len(degree))
  .with_attribute(columns, "class", c("poly", "matrix"))
}

standard_errors <- function(fit) {
  sqrt(fit$.unscaled[diagonal_cells(fit$.unscaled)] * dispersion_of(fit))
}

dispersion_of <- function(fit) {
  if (is.null(fit$.dispersion)) fit$.deviance / fit$df.residual else fit$.dispersion
}

t_table <- function(fit) {
  errors <- standard_errors(fit)
  t <- fit$coefficients / errors
  cbind(
    Estimate = fit$coefficients, `Std. Error` = errors, `t value` = t,
    `Pr(>|t|)` = 2 * stats::pt(-abs(t), fit$df.residual)
  )
}

# R warns of a perfect fit.
imperfect_fit <- function(fit) if (fit$.deviance <= 1e-10 * sum(fit$.added)) stop() else fit

linear_summary <- function(fit) {
  df <- fit$df.residual
  if (fit$.deviance <= 1e-24 * sum(fit$.added)) stop()
  variance <- fit$.deviance / df
  slopes <- sum(fit$.assign > 0)
  explained <- sum(fit$.added[fit$.assign > 0])
  r_squared <- explained / (explained + fit$.deviance)
  members <- list(
    coefficients = t_table(fit), sigma = sqrt(variance), df = c(fit$rank, df, fit$rank),
    r.squared = r_squared, adj.r.squared = 1 - (1 - r_squared) * (df + slopes) / df,
    fstatistic = if (slopes > 0) c(
      value = explained / slopes / variance, numdf = slopes, dendf = df
    )
  )
  if (.mentions("cov.unscaled")) {
    members$cov.unscaled <- labelled(fit$.unscaled, fit$.labels, fit$.labels)
  }
  if (.mentions("residuals")) members$residuals <- by_row(fit, fit$.residuals * sqrt(fit$.weights))
  partial_record(members, "summary.lm", c(
    "call", "terms", "weights", "residuals", "aliased", "cov.unscaled", "na.action"
  ))
}

# The sequential analysis of variance, with `labels` for its rows.
variance_table <- function(fit, labels, df_type) {
  count <- length(fit$.model$terms)
  squares <- c(numeric(count), imperfect_fit(fit)$.deviance)
  for (k in seq_len(count)) squares[k] <- sum(fit$.added[fit$.assign == k])
  df <- c(tabulate(fit$.assign, count), fit$df.residual) + df_type
  means <- squares / df
  f <- c(means[-(count + 1)] / means[count + 1], NA)
  p <- c(stats::pf(f[-(count + 1)], df[-(count + 1)], fit$df.residual, lower.tail = FALSE), NA)
  anova_table(
    list(Df = df, `Sum Sq` = squares, `Mean Sq` = means, `F value` = f, `Pr(>F)` = p), labels
  )
}

anova_table <- function(columns, labels) {
  .with_class(.with_attribute(columns, "row.names", labels), c("anova", "data.frame"))
}

# Its row names are padded to one width.
variance_summary <- function(fit) {
  labels <- c(fit$.model$terms, "Residuals")
  width <- max(nchar(labels), if (fit$.model$intercept) nchar("(Intercept)"))
  if (!is.null(fit$.kept)) stop()
  labels <- sprintf(paste0("%-", width, "s"), labels)
  .with_class(list(variance_table(fit, labels, 0)), c("summary.aov", "listof"))
}

numeric_summary <- function(x) {
  quartiles <- if (is_sample(x)) .quantiles(x, 0:4 / 4) else stop()
  values <- c(quartiles[1:3], mean(x), quartiles[4:5])
  names(values) <- c("Min.", "1st Qu.", "Median", "Mean", "3rd Qu.", "Max.")
  .with_class(values, c("summaryDefault", "table"))
}
