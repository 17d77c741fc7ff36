"""Prints what the GPU's kernels execute and move for one item, and the speeds that those counts suggest.

usage: gpu_traffic.py BUILD_FOLDER

The counts are the simulator's. The speeds are estimates, not measurements.
"""

import json
import math
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

ITEMS = 16384
DIM = 64
HASHES = 256
SAMPLES = 128
LANES = 32
COUNTERS = ("bytes_moved", "instructions", "fp64_instructions")
# Published peaks: GB/s, then FP32 and FP64 GFLOPS.
PEAKS = {
    "T4": (320, 8100, 250),
    "L4": (300, 30300, 470),
    "RTX 4090": (1008, 82600, 1290),
    "A100 80 GB": (2039, 19500, 9700),
    "H100 SXM": (3350, 66900, 33500),
}

Counts = dict[str, float]


@dataclass
class Job:
    values: NDArray[np.float64]
    options: str
    embedding_steps: float
    """The comparisons and multiply-adds that its embedding needs."""
    code_bytes: int = 4 * HASHES

    def least_bytes(self) -> int:
        return int(4 * self.values.shape[1] + self.code_bytes)

    def least_instructions(self) -> float:
        """With every lane busy, and one step to turn a sum into a code."""
        return (self.embedding_steps + DIM * HASHES + HASHES) / LANES


def jobs() -> dict[str, Job]:
    """The workloads of `flsh bench`."""
    random = np.random.default_rng(1)
    vectors = random.normal(size=(ITEMS, DIM))
    mu, sigma, share, delay = random.uniform([2, 0.1, 0, 0], [4, 0.6, 0.3, 1.5], (ITEMS, 4)).T[:, :, None]
    is_slow = random.uniform(size=(ITEMS, SAMPLES)) < share
    latencies = np.exp(mu + sigma * random.normal(size=(ITEMS, SAMPLES)) + delay * is_slow)
    sorting = math.log2(math.factorial(SAMPLES))
    on_grid = "--kind grid-values --domain 0:1 --width 0.5 --embedding"
    return {
        "vectors": Job(vectors, "--width 4", 0),
        "vectors, cosine": Job(vectors, "--metric cosine", 0, HASHES // 8),
        "samples": Job(latencies, "--metric w2", sorting + SAMPLES + DIM),
        "normal": Job(random.uniform([-1, 0], 1, (ITEMS, 2)), "--kind normal", DIM),
        "sobol": Job(vectors, f"{on_grid} sobol", DIM),
        "chebyshev": Job(vectors, f"{on_grid} chebyshev", DIM + DIM * DIM),
    }


def count_for_item(build: Path, job: Job) -> dict[str, Counts]:
    """By kernel, without those that only set up."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.save(folder / "x.npy", job.values.astype(np.float32))
        simulator = [str(build / "gpusim/gpusim"), "--report", "report.json"]
        command = [str(build / "bin/flsh"), "hash", "x.npy", "-o", "codes.npy", "--device", "cuda"]
        subprocess.run(
            [*simulator, *command, *job.options.split()], cwd=folder, check=True, capture_output=True
        )
        report = json.loads((folder / "report.json").read_text())
    named = (
        (re.search(r"^cublas$|(embed|encode|transform)_\w+", kernel["kernel"]), kernel) for kernel in report
    )
    return {match[0]: {key: kernel[key] / ITEMS for key in COUNTERS} for match, kernel in named if match}


def speeds(job: Job, kernels: list[Counts], gpu: str) -> str:
    """In million items a second: with no help from L2, and with all between kernels kept there."""
    bandwidth, fp32, fp64 = PEAKS[gpu]
    computing = [2 * LANES * max(k["instructions"] / fp32, k["fp64_instructions"] / fp64) for k in kernels]
    uncached = sum(max(own, k["bytes_moved"] / bandwidth) for own, k in zip(computing, kernels, strict=True))
    cached = max(sum(computing), job.least_bytes() / bandwidth)
    return f"{1e3 / uncached:,.0f} to {1e3 / cached:,.0f}"


def main(build: Path) -> None:
    counted = {name: (job, count_for_item(build, job)) for name, job in jobs().items()}
    print("| workload | bytes | the least | instructions | the least | of which FP64 |")
    for name, (job, kernels) in counted.items():
        moved, instructions, fp64 = (sum(k[key] for k in kernels.values()) for key in COUNTERS)
        figures = (moved, job.least_bytes(), instructions, job.least_instructions(), fp64)
        print(f"| {name} |", *(f"{figure:,.0f} |" for figure in figures))
    print("\n| estimated million items/s |", *(f"{gpu} |" for gpu in PEAKS))
    for name, (job, kernels) in counted.items():
        print(f"| {name} |", *(f"{speeds(job, list(kernels.values()), gpu)} |" for gpu in PEAKS))
    for name, (_, kernels) in counted.items():
        print(f"\n{name}")
        for kernel, counts in kernels.items():
            print(f"  {kernel:22}", *(f"{key} {value:<6.0f}" for key, value in counts.items()))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
