"""hash_dataset(): from a Parquet data set to a folder of codes."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import pyarrow as pa

import flsh
from flsh import _core
from flsh._errors import counted, warn

from . import doubts, kinds, misreadings, names
from .encoding import Encoder
from .fitting import ItemReader, OpenSpec
from .folder import Folder, Summary, summarize
from .items import usual_length
from .layout import Header, Part
from .lock import locking
from .plans import LongPlan, Output, RowPlan, part_name
from .repeats import repeated_key
from .selection import Names, Selection, as_names, select
from .source import Piece, column_types, cut, forget_footers
from .storage import FileSystem, Listing, Location, PathLike, list_source
from .workers import Progress, Workers, connect
from .writing import Revision

if TYPE_CHECKING:
    from distributed import Client

PART_SIZE = 32 << 20
_STEPS_A_PART = 4


def hash_dataset(
    source: PathLike | Sequence[PathLike],
    destination: PathLike,
    metric: str | flsh.Spec | None = None,
    *,
    by: Names = None,
    value: Names = None,
    weight: str | None = None,
    bin: Names = None,
    level: str | None = None,
    x: str | None = None,
    text: str | None = None,
    columns: Names = None,
    kind: str | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    min_samples: int = 1,
    skip_bad: bool = False,
    role: Literal["item", "query"] = "item",
    keep_items: bool = True,
    scheduler: Client | str | None = None,
    device: str = "auto",
    threads: int = 0,
    part_size: int = PART_SIZE,
    filesystem: FileSystem | None = None,
    progress: Progress | None = None,
    replace: bool = False,
    ignore_names: bool = False,
    **options: Any,
) -> Summary:
    """Hashes Parquet files into a folder of Parquet files that carry the spec, in bounded memory.

    Run again, it keeps the parts whose input is unchanged, and the first run's fit.

    Args:
        source: Files, folders or patterns.
        destination: A folder that is absent or empty, or that the same call wrote before.
        metric: A name, which by default follows the kind of item; or a whole Spec.
        by, value, weight, bin, level, x, text, columns, kind: What an item is, as on the command line. Where
            the columns hold lists each row is an item; otherwise the rows of a key are, wherever they lie.
        where: Keeps the rows that have one of these texts in each of these columns.
        min_samples: Skips items that have fewer entries.
        skip_bad: Counts and skips bad rows and items, instead of raising DataError.
        role: Under inner-product and kl, whether these are items or queries.
        keep_items: Stores each item beside its codes, which near_pairs() needs.
        scheduler: A Dask client, cluster or address. Without one the work is done in this process.
        device: Of each process's hasher. "auto" takes a GPU where there is one.
        threads: Of each process's hasher, and without a scheduler also the tasks at a time.
        part_size: About how many bytes of input one task takes.
        filesystem: A file system of PyArrow or fsspec, for all the paths.
        progress: Is told the stage, and the share of it that is done.
        replace: Removes an earlier run's items without a warning, where their input has changed or gone.
        ignore_names: Takes the columns of coordinates by position, even if the spec or the folder names them
            otherwise.
        **options: Fields of the spec. Those that need it are fitted to a sample, once.

    Raises:
        DataError: For bad input, with its file, row and cause.
        Error: If another run is writing the destination.
        SpecMismatch: If the destination holds another spec's codes.
        UsageError: For options that suit neither each other nor the columns.

    Warns:
        MissingValuesWarning: If anything was skipped.
        ReadingWarning: If the input or an option may not be taken as it was meant.
    """
    require_count("part_size", part_size)
    require_count("min_samples", min_samples, least=0)
    if role not in ("item", "query"):
        raise flsh.UsageError(f'role must be "item" or "query", not {role!r}')
    folder = Folder(Location.of(destination, filesystem))
    listings = _list_input(source, folder, filesystem)
    files = list({file.path: file for listing in listings for file in listing.files}.values())
    given = {
        "by": by,
        "value": value,
        "weight": weight,
        "bin": bin,
        "level": level,
        "x": x,
        "text": text,
        "columns": columns,
    }
    spec_options = (
        {"domain": metric.domain, "nodes": metric.nodes} if isinstance(metric, flsh.Spec) else options
    )
    step = max(1, part_size // _STEPS_A_PART)

    with ExitStack() as stack:
        stack.callback(forget_footers)
        workers = stack.enter_context(connect(scheduler, threads, progress))
        lock = stack.enter_context(locking(folder.location, workers.report))
        earlier = folder.owner("codes")
        schemas = list(zip(files, workers.map("reading schemas", column_types, files), strict=True))
        selection = select(
            schemas,
            {option: as_names(named) for option, named in given.items()},
            kind=kind,
            metric=metric.metric if isinstance(metric, flsh.Spec) else metric,
            has_domain=any(_is_given(spec_options.get(name)) for name in ("domain", "nodes")),
            where={name: _as_texts(texts) for name, texts in (where or {}).items()},
            skip_bad=bool(skip_bad),
        )
        if min_samples > 1 and selection.kind not in kinds.RAGGED:
            raise flsh.UsageError(f"min_samples does not go with {selection.kind}")
        doubts.check_files(listings, selection)
        doubts.check_columns(schemas, selection, as_names(columns))
        # Whoever lists a model's parameters has said which column is which.
        are_listed = selection.kind in _core.model_names() and selection.fields["values"] == as_names(columns)
        if not ignore_names and not are_listed:
            selection = _in_known_order(selection, metric, earlier)
        cuts = workers.map("planning", partial(cut, columns=selection.columns, size=part_size), files)
        selection = _with_length(selection, [piece for pieces in cuts for piece in pieces], step)
        request = OpenSpec.of(metric, options, selection)
        has_roles = request.spec.metric in doubts.METRICS_WITH_ROLES
        if role == "query" and has_roles and "max_norm" in request.open_fields:
            raise flsh.UsageError("queries need the spec of the items that they will search")
        doubts.check_options(request.spec, selection, role)
        plan = (
            LongPlan(selection, cuts, step, folder, part_size)
            if selection.shape == "long"
            else RowPlan(selection, cuts, step)
        )

        least_entries = max(1, min_samples)
        reader: ItemReader[Any] = plan.reader(least_entries)
        spec = (
            request.as_before(earlier.spec) if earlier else request.fit(plan.units(workers), reader, workers)
        )
        spec = names.with_names(spec, selection.kind, selection.fields.get("values", ()))
        keys = [key.name for key in selection.key_fields]
        header = Header("codes", spec, keys, selection.kind, selection.length, role, selection.origin())
        if earlier:
            folder.require_same(earlier, header)
        encoder = Encoder(
            spec, selection, role, least_entries, bool(keep_items), device, workers.hasher_threads, step
        )
        revision = Revision(folder, lock, header, encoder.schema, workers)
        summary, parts = _run(plan, encoder, revision, workers, replaces=replace, checks_kind=not kind)
        if selection.keys and selection.shape != "long":
            doubts.check_repeat(repeated_key(folder.location, parts, keys, workers))
    _warn_of_skips(summary)
    return summary


def require_count(name: str, count: object, least: int = 1) -> None:
    if not isinstance(count, int) or count < least:
        raise flsh.UsageError(f"{name} must be a whole number of at least {least}, not {count!r}")


def _is_given(field: Any) -> bool:
    return field is not None and len(field) > 0


def _as_texts(texts: object) -> tuple[str, ...]:
    return tuple(map(str, texts if isinstance(texts, list | tuple | set) else [texts]))


def _list_input(
    source: PathLike | Sequence[PathLike], folder: Folder, filesystem: FileSystem | None
) -> list[Listing]:
    paths = [source] if isinstance(source, str | os.PathLike) else source
    if not paths:
        raise flsh.UsageError("there is no input")
    listings = [list_source(Location.of(path, filesystem)) for path in paths]
    for listing in listings:
        for one in (listing.source, *listing.files):
            if one.holds(folder.location) or folder.location.holds(one):
                raise flsh.UsageError(f"the output {folder.location} and the input {one} must lie apart")
    return listings


def _in_known_order(
    selection: Selection, metric: str | flsh.Spec | None, earlier: Header | None
) -> Selection:
    if isinstance(metric, flsh.Spec) and metric.column_names:
        return names.in_order_of(metric._columns, selection, warns=True)
    known = names.names_of(earlier.kind, earlier.columns.get("values", ())) if earlier else None
    # A folder refuses columns of other names.
    return names.in_order_of(known, selection, warns=False)


def _first_items(units: Sequence[Any], reader: ItemReader[Any], workers: Workers) -> pa.Array:
    """`where` may leave the first units empty, so it looks at twice as many each time."""
    count = 1
    while True:
        found = workers.map("checking items", reader.first_items, units[count // 2 : count])
        items = max(found, key=len)
        if len(items) or count >= len(units):
            return items
        count *= 2


def _with_length(selection: Selection, pieces: Sequence[Piece], step: int) -> Selection:
    """A spec does not fix a vector's dimension, so all the tasks must be told one."""
    if not pieces:
        raise flsh.DataError("the input has no rows")
    if selection.shape != "lists" or selection.kind in kinds.RAGGED:
        return selection
    for piece in pieces:
        if length := usual_length(piece, selection, step):
            return dataclasses.replace(selection, length=length)
    raise flsh.DataError("no item is left to hash")


