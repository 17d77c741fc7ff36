"""The pins notice a change, and let an addition pass."""

import shutil
import sys
from pathlib import Path

import pytest

from interface import cpp, program, python
from interface.pins import as_pin, broken_promises

RELEASE = Path(__file__).parent / "0.1"


def broken_names(pin, entries):
    return {promise.split(": ")[0] for promise in broken_promises(pin, entries)}


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def test_cpp_changes_fail_and_additions_pass(root, tmp_path):
    """All edits go into one copy of the headers, since a parse takes a second or two."""
    include = shutil.copytree(root / "include", tmp_path / "include")
    changes = [
        ("spec.hpp", "FLSH_API Spec kl();", ""),
        ("spec.hpp", "Spec lp(double p = 2)", "Spec lp(double p = 1)"),
        ("spec.hpp", "hashes = 256;", "hashes = 128;"),
        ("spec.hpp", "double lower = 0;\n  double upper = 1;", "double upper = 1;\n  double lower = 0;"),
        ("spec.hpp", "{ none, log", "{ none, root, log"),
        ("spec.hpp", "Spec cosine()", "Spec cosine(int required)"),
        ("limits.hpp", "json_depth = 16", "json_depth = 15"),
        ("functions.cuh", "first_item = 0", "first_item = 1"),
        ("format/arithmetic.hpp", "FLSH_HOST_DEVICE inline double mul(", "inline double mul("),
    ]
    additions = [
        ("spec.hpp", "Spec jaccard();", "Spec jaccard(bool weighted = false);\nSpec brand_new();"),
        ("spec.hpp", "double smoothing = 0;", "double smoothing = 0;\n  int brand_new = 0;"),
        ("array.hpp", "{ host, device", "{ host, device, brand_new"),
        ("limits.hpp", "cells = 4096", "cells = 1 << 12"),
    ]
    for header, old, new in changes + additions:
        path = include / "flsh" / header
        path.write_text(edited(path.read_text(), old, new))
    (include / "flsh/brand_new.hpp").touch()
    assert broken_names((RELEASE / "cpp.txt").read_text(), cpp.describe(include)) == {
        *("flsh/spec.hpp", "flsh::kl", "flsh::lp", "flsh::Spec::hashes", "flsh::cosine"),
        *("flsh::Interval::lower", "flsh::Interval::upper", "flsh::Transform::log"),
        *("flsh::limits::json_depth", "flsh::evaluate_on_grid", "flsh::format::mul"),
    }


MODULE = """
__all__ = ["Fault", "find"]
class Fault(ValueError):
    def __init__(self, row): self.row = row
    @property
    def reason(self): ...
def find(items, k=10, *, exact=False, effort=1, **fields): ...
"""


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        (', "find"', "", {"toy.find"}),
        ("k=10", "k=5", {"toy.find"}),
        ("exact=", "precise=", {"toy.find"}),
        ("k=10, *", "*, k=10", {"toy.find"}),
        ("k=10", "radius=0, k=10", {"toy.find"}),
        ("effort=1", "effort=1, required", {"toy.find"}),
        ("(ValueError)", "(Exception)", {"toy.Fault"}),
        ("self.row =", "self._row =", {"toy.Fault.row"}),
        ("    @property\n", "", {"toy.Fault.reason"}),
        ("k=10", "k=10, radius=0", set()),
        ("exact=False", "exact=False, where=None", set()),
        ("    @property\n", "    def explain(self): ...\n    @property\n", set()),
    ],
)
def test_python(tmp_path, monkeypatch, old, new, broken):
    def describe(folder, source):
        folder.mkdir()
        (folder / "toy.py").write_text(source)
        monkeypatch.syspath_prepend(folder)
        try:
            return python.describe(("toy",))
        finally:
            del sys.modules["toy"]

    pin = as_pin(describe(tmp_path / "before", MODULE))
    assert broken_names(pin, describe(tmp_path / "after", edited(MODULE, old, new))) == broken


@pytest.mark.parametrize(
    ("edit", "broken"),
    [
        ("/--exact  /d", {"flsh query --exact"}),
        ("s/--exact  /--exact X/", {"flsh query --exact"}),
        ("s/-o, --output/--output/", {"flsh query --output"}),
        ("s/(default 10)/(default 20)/", {"flsh query -k"}),
        ("s/yes|no/yes|none/", {"flsh query --header"}),
        ("s/yes|no/yes|maybe|no/; s/  --exact  /  -e, --exact/; $a\\  --brand-new  Does more", set()),
    ],
)
def test_flags(flsh, edit, broken):
    """The program's real help is edited on its way out."""
    command = ["bash", "-c", '"$0" query "$2" | sed "$1"', str(flsh.path), edit]
    lines = (RELEASE / "program.txt").read_text().splitlines(keepends=True)
    pin = "".join(line for line in lines if line.startswith("flsh query"))
    assert broken_names(pin, program.describe_command("flsh query", command)) == broken
