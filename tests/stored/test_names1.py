"""Column names and keys that were stored are read by every release. Never change a file of names1/."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "names1"


def test_a_stored_spec_matches_its_columns(flsh):
    options = [
        "--by",
        "id",
        "--kind",
        "histograms",
        "--positions",
        "0,1,4",
        "--spec",
        FOLDER / "bins.spec.json",
    ]
    result = flsh("hash", "-", *options, stdin="high,low,id\n3,1,a\n")
    assert result.stdout == (FOLDER / "bins.csv").read_text()


def test_a_stored_index_finds_its_numbered_columns(flsh):
    rows = flsh("query", FOLDER / "numbered.flsh", "-", "-k", 1, stdin="ms,id\n7,q\n").rows
    assert rows[1] == ["q", "1", "b", "2"]


def test_a_stored_index_from_python_has_its_keys(flsh):
    rows = flsh("query", FOLDER / "python.flsh", "-", "-k", 1, stdin="y,x,site,n\n4,3,q,1\n").rows
    assert rows[1] == ["q", "1", "1", "b", "20", "0"]
    index = pytest.importorskip("flsh").Index.load(FOLDER / "python.flsh")
    assert index.keys.tolist() == [("a", 10), ("b", 20)] and index.spec.column_names == ("x", "y")
