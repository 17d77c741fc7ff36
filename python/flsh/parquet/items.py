"""Turns rows of the input into a table of items: keys, data, and counts of what was passed over.

A row of a long table becomes an item of one entry or none; merge() then joins those of equal keys.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import flsh

from . import kinds
from .arrays import (
    Array,
    bytes_as_lists,
    group_numbers,
    list_lengths,
    make_lists,
    numbers,
    offsets_of,
    plain_type,
    simplified,
    whole,
)
from .kinds import DATA
from .periods import bucket_starts
from .selection import ROW, Selection
from .source import Piece, PieceReader, reading

MISSING = "flsh: missing"
BAD_ROWS = "flsh: bad rows"
#: Only where each row is an item.
FILE_ROW = "flsh: row"


@dataclass
class _Entries:
    """One column's entries, flat."""

    name: str
    values: Array
    is_missing: Array


class _Rows:
    """Some rows of a file, and which of them are bad."""

    def __init__(self, table: pa.Table, file_rows: Array, piece: Piece, selection: Selection) -> None:
        self.table = table
        self.file_rows = file_rows
        self.piece = piece
        self.selection = selection
        self.is_bad = np.zeros(len(file_rows), bool)

    def column(self, name: str) -> pa.Array:
        return _plain(self.table[name])

    def reject(self, is_bad: Array, name: str, reason: Callable[[int], str]) -> None:
        if is_bad.any() and not self.selection.skip_bad:
            row = int(is_bad.argmax())
            raise flsh.DataError(
                f'{self.piece.file}, row {self.file_rows[row]}, column "{name}": {reason(row)}'
            )
        self.is_bad |= is_bad

    def reject_entries(self, is_bad: Array, lengths: Array, name: str, reason: str) -> None:
        if is_bad.any():
            self.reject(_count_by_row(is_bad, lengths) > 0, name, lambda _: reason)


def _plain(column: pa.ChunkedArray) -> pa.Array:
    array = whole(column)
    if isinstance(array, pa.ExtensionArray):
        array = array.storage
    return _as_type(array, plain_type(array.type))


def _as_type(array: pa.Array, kind: pa.DataType) -> pa.Array:
    """Even a cast that changes nothing is slow beside the rest of the work on a wide table's short column."""
    return array if array.type == kind else array.cast(kind, safe=False)


def _count_by_row(marks: Array, lengths: Array) -> Array:
    return np.diff(offsets_of(marks)[offsets_of(lengths)])


def item_schema(selection: Selection) -> pa.Schema:
    counts = [MISSING, BAD_ROWS] if selection.shape == "long" else [MISSING, BAD_ROWS, FILE_ROW]
    return pa.schema(
        [*selection.key_fields, (DATA, selection.data_type), *((name, pa.int64()) for name in counts)]
    )


def read_items(
    reader: PieceReader, piece: Piece, selection: Selection, size: int, rows_before: int = 0
) -> Iterator[pa.Table]:
    """`rows_before` counts the rows of earlier files, for items that have no key."""
    for first_row, table in reader.tables(size):
        file_rows = np.arange(first_row, first_row + table.num_rows)
        if selection.where:
            matches = _matches(table, selection, piece)
            table, file_rows = table.filter(matches), file_rows[matches]
        if not len(file_rows):
            continue
        rows = _Rows(table, file_rows, piece, selection)
        columns = _keys(rows) or {ROW: file_rows + rows_before}
        columns[DATA], columns[MISSING] = _texts(rows) if selection.kind == "text" else _numbers(rows)
        columns[BAD_ROWS] = rows.is_bad.astype(np.int64)
        if selection.shape != "long":
            columns[FILE_ROW] = file_rows
        yield pa.table(columns, item_schema(selection))


def _matches(table: pa.Table, selection: Selection, piece: Piece) -> Array:
    matches = np.ones(table.num_rows, bool)
    for name, texts in selection.where.items():
        column = _plain(table[name])
        try:
            wanted = pa.array(texts).cast(column.type)
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            raise flsh.UsageError(
                f'{piece.file}: column "{name}" holds {column.type}, which cannot equal {" or ".join(texts)}'
            ) from None
        matches &= numbers(pc.is_in(column, wanted))
    return matches


