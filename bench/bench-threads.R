# What a second thread gains. Long sums and simulations have their own rows, in their areas.
source("bench/models.R", local = TRUE)

compare_threads <- function(case, work, rounds = 5) {
  seconds <- time_calls(work, function() with_threads(2, work()), rounds = rounds)
  report_pair(case, seconds[1], seconds[2], seconds[1] / seconds[2])
}

start_table("Two threads", c("Case", "One thread:", "Two threads:", "Times as fast:"))
compare_threads("A million gamma(29) draws", function() mc_rgamma(1e6, 29))
compare_threads("A million beta(3, 75) draws", function() mc_rbeta(1e6, 3, 75))
compare_threads("An integral with 10^8 points", function() {
  mc_integrate(function(x, y) cos(sqrt(x * y)), c(0, 0), c(5, 4), n = 1e8, method = "plain")
})
model <- benchmark_models()[[1]]
compare_threads("NUTS, 4 chains of 50,000", function() {
  withr::with_seed(1, sample_model(model, 5e4))
})
