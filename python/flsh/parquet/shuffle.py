"""One round of the join: Dask shuffles the items on some tables' keys, and each partition is searched.

The rows that travel hold only integers, text and bytes, which pandas and every shuffle keep exactly.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

import flsh
from flsh._errors import collecting_warnings

from . import kinds
from .arrays import (
    Array,
    bytes_as_lists,
    gathered,
    group_numbers,
    lists_as_bytes,
    make_lists,
    numbers,
    offsets_of,
    restored,
    simplified,
    whole,
)
from .buckets import Buckets, Copies
from .layout import Header, Join, Part, Tally, open_part
from .selection import CODES
from .storage import Location
from .tables import table_keys
from .workers import Workers, needing_dask, stop_if_abandoned
from .writing import PartWriter

if TYPE_CHECKING:
    import pandas as pd

_ROW_GROUP_BYTES = 8 << 20


def code_matrix(table: pa.Table) -> Array:
    codes = whole(table[CODES])
    return numbers(codes.flatten()).reshape(-1, codes.type.list_size)


def pair_schema(codes: pa.Schema, keys: Sequence[str]) -> pa.Schema:
    fields = [(prefix + name, codes.field(name).type) for prefix in ("", "neighbor_") for name in keys]
    schema = pa.schema([*fields, ("distance", pa.float64())])
    if len(set(schema.names)) < len(schema):
        raise flsh.UsageError(f"the pairs' columns would repeat a name: {', '.join(schema.names)}")
    return schema


@dataclass(frozen=True)
class Round:
    codes: Location
    codes_schema: pa.Schema
    header: Header
    join: Join
    tables: range
    partitions: int
    stamp: str

    def part_name(self, partition: int) -> str:
        return f"part-{self.tables.start:04}-{partition:06}.parquet"

    def run(self, parts: Sequence[Part], writer: PartWriter, workers: Workers) -> list[Part]:
        with needing_dask():
            import dask
            import dask.dataframe as dd
            import pandas as pd

        empty = _as_frame(self._entries(self.codes_schema.empty_table(), 0))
        with ExitStack() as stack:
            stack.enter_context(dask.config.set({"dataframe.convert-string": False}))
            method, scheduler = "p2p", workers.client
            if scheduler is None:
                # Dask would keep every round's files until the process ends.
                spill = stack.enter_context(TemporaryDirectory(dir=dask.config.get("temporary-directory")))
                stack.enter_context(dask.config.set({"temporary-directory": spill}))
                method, scheduler = (
                    "disk",
                    "sync" if workers.is_serial else stack.enter_context(workers.local_pool()),
                )
            entries = dd.from_map(self._read, self._sources(parts), meta=empty, label="flsh-keys")
            shuffled = entries.shuffle(
                "bucket", npartitions=self.partitions, ignore_index=True, shuffle_method=method
            )
            written = shuffled.map_partitions(self._search, writer=writer, meta=pd.Series([], dtype=object))
            return sorted(written.compute(scheduler=scheduler), key=lambda part: part.name)

    def _sources(self, parts: Sequence[Part]) -> list[_Source]:
        """About one for each partition, since a huge row group of the input gives huge parts."""
        first_ids = offsets_of(np.array([part.rows for part in parts])).tolist()
        sources = []
        for part, first_id in zip(parts, first_ids, strict=False):
            shares = math.ceil(part.rows * self.partitions / first_ids[-1])
            sources += [_Source(part, first_id, share, shares) for share in range(shares)]
        return sources

    def _read(self, source: _Source) -> pd.DataFrame:
        tables = [self._entries(self.codes_schema.empty_table(), 0)]
        first_id = source.first_id
        with open_part(self.codes, source.part) as reader:
            for group in range(reader.num_row_groups):
                if group % source.shares == source.share:
                    tables.append(self._entries(reader.read_row_group(group, use_threads=False), first_id))
                first_id += reader.metadata.row_group(group).num_rows
        return _as_frame(pa.concat_tables(tables))

    def _entries(self, items: pa.Table, first_id: int) -> pa.Table:
        """One row for each item and table."""
        count = items.num_rows
        keys = table_keys(code_matrix(items), self.header.spec, self.join.key_size, self.tables.stop)
        shared = {"id": np.arange(first_id, first_id + count)}
        for number, name in enumerate(self.header.keys):
            shared[f"key {number}"] = simplified(whole(items[name]))
        data = whole(items[kinds.DATA])
        for field in data.type:
            column = data.field(field.name)
            shared[f"data {field.name}"] = column if self.header.kind == "text" else lists_as_bytes(column)
        entries = []
        for table in self.tables:
            earlier = lists_as_bytes(make_lists(keys[:, :table].flatten(), np.arange(count + 1) * table))
            own = {"bucket": keys[:, table], "table": np.full(count, table, np.int32), "earlier": earlier}
            entries.append(pa.table(own | shared))
        return pa.concat_tables(entries)

    def _search(
        self, frame: pd.DataFrame, writer: PartWriter, partition_info: Mapping[str, Any] | None = None
    ) -> pd.Series:
        import pandas as pd

        assert partition_info is not None
        entries = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
        pairs = (found for table in self.tables for found in self._pairs(entries, table, writer.schema))
        name = self.part_name(partition_info["number"])
        # Whatever these items could be warned of was said when they were hashed.
        with collecting_warnings():
            part = writer.write(name, self.stamp, gathered(pairs, _ROW_GROUP_BYTES), Tally())
        return pd.Series([part], dtype=object)

    def _pairs(self, entries: pa.Table, table: int, schema: pa.Schema) -> Iterator[pa.Table]:
        entries, bucket_numbers = _shared_buckets(entries, table)
        if not entries.num_rows:
            return
        data_type = self.codes_schema.field(kinds.DATA).type
        stored = [whole(entries[f"data {field.name}"]) for field in data_type]
        copies = Copies(group_numbers([pa.array(bucket_numbers), *stored]))
        fields = [column.take(copies.firsts) for column in stored]
        if self.header.kind == "text":
            fields = [fields[0].cast(pa.large_string())]
        else:
            fields = [
                bytes_as_lists(column, field.type.value_type)
                for column, field in zip(fields, data_type, strict=True)
            ]
        data = pa.StructArray.from_arrays(fields, [field.name for field in data_type])
        earlier = numbers(
            bytes_as_lists(whole(entries["earlier"]).take(copies.firsts), pa.uint64()).flatten()
        )
        buckets = Buckets(
            self.header.spec,
            self.join.within,
            flsh.as_batch(kinds.as_batch(data, self.header.kind, self.header.length), self.header.spec),
            offsets_of(np.bincount(bucket_numbers[copies.firsts])),
            np.asfortranarray(earlier.reshape(len(data), table)),
        )
        keys = [
            restored(whole(entries[f"key {number}"]), schema.field(number).type)
            for number in range(len(self.header.keys))
        ]

        def groups() -> Iterator[tuple[Array, Array, Array]]:
            # Copies collide everywhere, so they are the first table's.
            if table == 0:
                repeated = np.flatnonzero(copies.sizes > 1)
                yield buckets.verified(repeated, repeated)
            yield from buckets.near_pairs()

        for found in groups():
            stop_if_abandoned()
            for first, second, distances in copies.expand(found, self.join.link_copies):
                stop_if_abandoned()
                yield pa.table(
                    [*(key.take(rows) for rows in (first, second) for key in keys), distances], schema
                )


@dataclass(frozen=True)
class _Source:
    """One of `shares` tasks that take turns at a part's row groups."""

    part: Part
    first_id: int
    share: int
    shares: int


def _as_frame(table: pa.Table) -> pd.DataFrame:
    import pandas as pd

    return table.to_pandas(types_mapper=pd.ArrowDtype, use_threads=False)


def _shared_buckets(entries: pa.Table, table: int) -> tuple[pa.Table, Array]:
    """A table's entries that are not alone in their buckets, by bucket and id; and their buckets, from 0."""
    rows = np.flatnonzero(numbers(entries["table"]) == table)
    keys = numbers(entries["bucket"])[rows]
    # The shuffle's own order varies from run to run.
    order = np.lexsort((numbers(entries["id"])[rows], keys))
    _, sizes = np.unique(keys[order], return_counts=True)
    shared = sizes[sizes > 1]
    return entries.take(rows[order][np.repeat(sizes > 1, sizes)]), np.repeat(np.arange(len(shared)), shared)
