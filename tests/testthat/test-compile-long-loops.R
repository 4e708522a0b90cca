point <- c(0.7, -0.4, 0.3)
n <- 700
y <- sin(seq_len(n)^2)
patchy <- replace(y, seq(1, n, 9), NA)
group <- rep_len(c(2L, 1L, 3L, 3L, 1L), n)
design <- matrix(cos(seq_len(3 * n)), n)

# `f` follows R, and no loop is left of it.
expect_vectorised <- function(f, ...) {
  target <- expect_faithful(f, point, ...)
  expect_false(target$traits[["loops"]])
  expect_lt(target$steps, 40)
}

test_that("turns that are independent, or only add up, become vector operations", {
  expect_vectorised(function(x) {
    total <- 0
    for (i in 1:n) total <- total + dnorm(y[i], sum(design[i, ] * x), log = TRUE) - x[group[i]]
    total / n
  })
  expect_vectorised(function(x) {
    total <- count <- 0
    for (i in seq_along(y)) {
      if (is.na(patchy[i])) next
      count <- count + 1
      step <- if (i > 1) y[i] - y[i - 1] else 0
      if (group[i] == 1) total <- total + patchy[i] * x[1] else total <- total - exp(step * x[2])
    }
    total / count
  })
  expect_vectorised(function(x) {
    terms <- numeric(n)
    for (i in n:1) if (y[i] > x[1]) terms[i] <- sqrt(y[i] - x[1])^3 else terms[i] <- x[2] * y[i]
    mean(terms) + i
  })
  expect_vectorised(function(x) mean(sapply(1:n, function(i) plogis(design[i, ] %*% x))))
  expect_vectorised(function(x) mean(vapply(y, function(z) c(z * x[1], cos(z + x[2])), c(0, 0))^2))
  expect_vectorised(function(x) mean(apply(design, 1, function(row) max(row * x))))
})

test_that("a linear recursion becomes one operation", {
  expect_vectorised(function(x) {
    variance <- rep(1, n)
    for (t in 2:n) variance[t] <- x[1]^2 + (y[t - 1] - x[2])^2 + tanh(x[3]) * variance[t - 1]
    mean(log(variance^2))
  })
})

test_that("a moving window has a known length", {
  expect_vectorised(function(x) {
    total <- 0
    for (t in 4:n) total <- total + (y[t] - sum(x * y[(t - 1):(t - 3)]))^2
    for (j in 1:(n / 2)) total <- total + max(y[(2 * (j - 1) + 1):(j * 2L)] * x[1:2])
    total / n
  })
})

test_that("a loop that returns a fixed value is tested once, and the first event decides", {
  f <- function(x) {
    h <- 1
    total <- 0
    for (t in 1:n) {
      h <- x[1] + 0.5 * h + x[2] * (t > 300)
      if (h <= 0) return(-Inf)
      if (t > x[3] + 2 * n) stop("late")
      total <- total - log(h) - y[t]^2 / h
    }
    total / n
  }
  expect_vectorised(f, also = rbind(c(1, -2, 0), c(1, -2, 400 - 2 * n)), spread = 0.05)
  fast <- mc_compile(f, point)
  expect_error(fast(c(1, -2, 200 - 2 * n)), "late")
  expect_error(fast(c(NaN, 0, 0)), "TRUE/FALSE")
  expect_true(compiled_target(f, point)$traits[["continuous"]])
})

test_that("tiny matrices are factored in scalar code, as R does it", {
  for (order in 1:5) {
    base <- matrix(sin(seq_len(order^2)^2), order)
    right <- matrix(cos(seq_len(2 * order)), order)
    expect_faithful(function(x) {
      total <- 0
      for (t in 1:40) {
        a <- base[order:1, , drop = FALSE] * x[1] + diag(x[2] + 3 * sign(y[t]), order)[, order:1]
        root <- chol(crossprod(a) + diag(order))
        total <- total + det(a) / 3^order + sum(solve(a, right * x[3])) +
          sum(backsolve(root, right) * backsolve(root, right, transpose = TRUE))
      }
      total / 40
    }, point, spread = 0.1)
  }
  f <- function(x) sum(solve(matrix(c(x[1], 1, 1, x[2]), 2), c(1, x[3])) * 1:2) + exp(x[1] * x[2])
  expect_faithful(f, point, also = rbind(c(0, 0, 1), c(1e-9, 2, 1)))
  fast <- mc_compile(f, point)
  expect_equal(fast(c(1, 1 + 1e-13, 2)), f(c(1, 1 + 1e-13, 2)), tolerance = 1e-2)
  expect_error(fast(c(1, 1, 2)), "singular")
  expect_error(mc_compile(function(x) sum(chol(diag(x))), 1:2)(c(1, -1)), "positive")
})

