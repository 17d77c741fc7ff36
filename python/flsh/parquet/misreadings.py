"""Warns of items that look like another kind than they were read as.

The package's rules decide. Only the advice differs, since it names options and not classes.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa

import flsh
from flsh._batch import Part
from flsh._errors import collecting_warnings, warn
from flsh._form_checks import check_buckets, check_masses
from flsh._misreadings import check_bare_items

from .arrays import Array, list_lengths, numbers, offsets_of
from .selection import Selection

_DOUBTS = {
    "samples": "each row was read as one item's samples, but they are very few, or add up to 1 as masses do; "
    "for a long table give `by` and `value`, for masses `bin` and `weight`, and for points a sliced metric",
    "vectors": "each item was read as a vector of one coordinate, which this metric can hardly tell apart; "
    "name all of its columns with `columns`",
    "sets": "the lists are full of zeros or ones, but each number was read as a token; if they mark or count "
    'each set\'s members, give kind="indicators"',
    "bits": "the bytes are all 0 or 1, but each was read as eight packed bits; if each is one bit, store "
    "lists of booleans",
    "histograms": "the weights look like cumulative counts or densities, but were read as each bin's own "
    "mass; store the differences of cumulative counts, or densities times their bins' widths",
    "points": "the lists were read as points of one coordinate; give one column in `value` for each "
    "coordinate, and for images the pixels' brightness as `weight`",
}


def can_be_misread(selection: Selection) -> bool:
    if selection.kind == "histograms" or _are_weighted_samples(selection):
        return True
    return selection.kind in _DOUBTS and selection.shape != "long" and "weights" not in selection.fields


def _are_weighted_samples(selection: Selection) -> bool:
    return selection.kind == "samples" and "weights" in selection.fields


def check_items(data: pa.StructArray, selection: Selection, spec: flsh.Spec) -> None:
    """`data` has some of the first items."""
    if len(data) and _look_misread(data, selection, spec):
        doubt = _DOUBTS["histograms" if _are_weighted_samples(selection) else selection.kind]
        warn(
            f'{doubt}; if they were read rightly, give kind="{selection.kind}"',
            flsh.ReadingWarning,
        )


def _look_misread(data: pa.StructArray, selection: Selection, spec: flsh.Spec) -> bool:
    if selection.kind == "points":
        return selection.length == 1
    if _are_weighted_samples(selection):
        return _look_like_buckets(data, selection, bounds="values", counts="weights")
    if selection.kind == "histograms" and _look_like_buckets(data, selection, bounds="ends", counts="values"):
        return True
    fields = _as_matrices(data)
    values = fields["values"]
    if selection.kind == "histograms":
        order = np.argsort(fields["positions"], axis=1)
        masses, lower, upper = (
            np.take_along_axis(fields[name], order, axis=1) for name in ("values", "positions", "ends")
        )
        return _warns(partial(check_masses, Part("histograms", masses, positions=lower, ends=upper)))
    # A writer of lists has said which samples make an item, however few they are.
    are_listed_samples = selection.kind == "samples" and selection.shape == "lists"
    if are_listed_samples and not np.allclose(values.sum(axis=1), 1):
        return False
    if values.dtype == bool or spec._plain_kind != selection.kind:
        return False
    if selection.kind == "sets" and 2 * len(values) <= len(data):
        # Indicators are all of one length.
        return False
    return _warns(partial(check_bare_items, values, flsh.Batch([Part(selection.kind, values)]), spec))


def _look_like_buckets(data: pa.StructArray, selection: Selection, *, bounds: str, counts: str) -> bool:
    """`bounds` and `counts` name fields of the items."""
    flat = [numbers(data.field(name).flatten()) for name in (bounds, counts)]
    offsets = offsets_of(list_lengths(data.field(bounds)))
    return _warns(lambda: check_buckets(selection.fields[bounds][0], flat[0], flat[1], offsets))


def _as_matrices(data: pa.StructArray) -> dict[str, Array]:
    """Each field of the items that have the commonest length."""
    lengths = list_lengths(data.field("values"))
    distinct, counts = np.unique(lengths, return_counts=True)
    usual = data.filter(lengths == distinct[counts.argmax()])
    return {
        field.name: numbers(usual.field(field.name).flatten()).reshape(len(usual), -1) for field in data.type
    }


def _warns(check: Callable[[], None]) -> bool:
    with collecting_warnings() as notices:
        check()
    return bool(notices)
