"""Items in one form, as the extension takes them."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from types import EllipsisType, MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import selection
from ._column import AnyArray, Array, Column, checked_offsets, joined, offsets_of
from ._column_names import ColumnNames
from ._device_array import DeviceArray, upload, view
from ._errors import RowError, RowStatus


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

    def on_host(self) -> Part:
        """Copies arrays that are on a GPU. Fitting trusts the offsets, and takes them as contiguous int64."""
        part = self
        if isinstance(part.values, DeviceArray):
            part = part.each(lambda array: array if isinstance(array, np.ndarray) else array.to_numpy())
        if isinstance(part.offsets, np.ndarray):
            offsets = checked_offsets(part.offsets, len(part.values))
            part = part._replace(offsets=np.ascontiguousarray(offsets, np.int64))
        return part

    def taken(self, rows: Array) -> Part:
        """A copy of these rows. Those on a GPU go through host memory, and back."""
        if isinstance(self.values, DeviceArray):
            gpu = self.values._gpu
            return self.on_host().taken(rows).each(lambda array: upload(np.asarray(array), gpu))
        if self.offsets is None:
            return self.each(lambda array: _taken(np.asarray(array), rows))
        bounds = np.asarray(self.offsets)
        starts = bounds[rows]
        lengths = bounds[rows + 1] - starts
        offsets = offsets_of(lengths)
        entries = np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])
        flat = self._replace(offsets=None).each(lambda array: np.asarray(array)[entries])
        return flat._replace(offsets=offsets)


def _rows(array: AnyArray, start: int, stop: int) -> AnyArray:
    if isinstance(array, DeviceArray):
        return view(array, (stop - start, *array.shape[1:]), array.strides, start * array.strides[0])
    return array[start:stop]


def _taken(array: Array, rows: Array) -> Array:
    """Edges, levels or abscissas that all rows share stay shared."""
    if array.strides[0] == 0 and len(array):
        return np.broadcast_to(array[0], (len(rows), *array.shape[1:]))
    return np.asarray(array[rows])


def _taken_from_chunks(parts: Sequence[Part], rows: Array) -> Part:
    """Only a form with no other arrays than values and offsets is ever left in chunks."""
    order = np.argsort(rows)
    rising = rows[order]
    starts = offsets_of([part.size for part in parts])
    cuts = np.searchsorted(rising, starts)
    columns = []
    for i in np.flatnonzero(np.diff(cuts)).tolist():
        some = parts[i].taken(rising[cuts[i] : cuts[i + 1]] - starts[i])
        columns.append(
            Column(np.asarray(some.values), None if some.offsets is None else np.asarray(some.offsets))
        )
    values, offsets, _ = joined(columns)
    return Part(parts[0].kind, values, offsets).taken(np.argsort(order))


class Batch:
    """Items in one form. Make one through Samples, Histograms and the other classes, or through group().

    It shares the caller's arrays where it can. len() counts its items. A slice, a list of rows or a mask
    selects items as in NumPy, and gives a batch too.

    Attributes:
        keys: Of a batch from group(), each item's key; otherwise None.
    """

    keys: Array | None = None
    #: Whether NaN was put in the place of missing numbers.
    _was_filled = False
    #: The length of bit vectors that came unpacked.
    _bits = 0
    #: The columns that gave the keys, and by the name of each other argument of group(), those that it named.
    _key_columns: Sequence[Any] = ()
    _read_with: Mapping[str, Sequence[Any]] = MappingProxyType({})
    #: The names of the table's columns that gave each item's numbers, if their order matters.
    _columns: ColumnNames | None = None

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = parts

    def __len__(self) -> int:
        return sum(part.size for part in self._parts)

    @property
    def shape(self) -> tuple[int]:
        """(len(self),). With a shape, scikit-learn splits a batch as it does an array."""
        return (len(self),)

    def __getitem__(self, rows: slice | ArrayLike | tuple[slice | ArrayLike, EllipsisType]) -> Self:
        chosen = selection(rows, len(self))
        some = copy.copy(self)
        if isinstance(chosen, slice):
            some._keep(chosen.start, chosen.stop)
        else:
            some._take(chosen)
        if self.keys is not None:
            some.keys = self.keys[chosen]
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

    def _take(self, rows: Array) -> None:
        is_one_part = len(self._parts) == 1 or not len(rows)
        self._parts = [self._parts[0].taken(rows) if is_one_part else _taken_from_chunks(self._parts, rows)]

    def _arrays(self) -> list[AnyArray]:
        return [array for part in self._parts for array in part[1:] if array is not None]

    def _on_host(self) -> _core.ChunkedBatch:
        return _core.ChunkedBatch([part.on_host() for part in self._parts])

    def _explained(self, error: RowError) -> RowError:
        """Adds what the extension cannot know: the row's key, and whether its NaN was a missing number."""
        reason = error.reason
        if error.status == RowStatus.not_finite and self._was_filled:
            reason += "; a missing number counts as NaN in this form"
        if self.keys is not None:
            reason = f"key {self.keys[error.row]!r}: {reason}"
        return RowError(error.row, error.status, reason)
