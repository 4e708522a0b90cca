#!/usr/bin/env bash
# Runs every linter on the given files, or on the whole project. Needs the package installed,
# so that lintr can see its functions.
set -uo pipefail
if [ $# -gt 0 ]; then
  files=$(printf '%s\n' "$@")
else
  files=$(find R src tests bench tools vignettes inst -type f 2>/dev/null)
fi
pick() { grep -E "$1" <<<"$files" | grep -v RcppExports; }
includes=$(Rscript -e 'cat(paste("-isystem", c(R.home("include"),
  system.file("include", package = "Rcpp"), system.file("include", package = "RcppArmadillo"))))')
flags="-std=c++17 -DNDEBUG -Isrc $includes -Wall -Wextra -Wpedantic -Wshadow -Werror"
jobs=${JOBS:-$(getconf _NPROCESSORS_ONLN)}
status=0

pick '\.(cpp|h)$' | xargs -r clang-format --dry-run --Werror || status=1
pick '^src/.*\.cpp$' | xargs -r -P "$jobs" -n 1 $(R CMD config CXX17) $flags -fsyntax-only || status=1
pick '^src/.*\.cpp$' | xargs -r -P "$jobs" -I{} clang-tidy --quiet {} -- $flags 2>&1 |
  sed '/warnings* generated\.$/d'
[ "${PIPESTATUS[1]}" -eq 0 ] || status=1
pick '\.(R|Rmd)$' | xargs -r -P "$jobs" -n 40 Rscript tools/lint.R || status=1
exit $status
