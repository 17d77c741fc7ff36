"""Search on public files, against known neighbours and an independent oracle."""

import csv
from collections import defaultdict

import numpy as np
import pytest
from scipy.spatial.distance import cdist

ROUTES = ["--by", "17,18", "--value", "15"]


@pytest.fixture(scope="module")
def flight_files(shared):
    return sorted((shared / "data").glob("flights_2008_*.csv"))


@pytest.fixture(scope="module")
def routes(flight_files):
    samples = defaultdict(list)
    for path in flight_files:
        for row in csv.reader(path.read_text().splitlines()):
            samples[row[16], row[17]] += [] if row[14] == "\\N" else [float(row[14])]
    return {route: np.sort(delays) for route, delays in samples.items()}


def all_distances(samples, p):
    """Every quantile function is constant between the levels i / n of all the sizes n."""
    levels = np.unique(
        np.concatenate([np.arange(size + 1) / size for size in {len(each) for each in samples}])
    )
    middles = (levels[1:] + levels[:-1]) / 2
    x = np.array([each[(middles * len(each)).astype(int)] for each in samples]) * np.diff(levels) ** (1 / p)
    distances = cdist(x, x, "euclidean" if p == 2 else "cityblock")
    np.fill_diagonal(distances, np.inf)
    return distances


@pytest.mark.parametrize(
    ("metric", "known"),
    [("w2", [("BNA,MCO", 4.09815), ("BHM,SDF", 4.48918)]), ("w1", [("BHM,SDF", 2.82909)])],
)
def test_the_routes_nearest_to_a_known_one(flsh, flight_files, metric, known):
    flsh("index", *flight_files, *ROUTES, "--metric", metric, "-o", "routes.flsh")
    rows = flsh("query", "routes.flsh", "--id", "MCI,BNA").rows[1 : 1 + len(known)]
    assert [(",".join(row[3:5]), round(float(row[5]), 5)) for row in rows] == known


@pytest.mark.parametrize("p", [2, 1])
def test_all_routes_against_brute_force(flsh, flight_files, routes, oracle, p):
    samples, place = list(routes.values()), {route: i for i, route in enumerate(routes)}
    distances = all_distances(samples, p)
    best = np.sort(distances, axis=1)[:, :10]

    def neighbours(*options):
        rows = flsh("query", "routes.flsh", "--all", *options).rows[1:]
        ids = np.array([place[row[3], row[4]] for row in rows]).reshape(-1, 10)
        printed = np.array([float(row[5]) for row in rows]).reshape(-1, 10)
        np.testing.assert_allclose(printed, np.take_along_axis(distances, ids, 1), rtol=1e-9)
        return ids, printed

    for method in ("auto", "forest", "tables", "hamming"):
        flsh("index", *flight_files, *ROUTES, "--metric", f"w{p}", "--method", method, "-o", "routes.flsh")
        ids, printed = neighbours("--exact")
        np.testing.assert_allclose(printed, best, rtol=1e-9)
        assert (np.diff(ids)[np.diff(printed) == 0] > 0).all()
        assert (neighbours()[1] <= best[:, -1:] * (1 + 1e-9)).mean() >= 0.95, method
    by_oracle = [[oracle.wasserstein(samples[i], samples[j], p) for j in row] for i, row in enumerate(ids)]
    np.testing.assert_allclose(printed, by_oracle, rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("method", ["auto", "forest", "tables", "hamming"])
def test_zero_vectors_under_cosine(flsh, shared, method):
    path = shared / "data/cosine_hang.npy"
    flsh("index", path, "--metric", "cosine", "--method", method, "-o", "x.flsh")
    found = np.array(flsh("query", "x.flsh", "--all").rows[1:], float)[:, 3].reshape(4400, 10)
    x = np.load(path)
    unit = x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-300)
    distances = 1 - unit @ unit.T + np.diag(np.full(len(x), np.inf))
    assert (found[~x.any(axis=1)] == 1).all()
    assert (found <= np.partition(distances, 9)[:, 9:10] + 1e-12).mean() >= 0.93


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("wpp_population_female.txt", "--by country_code --bin age --weight 2020"),
        (
            "flusight_ensemble.csv",
            "--where output_type=quantile --by location,horizon,target --level output_type_id --value value",
        ),
        ("tecator.csv", "--kind curves --columns 1:100"),
        ("nyc_weather.csv", "--where month=1 --by origin,day --value temp,humid"),
    ],
)
def test_other_forms_find_themselves_and_reach_their_recall(flsh, shared, name, options):
    path = shared / "data" / name
    flsh("index", path, *options.split(), "--method", "forest", "-o", "x.flsh")
    assert {row[-1] for row in flsh("query", "x.flsh", path, "-k", 1).rows[1:]} == {"0"}
    exact, tuned = (
        np.array([float(row[-1]) for row in flsh("query", "x.flsh", "--all", *more).rows[1:]]).reshape(-1, 10)
        for more in (["--exact"], [])
    )
    assert (tuned >= exact).all() and (tuned <= exact[:, -1:]).mean() >= 0.95
