"""Binds host/request, which chooses from the data what a spec leaves open."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from . import _core
from ._batch import Batch
from ._errors import DataError, RoundingWarning, warn
from ._forms import Curves, Texts
from ._items import read_items
from ._spec import Spec, native_spec, spec_of
from ._tables import Names
from ._unused import warn_of_unused


def is_auto(center: object) -> bool:
    return isinstance(center, str) and center == "auto"


def make_request(
    metric: str | Spec, fields: Mapping[str, Any], kind: str, interface: _core.Interface
) -> _core.Request:
    """`kind` is as `--kind` names it, or "text"."""
    center = fields.get("center")
    given: Any = {name: value for name, value in fields.items() if name != "center" or not is_auto(center)}
    if isinstance(metric, Spec):
        asked = spec_of(metric, given)._native
    else:
        if kind == "text" and given.get("shingle") is None:
            given["shingle"] = _core.USUAL_SHINGLE
        asked = native_spec(metric, given)
    return _core.Request(
        asked, kind, isinstance(metric, Spec), center is not None, is_auto(center), interface
    )


def warn_of_unused_fields(request: _core.Request, fields: Mapping[str, Any]) -> None:
    warn_of_unused(request.unused)
    if is_auto(fields.get("center")) and not request.can_fit_center:
        reason = (
            '"auto" is for floor codes, and for centroids or under kl a bound that are chosen from the data'
        )
        warn_of_unused([("center", reason)])


def read_request(
    items: Any,
    metric: str | Spec,
    fields: Mapping[str, Any],
    threads: int,
    by: Names | None,
    value: Names | None,
) -> tuple[_core.Request, Batch]:
    """The items, and a request that knows their shape but is not yet fitted to their values."""
    # No other form has defaults of its own in Python.
    kind = "curves" if isinstance(items, Curves) else "text" if isinstance(items, Texts) else "vectors"
    request = make_request(metric, fields, kind, _core.PYTHON)
    warn_of_unused_fields(request, fields)
    if request.is_domain_open:
        request.take_span(items._on_host())
    batch = read_items(items, Spec._of(request.spec()), threads, by, value)
    if len(batch) and batch._parts[0].kind == "bits":
        request.take_bit_length(batch._bits or 8 * batch._parts[0].values.shape[1])
    return request, batch


def fitted(request: _core.Request, batch: Batch, threads: int) -> Spec:
    if request.needs_fit:
        if not len(batch):
            raise DataError("there is no item to fit the spec to")
        request.fit(batch._on_host(), threads)
    return Spec._of(request.spec())


def with_names_of(batch: Batch, spec: Spec) -> Spec:
    """The spec, which remembers the names of the batch's columns if it has any."""
    return spec if batch._columns is None else spec._with_columns(batch._columns)


def check_rounding(spec: Spec, items: _core.ChunkedBatch) -> bool:
    """Warns of a width that float32 cannot resolve. Returns False if no item could tell."""
    try:
        rounding = _core.harmful_rounding(spec._native, items)
    except DataError:
        return False
    if rounding is not None:
        warn(
            f"float32 rounds these items by about {rounding:.2g}, too much for the width {spec.width}; "
            'give a center near the values (or center="auto" to Hasher.fit), or a larger width',
            RoundingWarning,
        )
    return True
