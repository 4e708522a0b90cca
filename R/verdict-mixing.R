# Whether the chains of a run have mixed. docs/error-bars.md lists the checks and their limits.

# Fewer draws than this are a trial of the code, and get only the notes of an analysis.
fewest_judged_draws <- 100

# Also leaves run$efficiency, the least ESS for each iteration.
mixing_troubles <- function(run) {
  job <- run$job
  rows <- job$goal$look
  draws <- rows * length(run$states)
  if (draws < fewest_judged_draws || rows < 10) return(NULL)
  chains <- run_chains(run$draws, rows, job$labels)
  chains$integers <- sampled_integers(job)
  found <- examine(chains, length(job$labels))
  level <- if (job$log_density > 0 && length(run$log_density)) {
    examine(run_chains(run$log_density, rows, "the log density"), length(job$labels) + 1)
  }
  if (job$thin * job$batch == 1) run$efficiency <- min(found$lowest_ess, level$lowest_ess) / draws
  troubles <- list(
    weights_trouble(run), if (found$lowest_ess == Inf) frozen_trouble(run), copies_trouble(chains)
  )
  if (!length(c(found$variable, level$variable))) return(troubles)

  found$tails <- measure_tails(found, chains)
  stuck <- stuck_trouble(found, chains$integers)
  apart <- if (is.null(stuck)) levels_trouble(run, level)
  disagreement <- disagreement_trouble(found, if (is.null(apart)) level, chains, job)
  # Chains that disagree have a low ESS for that very reason.
  settled <- is.null(apart) && is.null(disagreement)
  list(
    troubles, apart, stuck, disagreement, if (settled) excursion_trouble(run, found),
    if (is.null(apart)) funnel_trouble(run, level), long_tail_trouble(run, found, settled),
    if (settled) low_ess_trouble(found, level, job, draws), heavy_tail_trouble(run, found)
  )
}

# What the analysis in C++ needs of as_chains(), for the first `rows` of an array of a run.
run_chains <- function(values, rows, labels) {
  list(
    blocks = list(first_rows(values, rows)), lengths = rep(as.double(rows), ncol(values)),
    variables = labels
  )
}

# The diagnostics of the few variables that a quick screening finds most doubtful, often none.
# `lowest_ess` is over all variables, and is infinite if none varies.
examine <- function(chains, count) {
  spreads <- spreads_of(chains)
  table <- native_examine(chains, count, match(spreads, integer_spreads) - 1L)
  rough_ess <- attr(table, "rough_ess")
  if (ncol(table) == 0) return(list(lowest_ess = rough_ess))
  errors <- read_errors(table)
  rest <- errors$rest
  errors <- settle_integers(errors, spreads[rest[1, ]])
  least_ess <- pmin(errors$ess, rest[3, ], rest[4, ], na.rm = TRUE)
  c(errors, list(
    at = rest[1, ], variable = chains$variables[rest[1, ]], rhat = rest[2, ], least_ess = least_ess,
    lowest_ess = if (all(is.na(rest[2, ]))) rough_ess else min(least_ess, na.rm = TRUE)
  ))
}

# One statistic of a run's `sampler`, or NULL.
sampler_chains <- function(run, name) {
  if (run$job$batch > 1 || !name %in% dimnames(run$sampler)[[3]]) return(NULL)
  rows <- run$job$goal$look
  run_chains(matrix(run$sampler[seq_len(rows), , name], rows), rows, name)
}

unmixed_trouble <- function(kind, gravity, text, step) {
  new_trouble(c(kind, "unreliable"), gravity, text, step)
}

smaller_steps <- "Start nearer to the mode, and use smaller steps or let the kernel adapt."

frozen_trouble <- function(run) {
  # A function in `keep` may rightly be constant.
  if (run$job$derived > 0 || length(run$job$kept) < length(run$job$variables)) return(NULL)
  if (!all(is.finite(run$draws[1, 1, ]))) return(NULL)
  # So may integers: see locked_trouble().
  if (all(run$job$variables %in% sampled_integers(run$job))) return(NULL)
  unmixed_trouble("stuck", "meaningless", "No chain ever moves.", smaller_steps)
}

stuck_trouble <- function(found, integers = NULL) {
  # R-hat is infinite when every chain stays at a value of its own.
  stuck <- found$variable[found$problem == "stuck_chain" | found$rhat %in% Inf]
  if (!length(stuck)) return(NULL)
  step <- if (!stuck[1] %in% integers) smaller_steps else paste(
    "If the chains number a mixture's components differently, make their means \"ordered\".",
    "If several integers must change together, sum them out, or use `kernel = mc_tempering()`."
  )
  unmixed_trouble("stuck", "biased", sprintf("A chain never moves in %s.", stuck[1]), step)
}

