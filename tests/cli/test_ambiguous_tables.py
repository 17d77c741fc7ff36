"""A table that can be read two ways stops the run, and the message names the option that decides."""

import pytest

LONG = ["--by", "1", "--value", "2", "--dim", "1"]
ONE_COLUMN = ["--value", "1", "--dim", "1"]


def values(flsh, table, *options):
    """Each item's key and coordinates; with --dim 1, its key and mean."""
    return [",".join(row) for row in flsh("embed", "-", "--center", 0, *options, stdin=table).rows[1:]]


AMBIGUOUS = {
    "1,234 in quotes": (
        'k,v\na,"1,250"\n',
        LONG,
        {("--decimal", "."): ["a,1250"], ("--decimal", ","): ["a,1.25"]},
    ),
    "1,234 between semicolons": (
        "k;v\na;1,250\nb;7\n",
        LONG,
        {("--decimal", "."): ["a,1250", "b,7"], ("--decimal", ","): ["a,1.25", "b,7"]},
    ),
    "1.234 between semicolons": (
        "k;v\na;1.250\n",
        LONG,
        {("--decimal", "."): ["a,1.25"], ("--decimal", ","): ["a,1250"]},
    ),
    "1,234 among decimal points": (
        "k\tv\na\t2.5\nb\t1,250\n",
        LONG,
        {("--decimal", "."): ["a,2.5", "b,1250"]},
    ),
    "1.234 beside a column of decimal commas": (
        "k\tv\tw\na\t1.250\t0,5\n",
        LONG,
        {("--decimal", ","): ["a,1250"]},
    ),
    "a comma after a space": (
        "web 1,5\ndb 2,5\n",
        LONG,
        {("--delimiter", ","): ["web 1,5", "db 2,5"], ("--decimal", ","): ["web,1.5", "db,2.5"]},
    ),
    "one column or two": (
        "1,5\n2,5\n",
        ONE_COLUMN,
        {("--delimiter", ","): ["0,1.5"], ("--decimal", ","): ["0,2"]},
    ),
    "years as names": (
        "land,2019,2020\nch,1.5,2.5\n",
        ["--by", "1", "--columns", "2:3"],
        {("--header", "yes"): ["ch,1.5,2.5"], ("--header", "no"): ["land,2019,2020", "ch,1.5,2.5"]},
    ),
    "pandas' numbered columns": (
        "0,1,2\n0.5,1.5,2.5\n",
        [],
        {("--header", "yes"): ["0,0.5,1.5,2.5"], ("--header", "no"): ["0,0,1,2", "1,0.5,1.5,2.5"]},
    ),
    "a word above numbered keys": (
        "id,850\n1,0.5\n2,1.5\n",
        LONG,
        {("--header", "yes"): ["1,0.5", "2,1.5"], ("--header", "no"): ["id,850", "1,0.5", "2,1.5"]},
    ),
    "row labels": (
        ",x,y\n0,1.5,2.5\n",
        [],
        {("--by", "1"): ["0,1.5,2.5"], ("--columns", "1:3"): ["0,0,1.5,2.5"]},
    ),
}


@pytest.mark.parametrize("case", AMBIGUOUS)
def test_the_option_that_decides(flsh, case):
    table, options, readings = AMBIGUOUS[case]
    for skip in ([], ["--skip-bad"]):
        refusal = flsh("embed", "-", *options, *skip, stdin=table, status=1)
        assert refusal.stdout == ""
        assert all(option in refusal.stderr for option, _ in readings)
    for decision, expected in readings.items():
        assert values(flsh, table, *options, *decision) == expected


