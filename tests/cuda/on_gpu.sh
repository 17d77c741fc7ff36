#!/usr/bin/env bash
# on_gpu.sh SIMULATOR PROGRAM [ARGS...]: runs a program on the machine's GPU, or else on two simulated ones.
# FLSH_TEST_SIMULATOR=1 takes the simulator in any case.
simulator=$1
shift
if [[ -z ${FLSH_TEST_SIMULATOR-} ]] && nvidia-smi --list-gpus 2>/dev/null | grep -q '^GPU'; then
  exec "$@"
fi
exec "$simulator" --devices 2 --check-leaks -- "$@"
