# shellcheck shell=bash
# Installs the toolchains of ./dev portability, each in a folder of its own. Sourced after packages.sh.

# Installed toolchains hold absolute paths, so a link to another checkout's folder is resolved first.
toolchains=$(realpath -m "${FLSH_TOOLCHAINS:-${root:?}/build/toolchains}")

# is_installed FOLDER PACKAGE...: whether an installation of just these packages ran to its end there.
is_installed() { [[ -f $1/installed.txt && $(<"$1/installed.txt") == "${*:2}" ]]; }
mark_installed() { echo "${*:2}" >"$1/installed.txt"; }

# need_conda NAME PACKAGE...
need_conda() {
  local folder=$toolchains/$1
  shift
  is_installed "$folder" "$@" && return
  if ! command -v micromamba >/dev/null; then
    say "this toolchain comes from conda-forge, which needs micromamba on the PATH. It is one file: follow" \
      "\"Micromamba Installation\" in the Mamba project's manual, or run: conda install -c conda-forge micromamba"
    return 1
  fi
  say "installing into $folder from conda-forge: $*"
  rm -rf "$folder"
  micromamba create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge "$@" </dev/null
  mark_installed "$folder" "$@"
}

# conda_versions NAME PACKAGE...: prints, say, "fmt 12.2.0, cli11 2.7.2".
conda_versions() {
  local package records versions=
  for package in "${@:2}"; do
    records=("$toolchains/$1/conda-meta/$package"-[0-9]*.json)
    records=("${records[0]##*/"$package"-}")
    versions+=", $package ${records[0]%%-*}"
  done
  echo "${versions#, }"
}

# need_conda_python NAME PYTHON REQUIREMENT...: these requirements, and what the build and the tests need. pip takes
# the newest release of each package that they allow.
need_conda_python() {
  need_conda "$1" "$2" pip
  local folder=$toolchains/$1
  local packages=("${@:3}" "$(grep '^nanobind' "$root/tools/requirements.txt")"
    'dask[dataframe,distributed]' faiss-cpu pandas polars pyarrow pytest pytest-xdist scikit-learn scipy xxhash)
  is_installed "$folder/lib" "${packages[@]}" && return
  say "installing into $folder with pip: ${packages[*]}"
  "$folder/bin/python" -m pip install --quiet --disable-pip-version-check --root-user-action ignore \
    --only-binary :all: "${packages[@]}"
  mark_installed "$folder/lib" "${packages[@]}"
}

# need_arm_root PACKAGE...: unpacks Debian's arm64 packages, and all that they depend on, as the root of a small
# system. apt keeps its lists in that folder, so this machine gains no foreign architecture.
need_arm_root() {
  local folder=$toolchains/aarch64 archive link
  is_installed "$folder" "$@" && return
  say "unpacking into $folder from Debian's arm64 packages: $*"
  rm -rf "$folder"
  mkdir -p "$folder"/{apt/lists/partial,apt/archives/partial,usr/lib}
  ln -s usr/lib "$folder/lib"
  local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State::status=/dev/null
    -o "Dir::State=$folder/apt" -o "Dir::Cache=$folder/apt" -o Debug::NoLocking=true)
  "${apt[@]}" update
  "${apt[@]}" install --yes --download-only --no-install-recommends "$@"
  for archive in "$folder"/apt/archives/*.deb; do
    dpkg-deb --fsys-tarfile "$archive" | tar --extract --keep-directory-symlink --directory "$folder"
  done
  rm -r "$folder/apt"
  # An absolute link would lead out of the folder, to this machine's own files.
  find "$folder" -type l -lname '/*' | while read -r link; do
    ln -sfn "$folder$(readlink "$link")" "$link"
  done
  mark_installed "$folder" "$@"
}
