#' Compile an R function, and differentiate it
#'
#' simcarlo's samplers and integrators compile your functions automatically. `mc_compile()` does
#' the same translation on request, so that you can see whether a function compiles and call the
#' result. `mc_gradient()` gives the exact gradient, by reverse-mode automatic differentiation. For
#' many gradients, as in [optim()], compile the function once and give that to `mc_gradient()`.
#'
#' The function is translated, in milliseconds and without a C++ compiler, into a small program
#' that simcarlo runs natively. Whatever depends on data alone is computed once. The program is
#' compared with R at `init`, and samplers compare it again at some of their draws. A function that
#' does not compile is called in R, with a message that names the obstacle; its gradient then comes
#' from central differences.
#'
#' This page describes functions of a point, such as log densities. Simulations may use more of R,
#' such as vectors of random length, strings and `t.test()`: see [mc_replicate()].
#'
#' @section Language:
#' Local variables; `if`, `for`, `while` and `repeat`; every kind of indexing, and assignment into
#' vectors, matrices and lists; data from `...` or the function's environment, including factors
#' and data frames; your own helper functions and function literals, with R's argument matching.
#' Names are resolved as R would resolve them, so your own `dnorm` is respected.
#'
#' The *point* is the input of your function: the values of its parameters, as opposed to its data.
#' Lengths must not depend on the point, with some exceptions. Branches may give up to four
#' different shapes, such as `NULL`, `-Inf` and a vector. A loop may run over `1:k` or
#' `which(x > 0)`. And `x[x > 0]`, `x[which(x > 0)]`, `x[1:k]` or `x[-(1:k)]` may be on the way
#' into `sum()`, `median()` and the like, or be the target of an assignment. Lengths that cancel
#' compile too, as in `c(rep(a, k), rep(b, n - k))`, `rep(c(a, b), c(k, n - k))` and
#' `X[, g == 1, drop = FALSE] %*% b[g == 1]`. Random draws compile
#' in Gibbs conditionals and proposals, and in `mc_compile()`; they follow the same distribution as
#' R's, but are different numbers. In a log density, a draw compiles only if the result does not
#' use it.
#'
#' @section Functions that compile:
#' * Syntax: `{` `(` `<-` `=` `function` `::` `if` `for` `while` `repeat` `break` `next` `return`
#'   `switch` `with` `missing` `stop` `stopifnot` `identity` `force` `invisible` `suppressWarnings`
#'   `suppressMessages` `local` `match.arg` `try` `tryCatch`
#' * Operators: `+` `-` `*` `/` `^` `%%` `%/%` `<` `<=` `>` `>=` `==` `!=` `!` `&` `&&` `|` `||` `:`
#'   `%in%` `xor`; and, in the versions of R that have them, `%||%` `%notin%`
#' * Indexing: `[` `[[` `$` `[<-` `[[<-` `$<-` `replace` `head` `tail` `subset`
#' * Mathematics: `abs` `sign` `sqrt` `exp` `expm1` `log` `log1p` `log2` `log10` `floor` `ceiling`
#'   `trunc` `round` `signif` `sin` `cos` `tan` `sinpi` `cospi` `tanpi` `asin` `acos` `atan` `atan2`
#'   `sinh` `cosh` `tanh` `asinh` `acosh` `atanh` `gamma` `lgamma` `digamma` `trigamma` `beta`
#'   `lbeta` `choose` `lchoose` `factorial` `lfactorial` `pmin` `pmax` `ifelse` `findInterval`
#'   `besselI` `besselJ` `besselK` `besselY` `logb` `Mod` `Re` `approx` `integrate`
#' * Summaries: `sum` `prod` `mean` `weighted.mean` `median` `var` `sd` `min` `max` `range` `any`
#'   `all` `cumsum` `cumprod` `cummin` `cummax` `diff` `sort` `order` `which.min` `which.max`
#'   `which` `is.unsorted` `tabulate` `proportions` `prop.table` `rowSums` `colSums` `rowMeans`
#'   `colMeans` `.rowSums` `.colSums` `rowsum` `ave`
#' * Statistics: `quantile` `IQR` `mad` `cov` `cor` `cov2cor` `rank` `match` `scale` `dist`
#'   `filter`, and matrixStats's `logSumExp`
#' * Linear models: `lm` `lm.fit` `.lm.fit` `model.matrix` `coef` `coefficients` `fitted`
#'   `residuals` `resid` `logLik` `deviance` `sigma` `vcov` `summary`, and for data `glm`
#' * Building and shaping: `c` `list` `append` `rep` `rep.int` `rep_len` `rev` `seq` `seq_len`
#'   `seq_along` `matrix` `array` `cbind` `rbind` `t` `aperm` `drop` `split` `unlist`
#'   `simplify2array` `unname` `unclass` `setNames` `names<-` `dim<-` `dimnames<-` `rownames<-`
#'   `colnames<-` `as.numeric` `as.double` `as.integer` `as.logical` `as.vector` `as.list`
#'   `as.matrix` `as.array` `toeplitz` `embed` `data.frame` `as.data.frame` `transform` `I`
#'   `structure` `attr<-` `class<-`
#' * Questions: `length` `lengths` `dim` `nrow` `ncol` `NROW` `NCOL` `names` `dimnames` `rownames`
#'   `colnames` `row` `col` `lower.tri` `upper.tri` `is.na` `is.nan` `is.finite` `is.infinite`
#'   `anyNA` `isTRUE` `isFALSE` `is.null` `is.numeric` `is.double` `is.logical` `is.character`
#'   `is.list` `is.vector` `is.matrix` `is.array` `is.factor` `is.data.frame` `is.function`
#'   `is.atomic` `is.complex` `isSymmetric` `class` `oldClass` `inherits` `is`
#' * Applying functions: `lapply` `sapply` `vapply` `mapply` `Map` `Reduce` `apply` `tapply` `sweep`
#'   `outer` `%o%` `do.call` `match.fun` `Vectorize` `Negate`
#' * Linear algebra: `%*%` `crossprod` `tcrossprod` `diag` `diag<-` `chol` `chol2inv` `solve`
#'   `backsolve` `forwardsolve` `det` `determinant` `mahalanobis` `kronecker` `norm` `eigen` `svd`
#'   `qr` `qr.Q` `qr.R` `qr.coef` `qr.fitted` `qr.resid` `qr.qy` `qr.qty` `qr.solve`
#' * Densities: `dnorm` `dlnorm` `dunif` `dexp` `dgamma` `dchisq` `dbeta` `dt` `df` `dcauchy`
#'   `dlogis` `dweibull` `dbinom` `dpois` `dgeom` `dnbinom` `dmultinom`, and mvtnorm's `dmvnorm`
#' * Probabilities: `pnorm` `plnorm` `punif` `pexp` `pgamma` `pchisq` `pbeta` `pt` `pf` `pcauchy`
#'   `plogis` `pweibull` `pbinom` `ppois` `pgeom` `pnbinom`
#' * Quantiles: `qnorm` `qlnorm` `qunif` `qexp` `qgamma` `qchisq` `qbeta` `qt` `qf` `qcauchy`
#'   `qlogis` `qweibull` `qbinom` `qpois` `qgeom` `qnbinom`
#' * Random draws: `runif` `rnorm` `rlnorm` `rexp` `rgamma` `rbeta` `rchisq` `rt` `rf` `rcauchy`
#'   `rlogis` `rweibull` `rbinom` `rpois` `rgeom` `rnbinom` `rmultinom`, each also with the prefix
#'   mc_; `sample` `sample.int` `mc_rbern` `mc_rdiscrete` `mc_rinvgamma` `mc_rtruncnorm`
#'   `mc_rdirichlet` `mc_rmvnorm`, mvtnorm's `rmvnorm` and MASS's `mvrnorm`
#'
#' @section Functions that compile on data:
#' These may be used wherever their arguments do not depend on the point: `numeric` `double`
#' `integer` `logical` `character` `vector` `seq.int` `sequence` `unique` `duplicated` `cut` `table`
#' `is.integer` `rle` `expand.grid` `gl` `factor` `as.factor` `levels` `nlevels` `droplevels`
#' `interaction` `as.character` `paste` `paste0` `sprintf` `nchar` `nzchar` `substr` `strsplit`
#' `toupper` `tolower` `startsWith` `endsWith` `grep` `grepl` `sub` `gsub` `setdiff` `union`
#' `intersect` `is.element` `identical` `all.equal` `psigamma` `data.matrix` `complete.cases`
#' `na.omit` `poly` `ppoints` `dhyper` `phyper` `contr.poly` `format` `as.Date` `substring` `merge`
#' `ordered` `levels<-` `make.names` `typeof`, and `ns` and `bs` from splines
#'
#' @section What does not compile:
#' Side effects (`<<-`, `print()`, `warning()`), other functions than those above, such as solvers
#' of differential equations, complex numbers, non-central distributions, and arithmetic on objects
#' that have methods of their own. Some functions compile only in their usual forms: `quantile()` of
#' the default type, `svd()` for the singular values, `eigen()` where the values are real or only
#' their `Mod()` is compared, and `lm()` with its formula written out and no missing values. There
#' are limits too: expressions nest 400 deep and calls 50 deep, recursion included, and a program
#' has at most 250,000 operations and 100 million numbers. A loop may have any length if its
#' variables keep their shape. So may a `for` loop that lengthens a vector by `v[i] <- a` or `v <-
#' c(v, a)`, if it reads that vector only by position, as in `v[i - 1]`. Otherwise each iteration
#' counts towards those limits.
#'
#' @section Points that go to R:
#' A branch that does not compile, such as `if (x > 100) warning("large")`, does not stop the rest
#' from compiling, unless `init` takes that branch. R is given each point that takes it. R is also
#' given a point where it would raise an error, where a handler of `tryCatch()` would run, or where
#' the program meets a rare case that it cannot follow, such as an index out of range. A sampler
#' that meets such a point says so, and goes on with one thread. Gradients at those points come from
#' central differences. A function that draws random numbers compiles as a whole or not at all.
#'
#' Results can differ from R's in the last few digits, and an eigenvector can differ in sign. A
#' compiled function gives no "NaNs produced" warning, and its result has no attributes but names
#' and dimensions.
#'
#' @param f A function of one point. One with several required arguments, such as
#'   `function(x, y)`, gets one element of the point each.
#' @param init,x A point: a numeric vector, a matrix, or a named list of them.
#' @param ... Data, passed on to `f`.
#' @param compile `"auto"` calls R when `f` does not compile, `"always"` makes that an error, and
#'   `"never"` calls R without trying.
#' @return `mc_compile()` returns a function of the point, which any simcarlo function accepts in
#'   place of `f`. Printing it says what was compiled, and `$compiled` is `TRUE` or `FALSE`. It
#'   compiles again by itself when its data have changed, or after it has been saved and loaded.
#'
#'   `mc_gradient()` returns the gradient, with the shape and names of `x`. It is `NaN` where `f`
#'   is not finite. At a kink it is the mean of the slopes on either side.
#' @references Griewank, A. and Walther, A. (2008). *Evaluating Derivatives*, 2nd edition. SIAM.
#' @family compiler
#' @examples
#' y <- c(2.1, 3.4, 1.9, 2.8)
#' log_density <- function(p) sum(dnorm(y, p["mu"], p["sigma"], log = TRUE))
#' fast <- mc_compile(log_density, init = c(mu = 0, sigma = 1))
#' fast
#' fast(c(mu = 2, sigma = 1))
#' mc_gradient(fast, c(mu = 2, sigma = 1))
#'
#' # The maximum likelihood estimate, with exact gradients
#' optim(c(2, 1), fast, function(p) mc_gradient(fast, p),
#'   method = "L-BFGS-B", lower = c(-Inf, 0.01), control = list(fnscale = -1)
#' )$par
#'
#' # This one says why it stays in R.
#' slow <- mc_compile(function(x) ptukey(x, 3, 10), init = 1)
#' @export
mc_compile <- function(f, init, ..., compile = "auto") {
  meant <- call_as_meant()
  if (!is.null(meant)) return(eval(meant))
  check_data_clash(check_function(f), sys.call(), c("init", "compile"), "f")
  ingredients <- list(f = uncompiled(f), data = list(...), compile = compile)
  state <- list2env(ingredients, parent = emptyenv())
  refresh_compiled(state, init, quiet = FALSE)
  state$origin <- state$shape
  compiled_function(state)
}

