# Every form of draws becomes an mc_chains, without a copy where the numbers are already doubles.
#
# variables   a name for each variable
# named       whether the user gave those names
# lengths     the number of draws in each chain
# logical     for each variable, whether it came as TRUE and FALSE
# shape       the point that a user's function of one draw expects
# doubt       if present, a reason to distrust every estimate
# batch, sd   present when the numbers are means of `batch` draws with this sd. Only callers that
#             pass `means = TRUE` get those.
# blocks      the numbers. A block holds one or more whole chains end to end, either as an array
#             whose last dimension is the variable or as a list of columns.
#
# Read the numbers with pooled_draws(), variable_chains() and draws_matrix().
as_chains <- function(x, ...) {
  check_given(x)
  UseMethod("as_chains")
}

new_chains <- function(blocks, lengths, size, labels = NULL) {
  is_logical <- function(block) {
    if (is.list(block)) vapply(block, is.logical, NA) else rep(is.logical(block), size)
  }
  as_doubles <- function(x) {
    if (is.list(x)) lapply(x, as_doubles) else if (is.double(x)) x else as.double(x)
  }
  if (size == 0) abort("draws", "`x` has no variables.")
  shape <- stats::setNames(numeric(size), labels)
  structure(
    list(
      variables = variable_names(shape), named = !is.null(labels), lengths = as.double(lengths),
      logical = unname(Reduce(`&`, lapply(blocks, is_logical))), shape = shape,
      blocks = lapply(blocks, as_doubles)
    ),
    class = "mc_chains"
  )
}

#' @export
as_chains.mc_chains <- function(x, ...) {
  x
}

#' @export
as_chains.default <- function(x, ...) {
  if (is.list(x) && is.null(dim(x)) && (!is.object(x) || inherits(x, c("list", "AsIs")))) {
    return(list_chains(x))
  }
  if (!is.numeric(x) && !is.logical(x)) abort_not_draws(x)
  if (length(dim(x)) < 2) array_chains(x) else foreign_array_chains(x)
}

abort_not_draws <- function(x) {
  abort("draws", c(
    sprintf("`x` must be draws, not %s.", describe(x)),
    "Give a numeric or logical vector, a matrix or data frame (iterations x variables), an array",
    "(iterations x chains x variables), a list of chains, a fit, or a coda or posterior object."
  ))
}

# For an array that is known to be iterations x variables, or iterations x chains x variables.
array_chains <- function(x) {
  extent <- dim(x)
  if (length(extent) < 2) return(new_chains(list(x), length(x), 1))
  last <- length(extent)
  lengths <- rep(extent[1], if (last == 3) extent[2] else 1)
  new_chains(list(x), lengths, extent[last], dimnames(x)[[last]])
}

#' @export
as_chains.mc_fit <- function(x, ..., means = FALSE) {
  chains <- array_chains(x$draws)
  chains$shape <- x$shape
  chains$doubt <- x$doubt
  if (length(x$state$support)) {
    chains$fixed <- fixed_variables(x$state)
    chains$integers <- sampled_integers(x$state)
  }
  if (x$batch == 1) return(chains)
  if (!means) {
    abort("draws", c(
      "This needs single draws, but the run kept only batch means.",
      "Use mc_summary() or mc_estimate() without `h`. as.array() gives the batch means."
    ))
  }
  chains[c("batch", "sd")] <- list(x$batch, unname(x$sd))
  chains
}

#' @export
as_chains.mcmc.list <- function(x, ...) {
  join_chains(unclass(x))
}

#' @export
as_chains.draws <- function(x, ...) {
  check_installed("posterior", "to read its draws objects")
  if (".log_weight" %in% posterior::variables(x, reserved = TRUE)) {
    abort_weighted(list(names = ".log_weight"), 1)
  }
  if (is.data.frame(x)) return(as_chains.data.frame(x))
  chains <- array_chains(unclass(posterior::as_draws_array(x)))
  at <- match("divergent__", chains$variables)
  with_divergences(chains, if (!is.na(at)) pooled_draws(chains, at))
}

#' @export
as_chains.rvar <- function(x, ...) {
  check_installed("posterior", "to read its draws objects")
  as_chains(posterior::as_draws_array(x))
}

