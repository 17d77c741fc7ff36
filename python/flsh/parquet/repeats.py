"""Looks for a key that several items have, in bounded memory."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pyarrow as pa

from .arrays import Array, key_hashes
from .layout import Part, open_part
from .storage import Location
from .workers import Workers

#: Of more keys than this, a share chosen by their hashes is compared between parts.
MOST_COMPARED = 1 << 20


def repeated_key(
    folder: Location, parts: Sequence[Part], keys: Sequence[str], workers: Workers
) -> str | None:
    """One such key, in words."""
    one_in = math.ceil(sum(part.rows for part in parts) / MOST_COMPARED)
    samples = workers.map("checking keys", partial(_sample, folder=folder, keys=keys, one_in=one_in), parts)
    repeats = _repeats(np.concatenate(samples))
    if not len(repeats):
        return None
    part = next(part for part, sample in zip(parts, samples, strict=True) if repeats[0] in sample)
    for table in _key_tables(folder, part, keys):
        for row in np.flatnonzero(_hashes(table) == repeats[0]).tolist():
            return ", ".join(f"{name}={table[name][row]}" for name in keys)
    return None


def _key_tables(folder: Location, part: Part, keys: Sequence[str]) -> Iterator[pa.Table]:
    with open_part(folder, part) as reader:
        for group in range(reader.num_row_groups):
            yield reader.read_row_group(group, keys, use_threads=False).select(keys)


def _hashes(keys: pa.Table) -> Array:
    """key_hashes() alone would take null for 0, or for empty text."""
    return key_hashes([*keys.columns, *(column.is_null() for column in keys.columns)])


def _repeats(hashes: Array) -> Array:
    ordered = np.sort(hashes)
    return np.asarray(ordered[1:][ordered[1:] == ordered[:-1]])


def _sample(part: Part, folder: Location, keys: Sequence[str], one_in: int) -> Array:
    """The hashes of the part's share of the keys; or, twice, the hash of a key that repeats within it."""
    found = [_hashes(table) for table in _key_tables(folder, part, keys)]
    hashes = np.concatenate([np.empty(0, np.uint64), *found])
    repeats = _repeats(hashes)
    return np.repeat(repeats[:1], 2) if len(repeats) else hashes[hashes % np.uint64(one_in) == 0]
