"""The numbers or tokens of many items, as the readers of each container give them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._device_array import DeviceArray
from ._errors import DataError, RowError, RowStatus, UsageError

Array: TypeAlias = NDArray[Any]
AnyArray: TypeAlias = Array | DeviceArray
Element: TypeAlias = Literal["numbers", "tokens", "bits"]

#: The types that the library reads as they are.
NATIVE: dict[Element, tuple[np.dtype[Any], ...]] = {
    "numbers": (np.dtype(np.float64), np.dtype(np.float32)),
    "tokens": (np.dtype(np.uint64), np.dtype(np.int64), np.dtype(np.int32)),
    "bits": (np.dtype(np.uint8), np.dtype(np.bool_)),
}


class Column(NamedTuple):
    """An array of any rank; or with offsets, items that lie one after another along its first axis."""

    values: Array
    #: From 0 to len(values).
    offsets: Array | None = None
    #: In the shape of the values.
    missing: Array | None = None

    @property
    def size(self) -> int:
        return len(self.values) if self.offsets is None else len(self.offsets) - 1

    def row_of(self, place: int) -> int:
        """Of an element, counted as in values.ravel()."""
        first = int(np.unravel_index(place, self.values.shape)[0])
        return first if self.offsets is None else int(np.searchsorted(self.offsets, first, "right")) - 1

    def rearranged(self, change: Callable[[Array], Array], offsets: Array | None = None) -> Column:
        """With the same change made to the values and to the marks of the missing ones."""
        return Column(change(self.values), offsets, None if self.missing is None else change(self.missing))

    def missing_marks(self) -> Array:
        return np.zeros(self.values.shape, bool) if self.missing is None else self.missing

    def ragged(self) -> Column:
        if self.offsets is not None:
            return self
        rows, length, *rest = self.values.shape
        return self.rearranged(
            lambda array: array.reshape(rows * length, *rest), np.arange(rows + 1) * length
        )

    def regular(self) -> Column:
        """With one item a row, if all are of one length."""
        if self.offsets is None or self.size == 0:
            return self
        length, rest = divmod(len(self.values), self.size)
        if rest or (self.size > 1 and (self.offsets[1:] - self.offsets[:-1] != length).any()):
            return self
        return self.rearranged(lambda array: array.reshape(self.size, length, *array.shape[1:]))


def offsets_of(lengths: Array | Sequence[int]) -> Array:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def checked_offsets(offsets: Array, values: int) -> Array:
    if offsets.dtype.kind not in "iu":
        raise TypeError(f"offsets must be integers, not {offsets.dtype}")
    if offsets.ndim != 1 or not len(offsets):
        raise UsageError("offsets must be a list, with one more than there are items")
    if offsets[0] < 0 or offsets[-1] > values or (offsets[1:] < offsets[:-1]).any():
        is_bad = (offsets[:-1] < 0) | (offsets[1:] < offsets[:-1]) | (offsets[1:] > values)
        row = int(is_bad.argmax()) if len(is_bad) else 0
        reason = f"its offsets decrease, or point outside the {values} values"
        raise RowError(row, RowStatus.bad_offsets, reason)
    return np.require(offsets, np.int32 if offsets.dtype == np.int32 else np.int64, "A")


def any_or_none(marks: Array | None) -> Array | None:
    return marks if marks is not None and marks.any() else None


def joined(chunks: Sequence[Column]) -> Column:
    """Chunks of one type, as one."""
    if len(chunks) == 1:
        return chunks[0]
    offsets = None
    if any(
        chunk.offsets is not None or chunk.values.shape[1:] != chunks[0].values.shape[1:] for chunk in chunks
    ):
        chunks = [chunk.ragged() for chunk in chunks]
        offsets = offsets_of(np.concatenate([np.diff(c.offsets) for c in chunks if c.offsets is not None]))
    missing = None
    if any(chunk.missing is not None for chunk in chunks):
        missing = np.concatenate([chunk.missing_marks() for chunk in chunks])
    return Column(np.concatenate([chunk.values for chunk in chunks]), offsets, missing)


def from_lists(rows: Sequence[object], element: Element) -> Column:
    """Reads Python's own objects, one list an item."""
    read = _core.read_token_lists if element == "tokens" else _core.read_number_lists
    values, offsets, places = read(tuple(rows))
    missing = None
    if places is not None:
        missing = np.zeros(len(values), bool)
        missing[places] = True
    return Column(values, offsets, missing)


def converted(column: Column, element: Element, first_row: int = 0) -> Column:
    """In a type that the library reads. No value changes on the way."""
    values = column.values
    if values.dtype in NATIVE[element] and values.flags.aligned:
        return column
    kind, size = values.dtype.kind, values.dtype.itemsize
    if element == "tokens":
        if kind in "iu" or not values.size:
            return column._replace(values=values.astype(np.uint64))
        hint = "; if they are indicators of each set's members, pass flsh.Sets.from_indicators(matrix)"
        raise TypeError(
            f"tokens must be strings or integers, not {values.dtype}{hint if kind in 'bf' else ''}"
        )
    if kind not in "fiub":
        hint = "; divide by a unit, such as np.timedelta64(1, 'ms')" if kind == "m" else ""
        raise TypeError(f"expected real numbers, not {values.dtype}{hint}")
    with np.errstate(invalid="ignore", over="ignore"):
        if element == "bits":
            result = values != 0
            reason = (
                "a bit must be 0 or 1, and packed bits must be uint8; for signs pass x > 0, and for bits "
                "packed in wider integers x.reshape(len(x), -1).view(np.uint8), since astype() drops bits"
            )
            _require(result == values, column, first_row, reason)
        else:
            result = values.astype(np.float32 if size <= (4 if kind == "f" else 2) else np.float64)
            if kind in "iu" and size == 8 and values.size and max(result.max(), -result.min()) >= 2.0**53:
                is_kept = (result.astype(values.dtype) == values) & (result < np.iinfo(values.dtype).max)
                reason = "float64 would round an integer; convert it first if that is fine"
                _require(is_kept, column, first_row, reason)
    return column._replace(values=result)


def _require(is_good: Array, column: Column, first_row: int, reason: str) -> None:
    if column.missing is not None:
        is_good = is_good | column.missing
    if not is_good.all():
        raise DataError(f"row {first_row + column.row_of(int(is_good.argmin()))}: {reason}")
