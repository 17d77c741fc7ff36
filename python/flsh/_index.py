"""Search."""

from __future__ import annotations

import io
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import integers, placement, real, text, whole
from ._batch import Batch
from ._errors import DataError, RowError
from ._fitting import check_center, read_request, with_names_of
from ._items import read_items
from ._spec import Spec, SpecFields
from ._tables import Names

Distances = NDArray[np.float64]
Ids = NDArray[np.int64]


class Neighbors(NamedTuple):
    """The neighbours of query i are at offsets[i] up to, but without, offsets[i + 1], nearest first."""

    offsets: Ids
    distances: Distances
    ids: Ids


class Pairs(NamedTuple):
    """The ids of each pair's two items, and their distance."""

    first: Ids
    second: Ids
    distances: Distances


@dataclass(frozen=True)
class IndexInfo:
    """What a build chose and measured, as `flsh info` shows it. A figure that the method lacks is 0."""

    method: str
    items: int
    distinct_items: int
    parts: int
    dim: int
    key_size: int
    tables: int
    probes: int
    candidates: int
    components: int
    target_recall: float
    k: int
    is_exact: bool
    measured_recall: float
    sampled_queries: int
    work: float
    ranked: float
    buckets: int
    mean_bucket: float
    largest_bucket: int
    item_bytes: int
    embedding_bytes: int
    method_bytes: int
    attachment_bytes: int


