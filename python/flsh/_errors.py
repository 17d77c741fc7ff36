"""Errors and warnings. The extension raises these by name."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from typing import NamedTuple

_CALLED_FOR_USERS = ("flsh", "sklearn", "joblib")


class RowStatus(IntEnum):
    """Why a row has no code."""

    ok = 0
    bad_offsets = 1
    empty = 2
    not_finite = 3
    not_positive = 4
    bad_weight = 5
    zero_weight = 6
    overflow = 7
    too_long = 8
    bad_position = 9
    repeated_position = 10
    crossing_quantiles = 11
    overlapping_bins = 12
    short_curve = 13
    bad_parameter = 14
    infinite_moment = 15
    not_converged = 16
    negative_probability = 17
    zero_probability = 18
    large_norm = 19


class Error(Exception):
    """The base of flsh's own errors."""


class UsageError(Error, ValueError):
    """A spec, an option or the shape of an argument is wrong."""


class DataError(Error, ValueError):
    """Data cannot be hashed, or a stored spec or index cannot be read."""


class RowError(DataError):
    """The first bad row of a batch: its `row` from 0, its `status`, and the `reason` in words."""

    def __init__(self, row: int, status: int, reason: str) -> None:
        super().__init__(row, status, reason)
        self.row = row
        self.status = RowStatus(status)
        self.reason = reason

    def __str__(self) -> str:
        return f"row {self.row}: {self.reason}"


class SpecMismatch(UsageError):
    """Two different specs were mixed. `field` is the first that differs."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field

    def __str__(self) -> str:
        return str(self.args[1])


class DeviceError(Error, RuntimeError):
    """A GPU cannot be used, or failed.

    `cause` is "no_back_end", "no_device", "driver_too_old", "out_of_memory", "forked" or "failed".
    """

    def __init__(self, cause: str, message: str) -> None:
        super().__init__(cause, message)
        self.cause = cause

    def __str__(self) -> str:
        return str(self.args[1])


def device_error(cause: int, message: str) -> DeviceError:
    """From the number of a flsh::DeviceError::Cause."""
    names = ("no_back_end", "no_device", "driver_too_old", "out_of_memory", "forked", "failed")
    return DeviceError(names[cause], message)


class MissingValuesWarning(UserWarning):
    """Missing values were skipped."""


class RoundingWarning(UserWarning):
    """A width is so fine that codes follow float32's rounding, not the data."""


class SearchWarning(UserWarning):
    """An index may find less than its target, or take far longer than it was tuned to."""


class ReadingWarning(UserWarning):
    """An input was read by a rule that may not be the one meant. The message names what settles it."""


class Notice(NamedTuple):
    """A warning that is still to be given."""

    message: str
    category: type[Warning]
    #: The line that raised it, by which two wordings of one warning are known.
    origin: str


_collected: ContextVar[list[Notice] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting_warnings() -> Iterator[list[Notice]]:
    """Holds back this thread's calls of warn(), so that a worker can hand them to its client."""
    notices: list[Notice] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)


def warn(message: str, category: type[Warning]) -> None:
    """Blames the first caller outside the package and scikit-learn, so that Python shows it once a line."""
    frame, level = inspect.currentframe(), 1
    if (notices := _collected.get()) is not None and frame and (caller := frame.f_back):
        notices.append(Notice(message, category, f"{caller.f_globals['__name__']}:{caller.f_lineno}"))
        return
    while (
        frame is not None and str(frame.f_globals.get("__package__")).partition(".")[0] in _CALLED_FOR_USERS
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_of_missing(count: int) -> None:
    warn(f"skipped {counted(count, 'missing value')}", MissingValuesWarning)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
