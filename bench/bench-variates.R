# Variates beside stats, dqrng and mvnfast.
n <- 1e6

# Times the stats function and its twin on the same arguments.
compare_twin <- function(family, case, ...) {
  ours <- match.fun(paste0("mc_r", family))
  theirs <- match.fun(paste0("r", family))
  seconds <- time_calls(
    function() ours(n, ...), function() theirs(n, ...),
    rounds = 3, round_seconds = 0.1
  )
  report(case, seconds[1], paste0("r", family), seconds[2])
}

report_section("Variates: a million draws with scalar parameters")
for (family in c("unif", "norm", "exp")) {
  ours <- match.fun(paste0("mc_r", family))
  base <- match.fun(paste0("r", family))
  peer <- getExportedValue("dqrng", paste0("dqr", family))
  seconds <- time_calls(function() ours(n), function() base(n), function() peer(n))
  report(family, seconds[1], paste0("r", family), seconds[2])
  report(family, seconds[1], paste0("dqrng::dqr", family), seconds[3])
}
compare_twin("gamma", "gamma(29)", 29)
compare_twin("gamma", "gamma(1.5)", 1.5)
compare_twin("gamma", "gamma(0.5)", 0.5)
compare_twin("beta", "beta(3, 75)", 3, 75)
compare_twin("beta", "beta(0.5, 0.5)", 0.5, 0.5)
compare_twin("beta", "beta(0.5, 5)", 0.5, 5)
compare_twin("chisq", "chisq(5)", 5)
compare_twin("t", "t(5)", 5)
compare_twin("f", "f(5, 10)", 5, 10)
compare_twin("cauchy", "cauchy")
compare_twin("lnorm", "lnorm")
compare_twin("logis", "logis")
compare_twin("weibull", "weibull(2)", 2)
compare_twin("binom", "binom(10, 0.3)", 10, 0.3)
compare_twin("binom", "binom(1000, 0.3)", 1000, 0.3)
compare_twin("pois", "pois(0.5)", 0.5)
compare_twin("pois", "pois(50)", 50)
compare_twin("pois", "pois(1e8)", 1e8)
compare_twin("geom", "geom(0.2)", 0.2)
compare_twin("nbinom", "nbinom(5, 0.3)", 5, 0.3)
compare_twin("multinom", "multinom(5, 4 categories)", 5, 1:4)
compare_twin("multinom", "multinom(100, 4 categories)", 100, 1:4)

report_section("Variates: a million draws, each with its own parameters")
shape <- stats::runif(n, 0.5, 20)
other <- stats::runif(n, 0.5, 20)
prob <- stats::runif(n, 0.05, 0.95)
size <- sample.int(200, n, replace = TRUE)
compare_twin("unif", "unif", -shape, other)
compare_twin("exp", "exp", shape)
for (family in c("norm", "gamma", "beta", "f", "cauchy", "lnorm", "logis", "weibull")) {
  compare_twin(family, family, shape, other)
}
compare_twin("chisq", "chisq", shape)
compare_twin("t", "t", shape)
compare_twin("binom", "binom, sizes to 200", size, prob)
compare_twin("binom", "binom, size 1", 1, prob)
compare_twin("pois", "pois, means to 20", shape)
compare_twin("pois", "pois, means to 200", size)
compare_twin("geom", "geom", prob)
compare_twin("nbinom", "nbinom", shape, prob)

report_section("Variates: other cases")
seconds <- time_calls(
  function() for (i in 1:1e4) mc_rnorm(1), function() for (i in 1:1e4) rnorm(1)
) / 1e4
report("one normal draw, in an R loop", seconds[1], "rnorm", seconds[2])

sigma <- 0.5^abs(outer(1:10, 1:10, "-"))
seconds <- time_calls(
  function() mc_rmvnorm(n, 1:10, sigma), function() mvnfast::rmvn(n, 1:10, sigma),
  rounds = 3
)
report("a million normal vectors of 10", seconds[1], "mvnfast::rmvn", seconds[2])

weights <- stats::runif(1000)
seconds <- time_calls(
  function() mc_rdiscrete(n, weights), function() sample.int(1000, n, TRUE, weights),
  rounds = 3
)
report("a million of 1,000 weighted values", seconds[1], "sample.int", seconds[2])
