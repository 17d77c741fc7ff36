"""The keys of items: where they come from, and their form as text, which is the program's."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._arguments import text
from ._batch import Batch
from ._containers import column_names, library_of
from ._errors import UsageError, counted

#: The types that come back from an index as they went in, and what reads each from its text. Any other comes
#: back as text. A bool is an Integral too and a datetime is a date, so their order matters.
_TYPES: dict[str, tuple[Any, Callable[[str], object]]] = {
    "bool": (bool | np.bool_, lambda cell: cell == "True"),
    "int": (Integral, int),
    "float": (Real, float),
    "datetime": (datetime.datetime, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.fromisoformat),
}


class Keys(NamedTuple):
    """The keys of some items, column by column."""

    cells: list[list[Any]]
    #: None if the columns came without names.
    names: list[str] | None = None

    @property
    def columns(self) -> list[str]:
        count = len(self.cells)
        return self.names or (["key"] if count == 1 else [f"key{i + 1}" for i in range(count)])

    def types(self) -> list[str]:
        return [_type_of(column) for column in self.cells]

    def encoded(self, types: Sequence[str] = ()) -> list[bytes]:
        """As the program keeps them. `types` are those of the keys that these are compared with."""
        kinds = types if len(types) == len(self.cells) else ["str"] * len(self.cells)
        columns = [
            [_encoded(cell, kind) for cell in column] for column, kind in zip(self.cells, kinds, strict=True)
        ]
        return list(map(_core.KEY_SEPARATOR.join, zip(*columns, strict=True)))

    def at(self, item: int) -> object:
        cells = tuple(column[item] for column in self.cells)
        return cells[0] if len(cells) == 1 else cells

    def in_order(self, order: Sequence[int]) -> Keys:
        """With its columns in this order, unless that is empty."""
        return Keys([self.cells[i] for i in order], [self.columns[i] for i in order]) if order else self


def listed_keys(source: Any) -> Keys:
    """From a table of key columns, or from a list, an array or a column of keys or of tuples."""
    if (labels := column_names(source)) is not None:
        return Keys([_as_list(source[label]) for label in labels], _named(labels))
    if isinstance(source, str | bytes) or not isinstance(source, Iterable):
        raise TypeError(f"keys must be a list, a column or a table, not {type(source).__name__}")
    labels = getattr(source, "names", None) if hasattr(source, "nlevels") else [getattr(source, "name", None)]
    return _of_rows(_as_list(source), labels)


def keys_of(items: Any, batch: Batch, given: Any = None) -> Keys | None:
    """Those that are given, or else the batch's, or else the items' pandas index if it has a name."""
    if given is not None:
        keys = listed_keys(given)
        if not keys.cells or any(len(column) != len(batch) for column in keys.cells):
            raise UsageError(f"there are {counted(len(batch), 'item')}, and keys= must have one key for each")
        return keys
    if batch.keys is not None:
        return _of_rows(_as_list(batch.keys), batch._key_columns) if len(batch.keys) == len(batch) else None
    if library_of(items) != "pandas" or not hasattr(items, "index") or None in items.index.names:
        return None
    # A column of numbers is one item, whose index labels its numbers.
    is_one_item = items.ndim == 1 and items.dtype.kind in "fiub"
    return None if is_one_item or len(items) != len(batch) else listed_keys(items.index)


def decoded(cells: list[str], kind: str) -> list[Any]:
    """A cell that is not of the column's type, as the program may have added, stays text."""
    if kind not in _TYPES:
        return cells
    parse = _TYPES[kind][1]

    def value_of(cell: str) -> object:
        try:
            value = parse(cell)
        except ValueError:
            return cell or None
        return value if str(value) == cell else cell or None

    return list(map(value_of, cells))


def _as_list(column: Any) -> list[Any]:
    if isinstance(column, np.ndarray) and column.dtype == "datetime64[ns]":
        # These would be listed as counts of nanoseconds.
        column = column.astype("datetime64[us]")
    for method in ("to_pylist", "to_list", "tolist"):
        if hasattr(column, method):
            return list(getattr(column, method)())
    return list(column)


def _named(labels: Sequence[object] | None) -> list[str] | None:
    if not labels or any(label is None or label == "" for label in labels):
        return None
    return [text("a name", str(label)) for label in labels]


def _of_rows(rows: list[Any], labels: Sequence[object] | None) -> Keys:
    lengths = {len(row) if isinstance(row, tuple | list) else 0 for row in rows}
    width = lengths.pop() if len(lengths) == 1 else 0
    names = _named(labels)
    if not rows:
        return Keys([[] for _ in names or ["key"]], names)
    cells = [list(column) for column in zip(*rows, strict=True)] if width else [rows]
    return Keys(cells, names if names is not None and len(names) == len(cells) else None)


def _is_missing(cell: object) -> bool:
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(cell, float | np.floating) and cell != cell


def _type_of(column: list[Any]) -> str:
    classes = {type(cell) for cell in column if type(cell) in (str, int) or not _is_missing(cell)}
    kinds = {
        next((kind for kind, (base, _) in _TYPES.items() if issubclass(each, base)), "str")
        for each in classes
    }
    return kinds.pop() if len(kinds) == 1 else "str"


def _encoded(cell: Any, kind: str) -> bytes:
    """A missing key is an empty cell, as in a file."""
    if type(cell) is not str:
        if _is_missing(cell):
            return b""
        if isinstance(cell, bytes):
            cell = cell.decode(errors="backslashreplace")
        # pandas turns whole numbers into floats as soon as one is missing, and 7.0 is then still the key 7.
        elif kind == "int" and isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        elif kind == "float" and type(cell) is int and abs(cell) <= 2**53:
            cell = float(cell)
    return str(cell).encode(errors="backslashreplace")
