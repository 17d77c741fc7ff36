"""near_pairs() against brute force in NumPy and SciPy."""

import datetime
import decimal
import itertools
import shutil

import dask
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from parquet_support import codes_of, identities, latencies, pairs_of, write
from scipy import sparse, stats
from scipy.spatial.distance import pdist, squareform

import flsh
from flsh.parquet import buckets, describe, hash_dataset, near_pairs

pytestmark = pytest.mark.filterwarnings("ignore:when it succeeds, this run removes")


@pytest.fixture
def hashed(tmp_path):
    def hashed(items, metric, **options):
        options = options if "text" in options else {"value": "v"} | options
        write(tmp_path / "in", {"v": list(items)}, files=2)
        hash_dataset(tmp_path / "in", tmp_path / "codes", metric, **options)
        return tmp_path / "codes"

    return hashed


def expected_pairs(codes, distances, summary):
    """Those that are near and agree on all the codes of some table."""
    if summary.spec.code_dtype == np.uint8:
        codes = np.unpackbits(codes.astype(np.uint8), axis=1, bitorder="little")
    run = summary.key_size // (summary.spec.key_size or 1)
    tables = codes[:, : run * summary.tables].reshape(len(codes), summary.tables, run)
    collide = (tables[:, None] == tables[None]).all(axis=3).any(axis=2)
    first, second = np.nonzero(np.triu(collide & (distances <= summary.within), 1))
    return {(i, j): distances[i, j] for i, j in zip(first.tolist(), second.tolist(), strict=True)}


def w1_case():
    items = latencies(60)
    distances = squareform([stats.wasserstein_distance(*pair) for pair in itertools.combinations(items, 2)])
    return items, distances, "w1", {"width": 60}, 5


def vector_case(metric, name, within, **options):
    rng = np.random.default_rng(0)
    items = rng.normal(size=(200, 3))
    items[150:] = items[rng.integers(0, 10, 50)]
    return items, squareform(pdist(items, name)), metric, options, within


def indicator_case(metric):
    rng = np.random.default_rng(0)
    bits = np.repeat(rng.random((20, 64)) < 0.5, 5, axis=0) ^ (rng.random((100, 64)) < 0.05)
    distances = squareform(pdist(bits, metric))
    if metric == "hamming":
        return [row.tobytes() for row in np.packbits(bits, axis=1)], np.rint(64 * distances), metric, {}, 6
    return [np.flatnonzero(row) for row in bits], distances, metric, {}, 0.205


def boolean_case():
    packed, distances, *rest = indicator_case("hamming")
    return [np.unpackbits(np.frombuffer(row, np.uint8)).astype(bool) for row in packed], distances, *rest


def text_case():
    sets, distances, metric, _, within = indicator_case("jaccard")
    texts = [" ".join(f"é{token}" for token in item) for item in sets]
    return texts, distances, metric, {"text": "v", "shingle": "words:1"}, within


CASES = {
    "w1": w1_case,
    "l2": lambda: vector_case("l2", "euclidean", 0.6, width=4),
    "l2 keys": lambda: vector_case("l2", "euclidean", 0.6, width=4, key_size=4),
    "cosine": lambda: vector_case("cosine", "cosine", 0.03),
    "jaccard": lambda: indicator_case("jaccard"),
    "hamming": lambda: indicator_case("hamming"),
    "booleans": boolean_case,
    "text": text_case,
}


@pytest.mark.parametrize("largest_plain_bucket", [1000, 3], ids=["plain", "indexed"])
@pytest.mark.parametrize("case", CASES)
def test_the_pairs_are_those_that_collide_and_are_near(
    hashed, tmp_path, monkeypatch, case, largest_plain_bucket
):
    monkeypatch.setattr(buckets, "LARGEST_PLAIN_BUCKET", largest_plain_bucket)
    monkeypatch.setattr(buckets, "PAIRS_AT_ONCE", 100)
    items, distances, metric, options, within = CASES[case]()
    codes = hashed(items, metric, hashes=64, **options)
    summary = near_pairs(codes, tmp_path / "pairs", within, recall=0.9, part_size=50_000)
    expected = expected_pairs(codes_of(codes), distances, summary)
    assert pairs_of(tmp_path / "pairs") == pytest.approx(expected, abs=1e-12)
    assert summary.rows == len(expected) >= 0.8 * np.triu(distances <= within, 1).sum() > 20
    assert summary.recall >= 0.9 and summary == describe(tmp_path / "pairs")