def _keys(rows: _Rows) -> dict[str, pa.Array]:
    keys = {}
    for key in rows.selection.keys:
        column = rows.column(key.column)
        try:
            keys[key.column] = bucket_starts(column, key.period) if key.period else column.cast(key.type)
        except pa.ArrowInvalid as error:
            raise flsh.DataError(f'{rows.piece.file}, column "{key.column}": {error}') from None
    return keys


def _texts(rows: _Rows) -> tuple[pa.StructArray, Array]:
    texts = rows.column(rows.selection.fields["text"][0]).cast(pa.large_string())
    return pa.StructArray.from_arrays([texts.fill_null("")], ["text"]), numbers(texts.is_null()).astype(
        np.int64
    )


def _lists(rows: _Rows, name: str) -> pa.Array:
    column = rows.column(name)
    if column.type == pa.large_binary():
        return bytes_as_lists(column, pa.uint8())
    return column.cast(pa.large_list(pa.null())) if column.type == pa.null() else column


def _entries(rows: _Rows, name: str, flat: pa.Array, lengths: Array) -> _Entries:
    element = rows.selection.element
    if flat.type == pa.null():
        flat = flat.cast(element)
    if not pa.types.is_floating(element):
        is_text = flat.type in (pa.large_string(), pa.large_binary())
        present = flat.fill_null("" if is_text else pa.scalar(0).cast(flat.type))
        values = flsh.tokens(present) if rows.selection.kind == "sets" else numbers(present)
        return _Entries(name, values, numbers(flat.is_null()))
    if pa.types.is_decimal(flat.type):
        # Arrow's direct conversion is not correctly rounded.
        flat = flat.cast(pa.string())
    converted = _as_type(flat, element)
    if flat.type in (pa.int64(), pa.uint64()):
        is_rounded = pc.not_equal(converted.cast(flat.type, safe=False), flat).fill_null(False)
        rows.reject_entries(numbers(is_rounded), lengths, name, "float64 would round an integer")
    values = numbers(converted)
    return _Entries(name, values, np.isnan(values))


def _all_entries(rows: _Rows) -> tuple[dict[str, _Entries], Array]:
    """Every column's entries, and how many each row has."""
    names = list(dict.fromkeys(name for names in rows.selection.fields.values() for name in names))
    if rows.selection.shape != "lists":
        lengths = np.ones(len(rows.file_rows), np.int64)
        return {name: _entries(rows, name, rows.column(name), lengths) for name in names}, lengths
    lists = {name: _lists(rows, name) for name in names}
    lengths = list_lengths(lists[names[0]])
    for name in names[1:]:
        _require_lengths(rows, name, list_lengths(lists[name]), lengths, f'"{names[0]}" has')
    if rows.is_bad.any():
        lists = {name: pc.if_else(rows.is_bad, None, column) for name, column in lists.items()}
        lengths = np.where(rows.is_bad, 0, lengths)
    return {name: _entries(rows, name, lists[name].flatten(), lengths) for name in names}, lengths


def _require_lengths(
    rows: _Rows, name: str, lengths: Array, wanted: Array, others: str, hint: str = ""
) -> None:
    rows.reject(
        lengths != wanted, name, lambda row: f"its length is {lengths[row]}, but {others} {wanted[row]}{hint}"
    )


def _reject_bad_entries(rows: _Rows, entries: dict[str, _Entries], lengths: Array) -> None:
    selection = rows.selection
    for field, names in selection.fields.items():
        is_mass = field == "weights" or (field == "values" and selection.kind == "histograms")
        for name in names:
            values, is_missing = entries[name].values, entries[name].is_missing
            if selection.kind not in kinds.RAGGED:
                if selection.shape == "lists":
                    hint = "; samples need a metric such as w2" if selection.kind == "vectors" else ""
                    rows.reject(lengths == 0, name, lambda _: "the item is missing")
                    _require_lengths(
                        rows, name, lengths, np.full_like(lengths, selection.length), "other rows have", hint
                    )
                rows.reject_entries(is_missing, lengths, name, "a number is missing")
            elif selection.kind == "histograms" and not is_mass:
                # The command line would read an open bin, so to skip it would give other codes.
                masses = entries[selection.fields["values"][0]]
                is_open = ~np.isfinite(values) & ~masses.is_missing & (masses.values != 0)
                rows.reject_entries(is_open, lengths, name, "a bin's edge is missing or infinite")
            elif selection.kind != "sets":
                rows.reject_entries(np.isinf(values), lengths, name, "a value is infinite")
                if is_mass:
                    rows.reject_entries(values < 0, lengths, name, "a weight is negative")


