# Distributions of named families. Those in the C++ table need nothing here unless stats lacks
# their distribution and quantile functions.

named_dist <- function(family, arguments) {
  family <- check_family(family)
  sampler <- get(paste0("mc_r", family), topenv())
  arguments <- match_parameters(family, sampler, arguments)
  # Asking for no draws checks the arguments, and leaves the seed alone.
  do.call(sampler, c(list(0), arguments), quote = TRUE)
  switch(family,
    discrete = do.call(discrete_dist, arguments),
    dirichlet = dirichlet_dist(arguments$alpha),
    mvnorm = ,
    mvt = do.call(elliptical_dist, c(list(family), arguments)),
    recycled_dist(family, arguments)
  )
}

check_family <- function(family) {
  full_names <- c(
    uniform = "unif", normal = "norm", exponential = "exp", lognormal = "lnorm", logistic = "logis",
    binomial = "binom", bernoulli = "bern", poisson = "pois", geometric = "geom"
  )
  families <- c(
    grep("_", names(native_families()), value = TRUE, invert = TRUE), "discrete", "mvnorm", "mvt",
    "dirichlet"
  )
  if (is.character(family) && length(family) == 1) {
    name <- tolower(family)
    if (name %in% names(full_names)) return(full_names[[name]])
    if (name %in% families) return(name)
  }
  abort_argument("family", paste("one of", toString(dQuote(families, FALSE))), family)
}

# Gives every argument its full name, as a call to the family's sampler would.
match_parameters <- function(family, sampler, arguments) {
  known <- setdiff(names(formals(sampler)), c("n", "log", if (startsWith(family, "mv")) "scale"))
  signature <- as.function(c(formals(sampler)[known], list(NULL)))
  tryCatch(
    as.list(match.call(signature, as.call(c(as.name("sampler"), arguments))))[-1],
    error = function(error) {
      labels <- if (is.null(names(arguments))) character(length(arguments)) else names(arguments)
      abort("argument", sprintf(
        "The \"%s\" family has the parameters %s, but was given %s.", family, toString(known),
        toString(ifelse(nzchar(labels), labels, vapply(arguments, describe, "")))
      ))
    }
  )
}

recycled_dist <- function(family, arguments) {
  sizes <- lengths(arguments)
  size <- max(sizes, 1)
  if (!all(sizes %in% c(1, size))) {
    abort("argument", sprintf(
      "Each parameter needs one value, or one for each coordinate, but their lengths are %s.",
      format_point(sizes)
    ))
  }
  part <- function(i) {
    family_dist(family, lapply(arguments, function(x) as.double(x[[min(i, length(x))]])))
  }
  if (size == 1) return(part(1))
  product_dist(stats::setNames(lapply(seq_len(size), part), names(arguments[[which.max(sizes)]])))
}

family_dist <- function(family, arguments) {
  sampler <- get(paste0("mc_r", family), topenv())
  entry <- paste(c(family, intersect(names(arguments), c("ncp", "mu"))), collapse = "_")
  # The sampler's own defaults turn the arguments into the table's parameters, such as a rate into
  # a scale.
  gather <- as.call(c(as.name("c"), sapply(native_families()[[entry]], as.name)))
  parameters <- do.call(as.function(c(formals(sampler), gather)), arguments)
  shown <- if (length(arguments)) unlist(arguments) else parameters
  label <- sprintf("%s(%s)", family, format_point(shown))
  margin <- native_family_margin(entry, parameters)
  if (is.null(margin)) {
    abort("argument", c(
      sprintf("%s is not a valid distribution.", label),
      sprintf("See ?mc_r%s for the values allowed.", family)
    ))
  }
  values <- unname(as.list(parameters))
  extra <- unlisted_functions[[family]]
  lookup <- function(prefix) {
    if (!is.null(extra)) return(function(x) do.call(extra[[prefix]], c(list(x), values)))
    function(x) do.call(getExportedValue("stats", paste0(prefix, family)), c(list(x), arguments))
  }
  log_d <- function(points) {
    if (!"ncp" %in% names(arguments)) return(native_dist_log_density(dist, points))
    do.call(
      getExportedValue("stats", paste0("d", family)), c(list(points[, 1], log = TRUE), arguments)
    )
  }
  dist <- new_dist(
    "family", label, function(n) native_variates(entry, draw_count(n), values), log_d,
    cdf_function(lookup("p")), quantile_function(lookup("q")),
    lower = margin[1], upper = margin[2], mean = margin[3], variance = margin[4],
    discrete = margin[5], family = entry, parameters = parameters
  )
  dist
}

