"""Which columns make an item, checked against the types of every file."""

from __future__ import annotations

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import pyarrow as pa

from flsh import DataError, UsageError, _core

from . import kinds
from .arrays import is_list
from .periods import bucket_type, parse_period
from .storage import Location

Names: TypeAlias = str | Sequence[str] | None
Types: TypeAlias = Mapping[str, pa.DataType]

#: The key of a table that has none.
ROW = "row"
CODES = "codes"


@dataclass(frozen=True)
class Key:
    column: str
    #: In the output.
    type: pa.DataType
    period: str | None = None


@dataclass(frozen=True)
class Selection:
    kind: str
    keys: tuple[Key, ...]
    #: The columns of each field of the item. Several are a point's coordinates, or a row of a wide table.
    fields: Mapping[str, tuple[str, ...]]
    #: "lists", "wide" and "text" have an item on each row; "long" has one entry.
    shape: str
    element: pa.DataType
    where: Mapping[str, tuple[str, ...]]
    skip_bad: bool
    #: Of a fixed item, or the coordinates of a point; else 0.
    length: int = 0

    @property
    def columns(self) -> tuple[str, ...]:
        in_fields = [name for names in self.fields.values() for name in names]
        return tuple(dict.fromkeys([*(key.column for key in self.keys), *in_fields, *self.where]))

    @property
    def key_fields(self) -> list[pa.Field]:
        return [pa.field(key.column, key.type) for key in self.keys] or [pa.field(ROW, pa.int64())]

    @property
    def data_type(self) -> pa.DataType:
        each = pa.large_string() if self.kind == "text" else pa.large_list(self.element)
        return pa.struct([(name, each) for name in self.fields])

    def origin(self) -> dict[str, list[str]]:
        """The input's columns, as the output records them."""
        by = [f"{key.column}:{key.period}" if key.period else key.column for key in self.keys]
        return {"by": by} | {field: list(names) for field, names in self.fields.items()}


def as_names(names: Names) -> tuple[str, ...]:
    listed = () if names is None else tuple(names) if isinstance(names, list | tuple) else (names,)
    for name in listed:
        if not isinstance(name, str):
            raise TypeError(f"a column is named by a str, not by {name!r}")
    return listed


#: For each kind, the option that gives each field. All other kinds have values alone.
_OPTIONS = {
    "samples": {"values": "value", "weights": "weight"},
    "points": {"values": "value", "weights": "weight"},
    "histograms": {"values": "weight", "positions": "bin", "ends": "bin"},
    "quantiles": {"values": "value", "positions": "level"},
    "curves": {"values": "value", "positions": "x"},
    "text": {"text": "text"},
}


def select(
    files: Sequence[tuple[Location, Types]],
    given: Mapping[str, tuple[str, ...]],
    *,
    kind: str | None,
    metric: str | None,
    has_domain: bool,
    where: Mapping[str, tuple[str, ...]],
    skip_bad: bool,
) -> Selection:
    """`given` has the columns of the options by, value, weight, bin, level, x, text and columns."""
    given = {option: names for option, names in given.items() if names}
    keys = tuple(_key(name, files) for name in given.pop("by", ()))
    if len({key.column for key in keys}) < len(keys):
        raise UsageError("`by` names a column twice")
    is_wide = "columns" in given
    if is_wide:
        if len(given) > 1:
            raise UsageError(
                f"`columns` cannot go with `{next(name for name in given if name != 'columns')}`"
            )
        given = {"value": expand_ranges(given["columns"], list(files[0][1]))}
    if not given:
        raise UsageError(f"name the items' column with `value`, `text` or `columns`; {_listing(*files[0])}")
    types = {name: _type_in(name, *files[0]) for names in given.values() for name in names}
    for name in where:
        for file in files:
            _type_in(name, *file)

    kind = kind or _guess_kind(given, types, is_wide, metric or "", has_domain)
    if kind not in kinds.ALL:
        raise UsageError(f'"{kind}" is not a kind of item; the kinds are {", ".join(kinds.ALL)}')
    fields = _fields(kind, given, is_wide)
    shape = _shape(kind, types, is_wide, bool(keys))
    elements = {_element(name, kind, shape, *file) for name in types for file in files}
    if kind == "bits" and len(elements) > 1:
        raise DataError("some files hold booleans, and others packed bytes")
    element = elements.pop() if len(elements) == 1 else pa.float64()
    has_length = kind == "points" or (is_wide and kind not in kinds.RAGGED)
    length = len(given["value"]) if has_length else 0
    return Selection(kind, keys, fields, shape, element, where, skip_bad, length)


def _listing(file: Location, types: Types) -> str:
    return f"{file} has {', '.join(list(types)[:40])}{', ...' if len(types) > 40 else ''}"


def _type_in(name: str, file: Location, types: Types) -> pa.DataType:
    if name not in types:
        hint = ", and columns go by name, never by number" if re.fullmatch(r"\d+|\d*:\d*", name) else ""
        raise UsageError(f'there is no column "{name}"{hint}; {_listing(file, types)}')
    return types[name]


def expand_ranges(names: Sequence[str], every: list[str]) -> tuple[str, ...]:
    places = {name: place for place, name in enumerate(every)}
    expanded = []
    for name in names:
        first, colon, last = name.partition(":")
        first, last = _unbracketed(first, places) or every[0], _unbracketed(last, places) or every[-1]
        if name in places or not colon or first not in places or last not in places:
            expanded.append(_unbracketed(name, places))
        elif places[first] > places[last]:
            raise UsageError(f'in the range "{name}", {first} comes after {last}')
        else:
            expanded += every[places[first] : places[last] + 1]
    return tuple(expanded)


