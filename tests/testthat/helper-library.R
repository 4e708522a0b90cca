# Random calls of the simulation library's tests, models and data frames. See helper-translate.R.

# Fresh data of a random size, with the flaws that real data have.
study_values <- function() {
  n <- sample(c(6:14, 24, 40, 60, 120), 1)
  levels_of <- function(labels) sample(rep_len(labels, n))
  d <- data.frame(
    x = rnorm(n), y = rexp(n), z = rpois(n, 4), w = runif(n, 0.5, 2), hit = rbinom(n, 1, 0.5),
    g = factor(levels_of(c("u", "v", "w")), c("w", "v", "u", "z")), s = levels_of(c("b", "a")),
    o = ordered(levels_of(1:4)), flag = levels_of(c(TRUE, FALSE)), gaps = replace(rnorm(n), 2, NA),
    day = as.Date("2020-01-01") + sample(30, n, TRUE)
  )
  c(as.list(d), list(
    d = d, n = n, rows = sample(n, replace = TRUE), few = rnorm(sample(4:9, 1)),
    tied = round(rnorm(n)),
    m = matrix(rnorm(2 * n), n), cells = matrix(rpois(4, sample(c(3, 30), 1)), 2),
    new = data.frame(
      x = rnorm(3), y = rexp(3), w = 1, g = c("u", "w", "u"), s = "a", o = "2", flag = TRUE
    ),
    side = sample(c("two.sided", "less", "greater"), 1), level = sample(c(0.8, 0.95, 0.99), 1),
    coin = runif(1) < 0.5, share = runif(1), k = sample(1:4, 1), type = sample(1:9, 1)
  ))
}

# Each of `uses`, with each of `parts` in place of its FIT.
crossed_calls <- function(uses, parts) {
  unlist(lapply(parts, function(part) {
    lapply(uses, function(use) do.call(substitute, list(use, list(FIT = part))))
  }))
}

# nolint start: object_usage_linter.
model_calls <- function() {
  linear <- alist(
    lm(y ~ x), lm(y ~ x * s, d), lm(gaps ~ x + g), lm(y ~ 0 + g + x), lm(y ~ x:s - 1, d),
    lm(y ~ x + I(x^2), d[rows, ]), lm(log(y) ~ o), lm(y ~ flag + log(w), weights = w, data = d),
    lm(y ~ m), lm(m %*% 1:2 + y ~ x), lm(x ~ poly(y, 2)), lm(x ~ poly(y, 2, raw = TRUE), d),
    lm(y ~ ., d[c("x", "y", "s")]), lm(y ~ 1), aov(y ~ g), aov(x ~ s * flag, d), lm(y ~ s / x),
    lm(y ~ day), lm(x ~ s + s:g)
  )
  general <- alist(
    glm(hit ~ x, binomial), glm(flag ~ x, binomial("probit"), d), glm(factor(s) ~ gaps, "binomial"),
    glm(cbind(z, 3) ~ x + s, binomial()), glm(z ~ g + offset(log(w)), poisson), glm(y ~ x),
    glm(z ~ x, quasipoisson, weights = w), glm(y ~ x, Gamma(link = "log")),
    glm(hit ~ x, binomial(link = cloglog)), glm(y + 1 ~ s, Gamma)
  )
  shared <- alist(
    coef(FIT), vcov(FIT), fitted(FIT), resid(FIT), predict(FIT), predict(FIT, new), deviance(FIT),
    logLik(FIT), c(AIC(FIT), BIC(FIT), nobs(FIT)), confint.default(FIT, level = level),
    summary(FIT)$coefficients, FIT$fitted, FIT$df.residual, sigma(FIT)
  )
  c(
    crossed_calls(shared, c(linear, general)),
    crossed_calls(parts = linear, alist(
      anova(FIT), confint(FIT, level = level), predict(FIT, new, interval = "pred"), rstudent(FIT),
      predict(FIT, interval = "confidence"), cooks.distance(FIT), summary(FIT)$adj.r.squared,
      summary(FIT)$fstatistic, summary(FIT)$residuals, anova(FIT)[1, "Pr(>F)"], anova(FIT)$P
    )),
    crossed_calls(parts = general, alist(
      predict(FIT, new, type = "response"), resid(FIT, type = "pearson"), FIT$null.deviance,
      FIT$aic,
      summary(FIT)$dispersion, FIT$iter
    )),
    alist(
      summary(aov(y ~ g)), summary(aov(y ~ x + s, d))[[1]][["Pr(>F)"]], unlist(summary(aov(y ~ g))),
      summary(aov(y ~ g + x))[[1]]["g", "F value"], anova(lm(y ~ x), lm(y ~ x + g)),
      anova(lm(y ~ x * s), lm(y ~ 1), lm(y ~ x)), model.matrix(~ x * y, d), model.matrix(y ~ x),
      anova(glm(z ~ 1, poisson), glm(z ~ x, poisson), test = "Chisq"),
      lm.fit(cbind(1, x), y)$coefficients, lm.fit(m, y)$residuals, with(d, coef(lm(y ~ x))),
      2 * (logLik(lm(y ~ x)) - logLik(lm(y ~ 1)))
    )
  )
}

