"""Prints what the GPU's kernels execute and move for one item, and the speeds that those counts suggest.

usage: gpu_traffic.py BUILD_FOLDER

The counts are the simulator's. The speeds are estimates, not measurements.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

ITEMS = 16384
COUNTERS = ("bytes_moved", "bytes_requested", "instructions", "fp64_instructions")
# Published peaks: GB/s, then FP32 and FP64 GFLOPS.
PEAKS = {"T4": (320, 8100, 250), "A100": (2039, 19500, 9700), "H100": (3350, 66900, 33500)}
FLOPS_IN_WARP_INSTRUCTION = 64

Counts = dict[str, float]


def latencies(random: np.random.Generator) -> NDArray[np.float64]:
    mu, sigma, share, delay = random.uniform([2, 0.1, 0, 0], [4, 0.6, 0.3, 1.5], (ITEMS, 4)).T[:, :, None]
    is_slow = random.uniform(size=(ITEMS, 128)) < share
    return np.asarray(np.exp(mu + sigma * random.normal(size=(ITEMS, 128)) + delay * is_slow))


def count_for_item(build: Path, values: NDArray[np.float64], options: str) -> dict[str, Counts]:
    """By kernel, without those that only set up."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.save(folder / "x.npy", values.astype(np.float32))
        simulator = [str(build / "gpusim/gpusim"), "--report", "report.json"]
        job = [str(build / "bin/flsh"), "hash", "x.npy", "-o", "codes.npy", "--device", "cuda"]
        subprocess.run([*simulator, *job, *options.split()], cwd=folder, check=True, capture_output=True)
        report = json.loads((folder / "report.json").read_text())
    named = (
        (re.search(r"^cublas$|(embed|encode|transform)_\w+", kernel["kernel"]), kernel) for kernel in report
    )
    return {match[0]: {key: kernel[key] / ITEMS for key in COUNTERS} for match, kernel in named if match}


def nanoseconds(counts: Counts, gpu: str) -> float:
    """The longest of a kernel's times at peak bandwidth and at peak arithmetic, with no help from L2."""
    bandwidth, fp32, fp64 = PEAKS[gpu]
    arithmetic = max(counts["instructions"] / fp32, counts["fp64_instructions"] / fp64)
    return max(counts["bytes_moved"] / bandwidth, FLOPS_IN_WARP_INSTRUCTION * arithmetic)


def main(build: Path) -> None:
    random = np.random.default_rng(1)
    vectors = random.normal(size=(ITEMS, 64))
    jobs = {
        "vectors, floor": (vectors, "--width 4"),
        "vectors, sign": (vectors, "--metric cosine"),
        "128 samples": (latencies(random), "--metric w2"),
        "normals": (random.uniform([-1, 0], 1, (ITEMS, 2)), "--kind normal"),
        "Chebyshev": (vectors, "--kind grid-values --embedding chebyshev --width 0.5"),
    }
    for name, (values, options) in jobs.items():
        kernels = count_for_item(build, values, options)
        speeds = (
            f"{gpu} {1e3 / sum(nanoseconds(counts, gpu) for counts in kernels.values()):.0f}" for gpu in PEAKS
        )
        print(f"{name}; estimated million items/s: {', '.join(speeds)}")
        for kernel, counts in kernels.items():
            print(f"  {kernel:20}", *(f"{key} {value:<6.0f}" for key, value in counts.items()))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
