"""Puts the arrays of a form together: lines them up, and drops what is missing."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ._batch import Part
from ._column import AnyArray, Array, Column, Element, any_or_none, checked_offsets, joined, offsets_of
from ._containers import library_of, read, read_whole
from ._device_array import DeviceArray, on_gpu, upload, view
from ._errors import DataError, ReadingWarning, UsageError, warn, warn_of_missing

_ONE_MORE_EDGE = (
    "; there must be one more edge than masses, and if the counts are cumulative, as in `le` buckets, "
    "the masses are np.diff(counts, prepend=0)"
)


class Companion(NamedTuple):
    """An array that goes with the values, and what the caller calls it."""

    name: str
    source: Any


def rows_of_one_length(kind: str, source: Any, element: Element) -> tuple[list[Part], bool]:
    """Also tells whether NaN was put in the place of missing numbers."""
    chunks = read(source, element)
    if isinstance(chunks, DeviceArray):
        return [Part(kind, _device_matrix(chunks, kind))], False
    chunks = [chunk.regular() for chunk in chunks]
    # Chunks are read in place only if they are matrices of one width. Others are joined.
    if any(
        chunk.values.ndim != 2 or chunk.values.shape[1:] != chunks[0].values.shape[1:] for chunk in chunks
    ):
        chunks = [joined(chunks)]
    parts, was_filled, first_row = [], False, 0
    for chunk in chunks:
        matrix, _, missing = _as_items(_with_missing_rows(chunk), 2, kind)
        if missing is not None:
            if element == "bits":
                raise DataError(f"row {first_row + int(missing.any(axis=1).argmax())}: a value is missing")
            matrix, was_filled = np.where(missing, np.nan, matrix), True
        parts.append(Part(kind, matrix))
        first_row += len(matrix)
    return parts, was_filled


def rows_of_any_length(
    kind: str, source: Any, offsets: Any, element: Element, companions: Mapping[str, Companion]
) -> list[Part]:
    """The keys of `companions` name the fields of a Part that they fill."""
    companions = {field: one for field, one in companions.items() if one.source is not None}
    for companion in companions.values():
        _check_labels(source, companion)
    chunks = read(source, element)
    if isinstance(chunks, DeviceArray):
        return [_device_part(kind, chunks, offsets, companions)]
    if offsets is not None or companions or chunks[0].offsets is None:
        chunks = [joined(chunks)]
    bounds = None if offsets is None else _checked_offsets(offsets, chunks[0])
    parts, skipped = [], 0
    for chunk in chunks:
        if bounds is None:
            chunk = _as_items(chunk.regular(), 3 if kind == "points" else 2, kind)
        columns = {"values": chunk}
        for field, companion in companions.items():
            columns[field] = _lined_up(companion, chunk, kind)
        if bounds is not None:
            columns = {field: _between(column, bounds) for field, column in columns.items()}
        if kind == "points" or any(column.missing is not None for column in columns.values()):
            columns, count = _without_missing({field: column.ragged() for field, column in columns.items()})
            skipped += count
        values = columns.pop("values")
        if values.values.ndim != (2 if kind == "points" or values.offsets is None else 1):
            if values.values.size:
                raise UsageError(_wrong_rank(kind, values.values.shape))
            values = values._replace(values=values.values.reshape(0, 1))
        parts.append(Part(kind, values.values, values.offsets, **{f: c.values for f, c in columns.items()}))
    if skipped:
        warn_of_missing(skipped)
    return parts


def split_edges(edges: Any) -> tuple[Any, Any]:
    """The lower and the upper edges of adjacent bins."""
    found = read(edges, "numbers")
    if isinstance(found, DeviceArray):
        shape = (*found.shape[:-1], max(found.shape[-1] - 1, 0))
        return view(found, shape, found.strides), view(found, shape, found.strides, found.strides[-1])
    values, offsets, missing = joined(found).regular()
    if missing is not None:
        values = np.where(missing, np.nan, values)
    if offsets is None:
        return values[..., :-1], values[..., 1:]
    rows = np.split(values, offsets[1:-1])
    return [row[:-1] for row in rows], [row[1:] for row in rows]


def _check_labels(values: Any, companion: Companion) -> None:
    """pandas itself would line up two objects by their labels, so its users may expect that."""
    if library_of(values) != "pandas" or library_of(companion.source) != "pandas":
        return
    # The last axes go together, as when a Series serves every row of a frame.
    axes = (reversed(getattr(source, "axes", ())) for source in (values, companion.source))
    for own, other in zip(*axes, strict=False):
        if len(own) == len(other) and not own.equals(other) and own.is_unique and own.isin(other).all():
            warn(
                f"the {companion.name} have the values' labels in another order, but go by position; to go "
                "by label, reindex them first, and to go by position, pass their to_numpy()",
                ReadingWarning,
            )
            return


def _wrong_rank(kind: str, shape: tuple[int, ...]) -> str:
    if kind == "points":
        return f"points need the shape (items, points, coordinates), or a matrix and offsets, not {shape}"
    return (
        f"{kind} need one item a row, not the shape {shape}; clouds of points need a sliced metric, and so "
        "do images, as flsh.Points.from_images(x)"
    )


def _as_items(column: Column, rank: int, kind: str) -> Column:
    """An array that lacks the axis of items is one item."""
    values, offsets, _ = column
    if offsets is None and values.ndim == rank - 1:
        return column.rearranged(lambda array: array[None])
    if offsets is None and values.ndim != rank:
        if not len(values):
            return Column(np.empty((0,) + (1,) * (rank - 1), values.dtype))
        raise UsageError(_wrong_rank(kind, values.shape))
    return column


def _with_missing_rows(column: Column) -> Column:
    """Lists of one length as a matrix, where an empty list is a row of missing numbers."""
    if column.offsets is None:
        return column
    lengths = np.diff(column.offsets)
    is_present = lengths > 0
    length = int(lengths[is_present.argmax()]) if len(lengths) else 1
    if (is_odd := is_present & (lengths != length)).any():
        row = int(is_odd.argmax())
        raise DataError(f"row {row}: its length is {lengths[row]}, but earlier rows have {length}")
    shape = (len(lengths), length, *column.values.shape[1:])
    values, missing = np.zeros(shape, column.values.dtype), np.ones(shape, bool)
    present = (int(is_present.sum()), *shape[1:])
    values[is_present] = column.values.reshape(present)
    missing[is_present] = False if column.missing is None else column.missing.reshape(present)
    return Column(values, None, any_or_none(missing))


def _checked_offsets(source: Any, values: Column) -> Array:
    if values.offsets is not None and len(values.values):
        raise UsageError("offsets go with flat values, not with lists of them")
    array = on_gpu(source)
    try:
        offsets = np.asarray(source) if array is None else array.to_numpy()
    except ValueError:
        raise TypeError("offsets must be a flat list of integers") from None
    return checked_offsets(offsets, len(values.values))


def _between(column: Column, bounds: Array) -> Column:
    offsets = bounds - bounds[0] if bounds[0] else bounds
    return column.rearranged(lambda array: array[bounds[0] : bounds[-1]], offsets)


def _lined_up(companion: Companion, values: Column, kind: str) -> Column:
    """With an entry for each of the values. One list may serve every row of a matrix."""
    try:
        column = read_whole(companion.source, "numbers")
    except (TypeError, DataError) as error:
        raise type(error)(f"in the {companion.name}, {error}") from None
    shape = values.values.shape[:-1] if kind == "points" else values.values.shape
    if values.offsets is None and column.offsets is None:
        if column.values.shape not in (shape, shape[1:], (1, *shape[1:])):
            lacks_edge = kind == "histograms" and column.values.shape[-1] == shape[-1] - 1
            raise UsageError(
                f"the {companion.name} have the shape {column.values.shape}, but need {shape}"
                + (_ONE_MORE_EDGE if lacks_edge else "")
            )
        return column.rearranged(lambda array: np.broadcast_to(array, shape))
    if column.offsets is None and column.values.ndim == 1:
        offsets = np.arange(values.size + 1) * column.size
        column = column.rearranged(lambda array: np.tile(array, values.size), offsets)
    if values.offsets is None and len(shape) == 1:
        raise UsageError(f"with offsets, the {companion.name} must be flat, as the values are")
    column = column.ragged()
    if column.size != values.size:
        raise UsageError(f"there are {values.size} items, but {companion.name} for {column.size}")
    wanted = np.full(values.size, shape[1]) if values.offsets is None else np.diff(values.offsets)
    assert column.offsets is not None
    lengths = np.diff(column.offsets)
    if (lengths != wanted).any():
        row = int((lengths != wanted).argmax())
        raise DataError(f"row {row}: it has {wanted[row]} values, but {companion.name} for {lengths[row]}")
    return column.regular() if values.offsets is None else column


def _without_missing(columns: dict[str, Column]) -> tuple[dict[str, Column], int]:
    marks = [
        c.missing.reshape(len(c.missing), -1).any(axis=1)
        for c in columns.values()
        if c.missing is not None and c.missing.size
    ]
    if not marks:
        return columns, 0
    is_kept = ~np.logical_or.reduce(marks)
    offsets = offsets_of(is_kept)[columns["values"].offsets]
    kept = {field: Column(column.values[is_kept], offsets) for field, column in columns.items()}
    return kept, len(is_kept) - int(offsets[-1])


def _device_matrix(array: DeviceArray, kind: str) -> DeviceArray:
    if array.ndim not in (1, 2):
        raise UsageError(_wrong_rank(kind, array.shape))
    return array if array.ndim == 2 else view(array, (1, *array.shape), (0, *array.strides))


def _merged_rows(array: DeviceArray) -> DeviceArray:
    """With its first two axes as one."""
    rows, length, *rest = array.shape
    if rows > 1 and array.strides[0] != length * array.strides[1]:
        raise UsageError("clouds of points on a GPU, and their weights, must be contiguous")
    return view(array, (rows * length, *rest), array.strides[1:])


def _device_part(kind: str, values: DeviceArray, offsets: Any, companions: Mapping[str, Companion]) -> Part:
    """Arrays in host memory are copied to the values' GPU."""

    def beside_values(array: AnyArray, name: str) -> DeviceArray:
        if not isinstance(array, DeviceArray):
            return upload(array, values._gpu)
        if array._gpu != values._gpu:
            raise UsageError(f"the values are on GPU {values._gpu}, but the {name} on GPU {array._gpu}")
        return array

    bounds: AnyArray | None = None
    if offsets is not None:
        stand_in = Column(np.broadcast_to(0.0, values.shape))
        bounds = on_gpu(offsets)
        bounds = _checked_offsets(offsets, stand_in) if bounds is None else bounds
    elif kind != "points":
        values = _device_matrix(values, kind)
    elif values.ndim in (2, 3):
        bounds = np.arange((len(values) if values.ndim == 3 else 1) + 1) * values.shape[-2]
    else:
        raise UsageError(_wrong_rank(kind, values.shape))

    shape = values.shape[:-1] if kind == "points" else values.shape
    arrays = {"values": values}
    for field, (name, source) in companions.items():
        found = read(source, "numbers")
        if not isinstance(found, DeviceArray):
            column = joined(found).regular()
            if column.offsets is not None or column.missing is not None:
                raise UsageError(f"beside values on a GPU, the {name} must be an array with nothing missing")
        array = beside_values(found if isinstance(found, DeviceArray) else column.values, name)
        if len(shape) == 2 and array.shape in (shape[1:], (1, shape[1])):
            array = view(array, shape, (0, array.strides[-1]))
        if array.shape != shape:
            raise UsageError(f"the {name} have the shape {array.shape}, but need {shape}")
        arrays[field] = array
    if kind == "points" and values.ndim == 3 and offsets is None:
        arrays = {field: _merged_rows(array) for field, array in arrays.items()}
    return Part(kind, offsets=None if bounds is None else beside_values(bounds, "offsets"), **arrays)
