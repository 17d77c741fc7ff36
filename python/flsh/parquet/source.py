"""The input files, cut into pieces that one task reads as a stream."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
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


def _open(stream: pa.NativeFile) -> pq.ParquetFile:
    # By default Arrow would hold whole row groups, which may be of any size.
    return pq.ParquetFile(stream, buffer_size=_READ_BYTES, pre_buffer=False, page_checksum_verification=True)


def _version(file: Location) -> tuple[int, int | None]:
    info = file.info()
    return info.size, info.mtime_ns


def column_types(file: Location) -> dict[str, pa.DataType]:
    with naming_faults(file), file.open() as stream:
        schema = _open(stream).schema_arrow
    types = {field.name: plain_type(field.type) for field in schema}
    if len(types) < len(schema):
        repeated = next(name for name in types if schema.names.count(name) > 1)
        raise DataError(f'{file} has two columns named "{repeated}"')
    return types | {name: pa.large_string() for name in folder_columns(file) if name not in types}


def _chunks(reader: pq.ParquetFile, row_group: int, columns: Sequence[str]) -> list[pq.ColumnChunkMetaData]:
    group = reader.metadata.row_group(row_group)
    paths = reader.reader.column_paths
    return [group.column(leaf) for leaf, path in enumerate(paths) if path[0] in columns]


def cut(file: Location, columns: Sequence[str], size: int) -> list[Piece]:
    """Pieces of at most `size` bytes, where the row groups allow it."""
    version = _version(file)
    pieces = []
    with naming_faults(file), file.open() as stream:
        reader = _open(stream)
        first_group = first_row = rows = held = 0

        def finish(end: int) -> None:
            if rows:
                pieces.append(
                    Piece(file, version, tuple(columns), range(first_group, end), first_row, rows, held)
                )

        for group in range(reader.num_row_groups):
            group_rows = reader.metadata.row_group(group).num_rows
            chunks = _chunks(reader, group, columns)
            group_size = _ROW_BYTES * group_rows
            # Even the "uncompressed" size is that of dictionary indices and runs.
            group_size += sum(max(chunk.total_uncompressed_size, 8 * chunk.num_values) for chunk in chunks)
            if rows and held + group_size > size:
                finish(group)
                first_group, first_row, rows, held = group, first_row + rows, 0, 0
            rows += group_rows
            held += group_size
        finish(reader.num_row_groups)
    return [stretch for piece in pieces for stretch in _stretches(piece, size)]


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
            self._reader = _open(stream)
        schema = self._reader.schema_arrow
        self._stored = [name for name in piece.columns if name in schema.names]
        in_path = folder_columns(piece.file)
        self._constants = {name: in_path[name] for name in piece.columns if name not in self._stored}
        self._types = [f"{name}: {schema.field(name).type}" for name in self._stored]

    def digest(self) -> str:
        """Of the stored bytes of the columns in use. Sizes and times would miss some changes."""
        content = hashlib.sha256()
        with naming_faults(self._piece.file):
            for group in self._piece.row_groups:
                for chunk in _chunks(self._reader, group, self._stored):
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
        rows = max(1, piece.rows * size // piece.size)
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