copies_trouble <- function(chains) {
  if (!native_has_copies(chains)) return(NULL)
  unmixed_trouble("copies", "imprecise",
    "Some chains are copies of one another, so every MCSE is too small.",
    "Give each chain a start of its own, and do not call set.seed() while they run."
  )
}

disagreeing <- c("chains_disagree", "high_rhat")

disagreement_trouble <- function(found, level, chains, job) {
  of <- function(field) c(found[[field]], level[[field]])
  at <- which(of("problem") %in% disagreeing & !is.na(of("rhat")))
  if (!length(at)) return(NULL)
  worst <- at[which.max(of("rhat")[at])]
  unmixed_trouble("rhat", "biased",
    sprintf(
      "R-hat is %.2f for %s: %s disagree on its location or its spread.",
      of("rhat")[worst], of("variable")[worst], compared(chains)
    ),
    paste("Run ten times as long. If plot(fit) shows chains in separate modes,", modes_step(job))
  )
}

# Chains whose mean log densities differ by more than each chain's own varies.
levels_trouble <- function(run, level) {
  if (!isTRUE(level$problem %in% disagreeing) || length(run$states) < 2) return(NULL)
  values <- first_rows(run$log_density, run$job$goal$look)
  means <- colMeans(values)
  gap <- max(means) - min(means)
  spread <- stats::median(apply(values, 2, stats::sd))
  if (gap < max(1, 2 * spread) || ranges_widely(spread, run$job)) return(NULL)
  unmixed_trouble("modes", "biased",
    sprintf(
      "The chains' log densities lie apart: that of chain %d is %s below that of chain %d. %s",
      which.min(means), format(gap, digits = 3), which.max(means),
      "Some chains sit in another mode, or have not yet arrived."
    ),
    paste(
      "Lengthen `warmup`. To weigh the modes,", modes_step(run$job),
      "If the lower one is negligible, give `init` a list of starts",
      sprintf("taken from chain %d.", which.max(means))
    )
  )
}

# The log density of a log-concave target has a variance of at most its dimension (Fradelizi,
# Madiman and Wang 2016). A much larger one means that the scale changes from place to place, as in
# a funnel.
ranges_widely <- function(sd, job) {
  sd^2 > 1.5 * length(job$variables)
}

# Chains must cross a funnel very often before their error bars hold.
funnel_trouble <- function(run, level) {
  job <- run$job
  if (!isTRUE(level$least_ess < 1500) || length(job$continuous) < 2) return(NULL)
  energies <- if (job$thin == 1) sampler_chains(run, "energy")
  fraction <- if (length(energies)) native_energy_fraction(energies)
  sign <- if (isTRUE(fraction < 0.3)) {
    sprintf("The energy moves slowly (E-BFMI is %.2f, and should be above 0.3)", fraction)
  } else if (level$least_ess < 1000 && ranges_widely(kernel_sd(run, level, energies), job)) {
    sprintf("The log density ranges widely and slowly (its ESS is %s)", format_ess(level$least_ess))
  }
  if (is.null(sign)) return(NULL)
  unmixed_trouble("funnel", "biased",
    paste0(sign, ", as in a funnel whose neck the chains seldom enter."),
    "If a parameter is the scale of others, sample z ~ N(0, 1) and use mean + scale * z for them."
  )
}

# The sd of the log density that the kernel sees. Non-centring takes the funnel out of that one, and
# not out of the user's. The energy adds to it a kinetic part, of variance 1/2 in each dimension.
kernel_sd <- function(run, level, energies) {
  counts <- vapply(run$states, function(state) sum(state$report$kernels$noncentred), 0)
  if (is.null(energies) || any(counts == 0) || length(plan_leaves(run$job$plan)) > 1) {
    return(free_density_sd(run, level$sd))
  }
  # Chains may differ in their coordinates, and so in their mean energy.
  variance <- max(apply(energies$blocks[[1]], 2, stats::var))
  sqrt(max(variance - length(run$job$continuous) / 2, 0))
}

# The least of many estimates of an ESS is low by chance.
low_ess_trouble <- function(found, level, job, draws) {
  ess <- c(found$least_ess, 2 * level$least_ess)
  needed <- min(100, draws / 8) / (1 + 0.1 * log(length(job$labels)))
  worst <- which.min(ess)
  if (!isTRUE(ess[worst] < needed)) return(NULL)
  unmixed_trouble("ess", "imprecise",
    sprintf(
      "The draws of %s are worth only %s independent ones, in their bulk or in a tail.",
      c(found$variable, level$variable)[worst],
      format_ess(c(found$least_ess, level$least_ess)[worst])
    ),
    continue_step(job, 400 / ess[worst])
  )
}

continue_step <- function(job, factor) {
  more <- signif(job$goal$look * job$batch * round_factor(factor), 2)
  sprintf("Run longer, as with mc_continue(fit, %s).", format(more, scientific = more >= 1e6))
}

