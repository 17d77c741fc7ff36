"""The metadata of the files that flsh writes. docs/parquet-format.md describes it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

import flsh

from .names import with_names
from .source import naming_faults, open_parquet
from .storage import Location

VERSION = 1
HEADER_KEY = b"flsh"
PART_KEY = b"flsh.part"
PARTS_KEY = b"flsh.parts"

MOST_NAMED = 10


@dataclass(frozen=True)
class Join:
    within: float
    key_size: int
    tables: int
    recall: float | None
    link_copies: bool


@dataclass(frozen=True)
class Header:
    """What all the files of a folder have in common."""

    content: str
    spec: flsh.Spec
    keys: list[str]
    kind: str
    length: int
    role: str
    columns: Mapping[str, list[str]]
    join: Join | None = None

    def to_json(self) -> str:
        record = {"layout": VERSION} | {member.name: getattr(self, member.name) for member in fields(self)}
        record |= {"spec": json.loads(self.spec.to_json()), "fingerprint": self.spec.fingerprint}
        return json.dumps(record | {"join": self.join and asdict(self.join)})


@dataclass
class Tally:
    """What was passed over."""

    missing_values: int = 0
    bad_rows: int = 0
    skipped_items: int = 0
    #: The first few of those items, each with the reason.
    skipped: list[str] = field(default_factory=list)

    def add(self, other: Tally) -> None:
        self.missing_values += other.missing_values
        self.bad_rows += other.bad_rows
        self.skipped_items += other.skipped_items
        self.skipped = (self.skipped + other.skipped)[:MOST_NAMED]


@dataclass(frozen=True)
class Part:
    name: str
    stamp: str
    rows: int
    #: Bytes in memory of its keys and item data.
    size: int
    tally: Tally

    def record(self) -> dict[str, Any]:
        return {"name": self.name, "stamp": self.stamp, "rows": self.rows, "size": self.size} | asdict(
            self.tally
        )


@dataclass(frozen=True)
class Footer:
    header: Header
    schema: pa.Schema
    #: Of a part.
    part: Part | None
    #: Of the manifest of a finished run.
    parts: list[Part] | None


def _from_record(kind: Any, record: Mapping[str, Any], **others: Any) -> Any:
    """Unknown fields are passed over, so that a later release may add some."""
    return kind(
        **{member.name: record[member.name] for member in fields(kind) if member.name not in others}, **others
    )


def _part(record: Mapping[str, Any]) -> Part:
    part: Part = _from_record(Part, record, tally=_from_record(Tally, record))
    return part


def _header(record: Mapping[str, Any], file: Location) -> Header:
    if record["layout"] != VERSION:
        raise flsh.DataError(
            f"{file} has layout {record['layout']}, and this flsh reads only {VERSION}; upgrade it"
        )
    try:
        spec = flsh.Spec.from_json(json.dumps(record["spec"]))
    except flsh.Error as error:
        raise flsh.DataError(f"{file} is damaged, or its spec is a later release's: {error}") from None
    if spec.fingerprint != record["fingerprint"]:
        raise flsh.DataError(f"{file} is damaged: its spec does not have its fingerprint")
    # The specs of release 0.1 have no names, but its folders do.
    spec = with_names(spec, record["kind"], record["columns"].get("values", ()))
    header: Header = _from_record(
        Header, record, spec=spec, join=record["join"] and _from_record(Join, record["join"])
    )
    return header


def footer_of(reader: pq.ParquetFile, file: Location) -> Footer:
    metadata = reader.metadata.metadata or {}
    if HEADER_KEY not in metadata:
        raise flsh.DataError(f"{file} was not written by flsh: it has no spec in its metadata")
    try:
        header = _header(json.loads(metadata[HEADER_KEY]), file)
        part = _part(json.loads(metadata[PART_KEY])) if PART_KEY in metadata else None
        parts = [*map(_part, json.loads(metadata[PARTS_KEY]))] if PARTS_KEY in metadata else None
    except (AttributeError, KeyError, TypeError, UnicodeDecodeError, json.JSONDecodeError) as error:
        raise flsh.DataError(f"{file} is damaged: its metadata cannot be read ({error!r})") from None
    return Footer(header, reader.schema_arrow.remove_metadata(), part, parts)


def read_footer(file: Location) -> Footer:
    with naming_faults(file), file.open() as stream:
        return footer_of(open_parquet(stream), file)


@contextmanager
def open_part(folder: Location, part: Part) -> Iterator[pq.ParquetFile]:
    file = folder / part.name
    with naming_faults(file), file.open() as stream:
        reader = open_parquet(stream)
        if footer_of(reader, file).part != part:
            raise flsh.DataError(f"{file} is not the part that its folder lists; hash the data again")
        yield reader


@contextmanager
def writing(file: Location, header: Header, schema: pa.Schema) -> Iterator[pq.ParquetWriter]:
    with (
        file.replace() as stream,
        pq.ParquetWriter(
            stream,
            schema.with_metadata({HEADER_KEY: header.to_json()}),
            compression="snappy",
            # Only keys and codes repeat much, and only keys are worth searching by range.
            use_dictionary=[*header.keys, "codes.list.element"],
            write_statistics=[column.name for column in schema if not pa.types.is_nested(column.type)],
            write_page_checksum=True,
        ) as writer,
    ):
        yield writer


def write_part(
    file: Location,
    name: str,
    header: Header,
    schema: pa.Schema,
    stamp: str,
    tables: Iterable[pa.Table],
    tally: Tally,
) -> Part:
    """`name` is the one that it will have in its folder. Each table becomes a row group.

    `tally` is read once the tables have run out.
    """
    rows = size = 0
    with writing(file, header, schema) as writer:
        for table in tables:
            if table.num_rows:
                writer.write_table(table, row_group_size=table.num_rows)
                rows += table.num_rows
                size += sum(table[column].nbytes for column in table.column_names if column != "codes")
        part = Part(name, stamp, rows, size, tally)
        writer.add_key_value_metadata({PART_KEY: json.dumps(part.record())})
    return part


def write_manifest(file: Location, header: Header, schema: pa.Schema, parts: list[Part] | None) -> None:
    with writing(file, header, schema) as writer:
        if parts is not None:
            writer.add_key_value_metadata({PARTS_KEY: json.dumps([part.record() for part in parts])})
