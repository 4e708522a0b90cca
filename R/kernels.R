# A kernel is a description; plan_kernel() turns it into what C++ runs.
#
# type        one of kernel_types, or "componentwise", "gibbs" or "tempering"
# settings    numbers that the C++ kernel reads by name
new_kernel <- function(type, settings = NULL, ...) {
  structure(list(type = type, settings = settings, ..., format_version = 1L), class = "mc_kernel")
}

check_kernel <- function(x, arg = deparse(substitute(x))) {
  if (!inherits(x, "mc_kernel")) {
    abort_argument(arg, "a kernel", x, "Call a kernel's function, as in `kernel = mc_slice()`.")
  }
  x
}

check_scale <- function(x, arg = deparse(substitute(x))) {
  if (is.null(x)) return(NULL)
  if (!is.numeric(x) || !length(x) || length(dim(x)) > 1 || !all(is.finite(x) & x > 0)) {
    abort_argument(arg, "one positive number, or one for each coordinate", x)
  }
  stats::setNames(as.double(x), names(x))
}

# The lower triangular matrix that gives the same proposal.
check_scale_matrix <- function(scale) {
  square <- is.numeric(scale) && nrow(scale) == ncol(scale) && all(is.finite(scale))
  factor <- if (square) tryCatch(t(chol(tcrossprod(scale))), error = function(error) NULL)
  if (is.null(factor)) abort_argument("scale", "a vector, or a square matrix of full rank", scale)
  unname(factor)
}

#' Kernels that propose a step and accept or reject it
#'
#' Each of these proposes a move from `x` to `y` and accepts it with probability
#' \eqn{\min(1, f(y) q(y, x) / (f(x) q(x, y)))}. A proposal outside the bounds is rejected without a
#' call to the density. Pass one to [mc_mcmc()] as `kernel`, or use it for a block of [mc_gibbs()].
#'
#' * `mc_metropolis()` proposes a normal step. Warm-up learns its covariance, and a size that gives
#'   an acceptance rate from 0.44 in one dimension to 0.23 in many. Both are then frozen.
#' * `mc_langevin()` proposes from `N(x + scale^2 / 2 * gradient, scale^2)`. When it adapts, it
#'   learns a preconditioner too, aims at an acceptance rate of 0.57, and works on transformed
#'   coordinates that have no bounds.
#' * `mc_hastings()` uses your own proposal, which may be asymmetric or discrete.
#' * `mc_independence()` proposes from one fixed distribution. It needs tails at least as heavy as
#'   the target's, or the chain will stick for long spells.
#' * `mc_directional()` is the default where there is no gradient. An iteration steps once along
#'   each of the directions in which warm-up found the target to be uncorrelated, and then proposes
#'   fresh points from a fitted t distribution.
#'
#' @param scale The proposal's standard deviation: one number, or one for each coordinate. For
#'   `mc_metropolis()` it may be a matrix, and the step is then `scale %*% rnorm(d)`; use
#'   `t(chol(S))` for a covariance `S`.
#' @param adapt Whether warm-up tunes the proposal. By default it does unless `scale` is given.
#' @param propose A function that takes the present value and returns a proposed one of the same
#'   shape. Its random draws compile: see [mc_compile()].
#' @param log_q `log_q(from, to)`, with arguments of those names or in that order, is the log
#'   density of `propose(from)` at `to`, up to a constant that depends on neither. Leave it out only
#'   if the proposal is symmetric.
#' @param proposal A distribution with a density, or a list with one for each coordinate: see
#'   [mc_dist()].
#' @return An `mc_kernel`.
#' @references
#' Hastings, W. K. (1970). Monte Carlo sampling methods using Markov chains and their applications.
#' *Biometrika* 57, 97-109.
#'
#' Roberts, G. O. and Tweedie, R. L. (1996). Exponential convergence of Langevin distributions and
#' their discrete approximations. *Bernoulli* 2, 341-363.
#' @family MCMC
#' @examples
#' set.seed(1)
#' log_g <- function(y) log(y^3 * sin(y^4) * cos(y^5))
#' second_moment <- function(kernel) { # 0.7661155
#'   mc_estimate(mc_mcmc(log_g, 0.5, lower = 0, upper = 1, kernel = kernel), function(y) y^2)
#' }
#' second_moment(mc_metropolis(scale = 1))
#' second_moment(mc_langevin())
#' second_moment(mc_independence(mc_dist("beta", 6, 1)))
#' second_moment(mc_hastings(
#'   propose = function(y) y * exp(rnorm(1, 0, 0.2)),
#'   log_q = function(from, to) dlnorm(to, log(from), 0.2, log = TRUE)
#' ))
#' @export
mc_metropolis <- function(scale = NULL, adapt = is.null(scale)) {
  adapt <- check_flag(adapt)
  scale <- if (is.matrix(scale)) check_scale_matrix(scale) else check_scale(scale)
  new_kernel("metropolis", c(adapt = adapt), scale = scale)
}

