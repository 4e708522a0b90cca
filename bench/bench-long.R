# Checkpoints, interrupts, memory and workers.
source("bench/models.R", local = TRUE)
model <- simulated_models()$regression
sample_long <- function(n, ...) {
  mc_mcmc(model$log_density, model$init, lower = model$lower, n = n, ...)
}
show_percent <- function(share) sprintf("%.1f%%", 100 * share)

report_section("Long runs")
# Differences between two timed runs would drown in noise, so the saves themselves are timed.
saving_share <- function(...) {
  clock <- new.env()
  clock$total <- 0
  for (name in c("open_checkpoint", "save_checkpoint")) {
    suppressMessages(trace(name,
      bquote(assign("began", Sys.time(), .(clock))),
      exit = bquote(evalq(total <- total + as.numeric(Sys.time() - began, "secs"), .(clock))),
      print = FALSE, where = asNamespace("simcarlo")
    ))
  }
  on.exit(
    suppressMessages(
      untrace(c("open_checkpoint", "save_checkpoint"), where = asNamespace("simcarlo"))
    )
  )
  seconds <- system.time(sample_long(..., checkpoint = withr::local_tempfile()))[["elapsed"]]
  clock$total / seconds
}
shares <- c(
  "uncompiled" = saving_share(2e4, compile = "never"),
  "compiled NUTS, thinned by 100" = saving_share(2e4, thin = 100),
  "compiled NUTS, every draw kept" = saving_share(1e6)
)
for (case in names(shares)) {
  report(
    paste("Time in checkpoints:", case), shares[[case]], "the limit", 0.05, 1, show = show_percent
  )
}

child <- callr::r_bg(function() {
  options(simcarlo.threads = 2)
  simcarlo::mc_mcmc(function(x) -sum(x^2), numeric(10), thin = 1e6)
  Sys.time()
})
Sys.sleep(3)
sent <- Sys.time()
invisible(child$interrupt())
child$wait()
report(
  "From an interrupt to the fit", as.numeric(child$get_result() - sent, "secs"), "the limit", 1, 1
)

wide <- peak_growth(function() simcarlo::mc_mcmc(function(x) -sum(x^2), numeric(1000)))
report("Memory for a 1,000-dimensional normal", wide, "its draws alone", 8e7, show = show_megabytes)
endless <- peak_growth(function() {
  simcarlo::mc_mcmc(function(x) -x^2, 0, n = 2.5e8, batch = 1e6, kernel = simcarlo::mc_metropolis())
})
report("Memory for 10^9 steps in batches", endless, "their draws", 8e9, show = show_megabytes)

# One seed, so that both do the same work. Starting the workers is not timed.
cluster <- parallelly::makeClusterPSOCK(2)
uncompiled <- function(...) {
  future::plan(...)
  withr::with_seed(1, sample_long(1e5, compile = "never"))
}
seconds <- time_calls(
  function() uncompiled("cluster", workers = cluster), function() uncompiled("sequential"),
  rounds = 3
)
report("Four uncompiled chains on two workers", seconds[1], "one process", seconds[2], 1.7)
parallel::stopCluster(cluster)
