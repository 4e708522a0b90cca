#' Repeat a random expression
#'
#' A faster version of [replicate()]: it evaluates `expr` `n` times, and gives a result of the same
#' type, shape and names. The expression is compiled if it can be, and then runs on threads. For a
#' summary with error bars, give the result to [mc_estimate()], or use [mc_simulate()].
#'
#' What does not compile runs in R, with its side effects, in order. Under a [future::plan()] it
#' goes to the workers, unless it assigns outside itself or draws on a plot; their printed output
#' and warnings may come back in another order. Compiled code gives `NaN` without R's warning.
#'
#' Each repetition has a random stream of its own, so [set.seed()] alone decides the result,
#' whatever the number of threads or workers. The numbers are not those of [replicate()].
#'
#' An interrupt returns the repetitions so far, with a warning. After an error, [mc_partial()] has
#' them.
#'
#' @section What compiles:
#' This section also covers [mc_simulate()], and the step functions of [mc_rmarkov()]. Values are
#' R's own: numbers, strings, factors, matrices, lists, tables, data frames and tibbles, with their
#' names. Their lengths may be random, and may grow. So may the result.
#'
#' * Language: assignment of every kind, `if`, `ifelse`, `switch`, loops, your own functions and
#'   recursion, `local`, `match.arg`, `try`, `tryCatch` with an `error` handler, `suppressWarnings`,
#'   the pipes `|>` and `%>%`, and `library` of a package that is attached already
#' * The operators, mathematics, linear algebra, densities, probabilities, quantiles and random
#'   draws that [mc_compile()] lists, apart from `qr` and `svd`; `dhyper` `phyper` `rhyper`
#'   `rWishart`, and non-central `rt` and `rchisq`
#' * Building: `c` `list` `rep` `seq` `append` `rev` `head` `tail` `numeric` `vector` `matrix`
#'   `array` `aperm` `diag` `cbind` `rbind` `t` `factor` `ordered` `interaction` `gl` `cut` `unlist`
#'   `split` `combn` `structure`, the functions that get and set names, dimensions, levels and
#'   attributes, and the usual `is.` and `as.` functions
#' * Data frames: `data.frame` `with` `subset` `transform` `aggregate` `na.omit` `complete.cases`,
#'   and indexing, `rbind`, `cbind` and `split`, also for a subclass with no methods of its own
#' * Summaries: `sum` `prod` `mean` `weighted.mean` `median` `quantile` `IQR` `mad` `var` `sd` `cov`
#'   `cor` `scale` `min` `max` `range` `any` `all` `cumsum` `cumprod` `cummin` `cummax` `diff`
#'   `rowSums` `colSums` `rowMeans` `colMeans` `rowsum` `ecdf` `approx` `fivenum` `summary` `dist`
#' * Sorting and matching: `sort` `order` `rank` `which` `which.min` `which.max` `max.col` `unique`
#'   `duplicated` `anyDuplicated` `table` `tabulate` `rle` `match` `%in%` `union` `intersect`
#'   `setdiff` `setequal` `identical` `findInterval`
#' * Strings: `paste` `paste0` `sprintf` `nchar` `substr` `substring` `startsWith` `endsWith`, and
#'   `grep` `grepl` `sub` `gsub` `strsplit` with patterns that have no parentheses
#' * Dates: sampling, sorting and comparing them, adding days, and subtracting one from another
#' * Time series: `ts` `filter` `embed` `acf`, and `arima.sim` with up to two autoregressive terms
#' * Applying functions: `replicate` `lapply` `sapply` `vapply` `mapply` `Map` `Filter` `Reduce`
#'   `apply` `tapply` `ave` `outer` `sweep` `do.call` `Vectorize`
#' * Searches: `optimize` `uniroot` `integrate`, and `optim` by `"Nelder-Mead"` or `"BFGS"`
#' * Tests: the `p.value` of `t.test` `var.test` `cor.test` `chisq.test` `prop.test` `binom.test`
#'   `wilcox.test` `kruskal.test` `oneway.test` `bartlett.test` `shapiro.test` `Box.test`, of the
#'   two-sided `ks.test`, and of `fisher.test` and `mcnemar.test` for two-by-two tables, and most of
#'   their other numbers; `p.adjust`
#' * Models: `lm`, `aov` and `glm`, with factors, interactions, `poly`, weights and missing values;
#'   `coef` `resid` `fitted` `predict` `vcov` `confint.default` `sigma` `logLik` `AIC` `BIC` `anova`
#'   and the numbers in a `summary`; for `lm`, `confint` `hatvalues` `rstandard` `rstudent`
#'   `cooks.distance`; for a model that was fitted beforehand, `update` with new `data`, and
#'   `simulate`, whose result then has no `"seed"` attribute
#' * From dplyr, tibble and purrr: `tibble` `mutate` `filter` `summarise` `pull` `sample_n`
#'   `slice_sample` `slice` `arrange` `select` `if_else` `case_when` `map` `map_dbl` `map2`, and
#'   `group_by` of one column before `summarise` or `mutate`
#'
#' Some calls of these are left to R: one that raises an error or a warning, one with an unusual
#' argument, or one that makes a vector of more than ten million elements. So are `stop`, `warning`,
#' `message`, `cat` and `print`. A repetition that meets such a call is made again with the same
#' random numbers, and R is given that one call, so rare events keep their true frequency. If most
#' repetitions would need R, or the code has any other function, an environment, or `<<-` to a
#' variable outside it, then all of it runs in R, with a message that names the obstacle. A test
#' that would warn in most repetitions, as `wilcox.test` does of ties and `chisq.test` of small
#' counts, compiles inside `suppressWarnings()`.
#'
#' As in R, an argument of one of your own functions is evaluated when it is first used, if ever.
#' Compiled results can differ from R's in the last few digits. So allow for rounding when you count
#' ties with a value from R, as in `mean(shuffled >= observed - 1e-9)`.
#'
#' @param n The number of repetitions.
#' @param expr The expression. It can read the caller's variables, and those that it creates are
#'   local to one repetition.
#' @param simplify As in [replicate()]: `"array"`, `TRUE` for a vector or a matrix at most, or
#'   `FALSE` for a list.
#' @inheritParams mc_integrate
#' @return A vector with an element for each repetition, or an array whose last dimension they are,
#'   or a list.
#' @family simulation studies
#' @examples
#' set.seed(1)
#' # The bootstrap
#' medians <- mc_replicate(1e4, median(sample(precip, replace = TRUE)))
#' sd(medians)
#'
#' # The chance that two dice make seven
#' mc_estimate(mc_replicate(1e5, sum(sample(6, 2, replace = TRUE)) == 7))
#' @export
mc_replicate <- function(n, expr, simplify = "array", compile = "auto") {
  n <- check_count(n, 0, .Machine$integer.max)
  if (missing(expr)) abort("argument", "`expr` is missing, and has no default.")
  if (!isTRUE(simplify) && !isFALSE(simplify) && !identical(simplify, "array")) {
    abort_argument("simplify", "\"array\", TRUE or FALSE", simplify)
  }
  f <- as.function(list(substitute(expr)), parent.frame())
  job <- new_simulation_job("replication", f, "expr", list(list()), list(), compile,
    simplify = simplify, goal = list(look = n)
  )
  if (n == 0) list() else run_job(job, simulation_targets(job, quiet = FALSE))
}

