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

# Made by tools/fixtures.R, for each format that has been released.
for (file in dir(test_path("fixtures"), "-runs[.]rds$", full.names = TRUE)) {
  format <- sub("-runs.rds", "", basename(file), fixed = TRUE)
  stored <- readRDS(file)

  test_that(paste("fits of", format, "print, plot and go on"), {
    withr::local_pdf(NULL)
    for (fit in stored$fits) {
      expect_output(print(fit), "2 chains")
      expect_no_error(suppressWarnings(plot(fit, "trace")))
      if (!fit$complete) fit <- mc_continue(fit)
      longer <- suppressWarnings(mc_continue(fit, 2000))
      expect_identical(longer$draws[seq_len(nrow(fit$draws)), , ], fit$draws[, , ])
      expect_mean(longer, c(3, 3))
      expect_equal(longer$compiled, fit$compiled)
      expect_equal(dim(longer$log_density), dim(longer$draws)[1:2])
      # What the fit did not record is NA, and never left uninitialised.
      if (is.null(fit$log_density)) expect_true(all(is.na(longer$log_density[1:4, ])))
    }
  })

  test_that(paste("integrals of", format, "print, plot and go on as their own release did"), {
    withr::local_pdf(NULL)
    if (format == "format-1") local_format_1_globals()
    for (name in names(stored$integrals)) {
      result <- stored$integrals[[name]]
      expect_output(print(result), "Method")
      expect_no_error(plot(result))
      longer <- if (result$complete) mc_continue(result, 1000) else mc_continue(result)
      expect_equal(unname(longer$estimate), stored$continued[[name]], tolerance = 1e-9)
      expect_within_mcse(longer$estimate, 1 / 6, longer$mcse)
      expect_equal(longer$compiled, result$compiled)
    }
    expect_length(mc_resample(5, stored$integrals$importance), 5)
  })

  test_that(paste("samplers and checkpoints of", format, "work"), {
    withr::local_pdf(NULL)
    set.seed(1)
    for (part in stored[c("dist", "density", "kernel")]) expect_output(print(part))
    expect_no_error(plot(stored$density))
    expect_mean(cbind(stored$density$r(1000), stored$dist$r(1000)), c(1, 2))
    expect_mean(mc_mcmc(function(x) -x^2, c(x = 0), kernel = stored$kernel), 0)
    resume <- function(name) {
      path <- test_path("fixtures", sprintf("%s-%s.checkpoint", format, name))
      if (file.exists(path)) suppressWarnings(mc_resume(path, checkpoint = NULL))
    }
    finished <- resume("finished")
    expect_identical(finished$draws, stored$finished)
    expect_mean(mc_continue(finished, 2000), c(3, 3))
    if (format == "format-1") return()
    expect_mean(mc_continue(stored$simulation, 5000), 1 / 6)
    expect_mean(mc_continue(stored$supported, 2000), c(1:3 / 6, 3))
    expect_mean(mc_continue(stored$hierarchical, 2000), 0, function(v) v)
    expect_mean(resume("chains"), c(3, 3))
    integral <- resume("integral")
    expect_within_mcse(integral$estimate, 1 / 6, integral$mcse)
  })
}

# Made by tools/fixtures-models.R.
for (file in dir(test_path("fixtures"), "-models[.]rds$", full.names = TRUE)) {
  stored <- readRDS(file)

  test_that(paste("the fits in", basename(file), "go on with what their warm-up learned"), {
    for (fit in c(stored$noncentred, stored$others)) {
      expect_output(print(fit), "1 chain")
      longer <- suppressWarnings(mc_continue(fit, 2000))
      expect_identical(longer$draws[1:5, , ], fit$draws[, , ])
      expect_mean(longer, c(0, 1), function(v) c(v, v^2))
    }
    for (fit in stored$noncentred) {
      expect_gt(sum(mc_continue(fit, 1)$state$states[[1]]$report$kernels$noncentred), 0)
    }
  })

  test_that(paste("the results in", basename(file), "that came from a fit work"), {
    expect_output(print(stored$evidence), "marginal likelihood")
    expect_within_mcse(as.numeric(stored$evidence), 0, stored$evidence$mcse)
    expect_mean(stored$derived, 2, function(y) y^2)
    longer <- mc_continue(stored$importance, 5000)
    expect_within_mcse(longer$estimate, 1, longer$mcse)
  })
}
