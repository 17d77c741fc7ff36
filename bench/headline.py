"""Times the five main jobs of hashing beside their peers. Run it as `./dev bench headline`."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import faiss
import matplotlib.pyplot as plt
import numpy as np
from search_data import Floats, latencies
from threadpoolctl import threadpool_info, threadpool_limits

import flsh

THREADS = 2
HASHES = 256
ITEMS = 1_000_000
SAMPLES = 128
CSV_ROWS = 20_000_000
PROGRAMS = Path(flsh.__file__).parent / "bin"

# Polars reads this as it is imported.
os.environ["POLARS_MAX_THREADS"] = str(THREADS)
import polars as pl  # noqa: E402

Work = Callable[[], object]


class Row(NamedTuple):
    job: str
    baseline: str
    target: float
    seconds: float
    baseline_seconds: float

    @property
    def ratio(self) -> float:
        return self.baseline_seconds / self.seconds


def seconds_of(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(ours: Work, theirs: Work, rounds: int) -> tuple[float, float]:
    """Median times. Taking turns lets whatever else disturbs the machine meet both."""
    times = [(seconds_of(ours), seconds_of(theirs)) for _ in range(rounds)]
    return statistics.median(t[0] for t in times), statistics.median(t[1] for t in times)


def fastest(choices: list[Work]) -> Work:
    return min(choices, key=lambda work: min(seconds_of(work) for _ in range(2)))


def beside_sgemm() -> list[Row]:
    command = [
        str(PROGRAMS / "flsh_bench"),
        "--benchmark_filter=main/(sign|floor)",
        "--benchmark_format=json",
    ]
    report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    print("SGEMM:", report["context"]["baseline"])
    return [
        Row(
            job,
            "OpenBLAS SGEMM, no codes",
            target,
            run["median_seconds"],
            run["median_seconds"] * run["times_baseline"],
        )
        for (job, target), run in zip(
            [("sign codes", 1.4), ("floor codes", 1.1)], report["benchmarks"], strict=True
        )
    ]


def beside_faiss() -> list[Row]:
    vectors = np.random.default_rng(1).standard_normal((ITEMS, 64), np.float32)
    codes = np.zeros((ITEMS, HASHES // 8), np.uint8)
    hasher = flsh.Hasher("cosine", hashes=HASHES, device="cpu", threads=THREADS)
    index = faiss.IndexLSH(64, HASHES, True, False)

    def encode(rows: int) -> None:
        for first in range(0, ITEMS, rows):
            index.sa_encode(vectors[first : first + rows], codes[first : first + rows])

    def encode_in_threads(rows: int) -> None:
        def run(first: int) -> None:
            faiss.omp_set_num_threads(1)
            index.sa_encode(vectors[first : first + rows], codes[first : first + rows])

        with threadpool_limits(1), ThreadPoolExecutor(THREADS) as pool:
            list(pool.map(run, range(0, ITEMS, rows)))

    ours = partial(hasher.hash, vectors, out=codes)
    tiled = fastest([partial(way, rows) for way in (encode, encode_in_threads) for rows in (1000, 8000)])
    return [
        Row("sign codes", "Faiss sa_encode, one call", 6, *in_turns(ours, partial(encode, ITEMS), 3)),
        Row("sign codes", "Faiss sa_encode, on tiles", 6, *in_turns(ours, tiled, 5)),
    ]


class NumpyPipeline:
    """W2 codes of the same shape as flsh's, in float32 and so not exact."""

    def __init__(self, spec: flsh.Spec, trial: Floats) -> None:
        random = np.random.default_rng(2)
        self.cells = np.repeat(np.eye(spec.dim, dtype=np.float32), SAMPLES // spec.dim, axis=0)
        self.weights = random.standard_normal((spec.dim, HASHES), np.float32) / np.float32(spec.width)
        self.offsets = random.random(HASHES, np.float32)
        out = np.zeros((len(trial), HASHES), np.int32)
        times = {}
        for self.tile_rows in (128, 256, 512, 1024, 4096):
            times[self.tile_rows] = min(seconds_of(partial(self.hash, trial, out)) for _ in range(3))
        self.tile_rows = min(times, key=lambda rows: times[rows])

    def hash(self, samples: Floats, out: np.typing.NDArray[np.int32]) -> None:
        def run(start: int) -> None:
            for first in range(start * self.tile_rows, len(samples), THREADS * self.tile_rows):
                rows = slice(first, first + self.tile_rows)
                sums = np.sort(samples[rows], axis=1) @ self.cells @ self.weights
                sums += self.offsets
                out[rows] = np.floor(sums, out=sums)

        with threadpool_limits(1), ThreadPoolExecutor(THREADS) as pool:
            list(pool.map(run, range(THREADS)))


def beside_polars(samples: Floats, spec: flsh.Spec, pipeline: NumpyPipeline, is_scattered: bool) -> Row:
    """Each key's rows are together, or the keys take turns as in a log. Both sides write and flush a file."""
    keys = np.broadcast_to(np.arange(len(samples))[:, None], samples.shape)
    order = (lambda table: table.T.ravel()) if is_scattered else np.ravel
    with tempfile.TemporaryDirectory() as name:
        table, output, spec_file = (Path(name, file) for file in ("times.csv", "codes.npy", "spec.json"))
        pl.DataFrame({"host": order(keys), "ms": order(samples)}).with_columns(
            host=pl.format("host-{}", "host")
        ).write_csv(table, float_precision=3)
        spec_file.write_text(spec.to_json())
        options = ["--by", "host", "--value", "ms", "--device", "cpu", "--threads", str(THREADS)]
        command = [PROGRAMS / "flsh", "hash", table, *options, "--spec", spec_file, "-o", output]

        def theirs(engine: Literal["in-memory", "streaming"]) -> None:
            rows = pl.scan_csv(table, schema={"host": pl.String, "ms": pl.Float32})
            groups = rows.group_by("host").agg("ms").collect(engine=engine)
            codes = np.empty((len(groups), HASHES), np.int32)
            pipeline.hash(groups["ms"].list.to_array(SAMPLES).to_numpy(), codes)
            groups.select("host").write_csv(Path(name, "keys.csv"))
            with Path(name, "theirs.npy").open("wb") as file:
                np.save(file, codes)
                os.fsync(file.fileno())

        best = fastest([partial(theirs, "in-memory"), partial(theirs, "streaming")])
        times = in_turns(partial(subprocess.run, command, check=True, capture_output=True), best, 3)
        assert np.load(output, mmap_mode="r").shape == (len(samples), HASHES)
    return Row(
        f"long CSV, keys {'scattered' if is_scattered else 'together'}", "Polars, then NumPy", 1.5, *times
    )


def beside_numpy_and_polars() -> list[Row]:
    samples = latencies(ITEMS, np.random.default_rng(1))
    hasher = flsh.Hasher.fit(samples, "w2", hashes=HASHES, device="cpu", threads=THREADS)
    pipeline = NumpyPipeline(hasher.spec, samples[:100_000])
    codes = hasher.hash(samples)
    times = in_turns(partial(hasher.hash, samples, out=codes), partial(pipeline.hash, samples, codes), 7)
    return [
        Row("128 samples to W2 codes", "NumPy on tiles", 2, *times),
        *(beside_polars(samples[: CSV_ROWS // SAMPLES], hasher.spec, pipeline, way) for way in (False, True)),
    ]


def draw(rows: list[Row], path: Path) -> None:
    figure, axes = plt.subplots(figsize=(7, 3.4), layout="constrained")
    labels = [f"{row.job}\nbeside {row.baseline}" for row in rows]
    axes.bar_label(axes.barh(labels, [row.ratio for row in rows]), fmt=" %.1f")
    axes.axvline(1, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.margins(x=0.08)
    axes.tick_params(axis="y", labelsize=8)
    axes.set_xlabel("the peer's time over flsh's, on two CPU threads")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench headline", description=__doc__)
    parser.add_argument("--plot", type=Path, help="draw the ratios into this picture")
    options = parser.parse_args()
    threadpool_limits(THREADS)
    print(f"NumPy {np.__version__}, Polars {pl.__version__}, Faiss {faiss.__version__}")
    for pool in threadpool_info():
        if "architecture" in pool:
            print(f"{Path(pool['filepath']).parent.name}: OpenBLAS kernel {pool['architecture']}")
    rows = [*beside_sgemm(), *beside_faiss(), *beside_numpy_and_polars()]
    print(f"\n{'job':28}{'baseline':28}{'flsh ms':>9}{'base ms':>9}{'ratio':>7}{'target':>7}")
    for row in rows:
        print(
            f"{row.job:28}{row.baseline:28}{1e3 * row.seconds:9.0f}{1e3 * row.baseline_seconds:9.0f}"
            f"{row.ratio:7.2f}{row.target:7.1f}"
        )
    if options.plot:
        draw(rows, options.plot)


if __name__ == "__main__":
    main()
