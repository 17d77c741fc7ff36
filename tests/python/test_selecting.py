"""A batch takes lists of rows and masks, as an array does, and so scikit-learn can split it."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict, cross_val_score, train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

import flsh
from flsh.sklearn import HashTransformer, NeighborsTransformer

RNG = np.random.default_rng(0)
X = RNG.uniform(1, 2, (12, 6))
LISTS = [RNG.uniform(1, 2, size) for size in (4, 4, 4, 1, 7, 3, 5, 5, 2, 2, 9, 6)]
FLAT, OFFSETS = np.concatenate(LISTS), np.cumsum([0, *map(len, LISTS)])
W2, L2 = flsh.Hasher("w2", width=0.01), flsh.Hasher("l2", width=0.01)
FUNCTIONS = flsh.Hasher("l2", width=0.01, domain=(0, 1), embedding="sobol", dim=6)
SLICED, JACCARD = flsh.Hasher("sliced-w2", width=0.01), flsh.Hasher("jaccard", shingle="chars:2")


def chunked(rows):
    return pa.chunked_array([pa.array(list(rows[a:b])) for a, b in ((0, 3), (3, 6), (6, 8), (8, 12))])


BATCHES = {
    "vectors": (L2, flsh.Vectors(np.asfortranarray(X))),
    "vectors in chunks": (L2, flsh.Vectors(chunked(X))),
    "samples": (W2, flsh.Samples(X, weights=X[0])),
    "ragged samples": (W2, flsh.Samples(LISTS, weights=LISTS)),
    "samples in chunks": (W2, flsh.Samples(chunked(LISTS))),
    "a slice of samples": (W2, flsh.Samples(FLAT, np.r_[0, OFFSETS].astype(np.int32))[1:]),
    "histograms": (W2, flsh.Histograms(X, np.arange(7))),
    "ragged histograms": (W2, flsh.Histograms(LISTS, [np.arange(len(one) + 1) for one in LISTS])),
    "quantiles": (W2, flsh.Quantiles(np.sort(X), np.sort(X) - 1)),
    "parameters": (W2, flsh.Parameters("normal", X[:, :2])),
    "curves": (FUNCTIONS, flsh.Curves(X, np.linspace(0, 1, 6))),
    "grid values": (FUNCTIONS, flsh.GridValues(X)),
    "points": (SLICED, flsh.Points(np.c_[FLAT, FLAT[::-1]], OFFSETS, weights=FLAT)),
    "points in chunks": (SLICED, flsh.Points(chunked([np.c_[one, -one].tolist() for one in LISTS]))),
    "sets": (JACCARD, flsh.Sets([(1000 * one).astype(int) for one in LISTS])),
    "texts": (JACCARD, flsh.Texts(list(map(str, X[:, 0])))),
    "bits": (flsh.Hasher("hamming", dim=6), flsh.Bits(X > 1.5)),
}
MASK = X[:, 0] > 1.5
SELECTIONS = [
    *([11, 0, 4, 4, -1, 7], [1, 6], [2], [], range(3, 9), np.array([9, 2], np.uint8), MASK, MASK.tolist()),
    *(slice(None, None, -1), slice(1, None, 5), pd.Series(MASK), pl.Series([5, 1]), pa.array(MASK)),
]


@pytest.mark.parametrize("name", BATCHES)
def test_a_selection_has_the_codes_of_those_rows(name):
    hasher, batch = BATCHES[name]
    codes = hasher.hash(batch)
    for rows in SELECTIONS:
        some = batch[rows]
        expected = codes[rows if isinstance(rows, slice | list) else np.asarray(rows)]
        assert type(some) is type(batch) and some.shape == (len(expected),)
        assert_array_equal(hasher.hash(some), expected)
        assert_array_equal(hasher.hash(some[::-2]), expected[::-2])
    assert len(batch[:0][[]]) == 0


def test_keys_follow_their_items():
    hosts = flsh.group({"host": list("abcab"), "ms": [1.0, 2, 3, 4, np.inf]}, "host", "ms")
    assert hosts[[2, 0]].keys.tolist() == ["c", "a"]
    with pytest.raises(flsh.RowError, match="row 0: key 'b'"):
        W2.hash(hosts[hosts.keys != "a"])


@pytest.mark.parametrize(
    ("rows", "error", "words"),
    [
        ([12], IndexError, "no row 12 among 12"),
        ([0, -13], IndexError, "no row -13"),
        (np.array([2**64 - 1], np.uint64), IndexError, "no row 1844"),
        ([True, False], IndexError, "the length 2"),
        *((rows, TypeError, "a list of rows") for rows in (3, [1.0], [[1]], (1, 2), "a", None)),
    ],
)
def test_a_bad_selection_is_refused(rows, error, words):
    with pytest.raises(error, match=words):
        flsh.Vectors(X)[rows]


def test_scikit_learn_splits_a_batch(rng):
    x, y = np.linspace(0, 1, 9), np.arange(60) % 2
    values = rng.normal(0.4 * y[:, None] * x, 0.3, (60, 9))
    curves = flsh.Curves(values, x)
    nearest = KNeighborsClassifier(1, metric="precomputed")
    pipeline = make_pipeline(NeighborsTransformer("l2", n_neighbors=3, recall=1), nearest)

    # The squared distance of two curves that are linear in between, by Simpson's rule, which is exact here.
    gaps = values[:, None] - values[None]
    squares = (gaps[..., 1:] ** 2 + gaps[..., 1:] * gaps[..., :-1] + gaps[..., :-1] ** 2).sum(axis=2)
    folds = KFold(3, shuffle=True, random_state=0)
    assert_array_equal(
        cross_val_predict(pipeline, curves, y, cv=folds), cross_val_predict(nearest, squares, y, cv=folds)
    )
    scores = cross_val_score(nearest, squares, y)
    assert_array_equal(cross_val_score(pipeline, curves, y), scores)
    search = GridSearchCV(pipeline, {"kneighborsclassifier__n_neighbors": [1, 3]}).fit(curves, y)
    assert search.cv_results_["mean_test_score"][0] == pytest.approx(scores.mean())

    train, test, _, test_rows = train_test_split(curves, np.arange(60), random_state=0)
    codes = HashTransformer("l2").fit(train)
    assert_array_equal(codes.transform(test), codes.transform(curves)[test_rows])
