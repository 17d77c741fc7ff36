"""How the input is divided into parts, and the stamp by which a rerun knows that a part is finished."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import pyarrow as pa

import flsh

from .encoding import Encoder
from .fitting import ItemReader
from .folder import Folder
from .items import read_items
from .layout import VERSION, Part, Tally
from .regroup import Bucket, Regrouping
from .selection import Selection
from .source import Piece, digest_of, reading
from .storage import Location, stamp_of
from .workers import Workers
from .writing import PartWriter


def _reading_stamp(selection: Selection) -> str:
    types = [str(one) for one in (*(key.type for key in selection.keys), selection.element)]
    where = {name: sorted(texts) for name, texts in selection.where.items()}
    return stamp_of(VERSION, selection.kind, selection.origin(), types, where, selection.skip_bad)


def part_name(number: int) -> str:
    return f"part-{number:06}.parquet"


def _stamp(encoder: Encoder, *inputs: object) -> str:
    settings = (encoder.spec.fingerprint, encoder.role, encoder.least_entries, encoder.keep_items)
    if encoder.selection.kind == "sets" and encoder.least_entries > 1:
        # Release 0.1 counted a repeated token again, so its parts must not pass for these.
        inputs += ("distinct tokens",)
    return stamp_of(_reading_stamp(encoder.selection), settings, inputs)


@dataclass(frozen=True)
class Output:
    encoder: Encoder
    writer: PartWriter

    def write(self, number: int, stamp: str, items: Iterator[pa.Table], file: Location | None = None) -> Part:
        tally = Tally()
        return self.writer.write(part_name(number), stamp, self.encoder.encode(items, tally, file), tally)


@dataclass(frozen=True)
class _RowTask:
    number: int
    piece: Piece
    #: In earlier files.
    rows_before: int

    def stamp(self, encoder: Encoder, digest: str) -> str:
        return _stamp(
            encoder, digest, None if encoder.selection.keys else self.rows_before + self.piece.first_row
        )

    def items(self, selection: Selection, step: int) -> Iterator[pa.Table]:
        with reading(self.piece) as reader:
            yield from read_items(reader, self.piece, selection, step, self.rows_before)

    def hash(self, output: Output) -> Part:
        with reading(self.piece) as reader:
            stamp = self.stamp(output.encoder, reader.digest())
            items = read_items(
                reader, self.piece, output.encoder.selection, output.encoder.step, self.rows_before
            )
            return output.write(self.number, stamp, items, self.piece.file)


class RowPlan:
    """Each row is an item, so each piece of the input gives one part."""

    def __init__(self, selection: Selection, cuts: Sequence[Sequence[Piece]], step: int) -> None:
        self._selection = selection
        self._step = step
        self._tasks: list[_RowTask] = []
        rows_before = 0
        for pieces in cuts:
            self._tasks += [
                _RowTask(number, piece, rows_before) for number, piece in enumerate(pieces, len(self._tasks))
            ]
            rows_before += sum(piece.rows for piece in pieces)
        self.parts = len(self._tasks)

    def units(self, _: Workers) -> Sequence[_RowTask]:
        return self._tasks

    def reader(self, least_entries: int) -> ItemReader[_RowTask]:
        items_of = partial(_RowTask.items, selection=self._selection, step=self._step)
        return ItemReader(items_of, self._selection, least_entries)

    def stamps(self, numbers: Sequence[int], encoder: Encoder, workers: Workers) -> list[str]:
        tasks = [self._tasks[number] for number in numbers]
        digests = workers.map("checking input", digest_of, [task.piece for task in tasks])
        return [task.stamp(encoder, digest) for task, digest in zip(tasks, digests, strict=True)]

    def hash(self, numbers: Sequence[int], output: Output, workers: Workers) -> list[Part]:
        return workers.map(
            "hashing", partial(_RowTask.hash, output=output), [self._tasks[number] for number in numbers]
        )


class LongPlan:
    """A key's rows may lie anywhere, so each part depends on all the input."""

    def __init__(
        self, selection: Selection, cuts: Sequence[Sequence[Piece]], step: int, folder: Folder, part_size: int
    ) -> None:
        self._pieces = [piece for pieces in cuts for piece in pieces]
        buckets = math.ceil(sum(piece.size for piece in self._pieces) / part_size)
        self._regrouping = Regrouping.plan(
            selection, folder.scratch, step, buckets, _reading_stamp(selection)
        )
        self._part_size = part_size
        self._buckets: list[Bucket] = []
        self._digests: list[str] = []
        self.parts = self._regrouping.buckets

    def reader(self, least_entries: int) -> ItemReader[Bucket]:
        return ItemReader(self._regrouping.items, self._regrouping.selection, least_entries)

    def stamps(self, numbers: Sequence[int], encoder: Encoder, workers: Workers) -> list[str]:
        if numbers and not self._digests:
            self._digests = workers.map("checking input", digest_of, self._pieces)
        every_input = stamp_of(self._regrouping.settings, self._digests)
        return [_stamp(encoder, every_input, number) for number in numbers]

    def hash(self, numbers: Sequence[int], output: Output, workers: Workers) -> list[Part]:
        if not numbers:
            return []
        buckets = self.units(workers)
        stamps = self.stamps(numbers, output.encoder, workers)
        tasks = [(number, stamp, buckets[number]) for number, stamp in zip(numbers, stamps, strict=True)]
        return workers.map(
            "hashing", partial(_hash_bucket, regrouping=self._regrouping, output=output), tasks
        )

    def units(self, workers: Workers) -> list[Bucket]:
        if not self._buckets:
            self._buckets, digests = self._regrouping.run(self._pieces, self._part_size, workers)
            if self._digests not in ([], digests):
                raise flsh.DataError("the input changed during the run; run it again")
            self._digests = digests
        return self._buckets


def _hash_bucket(task: tuple[int, str, Bucket], regrouping: Regrouping, output: Output) -> Part:
    number, stamp, bucket = task
    return output.write(number, stamp, regrouping.items(bucket))
