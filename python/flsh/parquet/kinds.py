"""The kinds of item, and how the stored form of each becomes a batch."""

from __future__ import annotations

import pyarrow as pa

import flsh
from flsh import _core

from .arrays import list_lengths, numbers, offsets_of, whole

#: The struct that holds an item's numbers, one list a field; or its text.
DATA = "item_data"

#: Items of any number of entries, where a missing entry is skipped.
RAGGED = ("samples", "histograms", "quantiles", "curves", "points", "sets")
#: Items of one length, where a missing number makes a bad row. So are models, which are all other kinds.
FIXED = ("vectors", "grid-values", "bits", "indicators")
ALL = (*RAGGED, "text", *FIXED, *_core.model_names())


def as_batch(data: pa.StructArray | pa.ChunkedArray, kind: str, length: int) -> flsh.Batch:
    """`length` is that of a fixed item, or the coordinates of a point."""
    data = whole(data)
    if kind == "text":
        return flsh.Texts(data.field("text"))
    fields = {field.name: numbers(data.field(field.name).flatten()) for field in data.type}
    values, weights = fields["values"], fields.get("weights")
    offsets = offsets_of(list_lengths(data.field("values")))
    match kind:
        case "samples":
            return flsh.Samples(values, offsets, weights=weights)
        case "histograms":
            return flsh.Histograms(values, lower=fields["positions"], upper=fields["ends"], offsets=offsets)
        case "quantiles":
            return flsh.Quantiles(values, fields["positions"], offsets)
        case "curves":
            return flsh.Curves(values, fields["positions"], offsets)
        case "points":
            return flsh.Points(values.reshape(-1, length), offsets // length, weights=weights)
        case "sets":
            return flsh.Sets(values, offsets)
        case "indicators":
            return flsh.Sets.from_indicators(values.reshape(-1, length))
        case "vectors":
            return flsh.Vectors(values.reshape(-1, length))
        case "grid-values":
            return flsh.GridValues(values.reshape(-1, length))
        case "bits":
            return flsh.Bits(values.reshape(-1, length))
    return flsh.Parameters(kind, values.reshape(-1, length))
