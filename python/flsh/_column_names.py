"""Finds the names of an input's columns, and binds the rule that matches them with known ones."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._arguments import text
from ._errors import ReadingWarning, warn


class ColumnNames(NamedTuple):
    """As in flsh/columns.hpp, which says what a meaning is."""

    names: tuple[str, ...]
    meaning: str = ""

    @classmethod
    def of(cls, labels: Iterable[object], meaning: str = "") -> ColumnNames | None:
        """None for a single column, which has no order."""
        names = tuple(text("a name", str(label)) for label in labels)
        return cls(names, meaning) if len(names) > 1 else None

    @property
    def native(self) -> _core.ColumnNames:
        return _core.ColumnNames(self.names, self.meaning)


class Match(NamedTuple):
    #: If the names are the same in another order: for each known name, the later input's column.
    order: list[int]
    #: If they are other names: the first difference, in words.
    difference: str


def match(known: ColumnNames, later: ColumnNames, known_from: str = "the spec") -> Match:
    if known == later:
        return Match([], "")
    return Match(*_core.match_columns(known.native, known_from, later.native))


def order_or_warn(known: ColumnNames, later: ColumnNames, known_from: str) -> Sequence[int]:
    """Match.order, after a warning if the names differ."""
    order, difference = match(known, later, known_from)
    if difference:
        warn(
            f"the columns have other names ({difference}), so they go by position; if that is right, rename "
            "them, or pass an array, such as to_numpy() gives",
            ReadingWarning,
        )
    return order


def meaning_at(kind: str, positions: Any) -> str | None:
    """Of rows that share these edges, levels or abscissas. None if each row has its own."""
    is_flat = getattr(positions, "ndim", 1) == 1 and hasattr(positions, "__len__")
    try:
        numbers = np.asarray(positions, np.float64) if is_flat else None
    except (TypeError, ValueError):
        return None
    return None if numbers is None or numbers.ndim != 1 else _core.meaning_of_columns(kind, numbers.tolist())
