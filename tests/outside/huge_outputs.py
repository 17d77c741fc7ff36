"""Outputs of more than 2^31 numbers are right at their far end. These take 9 GB of memory and of disk, so
they run only when named: ./dev python -m pytest tests/outside/huge_outputs.py"""

import json

import format_page
import numpy as np
import pytest
from test_format_page import spec_of

import flsh as package

COLUMNS = 256
BORDER = 2**31 // COLUMNS
ROWS = BORDER + 1000
# Where a 32-bit count of bytes or of numbers would wrap, and where the wrapped writes would land.
CHECKED = [0, 999, *(row + step for row in (BORDER // 4, BORDER // 2, BORDER) for step in (-1, 0)), ROWS - 1]
SPECS = [spec_of("l2", hashes=COLUMNS), spec_of("cosine", hashes=8 * COLUMNS)]


@pytest.fixture(scope="module")
def vectors():
    return np.random.default_rng(0).standard_normal((ROWS, 3), np.float32)


def check(spec, vectors, codes):
    assert codes.shape == (ROWS, COLUMNS)
    assert codes[CHECKED].tolist() == format_page.codes(spec, vectors[CHECKED].tolist())


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec["family"])
def test_in_one_call(spec, vectors):
    check(spec, vectors, package.Hasher(package.Spec.from_json(json.dumps(spec))).hash(vectors))


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec["family"])
def test_in_a_file(flsh, tmp_path, spec, vectors):
    np.save(tmp_path / "x.npy", vectors)
    (tmp_path / "spec.json").write_text(json.dumps(spec))
    try:
        flsh("hash", "x.npy", "--spec", "spec.json", "-o", "codes.npy")
        check(spec, vectors, np.load(tmp_path / "codes.npy", mmap_mode="r"))
    finally:
        (tmp_path / "codes.npy").unlink(missing_ok=True)
