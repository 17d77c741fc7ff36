"""Tables as instruments, monitors and statistics offices export them."""

import numpy as np
import pytest
from by_numpy import table

MEAN = ["--dim", 1, "--width", 1]
PERCENTILES = ["--level", "Percentile", "--value", "Value"]
LEVELS = [0, 0.5, 0.75, 0.9375, 1]
VALUES = [1, 2, 4, 16, 900]


def means(result):
    """Each item's key and its one coordinate."""
    return {",".join(row[:-1]): pytest.approx(float(row[-1]), rel=1e-5) for row in result.rows[1:]}


def area(x, y):
    return float(np.sum(np.diff(x) * (np.array(y[1:]) + y[:-1]) / 2))


def hdr_text(digits, last, indent):
    lines = [f"{'Value':>12} {'Percentile':>{digits + 2}} TotalCount 1/(1-Percentile)", ""]
    for level, value in zip(LEVELS, VALUES, strict=True):
        inverse = f" {1 / (1 - level):14.2f}" if level < 1 else last
        lines.append(f"{value:12.3f} {level:.{digits}f} {round(64 * level):10}{inverse}")
    for first, second in [("Mean", "StdDeviation"), ("Max", "Total count"), ("Buckets", "SubBuckets")]:
        lines.append(f"{indent}#[{first:8}= {5:12.3f}, {second:15}= {7:12}]")
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("digits", "last", "indent"), [(12, "", ""), (8, f"{'inf':>15}", "   "), (8, "", " ")]
)
def test_hdr_histogram(flsh, digits, last, indent):
    text = hdr_text(digits, last, indent)
    assert means(flsh("embed", "-", *PERCENTILES, *MEAN, stdin=text)) == {"0": area(LEVELS, VALUES)}
    padded = text.replace("\n", " \n")
    assert means(flsh("embed", "-", *PERCENTILES, *MEAN, stdin=padded)) == {"0": area(LEVELS, VALUES)}
    assert "5 x 4" in flsh("info", "-", stdin=text).stdout


def test_any_other_short_row_is_bad(flsh):
    text = table("Value,Percentile,n", "1,0,1", "2,0.5,5", "3,0.9")
    assert "has 2 cells" in flsh("hash", "-", *PERCENTILES, stdin=text, status=1).stderr


@pytest.mark.parametrize("order", [1, -1])
def test_a_level_that_repeats_is_a_step(flsh, order):
    levels, values = [0, 0, 0.25, 0.5, 0.5, 0.5, 1, 1], [-9, 1, 2, 3, 3, 8, 9, 70]
    expected = {"0": area(levels, values)}
    levels, values = levels[::order], values[::order]
    long = table("Percentile,Value", *zip(levels, values, strict=True))
    result = flsh("embed", "-", *PERCENTILES, *MEAN, stdin=long)
    assert means(result) == expected and "read as a step" in result.stderr
    wide = ["--kind", "quantiles", "--positions", ",".join(map(str, levels))]
    assert means(flsh("embed", "-", *wide, *MEAN, stdin=table(values))) == expected


def test_the_levels_of_two_items_are_not_steps(flsh):
    text = table("k,Percentile,Value", "a,0,1", "a,1,8", "b,0,2", "b,1,9")
    assert "is repeated" in flsh("hash", "-", *PERCENTILES, stdin=text, status=1).stderr


def test_levels_that_leave_much_out_are_pointed_out(flsh):
    assert "only from 0.5 to 0.99" in flsh("hash", "-", "--kind", "quantiles", stdin="p50,p99\n1,2\n").stderr


BANDS = table("k;b;n", "a;0-4;10", "a;5-9;30")
HISTOGRAMS = ["--by", "k", "--bin", "b", "--weight", "n"]


