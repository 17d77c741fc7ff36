"""The options, fits and roles of the families for vectors and distributions."""

import json
import re

import numpy as np
import pytest
from by_numpy import table

RANDOM = np.random.default_rng(3)
VECTORS = RANDOM.normal(size=(5000, 6)) * RANDOM.lognormal(size=(5000, 1))
PROBABILITIES = RANDOM.dirichlet(np.ones(6), 5000)
INNER = ["--metric", "inner-product"]
CLUSTERING = ["--family", "clustering"]


@pytest.fixture(autouse=True)
def arrays(tmp_path):
    np.save(tmp_path / "x.npy", VECTORS)
    np.save(tmp_path / "p.npy", PROBABILITIES)


def hashed(flsh, *options, **more):
    """The codes, the spec, and what the run said."""
    said = flsh("hash", *options, "-o", "c.npy", **more).stderr
    return np.load(flsh.folder / "c.npy"), json.loads((flsh.folder / "c.spec.json").read_text()), said


@pytest.mark.parametrize(
    ("options", "field", "shown"),
    [
        ("--family super-bit --block 3", {"block": 3}, "3 orthogonal directions"),
        ("--family sparse --density 0.5", {"density": 0.5}, "density      0.5"),
        ("--family cross-polytope", {"family": "cross-polytope"}, "no formula"),
    ],
)
def test_options_of_cosine_reach_the_spec(flsh, options, field, shown):
    assert field.items() <= hashed(flsh, "x.npy", "--metric", "cosine", *options.split())[1].items()
    assert shown in flsh("info", "c.npy").stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--metric cosine --family minhash", "super-bit"),
        ("--metric l1 --family clustering", "floor"),
        ("--metric cosine --density 0.5", "density"),
        ("--metric cosine --family sparse --density 0", "above 0"),
        ("--smoothing 1", "kl"),
        ("--metric inner-product --center auto", "--center auto"),
        ("--metric inner-product --role query", "--spec"),
        ("--metric kl --kind curves", "--kind grid-values"),
        ("--role other", "item or query"),
    ],
)
def test_usage(flsh, options, cause):
    assert cause in flsh("hash", "x.npy", *options.split(), status=2).stderr


@pytest.mark.parametrize(
    ("matrix", "options"), [(VECTORS, CLUSTERING), (VECTORS, INNER), (PROBABILITIES, ["--metric", "kl"])]
)
def test_a_fit_ignores_the_order_and_the_splitting_of_its_input(flsh, tmp_path, matrix, options):
    for name, part in [("all", matrix), ("late", matrix[:999:-1]), ("early", matrix[999::-1])]:
        np.save(tmp_path / f"{name}.npy", part)
    codes, spec, _ = hashed(flsh, "all.npy", *options)
    backwards, same, _ = hashed(flsh, "late.npy", "early.npy", *options, "--threads", 1)
    assert same == spec
    np.testing.assert_array_equal(backwards[::-1], codes)


def nearest(centroids, vectors):
    return np.argmin(((vectors[:, None, None] - centroids) ** 2).sum(axis=3), axis=2)


def test_learnt_centroids(flsh):
    codes, spec, said = hashed(flsh, "x.npy", *CLUSTERING, "--clusters", 5, "--center", 0)
    assert codes.shape == (5000, 8) and "chose the centroids from" in said
    np.testing.assert_array_equal(codes, nearest(np.reshape(spec["centroids"], (8, 5, 6)), VECTORS))
    assert "5 a hash, of 6 coordinates" in flsh("info", "c.npy").stdout


@pytest.mark.parametrize(
    ("name", "options", "hashes"),
    [
        ("own.csv", [], 1),
        ("own.csv", ["--hashes", 3], 3),
        ("own.csv", ["--clusters", 6], 2),
        ("own.npy", [], 4),
    ],
)
def test_own_centroids(flsh, tmp_path, name, options, hashes):
    (tmp_path / "own.csv").write_text(table(*VECTORS[:12].tolist()))
    np.save(tmp_path / "own.npy", np.asfortranarray(VECTORS[:12].reshape(4, 3, 6)))
    codes, _, said = hashed(flsh, "x.npy", "--centroids", name, *options)
    assert "chose" not in said
    np.testing.assert_array_equal(codes, nearest(VECTORS[:12].reshape(hashes, -1, 6), VECTORS))
    assert "has 12 rows" in flsh("hash", "x.npy", "--centroids", name, "--hashes", 5, status=2).stderr


def test_distributions_are_clustered_too(flsh):
    text = table("k,v", *((key, 100 * (key % 2) + RANDOM.random()) for key in range(20) for _ in range(5)))
    codes = hashed(flsh, "-", "--by", "k", "--value", "v", *CLUSTERING, "--clusters", 2, stdin=text)[0]
    assert (codes[0::2] == codes[0]).all() and (codes[1::2] == 1 - codes[0]).all()


