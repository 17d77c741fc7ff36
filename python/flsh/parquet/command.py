"""`flsh parquet`."""

from __future__ import annotations

import argparse
import csv
import mmap
import os
import re
import shlex
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import flsh
from flsh._errors import counted
from flsh._spec import FIELDS

from .folder import Summary, describe
from .hashing import hash_dataset
from .join import near_pairs

_EXAMPLES = """examples:
  flsh parquet hash requests/ --by host --value ms -o codes/
  flsh parquet pairs codes/ --within 0.5 -o pairs/ --scheduler tcp://HOST:8786
  flsh parquet info pairs/
"""
_ROOM_FOR_A_LIBRARY = 128 << 20
#: As where a shell's variable was never set. Any other empty option is an error.
_UNUSED_IF_EMPTY = ("by", "value", "bin", "columns", "kind", "metric", "spec")


def _names(text: str) -> list[str]:
    return next(csv.reader([text], skipinitialspace=True))


def _center(text: str) -> str | float | list[float]:
    if text == "auto":
        return text
    values = [float(number) for number in text.split(",")]
    return values if len(values) > 1 else values[0]


def _domain(text: str) -> list[tuple[float, float]]:
    return [(float(lower), float(upper)) for lower, upper in (side.split(":") for side in text.split(","))]


def _condition(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name, value


def _size(text: str) -> int:
    found = re.fullmatch(r"(\d+) ?(?:([KMG])i?)?B?", text, re.IGNORECASE)
    if not found:
        raise ValueError(text)
    return int(found[1]) << 10 * " KMG".index((found[2] or " ").upper())


def _matrix(path: str) -> Any:
    try:
        return np.load(path)
    except OSError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _reading(parse: Callable[[str], Any], shape: str) -> dict[str, Any]:
    """The arguments of an option whose text `parse` reads."""

    def read(text: str) -> Any:
        try:
            return parse(text)
        except (ValueError, StopIteration):
            raise argparse.ArgumentTypeError(f'"{text}" is not of the form {shape}') from None

    return {"type": read, "metavar": shape}


class _Store(argparse.Action):
    """Stores a value as argparse does, but says if that leaves something unused."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        options: argparse.Namespace,
        value: Any,
        flag: str | None = None,
    ) -> None:
        if hasattr(options, self.dest):
            way_out = "join its columns with commas" if self.metavar == "COLS" else "give it once"
            _say(f"{flag} is given more than once, and only the last is used; {way_out}")
        if isinstance(value, str | list) and not value and self.dest in _UNUSED_IF_EMPTY:
            _say(f"{flag} is empty, so it is not used")
        setattr(options, self.dest, value)


def _add_run_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        dest="destination",
        required=True,
        metavar="FOLDER",
        help="a rerun keeps its finished parts",
    )
    parser.add_argument(
        "--replace", action="store_true", help="removes the folder's earlier results without a warning"
    )
    run = parser.add_argument_group("where it runs")
    run.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster; by default, this process")
    run.add_argument("--threads", type=int, metavar="N", help="of each process")
    run.add_argument("--part-size", **_reading(_size, "N[K|M|G]"), help="bytes for one task; by default 32M")


def _add_hash_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", nargs="+", metavar="INPUT", help="a Parquet file, a folder or a pattern")
    _add_run_options(parser)
    parser.add_argument("--device", help="auto, cpu, cuda or cuda:N, in each process")
    parser.add_argument(
        "--drop-items",
        dest="keep_items",
        action="store_false",
        help="writes only keys and codes, which `pairs` cannot use",
    )

    item = parser.add_argument_group("what an item is")
    names = _reading(_names, "COLS")
    item.add_argument("--by", **names, help="the key; time:1h puts times in buckets")
    item.add_argument("--value", **names, help="a list on each row, or one sample; several make points")
    item.add_argument("--weight", metavar="COL", help="of each sample, or a bin's mass")
    item.add_argument("--bin", **_reading(_names, "LOWER,UPPER"), help="the edges of a histogram's bins")
    item.add_argument("--level", metavar="COL", help="of each quantile, from 0 to 1")
    item.add_argument("--x", metavar="COL", help="a curve's abscissas")
    item.add_argument("--text", metavar="COL", help="one text a row, for shingling")
    item.add_argument(
        "--columns", "--params", **names, help="a wide table's columns, or ranges such as jan:dec"
    )
    item.add_argument(
        "--ignore-names", action="store_true", help="takes columns by position, whatever the spec calls them"
    )
    item.add_argument(
        "--kind", help="samples, vectors, sets, indicators, bits, grid-values, or a model such as normal"
    )
    item.add_argument(
        "--where", action="append", **_reading(_condition, "COL=TEXT"), help="keeps matching rows"
    )
    item.add_argument("--min-samples", type=int, metavar="N", help="skips smaller items")
    item.add_argument("--skip-bad", action="store_true", help="counts and skips bad rows and items")
    item.add_argument("--role", choices=["item", "query"], help="under inner-product and kl")

    spec = parser.add_argument_group("the spec, as in `flsh hash --help`")
    spec.add_argument("--spec", metavar="PATH", help="a saved spec, or a folder of codes")
    readers: dict[type | str, dict[str, Any]] = {
        str: {"metavar": "NAME"},
        int: {"type": int, "metavar": "N"},
        float: {"type": float, "metavar": "X"},
        list: _reading(_matrix, "FILE.npy"),
        "center": _reading(_center, "auto|X[,X...]"),
        "domain": _reading(_domain, "A:B[,A:B...]"),
    }
    for name, field in FIELDS.items():
        # Nodes come with their weights, and so only in a saved spec.
        if name not in ("nodes", "node_weights"):
            spec.add_argument(field.native.flag, **readers.get(name, readers[field.type]))


def _add_pairs_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("codes", metavar="CODES", help="a folder that `flsh parquet hash` wrote")
    parser.add_argument("--within", type=float, required=True, metavar="D", help="the greatest true distance")
    parser.add_argument(
        "--recall", type=float, metavar="R", help="for a pair at that distance; by default 0.95"
    )
    parser.add_argument("--key-size", type=int, metavar="K", help="codes in a key; by default chosen")
    parser.add_argument("--tables", type=int, metavar="L", help="by default the fewest that reach the recall")
    parser.add_argument(
        "--link-copies", action="store_true", help="pairs identical items with their first alone"
    )
    _add_run_options(parser)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "flsh parquet",
        description="Hashes and joins Parquet data sets, here or on a Dask cluster.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def add(name: str, run: Callable[..., None], text: str) -> argparse.ArgumentParser:
        command = commands.add_parser(
            name, help=text, description=text, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )
        command.register("action", None, _Store)
        command.set_defaults(run=run)
        return command

    _add_hash_options(add("hash", _hash, "Writes each item's key and codes, with the spec."))
    _add_pairs_options(add("pairs", _pairs, "Writes the near pairs of a folder of codes."))
    add("info", _info, "Describes a folder of codes or pairs.").add_argument("path", metavar="FOLDER")
    add("spec", _spec, "Prints a folder's spec as JSON.").add_argument("path", metavar="FOLDER")
    return parser


def _printable(message: object) -> str:
    """A message may quote a key, which must not drive the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], str(message))


