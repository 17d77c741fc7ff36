"""The public names of the Python package, as an import shows them.

Nothing here depends on which private module defines a name, or on which private class defines a method.
"""

import ast
import enum
import inspect
import textwrap
import typing
from collections.abc import Iterator
from importlib import import_module
from inspect import Parameter
from typing import Any

from .pins import Entry, listing

MODULES = ("flsh", "flsh.parquet", "flsh.sklearn")

# How a class pickles itself or refuses assignment is its own affair.
PLUMBING = {"__delattr__", "__getnewargs__", "__getstate__", "__reduce__", "__setattr__", "__setstate__"}
# Only flsh makes these objects, so the arguments of their constructors are private.
PRIVATE_CONSTRUCTORS = {"flsh.Batch.__init__", "flsh.DeviceArray.__init__", "flsh.Index.__init__"}


def describe(modules: tuple[str, ...] = MODULES) -> list[Entry]:
    entries = []
    for module in map(import_module, modules):
        if hasattr(module, "__version__"):
            entries.append(Entry(f"{module.__name__}.__version__", "attribute"))
        for name in sorted(module.__all__):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            entries += _class(path, value) if inspect.isclass(value) else _member(path, value)
    return entries


def _package(value: Any) -> str:
    return str(value.__module__).partition(".")[0]


def _class(path: str, cls: type) -> Iterator[Entry]:
    yield Entry(path, "class")
    bases = [base for base in cls.__mro__[1:-1] if _is_public(base)]
    if bases:
        yield listing(path, "derives from", [f"{_package(base)}.{base.__name__}" for base in bases])
    if hasattr(cls, "_fields"):
        # A new field would break `a, b = result`, so a named tuple may not grow.
        yield Entry(path, f"unpacks to {', '.join(cls._fields)}")
    if issubclass(cls, enum.Enum):
        for member in cls:
            yield Entry(f"{path}.{member.name}", f"enumerator {member.value!r}")

    # What another library's base class provides is that library's to change.
    members: dict[str, Any] = {}
    for owner in reversed(cls.__mro__):
        if _package(owner) == _package(cls):
            members |= dict.fromkeys(_instance_attributes(owner)) | dict(vars(owner))
    for name, value in sorted(members.items()):
        if name in PLUMBING or f"{path}.{name}" in PRIVATE_CONSTRUCTORS or _is_generated(name, value, cls):
            continue
        if not name.startswith("_") or (name.startswith("__") and inspect.isfunction(value)):
            yield from _member(f"{path}.{name}", value)


def _is_public(cls: type) -> bool:
    if _package(cls) == "flsh":
        return any(getattr(import_module(module), cls.__name__, None) is cls for module in MODULES)
    return "._" not in f"{cls.__module__}.{cls.__name__}"


def _is_generated(name: str, value: Any, cls: type) -> bool:
    """Whether enum or scikit-learn put this in the class; what they add depends on their version."""
    if issubclass(cls, enum.Enum):
        return isinstance(value, cls) or name.startswith("_")
    return _package(type(value)) == "sklearn"


def _instance_attributes(cls: type) -> list[str]:
    """Those that the class annotates, or that its methods assign to `self`."""
    names = list(inspect.get_annotations(cls))
    for method in filter(inspect.isfunction, vars(cls).values()):
        try:
            tree = ast.parse(textwrap.dedent(inspect.getsource(method)))
        except OSError:  # The methods that a dataclass generates have no source.
            continue
        for node in ast.walk(tree):
            match node:
                case ast.Attribute(value=ast.Name(id="self"), ctx=ast.Store()):
                    names.append(node.attr)
    return names


def _member(path: str, value: Any) -> Iterator[Entry]:
    function = inspect.unwrap(getattr(value, "__func__", value))
    if not inspect.isfunction(function):
        yield Entry(path, "attribute")
        return
    head = f"{type(value).__name__} " if isinstance(value, classmethod | staticmethod) else ""
    parameters = list(inspect.signature(function).parameters.values())

    def extends(pinned: str) -> bool:
        return pinned == head + _signature(_without_additions(parameters, pinned.removeprefix(head)))

    yield Entry(path, head + _signature(parameters), extends)
    for parameter in parameters:
        if parameter.kind == Parameter.VAR_KEYWORD and str(parameter.annotation).startswith("Unpack["):
            (keywords,) = typing.get_args(eval(parameter.annotation, function.__globals__))
            yield listing(path, "takes the keywords", sorted(keywords.__annotations__))


def _signature(parameters: list[Parameter]) -> str:
    return str(inspect.Signature([each.replace(annotation=Parameter.empty) for each in parameters]))


def _without_additions(parameters: list[Parameter], pinned: str) -> list[Parameter]:
    """Drops the optional parameters that `pinned` lacks, unless they have moved an older one's position."""
    older = {part.strip("(* )").partition("=")[0] for part in pinned.split(", ")}
    kept: list[Parameter] = []
    for parameter in reversed(parameters):
        is_optional = parameter.default is not Parameter.empty or parameter.kind == Parameter.VAR_KEYWORD
        is_addition = parameter.name not in older and is_optional
        moves_another = any(later.kind < Parameter.KEYWORD_ONLY for later in kept)
        if moves_another or not is_addition:
            kept.insert(0, parameter)
    return kept