test_that("other recursions keep a loop, with the same bits from either back end", {
  moves <- matrix(c(0.9, 0.2, 0.1, 0.8), 2)
  models <- list(
    function(x) {
      h <- y
      for (t in 4:n) h[t] <- y[t] + tanh(x[1]) * h[t - 1] / 2 + sin(x[2] * h[t - 3]) / 3
      mean(h^2)
    },
    function(x) {
      a <- c(0.5, 0.5)
      total <- 0
      for (t in 1:n) {
        a <- drop(a %*% moves) * dnorm(y[t], x[1:2], exp(x[3]))
        total <- total + log(sum(a))
        a <- a / sum(a)
      }
      total / n
    },
    function(x) {
      level <- total <- 0
      spread <- 10
      for (t in 1:n) {
        spread <- spread + exp(x[1])
        if (is.na(patchy[t])) next
        gain <- spread / (spread + exp(x[2]))
        total <- total + dnorm(patchy[t], level, sqrt(spread + exp(x[2])), log = TRUE)
        level <- level + gain * (patchy[t] - level)
        spread <- (1 - gain) * spread
      }
      total / n
    },
    function(x) {
      sums <- numeric(3)
      for (i in 1:n) {
        sums[group[i]] <- sums[group[i]] / 2 + exp(x[group[i]] * y[i])
        if (sums[1] > 1e6) return(-Inf)
      }
      sum(sums)
    }
  )
  points <- rbind(point, c(NA, 1, NaN), c(800, -800, 0), c(Inf, 0, -Inf))
  for (f in models) {
    target <- expect_faithful(f, point)
    expect_true(target$traits[["loops"]])
    expect_identical(back_end_differences(target, points), character())
  }
})

test_that("machine code is made where it can be, and is never writable", {
  skip_if_not(Sys.info()[["sysname"]] == "Linux" && R.version$arch == "x86_64")
  skip_if_not(any(grepl("\\bavx\\b", readLines("/proc/cpuinfo"))))
  open_pages <- function() sum(grepl("^\\S+ .wx", readLines("/proc/self/maps")))
  before <- open_pages()
  target <- compiled_target(function(x) {
    for (i in 1:5000) x <- cos(x)
    x
  }, 1)
  expect_true(target$traits[["machine_code"]])
  expect_equal(open_pages(), before)
})

test_that("scalar code gives each thread and forked process the same numbers", {
  skip_on_os("windows")
  f <- function(x) {
    u <- total <- 0
    for (t in 1:n) {
      u <- sin(u + x[1] * y[t]) / 2
      total <- total + u^2
    }
    -total / n - sum(x^2)
  }
  run <- function(threads) {
    withr::local_options(simcarlo.threads = threads)
    withr::local_seed(1)
    suppressWarnings(mc_mcmc(f, c(0.1, 0.2), n = 50, warmup = 50, compile = "always"))$draws
  }
  expect_identical(run(2), run(1))
  fast <- mc_compile(f, c(0.1, 0.2))
  forked <- parallel::mclapply(1:2, function(k) fast(c(k, 1)), mc.cores = 2)
  expect_identical(forked, lapply(1:2, function(k) fast(c(k, 1))))
})

test_that("an inner loop may read, change or replace the array of an outer one", {
  inner_loops <- alist(
    for (j in 1:60) kept[j] <- h[j] * sin(x[2] * y[j]),
    for (j in 1:60) h[j] <- h[j] * cos(x[2] * y[j]),
    for (j in 1:60) h <- h * 0.99 + sin(x[2] * y[j]) / 100
  )
  for (inner in inner_loops) {
    expect_faithful(eval(bquote(function(x) {
      h <- kept <- y[1:60]
      for (i in seq_len(2 + (x[1] > -5))) {
        h[i] <- x[3] * i
        .(inner)
        h[i + 1] <- x[1]
      }
      sum(h) + sum(kept^2)
    })), point)
  }
})

test_that("what needs known indices is unrolled after all", {
  expect_faithful(function(x) {
    path <- c()
    for (i in 1:n) path[i] <- exp(sin(y[i] * x[1] + x[2]))
    mean(path)
  }, point)
  expect_faithful(function(x) {
    total <- 0
    for (i in 1:n) {
      if (total > 1e9) return(-Inf)
      total <- total + exp(sin(x[1] * y[i])) * sum(x[-group[i]])
    }
    total / n
  }, point)
  expect_faithful(function(x) {
    kept <- total <- 0
    for (i in 1:n) {
      total <- total + exp(sin(x[1] * y[i]))
      if (y[i] > 0.99) kept <- kept + 1
    }
    sum(rep(total / n, kept))
  }, point)
  ragged <- function(x) sum(unlist(sapply(1:40, function(i) rep(x[1], 1 + (i > 30)))))
  expect_faithful(ragged, point)
  named <- mc_compile(function(x) sapply(1:40, function(i) x["b"] * i), c(a = 1, b = 2))
  expect_identical(named(c(a = 1, b = 2)), sapply(1:40, function(i) c(b = 2) * i))
})

