"""The transformers pass scikit-learn's own checks, and agree with its neighbours."""

import itertools
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats
from scipy.spatial.distance import squareform
from sklearn.cluster import DBSCAN
from sklearn.compose import make_column_transformer
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier, KNeighborsTransformer, RadiusNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import flsh
from flsh.sklearn import HashTransformer, NeighborsTransformer

ESTIMATORS = [
    HashTransformer(hashes=16),
    HashTransformer("cosine", hashes=12),
    HashTransformer("w2", output="embedding"),
    NeighborsTransformer(),
    NeighborsTransformer("w1", radius=1.0, mode="connectivity"),
]


@pytest.mark.filterwarnings("ignore:.* was read as:flsh.ReadingWarning")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_estimator_checks(estimator):
    results = estimator_checks.check_estimator(estimator, on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 40
    name = type(estimator).__name__
    estimator_checks.check_dataframe_column_names_consistency(name, estimator)
    estimator_checks.check_transformer_get_feature_names_out(name, estimator)
    estimator_checks.check_transformer_get_feature_names_out_pandas(name, estimator)
    estimator_checks.check_set_output_transform(name, estimator)


@pytest.fixture(scope="module")
def hosts():
    """Two kinds of host with one mean and different spreads, and a stray."""
    rng = np.random.default_rng(0)
    spreads = [1] * 25 + [8] * 25 + [40]
    return [rng.normal(50, spread, rng.integers(80, 120)) for spread in spreads]


@pytest.mark.parametrize(
    "wrap",
    [
        list,
        pd.Series,
        pl.Series,
        pa.array,
        lambda x: pd.DataFrame({"ms": x}),
        lambda x: pl.DataFrame({"ms": x}),
    ],
)
def test_ragged_items_have_a_hashers_codes(hosts, wrap):
    transformer = HashTransformer("w2", seed=5, spec_options={"dim": 16}).fit(wrap(hosts))
    expected = flsh.Hasher.fit(hosts, "w2", seed=5, dim=16).hash(hosts)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(transformer)).transform(wrap(hosts)), expected)


