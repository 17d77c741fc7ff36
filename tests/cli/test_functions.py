"""Curves, values on a grid, models of functions, and the options of their specs."""

import json

import numpy as np
import pytest
from by_numpy import assert_close, cells, embed, table

LONG = ["--by", "k", "--x", "t", "--value", "y"]
CURVES = table("k,t,y", "a,4,1", "a,-1,0", "a,0.5,3", "b,-1,2", "b,2,NA", "b,4,5")


def grid(flsh, *options):
    return np.array(flsh("grid", *options).rows[1:], float)


def test_long_and_wide_curves_take_their_span_as_the_domain(flsh):
    edges = np.linspace(-1, 4, 65)
    expected = [cells([-1, 0.5, 4], [0, 3, 1], edges), cells([-1, 4], [2, 5], edges)]
    x, said = embed(flsh, CURVES, *LONG)
    assert_close(x, expected)
    assert "--domain -1:4" in said and "1 missing value" in said
    wide = table("k,4,0.5,-1", "a,1,3,0", "b,5,,2")
    assert_close(embed(flsh, wide, "--kind", "curves", "--by", "k")[0], expected)


def test_the_printed_flags_repeat_a_fit(flsh):
    first = flsh("hash", "-", *LONG, stdin=CURVES)
    flags = first.stderr.split("to repeat this fit, add ")[1].split()
    assert flags[:2] == ["--domain", "-1:4"]
    assert flsh("hash", "-", *LONG, *flags, stdin=CURVES + "c,-5,0\nc,9,1\n").rows[:3] == first.rows


def test_curves_without_abscissas_are_spaced_over_the_domain(flsh, tmp_path):
    values = np.array([[1, 5, 2, 4], [0, 3, 3, 1]], np.float32)
    expected = [cells([2, 4, 6, 8], row, np.linspace(2, 8, 65)) for row in values]
    options = ["--kind", "curves", "--domain", "2:8"]
    for text in (table(*values), table("a,b,c,d", *values)):
        x, said = embed(flsh, text, *options)
        assert_close(x, expected)
        assert "equally spaced from 2 to 8" in said
    np.save(tmp_path / "y.npy", values)
    flsh("embed", "y.npy", *options, "--width", "1", "-o", "x.npy")
    assert_close(np.load(tmp_path / "x.npy"), expected)
    again = flsh("embed", "y.npy", "--kind", "curves", "--spec", "x.spec.json")
    assert_close(np.array(again.rows[1:], float)[:, 1:], expected)


def test_names_that_suggest_uneven_steps_are_pointed_out(flsh):
    assert "uneven steps" in embed(flsh, "day1,day3,day7\n1,5,2\n", "--kind", "curves")[1]
    assert "uneven steps" not in embed(flsh, "day1,day3,day5\n1,5,2\n", "--kind", "curves")[1]


def test_a_first_row_that_may_be_abscissas_is_not_guessed(flsh):
    text = table("850,852,860", "1,5,2", "4,3,6")
    assert "--header" in flsh("hash", "-", "--kind", "curves", stdin=text, status=1).stderr
    x, _ = embed(flsh, text, "--kind", "curves", "--header", "yes")
    assert_close(x[0], cells([850, 852, 860], [1, 5, 2], np.linspace(850, 860, 65)))
    assert len(embed(flsh, text, "--kind", "curves", "--header", "no")[0]) == 3
    said = flsh("hash", "-", "--kind", "curves", "--by", "k", stdin="k,1,2,fat\na,1,2,3\n", status=1).stderr
    assert "column 4 (fat) is not a number" in said


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("c,0,1\nc,4,2\n", "does not span the domain (it runs from 0 to 4, and the domain from -1 to 4)"),
        ("c,-1,1\nc,4,2\nc,4,3\n", "repeated with two values"),
    ],
)
def test_bad_curves_are_named_or_skipped(flsh, rows, cause):
    said = flsh("hash", "-", *LONG, stdin=CURVES + rows, status=1).stderr
    assert 'item "c": ' in said and cause in said
    assert len(flsh("hash", "-", *LONG, "--skip-bad", stdin=CURVES + rows).rows) == 3


@pytest.mark.parametrize(
    ("options", "error"),
    [
        (["--embedding", "cells"], 1e-3),
        (["--embedding", "sobol", "--dim", "1024"], 1e-3),
        (["--embedding", "random", "--dim", "4096", "--seed", "3"], 0.05),
        (["--embedding", "chebyshev"], 1e-5),
        (["--embedding", "chebyshev", "--tolerance", "1e-5"], 1e-5),
    ],
)
def test_the_norm_of_x_squared_from_the_grid_and_from_a_model(flsh, options, error):
    options = ["--domain", "-1:2", *options]
    points = grid(flsh, *options)[:, 0]
    on_grid, _ = embed(flsh, table(points**2), "--kind", "grid-values", *options)
    of_model, _ = embed(flsh, "a,b,c\n0,0,1\n", "--kind", "polynomial", "--params", "a:c", *options)
    assert np.linalg.norm(on_grid) == pytest.approx(np.sqrt(33 / 5), rel=error)
    assert_close(of_model, on_grid)