def _unbracketed(name: str, names: Container[str]) -> str:
    """As on the command line, [2] is sure to be a name."""
    return name[1:-1] if name not in names and re.fullmatch(r"\[\d+\]", name) else name


def _key(name: str, files: Sequence[tuple[Location, Types]]) -> Key:
    period = None
    if name not in files[0][1] and ":" in name:
        name, _, period = name.rpartition(":")
        parse_period(period)
    if name in (CODES, kinds.DATA) or name.startswith("flsh: "):
        raise UsageError(f'a key cannot be named "{name}", as the output has such a column')
    common = pa.null()
    for file, types in files:
        own = _type_in(name, file, types)
        if period and not (pa.types.is_timestamp(own) or pa.types.is_date(own)):
            raise UsageError(f'{file}: column "{name}" holds {own}, but a period needs timestamps or dates')
        if pa.types.is_nested(own):
            raise UsageError(f'{file}: column "{name}" holds {own}, which cannot be a key')
        schemas = [pa.schema([(name, one)]) for one in (common, bucket_type(own) if period else own)]
        try:
            common = pa.unify_schemas(schemas, promote_options="permissive").field(0).type
        except (pa.ArrowTypeError, pa.ArrowInvalid):
            raise DataError(f'{file}: key "{name}" holds {own}, but {common} in earlier files') from None
    return Key(name, common, period)


def _guess_kind(
    given: Mapping[str, Sequence[str]], types: Types, is_wide: bool, metric: str, has_domain: bool
) -> str:
    for option, kind in (("bin", "histograms"), ("level", "quantiles"), ("x", "curves"), ("text", "text")):
        if option in given:
            return kind
    if "value" not in given:
        raise UsageError("`weight` needs `value` or `bin`")
    first = types[given["value"][0]]
    usual = metric and _core.usual_kind(metric)
    if usual == "sets" or (not metric and first == pa.large_list(pa.large_string())):
        return "sets"
    if usual == "bits" or (not metric and first == pa.large_binary()):
        return "bits"
    if not is_wide and (len(given["value"]) > 1 or usual == "points"):
        return "points"
    if usual == "samples" or "weight" in given or not (is_wide or is_list(first)):
        return "samples"
    return "grid-values" if has_domain else "vectors"


def _fields(kind: str, given: Mapping[str, tuple[str, ...]], is_wide: bool) -> dict[str, tuple[str, ...]]:
    options = _OPTIONS.get(kind, {"values": "value"})
    if is_wide and (kind in ("text", "bits") or (kind in kinds.RAGGED and kind != "samples")):
        raise UsageError(
            f"`columns` gives vectors, samples, grid values, parameters or indicators, not {kind}"
        )
    for option, names in given.items():
        if option not in options.values():
            raise UsageError(f"`{option}` does not go with {kind}")
        if option == "bin" and len(names) != 2:
            raise UsageError("`bin` takes two columns: the lower edges and the upper ones")
        if len(names) > 1 and option != "bin" and not (option == "value" and (is_wide or kind == "points")):
            raise UsageError(f"`{option}` takes one column for {kind}")
    fields = {}
    for field, option in options.items():
        if option in given:
            fields[field] = given[option] if option != "bin" else (given[option][field == "ends"],)
        elif field != "weights":
            raise UsageError(f"{kind} need `{option}`")
    return fields


def _shape(kind: str, types: Types, is_wide: bool, has_keys: bool) -> str:
    name, first = next(iter(types.items()))
    if is_wide or kind == "text":
        return "wide" if is_wide else "text"
    if pa.types.is_nested(first) or kind == "bits":
        return "lists"
    if kind not in kinds.RAGGED:
        raise UsageError(f'column "{name}" holds {first}, but {kind} need a column of lists, or `columns`')
    if not has_keys:
        raise UsageError(f'column "{name}" has one value a row, so `by` must say which rows make an item')
    return "long"


def _element(name: str, kind: str, shape: str, file: Location, types: Types) -> pa.DataType:
    """The type in which this column's entries are kept."""
    own = _type_in(name, file, types)
    entry = pa.uint8() if kind == "bits" and own == pa.large_binary() else own
    if is_list(own):
        entry = own.value_type
    is_integer = pa.types.is_integer(entry)
    if kind == "text":
        suits, wanted, element = entry == pa.large_string(), "text", pa.large_string()
    elif kind == "sets":
        suits = is_integer or entry in (pa.large_string(), pa.large_binary())
        wanted, element = "integers or text", pa.uint64()
    elif kind == "bits":
        suits, wanted = entry in (pa.uint8(), pa.bool_()), "bytes or booleans"
        element = entry if suits else pa.uint8()
    else:
        suits = is_integer or pa.types.is_floating(entry) or pa.types.is_decimal(entry) or entry == pa.bool_()
        wanted, element = "numbers", pa.float32() if entry in (pa.float16(), pa.float32()) else pa.float64()
    has_lists = is_list(own) or kind == "bits"
    if own != pa.null() and (has_lists != (shape == "lists") or not (suits or entry == pa.null())):
        wanted = f"lists of {wanted}" if shape == "lists" else wanted
        hint = (
            '; for the sets of their ones, give kind="indicators"'
            if kind == "sets" and entry == pa.bool_()
            else ""
        )
        raise DataError(f'{file}: column "{name}" holds {own}, not {wanted}{hint}')
    return element