#' @rdname mc_compile
#' @export
mc_gradient <- function(f, x, ..., compile = "auto") {
  if (!missing(f) && !missing(x) && inherits(f, "mc_compiled") && ...length() == 0) {
    gradient <- .Call(`_simcarlo_native_call_compiled`, environment(f)$state$direct, x, TRUE)
    if (!is.null(gradient)) return(gradient)
  }
  meant <- call_as_meant()
  if (!is.null(meant)) return(eval(meant))
  gradient_at(check_function(f), check_point(x), list(...), compile)
}

gradient_at <- function(f, shape, data, compile) {
  if (inherits(f, "mc_compiled") && !length(data)) {
    target <- current_target(environment(f)$state, shape)
  } else {
    target <- new_target(f, shape, data, compile, arg = "f", outputs = NULL, quiet = TRUE)
  }
  if (target$outputs != 1) abort_argument("f", "a function that returns one number", target$result)
  if (target$compiled && target$traits[["draws"]]) {
    abort("argument", "`f` draws random numbers, so it has no gradient.")
  }
  if (!target$compiled && target$compile != "never") {
    inform("fallback", sprintf(
      "The gradient comes from finite differences, because %s.", target$reason
    ))
  }
  flat <- flatten_point(shape)
  result <- with_targets(target, function(target) native_evaluate_repeatedly(target, flat, TRUE, 1))
  unflatten_point(if (is.finite(result[1])) result[-1] else flat * NaN, shape)
}

