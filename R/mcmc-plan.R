# From a kernel and the user's functions to the plan that C++ runs: see src/mcmc/model.h.

# Collects a job's `functions`, which are plain data, and their `targets`. `others` are the
# functions beside log_density; it gets the data that it names, and any that none of them does.
new_builder <- function(init, data, compile, others) {
  labels <- c(names(data), character(length(data)))[seq_along(data)]
  claimed <- unlist(lapply(Filter(is.function, others), function(f) names(formals(args(f)))))
  list2env(parent = emptyenv(), list(
    init = init, data = data, labels = labels, claimed = labels %in% claimed,
    compile = check_choice(compile, c("auto", "always", "never")), functions = list(),
    targets = list()
  ))
}

# `main` also takes the data that no other function names.
data_for <- function(builder, f, main = FALSE) {
  own <- names(formals(args(uncompiled(f))))
  named <- builder$labels %in% (if (main) own[-1] else own)
  builder$data[named | (main & (!builder$claimed | "..." %in% own))]
}

# Returns the function's position. Further arguments are those of new_target().
add_function <- function(builder, f, arg, init = builder$init, data = data_for(builder, f), ...) {
  parts <- list(
    f = uncompiled(f), init = init, data = data, compile = builder$compile, arg = arg, ...
  )
  # A componentwise kernel asks for the same function many times.
  known <- Position(function(other) identical(other, parts), builder$functions)
  if (!is.na(known)) return(known)
  builder$targets <- c(builder$targets, list(do.call(new_target, parts, quote = TRUE)))
  builder$functions <- c(builder$functions, list(parts))
  length(builder$functions)
}

kernel_functions <- function(kernel) {
  if (is.function(kernel)) return(list(kernel))
  if (is.null(kernel)) return(list())
  parts <- c(kernel$blocks, kernel[intersect(c("kernel", "propose", "log_q"), names(kernel))])
  unlist(lapply(unname(parts), kernel_functions), recursive = FALSE)
}

add_kernel <- function(job, builder, kernel, gradient) {
  target <- if (job$log_density > 0) builder$targets[[job$log_density]]
  tempering <- if (is_tempering(kernel)) kernel
  if (!is.null(tempering)) kernel <- tempering$kernel
  builder$integers <- support_coordinates(job, "integer")
  if (is.null(kernel)) {
    held <- function(bounds) replace(bounds, builder$integers, target$start[builder$integers])
    smooth <- isTRUE(target$compiled) &&
      !native_may_jump(target$code, target$start, held(job$lower), held(job$upper))
    kernel <- if (smooth || !is.null(gradient)) mc_nuts() else mc_directional()
  }
  whole <- list(coordinates = seq_along(job$variables), shape = job$init, label = "all")
  job$plan <- plan_kernel(kernel, whole, builder, job$variables)
  job <- plan_supports(job)
  job$kernel <- describe_with_integers(describe_kernel(kernel), job)
  if (!is.null(tempering)) job <- add_tempering(job, tempering$reference)
  types <- vapply(plan_leaves(job$plan), `[[`, "", "type")
  if (is.null(target) && (any(kernel_property(types, "density")) || !is.null(gradient))) {
    abort("argument", "`log_density` is missing. Only a kernel of conditionals can do without it.")
  }
  if (is.null(target) && !all(builder$claimed)) {
    abort("argument", sprintf(
      "No conditional takes the argument `%s`, and mc_mcmc() has none of that name.",
      builder$labels[!builder$claimed][1]
    ))
  }
  job$gradient <- 0L
  if (!is.null(gradient)) {
    job$gradient <- add_function(builder, check_function(gradient), "gradient",
      data = data_for(builder, gradient, main = !any(nzchar(builder$labels))),
      outputs = length(job$variables)
    )
    check_result_order(builder$targets[[job$gradient]], job$init)
  } else if (any(kernel_property(types, "gradient")) && !target$compiled) {
    inform("fallback", "The gradient comes from finite differences. Give `gradient` for speed.")
  }
  job$continuous <- coordinates_with(job$plan, "continuous")
  if (!is.null(target)) check_kernel_suits(job, target)
  job
}

# A `block` has `coordinates` in the flat point, a `shape` that holds their starts, and a `label`.
plan_kernel <- function(kernel, block, builder, variables) {
  node <- function(type, settings = kernel$settings, scale = NULL, functions = NULL, parts = NULL) {
    list(
      type = type, label = block$label, coordinates = block$coordinates, scale = as.double(scale),
      settings = stats::setNames(as.double(settings), names(settings)),
      functions = as.integer(functions), proposal = NULL, parts = as.list(parts)
    )
  }
  if (is.function(kernel)) {
    return(node("conditional", NULL, functions = add_conditional(builder, kernel, block)))
  }
  if (moves_continuously(kernel) && any(block$coordinates %in% builder$integers)) {
    return(plan_integers(kernel, block, builder, variables))
  }
  if (isTRUE(kernel_types[[kernel$type]]$single) && length(block$coordinates) > 1) {
    kernel <- mc_componentwise(kernel)
  }
  own <- variables[block$coordinates]
  switch(kernel$type,
    componentwise = node("scan", parts = plan_components(kernel$kernel, block, builder, variables)),
    gibbs = node("scan", parts = unname(Map(
      plan_kernel, kernel$blocks, gibbs_blocks(names(kernel$blocks), block, own),
      MoreArgs = list(builder = builder, variables = variables)
    ))),
    hastings = node("hastings", functions = add_proposal(builder, kernel, block)),
    independence = replace(
      node("independence"), "proposal", list(check_block_proposal(kernel$proposal, own))
    ),
    node(kernel$type, scale = block_scale(kernel$scale, block$shape, own))
  )
}

