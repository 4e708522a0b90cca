#' Parallel tempering, for a target with several modes
#'
#' Other kernels seldom cross a valley of low density, so each chain stays in the mode that it finds
#' first. This one gives every mode its right share of the draws.
#'
#' Beside each chain runs a *ladder* of others, on the flatter densities
#' `target^power * reference^(1 - power)`. The power rises from 0, where points are drawn straight
#' from the reference, to 1, where the draws are kept. An iteration updates every rung with `kernel`
#' and then offers swaps between neighbours. So points travel up from the reference and settle into
#' the modes on their way. Warm-up chooses the number of rungs and their powers so that about half
#' of the swaps succeed. An iteration costs as much as one of `kernel` for each rung.
#'
#' The ladder seldom visits a mode that is much narrower than the others, so warm-up also searches
#' for modes, by climbing from draws of the reference. It fits a normal distribution to each mode
#' that it has visited or found. Every later iteration proposes jumps straight from one of those
#' modes to another, which weighs them much sooner than the ladder alone would. The fit warns if a
#' mode that the search found seems to hold much probability, but a chain hardly visits it.
#'
#' A *round trip* is the journey of one point from the reference to the target and back. Each is a
#' fresh chance to change mode, so the fit reports their number, and warns if they are too few to
#' weigh the modes.
#'
#' A mode can be found only if the reference reaches it. Without a `reference`, warm-up builds one
#' from independent t distributions with 4 degrees of freedom, cut off at the bounds. Each is
#' centred on the draws so far. Its scale is the largest of 10, ten standard deviations of those
#' draws, and twice their distance from 0 and from the start. A narrower reference that still covers
#' every mode needs fewer rungs and gives more round trips. With a [support] such as `"simplex"`,
#' leave `reference` out: the t distributions then apply to the unconstrained coordinates of that
#' part.
#'
#' The search finds a narrow mode only if one of its draws, some thousands in each chain, lands on
#' that mode's slopes. A mode that no chain finds is missed without a warning. A narrower
#' `reference` and a longer `warmup` both make that less likely.
#'
#' The function is called far from the modes, so give `lower` and `upper` where it has limits.
#'
#' @param kernel How each rung moves. By default it is the kernel that [mc_mcmc()] would choose. It
#'   cannot draw from conditionals, since those of the flatter densities are unknown.
#' @param reference A distribution with a density that covers every mode, such as the prior: see
#'   [mc_dist()]. A list gives one to each coordinate, by name if it has the names of `init`, and a
#'   single univariate one serves for all. Give an integer a discrete one.
#' @return An `mc_kernel`. Its fits have two more fields: `round_trips`, the number in each chain
#'   after warm-up, and `ladder`, a data frame with a row for each rung of each `chain`, which holds
#'   its `power` and its `swap_rate` with the rung above. The fit's other statistics, apart from
#'   `evaluations`, describe the top rung.
#' @references Syed, S., Bouchard-Cote, A., Deligiannidis, G. and Doucet, A. (2022). Non-reversible
#'   parallel tempering: a scalable highly parallel MCMC scheme. *Journal of the Royal Statistical
#'   Society B* 84, 321-350.
#' @family MCMC
#' @examples
#' set.seed(1)
#' two_modes <- function(x) log(0.25 * dnorm(x) + 0.75 * dnorm(x, 12))
#' fit <- mc_mcmc(two_modes, init = 0, kernel = mc_tempering())
#' fit
#' mc_estimate(fit, function(x) x > 6) # 0.75
#'
#' mc_mcmc(two_modes, init = 0, kernel = mc_tempering(reference = mc_dist("norm", 5, 10)))
#' @export
mc_tempering <- function(kernel = NULL, reference = NULL) {
  if (!is.null(kernel)) check_untempered(check_kernel(kernel), "mc_tempering()")
  if (!is.null(reference)) reference <- check_dist(reference, density = TRUE)
  new_kernel("tempering", kernel = kernel, reference = reference)
}

# The ladder is fixed after two fifths of this. In the rest, the modes reach their weights on it.
tempering_warmup <- 2000

is_tempering <- function(kernel) {
  inherits(kernel, "mc_kernel") && identical(kernel$type, "tempering")
}

# The lower rungs hold whole points, which an update of another block would leave out of date.
check_untempered <- function(kernel, within) {
  if (!is_tempering(kernel)) return(invisible())
  abort("argument", c(
    sprintf("mc_tempering() moves the whole point, so it cannot be a part of %s.", within),
    "Put it outermost, as in `mc_tempering(mc_gibbs(...))`."
  ))
}

describe_tempering <- function(inner) {
  paste(c("parallel tempering", inner), collapse = " with ")
}