cdf_function <- function(cdf) {
  force(cdf)
  function(q) {
    check_given(q)
    if (!is.numeric(q) && !is.logical(q)) abort_parameter("q", q)
    cdf(q)
  }
}

quantile_function <- function(quantile) {
  force(quantile)
  function(p) {
    check_given(p)
    if (!is.numeric(p) && !is.logical(p)) abort_parameter("p", p)
    outside <- which(p < 0 | p > 1)
    if (length(outside)) abort_argument("p", "between 0 and 1", p[[outside[1]]])
    quantile(p)
  }
}

# Distribution and quantile functions that stats lacks.
unlisted_functions <- list(
  bern = list(
    p = function(q, prob) stats::pbinom(q, 1, prob),
    q = function(p, prob) stats::qbinom(p, 1, prob)
  ),
  invgamma = list(
    p = function(q, shape, scale) stats::pgamma(scale / abs(pmax(q, 0)), shape, lower.tail = FALSE),
    q = function(p, shape, scale) scale / stats::qgamma(p, shape, lower.tail = FALSE)
  ),
  truncnorm = list(
    p = function(...) truncated_normal_cdf(...),
    q = function(...) truncated_normal_quantile(...)
  )
)

discrete_dist <- function(prob, values = seq_along(prob)) {
  values <- check_finite_numbers(values)
  weights <- as.double(prob) / max(prob)
  support <- sort(unique(values[weights > 0]))
  mass <- as.vector(
    rowsum(weights[weights > 0], match(values[weights > 0], support))
  ) / sum(weights)
  below <- c(0, pmin(cumsum(mass)[-length(mass)], 1), 1)
  centre <- sum(mass * support)
  log_d <- function(points) {
    ifelse(is.na(points[, 1]), NA, log(c(0, mass)[match(points, support, 0) + 1]))
  }
  # The smallest value whose cumulative probability reaches p, allowing for rounding in the sums.
  quantile <- function(p) support[findInterval(p * (1 - 2^-50), below[-1], left.open = TRUE) + 1]
  new_dist(
    "discrete", sprintf("discrete on %s values", format_count(length(support))),
    function(n) mc_rdiscrete(n, mass, support), log_d,
    cdf_function(function(q) below[findInterval(q, support) + 1]), quantile_function(quantile),
    lower = min(support), upper = max(support), mean = centre,
    variance = sum(mass * (support - centre)^2), discrete = TRUE
  )
}

elliptical_dist <- function(family, mean = 0, sigma = NULL, df = Inf) {
  law <- check_elliptical(mean, sigma, df)
  if (nrow(law$centre) > 1) abort_argument("mean", "one point", mean)
  centre <- stats::setNames(as.double(law$centre), law$names)
  r <- function(n) {
    draws <- mc_rmvt(n, centre, law$sigma, df)
    if (length(centre) == 1) as.vector(draws) else draws
  }
  dist <- new_dist(
    "elliptical", if (family == "mvt") sprintf("mvt(df = %s)", format(df)) else family, r,
    function(points) native_dist_log_density(dist, points),
    dimension = length(centre), variables = law$names, mean = if (df > 1) centre else NA,
    variance = if (df > 2) diag(law$sigma) / (1 - 2 / df) else NA,
    centre = centre, sigma = law$sigma, df = law$df
  )
  dist
}

# The density is that of all the coordinates but one, on the simplex.
dirichlet_dist <- function(alpha) {
  if (length(alpha) < 2 || min(alpha) == 0 || is.matrix(drop(alpha))) {
    abort_argument("alpha", "a vector of two or more positive numbers", alpha)
  }
  alpha <- drop(alpha)
  share <- alpha / sum(alpha)
  log_d <- function(points) {
    on_simplex <- rowSums(points < 0) == 0 & abs(rowSums(points) - 1) < 1e-8
    kernel <- log(abs(points[, alpha != 1, drop = FALSE])) %*% (alpha[alpha != 1] - 1)
    ifelse(on_simplex, lgamma(sum(alpha)) - sum(lgamma(alpha)) + kernel, -Inf)
  }
  new_dist(
    "dirichlet", sprintf("dirichlet(%s)", format_point(alpha)),
    function(n) mc_rdirichlet(n, alpha), log_d,
    dimension = length(alpha), variables = names(alpha), lower = 0, upper = 1, mean = share,
    variance = share * (1 - share) / (sum(alpha) + 1)
  )
}
