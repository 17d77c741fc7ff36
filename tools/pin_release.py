"""Pins the public interface of this checkout as a release, in tests/released/VERSION/.

Usage, on the release's commit: ./dev python tools/pin_release.py VERSION
"""

import argparse
from pathlib import Path

from interface import cpp, program, python
from interface.pins import as_pin

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    parser = argparse.ArgumentParser(description="Pins the public interface as a release.")
    parser.add_argument("version", help="such as 0.2")
    parser.add_argument("--include", type=Path, default=ROOT / "include", help="the release's headers")
    parser.add_argument("--program", type=Path, default=ROOT / "build/release/bin/flsh", help="its program")
    arguments = parser.parse_args()
    folder = ROOT / "tests/released" / arguments.version
    if folder.exists():
        parser.error(f"{folder} exists, and the pins of a release never change")
    pins = {
        "cpp.txt": cpp.describe(arguments.include.resolve()),
        "python.txt": python.describe(),
        "program.txt": program.describe(arguments.program.resolve()),
    }
    folder.mkdir()
    for name, entries in pins.items():
        (folder / name).write_text(as_pin(entries))
        print(f"wrote {folder / name}")


if __name__ == "__main__":
    main()
