"""Reads Arrow columns of any library in place, through Arrow's C interface."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from . import _core
from ._column import Array, Column, Element, any_or_none, offsets_of
from ._errors import DataError

_NUMBERS = dict(
    zip("cCsSiIlLefg", ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"), strict=True)
)
_STRINGS = ("u", "U", "z", "Z", "vu", "vz")
_LISTS = ("+l", "+L", "+w:")
_OTHERS = {"d": "decimals", "t": "times", "+": "maps, unions or list views", "w": "bytes of a fixed size"}


def is_arrow(source: object) -> bool:
    return hasattr(source, "__arrow_c_array__") or hasattr(source, "__arrow_c_stream__")


def _nodes(source: Any) -> list[_core.ArrowNode]:
    if hasattr(source, "__arrow_c_array__"):
        return [_core.read_arrow_array(*source.__arrow_c_array__())]
    # Even a stream that will be refused is read to its end. PyArrow can hang at exit over an unfinished scan.
    return [_only_column(node) for node in _core.read_arrow_stream(source.__arrow_c_stream__())]


def _only_column(node: _core.ArrowNode) -> _core.ArrowNode:
    """A scan of one column of lists or texts gives tables, which stand for that column."""
    if node.format != "+s" or node.child_count != 1:
        return node
    column = node.child()
    holds_items = (column.dictionary() or column).format.startswith((*_LISTS, *_STRINGS))
    is_whole = not node.offset and node.length == column.length and _nulls(node, 0, node.length) is None
    return column if holds_items and is_whole else node


def read_chunks(source: object, element: Element) -> list[Column]:
    """Strings become tokens; numbers keep their type."""
    chunks = [_read(node, 0, node.length, element) for node in _nodes(source) if node.length]
    return chunks or [Column(np.empty(0), np.zeros(1, np.int64))]


def read_strings(source: object) -> list[bytes | None]:
    strings: list[bytes | None] = []
    for node in _nodes(source):
        words = node.dictionary() or node
        if words.format not in (*_STRINGS, "n"):
            raise TypeError("texts must be a column of strings")
        found: Array = np.full(words.length, None)
        if words.format != "n":
            found[:] = words.strings(0, words.length)
            if (missing := _nulls(words, 0, words.length)) is not None:
                found[missing] = None
        if words is not node:
            places = _dictionary_places(node, 0, node.length, words.length)
            found = np.append(found, np.array([None]))[places]
        strings += found.tolist()
    return strings


def _elements(node: _core.ArrowNode, buffer: int, dtype: DTypeLike, first: int, count: int) -> Array:
    if count == 0:
        return np.empty(0, dtype)
    size = np.dtype(dtype).itemsize
    return node.buffer(buffer, (first + count) * size)[first * size :].view(dtype)


def _bits(node: _core.ArrowNode, buffer: int, first: int, count: int) -> Array:
    skipped, shift = divmod(node.offset + first, 8)
    packed = _elements(node, buffer, np.uint8, skipped, (shift + count + 7) // 8 if count else 0)
    return np.unpackbits(packed, bitorder="little")[shift : shift + count].view(bool)


def _nulls(node: _core.ArrowNode, first: int, count: int) -> Array | None:
    return any_or_none(~_bits(node, 0, first, count)) if node.may_have_nulls else None


def _dictionary_places(node: _core.ArrowNode, first: int, count: int, size: int) -> Array:
    """Indices into a dictionary of `size` entries. A null gets the index `size`."""
    places = _elements(node, 1, _NUMBERS[node.format], node.offset + first, count).astype(np.int64)
    missing = _nulls(node, first, count)
    present = places if missing is None else places[~missing]
    if present.size and (present.min() < 0 or present.max() >= size):
        raise DataError("an Arrow index lies outside its dictionary")
    return places if missing is None else np.where(missing, size, places)


def _read(node: _core.ArrowNode, first: int, count: int, element: Element) -> Column:
    if first < 0 or first + count > node.length:
        raise DataError("the offsets of an Arrow list point outside its values")
    layout = node.format
    if layout == "n":
        return Column(np.zeros(count, np.int64), None, any_or_none(np.ones(count, bool)))
    if (words := node.dictionary()) is not None:
        known = _read(words, 0, words.length, element)
        if known.offsets is not None or known.values.ndim > 1:
            raise TypeError("flsh cannot read an Arrow dictionary of lists; decode it first")
        places = _dictionary_places(node, first, count, words.length)
        lacks = np.append(known.missing_marks(), True)
        return Column(
            np.append(known.values, np.zeros(1, known.values.dtype))[places], None, any_or_none(lacks[places])
        )
    missing = _nulls(node, first, count)
    if layout in _NUMBERS:
        return Column(_elements(node, 1, _NUMBERS[layout], node.offset + first, count), None, missing)
    if layout == "b":
        return Column(_bits(node, 1, first, count), None, missing)
    if layout in _STRINGS:
        if element != "tokens":
            raise TypeError("expected real numbers, not strings")
        return Column(node.tokens(first, count), None, missing)
    if layout.startswith("+w:"):
        return _read_lists(
            node, (node.offset + first + np.arange(count + 1)) * int(layout[3:]), missing, element
        )
    if layout in ("+l", "+L"):
        dtype = np.int32 if layout == "+l" else np.int64
        bounds = _elements(node, 1, dtype, node.offset + first, count + 1) if count else np.zeros(1, dtype)
        return _read_lists(node, bounds, missing, element)
    if layout == "+s":
        raise TypeError(
            "flsh cannot read Arrow's structs; pass the field that holds the items, or if this is a stream "
            "of tables, pyarrow.table() of a new such stream"
        )
    raise TypeError(
        f"flsh cannot read Arrow's {_OTHERS.get(layout[0], layout)}; cast them to numbers or lists"
    )


def _read_lists(node: _core.ArrowNode, bounds: Array, null_lists: Array | None, element: Element) -> Column:
    if (bounds[1:] < bounds[:-1]).any():
        raise DataError("the offsets of an Arrow list decrease")
    start = int(bounds[0])
    values, inner_offsets, missing = _read(node.child(), start, int(bounds[-1]) - start, element).regular()
    if inner_offsets is not None and len(values):
        raise DataError("the inner lists of an Arrow column, such as points, must all have one length")
    offsets = bounds - start if start else bounds
    if null_lists is not None:
        # A null list may cover values, which mean nothing.
        lengths = np.diff(offsets)
        if lengths[null_lists].any():
            is_kept = np.repeat(~null_lists, lengths)
            values, missing = values[is_kept], any_or_none(None if missing is None else missing[is_kept])
            offsets = offsets_of(np.where(null_lists, 0, lengths))
    return Column(values, offsets, missing)
