library(testthat)
library(simcarlo)

test_check("simcarlo")
