"""Each form means what it says: distances against SciPy, POT and closed forms."""

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import spatial, special, stats

import flsh

W2 = flsh.Hasher("w2", width=1)
PAIR = np.array([1.5, 2.5])


def test_wasserstein_against_scipy_and_pot(rng, ragged):
    ot = pytest.importorskip("ot")
    weights = [rng.dirichlet(np.ones(len(item))) for item in ragged]
    batch = flsh.Samples(ragged, weights=weights)
    pairs = [(ragged[0], item, weights[0], masses) for item, masses in zip(ragged, weights, strict=True)]
    assert_allclose(flsh.distance("w1", batch[:1], batch), [stats.wasserstein_distance(*it) for it in pairs])
    for p in (1.5, 2):
        expected = np.array([ot.wasserstein_1d(*it, p=p) ** (1 / p) for it in pairs])
        assert_allclose(flsh.distance(f"w{p}", batch[:1], batch), expected, atol=1e-7)
        x = flsh.Hasher(f"w{p}").embed(batch)
        assert_allclose(np.linalg.norm(x - x[0], p, axis=1), expected, rtol=0.03)


def test_other_distances_against_scipy(rng):
    x = rng.random((50, 9))
    rows = np.arange(50)

    def table(metric, items):
        return flsh.distance(metric, items, items, rows[:, None], rows)

    for metric, theirs in (("l2", "euclidean"), ("l1", "cityblock"), ("cosine", "cosine")):
        assert_allclose(table(metric, x), spatial.distance.cdist(x, x, theirs), atol=1e-12)
    assert_allclose(table("inner-product", x), -x @ x.T)
    shares = x / x.sum(axis=1, keepdims=True)
    assert_allclose(table("kl", x), special.rel_entr(shares[:, None], shares).sum(axis=2), atol=1e-12)
    bits = (x < 0.5) | (np.arange(9) == 0)
    assert_allclose(table("hamming", bits), 9 * spatial.distance.cdist(bits, bits, "hamming"))
    assert_allclose(table("hamming", bits.tolist()), table("hamming", bits))
    assert_allclose(
        table("jaccard", [np.flatnonzero(row) for row in bits]), spatial.distance.cdist(bits, bits, "jaccard")
    )


def test_a_bad_item_of_a_distance_is_named_with_its_side():
    with pytest.raises(flsh.RowError, match=r"row 1: in b, .*NaN"):
        flsh.distance("w2", [[1], [2, 3]], [[1, 2], [np.nan]])
    with pytest.raises(flsh.UsageError, match="no row 2 among 2"):
        flsh.distance("w2", [[1], [2, 3]], [[1]], 2, 0)


@pytest.mark.parametrize(
    "items",
    [
        flsh.Histograms([[3, 7]], [10, 13, 20]),
        flsh.Histograms([3, 7], [10, 13, 20]),
        flsh.Histograms([[3, 7], [1]], [[10, 13, 20], [10, 20]]),
        flsh.Histograms(np.array([[7, 3]] * 2), lower=[13, 10], upper=[20, 13]),
        flsh.Histograms([9, 7, 3], lower=[0, 13, 10], upper=[1, 20, 13], offsets=[1, 3]),
        flsh.Quantiles(pa.array([[20, 10, 15]] * 3), [1, 0, 0.5]),
        flsh.Quantiles([[10, 20], [10, 12, 20]], [[0, 1], [0, 0.2, 1]]),
        flsh.Parameters("uniform", [10, 20]),
        stats.uniform(10, 10),
        stats.Uniform(a=10, b=20),
        lambda level: 10 + 10 * level,
        flsh.GridValues(10 + 10 * W2.grid),
    ],
)
def test_one_distribution_in_every_form(items):
    t = np.linspace(0, 1, 65)
    edges = t**3 * (10 - 15 * t + 6 * t**2)
    expected = np.sqrt(np.diff(edges)) * (10 + 10 * (edges[1:] + edges[:-1]) / 2)
    embedded = W2.embed(items)
    assert_allclose(embedded, np.tile(expected, (max(len(embedded), 1), 1)), rtol=1e-6)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.norm(PAIR, 2),
        stats.norm(scale=PAIR),
        stats.lognorm(0.3, 1, PAIR),
        stats.lognorm(s=PAIR / 5),
        stats.uniform(PAIR, 3),
        stats.expon(4, PAIR),
        stats.laplace(4, PAIR),
        stats.logistic(4, PAIR),
        stats.weibull_min(PAIR, 4, 7),
        stats.rayleigh(4, PAIR),
        stats.gamma(PAIR, loc=4, scale=7),
        stats.chi2(PAIR, 4, 7),
        stats.beta(PAIR, 3, 4, 7),
        stats.t(PAIR + 5, 4, 7),
        stats.gumbel_r(4, PAIR),
        stats.triang(PAIR / 3),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_a_frozen_distribution_against_its_own_quantiles(frozen):
    levels = (np.arange(20_000) + 0.5) / 20_000
    expected = W2.embed(frozen.ppf(levels[:, None]).T)
    gaps = np.linalg.norm(W2.embed(frozen) - expected, axis=1)
    assert (gaps < 0.01 * frozen.std()).all()


