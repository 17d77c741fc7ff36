#!/usr/bin/env bash
# ctest_skips.sh LOG: says which C++ tests did not run, from CTest's LastTest.log. With FLSH_NO_SKIPS set, any
# is a failure. CTest's own summary knows nothing of the programs that CMake left out, or of a skip inside a
# program that it runs as one test.
set -euo pipefail
log=$1

ran() { grep -aq "^Command: .*/$1\"" "$log"; }

skipped=$(
  sed -n 's/^\[  SKIPPED \] \([^ ]*\.[^ ,]*\).*/\1/p' "$log" | sort -u
  if ! ran cuda_tests; then
    echo "every CUDA test, since this build has no CUDA back end"
  elif ! ran gpusim_matrix_tests; then
    echo "the simulator's tensor cores, since this build lacks CuTe's headers"
  fi
)
[[ -n $skipped ]] || exit 0
printf 'These C++ tests were skipped:\n%s\n' "$skipped" >&2
[[ -z ${FLSH_NO_SKIPS-} ]] || {
  echo "That is a failure, since FLSH_NO_SKIPS is set." >&2
  exit 1
}
