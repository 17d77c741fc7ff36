"""Results with keys, under the column names that the program writes."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._column import Array
from ._index_keys import Ids, StoredKeys
from ._keys import Keys

#: pandas.DataFrame(), polars.DataFrame() and pyarrow.table() all take one.
Table = dict[str, Array]

_DTYPES = {
    int: "int64",
    float: "float64",
    bool: "bool",
    datetime.date: "datetime64[D]",
    datetime.datetime: "datetime64[us]",
}


def neighbors_table(
    queries: Keys,
    stored: StoredKeys,
    offsets: Ids,
    distances: NDArray[np.float64],
    ids: Ids,
    radius: float | None,
) -> Table:
    """Leaves out the neighbours that are farther than a radius."""
    query = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    rank = np.arange(len(ids)) - offsets[query] + 1
    kept = slice(None) if radius is None else distances <= radius
    left = [_as_array(column)[query[kept]] for column in queries.cells]
    names = _core.result_columns(queries.columns, True, stored.columns, stored.index)
    return _table(names, [*left, rank[kept], *_key_columns(stored, ids[kept]), distances[kept]])


def pairs_table(
    left: StoredKeys, right: StoredKeys, first: Ids, second: Ids, distances: NDArray[np.float64]
) -> Table:
    measured_by = right.index if left.index.keeps_items else left.index
    names = _core.result_columns(left.columns, False, right.columns, measured_by)
    return _table(names, [*_key_columns(left, first), *_key_columns(right, second), distances])


def _key_columns(stored: StoredKeys, ids: Ids) -> list[Array]:
    distinct, places = np.unique(ids, return_inverse=True)
    return [_as_array(column)[places] for column in stored.of(distinct).cells]


def _as_array(cells: list[Any]) -> Array:
    """Of NumPy's own type if the cells have one, since not every library looks into objects."""
    classes = set(map(type, cells))
    dtype = _DTYPES.get(classes.pop()) if len(classes) == 1 else None
    # NumPy has no zones of time, and no integers of any length.
    if dtype is not None and not any(getattr(cell, "tzinfo", None) for cell in cells):
        try:
            return np.array(cells, dtype)
        except OverflowError:
            pass
    return np.fromiter(cells, object, len(cells))


def _table(names: list[str], columns: list[Array]) -> Table:
    """A key column whose name is taken, such as "rank", gets an underscore after it."""
    unique: list[str] = []
    for name in reversed(names):
        while name in unique:
            name += "_"
        unique.append(name)
    return dict(zip(reversed(unique), columns, strict=True))
