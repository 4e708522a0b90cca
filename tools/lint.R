# Lints the R files named on the command line and fails if anything is found.
found <- unlist(lapply(commandArgs(TRUE), lintr::lint), recursive = FALSE)
for (lint in found) print(lint)
quit(status = as.integer(length(found) > 0))
