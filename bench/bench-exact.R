report_section("Exact samplers, 10^6 draws with set-up")
n <- 1e6
log_beta <- function(p) 17 * log(p) + 63.4 * log(1 - p)
slope <- function(p) 17 / p - 63.4 / (1 - p)
seconds <- time_calls(
  density = function() mc_rdensity(n, log_beta, 0, 1),
  pinv = function() {
    Runuran::ur(Runuran::pinv.new(log_beta, lb = 0, ub = 1, islog = TRUE, center = 0.2), n)
  },
  ars = function() mc_rars(n, log_beta, 0, 1),
  unuran = function() Runuran::ur(Runuran::ars.new(log_beta, slope, lb = 0, ub = 1), n),
  tdr = function() {
    Runuran::ur(Runuran::tdr.new(log_beta, slope, lb = 0, ub = 1, islog = TRUE), n)
  },
  armspp = function() armspp::arms(n, log_beta, 0, 1, metropolis = FALSE)
)
report("mc_rdensity, Beta(18, 64.4)", seconds[["density"]], "Runuran's PINV", seconds[["pinv"]])
report("mc_rars, the same", seconds[["ars"]], "Runuran's ARS", seconds[["unuran"]])
report("mc_rars, the same", seconds[["ars"]], "Runuran's TDR", seconds[["tdr"]])
report("mc_rars, the same", seconds[["ars"]], "armspp", seconds[["armspp"]])

wave <- function(x) 2 * log(sin(pi * x))
seconds <- time_calls(
  ours = function() mc_rreject(n, wave, mc_dist("unif"), 0),
  base = function() {
    x <- runif(2.01 * n)
    x[runif(length(x)) < sin(pi * x)^2][seq_len(n)]
  }
)
report("mc_rreject, sin^2(pi x)", seconds[["ours"]], "vectorised base R", seconds[["base"]])
