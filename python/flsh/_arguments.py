"""Checks of single arguments, so that an error names the argument and not the extension's signature."""

from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import UsageError


def _refusal(name: str, wanted: str, value: object) -> TypeError:
    return TypeError(f"{name} must be {wanted}, not {type(value).__name__}")


def whole(name: str, value: object, least: int = 0, most: int = 2**63 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, int | Integral):
        raise _refusal(name, "an integer", value)
    number = int(value)
    if number < least:
        raise UsageError(f"{name} must be at least {least}, not {number}")
    if number > most:
        raise UsageError(f"{name} must be at most {most}")
    return number


def integers(name: str, values: ArrayLike) -> NDArray[np.int64]:
    array = np.asarray(values)
    if array.dtype.kind not in "iu" and array.size:
        raise TypeError(f"{name} must be integers, not {array.dtype}")
    return array.astype(np.int64, order="C")


def selection(given: object, size: int) -> slice | NDArray[np.int64]:
    """Some of `size` items: a slice from a start to a stop with no step, or else their rows from 0."""
    # scikit-learn asks for x[rows, ...].
    if isinstance(given, tuple) and len(given) == 2 and given[1] is Ellipsis:
        given = given[0]
    if isinstance(given, slice):
        start, stop, step = given.indices(size)
        return slice(start, max(start, stop)) if step == 1 else np.arange(start, stop, step)
    rows = np.asarray(given)
    if isinstance(given, tuple) or rows.ndim != 1 or (rows.size and rows.dtype.kind not in "iub"):
        raise TypeError(
            "a batch takes a slice, a list of rows or a mask, such as batch[3:4] or batch[[3, 0]]"
        )
    if rows.dtype == bool:
        if len(rows) != size:
            raise IndexError(f"the mask has the length {len(rows)}, but there are {size} items")
        return np.flatnonzero(rows)
    for row in map(int, (rows.min(), rows.max()) if rows.size else ()):
        if not -size <= row < size:
            raise IndexError(f"there is no row {row} among {size} items")
    return rows.astype(np.int64) % max(size, 1)


def real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, float | Real):
        raise _refusal(name, "a number", value)
    return float(value)


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise _refusal(name, "a string", value)
    return value.encode(errors="backslashreplace").decode()


def one_of(name: str, value: object, choices: tuple[str, ...]) -> str:
    if text(name, value) not in choices:
        raise UsageError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")
    return str(value)


def placement(device: object, threads: object) -> tuple[str, int]:
    return text("device", device), whole("threads", threads, most=2**31 - 1)
