"""Quantile tables."""

import pytest
from by_numpy import assert_close, cells, embed, table

LONG = ["--by", "k", "--level", "q", "--value", "v"]
VALUES = [9, 1, 4]


def long_table(levels, values=VALUES):
    return table("k,q,v", *(("a", level, value) for level, value in zip(levels, values, strict=True)))


@pytest.mark.parametrize(
    "levels",
    ["0.999 0.025 0.5", "99.9 2.5 50", "99.9% 2.5% 50%", "p99.9 P2.5 median", "q0.999 q_0.025 q0.5"],
)
def test_levels_in_any_order_and_spelling(flsh, levels):
    x, said = embed(flsh, long_table(levels.split()), *LONG)
    assert_close(x, [cells([0.025, 0.5, 0.999], [1, 4, 9])])
    assert ("as percentages" in said) == (levels.startswith(("99.9 ", "p")))
    wide = table(levels.split(), VALUES)
    assert (embed(flsh, wide, "--kind", "quantiles")[0] == x).all()


def test_missing_quantiles_are_passed_over(flsh):
    text = table("k,min,25%,75%,max", "a,0,NA,3,8", "b,,,,")
    x, said = embed(flsh, text, "--kind", "quantiles", "--by", "k")
    assert_close(x, [cells([0, 0.75, 1], [0, 3, 8])])
    assert "5 missing values" in said and 'no value: item "b"' in said


@pytest.mark.parametrize(
    ("levels", "cause"),
    [
        ([0.1, 0.5, 0.9], 'item "a": its quantiles cross: a higher level has a lower value (9 at level 0.1'),
        ([1.5, 0.1, 0.5], 'item "a": its highest level, 1.5, is above 1'),
        (["q3", "q1", "q2"], 'item "a": its highest level, 3'),
        (["p975", "p025", "p500"], 'line 2, column 2 (q): "p975" is not a level'),
        ([0.9, -0.1, 0.5], 'line 3, column 2 (q): "-0.1" is not a level'),
        ([0.9, "mean", 0.5], '"mean" is not a level'),
    ],
)
def test_bad_levels(flsh, levels, cause):
    assert cause in flsh("hash", "-", *LONG, stdin=long_table(levels), status=1).stderr


def test_fractions_beside_percentages_are_refused(flsh):
    text = long_table([90, 0.1, 0.5]) + table("b,0.1,1", "b,0.9,2")
    said = flsh("hash", "-", *LONG, "--skip-bad", stdin=text, status=1).stderr
    assert 'two ways: those of item "a" reach 90' in said and 'item "b" only 0.9' in said
