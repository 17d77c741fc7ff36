"""Searches against the table of all distances."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.spatial.distance import cdist

import flsh

POINTS = np.random.default_rng(2).normal(size=(2000, 6))
QUERIES = np.random.default_rng(3).normal(size=(300, 6))


@pytest.fixture(scope="module")
def index():
    return flsh.Index.build(POINTS, "l2", recall=1)


@pytest.mark.parametrize("method", ["auto", "forest", "tables", "hamming", "scan"])
def test_each_method_reaches_its_recall_with_true_distances(method):
    metric = "cosine" if method == "hamming" else "l2"
    stages = []
    index = flsh.Index.build(POINTS, metric, method=method, progress=lambda *it: stages.append(it))
    assert method in ("auto", index.info().method) and stages[0] == ("embedding", 0)
    table = cdist(QUERIES, POINTS, "cosine" if method == "hamming" else "euclidean")
    distances, ids = index.search(QUERIES, k=10)
    assert_allclose(distances, np.take_along_axis(table, ids, 1), atol=1e-12)
    assert (distances <= np.sort(table)[:, 9:10] + 1e-12).mean() > 0.92
    assert_array_equal(index.search(QUERIES, k=10, exact=True)[1], np.argsort(table)[:, :10])


@pytest.mark.parametrize("metric", ["w1", "sliced-w2", "jaccard", "hamming", "inner-product", "kl"])
def test_each_metric(rng, metric):
    x = rng.random((120, 12))
    sets = [np.flatnonzero(row <= np.median(row)) for row in x]
    items = {"sliced-w2": x.reshape(120, 6, 2), "jaccard": sets, "hamming": x < 0.5}.get(metric, x)
    index = flsh.Index.build(items[20:], metric)
    table = flsh.distance(index.spec, items[:20], items[20:], np.arange(20)[:, None], np.arange(100))
    assert_allclose(index.search(items[:20], k=5, exact=True)[0], np.sort(table)[:, :5])


def test_a_distribution_is_looked_up_among_the_samples_of_a_table(rng):
    table = pd.DataFrame({"host": np.arange(5000) % 10})
    table["ms"] = rng.normal(table.host * 10)
    index = flsh.Index.build(table, "w2", by="host", value="ms")
    distances, ids = index.search(stats.norm([31, 70], 1), k=99)
    assert ids.shape == (2, 10) and ids[:, 0].tolist() == [3, 7]
    assert_allclose(distances[:, 0], [1, 0], atol=0.2)


def test_by_id_within_and_pairs(index):
    table = cdist(POINTS, POINTS) + np.diag(np.full(2000, np.inf))
    assert_array_equal(index.search_by_id([5, 7], k=3)[1], np.argsort(table[[5, 7]])[:, :3])
    for found, is_near in (
        (index.search_within_by_id(range(2000), 0.8), table <= 0.8),
        (index.search_within(QUERIES, 0.8), cdist(QUERIES, POINTS) <= 0.8),
    ):
        rows = np.repeat(np.arange(len(is_near)), np.diff(found.offsets))
        assert len(rows) == is_near.sum() > 50 and is_near[rows, found.ids].all()
    pairs = index.pairs(0.8)
    assert sorted(zip(pairs.first, pairs.second, strict=True)) == list(
        map(tuple, np.argwhere(np.triu(table <= 0.8)))
    )
    assert_allclose(pairs.distances, table[pairs.first, pairs.second])
    across = flsh.Index.build(QUERIES, "l2").pairs(0.8, index, exact=True)
    assert len(across.first) == (cdist(QUERIES, POINTS) <= 0.8).sum()
    assert len(index.pairs(0).first) == 0


def test_a_sink_may_stop_the_pairs(index):
    def sink(pairs):
        raise StopIteration(len(pairs.first))

    with pytest.raises(StopIteration) as caught:
        index.stream_pairs(100, sink)
    assert 0 < caught.value.value < 2000 * 1999 / 2


def test_changes_leave_a_copy_alone_and_a_failed_one_changes_nothing(index):
    changed = copy.copy(index)
    assert changed.add(QUERIES[:2]) == range(2000, 2002)
    changed.remove([0, 2000])
    with pytest.raises(flsh.RowError, match="row 1"):
        changed.add([[0] * 6, [np.nan] * 6])
    with pytest.raises(flsh.UsageError, match="2000"):
        changed.remove([1, 2000])
    assert (len(changed), changed.next_id, len(index)) == (2000, 2002, 2000)
    assert [it in changed for it in (0, 1, np.int32(2001), -1, 2**70, "1")] == [
        False,
        True,
        True,
        False,
        False,
        False,
    ]
    assert changed.search(QUERIES[1], k=1)[1].tolist() == [[2001]] and 0 in index


def test_an_index_is_saved_and_pickled(index, tmp_path):
    named = copy.copy(index)
    named.attach("names", b"a\0b")
    named.save(tmp_path / "é.flsh")
    for twin in (
        flsh.Index.load(tmp_path / "é.flsh"),
        pickle.loads(pickle.dumps(named)),
        copy.deepcopy(named),
    ):
        twin.verify()
        assert twin.spec == index.spec and twin.attachment("names") == b"a\0b"
        assert_array_equal(twin.search(QUERIES), index.search(QUERIES))


@pytest.mark.parametrize(
    "options",
    [{}, {"center": 0}, {"method": "tables", "key_size": 3, "tables": 5, "width": 4}],
    ids=str,
)
def test_the_command_line_builds_the_same_index(program, options):
    np.save(program.folder / "x.npy", POINTS + 100)
    words = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    program("index", "x.npy", "-o", "theirs.flsh", *words)
    ours, theirs = (
        flsh.Index.build(POINTS + 100, "l2", **options),
        flsh.Index.load(program.folder / "theirs.flsh"),
    )
    ours.spec.require_same(theirs.spec)
    assert_array_equal(ours.search(QUERIES + 100), theirs.search(QUERIES + 100))
    ours.save(program.folder / "ours.flsh")
    assert (
        program("query", "ours.flsh", "--id", 3).stdout == program("query", "theirs.flsh", "--id", 3).stdout
    )


def test_bad_arguments(index, tmp_path):
    (tmp_path / "text").write_text("not an index")
    late = np.tile(QUERIES, (2, 1))
    late[555] = np.nan
    for call, error, message in [
        (lambda: flsh.Index.load(tmp_path / "absent"), FileNotFoundError, "absent"),
        (lambda: flsh.Index.load(tmp_path / "text"), flsh.DataError, "text"),
        (lambda: index.save(tmp_path / "absent/x.flsh"), FileNotFoundError, "absent"),
        (lambda: index.save(tmp_path), OSError, str(tmp_path)),
        (lambda: index.save(f"{tmp_path}/text\0"), ValueError, "null"),
        (lambda: flsh.Index(POINTS), TypeError, "Index.build"),
        (lambda: flsh.Index.build(POINTS, "l2", method="hnsw"), ValueError, "forest"),
        (lambda: flsh.Index.build(POINTS, "l2", recall=95), ValueError, "recall"),
        (lambda: flsh.Index.build([[1, 2], [np.nan]], "w2"), flsh.RowError, "row 1"),
        (lambda: index.search(QUERIES, k=0), ValueError, "k must be at least 1"),
        (lambda: index.search(QUERIES[:, :5]), ValueError, "5"),
        (lambda: index.search(late), flsh.RowError, "row 555"),
        (lambda: index.search_by_id([1.5]), TypeError, "integers"),
        (lambda: index.search_by_id([2000]), ValueError, "2000"),
        (lambda: index.pairs(1, flsh.Index.build(QUERIES, "l1")), flsh.SpecMismatch, "metric"),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert (tmp_path / "text").read_text() == "not an index"
