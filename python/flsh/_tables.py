"""Groups the rows of a long table into items."""

from __future__ import annotations

import sys
from collections.abc import Sequence, Sized
from typing import Any

import numpy as np

from . import _core
from ._arguments import one_of, whole
from ._batch import Batch
from ._column import Array, Element, offsets_of
from ._column_names import ColumnNames
from ._containers import column_names, library_of, read_whole, whole_table, with_nan_missing
from ._errors import DataError, MissingValuesWarning, UsageError, counted, warn
from ._form_checks import check_buckets
from ._forms import Curves, Histograms, Points, Quantiles, Samples, Sets

_MOST_NAMED = 5

Names = str | Sequence[str]


def group(
    table: Any,
    by: Names,
    value: Names | None = None,
    *,
    weight: str | None = None,
    bin: tuple[str, str] | None = None,
    level: str | None = None,
    x: str | None = None,
    kind: str | None = None,
    min_samples: int = 1,
) -> Batch:
    """One item for each key of a long table, in order of first appearance. The batch's `keys` name them.

    Nulls and NaN are skipped and counted in a MissingValuesWarning, which also names items left with none.

    Args:
        table: Of pandas, Polars or Arrow; or a mapping of names to arrays.
        by: The key's column. With a list of columns, each key is a tuple.
        value: The column of samples. Several columns make points.
        weight: The column of weights, or with `bin` of masses.
        bin: For histograms, the columns of the lower and the upper edges.
        level: For quantile tables, the column of levels from 0 to 1.
        x: For curves, the column of abscissas.
        kind: "sets" reads the values as tokens, and "points" makes points of even one column.
        min_samples: Items with fewer rows are skipped.
    """
    table = whole_table(table)
    if column_names(table) is None:
        raise TypeError(f"by= needs a table of pandas, Polars or Arrow, not {type(table).__name__}")
    values, edges = _listed(value), _listed(bin)
    arguments = {"value": value, "weight": weight, "bin": bin, "level": level, "x": x}
    kind = _kind_of(kind, {name: _listed(columns) for name, columns in arguments.items()})
    labels, label_count = _labels([_column(table, name) for name in _listed(by)])
    order, offsets = _core.group_rows(labels, label_count)
    keys = _keys(table, by, offsets[:-1] if order is None else order[offsets[:-1]])

    columns, marks = {}, []
    for name in (*values, *edges, *_listed(weight), *_listed(level), *_listed(x)):
        numbers, missing = _entries(table, name, "tokens" if kind == "sets" else "numbers", len(labels))
        columns[name] = numbers if order is None else numbers[order]
        if missing is not None:
            marks.append(missing if order is None else missing[order])

    is_present = ~np.logical_or.reduce(marks) if marks else None
    counts = np.diff(offsets if is_present is None else offsets_of(is_present)[offsets])
    is_enough = counts >= whole("min_samples", min_samples, least=1)
    if is_present is not None or not is_enough.all():
        _warn_of_skipped(len(labels) - int(counts.sum()), keys[~is_enough], min_samples)
        is_kept = np.repeat(is_enough, np.diff(offsets)) & (True if is_present is None else is_present)
        columns = {name: column[is_kept] for name, column in columns.items()}
        offsets, keys = offsets_of(counts[is_enough]), keys[is_enough]

    batch: Batch
    weights = None if weight is None else columns[weight]
    if weights is not None:
        upper = (edges or values)[-1]
        check_buckets(upper, columns[upper], weights, offsets)
    if kind == "histograms":
        batch = Histograms(weights, lower=columns[edges[0]], upper=columns[edges[1]], offsets=offsets)
    elif kind == "points":
        batch = Points(np.stack([columns[name] for name in values], axis=1), offsets, weights=weights)
        batch._columns = ColumnNames.of(values)
    elif kind == "sets":
        batch = Sets(columns[values[0]], offsets)
    elif level is not None:
        batch = Quantiles(columns[values[0]], columns[level], offsets)
    elif x is not None:
        batch = Curves(columns[values[0]], columns[x], offsets)
    else:
        batch = Samples(columns[values[0]], offsets, weights=weights)
    batch.keys, batch._key_columns = keys, _listed(by)
    batch._read_with = {name: _listed(columns) for name, columns in arguments.items()}
    return batch


def _listed(names: Any) -> list[Any]:
    return [] if names is None else list(names) if isinstance(names, list | tuple) else [names]


