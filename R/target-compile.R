# Compiling a target, and checking the program against R.

compile_target <- function(target, quiet) {
  point <- target$arguments
  if (target$vectorised) point <- block_like(matrix(target$start, 1), point)
  machine_code <- !isFALSE(getOption("simcarlo.machine_code"))
  give_up <- function(condition) list(reason = paste("R reports:", conditionMessage(condition)))
  built <- tryCatch(
    withCallingHandlers(
      native_compile(target$f, point, target$data, target$random, machine_code, target$integers),
      warning = muffle_nan_warning
    ),
    warning = give_up,
    error = function(error) if (is_time_limit(error)) stop(error) else give_up(error)
  )
  # An uncalled target has no value with which to compare.
  if (is.null(target$result)) {
    target$outputs <- length(unlist(built$form))
  } else if (is.null(built$reason) && !agrees_at_start(built, target)) {
    traps <- !built$traits[["draws"]] &&
      is.null(native_run_program(built$program, target$start, FALSE, FALSE))
    built <- list(reason = if (traps) {
      starting_trap_reason(built, target)
    } else {
      "the compiled program and R disagree at the starting point"
    })
  }
  if (!is.null(built$reason)) return(fall_back(target, built$reason, built$culprit, quiet))
  target[names(built)] <- built
  target$compiled <- TRUE
  target
}

starting_trap_reason <- function(built, target) {
  failure <- tryCatch(native_evaluate_block(built, rbind(target$start)), error = identity)
  cause <- sub("\n.*", "", conditionMessage(failure))
  if (!endsWith(cause, ")")) cause <- paste0(cause, ", such as a vector that grows in a long loop")
  sub("^it met", "it starts with", cause)
}

is_time_limit <- function(error) {
  messages <- c("reached elapsed time limit", "reached CPU time limit")
  conditionMessage(error) %in% gettext(messages, domain = "R")
}

agrees_at_start <- function(built, target) {
  if (length(unlist(built$form)) != target$outputs) return(FALSE)
  built$traits[["draws"]] || program_agrees(built$program, target$start, target$result)
}

# Loose enough for rounding in a badly conditioned function; a fault in translation is far larger.
program_agrees <- function(program, point, result) {
  found <- native_run_program(program, point, FALSE, FALSE)
  expected <- flatten_point(result)
  if (length(found) != length(expected)) return(FALSE)
  close <- is.finite(expected) & abs(found - expected) <= 1e-7 * abs(expected) + 1e-10
  identical(is.na(found), is.na(expected)) && all(found == expected | close, na.rm = TRUE)
}

fall_back <- function(target, reason, culprit = NULL, quiet = FALSE, page = "mc_compile") {
  where <- if (!is.null(culprit)) paste("In:", source_line(culprit))
  if (target$compile == "always") {
    abort("compile", c(
      sprintf("`%s` cannot be compiled: %s.", target$arg, reason), where,
      sprintf("See ?%s for what compiles, or use `compile = \"auto\"` to let R run it.", page)
    ), reason = reason)
  }
  if (!quiet) {
    inform("fallback", c(
      sprintf("`%s` runs in R, which is slower, because %s.", target$arg, reason), where,
      sprintf("See ?%s for what compiles; `compile = \"never\"` silences this.", page)
    ), reason = reason)
  }
  target$program <- NULL
  target$compiled <- FALSE
  target$reason <- reason
  target$culprit <- culprit
  target
}

source_line <- function(code) {
  lines <- deparse(code, width.cutoff = 70, nlines = 2)
  paste0(strtrim(lines[1], 100), if (length(lines) > 1 || nchar(lines[1]) > 100) " ...")
}

# Compares a compiled target with R at a few rows of the matrix `points`. Call it inside
# with_targets(), on points that the finished run used.
verify_target <- function(target, points) {
  if (!isTRUE(target$compiled) || target$traits[["draws"]]) return(invisible())
  points <- matrix(points, ncol = length(target$start))
  for (row in unique(round(seq(1, nrow(points), length.out = min(nrow(points), 5))))) {
    point <- points[row, ]
    if (is.null(native_run_program(target$program, point, FALSE, FALSE))) next
    if (!program_agrees(target$program, point, call_target(target, point))) {
      abort("program", "the compiled program and R disagree", point = point, value = target$serial)
    }
  }
}

# `failure` is a simcarlo_error_program, whose value says which program it came from.
is_source_of <- function(target, failure) {
  isTRUE(target$compiled) && identical(target$serial, failure$value)
}

# R takes the points that the program cannot follow, or else all of them.
abandon_program <- function(target, failure) {
  if (!is_source_of(target, failure)) return(target)
  cause <- sub("\n.*", "", conditionMessage(failure))
  if (!length(failure$point)) return(fall_back(target, cause))
  reason <- paste(cause, "at", format_point(stats::setNames(failure$point, target$variables)))
  can_share <- is.null(target$shared_data) && !target$random && length(target$result) > 0
  if (!can_share || !grepl("only R can follow", cause, fixed = TRUE)) {
    target$shared_data <- NULL
    return(fall_back(target, reason))
  }
  inform("fallback", c(
    sprintf("`%s` runs in R at some points, and so on one thread, because %s.", target$arg, reason),
    rare_branch_note(target)
  ), reason = reason)
  target$shared_data <- watched_variables(target$dependencies)
  target
}

rare_branch_note <- function(target) {
  if (!nzchar(target$rare_reason)) return(NULL)
  c(
    sprintf("One branch is left to R, because %s.", target$rare_reason),
    if (!is.null(target$rare_culprit)) paste("In:", source_line(target$rare_culprit))
  )
}

# What a program read from outside packages, in the form that native_program_current() takes.
watched_variables <- function(dependencies) {
  found <- Filter(function(entry) !isNamespace(entry[[1]]) && length(entry[[4]]), dependencies)
  lapply(found, function(entry) {
    list(entry[[1]], as.name(entry[[2]]), entry[[3]] == 1, entry[[4]][[1]])
  })
}
