"""Warns of items that look like another form than the one that they were read as.

The form still follows the spec alone, so no result depends on these guesses. Each check looks at the shape
and at the first few rows, and reads on only if those are suspect.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ._batch import Batch, Part
from ._column import AnyArray, Array
from ._containers import column_names
from ._device_array import DeviceArray
from ._errors import ReadingWarning, UsageError, warn
from ._first_rows import FIRST_ROWS, SUM_TOLERANCE, all_on_host, first_rows, never_fall
from ._spec import Spec

#: So many items with at most so many samples each are more likely the rows of a table, or points.
_MANY_ITEMS, _FEW_SAMPLES = 32, 3
#: Unrelated samples rise by chance once in (bins + 1)! times.
_BINS_BEYOND_CHANCE = 5
#: In a matrix of counts, at least this share of the entries is 0. Real tokens seldom repeat so.
_SHARE_OF_ZEROS = 1 / 3
#: In a matrix of tokens, at least this share of the entries is not 0.
_SHARE_OF_TOKENS = 0.9
#: Real clouds mostly have fewer coordinates than this, and images have no shorter side.
_LEAST_IMAGE_SIDE = 8
#: Clouds of two or three points with this many coordinates have probably had their axes swapped.
_MANY_COORDINATES = 32

#: The last is what pandas calls an index that it has read back from a CSV file.
KEY_NAME = re.compile(r"id|.+_id|unnamed: 0", re.IGNORECASE)
_FORMS_OF_NUMBERS = {
    "samples": "Samples",
    "vectors": "Vectors",
    "grid-values": "GridValues",
    "points": "Points",
}

_INDICATORS = "flsh.Sets.from_indicators(matrix)"


def refuse_indicator_array(items: Any) -> None:
    """Other containers only get a warning, since release 0.1 read them as tokens."""
    is_matrix = isinstance(items, np.ndarray) and items.ndim == 2 and items.dtype.kind in "fiub"
    if is_matrix and items.size and items.shape[1] > 2 and _is_binary(items[0]) and _is_binary(items):
        raise UsageError(
            "this matrix holds only zeros and ones; if they are indicators of each set's members, pass "
            f"{_INDICATORS}, and if they are tokens, flsh.Sets(matrix)"
        )


def check_bare_items(items: Any, batch: Batch, spec: Spec) -> None:
    """`batch` is what was made of the items, which came without a form."""
    check = _CHECKS.get(spec._plain_kind)
    doubt = None if check is None else check(items, batch, spec)
    if doubt is None and type(items) not in (np.ndarray, list) and spec._plain_kind in _FORMS_OF_NUMBERS:
        doubt = _key_column_doubt(items, _FORMS_OF_NUMBERS[spec._plain_kind])
    if doubt is not None:
        warn(doubt, ReadingWarning)


def check_indicators(matrix: Array) -> None:
    """scikit-learn reads a matrix under jaccard as indicators, which makes rows of tokens all alike."""
    rows = matrix[:FIRST_ROWS]
    if len(rows) < 2 or rows.dtype.kind not in "iu" or rows.max() <= rows.shape[1]:
        return
    # A row of tokens may hold the token 0.
    if np.count_nonzero(rows) >= _SHARE_OF_TOKENS * rows.size:
        warn(
            "each row was read as the set of its columns that are not zero, but nearly none is; if the "
            "numbers are tokens, pass flsh.Sets(X), and if they are counts, flsh.Sets.from_indicators(X)",
            ReadingWarning,
        )


def _key_column_doubt(items: Any, form: str) -> str | None:
    name = next((name for name in column_names(items) or () if KEY_NAME.fullmatch(str(name))), None)
    if name is None:
        return None
    return (
        f"the column {name!r} is named like a key, but was read as one of each item's numbers; drop it, or "
        f"give it as by= if the table is long, and if it is such a number, pass flsh.{form}(table)"
    )


def _samples_doubt(items: Any, batch: Batch, _: Spec) -> str | None:
    part = batch._parts[0]
    if isinstance(items, list | tuple) and len(items) == 2 and _is_histogram_pair(items, part):
        return (
            "these two arrays look like a histogram's counts and edges, but were read as two items of "
            "samples; pass flsh.Histograms(counts, edges), or flsh.Samples([first, second]) if they are "
            "samples"
        )
    # A table with missing values has become lists, and only its own shape shows its width.
    shape = part.values.shape if part.offsets is None else getattr(items, "shape", ())
    width = shape[1] if len(shape) == 2 else 0
    if 0 < width <= _FEW_SAMPLES and all(
        other.values.shape[1:] == part.values.shape[1:] for other in batch._parts
    ):
        if width == 1 and len(batch) > 1:
            return (
                "a single column was read as items of one sample each; if it is one item's samples, pass it "
                'flat, as x.ravel() or frame["name"], and if each row is an item, flsh.Samples(x)'
            )
        if len(batch) >= _MANY_ITEMS:
            return (
                f"each row was read as an item of only {width} samples; if each column is an item, transpose "
                'them; if the rows are the points of a cloud, use the metric "sliced-w2"; if they are a long '
                "table, use flsh.group(); and if each row is an item, pass flsh.Samples(x)"
            )
    if part.offsets is None and width > 2 and part.size and _sum_to_one(part.values):
        return (
            "each row adds up to 1, as masses do, but was read as samples; pass flsh.Histograms(masses, "
            "edges) or flsh.Samples(values, weights=masses), or flsh.Samples(x) if they are samples"
        )
    return None


def _is_histogram_pair(items: Any, part: Part) -> bool:
    if part.offsets is None or not isinstance(part.values, np.ndarray) or len(part.offsets) != 3:
        return False
    bins = int(np.asarray(part.offsets)[1])
    counts, edges = part.values[:bins], part.values[bins:]
    if len(edges) != bins + 1 or not bins or not (edges[1:] > edges[:-1]).all() or counts.min() < 0:
        return False
    is_as_returned = isinstance(items, tuple) and hasattr(items[0], "shape")
    return is_as_returned or (bins >= _BINS_BEYOND_CHANCE and not never_fall(counts))


def _sum_to_one(matrix: AnyArray) -> bool:
    """Samples on a GPU are not looked at, as that would add a copy to every call."""
    if not isinstance(matrix, np.ndarray) or not 0 <= matrix.item(0) <= 1 or not 0 <= matrix.item(1) <= 1:
        return False
    # A few more numbers rule out nearly all samples from 0 to 1, however long the row is.
    if not 0 <= sum(matrix[0, :FIRST_ROWS].tolist()) <= 1 + SUM_TOLERANCE:
        return False
    rows = matrix[:FIRST_ROWS]
    if not 0 <= rows.min() <= rows.max() <= 1:
        return False
    return bool((abs(rows.sum(axis=1, dtype=np.float64) - 1) < SUM_TOLERANCE).all())


def _vectors_doubt(_: Any, batch: Batch, spec: Spec) -> str | None:
    if batch._parts[0].values.shape[1] != 1 or spec.metric not in ("cosine", "kl") or len(batch) < 2:
        return None
    return (
        f"a single column was read as vectors of one coordinate, which {spec.metric} can hardly tell apart; "
        "if it is one vector, pass x.ravel(), and if each row is an item, flsh.Vectors(x)"
    )


def _sets_doubt(_: Any, batch: Batch, __: Spec) -> str | None:
    part = batch._parts[0]
    if 0 in part.values.shape:
        return None
    tokens = first_rows(part.values)
    zeros = tokens.size - np.count_nonzero(tokens)
    if not zeros and tokens.item(0) != 1:
        return None
    is_matrix = part.offsets is None
    if _is_binary(tokens) and all(_is_binary(all_on_host(other.values)) for other in batch._parts):
        # The set {0, 1} may be meant, but then it is not written with repeats or backwards.
        is_pair = is_matrix and tokens.shape[1] == 2 and bool((tokens != (0, 1)).any())
        if is_pair or math.prod(part.values.shape) > 2 * part.size:
            return (
                "these rows hold only zeros and ones, and were read as sets of the tokens 0 and 1; if they "
                f"are indicators of each set's members, pass {_INDICATORS}, and if tokens, flsh.Sets(matrix)"
            )
    if is_matrix and zeros > len(tokens) and zeros >= _SHARE_OF_ZEROS * tokens.size:
        return (
            "these rows are full of zeros, but each number was read as a token; if the columns count each "
            f"set's members, pass {_INDICATORS}; if the zeros are padding, leave them out; and if 0 is a "
            "token, pass flsh.Sets(matrix)"
        )
    return None


def _bits_doubt(_: Any, batch: Batch, spec: Spec) -> str | None:
    """Where the spec has a length that suits packed bits, unpacked ones cannot have been meant."""
    rows, width = batch._parts[0].values.shape
    if batch._bits or not rows or width < 2 or spec.dim not in (0, width):
        return None
    if first_rows(batch._parts[0].values).max() > 1:
        return None
    if max(all_on_host(part.values).max(initial=0) for part in batch._parts) != 1:
        return None
    way = "x.astype(bool)"
    if isinstance(batch._parts[0].values, DeviceArray):
        way = 'the rows packed as by np.packbits(x, axis=1, bitorder="little")'
    return (
        "this uint8 holds only zeros and ones, but was read as eight packed bits a byte; if each is one bit, "
        f"pass {way}, and if they are packed, flsh.Bits(x)"
    )


def _points_doubt(_: Any, batch: Batch, __: Spec) -> str | None:
    part = batch._parts[0]
    entries, coordinates = part.values.shape
    if coordinates < _LEAST_IMAGE_SIDE or not entries or entries % part.size:
        return None
    points = entries // part.size
    if isinstance(part.offsets, np.ndarray) and (np.diff(part.offsets[: FIRST_ROWS + 1]) != points).any():
        return None
    read_as = f"each item was read as {points} points of {coordinates} coordinates"
    if points in (2, 3) and coordinates >= _MANY_COORDINATES and len(batch) > 1:
        return f"{read_as}; if it is the other way round, pass x.swapaxes(1, 2), and if not, flsh.Points(x)"
    if points >= _LEAST_IMAGE_SIDE and _looks_like_image(first_rows(part.values, points), points):
        return (
            f"{read_as}; if they are images, pass flsh.Points.from_images(x), and if clouds, flsh.Points(x)"
        )
    return None


def _looks_like_image(first: Array, height: int) -> bool:
    """An image is nearly square and has no negative values, or else it is smooth along both axes."""
    width = first.shape[1]
    if max(height, width) <= 2 * min(height, width) and first.min() >= 0:
        return True
    if min(first.shape) < _LEAST_IMAGE_SIDE:
        return False
    with np.errstate(all="ignore"):
        # The mean squared difference of unrelated neighbours is twice the variance.
        return all(np.mean(np.diff(first, axis=axis) ** 2) < first.var(axis=axis).mean() for axis in (0, 1))


_CHECKS: dict[str, Callable[[Any, Batch, Spec], str | None]] = {
    "samples": _samples_doubt,
    "vectors": _vectors_doubt,
    "sets": _sets_doubt,
    "bits": _bits_doubt,
    "points": _points_doubt,
}


def _is_binary(values: Array) -> bool:
    return bool(((values == 0) | (values == 1)).all())
