"""Finds the near pairs among items that share a table's key.

A pair belongs to the first table in which it collides, so no later step has to remove repeats.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

import flsh

from .arrays import Array, offsets_of

#: Two arrays of rows, and their distances.
Pairs: TypeAlias = tuple[Array, Array, Array]

PAIRS_AT_ONCE = 1 << 18
#: A larger bucket gets an index, which rules out most of its pairs unseen.
LARGEST_PLAIN_BUCKET = 12


@dataclass(frozen=True)
class Buckets:
    """The distinct items of one hash table, sorted by bucket."""

    spec: flsh.Spec
    within: float
    items: flsh.Batch
    bounds: Array
    #: Each item's keys in the tables before this one.
    earlier_keys: Array

    def near_pairs(self) -> Iterator[Pairs]:
        starts, sizes = self.bounds[:-1], np.diff(self.bounds)
        for size in range(2, min(sizes.max(), LARGEST_PLAIN_BUCKET) + 1):
            yield from self._compare_all(starts[sizes == size], size)
        for bucket in np.flatnonzero(sizes > LARGEST_PLAIN_BUCKET):
            yield from self._search(int(self.bounds[bucket]), int(self.bounds[bucket + 1]))

    def verified(self, first: Array, second: Array) -> Pairs:
        distances = flsh.distance(self.spec, self.items, self.items, first, second, threads=1)
        is_near = distances <= self.within
        return first[is_near], second[is_near], distances[is_near]

    def _new(self, first: Array, second: Array) -> Array:
        """The places of the pairs that met in no earlier table."""
        places = np.flatnonzero(first < second)
        for keys in self.earlier_keys.T:
            places = places[keys[first[places]] != keys[second[places]]]
        return places

    def _compare_all(self, starts: Array, size: int) -> Iterator[Pairs]:
        in_bucket = np.triu_indices(size, 1)
        step = max(1, PAIRS_AT_ONCE // len(in_bucket[0]))
        for at in range(0, len(starts), step):
            first, second = ((starts[at : at + step, None] + rows).ravel() for rows in in_bucket)
            new = self._new(first, second)
            yield self.verified(first[new], second[new])

    def _search(self, start: int, stop: int) -> Iterator[Pairs]:
        keys = self.earlier_keys[start:stop]
        # A clump of nearly equal items meets in every table, and is searched in the first.
        if (keys == keys[0]).all(axis=0).any():
            return
        spec = self.spec.replace(key_size=0)
        index = flsh.Index.build(
            self.items[start:stop], spec, method="scan", recall=1, device="cpu", threads=1
        )
        step = max(8, 4 * PAIRS_AT_ONCE // (stop - start))
        for at in range(0, stop - start, step):
            ids = np.arange(at, min(at + step, stop - start))
            found = index.search_within_by_id(ids, self.within, exact=True)
            first, second = start + np.repeat(ids, np.diff(found.offsets)), start + found.ids
            new = self._new(first, second)
            yield first[new], second[new], found.distances[new]


class Copies:
    """Groups of identical items. Only the first of each is compared with others."""

    def __init__(self, groups: Array) -> None:
        self.sizes = np.bincount(groups)
        self._members = np.argsort(groups, kind="stable")
        self._starts = offsets_of(self.sizes)[:-1]
        self.firsts = self._members[self._starts]

    def expand(self, pairs: Pairs, link_only: bool) -> Iterator[Pairs]:
        """From pairs of groups to pairs of rows. A group paired with itself gives the pairs within it."""
        left, right, distances = pairs
        is_own = left == right
        left_sizes = np.ones_like(left) if link_only else self.sizes[left]
        right_sizes = np.where(is_own | (not link_only), self.sizes[right], 1)
        offsets = offsets_of(left_sizes * right_sizes)
        for at in range(0, offsets[-1], PAIRS_AT_ONCE):
            places = np.arange(at, min(at + PAIRS_AT_ONCE, offsets[-1]))
            pair = np.searchsorted(offsets, places, side="right") - 1
            i, j = np.divmod(places - offsets[pair], right_sizes[pair])
            is_wanted = ~is_own[pair] | (i < j)
            pair, i, j = pair[is_wanted], i[is_wanted], j[is_wanted]
            first, second = (
                self._members[self._starts[left[pair]] + i],
                self._members[self._starts[right[pair]] + j],
            )
            yield np.minimum(first, second), np.maximum(first, second), distances[pair]