def _say(message: object) -> None:
    print("\r\x1b[K" * sys.stderr.isatty() + f"flsh: {_printable(message)}", file=sys.stderr)


def _show_progress(stage: str, share_done: float) -> None:
    if sys.stderr.isatty():
        print(f"\r\x1b[K{stage} {share_done:.0%}", end="", file=sys.stderr, flush=True)


def _contents(summary: Summary) -> str:
    rows = counted(summary.rows, "item" if summary.content == "codes" else "pair")
    reused = f", {summary.reused_parts:,} of them from an earlier run" if summary.reused_parts else ""
    removed = f"; removed an earlier run's {summary.removed_rows:,}" if summary.removed_rows else ""
    return f"{rows} in {counted(summary.parts, 'part')}{reused}{removed}"


def _tables(summary: Summary) -> str:
    shape = f"{counted(summary.tables or 0, 'table')} of {counted(summary.key_size or 0, 'code')}"
    if summary.recall is None:
        return f"{shape}; the recall is not known"
    return f"{shape}; a pair at distance {summary.within:g} is found with chance {summary.recall:.3f}"


def _was_fitted(spec: flsh.Spec, options: dict[str, Any]) -> bool:
    """Whether the options alone would leave the spec in need of a fit."""
    given = {name: value for name, value in options.items() if name in FIELDS and name != "center"}
    given["embedding"] = spec.embedding
    return flsh.Spec(spec.metric, **given).needs_fit


