"""One huge item, ties below float32, and tables that fall back on reading every set."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import wasserstein_distance

import flsh

PEAK_OF_BUILD = """
import numpy as np, flsh
rng = np.random.default_rng(1)
clouds = [*rng.normal(size=(200, 16, 2)), rng.normal(size=(100_000, 2))]
flsh.Index.build(clouds[:-1], "sliced-w2", device="cpu", threads=2)
def peak():
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
before = peak()
flsh.Index.build(clouds, "sliced-w2", device="cpu", threads=2).search(clouds[:-1], 10)
print(1024 * (peak() - before) / clouds[-1].nbytes)
"""


def test_a_huge_cloud_takes_a_small_multiple_of_its_memory():
    run = subprocess.run([sys.executable, "-c", PEAK_OF_BUILD], capture_output=True, text=True, check=True)
    # The cloud is loaded as an item and perhaps as a query, and each takes 11 times its bytes.
    assert float(run.stdout) < 40


def test_distances_to_a_huge_sample_are_scipys(rng):
    huge, weights, small = rng.lognormal(size=20_000), rng.random(20_000), rng.lognormal(size=(300, 7))
    found = flsh.distance("w1", small, flsh.Samples([huge], weights=[weights]))
    truth = [wasserstein_distance(row, huge, None, weights) for row in small[::60]]
    np.testing.assert_allclose(found[::60], truth, rtol=1e-11)


def test_pairs_in_two_far_groups_are_scipys(rng):
    items = rng.normal(size=(1500, 4)) + 1e9 * rng.integers(2, size=(1500, 1))
    first, second, _ = flsh.Index.build(items, "l2").pairs(0.2)
    truth = np.argwhere(np.triu(cdist(items, items) <= 0.2, 1)).tolist()
    assert truth
    assert sorted(np.column_stack([first, second]).tolist()) == truth


def test_nearly_equal_normals_have_their_closed_form():
    normals = flsh.Parameters("normal", [[1, 1], [1, 1 + 2**-40]])
    found = flsh.distance("w1", normals, normals, 0, 1)
    np.testing.assert_allclose(found, 2**-40 * np.sqrt(2 / np.pi), rtol=1e-9)


def near_copies():
    """Each run of 20 texts shares all but one word."""
    return [" ".join([f"own{row}", *(f"w{row // 20}x{i}" for i in range(60))]) for row in range(400)]


def test_tables_say_once_that_they_read_every_set():
    texts = near_copies()
    index = flsh.Index.build(texts, "jaccard", shingle="words:1", method="tables", key_size=4, tables=16)
    for search in (
        index.pairs,
        lambda radius, **more: index.search_within(texts, radius, **more),
        lambda radius, **more: index.search_within_by_id(range(400), radius, **more),
    ):
        with pytest.warns(flsh.SearchWarning, match="radius 0.8, so some queries read every item") as caught:
            search(0.8)
        assert len(caught) == 1
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            search(0.1)
            search(0.8, exact=True)


def test_the_program_says_so_too(program, tmp_path):
    (tmp_path / "texts.csv").write_text("\n".join(["text", *near_copies(), ""]))
    tables = ["--method", "tables", "--key-size", "4", "--tables", "16"]
    program("index", "texts.csv", "--text", "text", "--shingle", "words:1", *tables, "-o", "i.flsh")
    assert program("pairs", "i.flsh", "--within", "0.8").stderr.count("read every item") == 1
    assert program("query", "i.flsh", "--all", "-k", "30").stderr.count("read every item") == 1
    assert "warning" not in program("pairs", "i.flsh", "--within", "0.1").stderr
