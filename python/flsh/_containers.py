"""Reads any container of numbers or tokens: arrays, lists, Arrow and pandas columns, and wide tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from . import _arrow
from ._column import NATIVE, Array, Column, Element, any_or_none, converted, from_lists, joined, offsets_of
from ._device_array import DeviceArray, on_gpu
from ._errors import DataError, UsageError

_INSTEAD_OF_SPARSE: dict[Element, str] = {
    "numbers": "pass m.toarray(), or if it holds the masses of bins, flsh.Histograms(m.toarray(), edges)",
    "tokens": "for the set of each row's columns that are not zero, pass flsh.Sets.from_indicators(m)",
    "bits": "pass m.toarray() != 0",
}
_LONG_TABLE = (
    "a long table needs by= and value=, or flsh.group() if its rows have counts, bins, levels or an x"
)


def library_of(source: object) -> str:
    """The library that defines its type or a base of it, found without importing any; or else ""."""
    roots = (base.__module__.partition(".")[0] for base in type(source).__mro__)
    return next((root for root in roots if root in ("pandas", "polars", "pyarrow")), "")


def is_sparse(source: object) -> bool:
    """Whether it is a sparse matrix of SciPy's, which is never imported."""
    return hasattr(source, "tocsr")


def column_names(source: Any) -> list[Any] | None:
    """None unless it is a table."""
    if isinstance(source, Mapping):
        return list(source)
    if isinstance(source, np.ndarray):
        return list(source.dtype.names) if source.dtype.names else None
    if library_of(source) and len(getattr(source, "shape", ())) == 2:
        return list(source.column_names if library_of(source) == "pyarrow" else source.columns)
    return None


def whole_table(source: Any) -> Any:
    """A PyArrow reader of several columns as a table, which has their names. Anything else as it is."""
    is_reader = hasattr(source, "read_next_batch") and library_of(source) == "pyarrow"
    return source.read_all() if is_reader and len(source.schema) > 1 else source


def read(source: Any, element: Element) -> list[Column] | DeviceArray:
    """The chunks of a container, without a copy where the library can read them as they are."""
    if not isinstance(source, np.ndarray | list | tuple) and not _arrow.is_arrow(source):
        array = on_gpu(source)
        if array is not None:
            if array.dtype not in NATIVE[element] or array.dtype == bool:
                wanted = " or ".join(dtype.name for dtype in NATIVE[element] if dtype.kind != "b")
                raise TypeError(f"on a GPU, {element} must be {wanted}, not {array.dtype}")
            return array
    chunks, first_row = [], 0
    for chunk in _read_on_host(source, element):
        chunks.append(converted(chunk, element, first_row))
        first_row += chunk.size
    return chunks


def read_whole(source: Any, element: Element) -> Column:
    """In one piece, and in host memory."""
    found = read(source, element)
    return Column(found.to_numpy()) if isinstance(found, DeviceArray) else joined(found)


def with_nan_missing(column: Column) -> Column:
    """In a table and in pandas, NaN marks a missing value."""
    if column.values.dtype.kind != "f":
        return column
    is_nan = np.isnan(column.values)
    return column._replace(missing=any_or_none(is_nan if column.missing is None else is_nan | column.missing))


def _read_on_host(source: Any, element: Element) -> list[Column]:
    if isinstance(source, list | tuple):
        return [_read_sequence(source, element)]
    if isinstance(source, Mapping):
        raise TypeError(
            "a mapping needs by= and value= if it is a long table; if each of its values is a whole item, "
            "pass list(m.values()); and if it counts samples, flsh.Samples(list(m), weights=list(m.values()))"
        )
    if (names := column_names(source)) is not None:
        return [_read_wide_table(source, names, element)]
    if isinstance(source, np.ndarray):
        return [_read_array(source, element)]
    if library_of(source) == "pandas":
        return [with_nan_missing(chunk) for chunk in _read_pandas(source, element)]
    if _arrow.is_arrow(source):
        return _arrow.read_chunks(source, element)
    if is_sparse(source):
        raise TypeError(f"a sparse matrix is not read as {element}; {_INSTEAD_OF_SPARSE[element]}")
    if hasattr(source, "__array__") or isinstance(source, memoryview):
        return [_read_array(np.asarray(source), element)]
    if hasattr(source, "__dlpack__"):
        return [_read_array(np.from_dlpack(source), element)]
    if isinstance(source, Iterable) and not isinstance(source, str | bytes):
        if isinstance(source, Set) and element != "tokens":
            raise TypeError("a set has no order and no repeats; pass a list or an array")
        return [_read_sequence(list(source), element)]
    raise TypeError(f"expected an array, a list or a column, not {type(source).__name__}")