#' @rdname mc_metropolis
#' @export
mc_langevin <- function(scale = NULL, adapt = is.null(scale)) {
  new_kernel("langevin", c(adapt = check_flag(adapt)), scale = check_scale(scale))
}

#' @rdname mc_metropolis
#' @export
mc_hastings <- function(propose, log_q = NULL) {
  new_kernel("hastings",
    propose = check_function(propose), log_q = if (!is.null(log_q)) check_function(log_q)
  )
}

#' @rdname mc_metropolis
#' @export
mc_independence <- function(proposal) {
  new_kernel("independence", proposal = check_dist(proposal, density = TRUE))
}

#' @rdname mc_metropolis
#' @export
mc_directional <- function() {
  new_kernel("directional")
}

#' The no-U-turn sampler
#'
#' Follows the gradient along a trajectory until that turns back on itself, and draws the next point
#' from it. It is the default of [mc_mcmc()] for a smooth function that compiles, and usually gives
#' nearly independent draws.
#'
#' Warm-up learns the step size and the metric (also called the mass matrix), which describes the
#' scales and correlations of the parameters. Bounds are removed by log and logistic transforms,
#' and so are orderings such as `if (any(diff(x) <= 0)) -Inf`. Any other region of `-Inf` ends a
#' trajectory and causes no bias. If that happens often in warm-up, each trajectory is followed by
#' a few Metropolis proposals from a fitted t distribution.
#'
#' Write a hierarchical model as you would on paper. Where the function compiles and one parameter
#' is the scale of others, as in `dnorm(theta, mu, tau, log = TRUE)`, warm-up samples
#' `(theta - mu) / tau` in place of `theta` (the non-centred form), or something between the two,
#' where that helps. The draws are still those of `theta`. The same goes for correlated effects,
#' for `dbeta()` and `dgamma()` with unknown shapes, for effects that sum to zero, and for priors on
#' the differences between neighbours. Where the target curves sharply for any
#' other reason, steps are halved until they are accurate, in a way that keeps the sampler exact.
#'
#' The gradient is exact if the function compiles or `gradient` is given, and otherwise comes from
#' finite differences, which is slow. A divergence is a trajectory that could not be followed
#' accurately even with small steps. Many of them mean that part of the target may have been
#' missed.
#'
#' @param acceptance The mean acceptance probability that warm-up aims at. Higher values give
#'   smaller steps. Divergences in warm-up raise it, up to 0.95.
#' @param max_depth A trajectory has at most `2^max_depth` steps.
#' @param metric `"diagonal"` learns scales, and `"dense"` all correlations too. `"auto"` takes
#'   dense where it pays in up to 200 dimensions, and a sparse or low-rank metric in more.
#' @param step_size A fixed step size, in the transformed coordinates. It turns all adaptation off,
#'   and steps are never halved.
#' @return An `mc_kernel`.
#' @references Hoffman, M. D. and Gelman, A. (2014). The No-U-Turn Sampler. *Journal of Machine
#'   Learning Research* 15, 1593-1623.
#'
#' Bou-Rabee, N., Carpenter, B., Kleppe, T. S. and Liu, S. (2025). The within-orbit adaptive
#' leapfrog no-U-turn sampler. arXiv:2506.18746.
#' @family MCMC
#' @examples
#' set.seed(1)
#' banana <- function(x, y) dnorm(x, log = TRUE) + dnorm(y, x^2, 0.5, log = TRUE)
#' mc_mcmc(banana, c(x = 0, y = 0))
#' @export
mc_nuts <- function(acceptance = 0.8, max_depth = 10, metric = "auto", step_size = NULL) {
  metrics <- c("auto", "diagonal", "dense")
  new_kernel("nuts", c(
    acceptance = check_number(acceptance, 0, 1, open = TRUE),
    max_depth = check_count(max_depth, 1, 20), adapt = is.null(step_size),
    metric = match(check_choice(metric, metrics), metrics) - 1,
    step_size = if (is.null(step_size)) 1 else check_number(step_size, 0, open = TRUE)
  ))
}

