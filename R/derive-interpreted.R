# mc_derive() by the interpreter of simulations: see R/translate-table.R.

# The static compiler is the quicker. But it needs fixed lengths, and if it meets a case that it
# cannot follow it starts again with other random numbers. That would undercount such cases, if they
# depend on what it drew.
compile_derivation <- function(target, compile, quiet) {
  if (compile == "never") return(target)
  static <- compile_target(replace(target, "compile", "auto"), quiet = TRUE)
  static$compile <- target$compile <- compile
  is_sound <- static$compiled && !static$traits[["traps_by_chance"]]
  if (!target$vectorised && !is_sound) {
    flat <- uncalled_target(flat_function(target), list(), "auto", "h", list(target$start), TRUE)
    if (flat$compiled && flat$outputs == target$outputs) {
      fields <- c("program", "serial", "compiled")
      return(c(replace(target, fields, flat[fields]), translated = TRUE))
    }
  }
  if (static$compiled) static else fall_back(target, static$reason, static$culprit, quiet)
}

# The target as a function from a flat point to bare numbers.
flat_function <- function(target) {
  used <- 0
  part_like <- function(shape) {
    if (is.list(shape)) return(as.call(c(quote(list), lapply(shape, part_like))))
    part <- call("[", quote(point), used + seq_along(shape))
    used <<- used + length(shape)
    if (is.null(attributes(shape))) part else call("[<-", shape, TRUE, value = part)
  }
  site <- call_site(target)
  call <- site$call
  call[1 + seq_along(target$arguments)] <- lapply(target$arguments, part_like)
  f <- function(point) NULL
  body(f, `parent.env<-`(site$frame, baseenv())) <- bquote(
    as.vector(unlist(.(call), use.names = FALSE)) + 0
  )
  f
}

# As evaluate_rows().
interpret_rows <- function(target, numbers, count, columns, attributes) {
  target[c("numbers", "starts")] <- list(numbers, (columns - 1) * count)
  values <- array(0, c(count, 1, target$outputs))
  odd <- vector("list", 2)
  key <- native_new_key()
  keeping_seed(warning_of_restart(target, function() TRUE, native_repeat_compiled(
    target, key, 1L, 0, count, values, 1L, 0L, odd, numeric(1), thread_count()
  )))
  for (row in which(as.logical(odd[[2]]))) {
    values[row, 1, ] <- flatten_result(target, odd[[1]][[row]], numbers[row + target$starts])
  }
  missing <- if (anyNA(values)) which(rowSums(is.na(values)) > 0)
  attributes(values) <- attributes
  list(values = values, missing = length(missing), first_missing = missing[1])
}
