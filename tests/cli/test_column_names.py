"""Columns are matched by name wherever two inputs both have names."""

import json

import numpy as np
import pytest

ITEMS = "id,x,y,z\na,1,20,300\nb,7,8,9\nc,300,1,20\n"
MOVED = "z,id,x,y\n300,q,1,20\n"
RENAMED = "id,u,v,w\nq,300,1,20\n"


def nearest(result):
    return result.rows[1][2], float(result.rows[1][3])


@pytest.fixture
def items(flsh, tmp_path):
    (tmp_path / "items.csv").write_text(ITEMS)
    flsh("index", "items.csv", "--by", "id", "-o", "i.flsh")


@pytest.mark.parametrize(
    "query", [MOVED, " Z ;ID;X;Y\n300;q;1;20\n", '{"y": 20, "z": 300, "id": "q", "x": 1}\n'], ids=repr
)
def test_a_query_with_moved_columns(flsh, items, query):
    result = flsh("query", "i.flsh", "-", stdin=query)
    assert nearest(result) == ("a", 0)
    assert "matched them by name" in result.stderr and "warning" not in result.stderr
    assert "columns      x, y, z" in flsh("info", "i.flsh").stdout


def test_other_names_go_by_position_with_a_warning(flsh, items):
    result = flsh("query", "i.flsh", "-", stdin=RENAMED)
    assert nearest(result) == ("c", 0) and result.stderr.count("warning") == 1
    assert '"u" stands where the index has "x"' in result.stderr and "--ignore-names" in result.stderr
    for query in (RENAMED, MOVED):
        result = flsh("query", "i.flsh", "-", "--ignore-names", stdin=query)
        assert nearest(result) == ("c", 0) and "name" not in result.stderr
    assert "name" not in flsh("query", "i.flsh", "items.csv").stderr
    assert "name" not in flsh("query", "i.flsh", "-", "--no-defaults", stdin="1,2,3\n").stderr


def test_an_update_with_moved_columns(flsh, items):
    flsh("index", "-", "--update", "i.flsh", stdin=MOVED)
    assert nearest(flsh("query", "i.flsh", "--id", "q")) == ("a", 0)


def test_several_files_and_a_saved_spec(flsh, tmp_path, items):
    (tmp_path / "moved.csv").write_text(MOVED)
    flsh("hash", "items.csv", "moved.csv", "--by", "id", "-o", "codes.npy")
    codes = np.load(tmp_path / "codes.npy")
    assert (codes[3] == codes[0]).all() and (codes[3] != codes[2]).any()
    saved = (tmp_path / "codes.spec.json").read_text()
    assert json.loads(saved)["column_names"] == ["x", "y", "z"]
    flsh("hash", "moved.csv", "--by", "id", "--spec", "codes.spec.json", "-o", "later.npy")
    assert (np.load(tmp_path / "later.npy") == codes[0]).all()
    assert (tmp_path / "later.spec.json").read_text() == saved

    flsh("hash", "items.csv", "moved.csv", "--by", "id", "--ignore-names", "-o", "plain.npy")
    plain = np.load(tmp_path / "plain.npy")
    assert (plain[3] == plain[2]).all() and "column" not in (tmp_path / "plain.spec.json").read_text()


def test_a_spec_without_names_goes_by_position_and_keeps_its_bytes(flsh, tmp_path, items):
    flsh("hash", "-", "--width", 1, "-o", "old.npy", stdin="300,1,20\n")
    result = flsh("hash", "-", "--by", "id", "--spec", "old.spec.json", "-o", "new.npy", stdin=MOVED)
    assert "name" not in result.stderr
    for ending in (".npy", ".spec.json"):
        assert (tmp_path / f"new{ending}").read_bytes() == (tmp_path / f"old{ending}").read_bytes()
    flsh("hash", "items.csv", "--by", "id", "--width", 1, "-o", "named.npy")
    assert (
        len({flsh("info", f"{name}.spec.json").stdout.split("fingerprint")[1] for name in ("old", "named")})
        == 1
    )


@pytest.mark.parametrize(
    ("options", "a", "b"),
    [
        ("--metric cosine", "1,2,3,4", "4,3,2,1"),
        ("--metric kl", "1,2,3,4", "4,3,2,1"),
        ("--kind bits", "1,1,0,0", "0,0,1,1"),
        ("--kind indicators", "1,1,0,0", "0,0,1,1"),
        ("--kind grid-values --embedding sobol --dim 4", "1,2,3,4", "4,3,2,1"),
        ("--kind curves", "1,2,3,4", "4,3,2,1"),
        ("--kind histograms --positions 0,1,2,3,4", "1,2,3,4", "4,3,2,1"),
        ("--kind beta --params 2:5", "1,2,3,4", "4,3,2,1"),
        ("--value 2:5 --metric sliced-w2", "1,2,3,4", "4,3,2,1"),
    ],
)
def test_every_kind_whose_order_matters(flsh, options, a, b):
    names, backwards = "длина,q,r,s", "s,r,q,ДЛИНА"
    flsh("index", "-", "--by", "id", *options.split(), "-o", "i.flsh", stdin=f"id,{names}\na,{a}\nb,{b}\n")
    result = flsh("query", "i.flsh", "-", stdin=f"id,{backwards}\nq,{b}\n")
    assert nearest(result) == ("a", pytest.approx(0, abs=1e-12))


