"""Buckets of time, as in the key `time:1h`. They are the command line's."""

from __future__ import annotations

import re

import pyarrow as pa

from flsh import UsageError, _core

from .arrays import numbers

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def parse_period(text: str) -> _core.Period:
    # The program also takes a count that starts with 0, and 100000.
    period = _core.Period.parse(text) if re.fullmatch(r"[1-9]\d{0,4}[a-z]+", text) else None
    if period is None:
        raise UsageError(f'"{text}" is not a period, such as 30s, 5min, 1h, 1d, 1w, 3mo or 1y')
    return period


def bucket_type(times: pa.DataType) -> pa.DataType:
    # Parquet has no unit of seconds.
    return pa.timestamp("ms", "UTC" if getattr(times, "tz", None) else None)


def bucket_starts(times: pa.Array, period: str) -> pa.Array:
    if pa.types.is_date(times.type):
        times = times.cast(pa.timestamp("ms"))
    seconds = numbers(times.view(pa.int64()).fill_null(0)) // _PER_SECOND[times.type.unit]
    starts = parse_period(period).starts(seconds)
    return pa.array(1000 * starts, mask=numbers(times.is_null())).view(bucket_type(times.type))
