"""The columns that an index's items were read from, which serve its later tables too.

They are kept as the program's options, so each interface reads tables as the other did.
"""

from __future__ import annotations

from typing import Any

from . import _core
from ._batch import Batch
from ._containers import column_names, whole_table
from ._errors import ReadingWarning, warn
from ._forms import Parameters, Sets
from ._items import read_items
from ._keyed_rows import keyed_rows, selected
from ._keys import Keys
from ._spec import Spec
from ._tables import Names, _listed, group

Options = dict[str, list[str]]

#: These take lists, in which a name that holds a comma is quoted.
_LISTS = ("by", "value", "bin", "params")
_SINGLE_COLUMNS = ("weight", "level", "x", "text")
#: These say how a file was saved, or what to do with bad rows. A table in memory has no use for them.
_OF_FILES = (
    "header",
    "delimiter",
    "decimal",
    "dates",
    "encoding",
    "skip-bad",
    "ignore-names",
    "quotes",
    "comments",
)


def options_of(items: Any, batch: Batch, keys: Keys | None) -> Options:
    """The options with which the program would read a file of the table that the batch came from."""
    if keys is None or keys.names is None:
        return {}
    # Such a column gave values as well, which --by would take away from it.
    if not batch._key_columns and set(keys.names) & set(column_names(items) or ()):
        return {}
    used = {"by": batch._key_columns or keys.names, **batch._read_with}
    # The program would take a label that is a number for a place.
    if not all(
        isinstance(label, str) and label.isprintable() for labels in used.values() for label in labels
    ):
        return {}
    return {
        f"--{name}": [_core.list_entry(label) if name in _LISTS else label for label in labels]
        for name, labels in used.items()
        if labels
    }


def read_as_remembered(
    items: Any, spec: Spec, threads: int, by: Names | None, value: Names | None, index: _core.Index
) -> Batch:
    """As read_items(), but a table with the columns that the index was built from is read as that was."""
    items = whole_table(items)
    labels = None if isinstance(items, Batch) else column_names(items)
    if labels is None:
        return read_items(items, spec, threads, by, value)
    named, others = _remembered(index, labels)
    if by is not None and value is not None:
        _warn_of_unread_columns(
            named, [label for label in labels if label not in _listed(by) + _listed(value)]
        )
        return read_items(items, spec, threads, by, value)
    if by is not None:
        named["by"] = _listed(by)
    if value is not None:
        named["text" if spec.shingle else "value"] = _listed(value)
    if "by" not in named or any(label not in labels for columns in named.values() for label in columns):
        return read_items(items, spec, threads, by, value)
    return _read(items, spec, threads, named, others)


def _remembered(index: _core.Index, labels: list[Any]) -> tuple[dict[str, list[Any]], Options]:
    """The options that name columns, with the table's own labels where it has them; and the other options."""
    numbered = _core.names_of_numbers(index)

    def label_of(reference: str) -> Any:
        name = numbered.get(reference, reference)
        if name in labels:
            return name
        return next((label for label in labels if str(label).casefold() == name.casefold()), name)

    named, others = {}, {}
    for flag, values in _core.stored_options(index).items():
        name = flag.removeprefix("--")
        if name in _LISTS:
            named[name] = [label_of(entry) for listed in values for entry in _core.split_list(listed)]
        elif name in _SINGLE_COLUMNS:
            named[name] = [label_of(values[-1])]
        elif name not in _OF_FILES:
            others[name] = values
    return named, others


def _warn_of_unread_columns(named: dict[str, list[Any]], unread: list[Any]) -> None:
    for name in ("weight", "level"):
        if name in named and named[name][0] in unread:
            warn(
                f"the index's items were read with {name}={named[name][0]!r}, but by= and value= read plain "
                "samples; leave both out, or pass a batch, such as flsh.group() gives",
                ReadingWarning,
            )


def _read(table: Any, spec: Spec, threads: int, named: dict[str, list[Any]], others: Options) -> Batch:
    by = named.pop("by")
    kind = others.pop("kind", [spec._plain_kind])[0]
    if "text" in named:
        batch = read_items(table, spec, threads, by, named["text"])
    elif "params" in named:
        batch = keyed_rows(table, by, None, lambda rest: Parameters(kind, selected(rest, named["params"])))
    elif named:
        columns: Any = {name: labels if name in _LISTS else labels[0] for name, labels in named.items()}
        fewest = max(int(others.pop("min-samples", ["1"])[0]), 1)
        batch = group(
            table, by, **columns, kind=kind if kind in ("points", "sets") else None, min_samples=fewest
        )
    else:
        known = list(spec.column_names or ())
        if known and set(known) <= set(column_names(table) or ()) and others.pop("columns", []):
            table = selected(table, [*by, *known])
        if kind == "indicators":
            batch = keyed_rows(table, by, None, Sets.from_indicators)
        else:
            batch = read_items(table, spec, threads, by)
        if kind not in ("indicators", spec._plain_kind):
            others["kind"] = [kind]
    if others:
        typed = " ".join(f"--{name} {value}".strip() for name, values in others.items() for value in values)
        warn(
            f"the index's items were read with {typed}, which only the command line applies; to say how this "
            "table is read, pass a batch, such as flsh.group() gives",
            ReadingWarning,
        )
    return read_items(batch, spec, threads)
