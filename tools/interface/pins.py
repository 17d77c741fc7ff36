"""A pin is a text file with one line, `name: detail`, for each public thing of a release."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    """One public thing. Several entries may have one name, as overloads do."""

    name: str
    detail: str
    # Given the detail that a release pinned, says whether this entry only adds to it.
    extends: Callable[[str], bool] = lambda pinned: False


def listing(name: str, label: str, words: Sequence[str]) -> Entry:
    """An entry for a list, which may gain words anywhere but must keep the order of those that it has."""

    def extends(pinned: str) -> bool:
        remaining = iter(words)
        return pinned.startswith(f"{label} ") and all(
            word in remaining for word in pinned.removeprefix(f"{label} ").split(", ")
        )

    return Entry(name, f"{label} {', '.join(words)}", extends)


def as_pin(entries: Iterable[Entry]) -> str:
    return "".join(dict.fromkeys(f"{entry.name}: {entry.detail}\n" for entry in entries))


def broken_promises(pin: str, entries: Iterable[Entry]) -> list[str]:
    """The lines of `pin` that no entry keeps, each followed by what has taken its place."""
    by_name = defaultdict(list)
    for entry in entries:
        by_name[entry.name].append(entry)
    lines = pin.splitlines()
    broken = []
    for line in lines:
        name, pinned = line.split(": ", 1)
        if not any(entry.detail == pinned or entry.extends(pinned) for entry in by_name[name]):
            instead = [entry.detail for entry in by_name[name] if f"{name}: {entry.detail}" not in lines]
            broken.append(f"{line}\n    is {' or '.join(instead) or 'gone'}")
    return broken
