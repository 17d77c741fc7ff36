"""Histograms, from bands and edges."""

import subprocess

import numpy as np
import pytest
from by_numpy import assert_close, embed, histogram_cells, table

LONG = ["--by", "k", "--bin", "band", "--weight", "n"]
MASSES = [3, 5, 2]
FIVES = [(0, 5), (5, 10), (10, 15)]


def long_table(labels, masses=MASSES, key="a"):
    return table("k,band,n", *((key, f'"{label}"', n) for label, n in zip(labels, masses, strict=False)))


@pytest.mark.parametrize(
    ("labels", "bins"),
    [
        ("0-4|5-9|10-14", FIVES),
        ("0-5|5-10|10-15", FIVES),
        ("0\u20134|5 \u2013 9|10\u201414", FIVES),
        ("0 to 4 years|5 to 9 years|10 years and over", FIVES),
        ("[0,5)|[5, 10)|[10,15]", FIVES),
        ("(-inf, 5]|(5, 10]|(10, inf)", FIVES),
        ("[0,4]|[5,9]|[10,14]", FIVES),
        ("Under 5|5-9|>=10", FIVES),
        ("4 or less|5-9|over 9", FIVES),
        ("\u22645|5-10|>10", FIVES),
        ("Y_LT5|Y5-9|Y_GE10", FIVES),
        ("age_0_4|age_5_9|age_10_plus", FIVES),
        ("0 to under 5|5-<10|10+", FIVES),
        ("0|5|10", FIVES),
        ("0|5|10+", FIVES),
        ("0-4.9|5-9.9|10-14.9", FIVES),
        ("0|1|2+", [(0, 1), (1, 2), (2, 3)]),
        ("0|1|over 1", [(0, 1), (1, 2), (2, 3)]),
        ("0|1-4|5-9", [(0, 1), (1, 5), (5, 10)]),
        ("<1|1-4|5+", [(0, 1), (1, 5), (5, 9)]),
        ("0|1|5", [(0, 1), (1, 5), (5, 9)]),
        ("<0|0-4|5-9", [(-5, 0), (0, 5), (5, 10)]),
        ("<-10|-10--2|-2+", [(-18, -10), (-10, -2), (-2, 0)]),
        ("\u22121.5 to \u22120.5|-0.5 to 0.5|0.5 to 1e1", [(-1.5, -0.5), (-0.5, 0.5), (0.5, 10)]),
        ("0-4|5-9|20-24", [(0, 5), (5, 10), (20, 25)]),
        ("0-1|1-2|3-4", [(0, 1), (1, 2), (3, 4)]),
        ("0-4|10-14|20-24", [(0, 5), (10, 15), (20, 25)]),
        ("<$10 000|$10 000-$14 999|$15 000+", [(5000, 10000), (10000, 15000), (15000, 20000)]),
    ],
)
def test_labels_give_these_bins_long_or_wide_and_in_any_order(flsh, labels, bins):
    labels = labels.split("|")
    expected = [histogram_cells(bins, MASSES)]
    assert_close(embed(flsh, long_table(labels[::-1], MASSES[::-1]), *LONG)[0], expected)
    wide = table(["k", *(f'"{label}"' for label in labels)], ["a", *MASSES])
    assert_close(embed(flsh, wide, "--kind", "histograms", "--by", "k")[0], expected)


def test_the_run_says_what_it_chose(flsh):
    said = embed(flsh, long_table(["<1", "1-4", "5+"]), *LONG)[1]
    assert "1-4 as [1, 5)" in said and "<1 as [0, 1), 5+ as [5, 9)" in said and "(3 bins)" in said
    said = embed(flsh, long_table([0, 10, 30]), *LONG)[1]
    assert (
        "as lower edges" in said
        and "30 as [30, 50)" in said
        and "differ in width: read 10 as [10, 30)" in said
    )


def test_two_columns_are_edges_and_an_empty_one_is_open(flsh):
    text = table("k,from,to,n", "a,0,4,3", "a,5,9,5", "a,10,,2")
    x, said = embed(flsh, text, "--by", "k", "--bin", "from,to", "--weight", "n")
    assert_close(x, [histogram_cells([(0, 4), (5, 9), (10, 14)], MASSES)])
    assert "gaps, as from 4 to 5" in said and "10+ as [10, 14)" in said


def test_a_band_without_a_mass_is_still_a_neighbour(flsh):
    x, said = embed(flsh, long_table([0, 5, 10, 12, "NA"], [3, "NA", 2, "", 7]), *LONG)
    assert_close(x, [histogram_cells([(0, 5), (10, 12)], [3, 2])])
    assert "3 missing values" in said


