#!/usr/bin/env bash
# Runs the dieharder tests numbered in TESTS ("all" for the whole battery) on each of SOURCES.
# Prints a table of p-values, keeps the full reports in build/dieharder, and fails if a test does.
set -euo pipefail
tests=${TESTS:-0 1 3 4 8 9 10 11 12 13 15 16 100 101 102 206}
sources=${SOURCES:-engine lanes streams keys}
out=build/dieharder

if ! command -v dieharder >/dev/null; then
  echo "dieharder is not installed. On Debian: apt-get install dieharder" >&2
  exit 1
fi
mkdir -p $out
$(R CMD config CXX17) -std=c++17 -O2 -Isrc -o $out/words bench/dieharder.cpp \
  src/random/bulk.cpp src/random/scalar.cpp src/core/simd.cpp

reports=()
for source in $sources; do
  reports+=("$out/$source")
  for test in $tests; do
    if [ "$test" = all ]; then choice=(-a); else choice=(-d "$test"); fi
    report=$(nice dieharder -g 200 "${choice[@]}" < <(nice $out/words "$source"))
    if ! grep -qE 'PASSED|WEAK|FAILED' <<<"$report"; then
      echo "Test $test gave no result for the source $source." >&2
      exit 1
    fi
    echo "$report"
  done >"$out/$source"
done

# A test with several p-values shows their range.
awk -F'|' '
  FNR == 1 { name = FILENAME; sub(".*/", "", name); header = header " " name " |"; ++columns }
  /PASSED|WEAK|FAILED/ {
    gsub(" ", "")
    if (!($1 in listed)) { listed[$1]; tests[++rows] = $1 }
    at = $1 SUBSEP columns
    if (!count[at]++ || $5 < least[at]) least[at] = $5
    if ($5 > most[at]) most[at] = $5
    if ($6 != "PASSED") verdict[at] = verdict[at] " " tolower($6)
    ++total[$6]
  }
  END {
    printf "| Test | p-values |%s\n|---|--:|", header
    for (j = 1; j <= columns; ++j) printf "---|"
    for (i = 1; i <= rows; ++i) {
      printf "\n| %s | %d |", tests[i], count[tests[i], 1]
      for (j = 1; j <= columns; ++j) {
        at = tests[i] SUBSEP j
        printf " %.3f%s%s |", least[at], (count[at] > 1 ? sprintf(" to %.3f", most[at]) : ""), verdict[at]
      }
    }
    printf "\n\n%d passed, %d weak, %d failed\n", total["PASSED"], total["WEAK"], total["FAILED"]
    exit total["FAILED"] > 0
  }' "${reports[@]}"
