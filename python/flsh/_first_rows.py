"""A cheap look at the start of an array, for the checks of what it holds."""

from __future__ import annotations

from ._column import AnyArray, Array
from ._device_array import DeviceArray, extent, view

FIRST_ROWS = 16
#: The most that is copied from a GPU to look at.
_MOST_BYTES_FROM_GPU = 1 << 20
#: How far from 1 masses may add up, which allows for the rounding of float32.
SUM_TOLERANCE = 1e-5


def first_rows(array: AnyArray, rows: int = FIRST_ROWS) -> Array:
    """In host memory. From a GPU they may be fewer, and cut short."""
    if not isinstance(array, DeviceArray):
        return array[:rows]
    shape = [min(rows, len(array)), *array.shape[1:]]
    while True:
        corner = view(array, tuple(shape), array.strides)
        first, end = extent(corner)
        if end - first <= _MOST_BYTES_FROM_GPU:
            return corner.to_numpy()
        reaches = [(size - 1) * abs(stride) for size, stride in zip(shape, array.strides, strict=True)]
        shape[reaches.index(max(reaches))] //= 2


def all_on_host(array: AnyArray) -> Array:
    """All of an array in host memory, but no more than the first rows of one on a GPU."""
    return first_rows(array) if isinstance(array, DeviceArray) else array


def never_fall(rows: Array) -> bool:
    return bool((rows[..., 1:] >= rows[..., :-1]).all())
