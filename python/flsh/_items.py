"""Decides the form of items that come without one. The spec decides, never the values."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from . import _core
from ._batch import Batch
from ._column import Array
from ._distributions import is_distribution, parameters_of, quantiles_of
from ._errors import UsageError
from ._forms import Bits, GridValues, Parameters, Points, Samples, Sets, Texts, Vectors
from ._spec import Spec, require_spec
from ._tables import Names, group


def as_batch(items: Any, spec: Spec) -> Batch:
    """The batch that a hasher or an index with this spec makes of the items, to slice or to use again."""
    return read_items(items, require_spec("spec", spec))


def plain_form(spec: Spec) -> Callable[[Any], Batch]:
    """The form of a bare array."""
    if spec.metric.startswith("w"):
        return Samples
    if spec.metric.startswith("sliced"):
        return Points
    if spec.metric == "jaccard":
        return Texts if spec.shingle else Sets
    if spec.metric == "hamming":
        return Bits
    return Vectors if spec.embedding == "identity" else GridValues


def grid_of(plan: _core.Hasher) -> Array:
    grid = plan.grid()
    return grid[:, 0] if grid.shape[1] == 1 else grid


def read_items(
    items: Any, spec: Spec, threads: int = 0, by: Names | None = None, value: Names | None = None
) -> Batch:
    if by is not None or value is not None:
        if by is None or value is None:
            raise UsageError("a long table needs both by= and value=")
        kinds: dict[object, str] = {Points: "points", Sets: "sets", Texts: "sets"}
        items = group(items, by, value, kind=kinds.get(plain_form(spec)))
    batch = items if isinstance(items, Batch) else _with_form(items, spec)
    if isinstance(batch, Texts):
        return batch._shingled(spec, threads)
    if batch._bits and spec.dim not in (0, batch._bits):
        raise UsageError(f"the bit vectors have the length {batch._bits}, but the spec has dim={spec.dim}")
    return batch


def _with_form(items: Any, spec: Spec) -> Batch:
    form = plain_form(spec)
    if isinstance(items, np.ndarray) and form is not Sets:
        return form(items)
    if isinstance(items, list | tuple) and items and all(map(is_distribution, items)):
        return _distributions(items, spec)
    if not hasattr(items, "__len__") and is_distribution(items):
        return _distributions([items], spec)
    if callable(items):
        return GridValues(items(_grid(spec)))
    if form is Sets and _is_flat_text(items):
        return Texts(items)
    return form(items)


def _is_flat_text(items: Any) -> bool:
    """A list of strings may be one set or many texts, so it is refused unless the spec has a shingle."""
    if isinstance(items, str | bytes):
        return True
    if isinstance(items, set | frozenset) or not hasattr(items, "__getitem__") or hasattr(items, "columns"):
        return False
    if (
        not isinstance(items, list | tuple | np.ndarray)
        and not hasattr(items, "__arrow_c_stream__")
        and not hasattr(items, "to_pylist")
    ):
        return False
    cells = items[:16]
    return any(
        isinstance(cell, str | bytes)
        for cell in (cells.to_pylist() if hasattr(cells, "to_pylist") else cells)
    )


def _grid(spec: Spec) -> Array:
    return grid_of(_core.Hasher(spec._native, "cpu", 1))


def _distributions(distributions: Any, spec: Spec) -> Batch:
    if plain_form(spec) is not Samples:
        raise UsageError(
            f'a distribution needs a metric such as "w2"; under "{spec.metric}", pass a function'
        )
    found = [parameters_of(distribution) for distribution in distributions]
    known = [one for one in found if one is not None]
    if len(known) == len(found) and len({model for model, _ in known}) == 1:
        return Parameters(known[0][0], np.concatenate([rows for _, rows in known]))
    if known:
        raise UsageError("the distributions of a list must be of one family; pass each family on its own")
    levels = _grid(spec)
    return GridValues(np.concatenate([quantiles_of(distribution, levels) for distribution in distributions]))
