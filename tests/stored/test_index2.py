"""Index files of version 2 are read by every release. Add files to index2/, but never change one."""

import csv
import shutil
import struct
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "index2"
# Tables of 400 items, to which 90 at 300 times the scale and then two like the first were added.
DRIFTED = FOLDER / "drifted.flsh"


def version_of(path):
    return struct.unpack_from("<8sq", path.read_bytes())[1]


def test_a_stored_index_gives_its_stored_answers(flsh):
    stored_header, *stored = csv.reader((FOLDER / "drifted.csv").read_text().splitlines())
    ids = [word for key in dict.fromkeys(row[0] for row in stored) for word in ("--id", key)]
    header, *rows = flsh("query", DRIFTED, *ids, "-k", 2).rows
    assert version_of(DRIFTED) == 2
    assert [header, *(row[:-1] for row in rows)] == [stored_header, *(row[:-1] for row in stored)]
    assert [float(row[-1]) for row in rows] == pytest.approx([float(row[-1]) for row in stored], rel=1e-12)


def test_a_stored_index_can_be_changed(flsh, tmp_path):
    shutil.copyfile(DRIFTED, tmp_path / "x.flsh")
    table = "item,a,b,c\nnew,50,60,-70\n"
    flsh("index", "-", "--update", "x.flsh", "--remove", "i5", stdin=table)
    assert flsh("query", "x.flsh", "-", "-k", 1, stdin=table).rows[1] == ["new", "1", "new", "0"]


def test_an_index_that_needs_no_more_is_written_as_version_1(flsh, tmp_path):
    flsh("index", "-", "--by", "item", "--method", "forest", "-o", "x.flsh", stdin="item,a\nb,1\nc,2\nd,4\n")
    assert version_of(tmp_path / "x.flsh") == 1


def test_an_index_that_release_0_1_changed_warns_until_it_is_measured(flsh, tmp_path):
    shutil.copyfile(FOLDER.parent / "index1" / "forest.flsh", tmp_path / "x.flsh")
    assert "without measuring its recall again" in flsh("query", "x.flsh", "--all").stderr
    assert "without measuring" not in flsh("query", "x.flsh", "--all", "--exact").stderr
    flsh("index", "--update", "x.flsh", "--remove", "i5")
    assert "without measuring" not in flsh("query", "x.flsh", "--all").stderr