check_columns <- function(columns) {
  usable <- vapply(columns, function(x) (is.numeric(x) || is.logical(x)) && NCOL(x) == 1, NA)
  if (!all(usable)) {
    at <- which(!usable)[1]
    abort("draws", c(
      sprintf(
        "Column `%s` of `x` must be a numeric or logical vector, not %s.",
        names(columns)[at], describe(columns[[at]])
      ),
      "Leave it out, or name it `.chain` if it tells the chains apart."
    ))
  }
  columns
}

join_chains <- function(x) {
  if (!length(x)) abort("draws", "`x` is an empty list, but must hold at least one chain.")
  labelled <- grepl(chain_like_names, names(x), ignore.case = TRUE)
  if (length(x) > 1 && !all(labelled) && all(vapply(x, is.vector, NA))) {
    inform("chains", c(
      sprintf("Reading %s as chains of one variable.", toString(names(x), width = 60)),
      "If they are different variables, give a data frame; if not, unname() silences this."
    ))
  }
  parts <- lapply(unname(x), as_chains)
  first <- parts[[1]]
  parts <- Map(match_variables, parts, seq_along(parts), MoreArgs = list(first = first))
  gather <- function(field) lapply(parts, `[[`, field)
  first$blocks <- do.call(c, gather("blocks"))
  first$lengths <- unlist(gather("lengths"))
  first$logical <- Reduce(`&`, gather("logical"))
  doubts <- unique(unlist(gather("doubt")))
  if (length(doubts)) first$doubt <- paste(doubts, collapse = " ")
  first
}

# Puts the variables of one element of a list in the order of the first element's.
match_variables <- function(part, position, first) {
  same_size <- length(part$variables) == length(first$variables)
  if (identical(part$variables, first$variables)) return(part)
  if (same_size && !(part$named && first$named)) return(part)
  at <- match(first$variables, part$variables)
  if (!same_size || anyNA(at) || anyDuplicated(at)) {
    abort("draws", c(
      "Every chain in `x` must have the same variables.",
      sprintf("Element 1 has %s.", toString(first$variables, width = 70)),
      sprintf("Element %d has %s.", position, toString(part$variables, width = 70))
    ))
  }
  select_variables(part, at)
}

# The chains of the variables at positions `at`.
select_variables <- function(chains, at) {
  columns <- lapply(at, pooled_draws, chains = chains)
  selected <- new_chains(list(columns), chains$lengths, length(at), chains$variables[at])
  selected$logical <- chains$logical[at]
  for (field in c("doubt", "batch", "independent", "fixed")) selected[[field]] <- chains[[field]]
  selected$sd <- chains$sd[at]
  selected
}

# The draws of the variable at position `at`, chain after chain.
pooled_draws <- function(chains, at) {
  size <- length(chains$variables)
  pieces <- lapply(chains$blocks, function(block) {
    if (is.list(block)) return(block[[at]])
    rows <- length(block) / size
    if (size == 1) block else .subset(block, seq.int((at - 1) * rows + 1, length.out = rows))
  })
  as.double(unlist(pieces, use.names = FALSE))
}

# The same draws as a list with one vector for each chain.
variable_chains <- function(chains, at) {
  pooled <- pooled_draws(chains, at)
  Map(
    function(size, end) pooled[end - size + seq_len(size)], chains$lengths, cumsum(chains$lengths)
  )
}

# All draws, chain after chain, with one column for each variable.
draws_matrix <- function(chains) {
  size <- length(chains$variables)
  pooled <- vapply(seq_len(size), pooled_draws, numeric(sum(chains$lengths)), chains = chains)
  dim(pooled) <- c(sum(chains$lengths), size)
  colnames(pooled) <- chains$variables
  pooled
}

first_draw <- function(chains) {
  has_draws <- function(block) length(if (is.list(block)) block[[1]] else block) > 0
  block <- Find(has_draws, chains$blocks)
  if (is.list(block)) return(vapply(block, `[`, 0, 1, USE.NAMES = FALSE))
  size <- length(chains$variables)
  as.vector(.subset(block, (seq_len(size) - 1) * length(block) / size + 1))
}

# Names for a result with one value for each variable. A lone unnamed variable stays unnamed.
result_names <- function(chains) {
  if (chains$named || length(chains$variables) > 1) chains$variables
}
