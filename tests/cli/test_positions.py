"""Histograms, quantiles, curves and points from arrays give what they give from tables."""

import json

import numpy as np
import pytest
from by_numpy import assert_close, cells, histogram_cells, table

ROWS = [[1, 3, 8], [2, 2.5, 4]]


def embedded(flsh, *options, stdin=b""):
    rows = flsh("embed", *options, "--width", "1e6", stdin=stdin).rows[1:]
    return np.array([row[1:] for row in rows], float)


@pytest.mark.parametrize(
    ("kind", "positions", "by_numpy"),
    [
        ("histograms", [-1, 0, 5, 7], lambda row: histogram_cells([(-1, 0), (0, 5), (5, 7)], row)),
        ("quantiles", [0.1, 0.5, 0.8], lambda row: cells([0.1, 0.5, 0.8], row)),
        ("curves", [2, 3, 10], lambda row: cells([2, 3, 10], row, np.linspace(2, 10, 65))),
    ],
)
def test_rows_share_their_positions(flsh, tmp_path, kind, positions, by_numpy):
    np.save(tmp_path / "x.npy", ROWS)
    np.save(tmp_path / "p.npy", positions)
    (tmp_path / "x.jsonl").write_text(table(*map(json.dumps, ROWS)))
    (tmp_path / "p.txt").write_text(table(*map(str, positions)))
    listed = ",".join(map(str, positions))
    for name, given in [("x.npy", "p.npy"), ("x.npy", listed), ("x.jsonl", "p.txt"), ("-", listed)]:
        header = ["--header", "no"] if name == "-" else []
        x = embedded(flsh, name, "--kind", kind, f"--positions={given}", *header, stdin=table(*ROWS))
        assert_close(x, [by_numpy(row) for row in ROWS])


def test_faults(flsh, tmp_path):
    np.save(tmp_path / "x.npy", ROWS)
    for options, status, cause in [
        ("--kind histograms --positions 0,1,2", 1, "needs 4 numbers, not 3"),
        ("--kind histograms --positions 0,2,1,3", 1, "x.npy, row 0"),
        ("--kind quantiles --positions 10,50,90", 2, "from 0 to 1"),
        ("--kind quantiles --positions x.npy", 1, "several rows and columns"),
        ("--positions 0,1,2", 2, "needs --kind"),
    ]:
        assert cause in flsh("hash", "x.npy", *options.split(), status=status).stderr


def test_an_index_keeps_the_positions_and_not_their_file(flsh, tmp_path):
    np.save(tmp_path / "x.npy", ROWS)
    np.save(tmp_path / "p.npy", [0.1, 0.5, 0.8])
    flsh("index", "x.npy", "--kind", "quantiles", "--positions", "p.npy", "-o", "i.flsh")
    (tmp_path / "p.npy").unlink()
    assert flsh("query", "i.flsh", "x.npy", "-k", 1).rows[1:] == [["0", "1", "0", "0"], ["1", "1", "1", "0"]]


@pytest.mark.parametrize("order", "CF")
def test_a_stack_of_clouds(flsh, tmp_path, order):
    clouds = np.random.default_rng(1).normal(size=(3, 5, 2))
    np.save(tmp_path / "stack.npy", np.array(clouds[:2], order=order))
    np.save(tmp_path / "one.npy", np.array(clouds[2, :4], order=order))
    points = [(key, *point) for key, cloud in enumerate(clouds) for point in cloud.tolist()][:-1]
    expected = embedded(flsh, "-", "--by", 1, "--value", "2,3", stdin=table(*points))
    np.testing.assert_array_equal(embedded(flsh, "stack.npy", "one.npy", "--kind", "points"), expected)
