"""Writes the inputs of the jobs into a folder. Every build then reads the same files.

usage: inputs.py FOLDER
"""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

# Enough for an index to be tuned on a sample of its items, and few enough for an emulator.
ITEMS = 700
CLUSTERS = 20
WORDS = ["milk", "rye", "bread", "Käse", "tea", "São", "Paulo", "東京", "été", "x1", "naïve", "fox", "dog"]

rng = np.random.default_rng(0)


def clustered(columns: int, items: int = ITEMS) -> NDArray[np.float64]:
    """Rows that have near neighbours, so that hashing has something to find."""
    centers = rng.normal(size=(CLUSTERS, columns))
    return centers[rng.integers(CLUSTERS, size=items)] + 0.3 * rng.normal(size=(items, columns))


def arrays() -> dict[str, NDArray[np.generic]]:
    """One item a row. No length is a whole number of SIMD vectors."""
    place, scale = clustered(1), np.exp(0.3 * clustered(1))
    means, deviations = clustered(2), np.exp(0.3 * clustered(2))
    return {
        "vectors": clustered(21).astype(np.float32),
        "many": clustered(10, items=8000).astype(np.float32),
        "doubles": 1e3 + clustered(67),
        # Small whole numbers repeat items and distances, so the order of ties shows.
        "ties": np.round(clustered(5)),
        "positive": np.exp(clustered(11)),
        "samples": np.exp(0.5 * (place + scale * rng.normal(size=(ITEMS, 37)))),
        "quantiles": np.sort(clustered(5)),
        "grid": np.cumsum(clustered(36), axis=1),
        "clouds": clustered(3)[:, None, :] + rng.normal(size=(ITEMS, 9, 3)),
        "bits": (clustered(75) > 0).astype(np.float32),
        "one_parameter": scale,
        "two_parameters": np.hstack([scale, scale + np.exp(0.3 * place)]),
        # True distances between most models need quadrature, which is slow.
        "few_parameters": np.exp(0.3 * clustered(2, items=40)),
        "three_parameters": 3 + np.exp(0.3 * clustered(3)),
        "mixtures": np.stack([np.exp(clustered(2)), means, deviations], axis=2).reshape(ITEMS, -1),
        "nodes": rng.uniform(0.1, 1, (13, 2)),
    }


def tables() -> dict[str, Iterable[Iterable[object]]]:
    """Long tables and texts, whose items have different lengths."""
    places = clustered(2)
    measurements = [
        (f"item {item}", step / (length - 1), *(places[item] + rng.normal(size=2)), rng.uniform(0.1, 2))
        for item, length in enumerate(rng.integers(2, 20, ITEMS))
        for step in range(length)
    ]
    originals = rng.choice(WORDS, (CLUSTERS, 15))[rng.integers(CLUSTERS, size=ITEMS)]
    texts = np.where(rng.random(originals.shape) < 0.1, rng.choice(WORDS, originals.shape), originals)
    return {
        "long": [("key", "x", "value", "other", "weight"), *measurements],
        "texts": [("key", "text"), *((item, " ".join(words)) for item, words in enumerate(texts))],
    }


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, array in arrays().items():
        np.save(folder / f"{name}.npy", array)
    for name, rows in tables().items():
        (folder / f"{name}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
