"""Settles the spec once, before the work fans out."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
import pyarrow as pa

import flsh
from flsh import _core
from flsh._errors import collecting_warnings
from flsh._fitting import make_request, warn_of_unused_fields
from flsh._spec import FIELDS

from . import kinds
from .arrays import mix_columns, whole
from .items import entry_counts
from .selection import Selection
from .workers import Workers

Unit = TypeVar("Unit")

_UNITS_AT_ONCE = 8
_FIRST_ITEMS = 256
_SAMPLE_BYTES_A_UNIT = 8 << 20


@dataclass(frozen=True)
class OpenSpec:
    """What the caller asked for, and the fields that the data must decide."""

    #: With defaults in the open fields.
    spec: flsh.Spec
    options: Mapping[str, Any]
    open_fields: tuple[str, ...]

    @staticmethod
    def of(metric: str | flsh.Spec | None, options: Mapping[str, Any], selection: Selection) -> OpenSpec:
        options = {name: value for name, value in options.items() if value is not None}
        if selection.element == pa.bool_():
            options.setdefault("dim", selection.length)
        if isinstance(metric, flsh.Spec):
            metric.require_same(metric.replace(**options))
            if metric.needs_fit:
                raise flsh.UsageError("this spec has not been fitted; give a metric and options instead")
            return OpenSpec(metric, {}, ())
        kind = selection.kind
        request = make_request(metric or _core.default_metric(kind), options, kind, _core.PARQUET)
        warn_of_unused_fields(request, options)
        spec = flsh.Spec._of(request.spec())
        open_fields = {"domain": request.is_domain_open, "center": request.is_center_open}
        for name, field in FIELDS.items():
            if spec.needs_fit and field.native.is_fitted and name not in options:
                open_fields[name] = True
        if spec.domain and not request.is_domain_open:
            # Hasher.fit() assumes no domain of its own.
            options["domain"] = spec.domain
        return OpenSpec(spec, options, tuple(name for name, is_open in open_fields.items() if is_open))

    def as_before(self, earlier: flsh.Spec) -> flsh.Spec:
        """With an earlier run's fit, so that a rerun on more data keeps its codes comparable."""
        if (earlier.metric, earlier.family) != (self.spec.metric, self.spec.family):
            return self.spec
        try:
            kept = {name: getattr(earlier, name) for name in self.open_fields}
            if self.spec.replace(**kept).needs_fit and earlier.embedding == self.spec.embedding:
                left_out = FIELDS.keys() - self.options.keys() - {"metric"}
                kept |= {name: getattr(earlier, name) for name in left_out if _holds_fit(earlier, name)}
            return self.spec.replace(**kept)
        except flsh.UsageError:
            return self.spec

    def fit(self, units: Sequence[Unit], reader: ItemReader[Unit], workers: Workers) -> flsh.Spec:
        """Looks at items from all over the data, the same ones whoever runs it."""
        wanted = _core.subset_size(self.spec.clusters)
        if not self.open_fields:
            return self.spec
        stride = math.ceil(len(units) / _UNITS_AT_ONCE)
        sample = pa.array([], reader.selection.data_type)
        for first in range(stride):
            found = workers.map("fitting", partial(reader.sample, wanted), units[first::stride])
            sample = pa.concat_arrays([sample, *found])
            if len(sample) >= wanted or sample.nbytes >= _UNITS_AT_ONCE * _SAMPLE_BYTES_A_UNIT:
                break
        spec = self._fit_to(sample, reader.selection)
        if not spec.max_norm:
            return spec
        # No sample can bound the longest item.
        norms = workers.map("measuring norms", partial(reader.max_norm, spec), units)
        return spec.replace(max_norm=max(spec.max_norm, *norms))

    def _fit_to(self, sample: pa.Array, selection: Selection) -> flsh.Spec:
        if not len(sample):
            raise flsh.DataError("no item is left to hash")
        batch = kinds.as_batch(sample, selection.kind, selection.length)
        try:
            # of() has warned of the options already.
            with collecting_warnings():
                return flsh.Hasher.fit(batch, self.spec.metric, device="cpu", **self.options).spec
        except flsh.RowError as error:
            raise flsh.DataError(
                f"none of {len(sample)} items is good enough to fit; in one, {error.reason}"
            ) from None


def _holds_fit(spec: flsh.Spec, name: str) -> bool:
    """Whether the fitted spec cannot hash without this field. An embedding may keep its fit in any."""
    without = spec._native.copy()
    FIELDS[name].native.set(without, FIELDS[name].blank)
    try:
        return without.needs_fit()
    except flsh.UsageError:
        return True


@dataclass(frozen=True)
class ItemReader(Generic[Unit]):
    """What a worker finds out for the fit about one unit of the data: a piece, or a bucket."""

    items_of: Callable[[Unit], Iterable[pa.Table]]
    selection: Selection
    least_entries: int

    def sample(self, wanted: int, unit: Unit) -> pa.Array:
        """The items that draw the lowest numbers, in their own order."""
        kept = pa.array([], self.selection.data_type)
        draws = np.empty(0, np.uint64)
        seen = 0
        for data in self._data(unit):
            kept = pa.concat_arrays([kept, data])
            draws = np.concatenate([draws, mix_columns([np.arange(seen, seen + len(data))])])
            seen += len(data)
            room = max(2, _SAMPLE_BYTES_A_UNIT * len(kept) // kept.nbytes)
            lowest = np.sort(np.argsort(draws)[: min(wanted, room)])
            kept, draws = kept.take(lowest), draws[lowest]
        return kept

    def first_items(self, unit: Unit) -> pa.Array:
        data = next(self._data(unit), pa.array([], self.selection.data_type))
        # A slice would bring all the memory behind it from a worker.
        room = _SAMPLE_BYTES_A_UNIT * len(data) // max(data.nbytes, 1)
        return data.take(np.arange(min(len(data), _FIRST_ITEMS, max(room, 2))))

    def max_norm(self, spec: flsh.Spec, unit: Unit) -> float:
        unbounded = spec.replace(max_norm=0)
        longest = 0.0
        for data in self._data(unit):
            batch = kinds.as_batch(data, self.selection.kind, self.selection.length)
            # Bad rows are reported when they are hashed.
            with suppress(flsh.DataError), collecting_warnings():
                fitted = flsh.Hasher.fit(batch, unbounded, center=spec.center, device="cpu", threads=1)
                longest = max(longest, fitted.spec.max_norm)
        return longest

    def _data(self, unit: Unit) -> Iterator[pa.Array]:
        for items in self.items_of(unit):
            counts = entry_counts(items, self.selection, self.least_entries)
            data = whole(items[kinds.DATA]).filter(counts >= self.least_entries)
            if len(data):
                yield data