replication_kind <- function() {
  c(list(result = replicated_values, warn = function(values, before) NULL), simulation_kind())
}

# The values cannot say that they were cut short, so the warning is raised here.
replicated_values <- function(run) {
  if (!run$job$complete && is.null(run$failed)) {
    warn("interrupted", sprintf(
      "Interrupted: the result holds %s of the %s repetitions.", format_count(run$counts),
      format_count(run$job$goal$look)
    ))
  }
  simplify <- run$job$simplify
  simplified <- function(values) {
    if (isFALSE(simplify) || !length(values)) return(as.list(values))
    simplify2array(values, higher = simplify == "array")
  }
  if (is.null(run$draws) || run$counts == 0) return(simplified(run$values))
  numbers <- first_rows(run$draws, run$counts)
  form <- run$targets[[1]]$form
  if (isFALSE(simplify) || is.list(form) || run$counts == 1 || length(run$odd_rows)) {
    return(simplified(replace(native_unflatten_values(numbers, form), run$odd_rows, run$values)))
  }
  stacked_values(numbers, form, simplified)
}

stacked_values <- function(numbers, form, simplified) {
  # Two values show how R lays out any number of them.
  pair <- simplified(list(form, form))
  values <- if (length(form) == 1) numbers else t(`dim<-`(numbers, dim(numbers)[-2]))
  values <- as.vector(values, typeof(pair))
  if (is.null(dim(pair))) return(stats::setNames(values, rep(names(pair)[1], nrow(numbers))))
  dim(values) <- c(utils::head(dim(pair), -1), nrow(numbers))
  `dimnames<-`(values, dimnames(pair))
}
