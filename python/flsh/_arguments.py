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
