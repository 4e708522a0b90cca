# Runs the test files that match the regular expression in FILTER, on the installed package.
testthat::test_dir("tests/testthat",
  filter = Sys.getenv("FILTER"), package = "simcarlo", load_package = "installed",
  reporter = "check"
)