def test_names_are_not_matched_where_something_else_says_what_the_columns_are(flsh):
    table = "id,scale,location\na,2,5\n"
    flsh("index", "-", "--by", "id", "--kind", "exponential", "--params", "2:3", "-o", "e.flsh", stdin=table)
    result = flsh("query", "e.flsh", "-", "--kind", "normal", "--params", "location,scale", stdin=table)
    assert "name" not in result.stderr
    quantiles = ["--by", "id", "--kind", "quantiles", "--positions"]
    flsh("index", "-", *quantiles, "0.1,0.9", "-o", "q.flsh", stdin="id,low,high\na,1,9\n")
    assert nearest(flsh("query", "q.flsh", "-", *quantiles, "0.9,0.1", stdin="id,high,low\nq,9,1\n")) == (
        "a",
        0,
    )
    flsh("index", "-", "--by", "id", "--metric", "w2", "-o", "s.flsh", stdin=ITEMS)
    assert "name" not in flsh("query", "s.flsh", "-", stdin=RENAMED).stderr


@pytest.mark.parametrize(
    "options",
    [
        "--metric l2",
        "--metric l1 --drop-items --center 0",
        "--metric cosine --drop-items",
        "--metric kl --smoothing 0.1",
        "--kind bits",
        "--kind indicators",
        "--kind grid-values --embedding sobol --dim 4",
        "--value 2:5 --metric sliced-w2",
    ],
)
def test_the_pairs_of_two_indexes(flsh, options):
    tables = {
        "first": "id,p,q,r,s\na,1,1,1,0\nb,0,1,0,0\nc,1,0,0,1\n",
        "same": "id,p,q,r,s\nd,1,1,0,0\ne,0,0,1,1\n",
        "moved": "id,q,r,s,p\nd,1,0,0,1\ne,0,1,1,0\n",
        "renamed": "id,p,q,r,t\nd,1,1,0,0\ne,0,0,1,1\n",
    }
    for name, table in tables.items():
        flsh("index", "-", "--by", "id", *options.split(), "-o", f"{name}.flsh", stdin=table)

    def pairs(other, *more):
        result = flsh("pairs", "first.flsh", f"{other}.flsh", "--within", 99, *more)
        return {(a, b): float(distance) for a, b, distance in result.rows[1:]}, result.stderr.count("warning")

    expected, _ = pairs("same")
    assert len(expected) == 6
    assert pairs("renamed") == (expected, 1) and pairs("renamed", "--ignore-names") == (expected, 0)
    assert pairs("moved", "--ignore-names")[0] != pytest.approx(expected, abs=0.02)
    # A sliced distance depends a little on the order of the axes, since its directions do.
    assert pairs("moved") == (pytest.approx(expected, abs=0.2 if "sliced" in options else 1e-6), 0)


def test_key_columns_are_matched_by_name(flsh):
    flsh("index", "-", "--by", "from,to", "-o", "i.flsh", stdin="from,to,x\nA,B,1\n")
    flsh("index", "-", "--by", "to,from", "--update", "i.flsh", stdin="from,to,x\nB,A,3\n")
    assert flsh("query", "i.flsh", "--id", "B,A").rows[1] == ["B", "A", "1", "A", "B", "2"]
    result = flsh("index", "-", "--by", "a,b", "--update", "i.flsh", stdin="a,b,x\nC,D,3\n")
    assert "the key columns have other names" in result.stderr


def test_a_column_that_was_given_by_number_is_found_by_name(flsh):
    numbers = ["--by", 1, "--value", 2, "--weight", 3]
    flsh("index", "-", *numbers, "-o", "i.flsh", stdin="id,ms,n\na,10,1\nb,1,10\n")
    moved = "id,n,ms\nq,1,10\n"
    assert nearest(flsh("query", "i.flsh", "-", stdin=moved)) == ("a", 0)
    assert nearest(flsh("query", "i.flsh", "-", stdin="ms,n,id\n10,1,q\n")) == ("a", 0)
    assert nearest(flsh("query", "i.flsh", "-", stdin="q,10,1\n")) == ("a", 0)
    for by_position in (["--ignore-names"], numbers):
        assert nearest(flsh("query", "i.flsh", "-", *by_position, stdin=moved)) == ("b", 0)
