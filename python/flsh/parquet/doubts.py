"""Warns of files, columns and options that may not be taken as the caller meant them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

import flsh
from flsh._errors import counted, warn
from flsh._misreadings import KEY_NAME

from .selection import Selection, Types, expand_ranges
from .storage import Listing, Location

METRICS_WITH_ROLES = ("inner-product", "kl")

#: The folders in which formats of tables record which of their files are current.
_TABLE_LOGS = {"_delta_log": "Delta", ".hoodie": "Hudi"}
#: These hold Parquet files that are no part of the data.
_NOT_DATA = ("_temporary", "_delta_log", "_flsh.parquet")
_PANDAS_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")
_UTC = (None, "UTC", "Etc/UTC", "+00:00", "Z")


def check_files(listings: Sequence[Listing], selection: Selection) -> None:
    hidden = [(listing.source, path.split("/")) for listing in listings for path in listing.hidden]
    logs = [(source, _TABLE_LOGS[names[0]]) for source, names in hidden if names[0] in _TABLE_LOGS]
    for source, table_format in logs[:1]:
        warn(
            f"{source} is a {table_format} table, but its log is not read, so rows that were deleted or "
            "replaced may be hashed too; name its current files as the input",
            flsh.ReadingWarning,
        )
    named = {file.path for listing in listings for file in listing.files}
    passed_over = [
        path
        for source, names in hidden
        if names[-1].endswith(".parquet")
        and not any(name.startswith(".") or name in _NOT_DATA for name in names)
        and (path := "/".join([source.path, *names])) not in named
    ]
    if passed_over:
        warn(
            f"passed over {counted(len(passed_over), 'Parquet file')}, such as {passed_over[0]}, for a name "
            "that starts with _; to read them, name them as input too",
            flsh.ReadingWarning,
        )
    if not selection.keys:
        _check_order(listings)


def _check_order(listings: Sequence[Listing]) -> None:
    def with_numbers(file: Location) -> list[str | int]:
        return [int(word) if at % 2 else word for at, word in enumerate(re.split(r"([0-9]+)", file.path))]

    for listing in listings:
        # Files that differ in more than their numbers, as random names do, have no order to keep.
        if len({tuple(with_numbers(file)[::2]) for file in listing.files}) > 1:
            continue
        for first, second in pairwise(listing.files):
            if with_numbers(first) > with_numbers(second):
                warn(
                    f"items are numbered by row through the files in alphabetical order, where {first} comes "
                    f"before {second}; give keys with `by`, or name the files in the order that you mean",
                    flsh.ReadingWarning,
                )
                return


def check_columns(files: Sequence[tuple[Location, Types]], selection: Selection, wide: Sequence[str]) -> None:
    """`wide` has the names and ranges of the option `columns`."""
    file, types = files[0]
    if ranges := [name for name in wide if name not in types and ":" in name]:
        _check_ranges(files, selection, ranges)
        _check_numbered_ends(list(types), selection, ranges)
    for key in selection.keys:
        zone = getattr(types[key.column], "tz", None)
        if key.period and key.period.endswith(("d", "w", "mo", "y")) and zone not in _UTC:
            warn(
                f'{file}: column "{key.column}" has the zone {zone}, but buckets of {key.period} start at '
                "midnight UTC; store local times without a zone for local days, or times in UTC",
                flsh.ReadingWarning,
            )


def _check_ranges(files: Sequence[tuple[Location, Types]], selection: Selection, ranges: list[str]) -> None:
    first, types = files[0]
    keys = {key.column for key in selection.keys}
    taken = expand_ranges(ranges, list(types))
    if odd := [
        name for name in taken if name in keys or KEY_NAME.fullmatch(name) or _PANDAS_INDEX.fullmatch(name)
    ]:
        warn(
            f'a range of `columns` takes in "{odd[0]}", which looks like a key or an index, '
            "as one of each item's numbers; give a range without it, or name it apart if it is meant",
            flsh.ReadingWarning,
        )
    for file, own in files[1:]:
        if own.keys() <= types.keys():
            continue
        try:
            extra = [name for name in expand_ranges(ranges, list(own)) if name in own and name not in types]
        except flsh.UsageError:
            # This file has the range's ends the other way round.
            continue
        if extra:
            warn(
                f'{file} has "{extra[0]}" within a range of `columns`, but it is left out, since the columns '
                f"are those of {first}; list them by name if this is meant",
                flsh.ReadingWarning,
            )
            return


def _check_numbered_ends(every: list[str], selection: Selection, ranges: list[str]) -> None:
    """The command line also takes positions, so a range may have been meant to reach an unused column."""
    used = set(selection.columns)
    for end in (end for one in ranges for end in one.split(":")):
        is_position = end.isdecimal() and 1 <= int(end) <= len(every)
        if is_position and (other := every[int(end) - 1]) not in used:
            warn(
                f'{end} in a range of `columns` is the column named "{end}", not the one at that position, '
                f'"{other}", which is left out; write [{end}] if this is meant, or else that name',
                flsh.ReadingWarning,
            )
            return


def check_options(spec: flsh.Spec, selection: Selection, role: str) -> None:
    if role == "query" and spec.metric not in METRICS_WITH_ROLES:
        warn(
            f"`role` is not used, since {spec.metric} hashes queries and items alike; leave it out",
            flsh.ReadingWarning,
        )
    if spec.shingle and selection.kind != "text":
        warn(
            f"the shingle {spec.shingle} is not used, since each value is taken as one token; "
            "name a column of texts with `text`, or leave out `shingle`",
            flsh.ReadingWarning,
        )


def check_repeat(key: str | None) -> None:
    if key:
        warn(
            f"{key} is on more than one row, and each row is an item of its own; "
            "add a column to `by` that tells them apart",
            flsh.ReadingWarning,
        )
