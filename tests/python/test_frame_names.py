"""The columns of frames are matched by name."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import flsh
from flsh.sklearn import HashTransformer, NeighborsTransformer

pytestmark = pytest.mark.filterwarnings("error")

X = np.random.default_rng(5).random((30, 4)) + 0.1
FRAME = pd.DataFrame(X, columns=["a", "b", "c", "d"])
MOVED = FRAME[["c", "a", "d", "b"]]
RENAMED = FRAME.set_axis(["a", "b", "y", "z"], axis=1)
LIBRARIES = {
    "pandas": lambda frame: frame,
    "polars": lambda frame: pl.DataFrame({name: frame[name].to_numpy() for name in frame}),
    "arrow": lambda frame: pa.table({name: frame[name].to_numpy() for name in frame}),
    "records": lambda frame: frame.to_records(index=False),
    "rows": lambda frame: [row for _, row in frame.iterrows()],
}


@pytest.mark.parametrize("library", LIBRARIES)
def test_the_same_names_in_another_order(library):
    first, moved = LIBRARIES[library](FRAME), LIBRARIES[library](MOVED)
    hasher = flsh.Hasher.fit(first, "l2")
    assert hasher.spec.column_names == ("a", "b", "c", "d")
    assert_array_equal(hasher.hash(moved), hasher.hash(X))
    assert not flsh.distance("l2", first, moved).any()
    index = flsh.Index.build(first, "l2")
    assert_array_equal(index.search(moved, k=1)[1][:, 0], np.arange(30))
    index.add(moved)
    assert not index.search_by_id(range(60), k=1)[0].any()


def test_other_names_go_by_position_with_one_warning():
    hasher, index = flsh.Hasher.fit(FRAME, "l2"), flsh.Index.build(FRAME, "l2")
    for call in (hasher.hash, lambda x: index.search(x)[1], lambda x: flsh.distance("l2", FRAME, x)):
        with pytest.warns(flsh.ReadingWarning, match='"y" stands where .* has "c".*to_numpy') as caught:
            found = call(RENAMED)
        assert len(caught) == 1
        assert_array_equal(found, call(RENAMED.to_numpy()))
        assert_array_equal(found, call(pd.DataFrame(X)))


def test_names_are_saved_but_are_no_part_of_a_spec(tmp_path, program):
    plain, named = flsh.Hasher.fit(X, "l2").spec, flsh.Hasher.fit(FRAME, "l2").spec
    assert plain == named and plain.fingerprint == named.fingerprint and plain.column_names is None
    plain.require_same(named)
    assert plain.with_column_names(FRAME.columns).to_json() == named.to_json() != plain.to_json()
    assert named.with_column_names(None).to_json() == plain.to_json()
    assert flsh.Hasher.fit(FRAME, plain).spec.to_json() == plain.to_json()
    codes = flsh.Hasher(plain).hash(X)
    named.save(tmp_path / "s.json")
    for spec in (
        flsh.Spec.load(tmp_path / "s.json"),
        pickle.loads(pickle.dumps(named)),
        named.replace(seed=0),
    ):
        assert_array_equal(flsh.Hasher(spec).hash(MOVED), codes)
    program("hash", "-", "--spec", "s.json", "-o", "codes.npy", stdin=MOVED.to_csv(index=False))
    assert_array_equal(np.load(tmp_path / "codes.npy"), codes)
    index = pickle.loads(pickle.dumps(flsh.Index.build(FRAME, plain)))
    assert index.search(MOVED.iloc[7], k=1)[1].tolist() == [[7]]


def test_a_hasher_without_names_warns_of_columns_that_moved():
    hasher = flsh.Hasher("cosine")
    hasher.hash(FRAME)
    hasher.hash(RENAMED)
    with pytest.warns(flsh.ReadingWarning, match="with_column_names"):
        assert_array_equal(hasher.hash(MOVED), hasher.hash(MOVED.to_numpy()))


@pytest.mark.parametrize(
    ("spec", "form"),
    [
        (flsh.Spec("hamming"), lambda frame: frame > 0.6),
        (flsh.Spec("l2", domain=(0, 1), embedding="sobol", dim=4), lambda frame: frame),
        (flsh.Spec("l2", domain=(0, 3)), lambda frame: flsh.Curves(frame, [0, 1, 2, 3])),
        (flsh.Spec("w2"), lambda frame: flsh.Histograms(frame, [0, 1, 2, 3, 4])),
        (flsh.Spec("w2"), lambda frame: flsh.Parameters("beta", frame[:2])),
        (flsh.Spec("sliced-w2"), lambda frame: [FRAME[:10], frame[10:]]),
        (flsh.Spec("sliced-w2"), lambda frame: flsh.group(frame.assign(key=1), "key", list(frame))),
    ],
)
def test_every_form_whose_order_matters(spec, form):
    assert_allclose(flsh.distance(spec, form(FRAME), form(MOVED)), 0, atol=1e-7)


def test_the_order_of_samples_does_not_matter():
    assert flsh.Hasher.fit(FRAME, "w2").spec.column_names is None
    assert not flsh.distance("w2", FRAME, RENAMED).any()


def test_estimators_match_the_names_of_their_spec():
    spec = HashTransformer().fit(FRAME).hasher_.spec
    assert spec.column_names == ("a", "b", "c", "d")
    assert_array_equal(HashTransformer(spec).fit_transform(MOVED), flsh.Hasher(spec).hash(X))
    assert NeighborsTransformer(spec).fit(MOVED).index_.search(X[3], k=1)[1].tolist() == [[3]]
    marks = flsh.Hasher.fit([[0]], "jaccard").spec.with_column_names(FRAME.columns)
    found = HashTransformer(marks).fit_transform(MOVED[:1] >= X[0].max())
    assert_array_equal(found, flsh.Hasher(marks).hash([[int(X[0].argmax())]]))
