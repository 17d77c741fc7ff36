"""examples/plot_neighbors.py takes a table to a picture."""

import runpy
import sys

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread


@pytest.fixture
def plot(root, tmp_path, monkeypatch, capsys):
    """Returns the neighbours that the example prints, and its picture."""

    def plot(table, options):
        monkeypatch.setattr(
            sys, "argv", ["plot", str(table), "-o", str(tmp_path / "near.png"), *options.split()]
        )
        runpy.run_path(str(root / "examples/plot_neighbors.py"), run_name="__main__")
        return [line.split("\t") for line in capsys.readouterr().out.splitlines()], imread(
            tmp_path / "near.png"
        )

    return plot


def test_the_neighbours_are_drawn(plot, tmp_path):
    shifts = {"NA": 0, "01": 1, "$^$": -2, "far": 50}
    rows = [f"{key},{shift + sample}" for key, shift in shifts.items() for sample in (10, 12, 17)]
    (tmp_path / "table.csv").write_text("\n".join(["host,ms", *rows, "01,NA"]))
    neighbors, picture = plot(tmp_path / "table.csv", "--by host --value ms --id NA -k 2")
    assert neighbors == [["01", "1"], ["$^$", "2"]]
    pixels = [
        np.isclose(picture[..., :3], to_rgb(color), atol=0.02).all(axis=2).sum()
        for color in ("C0", "C1", "C2")
    ]
    assert min(pixels[:2]) > 200 and pixels[2] == 0


def test_real_flights(plot, shared, tmp_path):
    (tmp_path / "flights.csv").write_bytes(
        b"".join(path.read_bytes() for path in sorted(shared.glob("data/flights_*")))
    )
    neighbors, _ = plot(tmp_path / "flights.csv", "--no-header --by 17,18 --value 15 --id MCI,BNA -k 2")
    assert neighbors == [["BNA,MCO", "4.09815"], ["BHM,SDF", "4.48918"]]
