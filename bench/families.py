"""Times the families of vectors beside sign codes, and measures how much super-bit lowers the variance."""

import statistics
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

import flsh

THREADS = 2
ROUNDS = 9
SEEDS = 4000
JOBS: dict[str, tuple[str, dict[str, Any]]] = {
    "sign": ("cosine", {}),
    "super-bit": ("cosine", {"family": "super-bit"}),
    "sparse, density 1/3": ("cosine", {"family": "sparse"}),
    "sparse, density 1/10": ("cosine", {"family": "sparse", "density": 0.1}),
    "sparse, density 1/30": ("cosine", {"family": "sparse", "density": 1 / 30}),
    "asymmetric": ("inner-product", {}),
    "cross-polytope, 32 hashes": ("cosine", {"family": "cross-polytope", "hashes": 32}),
    "clustering, 1 hash of 256 clusters": ("l2", {"family": "clustering", "hashes": 1, "clusters": 256}),
}


def median_seconds(vectors: NDArray[np.float32]) -> dict[str, float]:
    hashers = {
        name: flsh.Hasher.fit(vectors, metric, device="cpu", threads=THREADS, **fields)
        for name, (metric, fields) in JOBS.items()
    }
    seconds: dict[str, list[float]] = {name: [] for name in JOBS}
    for _ in range(ROUNDS):
        for name, hasher in hashers.items():
            start = time.perf_counter()
            hasher.hash(vectors)
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(times) for name, times in seconds.items()}


def variance_of_agreement(family: str, degrees: float) -> float:
    pair = np.zeros((2, 64))
    pair[:, :2] = [[1, 0], [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]]
    hashers = (
        flsh.Hasher("cosine", family=family, hashes=64, seed=seed, device="cpu") for seed in range(SEEDS)
    )
    return float(np.var([np.bitwise_count(np.bitwise_xor(*hasher.hash(pair))).sum() for hasher in hashers]))


def main() -> None:
    random = np.random.default_rng(1)
    for items, dim in ((300_000, 64), (20_000, 1024)):
        seconds = median_seconds(random.standard_normal((items, dim), dtype=np.float32))
        print(f"{items:,} vectors of {dim} coordinates, 256 hashes unless stated; speed over sign codes'")
        for name, own in seconds.items():
            print(f"  {name:36}{1e3 * own:7.1f} ms{seconds['sign'] / own:7.2f}")
    for degrees in (20, 45, 90):
        ratio = variance_of_agreement("super-bit", degrees) / variance_of_agreement("sign", degrees)
        print(f"at {degrees} degrees, super-bit has {ratio:.2f} of sign codes' variance")


if __name__ == "__main__":
    main()
