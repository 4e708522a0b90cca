# Rules for simulations: summaries of data. See R/translate-table.R.

.quantiles <- intrinsic(".quantiles")
.covariances <- intrinsic(".covariances")

# nolint start: object_name_linter. The arguments are named by R.
translated_statistics <- list( # nolint: cyclocomp_linter. A table of functions, not one function.
  base = list(
    scale = function(x, center = TRUE, scale = TRUE) {
      x <- if (anyNA(x)) stop() else as.matrix(x)
      by_column <- function(values) {
        if (is_sample(values) && length(values) == ncol(x)) {
          rep(unname(values), each = nrow(x))
        } else {
          stop()
        }
      }
      if (is.logical(center)) center <- if (center) colMeans(x)
      if (!is.null(center)) x <- .with_attribute(x - by_column(center), "scaled:center", center)
      if (is.logical(scale)) scale <- if (scale) sqrt(colSums(x^2) / max(1, nrow(x) - 1))
      if (is.null(scale)) x else .with_attribute(x / by_column(scale), "scaled:scale", scale)
    },
    cut = function(x, breaks, labels = NULL, include.lowest = FALSE, right = TRUE) {
      if (!is.numeric(x) || !is.numeric(breaks) || anyNA(breaks)) stop()
      breaks <- if (length(breaks) == 1) even_breaks(x, breaks) else sort(as.numeric(breaks))
      if (anyDuplicated(breaks)) stop()
      codes <- findInterval(x, breaks, include.lowest, left.open = right)
      codes[which(codes == 0 | codes == length(breaks))] <- NA
      if (is.null(labels)) labels <- interval_labels(breaks, include.lowest, right)
      if (isFALSE(labels)) codes else factor(codes, seq_len(length(breaks) - 1), labels)
    },
    rowsum = function(x, group) {
      if (!is.numeric(x) || is.object(x) || length(group) != NROW(x) || anyNA(group)) stop()
      group <- factor(group)
      x <- as.matrix(x)
      totals <- matrix(
        x[1] * 0L, nlevels(group), ncol(x), dimnames = list(levels(group), colnames(x))
      )
      totals[] <- 0L
      codes <- as.integer(group)
      for (j in seq_len(ncol(x))) {
        for (i in seq_along(codes)) totals[codes[i], j] <- totals[codes[i], j] + x[i, j]
      }
      totals
    },
    eigen = function(x, symmetric, only.values = FALSE) {
      declared <- !missing(symmetric) && symmetric
      x <- eigen_argument(x, symmetric)
      n <- nrow(x)
      parts <- .array_op("eigen", n + n^2, c(n, declared), x)
      values <- parts[seq_len(n)]
      if (only.values) return(list(values = values, vectors = NULL))
      .with_class(list(values = values, vectors = matrix(parts[-seq_len(n)], n)), "eigen")
    },
    norm = function(x, type = "O") {
      if (type == "2" && !is.matrix(x) && is_sample(x) && all(is.finite(x))) return(sqrt(sum(x^2)))
      if (!is.matrix(x) || !is.numeric(x) || anyNA(x) || !length(x)) stop()
      x <- abs(x) + 0
      switch(one_word(type),
        O = , o = , `1` = max(colSums(x)), I = , i = max(rowSums(x)), M = , m = max(x),
        `F` = , f = , E = , e = sqrt(sum(x^2)), stop()
      )
    }
  ),
  stats = list(
    quantile = function(x, probs = c(0, 0.25, 0.5, 0.75, 1), na.rm = FALSE, names = TRUE,
                        type = 7) {
      if (!is.numeric(x) || names && length(probs) >= 100) stop()
      if (na.rm) x <- x[!is.na(x)]
      values <- if (type == 7) .quantiles(x, probs) else other_quantiles(x, probs, type)
      if (names) `names<-`(values, paste0(signif(100 * probs, 7), "%")) else values
    },
    IQR = function(x, na.rm = FALSE) {
      quartiles <- .quantiles(if (na.rm) x[!is.na(x)] else x, c(0.25, 0.75))
      quartiles[2] - quartiles[1]
    },
    mad = function(x, center = stats::median(x), constant = 1.4826, na.rm = FALSE) {
      if (na.rm) x <- x[!is.na(x)]
      constant * stats::median(abs(x - center))
    },
    cor = function(x, y = NULL, use = "everything", method = "pearson") {
      covariances_by(x, y, use, method, TRUE)
    },
    cov = function(x, y = NULL, use = "everything", method = "pearson") {
      covariances_by(x, y, use, method, FALSE)
    },
    p.adjust = function(p, method = "holm") {
      n <- length(p)
      if (!is_sample(p) || !is.double(p) || anyNA(p) || n < 2) stop()
      rising <- order(p)
      sorted <- unname(p[rising])
      p[rising] <- pmin(1, switch(one_word(method),
        bonferroni = n * sorted, holm = cummax(n:1 * sorted),
        hochberg = rev(cummin(rev(n:1 * sorted))), BH = rev(cummin(rev(n / 1:n * sorted))),
        fdr = rev(cummin(rev(n / 1:n * sorted))), stop()
      ))
      p
    },
    weighted.mean = function(x, w, na.rm = FALSE) {
      if (length(w) != length(x) || is.object(x) || is.matrix(w)) stop()
      if (na.rm) w <- w[!is.na(x)]
      if (na.rm) x <- x[!is.na(x)]
      sum((x * as.numeric(w))[w != 0]) / sum(w)
    },
    cov2cor = function(V) {
      scales <- if (is.matrix(V) && is.numeric(V)) 1 / sqrt(unname(diag(square(V)))) else stop()
      if (!all(is.finite(scales))) stop()
      V <- scales * V * rep(scales, each = length(scales))
      diag(V) <- 1
      V
    },
    fivenum = function(x) {
      x <- if (is_sample(x) && length(x) && !anyNA(x)) sort(x) else stop()
      hinge <- floor((length(x) + 3) / 2) / 2
      places <- c(1, hinge, (length(x) + 1) / 2, length(x) + 1 - hinge, length(x))
      (x[floor(places)] + x[ceiling(places)]) / 2
    },
    dist = function(x) {
      x <- as.matrix(x)
      if (!is.numeric(x) || !all(is.finite(x)) || nrow(x) < 2 || ncol(x) < 1) stop()
      n <- nrow(x)
      gaps <- x[unlist(lapply(2:n, function(i) i:n)), , drop = FALSE] -
        x[rep(seq_len(n - 1), (n - 1):1), , drop = FALSE]
      distances <- .with_attribute(sqrt(rowSums(unname(gaps)^2)), "Labels", rownames(x))
      .with_attribute(.with_class(distances, "dist"), ".partial", "call")
    },
    ppoints = function(n) {
      n <- if (length(n) > 1) length(n) else whole_number(plain_number(n))
      shift <- if (n <= 10) 3 / 8 else 1 / 2
      (seq_len(n) - shift) / (n + 1 - 2 * shift)
    },
    approx = function(x, y, xout, ..., rule = 1) {
      if (length(list(...)) || !is_sample(x) || !is_sample(y) || !is_sample(xout)) stop()
      if (!all(rule %in% 1:2) || length(rule) > 2 || !all(is.finite(c(x, y))) ||
            length(x) != length(y)) stop()
      rising <- order(x)
      found <- interpolated(as.numeric(x)[rising], as.numeric(y)[rising], as.numeric(xout), rule)
      list(x = xout, y = found)
    },
    dhyper = function(x, m, n, k, log = FALSE) {
      chances <- hypergeometric_chances(m, n, k)
      if (!is_sample(x) || !is.null(names(x)) || any(x != floor(x)) || log) stop()
      c(0, chances, 0)[pmin(pmax(x, -1), k + 1) + 2]
    },
    phyper = function(q, m, n, k, lower.tail = TRUE) {
      chances <- hypergeometric_chances(m, n, k)
      if (!is_sample(q) || !is.null(names(q)) || any(q != floor(q))) stop()
      tails <- if (lower.tail) c(0, cumsum(chances)) else c(rev(cumsum(rev(chances))), 0)
      pmin(tails, 1)[pmin(pmax(q, -1), k) + 2]
    }
  )
)
# nolint end

