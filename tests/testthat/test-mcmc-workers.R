test_that("workers give the draws of one process, with the function's globals", {
  run <- local_script({
    centre <- c(1, 2)
    distance <- function(x) sum((x - centre)^2) + 0 * runif(1)
    function(...) {
      set.seed(1)
      list(
        simcarlo::mc_mcmc(function(x) -distance(x), c(0, 0), chains = 3, compile = "never", ...),
        simcarlo::mc_mcmc(function(x) -sum((x - centre)^2), c(0, 0), ...)
      )
    }
  })
  draws <- function(...) lapply(run(...), as.array)
  here <- list(draws(n = 300), draws(tol = 0.02))
  local_workers(workers = 2)
  expect_identical(list(draws(n = 300), draws(tol = 0.02)), here)
  path <- withr::local_tempfile()
  expect_identical(draws(n = 300, checkpoint = path), here[[1]])
  expect_identical(as.array(mc_resume(path)), here[[1]][[2]])
  expect_identical(lapply(lapply(run(n = 100), mc_continue, 200), as.array), here[[1]])
})

test_that("a socket cluster and a batch scheduler do too", {
  run <- function() {
    set.seed(2)
    as.array(mc_mcmc(function(x) -x^2, 0, n = 100, chains = 2))
  }
  here <- run()
  skip_if_not_installed("future.batchtools")
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  local_workers("cluster", workers = cluster)
  expect_identical(run(), here)
  withr::local_options(future.cache.path = withr::local_tempdir())
  local_workers(future.batchtools::batchtools_local)
  expect_identical(run(), here)
})

test_that("an error on a worker keeps its place and everyone's work", {
  local_workers(workers = 2)
  fragile <- function(x) if (x > 9) stop("too far") else -abs(x)
  run <- function() {
    withr::with_seed(
      3, mc_mcmc(fragile, list(0, 0), n = 1e6, kernel = mc_metropolis(0.5), compile = "never")
    )
  }
  error <- expect_error(run(), "too far", class = "simcarlo_error_function")
  expect_true(error$point > 9 && error$chain %in% 1:2 && error$iteration > 1)
  expect_gt(max(chain_iterations(mc_partial()$state$states)), error$iteration / 3)
})

test_that("the share of a worker that dies is run again", {
  flag <- withr::local_tempfile()
  main <- Sys.getpid()
  f <- function(x) {
    if (Sys.getpid() != main && abs(x) > 2.5 && dir.create(flag, showWarnings = FALSE)) {
      tools::pskill(Sys.getpid(), tools::SIGKILL)
    }
    -x^2 / 2
  }
  run <- function() withr::with_seed(4, as.array(mc_mcmc(f, 0, n = 300, compile = "never")))
  here <- run()
  local_workers(workers = 2)
  expect_warning(there <- run(), class = "simcarlo_warning_worker")
  expect_identical(there, here)
})
