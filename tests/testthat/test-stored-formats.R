test_that("fits of format 1 open whole and go on", {
  stored <- readRDS(test_path("fixtures", "format-1.rds"))
  for (name in names(stored$fits)) {
    fit <- stored$fits[[name]]
    expect_equal(summary(fit)$mean, unname(stored$means[, name]))
    expect_output(print(fit), "2 chains")
    longer <- mc_continue(fit, 5000)
    expect_identical(as.array(longer)[seq_len(nrow(fit$draws)), , ], as.array(fit)[, , ])
    expect_mean(longer, c(3, 3))
  }
})

test_that("integrals, distributions and kernels of format 1 work", {
  stored <- readRDS(test_path("fixtures", "format-1.rds"))
  for (integral in stored$integrals) {
    longer <- mc_continue(integral, 1e4)
    expect_within_mcse(longer$estimate, 1 / 6, longer$mcse)
  }
  set.seed(1)
  expect_equal(stored$density$q(0.5), log(2), tolerance = 1e-3)
  expect_mean(cbind(stored$density$r(1000), stored$dist$r(1000)), c(1, 3))
  expect_mean(mc_mcmc(function(x) -x^2, 0, kernel = stored$kernel), 0)
})

test_that("a checkpoint of format 1 resumes", {
  path <- test_path("fixtures", "format-1.checkpoint")
  expect_gt(length(read_checkpoint(path)$job$ahead), 0)
  fit <- mc_resume(path, checkpoint = NULL)
  expect_equal(dim(as.array(fit)), c(2000, 2, 2))
  expect_mean(fit, c(3, 3))
})