long_tail_trouble <- function(run, found, settled) {
  slow <- Find(function(k) outruns_steps(run, found, k), seq_along(found$at))
  if (length(slow)) {
    return(unmixed_trouble("long_tail", "biased",
      sprintf(
        "The tail of %s is heavier than exponential, and steps of one size seldom reach its end.",
        found$variable[slow]
      ),
      "Use mc_nuts() with its bound given, or sample its logarithm."
    ))
  }
  matters <- function(k) !is_tail_of_label(run, found$at[k]) && !is_mild_tail(found$tails[[k]])
  k <- Find(matters, which(found$problem == "long_tail"))
  if (is.null(k) || !settled) return(NULL)
  unmixed_trouble("long_tail", "imprecise",
    sprintf(
      "The draws of %s are skewed, and an ESS of %s is too few to cover their long tail.",
      found$variable[k], format_ess(found$ess[k])
    ),
    continue_step(run$job, found$lengthen[k])
  )
}

# A random walk is not geometrically ergodic on a tail that is heavier than exponential (Mengersen
# and Tweedie 1996), and the runs that miss the tail look best. So ask the density: from the mean to
# the furthest draw it falls by some amount, and an exponential tail falls as much again in the same
# distance beyond.
outruns_steps <- function(run, found, k) {
  job <- run$job
  j <- found$at[k]
  skewness <- found$skewness[k]
  if (!isTRUE(abs(skewness) > 2 && found$ess[k] < 300 * skewness^2)) return(FALSE)
  if (!keeps_points(job) || !j %in% coordinates_with(job$plan, "scaled")) return(FALSE)
  rows <- job$goal$look
  furthest <- which.max(sign(skewness) * run$draws[seq_len(rows), , j]) - 1
  point <- unname(run$draws[furthest %% rows + 1, furthest %/% rows + 1, ])
  places <- found$mean[k] + 0:2 * (point[j] - found$mean[k])
  falls <- -diff(vapply(places, function(x) probe_density(run, replace(point, j, x)), 0))
  all(is.finite(falls)) && falls[2] < 0.6 * falls[1]
}

weights_trouble <- function(run) {
  weights <- sampler_chains(run, "log_weight")
  # Beside other kernels, a weight is that of a conditional that keeps changing.
  if (is.null(weights) || length(plan_leaves(run$job$plan)) > 1) return(NULL)
  shape <- native_chain_weights_shape(weights)
  if (is.na(shape)) return(NULL)
  unmixed_trouble("weights", "biased",
    sprintf(
      "The weights, target over proposal, have a heavy tail (Pareto k = %.2f): %s.", shape,
      "the proposal seldom reaches part of the target"
    ),
    "Use a wider proposal with heavier tails, such as a t distribution."
  )
}

# For each variable of `found` that a few draws dominate, its TailReach (src/analysis/tail_shape.h).
measure_tails <- function(found, chains) {
  dominated <- !is.na(found$heavy_tail) | found$problem == "few_values"
  Map(function(j, wanted) if (wanted) native_tail_reach(chains, j), found$at, dominated)
}

# Student's interval holds for symmetric draws even if their variance is infinite (Efron 1969), and
# the interval for skewed draws holds up to a shape of about 0.6. Such tails get only the note of an
# analysis. From a shape of 1 there is no mean to find.
is_mild_tail <- function(tail) {
  isTRUE(tail$often) && isTRUE(tail$shape < if (tail$balanced) 0.8 else 0.62)
}

# Even a slow chain shows that much of two like tails.
has_balanced_tails <- function(found, k) {
  !isTRUE(found$heavy_tail[k] >= 0.6) && found$tails[[k]]$balanced
}

heavy_tail_trouble <- function(run, found) {
  heavy <- which(lengths(found$tails) > 0)
  heavy <- Filter(function(k) !has_balanced_tails(found, k), heavy)
  heavy <- Filter(function(k) !is_mild_tail(found$tails[[k]]), heavy)
  heavy <- Filter(function(k) !is_tail_of_label(run, found$at[k]), heavy)
  if (!length(heavy)) return(NULL)
  k <- heavy[which.max(found$kurtosis[heavy])]
  text <- if (is.na(found$heavy_tail[k])) {
    sprintf(
      "A few draws of %s make up its variance, so its MCSE may be too small.", found$variable[k]
    )
  } else {
    heavy_tail_note(found$heavy_tail[k], paste("draws of", found$variable[k]))
  }
  if (isTRUE(found$tails[[k]]$shape > 0.85)) {
    text <- paste(text, "It may have no mean at all.")
  }
  unmixed_trouble("heavy_tail", "imprecise", text,
    "Report its median and other quantiles, from mc_quantile(), which are sound."
  )
}
