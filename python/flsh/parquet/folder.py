"""An output folder: whose it is, which of its parts are finished, and what it holds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import flsh

from .layout import Footer, Header, Part, Tally, read_footer
from .storage import FileSystem, Location, PathLike, is_hidden

#: Parquet, with the parts' schema and no rows, so that it harms no reader that takes it for a part.
MANIFEST = "_flsh.parquet"
SCRATCH = "_flsh-scratch"
_WAY_OUT = "choose another folder, or remove it"
_PART_NAME = re.compile(r"part-\d+(-\d+)?\.parquet")


@dataclass(frozen=True)
class Summary:
    """What a folder of codes or of pairs holds."""

    #: "codes" or "pairs".
    content: str
    spec: flsh.Spec
    #: The names of the key columns.
    keys: tuple[str, ...]
    kind: str
    #: False until a run has finished. The counts are then 0.
    is_complete: bool
    #: Items, or pairs.
    rows: int
    parts: int
    #: The parts that this run found finished.
    reused_parts: int
    missing_values: int
    bad_rows: int
    skipped_items: int
    #: The first ten skipped items, each with the reason.
    skipped: list[str]
    #: The rest describe a join, and are None for codes.
    within: float | None = None
    key_size: int | None = None
    tables: int | None = None
    #: The chance that a pair at the distance `within` is found; None if the family has no formula for it.
    recall: float | None = None
    link_copies: bool | None = None
    #: The items or pairs of an earlier run that this run removed.
    removed_rows: int = 0


def summarize(
    header: Header, parts: Sequence[Part] | None, reused_parts: int = 0, removed_rows: int = 0
) -> Summary:
    tally = Tally()
    for part in parts or ():
        tally.add(part.tally)
    return Summary(
        header.content,
        header.spec,
        tuple(header.keys),
        header.kind,
        is_complete=parts is not None,
        rows=sum(part.rows for part in parts or ()),
        parts=len(parts or ()),
        reused_parts=reused_parts,
        removed_rows=removed_rows,
        **asdict(tally),
        **(asdict(header.join) if header.join else {}),
    )


def read_manifest(folder: Location) -> Footer:
    if not folder.exists():
        raise FileNotFoundError(f"{folder} does not exist")
    if folder.info().is_file or not (folder / MANIFEST).exists():
        raise flsh.DataError(f"{folder} is not a folder that flsh wrote: it has no {MANIFEST}")
    return read_footer(folder / MANIFEST)


def describe(path: PathLike, *, filesystem: FileSystem | None = None) -> Summary:
    """Reads the metadata of a folder that hash_dataset() or near_pairs() wrote, or of one of its files.

    Raises DataError for anything else, and for a layout of a later release.
    """
    location = Location.of(path, filesystem)
    footer = read_footer(location) if location.info().is_file else read_manifest(location)
    return summarize(footer.header, [footer.part] if footer.part else footer.parts)


@dataclass(frozen=True)
class Folder:
    location: Location

    @property
    def scratch(self) -> Location:
        return self.location / SCRATCH

    def part_names(self) -> list[str]:
        return [name for name in self.location.names() if _PART_NAME.fullmatch(name)]

    def owner(self, content: str) -> Header | None:
        """The header of an earlier run. Refuses a folder that holds anything else."""
        names = self.location.names()
        for name in names:
            if not is_hidden(name) and not _PART_NAME.fullmatch(name):
                raise flsh.UsageError(
                    f"{self.location} holds {name}, which flsh did not write; choose another folder"
                )
        parts = self.part_names()
        witnesses = [MANIFEST] if MANIFEST in names else parts
        if not witnesses:
            return None
        footer = read_footer(self.location / witnesses[0])
        if not parts and footer.parts is None:
            # That run failed before its first part, perhaps for the very option that has now changed.
            return None
        header = footer.header
        if header.content != content:
            raise flsh.UsageError(
                f"{self.location} holds {header.content}, not {content}; choose another folder"
            )
        return header

    def require_spec(self, held: flsh.Spec, wanted: flsh.Spec) -> None:
        try:
            held.require_same(wanted)
        except flsh.SpecMismatch as error:
            message = f"{self.location} was written under another spec; {_WAY_OUT}: {error}"
            raise flsh.SpecMismatch(error.field, message) from None

    def require_same(self, held: Header, wanted: Header) -> None:
        self.require_spec(held.spec, wanted.spec)
        for name in ("kind", "columns", "length", "role", "join"):
            old, new = getattr(held, name), getattr(wanted, name)
            if old != new:
                raise flsh.UsageError(
                    f"{self.location} was written with the {name} {old}, not {new}; {_WAY_OUT}"
                )

    def is_finished(self) -> bool:
        manifest = self.location / MANIFEST
        return manifest.exists() and read_footer(manifest).parts is not None

    def read_part(self, name: str, spec: flsh.Spec) -> Part | None:
        """None if the part is damaged, or has been renamed."""
        try:
            footer = read_footer(self.location / name)
        except flsh.DataError:
            return None
        self.require_spec(footer.header.spec, spec)
        return footer.part if footer.part and footer.part.name == name else None
