"""Puts the columns of a table in the order of an earlier one, by their names."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._batch import Batch, Part
from ._column import Array
from ._column_names import ColumnNames, meaning_at, order_or_warn
from ._containers import column_names, library_of
from ._errors import ReadingWarning, warn


@dataclass(frozen=True)
class Named:
    """Items that were taken out of a table, and the names that their columns had there."""

    items: Any
    columns: ColumnNames | None


def _labels(source: Any) -> list[Any] | None:
    """Of a table's columns, or of the numbers in one row of a pandas frame."""
    if (labels := column_names(source)) is not None:
        return labels
    is_row = library_of(source) == "pandas" and hasattr(source, "index") and source.dtype.kind in "fiub"
    return list(source.index) if is_row and source.index.inferred_type == "string" else None


def names_of(source: Any, meaning: str = "") -> ColumnNames | None:
    labels = _labels(source)
    return None if labels is None else ColumnNames.of(labels, meaning)


def with_names(source: Any, meaning: str = "") -> tuple[Any, ColumnNames | None]:
    """The source and its names. In a list of tables or of rows, all are put in the order of the first."""
    if not isinstance(source, list | tuple):
        return source, names_of(source, meaning)
    first = names_of(source[0], meaning) if source else None
    if first is None:
        return source, None
    arranged = []
    orders: dict[ColumnNames | None, Sequence[int]] = {None: (), first: ()}
    for item in source:
        later = names_of(item, meaning)
        if later is not None and later not in orders:
            orders[later] = order_or_warn(first, later, "the first item")
        if orders[later]:
            labels = _labels(item) or []
            chosen = [labels[column] for column in orders[later]]
            item = item.select(chosen) if library_of(item) in ("polars", "pyarrow") else item[chosen]
        arranged.append(item)
    return arranged, first


def names_at(source: Any, kind: str, positions: Any) -> ColumnNames | None:
    """Of a table whose rows share these edges, levels or abscissas."""
    names = names_of(source)
    meaning = None if names is None else meaning_at(kind, positions)
    return None if names is None or meaning is None else names._replace(meaning=meaning)


def in_order_of(known: ColumnNames | None, batch: Batch, known_from: str) -> Batch:
    """The batch with its columns in the known order. Warns if they have other names."""
    later = batch._columns
    if known is None or later is None or later == known or later.meaning != known.meaning:
        return batch
    order = order_or_warn(known, later, known_from)
    arranged = copy.copy(batch)
    # From here on its columns count as the known ones, so that using it again does not warn again.
    arranged._columns = known
    if not order:
        return arranged
    if any(part.offsets is not None and part.kind not in ("points", "sets") for part in batch._parts):
        warn(
            f"the columns are those of {known_from} in another order, but rows with missing values cannot be "
            f"rearranged, so they go by position; select the columns in the order {list(known.names)}",
            ReadingWarning,
        )
        return arranged
    arranged._parts = [part._replace(values=_rearranged(part, order, batch._bits)) for part in batch._parts]
    return arranged


def _rearranged(part: Part, order: Sequence[int], bits: int) -> Array:
    values: Array = np.asarray(part.values)
    if part.kind == "sets":
        # The tokens of indicators are the numbers of their columns.
        return np.argsort(order).take(values.astype(np.int64))
    if not bits:
        return values[:, order] if len(values) else values
    unpacked = np.unpackbits(values, axis=1, count=bits, bitorder="little")
    return np.packbits(unpacked[:, order], axis=1, bitorder="little")
