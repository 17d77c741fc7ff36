"""How time and memory grow with ten times an awkward input. Run it as `./dev bench scaling`."""

import argparse
import multiprocessing
import re
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

import flsh

K = 10
CHECKED_QUERIES = 5
SMALL_ITEM = 16
ONE_THREAD: dict[str, Any] = {"device": "cpu", "threads": 1}
UNIT_INTERVAL: dict[str, Any] = {"domain": (0, 1)}

Result = TypeVar("Result")
Doubles = NDArray[np.float64]
Random = np.random.Generator
# The seconds of CPU time and the megabytes that each step took.
Costs = dict[str, tuple[float, float]]


def megabytes(name: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name)) / 1024


def measured(costs: Costs, step: str, job: Callable[[], Result]) -> Result:
    # This makes Linux forget the peak so far.
    Path("/proc/self/clear_refs").write_text("5")
    held, start = megabytes("VmRSS"), time.process_time()
    result = job()
    costs[step] = (time.process_time() - start, megabytes("VmHWM") - held)
    return result


def check(index: flsh.Index, items: Any, queries: Any) -> None:
    found = index.search(queries[:CHECKED_QUERIES], K, exact=index.info().method != "scan")[0]
    for row, distances in enumerate(found):
        truth = np.sort(flsh.distance(index.spec, queries[row : row + 1], items))[:K]
        np.testing.assert_allclose(distances, truth, rtol=1e-5, atol=1e-15)


def smooth_curve(size: int, random: Random) -> tuple[Doubles, Doubles]:
    x = np.linspace(0, 1, size)
    return np.sin(6 * x) + random.normal(size=size) / np.sqrt(size), x


def with_sizes(form: str, sizes: list[int], random: Random) -> Any:
    """Items from one source. The larger is the less noisy, so a huge one is a neighbour of all the others."""
    values = [random.normal(size=size) for size in sizes]
    weights = [random.uniform(0.5, 1, size) for size in sizes]
    if form.endswith("samples"):
        return flsh.Samples(values, weights=weights if form.startswith("weighted") else None)
    if form.endswith("points"):
        clouds = [random.normal(size=(size, 2)) for size in sizes]
        return flsh.Points(clouds, weights=weights if form.startswith("weighted") else None)
    if form == "histograms":
        edges = [np.linspace(0, 1, size + 1) for size in sizes]
        return flsh.Histograms(weights, lower=[e[:-1] for e in edges], upper=[e[1:] for e in edges])
    if form == "quantiles":
        return flsh.Quantiles([np.sort(row) for row in values], [np.linspace(0, 1, size) for size in sizes])
    if form == "curves":
        curves = [smooth_curve(size, random) for size in sizes]
        return flsh.Curves([y for y, _ in curves], [x for _, x in curves])
    tokens = [random.integers(2 * max(sizes), size=size) for size in sizes]
    return flsh.Sets(tokens) if form == "sets" else flsh.Texts([" ".join(map(str, row)) for row in tokens])


def one_huge_item(form: str, metric: str, settings: dict[str, Any], scale: int) -> Costs:
    count, size = 200 * scale, 40_000 * scale
    items = with_sizes(form, [SMALL_ITEM] * count + [size], np.random.default_rng(1))
    small, huge = items[:count], items[count:]
    costs: Costs = {}
    index = measured(costs, "build", lambda: flsh.Index.build(items, metric, **settings, **ONE_THREAD))
    width: dict[str, Any] = {} if metric in ("cosine", "jaccard") else {"width": 1}
    hasher = flsh.Hasher(metric, **settings, **width, **ONE_THREAD)
    measured(costs, "hash", lambda: hasher.hash(items))
    distances = measured(costs, "distance", lambda: flsh.distance(index.spec, small, huge, threads=1))
    measured(costs, "query", lambda: index.search(huge, K))
    # The huge item has an index to itself, so that comparing small items with each other is not timed.
    alone = flsh.Index.build(huge, index.spec, **ONE_THREAD)
    measured(costs, "search", lambda: alone.search(small, 1))
    rest = flsh.Index.build(small, index.spec, **ONE_THREAD)
    measured(costs, "pairs", lambda: rest.pairs(float(np.median(distances)), alone))
    measured(costs, "add", lambda: rest.add(huge))
    check(index, items, small)
    return costs


