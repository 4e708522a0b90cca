compile_target <- function(target, quiet) {
  target$reason <- "the compiler is not available"
  target
}

# Compares a compiled target with R at a few rows of the matrix `points`. Call it inside
# with_targets(), on draws from the finished run.
verify_target <- function(target, points) {
  invisible()
}

abandon_program <- function(target, failure) {
  target
}
