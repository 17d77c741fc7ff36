"""The input files, cut into pieces that one task reads as a stream."""

from __future__ import annotations

import hashlib
import math
import uuid
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from flsh import DataError

from .arrays import plain_type
from .storage import Location, stamp_of
from .workers import stop_if_abandoned

_READ_BYTES = 1 << 20
#: What an item costs beside its numbers: offsets, counts, and the indices that sort it.
_ROW_BYTES = 16
#: Arrow cannot seek within a row group, so each stretch must decode those before it.
_MOST_STRETCHES = 4
#: Each column of a table costs some microseconds however short it is, so past _MANY_COLUMNS a table has at
#: least _LEAST_WIDE_ROWS. Otherwise more columns would mean both more tables and more work for each.
_MANY_COLUMNS = 64
_LEAST_WIDE_ROWS = 256


@dataclass(frozen=True)
class Piece:
    """Adjacent row groups of one file, or a stretch of one large row group."""

    file: Location
    #: The file's size and time when the run was planned.
    version: tuple[int, int | None]
    columns: tuple[str, ...]
    row_groups: range
    #: Within the file.
    first_row: int
    rows: int
    #: About what its columns take in memory.
    size: int
    #: The rows of its row group that come before it.
    rows_to_skip: int = 0
    #: The same for all the pieces that one run cut from a file, if there are several.
    footer_id: str | None = None


def folder_columns(file: Location) -> dict[str, str | None]:
    """Hive's `name=value` folders. They are text, so that 01 and 1 stay two keys."""
    pairs = [folder.split("=", 1) for folder in file.path.split("/")[:-1] if "=" in folder]
    return {
        unquote(name): None if text == "__HIVE_DEFAULT_PARTITION__" else unquote(text) for name, text in pairs
    }


@contextmanager
def naming_faults(file: Location) -> Iterator[None]:
    """Arrow's errors do not say which file they met."""
    try:
        yield
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError, OSError) as error:
        if isinstance(error, OSError) and error.errno is not None:
            raise
        raise DataError(f"{file} cannot be read as Parquet: {error}") from error


def open_parquet(stream: pa.NativeFile, footer: pq.FileMetaData | None = None) -> pq.ParquetFile:
    # By default Arrow would hold whole row groups, which may be of any size, and read on threads of its own.
    return pq.ParquetFile(
        stream, metadata=footer, buffer_size=_READ_BYTES, pre_buffer=False, page_checksum_verification=True
    )


@lru_cache(maxsize=2)
def _footer_slot(_footer_id: str) -> list[pq.FileMetaData]:
    """A footer lists every row group, so to parse it for each piece would take quadratic time."""
    return []


def forget_footers() -> None:
    _footer_slot.cache_clear()


def _open_piece(piece: Piece, stream: pa.NativeFile) -> pq.ParquetFile:
    slot = _footer_slot(piece.footer_id) if piece.footer_id else []
    reader = open_parquet(stream, slot[0] if slot else None)
    slot[:] = [reader.metadata]
    return reader


def _version(file: Location) -> tuple[int, int | None]:
    info = file.info()
    return info.size, info.mtime_ns


def column_types(file: Location) -> dict[str, pa.DataType]:
    with naming_faults(file), file.open() as stream:
        schema = open_parquet(stream).schema_arrow
    types = {field.name: plain_type(field.type) for field in schema}
    if len(types) < len(schema):
        repeated = next(name for name, count in Counter(schema.names).items() if count > 1)
        raise DataError(f'{file} has two columns named "{repeated}"')
    return types | {name: pa.large_string() for name in folder_columns(file) if name not in types}


def _leaves(reader: pq.ParquetFile, columns: Sequence[str]) -> list[int]:
    """The numbers under which the file stores these columns."""
    wanted = set(columns)
    return [leaf for leaf, path in enumerate(reader.reader.column_paths) if path[0] in wanted]


def _chunks(
    reader: pq.ParquetFile, row_group: int, leaves: Sequence[int]
) -> Iterator[pq.ColumnChunkMetaData]:
    return map(reader.metadata.row_group(row_group).column, leaves)


