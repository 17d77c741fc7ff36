"""Input that looks like another form gets one warning, which the ways that it names settle."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from only_dlpack import OnlyDLPack
from scipy import sparse, stats
from scipy.spatial.distance import cdist
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import flsh
from flsh.sklearn import HashTransformer, NeighborsTransformer

pytestmark = pytest.mark.filterwarnings("error::flsh.ReadingWarning")

RNG = np.random.default_rng(0)
SAMPLES = RNG.lognormal(3, 0.5, (40, 20))
INDICATORS = (RNG.random((40, 12)) < 0.3) | np.eye(40, 12, dtype=bool) | (np.arange(12) == 5)
COUNTS = INDICATORS * RNG.integers(1, 5, INDICATORS.shape)
IMAGES = RNG.integers(0, 256, (20, 12, 10)).astype(np.uint8)


def columns(x):
    return {f"c{i}": column for i, column in enumerate(x.T)}


CONTAINERS = {
    "array": lambda x: x,
    "lists": lambda x: x.tolist(),
    "arrays": list,
    "tensor": OnlyDLPack,
    "pandas": lambda x: pd.DataFrame(columns(x)),
    "polars": lambda x: pl.DataFrame(columns(x)),
    "arrow": lambda x: pa.table(columns(x)),
    "arrow lists": lambda x: pa.chunked_array([pa.array(list(x[:7])), pa.array(list(x[7:]))]),
}

#: A metric, what is passed, the way that the warning must name, and the form as it was read.
DOUBTS = {
    "indicators": ("jaccard", INDICATORS.astype(int), "from_indicators", flsh.Sets),
    "two indicators": ("jaccard", np.eye(2, dtype=int)[np.arange(40) % 2], "from_indicators", flsh.Sets),
    "counts": ("jaccard", COUNTS, "from_indicators", flsh.Sets),
    "a column": ("w1", SAMPLES[:, :1], r"ravel\(\)", flsh.Samples),
    "two columns": ("w2", SAMPLES[:, :2], "transpose", flsh.Samples),
    "masses": ("w2", SAMPLES / SAMPLES.sum(axis=1, keepdims=True), "flsh.Histograms", flsh.Samples),
    "a column vector": ("cosine", SAMPLES[:, :1], r"ravel\(\)", flsh.Vectors),
    "unpacked bits": ("hamming", INDICATORS.astype(np.uint8), r"astype\(bool\)", flsh.Bits),
}


def warned(words, call, *arguments, **keywords):
    """The result of a call that must give just one warning, which blames this file."""
    with pytest.warns(flsh.ReadingWarning, match=words) as caught:
        result = call(*arguments, **keywords)
    assert [one.filename for one in caught] == [__file__]
    return result


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("name", DOUBTS)
def test_each_container_warns_and_is_read_as_before(name, container):
    metric, x, words, form = DOUBTS[name]
    items = CONTAINERS[container](x)
    if (name, container) == ("indicators", "array"):
        with pytest.raises(flsh.UsageError, match=words):
            flsh.Hasher.fit(items, metric)
    elif (name, container) == ("unpacked bits", "lists"):
        assert flsh.Hasher.fit(items, metric).spec.dim == 12
    else:
        found = warned(words, flsh.distance, metric, items, form(x)[:1])
        assert_array_equal(found, flsh.distance(metric, form(items), form(x)[:1]))


def test_each_way_in_warns():
    column = pd.DataFrame({"ms": SAMPLES[:, 0]})[["ms"]]
    hasher = warned("ravel", flsh.Hasher.fit, column, "w1")
    index = warned("ravel", flsh.Index.build, column, "w1")
    transformers = HashTransformer("w1", output="embedding"), NeighborsTransformer("w1")
    for call in (hasher.hash, hasher.embed, index.add, index.search, *(one.fit for one in transformers)):
        warned("ravel", call, column)
        call(flsh.Samples(column))
    for transformer in transformers:
        warned("ravel", transformer.transform, column.to_numpy())
    assert_array_equal(hasher.hash(column["ms"]), hasher.hash(SAMPLES.T[:1]))
    with pytest.warns(flsh.MissingValuesWarning), pytest.warns(flsh.ReadingWarning, match="ravel"):
        flsh.as_batch(column.where(column > 20), hasher.spec)


def test_one_row_of_indicators_warns():
    for row in ([[1, 0, 0, 1]], [1, 0, 0, 1], np.array([1, 1, 1]), [[True, False]], pd.Series([0, 0, 1])):
        warned("from_indicators", flsh.Hasher("jaccard").hash, row)


@pytest.mark.parametrize(
    "make",
    [*CONTAINERS.values(), sparse.csr_array, sparse.csc_matrix, sparse.coo_array, np.ma.masked_invalid],
)
@pytest.mark.parametrize("x", [INDICATORS, INDICATORS.astype(np.uint8), COUNTS, COUNTS / 2])
def test_indicators_have_the_distances_of_scipy(make, x):
    sets, rows = flsh.Sets.from_indicators(make(x)), np.arange(40)
    found = flsh.distance("jaccard", sets, sets, rows[:, None], rows)
    assert_allclose(found, cdist(INDICATORS, INDICATORS, "jaccard"), atol=1e-15)


def test_indicators_of_a_table_go_by_name_also_in_a_selection():
    frame = pd.DataFrame(columns(INDICATORS))
    index = flsh.Index.build(flsh.Sets.from_indicators(frame)[np.arange(40) > 3], "jaccard")
    queries = flsh.Sets.from_indicators(frame[frame.columns[::-1]])[[9, 5]]
    assert not index.search(queries, k=1, exact=True)[0].any()


def test_indicators_are_the_programs(program, tmp_path):
    np.save(tmp_path / "x.npy", INDICATORS)
    program("hash", "x.npy", "--kind", "indicators", "-o", "codes.npy")
    codes = flsh.Hasher("jaccard").hash(flsh.Sets.from_indicators(INDICATORS))
    assert_array_equal(np.load(tmp_path / "codes.npy"), codes)


def test_sparse_matrices_and_floats_name_the_way():
    hasher = flsh.Hasher("jaccard")
    for items in (sparse.csc_array(COUNTS), pd.DataFrame(INDICATORS), pd.DataFrame(COUNTS / 1)):
        with pytest.raises(TypeError, match="from_indicators"):
            hasher.hash(items)
    stored_zero = sparse.csr_array(([1, 0, 1, -1], [0, 1, 2, 2], [0, 4]))
    assert_array_equal(hasher.hash(flsh.Sets.from_indicators(stored_zero)), hasher.hash([[0]]))
    assert stored_zero.nnz == 4
    for items in ([[1, 0], [None, 1]], sparse.csr_array([[1, 0], [np.nan, 1]])):
        with pytest.raises(flsh.DataError, match="row 1: an indicator is missing"):
            flsh.Sets.from_indicators(items)


@pytest.mark.parametrize("make", [tuple, list, lambda pair: [one.tolist() for one in pair]])
def test_a_histograms_pair_warns(make):
    pair = make(np.histogram(SAMPLES))
    assert len(warned(r"Histograms\(counts, edges\)", flsh.distance, "w1", pair, [0.0])) == 2
    assert len(flsh.distance("w1", flsh.Samples(pair), [0.0])) == 2
    mean = stats.rv_histogram(pair, density=False).mean()
    assert flsh.distance("w1", flsh.Histograms(*pair), [0.0]) == pytest.approx([mean])


def test_a_list_of_pairs_names_the_way():
    pairs = [np.histogram(row) for row in SAMPLES]
    with pytest.raises(flsh.DataError, match=r"flsh.Histograms\(\*zip\(\*pairs\)\)"):
        flsh.distance("w1", pairs, [0.0])
    means = [stats.rv_histogram(pair, density=False).mean() for pair in pairs]
    assert_allclose(flsh.distance("w1", flsh.Histograms(*zip(*pairs, strict=True)), [0.0]), means)


@pytest.mark.parametrize("make", [np.asarray, list, OnlyDLPack, lambda x: x.tolist(), lambda x: x[0] / 255])
def test_images_warn(make):
    hasher = flsh.Hasher("sliced-w2", width=9)
    assert_array_equal(
        warned("from_images", hasher.hash, make(IMAGES)), hasher.hash(flsh.Points(make(IMAGES)))
    )


def test_smooth_images_of_any_sign_and_swapped_axes_warn():
    hasher = flsh.Hasher("sliced-w2", width=9)
    y, x = np.indices((10, 40))
    warned("from_images", hasher.hash, np.sin(y / 3 + x / 5)[None])
    warned("swapaxes", hasher.hash, RNG.normal(size=(4, 3, 100)))


@pytest.mark.parametrize("make", [np.asarray, list, OnlyDLPack, lambda x: x.tolist()])
def test_an_image_is_a_cloud_of_its_pixels(make):
    images = IMAGES * (IMAGES > 99)
    places = np.broadcast_to(np.indices((12, 10)).reshape(2, -1).T, (20, 120, 2))
    plain = flsh.Points(places, weights=images.reshape(20, -1))
    found = flsh.Points.from_images(make(images))
    assert_allclose(
        flsh.distance("sliced-w2", found, plain[:1]), flsh.distance("sliced-w2", plain, plain[:1]), atol=1e-9
    )
    assert len(flsh.Points.from_images(make(images[0]))) == 1


def test_bad_images_are_named():
    with pytest.raises(flsh.RowError, match=r"row 1: .*negative"):
        flsh.Hasher("sliced-w2", width=1).hash(flsh.Points.from_images([np.ones((3, 2)), -np.ones((5, 2))]))
    with pytest.raises(flsh.UsageError, match="channels"):
        flsh.Points.from_images(np.ones((2, 8, 8, 3)))


def test_cumulative_counts_and_densities_warn():
    edges, counts = np.array([0, 0.1, 0.25, 0.5, 1, 2.5]), np.array([10, 50, 90, 99, 100])
    for masses in (counts, [counts, 2 * counts], np.cumsum(SAMPLES[:, :5], axis=1)):
        warned(r"np.diff\(counts, prepend=0\)", flsh.Histograms, masses, edges)
        flsh.Histograms(masses, lower=edges[:-1], upper=edges[1:])
    flsh.Histograms(np.diff(counts, prepend=0), edges)
    with pytest.raises(flsh.UsageError, match=r"one more edge.*cumulative"):
        flsh.Histograms(counts, edges[1:])

    densities, edges = np.histogram(SAMPLES, [0, 10, 15, 20, 40, 200], density=True)
    warned(r"densities \* np.diff\(edges\)", flsh.Histograms, densities, edges)
    flsh.Histograms(densities * np.diff(edges), edges)
    flsh.Histograms(*np.histogram(SAMPLES, density=True))


def test_buckets_of_a_long_table_warn():
    table = {"svc": list("aaabbb"), "from": [1, 0, 2] * 2, "le": [2, 1, 3] * 2, "n": [8, 5, 9, 1, 0, 7]}
    warned("cumulative", flsh.group, table, "svc", "le", weight="n")
    warned("cumulative", flsh.group, table, "svc", bin=("from", "le"), weight="n")
    flsh.group(table | {"n": [3, 5, 1, 1, 0, 6]}, "svc", "le", weight="n")
    flsh.group(table | {"ms": table["le"]}, "svc", "ms", weight="n")


@pytest.mark.parametrize("embedding", ["cells", "random"])
def test_a_density_in_the_place_of_quantiles_warns(embedding):
    hasher, beta = flsh.Hasher("w2", width=1, embedding=embedding), stats.beta(2, 2)
    warned("ppf", hasher.hash, beta.pdf)
    hasher.hash(flsh.GridValues(beta.pdf(hasher.grid)))
    hasher.hash(beta.ppf)
    flsh.Hasher("l2", width=1, domain=(0, 1)).hash(beta.pdf)


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_key_among_the_numbers_warns(table):
    numbers = columns(SAMPLES) | {"humid": SAMPLES[:, 0]}
    for metric, form in (("l2", flsh.Vectors), ("w2", flsh.Samples)):
        for name in ("ID", "host_id", "Unnamed: 0"):
            items = table({name: np.arange(40), **numbers})
            warned(f"'{name}'.*flsh.{form.__name__}", flsh.Hasher.fit, items, metric)
            flsh.Hasher.fit(form(items), metric)
        flsh.Hasher.fit(table(numbers), metric)


def test_swapped_curves_warn():
    x = np.linspace(0, 6, 20)
    warned(r"Curves\(y, x\)", flsh.Curves, x, np.sin(x))
    order = RNG.permutation(20)
    for y, abscissas in ((np.sin(x), x), (np.exp(x), x), (np.exp(x), -x), (np.exp(x)[order], x[order])):
        flsh.Curves(y, abscissas)


def test_pandas_labels_in_another_order_warn():
    frame = pd.DataFrame({"ms": SAMPLES[:, 0], "n": SAMPLES[:, 1]})
    values, weights = frame["ms"].sort_values(), frame["n"]
    warned("reindex", flsh.Samples, values, weights=weights)
    warned("reindex", flsh.Samples, frame, weights=pd.Series({"n": 1, "ms": 2}))
    for settled in (weights.reindex(values.index), weights.to_numpy(), weights.set_axis(range(1, 41))):
        flsh.Samples(values, weights=settled)


ORDINARY = [
    *(("w2", x) for x in (SAMPLES, SAMPLES[0], SAMPLES[:5, :2], SAMPLES[:1, :1], RNG.random((50, 4)))),
    *(("w2", x) for x in ([[1, 2], [1, 2, 3]], [np.sort(SAMPLES[0, :9]), np.sort(SAMPLES[1, :10])])),
    ("w2", (SAMPLES[0, :9], SAMPLES[1, :10])),
    ("w2", [row[: 1 + i % 3] for i, row in enumerate(SAMPLES)]),
    ("w2", pa.chunked_array([[[1.0], [2.0]], [[3.0, 4.0], [5.0]]])),
    ("l2", SAMPLES[:, :1]),
    *(
        ("jaccard", x)
        for x in ([[0, 1]], [{0, 1}, {1}, {0}], [[0], [1]], [[0, 1, 2], [0, 2, 3]], [["a", "a"]])
    ),
    *(("jaccard", x) for x in (RNG.integers(0, 10, (50, 8)), [np.flatnonzero(row) for row in INDICATORS])),
    *(("hamming", x) for x in (INDICATORS, INDICATORS.astype(int), np.packbits(INDICATORS, axis=1))),
    ("hamming", np.r_[np.ones((30, 2), np.uint8), IMAGES[:, 0, :2]]),
    *(("sliced-w2", x) for x in (RNG.random((5, 50, 3)), RNG.random((5, 3, 3)), RNG.random((5, 100, 10)))),
    *(("sliced-w2", x) for x in (RNG.normal(size=(5, 32, 32)), [RNG.random((n, 16)) for n in (15, 17)])),
    ("sliced-w2", RNG.normal(size=(5, 32, 32)).cumsum(axis=1)),
]


@pytest.mark.parametrize(("metric", "items"), ORDINARY, ids=range(len(ORDINARY)))
def test_ordinary_input_does_not_warn(metric, items):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not flsh.distance(metric, items, items).any()


def test_a_length_that_suits_packed_bits_settles_them():
    flsh.Hasher("hamming", dim=96).hash(INDICATORS.astype(np.uint8))


def test_scikit_learn_doubts_a_matrix_of_tokens():
    tokens = RNG.integers(0, 1000, (30, 8))
    warned(r"flsh.Sets\(X\)", HashTransformer("jaccard").fit, tokens)
    warned("from_indicators", HashTransformer("jaccard").fit, COUNTS.tolist())
    for X in (flsh.Sets(tokens), flsh.Sets.from_indicators(tokens), 50 * COUNTS, sparse.csr_array(tokens)):
        HashTransformer("jaccard").fit(X)
    make_pipeline(FunctionTransformer(flsh.Sets), HashTransformer("jaccard")).fit_transform(tokens)
    HashTransformer("hamming").fit(INDICATORS.astype(np.uint8))


@pytest.mark.parametrize(
    ("words", "make", "idle"),
    [
        ("whatever n_neighbors", partial(NeighborsTransformer, radius=9), {"n_neighbors": 3}),
        ("does not change an embedding", partial(HashTransformer, output="embedding"), {"hashes": 8}),
        ("packs only codes of one bit", HashTransformer, {"output": "packed"}),
        ("give the parameter n_jobs", HashTransformer, {"spec_options": {"threads": 1}}),
    ],
)
def test_a_parameter_with_no_effect_warns(words, make, idle):
    warned(words, make(**idle).fit, SAMPLES)
    make().fit(SAMPLES)


def test_a_keyword_with_no_effect_warns():
    assert warned("width is ignored", flsh.collision_probability, "jaccard", 0.25, 4) == 0.75
    warned("width is ignored", flsh.table_shape, "cosine", 0.1, 0.5, 2, items=100, recall=0.9)
    flsh.collision_probability("jaccard", 0.25)
    for fit in (flsh.Hasher.fit, flsh.Index.build):
        for metric in ("cosine", "inner-product"):
            assert warned("center= has no effect", fit, SAMPLES, metric, center="auto").spec.center == 0
        fit(SAMPLES - np.median(SAMPLES), "l2", center="auto")
    flsh.Hasher.fit(SAMPLES, "kl", center="auto")
    hasher = flsh.Hasher("cosine", device="cpu")
    assert_array_equal(warned("stream= is ignored", hasher.hash, SAMPLES, stream=2), hasher.hash(SAMPLES))
