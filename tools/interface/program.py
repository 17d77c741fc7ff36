"""The subcommands and flags of the program, as a user learns them: from its help and its refusals."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from .pins import Entry, listing

# A flag with one of these placeholders takes a name from a list, which its refusal of a wrong name shows.
PLACEHOLDERS_OF_NAMES = {"DEVICE", "KIND", "NAME", "RULE", "STYLE"}
WRONG_NAME = "no-such-name"
# What these commands need before they look at their flags. The other commands share those flags.
OPERANDS = {"flsh hash": ["-"], "flsh index": ["-", "-o", "unused.flsh"], "flsh bench": []}
# The families and embeddings on offer depend on the metric.
METRICS = ("l2", "w2", "sliced-w2", "cosine", "inner-product", "kl", "jaccard", "hamming")

PLACEHOLDER = r"(?:[A-Z{]\S*?|\S+\|\S+?)(?=, -| |$)"
FLAG = rf"--?[a-z][\w-]*(?: {PLACEHOLDER})?"


def describe(program: Path) -> list[Entry]:
    """`flsh parquet` comes from the Python package that PYTHONPATH names."""
    parquet = [sys.executable, "-m", "flsh", "parquet"]
    return [*describe_command("flsh", [str(program)]), *describe_command("flsh parquet", parquet)]


def describe_command(name: str, command: Sequence[str]) -> Iterator[Entry]:
    yield Entry(name, "command")
    for heading, row in _rows(_run([*command, "--help"], check=True).stdout):
        first_word = row.split()[0]
        if heading == "commands:":
            if first_word.islower():
                yield from describe_command(f"{name} {first_word}", [*command, first_word])
        elif flags := re.match(rf"{FLAG}(?:, {FLAG})*", row):
            yield from _flag(name, command, flags[0], row[flags.end() :])
        elif first_word.isupper():
            yield Entry(name, f"takes the operand {first_word}")


def _run(command: Sequence[str], check: bool = False) -> subprocess.CompletedProcess[str]:
    environment = {**os.environ, "COLUMNS": "1000", "NO_COLOR": "1"}
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.run(
            command,
            input="1,2\n3,5\n",
            capture_output=True,
            text=True,
            cwd=folder,
            env=environment,
            check=check,
        )


def _rows(help_text: str) -> list[tuple[str, str]]:
    """Each row of the help with its section's heading. A row that was wrapped is joined again."""
    rows: list[tuple[str, str]] = []
    heading = ""
    for line in filter(str.strip, help_text.splitlines()):
        indent = len(line) - len(line.lstrip())
        if indent == 0:
            heading = line.lower()
        elif heading.startswith(("examples", "usage")):
            continue
        elif indent > len("    "):
            rows[-1] = (heading, f"{rows[-1][1]}  {line.strip()}")
        else:
            rows.append((heading, line.strip()))
    return rows


def _flag(command_name: str, command: Sequence[str], written: str, description: str) -> Iterator[Entry]:
    # Before Python 3.13, argparse repeats the placeholder after each spelling of a flag.
    spellings = [part.split()[0] for part in re.split(r", (?=-)", written)]
    placeholder = "" if written.endswith(spellings[-1]) else written.split()[-1]
    flag = next((spelling for spelling in spellings if spelling.startswith("--")), spellings[0])
    name = f"{command_name} {flag}"
    description = " ".join(description.split())

    yield Entry(name, "takes a value" if placeholder else "takes no value")
    if others := [spelling for spelling in spellings if spelling != flag]:
        yield listing(name, "is also", others)
    if choices := _choices_shown(placeholder):
        yield listing(name, "accepts", sorted(choices))
    elif placeholder in PLACEHOLDERS_OF_NAMES and command_name in OPERANDS:
        offered = _names_offered([*command, *OPERANDS[command_name]], flag)
        if choices := offered & set(re.findall(r"\w(?:[\w.:-]*\w)?", description)):
            yield listing(name, "accepts", sorted(choices))
    if defaults := _defaults_shown(description):
        yield listing(name, "defaults to", defaults)
    if "may be repeated" in description:
        yield Entry(name, "may be repeated")


def _choices_shown(placeholder: str) -> set[str]:
    """Those of `none|log` or `{item,query}`."""
    if placeholder.startswith("{"):
        return set(placeholder.strip("{}").split(","))
    return {word for word in placeholder.split("|") if word and word == word.lower()}


def _names_offered(command: list[str], flag: str) -> set[str]:
    """The last word of each phrase of the refusals, which catches every name that they list."""
    contexts = [["--metric", metric] for metric in METRICS] if flag != "--metric" else []
    names = set()
    for context in [[], *contexts]:
        refusal = _run([*command, *context, flag, WRONG_NAME]).stderr
        if WRONG_NAME in refusal:
            names |= {phrase.split()[-1].strip("()") for phrase in re.split(r", or |, | or ", refusal)}
    return names


def _defaults_shown(description: str) -> list[str]:
    """The names marked "(the default", and the values after "default". A default in prose is left out."""
    defaults = []
    for marked, clause in re.findall(r"(\S+) \(the default|[Dd]efault,? ([^);]*)", description):
        defaults += [marked] if marked else re.findall(r"[\w:]*\d(?:[\w.:/]*\w)?", clause)
    return defaults
