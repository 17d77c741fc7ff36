"""Warns of keywords that were given, and have no effect. host/request/unused.hpp finds them."""

from __future__ import annotations

from collections.abc import Iterable

from ._errors import ReadingWarning, warn


def warn_of_unused(unused: Iterable[tuple[str, str]]) -> None:
    """Each is a flag or a keyword, and the reason."""
    keywords: dict[str, list[str]] = {}
    for name, reason in unused:
        keywords.setdefault(reason, []).append(name.removeprefix("--").replace("-", "_") + "=")
    for reason, names in keywords.items():
        warn(
            f"{', '.join(names)} {'has' if len(names) == 1 else 'have'} no effect, as {reason}",
            ReadingWarning,
        )
