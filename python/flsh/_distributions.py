"""SciPy's distributions as rows of parameters. SciPy itself is never imported."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ._column import Array

_Row = tuple[Any, ...]

#: From SciPy's shapes, location and scale to a model and its parameters.
_MODELS: dict[str, tuple[str, Callable[..., _Row]]] = {
    "norm": ("normal", lambda loc, scale: (loc, scale)),
    "lognorm": ("lognormal", lambda s, loc, scale: (np.log(scale), s, loc)),
    "uniform": ("uniform", lambda loc, scale: (loc, loc + scale)),
    "expon": ("exponential", lambda loc, scale: (scale, loc)),
    "laplace": ("laplace", lambda loc, scale: (loc, scale)),
    "logistic": ("logistic", lambda loc, scale: (loc, scale)),
    "weibull_min": ("weibull", lambda c, loc, scale: (c, scale, loc)),
    "rayleigh": ("weibull", lambda loc, scale: (2, np.sqrt(2) * scale, loc)),
    "gamma": ("gamma", lambda a, loc, scale: (a, scale, loc)),
    "chi2": ("gamma", lambda df, loc, scale: (df / 2, 2 * scale, loc)),
    "beta": ("beta", lambda a, b, loc, scale: (a, b, loc, scale)),
    "t": ("student-t", lambda df, loc, scale: (df, loc, scale)),
}


def is_distribution(source: object) -> bool:
    return hasattr(source, "ppf") or hasattr(source, "icdf")


def _is_scipys(source: object) -> bool:
    return type(source).__module__.startswith("scipy.")


def parameters_of(distribution: Any) -> tuple[str, Array] | None:
    """The model and one row an item, if flsh has that model."""
    row: _Row
    name = type(distribution).__name__ if _is_scipys(distribution) else ""
    family = getattr(distribution, "dist", None)
    if name in ("Normal", "StandardNormal"):
        model, row = "normal", (distribution.mu, distribution.sigma)
    elif name == "Uniform":
        model, row = "uniform", (distribution.a, distribution.b)
    elif family is not None and _is_scipys(family) and type(family).__name__.removesuffix("_gen") in _MODELS:
        model, arrange = _MODELS[type(family).__name__.removesuffix("_gen")]
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = {"loc": 0, "scale": 1} | dict(zip(names, distribution.args, strict=False)) | distribution.kwds
        with np.errstate(all="ignore"):
            row = arrange(*(np.asarray(given[name], np.float64) for name in names))
    else:
        return None
    return model, np.stack([column.ravel() for column in np.broadcast_arrays(*row)], axis=1, dtype=np.float64)


def quantiles_of(distribution: Any, levels: Array) -> Array:
    """One row an item."""
    quantile = distribution.ppf if hasattr(distribution, "ppf") else distribution.icdf
    rank = np.ndim(quantile(0.5))
    return np.reshape(quantile(levels.reshape(-1, *(1,) * rank)), (len(levels), -1)).T
