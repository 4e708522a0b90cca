#!/usr/bin/env bash
# Runs the tests whose files match FILTER under a sanitizer: sanitize.sh address|thread FILTER
set -euo pipefail
out=$PWD/build/$1
compiler=$(R CMD config CXX17)
if [ "$1" = address ]; then
  flags="-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"
  runtime=libasan.so
else
  flags=-fsanitize=thread
  runtime=libtsan.so
fi
# With ccache, the lists of headers name their objects by relative paths.
R CMD make -s -j"${JOBS:-2}" -f tools/dev.mk OUT="build/$1" FLAGS="-O1 -g1 $flags"
bash tools/install-built.sh "$out/simcarlo.so" "$out/library"

# R was built without the sanitizer, so its runtime must be loaded first. R never frees much of its
# own memory, so leaks are not counted. Workers and other child processes inherit the runtime, and
# nobody reads their output, so reports go to files. The package has no signal handler, and R's
# own is reported when Ctrl-C comes as it waits on a socket.
preload="$($compiler -print-file-name=$runtime) $($compiler -print-file-name=libstdc++.so)"
rm -f "$out"/report.*
log=log_path=$out/report
status=0
R_LIBS=$out/library${R_LIBS:+:$R_LIBS} NOT_CRAN=true FILTER=$2 \
  ASAN_OPTIONS=$log:detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=$log \
  TSAN_OPTIONS=$log:halt_on_error=1:die_after_fork=0:report_signal_unsafe=0 \
  R CMD env LD_PRELOAD="$preload" "$(R RHOME)/bin/exec/R" --no-echo --no-save -f tools/test.R ||
  status=1
for report in $(grep -lsE '^SUMMARY|runtime error' "$out"/report.*); do
  cat "$report"
  status=1
done
exit $status
