# Loops over rows beside their vectorised forms, and how they grow with the data.

loop_models <- function(n) {
  design <- matrix(stats::rnorm(5 * n), n)
  x <- design[, 1]
  y <- stats::rnorm(n)
  counts <- stats::rpois(n, 1)
  g <- sample(100, n, replace = TRUE)
  patchy <- ifelse(stats::runif(n) < 0.1, NA, y)
  seen <- !is.na(patchy)
  list(
    "`for`, normal" = c(function(p) {
      total <- 0
      for (i in 1:n) total <- total + dnorm(y[i], p[1] + p[2] * x[i], p[3], log = TRUE)
      total
    }, function(p) sum(dnorm(y, p[1] + p[2] * x, p[3], log = TRUE))),
    "`sapply`, rows of a matrix" = c(function(p) {
      sum(sapply(1:n, function(i) dpois(counts[i], exp(sum(design[i, ] * p[1:5])), log = TRUE)))
    }, function(p) sum(dpois(counts, exp(design %*% p[1:5]), log = TRUE))),
    "`for`, missing values" = c(function(p) {
      total <- 0
      for (i in 1:n) if (!is.na(patchy[i])) total <- total + dt(patchy[i] - p[g[i]], 4, log = TRUE)
      total
    }, function(p) sum(dt(patchy[seen] - p[g[seen]], 4, log = TRUE))),
    "`for`, a branch" = c(function(p) {
      total <- 0
      for (r in y - p[1]) total <- total + if (abs(r) < 1) r^2 / 2 else abs(r) - 0.5
      total
    }, function(p) sum(ifelse(abs(y - p[1]) < 1, (y - p[1])^2 / 2, abs(y - p[1]) - 0.5))),
    "`while`, counting" = c(function(p) {
      total <- 0
      i <- 1
      while (i <= n) {
        total <- total + dt(y[i] - p[1], 4, log = TRUE)
        i <- i + 1
      }
      total
    }, function(p) sum(dt(y - p[1], 4, log = TRUE))),
    "`for`, 100 groups" = c(function(p) {
      total <- 0
      for (j in 1:100) total <- total + sum(dt(y[g == j] - p[j], 4, log = TRUE))
      total
    }, function(p) sum(dt(y - p[g], 4, log = TRUE)))
  )
}

point <- seq(0.1, 0.3, length.out = 100)

# The seconds to translate each form, and for its value and gradient.
time_forms <- function(forms, n) {
  vapply(forms, function(f) {
    translation <- bench::system_time(
      built <- simcarlo:::native_compile(f, list(point), list(), FALSE, TRUE)
    )
    run <- if (n < 1e5) {
      function() simcarlo:::native_evaluate_repeatedly(built, point, TRUE, 1000)
    } else {
      function() simcarlo:::native_run_program(built$program, point, TRUE, FALSE)
    }
    seconds <- time_calls(run, rounds = 3, round_seconds = 0.03) / if (n < 1e5) 1000 else 1
    c(translation = as.numeric(translation[["real"]]), gradient = seconds)
  }, numeric(2))
}

sizes <- c(500, 5001, 1e5, 1e6)
times <- lapply(sizes, function(n) lapply(loop_models(n), time_forms, n))
cases <- names(times[[1]])

report_section("Value and gradient of a loop over rows")
for (case in cases) {
  for (k in seq_along(sizes)) {
    seconds <- times[[k]][[case]]["gradient", ]
    rows <- format(sizes[k], big.mark = ",", scientific = FALSE)
    report(sprintf("%s, %s rows", case, rows), seconds[1], "Vectorised", seconds[2])
  }
}

start_table("A loop over more rows", c("Case", "100,000 rows:", "1,000,000 rows:", "Growth:"))
for (case in cases) {
  for (part in c("gradient", "translation")) {
    seconds <- vapply(times[3:4], function(all) all[[case]][part, 1], 0)
    report_pair(paste0(case, ", ", part), seconds[1], seconds[2])
  }
}