def tied(kind: str, count: int, random: Random) -> Any:
    """Items that differ in three ways, by less than float32 can show."""
    noise = random.normal(size=(count, 3))
    x = np.linspace(0, 1, SMALL_ITEM)
    shapes = noise @ np.array([x**0, x, np.cos(3 * x)])
    if kind == "vectors":
        return flsh.Vectors(shapes + 1e9 * random.integers(1, 3, size=(count, 1)) * np.cos(9 * x))
    if kind == "probabilities":
        return flsh.Vectors(1 + x + 1e-4 * shapes)
    if kind == "samples":
        return flsh.Samples(x + 1e-9 * shapes)
    if kind == "histograms":
        edges = np.arange(SMALL_ITEM) + 1e-9 * shapes
        return flsh.Histograms(np.ones(shapes.shape), lower=edges, upper=edges + 0.5)
    if kind == "points":
        return flsh.Points(np.stack([x + 1e-9 * shapes, np.broadcast_to(x**2, shapes.shape)], axis=2))
    if kind == "curves":
        return flsh.Curves(np.sin(6 * x) + 1e-9 * shapes, x)
    return flsh.Parameters(kind, 2 + 1e-8 * noise[:, : 3 if kind == "polynomial" else 2])


def ties(kind: str, metric: str, settings: dict[str, Any], scale: int) -> Costs:
    # The true distances of models come from quadrature, and are slow.
    count = {"gamma": 40, "normal": 200, "polynomial": 200}.get(kind, 1000) * scale
    random = np.random.default_rng(1)
    items, queries = tied(kind, count, random), tied(kind, count, random)
    costs: Costs = {}
    index = measured(costs, "build", lambda: flsh.Index.build(items, metric, **settings, **ONE_THREAD))
    nearest = measured(costs, "search", lambda: index.search(queries, K))[0][:, 0]
    # Few have anything this near, so that the size of the result does not hide the cost of the search.
    radius = float(np.quantile(nearest, 0.01))
    measured(costs, "within", lambda: index.search_within(queries, radius))
    measured(costs, "pairs", lambda: index.pairs(radius))
    check(index, items, queries)
    return costs


def jobs() -> Iterator[tuple[str, Callable[[int], Costs]]]:
    huge_items: list[tuple[str, str, dict[str, Any]]] = [
        *((form, metric, {}) for form in ("samples", "weighted samples") for metric in ("w1", "w2")),
        *((form, "w2", {}) for form in ("histograms", "quantiles")),
        *((form, "sliced-w2", {}) for form in ("points", "weighted points")),
        *(("curves", metric, UNIT_INTERVAL) for metric in ("l1", "l2", "cosine")),
        ("sets", "jaccard", {}),
        ("texts", "jaccard", {"shingle": "words:3"}),
    ]
    for form, metric, settings in huge_items:
        yield f"huge {form}, {metric}", partial(one_huge_item, form, metric, settings)
    tied_items: list[tuple[str, str, dict[str, Any]]] = [
        *(("vectors", metric, {}) for metric in ("l1", "l2", "l1.5", "l0.5", "cosine", "inner-product")),
        *(("vectors", "l2", {"method": method}) for method in ("forest", "tables", "hamming")),
        ("probabilities", "kl", {}),
        *((kind, metric, {}) for kind in ("samples", "normal", "gamma") for metric in ("w1", "w2")),
        ("histograms", "w2", {}),
        ("points", "sliced-w2", {}),
        *(("curves", metric, UNIT_INTERVAL) for metric in ("l1", "l2", "cosine", "inner-product")),
        ("polynomial", "l2", UNIT_INTERVAL),
    ]
    for kind, metric, settings in tied_items:
        name = ", ".join(filter(None, (f"tied {kind}", metric, settings.get("method"))))
        yield name, partial(ties, kind, metric, settings)


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench scaling", description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="only the jobs whose names match this")
    parser.add_argument("--scale", type=int, default=1, help="multiplies both sizes")
    arguments = parser.parse_args()
    print(f"{'':32}{'':9}{'seconds':>9}{'then':>9}{'ratio':>7}{'MB':>8}{'then':>8}")
    for name, job in jobs():
        if not re.search(arguments.pattern, name):
            continue
        # Each size has a process of its own, so that neither reuses memory that the other freed.
        with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
            before, after = pool.map(job, (arguments.scale, 10 * arguments.scale), chunksize=1)
        for step, (seconds, memory) in before.items():
            later, more = after[step]
            print(
                f"{name:32}{step:9}{seconds:9.4f}{later:9.4f}{later / seconds:7.1f}{memory:8.1f}{more:8.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