class Index:
    """Items, and a way to find those nearest to a query. Make one with build() or load().

    Ids count from 0 in the order in which items arrive, and are never used again. Distances are true ones,
    and at equal distances the lower id comes first. Threads may search while another adds or removes, and a
    call that fails leaves the index as it was. It pickles.
    """

    _placement: tuple[str, int]
    #: By process, as a forked child can use neither its parent's GPU nor a lock that was held at the fork.
    _by_process: dict[int, _core.Index]
    _locks: dict[int, threading.Lock]

    def __init__(self, *_: object, **__: object) -> None:
        raise TypeError("make an index with Index.build() or Index.load()")

    @classmethod
    def _of(cls, native: _core.Index, where: tuple[str, int]) -> Self:
        index = cls.__new__(cls)
        index._native, index._placement, index._locks = native, where, {}
        return index

    @classmethod
    def build(
        cls,
        items: Any,
        metric: str | Spec,
        *,
        by: Names | None = None,
        value: Names | None = None,
        method: str = "auto",
        recall: float = 0.95,
        k: int = 10,
        keep_items: bool = True,
        tables: int = 0,
        probes: int = 0,
        candidates: int = 0,
        progress: Callable[[str, float], object] | None = None,
        device: str = "auto",
        threads: int = 0,
        **fields: Unpack[SpecFields],
    ) -> Self:
        """Chooses whatever is left open, so that searches find the share `recall` of the `k` nearest items.

        Args:
            items, by, value: As in Hasher.hash(). The index keeps a copy.
            metric, device, threads, **fields: As in Hasher.
            method: "auto", or one of the methods in docs/search.md. An unknown name's error lists them all.
            keep_items: Without them an index is smaller, and its distances are those of the embeddings.
            tables, probes, candidates: With `key_size`, they fix what a named method would tune.
            progress: Is told each stage as it begins and while it lasts, and the share that is done.
        """
        where = placement(device, threads)
        options = _core.IndexOptions(text("method", method))
        options.recall, options.k, options.keep_items = (
            real("recall", recall),
            whole("k", k),
            bool(keep_items),
        )
        options.tables, options.probes = whole("tables", tables), whole("probes", probes)
        options.candidates = whole("candidates", candidates)
        if fields.get("hashes") is None:
            options.key_size = whole("key_size", fields.pop("key_size", None) or 0)
        options.fit_center = fields.get("center") is None
        request, batch = read_request(items, metric, fields, where[1], by, value)
        with _naming_rows(batch):
            on_host = batch._on_host()
            if len(batch):
                request.fit_for_index(on_host, where[1])
            spec = with_names_of(batch, Spec._of(request.spec()))
            check_center(fields, spec)
            native = _core.Index.build(spec._native, on_host, options, progress or (lambda *_: None), *where)
        return cls._of(native, where)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, device: str = "auto", threads: int = 0) -> Self:
        """Maps a file of save() or `flsh index` into memory. Raises DataError unless it is a whole index."""
        where = placement(device, threads)
        name = os.fsencode(path)
        os.stat(path)
        return cls._of(_core.Index.load(name, *where), where)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes beside `path` and renames, so that a failure leaves an older file whole."""
        name = os.fsencode(path)
        os.stat(os.path.dirname(os.path.realpath(path)))
        try:
            self._native.save(name)
        except DataError as error:
            raise OSError(str(error)) from None

    def verify(self) -> None:
        """Checks every byte of the file that it came from, if any. Raises DataError for damage."""
        self._native.verify()

    @property
    def spec(self) -> Spec:
        """The spec, with what the build chose."""
        return Spec._of(self._native.spec())

    @property
    def device(self) -> str:
        """The device in use; never "auto"."""
        return self._native.device

    @property
    def next_id(self) -> int:
        """The id that the next item will get."""
        return self._native.next_id

    @property
    def keeps_items(self) -> bool:
        """If not, distances are those of the embeddings."""
        return self._native.keeps_items

    def info(self) -> IndexInfo:
        """What the build chose and measured."""
        return IndexInfo(**self._native.info())

    def search(
        self,
        queries: Any,
        k: int = 10,
        *,
        by: Names | None = None,
        value: Names | None = None,
        exact: bool = False,
        effort: float = 1,
    ) -> tuple[Distances, Ids]:
        """The distances and ids of the `k` nearest items, or of all if there are fewer, with one query a row.

        Args:
            queries, by, value: As in Hasher.hash(), in any form that suits the spec.
            exact: Passes over no item without a proof that it is too far.
            effort: Multiplies the tuned probes or candidates, which trades recall against speed.
        """
        native = self._native
        found = self._search(native, queries, by, value, whole("k", k, least=1), 0, exact, effort)
        return _as_rows(found, min(k, native.size))

    def search_within(
        self,
        queries: Any,
        radius: float,
        *,
        by: Names | None = None,
        value: Names | None = None,
        exact: bool = False,
        effort: float = 1,
    ) -> Neighbors:
        """The items no farther than `radius` from each query."""
        return self._search(self._native, queries, by, value, 0, real("radius", radius), exact, effort)

    def search_by_id(
        self, ids: ArrayLike, k: int = 10, *, exact: bool = False, effort: float = 1
    ) -> tuple[Distances, Ids]:
        """search() for items of the index, each of which is left out of its own result."""
        native = self._native
        found = native.search_by_id(_ids(ids), whole("k", k, least=1), 0, bool(exact), real("effort", effort))
        return _as_rows(Neighbors(*found), min(k, max(native.size - 1, 0)))

    def search_within_by_id(
        self, ids: ArrayLike, radius: float, *, exact: bool = False, effort: float = 1
    ) -> Neighbors:
        """search_within() for items of the index, each of which is left out of its own result."""
        return Neighbors(
            *self._native.search_by_id(
                _ids(ids), 0, real("radius", radius), bool(exact), real("effort", effort)
            )
        )

    def pairs(
        self, radius: float, other: Index | None = None, *, exact: bool = False, effort: float = 1
    ) -> Pairs:
        """The pairs of items no farther apart than `radius`, each once, in order of the first id.

        Args:
            other: An index of the same spec, which then gives each pair's second item.
        """
        found = [Pairs(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        self.stream_pairs(radius, found.append, other, exact=exact, effort=effort)
        return Pairs(*map(np.concatenate, zip(*found, strict=True)))

    def stream_pairs(
        self,
        radius: float,
        sink: Callable[[Pairs], object],
        other: Index | None = None,
        *,
        exact: bool = False,
        effort: float = 1,
    ) -> None:
        """Gives `sink` the result of pairs() a few thousand at a time. It may raise to stop the search."""
        if other is not None and not isinstance(other, Index):
            raise TypeError(f"other must be a flsh.Index, not {type(other).__name__}")
        self._native.pairs(
            None if other is None else other._native,
            real("radius", radius),
            lambda *arrays: sink(Pairs(*arrays)),
            bool(exact),
            real("effort", effort),
        )

    def add(self, items: Any, *, by: Names | None = None, value: Names | None = None) -> range:
        """Returns the ids of the new items. The index is tuned again each time that it has doubled."""
        batch = read_items(items, self._reading_spec, self._placement[1], by, value)
        with self._lock(), _naming_rows(batch):
            first = self._native.next_id
            self._native = self._native.with_items(batch._on_host())
            return range(first, self._native.next_id)

    def remove(self, ids: ArrayLike) -> None:
        """Raises UsageError for an id that is absent or repeated."""
        with self._lock():
            self._native = self._native.without_ids(_ids(ids))

    def attach(self, name: str, data: bytes) -> None:
        """Keeps bytes of yours, such as the items' names, in the index and its file. No bytes remove them."""
        with self._lock():
            self._native = self._native.with_attachment(text("name", name), bytes(memoryview(data)))

    def attachment(self, name: str) -> bytes:
        """Empty if there is none."""
        return self._native.attachment(text("name", name))

    def __len__(self) -> int:
        return self._native.size

    def __contains__(self, id: object) -> bool:
        return isinstance(id, Integral) and 0 <= int(id) < self.next_id and self._native.contains(int(id))

    def __copy__(self) -> Self:
        return self._of(self._native, self._placement)

    def __getstate__(self) -> tuple[bytes, tuple[str, int]]:
        return _bytes_of(self._native), self._placement

    def __setstate__(self, state: tuple[bytes, tuple[str, int]]) -> None:
        file, self._placement = state
        self._native, self._locks = _core.Index.from_bytes(file, *self._placement), {}

    def __repr__(self) -> str:
        return f"<Index of {len(self)} items under {self.spec.metric}>"

    @property
    def _native(self) -> _core.Index:
        natives = self._by_process
        if os.getpid() not in natives:
            inherited = [*natives.values()][-1]
            if inherited.device != "cpu":
                inherited = _core.Index.from_bytes(_bytes_of(inherited), *self._placement)
            natives.setdefault(os.getpid(), inherited)
        return natives[os.getpid()]

    @_native.setter
    def _native(self, native: _core.Index) -> None:
        self._by_process = {os.getpid(): native}

    @cached_property
    def _reading_spec(self) -> Spec:
        """Tuning changes the spec, but not how items are read."""
        return self.spec

    def _lock(self) -> threading.Lock:
        return self._locks.setdefault(os.getpid(), threading.Lock())

    def _search(
        self,
        native: _core.Index,
        queries: Any,
        by: Any,
        value: Any,
        k: int,
        radius: float,
        exact: bool,
        effort: float,
    ) -> Neighbors:
        batch = read_items(queries, self._reading_spec, self._placement[1], by, value)
        with _naming_rows(batch):
            return Neighbors(*native.search(batch._on_host(), k, radius, bool(exact), real("effort", effort)))


@contextmanager
def _naming_rows(batch: Batch) -> Iterator[None]:
    try:
        yield
    except RowError as error:
        raise batch._explained(error) from None


def _bytes_of(native: _core.Index) -> bytes:
    file = io.BytesIO()
    native.write(file.write)
    return file.getvalue()


def _ids(ids: ArrayLike) -> Ids:
    return integers("ids", ids).reshape(-1)


def _as_rows(found: Neighbors, k: int) -> tuple[Distances, Ids]:
    shape = len(found.offsets) - 1, k
    return found.distances.reshape(shape), found.ids.reshape(shape)