test_calls <- function() {
  tests <- alist(
    t.test(gaps, y, side), t.test(x, gaps, paired = TRUE), t.test(m), t.test(y ~ s, d),
    t.test(x, mu = c(a = 1)), wilcox.test(x, few, side),
    wilcox.test(tied, z, exact = FALSE, correct = coin),
    suppressWarnings(wilcox.test(tied, z, side)), wilcox.test(x, mu = share, alternative = side),
    wilcox.test(x, gaps, paired = TRUE), suppressWarnings(wilcox.test(tied)), wilcox.test(y ~ s, d),
    var.test(x, gaps, conf.level = level), var.test(y ~ flag), shapiro.test(y), shapiro.test(few),
    shapiro.test(gaps), kruskal.test(z ~ g, d), kruskal.test(list(x, few, tied)),
    kruskal.test(x, s),
    bartlett.test(y ~ g), bartlett.test(list(x, few)), oneway.test(y ~ g, d, var.equal = coin),
    fisher.test(cells, alternative = side), fisher.test(s, hit),
    mcnemar.test(cells, correct = coin),
    suppressWarnings(chisq.test(table(factor(g), s))), suppressWarnings(chisq.test(cells)),
    suppressWarnings(prop.test(sum(hit), n, share, side, level, coin)),
    suppressWarnings(prop.test(cells, alternative = side, correct = coin)),
    cor.test(x, gaps, side, conf.level = level), cor.test(x, y, side, "spearman"),
    cor.test(tied, y, side, "spearman", exact = FALSE), cor.test(x, y, side, "kendall"),
    suppressWarnings(cor.test(tied, z, side, "kendall")), ks.test(x, "pnorm"), ks.test(y, pexp, 2),
    ks.test(x, few), ks.test(x, y), ks.test(x, function(q) plogis(q), exact = FALSE),
    Box.test(x, k, "Ljung"), Box.test(y, k)
  )
  members <- alist(FIT$p.value, FIT$statistic, FIT$parameter, FIT$estimate, FIT$conf.int)
  crossed_calls(members, tests)
}

