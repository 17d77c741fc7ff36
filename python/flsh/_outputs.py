"""Checks the arrays that a caller gives to be written."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ._column import AnyArray
from ._device_array import DeviceArray, allocate, extent, on_gpu
from ._errors import UsageError


def as_output(name: str, given: Any) -> AnyArray:
    array = given if isinstance(given, np.ndarray) else on_gpu(given)
    if array is None or isinstance(array, np.ma.MaskedArray):
        raise TypeError(f"{name} must be a NumPy array or an array on a GPU, not {type(given).__name__}")
    return array


def empty_beside(values: AnyArray, shape: tuple[int, ...], dtype: np.dtype[Any]) -> AnyArray:
    """On the GPU that holds the values, or else in host memory."""
    return allocate(shape, dtype, values._gpu) if isinstance(values, DeviceArray) else np.empty(shape, dtype)


def require_writable(
    name: str, array: AnyArray, shape: tuple[int, ...], dtype: np.dtype[Any], others: Iterable[AnyArray]
) -> None:
    """`others` are the call's other arrays, which it must not overlap."""
    if array.shape != shape or array.dtype != dtype:
        raise UsageError(f"{name} must be {dtype} of the shape {shape}, not {array.dtype} of {array.shape}")
    if not (array.flags.writeable if isinstance(array, np.ndarray) else array._is_writable):
        raise UsageError(f"{name} is read-only")
    if 0 in shape:
        return
    has_gaps = shape[-1] > 1 and array.strides[-1] != dtype.itemsize
    folds_back = len(shape) == 2 and shape[0] > 1 and array.strides[0] < shape[1] * dtype.itemsize
    if has_gaps or folds_back or (isinstance(array, np.ndarray) and not array.flags.aligned):
        raise UsageError(f"{name} must be aligned and in C order; only its rows may have gaps between them")
    if any(_overlap(array, other) for other in others):
        raise UsageError(f"{name} overlaps another array of the call")


def _overlap(a: AnyArray, b: AnyArray) -> bool:
    if isinstance(a, DeviceArray) and isinstance(b, DeviceArray):
        (a_first, a_end), (b_first, b_end) = extent(a), extent(b)
        return 0 not in b.shape and a_first < b_end and b_first < a_end
    return isinstance(a, np.ndarray) and isinstance(b, np.ndarray) and np.may_share_memory(a, b)
