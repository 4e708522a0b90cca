#' @keywords internal
#' @useDynLib simcarlo, .registration = TRUE
#' @importFrom Rcpp sourceCpp
"_PACKAGE"

# What the package remembers within one R process.
session <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  native_initialise()
  native_set_simd(Sys.getenv("SIMCARLO_SIMD"))
}
