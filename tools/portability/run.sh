#!/usr/bin/env bash
# ./dev portability [NAME...]: builds and tests flsh with other toolchains. docs/portability.md describes each.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
here=$root/tools/portability
results=$root/build/portability
python=$root/build/venv/bin/python
jobs=${FLSH_JOBS:-$(nproc)}
# shellcheck source=tools/packages.sh
source "$root/tools/packages.sh"
# shellcheck source=tools/portability/toolchains.sh
source "$here/toolchains.sh"

all_rows=(gcc14 clang19 aarch64 cuda12 python-oldest python-newest)
cpu_test_programs=(core_tests cpu_tests index_tests io_tests request_tests)

# QEMU is about 30 times slower than the machine, so it leaves out the tests of statistics, of recall and of scale.
# It also stops on an assertion of its own when a forked child starts a thread.
too_slow_for_qemu='Theory.*:Families.*:Tuning.*:Index.*:IndexOf*:IndexFamilies.*:*EachMetric.*:Changes.*:Forms.*'
emulated_tests="-$too_slow_for_qemu:Callables.*:CpuBackend.MemoryDoesNotGrow*:*ForkedChild*"

# A row is a function row_NAME, which the steps below serve. They read $row, its name, and $build, its folder.

# Adds to the row's line in the last table.
report() { printf '%s; ' "$*" >>"$results/$row.txt"; }

# The folders are as deep as build/release, so that ccache can share objects with it.
configure() {
  "${cmake:-cmake}" --preset release -B "$build" -DFLSH_WARNINGS_AS_ERRORS=ON -DFLSH_BUILD_TESTS=ON \
    -DFLSH_BUILD_CUDA=OFF -DCMAKE_{CXX,CUDA}_COMPILER_LAUNCHER=ccache "$@"
}

compile() { ninja -C "$build" -j "$jobs" -k 0 "$@"; }

# run_gtests FILTER PROGRAM...: each runs under "${launcher[@]}", in as many shards as there are jobs.
run_gtests() {
  local filter=$1 program log=$results/$row.tests.log
  : >"$log"
  for program in "${@:2}"; do
    seq 0 $((jobs - 1)) | xargs -P "$jobs" -I{} env GTEST_TOTAL_SHARDS="$jobs" GTEST_SHARD_INDEX={} \
      "${launcher[@]}" "$build/tests/bin/$program" --gtest_filter="$filter" | tee -a "$log"
  done
  local passed
  passed=$(grep -c '^\[       OK \]' "$log")
  report "$passed C++ tests"
}

# run_pytest PYTHON ARGUMENT...
run_pytest() {
  local log=$results/$row.tests.log
  FLSH_BUILD=$build "$1" -m pytest -n "$jobs" -p no:cacheprovider -o "pythonpath=$build/python" "${@:2}" | tee "$log"
  report "pytest $(tail -n 1 "$log" | sed 's/ in [0-9].*//')"
}

# run_program_jobs DEVICE COMMAND...
run_program_jobs() {
  local device=$1 outputs=$results/$row/program name command arguments suffix
  mkdir -p "$outputs"
  while read -r name command arguments; do
    [[ $command == index ]] && suffix=flsh || suffix=npy
    [[ $arguments == *--device* ]] || arguments+=" --device $device"
    echo "$command $arguments -o '$outputs/$name.$suffix'"
  done < <(grep '^[a-z]' "$here/program_jobs.txt") | (cd "$results/inputs" && xargs -t -L 1 -P "$jobs" "${@:2}")
}

run_package_jobs() {
  mkdir -p "$results/$row/package"
  PYTHONPATH=$build/python "$1" "$here/package_jobs.py" "$results/inputs" "$results/$row/package"
}

compare_outputs() {
  local outputs
  for outputs in "$results/$row"/*; do
    diff --recursive --brief "$results/ordinary/${outputs##*/}" "$outputs"
  done
  report "the same bytes in $(find "$results/$row" -type f | wc -l) files"
}

