"""Times hash_dataset() beside PyArrow's own reading and writing, and near_pairs() beside an exact index.

    python bench/parquet_speed.py

Each item has 128 lognormal float32 samples, and gets 256 codes under W2 of the logarithms. It fails if the
codes are not a Hasher's, or if the join gives a pair that the index does not.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dask.dataframe  # noqa: F401  Its import is not to be timed.
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import flsh
from flsh.parquet import hash_dataset, near_pairs

SAMPLES = 128


@contextmanager
def timed(name: str, items: int) -> Iterator[None]:
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{name:32}{wall:7.2f} s{1e6 * cpu / items:8.1f} us of CPU an item", flush=True)


def run(folder: Path, items: int, within: float) -> None:
    rng = np.random.default_rng(0)
    mu, sigma = rng.uniform([2, 0.1], [4, 0.6], (items, 2)).T[..., None]
    samples = rng.lognormal(mu, sigma, (items, SAMPLES)).astype(np.float32)
    table = pa.table({"ms": pa.FixedSizeListArray.from_arrays(samples.ravel(), SAMPLES)})
    pq.write_table(table, folder / "input", row_group_size=25_000)

    with timed("hash_dataset", items):
        spec = hash_dataset(folder / "input", folder / "codes", "w2", value="ms", transform="log").spec
    written = pq.read_table(folder / "codes")
    codes = written["codes"].combine_chunks().flatten().to_numpy()
    assert np.array_equal(codes, flsh.Hasher(spec).hash(samples).ravel())
    with timed("PyArrow reads and writes those", items):
        pq.read_table(folder / "input")
        pq.write_table(written, folder / "copy", use_dictionary=["codes.list.element"])
    sizes = [sum(file.stat().st_size for file in folder.glob(name)) / items for name in ("input", "codes/*")]
    print("bytes an item: {:.0f} in, {:.0f} out".format(*sizes))

    with timed("near_pairs", items):
        join = near_pairs(folder / "codes", folder / "pairs", within)
    with timed("an exact index in memory", items):
        true = flsh.Index.build(samples, "w2", transform="log", method="scan").pairs(within, exact=True)
    pairs = pq.read_table(folder / "pairs")
    found = pairs["row"].to_numpy() * items + pairs["neighbor_row"].to_numpy()
    assert len(np.intersect1d(found, true.first * items + true.second)) == len(found)
    print(f"{join.tables} tables of {join.key_size} codes found {len(found):,} of {len(true.first):,} pairs")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--items", type=int, default=200_000)
    parser.add_argument("--within", type=float, default=0.02)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        run(Path(folder), options.items, options.within)


if __name__ == "__main__":
    main()
