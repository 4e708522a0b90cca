# Prints the compiler flags that find the headers of R, Rcpp and Armadillo.
linked <- vapply(
  c("Rcpp", "RcppArmadillo"), function(name) system.file("include", package = name), ""
)
cat(paste("-isystem", c(R.home("include"), linked)))
