# R's own generator, which users' functions may draw from.

get_random_seed <- function() {
  globalenv()$.Random.seed
}

set_random_seed <- function(seed) {
  if (!is.null(seed)) assign(".Random.seed", seed, globalenv()) # nolint: object_name_linter.
}

forget_random_seed <- function() {
  if (!is.null(get_random_seed())) rm(".Random.seed", envir = globalenv())
}

keeping_seed <- function(code) {
  seed <- get_random_seed()
  # A session that had no seed must not be left with a predictable one.
  on.exit(if (is.null(seed)) forget_random_seed() else set_random_seed(seed))
  code
}

# Evaluates `code` under one fixed state of the generator, in any process.
with_fixed_seed <- function(code) {
  keeping_seed({
    set.seed(1, "Mersenne-Twister", "Inversion", "Rejection")
    code
  })
}