plan_components <- function(kernel, block, builder, variables) {
  if (is.matrix(kernel$scale)) abort("argument", "A componentwise `scale` cannot be a matrix.")
  scale <- block_scale(kernel$scale, block$shape, variables[block$coordinates])
  starts <- flatten_point(block$shape)
  lapply(seq_along(starts), function(j) {
    at <- block$coordinates[j]
    kernel$scale <- scale[j]
    part <- list(coordinates = at, shape = starts[j], label = variables[at])
    plan_kernel(kernel, part, builder, variables)
  })
}

block_scale <- function(scale, shape, variables) {
  if (is.null(scale)) return(NULL)
  if (!is.matrix(scale)) scale <- spread_values(scale, "scale", shape, variables, NA)
  if (NROW(scale) != length(variables) || anyNA(scale)) {
    abort(
      "argument", sprintf("`scale` must cover all of %s.", counted(length(variables), "variable"))
    )
  }
  scale
}

gibbs_blocks <- function(labels, block, variables) {
  places <- lapply(labels, find_coordinates, block$shape, variables)
  places[!nzchar(labels)] <- list(integer())
  left <- setdiff(seq_along(variables), unlist(places))
  places[!nzchar(labels)] <- list(left)
  unknown <- labels[lengths(places) == 0]
  if (length(unknown)) abort_unknown_variable("mc_gibbs()", unknown[1], variables)
  if (length(left) && all(nzchar(labels))) {
    abort("argument", c(
      sprintf("No block of mc_gibbs() updates %s.", quote_states(variables[left])),
      "Add blocks for them, or one kernel without a name for all the rest."
    ))
  }
  starts <- stats::setNames(flatten_point(block$shape), variables)
  Map(labels, places, f = function(label, at) {
    listed <- is.list(block$shape) && label %in% names(block$shape)
    list(
      coordinates = block$coordinates[at], label = if (nzchar(label)) label else "the rest",
      shape = if (listed) block$shape[[label]] else starts[at]
    )
  })
}

# As in textbooks, a conditional may name just the blocks that it depends on, or none.
add_conditional <- function(builder, f, block) {
  f <- uncompiled(f)
  data <- data_for(builder, f)
  if (all(names(formals(args(f))) %in% names(data))) {
    f <- pass_parts(f, builder$init, list())
  } else if (expects_one_part(f, builder$init, data)) {
    places <- named_parts(f, builder$init, data)
    if (names(places) != block$label) f <- pass_parts(f, builder$init, places)
  }
  if (length(required_arguments(f, data)) == 1) warn_whole_point(f, builder$init, data, block$label)
  at <- add_function(builder, f, block$label,
    data = data, outputs = length(block$coordinates), random = TRUE
  )
  check_result_order(builder$targets[[at]], block$shape)
  at
}

add_proposal <- function(builder, kernel, block) {
  at <- add_function(builder, kernel$propose, "propose", block$shape,
    outputs = length(block$coordinates), random = TRUE
  )
  check_result_order(builder$targets[[at]], block$shape)
  c(
    at,
    if (!is.null(kernel$log_q)) {
      add_function(builder, kernel$log_q, "log_q", block$shape, points = 2L)
    }
  )
}

# Results are read by position.
check_result_order <- function(target, shape) {
  found <- names(target$result)
  if (setequal(found, names(shape)) && !identical(found, names(shape))) {
    abort("result", sprintf(
      "`%s` must return its values in the order of `init`: %s.", target$arg, toString(names(shape))
    ))
  }
}

check_block_proposal <- function(proposal, variables, arg = "proposal") {
  if (proposal$dimension != length(variables)) {
    abort("argument", c(
      sprintf(
        "`%s` has %s, but must move %d.", arg, counted(proposal$dimension, "coordinate"),
        length(variables)
      ),
      "A list of distributions gives one to each coordinate."
    ))
  }
  if (setequal(proposal$variables, variables) && any(proposal$variables != variables)) {
    abort(
      "argument", sprintf("`%s` must be in the order of `init`: %s.", arg, toString(variables))
    )
  }
  proposal
}

# The kernels that have no parts, in the order in which C++ reports on them.
plan_leaves <- function(plan) {
  if (length(plan$parts)) unlist(lapply(plan$parts, plan_leaves), recursive = FALSE) else list(plan)
}

plan_coordinates <- function(plan, types) {
  leaves <- Filter(function(leaf) leaf$type %in% types, plan_leaves(plan))
  unique(as.integer(unlist(lapply(leaves, `[[`, "coordinates"))))
}

# The coordinates that are moved by kernels with a property of kernel_type().
coordinates_with <- function(plan, property) {
  leaves <- Filter(function(leaf) kernel_types[[leaf$type]][[property]], plan_leaves(plan))
  unique(as.integer(unlist(lapply(leaves, `[[`, "coordinates"))))
}

# A random scan shares its iterations among its parts.
default_warmup <- function(plan) {
  if (plan$type == "tempering") return(max(default_warmup(plan$parts[[1]]), tempering_warmup))
  if (length(plan$parts)) {
    longest <- max(vapply(plan$parts, default_warmup, 0))
    return(longest * if (plan$settings[["random"]] == 1) length(plan$parts) else 1)
  }
  fixed <- isTRUE(plan$settings["adapt"] == 0)
  wanted <- if (!fixed) kernel_types[[plan$type]]$warmup(length(plan$coordinates))
  min(max(1000, wanted), 1e5)
}