@pytest.mark.parametrize(
    ("metric", "name", "family"), [("l2", "euclidean", "clustering"), ("cosine", "cosine", "cross-polytope")]
)
def test_families_without_a_formula_join_in_a_given_shape(hashed, tmp_path, metric, name, family):
    items, distances, *_ = vector_case(metric, name, None)
    codes = hashed(items, metric, family=family, hashes=4)
    with pytest.raises(flsh.UsageError, match="give key_size and tables"):
        near_pairs(codes, tmp_path / "pairs", 0.4)
    summary = near_pairs(codes, tmp_path / "pairs", 0.4, key_size=2, tables=2)
    expected = expected_pairs(codes_of(codes), distances, summary)
    assert summary.recall is None and len(expected) > 100
    assert pairs_of(tmp_path / "pairs") == pytest.approx(expected, abs=1e-12)


def test_a_part_of_many_row_groups_is_read_by_several_tasks(hashed, tmp_path):
    items, distances, *_ = vector_case("l2", "euclidean", None)
    codes = hashed(items, "l2", width=4, hashes=8, part_size=600)
    assert pq.read_metadata(codes / "part-000000.parquet").num_row_groups > 4
    summary = near_pairs(codes, tmp_path / "pairs", 0.6, key_size=2, tables=2, part_size=2000)
    assert summary.parts > 8
    assert pairs_of(tmp_path / "pairs") == pytest.approx(expected_pairs(codes_of(codes), distances, summary))


def test_pairs_at_the_distance_are_found_at_the_stated_rate(hashed, tmp_path):
    rng = np.random.default_rng(0)
    count = 2000
    centers, steps = 50 * rng.normal(size=(2, count, 256))
    steps *= 0.9999 / np.linalg.norm(steps, axis=1, keepdims=True)
    codes = hashed(np.concatenate([centers, centers + steps]), "l2", width=4, hashes=32)
    summary = near_pairs(codes, tmp_path / "pairs", 1, recall=0.7, key_size=4)
    # At a width of four times the distance, one code agrees with chance 0.8005.
    assert summary.tables == 3 and summary.recall == pytest.approx(1 - (1 - 0.8005**4) ** 3, abs=1e-3)
    assert abs(summary.rows / count - summary.recall) < 4 * np.sqrt(0.8 * 0.2 / count)


def test_thousands_of_copies_cost_one_items_distances(hashed, tmp_path, monkeypatch):
    items = [[1.0, 2.0]] * 3000 + [[1.0, 2.1]] * 2000 + [[500.0, 600.0]] * 2
    codes = hashed(items, "w2", width=5)
    computed = []
    distance = flsh.distance
    monkeypatch.setattr(
        flsh, "distance", lambda *given, **_: computed.append(len(given[3])) or distance(*given)
    )
    summary = near_pairs(codes, tmp_path / "pairs", 0.2, link_copies=True)
    assert summary.rows == 2999 + 1999 + 1 + 1 and sum(computed) <= 6
    first, second = np.array(list(pairs_of(tmp_path / "pairs"))).T
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(5002, 5002))
    assert sparse.csgraph.connected_components(graph)[1].tolist() == [0] * 5000 + [1, 1]


def test_all_the_pairs_of_many_copies_are_streamed(hashed, tmp_path):
    summary = near_pairs(hashed([[1.0, 2.0]] * 1500, "w2", width=5), tmp_path / "pairs", 0)
    table = pq.read_table(tmp_path / "pairs")
    first, second = table["row"].to_numpy(), table["neighbor_row"].to_numpy()
    assert summary.recall == 1 and (first < second).all()
    assert (np.diff(np.sort(first * 1500 + second)) > 0).all() and len(first) == 1500 * 1499 // 2
    assert max(pq.read_metadata(part).num_row_groups for part in (tmp_path / "pairs").iterdir()) > 1


