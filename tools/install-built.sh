#!/usr/bin/env bash
# Installs the R code beside a shared library that is already built: install-built.sh SO LIBRARY
set -euo pipefail
mkdir -p "$2"
R CMD INSTALL --library="$2" --no-libs --no-docs --no-test-load --no-staged-install \
  ${INSTALL_FLAGS:-} . 2>&1 | sed '/^\*/d'
mkdir -p "$2/simcarlo/libs"
rm -f "$2/simcarlo/libs/simcarlo.so"
cp "$1" "$2/simcarlo/libs/"
