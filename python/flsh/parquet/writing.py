"""One run's changes to its folder: which parts it keeps, where it puts new ones, and how it ends.

A first run writes its parts in place. A run that has earlier results to replace stages its parts in the
scratch folder, and moves them into place once it has them all, so that a failure loses nothing.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import pyarrow as pa

import flsh
from flsh._errors import counted, warn

from .folder import MANIFEST, SCRATCH, Folder
from .layout import Header, Part, Tally, read_footer, write_manifest, write_part
from .lock import Lock
from .storage import UNFINISHED_PREFIX, Location
from .workers import Workers

#: A staged part's name does not end in .parquet, so that no reader's pattern takes it for a finished one.
_STAGED_PREFIX = "staged-"


def _staged_name(name: str, stamp: str) -> str:
    return f"{_STAGED_PREFIX}{name.removesuffix('.parquet')}-{stamp}"


@dataclass(frozen=True)
class PartWriter:
    """What a worker needs to write a part."""

    folder: Location
    header: Header
    schema: pa.Schema
    is_staged: bool

    def write(self, name: str, stamp: str, tables: Iterable[pa.Table], tally: Tally) -> Part:
        file = self.folder / SCRATCH / _staged_name(name, stamp) if self.is_staged else self.folder / name
        return write_part(file, name, self.header, self.schema, stamp, tables, tally)


class Revision:
    """Takes a locked folder from what it holds to the parts of this run."""

    def __init__(
        self, folder: Folder, lock: Lock, header: Header, schema: pa.Schema, workers: Workers
    ) -> None:
        self._folder = folder
        self._lock = lock
        self._header = header
        self._schema = schema
        self._workers = workers
        #: None stands for a file that is damaged, or has been renamed.
        self._placed = self._read_placed(folder.part_names())
        staged = [folder.scratch / name for name in self._staged_names()]
        found = [*self._placed.values(), *workers.map("checking parts", _read_staged, staged)]
        self._held = {(part.name, part.stamp): part for part in found if part}
        #: Of the parts that this run removes, and does not write again.
        self.removed_rows = 0

    @property
    def held_names(self) -> set[str]:
        return {name for name, _ in self._held}

    def held(self, name: str, stamp: str) -> Part | None:
        """The part, if an earlier run finished it."""
        return self._held.get((name, stamp))

    def would_remove_parts(self, kept: Collection[Part]) -> bool:
        stamps = {part.stamp for part in kept}
        return any(part and part.stamp not in stamps for part in self._placed.values())

    def begin(self, kept: Collection[Part], stamps: Collection[str], *, replace: bool) -> PartWriter:
        """`stamps` are those of the parts that the folder will hold; an earlier part with another is lost."""
        folder = self._folder
        lost = [part for part in self._placed.values() if part and part.stamp not in stamps]
        damaged = [name for name, part in self._placed.items() if not part]
        self.removed_rows = sum(part.rows for part in lost)
        if not replace and (self.removed_rows or damaged):
            warn(self._describe_loss(lost, damaged), flsh.ReadingWarning)

        self._lock.require_held()
        is_finished = folder.is_finished()
        # A run whose lease has lapsed must not write over the parts of the run that took its place.
        is_staged = is_finished or bool(lost or damaged) or self._lock.is_lease
        if not is_finished:
            self._write_manifest(None)
        wanted = {_staged_name(part.name, part.stamp) for part in kept}
        for name in set(self._staged_names()) - wanted:
            (folder.scratch / name).remove()
        if is_staged:
            folder.scratch.make_folder()
        else:
            self._keep_only({part.name for part in kept})
        return PartWriter(folder.location, self._header, self._schema, is_staged)

    def finish(self, parts: list[Part]) -> None:
        """Marks the folder as finished, once it holds these parts and no others."""
        folder = self._folder
        self._lock.require_held()
        staged_names, placed_names = set(self._staged_names()), set(folder.part_names())
        staged = [part for part in parts if _staged_name(part.name, part.stamp) in staged_names]
        for name in {part.name for part in parts} - {part.name for part in staged} - placed_names:
            raise flsh.DataError(
                f"{folder.location / name} is absent here; all workers must share that folder"
            )

        self._write_manifest(None)
        self._workers.locally().map("placing parts", partial(_place, folder=folder), staged)
        self._keep_only({part.name for part in parts})
        # A task of a dead run may still be going on a cluster. Without its file, it cannot finish.
        for name in folder.location.names():
            if name == SCRATCH or name.startswith(UNFINISHED_PREFIX):
                (folder.location / name).remove()
        placed = self._read_placed([part.name for part in parts])
        for part in parts:
            if placed[part.name] != part:
                raise flsh.DataError(
                    f"{folder.location / part.name} was changed by something else meanwhile; run it again"
                )
        self._lock.require_held()
        self._write_manifest(parts)

    def _describe_loss(self, lost: Sequence[Part], damaged: Sequence[str]) -> str:
        losses = []
        if self.removed_rows:
            rows = counted(self.removed_rows, "item" if self._header.content == "codes" else "pair")
            run = "an earlier run" if self._folder.is_finished() else "an unfinished run"
            losses.append(
                f"{rows} in {counted(len(lost), 'part')} of {run}, which had other input or options"
            )
        if damaged:
            losses.append(f"{counted(len(damaged), 'damaged or unknown part')}, such as {damaged[0]}")
        return (
            f"when it succeeds, this run removes from {self._folder.location} {', and '.join(losses)}; "
            "a folder holds the results of one run alone, so write to another to keep both, "
            "or give replace=True (--replace) if this is meant"
        )

    def _staged_names(self) -> list[str]:
        return [name for name in self._folder.scratch.names() if name.startswith(_STAGED_PREFIX)]

    def _read_placed(self, names: Sequence[str]) -> Mapping[str, Part | None]:
        read = partial(self._folder.read_part, spec=self._header.spec)
        return dict(zip(names, self._workers.map("checking parts", read, names), strict=True))

    def _keep_only(self, names: Collection[str]) -> None:
        for name in self._folder.part_names():
            if name not in names:
                (self._folder.location / name).remove()

    def _write_manifest(self, parts: list[Part] | None) -> None:
        write_manifest(self._folder.location / MANIFEST, self._header, self._schema, parts)


def _read_staged(file: Location) -> Part | None:
    try:
        return read_footer(file).part
    except flsh.DataError:
        return None


def _place(part: Part, folder: Folder) -> None:
    (folder.scratch / _staged_name(part.name, part.stamp)).move_to(folder.location / part.name)
