# Whether a kernel suits its target: faults that a run would not reveal.

check_kernel_suits <- function(job, target) {
  start <- job$starts[, 1]
  inside <- function(point) all(point >= job$lower & point <= job$upper)
  density <- function(point) if (inside(point)) try_density(target, point) else -Inf
  discrete <- lattice_coordinate(density, start, job$continuous, job$upper)
  if (length(discrete)) {
    abort("discrete", c(
      sprintf(
        "`log_density` is finite only at whole numbers of %s, but its kernel moves continuously.",
        job$variables[discrete]
      ),
      "Use mc_hastings() with a proposal of whole numbers, or a conditional in mc_gibbs()."
    ))
  }
  for (leaf in Filter(function(leaf) leaf$type == "independence", plan_leaves(job$plan))) {
    for (j in which(!leaf$proposal$discrete)) warn_unreached(job, leaf, j, density)
  }
}

# The first of `coordinates` in which the density is zero beside its whole-numbered start, but not
# at the next whole number.
lattice_coordinate <- function(density, start, coordinates, upper) {
  whole <- coordinates[start[coordinates] == round(start[coordinates])]
  moved <- function(at, by) density(replace(start, at, start[at] + by)) > -Inf
  # One evaluation clears most targets.
  if (!length(whole) || moved(whole, ifelse(start[whole] < upper[whole], 1e-3, -1e-3))) return(NULL)
  Find(function(j) !moved(j, 1e-3) && !moved(j, -1e-3) && (moved(j, 1) || moved(j, -1)), whole)
}

warn_unreached <- function(job, leaf, j, density) {
  at <- leaf$coordinates[j]
  start <- job$starts[, 1]
  ends <- c(leaf$proposal$lower[j], leaf$proposal$upper[j])
  for (side in which(is.finite(ends))) {
    beyond <- ends[side] + c(-1e-3, 1e-3)[side] * min(diff(ends), 1 + abs(ends[side]))
    if (density(replace(start, at, beyond)) > density(start) - 7) {
      warn("proposal", c(
        sprintf(
          "`proposal` never takes %s past %s, but the target goes on, so it will be cut off there.",
          job$variables[at], describe(ends[side])
        ),
        "Use a wider proposal, or give that bound in `lower` or `upper`."
      ))
      return(invisible())
    }
  }
}
