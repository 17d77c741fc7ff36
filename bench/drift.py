"""Recall, and its report, as random changes are made to an index. Run it as `./dev bench drift`."""

import argparse
import pickle
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import flsh

K = 10
QUERIES = 500
DIM = 32
Rows = NDArray[np.float64]


@dataclass
class Source:
    """Vectors around centres. With a spread of 2 they have no clusters to speak of."""

    centers: Rows
    spread: float = 0.27
    scale: float = 1
    place: float = 0

    def draw(self, random: np.random.Generator, count: int) -> Rows:
        near = self.centers[random.integers(len(self.centers), size=count)]
        return self.place + self.scale * (near + self.spread * random.normal(size=(count, DIM)))


def squared_lengths(queries: Rows, items: Rows) -> Rows:
    return np.asarray((items**2).sum(1) - 2 * queries @ items.T)


def angles(queries: Rows, items: Rows) -> Rows:
    return np.asarray(-queries @ (items / np.linalg.norm(items, axis=1, keepdims=True)).T)


#: For each metric, figures that put the items in the order of their distances from each query.
ORDERS: dict[str, Callable[[Rows, Rows], Rows]] = {
    "l2": squared_lengths,
    "cosine": angles,
    "inner-product": lambda queries, items: -queries @ items.T,
}


class Trial:
    """An index, beside a plain list of its items and of where each came from."""

    def __init__(self, metric: str, count: int, seed: int, **options: Any) -> None:
        self.order, self.random = ORDERS[metric], np.random.default_rng(seed)
        self.sources = [Source(self.random.normal(size=(count // 40, DIM)))]
        self.items = self.sources[0].draw(self.random, count)
        self.source_of, self.is_present = np.zeros(count, int), np.ones(count, bool)
        self.index = flsh.Index.build(self.items, metric, device="cpu", **options)

    def add(self, count: int, at_once: int) -> None:
        pick = self.random.choice
        centers = self.random.normal(size=(count // 40 + 1, DIM))
        self.sources.append(
            Source(centers, pick([0.05, 0.27, 2]), pick([0.02, 0.5, 1, 2, 40]), pick([0, 0, 10]))
        )
        items = self.sources[-1].draw(self.random, count)
        for first in range(0, count, at_once):
            self.index.add(items[first : first + at_once])
        self.items = np.vstack([self.items, items])
        self.source_of = np.append(self.source_of, np.full(count, len(self.sources) - 1))
        self.is_present = np.append(self.is_present, np.ones(count, bool))

    def remove(self, count: int, at_once: int) -> None:
        """Removes either the oldest items or any."""
        ids = np.flatnonzero(self.is_present)
        ids = (ids if self.random.integers(2) else self.random.permutation(ids))[:count]
        for first in range(0, count, at_once):
            self.index.remove(ids[first : first + at_once])
        self.is_present[ids] = False

    def recall(self, sources: NDArray[np.int64]) -> float:
        """By brute force, on a new query from each of these sources."""
        queries = np.vstack([self.sources[source].draw(self.random, 1) for source in sources])
        order = self.order(queries, self.items)
        order[:, ~self.is_present] = np.inf
        last = np.partition(order, K - 1, axis=1)[:, K - 1 : K]
        return float((np.take_along_axis(order, self.index.search(queries, K)[1], axis=1) <= last).mean())


def run(trial: Trial, steps: int) -> tuple[float, float, float, float]:
    """The least recall overall and of the newest items, the report's worst error, and seconds a change."""
    random, usual = trial.random, len(trial.index)
    overall, newest, errors = [], [1.0], []
    seconds, changes = 0.0, 0
    for _ in range(steps):
        size, at_once = len(trial.index), int(random.choice([5, 100, usual]))
        is_adding = size < usual / 2 or (size < 1.5 * usual and random.integers(3) > 0)
        count = int(
            usual * 10 ** random.uniform(-1.7, -0.2) if is_adding else size * random.uniform(0.05, 0.8)
        )
        start = time.process_time()
        (trial.add if is_adding else trial.remove)(count, at_once)
        seconds, changes = seconds + time.process_time() - start, changes + count
        if random.integers(2):
            trial.index = pickle.loads(pickle.dumps(trial.index))
        if is_adding:
            newest.append(trial.recall(np.full(QUERIES, len(trial.sources) - 1)))
        overall.append(trial.recall(random.choice(trial.source_of[trial.is_present], QUERIES)))
        errors.append(abs(trial.index.info().measured_recall - overall[-1]))
    return min(overall), min(newest), max(errors), seconds / changes


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench drift", description=__doc__)
    parser.add_argument("--items", type=int, default=40_000)
    parser.add_argument("--steps", type=int, default=8)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--metrics", nargs="+", choices=ORDERS, default=["l2"])
    asked = parser.parse_args()
    print(f"{'':24}{'least recall':>13}{'of newest':>11}{'info is off':>13}{'µs a change':>13}")
    for metric in asked.metrics:
        for number, method in enumerate(("auto", "forest", "tables", "hamming")):
            seeds = range(number * asked.seeds, (number + 1) * asked.seeds)
            overall, newest, errors, seconds = np.transpose(
                [run(Trial(metric, asked.items, seed, method=method), asked.steps) for seed in seeds]
            )
            print(
                f"{f'{metric}, {method}':24}{overall.min():13.3f}{newest.min():11.3f}{errors.max():13.3f}"
                f"{1e6 * seconds.mean():13.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
