"""Index files of version 1 are read by every release. Add files to index1/, but never change one."""

import csv
import json
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
import xxhash

FOLDER = Path(__file__).parent / "index1"
NAMES = ["forest", "tables", "hamming", "scan"]
OF_OTHER_FAMILIES = ["sets_scan", "sets_forest", "bits", "bands", "kl", "cross_polytope", "clustering"]


@pytest.mark.parametrize("name", NAMES + OF_OTHER_FAMILIES)
def test_a_stored_index_gives_its_stored_answers(flsh, name):
    header, *rows = flsh("query", FOLDER / f"{name}.flsh", "--all", "-k", 2).rows
    stored_header, *stored = csv.reader((FOLDER / f"{name}.csv").read_text().splitlines())
    assert [header, *(row[:-1] for row in rows)] == [stored_header, *(row[:-1] for row in stored)]
    assert [float(row[-1]) for row in rows] == pytest.approx([float(row[-1]) for row in stored], rel=1e-12)


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_index_can_be_changed(flsh, tmp_path, name):
    shutil.copyfile(FOLDER / f"{name}.flsh", tmp_path / "x.flsh")
    table = "item,a,b,c\nnew,50,60,-70\n"
    flsh("index", "-", "--update", "x.flsh", "--remove", "i5", stdin=table)
    assert flsh("query", "x.flsh", "-", "-k", 1, stdin=table).rows[1] == ["new", "1", "new", "0"]


def test_the_layout_is_the_documented_one(flsh, tmp_path):
    data = (FOLDER / "tables.flsh").read_bytes()
    magic, version, size, start, length = struct.unpack_from("<8s4q", data)
    assert (magic, version, size) == (b"\x89FLSH\r\n\x1a", 1, len(data))
    blocks = size // 4104
    sums = [(xxhash.xxh3_64_intdigest(data[4096 * i : 4096 * (i + 1)]) + i) % 2**64 for i in range(blocks)]
    assert sums == np.frombuffer(data, "<u8", blocks, 4096 * blocks).tolist()
    manifest = json.loads(data[start : start + length])

    def array(record, name, dtype):
        offset, count = manifest[record]["arrays"][name]
        return np.frombuffer(data[offset : offset + count], dtype)

    spec = json.loads(array("index", "spec", "u1").tobytes())
    np.save(tmp_path / "points.npy", array("part/0", "points", "<f4").reshape(-1, 3))
    options = ["--metric", spec["metric"], "--width", spec["width"], "--hashes", spec["hashes"]]
    flsh("hash", "points.npy", *options, "--key-size", spec["key_size"], "-o", "keys.npy")
    keys = np.load(tmp_path / "keys.npy").T
    np.testing.assert_array_equal(array("part/0/method", "keys", "<u8"), np.sort(keys).ravel())
    np.testing.assert_array_equal(
        array("part/0/method", "entries", "<u4"), np.argsort(keys, kind="stable").ravel()
    )
