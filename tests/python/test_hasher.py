"""Codes against the command line, the oracle and Faiss; and what a caller gives to be written."""

import copy
import pickle

import faiss
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import flsh

VECTOR_SPECS = [
    {"metric": "l2"},
    {"metric": "l1", "hashes": 24, "key_size": 8},
    {"metric": "l0.5", "width": 300, "seed": 2**64 - 1},
    {"metric": "l2", "width": 2, "center": "auto"},
    {"metric": "l2", "family": "clustering", "hashes": 4, "clusters": 8},
    {"metric": "cosine", "hashes": 100},
    {"metric": "cosine", "family": "super-bit", "block": 4},
    {"metric": "cosine", "family": "sparse", "density": 0.5},
    {"metric": "cosine", "family": "cross-polytope", "hashes": 5},
    {"metric": "inner-product"},
    {"metric": "kl", "smoothing": 0.01},
    {"metric": "w1", "dim": 16, "transform": "log"},
]


def flags(fields):
    return [word for name, value in fields.items() for word in (f"--{name.replace('_', '-')}", value)]


def assert_as_program(program, hasher, codes, *arguments):
    program("hash", *arguments, "-o", "codes.npy")
    hasher.spec.require_same(flsh.Spec.load(program.folder / "codes.spec.json"))
    assert_array_equal(codes, np.load(program.folder / "codes.npy"), strict=True)
    assert len(np.unique(codes, axis=0)) > 1


@pytest.mark.parametrize("fields", VECTOR_SPECS, ids=str)
def test_a_matrix_gets_the_fit_and_the_codes_of_the_command_line(program, rng, fields):
    x = rng.lognormal(size=(3000, 12))
    np.save(program.folder / "x.npy", x)
    hasher = flsh.Hasher.fit(x, **fields)
    assert_as_program(program, hasher, hasher.hash(x), "x.npy", *flags(fields))


@pytest.mark.parametrize(
    ("metric", "columns"),
    [
        ("w2", {"value": "y"}),
        ("w1.5", {"value": "y", "weight": "mass"}),
        ("w2", {"bin": ("at", "end"), "weight": "mass"}),
        ("w1", {"value": "rising", "level": "at"}),
        ("l2", {"value": "y", "x": "at"}),
        ("sliced-w2", {"value": ["y", "rising"], "weight": "mass"}),
        ("jaccard", {"value": "word", "kind": "sets"}),
    ],
    ids=str,
)
def test_a_long_table_gets_the_fit_and_the_codes_of_the_command_line(program, rng, metric, columns):
    at = np.tile(np.arange(8) / 8, 30)
    table = pd.DataFrame({"key": np.repeat([f"k{i}" for i in range(30)], 8), "at": at, "end": at + 1 / 8})
    table["y"], table["mass"] = rng.normal(size=240), rng.random(240)
    table["rising"] = np.sort(rng.normal(size=(30, 8))).ravel()
    table["word"] = rng.choice(["a", "12", "é", "-7", "b c", "012"], 240)
    table = table.sample(frac=1, random_state=0)
    table.to_csv(program.folder / "t.csv", index=False)
    batch = flsh.group(table, "key", **columns)
    hasher = flsh.Hasher.fit(batch, metric)
    options = {name: it if isinstance(it, str) else ",".join(it) for name, it in columns.items()}
    assert_as_program(
        program, hasher, hasher.hash(batch), "t.csv", "--by=key", "--metric", metric, *flags(options)
    )
    assert list(batch.keys) == list(pd.read_csv(program.folder / "codes.ids.csv").key)


def test_texts_get_the_codes_of_the_command_line(program):
    texts = ["the quick brown fox jumps", "the quick brown dog", "naïve café"]
    pd.DataFrame({"id": [1, 2, 3], "text": texts}).to_csv(program.folder / "t.csv", index=False)
    hasher = flsh.Hasher("jaccard", shingle="chars:4")
    assert_as_program(
        program, hasher, hasher.hash(texts), "t.csv", "--by=id", "--text=text", "--shingle=chars:4"
    )


@pytest.mark.parametrize(("dtype", "length"), [(bool, 13), (int, 16), (np.uint8, 5)])
def test_bits_get_the_codes_of_the_command_line(program, rng, dtype, length):
    x = rng.integers(0, 256 if dtype is np.uint8 else 2, (9, length)).astype(dtype)
    np.save(program.folder / "x.npy", x)
    hasher = flsh.Hasher.fit(x, "hamming")
    assert_as_program(program, hasher, hasher.hash(x), "x.npy", "--kind=bits")


