"""Whatever a release offered is still there, unchanged. Each folder beside this file pins one release."""

import subprocess
from pathlib import Path

import pytest

from interface import cpp, program, python
from interface.pins import broken_promises

RELEASES = sorted(pin.parent for pin in Path(__file__).parent.glob("*/cpp.txt"))


def assert_kept(pin_name, entries):
    assert RELEASES
    for release in RELEASES:
        broken = broken_promises((release / pin_name).read_text(), entries)
        if broken:
            pytest.fail(f"release {release.name} promised:\n" + "\n".join(broken), pytrace=False)


def test_cpp_declarations(root):
    assert_kept("cpp.txt", cpp.describe(root / "include"))


def test_the_library_exports_what_the_headers_declare(root, build):
    library = build / "lib/libflsh.so"
    exported = set(subprocess.check_output(["nm", "-D", "--defined-only", library], text=True).split())
    needed = cpp.needed_symbols(root / "include")
    assert "version()" in needed.values()
    assert [name for symbol, name in needed.items() if symbol not in exported] == []


def test_python_names_and_signatures():
    assert_kept("python.txt", python.describe())


def test_commands_and_flags(flsh, build, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(build / "python"))
    assert_kept("program.txt", program.describe(flsh.path))