@pytest.mark.parametrize(
    ("notes", "count"),
    [
        ('"Note: one line\nand another."\n', "1 note"),
        ("\nSource: the census; 2021\nrevised\n\n", "2 notes"),
        ("__________\n* Counts are rounded to tens\nQuelle: Amt;siehe;oben\n", "3 notes"),
        ("Figures may not add up to their totals", "1 note"),
    ],
)
def test_notes_below_a_table(flsh, notes, count):
    result = flsh("embed", "-", *HISTOGRAMS, *MEAN, stdin=BANDS + notes)
    assert means(result) == {"a": 6.25} and f"skipped {count} below the table" in result.stderr


@pytest.mark.parametrize("rest", ["Note: not the end\nb;0-4;1\n", "New York", "b;0-4", "b,0-4,1", "b;x;y"])
def test_what_is_no_note_is_a_bad_row(flsh, rest):
    assert "line 4" in flsh("hash", "-", *HISTOGRAMS, stdin=BANDS + rest, status=1).stderr
    assert "skipped 1 bad row" in flsh("hash", "-", *HISTOGRAMS, "--skip-bad", stdin=BANDS + rest).stderr


def test_notes_take_no_row_numbers(flsh, tmp_path):
    (tmp_path / "t.csv").write_text(table("x,y", "1,2", "Source: a survey,"))
    assert [row[0] for row in flsh("hash", "t.csv", "t.csv").rows[1:]] == ["0", "1"]


DAYS = ["--by", "t:1d", "--x", "t", "--value", "v"]
# Under l1, the one coordinate of a curve is the area below it.
AREA = ["--metric", "l1", *MEAN]


@pytest.mark.parametrize(
    "write",
    [
        lambda seconds: np.datetime64(int(1000 * seconds), "ms"),
        lambda seconds: f"{np.datetime64(int(1000 * seconds) + 3_600_000, 'ms')}+01:00",
        lambda seconds: seconds,
        lambda seconds: int(1000 * seconds),
    ],
)
def test_a_curve_of_each_day(flsh, write):
    x, days = [0, 0.25, 10.5], {"2024-01-01T00:00:00Z": [1, 9, 3], "2024-01-02T00:00:00Z": [2, 2, 6]}
    rows = [
        (write(1_704_067_200 + 86_400 * day + seconds), value)
        for day, values in enumerate(days.values())
        for seconds, value in zip(x, values, strict=True)
    ]
    result = flsh("embed", "-", *DAYS, *AREA, stdin=table("t,v", *rows))
    assert means(result) == {day: area(x, values) for day, values in days.items()}


def test_a_domain_of_unix_times_keeps_them(flsh):
    text = table("t,v", "1704067200,1", "1704067210,3")
    result = flsh("embed", "-", *DAYS, *AREA, "--domain", "1704067200:1704067210", stdin=text)
    assert means(result) == {"2024-01-01T00:00:00Z": 20}


def test_curves_can_be_held_at_their_ends(flsh):
    curves = ["--by", "k", "--x", "x", "--value", "v"]
    text = table("k,x,v", "a,2,1", "a,4,3", "b,6,5", "b,3,2")
    assert "--hold-ends" in flsh("embed", "-", *curves, *AREA, stdin=text, status=1).stderr
    assert means(flsh("embed", "-", *curves, *AREA, "--hold-ends", stdin=text)) == {"a": 10, "b": 12.5}
    wider = flsh("embed", "-", *curves, *AREA, "--hold-ends", "--domain", "0:10", stdin=text)
    assert means(wider) == {"a": 24, "b": 36.5}
    wide = ["--kind", "curves", "--positions", "2,4", "--domain", "0:10", "--hold-ends"]
    assert means(flsh("embed", "-", *wide, *AREA, stdin="1,3\n")) == {"0": 24}

    flsh("index", "-", *curves, "--metric", "l1", "--hold-ends", "-o", "i.flsh", stdin=text)
    nearest = flsh("query", "i.flsh", "-", "-k", 1, stdin=table("k,x,v", "q,5,3")).rows[1]
    assert nearest[2] == "a" and float(nearest[3]) == pytest.approx(2)
    assert "is for curves" in flsh("hash", "-", "--hold-ends", stdin="1,2\n", status=2).stderr


