"""Every keyword has its effect, or a warning says that it has none."""

import numpy as np
import pytest

import flsh

pytestmark = pytest.mark.filterwarnings("error")

X = np.random.default_rng(4).random((60, 4)) + 5


def test_a_distance_takes_the_keywords_of_a_spec():
    line, zero = flsh.Curves([[0, 2]], [0, 2]), flsh.Curves([[0, 0]], [0, 2])
    assert flsh.distance("l2", line, zero, domain=(0, 2)) == pytest.approx([np.sqrt(8 / 3)])
    assert flsh.distance("jaccard", ["a b c"], ["a b d"], shingle="words:1") == pytest.approx([0.5])
    assert flsh.distance("w1", [[1.0]], [[np.e]], transform="log") == pytest.approx([1])
    with pytest.raises(TypeError, match="nosuch"):
        flsh.distance("l2", X, X, nosuch=1)


@pytest.mark.parametrize(
    ("metric", "fields"), [("l2", {"family": "clustering", "method": "tables"}), ("kl", {})]
)
def test_an_index_fits_a_center_as_the_program_does(program, metric, fields):
    np.save(program.folder / "x.npy", X)
    words = [f"--{name}={value}" for name, value in fields.items()]
    program("index", "x.npy", "--metric", metric, "--center", "auto", *words, "-o", "x.flsh")
    center = flsh.Index.build(X, metric, center="auto", **fields).spec.center
    assert np.any(center) and center == flsh.Index.load(program.folder / "x.flsh").spec.center


@pytest.mark.parametrize(
    ("call", "unused"),
    [
        (lambda **more: flsh.Spec("l2", **more), {"dim": 2}),
        (lambda **more: flsh.Hasher("jaccard", **more), {"dim": 2}),
        (lambda **more: flsh.Hasher.fit(X, "l2", **more), {"dim": 2}),
        (lambda **more: flsh.Hasher.fit(X, "cosine", **more), {"center": "auto"}),
        (lambda **more: flsh.Index.build(X, "inner-product", **more), {"center": "auto"}),
        (lambda **more: flsh.Index.build(X, "l2", method="scan", **more), {"width": 2}),
        (lambda **more: flsh.Index.build(X, "l2", method="forest", **more), {"hashes": 7}),
        (lambda **more: flsh.Index.build(X, "l2", method="hamming", hashes=64, **more), {"key_size": 2}),
        (lambda **more: flsh.Index.build(X > 5.5, "hamming", **more), {"keep_items": False}),
        (lambda **more: flsh.Index.build(X, "l2", recall=1).search(X, **more), {"effort": 2}),
        (lambda **more: flsh.Index.build(X, "l2").pairs(0.1, exact=True, **more), {"effort": 2}),
        (lambda **more: flsh.distance("l2", X, X, **more), {"hashes": 8}),
    ],
)
def test_a_keyword_without_effect_is_named(call, unused):
    call()
    with pytest.warns(flsh.ReadingWarning, match=f"^{next(iter(unused))}= has no effect, as ") as caught:
        call(**unused)
    assert len(caught) == 1


def test_codes_that_tell_little_are_warned_of_once():
    hasher = flsh.Hasher("cosine", family="sparse")
    with pytest.warns(flsh.ReadingWarning, match="raise the density"):
        hasher.hash(np.eye(9))
    hasher.hash(np.eye(9))
    with pytest.warns(flsh.ReadingWarning, match="far below the max norm"):
        flsh.Hasher("inner-product", max_norm=1000).hash(X)
    flsh.Hasher("inner-product", max_norm=1000).hash(X, role="query")


def test_settings_that_fall_short_of_the_recall_are_warned_of():
    points = np.random.default_rng(3).normal(size=(500, 30))
    with pytest.warns(flsh.SearchWarning, match="short of recall=0.95"):
        flsh.Index.build(points, "l2", method="forest", candidates=12)
    flsh.Index.build(points, "l2", method="forest", candidates=12, recall=0.05)
    flsh.Index.build(points, "l2", method="forest")
