"""Buckets of time, as in the key `time:1h`. They are the command line's."""

from __future__ import annotations

import re

import pyarrow as pa

from flsh import UsageError

from .arrays import numbers

_DAY = 86_400
_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": _DAY, "w": 7 * _DAY}
_MONTHS = {"mo": 1, "y": 12}
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_FIRST_MONDAY = 4 * _DAY


def parse_period(text: str) -> tuple[int, str]:
    found = re.fullmatch(r"([1-9]\d{0,4})(s|m|min|h|d|w|mo|y)", text)
    if not found:
        raise UsageError(f'"{text}" is not a period, such as 30s, 5min, 1h, 1d, 1w, 3mo or 1y')
    return int(found[1]), found[2]


def bucket_type(times: pa.DataType) -> pa.DataType:
    # Parquet has no unit of seconds.
    return pa.timestamp("ms", "UTC" if getattr(times, "tz", None) else None)


def bucket_starts(times: pa.Array, period: str) -> pa.Array:
    count, unit = parse_period(period)
    if pa.types.is_date(times.type):
        times = times.cast(pa.timestamp("ms"))
    seconds = numbers(times.view(pa.int64()).fill_null(0)) // _PER_SECOND[times.type.unit]
    if unit in _MONTHS:
        months = seconds.astype("datetime64[s]").astype("datetime64[M]").astype("int64")
        months -= (months + 12 * 1970) % (count * _MONTHS[unit])
        seconds = months.astype("datetime64[M]").astype("datetime64[s]").astype("int64")
    else:
        seconds -= (seconds - (_FIRST_MONDAY if unit == "w" else 0)) % (count * _SECONDS[unit])
    return pa.array(1000 * seconds, mask=numbers(times.is_null())).view(bucket_type(times.type))
