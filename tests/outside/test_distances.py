"""Embedded distances against the Wasserstein distances of SciPy and POT."""

from itertools import combinations

import numpy as np
import ot
import pytest
from scipy.stats import wasserstein_distance

TRUE_DISTANCES = {
    1: wasserstein_distance,
    1.5: lambda *items: ot.wasserstein_1d(*items, p=1.5) ** (1 / 1.5),
    2: lambda *items: ot.wasserstein_1d(*items, p=2) ** (1 / 2),
}


@pytest.mark.parametrize("p", TRUE_DISTANCES)
def test_the_embedded_distance_is_a_close_lower_bound(flsh, p):
    rng = np.random.default_rng(1)
    values = [
        rng.lognormal(rng.uniform(-1, 1), rng.uniform(0.1, 1), rng.integers(50, 500)) for _ in range(30)
    ]
    weights = [rng.dirichlet(np.ones(len(item))) for item in values]
    table = "".join(
        f"{i},{value},{weight}\n"
        for i in range(len(values))
        for value, weight in zip(values[i], weights[i], strict=True)
    )
    flsh(
        "embed", "-", "--by", 1, "--value", 2, "--weight", 3, "--metric", f"w{p}", "-o", "x.npy", stdin=table
    )
    x = np.load(flsh.folder / "x.npy").astype(float)
    ratios = [
        np.linalg.norm(x[a] - x[b], p) / TRUE_DISTANCES[p](values[a], values[b], weights[a], weights[b])
        for a, b in combinations(range(len(x)), 2)
    ]
    assert np.max(ratios) < 1 + 1e-5
    assert np.median(ratios) > 0.99 and np.min(ratios) > 0.8
