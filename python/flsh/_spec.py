"""Everything that decides the bits of a code."""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, NoReturn, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import one_of, real, text, whole
from ._column_names import ColumnNames
from ._errors import DataError, UsageError
from ._unused import warn_of_unused

Floats = NDArray[np.float64]

_LONGEST_SHOWN_LIST = 8


class SpecFields(TypedDict, total=False):
    """The keywords of Spec, which Hasher and Index take too. None leaves a field at its default."""

    embedding: str | None
    dim: int | None
    transform: Literal["none", "log"] | None
    center: ArrayLike | None
    family: str | None
    hashes: int | None
    width: float | None
    key_size: int | None
    seed: int | None
    domain: ArrayLike | None
    nodes: ArrayLike | None
    node_weights: ArrayLike | None
    measure: Literal["lebesgue", "chebyshev"] | None
    tolerance: float | None
    slices: int | None
    permutation: str | None
    shingle: str | None
    density: float | None
    block: int | None
    clusters: int | None
    centroids: ArrayLike | None
    max_norm: float | None
    smoothing: float | None


def _numbers(name: str, value: Any) -> Floats:
    if isinstance(value, str) and value == "auto":
        raise UsageError(f'{name}="auto" needs data; call Hasher.fit()')
    array = np.asarray(value)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    return array.astype(np.float64)


def _flat(name: str, value: Any) -> list[float]:
    return _numbers(name, value).ravel().tolist()


def _intervals(name: str, value: Any) -> list[float]:
    ends = _numbers(name, value)
    if ends.shape[-1:] != (2,) or ends.ndim > 2:
        raise UsageError(f"{name} must be (lower, upper), or one such pair for each axis")
    return ends.ravel().tolist()


def _frozen(values: list[float]) -> Floats | None:
    return np.frombuffer(np.array(values, np.float64).tobytes()) if values else None


def _pairs(ends: list[float]) -> tuple[tuple[float, float], ...] | None:
    return tuple(zip(ends[::2], ends[1::2], strict=True)) or None


def _center(values: list[float]) -> float | tuple[float, ...]:
    return values[0] if len(values) == 1 else tuple(values)


#: For a field of each type, and for the few of a type of their own: what turns an argument into the
#: extension's value, and what turns that into the attribute.
_CONVERSIONS: dict[type | str, tuple[Callable[[str, Any], object], Callable[[Any], object]]] = {
    str: (text, str),
    int: (whole, int),
    float: (real, float),
    list: (_flat, _frozen),
    "center": (_flat, _center),
    "domain": (_intervals, _pairs),
    "seed": (partial(whole, most=2**64 - 1), int),
}


class Field:
    """An attribute of Spec, made from a row of host/request/fields.cpp."""

    def __init__(self, native: _core.Field) -> None:
        self.native = native
        self.name = native.flag.removeprefix("--").replace("-", "_")
        self.blank = native.get(_core.Spec())
        self.type = str if native.choices else type(self.blank)
        self.parse, self.show = _CONVERSIONS.get(self.name, _CONVERSIONS[self.type])
        if choices := tuple(native.choices):
            self.parse = lambda name, value: choices.index(one_of(name, value, choices))
            self.show = choices.__getitem__

    def __get__(self, spec: Spec | None, owner: type | None = None) -> object:
        if spec is None:
            return self
        value = vars(spec)[self.name] = self.show(self.native.get(spec._native))
        return value


FIELDS = {field.name: field for field in map(Field, _core.fields())}
#: In the order of repr(), which is that of the annotations.
_KEYWORDS = [name for name in {**SpecFields.__annotations__, **FIELDS} if name != "metric"]