#' Kernels for one coordinate at a time
#'
#' Both need no gradient and next to no tuning. On several coordinates they update each in turn, so
#' they mix slowly where those are strongly correlated.
#'
#' * `mc_slice()` draws a height under the density, steps out until both ends of an interval lie
#'   outside the slice at that height, and shrinks the interval until a uniform draw lies inside.
#' * `mc_arms()` is adaptive rejection Metropolis sampling. It draws from an envelope of straight
#'   lines fitted to the log density. That is exact if the density is log-concave, and otherwise a
#'   Metropolis step corrects it.
#'
#' @param width The length of a step outwards: one number, or one for each coordinate.
#' @param adapt Whether warm-up learns the width. By default it does unless `width` is given.
#' @param max_steps The most steps outwards. Reaching the limit slows mixing but causes no bias.
#' @return An `mc_kernel`.
#' @references
#' Neal, R. M. (2003). Slice sampling. *Annals of Statistics* 31, 705-767.
#'
#' Gilks, W. R., Best, N. G. and Tan, K. K. C. (1995). Adaptive rejection Metropolis sampling within
#' Gibbs sampling. *Applied Statistics* 44, 455-472.
#' @family MCMC
#' @examples
#' set.seed(1)
#' log_beta <- function(x) dbeta(x, 2, 5, log = TRUE) # mean 2 / 7
#' fit <- mc_mcmc(log_beta, 0.5, lower = 0, upper = 1, kernel = mc_slice())
#' fit
#' plot(fit, "acf")
#' mc_mcmc(log_beta, 0.5, lower = 0, upper = 1, kernel = mc_arms())
#' @export
mc_slice <- function(width = NULL, adapt = is.null(width), max_steps = 100) {
  settings <- c(adapt = check_flag(adapt), max_steps = check_count(max_steps, 1, 1e9))
  new_kernel("slice", settings, scale = check_scale(width))
}

#' @rdname mc_slice
#' @export
mc_arms <- function() {
  new_kernel("arms")
}