def test_an_item_with_one_band_follows_the_others(flsh):
    x, _ = embed(flsh, long_table(["0-4", "5-9"]) + "b,5-9,1\n", *LONG)
    assert_close(x[1], histogram_cells([(5, 10)], [1]))


@pytest.mark.parametrize(
    "labels", [["0-1", "2-3"], ["0-1", "2-3", "4-5"], ["0-4", "10-14"], ["0-5", "10-15"]]
)
def test_other_items_never_change_how_bands_are_read(flsh, labels):
    def reading(others, *options):
        command = flsh.command("embed", "-", *LONG, "--width", 1, *options)
        run = subprocess.run(command, input=long_table(labels) + others, capture_output=True, text=True)
        assert run.returncode == 0 or "give --bands" in run.stderr
        return run.stdout.split()[1] if run.returncode == 0 else None

    companies = ["", "b,0-5,1\nb,5-10,1\n", "b,0-4,1\nb,5-9,1\n"]
    alone, *among = map(reading, companies)
    assert alone is None or set(among) == {alone, None}
    exclusive, inclusive = reading("", "--bands", "exclusive"), reading("", "--bands", "inclusive")
    assert among[0] in (exclusive, None) and among[1] in (inclusive, None) and exclusive != inclusive


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (["0-5", "3-8"], "bins overlap (mass 3 in the bin from 0 to 5, and mass 5 in the bin from 3 to 8)"),
        (["0-4", "5-9", "9-14"], "bands 5-9 and 9-14 overlap"),
        (["0-4", "0-4", "5-9"], "bins overlap"),
        ([0, 0, 1], "bins overlap"),
        (["5+", "5-9", "10-14"], "overlap"),
        (["0+", "5-9", "10-14"], "overlap"),
        (["0-4"], "0-4 can be read two ways"),
        ([7], "no neighbour"),
        (["<65", "65+"], "no closed neighbour"),
    ],
)
def test_bad_histograms_are_named_or_skipped(flsh, labels, cause):
    text = long_table(labels) + 'good,"[0,1)",1\n'
    said = flsh("embed", "-", *LONG, "--width", "1", stdin=text, status=1).stderr
    assert 'item "a": ' in said and cause in said
    assert [row[0] for row in flsh("hash", "-", *LONG, "--skip-bad", stdin=text).rows] == ["k", "good"]


def test_plain_numbers_with_empty_bins_left_out_are_refused(flsh):
    text = long_table([0, 1, 7]) + table("b,1,1", "b,2,1", "b,3,1")
    assert 'item "a": its bin 1 can be read two ways' in flsh("hash", "-", *LONG, stdin=text, status=1).stderr


@pytest.mark.parametrize("label", ["Total", "05-Sep", "9-5", "0-11 months", "1 2", "2024-01-31"])
def test_other_labels_are_refused_with_their_line(flsh, label):
    said = flsh("hash", "-", *LONG, stdin=long_table(["0-4", label]), status=1).stderr
    assert f'line 3, column 2 (band): "{label}" is not a band' in said


def test_marks_between_thousands_need_the_option(flsh):
    text = long_table(["1,000-1,999", "2,000-2,999"])
    assert "--decimal" in flsh("hash", "-", *LONG, "--skip-bad", stdin=text, status=1).stderr
    x, _ = embed(flsh, text, *LONG, "--decimal", ".")
    assert_close(x, [histogram_cells([(1000, 2000), (2000, 3000)], [3, 5])])


def test_each_file_has_its_own_header(flsh, tmp_path):
    (tmp_path / "b.csv").write_text(table("0,10,20", "1,1,2"))
    x, _ = embed(flsh, table("0-4,5-9,10-14", MASSES), "b.csv", "--kind", "histograms")
    assert_close(
        x, [histogram_cells(FIVES, MASSES), histogram_cells([(0, 10), (10, 20), (20, 30)], [1, 1, 2])]
    )


def test_usage(flsh, tmp_path):
    text = long_table(["0-4", "5-9"])
    assert "--weight" in flsh("hash", "-", "--bin", "band", stdin=text, status=2).stderr
    assert "--value is not for" in flsh("hash", "-", *LONG, "--value", "n", stdin=text, status=2).stderr
    assert "try --metric w2" in flsh("hash", "-", *LONG, "--metric", "l2", stdin=text, status=2).stderr
    said = flsh("hash", "-", "--kind", "histograms", stdin="0-4,5-9,all\n1,2,3\n", status=1).stderr
    assert "column 3 (all) is not a band" in said
    np.save(tmp_path / "x.npy", np.ones((2, 3)))
    assert "has no bins" in flsh("hash", "x.npy", "--kind", "histograms", status=2).stderr
