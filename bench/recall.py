"""Recall and items ranked for the other families, against NumPy. Run it as `./dev bench recall`."""

import argparse
from typing import Any

import numpy as np
from numpy.typing import NDArray
from search_data import Floats, K, clusters

import flsh

QUERIES = 500


def report(name: str, index: flsh.Index, queries: Floats, distances: NDArray[np.float64]) -> None:
    reach = np.partition(distances, K - 1, axis=1)[:, K - 1 : K]
    recall = (np.take_along_axis(distances, index.search(queries, K)[1], axis=1) <= reach).mean()
    info = index.info()
    print(
        f"{name:32}{info.method:9}{recall:7.3f}{info.ranked:9.0f}{info.key_size:4}{info.tables:4}{info.probes:7}",
        flush=True,
    )


def report_methods(name: str, metric: str, rows: Floats, distances: NDArray[np.float64]) -> None:
    for method in ("auto", "forest", "tables", "hamming"):
        index = flsh.Index.build(rows[:-QUERIES], metric, method=method, device="cpu")
        report(f"{name}, {method}", index, rows[-QUERIES:], distances)


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench recall", description=__doc__)
    parser.add_argument("--items", type=int, default=100_000)
    count = parser.parse_args().items
    random = np.random.default_rng(1)
    print(f"{'':32}{'method':9}{'recall':>7}{'ranked':>9}{'K':>4}{'L':>4}{'probes':>7}")

    rows = random.standard_normal((count + QUERIES, 32))
    rows *= random.lognormal(0, 0.5, (len(rows), 1)) / np.linalg.norm(rows, axis=1, keepdims=True)
    stored = rows.astype(np.float32)
    rows = stored.astype(np.float64)
    report_methods("lognormal norms", "inner-product", stored, -rows[count:] @ rows[:count].T)

    stored = random.dirichlet(np.ones(32), count + QUERIES).astype(np.float32)
    rows = stored / stored.sum(axis=1, keepdims=True, dtype=np.float64)
    report_methods("Dirichlet rows", "kl", stored, -rows[count:] @ np.log(rows[:count]).T)

    stored = clusters(count, QUERIES, random)
    stored += 0.5 * random.standard_normal(stored.shape, np.float32)
    rows = stored / np.linalg.norm(stored.astype(np.float64), axis=1, keepdims=True)
    distances = -rows[count:] @ rows[:count].T
    # 96 coordinates give a cross-polytope 256 corners, so both have 2^16 buckets a table.
    for family, key_size in (("sign", 16), ("cross-polytope", 2)):
        settings: dict[str, Any] = {"family": family, "key_size": key_size, "tables": 8}
        index = flsh.Index.build(stored[:count], "cosine", method="tables", device="cpu", **settings)
        report(f"clusters, {family}", index, stored[count:], distances)


if __name__ == "__main__":
    main()
