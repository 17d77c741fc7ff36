"""True distances."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import integers, placement
from ._column_names import ColumnNames, match
from ._errors import ReadingWarning, UsageError, warn
from ._items import read_items
from ._keys import Keys, keys_of
from ._matching import in_order_of
from ._spec import Spec, SpecFields, spec_of
from ._unused import warn_of_unused

#: The fields that only shape codes.
_OF_CODES = (
    "family",
    "hashes",
    "width",
    "key_size",
    "permutation",
    "density",
    "block",
    "clusters",
    "centroids",
    "max_norm",
)


def distance(
    metric: str | Spec,
    a: Any,
    b: Any,
    i: ArrayLike | None = None,
    j: ArrayLike | None = None,
    *,
    threads: int = 0,
    **fields: Unpack[SpecFields],
) -> NDArray[np.float64]:
    """The true distances of items of `a` and items of `b`, which may be of different forms.

    Without `i` and `j`, items are paired row by row, and a single item is paired with all of the other's.
    If both have the same keys they are paired by key, in the order of `a`. Columns are matched by name.
    It is the distance itself, never its p-th power. Under "kl" it is KL(a || b).

    Args:
        metric: A name, or a whole Spec.
        i, j: Rows of `a` and of `b`. They broadcast, and the result has their shape.
        **fields: Those of Spec on which the distance depends, such as domain, shingle and transform.
    """
    spec = spec_of(metric, fields)
    _warn_of_fields_of_codes(fields)
    _, threads = placement("cpu", threads)
    left = read_items(a, spec, threads)
    right = left if b is a else in_order_of(left._columns, read_items(b, spec, threads), "the first input")
    if i is None and j is None and len(left) == len(right) > 1 and b is not a:
        j = _rows_by_key(keys_of(a, left), keys_of(b, right))
    rows = _rows("i", i, len(left)), _rows("j", j, len(right))
    try:
        first, second = np.broadcast_arrays(*rows)
    except ValueError:
        raise UsageError(f"rows of the shapes {rows[0].shape} and {rows[1].shape} cannot be paired") from None
    on_host = left._on_host()
    others = on_host if right is left else right._on_host()
    return _core.distances(spec._native, on_host, first.flatten(), others, second.flatten(), threads).reshape(
        first.shape
    )


def _warn_of_fields_of_codes(fields: Mapping[str, object]) -> None:
    warn_of_unused(
        (name, "a true distance uses no codes") for name in _OF_CODES if fields.get(name) is not None
    )


def _rows(name: str, given: ArrayLike | None, size: int) -> NDArray[np.int64]:
    return np.arange(size, dtype=np.int64) if given is None else integers(name, given)


def _rows_by_key(left: Keys | None, right: Keys | None) -> list[int] | None:
    """For each item on the left, the row on the right that has its key. None pairs them by position."""
    if left is None or right is None:
        return None
    right = right.in_order(match(ColumnNames(tuple(left.columns)), ColumnNames(tuple(right.columns))).order)
    types = left.types()
    wanted, present = left.encoded(types), right.encoded(types)
    if wanted == present:
        return None
    rows = {key: row for row, key in enumerate(present)}
    if len(rows) == len(present) and rows.keys() == set(wanted):
        return [rows[key] for key in wanted]
    row = next(row for row, key in enumerate(wanted) if key != present[row])
    warn(
        f"the two inputs have other keys, so they are paired by position, such as {left.at(row)!r} with "
        f"{right.at(row)!r}; to say which rows are paired, give i= and j=",
        ReadingWarning,
    )
    return None
