"""Tables with one item and its key on each row."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._batch import Batch
from ._containers import column_names, library_of, whole_table
from ._errors import UsageError
from ._keys import Keys, listed_keys
from ._tables import Names, _column, _listed


def selected(table: Any, labels: Sequence[Any]) -> Any:
    """A table of these columns."""
    return table.select(list(labels)) if library_of(table) in ("polars", "pyarrow") else table[list(labels)]


def keyed_rows(table: Any, by: Names, text: Names | None, read: Callable[[Any], Batch]) -> Batch:
    """read() gets the column of texts if there is one, and else a table of all columns but the keys."""
    table = whole_table(table)
    labels = column_names(table)
    if labels is None:
        raise TypeError(f"by= needs a table of pandas, Polars or Arrow, not {type(table).__name__}")
    keys = listed_keys({name: _column(table, name) for name in _listed(by)})
    _refuse_repeats(keys, text is not None)
    if text is not None:
        if len(_listed(text)) != 1:
            raise UsageError("value= names the one column of texts")
        values = _column(table, _listed(text)[0])
    else:
        others = [label for label in labels if label not in _listed(by)]
        if not others or not (library_of(table) or isinstance(table, np.ndarray)):
            raise UsageError("a long table needs both by= and value=")
        values = selected(table, others)
    batch = copy.copy(read(values))
    cells = zip(*keys.cells, strict=True) if isinstance(by, list | tuple) else keys.cells[0]
    batch.keys = np.fromiter(cells, object, len(keys.cells[0]))
    batch._key_columns = _listed(by)
    batch._read_with = {"text": _listed(text)}
    return batch


def _refuse_repeats(keys: Keys, are_texts: bool) -> None:
    if not keys.cells:
        raise UsageError("by= must name at least one column")
    seen = set()
    for row, key in enumerate(keys.encoded()):
        if key in seen:
            advice = (
                "texts are not grouped; pass their column alone, without by="
                if are_texts
                else "a long table needs both by= and value="
            )
            raise UsageError(f"the key {keys.at(row)!r} is on several rows; {advice}")
        seen.add(key)
