"""Public files, against their known counts and an independent oracle."""

import csv
import json
from collections import defaultdict

import numpy as np
import pytest
from savings import SAVINGS

ROUTES = ["--by", "17,18", "--value", "15"]


@pytest.fixture(scope="module")
def flight_files(shared):
    return sorted((shared / "data").glob("flights_2008_*.csv"))


@pytest.fixture(scope="module")
def delays(flight_files):
    """The samples of each route, read without flsh."""
    routes = defaultdict(list)
    for path in flight_files:
        for row in csv.reader(path.read_text().splitlines()):
            routes[row[16], row[17]] += [] if row[14] == "\\N" else [float(row[14])]
    return routes


def test_flights(flsh, tmp_path, flight_files, delays):
    message = flsh("hash", *flight_files, *ROUTES, "-o", "codes.npy").stderr
    assert "read 1,143 items (29,789 samples), 211 missing values" in message
    assert np.load(tmp_path / "codes.npy").shape == (1143, 256)
    assert (tmp_path / "codes.ids.csv").read_text().split()[1:] == [",".join(route) for route in delays]


def test_weather(flsh, shared):
    result = flsh("hash", shared / "data/nyc_weather.csv", "--by", "origin,month,day", "--value", "temp")
    assert "read 1,092 items (26,114 samples), 1 missing value\n" in result.stderr
    assert len(result.rows) == 1 + 1092


def test_surveys(flsh, shared):
    result = flsh("hash", shared / "data/portal_surveys.csv", "--by", "plot_id,year", "--value", "weight")
    assert (
        "of 622 items, skipped 4 with no value" in result.stderr and "3,266 missing values" in result.stderr
    )
    assert len(result.rows) == 1 + 618


def test_zero_vectors_under_cosine(flsh, tmp_path, shared):
    flsh("hash", shared / "data/cosine_hang.npy", "--metric", "cosine", "-o", "codes.npy")
    assert (np.load(tmp_path / "codes.npy") == 255).all(axis=1).sum() == 773


@pytest.mark.parametrize("p", [2, 1, 1.5])
def test_embeddings_are_the_oracles(flsh, tmp_path, flight_files, delays, oracle, p):
    flsh("embed", *flight_files, *ROUTES, "--metric", f"w{p}", "-o", "x.npy")
    center = json.loads((tmp_path / "x.spec.json").read_text()).get("center", 0)
    expected = [oracle.embed_samples(samples, p=p, center=center) for samples in delays.values()]
    np.testing.assert_allclose(np.load(tmp_path / "x.npy"), expected, rtol=2**-22, atol=1e-9, equal_nan=False)


@pytest.mark.parametrize("p", [2, 1])
def test_the_share_of_equal_codes_follows_the_true_distance(flsh, tmp_path, flight_files, delays, oracle, p):
    hashes, width = 4096, 40
    flsh(
        "hash",
        *flight_files,
        *ROUTES,
        "--metric",
        f"w{p}",
        "--hashes",
        hashes,
        "--width",
        width,
        "-o",
        "c.npy",
    )
    codes, samples = np.load(tmp_path / "c.npy"), list(delays.values())
    pairs = np.random.default_rng(0).integers(0, len(samples), (1000, 2))
    observed = (codes[pairs[:, 0]] == codes[pairs[:, 1]]).mean(axis=1)
    distances = [oracle.wasserstein(samples[a], samples[b], p) for a, b in pairs]
    expected = np.array([oracle.collision_probability(distance, width, p) for distance in distances])
    assert np.ptp(expected) > 0.6
    # Sampling noise is at most 0.5 / sqrt(hashes) a pair; as much again is left for the embedding's error.
    noise = 0.5 / np.sqrt(hashes)
    assert np.sqrt(np.mean((observed - expected) ** 2)) < 2 * noise
    # The embedding never overstates a distance, so only noise can leave a pair with too few.
    assert (expected - observed).max() < 5 * noise


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("flights_2008_4_1.csv", " ".join(ROUTES)),
        ("nyc_weather.csv", "--by origin,month,day --value temp"),
        ("portal_surveys.csv", "--by 5,4 --value 9"),
        ("tecator.csv", "--kind curves --columns 1:100"),
        ("wpp_population_female.txt", "--by country_code --bin age --weight 2020"),
        ("nyc_taxi.csv", "--by timestamp:1d --value value"),
        (
            "flusight_ensemble.csv",
            "--where output_type=quantile --by 2,3,4 --level output_type_id --value value",
        ),
    ],
)
def test_real_files_saved_in_other_ways(flsh, shared, name, options, saving):
    path = shared / "data" / name
    rows = list(csv.reader(path.read_text().splitlines(), delimiter="\t" if name.endswith(".txt") else ","))
    arguments = [*options.split(), "--hashes", 8]
    clean, saved = flsh("hash", path, *arguments), flsh("hash", "-", *arguments, stdin=SAVINGS[saving](rows))
    assert [row[-8:] for row in saved.rows] == [row[-8:] for row in clean.rows]
