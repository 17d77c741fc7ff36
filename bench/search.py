"""Times flsh::Index beside Faiss on the same embeddings. Run it as `./dev bench search`."""

import argparse
import json
import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

import faiss
from search_data import Floats, Ids, K, Workload, make_workload
from threadpoolctl import threadpool_info, threadpool_limits

import flsh

RECALL = 0.95
THREADS = 2
T = TypeVar("T")


@dataclass
class Result:
    name: str
    setting: str
    build_seconds: float
    megabytes: float
    recall: float
    rate: float
    # Of recall and queries a second.
    curve: list[tuple[float, float]] = field(default_factory=list)


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def measure(workload: Workload, search: Callable[[], Ids]) -> tuple[float, float]:
    """The recall, and queries a second by the median of up to five runs."""
    ids, first = timed(search)
    repeats = [timed(search)[1] for _ in range(min(5, int(2 / first)))]
    return workload.recall(ids), len(ids) / statistics.median(repeats or [first])


def run_flsh(workload: Workload, method: str) -> tuple[flsh.Index, Result]:
    index, seconds = timed(
        lambda: flsh.Index.build(
            workload.items, workload.metric, method=method, recall=RECALL, device="cpu", threads=THREADS
        )
    )
    info = index.info()
    settings = {"K": info.key_size, "L": info.tables, "probes": info.probes, "candidates": info.candidates}
    setting = " ".join([info.method, *(f"{name}={value}" for name, value in settings.items() if value)])
    megabytes = (info.item_bytes + info.embedding_bytes + info.method_bytes) / 1e6

    def search(effort: float) -> Ids:
        return index.search(workload.queries, K, effort=effort)[1]

    efforts = [1.0] if info.method == "scan" else [1, 0.25, 0.5, 2, 4]
    curve = [measure(workload, partial(search, effort)) for effort in efforts]
    return index, Result(f"flsh {method}", setting, seconds, megabytes, *curve[0], sorted(curve))


def nearest_ids(index: faiss.Index, queries: Floats, k: int) -> Ids:
    ids: Ids = index.search(queries, k)[1]
    return ids


def set_blocks(queries: int, items: int) -> None:
    faiss.cvar.distance_compute_blas_query_bs = queries
    faiss.cvar.distance_compute_blas_database_bs = items


def run_flat(workload: Workload, items: Floats, queries: Floats) -> Result:
    index = faiss.IndexFlatL2(items.shape[1])
    _, seconds = timed(lambda: index.add(items))
    # Faiss gets the fastest of some sizes of block, by a trial on a part of the items.
    trial = partial(faiss.knn, queries, items[:50_000], K)
    trials = {}
    for blocks in [(4096, 1024), (256, 1024), (512, 512), (2048, 256), (256, 4096)]:
        set_blocks(*blocks)
        trials[blocks] = min(timed(trial)[1] for _ in range(2))
    fastest = min(trials, key=lambda blocks: trials[blocks])
    set_blocks(*fastest)
    point = measure(workload, partial(nearest_ids, index, queries, K))
    return Result(
        "IndexFlatL2", f"blocks of {fastest[0]} x {fastest[1]}", seconds, items.nbytes / 1e6, *point, [point]
    )


def run_hnsw(workload: Workload, items: Floats, queries: Floats) -> Result:
    index = faiss.IndexHNSWFlat(items.shape[1], 16)
    _, seconds = timed(lambda: index.add(items))
    # Where the embedding loses something, HNSW may return more than K, and re-ranks them for free.
    curve = {}
    for breadth in (10, 12, 14, 16, 20, 24, 32, 40, 48, 64, 96, 128, 192, 256, 512):
        index.hnsw.efSearch = breadth
        curve[breadth] = measure(workload, partial(nearest_ids, index, queries, min(breadth, 4 * K)))
        if curve[breadth][0] > 0.995:
            break
    chosen = next((breadth for breadth, (recall, _) in curve.items() if recall >= RECALL), max(curve))
    megabytes = len(faiss.serialize_index(index)) / 1e6
    return Result(
        "IndexHNSWFlat", f"M=16 efSearch={chosen}", seconds, megabytes, *curve[chosen], list(curve.values())
    )


def report_opening(index: flsh.Index, workload: Workload) -> str:
    """Both with the file in the page cache."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "index.flsh")
        index.save(path)
        buffer = bytearray(1 << 20)

        def read() -> None:
            with path.open("rb", buffering=0) as file:
                while file.readinto(buffer):
                    pass

        def answer() -> Ids:
            return flsh.Index.load(path, device="cpu", threads=THREADS).search(workload.queries[:1], K)[1]

        assert (answer() == index.search(workload.queries[:1], K)[1]).all()
        reading, opening = (statistics.median(timed(work)[1] for _ in range(3)) for work in (read, answer))
    return f"open, answer one query and close: {1e3 * opening:.1f} ms; read the file: {1e3 * reading:.0f} ms"


def print_table(results: list[Result]) -> None:
    by_name = {result.name: result for result in results}
    flat, hnsw = by_name["IndexFlatL2"], by_name.get("IndexHNSWFlat")
    print(f"{'':14}{'recall':>7}{'queries/s':>11}{'x flat':>8}{'build s':>9}{'x HNSW':>8}{'MB':>7}  setting")
    for r in results:
        faster = f"{hnsw.build_seconds / r.build_seconds:.1f}" if hnsw and r.name.startswith("flsh") else ""
        print(
            f"{r.name:14}{r.recall:7.3f}{r.rate:11,.0f}{r.rate / flat.rate:8.1f}"
            f"{r.build_seconds:9.2f}{faster:>8}{r.megabytes:7.0f}  {r.setting}"
        )


def run_workload(name: str, options: argparse.Namespace) -> list[Result]:
    print(
        f"\n{name}: {options.items:,} items, {options.queries:,} queries, k = {K}, {THREADS} threads",
        flush=True,
    )
    workload = make_workload(name, options.items, options.queries)
    results = []
    for method in options.methods or (["auto", "forest"] if name == "latency" else ["forest", "tables"]):
        index, result = run_flsh(workload, method)
        results.append(result)
        if len(results) == 1:
            items, queries = map(
                flsh.Hasher(index.spec, device="cpu").embed, (workload.items, workload.queries)
            )
            print(f"{result.name}: {report_opening(index, workload)}", flush=True)
        del index
    results.append(run_flat(workload, items, queries))
    if not options.no_hnsw:
        results.append(run_hnsw(workload, items, queries))
    print_table(results)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench search", description=__doc__)
    parser.add_argument("--items", type=int, default=1_000_000)
    parser.add_argument("--queries", type=int, default=2000)
    parser.add_argument("--data", nargs="+", choices=["latency", "clusters"], default=["latency", "clusters"])
    parser.add_argument("--methods", nargs="+", choices=["auto", "forest", "tables", "hamming", "scan"])
    parser.add_argument("--no-hnsw", action="store_true", help="leave out HNSW, whose build takes minutes")
    parser.add_argument("--json", type=Path, help="write the results here, for search_plot.py")
    options = parser.parse_args()
    threadpool_limits(THREADS)
    kernels = [
        pool["architecture"]
        for pool in threadpool_info()
        if "faiss" in pool["filepath"] and "architecture" in pool
    ]
    print(f"Faiss {faiss.__version__}: {faiss.get_compile_options()}\nIts BLAS kernel: {', '.join(kernels)}")
    results = {
        f"{name}, {options.items:,} items": [asdict(result) for result in run_workload(name, options)]
        for name in options.data
    }
    if options.json:
        options.json.write_text(json.dumps(results))


if __name__ == "__main__":
    main()