def _numbers(rows: _Rows) -> tuple[pa.StructArray, Array]:
    selection = rows.selection
    entries, lengths = _all_entries(rows)
    _reject_bad_entries(rows, entries, lengths)

    def side_by_side(arrays: list[Array]) -> Array:
        return np.stack(arrays, axis=1) if len(arrays) > 1 else arrays[0]

    fields = {
        field: side_by_side([entries[name].values for name in names])
        for field, names in selection.fields.items()
    }
    if selection.shape == "wide":
        lengths = lengths * len(selection.fields["values"])
        fields = {"values": fields["values"].reshape(-1)}
        is_missing = np.isnan(fields["values"])
    else:
        is_missing = reduce(np.logical_or, (column.is_missing for column in entries.values()))

    missing = np.zeros(len(lengths), np.int64)
    if is_missing.any() or rows.is_bad.any():
        is_kept = ~is_missing & np.repeat(~rows.is_bad, lengths)
        missing = np.where(rows.is_bad, 0, _count_by_row(is_missing, lengths))
        lengths = _count_by_row(is_kept, lengths)
        fields = {field: values[is_kept] for field, values in fields.items()}
    offsets = offsets_of(lengths)
    lists = [
        make_lists(values.reshape(-1), offsets * values.shape[1] if values.ndim > 1 else offsets)
        for values in fields.values()
    ]
    return pa.StructArray.from_arrays(lists, list(fields)), missing


def usual_length(piece: Piece, selection: Selection, size: int) -> int:
    """The commonest length among a piece's first lists; 0 if it has none."""
    with reading(piece) as reader:
        for _, table in reader.tables(size):
            table = table.filter(_matches(table, selection, piece))
            rows = _Rows(table, np.arange(table.num_rows), piece, selection)
            lengths = list_lengths(_lists(rows, selection.fields["values"][0]))
            if lengths.any():
                return int(np.bincount(lengths[lengths > 0]).argmax())
    return 0


def entry_counts(items: pa.Table, selection: Selection, least: int) -> Array:
    """Samples, bins, points and so on, to compare with `least`; for text, bytes."""
    if selection.kind == "sets" and least > 1:
        return _distinct_tokens(items)
    data = whole(items[DATA])
    if selection.kind == "text":
        return numbers(pc.binary_length(data.field("text")))
    return list_lengths(data.field("values")) // (selection.length if selection.kind == "points" else 1)


def _distinct_tokens(items: pa.Table) -> Array:
    sets = whole(items[DATA]).field("values")
    tokens, rows = numbers(sets.flatten()), np.repeat(np.arange(len(sets)), list_lengths(sets))
    ordered = tokens[np.lexsort((tokens, rows))]
    is_first = np.ones(len(rows), bool)
    is_first[1:] = (ordered[1:] != ordered[:-1]) | (rows[1:] != rows[:-1])
    return np.bincount(rows[is_first], minlength=len(sets))


def merge(items: pa.Table, selection: Selection) -> pa.Table:
    """One item for each key, in order of first appearance."""
    names = [key.column for key in selection.keys]
    groups = group_numbers([simplified(whole(items[name])) for name in names])
    bounds = offsets_of(np.bincount(groups))
    if len(bounds) - 1 == items.num_rows:
        return items
    order = np.argsort(groups, kind="stable")
    columns = {name: items[name].take(order[bounds[:-1]]) for name in names}
    data = whole(items[DATA])
    fields = []
    for name in selection.fields:
        lists = data.field(name).take(order)
        fields.append(make_lists(lists.values, numbers(lists.offsets)[bounds]))
    columns[DATA] = pa.StructArray.from_arrays(fields, list(selection.fields))
    for name in (MISSING, BAD_ROWS):
        columns[name] = np.add.reduceat(numbers(items[name])[order], bounds[:-1])
    return pa.table(columns, items.schema)