def test_an_item_of_each_file(flsh, tmp_path):
    for name, values in {"a.csv": [1, 2], "b.csv": [50, 60, 100], "q.csv": [1, 3]}.items():
        (tmp_path / name).write_text(table("ms", *map(str, values)))
    assert "give --by-file" in flsh("hash", "a.csv", "b.csv", "--value", "ms").stderr
    result = flsh("embed", "a.csv", "b.csv", "--value", "ms", "--by-file", *MEAN)
    assert result.rows[0][0] == "file" and means(result) == {"a.csv": 1.5, "b.csv": 70}
    assert "warning" not in result.stderr
    flsh("index", "a.csv", "b.csv", "--value", "ms", "--by-file", "-o", "i.flsh")
    assert flsh("query", "i.flsh", "q.csv", "-k", 1).rows[1][:3] == ["q.csv", "1", "a.csv"]
    assert flsh("query", "i.flsh", "-", "--by", "k", "-k", 1, stdin="k,ms\nz,70\n").rows[1][:3] == [
        "z",
        "1",
        "b.csv",
    ]


def test_files_of_rows_keep_their_numbers(flsh, tmp_path):
    np.save(tmp_path / "a.npy", [1.0, 3.0])
    np.save(tmp_path / "b.npy", [[2.0, 6.0], [5.0, 7.0]])
    (tmp_path / "c.csv").write_text("2,6\n5,7\n")
    samples = ["--by-file", "--kind", "samples", *MEAN]
    assert means(flsh("embed", "a.npy", *samples)) == {"a.npy": 2}
    assert means(flsh("embed", "a.npy", "b.npy", *samples)) == {"a.npy,0": 2, "b.npy,0": 4, "b.npy,1": 6}
    assert means(flsh("embed", "c.csv", *samples)) == {"c.csv,0": 4, "c.csv,1": 6}


@pytest.mark.parametrize(
    ("first", "options", "expected"),
    [
        ([0, 1, 3], ["--x", "at", "--metric", "l1"], {"a": 7.5, "b": 15}),
        (["0-2", "2-4", "4-6"], ["--bin", "at"], {"a": 27 / 7, "b": 4.2}),
        (["min", "median", "max"], ["--level", "at"], {"a": 2.25, "b": 5}),
        (["x", "y", "z"], ["--columns", "a:b", "--kind", "samples"], {"a": 7 / 3, "b": 5}),
    ],
)
def test_an_item_of_each_column(flsh, first, options, expected):
    text = table("at,a,b", *zip(first, [1, 2, 4], [2, "NA", 8], strict=True))
    result = flsh("embed", "-", "--by-column", *options, *MEAN, stdin=text)
    assert result.rows[0][0] == "column" and means(result) == expected


def test_columns_of_several_files_and_of_arrays(flsh, tmp_path):
    (tmp_path / "s.csv").write_text(table("nm,a,b", "0,1,2", "2,3,2"))
    (tmp_path / "t.csv").write_text(table("a,nm", "5,0", "5,1", "7,2"))
    spectra = ["s.csv", "t.csv", "--by-column", "--x", "nm"]
    assert "--by-file tells" in flsh("hash", *spectra).stderr
    assert means(flsh("embed", *spectra, "--by-file", *AREA)) == {"s.csv,a": 4, "s.csv,b": 4, "t.csv,a": 11}
    flsh("index", "s.csv", *spectra[2:], "-o", "i.flsh")
    assert flsh("query", "i.flsh", "t.csv", "-k", 1).rows[1][:3] == ["a", "1", "a"]
    np.save(tmp_path / "x.npy", [[1.0, 2.0], [3.0, 4.0], [5.0, 9.0]])
    rows = flsh("embed", "x.npy", "--by-column", "--width", 1).rows[1:]
    assert rows == [["0", "1", "3", "5"], ["1", "2", "4", "9"]]


@pytest.mark.parametrize("options", ["--by a", "--value a", "--kind sets", "--kind curves"])
def test_what_does_not_suit_items_in_columns(flsh, options):
    assert (
        "--by-column"
        in flsh("hash", "-", "--by-column", *options.split(), stdin="a,b\n1,2\n", status=2).stderr
    )