def test_zero_vectors_are_not_near_each_other_under_cosine(hashed, tmp_path):
    near_pairs(hashed([[0, 0], [0, 0], [1, 2], [1, 2]], "cosine"), tmp_path / "pairs", 0.1)
    assert list(pairs_of(tmp_path / "pairs")) == [(2, 3)]


def test_keys_come_through_the_shuffle_exactly(tmp_path):
    time = datetime.datetime(2024, 1, 31, tzinfo=datetime.UTC)
    keys = {
        "n": [2**62 + 1, None],
        "t": [None, time],
        "x": [decimal.Decimal("1.50"), None],
        "f": [0.5, None],
        "b": [b"\xff", None],
    }
    write(tmp_path / "in", keys | {"v": [[1, 2]] * 2, "u": [[3, 4]] * 2, "w": [[1, 2], [2, 4]]})
    hash_dataset(tmp_path / "in", tmp_path / "codes", by=list(keys), value=["v", "u"], weight="w", width=1)
    near_pairs(tmp_path / "codes", tmp_path / "pairs", 0.01)
    first, second = pa.table(keys).to_pylist()
    neighbor = {f"neighbor_{name}": value for name, value in second.items()}
    assert pq.read_table(tmp_path / "pairs").to_pylist() == [first | neighbor | {"distance": 0}]


def test_a_rerun_keeps_finished_tables_until_the_codes_change(hashed, tmp_path):
    def join():
        return near_pairs(tmp_path / "codes", tmp_path / "pairs", 3, key_size=4, tables=3, part_size=6_000)

    hashed(latencies(150), "w2", width=20)
    parts = join().parts
    pairs, before = pairs_of(tmp_path / "pairs"), identities(tmp_path / "pairs")
    (tmp_path / "pairs" / max(before)).unlink()
    assert join().reused_parts == parts * 2 // 3 and pairs_of(tmp_path / "pairs") == pairs
    hashed(latencies(150, seed=1), "w2", width=20)
    assert join().reused_parts == 0 and pairs_of(tmp_path / "pairs") != pairs
    with pytest.raises(flsh.UsageError, match="within"):
        near_pairs(tmp_path / "codes", tmp_path / "pairs", 4)


def test_the_shuffle_leaves_no_files(hashed, tmp_path):
    (tmp_path / "spill").mkdir()
    seen = []
    with dask.config.set({"temporary-directory": str(tmp_path / "spill")}):
        codes = hashed(latencies(150), "w2", width=20)
        before = (tmp_path / "spill").stat().st_mtime_ns
        near_pairs(
            codes,
            tmp_path / "pairs",
            3,
            part_size=6_000,
            progress=lambda *_: seen.extend((tmp_path / "spill").iterdir()),
        )
    assert not seen and (tmp_path / "spill").stat().st_mtime_ns > before


def test_what_cannot_be_joined_is_explained(hashed, tmp_path):
    def fails(error, message, within=1, codes=tmp_path / "codes", output=tmp_path / "pairs", **options):
        with pytest.raises(error, match=message):
            near_pairs(codes, output, within, **options)

    codes = hashed(latencies(20), "w2", width=5, hashes=8)
    fails(flsh.UsageError, r"reach a recall of 0\.\d+, not 0.95.*larger width", within=100)
    fails(flsh.UsageError, "within", within=np.nan)
    fails(flsh.UsageError, "recall", recall=1)
    fails(flsh.UsageError, "at most the spec's 8", key_size=3, tables=3)
    fails(flsh.UsageError, "lie apart", output=codes)
    fails(flsh.DataError, "not a folder that flsh wrote", codes=tmp_path / "in")
    shutil.copy(codes / "part-000000.parquet", codes / "part-000001.parquet")
    fails(flsh.DataError, "not the part that its folder lists")
    hashed(latencies(20), "w2", width=5, hashes=8, keep_items=False)
    fails(flsh.UsageError, "without its items")
    shutil.rmtree(codes)
    with pytest.raises(flsh.DataError):
        hashed([[1], [np.inf]], "w2", width=5, hashes=8)
    fails(flsh.DataError, "unfinished")
