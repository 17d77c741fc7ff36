"""near_pairs(): from a folder of codes to a folder of near pairs."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

import flsh
from flsh._errors import warn

from . import kinds
from .arrays import Array
from .doubts import METRICS_WITH_ROLES
from .folder import Folder, Summary, read_manifest, summarize
from .hashing import PART_SIZE, require_count
from .layout import VERSION, Footer, Header, Join, Part, open_part
from .lock import locking
from .selection import CODES
from .shuffle import Round, code_matrix, pair_schema
from .storage import FileSystem, Location, PathLike, stamp_of
from .tables import choose_join
from .workers import Progress, connect
from .writing import Revision

if TYPE_CHECKING:
    from distributed import Client

_USUAL_RECALL = 0.95
_SAMPLE_ITEMS = 512
_SAMPLE_PARTS = 8
#: Beside its item and its earlier keys, an entry has a bucket, a table, an id and an offset.
_ENTRY_BYTES = 28
_PARTITIONS_OF_A_SMALL_ROUND = 4


def near_pairs(
    codes: PathLike,
    destination: PathLike,
    within: float,
    *,
    recall: float = _USUAL_RECALL,
    key_size: int | None = None,
    tables: int | None = None,
    link_copies: bool = False,
    scheduler: Client | str | None = None,
    threads: int = 0,
    part_size: int = PART_SIZE,
    filesystem: FileSystem | None = None,
    progress: Progress | None = None,
    replace: bool = False,
) -> Summary:
    """Writes the pairs of items that share a table's key and are truly no farther apart than `within`.

    Each pair comes once, with its true distance. Run again, it keeps the tables that are finished.

    Args:
        codes: A folder that hash_dataset() finished, with its items.
        destination: A folder that is absent or empty, or that the same call wrote before.
        within: The greatest distance.
        recall: The least chance that a pair at that distance is found. Nearer pairs have a better one.
        key_size, tables: The codes in a key, and the number of tables. What is not given is chosen; with
            both, a `recall` that they miss gets a warning.
        link_copies: Pairs each later copy of an identical item with the first alone, so that n copies give
            n - 1 pairs. The connected groups stay the same.
        scheduler: A Dask client, cluster or address. Without one, Dask shuffles through this machine's disk.
        threads: Without a scheduler, the tasks at a time.
        part_size: About how many bytes one partition of the shuffle holds.
        filesystem: A file system of PyArrow or fsspec, for both paths.
        progress: Is told the stage, and the share of it that is done.
        replace: Removes an earlier run's pairs without a warning, where the codes or options have changed.

    Raises:
        DataError: If the codes are unfinished or damaged.
        Error: If another run is writing the destination.
        UsageError: If they cannot reach the recall, or the destination holds something else.
    """
    if not 0 <= within < math.inf:
        raise flsh.UsageError(f"within must be a distance of 0 or more, not {within}")
    if not 0 < recall < 1:
        raise flsh.UsageError(f"recall must lie above 0 and below 1, not {recall}")
    for name, count in (("key_size", key_size), ("tables", tables), ("part_size", part_size)):
        if count is not None:
            require_count(name, count)
    source = Location.of(codes, filesystem)
    folder = Folder(Location.of(destination, filesystem))
    if source.holds(folder.location):
        raise flsh.UsageError(f"the output {folder.location} and the input {source} must lie apart")
    manifest, parts = _read_codes(source)
    schema = pair_schema(manifest.schema, manifest.header.keys)

    items = sum(part.rows for part in parts)
    join = choose_join(
        manifest.header,
        _sample(source, parts),
        items,
        within=float(within),
        recall=recall,
        key_size=key_size,
        tables=tables,
        link_copies=bool(link_copies),
    )
    # The very object tells the default from a caller's own 0.95.
    if recall is not _USUAL_RECALL and (join.recall is None or join.recall < recall):
        reached = "an unknown recall" if join.recall is None else f"a recall of {join.recall:.3g}"
        warn(
            f"recall={recall:g} is not used, since key_size and tables are both given, and have {reached}; "
            f"leave out {'recall' if join.recall is None else 'one of the three'}",
            flsh.ReadingWarning,
        )
    if threads and scheduler is not None:
        warn(
            "threads is not used, since a cluster's workers have their own; leave it out", flsh.ReadingWarning
        )
    header = dataclasses.replace(manifest.header, content="pairs", join=join)
    rounds = _rounds(source, manifest.schema, header, join, parts, part_size)

    with connect(scheduler, threads, progress) as workers, locking(folder.location, workers.report) as lock:
        if earlier := folder.owner("pairs"):
            # The shape follows the data, which may have grown; the stamps then differ.
            asked = earlier.join and dataclasses.replace(
                join, within=earlier.join.within, link_copies=earlier.join.link_copies
            )
            folder.require_same(dataclasses.replace(earlier, join=asked), header)
        revision = Revision(folder, lock, header, schema, workers)
        finished = [_finished_parts(one, revision) for one in rounds]
        kept = [part for some in finished for part in some]
        writer = revision.begin(kept, {one.stamp for one in rounds}, replace=replace)
        written = []
        for one, some in zip(rounds, finished, strict=True):
            workers.report("joining", one.tables.start / join.tables)
            written += some or one.run(parts, writer, workers)
        workers.report("joining", 1)
        revision.finish(written)
    return summarize(header, written, len(kept), revision.removed_rows)


def _rounds(
    source: Location, schema: pa.Schema, header: Header, join: Join, parts: Sequence[Part], part_size: int
) -> list[Round]:
    """A round shuffles one table, so that it needs room for one copy of the items; or several small ones."""
    table_bytes = sum(part.size + part.rows * (_ENTRY_BYTES + 8 * join.tables) for part in parts)
    at_once = max(1, _PARTITIONS_OF_A_SMALL_ROUND * part_size // table_bytes)
    causes = stamp_of(VERSION, dataclasses.asdict(join), [part.stamp for part in parts])
    rounds = []
    for first in range(0, join.tables, at_once):
        span = range(first, min(first + at_once, join.tables))
        partitions = math.ceil(len(span) * table_bytes / part_size)
        stamp = stamp_of(causes, span.start, span.stop, partitions)
        rounds.append(Round(source, schema, header, join, span, partitions, stamp))
    return rounds


def _read_codes(source: Location) -> tuple[Footer, list[Part]]:
    manifest = read_manifest(source)
    header = manifest.header
    if header.content != "codes":
        raise flsh.UsageError(f"{source} holds {header.content}, not codes")
    if manifest.parts is None:
        raise flsh.DataError(f"{source} is unfinished; run the hashing again")
    if kinds.DATA not in manifest.schema.names:
        raise flsh.UsageError(f"{source} was written without its items, which true distances need")
    if header.spec.metric in METRICS_WITH_ROLES:
        raise flsh.UsageError(
            f"{header.spec.metric} tells a query from an item, so it has no join; use an Index"
        )
    return manifest, manifest.parts


def _sample(source: Location, parts: Sequence[Part]) -> Array:
    parts = [part for part in parts if part.rows]
    chosen = parts[:: math.ceil(len(parts) / _SAMPLE_PARTS)]
    samples = []
    for part in chosen:
        with open_part(source, part) as reader:
            codes = code_matrix(reader.read_row_group(0, [CODES], use_threads=False))
        samples.append(codes[:: math.ceil(len(codes) * len(chosen) / _SAMPLE_ITEMS)])
    return np.concatenate(samples)


def _finished_parts(one: Round, revision: Revision) -> list[Part]:
    """All of a round's parts or none, since another release of Dask may deal the buckets differently."""
    parts = [revision.held(one.part_name(partition), one.stamp) for partition in range(one.partitions)]
    good = [part for part in parts if part]
    return good if len(good) == len(parts) else []