def _kind_of(kind: str | None, given: dict[str, list[Any]]) -> str:
    """The kind that is named, or that the columns imply. `given` has the columns of each argument."""
    needs = {
        "histograms": ("bin", "weight"),
        "quantiles": ("level", "value"),
        "curves": ("x", "value"),
        "samples": ("value",),
        "points": ("value",),
        "sets": ("value",),
    }
    if kind is None:
        plain = "points" if len(given["value"]) > 1 else "samples"
        kind = next((name for name, (first, *rest) in needs.items() if rest and given[first]), plain)
    for name, columns in given.items():
        is_needed = name in needs[one_of("kind", kind, tuple(needs))]
        if is_needed and not columns:
            raise UsageError(f"{kind} need {name}=")
        if columns and not is_needed and not (name == "weight" and kind in ("samples", "points")):
            raise UsageError(f"{name}= does not go with {kind}")
        count = 2 if name == "bin" else 1
        if columns and len(columns) != count and (name, kind) != ("value", "points"):
            raise UsageError(f"{name}= of {kind} names {counted(count, 'column')}, not {len(columns)}")
    return kind


def _column(table: Any, name: object) -> Any:
    names = column_names(table) or []
    if names.count(name) != 1:
        fault = "several columns" if name in names else "no column"
        raise UsageError(
            f"the table has {fault} {name!r}; its columns are {', '.join(map(repr, names[:50]))}"
        )
    column = table[name]
    if not isinstance(column, Sized) or isinstance(column, str) or column_names(column) is not None:
        raise TypeError(f"column {name!r} must be a list or an array, not {type(column).__name__}")
    return column


def _entries(table: Any, name: str, element: Element, rows: int) -> tuple[Array, Array | None]:
    source = _column(table, name)
    try:
        values, offsets, missing = with_nan_missing(read_whole(source, element))
    except (TypeError, DataError) as error:
        raise type(error)(f"column {name!r}: {error}") from None
    if rows and (offsets is not None or values.ndim != 1):
        raise TypeError(f"column {name!r} holds lists; pass that column alone, without by=")
    if len(values) != rows:
        raise UsageError(f"column {name!r} has {len(values)} rows, but the key has {rows}")
    return values, missing


def _labels_of_column(column: Any) -> Array:
    """Small integers from 0, equal just where the keys are. A missing key is a key."""
    library = library_of(column)
    if library == "pandas":
        return np.asarray(column.factorize()[0] + 1)
    if library == "polars":
        if str(column.dtype) == "String":
            column = column.cast(sys.modules["polars"].Categorical)
        if str(column.dtype).startswith("Categorical"):
            return np.asarray((column.to_physical() + 1).fill_null(0))
        return np.asarray(column.rank("dense").fill_null(0))
    if library == "pyarrow":
        if hasattr(column.type, "index_type"):
            column = column.cast(column.type.value_type)
        encoded = column.dictionary_encode(null_encoding="encode")
        return np.asarray((encoded.combine_chunks() if hasattr(encoded, "chunks") else encoded).indices)
    if isinstance(column, np.ndarray) and column.dtype != object and not np.ma.is_masked(column):
        return np.unique(column, return_inverse=True)[1]
    seen: dict[object, int] = {}
    cells = column.tolist() if hasattr(column, "tolist") else column
    return np.array([seen.setdefault(cell if cell == cell else None, len(seen)) for cell in cells], np.int64)


def _labels(columns: list[Any]) -> tuple[Array, int]:
    if not columns or len({len(column) for column in columns}) > 1:
        raise UsageError("by= must name at least one column, and all of one length")
    labels, count = np.zeros(len(columns[0]), np.int64), 1
    for column in columns if len(labels) else ():
        try:
            more = _labels_of_column(column).reshape(len(labels))
        except MemoryError:
            raise
        except Exception as error:
            raise TypeError(f"a column of by= must hold one plain value a row ({error})") from None
        size = int(more.max()) + 1
        labels, count = labels * size + more.astype(np.int64, copy=False), count * size
        if count > 2 * len(labels):
            distinct, labels = np.unique(labels, return_inverse=True)
            count = len(distinct)
    return labels, count


def _cells(column: Any, rows: Array) -> list[Any]:
    library = library_of(column)
    if library == "pandas":
        return list(column.take(rows).tolist())
    if library == "polars":
        return list(column.gather(rows).to_list())
    if library == "pyarrow":
        return list(column.take(rows).to_pylist())
    return list(column[rows].tolist()) if isinstance(column, np.ndarray) else [column[row] for row in rows]


def _keys(table: Any, by: Names, first_rows: Array) -> Array:
    columns = [_cells(table[name], first_rows) for name in _listed(by)]
    cells = zip(*columns, strict=True) if isinstance(by, list | tuple) else columns[0]
    return np.fromiter(cells, object, len(first_rows))


def _warn_of_skipped(missing: int, keys: Array, min_samples: int) -> None:
    said = [counted(missing, "missing value")] if missing else []
    if len(keys):
        lack = "no values" if min_samples == 1 else f"fewer than {min_samples} values"
        names = ", ".join(map(repr, keys[:_MOST_NAMED])) + (", ..." if len(keys) > _MOST_NAMED else "")
        said.append(f"{counted(len(keys), 'item')} with {lack}: {names}")
    warn(f"skipped {', and '.join(said)}", MissingValuesWarning)
