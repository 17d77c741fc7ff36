"""Recall as an index changes, its measurement on a user's queries, and private copies of a file."""

import copy
import os

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import flsh


def clusters(random, count, queries=300):
    centers = random.normal(size=(count // 40, 32))
    return [
        centers[random.integers(len(centers), size=n)] + 0.27 * random.normal(size=(n, 32))
        for n in (count, queries)
    ]


def true_recall(index, queries, items, k=10):
    """The items are those that the index holds, with the ids from 0."""
    distances = cdist(queries, items)
    last = np.partition(distances, k - 1, axis=1)[:, k - 1 : k]
    return (np.take_along_axis(distances, index.search(queries, k)[1], axis=1) <= last).mean()


@pytest.fixture(scope="module")
def built():
    items, queries = clusters(np.random.default_rng(3), 40_000)
    index = flsh.Index.build(items, "l2", device="cpu")
    assert not index.info().is_exact
    return index, items, queries


@pytest.mark.parametrize("kind", ["larger", "unclustered", "few"])
def test_auto_keeps_its_recall_for_unlike_additions(built, kind):
    index, items, queries = built
    index, random = copy.copy(index), np.random.default_rng(4)
    if kind == "larger":
        added, later = (2 * rows for rows in clusters(random, 15_000))
    else:
        added, later = (
            random.normal(size=(100 if kind == "few" else 15_000, 32)),
            random.normal(size=(300, 32)),
        )
    index.add(added)
    items = np.vstack([items, added])
    new, old = true_recall(index, later, items), true_recall(index, queries, items)
    assert min(new, old) > 0.92
    assert index.info().measured_recall == pytest.approx(
        np.average([old, new], weights=[40_000, len(added)]), abs=0.03
    )


def test_auto_keeps_its_recall_as_clusters_thin_out(built):
    index, items, queries = built
    index = copy.copy(index)
    for end in range(40_000, 8_000, -1_000):
        index.remove(range(end - 1_000, end))
    truth = true_recall(index, queries, items[:8_000])
    assert truth > 0.92
    assert index.info().measured_recall == pytest.approx(truth, abs=0.03)


def test_recall_is_measured_on_a_users_queries(built):
    index, items, _ = built
    unlike = np.random.default_rng(5).normal(size=(50, 32))
    assert index.measure_recall(unlike, 5) == pytest.approx(true_recall(index, unlike, items, 5))
    assert index.measure_recall(unlike, 5) < 0.5
    within = len(index.search_within(unlike, 5.5).ids) / (cdist(unlike, items) <= 5.5).sum()
    assert index.measure_recall(unlike, radius=5.5) == pytest.approx(within)
    with pytest.raises(flsh.DataError, match="found no neighbour"):
        index.measure_recall(unlike, radius=0.1)
    with pytest.raises(TypeError, match="either k or radius"):
        index.measure_recall(unlike, 5, radius=1)


def test_a_private_copy_outlives_its_file(tmp_path):
    items = np.random.default_rng(6).normal(size=(2_000, 8))
    flsh.Index.build(items, "l2").save(tmp_path / "i.flsh")
    index = flsh.Index.load(tmp_path / "i.flsh", copy=True)
    os.truncate(tmp_path / "i.flsh", 0)
    assert index.search(items[-3:], 1)[1].ravel().tolist() == [1_997, 1_998, 1_999]