def test_distributions_broadcast_and_come_in_lists():
    mu, sigma = np.arange(3.0)[:, None], PAIR
    expected = W2.hash(flsh.Parameters("normal", [(m, s) for m in range(3) for s in PAIR]))
    assert_array_equal(W2.hash(stats.norm(mu, sigma)), expected)
    assert_array_equal(W2.hash(stats.Normal(mu=mu, sigma=sigma)), expected)
    assert_array_equal(W2.hash([stats.norm(m, sigma) for m in range(3)]), expected)
    with pytest.raises(flsh.RowError, match=r"row 1: .*negative"):
        W2.hash(stats.norm(0, [1, -1]))
    with pytest.raises(flsh.UsageError, match='such as "w2"'):
        flsh.Hasher("l2", domain=(0, 1)).embed(stats.norm())


@pytest.mark.parametrize("embedding", ["chebyshev", "cells", "sobol"])
def test_functions_keep_their_distance(embedding):
    hasher = flsh.Hasher("l2", domain=(0, 1), embedding=embedding, width=1)
    delta = np.array([0, 0.3, 2])

    def waves(t):
        return np.sin(2 * np.pi * t + delta[:, None])

    t = np.linspace(0, 1, 2000)
    model = flsh.Parameters("sinusoid", [(1, 1, phase) for phase in delta])
    for items in (waves, waves(hasher.grid), flsh.Curves(waves(t), t), model):
        x = hasher.embed(items)
        assert_allclose(np.linalg.norm(x - x[0], axis=1), np.sqrt(1 - np.cos(delta)), rtol=2e-3)
    with pytest.raises(flsh.UsageError, match="grid"):
        hasher.hash(waves(t))


def test_functions_on_a_box_and_on_nodes():
    box = flsh.Hasher("l2", domain=[(0, 1), (0, 2)], embedding="chebyshev", dim=25)
    assert np.linalg.norm(box.embed(lambda t: t[:, 0] * t[:, 1])) == pytest.approx((8 / 9) ** 0.5)
    nodes, weights = special.roots_hermitenorm(8)
    gaussian = flsh.Hasher("l2", nodes=nodes, node_weights=weights / weights.sum())
    assert np.linalg.norm(gaussian.embed(np.square)) == pytest.approx(3**0.5)


def test_clouds_of_points(rng):
    clouds = rng.normal(size=(4, 30, 3))
    hasher = flsh.Hasher("sliced-w2", width=1, slices=256)
    expected = hasher.hash(flsh.Points(clouds.reshape(-1, 3), np.arange(5) * 30))
    for items in (
        clouds,
        np.asfortranarray(clouds),
        list(clouds),
        clouds.tolist(),
        pa.array(clouds.tolist()),
    ):
        assert_array_equal(hasher.hash(items), expected)
    uneven = [clouds[0], clouds[1, :7] + 3]
    assert_array_equal(hasher.hash(uneven), np.concatenate([hasher.hash(cloud) for cloud in uneven]))
    ot = pytest.importorskip("ot")
    theirs = ot.sliced_wasserstein_distance(*uneven, n_projections=4000, seed=0)
    assert flsh.distance(hasher.spec, uneven, uneven, 0, 1) == pytest.approx(theirs, rel=0.1)


def test_booleans_are_packed_with_their_length(rng):
    bits = rng.random((6, 13)) < 0.5
    hasher = flsh.Hasher.fit(bits, "hamming")
    assert hasher.spec.dim == 13
    assert_array_equal(hasher.hash(bits), hasher.hash(np.packbits(bits, axis=1, bitorder="little")))
    with pytest.raises(flsh.UsageError, match="length 12"):
        hasher.hash(bits[:, 1:])
