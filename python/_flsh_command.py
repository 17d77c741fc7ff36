"""The `flsh` command. It lies outside the package so that it starts without importing NumPy."""

import os
import signal
import sys
from importlib.util import find_spec


def main() -> int:
    if sys.argv[1:2] == ["parquet"]:
        return _run_parquet(sys.argv[2:])
    package = find_spec("flsh")
    assert package is not None and package.submodule_search_locations
    # An editable install keeps the sources and the program apart.
    places = [os.path.join(folder, "bin", "flsh") for folder in package.submodule_search_locations]
    program = next(filter(os.path.exists, places), places[0])
    # Python ignores these, and the program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(program, ["flsh", *sys.argv[1:]])


def _run_parquet(arguments: list[str]) -> int:
    if find_spec("pyarrow") is None:
        print("flsh: error: `flsh parquet` needs PyArrow: pip install 'flsh[parquet]'", file=sys.stderr)
        return 1
    from importlib import import_module

    try:
        parquet = import_module("flsh.parquet")
    except (ImportError, MemoryError, OSError, SystemError) as error:
        # PyArrow is installed, so the usual cause is a limit on memory that its libraries do not fit in.
        cause = str(error.__cause__ or error).strip().rpartition("\n")[2] or "out of memory"
        print(f"flsh: error: `flsh parquet` cannot load its libraries: {cause}", file=sys.stderr)
        return 1
    return int(parquet.main(arguments))
