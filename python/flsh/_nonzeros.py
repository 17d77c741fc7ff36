"""Turns the entries of a matrix that are not zero into items: sets of columns, or clouds of pixels."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._assembly import rows_of_one_length
from ._column import Array, Column, offsets_of
from ._containers import is_sparse, read_whole
from ._device_array import on_gpu
from ._errors import DataError, UsageError, warn_of_missing


def nonzero_columns(matrix: Any) -> tuple[Array, Array]:
    """The columns of each row's entries that are not zero, and the offsets of the rows among them."""
    if is_sparse(matrix):
        rows = (matrix.reshape(1, -1) if matrix.ndim == 1 else matrix).tocsr(copy=True)
        rows.sum_duplicates()
        rows.eliminate_zeros()
        _refuse_nan(Column(rows.data, rows.indptr))
        return rows.indices, rows.indptr
    dense = _dense(matrix)
    _refuse_nan(Column(dense))
    return np.nonzero(dense)[1], offsets_of(np.count_nonzero(dense, axis=1))


def nonzero_pixels(images: Any) -> tuple[Array, Array, Array]:
    """The row and column of each pixel that is not zero, the images' offsets, and the pixels' values."""
    column = read_whole(_on_host(images), "numbers").regular()
    if column.offsets is None and column.values.ndim == 2:
        column = column.rearranged(lambda array: array[None])
    if column.size == 0:
        return np.empty((0, 2), np.float32), offsets_of([]), np.empty(0)
    if column.values.ndim != (3 if column.offsets is None else 2):
        raise UsageError(
            f"images need the shape (items, height, width), not {column.values.shape}; "
            "add up the channels of colour images"
        )
    lines, first_lines, missing = column.ragged()
    assert first_lines is not None
    if missing is not None:
        lines = np.where(missing, 0, lines)
        warn_of_missing(int(missing.sum()))
    line, x = np.nonzero(lines)
    offsets = np.searchsorted(line, first_lines)
    y = line - np.repeat(first_lines[:-1], np.diff(offsets))
    return np.stack([y, x], axis=1, dtype=np.float32), offsets, lines[line, x]


def _on_host(source: Any) -> Any:
    array = on_gpu(source)
    return source if array is None else array.to_numpy()


def _dense(source: Any) -> Array:
    source = _on_host(source)
    # Reading these as numbers would copy them into floats, of up to four times their size.
    if type(source) is np.ndarray and source.ndim == 2 and source.dtype.kind in "biu":
        return source
    parts, _ = rows_of_one_length("indicators", source, "numbers")
    matrices = [np.asarray(part.values) for part in parts]
    return matrices[0] if len(matrices) == 1 else np.concatenate(matrices)


def _refuse_nan(entries: Column) -> None:
    if entries.values.dtype.kind == "f" and (is_nan := np.isnan(entries.values)).any():
        raise DataError(f"row {entries.row_of(int(is_nan.argmax()))}: an indicator is missing or NaN")
