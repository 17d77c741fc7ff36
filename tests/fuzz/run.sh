#!/usr/bin/env bash
# usage: run.sh [SECONDS [TARGET...]]
# Builds the parsers with Clang, libFuzzer and the sanitizers, and fuzzes each for that long. The corpus, the
# logs and any findings stay in build/fuzz.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
build=$root/build/fuzz
seconds=${1-600}
targets=("${@:2}")
((${#targets[@]})) || targets=(tables json-lines npy vecs word-vectors dates-and-bands specs index-file)
if [[ ! $seconds =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: ./dev fuzz [SECONDS [TARGET...]]" >&2
  exit 2
fi

if [[ ! -f $build/build.ninja ]]; then
  # One instruction set is enough for parsers.
  flags=(-O1 -gline-tables-only -fno-omit-frame-pointer "-fsanitize=fuzzer-no-link,address,undefined"
    "-fno-sanitize=vptr,function" -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS -DHWY_COMPILE_ONLY_STATIC
    -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
  cmake -S "$root" -B "$build" -G Ninja --log-level=WARNING -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=Fuzz \
    -DCMAKE_CXX_FLAGS_FUZZ="${flags[*]}" -DCMAKE_UNITY_BUILD=ON -DFLSH_BUILD_CUDA=OFF -DFLSH_BUILD_TESTS=ON \
    -DFLSH_SANITIZED=ON -DFLSH_BUILD_FUZZER=ON
fi
ninja -C "$build" -j "$(nproc)" flsh_fuzzer

status=0
for target in "${targets[@]}"; do
  corpus=$build/corpus/$target log=$build/$target.log
  mkdir -p "$corpus" "$build/findings"
  longest=1024
  [[ $target != index-file ]] || longest=16384
  FLSH_FUZZ_TARGET=$target FLSH_FUZZ_CORPUS=$corpus "$build/bin/flsh_fuzzer" "$corpus" -max_total_time="$seconds" \
    -max_len=$longest -timeout=20 -malloc_limit_mb=1024 -dict="$root/tests/fuzz/words.dict" \
    -artifact_prefix="$build/findings/$target." >"$log" 2>&1 || {
    tail -n 60 "$log" >&2
    status=1
    continue
  }
  echo "$target: $(tail -n 1 "$log")"
done
exit $status
