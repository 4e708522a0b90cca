test_that("every bad argument of every function gives a result or a classed error", {
  skip_on_cran()
  withr::local_seed(1)
  withr::local_dir(withr::local_tempdir())
  withr::local_pdf(NULL)
  withr::local_options(cli.progress_show_after = Inf)
  cap <- mem.maxVSize()
  withr::defer(mem.maxVSize(cap))
  mem.maxVSize(2048)
  calls <- valid_calls(c("run.checkpoint", "draws.csv"))
  expect_setequal(names(calls), getNamespaceExports("simcarlo"))
  for (name in names(calls)) {
    outcomes <- sweep_function(name, calls[[name]])
    faults <- outcomes[outcomes != "ok"]
    expect(!length(faults), paste(names(faults), faults, sep = ": ", collapse = "\n"))
  }
})
