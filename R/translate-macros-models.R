# Macros for functions that take a formula. See R/translate-macros.R.

translated_model_macros <- list(stats = list(
  lm = function(call) model_call(match.call(stats::lm, call), "lm"),
  aov = function(call) model_call(match.call(stats::aov, call), "aov"),
  glm = function(call) {
    call <- match.call(stats::glm, call)
    family <- family_of(call$family)
    if (is.null(family)) return("glm() does not compile for this family and link")
    call$family <- NULL
    model_call(call, "glm", family)
  },
  model.matrix = function(call) {
    call <- match.call(function(object, data, ...) NULL, call)
    names(call)[names(call) == "object"] <- "formula"
    model_call(call, "model.matrix")
  },
  t.test = function(call) test_call(call, ".t_test"),
  wilcox.test = function(call) test_call(call, ".wilcox_test"),
  var.test = function(call) test_call(call, ".var_test"),
  kruskal.test = function(call) test_call(call, ".kruskal_test"),
  bartlett.test = function(call) test_call(call, ".bartlett_test"),
  oneway.test = function(call) test_call(call, ".oneway_test"),
  aggregate = function(call) aggregate_call(call),
  update = function(call) update_call(call),
  simulate = function(call) simulate_call(call)
))

# The names of the family and its link, or NULL.
family_of <- function(code) {
  links <- list(
    gaussian = "identity", binomial = c("logit", "probit", "cloglog"), poisson = "log",
    quasibinomial = "logit", quasipoisson = "log", Gamma = c("inverse", "log")
  )
  if (is.null(code)) code <- "gaussian"
  parts <- if (is.call(code) && !is_call_to(code, "::")) as.list(code) else list(code)
  name <- sub("^stats::", "", gsub("\"", "", deparse1(parts[[1]])))
  if (!name %in% names(links) || length(parts) > 2) return(NULL)
  link <- if (length(parts) == 2) gsub("\"", "", deparse1(parts[[2]])) else links[[name]][1]
  if (link %in% links[[name]]) c(name, link)
}

# A formula in a variable belongs to another environment, so only `data` may supply its variables.
with_known_formula <- function(name, call, environment, locals) {
  call <- match.call(library_function(name), call)
  if (is.null(call$data) || !is_formula_of_data(call$formula, environment, locals)) return(call)
  formula <- eval(call$formula, environment)
  if (!identical(class(formula), "formula")) return(call)
  call$formula <- as.call(as.list(`attributes<-`(formula, NULL)))
  wanted <- setdiff(c(all.vars(formula), all.vars(call$weights)), ".")
  call$data <- library_call(".with_columns", call$data, wanted)
  call
}

# Whether `code` gives the same formula in every run, and R may evaluate it now.
is_formula_of_data <- function(code, environment, locals) {
  makers <- c(
    "as.formula", "formula", "reformulate", "paste", "paste0", "sprintf", "c", "$", "[[", "["
  )
  is_own <- function(name) {
    identical(get0(name, environment, "function"), get(name, asNamespace("stats")))
  }
  called <- setdiff(all.names(code), c(all.vars(code), "::", "stats"))
  all(called %in% makers) && all(vapply(called, is_own, NA)) && !any(all.vars(code) %in% locals) &&
    all(vapply(variables_in(code), exists, NA, environment))
}

# The call with a model that was fitted beforehand in place of its name, if it has one.
with_known_fit <- function(call, environment, locals) {
  name <- if (length(call) > 1 && is.name(call[[2]])) as.character(call[[2]])
  fit <- if (length(name) && !name %in% locals) get0(name, environment)
  if (class(fit)[1] %in% c("lm", "glm") && is.null(fit$na.action)) call[[2]] <- fit
  call
}

update_call <- function(call) {
  fit <- call[[2]]
  if (is.language(fit) || !identical(names(call), c("", "", "data")) ||
        !all(names(fit$call)[-1] %in% c("formula", "data", "family"))) {
    return("update() compiles only for new `data`, and a plain model that was fitted beforehand")
  }
  formula <- as.call(as.list(`attributes<-`(stats::formula(fit), NULL)))
  data <- library_call(".with_columns", call$data, all.vars(formula))
  family <- if (!is.null(fit$family)) family_of(call(fit$family$family, fit$family$link))
  if (!is.null(fit$family) && is.null(family)) return("glm() does not compile for this family")
  model_call(call("lm", formula = formula, data = data), class(fit)[1], family)
}

