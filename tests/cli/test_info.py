"""flsh info."""

import math
import re

import numpy as np
import pytest

VECTORS = "k,x,y\na,1,2\nb,3,5\nc,-1,0\n"


def fields(text):
    return dict(re.findall(r"^(\w+(?: size)?)  +(.+)$", text.split("\n\n")[0], re.MULTILINE))


def collision_table(text):
    return [
        (float(distance), int(share) / 100)
        for distance, share in re.findall(r"^ *(\S+) +(\d+)% ", text, re.MULTILINE)
    ]


def gaussian_collision(distance, width=4):
    t = width / distance
    return math.erf(t / math.sqrt(2)) + math.sqrt(2 / math.pi) * math.expm1(-t * t / 2) / t


@pytest.mark.parametrize(
    ("options", "probability"),
    [
        (["--width", 4], gaussian_collision),
        (["--metric", "cosine"], lambda d: 1 - math.acos(1 - d) / math.pi),
    ],
    ids=["floor", "sign"],
)
def test_a_spec_says_which_distances_collide_how_often(flsh, options, probability):
    flsh("hash", "-", "--by", "k", *options, "-o", "c.npy", stdin=VECTORS)
    text = flsh("info", "c.spec.json").stdout
    assert re.fullmatch("[0-9a-f]{32}", fields(text)["fingerprint"])
    table = collision_table(text)
    assert len(table) == 7
    for distance, share in table:
        assert probability(distance) == pytest.approx(share, abs=0.005)


@pytest.mark.parametrize(
    ("command", "shape", "dtype"),
    [
        (["hash"], "3 x 256", "int32"),
        (["hash", "--metric", "cosine"], "3 x 32", "uint8"),
        (["hash", "--key-size", 256], "3 x 1", "uint64"),
        (["embed"], "3 x 2", "float32"),
    ],
)
@pytest.mark.parametrize("name", ["c.npy", "c.csv"])
def test_a_result_with_its_spec(flsh, name, command, shape, dtype):
    flsh(*command, "-", "--by", "k", "-o", name, stdin=VECTORS)
    result = flsh("info", name)
    assert fields(result.stdout)["shape"] == shape and fields(result.stdout)["type"].startswith(dtype)
    assert result.stdout.endswith(flsh("info", "c.spec.json").stdout.split("\n", 1)[1])


def test_a_spec_that_is_not_the_files(flsh):
    flsh("hash", "-", "--by", "k", "-o", "c.npy", stdin=VECTORS)
    flsh("hash", "-", "--by", "k", "--hashes", 8, "-o", "c.csv", stdin=VECTORS)
    report = fields(flsh("info", "c.npy").stdout)
    assert "not this file's" in report["spec"] and "fingerprint" not in report


def test_any_array(flsh, tmp_path):
    np.save(tmp_path / "x.npy", np.zeros((2, 3, 4), np.int16, order="F"))
    assert fields(flsh("info", "x.npy").stdout) == {
        "file": "x.npy",
        "shape": "2 x 3 x 4",
        "type": "int16, Fortran order",
    }


def test_any_table(flsh):
    report = fields(flsh("info", "-", stdin="Title\nhost;m\x1bs\na;1,5\nb;2\n").stdout)
    assert report["shape"] == "2 x 2" and report["columns"] == "host, m\\x1bs" and '";"' in report["type"]


def test_an_empty_file(flsh):
    assert "holds no" in flsh("info", "-", status=1).stderr
