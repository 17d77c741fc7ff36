"""Compares the peak memory of `flsh parquet hash` on one million items and on ten million.

    python bench/parquet_memory.py SCRATCH_FOLDER

Each run has fresh processes, and its memory is the kernel's own high-water mark (Linux). It fails if the
larger run takes over 25% more, or if an item is lost.
"""

import argparse
import multiprocessing
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from flsh.parquet import hash_dataset

SAMPLES = 8
#: PyArrow's default, which puts a million items in one row group.
ROW_GROUP = 1 << 20
ALLOWED_GROWTH = 1.25


def write_input(folder: Path, shape: str, items: int) -> None:
    """In the long table, each file has one sample of every item."""
    rng = np.random.default_rng(0)
    folder.mkdir()
    files, each = (SAMPLES, 1) if shape == "long" else (1, SAMPLES)
    schema = pa.schema(
        [("id", pa.int64()), ("ms", pa.float32() if shape == "long" else pa.list_(pa.float32()))]
    )
    for file in range(files):
        with pq.ParquetWriter(folder / f"{file}.parquet", schema, use_dictionary=False) as writer:
            for first in range(0, items, ROW_GROUP):
                ids = np.arange(first, min(first + ROW_GROUP, items))
                ms = rng.lognormal(3, 0.5, len(ids) * each).astype(np.float32)
                if shape != "long":
                    ms = pa.ListArray.from_arrays(np.arange(len(ids) + 1) * each, ms)
                writer.write_table(pa.table([rng.permutation(ids), ms], schema))


def peak_megabytes() -> float:
    # getrusage() would count what the parent held before exec.
    found = re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) * 1024 / 1e6


def hash_all(source: Path, output: Path, items: int, scheduler: object = None) -> float:
    start = time.perf_counter()
    summary = hash_dataset(source, output, "w2", by="id", value="ms", hashes=16, scheduler=scheduler)  # type: ignore[arg-type,unused-ignore]
    assert summary.rows == items
    return time.perf_counter() - start


def measure(source: Path, output: Path, items: int, on_cluster: bool) -> tuple[float, float]:
    """Seconds, and megabytes: on a cluster, of both workers and this process, which holds the scheduler."""
    if not on_cluster:
        return hash_all(source, output, items), peak_megabytes()
    from distributed import Client, LocalCluster

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        seconds = hash_all(source, output, items, client)
        return seconds, peak_megabytes() + sum(client.run(peak_megabytes).values())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scratch", type=Path, help="a folder with 3 GB free")
    parser.add_argument("--items", type=int, default=1_000_000, help="of the smaller run")
    parser.add_argument("--shape", choices=["lists", "long"], action="append")
    options = parser.parse_args()

    print(f"{'input':8}{'runs on':14}{'items':>12}{'seconds':>10}{'peak MB':>10}{'growth':>8}")
    worst = 0.0
    for shape in options.shape or ["lists", "long"]:
        smaller: dict[bool, float] = {}
        for items in (options.items, 10 * options.items):
            with tempfile.TemporaryDirectory(dir=options.scratch) as name:
                folder = Path(name)
                write_input(folder / "input", shape, items)
                for on_cluster in (False, True):
                    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                        run = fresh.submit(
                            measure, folder / "input", folder / str(on_cluster), items, on_cluster
                        )
                        seconds, peak = run.result()
                    growth = peak / smaller.setdefault(on_cluster, peak)
                    worst = max(worst, growth)
                    where = "two workers" if on_cluster else "one process"
                    print(
                        f"{shape:8}{where:14}{items:12,}{seconds:10.1f}{peak:10.0f}{growth:8.2f}", flush=True
                    )
    if worst > ALLOWED_GROWTH:
        raise SystemExit(f"memory grew {worst:.2f}-fold")


if __name__ == "__main__":
    main()
