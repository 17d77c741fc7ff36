"""Public files in the other forms, against their known counts and NumPy."""

import csv
from collections import defaultdict

import numpy as np
import pytest
from by_numpy import assert_close, cells, histogram_cells


@pytest.fixture
def check(flsh, tmp_path, shared):
    """Hashes a file, and returns its rows, what the run said, and its uncentred embeddings."""

    def run(name, options, items):
        path = shared / "data" / name
        said = flsh("hash", path, *options.split(), "-o", "codes.npy").stderr
        assert np.load(tmp_path / "codes.npy").shape == (items, 256)
        flsh("embed", path, *options.split(), "--center", "0", "-o", "x.npy")
        rows = csv.DictReader(path.read_text().splitlines(), delimiter="," if path.suffix == ".csv" else "\t")
        return list(rows), said, np.load(tmp_path / "x.npy")

    return run


def grouped(rows, key):
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups.values()


def test_population(check):
    rows, said, x = check("wpp_population_female.txt", "--by country_code --bin age --weight 2020", 249)
    assert "100+ as [100, 105)" in said
    bins = [(age, age + 5) for age in range(0, 105, 5)]
    countries = grouped(rows, lambda row: row["country_code"])
    assert_close(x, [histogram_cells(bins, [float(row["2020"]) for row in country]) for country in countries])


def test_influenza(check):
    options = "--where output_type=quantile --by location,horizon,target --level output_type_id --value value"
    rows, said, x = check("flusight_ensemble.csv", options, 265)
    assert f"({265 * 23:,} quantiles)" in said
    rows = [row for row in rows if row["output_type"] == "quantile"]
    forecasts = grouped(rows, lambda row: (row["location"], row["horizon"], row["target"]))
    for found, forecast in zip(x, forecasts, strict=True):
        knots = sorted((float(row["output_type_id"]), float(row["value"])) for row in forecast)
        assert_close(found, cells(*np.transpose(knots)))


def test_spectra(check):
    rows, _, x = check("tecator.csv", "--kind curves --columns 1:100", 240)
    assert_close(
        x, [cells(np.linspace(0, 1, 100), list(row.values())[:100], np.linspace(0, 1, 65)) for row in rows]
    )


def test_taxi_days(check):
    rows, said, x = check("nyc_taxi.csv", "--by timestamp:1d --value value", 215)
    assert "(10,320 samples)" in said
    days = [
        sorted(float(row["value"]) for row in day) for day in grouped(rows, lambda row: row["timestamp"][:10])
    ]
    assert_close(x, [histogram_cells(np.repeat(day, 2), np.ones(48)) for day in days])


def test_weather_as_points(check):
    rows, said, x = check("nyc_weather.csv", "--by origin,month,day --value temp,humid", 1092)
    assert "(26,114 points of 2 coordinates), 1 missing value" in said
    days = grouped(
        [row for row in rows if row["temp"] != "NA"], lambda row: (row["origin"], row["month"], row["day"])
    )
    clouds = [np.array([[row["temp"], row["humid"]] for row in day], float) for day in days]
    steps = np.linspace(0, 1, 17)
    edges = steps**3 * (10 - 15 * steps + 6 * steps**2)
    # A slice's mean is that of the cloud along its direction, which gives the directions away.
    slices = 4 * x.reshape(-1, 16, 16)
    directions = np.linalg.lstsq(
        [cloud.mean(axis=0) for cloud in clouds], slices @ np.sqrt(np.diff(edges)), rcond=None
    )[0]
    np.testing.assert_allclose(np.linalg.norm(directions, axis=0), 1, atol=1e-5)
    for found, cloud in zip(slices[::20], clouds[::20], strict=True):
        through = np.repeat(np.linspace(0, 1, len(cloud) + 1), 2)[1:-1]
        assert_close(
            found, [cells(through, np.repeat(np.sort(along), 2), edges) for along in (cloud @ directions).T]
        )
