"""Paths on the file systems of PyArrow and fsspec, and files that appear whole or not at all."""

from __future__ import annotations

import glob
import hashlib
import io
import json
import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

import pyarrow as pa
from pyarrow import fs

from flsh import DataError, UsageError

PathLike: TypeAlias = str | os.PathLike[str]
#: One of PyArrow's or of fsspec's. Neither has type hints.
FileSystem: TypeAlias = Any

UNFINISHED_PREFIX = ".flsh-"


@dataclass(frozen=True)
class Location:
    filesystem: fs.FileSystem
    path: str

    @staticmethod
    def of(path: PathLike, filesystem: FileSystem | None) -> Location:
        text = os.fspath(path)
        if filesystem is not None:
            filesystem = _as_arrow(filesystem)
        elif "://" in text:
            try:
                filesystem, text = fs.FileSystem.from_uri(text)
            except pa.ArrowInvalid as error:
                raise UsageError(f"PyArrow has no file system for {text}: {error}") from None
        if (inner := _fsspec_within(filesystem)) is not None:
            # Listings give paths in this form.
            text = inner._strip_protocol(text)
            if type(inner).__module__ == "fsspec.implementations.local":
                filesystem = None
        if filesystem is None or isinstance(filesystem, fs.LocalFileSystem):
            # Workers have working directories of their own.
            return Location(fs.LocalFileSystem(), os.path.abspath(os.path.expanduser(text)))
        return Location(filesystem, text.rstrip("/"))

    def __str__(self) -> str:
        return self.path

    def __truediv__(self, name: str) -> Location:
        return Location(self.filesystem, f"{self.path}/{name}")

    @property
    def is_local(self) -> bool:
        return isinstance(self.filesystem, fs.LocalFileSystem)

    @property
    def local_path(self) -> str | None:
        """Its path for the operating system, if it is known to have one."""
        if isinstance(self.filesystem, fs.SubTreeFileSystem):
            path = f"{self.filesystem.base_path}{self.path.lstrip('/')}"
            return Location(self.filesystem.base_fs, path).local_path
        return os.path.abspath(self.path) if self.is_local else None

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def parent(self) -> Location:
        return Location(self.filesystem, self.path.rpartition("/")[0])

    def _forget_listings(self) -> None:
        """fsspec remembers listings, and so would miss what other processes write."""
        if (inner := _fsspec_within(self.filesystem)) is not None:
            inner.invalidate_cache(self.path)
            inner.invalidate_cache(self.parent.path)

    def info(self) -> fs.FileInfo:
        self._forget_listings()
        return self.filesystem.get_file_info(self.path)

    def exists(self) -> bool:
        return bool(self.info().type != fs.FileType.NotFound)

    def holds(self, other: Location) -> bool:
        """Whether `other` is this, or lies anywhere below it."""
        mine, theirs = (os.path.realpath(one.path) if one.is_local else one.path for one in (self, other))
        return self.is_local == other.is_local and f"{theirs}/".startswith(f"{mine}/")

    def names(self) -> list[str]:
        """What lies directly in this folder; nothing if it is absent."""
        self._forget_listings()
        found = self.filesystem.get_file_info(fs.FileSelector(self.path, allow_not_found=True))
        return sorted(info.base_name for info in found)

    def open(self) -> pa.NativeFile:
        if (inner := _fsspec_within(self.filesystem)) is None:
            return self.filesystem.open_input_file(self.path)
        self._forget_listings()
        stream = inner.open(self.path, "rb")
        # Its file system in memory gives all readers one handle, whose position they would fight over.
        is_shared = isinstance(stream, io.BytesIO)
        return pa.BufferReader(stream.getvalue()) if is_shared else pa.PythonFile(stream, mode="r")

    def read_bytes(self) -> bytes:
        with self.open() as stream:
            return bytes(stream.read())

    def write_bytes(self, content: bytes) -> None:
        with self.filesystem.open_output_stream(self.path, compression=None) as stream:
            stream.write(content)

    def move_to(self, other: Location) -> None:
        self.filesystem.move(self.path, other.path)

    def make_folder(self) -> None:
        self.filesystem.create_dir(self.path)

    def remove(self) -> None:
        with suppress(FileNotFoundError):
            if self.info().type == fs.FileType.Directory:
                self.filesystem.delete_dir(self.path)
            else:
                self.filesystem.delete_file(self.path)

    @contextmanager
    def replace(self) -> Iterator[pa.NativeFile]:
        """Writes under a hidden name of its own and then renames, so two runs of one task cannot mix."""
        unfinished = self.parent / f"{UNFINISHED_PREFIX}{uuid.uuid4().hex}"
        try:
            with self.filesystem.open_output_stream(unfinished.path, compression=None) as stream:
                yield stream
            if self.is_local:
                with open(unfinished.path, "rb") as written:
                    os.fsync(written.fileno())
            unfinished.move_to(self)
        except BaseException:
            with suppress(OSError):
                unfinished.remove()
            raise


def _as_arrow(filesystem: FileSystem) -> fs.FileSystem:
    if isinstance(filesystem, fs.FileSystem):
        return filesystem
    # Whoever has one of its file systems has imported it.
    fsspec = sys.modules.get("fsspec")
    if fsspec is None or not isinstance(filesystem, fsspec.AbstractFileSystem):
        raise TypeError(f"filesystem must be one of PyArrow's or fsspec's, not {type(filesystem).__name__}")
    return fs.PyFileSystem(fs.FSSpecHandler(filesystem))


def _fsspec_within(filesystem: fs.FileSystem | None) -> FileSystem | None:
    handler = filesystem.handler if isinstance(filesystem, fs.PyFileSystem) else None
    return handler.fs if isinstance(handler, fs.FSSpecHandler) else None


def is_hidden(name: str) -> bool:
    """By the convention of Spark, Hive and Arrow."""
    return name.startswith((".", "_"))


@dataclass(frozen=True)
class Listing:
    """What one source stands for."""

    source: Location
    #: In order of their paths.
    files: list[Location]
    #: The files that were passed over, by their paths within their folders.
    hidden: list[str]


def list_source(source: Location) -> Listing:
    """A source is a file, a folder or a local pattern."""
    matches = [source]
    if source.is_local and not source.exists():
        paths = sorted(glob.glob(source.path, recursive=True))
        matches = [Location(source.filesystem, path.rstrip("/")) for path in paths]
    if not matches or not matches[0].exists():
        raise FileNotFoundError(f"{source} does not exist")
    listing = Listing(source, [], [])
    for match in matches:
        for path in _paths_below(match):
            within = path[len(match.path) :].lstrip("/")
            if any(map(is_hidden, within.split("/"))):
                listing.hidden.append(within)
            else:
                listing.files.append(Location(source.filesystem, path))
    if not listing.files:
        raise DataError(f"{source} holds no files")
    return listing


def _paths_below(source: Location) -> list[str]:
    if source.info().type != fs.FileType.Directory:
        return [source.path]
    found = source.filesystem.get_file_info(fs.FileSelector(source.path, recursive=True))
    return sorted(info.path for info in found if info.is_file)


def stamp_of(*causes: object) -> str:
    """A digest of everything that decides a file's contents. A file with the right stamp is finished."""
    return hashlib.sha256(json.dumps(causes, sort_keys=True).encode()).hexdigest()[:32]
