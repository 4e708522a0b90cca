# The gradients of the mid-sized models beside RTMB, both called from R. RTMB gets the best of its
# tape settings, and of the model as written and rewritten for it. Its taping is not timed.

# RTMB's functions replace R's only where the models are read for it. Byte code would bypass them.
invisible(compiler::enableJIT(0))
read_models <- function(parent) {
  scope <- new.env(parent = parent)
  sys.source("bench/mid-sized/models.R", scope, keep.source = FALSE)
  scope$mid_sized_models()
}
overloads <- list2env(
  sapply(getNamespaceExports("RTMB"), getExportedValue, ns = "RTMB", simplify = FALSE),
  parent = globalenv()
)
# These differ from R's only while a tape is being made.
overload <- function(name) makeActiveBinding(name, function() RTMB::ADoverload(name), overloads)
invisible(lapply(c("c", "[<-", "diag<-"), overload))
models <- read_models(globalenv())
taped_models <- read_models(overloads)

rewritten <- alist(
  logistic = {
    loss <- 0
    for (j in 1:k) loss <- loss + ((1 - 2 * y) * x[, j]) * p[j]
    sum(dnorm(p, 0, 3, log = TRUE)) - sum(log(1 + exp(loss)))
  },
  irt = {
    logit <- exp(p[pupils + items + 1:items])[item] * (p[pupil] - p[pupils + item])
    sum(dnorm(p, 0, scales, log = TRUE)) - sum(log(1 + exp((1 - 2 * y) * logit)))
  },
  gp = dmvnorm(y, 0, covariance(p), log = TRUE) + sum(dnorm(p, log = TRUE))
)

# Seconds for a gradient, or Inf if RTMB cannot tape this form with these settings.
time_tape <- function(f, point, gradient, atomic, vectorize) {
  RTMB::TapeConfig(atomic = atomic, vectorize = vectorize)
  # A function that RTMB does not know may only warn, and lose the derivatives.
  tape <- tryCatch(RTMB::MakeTape(f, point), error = function(e) NULL, warning = function(w) NULL)
  if (is.null(tape)) return(Inf)
  tape$simplify("optimize")
  jacobian <- tape$jacobian
  stopifnot(all.equal(c(jacobian(point)), gradient, tolerance = 1e-8))
  # RTMB skips the forward sweep at a point that it has just seen.
  other <- point + 1e-6
  time_calls(function() c(jacobian(other), jacobian(point)), rounds = 3, round_seconds = 0.05) / 2
}

report_section("One gradient, called from R")
seconds <- vapply(names(models), function(name) {
  point <- models[[name]]$typical
  compiled <- mc_compile(models[[name]]$log_density, point, compile = "always")
  gradient <- c(mc_gradient(compiled, point))
  forms <- list(taped_models[[name]]$log_density)
  if (name %in% names(rewritten)) forms[[2]] <- `body<-`(forms[[1]], value = rewritten[[name]])
  both <- c("enable", "disable")
  trials <- expand.grid(f = forms, atomic = both, vectorize = both, stringsAsFactors = FALSE)
  theirs <- min(mapply(
    time_tape, trials$f, list(point), list(gradient), trials$atomic, trials$vectorize
  ))
  stopifnot(is.finite(theirs))
  ours <- time_calls(function() mc_gradient(compiled, point), round_seconds = 0.05)
  report(name, ours, "RTMB, tuned", theirs)
  c(ours, theirs)
}, numeric(2))
typical <- exp(rowMeans(log(seconds)))
report("geometric mean", typical[1], "RTMB, tuned", typical[2])
