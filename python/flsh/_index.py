"""Search."""

from __future__ import annotations

import copy
import io
import os
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from numbers import Integral
from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import integers, placement, real, text, whole
from ._batch import Batch
from ._column import Array
from ._errors import DataError, RowError, SearchWarning, UsageError, warn
from ._fitting import is_auto, read_request, with_names_of
from ._index_keys import StoredKeys, with_first_keys
from ._index_results import Distances, Ids, IndexInfo, Neighbors, Pairs
from ._keys import Keys, keys_of
from ._remembered import options_of, read_as_remembered
from ._result_tables import Table, neighbors_table, pairs_table
from ._spec import Spec, SpecFields
from ._tables import Names
from ._unused import warn_of_unused

_USUAL_K = 10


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
    #: What `keys` last gave, and for which state of the index.
    _listed_keys: tuple[weakref.ref[_core.Index], Array | None] | None = None
    _has_checked_effort = False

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
        keys: Any = None,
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
            keys: One for each item: a list, a column, or a table of key columns. By default they are those
                of `by`, of a batch from group(), or of a pandas index that has a name.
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
        given = [f"--{name.replace('_', '-')}" for name, field in fields.items() if field is not None]
        if fields.get("hashes") is None:
            options.key_size = whole("key_size", fields.pop("key_size", None) or 0)
        options.fit_center = fields.get("center") is None or is_auto(fields.get("center"))
        request, batch = read_request(items, metric, fields, where[1], by, value)
        found_keys = keys_of(items, batch, keys)
        with _naming_rows(batch):
            on_host = batch._on_host()
            if len(batch):
                request.fit_for_index(on_host, where[1])
            spec = with_names_of(batch, Spec._of(request.spec()))
            native = _core.Index.build(spec._native, on_host, options, progress or (lambda *_: None), *where)
        warn_of_unused(_core.unused_by_index(given, spec._native, native))
        if method != "auto" or given:
            _warn_of_short_recall(IndexInfo(**native.info()))
        if native.keeps_items and not keep_items:
            warn_of_unused([("keep_items", _core.WHY_ITEMS_ARE_KEPT)])
        if found_keys is not None:
            native = _core.with_stored_options(
                with_first_keys(native, found_keys), options_of(items, batch, found_keys)
            )
        return cls._of(native, where)

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], *, copy: bool = False, device: str = "auto", threads: int = 0
    ) -> Self:
        """Maps a file of save() or `flsh index` into memory. Raises DataError unless it is a whole index.

        Args:
            copy: Reads the whole file into memory of its own instead. Use it if the file may be cut short
                or written over in place, as `cp` does, which kills a process that maps it with SIGBUS.
        """
        where = placement(device, threads)
        name = os.fsencode(path)
        os.stat(path)
        return cls._of(_core.Index.load(name, bool(copy), *where), where)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes beside `path` and renames, so that a failure leaves an older file whole.

        It first waits for any other process that is writing the file, such as `flsh index --update`.
        """
        name = os.fsencode(path)
        os.stat(os.path.dirname(os.path.realpath(path)))
        try:
            _core.with_packed_keys(self._native).save(name)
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

    @property
    def keys(self) -> Array | None:
        """Each id's key, so that keys[ids] names the neighbours; None if the items came without keys.

        A key of several columns is a tuple, and a removed item has None. The program's keys are text.
        """
        native = self._native
        if self._listed_keys is None or self._listed_keys[0]() is not native:
            stored = StoredKeys(native)
            self._listed_keys = weakref.ref(native), stored.by_id() if stored.are_stored else None
        return self._listed_keys[1]

    @property
    def key_columns(self) -> tuple[str, ...]:
        """The names of the key columns; "row" where items are known by their numbers."""
        return tuple(StoredKeys(self._native).columns)

    def ids_of(self, keys: Any) -> Ids:
        """The ids of the items with each key in turn; several items may share one.

        Args:
            keys: One key; or a list, a column or a table of keys. A key of several columns is a tuple.

        Raises:
            UsageError: For a key that is absent. It suggests keys like that one.
        """
        return StoredKeys(self._native).ids_of(keys, self._finder)

    def info(self) -> IndexInfo:
        """What tuning chose and measured."""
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
        found = self._search(native, self._read(queries, by, value), whole("k", k, least=1), 0, exact, effort)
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
        return self._search(
            self._native, self._read(queries, by, value), 0, real("radius", radius), exact, effort
        )

    def search_by_id(
        self, ids: ArrayLike, k: int = 10, *, exact: bool = False, effort: float = 1
    ) -> tuple[Distances, Ids]:
        """search() for items of the index, each of which is left out of its own result."""
        native = self._native
        found = self._search_ids(native, _ids(ids), whole("k", k, least=1), 0, exact, effort)
        return _as_rows(found, min(k, max(native.size - 1, 0)))

    def search_within_by_id(
        self, ids: ArrayLike, radius: float, *, exact: bool = False, effort: float = 1
    ) -> Neighbors:
        """search_within() for items of the index, each of which is left out of its own result."""
        return self._search_ids(self._native, _ids(ids), 0, real("radius", radius), exact, effort)

    def measure_recall(
        self,
        queries: Any,
        k: int | None = None,
        *,
        radius: float | None = None,
        by: Names | None = None,
        value: Names | None = None,
        effort: float = 1,
    ) -> float:
        """The share of these queries' true neighbours that a search finds. It runs the exact search too.

        Args:
            k, radius: The 10 nearest by default, or else all within a radius.
        """
        if k is not None and radius is not None:
            raise TypeError("measure_recall() takes either k or radius=")
        native, batch = self._native, self._read(queries, by, value)
        found = self._search(native, batch, *_goal(k, radius), False, effort)
        exact = self._search(native, batch, *_goal(k, radius), True, 1)
        if len(exact.ids) == 0:
            raise DataError("recall cannot be measured, as the exact search found no neighbour")
        return _core.share_found(found, exact)

    def search_table(
        self,
        queries: Any,
        k: int | None = None,
        *,
        radius: float | None = None,
        by: Names | None = None,
        value: Names | None = None,
        keys: Any = None,
        exact: bool = False,
        effort: float = 1,
    ) -> Table:
        """What `flsh query` writes: the query's key, `rank`, the neighbour's key and `distance`.

        The result maps each column's name to an array, as pandas, Polars and Arrow all take it.

        Args:
            k, radius: The 10 nearest by default. With a radius, all that near, or at most `k` of them.
            keys: Of the queries, as in build(). Queries without keys are numbered in the column `row`.
        """
        native, batch = self._native, self._read(queries, by, value)
        names = keys_of(queries, batch, keys) or Keys([list(range(len(batch)))], ["row"])
        found = self._search(native, batch, *_goal(k, radius), exact, effort)
        return neighbors_table(names, StoredKeys(native), *found, radius)

    def search_table_by_key(
        self,
        keys: Any = None,
        k: int | None = None,
        *,
        radius: float | None = None,
        exact: bool = False,
        effort: float = 1,
    ) -> Table:
        """search_table() for the items with these keys, or for all. Each is left out of its own result."""
        stored = StoredKeys(self._native)
        ids = stored.present_ids() if keys is None else stored.ids_of(keys, self._finder)
        found = self._search_ids(stored.index, ids, *_goal(k, radius), exact, effort)
        return neighbors_table(stored.of(ids), stored, *found, radius)

    def pairs(
        self,
        radius: float,
        other: Index | None = None,
        *,
        exact: bool = False,
        effort: float = 1,
        ignore_names: bool = False,
    ) -> Pairs:
        """The pairs of items no farther apart than `radius`, each once, in order of the first id.

        Args:
            other: An index of the same spec, which then gives each pair's second item.
            ignore_names: The columns of two indexes go by position, whatever their names.
        """
        found = [Pairs(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        self.stream_pairs(radius, found.append, other, exact=exact, effort=effort, ignore_names=ignore_names)
        return Pairs(*map(np.concatenate, zip(*found, strict=True)))

    def pairs_table(
        self,
        radius: float,
        other: Index | None = None,
        *,
        exact: bool = False,
        effort: float = 1,
        ignore_names: bool = False,
    ) -> Table:
        """What `flsh pairs` writes: each pair's keys and distance, in a table like search_table()'s."""
        # Copies do not see what another thread removes before the keys are read.
        left, right = copy.copy(self), copy.copy(other)
        found = left.pairs(radius, right, exact=exact, effort=effort, ignore_names=ignore_names)
        return pairs_table(
            StoredKeys(left._native), StoredKeys((left if right is None else right)._native), *found
        )

    def stream_pairs(
        self,
        radius: float,
        sink: Callable[[Pairs], object],
        other: Index | None = None,
        *,
        exact: bool = False,
        effort: float = 1,
        ignore_names: bool = False,
    ) -> None:
        """Gives `sink` the result of pairs() a few thousand at a time. It may raise to stop the search."""
        if other is not None and not isinstance(other, Index):
            raise TypeError(f"other must be a flsh.Index, not {type(other).__name__}")
        if ignore_names and other is None:
            warn_of_unused([("ignore_names", "there is only one index")])
        self._native.pairs(
            None if other is None else other._native,
            real("radius", radius),
            lambda *arrays: sink(Pairs(*arrays)),
            bool(exact),
            (self if other is None else other)._effort(effort, exact),
            bool(ignore_names),
            _warn_of_search,
        )

    def add(
        self, items: Any, *, by: Names | None = None, value: Names | None = None, keys: Any = None
    ) -> range:
        """Returns the ids of the new items. Now and then the index is tuned again, which takes longer.

        Args:
            items, by, value, keys: As in build(). An index that has keys keeps those of the new items too.
        """
        batch = self._read(items, by, value)
        found_keys = keys_of(items, batch, keys)
        with self._lock(), _naming_rows(batch):
            stored = StoredKeys(self._native)
            if keys is not None and not stored.has_columns:
                raise UsageError("this index was built without keys, so it cannot keep those of keys=")
            self._native = stored.appended(
                stored.index.with_items(batch._on_host()), found_keys, self._finder
            )
            return range(stored.index.next_id, self._native.next_id)

    def remove(self, ids: ArrayLike) -> None:
        """Raises UsageError for an id that is absent or repeated."""
        with self._lock():
            self._native = self._native.without_ids(_ids(ids))

    def remove_keys(self, keys: Any) -> None:
        """Removes every item that has one of these keys, which are given as to ids_of()."""
        with self._lock():
            self._native = self._native.without_ids(np.unique(self.ids_of(keys)))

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

    @cached_property
    def _finder(self) -> _core.KeyFinder:
        return _core.KeyFinder()

    def _read(self, items: Any, by: Names | None, value: Names | None) -> Batch:
        return read_as_remembered(items, self._reading_spec, self._placement[1], by, value, self._native)

    def _effort(self, effort: float, exact: bool) -> float:
        """Warns of one that has no effect. Asking the index is slow, so it is asked once."""
        effort = real("effort", effort)
        if effort != 1 and (exact or not self._has_checked_effort):
            self._has_checked_effort |= not exact
            if reason := _core.why_effort_is_unused(self._native, bool(exact)):
                warn_of_unused([("effort", reason)])
        return effort

    def _search_ids(
        self, native: _core.Index, ids: Ids, k: int, radius: float, exact: bool, effort: float
    ) -> Neighbors:
        effort = self._effort(effort, exact)
        return Neighbors(*native.search_by_id(ids, k, radius, bool(exact), effort, _warn_of_search))

    def _search(
        self, native: _core.Index, batch: Batch, k: int, radius: float, exact: bool, effort: float
    ) -> Neighbors:
        with _naming_rows(batch):
            return Neighbors(
                *native.search(
                    batch._on_host(), k, radius, bool(exact), self._effort(effort, exact), _warn_of_search
                )
            )


def _warn_of_short_recall(info: IndexInfo) -> None:
    if info.measured_recall < info.target_recall:
        warn(
            f"these settings reach {info.measured_recall:.2f}, short of recall={info.target_recall}; "
            'leave more of them open, or try method="auto"',
            SearchWarning,
        )


def _warn_of_search(message: str) -> None:
    warn(message, SearchWarning)


def _goal(k: int | None, radius: float | None) -> tuple[int, float]:
    """For the extension, which searches within the radius if k is 0."""
    within = 0 if radius is None else real("radius", radius)
    if k is None:
        return (_USUAL_K if radius is None else 0), within
    return whole("k", k, least=1), within


@contextmanager
def _naming_rows(batch: Batch) -> Iterator[None]:
    try:
        yield
    except RowError as error:
        raise batch._explained(error) from None


def _bytes_of(native: _core.Index) -> bytes:
    file = io.BytesIO()
    _core.with_packed_keys(native).write(file.write)
    return file.getvalue()


def _ids(ids: ArrayLike) -> Ids:
    return integers("ids", ids).reshape(-1)


def _as_rows(found: Neighbors, k: int) -> tuple[Distances, Ids]:
    shape = len(found.offsets) - 1, k
    return found.distances.reshape(shape), found.ids.reshape(shape)