data_calls <- function() {
  alist(
    d[1:3] * 2, 1 / d[rows, 1:2], d[1:3] > 0, duplicated(d[rows, 5:7]), unique(d[5:7]),
    unique(d[rows, ]),
    `[<-`(d, 1:2, 1:7, value = d[3:4, 1:7]), `[<-`(d[1:2], , value = list(z, s)),
    `[<-`(d, "q", value = k),
    `[<-`(d[1:3], n + 1, , value = 1:3), `[<-`(d[0, 1:2], 1, , value = list(k, "a")),
    rbind(d[1:2], 1:2),
    rbind(d[2:3, c(1, 7)], list(1, "c")), rbind(d[1:2], 1:2, 3:4),
    as.numeric(names(table(round(x, 2)))),
    nchar(z), unlist(split(g, s)), var(table(z)), summary(x), summary(z)[["Mean"]], fivenum(z),
    as.matrix(dist(m)), mean(dist(x)), unsplit(split(x, s), s), `split<-`(x, g, value = list(1, 2)),
    Position(function(v) v > 1, x), seq(share, length.out = k), t.test(x)[[3]],
    d[rows, ], d[rows, ]$day, rbind(d, d[rows, ]), rbind(data.frame(), d),
    rbind(d[0, ], d[2, ], NULL),
    do.call(rbind, split(d, s)), do.call(rbind, split(d, o)[c(2, 2, 1)]),
    rbind(d[2:3, ], d, d[1, ]),
    rbind(d, d[3, ], d), do.call(rbind, lapply(1:3, function(i) data.frame(i, x = x[i]))),
    cbind(d[rows, 1:2], m, k), cbind(a = 1, d), data.frame(m),
    data.frame(m, a = m, x + 1, cbind(x, y)),
    data.frame(b = coef(lm(y ~ x)), a = "u", stringsAsFactors = coin), as.data.frame(m),
    as.data.frame(table(s, g)), as.data.frame(list(a = x, b = s)), split(d, g, drop = coin),
    rowMeans(d[1:3]), rowSums(d[rows, 1:3]), colMeans(d[1:3]), is.na(d), na.omit(d), na.omit(gaps),
    complete.cases(d), t(d[1:2]), var(d[1:2]), transform(d, x = x + 1, q = k), droplevels(d),
    subset(d, x > 0, c(x, g)), subset(d, select = -x), subset(x, x > 0), `$<-`(d, "x", NULL),
    with(d, with(new, mean(x) + z)), aggregate(gaps ~ g, d, mean), aggregate(y ~ s + o, FUN = sum),
    aggregate(d[1:2], list(g, b = flag), median), aggregate(x, by = list(s), FUN = quantile, 0.2),
    tapply(x, list(a = s, g), mean), ave(x, g), ave(z, s, flag, FUN = cumsum), rowsum(m, s),
    rowsum(z, g), interaction(s, g, drop = coin), o[rows], factor(o), table(o), sort(o), unique(o),
    day[rows] - day, day + k, max(day) - 1, sort(day), anyDuplicated(day), day > day[1],
    as.numeric(mean(day - day[1])), combn(k + 2, k), combn(few, 2, sum), combn(few, 2, range),
    combn(s[1:4], 3, simplify = FALSE), quantile(x, c(0, share, 0.5, 1), type = type),
    quantile(z, 0.25, type = type), cut(x, k + 1), cut(x, c(-Inf, 0, 1, Inf), right = coin),
    cut(z, c(0, 2.5, 4, Inf), include.lowest = TRUE, right = coin), sapply(x, ecdf(tied)),
    findInterval(z, 2:5, coin, k > 2, share > 0.5), cor(m, method = "spearman"),
    cor(x, gaps, use = "complete"), cor(tied, z, method = "kendall"), cov2cor(cov(m)),
    eigen(cov(m)),
    scale(m, coin, 1:2), norm(m, "F"), norm(x, "2"), diff(m), head(m, k), approx(x, y, few),
    dhyper(-1:6, n, 5, 5), phyper(-1:6, 4, n, 5, coin), ppoints(n),
    prop.table(table(s, g), 1 + coin),
    table(s, g)[, 1:2], apply(array(x[1:6], c(2, 3, 2)), c(1, 3), sum), apply(m, 1:2, abs),
    apply(array(x[1:6], c(2, 3, 2)), 3, diag), aperm(array(x[1:6], c(2, 3, 2)), c(2, 3, 1)),
    which(m > 0, arr.ind = TRUE), max.col(m), match(z, 1:3, 0), gl(2, k, n, c("a", "b")),
    stats::filter(x, few[1:k], sides = 1 + coin), stats::filter(x, few[1:2], "r", init = 1:2),
    ts(x, c(2000, k), frequency = 4), embed(x, k), toeplitz(few), acf(x, plot = FALSE)$acf,
    table(paste(s, k)), structure(list(a = x), class = "mine")$a, structure(x, unit = "m"),
    c(class(m), class(z), typeof(g)), inherits(try(log(y), silent = TRUE), "try-error"),
    isTRUE(all.equal(x, x + 1e-12)), sequence(z), `storage.mode<-`(m > 0, "numeric"),
    `levels<-`(g, 1:4), `rownames<-`(d[rows, ], NULL), Vectorize(function(a, b) max(a, b))(x, k)
  )
}

# Second differences magnify rounding, so a Hessian is compared to fewer digits. Rounding also
# decides how many points the last line search of BFGS tries.
search_calls <- function() {
  optima <- alist(
    optim(c(a = 0, b = 1), function(p) sum((x - p[1])^2 * exp(-p[2]) + p[2]), hessian = TRUE),
    optim(c(0, 0), function(p) sum(exp(p[1] + p[2] * x) - z * (p[1] + p[2] * x)),
      method = "BFGS", hessian = TRUE
    )
  )
  c(crossed_calls(alist(FIT[c(1, 2, 4)], round(FIT$hessian, 3)), optima), alist(
    optimize(function(p) sum(abs(x - p)^1.5), c(-3, 3)),
    optimise(dnorm, c(-2, 5), x[1], maximum = TRUE),
    uniroot(function(p) mean(tanh(x - p)), c(-5, 5)),
    uniroot(function(p) p^3 - y[1], c(0, 9), tol = 1e-9),
    optim(c(1, 1, 0), function(p, v) -sum(abs(v - p[1] - p[2] * x) + p[3]^2),
      v = y, control = list(fnscale = -1)
    ),
    optim(1, function(p) sum((x - p)^4), function(p) -4 * sum((x - p)^3), method = "BFGS")$value,
    integrate(function(t) dnorm(t, x[1]) * t^2, -Inf, Inf)$value,
    integrate(dexp, 0, y[1], rate = 2)$value
  ))
}

