"""What the methods of an index return."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
    """What tuning chose and measured, as `flsh info` shows it. A figure that the method lacks is 0."""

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
    unmeasured_changes: int = 0
