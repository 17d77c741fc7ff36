"""Puts a data set's columns in the order of a spec's or a folder's, by the package's rule for their names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import flsh
from flsh import _core
from flsh._column_names import ColumnNames, match
from flsh._errors import warn

from . import kinds
from .selection import Selection


def names_of(kind: str, columns: Sequence[str]) -> ColumnNames | None:
    """Of the columns that hold an item's values; None if their order does not matter."""
    if kind not in kinds.ALL or (kind in kinds.RAGGED and kind != "points"):
        return None
    return ColumnNames.of(columns, kind if kind in _core.model_names() else "")


def with_names(spec: flsh.Spec, kind: str, columns: Sequence[str]) -> flsh.Spec:
    """A spec that has names keeps them."""
    return spec if spec.column_names else spec._with_columns(names_of(kind, columns))


def in_order_of(known: ColumnNames | None, selection: Selection, *, warns: bool) -> Selection:
    """Columns of other names stay as they are."""
    columns = selection.fields.get("values", ())
    later = names_of(selection.kind, columns)
    if known is None or later is None:
        return selection
    order, difference = match(known, later)
    if difference and warns:
        warn(
            f"the columns have other names ({difference}), so they go by position; if that is right, give "
            "ignore_names=True (--ignore-names)",
            flsh.ReadingWarning,
        )
    if not order:
        return selection
    return replace(selection, fields={**selection.fields, "values": tuple(columns[at] for at in order)})