# The result lacks the attribute "seed", since it is not drawn from R's generator.
simulate_call <- function(call) {
  call <- match.call(stats::simulate, call)
  fit <- call$object
  law <- if (is.list(fit)) c(fit$family$family, "gaussian")[1]
  is_plain <- isTRUE(law %in% c("gaussian", "poisson", "binomial")) && is.null(call$seed) &&
    all(stats::weights(fit) == 1) && is_sample(stats::model.response(stats::model.frame(fit)))
  if (!is_plain) return("simulate() compiles only for a plain model that was fitted beforehand")
  spread <- sqrt(stats::deviance(fit) / fit$df.residual)
  count <- if (is.null(call$nsim)) 1 else call$nsim
  library_call(".simulated", law, stats::fitted(fit), spread, count)
}

.simulated <- function(law, means, spread, count) {
  size <- length(means) * whole_number(count)
  draws <- switch(law,
    gaussian = unname(means) + stats::rnorm(size, sd = spread), poisson = stats::rpois(size, means),
    binomial = as.numeric(stats::rbinom(size, 1, means))
  )
  columns <- lapply(seq_len(count), function(k) draws[(k - 1) * length(means) + seq_along(means)])
  names(columns) <- paste0("sim_", seq_len(count))
  .with_attribute(as_frame(columns, "data.frame"), "row.names", names(means))
}

model_obstacle <- function(call, kind) {
  formula <- call$formula
  is_written <- is_call_to(formula, "~") && (length(formula) == 3 || kind == "model.matrix")
  known <- c("formula", "data", if (kind != "model.matrix") "weights")
  if (!is_written || "Error" %in% all.names(formula) || !all(names(call)[-1] %in% known)) {
    "a model compiles only with a formula that is written in the call, `data` and `weights`"
  } else if (!identical(unname(getOption("contrasts")), c("contr.treatment", "contr.poly"))) {
    "a model compiles only with the default contrasts"
  }
}

model_call <- function(call, kind, family = NULL) {
  obstacle <- model_obstacle(call, kind)
  if (!is.null(obstacle)) return(obstacle)
  formula <- call$formula
  model <- model_of(formula, kind, family)
  columns <- if (!is.null(call$data)) quote(.columns)
  as_is <- function(code) if (is_call_to(code, "I")) code[[2]] else code
  variables <- lapply(formula_variables(formula), as_is)
  given <- as.call(c(intrinsic("list"), variables[model$labels != "."]))
  if ("." %in% all.names(formula)) {
    if (is.null(columns) || !identical(model$terms, ".") || length(variables) != length(formula) -
          1) {
      return("a formula with a dot compiles only if that is its one term")
    }
    rest <- library_call(".other_columns", columns, setdiff(all.vars(formula), "."))
    given <- library_call("c", given, rest)
    model <- library_call(".with_terms", model, library_call("names", rest))
  }
  fitter <- switch(kind, glm = ".fit_generalised", model.matrix = ".model_matrix", ".fit_linear")
  fit <- library_call(fitter, given, model, columns, call$weights)
  reading_columns(call$data, fit, call("list", formula, call$weights))
}

formula_terms <- function(formula) stats::terms(eval(formula, baseenv()), allowDotAsName = TRUE)

formula_variables <- function(formula) as.list(attr(formula_terms(formula), "variables"))[-1]

# What the rules need to know of a formula.
model_of <- function(formula, kind, family) {
  terms <- formula_terms(formula)
  variables <- formula_variables(formula)
  list(
    formula = deparse1(formula), printed = deparse(formula), kind = kind, family = family,
    labels = vapply(variables, deparse1, "", backtick = TRUE), terms = attr(terms, "term.labels"),
    codes = as.integer(attr(terms, "factors")), intercept = attr(terms, "intercept") == 1,
    offset = attr(terms, "offset"), recipes = lapply(variables, variable_recipe),
    omits = identical(getOption("na.action"), "na.omit")
  )
}

# How predict() finds a variable in new data: a column, a function of it, and any power. Or NULL.
variable_recipe <- function(code) {
  if (is.name(code)) return(list(as.character(code), ""))
  if (is_call_to(code, "I") && is_call_to(code[[2]], "^")) {
    parts <- as.list(code[[2]])
    if (!is.name(parts[[2]]) || !is.numeric(parts[[3]])) return(NULL)
    return(list(as.character(parts[[2]]), "^", parts[[3]]))
  }
  name <- deparse1(code[[1]])
  is_known <- name == "poly" || length(code) == 2 &&
    name %in% c("log", "sqrt", "factor", "as.factor")
  if (is_known && length(code) > 1 && is.name(code[[2]])) list(as.character(code[[2]]), name)
}

is_variable_term <- function(code) {
  if (!is.call(code)) return(is.name(code) && !identical(code, quote(.)))
  !deparse(code[[1]])[1] %in% c("+", "-", "*", ":", "/", "^", "(", "%in%", "|", "offset")
}