def _hash(
    spec: str | None = None, metric: str | None = None, where: Sequence[tuple[str, str]] = (), **options: Any
) -> None:
    saved = None
    if spec:
        is_json = os.path.isfile(spec) and not spec.endswith(".parquet")
        saved = flsh.Spec.from_json(Path(spec).read_bytes()) if is_json else describe(spec).spec
        if metric and flsh.Spec(metric).metric != saved.metric:
            raise flsh.UsageError(f"--metric {metric} contradicts {spec}, which has {saved.metric}")
    conditions = {name: [text for other, text in where if other == name] for name, _ in where}
    summary = hash_dataset(metric=saved or metric, where=conditions, progress=_show_progress, **options)
    destination = options["destination"]
    if not saved and _was_fitted(summary.spec, options):
        _say(f"the spec was fitted; for codes that compare with these, add --spec {shlex.quote(destination)}")
    _say(f"wrote {destination}: {_contents(summary)}")


def _pairs(**options: Any) -> None:
    summary = near_pairs(progress=_show_progress, **options)
    _say(_tables(summary))
    _say(f"wrote {options['destination']}: {_contents(summary)}")


def _info(path: str) -> None:
    summary = describe(path)
    lines = {
        "holds": _contents(summary) if summary.is_complete else f"{summary.content} of an unfinished run",
        "keys": ", ".join(summary.keys),
        "kind": summary.kind,
        "metric": summary.spec.metric,
        "hashes": f"{summary.spec.hashes} {summary.spec.family} codes",
        "width": f"{summary.spec.width:g}" if summary.spec.width else "",
        "fingerprint": summary.spec.fingerprint,
        "join": _tables(summary) if summary.content == "pairs" else "",
        "missing": summary.missing_values and counted(summary.missing_values, "value"),
        "bad": summary.bad_rows and counted(summary.bad_rows, "row"),
        "skipped": summary.skipped_items and counted(summary.skipped_items, "item"),
    }
    for name, text in lines.items():
        if text:
            print(f"{name:13}{_printable(text)}")


def _spec(path: str) -> None:
    print(describe(path).spec.to_json().rstrip())


def _with_negative_values(argv: Sequence[str]) -> list[str]:
    """argparse takes `-1:1` and `-1e9` for options, unless = joins them to theirs."""
    words: list[str] = []
    for word in argv:
        if words and words[-1] in ("--center", "--domain") and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _lacking(error: Exception) -> str | None:
    """What ran out. Neither Python nor Arrow has a class of error for a thread that cannot start."""
    if re.search("can't start new thread|Failed to launch worker thread", str(error)):
        return "cannot start a thread, for lack of memory or under a limit on processes"
    return "out of memory" if isinstance(error, MemoryError) or _is_short_of_memory() else None


def _is_short_of_memory() -> bool:
    """PyArrow loads libraries as it goes, and one that finds no room may fail with any kind of error."""
    try:
        mmap.mmap(-1, _ROOM_FOR_A_LIBRARY).close()
    except (OSError, MemoryError):
        return True
    return False


def main(argv: Sequence[str] | None = None) -> int:
    """Runs `flsh parquet`. Returns 0, or 1 for bad data or a fault, or 2 for bad usage."""
    try:
        options = vars(_parser().parse_args(_with_negative_values(sys.argv[1:] if argv is None else argv)))
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        with warnings.catch_warnings():
            for category in (flsh.MissingValuesWarning, flsh.ReadingWarning, flsh.RoundingWarning):
                warnings.simplefilter("always", category)
            warnings.showwarning = lambda message, *_, **__: _say(message)
            options.pop("run")(**options)
    except (flsh.Error, OSError) as error:
        _say(f"error: {error}")
        return 2 if isinstance(error, flsh.UsageError) else 1
    except Exception as error:
        if lacking := _lacking(error):
            _say(f"error: {lacking}; allow more memory, or try --threads 1 and a smaller --part-size")
        elif isinstance(error, ImportError):
            _say(f"error: {error}")
        else:
            raise
        return 1
    except KeyboardInterrupt:
        _say("interrupted; a rerun keeps the finished parts")
        return 130
    return 0
