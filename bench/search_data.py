"""The benchmark's data, and its true neighbours by NumPy and Faiss alone."""

from dataclasses import dataclass

import faiss
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Ids = NDArray[np.int64]

K = 10


def latencies(count: int, random: np.random.Generator) -> Floats:
    """Lognormal times, 128 an item, of which a share are delayed."""
    items = np.empty((count, 128), np.float32)
    for rows in np.array_split(items, count // 20000 + 1):
        mu, sigma, share, delay = random.uniform([2, 0.1, 0, 0], [4, 0.6, 0.3, 1.5], (len(rows), 4)).T[
            ..., None
        ]
        z = random.standard_normal(rows.shape, np.float32)
        rows[:] = np.exp(mu + sigma * z + delay * (random.random(rows.shape, np.float32) < share))
    return items


def clusters(count: int, queries: int, random: np.random.Generator) -> Floats:
    """40 vectors around each centre, in no order; then queries around the same centres."""
    centers = random.standard_normal((-(-count // 40), 96), np.float32)
    owners = np.concatenate([random.permutation(count) // 40, random.integers(len(centers), size=queries)])
    items = random.standard_normal((count + queries, 96), np.float32)
    items *= 0.27
    items += centers[owners]
    return items


@dataclass
class Workload:
    metric: str
    items: Floats
    queries: Floats
    # Rows whose L2 distance is in proportion to the true one: for W2, the sorted samples.
    true_items: Floats
    true_queries: Floats

    def __post_init__(self) -> None:
        # Faiss shortlists in float32, and float64 decides.
        center = self.true_items[:1000].mean(axis=0)
        _, shortlist = faiss.knn(self.true_queries - center, self.true_items - center, 4 * K)
        self.reach = np.sort(self.distances(shortlist), axis=1)[:, K - 1 : K]

    def distances(self, ids: Ids) -> NDArray[np.float64]:
        gaps = self.true_items[ids].astype(np.float64) - self.true_queries[:, None]
        return np.where(ids < 0, np.inf, np.linalg.norm(gaps, axis=2))

    def recall(self, ids: Ids) -> float:
        """The share of the K true neighbours that are among each row of ids."""
        return float(np.minimum((self.distances(ids) <= self.reach).sum(axis=1), K).mean() / K)


def make_workload(name: str, count: int, queries: int) -> Workload:
    random = np.random.default_rng(1)
    rows = latencies(count + queries, random) if name == "latency" else clusters(count, queries, random)
    true = np.sort(rows, axis=1) if name == "latency" else rows
    return Workload(
        "w2" if name == "latency" else "l2", rows[:count], rows[count:], true[:count], true[count:]
    )