# A test of samples, or of a response by groups.
test_call <- function(call, rule) {
  parts <- as.list(call)[-1]
  at <- Position(function(part) is_call_to(part, "~"), parts)
  if (is.na(at)) return(as.call(c(intrinsic(rule), parts)))
  formula <- parts[[at]]
  options <- parts[-at]
  if (at == 1 && length(options) && !isTRUE(nzchar(names(options)[1]))) names(options)[1] <- "data"
  known <- names(options) %in%
    c("data", "alternative", "mu", "var.equal", "conf.level", "exact", "correct", "ratio")
  if (length(formula) != 3 || !is_variable_term(formula[[3]]) || sum(known) < length(options)) {
    return("this form of the test does not compile")
  }
  sides <- reading_columns(options[["data"]], library_call("list", formula[[2]], formula[[3]]))
  as.call(c(intrinsic(paste0(rule, "_by_group")), sides, options[names(options) != "data"]))
}

aggregate_call <- function(call) {
  parts <- as.list(call)[-1]
  if (!length(parts) || !is_call_to(parts[[1]], "~")) {
    return(as.call(c(intrinsic(".aggregate"), parts)))
  }
  formula <- parts[[1]]
  call <- match.call(function(data, FUN, ...) NULL, call[-2]) # nolint: object_name_linter.
  variables <- formula_variables(formula)
  if (length(formula) != 3 || "." %in% all.names(formula) || is.null(call$FUN) ||
        any(c("subset", "na.action", "drop", "simplify") %in% names(call))) {
    return("this form of aggregate() does not compile")
  }
  names(variables) <- vapply(variables, deparse1, "")
  columns <- reading_columns(call$data, as.call(c(intrinsic("list"), variables)))
  options <- as.list(call)[-1]
  as.call(c(intrinsic(".aggregate_variables"), columns, options[names(options) != "data"]))
}

# R's side of the rules that these macros call. The variables have been evaluated already.

evaluated_terms <- function(variables, model) {
  terms <- stats::terms(stats::as.formula(model$formula, globalenv()))
  attr(terms, "predvars") <- as.call(c(quote(list), variables))
  terms
}

fit_in_r <- function(variables, model, data, weights, ...) {
  terms <- evaluated_terms(variables, model)
  fitter <- if (model$kind == "glm") quote(stats::glm) else quote(stats::lm)
  fit <- eval(bquote(.(fitter)(terms, data = data, weights = .(weights), ...)))
  if (model$kind == "aov") class(fit) <- c("aov", class(fit))
  # predict() must evaluate them afresh.
  calls <- Map(stats::makepredictcall, variables, as.list(attr(terms, "variables"))[-1])
  attr(fit$terms, "predvars") <- as.call(c(quote(list), calls))
  fit
}

.fit_linear <- function(variables, model, data, weights) fit_in_r(variables, model, data, weights)

.fit_generalised <- function(variables, model, data, weights) {
  family <- do.call(getExportedValue("stats", model$family[1]), list(model$family[2]))
  fit_in_r(variables, model, data, weights, family = family)
}

.model_matrix <- function(variables, model, data, weights) {
  terms <- evaluated_terms(variables, model)
  stats::model.matrix(terms, stats::model.frame(terms, data))
}

.with_terms <- function(model, columns) {
  formula <- str2lang(model$formula)
  added <- Reduce(function(left, name) call("+", left, as.name(name)), columns, model$intercept + 0)
  formula[[length(formula)]] <- added
  model_of(formula, model$kind, model$family)
}

.t_test <- function(...) do.call(stats::t.test, list(...))
.wilcox_test <- function(...) do.call(stats::wilcox.test, list(...))
.var_test <- function(...) do.call(stats::var.test, list(...))
.kruskal_test <- function(...) do.call(stats::kruskal.test, list(...))
.bartlett_test <- function(...) do.call(stats::bartlett.test, list(...))
.oneway_test <- function(...) do.call(stats::oneway.test, list(...))

.t_test_by_group <- function(sides, ...) stats::t.test(sides[[1]] ~ sides[[2]], ...)
.wilcox_test_by_group <- function(sides, ...) stats::wilcox.test(sides[[1]] ~ sides[[2]], ...)
.var_test_by_group <- function(sides, ...) stats::var.test(sides[[1]] ~ sides[[2]], ...)
.kruskal_test_by_group <- function(sides, ...) stats::kruskal.test(sides[[1]] ~ sides[[2]], ...)
.bartlett_test_by_group <- function(sides, ...) stats::bartlett.test(sides[[1]] ~ sides[[2]], ...)
.oneway_test_by_group <- function(sides, ...) stats::oneway.test(sides[[1]] ~ sides[[2]], ...)
