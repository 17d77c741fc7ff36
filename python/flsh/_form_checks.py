"""Warns where a form was named, but its numbers seem to mean something else."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from ._batch import Part
from ._column import Array
from ._errors import ReadingWarning, warn
from ._first_rows import FIRST_ROWS, SUM_TOLERANCE, all_on_host, first_rows, never_fall

_LEAST_CUMULATIVE_BINS = 4
#: So many rows hardly ever all rise by chance.
_ROWS_BEYOND_CHANCE = 3
_LEAST_SWAPPED_POINTS = 5
#: Bins count as unequal if the widest is this much wider than the narrowest, which rounding cannot cause.
_UNEQUAL_WIDTHS = 1.01
#: A quantile that was found numerically may be off by this share of the largest.
_QUANTILE_TOLERANCE = 1e-5

_OWN_MASSES = "if they are each bin's mass, give the edges as lower= and upper="


def check_masses(histograms: Part) -> None:
    """Of adjacent bins."""
    if histograms.offsets is not None or not math.prod(histograms.values.shape):
        return
    assert histograms.positions is not None and histograms.ends is not None
    masses = first_rows(histograms.values)
    if masses.shape[1] < histograms.values.shape[1]:
        return
    with np.errstate(all="ignore"):
        if _look_cumulative(masses) and never_fall(all_on_host(histograms.values)):
            warn(
                "the masses never fall from one bin to the next; if they are cumulative counts, as in `le` "
                f"buckets, pass np.diff(counts, prepend=0), and {_OWN_MASSES}",
                ReadingWarning,
            )
        elif isinstance(histograms.values, np.ndarray) and _look_like_densities(
            masses, first_rows(histograms.ends) - first_rows(histograms.positions)
        ):
            warn(
                "the masses times their bins' unequal widths add up to 1; if they are densities, as with "
                f"density=True, pass densities * np.diff(edges), and {_OWN_MASSES}",
                ReadingWarning,
            )


def check_abscissas(curves: Part) -> None:
    """Plotting libraries take x before y, and Curves takes y first."""
    if curves.offsets is not None or not isinstance(curves.values, np.ndarray) or not curves.size:
        return
    assert curves.positions is not None
    values, abscissas = first_rows(curves.values), first_rows(curves.positions)
    if values.shape[1] < _LEAST_SWAPPED_POINTS or not (values[:, 1:] > values[:, :-1]).all():
        return
    if not all(never_fall(row) or never_fall(row[::-1]) for row in abscissas):
        warn(
            "the values rise throughout, but the abscissas are out of order; the arguments are "
            "flsh.Curves(y, x), and if they were given so, sort each curve's points by x",
            ReadingWarning,
        )


def check_buckets(name: object, bounds: Array, weights: Array, offsets: Array) -> None:
    """Of a long table, whose column `name` holds the values or upper edges. Prometheus calls them `le`."""
    if str(name).lower() != "le":
        return
    items = [slice(*ends) for ends in pairwise(offsets[: FIRST_ROWS + 1])]
    counts = [weights[item][np.argsort(bounds[item])] for item in items]
    if all(map(never_fall, counts)) and any(one[-1] > one[0] for one in counts):
        warn(
            f"the weights never fall as {name!r} rises, so they look like cumulative counts, but were read "
            "as masses; subtract from each the one before it, or if they are masses, rename that column",
            ReadingWarning,
        )


def check_quantile_function(values: Part, levels: Array) -> None:
    """A density is easily passed in its place."""
    if not isinstance(values.values, np.ndarray) or values.values.shape[1:] != levels.shape:
        return
    rows = first_rows(values.values)[:, np.argsort(levels)]
    with np.errstate(all="ignore"):
        falls = rows[:, :-1] - rows[:, 1:] > _QUANTILE_TOLERANCE * abs(rows).max(axis=1, keepdims=True)
    if falls.any():
        warn(
            "under this metric a function gives the quantiles, but this one falls; pass the inverse of the "
            "distribution function, such as SciPy's ppf, or flsh.GridValues(f(hasher.grid)) if it is meant",
            ReadingWarning,
        )


def _look_cumulative(masses: Array) -> bool:
    """One or two rows may rise by chance, so they must also level off, as cumulative counts do."""
    if masses.shape[1] < _LEAST_CUMULATIVE_BINS or not never_fall(masses):
        return False
    steps = np.diff(masses)
    if len(masses) >= _ROWS_BEYOND_CHANCE:
        return bool(steps.any())
    return bool((steps[:, -1] < steps.max(axis=1)).all())


def _look_like_densities(masses: Array, widths: Array) -> bool:
    if not (widths.max(axis=1) > _UNEQUAL_WIDTHS * widths.min(axis=1)).all():
        return False
    has_unit_area = abs((masses * widths).sum(axis=1) - 1) < SUM_TOLERANCE
    return bool(has_unit_area.all() and (abs(masses.sum(axis=1) - 1) > SUM_TOLERANCE).any())