def test_a_box_and_the_chebyshev_measure(flsh):
    options = ["--domain", "0:1,0:2", "--embedding", "chebyshev"]
    values = table(grid(flsh, *options).prod(axis=1))
    assert np.linalg.norm(embed(flsh, values, "--kind", "grid-values", *options)[0]) ** 2 == pytest.approx(
        8 / 9, 1e-5
    )
    # Under that measure the mean of x^2 on [0, 1] is 3/8.
    x, _ = embed(flsh, values, "--kind", "grid-values", *options, "--measure", "chebyshev")
    assert np.linalg.norm(x) ** 2 == pytest.approx(2 * 3 / 8 * 4 * 3 / 8, 1e-5)


def test_nodes_from_a_table_or_an_array(flsh, tmp_path):
    rule = np.column_stack(np.polynomial.legendre.leggauss(5))
    (tmp_path / "rule.csv").write_text(table("x,weight", *rule))
    np.save(tmp_path / "rule.npy", rule)
    (tmp_path / "turned.csv").write_text(table("Weight,x", *rule[:, ::-1]))
    for name in ("rule.csv", "turned.csv", "rule.npy"):
        assert (grid(flsh, "--nodes", name) == rule[:, :1]).all()
        x, _ = embed(flsh, "a,f,p\n2,0.25,1\n", "--kind", "sinusoid", "--params", "a,f,p", "--nodes", name)
        assert_close(x, [2 * np.sin(np.pi / 2 * rule[:, 0] + 1) * np.sqrt(rule[:, 1])])
    run = ["hash", "-", "--kind", "grid-values", "--nodes", "rule.csv", "-o", "rule.csv"]
    assert "would overwrite" in flsh(*run, status=2).stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x\n0.5\n0.7\n", "one column"),
        ("x,w\n0.5,1\n0.7,-1\n", "row 1: the weight -1"),
        ("x,w\n0.5,1\n0.7,NA\n", "line 3"),
    ],
)
def test_bad_nodes(flsh, tmp_path, text, cause):
    (tmp_path / "rule.csv").write_text(text)
    said = flsh("grid", "--nodes", "rule.csv", status=1).stderr
    assert "--nodes: rule.csv" in said and cause in said


def test_functions_that_do_not_converge_are_named(flsh):
    text = table("k,a,f,p", "slow,1,1,0", "fast,1,900.3,0", "faster,1,2000.7,0")
    run = ["hash", "-", "--by", "k", "--kind", "sinusoid", "--params", "a,f,p", "--embedding", "chebyshev"]
    run += ["--tolerance", "1e-4"]
    assert (
        'item "fast": its Chebyshev coefficients do not converge' in flsh(*run, stdin=text, status=1).stderr
    )
    result = flsh(*run, "--skip-bad", stdin=text)
    assert len(result.rows) == 2 and 'item "fast"' in result.stderr and 'item "faster"' in result.stderr


def test_a_value_that_is_not_finite_names_its_point(flsh, tmp_path):
    values = np.ones((3, 64))
    values[2, 1] = np.inf
    np.save(tmp_path / "f.npy", values)
    said = flsh("hash", "f.npy", "--kind", "grid-values", "--embedding", "sobol", status=1).stderr
    assert (
        "f.npy, row 2" in said
        and f"point 1 of the grid, x = {grid(flsh, '--embedding', 'sobol')[1, 0]}" in said
    )


def test_a_saved_spec_holds_checks_and_describes_the_fields(flsh, tmp_path):
    options = ["--domain", "-1:4", "--embedding", "chebyshev", "--measure", "chebyshev", "--tolerance", "0.1"]
    flsh("hash", "-", *LONG, *options, "-o", "c.csv", stdin=CURVES)
    assert json.loads((tmp_path / "c.spec.json").read_text())["domain"] == [[-1, 4]]
    saved = ["hash", "-", *LONG, "--spec", "c.spec.json"]
    assert flsh(*saved, *options, stdin=CURVES).stdout == (tmp_path / "c.csv").read_text()
    (tmp_path / "rule.csv").write_text("x,w\n0,1\n1,1\n")
    for option in ("--domain 0:4", "--measure lebesgue", "--tolerance 0.2", "--slices 4", "--nodes rule.csv"):
        assert f"{option} contradicts --spec" in flsh(*saved, *option.split(), status=2).stderr
    report = flsh("info", "c.csv").stdout
    for words in (
        "distance of functions",
        "domain       -1 to 4",
        "measure      chebyshev",
        "tolerance    0.1",
    ):
        assert words in report


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--domain 0:1", "--kind curves or --kind grid-values"),
        ("--kind curves --domain 0,1", "such as 0:1"),
        ("--kind curves --domain 0:1,0:1", "functions of one variable"),
        ("--kind curves --domain 1:0", "must rise"),
        ("--kind curves --embedding identity", "the spec is for vectors"),
        ("--kind curves --metric w2", "does not suit curves"),
        ("--kind curves --measure flat", "lebesgue or chebyshev"),
        ("--kind curves --tolerance 0.1", "no use for a tolerance"),
        ("--kind grid-values --embedding sobol", "grid has 64 points, but each row has 3"),
    ],
)
def test_usage(flsh, options, cause):
    assert cause in flsh("hash", "-", *options.split(), stdin="1,5,2\n4,3,6\n", status=2).stderr
