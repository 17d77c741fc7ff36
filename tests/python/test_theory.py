import numpy as np
import pytest
from numpy.testing import assert_allclose

import flsh


def test_the_chance_of_a_collision_and_its_inverse():
    widths = np.array([1, 2, 4, 8, 16])
    chances = flsh.collision_probability("l2", 1, widths)
    assert_allclose(chances, [0.3687, 0.6095, 0.8005, 0.9003, 0.9501], atol=5e-5)
    assert_allclose(flsh.collision_distance("l2", chances, widths), 1)
    assert flsh.collision_probability("jaccard", 0.25) == 0.75
    assert flsh.collision_bounds("jaccard", 0.5, 0.25) == (0.25, 0.75)
    assert flsh.rho("jaccard", 0.5, 0.75) == pytest.approx(0.5)
    with pytest.raises(ValueError, match="distance"):
        flsh.collision_probability("l2", [1, -1], 1)


def test_tables():
    assert flsh.candidate_probability("cosine", 0.2, key_size=10, tables=5) == pytest.approx(0.413, abs=5e-4)
    # 0.1^3 of 900 is under one item, and 1 - (1 - 0.5^3)^18 is the first above 0.9.
    assert flsh.table_shape("jaccard", 0.5, 0.9, items=900, recall=0.9) == (3, 18)


def test_codes_give_an_interval_that_holds_the_distance(rng):
    x = rng.normal(size=(21, 8))
    hasher = flsh.Hasher("l2", width=8, hashes=2048)
    codes = hasher.hash(x)
    shares = flsh.agreement(hasher.spec, codes[0], codes[1:])
    assert_allclose(shares, (codes[0] == codes[1:]).mean(axis=1))
    estimate = flsh.estimate_distance(hasher.spec, shares, confidence=0.9999)
    distances = np.linalg.norm(x[1:] - x[0], axis=1)
    assert ((estimate.lower < distances) & (distances < estimate.upper)).all()
    assert (estimate.upper < 2 * estimate.lower).all()
    with pytest.raises(flsh.UsageError, match="rows of 2048 int32"):
        flsh.agreement(hasher.spec, codes[:, :5], codes)