def test_the_bound_holds_for_every_item_and_can_be_repeated(flsh):
    codes, spec, said = hashed(flsh, "x.npy", *INNER)
    assert 1 <= spec["max_norm"] / np.linalg.norm(VECTORS, axis=1).max() < 1.2
    options = re.search(r"add (.*) or --spec", said)[1].split()
    np.testing.assert_array_equal(hashed(flsh, "x.npy", *INNER, *options)[0], codes)


def test_an_item_past_the_bound_is_named_but_a_query_is_not(flsh):
    options = ["-", "--by", 1, *INNER, "--max-norm", 6]
    text = table("a,3,4", "b,6,8")
    said = flsh("hash", *options, stdin=text, status=1).stderr
    assert 'item "b"' in said and "--max-norm" in said
    assert [row[0] for row in flsh("hash", *options, "--skip-bad", stdin=text).rows[1:]] == ["a"]
    assert 'item "b"' in flsh("index", *options, "-o", "i.flsh", stdin=text, status=1).stderr
    short, long = flsh("hash", *options, "--role", "query", stdin=text).rows[1:]
    assert short[1:] == long[1:]


def test_codes_of_a_query_and_an_item_follow_their_inner_product(flsh):
    options = ["-", *INNER, "--max-norm", 10, "--hashes", 8192]
    item = np.unpackbits(hashed(flsh, *options, stdin="3,4\n")[0])
    query = np.unpackbits(hashed(flsh, *options, "--role", "query", stdin="0,2\n")[0])
    assert np.mean(item == query) == pytest.approx(1 - np.arccos(8 / 20) / np.pi, abs=0.025)


def test_densities_on_a_grid_are_searched_by_their_divergence(flsh):
    options = ["--domain", "-8:8", "--metric", "kl"]
    x = np.array(flsh("grid", *options).rows[1:], float)[:, 0]
    densities = table(*(np.exp(-((x - mean) ** 2) / 2).tolist() for mean in (0, 1)))
    flsh("index", "-", "--kind", "grid-values", *options, "-o", "i.flsh", stdin=densities)
    # Between normals of variance 1 it is half the square of their means' distance.
    assert float(flsh("query", "i.flsh", "--id", 0).rows[1][3]) == pytest.approx(0.5, rel=0.02)


def test_bad_probabilities(flsh):
    options = ["-", "--by", 1, "--metric", "kl"]
    text = table("a,0.5,0.5", "b,0,1")
    for command in (["hash"], ["index", "-o", "i.flsh"]):
        said = flsh(*command, *options, stdin=text, status=1).stderr
        assert 'item "b"' in said and "--smoothing" in said
        flsh(*command, *options, "--smoothing", 0.01, stdin=text)
        said = flsh(*command, *options, "--smoothing", 1, stdin="a,-0.1,1\n", status=1).stderr
        assert 'item "a"' in said and "negative" in said
    assert len(flsh("hash", *options, "--max-norm", 5, "--role", "query", stdin=text).rows) == 3


def searched(flsh, index, queries, *options):
    rows = flsh("query", index, "-", *options, stdin=table(*queries.tolist())).rows[1:]
    return [int(row[2]) for row in rows], [float(row[3]) for row in rows]


def test_search_by_inner_product(flsh):
    flsh("index", "x.npy", *INNER, "-o", "i.flsh")
    query = 100 * VECTORS[:1]
    distances = -VECTORS @ query[0]
    order = np.argsort(distances)[:10]
    assert searched(flsh, "i.flsh", query, "--exact") == (list(order), pytest.approx(distances[order]))
    assert searched(flsh, "i.flsh", query, "--exact", "--within", distances[order[2:4]].mean())[0] == list(
        order[:3]
    )
    assert "minus the inner product" in flsh("info", "i.flsh").stdout


def test_search_by_divergence_takes_a_query_with_zeros(flsh):
    flsh("index", "p.npy", "--metric", "kl", "-o", "i.flsh")
    query = np.array([[0.5, 0.3, 0.2, 0, 0, 0]])
    distances = (query[0, :3] * np.log(query[0, :3] / PROBABILITIES[:, :3])).sum(axis=1)
    order = np.argsort(distances)[:10]
    assert searched(flsh, "i.flsh", query, "--exact") == (list(order), pytest.approx(distances[order]))
    assert "0 or more" in flsh("query", "i.flsh", "--all", "--within", -1, status=2).stderr


@pytest.mark.parametrize(
    "options",
    ["--family clustering", "--metric cosine --family cross-polytope", "--metric cosine --family sparse"],
)
def test_an_index_of_another_family(flsh, options):
    flsh("index", "x.npy", *options.split(), "--method", "tables", "-o", "i.flsh")
    assert options.split()[-1] + " codes" in flsh("info", "i.flsh").stdout
    assert searched(flsh, "i.flsh", VECTORS[40:43], "-k", 1)[0] == [40, 41, 42]
