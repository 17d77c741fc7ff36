"""Periods in --by."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from by_numpy import table

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def run(flsh, times, period, *options, status=0):
    text = table("id,t,v", *((i, f'"{time}"', 1) for i, time in enumerate(times)))
    return flsh(
        "hash",
        "-",
        "--by",
        f"id,t:{period}",
        "--value",
        "v",
        "--hashes",
        "1",
        *options,
        stdin=text,
        status=status,
    )


def buckets(flsh, times, period):
    return [row[1] for row in run(flsh, times, period).rows[1:]]


@pytest.mark.parametrize(
    "time",
    [
        "2024-02-29T13:45:10",
        "2024-02-29 13:45:10.999",
        "2024/2/29 1:45:10 PM",
        "20240229T134510Z",
        "2024-02-29t13:45:10,5z",
        "2024-02-29 13:45:10 UTC",
        "2024-03-01T00:15:10+10:30",
        "2024-02-29 08:45:10 -0500",
        "2024-02-29 14:45:10+01",
        "29 Feb 2024 13:45:10",
        "February 29, 2024, 1:45:10 pm",
        "29/Feb/2024:14:45:10 +0100",
        "1709214310",
        "1709214310.75",
        "1.709214310000000000e+09",
        "1709214310999",
        "1709214310999999",
        "1709214310999999999",
    ],
)
def test_one_time_in_many_spellings(flsh, time):
    assert buckets(flsh, [time], "1s") == ["2024-02-29T13:45:10Z"]


STARTS = {
    "90s": lambda t: t - (t - EPOCH) % timedelta(seconds=90),
    "5min": lambda t: t.replace(minute=t.minute // 5 * 5, second=0),
    "15m": lambda t: t.replace(minute=t.minute // 15 * 15, second=0),
    "6h": lambda t: t.replace(hour=t.hour // 6 * 6, minute=0, second=0),
    "1d": lambda t: datetime(t.year, t.month, t.day),
    "1w": lambda t: datetime(t.year, t.month, t.day) - timedelta(t.weekday()),
    "1mo": lambda t: datetime(t.year, t.month, 1),
    "3mo": lambda t: datetime(t.year, (t.month - 1) // 3 * 3 + 1, 1),
    "10y": lambda t: datetime(t.year // 10 * 10, 1, 1),
}


@pytest.mark.parametrize("period", STARTS)
def test_buckets_start_where_pythons_calendar_has_them(flsh, period):
    seconds = np.random.default_rng(3).integers(-3e9, 5e9, 500).tolist()
    times = [EPOCH + timedelta(seconds=count) for count in seconds]
    expected = [STARTS[period](time).strftime("%Y-%m-%dT%H:%M:%SZ") for time in times]
    zone = timezone(timedelta(hours=-3.5))
    assert buckets(flsh, [time.astimezone(zone).isoformat() for time in times], period) == expected
    assert buckets(flsh, seconds, period) == expected


def test_rows_of_one_bucket_make_an_item(flsh):
    text = table("2024-01-01 09:00,1", "2024-01-01 10:00,7", "2024-01-01 09:59,3")
    result = flsh("embed", "-", "--by", "1:1h", "--value", "2", "--dim", "1", "--width", "1", stdin=text)
    assert result.rows[1:] == [["2024-01-01T09:00:00Z", "2"], ["2024-01-01T10:00:00Z", "7"]]


@pytest.mark.parametrize(
    ("times", "line"),
    [
        (["2024-01-01", "01/02/2024"], 3),
        (["1.2.24 10:00"], 2),
        (["20240131", "20240201"], 2),
        (["2024013109"], 2),
        (["45322.5"], 2),
        (["2023", "2024"], 2),
        (["2024-01-31 09:00 CST"], 2),
        (["2024-01-31T09:00Z", "2024-01-31T09:00"], 3),
    ],
)
def test_times_that_can_be_read_two_ways_are_never_skipped(flsh, times, line):
    said = run(flsh, times, "1h", "--skip-bad", status=1).stderr
    assert f'line {line}, column 2 (t): "{times[line - 2]}"' in said and "two ways" in said


@pytest.mark.parametrize(
    ("style", "time", "expected"),
    [
        ("day-first", "01/02/2024 9:30", "2024-02-01T09:30:00Z"),
        ("day-first", "31.1.99", "1999-01-31T00:00:00Z"),
        ("month-first", "1/2/24 9:30 PM", "2024-01-02T21:30:00Z"),
        ("year-first", "20240131", "2024-01-31T00:00:00Z"),
        ("year-first", "20240131093015", "2024-01-31T09:30:15Z"),
        ("unix", "45322", "1970-01-01T12:35:22Z"),
        ("spreadsheet", "45322,0208333333", "2024-01-31T00:30:00Z"),
    ],
)
def test_the_option_that_the_message_names_decides(flsh, style, time, expected):
    assert f"--dates {style}" in run(flsh, [time], "1s", status=1).stderr
    assert run(flsh, [time], "1s", "--dates", style).rows[1][1] == expected
    assert run(flsh, ["2024-03-04"], "1s", "--dates", style).rows[1][1] == "2024-03-04T00:00:00Z"


def test_a_date_that_contradicts_the_option_is_bad(flsh):
    assert "is not a time" in run(flsh, ["13/01/2024"], "1d", "--dates", "month-first", status=1).stderr


@pytest.mark.parametrize(
    "time",
    ["", "soon", "2023-02-29", "2024-01-31 25:00", "2024-01-31T09:00+5", "09:30", "Jan 2024", "2 Jan 24"],
)
def test_other_cells_are_bad_rows(flsh, time):
    said = run(flsh, ["2024-01-01", time], "1h", status=1).stderr
    assert f'line 3, column 2 (t): "{time}" is not a time' in said
    assert len(run(flsh, [time, "2024-01-01"], "1h", "--skip-bad").rows) == 2


def test_a_unix_time_whose_digits_spell_an_hour_of_1800(flsh):
    assert buckets(flsh, [1800010100], "1d") == ["2027-01-15T00:00:00Z"]


def test_a_unix_time_that_a_spreadsheet_rounded(flsh):
    assert "has lost digits" in run(flsh, ["1.70921E+09"], "1h", status=1).stderr


def test_periods_and_names_with_colons(flsh):
    for period in ("1M", "0h", "hour", "1.5h"):
        assert "a period such as" in run(flsh, ["2024-01-01"], period, status=2).stderr
    result = flsh("hash", "-", "--by", "load:5m", "--value", "v", stdin="load,load:5m,v\n1,high,2\n")
    assert [row[0] for row in result.rows] == ["load:5m", "high"]
