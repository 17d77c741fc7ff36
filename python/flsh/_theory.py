"""How often codes agree, and what that tells of a distance.

`width` is the scale of the metric's default family: a bucket's width under L^p and W_p, the length in bits
under "hamming", and max_norm times the query's norm under "inner-product". "cosine" and "jaccard" have none.
Numbers may be arrays, which broadcast.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import real, text, whole
from ._errors import ReadingWarning, UsageError, warn
from ._spec import Spec, require_spec


class DistanceEstimate(NamedTuple):
    """The likeliest distance, and Clopper and Pearson's interval. The embedding's own error comes on top."""

    distance: Any
    lower: Any
    upper: Any


class TableShape(NamedTuple):
    """K codes in a key, and L tables."""

    key_size: int
    tables: int


def _each(function: Callable[..., Any], *arguments: ArrayLike, results: int = 1) -> Any:
    arrays = [np.asarray(argument) for argument in arguments]
    for array in arrays:
        if array.dtype.kind not in "fiu":
            raise TypeError(f"expected real numbers, not {array.dtype}")
    if not any(array.ndim for array in arrays):
        return function(*map(float, arrays))
    with np.errstate(all="ignore"):
        return np.vectorize(function, "d" * results)(*arrays)


def _metric(metric: str, width: ArrayLike) -> str:
    if text("metric", metric) in ("cosine", "jaccard") and np.any(width):
        warn(f"the width is ignored, since codes under {metric} have none; leave it out", ReadingWarning)
    return text("metric", metric)


def collision_probability(metric: str, distance: ArrayLike, width: ArrayLike = 0) -> Any:
    """The chance that one code agrees for two items at this distance."""
    return _each(partial(_core.collision_probability, _metric(metric, width)), distance, width)


def collision_distance(metric: str, probability: ArrayLike, width: ArrayLike = 0) -> Any:
    """The inverse of collision_probability()."""
    return _each(partial(_core.collision_distance, _metric(metric, width)), probability, width)


def collision_bounds(
    metric: str, distance: ArrayLike, error: ArrayLike, width: ArrayLike = 0
) -> tuple[Any, Any]:
    """The least and the greatest chance, if the embedded distance is within `error` of this one."""
    lower, upper = _each(
        partial(_core.collision_bounds, _metric(metric, width)), distance, error, width, results=2
    )
    return lower, upper


def rho(metric: str, near: ArrayLike, far: ArrayLike, width: ArrayLike = 0) -> Any:
    """ln P(near) / ln P(far). Hash tables over n items answer a query in about n^rho steps."""
    return _each(partial(_core.rho, _metric(metric, width)), near, far, width)


def candidate_probability(
    metric: str, distance: ArrayLike, width: ArrayLike = 0, *, key_size: int, tables: int
) -> Any:
    """1 - (1 - P^K)^L: the chance that two items at this distance share a key in some table."""
    shape = whole("key_size", key_size), whole("tables", tables)
    return _each(partial(_core.candidate_probability, _metric(metric, width), *shape), distance, width)


def table_shape(
    metric: str, near: float, far: float, width: float = 0, *, items: int, recall: float
) -> TableShape:
    """The least K at which, of `items` at the distance `far`, one shares a query's key in a table; and the
    least L that then finds an item at the distance `near` with the chance `recall`."""
    scales = real("near", near), real("far", far), real("width", width)
    return TableShape(
        *_core.table_shape(_metric(metric, width), *scales, whole("items", items), real("recall", recall))
    )


def agreement(spec: Spec, a: ArrayLike, b: ArrayLike) -> Any:
    """The share of hashes, or of keys, on which codes of this spec agree. Rows of codes broadcast."""
    columns = require_spec("spec", spec).code_columns
    codes = np.asarray(a), np.asarray(b)
    for one in codes:
        if one.dtype != spec.code_dtype or one.shape[-1:] != (columns,):
            raise UsageError(
                f"this spec's codes are rows of {columns} {spec.code_dtype}, not {one.dtype} of {one.shape}"
            )
    matrices = [np.require(one.reshape(-1, columns), requirements=("C", "A")) for one in codes]
    rows = (np.arange(len(m)).reshape(one.shape[:-1]) for m, one in zip(matrices, codes, strict=True))
    i, j = np.broadcast_arrays(*rows)
    shares = _core.agreements(spec._native, matrices[0], i.flatten(), matrices[1], j.flatten())
    return shares.reshape(i.shape) if i.ndim else float(shares[0])


def estimate_distance(spec: Spec, agreement: ArrayLike, confidence: float = 0.95) -> DistanceEstimate:
    """What an agreement() tells of the distance of two items."""
    estimate = partial(_core.estimate_distance, require_spec("spec", spec)._native)
    return DistanceEstimate(*_each(estimate, agreement, confidence, results=3))
