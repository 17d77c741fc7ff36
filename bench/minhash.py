"""Times MinHash beside rensa and datasketch, from the same tokens with the same hashes and threads.

datasketch has one thread, so it is timed on a few sets and credited with perfect scaling.
"""

import argparse
import os
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import flsh

HASHES = 128
SETS_CHECKED = 40
# In all the sets of a job: enough that waking a thread does not count.
TOKENS = {"integers": 20_000_000, "strings": 4_000_000}
TOKENS_FOR_DATASKETCH = 100_000


@dataclass
class Contender:
    run: Callable[[], Any]
    as_codes: Callable[[Any], Any] = np.asarray
    time_factor: float = 1


def overlapping_sets(sets: int, size: int) -> NDArray[np.uint64]:
    """Each odd row shares its first half with the row before."""
    tokens = np.random.default_rng(1).integers(2**32, size=(sets, size), dtype=np.uint64)
    tokens[1::2, : size // 2] = tokens[::2, : size // 2]
    return tokens


def contenders(tokens: NDArray[np.uint64], as_strings: bool, threads: int) -> dict[str, Contender]:
    # rensa reads the number of threads as it is imported.
    os.environ["RAYON_NUM_THREADS"] = str(threads)
    from datasketch import MinHash
    from rensa import RMinHash

    few = tokens[: max(TOKENS_FOR_DATASKETCH // tokens.shape[1], SETS_CHECKED)].tolist()
    if as_strings:
        strings = [[f"w{token:x}" for token in row] for row in tokens.tolist()]
        few = [[string.encode() for string in row] for row in strings[: len(few)]]
    offsets = np.arange(0, tokens.size + 1, tokens.shape[1], dtype=np.uint64)

    def by_flsh(permutation: str) -> Contender:
        hasher = flsh.Hasher("jaccard", hashes=HASHES, permutation=permutation, device="cpu", threads=threads)
        return Contender(lambda: hasher.hash(flsh.Sets(strings if as_strings else tokens)))

    def by_rensa() -> Any:
        if as_strings:
            return RMinHash.digest_matrix_from_token_sets(strings, HASHES, 1)
        return RMinHash.digest_matrix_from_flat_token_hashes(tokens.ravel(), offsets, HASHES, 1)

    return {
        "mixer": by_flsh("mixer"),
        "mod-prime": by_flsh("mod-prime"),
        "rensa": Contender(by_rensa, lambda matrix: np.array(matrix.to_rows())),
        "datasketch": Contender(
            lambda: MinHash.bulk(few, num_perm=HASHES, hashfunc=None if as_strings else int),
            lambda sketches: np.array([sketch.hashvalues for sketch in sketches]),
            len(tokens) / len(few) / threads,
        ),
    }


def check_agreement(field: dict[str, Contender]) -> None:
    for name, contender in field.items():
        codes = contender.as_codes(contender.run())
        agreeing = (codes[::2] == codes[1::2]).mean()
        if abs(agreeing - 1 / 3) > 0.04:
            raise SystemExit(f"{name}: {agreeing:.3f} of the codes agree, where a third should")


def median_seconds(field: dict[str, Contender], rounds: int) -> dict[str, float]:
    seconds: dict[str, list[float]] = {name: [] for name in field}
    for _ in range(rounds):
        for name, contender in field.items():
            start = time.perf_counter()
            contender.run()
            seconds[name].append((time.perf_counter() - start) * contender.time_factor)
    return {name: statistics.median(times) for name, times in seconds.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    print(f"MinHash, {HASHES} hashes, {options.threads} threads; ratios are to the mixer's time\n")
    print("| tokens | in a set | mixer, million tokens/s | mod-prime | rensa | datasketch |")
    print("| --- " * 6 + "|")
    for kind, count in TOKENS.items():
        for size in (30, 200, 1000, 10_000):
            tokens = overlapping_sets(count // size // 2 * 2, size)
            check_agreement(contenders(tokens[:SETS_CHECKED], kind == "strings", options.threads))
            seconds = median_seconds(contenders(tokens, kind == "strings", options.threads), options.rounds)
            own = seconds.pop("mixer")
            ratios = " | ".join(f"{other / own:.3g}" for other in seconds.values())
            print(f"| {kind} | {size:,} | {tokens.size / own / 1e6:.0f} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