def _run(
    plan: RowPlan | LongPlan,
    encoder: Encoder,
    revision: Revision,
    workers: Workers,
    *,
    replaces: bool,
    checks_kind: bool,
) -> tuple[Summary, list[Part]]:
    def stamps_of(numbers: list[int]) -> dict[int, str]:
        return dict(zip(numbers, plan.stamps(numbers, encoder, workers), strict=True))

    held_names = revision.held_names
    stamps = stamps_of([number for number in range(plan.parts) if part_name(number) in held_names])
    parts = {
        number: part for number, stamp in stamps.items() if (part := revision.held(part_name(number), stamp))
    }
    reused = len(parts)
    if revision.would_remove_parts(parts.values()):
        # A part that only gets another number is no loss.
        stamps |= stamps_of([number for number in range(plan.parts) if number not in stamps])
    writer = revision.begin(parts.values(), set(stamps.values()), replace=replaces)

    remaining = [number for number in range(plan.parts) if number not in parts]
    if remaining and checks_kind and misreadings.can_be_misread(encoder.selection):
        items = _first_items(plan.units(workers), plan.reader(encoder.least_entries), workers)
        misreadings.check_items(items, encoder.selection, encoder.spec)
    parts.update(zip(remaining, plan.hash(remaining, Output(encoder, writer), workers), strict=True))
    in_order = [parts[number] for number in range(plan.parts)]
    summary = summarize(writer.header, in_order, reused, revision.removed_rows)
    if not summary.rows:
        raise flsh.DataError(
            "no item is left to hash" + "".join(f"; skipped {one}" for one in summary.skipped[:1])
        )
    revision.finish(in_order)
    return summary, in_order


def _warn_of_skips(summary: Summary) -> None:
    counts = {
        "missing value": summary.missing_values,
        "bad row": summary.bad_rows,
        "item": summary.skipped_items,
    }
    said = [counted(count, noun) for noun, count in counts.items() if count]
    if said:
        listed = "".join(f"\n  {name}" for name in summary.skipped)
        more = "\n  ..." * (summary.skipped_items > len(summary.skipped))
        warn(f"skipped {', '.join(said)}{listed}{more}", flsh.MissingValuesWarning)
