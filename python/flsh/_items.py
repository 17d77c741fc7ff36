"""Decides the form of items that come without one. The spec decides, never the values."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from . import _core
from ._batch import Batch, Part
from ._column import NATIVE, Array
from ._containers import column_names, library_of, whole_table
from ._distributions import is_distribution, parameters_of, quantiles_of
from ._errors import UsageError
from ._form_checks import check_quantile_function
from ._forms import Bits, GridValues, Parameters, Points, Samples, Sets, Texts, Vectors
from ._keyed_rows import keyed_rows
from ._matching import Named, in_order_of
from ._misreadings import check_bare_items, refuse_indicator_array
from ._spec import Spec, require_spec
from ._tables import Names, group

_FORMS: dict[str, Callable[[Any], Batch]] = {
    "samples": Samples,
    "points": Points,
    "text": Texts,
    "sets": Sets,
    "bits": Bits,
    "vectors": Vectors,
    "grid-values": GridValues,
}


def as_batch(items: Any, spec: Spec) -> Batch:
    """The batch that a hasher or an index with this spec makes of the items, to slice or to use again."""
    return read_items(items, require_spec("spec", spec))


def grid_of(spec: Spec) -> Array:
    grid = _core.Hasher(spec._native, "cpu", 1).grid()
    return grid[:, 0] if grid.shape[1] == 1 else grid


def read_items(
    items: Any, spec: Spec, threads: int = 0, by: Names | None = None, value: Names | None = None
) -> Batch:
    if by is not None or value is not None:
        if by is None:
            raise UsageError("a long table needs both by= and value=")
        if value is None or spec.shingle:
            return keyed_rows(items, by, value, lambda rows: read_items(rows, spec, threads))
        kind = spec._plain_kind
        items = group(items, by, value, kind=kind if kind in ("points", "sets") else None)
    if isinstance(items, Named):
        batch = read_items(items.items, spec, threads)
        batch._columns = items.columns
    else:
        batch = items if isinstance(items, Batch) else _with_form(whole_table(items), spec)
    if isinstance(batch, Texts):
        return batch._shingled(spec, threads)
    if batch._bits and spec.dim not in (0, batch._bits):
        raise UsageError(f"the bit vectors have the length {batch._bits}, but the spec has dim={spec.dim}")
    return batch if batch._columns is None else in_order_of(spec._columns, batch, "the spec")


def _with_form(items: Any, spec: Spec) -> Batch:
    kind = spec._plain_kind
    if (part := _plain_part(items, kind)) is not None:
        batch = Batch([part])
    elif isinstance(items, list | tuple) and items and all(map(is_distribution, items)):
        return _distributions(items, spec)
    elif not hasattr(items, "__len__") and is_distribution(items):
        return _distributions([items], spec)
    elif callable(items):
        return _function(items, spec)
    else:
        if kind == "sets":
            _refuse_texts(items)
            refuse_indicator_array(items)
        batch = _FORMS[kind](items)
    check_bare_items(items, batch, spec)
    return batch


def _plain_part(items: Any, kind: str) -> Part | None:
    """A short cut for an array of floats and for one item, which the general way takes longer to read than
    the library to hash."""
    if kind not in ("samples", "sets", "vectors", "grid-values"):
        return None
    if type(items) is list and len(items) == 1 and type(items[0]) in (list, set, np.ndarray):
        if getattr(items[0], "ndim", 1) != 1:
            return None
        items = items[0]
    elif kind == "sets":
        return None
    if type(items) is np.ndarray:
        is_ready = items.dtype in NATIVE["tokens" if kind == "sets" else "numbers"] and items.flags.aligned
        if not is_ready or items.ndim not in (1, 2):
            return None
        return Part(kind, items if items.ndim == 2 else items[None])
    if kind == "sets":
        values, _, missing = _core.read_token_lists((items,))
        return Part(kind, values[None]) if missing is None else None
    if type(items) is list and items and type(items[0]) is float and set(map(type, items)) == {float}:
        return Part(kind, np.array([items]))
    return None


def _refuse_texts(items: Any) -> None:
    if any(isinstance(cell, str | bytes) for cell in _first_cells(items)):
        raise UsageError(
            'texts need a shingle, such as shingle="words:3"; for sets of tokens, pass a list of lists'
        )


def _first_cells(items: Any) -> Iterable[object]:
    """Of a list or a column."""
    if isinstance(items, str | bytes):
        return [items]
    is_list = isinstance(items, list | tuple) or (isinstance(items, np.ndarray) and items.ndim == 1)
    if not is_list and not (
        library_of(items) and hasattr(items, "__getitem__") and column_names(items) is None
    ):
        return []
    cells = items.iloc[:16] if hasattr(items, "iloc") else items[:16]
    return list(cells.to_pylist() if hasattr(cells, "to_pylist") else cells)


def _function(function: Callable[[Array], Any], spec: Spec) -> Batch:
    grid = grid_of(spec)
    # The function may change its argument.
    batch = GridValues(function(grid.copy()))
    if spec._plain_kind == "samples":
        check_quantile_function(batch._parts[0], grid)
    return batch


def _distributions(distributions: Any, spec: Spec) -> Batch:
    if spec._plain_kind != "samples":
        raise UsageError(
            f'a distribution needs a metric such as "w2"; under "{spec.metric}", pass a function'
        )
    found = [parameters_of(distribution) for distribution in distributions]
    known = [one for one in found if one is not None]
    if len(known) == len(found) and len({model for model, _ in known}) == 1:
        return Parameters(known[0][0], np.concatenate([rows for _, rows in known]))
    if known:
        raise UsageError("the distributions of a list must be of one family; pass each family on its own")
    levels = grid_of(spec)
    return GridValues(np.concatenate([quantiles_of(distribution, levels) for distribution in distributions]))
