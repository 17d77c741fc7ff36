"""Chooses from the data what a spec leaves open."""

from __future__ import annotations

from typing import Any, NamedTuple

from . import _core
from ._batch import Batch
from ._errors import DataError, RoundingWarning, warn
from ._forms import Curves, Texts
from ._items import read_items
from ._spec import Spec, SpecFields, spec_of
from ._tables import Names

_DEFAULT_SHINGLE = "words:3"
#: A width must be this many times the rounding error for codes to follow the data.
_RESOLUTION_MARGIN = 100


class Request(NamedTuple):
    """Items, and a spec that knows their shape but is not yet fitted to their values."""

    spec: Spec
    batch: Batch
    is_center_open: bool


def read_request(
    items: Any, metric: str | Spec, fields: SpecFields, threads: int, by: Names | None, value: Names | None
) -> Request:
    fields = fields.copy()
    center = fields.get("center")
    is_auto = isinstance(center, str) and center == "auto"
    if is_auto:
        del fields["center"]
    if isinstance(metric, str):
        if isinstance(items, Curves) and fields.get("domain") is None and fields.get("nodes") is None:
            fields["domain"] = _core.domain_of(items._on_host())
        if isinstance(items, Texts) and fields.get("shingle") is None:
            fields["shingle"] = _DEFAULT_SHINGLE
    spec = spec_of(metric, fields)
    batch = read_items(items, spec, threads, by, value)
    if metric == "hamming" and not spec.dim and len(batch) and batch._parts[0].kind == "bits":
        spec = spec.replace(dim=batch._bits or 8 * batch._parts[0].values.shape[1])
    return Request(spec, batch, is_auto or (center is None and spec.center == 0 and spec.needs_fit))


def fitted(request: Request, threads: int) -> Spec:
    spec, batch, is_center_open = request
    if not spec.needs_fit and not is_center_open:
        return spec
    if not len(batch):
        raise DataError("there is no item to fit the spec to")
    return Spec._of(_core.fit(spec._native, batch._on_host(), spec.width == 0, is_center_open, threads))


def check_rounding(spec: Spec, items: _core.Items) -> bool:
    """Warns of a width that float32 cannot resolve. Returns False if no item could tell."""
    try:
        rounding = _core.resolution(spec._native, items)
    except DataError:
        return False
    if spec.width < _RESOLUTION_MARGIN * rounding:
        warn(
            f"float32 rounds these items by about {rounding:.2g}, too much for the width {spec.width}; "
            'give a center near the values (or center="auto" to Hasher.fit), or a larger width',
            RoundingWarning,
        )
    return True
