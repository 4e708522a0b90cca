# Rscript bench/run.R [area ...] runs bench/bench-<area>.R, or all of them, on one thread.
library(simcarlo)
source("bench/harness.R")

processor <- if (file.exists("/proc/cpuinfo")) {
  sub(".*: ", "", grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)[1])
} else {
  Sys.info()[["machine"]]
}
cat(sprintf(
  "%s, %d cores, %s instructions; %s; %s\n", processor, parallel::detectCores(),
  simcarlo:::native_simd(), R.version.string, utils::osVersion
))

areas <- commandArgs(TRUE)
scripts <- if (length(areas)) sprintf("bench/bench-%s.R", areas) else Sys.glob("bench/bench-*.R")
for (script in scripts) {
  options(simcarlo.threads = 1, cli.progress_show_after = Inf)
  set.seed(1)
  source(script, local = new.env())
}