def test_bits_are_one_column_each_unless_packed():
    x = np.random.default_rng(0).normal(size=(9, 5))
    packed = HashTransformer("cosine", hashes=12, output="packed").fit_transform(x)
    bits = HashTransformer("cosine", hashes=12).fit_transform(x)
    np.testing.assert_array_equal(packed, flsh.Hasher("cosine", hashes=12).hash(x))
    np.testing.assert_array_equal(bits, [[row[j // 8] >> j % 8 & 1 for j in range(12)] for row in packed])


def test_a_column_of_lists_is_embedded_beside_others(hosts):
    frame = pd.DataFrame({"ms": hosts, "cores": range(len(hosts))})
    embed = HashTransformer("w1", output="embedding")
    result = (
        make_column_transformer((embed, ["ms"]), remainder="passthrough")
        .set_output(transform="pandas")
        .fit_transform(frame)
    )
    assert result.shape == (51, 65) and result.columns[0] == "hashtransformer__hashtransformer0"
    embedded = (result.iloc[0, :64] - result.iloc[30, :64]).abs().sum()
    assert embedded == pytest.approx(stats.wasserstein_distance(hosts[0], hosts[30]), rel=0.01)


@pytest.mark.parametrize("mode", ["distance", "connectivity"])
@pytest.mark.parametrize(
    ("metric", "theirs"), [("l2", "euclidean"), ("l1", "manhattan"), ("cosine", "cosine")]
)
def test_graphs_are_scikit_learns(metric, theirs, mode):
    fitted, queries = np.random.default_rng(0).normal(size=(2, 80, 4))
    for options, reference in (
        ({"n_neighbors": 4}, KNeighborsTransformer),
        ({"radius": 0.9}, RadiusNeighborsTransformer),
    ):
        graph = NeighborsTransformer(metric, mode=mode, recall=1, **options).fit(fitted).transform(queries)
        expected = reference(metric=theirs, mode=mode, **options).fit(fitted).transform(queries)
        assert type(graph) is type(expected) and graph.nnz == expected.nnz > 0
        np.testing.assert_allclose(graph.toarray(), expected.toarray(), atol=1e-12)


@pytest.mark.filterwarnings("error")
def test_dbscan_finds_what_it_would_from_every_distance(hosts):
    hosts = [*hosts, hosts[-1], hosts[-1], hosts[0] + 1000]
    distances = squareform([stats.wasserstein_distance(*pair) for pair in itertools.combinations(hosts, 2)])
    dbscan = DBSCAN(eps=2, min_samples=3, metric="precomputed")
    labels = make_pipeline(NeighborsTransformer("w1", radius=2), dbscan).fit_predict(hosts)
    assert labels.tolist() == dbscan.fit_predict(distances).tolist() == [0] * 25 + [1] * 25 + [2] * 3 + [-1]


@pytest.mark.filterwarnings("error")
def test_a_classifier_is_tuned_over_ragged_items(hosts):
    pipeline = make_pipeline(
        NeighborsTransformer(n_neighbors=3), KNeighborsClassifier(3, metric="precomputed")
    )
    search = GridSearchCV(pipeline, {"neighborstransformer__metric": ["w1", "w2"]}, cv=2)
    assert search.fit(hosts[:50], [0] * 25 + [1] * 25).best_score_ == 1


def test_matrices_are_indicators_under_jaccard_and_hamming():
    counts = CountVectorizer().fit_transform(["red green blue", "red red green", "cyan red"])
    for x in (counts, counts.toarray(), counts.toarray() > 0):
        graph = NeighborsTransformer("jaccard", n_neighbors=2, recall=1).fit_transform(x)
        np.testing.assert_allclose(graph.toarray()[0], [0, 1 / 3, 3 / 4])
    graph = NeighborsTransformer("hamming", n_neighbors=2, recall=1).fit_transform(counts.toarray() > 0)
    assert graph.toarray()[0].tolist() == [0, 1, 3]
    with pytest.raises(ValueError, match="holds 0 and 1"):
        HashTransformer("hamming").fit(counts.toarray())


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (HashTransformer(output="bits"), "output must be"),
        (HashTransformer("w2", width=1, spec_options={"width": 2}), "width is given twice"),
        (HashTransformer("w2"), "row 1"),
        (NeighborsTransformer(mode="near"), "mode must be"),
        (NeighborsTransformer(n_neighbors=0), "n_neighbors"),
    ],
)
def test_faults_are_value_errors(estimator, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit_transform([[1.0, 2.0], [], [3.0]])


def test_a_graph_never_has_fewer_neighbours_than_asked():
    with pytest.raises(ValueError, match="needs 6 neighbours, but n_samples_fit = 5"):
        NeighborsTransformer().fit_transform(np.eye(5))


def test_texts_are_shingled():
    texts = pd.DataFrame({"text": ["a b c d", "a b c e", "x y"]})
    transformer = NeighborsTransformer("jaccard", radius=0.9, recall=1, spec_options={"shingle": "words:2"})
    assert transformer.fit_transform(texts).toarray().tolist() == [[0, 0.5, 0], [0.5, 0, 0], [0, 0, 0]]


def test_inner_products_link_each_query_to_its_best_items():
    fitted, queries = np.random.default_rng(0).normal(size=(2, 50, 4))
    transformer = NeighborsTransformer("inner-product", n_neighbors=3, mode="connectivity", recall=1)
    found = transformer.fit(fitted).transform(queries).indices.reshape(50, 3)
    np.testing.assert_array_equal(found, np.argsort(-queries @ fitted.T)[:, :3])


def test_the_docs_examples_run(run_page):
    assert len(run_page("docs/scikit-learn.md")["labels"]) == 40