#' @export
`$.mc_compiled` <- function(x, name) {
  environment(x)$state$target[intersect(name, c("compiled", "reason"))][[name]]
}

#' @export
print.mc_compiled <- function(x, ...) {
  state <- environment(x)$state
  target <- state$target
  inputs <- target$variables
  cat(sprintf(
    "A function of %s (%s) that returns %s\n", counted(length(inputs), "number"),
    toString(c(utils::head(inputs, 6), if (length(inputs) > 6) "...")),
    counted(target$outputs, "number")
  ))
  reason <- if (is.null(target$reason)) "`compile` is \"never\"" else target$reason
  writeLines(if (target$compiled) program_account(target, state$watched) else c(
    paste0("Not compiled, because ", reason, "."),
    "It runs in R, with finite differences for gradients."
  ))
  invisible(x)
}

program_account <- function(target, watched) {
  used <- vapply(watched, function(entry) as.character(entry[[2]]), "")
  is_call <- vapply(watched, function(entry) is.function(entry[[4]]), NA)
  data <- setdiff(c(names(target$data), used[!is_call]), c("pi", ""))
  calls <- grep("^[[:alpha:].]", unique(used[is_call]), value = TRUE)
  gradient <- if (target$outputs == 1) "exact" else "none, since it returns several numbers"
  if (target$traits[["draws"]]) gradient <- "none, since it draws random numbers"
  loops <- if (target$traits[["loops"]]) ", with loops"
  c(
    paste0("Compiled to ", counted(target$steps, "native operation"), loops),
    if (length(calls)) paste("Uses:", toString(calls)),
    if (length(data)) paste("Data:", toString(data)),
    paste("Gradient:", gradient), rare_branch_note(target)
  )
}