def _read_array(array: Array, element: Element) -> Column:
    if array.ndim == 0:
        raise TypeError("expected an array, not a single value")
    if array.dtype.kind == "O" or (element == "tokens" and array.dtype.kind in "UST"):
        return _read_sequence(array.tolist(), element)
    if isinstance(array, np.ma.MaskedArray):
        return Column(np.asarray(array.data), None, any_or_none(np.ma.getmaskarray(array)))
    return Column(np.asarray(array))


def _read_pandas(series: Any, element: Element) -> list[Column]:
    dtype = series.dtype
    if isinstance(dtype, np.dtype):
        return [_read_array(series.to_numpy(), element)]
    if getattr(dtype, "storage", None) == "pyarrow":
        return _arrow.read_chunks(getattr(series, "array", series).__arrow_array__(), element)
    if hasattr(dtype, "numpy_dtype"):
        values = series.to_numpy(dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
        return [Column(values, None, any_or_none(np.asarray(series.isna())))]
    return [_read_array(series.to_numpy(object), element)]


def _read_wide_table(table: Any, names: list[Any], element: Element) -> Column:
    if not names or len(set(names)) < len(names):
        raise UsageError("a table needs columns, each with a name of its own")
    columns = []
    for name in names:
        try:
            columns.append(with_nan_missing(read_whole(table[name], element)))
        except (TypeError, DataError) as error:
            raise type(error)(f"column {name!r}: {error}; {_LONG_TABLE}") from None
        if not len(table):
            return Column(np.empty((0, len(names))))
        if columns[-1].offsets is not None or columns[-1].values.ndim > 1:
            raise TypeError(f"column {name!r} holds lists; pass that column alone")
    dtype = np.uint64 if element == "tokens" else None
    values = np.stack([column.values for column in columns], axis=1, dtype=dtype, casting="unsafe")
    return Column(values, None, any_or_none(np.stack([column.missing_marks() for column in columns], axis=1)))


def _is_container(cell: object) -> bool:
    return isinstance(cell, Iterable) and not isinstance(cell, str | bytes) and getattr(cell, "ndim", 1) > 0


def _read_sequence(rows: Sequence[Any], element: Element) -> Column:
    if not rows:
        return Column(np.empty(0), np.zeros(1, np.int64))
    types = set(map(type, rows))
    if types == {np.ndarray} and (column := _read_arrays(rows, element)) is not None:
        return column
    # None and NaN may stand for a whole item.
    example = next((row for row in rows if row is not None and not isinstance(row, float)), None)
    if not _is_container(example) and not any(issubclass(kind, list | tuple | np.ndarray) for kind in types):
        return _read_scalars(rows, element)
    if _holds_points(example) and element == "numbers":
        return _read_clouds(rows)
    return from_lists(rows, element)


def _read_scalars(cells: Sequence[Any], element: Element) -> Column:
    try:
        return from_lists([cells], element)._replace(offsets=None)
    except (TypeError, DataError):
        # With one cell a row, the same error names the cell.
        from_lists([(cell,) for cell in cells], element)
        raise


def _holds_points(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return bool(item) and _is_container(item[0])
    return getattr(item, "ndim", 0) == 2 or (
        getattr(item, "dtype", None) == "O" and _holds_points(list(item[:1]))
    )


def _read_arrays(rows: Sequence[Array], element: Element) -> Column | None:
    """None unless they are alike, and so can be joined at once."""
    layouts = {(row.dtype, row.ndim) for row in rows}
    dtype, rank = layouts.pop()
    if layouts or rank != 1 or dtype.kind not in "fiub":
        return None
    return Column(np.concatenate(rows), offsets_of(np.fromiter(map(len, rows), np.int64, len(rows))))


def _read_clouds(rows: Sequence[Any]) -> Column:
    clouds: list[Column] = []
    lengths = np.zeros(len(rows), np.int64)
    for row, points in enumerate(rows):
        if points is None or (hasattr(points, "__len__") and len(points) == 0):
            continue
        try:
            cloud = read_whole(points, "numbers").regular()
        except (TypeError, DataError) as error:
            raise type(error)(f"row {row}: among its points, {error}") from None
        shape = cloud.values.shape
        if cloud.offsets is not None or len(shape) != 2 or (clouds and shape[1] != clouds[0].values.shape[1]):
            hint = ""
            if cloud.offsets is not None and cloud.size == 2 and np.diff(cloud.offsets, 2)[0] == 1:
                hint = "; if each item is a histogram's counts and edges, pass flsh.Histograms(*zip(*pairs))"
            raise DataError(
                f"row {row}: expected a matrix of points, all with the same number of coordinates{hint}"
            )
        clouds.append(cloud)
        lengths[row] = shape[0]
    return (joined(clouds) if clouds else Column(np.empty(0)))._replace(offsets=offsets_of(lengths))
