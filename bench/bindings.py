"""What a call from Python costs beside the same call in C++, on the same arrays in one process."""

import argparse
import ctypes
import statistics
import timeit
from ctypes import c_char_p, c_double, c_int, c_int64, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import flsh

THREADS = 2

bridge = ctypes.CDLL(str(Path(flsh.__file__).parent / "lib/libflsh_hash_bridge.so"))
bridge.bridge_plan.argtypes, bridge.bridge_plan.restype = (c_char_p, c_int), c_void_p
bridge.bridge_hash.argtypes = (c_void_p, c_void_p, c_void_p, c_int64, c_int64, c_void_p, c_int64)
bridge.bridge_hash.restype = c_double


def compare(
    job: str, spec: flsh.Spec, values: NDArray[Any], offsets: NDArray[Any] | None, rounds: int
) -> None:
    """A large job writes into an array that both reuse. For one item, Python also allocates its result."""
    rows, columns = values.shape
    calls = 1 if rows > 1 else 5000
    hasher = flsh.Hasher(spec, device="cpu", threads=THREADS)
    plan = bridge.bridge_plan(spec.to_json().encode(), THREADS)

    def items() -> Any:
        return values if offsets is None else flsh.Samples(values.ravel(), offsets)

    def in_cpp() -> float:
        bounds = None if offsets is None else offsets.ctypes.data
        return float(
            bridge.bridge_hash(plan, values.ctypes.data, bounds, rows, columns, out.ctypes.data, calls)
        )

    def in_python() -> float:
        return (
            timeit.timeit(lambda: hasher.hash(items(), out=out if rows > 1 else None), number=calls) / calls
        )

    out = np.zeros((rows, spec.code_columns), spec.code_dtype)
    in_cpp()
    if not np.array_equal(out, hasher.hash(items())):
        raise SystemExit(f"{job}: the codes differ")
    times = [(in_cpp(), in_python()) if turn % 2 else (in_python(), in_cpp())[::-1] for turn in range(rounds)]
    unit, scale = ("ms", 1e3) if rows > 1 else ("µs", 1e6)
    cpp, python = (f"{scale * statistics.median(side):.1f} {unit}" for side in zip(*times, strict=True))
    ratio = statistics.median(ours / theirs for theirs, ours in times)
    print(f"| {rows:,} | {job} | {cpp} | {python} | {ratio:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=1_000_000)
    parser.add_argument("--rounds", type=int, default=15)
    options = parser.parse_args()
    rng = np.random.default_rng(0)
    samples = rng.standard_normal((options.items, 128), np.float32)
    vectors = np.ascontiguousarray(samples[:, :64])
    offsets = np.cumsum([0, *rng.integers(32, 129, options.items)], dtype=np.int32)
    w2 = flsh.Spec("w2", width=1)
    jobs = {
        "64 coordinates to sign codes": (flsh.Spec("cosine"), vectors),
        "64 coordinates to floor codes": (flsh.Spec("l2", width=16), vectors),
        "128 samples to W2 codes": (w2, samples),
    }
    print("| items | job | C++ | Python | ratio |\n| --- | --- | --- | --- | --- |")
    for job, (spec, values) in jobs.items():
        compare(job, spec, values, None, options.rounds)
    compare("32 to 128 samples to W2 codes", w2, samples, offsets, options.rounds)
    for job, (spec, values) in jobs.items():
        compare(job, spec, values[:1], None, options.rounds)


if __name__ == "__main__":
    main()
