"""Small conversions between Arrow and NumPy, and grouping and hashing of whole columns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flsh import tokens
from flsh._column import Array as Array
from flsh._column import offsets_of as offsets_of


def whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def numbers(column: pa.Array | pa.ChunkedArray) -> Array:
    """Null floats become NaN."""
    return np.asarray(whole(column).to_numpy(zero_copy_only=False))


def is_list(kind: pa.DataType) -> bool:
    return bool(pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind))


def list_lengths(lists: pa.Array) -> Array:
    return numbers(pc.list_value_length(lists).fill_null(0)).astype(np.int64, copy=False)


def make_lists(values: Array | pa.Array, offsets: Array) -> pa.LargeListArray:
    return pa.LargeListArray.from_arrays(offsets, values)


def bytes_as_lists(column: pa.Array, element: pa.DataType) -> pa.LargeListArray:
    """Views large_binary as lists of numbers."""
    dtype = np.dtype(element.to_pandas_dtype())
    width = dtype.itemsize
    if len(column) == 0:
        return pa.array([], pa.large_list(element))
    _, offset_buffer, data = column.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64, len(column) + 1, 8 * column.offset)
    count = (offsets[-1] - offsets[0]) // width
    values = np.frombuffer(data or b"", dtype, count, offsets[0])
    lists = make_lists(np.require(values, requirements="A"), (offsets - offsets[0]) // width)
    return pc.if_else(column.is_valid(), lists, None) if column.null_count else lists


def lists_as_bytes(lists: pa.Array) -> pa.Array:
    values = numbers(lists.flatten())
    offsets = offsets_of(list_lengths(lists)) * values.itemsize
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(values)]
    return pa.Array.from_buffers(pa.large_binary(), len(lists), buffers)


def plain_type(kind: pa.DataType) -> pa.DataType:
    """The type of the same values without a dictionary or a view, and with 64-bit offsets."""
    if pa.types.is_primitive(kind):
        return kind
    if pa.types.is_dictionary(kind):
        return plain_type(kind.value_type)
    if isinstance(kind, pa.BaseExtensionType):
        return plain_type(kind.storage_type)
    if pa.types.is_string(kind) or pa.types.is_string_view(kind):
        return pa.large_string()
    if pa.types.is_binary(kind) or pa.types.is_binary_view(kind) or pa.types.is_fixed_size_binary(kind):
        return pa.large_binary()
    return pa.large_list(plain_type(kind.value_type)) if is_list(kind) else kind


def simplified(keys: pa.Array) -> pa.Array:
    """As integers, text or bytes, which hold a key exactly in any version of Arrow and through pandas."""
    kind = keys.type
    if pa.types.is_temporal(kind) or pa.types.is_floating(kind):
        return keys.view(pa.type_for_alias(f"int{kind.bit_width}"))
    return keys.cast(pa.large_string()) if pa.types.is_decimal(kind) or pa.types.is_null(kind) else keys


def restored(keys: pa.Array, kind: pa.DataType) -> pa.Array:
    """The inverse of simplified()."""
    if pa.types.is_null(kind):
        return pa.nulls(len(keys))
    return keys.view(kind) if pa.types.is_integer(keys.type) else keys.cast(kind)


def group_numbers(columns: Sequence[pa.Array]) -> Array:
    """Gives equal rows the same number, counting from 0 in order of first appearance. Null equals null."""

    def encode(column: pa.Array) -> Array:
        return numbers(pc.dictionary_encode(column, null_encoding="encode").indices).astype(np.int64)

    groups = encode(columns[0])
    for column in columns[1:]:
        groups = encode(pa.array(groups << 32 | encode(column)))
    return groups


def mix(words: Array) -> Array:
    """SplitMix64's finaliser, a bijection of uint64 that spreads every bit."""
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(words ^ (words >> np.uint64(31)))


def mix_columns(columns: Iterable[Array], start: int = 0) -> Array:
    """One uint64 for each row of these columns of integers."""
    words: Array = np.array([start], np.uint64)
    for column in columns:
        words = mix(words + np.uint64(0x9E3779B97F4A7C15)) ^ column.astype(np.uint64)
    return mix(words)


def key_hashes(columns: Iterable[pa.Array | pa.ChunkedArray]) -> Array:
    """The same in every process and release, so that the parts of two runs fit together."""
    words = []
    for column in map(simplified, map(whole, columns)):
        if column.type in (pa.large_string(), pa.large_binary()):
            words.append(tokens(column.fill_null("")))
        else:
            words.append(numbers(column.cast(pa.int64(), safe=False).fill_null(0)))
    return mix_columns(words)


def gathered(tables: Iterable[pa.Table], size: int) -> Iterator[pa.Table]:
    """Joins small tables into ones of about `size` bytes."""
    held: list[pa.Table] = []
    held_bytes = 0
    for table in tables:
        if table.num_rows:
            held.append(table)
            held_bytes += table.nbytes
        if held_bytes >= size:
            yield pa.concat_tables(held).combine_chunks()
            held, held_bytes = [], 0
    if held:
        yield pa.concat_tables(held).combine_chunks()