#' Gibbs sampling: update the parameters block by block
#'
#' `mc_gibbs()` gives each block of parameters its own update: a draw from its full conditional,
#' or any kernel. `mc_componentwise()` applies one kernel to each coordinate separately.
#'
#' A block's name picks an element of a list `init`, or the coordinates of a vector that have that
#' name or stem: `beta` picks `beta[1]`, `beta[2]` and so on. Every coordinate needs a block; one
#' kernel without a name takes all that are left. Blocks may be discrete, if their update keeps them
#' so. With conditionals alone, `log_density` may be left out of [mc_mcmc()].
#'
#' simcarlo cannot check that the conditionals belong to one joint distribution.
#'
#' @param ... The blocks, in order. A function gets the present values of all the parameters, and
#'   any data in the `...` of [mc_mcmc()] that it names, and returns a draw of its block. Or its
#'   arguments name the other blocks that it needs, as in `x = function(y) ...`. Its random draws
#'   compile: see [mc_compile()].
#' @param scan `"systematic"` updates every block in each iteration. `"random"` updates one block,
#'   chosen at random.
#' @param kernel The kernel for each coordinate.
#' @return An `mc_kernel`.
#' @references Gelfand, A. E. and Smith, A. F. M. (1990). Sampling-based approaches to calculating
#'   marginal densities. *Journal of the American Statistical Association* 85, 398-409.
#' @family MCMC
#' @examples
#' set.seed(1)
#' rho <- 0.8
#' draw_x <- function(p) rnorm(1, rho * p["y"], sqrt(1 - rho^2))
#' draw_y <- function(p) rnorm(1, rho * p["x"], sqrt(1 - rho^2))
#' mc_mcmc(init = c(x = 0, y = 0), kernel = mc_gibbs(x = draw_x, y = draw_y))
#'
#' joint <- function(x, y) -(x^2 - 2 * rho * x * y + y^2) / (2 * (1 - rho^2))
#' mc_mcmc(joint, c(x = 0, y = 0), kernel = mc_gibbs(x = draw_x, y = mc_slice()))
#' mc_mcmc(joint, c(x = 0, y = 0), kernel = mc_componentwise(mc_metropolis(), "random"))
#' @export
mc_gibbs <- function(..., scan = "systematic") {
  blocks <- list(...)
  if (!length(blocks)) abort("argument", "mc_gibbs() needs blocks, as in `x = function(p) ...`.")
  labels <- if (is.null(names(blocks))) character(length(blocks)) else names(blocks)
  for (i in seq_along(blocks)) {
    if (inherits(blocks[[i]], "mc_kernel") || (is.function(blocks[[i]]) && nzchar(labels[i]))) next
    abort_argument(
      if (nzchar(labels[i])) labels[i] else sprintf("..%d", i),
      "a kernel, or a function under its block's name", blocks[[i]]
    )
  }
  lapply(blocks, check_untempered, "mc_gibbs()")
  if (sum(!nzchar(labels)) > 1) abort("argument", "Only one block of mc_gibbs() may be unnamed.")
  new_kernel("gibbs", scan_setting(scan), blocks = stats::setNames(blocks, labels))
}

#' @rdname mc_gibbs
#' @export
mc_componentwise <- function(kernel = mc_metropolis(), scan = "systematic") {
  if (check_kernel(kernel)$type == "gibbs") {
    abort("argument", "`kernel` must work on one coordinate, which mc_gibbs() does not.")
  }
  check_untempered(kernel, "mc_componentwise()")
  new_kernel("componentwise", scan_setting(scan), kernel = kernel)
}

scan_setting <- function(scan) {
  c(random = check_choice(scan, c("systematic", "random")) == "random")
}

describe_kernel <- function(kernel) {
  if (is.function(kernel)) return(kernel_labels[["conditional"]])
  scan <- if (isTRUE(kernel$settings["random"] == 1)) ", random scan" else ""
  switch(kernel$type,
    tempering = describe_tempering(if (!is.null(kernel$kernel)) describe_kernel(kernel$kernel)),
    componentwise = paste0("componentwise ", describe_kernel(kernel$kernel), scan),
    gibbs = {
      labels <- ifelse(nzchar(names(kernel$blocks)), names(kernel$blocks), "the rest")
      blocks <- paste0(labels, ": ", vapply(kernel$blocks, describe_kernel, ""))
      sprintf("Gibbs%s (%s)", scan, toString(blocks, width = 200))
    },
    kernel_labels[[kernel$type]]
  )
}

#' @export
print.mc_kernel <- function(x, ...) {
  fixed <- if (isTRUE(x$settings["adapt"] == 0)) ", not adapted"
  writeLines(strwrap(paste0("<mc_kernel> ", describe_kernel(x), fixed), exdent = 2))
  invisible(x)
}