class Spec:
    """Everything that decides the bits of a code. Codes compare only if their specs are equal.

    It never changes, and its fields read back with their defaults filled in. docs/format.md defines each.

    Args:
        metric: "w2", "w1", "l2", "l1", "l0.5", "sliced-w2", "cosine", "jaccard", "hamming", "inner-product",
            "kl" and so on.
        hashes: The codes of an item; 256.
        width: The bucket width of floor codes. It has no default: give it, or call Hasher.fit().
        seed: Chooses the hash functions; 0.
        center: Subtracted from each value before it is rounded to float32: a number, or one a coordinate.
        transform: "log" compares ratios.
        key_size: If not 0, each run of this many codes becomes one 64-bit key.
        embedding, dim: How a distribution or a function becomes a vector, and its coordinates.
        domain: (lower, upper), or one such pair an axis. With it, items are functions, not vectors.
        nodes, node_weights: Instead of a domain, a quadrature rule with one point a row.
        measure, tolerance: Of the Chebyshev embedding.
        slices: The directions of a sliced metric.
        family: The hash family. docs/families.md helps to choose, and explains the fields below.
        permutation, shingle: Of MinHash. `shingle` is "words:N" or "chars:N" where items are texts.
        density, block: Of the sparse and the super-bit families.
        clusters, centroids: Of the clustering family.
        max_norm, smoothing: Of the asymmetric family, and of kl.
    """

    _native: _core.Spec

    # These are for type checkers. The attributes themselves come from FIELDS.
    metric: str
    embedding: str
    dim: int
    transform: str
    center: float | tuple[float, ...]
    family: str
    hashes: int
    width: float
    key_size: int
    seed: int
    domain: tuple[tuple[float, float], ...] | None
    nodes: Floats | None
    node_weights: Floats | None
    measure: str
    tolerance: float
    slices: int
    permutation: str
    shingle: str
    density: float
    block: int
    clusters: int
    centroids: Floats | None
    max_norm: float
    smoothing: float

    def __init__(self, metric: str, **fields: Unpack[SpecFields]) -> None:
        vars(self)["_native"] = _resolved(native_spec(metric, fields), fields)

    @classmethod
    def _of(cls, native: _core.Spec) -> Spec:
        spec = cls.__new__(cls)
        vars(spec)["_native"] = native
        return spec

    @classmethod
    def from_json(cls, json: str | bytes) -> Spec:
        """Reads what to_json() or the command line wrote. Raises DataError for anything else."""
        encoded = json if isinstance(json, bytes) else text("json", json).encode()
        return cls._of(_core.spec_from_json(encoded))

    def to_json(self) -> str:
        """The text that `flsh hash --spec` reads."""
        return self._native.to_json()

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Spec:
        """Reads a file of save(), or the NAME.spec.json that `flsh hash` writes."""
        try:
            return cls.from_json(Path(path).read_bytes())
        except DataError as error:
            raise DataError(f"{path}: {error}") from None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes to_json() beside `path` and renames, so that a failure leaves an older file whole."""
        target = Path(path).resolve()
        unfinished = target.with_name(f".{target.name}.{uuid.uuid4().hex}")
        try:
            unfinished.write_text(self.to_json())
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)

    def replace(self, **fields: Unpack[SpecFields]) -> Spec:
        """A spec that differs in these fields."""
        return Spec._of(_resolved(_with_fields(self._native.copy(), fields), fields))

    @property
    def column_names(self) -> tuple[str, ...] | None:
        """The columns of the table that it was fitted to, by which those of later tables are put in order.

        They are saved with the spec, but are no part of its fingerprint, nor of what makes specs equal.
        """
        return None if self._columns is None else self._columns.names

    def with_column_names(self, names: Iterable[object] | None) -> Spec:
        """An equal spec that remembers these names of the coordinates, such as a frame's `columns`."""
        if isinstance(names, str | bytes):
            raise TypeError("names must be a list, with one name a column")
        return self._with_columns(None if names is None else ColumnNames.of(names))

    def _with_columns(self, columns: ColumnNames | None) -> Spec:
        native = self._native.copy()
        native.columns = (columns or ColumnNames(())).native
        return Spec._of(native)

    @cached_property
    def _columns(self) -> ColumnNames | None:
        columns = self._native.columns
        return ColumnNames.of(columns.names, columns.meaning)

    def require_same(self, other: Spec) -> None:
        """Raises SpecMismatch, which names the field and both values, unless the specs are equal."""
        self._native.require_same(require_spec("other", other)._native)

    @cached_property
    def fingerprint(self) -> str:
        """32 hexadecimal digits that are equal just for equal specs."""
        return self._native.fingerprint()

    @property
    def needs_fit(self) -> bool:
        """Whether it lacks a width, centroids or a max_norm that its family needs to hash."""
        return self._native.needs_fit()

    @cached_property
    def code_dtype(self) -> np.dtype[Any]:
        """int32; uint8 for bits, where hash j is bit j % 8 of byte j // 8; or uint64 for keys."""
        return np.dtype(self._native.code_layout()[0])

    @cached_property
    def code_columns(self) -> int:
        """The elements that hold one item's codes."""
        return self._native.code_layout()[1]

    @cached_property
    def _plain_kind(self) -> str:
        """The kind of item that a bare array holds."""
        kind = "text" if self.shingle else _core.usual_kind(self.metric)
        return "grid-values" if kind == "vectors" and not self._native.takes_vectors() else kind

    def __eq__(self, other: object) -> bool:
        return self.fingerprint == other.fingerprint if isinstance(other, Spec) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a spec never changes; replace({name}=...) gives another")

    def __reduce__(self) -> tuple[Any, ...]:
        return Spec.from_json, (self.to_json(),)

    def __repr__(self) -> str:
        shown = [repr(self.metric)]
        for name in _KEYWORDS:
            value = FIELDS[name].native.get(self._native)
            if isinstance(value, list) and len(value) > _LONGEST_SHOWN_LIST:
                shown.append(f"{name}=<{len(value)} numbers>")
            elif value != FIELDS[name].blank or name == "hashes":
                shown.append(f"{name}={getattr(self, name)!r}")
        return f"Spec({', '.join(shown)})"


for _field in FIELDS.values():
    setattr(Spec, _field.name, _field)


def _with_fields(native: _core.Spec, fields: Mapping[str, object]) -> _core.Spec:
    for name, value in fields.items():
        if name not in FIELDS:
            raise TypeError(f"unexpected keyword {name!r}; a spec has {', '.join(_KEYWORDS)}")
        if value is not None:
            FIELDS[name].native.set(native, FIELDS[name].parse(name, value))
    return native


def _resolved(asked: _core.Spec, given: Mapping[str, object]) -> _core.Spec:
    if given.get("dim"):
        warn_of_unused(_core.unused_fields(asked))
    return asked.resolve()


def native_spec(metric: str, fields: Mapping[str, object]) -> _core.Spec:
    """Not yet resolved, so that it shows what was left out."""
    return _with_fields(_core.Spec(), {"metric": text("metric", metric), **fields})


def require_spec(name: str, spec: object) -> Spec:
    if not isinstance(spec, Spec):
        raise TypeError(f"{name} must be a flsh.Spec, not {type(spec).__name__}")
    return spec


def spec_of(metric: str | Spec, fields: SpecFields) -> Spec:
    """Fields beside a whole spec may complete it, but not contradict it."""
    if not isinstance(metric, Spec):
        return Spec(metric, **fields)
    if not fields:
        return metric
    changed = metric.replace(**fields)
    if not metric.needs_fit:
        metric.require_same(changed)
    return changed
