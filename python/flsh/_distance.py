"""True distances."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import integers, placement
from ._errors import UsageError
from ._items import read_items
from ._matching import in_order_of
from ._spec import Spec, spec_of


def distance(
    metric: str | Spec,
    a: Any,
    b: Any,
    i: ArrayLike | None = None,
    j: ArrayLike | None = None,
    *,
    threads: int = 0,
) -> NDArray[np.float64]:
    """The true distances of items of `a` and items of `b`, which may be of different forms.

    Without `i` and `j`, items are paired row by row, and a single item is paired with all of the other's.
    It is the distance itself, never its p-th power. Under "kl" it is KL(a || b).

    Args:
        metric: A name, or a Spec where the distance depends on a domain, a transform and so on.
        i, j: Rows of `a` and of `b`. They broadcast, and the result has their shape.
    """
    spec = spec_of(metric, {})
    _, threads = placement("cpu", threads)
    batch = read_items(a, spec, threads)
    left = batch._on_host()
    right = (
        left
        if b is a
        else in_order_of(batch._columns, read_items(b, spec, threads), "the first input")._on_host()
    )
    rows = _rows("i", i, left.size), _rows("j", j, right.size)
    try:
        first, second = np.broadcast_arrays(*rows)
    except ValueError:
        raise UsageError(f"rows of the shapes {rows[0].shape} and {rows[1].shape} cannot be paired") from None
    return _core.distances(spec._native, left, first.flatten(), right, second.flatten(), threads).reshape(
        first.shape
    )


def _rows(name: str, given: ArrayLike | None, size: int) -> NDArray[np.int64]:
    return np.arange(size, dtype=np.int64) if given is None else integers(name, given)