covariances_by <- function(x, y, use, method, scaled) {
  is_plain <- identical(use, "everything") && identical(method, "pearson")
  if (is_plain && !is.list(x) && !is.list(y)) return(.covariances(x, y, scaled))
  other_covariances(x, y, use, method, scaled)
}

other_covariances <- function(x, y, use, method, scaled) {
  kinds <- c("everything", "complete.obs", "pairwise.complete.obs", "na.or.complete")
  use <- kinds[startsWith(kinds, use)]
  if (is.data.frame(x)) x <- frame_as_matrix(x, labels = NULL)
  if (is.data.frame(y)) y <- frame_as_matrix(y, labels = NULL)
  if (use != "everything" && (anyNA(x) || anyNA(y))) {
    if (use == "pairwise.complete.obs" && (is.matrix(x) || is.matrix(y))) stop()
    complete <- stats::complete.cases(x, y)
    x <- if (is.matrix(x)) x[complete, , drop = FALSE] else x[complete]
    y <- if (is.matrix(y)) y[complete, , drop = FALSE] else y[complete]
  }
  if (method == "pearson") return(.covariances(x, y, scaled))
  if (method == "spearman") return(.covariances(column_ranks(x), column_ranks(y), scaled))
  if (method == "kendall" && scaled) kendall_tau(x, y) else stop()
}