def test_the_program_takes_a_saved_spec(program, rng):
    rows = rng.uniform(1, 2, (9, 2))
    np.save(program.folder / "x.npy", rows)
    hasher = flsh.Hasher("w2", width=0.5, seed=3)
    hasher.spec.save(program.folder / "mine.json")
    codes = hasher.hash(flsh.Parameters("weibull", rows))
    assert_as_program(program, hasher, codes, "x.npy", "--kind=weibull", "--params=1:2", "--spec=mine.json")


def test_against_the_oracle(oracle, rng, ragged):
    x = rng.normal(size=(200, 20)).astype(np.float32)
    for p in (2, 1, 0.6):
        codes = flsh.Hasher(f"l{p}", width=3, seed=9).hash(x)
        assert_array_equal(codes, oracle.floor_codes(x, 9, 256, 3, p), strict=True)
    assert_array_equal(flsh.Hasher("cosine", seed=9).hash(x), oracle.sign_codes(x, 9, 256), strict=True)
    hasher = flsh.Hasher("w2", width=1.5, center=5)
    embedded = hasher.embed(ragged)
    assert_allclose(embedded, [oracle.embed_samples(item, center=5) for item in ragged], rtol=1e-5, atol=1e-7)
    assert_array_equal(hasher.hash(ragged), oracle.floor_codes(embedded, 0, 256, 1.5))


def test_sign_codes_go_straight_into_faiss(rng):
    x = rng.normal(size=(500, 32))
    hasher = flsh.Hasher("cosine")
    codes, queries = hasher.hash(x), hasher.hash(x[:50] + 0.2 * rng.normal(size=(50, 32)))
    index = faiss.IndexBinaryFlat(256)
    index.add(codes)
    bits, ids = index.search(queries, 3)
    assert_array_equal(ids[:, 0], np.arange(50))
    assert_array_equal(flsh.agreement(hasher.spec, queries[:, None], codes[ids]), 1 - bits / 256)
    assert_array_equal(flsh.distance("hamming", queries, codes, np.arange(50)[:, None], ids), bits)


def test_a_query_under_inner_product_ignores_its_length(rng):
    x = rng.normal(size=(20, 8))
    hasher = flsh.Hasher.fit(x, "inner-product")
    assert_array_equal(hasher.hash(64 * x, role="query"), hasher.hash(x, role="query"))
    with pytest.raises(flsh.RowError) as caught:
        hasher.hash(64 * x)
    assert caught.value.status is flsh.RowStatus.large_norm


def test_a_long_call_is_cut_into_slices_without_a_trace(rng):
    x = rng.normal(size=(30_000, 4))
    hasher = flsh.Hasher("l2", width=1)
    assert_array_equal(hasher.hash(x), np.concatenate([hasher.hash(part) for part in np.split(x, 30)]))
    x[29_000, 1] = np.inf
    with pytest.raises(flsh.RowError, match=r"^row 29000: .*infinite"):
        hasher.hash(x)


def test_out_is_filled_and_returned(rng):
    x = rng.normal(size=(5, 3))
    hasher = flsh.Hasher("l2", width=1, hashes=8)
    wide = np.full((5, 12), 7, np.int32)
    out = wide[:, 2:10]
    assert hasher.hash(x, out=out) is out
    assert_array_equal(out, hasher.hash(x))
    assert (wide[:, :2] == 7).all() and (wide[:, 10:] == 7).all()
    assert_array_equal(hasher.embed(x, out=np.empty((5, 3), np.float32)), x.astype(np.float32))


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    ("out", "message"),
    [
        (np.zeros((5, 8), np.int64), "must be int32 of the shape"),
        (np.zeros((5, 8), ">i4"), "must be int32"),
        (np.zeros((6, 8), np.int32), r"\(5, 8\), not int32 of \(6, 8\)"),
        (np.zeros((5, 8), np.int32, order="F"), "C order"),
        (np.zeros((5, 8), np.int32)[::-1], "C order"),
        (read_only(np.zeros((5, 8), np.int32)), "read-only"),
        ([[0] * 8] * 5, "must be a NumPy array"),
    ],
)
def test_a_wrong_out_is_refused_before_anything_is_written(rng, out, message):
    status = np.full(5, 99, np.uint8)
    with pytest.raises((flsh.UsageError, TypeError), match=message):
        flsh.Hasher("l2", width=1, hashes=8).hash(rng.normal(size=(5, 3)), out=out, status=status)
    assert not np.any(out) and (status == 99).all()


def test_out_may_not_overlap_the_items():
    x = np.ones((5, 3), np.float32)
    with pytest.raises(flsh.UsageError, match="overlaps"):
        flsh.Hasher("l2").embed(x, out=x)