CLEAR = {
    "1.234 between commas": ("k,v\na,1.250\n", LONG, ["a,1.25"]),
    "1,234 among decimal commas": ("k;v\na;1,250\nb;0,5\n", LONG, ["a,1.25", "b,0.5"]),
    "1,234 among grouped numbers": ('k,v\na,"1,250"\nb,"2,000,000"\n', LONG, ["a,1250", "b,2000000"]),
    "1.234 beside a column of decimal points": ("k;v;w\na;1.250;0.5\n", LONG, ["a,1.25"]),
    "one named column of decimal commas": ("ms\n1,5\n2,5\n", ["--value", "ms", "--dim", "1"], ["0,2"]),
    "one column, some of it whole": ("1,5\n3\n4,5\n", ONE_COLUMN, ["0,3"]),
    "semicolons in keys": ("a;b,1.5\nc;d,2.5\n", LONG, ["a;b,1.5", "c;d,2.5"]),
    "spaces in keys": ("web 1,1.5\nweb 2,2.5\n", LONG, ["web 1,1.5", "web 2,2.5"]),
    "commas in aligned keys": ("Paris, FR   1.5\nRome, IT    2.5\n", LONG, ["Paris, FR,1.5", "Rome, IT,2.5"]),
    "whole numbers": ("0,1,2\n3,4,5\n", [], ["0,0,1,2", "1,3,4,5"]),
    "three digits each": ("100,200\n300,400\n", [], ["0,100,200", "1,300,400"]),
    "signs in aligned numbers": (
        " 1.5 -2.5  3.5\n 4.5 -5.5  6.5\n",
        [],
        ["0,1.5,-2.5,3.5", "1,4.5,-5.5,6.5"],
    ),
    "years, with a named key": ("land,2019,2020\nch,1,2\n", ["--by", "land"], ["ch,1,2"]),
    "a year as a name": ("land,2019,2020\nch,1,2\n", ["--by", "1", "--columns", "2020"], ["ch,2"]),
    "pandas' index and numbered columns": (",0,1\nx,0.5,1.5\n", ["--by", "01"], ["x,0.5,1.5"]),
    "aligned, with empty cells": (
        "key    note   v\na             1\nb      x\n       y      3\nb      z      5\n",
        ["--by", "1", "--value", "3", "--dim", "1"],
        ["a,1", "b,5", ",3"],
    ),
    "aligned, with one space to spare": ("k       v\nweb 1   1\nweb 222 2\n", LONG, ["web 1,1", "web 222,2"]),
    "aligned, with a cell that overflows": ("k    v\na b  1\nlong-key 2\n", LONG, ["a b,1", "long-key,2"]),
    "single spaces, and one double": ("a 1\nb 2\nc  3\n", LONG, ["a,1", "b,2", "c,3"]),
    "dates as names": ("k,2024-01-01,2024-01-02\na,1,2\n", ["--by", "1"], ["a,1,2"]),
    "times as names": ("k,09:00,09:30,10:00\na,1,2,3\n", ["--columns", "09:30:10:00"], ["0,2,3"]),
    "missing values on top": ("a,NA\na,\na,3\n", LONG, ["a,3"]),
    "keys that start with #": ("k,v\n#general,1\n#ff0000,2\n", LONG, ["#general,1", "#ff0000,2"]),
    "a name before a number": ("k,3,x\na,1,2\n", ["--by", "k", "--columns", "3"], ["a,1"]),
}


@pytest.mark.parametrize("case", CLEAR)
def test_what_only_looks_ambiguous(flsh, case):
    table, options, expected = CLEAR[case]
    assert values(flsh, table, *options) == expected


@pytest.mark.parametrize("options", [["--by", "k", "--value", "v"], LONG])
def test_decimal_commas_that_split_their_rows(flsh, options):
    message = flsh("hash", "-", *options, stdin="k,v\na,12,5\nb,13,5\nc,14,5\n", status=1).stderr
    assert "line 2" in message and "3 cells" in message


@pytest.mark.parametrize("first", ["a,12x", "a,oops", "z,<5", "z,#DIV/0!"])
def test_a_bad_first_row_is_not_taken_for_a_header(flsh, first):
    message = flsh("hash", "-", *LONG, stdin=f"{first}\na,1\nb,2\n", status=1).stderr
    assert "line 1, column 2" in message and "--header" in message


def test_a_decimal_comma_far_down_is_not_skipped_as_bad(flsh):
    table = "k;v\n" + "a;1\n" * 400_000 + "a;1,5\n"
    assert "line 400002" in flsh("hash", "-", *LONG, "--skip-bad", stdin=table, status=1).stderr


def test_columns_that_moved_between_files(flsh, tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n1,2\n")
    (tmp_path / "b.csv").write_text("y,x\n2,1\n")
    assert "by name" in flsh("hash", "a.csv", "b.csv", "--value", 1, status=1).stderr
    for columns in ([], ["--columns", "x,y"]):
        rows = flsh("embed", "a.csv", "b.csv", *columns, "--center", 0).rows
        assert rows[1:] == [["0", "1", "2"], ["1", "1", "2"]]


def test_a_long_table_without_value(flsh):
    assert "--value" in flsh("hash", "-", "--by", "k", stdin="k,v\na,1\na,2\n", status=2).stderr
