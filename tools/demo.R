library(simcarlo)
set.seed(1)
q <- mc_rbeta(1e6, 2, 8) - mc_rbeta(1e6, 3, 75)
mc_estimate(q > 0)
fit <- mc_mcmc(
  function(y) log(y^3 * sin(y^4) * cos(y^5)),
  init = 0.5, n = 1e5, lower = 0, upper = 1, kernel = mc_metropolis()
)
mc_estimate(fit, function(y) y^2)
summary(fit)