def test_status_reports_bad_rows_and_spares_the_others():
    items = [[1, 2], [], [3, np.nan], [-1, 2], [4]]
    hasher = flsh.Hasher("w2", width=1, transform="log")
    status = np.empty(5, np.uint8)
    codes = hasher.hash(items, status=status)
    assert [flsh.RowStatus(it).name for it in status] == ["ok", "empty", "not_finite", "not_positive", "ok"]
    assert not codes[1:4].any()
    assert_array_equal(codes[[0, 4]], hasher.hash([items[0], items[4]]))
    assert "log" in hasher.explain(items, 3, status[3])


def test_hashers_and_errors_pickle(ragged):
    hasher = flsh.Hasher.fit(ragged, "w2", family="clustering", hashes=3, clusters=4, threads=1)
    for twin in (pickle.loads(pickle.dumps(hasher)), copy.deepcopy(hasher)):
        assert twin.spec == hasher.spec and hash(twin.spec) == hash(hasher.spec)
        assert_array_equal(twin.hash(ragged), hasher.hash(ragged))
    assert b"flsh._" not in pickle.dumps(hasher)
    for error in (
        flsh.RowError(3, 2, "why"),
        flsh.SpecMismatch("seed", "why"),
        flsh.DeviceError("forked", "why"),
    ):
        twin = pickle.loads(pickle.dumps(error))
        assert (type(twin), str(twin), vars(twin)) == (type(error), str(error), vars(error))


@pytest.mark.filterwarnings("error")
def test_a_hasher_warns_once_of_a_width_that_float32_cannot_resolve(rng):
    times = 1.7e9 + rng.normal(size=(50, 20))
    hasher = flsh.Hasher("w2", width=1)
    with pytest.warns(flsh.RoundingWarning, match="center"):
        hasher.hash(times)
    hasher.hash(times)
    centred = flsh.Hasher.fit(times, "w2", width=1, center="auto")
    assert centred.spec.center == pytest.approx(1.7e9, abs=2)
    centred.hash(times)


def test_a_fitted_max_norm_holds_for_every_item(rng):
    x = rng.uniform(1, 2, (10_000, 3))
    x[2345] = 1000
    assert flsh.Hasher.fit(x, "inner-product").spec.max_norm >= 1000 * 3**0.5


def test_a_spec_reads_back_and_never_changes():
    spec = flsh.Spec("l2", domain=(0, 2), width=1, seed=np.uint64(2**63))
    assert (spec.embedding, spec.dim, spec.domain, spec.seed, spec.nodes) == (
        "cells",
        64,
        ((0, 2),),
        2**63,
        None,
    )
    assert eval(repr(spec), vars(flsh)) == spec != spec.replace(seed=1)
    with pytest.raises(AttributeError, match="replace"):
        spec.width = 2
    with pytest.raises(flsh.SpecMismatch, match="width") as caught:
        flsh.Hasher(spec, width=2)
    assert caught.value.field == "width"


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: flsh.Hasher("w2").hash([[1, 2]]), ValueError, "width"),
        (lambda: flsh.Hasher("w3"), ValueError, "w3|order"),
        (lambda: flsh.Hasher(2), TypeError, "metric must be a string"),
        (lambda: flsh.Hasher("l2", widht=1), TypeError, "unexpected keyword 'widht'"),
        (lambda: flsh.Hasher("l2", width="1"), TypeError, "width must be a number"),
        (lambda: flsh.Hasher("l2", width=np.nan), ValueError, "width"),
        (lambda: flsh.Hasher("l2", hashes=2.5), TypeError, "hashes must be an integer"),
        (lambda: flsh.Hasher("l2", hashes=10**30), ValueError, "hashes must be at most"),
        (lambda: flsh.Hasher("l2", seed=-1), ValueError, "seed must be at least 0"),
        (lambda: flsh.Hasher("l2", center="auto"), ValueError, "Hasher.fit"),
        (lambda: flsh.Hasher("l2", domain=(0, 1, 2)), ValueError, "lower, upper"),
        (lambda: flsh.Hasher("l2", transform="sqrt"), ValueError, "'none' or 'log'"),
        (lambda: flsh.Hasher("l2", device="gpu"), ValueError, "cuda"),
        (lambda: flsh.Hasher("l2", device="cuda:99"), RuntimeError, "GPU|CUDA"),
        (lambda: flsh.Hasher("cosine").hash([[1]], role="both"), ValueError, "role"),
        (lambda: flsh.Hasher("cosine").grid, ValueError, "grid"),
        (lambda: flsh.Hasher.fit([], "w2"), ValueError, "no item|empty"),
        (lambda: flsh.Hasher.fit(np.empty((0, 3)), "l2"), ValueError, "no item|empty"),
        (lambda: flsh.Spec.from_json(b"\xff{"), flsh.DataError, "JSON"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()
