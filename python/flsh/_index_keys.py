"""Keeps keys in an index, and finds items by them. host/request/keys does the work, as for the program."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._column import Array
from ._column_names import ColumnNames, match
from ._containers import column_names
from ._errors import ReadingWarning, UsageError, counted, warn
from ._keys import Keys, decoded, listed_keys

Ids = NDArray[np.int64]


def with_first_keys(built: _core.Index, keys: Keys) -> _core.Index:
    types = keys.types()
    added = _core.NewKeys(keys.columns, keys.encoded(types))
    return _core.with_key_types(_core.IndexKeys(built).appended(built, added), types)


class StoredKeys:
    """The keys of an index as it was when this was made."""

    def __init__(self, index: _core.Index) -> None:
        self.index = index
        self._native = _core.IndexKeys(index)
        self.has_columns = self._native.has_columns
        self.are_stored = self._native.are_stored
        #: The key columns, or "row".
        self.columns = self._native.columns
        types = self._native.types if self.has_columns else ["int"]
        self._types = types if len(types) == len(self.columns) else ["str"] * len(self.columns)

    def present_ids(self) -> Ids:
        return self._native.present_ids()

    def of(self, ids: Ids) -> Keys:
        cells = self._native.cells(np.ascontiguousarray(ids, np.int64))
        return Keys(list(map(decoded, cells, self._types)), self.columns)

    def by_id(self) -> Array:
        """With None for each removed item."""
        ids = self.present_ids()
        cells = self.of(ids).cells
        keys = np.full(self.index.next_id, None, object)
        keys[ids] = np.fromiter(cells[0] if len(cells) == 1 else zip(*cells, strict=True), object, len(ids))
        keys.flags.writeable = False
        return keys

    def ids_of(self, source: Any, finder: _core.KeyFinder) -> Ids:
        keys = self._in_own_order(listed_keys([source] if self._is_one_key(source) else source))
        if keys.cells[0] and len(keys.cells) != len(self.columns):
            raise UsageError(
                f"a key of this index has {counted(len(self.columns), 'column')}: {', '.join(self.columns)}"
            )
        ids = []
        for item, key in enumerate(keys.encoded(self._types)):
            found = finder.ids_of(self._native, key)
            if not found:
                raise UsageError(self._absence(keys.at(item), key))
            ids += found
        return np.array(ids, np.int64)

    def appended(self, grown: _core.Index, keys: Keys | None, finder: _core.KeyFinder) -> _core.Index:
        """`grown` is this index with more items, and gets their keys."""
        count = grown.next_id - self.index.next_id
        if not count or not self.are_stored:
            return grown
        if not self.has_columns:
            return self._native.appended(grown, _core.NewKeys([], [b"%d" % row for row in range(count)]))
        if keys is None or len(keys.cells) != len(self.columns):
            have = "no keys" if keys is None else f"keys by {', '.join(keys.columns)}"
            warn(
                f"the index has keys by {', '.join(self.columns)}, but the new items have {have}, so they "
                "get their ids as keys; give them their own with keys=",
                ReadingWarning,
            )
            return grown
        keys = self._in_own_order(keys)
        added = _core.NewKeys(self.columns, keys.encoded(self._types))
        if (item := finder.first_present(self._native, added)) is not None:
            warn(
                f"the index already has an item {keys.at(item)!r}, and keeps both; to replace it, first call "
                "remove_keys()",
                ReadingWarning,
            )
        return self._native.appended(grown, added)

    def _is_one_key(self, source: Any) -> bool:
        if isinstance(source, tuple):
            return len(source) == len(self.columns) > 1 and not isinstance(source[0], tuple)
        is_collection = hasattr(source, "__iter__") or column_names(source) is not None
        return isinstance(source, str | bytes) or not is_collection

    def _in_own_order(self, keys: Keys) -> Keys:
        if keys.names is None or len(keys.names) != len(self.columns) or len(self.columns) == 1:
            return keys
        order, difference = match(
            ColumnNames(tuple(self.columns)), ColumnNames(tuple(keys.names)), "the index"
        )
        if difference:
            warn(
                f"the key columns have other names ({difference}), so they go by position; rename them",
                ReadingWarning,
            )
        return keys.in_order(order)

    def _absence(self, key: object, encoded: bytes) -> str:
        similar = self.of(np.array(self._native.ids_with_similar_keys(encoded), np.int64))
        shown = ", ".join(repr(similar.at(i)) for i in range(len(similar.cells[0])))
        advice = f"the keys most like it are {shown}" if shown else "it is empty"
        return f"the index has no item {key!r} (by {', '.join(self.columns)}); {advice}"