def cut(file: Location, columns: tuple[str, ...], size: int) -> list[Piece]:
    """Pieces of at most `size` bytes, where the row groups allow it."""
    version = _version(file)
    pieces = []
    with naming_faults(file), file.open() as stream:
        reader = open_parquet(stream)
        leaves = _leaves(reader, columns)
        first_group = first_row = rows = held = 0

        def finish(end: int) -> None:
            if rows:
                pieces.append(Piece(file, version, columns, range(first_group, end), first_row, rows, held))

        for group in range(reader.num_row_groups):
            group_rows = reader.metadata.row_group(group).num_rows
            chunks = _chunks(reader, group, leaves)
            group_size = _ROW_BYTES * group_rows
            # Even the "uncompressed" size is that of dictionary indices and runs.
            group_size += sum(max(chunk.total_uncompressed_size, 8 * chunk.num_values) for chunk in chunks)
            if rows and held + group_size > size:
                finish(group)
                first_group, first_row, rows, held = group, first_row + rows, 0, 0
            rows += group_rows
            held += group_size
        finish(reader.num_row_groups)
    pieces = [stretch for piece in pieces for stretch in _stretches(piece, size)]
    footer_id = uuid.uuid4().hex if len(pieces) > 1 else None
    return [replace(piece, footer_id=footer_id) for piece in pieces]


def _stretches(piece: Piece, size: int) -> Iterator[Piece]:
    step = math.ceil(piece.rows / min(math.ceil(piece.size / size), _MOST_STRETCHES))
    for skip in range(0, piece.rows, step):
        rows = min(step, piece.rows - skip)
        own_size = piece.size * rows // piece.rows
        yield replace(piece, first_row=piece.first_row + skip, rows=rows, size=own_size, rows_to_skip=skip)


class PieceReader:
    """One open handle gives both the digest and the rows, so that they are of the same file."""

    def __init__(self, piece: Piece, stream: pa.NativeFile) -> None:
        self._piece = piece
        self._stream = stream
        with naming_faults(piece.file):
            self._reader = _open_piece(piece, stream)
        schema = self._reader.schema_arrow
        in_file = set(schema.names)
        self._stored = [name for name in piece.columns if name in in_file]
        in_path = folder_columns(piece.file)
        self._constants = {name: in_path[name] for name in piece.columns if name not in in_file}
        self._types = [f"{name}: {schema.field(name).type}" for name in self._stored]

    def digest(self) -> str:
        """Of the stored bytes of the columns in use. Sizes and times would miss some changes."""
        content = hashlib.sha256()
        leaves = _leaves(self._reader, self._stored)
        with naming_faults(self._piece.file):
            for group in self._piece.row_groups:
                for chunk in _chunks(self._reader, group, leaves):
                    start = chunk.data_page_offset
                    if chunk.has_dictionary_page and 0 < chunk.dictionary_page_offset < start:
                        start = chunk.dictionary_page_offset
                    end = start + chunk.total_compressed_size
                    content.update(f"{chunk.path_in_schema} {chunk.compression} {end - start}".encode())
                    for at in range(start, end, _READ_BYTES):
                        content.update(self._stream.read_at(min(_READ_BYTES, end - at), at))
        stretch = self._piece.rows_to_skip, self._piece.rows
        return stamp_of(content.hexdigest(), self._types, self._constants, stretch)

    def tables(self, size: int) -> Iterator[tuple[int, pa.Table]]:
        """Tables of about `size` bytes, each with its first row's number in the file."""
        piece = self._piece
        least_rows = _LEAST_WIDE_ROWS if len(self._stored) > _MANY_COLUMNS else 1
        rows = max(least_rows, piece.rows * size // piece.size)
        at = -piece.rows_to_skip
        with naming_faults(piece.file):
            for batch in self._reader.iter_batches(rows, piece.row_groups, self._stored, use_threads=False):
                stop_if_abandoned()
                table = pa.Table.from_batches([batch[max(-at, 0) : piece.rows - at]])
                for name, text in self._constants.items():
                    constant = pa.repeat(pa.scalar(text, pa.large_string()), table.num_rows)
                    table = table.append_column(name, constant)
                if table.num_rows:
                    yield piece.first_row + max(at, 0), table
                at += len(batch)
                if at >= piece.rows:
                    break
        _require_unchanged(piece)


def _require_unchanged(piece: Piece) -> None:
    if _version(piece.file) != piece.version:
        raise DataError(
            f"{piece.file} changed during the run, or workers see another file there; run it again"
        )


@contextmanager
def reading(piece: Piece) -> Iterator[PieceReader]:
    with piece.file.open() as stream:
        _require_unchanged(piece)
        yield PieceReader(piece, stream)


def digest_of(piece: Piece) -> str:
    with reading(piece) as reader:
        return reader.digest()
