# The draws that mc_read() returns: an array, or a list of matrices where chains differ in length.

new_draws <- function(chains) {
  even <- length(unique(vapply(chains, nrow, 0L))) == 1
  structure(if (even) chains_to_array(chains) else chains, class = c("mc_draws", if (!even) "list"))
}

# A matrix with named columns for each chain, from any form of draws.
chain_matrices <- function(x) {
  chains <- as_chains(x)
  pooled <- draws_matrix(chains)
  rows <- function(size, end) pooled[end - size + seq_len(size), , drop = FALSE]
  Map(rows, chains$lengths, cumsum(chains$lengths))
}

chains_to_array <- function(chains) {
  check_even_chains(chains, "an array")
  size <- c(nrow(chains[[1]]), length(chains), ncol(chains[[1]]))
  array(do.call(rbind, chains), size, list(NULL, NULL, colnames(chains[[1]])))
}

check_even_chains <- function(chains, form) {
  counts <- range(vapply(chains, nrow, 0L))
  if (counts[1] == counts[2]) return(invisible())
  abort("draws", c(
    sprintf(
      "The chains differ in length, from %s to %s draws, so they cannot form %s.",
      format_count(counts[1]), format_count(counts[2]), form
    ),
    sprintf("Use as.data.frame(), or shorten them with lapply(x, head, %d).", counts[1])
  ))
}

#' @export
print.mc_draws <- function(x, ...) {
  chains <- as_chains(x)
  count <- length(chains$lengths)
  sampler <- if (!is.null(attr(x, "sampler"))) as.matrix(attr(x, "sampler"))
  divergent <- sum(sampler[, colnames(sampler) == "divergent__"], na.rm = TRUE)
  lines <- c(
    sprintf(
      "<mc_draws> %d %s of %s draws", count, ngettext(count, "chain", "chains"),
      paste(format_count(unique(range(chains$lengths))), collapse = " to ")
    ),
    paste("Variables:", quote_states(chains$variables, 12)),
    if (length(sampler)) paste("In attr(x, \"sampler\"):", quote_states(colnames(sampler))),
    if (divergent > 0) {
      sprintf("%s of the draws followed a divergence, so estimates may be biased.", divergent)
    }
  )
  writeLines(strwrap(lines, exdent = 2))
  invisible(x)
}

#' @export
summary.mc_draws <- function(object, ...) {
  mc_summary(object, ...)
}

#' @export
as.array.mc_draws <- function(x, ...) {
  chains_to_array(chain_matrices(x))
}

#' @export
as.matrix.mc_draws <- function(x, ...) {
  draws_matrix(as_chains(x))
}