tidy_calls <- function() {
  frames <- alist(d, d[rows, ], d[n:1, ], tibble::tibble(x, y = y + 1, g, s, z, gaps))
  c(crossed_calls(parts = frames, alist(
    dplyr::mutate(FIT, q = x * k, x = q + dplyr::n(), r = 1), dplyr::filter(FIT, gaps > 0, z > 2),
    dplyr::summarise(FIT, a = quantile(x, 0.3), b = a + 1, cor(x, y)), dplyr::pull(FIT, x),
    dplyr::summarize(dplyr::group_by(FIT, g), a = mean(x), n = dplyr::n()),
    dplyr::summarize(dplyr::group_by(FIT, s), a = quantile(y, 0.5), .groups = "drop"),
    dplyr::mutate(FIT, q = .data[["x"]] + 1, r = .data$q * 2),
    dplyr::summarise(dplyr::group_by_at(FIT, "s"), a = sum(z)),
    dplyr::slice(FIT, c(3, 1)), dplyr::arrange(FIT, z, desc(x)), dplyr::select(FIT, g, x),
    dplyr::ungroup(dplyr::mutate(dplyr::group_by(FIT, s), q = x - mean(x))),
    rbind(FIT, FIT), cbind(FIT, k), split(FIT, s), do.call(rbind, split(FIT, s))
  )), alist(
    tibble::tibble(a = 1, x, b = length(a), c = "u"), purrr::map_dbl(d[1:3], ~ mean(.x) + k),
    purrr::map(z, seq_len), purrr::map2_dbl(x, y, max), purrr::map_lgl(s, ~ . == "a"),
    dplyr::case_when(gaps > 1 ~ x, gaps > 0 ~ 1, TRUE ~ y), dplyr::last(x),
    dplyr::if_else(gaps > 0, x, 0), dplyr::n_distinct(z), dplyr::between(gaps, 0, 1)
  ))
}

# Calls in which A, B and C stand for any values, most of them unfit.
library_templates <- function() {
  unary <- c(
    "class", "typeof", "unclass", "is.atomic", "droplevels", "ordered", "as.data.frame",
    "data.frame",
    "aperm", "sequence", "nzchar", "toupper", "tolower", "na.omit", "complete.cases", "make.names",
    "cov2cor", "ppoints", "ts", "toeplitz", "data.matrix", "fivenum", "duplicated", "unlist",
    "nchar", "as.numeric", "summary", "rowMeans", "ave"
  )
  binary <- c(
    "attr", "inherits", "levels<-", "class<-", "interaction", "startsWith", "endsWith", "grep",
    "grepl",
    "strsplit", "substring", "sprintf", "rowsum", "cut", "combn", "embed", "aperm", "gl",
    "prop.table",
    "all.equal", "ts", "scale", "ave", "subset", "storage.mode<-", "which", "rbind",
    "cbind", "split", "data.frame"
  )
  c(
    lapply(unary, function(name) call(name, quote(A))),
    lapply(binary, function(name) call(name, quote(A), quote(B))),
    alist(
      gsub(A, B, C), substr(A, B, C), match(A, B, C), `attr<-`(A, B, C), quantile(A, B, type = 6),
      quantile(A, B, type = 1), stats::filter(A, B), approx(A, B, C), dhyper(A, B, 4, C),
      do.call(ecdf(A), list(B)),
      phyper(A, 4, B, C), cor(A, B, use = "complete.obs"), cor(A, B, method = "kendall"),
      eigen(A)$values,
      aggregate(A, list(B), sum), tapply(A, list(B, C), sum), apply(A, B, sum),
      sprintf("%5.2f|%s", A, B),
      sprintf("%03d", A), coef(lm(A ~ B)), resid(lm(A ~ B, weights = C)), coef(glm(A ~ B, poisson)),
      t.test(A, B)$p.value, t.test(A, mu = B)$p.value, wilcox.test(A, B, exact = FALSE)$p.value,
      shapiro.test(A)$p.value, fisher.test(A)$p.value, kruskal.test(A, B)$p.value,
      ks.test(A, B)$p.value,
      var.test(A, B)$p.value, cor.test(A, B)$p.value, mcnemar.test(A)$p.value,
      bartlett.test(A, B)$p.value,
      suppressWarnings(prop.test(A, B)$p.value), suppressWarnings(chisq.test(A)$p.value),
      Box.test(A, B)$p.value, weighted.mean(A, B, na.rm = TRUE), findInterval(A, B, TRUE, TRUE),
      A[B, ], A[B], `[<-`(d, A, B, value = C), `[<-`(d, A, value = B), rbind(d, A), d[1:2] * A,
      seq(A, length.out = B), unsplit(A, B), A - B, A +
        B, A < B, rev(A), c(A, B), max(A, B), unique(A), sort(A), A[[B]]
    )
  )
}
# nolint end

library_values <- function() {
  values <- sample_values()
  c(values, list(
    day = as.Date("2020-03-01") + c(3, 1, 1, 9, 40, 2), grade = ordered(values$s),
    pattern = "[ab]+|C$",
    chicks = ChickWeight[c(1:3, 20:22), ], span = as.difftime(2, units = "days"), format = "%s"
  ))
}
