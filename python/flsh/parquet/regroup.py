"""Brings together the rows of each key of a long table, through files, in bounded memory.

It is a radix partition by a hash of the key. Each round splits at most 256 ways, so that reads stay large.
A spill file holds runs of `ways` record batches, one batch for each digit.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
import pyarrow as pa

from .arrays import gathered, key_hashes, offsets_of
from .items import item_schema, merge, read_items
from .selection import Selection
from .source import Piece, digest_of, reading
from .storage import Location, stamp_of
from .workers import Workers

MOST_WAYS = 256


@dataclass(frozen=True)
class Bucket:
    """All the rows that have one digit, in some spill files."""

    files: tuple[str, ...]
    digit: int


@dataclass(frozen=True)
class Regrouping:
    selection: Selection
    scratch: Location
    #: Bytes that a task reads at a time.
    step: int
    ways: int
    rounds: int
    #: What decides a spill file beside its rows.
    settings: str

    @staticmethod
    def plan(selection: Selection, scratch: Location, step: int, buckets: int, settings: str) -> Regrouping:
        rounds = next(rounds for rounds in count(1) if MOST_WAYS**rounds >= buckets)
        ways = next(ways for ways in count(1) if ways**rounds >= buckets)
        return Regrouping(selection, scratch, step, ways, rounds, stamp_of(settings, ways, rounds))

    @property
    def buckets(self) -> int:
        return int(self.ways**self.rounds)

    def run(
        self, pieces: Sequence[Piece], part_size: int, workers: Workers
    ) -> tuple[list[Bucket], list[str]]:
        """Also returns each piece's digest. Spill files of an earlier run are used again."""
        self.scratch.make_folder()
        spilled = workers.map("grouping", self._spill, list(_runs_of(pieces, part_size)))
        groups = [tuple(name for name, _ in spilled)]
        for level in range(1, self.rounds):
            splits = [
                [(Bucket(files[at : at + self.ways], digit), level) for at in range(0, len(files), self.ways)]
                for files in groups
                for digit in range(self.ways)
            ]
            names = iter(workers.map("grouping", self._split, [task for tasks in splits for task in tasks]))
            groups = [tuple(next(names) for _ in tasks) for tasks in splits]
        buckets = [Bucket(files, digit) for files in groups for digit in range(self.ways)]
        return buckets, [digest for _, digests in spilled for digest in digests]

    def items(self, bucket: Bucket) -> Iterator[pa.Table]:
        """Whole items, in one table or none."""
        tables = list(self._read(bucket))
        if any(table.num_rows for table in tables):
            fragments = pa.concat_tables(tables).combine_chunks()
            del tables
            items = merge(fragments, self.selection)
            del fragments
            yield items

    def _spill(self, pieces: Sequence[Piece]) -> tuple[str, list[str]]:
        def tables() -> Iterator[pa.Table]:
            for piece in pieces:
                with reading(piece) as reader:
                    yield from read_items(reader, piece, self.selection, self.step)

        digests = [digest_of(piece) for piece in pieces]
        name = stamp_of(self.settings, *digests)
        self._write(name, gathered(tables(), self.step) if len(pieces) > 1 else tables(), 0)
        return name, digests

    def _split(self, task: tuple[Bucket, int]) -> str:
        bucket, level = task
        name = stamp_of(bucket.files, bucket.digit)
        self._write(name, gathered(self._read(bucket), self.step), level)
        return name

    def _write(self, name: str, tables: Iterable[pa.Table], level: int) -> None:
        file = self.scratch / name
        if file.exists():
            return
        options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
        with (
            file.replace() as stream,
            pa.ipc.new_file(stream, item_schema(self.selection), options=options) as writer,
        ):
            for table in tables:
                items = merge(table, self.selection)
                hashes = key_hashes(items[key.column] for key in self.selection.keys)
                digits = (hashes // self.ways**level % self.ways).astype(np.uint16)
                (batch,) = items.take(np.argsort(digits, kind="stable")).combine_chunks().to_batches()
                bounds = offsets_of(np.bincount(digits, minlength=self.ways))
                for digit in range(self.ways):
                    writer.write_batch(batch[bounds[digit] : bounds[digit + 1]])

    def _read(self, bucket: Bucket) -> Iterator[pa.Table]:
        for name in bucket.files:
            with (self.scratch / name).open() as stream:
                reader = pa.ipc.open_file(stream, options=pa.ipc.IpcReadOptions(use_threads=False))
                for index in range(bucket.digit, reader.num_record_batches, self.ways):
                    yield pa.Table.from_batches([reader.get_batch(index)])


def _runs_of(pieces: Sequence[Piece], size: int) -> Iterator[list[Piece]]:
    """Every bucket reads every spill file, so small pieces share one, up to `size` bytes."""
    run: list[Piece] = []
    held = 0
    for piece in pieces:
        if run and held + piece.size > size:
            yield run
            run, held = [], 0
        run.append(piece)
        held += piece.size
    yield run