# What the other rows are compared with.
row_ordinary() {
  "$python" "$here/inputs.py" "$results/inputs"
  cmake --preset release -DFLSH_BUILD_PYTHON=ON "-DPython_EXECUTABLE=$python"
  build=$root/build/release
  compile flsh_program flsh_extension
  run_program_jobs cpu "$build/bin/flsh"
  run_package_jobs "$python"
  report "wrote $(find "$results/$row" -type f | wc -l) files"
}

# check_compiler CMAKE_OPTION...: for another native compiler.
check_compiler() {
  configure -DFLSH_BUILD_PYTHON=ON "-DPython_EXECUTABLE=$python" "$@"
  compile
  run_gtests '*' "${cpu_test_programs[@]}" accuracy_tests fuzz_tests
  run_pytest "$python" tests/stored tests/core/test_exports.py
  run_program_jobs cpu "$build/bin/flsh"
  run_package_jobs "$python"
  compare_outputs
}

row_gcc14() {
  local folder=$toolchains/gcc14
  need_conda gcc14 gxx_linux-64=14 'cmake>=4' fmt libhwy libboost-headers cli11 nlohmann_json fast_float xxhash \
    zlib gtest gmock
  # Random123 alone is Debian's. All of /usr/include would bring a second C library.
  ln -sfn /usr/include/Random123 "$folder/include/Random123"
  report "$(conda_versions gcc14 gxx_linux-64 cmake fmt libhwy libboost-headers cli11)"
  # Python would load the system's older C++ library first, which cannot serve an extension built by GCC 14.
  export LD_PRELOAD=$folder/lib/libstdc++.so.6
  cmake=$folder/bin/cmake check_compiler "-DCMAKE_CXX_COMPILER=$folder/bin/x86_64-conda-linux-gnu-g++" \
    "-DCMAKE_PREFIX_PATH=$folder" "-DCMAKE_IGNORE_PREFIX_PATH=/usr;/" \
    "-DCMAKE_EXE_LINKER_FLAGS=-Wl,-rpath-link,$folder/lib"
  # fmt and CLI11 word the program's messages.
  run_pytest "$python" tests/cli
}

row_clang19() {
  need_packages clang-19
  report "Clang $(clang++-19 -dumpversion)"
  check_compiler -DCMAKE_CXX_COMPILER=clang++-19
}

row_aarch64() {
  need_packages g++-aarch64-linux-gnu qemu-user
  need_arm_root libc6-dev libboost-dev libcli11-dev libfast-float-dev libfmt-dev libhwy-dev librandom123-dev \
    libxxhash-dev nlohmann-json3-dev zlib1g-dev libgmock-dev libgtest-dev
  configure "-DCMAKE_TOOLCHAIN_FILE=$here/aarch64.cmake" "-DCMAKE_SYSROOT=$toolchains/aarch64"
  compile flsh_program "${cpu_test_programs[@]}"
  # The core of Graviton 2.
  launcher=(qemu-aarch64 -cpu neoverse-n1 -L "$toolchains/aarch64")
  report "GCC $(aarch64-linux-gnu-g++ -dumpfullversion)"
  check_that_neon_runs
  run_gtests "$emulated_tests" "${cpu_test_programs[@]}"
  printf '#!/usr/bin/env bash\nexec %s "$@"\n' "$(printf '%q ' "${launcher[@]}" "$build/bin/flsh")" >"$build/emulated"
  chmod +x "$build/emulated"
  FLSH_PROGRAM=$build/emulated run_pytest "$python" tests/stored/test_{format1,index1}.py
  run_program_jobs cpu "$build/emulated"
  compare_outputs
}

# QEMU can log the name of each function that it enters, and a kernel's namespace names its instruction set.
# The test chosen forces no instruction set, so it gets the one that a user would.
check_that_neon_runs() {
  local log=$results/$row.functions.log sets
  "${launcher[@]}" -d in_asm -D "$log" "$build/tests/bin/cpu_tests" --gtest_filter=CpuBackend.IgnoresAndRestoresTheCallersFloatSettings
  sets=$(sed -En 's/^IN: _ZN4flsh3cpu[0-9]+N_([A-Z]+).*/\1/p' "$log" | sort -u | xargs)
  rm "$log"
  echo "The kernels that ran are those for: $sets"
  [[ $sets == NEON ]]
  report "ran on $sets"
}

