test_that("the engine gives the reference outputs of xoshiro256++", {
  # From the authors' C code for the state (1, 2, 3, 4), as the rand_xoshiro crate lists them.
  reference <- c(
    "41943041", "58720359", "3588806011781223", "3591011842654386", "9228616714210784205",
    "9973669472204895162", "14011001112246962877", "12406186145184390807",
    "15849039046786891736", "10450023813501588000"
  )
  state <- c("1", "2", "3", "4")
  expect_identical(native_engine_outputs(state, 10, lanes = FALSE), reference)
  for (set in native_simd_choices()) {
    in_lanes <- with_simd(set, native_engine_outputs(state, 10, lanes = TRUE))
    expect_identical(in_lanes, rep(reference, each = 8), label = set)
  }
})

test_that("uniforms have 52 random bits, no ties, and are never 0 or 1", {
  set.seed(1)
  for (u in list(mc_runif(1e6), single_draws("unif", 1e6, 0:1))) {
    # A tie has probability 1e-4.
    expect_identical(anyDuplicated(u), 0L)
    whole <- u * 2^52 - 0.5
    expect_true(all(whole == floor(whole) & whole >= 0 & whole < 2^52))
    expect_fit(whole %% 64, function(q) (q + 1) / 64, 0:63)
  }
})

test_that("set.seed() decides the draws, under each of R's generators", {
  for (kind in c("Mersenne-Twister", "L'Ecuyer-CMRG", "Knuth-TAOCP-2002")) {
    draw <- function(seed) {
      withr::with_seed(seed, c(mc_rnorm(100), mc_rnorm(100)), .rng_kind = kind)
    }
    expect_identical(draw(1), draw(1))
    expect_identical(anyDuplicated(c(draw(1), draw(2))), 0L)
  }
})

test_that("no draws leave the seed alone", {
  set.seed(1)
  before <- globalenv()$.Random.seed
  mc_rnorm(0)
  expect_identical(globalenv()$.Random.seed, before)
})

test_that("neighbouring draws, lanes, blocks and seeds are independent", {
  set.seed(2)
  z <- mc_rnorm(5e4 + 16384)
  for (lag in c(1, 8, 16, 1024, 16384)) expect_independent(z[1:5e4], z[1:5e4 + lag])
  first <- vapply(1:5000, function(seed) {
    set.seed(seed)
    mc_runif(1)
  }, 0)
  expect_stats_law(first, "unif")
  expect_independent(first[-1], first[-5000])
})

test_that("every instruction set gives the same bits", {
  sets <- setdiff(native_simd_choices(), "portable")
  skip_if(length(sets) == 0, "This processor has only the portable path")
  calls <- variate_calls()
  for (name in names(calls)) {
    draw <- function() lapply(c(1, 9, 53, 20003), calls[[name]])
    portable <- with_simd("portable", draw())
    for (set in sets) {
      expect_true(identical(with_simd(set, draw()), portable, num.eq = FALSE), label = name)
    }
  }
})

test_that("every number of threads gives the same bits", {
  calls <- variate_calls()
  for (name in names(calls)) {
    draw <- function(threads) with_threads(threads, calls[[name]](140001))
    expect_true(identical(draw(2), draw(1), num.eq = FALSE), label = name)
  }
})

test_that("threads work in forked processes, after the parent has used them", {
  skip_on_os("windows")
  skip_if_not_installed("parallel")
  withr::local_options(simcarlo.threads = 2)
  total <- function(seed) withr::with_seed(seed, sum(mc_rgamma(3e5, 2)))
  in_parent <- lapply(1:2, total)
  expect_identical(parallel::mclapply(1:2, total, mc.cores = 2), in_parent)
  unseeded <- parallel::mclapply(1:2, function(i) sum(mc_rgamma(3e5, 2)), mc.cores = 2)
  expect_false(unseeded[[1]] == unseeded[[2]])
})

test_that("requests that cannot be met are refused", {
  expect_error(mc_rnorm(1e15), class = "simcarlo_error_memory")
  expect_error(mc_rmvnorm(2e9, numeric(1000)), class = "simcarlo_error_memory")
  expect_error(with_threads(0, mc_rnorm(1e6)), class = "simcarlo_error_argument")
})