kendall_tau <- function(x, y) {
  if (!is_sample(x) || !is_sample(y)) stop()
  across <- pair_signs(x)
  down <- if (length(x) == length(y)) pair_signs(y) else stop()
  spread <- sqrt(sum(across^2) * sum(down^2))
  if (spread > 0) sum(across * down) / spread else stop()
}

column_ranks <- function(x) {
  if (is.null(x)) return(x)
  if (!is.numeric(x) || is.object(x)) stop()
  if (!is.matrix(x)) return(rank(x))
  for (j in seq_len(ncol(x))) x[, j] <- rank(x[, j])
  x
}

# The sign of the difference in each ordered pair.
pair_signs <- function(x) {
  ranks <- rank(unname(x))
  sign(ranks - rep(ranks, each = length(x)))
}

# The definitions of Hyndman and Fan (1996). R has changed how it treats a place that is all but
# whole.
other_quantiles <- function(x, probs, type) {
  if (!type %in% 1:9 || anyNA(x) || !length(x) || any(probs < 0 | probs > 1)) stop()
  x <- sort(as.vector(x))
  n <- length(x)
  probs <- as.numeric(probs)
  a <- c(0, 0, -0.5, 0, 0.5, 0, 1, 1 / 3, 3 / 8)[type]
  places <- a + probs * (if (type <= 4) n else n + 1 - 2 * a)
  near <- places != round(places) & abs(places - round(places)) < 1e-9
  if (any(near) && (type <= 3 || !all(is.finite(x)))) stop()
  below <- floor(places)
  share <- places - below
  if (type <= 3) {
    share <- switch(type, share > 0, ((share > 0) + 1) / 2, share > 0 | below %% 2 == 1)
  }
  low <- x[pmin(pmax(below, 1), n)]
  high <- x[pmin(pmax(below + 1, 1), n)]
  if (type == 1 || type == 3) return(ifelse(share, high, low))
  if (is.integer(x)) stop()
  ifelse(share == 0 | low == high, low, ifelse(share == 1, high, (1 - share) * low + share * high))
}

even_breaks <- function(x, count) {
  ends <- as.numeric(range(x, na.rm = TRUE))
  width <- ends[2] - ends[1]
  if (whole_number(count) < 2 || !is.finite(width) || width == 0) stop()
  c(ends[1] - width / 1000, ends[1] + seq_len(count - 1) * (width / count), ends[2] + width / 1000)
}

interval_labels <- function(breaks, closed, right) {
  n <- length(breaks)
  ends <- rep(if (breaks[1] == -Inf) " Inf" else "Inf", n)
  ends[breaks == -Inf] <- "-Inf"
  ends[is.finite(breaks)] <- sprintf("%.3g", 0 + breaks[is.finite(breaks)])
  if (anyDuplicated(ends)) stop()
  opening <- rep(if (right) "(" else "[", n - 1)
  closing <- rep(if (right) "]" else ")", n - 1)
  if (closed) opening[1] <- "["
  if (closed) closing[n - 1] <- "]"
  paste0(opening, ends[-n], ",", ends[-1], closing)
}

# Of 0 to k white balls, among k drawn from m white and n black. The ratios of neighbours keep more
# digits than binomial coefficients would.
hypergeometric_chances <- function(m, n, k) {
  if (whole_number(plain_number(k)) > whole_number(plain_number(m)) +
        whole_number(plain_number(n))) stop()
  least <- max(0, k - n)
  most <- min(k, m)
  mode <- floor((k + 1) * (m + 1) / (m + n + 2))
  ratio <- function(x) (m - x) * (k - x) / (x + 1) / (n - k + x + 1)
  above <- cumprod(ratio(mode - 1 + seq_len(most - mode)))
  below <- cumprod(1 / ratio(mode - seq_len(mode - least)))
  c(numeric(least), rev(below), 1, above, numeric(k - most)) / (1 + sum(below) + sum(above))
}
