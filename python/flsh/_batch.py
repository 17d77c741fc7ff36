"""Items in one form, as the extension takes them."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from . import _core
from ._column import AnyArray, Array, checked_offsets
from ._column_names import ColumnNames
from ._device_array import DeviceArray, view
from ._errors import RowError, RowStatus, UsageError


class Part(NamedTuple):
    """The arrays of one flsh::Batch. python/extension/chunked_batch.cpp reads them in this order."""

    #: The name of a form, or of a model.
    kind: str
    values: AnyArray
    offsets: AnyArray | None = None
    weights: AnyArray | None = None
    positions: AnyArray | None = None
    ends: AnyArray | None = None

    @property
    def size(self) -> int:
        return len(self.values) if self.offsets is None else len(self.offsets) - 1

    def each(self, change: Callable[[AnyArray], AnyArray]) -> Part:
        return Part._make([self.kind, *(None if array is None else change(array) for array in self[1:])])

    def rows(self, start: int, stop: int) -> Part:
        if self.offsets is not None:
            return self._replace(offsets=_rows(self.offsets, start, stop + 1))
        return self.each(lambda array: _rows(array, start, stop))


def _rows(array: AnyArray, start: int, stop: int) -> AnyArray:
    if isinstance(array, DeviceArray):
        return view(array, (stop - start, *array.shape[1:]), array.strides, start * array.strides[0])
    return array[start:stop]


class Batch:
    """Items in one form. Make one through Samples, Histograms and the other classes, or through group().

    It shares the caller's arrays where it can. len() counts its items, and a slice is a batch too.

    Attributes:
        keys: Of a batch from group(), each item's key; otherwise None.
    """

    keys: Array | None = None
    #: Whether NaN was put in the place of missing numbers.
    _was_filled = False
    #: The length of bit vectors that came unpacked.
    _bits = 0
    #: The names of the table's columns that gave each item's numbers, if their order matters.
    _columns: ColumnNames | None = None

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = parts

    def __len__(self) -> int:
        return sum(part.size for part in self._parts)

    def __getitem__(self, rows: slice) -> Self:
        if not isinstance(rows, slice):
            raise TypeError("a batch takes a slice, such as batch[3:4]")
        start, stop, step = rows.indices(len(self))
        if step != 1:
            raise UsageError("a slice of a batch cannot have a step")
        some = copy.copy(self)
        some._keep(start, max(start, stop))
        if self.keys is not None:
            some.keys = self.keys[rows]
        return some

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self)} items>"

    def _keep(self, start: int, stop: int) -> None:
        parts = []
        for part in self._parts:
            if max(start, 0) < min(stop, part.size):
                parts.append(part.rows(max(start, 0), min(stop, part.size)))
            start, stop = start - part.size, stop - part.size
        self._parts = parts or [self._parts[0].rows(0, 0)]

    def _arrays(self) -> list[AnyArray]:
        return [array for part in self._parts for array in part[1:] if array is not None]

    def _on_host(self) -> _core.ChunkedBatch:
        """Copies arrays that are on a GPU. Fitting trusts the offsets, and takes them as contiguous int64."""
        parts = []
        for part in self._parts:
            if isinstance(part.values, DeviceArray):
                part = part.each(lambda array: array if isinstance(array, np.ndarray) else array.to_numpy())
            if isinstance(part.offsets, np.ndarray):
                offsets = checked_offsets(part.offsets, len(part.values))
                part = part._replace(offsets=np.ascontiguousarray(offsets, np.int64))
            parts.append(part)
        return _core.ChunkedBatch(parts)

    def _explained(self, error: RowError) -> RowError:
        """Adds what the extension cannot know: the row's key, and whether its NaN was a missing number."""
        reason = error.reason
        if error.status == RowStatus.not_finite and self._was_filled:
            reason += "; a missing number counts as NaN in this form"
        if self.keys is not None:
            reason = f"key {self.keys[error.row]!r}: {reason}"
        return RowError(error.row, error.status, reason)