test_that("a vectorised loop fails where R does", {
  fast <- mc_compile(function(x) {
    total <- 0
    for (i in 1:n) {
      if (y[i] > 2 + x[1]) stop("too large")
      if (sqrt(x[2] + 3 + y[i]) > 1) total <- total + x[3 + x[3] * y[i]^2]
    }
    total
  }, point, compile = "always")
  expect_error(fast(c(-1.5, 0, 0)), "too large")
  expect_error(suppressWarnings(fast(c(0, -2.5, 0))), "TRUE/FALSE")
  expect_identical(fast(c(0, 0, 5)), NA_real_)
})

test_that("a loop over groups takes each group's rows alone", {
  rows <- 2e5
  g <- rep_len(1:100, rows)
  z <- cos(seq_len(rows))
  target <- compiled_target(function(x) {
    total <- 0
    for (j in 1:100) total <- total + sum(dnorm(z[g == j], x[j], log = TRUE))
    total
  }, sin(1:100))
  expect_false(target$traits[["loops"]])
  expect_equal(
    simcarlo:::native_run_program(target$program, sin(1:100), TRUE, FALSE)[-1],
    c(rowsum(z - sin(g), g))
  )
})

test_that("the sums of many groups become one sum, however they are added up", {
  g <- 1 + (seq_len(n)^2 %% 101) %% 30
  hit <- as.numeric(y > 0)
  expect_vectorised(function(x) {
    total <- 0
    for (j in 1:30) total <- total + sum(dt(y[g == j] - x[1] * j, 4, log = TRUE)) - (x[2] + j)^2
    total / n
  })
  expect_vectorised(function(x) {
    loss <- 0
    for (j in 1:30) {
      rows <- which(g == j)
      loss <- loss - sum(dbinom(hit[rows], 1, plogis(x[1] + x[2] * j * y[rev(rows)]), log = TRUE))
    }
    loss / n
  })
  expect_vectorised(function(x) {
    one <- function(z) sum(dnorm(z, x[1] * z[1], exp(x[2]), log = TRUE)) + cos(x[3] * z[1])
    sum(sapply(split(y, g), one)) / n
  })
  # These sums are needed one by one.
  expect_faithful(function(x) {
    parts <- sapply(1:30, function(j) sum(cos(y[g == j] * x[1])))
    (sum(parts) + max(parts) * x[2]) / n
  }, point)
})

test_that("a while loop that counts becomes vector operations, and leaves R's counter", {
  expect_vectorised(function(x) {
    total <- 0
    i <- 1
    while (i <= length(y)) {
      total <- total + cos(y[i] * x[1])
      i <- i + 1
    }
    total / n + i * x[2]
  })
  expect_vectorised(function(x) {
    total <- i <- 0L
    while (i < n - 0.5) {
      before <- i
      i <- i + 1L
      total <- total + cos(y[i] * x[1] + before)
    }
    total / n + i * x[2] + is.integer(i)
  })
})

test_that("a while loop that only seems to count takes R's number of turns", {
  loop <- function(test, step, start = 1) {
    eval(bquote(function(x) {
      total <- 0
      i <- .(start)
      last <- 300
      limit <- function() last
      while (.(test)) {
        total <- total + cos(i * x[1])
        .(step)
        i <- i + 1
      }
      total / 100 + i * x[2]
    }))
  }
  for (f in list(
    loop(quote(i <= last), quote(last <- last - 1)),
    loop(quote(i <= limit()), quote(last <- last - 1)),
    loop(quote(i <= last), quote(if (i %% 7 == 0) i <- i + 1)),
    loop(quote(i <= last), quote(i <- i + 1)),
    loop(quote(i <= last), quote(if (total > 1.1 && i > 100) break)),
    loop(quote(i < last), NULL, start = 0.25),
    loop(quote(i <= last), NULL, start = 400)
  )) {
    expect_faithful(f, point)
  }
})

test_that("draws in a long loop are fresh in each turn", {
  walk <- mc_compile(function(x) {
    kept <- 0
    for (i in 1:2000) {
      x <- 0.5 * x + rnorm(1)
      if (i %% 2 == 0) kept <- kept + runif(1)
    }
    c(x, kept)
  }, 0, compile = "always")
  set.seed(1)
  draws <- replicate(2000, walk(0))
  spread <- c(4 / 3, 1000 / 12)
  expect_within_mcse(rowMeans(draws), c(0, 500), sqrt(spread / 2000))
  expect_within_mcse(apply(draws, 1, var), spread, spread * sqrt(2 / 2000))
})
