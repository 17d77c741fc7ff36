"""Hashes tables of items into the rows of a part."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa

import flsh
from flsh._fitting import check_rounding

from . import kinds
from .arrays import numbers
from .items import BAD_ROWS, FILE_ROW, MISSING, entry_counts
from .layout import MOST_NAMED, Tally
from .selection import CODES, Selection
from .storage import Location
from .workers import shared_hasher


@dataclass(frozen=True)
class Encoder:
    spec: flsh.Spec
    selection: Selection
    role: Literal["item", "query"]
    least_entries: int
    keep_items: bool
    device: str
    threads: int
    #: The most bytes of codes, and of items, in a row group.
    step: int

    @property
    def schema(self) -> pa.Schema:
        codes = pa.list_(pa.from_numpy_dtype(self.spec.code_dtype), self.spec.code_columns)
        data = [(kinds.DATA, self.selection.data_type)] if self.keep_items else []
        return pa.schema([*self.selection.key_fields, (CODES, codes), *data])

    def encode(self, tables: Iterable[pa.Table], tally: Tally, file: Location | None) -> Iterator[pa.Table]:
        """`file` is where the items came from, if each was a row of it."""
        code_bytes = self.spec.code_columns * np.dtype(self.spec.code_dtype).itemsize
        may_round = self.spec.width != 0
        for items in tables:
            rows = max(1, self.step // max(code_bytes, items.nbytes // items.num_rows))
            for first in range(0, items.num_rows, rows):
                some = self._without_small(items.slice(first, rows), tally)
                if not some.num_rows:
                    continue
                batch = kinds.as_batch(some[kinds.DATA], self.selection.kind, self.selection.length)
                if may_round:
                    # A hasher checks only its first items, and this process's may have served another run.
                    may_round = not check_rounding(self.spec, batch._on_host())
                yield self._hash(some, batch, tally, file)

    def _name(self, items: pa.Table, row: int) -> str:
        return ", ".join(f"{key.name}={items[key.name][row]}" for key in self.selection.key_fields)

    def _without_small(self, items: pa.Table, tally: Tally) -> pa.Table:
        bad_rows = numbers(items[BAD_ROWS])
        counts = entry_counts(items, self.selection, self.least_entries)
        is_small = counts < self.least_entries

        def reason(row: int) -> str:
            if counts[row]:
                return f"it has {counts[row]} of the {self.least_entries} entries that it needs"
            return "it has only bad rows" if bad_rows[row] else "it has no values"

        small = np.flatnonzero(is_small)
        names = [f"{self._name(items, row)}: {reason(row)}" for row in small[:MOST_NAMED].tolist()]
        tally.add(Tally(int(numbers(items[MISSING]).sum()), int(bad_rows.sum()), len(small), names))
        return items.filter(~is_small) if len(small) else items

    def _hash(self, items: pa.Table, batch: flsh.Batch, tally: Tally, file: Location | None) -> pa.Table:
        hasher = shared_hasher(self.spec, self.device, self.threads)
        status = np.empty(items.num_rows, np.uint8)
        codes = np.asarray(hasher.hash(batch, status=status, role=self.role))

        def reason(row: int) -> str:
            return hasher.explain(batch, row, flsh.RowStatus(status[row]))

        # Blank text proves empty only here.
        faults = np.flatnonzero((status != flsh.RowStatus.ok) & (status != flsh.RowStatus.empty))
        if len(faults) and not self.selection.skip_bad:
            row = int(faults[0])
            place = f"item {self._name(items, row)}"
            if file:
                place = f"{file}, row {items[FILE_ROW][row]}" + (f" ({place})" if self.selection.keys else "")
            raise flsh.DataError(f"{place}: {reason(row)}")
        skipped = np.flatnonzero(status)
        if len(skipped):
            names = [f"{self._name(items, row)}: {reason(row)}" for row in skipped[:MOST_NAMED].tolist()]
            tally.add(Tally(skipped_items=len(skipped), skipped=names))
            items, codes = items.filter(status == 0), codes[status == 0]
        items = items.append_column(
            CODES, pa.FixedSizeListArray.from_arrays(codes.reshape(-1), codes.shape[1])
        )
        return items.select(self.schema.names)
