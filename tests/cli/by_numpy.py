"""Embeddings from their definitions, in NumPy, and small helpers for the tests of each form."""

import numpy as np

STEPS = np.linspace(0, 1, 65)
LEVEL_EDGES = STEPS**3 * (10 - 15 * STEPS + 6 * STEPS**2)


def table(*rows):
    return "".join((row if isinstance(row, str) else ",".join(map(str, row))) + "\n" for row in rows)


def embed(flsh, text, *options, keys=1):
    """The uncentred embeddings of a table, and what the run said."""
    result = flsh("embed", "-", "--width", "1e6", *options, stdin=text)
    return np.array([row[keys:] for row in result.rows[1:]], float), result.stderr


def cells(positions, values, edges=LEVEL_EDGES):
    """Of the function that is linear between knots, constant outside them, and jumps where two coincide."""
    positions, values = np.asarray(positions, float), np.asarray(values, float)
    cuts = np.union1d(edges, np.clip(positions, edges[0], edges[-1]))
    areas = np.diff(cuts) * np.interp((cuts[1:] + cuts[:-1]) / 2, positions, values)
    return np.add.reduceat(areas, np.searchsorted(cuts, edges[:-1])) / np.sqrt(np.diff(edges))


def histogram_cells(bins, masses):
    through = np.concatenate([[0], np.cumsum(masses)]) / np.sum(masses)
    return cells(np.repeat(through, 2)[1:-1], np.ravel(bins))


def assert_close(actual, expected):
    """To float32's rounding."""
    expected = np.asarray(expected)
    assert actual.shape == expected.shape
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-6 * np.abs(expected).max(), equal_nan=False)