row_cuda12() {
  local folder=$toolchains/cuda12
  need_conda cuda12 cuda-version=12.9 cuda-nvcc-impl cuda-cudart-dev cuda-driver-dev libcublas-dev libcurand-dev
  report "$(conda_versions cuda12 cuda-nvcc-impl)"
  configure -DFLSH_BUILD_CUDA=ON "-DCMAKE_CUDA_COMPILER=$folder/bin/nvcc" -DCMAKE_CUDA_ARCHITECTURES=75-virtual
  compile flsh_program gpusim cuda_tests
  export FLSH_TEST_SIMULATOR=1
  launcher=("$root/tests/cuda/on_gpu.sh" "$build/gpusim/gpusim")
  run_gtests '*' cuda_tests
  run_pytest "$python" tests/stored/test_{format1,index1}.py tests/cuda/test_fused_multiply_add.py \
    tests/cuda/test_kernels.py::test_selftest_runs_every_kernel
  run_program_jobs cuda "${launcher[@]}" "$build/bin/flsh"
  compare_outputs
}

# check_python PYTHON REQUIREMENT...: these rows and cuda12 share the library's objects through ccache.
check_python() {
  need_conda_python "$row" "$@"
  local other=$toolchains/$row/bin/python
  report "$("$other" -V), NumPy $("$other" -c 'import numpy; print(numpy.__version__)')"
  configure -DFLSH_BUILD_PYTHON=ON "-DPython_EXECUTABLE=$other"
  compile flsh_program flsh_extension
  run_pytest "$other" tests/stored tests/python --ignore tests/python/parquet \
    --ignore=tests/python/test_{gpu_arrays,picture_example}.py
  run_package_jobs "$other"
  compare_outputs
}

# These are the least versions that pyproject.toml allows. The newest Faiss does not load beside that NumPy.
row_python-oldest() { check_python python=3.11 numpy==1.26.0 pyarrow==17.0.0 faiss-cpu==1.8.0 POT; }
# POT is often late with wheels for a new Python, so the two tests that need it are skipped.
row_python-newest() { check_python python numpy; }

# Runs a row to its first failure, with its output in a log, and sets $verdict.
run_row() {
  row=$1
  say "$row: the log is build/portability/$row.log"
  rm -rf "${results:?}/$row"
  : >"$results/$row.txt"
  # Bash would ignore `set -e` inside a command that `if` or `||` tests, so the status is read afterwards.
  set +e
  (
    set -e
    build=$root/build/with-$row
    launcher=()
    "row_$row"
  ) </dev/null 2>&1 | tee "$results/$row.log" | sed -un '/^dev: /p' >&2
  local status=$?
  set -e
  verdict=passed
  if ((status)); then
    verdict=FAILED
    tail -n 20 "$results/$row.log" >&2
  fi
  table+=$(printf '%-14s %-7s %s' "$row" "$verdict" "$(sed 's/; $//' "$results/$row.txt")")$'\n'
}

(($#)) || set -- "${all_rows[@]}"
for name in "$@"; do
  [[ " ${all_rows[*]} " == *" $name "* ]] || {
    say "there is no toolchain $name; they are ${all_rows[*]}"
    exit 2
  }
done

need_build_packages libgmock-dev libgtest-dev ccache
need_python venv
cd "$root"
mkdir -p "$results"
# Without a base folder, ccache would take the same file in two build folders for two files.
[[ -n $(ccache --get-config base_dir) ]] || export CCACHE_BASEDIR=$root

table=
run_row ordinary
if [[ $verdict == passed ]]; then
  for name in "$@"; do run_row "$name"; done
fi
printf '\n%s' "$table"
[[ $table != *FAILED* ]]