# Wraps the job's plan, which becomes that of each rung: see src/mcmc/tempering.cpp.
add_tempering <- function(job, reference) {
  inner <- job$plan
  if (!all(kernel_property(vapply(plan_leaves(inner), `[[`, "", "type"), "density"))) {
    abort("argument", c(
      "mc_tempering() cannot use conditionals, since it changes the density that they belong to.",
      "Give those blocks a kernel, such as mc_slice()."
    ))
  }
  continuous <- seq_along(job$variables) %in% coordinates_with(inner, "continuous")
  if (is.null(reference)) {
    inform("reference", c(
      "mc_tempering() has no `reference`, so warm-up builds a wide one around the start.",
      "Modes far beyond it can be missed. Give one that covers them all, such as the prior."
    ))
  } else {
    reference <- check_reference(reference, job, continuous)
  }
  whole <- seq_along(job$variables) %in% coordinates_with(inner, "integer")
  if (!is.null(reference)) whole <- whole & reference$discrete
  # A user's proposal may keep to a lattice or a circle, which a draw from the reference leaves.
  draw <- as.double(all((continuous | whole)[inner$coordinates]))
  job$plan[c("type", "scale", "settings", "functions", "proposal", "parts")] <- list(
    "tempering", double(), c(draw = draw), integer(), reference, list(inner)
  )
  job$kernel <- describe_tempering(job$kernel)
  job
}

check_reference <- function(reference, job, continuous) {
  variables <- job$variables
  constrained <- Find(function(part) part$transformed, job$support)
  if (!is.null(constrained)) {
    abort("argument", c(
      sprintf("`reference` cannot be used, since `%s` has a `support`.", constrained$label),
      "Leave out `reference`, and warm-up builds one that keeps to the support."
    ))
  }
  if (reference$dimension == 1 && length(variables) > 1) {
    reference <- product_dist(rep(list(reference), length(variables)))
  }
  reference <- check_block_proposal(in_order_of(reference, variables), variables, "reference")
  lattice <- which(reference$discrete & continuous)
  if (length(lattice)) {
    abort("argument", c(
      sprintf("`reference` is discrete in %s, which moves continuously.", variables[lattice[1]]),
      "Give that coordinate a continuous distribution."
    ))
  }
  reference
}

# A named list of distributions goes by its names.
in_order_of <- function(dist, variables) {
  parts <- dist$parts
  if (is.null(names(parts)) || !setequal(dist$variables, variables)) return(dist)
  firsts <- cumsum(c(1, vapply(parts, `[[`, 0, "dimension")))[seq_along(parts)]
  product_dist(parts[order(match(dist$variables[firsts], variables))])
}

# The fields that tempering adds to a fit, from Ladder in src/mcmc/ladder.h.
ladder_statistics <- function(reports) {
  ladders <- lapply(reports, `[[`, "ladder")
  if (is.null(ladders[[1]])) return(NULL)
  powers <- lapply(ladders, function(ladder) as.double(ladder[["powers"]]))
  rates <- function(ladder) {
    if (length(ladder[["powers"]])) c(1 - ladder$rejections / ladder$scans, NA)
  }
  list(
    round_trips = vapply(ladders, `[[`, 0, "round_trips"),
    ladder = list2DF(list(
      chain = rep(seq_along(powers), lengths(powers)), power = unlist(powers),
      swap_rate = as.double(unlist(lapply(ladders, rates)))
    ))
  )
}

ladder_header <- function(fit) {
  if (!NROW(fit$ladder)) return(NULL)
  sprintf(
    "Ladder: %s on %s rungs, from %s", counted(sum(fit$round_trips), "round trip"),
    paste(unique(range(tabulate(fit$ladder$chain))), collapse = " to "),
    if (is.null(fit$state$plan$proposal)) "a wide default reference" else "your reference"
  )
}

# All the points on a ladder begin in one mode, and each forgets that only at the reference. Until
# then the top rung may change mode often, and so look well mixed, with the wrong weights.
round_trip_trouble <- function(fit) {
  if (!NROW(fit$ladder) || !fit$complete || fit$improper) return(NULL)
  if (fit$n * fit$chains < fewest_judged_draws) return(NULL)
  rungs <- tabulate(fit$ladder$chain, fit$chains)
  needed <- max(sum(rungs), 20)
  trips <- sum(fit$round_trips)
  if (trips >= needed) return(NULL)
  new_trouble(c("round_trips", "unreliable"), "biased",
    sprintf(
      "Tempering made %s, and needs at least %d to weigh the modes.",
      counted(trips, "round trip"), needed
    ),
    paste(
      continue_step(fit$state, 2 * needed / max(trips, needed / 10)),
      "A `reference` that is closer to the target gives more."
    )
  )
}

# Warm-up can find a mode that neither the ladder nor the jumps then reach: see ModeJumps in
# src/mcmc/mode_jumps.h. All the chains may agree without it.
missed_mode_trouble <- function(fit) {
  if (!NROW(fit$ladder) || !fit$complete || fit$improper) return(NULL)
  missed <- max(0, unlist(lapply(fit$state$states, function(x) x$report$kernels$missed_share)))
  if (missed < 0.02) return(NULL)
  new_trouble(c("modes", "unreliable"), "biased",
    sprintf(
      "A chain hardly visited a mode that warm-up found, which may hold %.0f%% of the probability.",
      100 * missed
    ),
    "Lengthen `warmup`, or sample each mode by itself within bounds."
  )
}

# The end of a sentence on what to do about chains in separate modes.
modes_step <- function(job) {
  if (job$plan$type == "tempering") {
    "give mc_tempering() a `reference` that covers them all."
  } else {
    "use `kernel = mc_tempering()`."
  }
}
