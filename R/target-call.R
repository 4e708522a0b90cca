# Calling a target in R, and running C++ code that calls it.

# The call, the frame that holds its data, and the symbols to bind to the point. Going through
# symbols keeps large data out of error messages.
call_site <- function(target) {
  frame <- new.env(parent = globalenv())
  frame$.f <- target$f
  data <- numbered_symbols(".data%d", target$data)
  for (k in seq_along(data)) frame[[as.character(data[[k]])]] <- target$data[[k]]
  symbols <- numbered_symbols(".point%d", target$arguments)
  list(call = as.call(c(quote(.f), symbols, data)), frame = frame, symbols = symbols)
}

numbered_symbols <- function(pattern, values) {
  symbols <- vector("list", length(values))
  for (k in seq_along(values)) symbols[[k]] <- as.name(sprintf(pattern, k))
  names(symbols) <- names(values)
  symbols
}

call_with <- function(target, arguments) {
  site <- call_site(target)
  frame <- site$frame
  for (k in seq_along(arguments)) frame[[as.character(site$symbols[[k]])]] <- arguments[[k]]
  eval(site$call, frame)
}

# The R function's result at one flat point.
call_target <- function(target, flat) {
  withCallingHandlers(
    if (target$vectorised) {
      drop(call_with(target, block_like(matrix(flat, 1), target$arguments)))
    } else {
      call_with(target, unflatten_point(flat, target$arguments))
    },
    error = function(error) abort_in_function(target, flat, error),
    warning = function(warning) {
      muffle_nan_warning(warning)
      blame_user(warning, target)
    }
  )
}

call_vectorised <- function(target, points) {
  result <- call_with(target, block_like(points, target$arguments))
  numbers <- if (is.list(result)) unlist(result, use.names = FALSE) else result
  transposed <- is.matrix(numbers) && target$outputs > 1 && nrow(numbers) != nrow(points)
  if (transposed || !holds_numbers(numbers, nrow(points) * target$outputs)) {
    abort("result", c(
      sprintf(
        "`%s` was given %d points at once, and returned %s.",
        target$arg, nrow(points), describe(result)
      ),
      "With `vectorised = TRUE` it must return one value, or one row, for each point."
    ))
  }
  numbers
}

holds_numbers <- function(x, n) {
  (is.numeric(x) || is.logical(x)) && length(x) == n
}

flatten_result <- function(target, result, flat) {
  numbers <- if (is.list(result)) unlist(result, use.names = FALSE) else result
  if (!holds_numbers(numbers, target$outputs)) {
    wanted <- if (target$outputs == 1) "one number" else paste(target$outputs, "numbers")
    problem <- sprintf("`%s` must return %s, not %s.", target$arg, wanted, describe(result))
    abort_at(
      "result", c(problem, missing_value_hints(target, data = FALSE)),
      stats::setNames(flat, target$variables),
      result = result
    )
  }
  as.double(numbers)
}

abort_in_function <- function(target, flat, error) {
  cause <- conditionMessage(error)
  untestable <- gettext("missing value where TRUE/FALSE needed", domain = "R")
  hints <- missing_value_hints(target, data = cause == untestable || grepl("\\bNAs?\\b", cause))
  abort_at(
    "function", c(sprintf("`%s` failed: %s", target$arg, cause), hints),
    if (length(flat)) stats::setNames(flat, target$variables),
    parent = error
  )
}

# Callers count NaN results and report them once, as they do for compiled functions.
muffle_nan_warning <- function(warning) {
  if (identical(conditionMessage(warning), gettext("NaNs produced", domain = "R"))) {
    tryInvokeRestart("muffleWarning")
  }
}

# A warning should name a call that the user wrote, not one of call_site() or of compiled code.
blame_user <- function(warning, target, site = NULL) {
  if (is.null(site) && !head_name_is(conditionCall(warning), ".f")) return()
  if (is.null(findRestart("muffleWarning")) || getOption("warn") >= 2) return()
  if (is.null(site) || head_name_is(site, "warning")) {
    site <- if (target$arg != "expr" && !is.null(conditionCall(warning))) call(target$arg)
  }
  warning["call"] <- list(site)
  warning(warning)
  invokeRestart("muffleWarning")
}

# Calls run(targets), where `targets` is one target or a list of them (NULL entries are kept).
# An error in a user's function gains its point. If a compiled function meets a case that it cannot
# follow, or verify_target() finds it wrong, run() starts again from the same seed, calling R at
# such points or at all of them.
with_targets <- function(targets, run) {
  single <- is.function(targets[["f"]])
  listed <- if (single) list(targets) else targets
  outer_names <- session$point_names
  outer_call <- native_active_call()
  on.exit(session$point_names <- outer_names)
  session$point_names <- listed[[1]]$variables
  attempt <- function(listed) {
    withCallingHandlers(
      run(if (single) listed[[1]] else listed),
      error = function(error) {
        # A program stops where R would raise an error, so let R raise it.
        for (target in listed) {
          has_point <- length(target$result) && is.null(target$translated)
          if (is_source_of(target, error) && has_point) call_target(target, error$point)
        }
        active <- native_active_call()
        is_ours <- inherits(error, c("simcarlo_error_result", "simcarlo_error_program"))
        if (!identical(active, outer_call) && !is_ours) {
          abort_in_function(active$target, active$point, error)
        }
      },
      warning = function(warning) {
        if (is.null(listed[[1]]$keeps_warnings)) muffle_nan_warning(warning)
        active <- native_active_call()
        if (!identical(active, outer_call)) blame_user(warning, active$target, active$site)
      }
    )
  }
  seed <- get_random_seed()
  repeat {
    failure <- tryCatch(return(attempt(listed)), simcarlo_error_program = identity)
    if (!any(vapply(listed, is_source_of, NA, failure))) stop(failure)
    listed <- lapply(listed, abandon_program, failure)
    set_random_seed(seed)
  }
}

# The target's results, one row for each row of the matrix `points`.
evaluate_target <- function(target, points) {
  with_targets(target, function(target) {
    results <- native_evaluate_block(target, points)
    verify_target(target, points)
    results
  })
}

# A log density at a point that the user did not choose. Any failure there counts as -Inf.
try_density <- function(target, point) {
  value <- tryCatch(
    suppressWarnings(flatten_result(target, call_target(target, point), point)),
    simcarlo_error = function(error) NA
  )
  if (is.na(value)) -Inf else value
}
