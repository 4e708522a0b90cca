# Rscript tools/figure.R draws the picture in the README.
library(simcarlo)
set.seed(1)
log_g <- function(y) log(y^3 * sin(y^4) * cos(y^5))
fit <- mc_mcmc(log_g, init = c(y = 0.5), lower = 0, upper = 1)
grDevices::png("man/figures/fit.png", width = 1200, height = 400, res = 130)
plot(fit, c("trace", "histogram", "running"), truth = mc_density(log_g, 0, 1))
invisible(grDevices::dev.off())
