"""Checks rules that the compiler and clang-tidy do not: the direction of includes, the headers that newer
releases of fmt need, and the names of constants in CUDA sources, which clang-tidy cannot parse.
`./dev lint` runs it.
"""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

PUBLIC = "include/flsh"

# What each folder may include, besides itself and the public headers.
MAY_INCLUDE: dict[str, tuple[str, ...]] = {
    PUBLIC: (),
    "host/base": (),
    "host/core": ("host/base",),
    "host/cpu": ("host/base", "host/core"),
    "cuda": ("host/base", "host/core"),
    "host/index": ("host/base", "host/core", "host/cpu/search/kernels.hpp"),
    "host/io": ("host/base",),
    "host/request": ("host/base", "host/io", "host/core/spec/traits_export.hpp"),
    "host/cli": (
        "host/base",
        "host/io",
        "host/request",
        "host/core/backend/profile.hpp",
        "host/core/spec/traits_export.hpp",
    ),
    "python/extension": ("host/base", "host/io", "host/request"),
}

# The libraries that only some places may include: a pattern for their headers, and those places.
CONFINED_LIBRARIES = {
    "Highway": (r"hwy/", ("host/cpu",)),
    "CUDA": (
        r"cub/|thrust/|cuda|cublas|curand|cooperative_groups|mma\.h",
        ("cuda", f"{PUBLIC}/functions.cuh"),
    ),
}

PRODUCT_FOLDERS = ("include", "host", "cuda", "python")
OTHER_FOLDERS = ("bench", "examples", "tests")
# The folders on the compiler's include path.
SEARCHED_FOLDERS = ("include", "host", "cuda")
CUDA_SUFFIXES = (".cu", ".cuh")

INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*([<"])([^>"]+)', re.MULTILINE)
COMMENT_OR_STRING = re.compile(r'//.*|/\*[\s\S]*?\*/|"(?:\\.|[^"\\\n])*"')
# A constant is constexpr, or else const at namespace scope, where clang-format does not indent. Its name is
# the word before its initializer. A function does not match, since its parameters come first, and nor does
# a pointer that can change.
CONSTANT = re.compile(
    r"(?:\bconstexpr|^(?:(?:inline|static|__device__|__constant__) )*const(?![^=;{]*\*\s*\w+\s*[=;{]))\s"
    r"(?:[^=;(){}<]|<[^=;{}]*>)*?(?<![\w:])(?!operator\b)(\w+)\s*(?:\[[^\]]*\]\s*)*(?:[={;]|\(\d)",
    re.MULTILINE,
)


def faults(root: Path) -> Iterator[str]:
    """Each is `file:line: what is wrong`."""
    for folder in PRODUCT_FOLDERS + OTHER_FOLDERS:
        for path in sorted((root / folder).rglob("*")):
            if path.suffix not in (".cpp", ".hpp", ".h", *CUDA_SUFFIXES):
                continue
            file, text = path.relative_to(root), path.read_text()
            found = list(include_faults(root, file, text)) if folder in PRODUCT_FOLDERS else []
            found += fmt_faults(text)
            if path.suffix in CUDA_SUFFIXES:
                found += naming_faults(text)
            for offset, fault in found:
                line = text.count("\n", 0, offset) + 1
                yield f"{file}:{line}: {fault}"


def include_faults(root: Path, file: Path, text: str) -> Iterator[tuple[int, str]]:
    folder = next((folder for folder in MAY_INCLUDE if file.is_relative_to(folder)), None)
    if folder is None:
        yield 0, f"{file.parent} is not a known folder; add it to MAY_INCLUDE in tools/check_sources.py"
        return
    allowed = tuple(dict.fromkeys((folder, PUBLIC, *MAY_INCLUDE[folder])))
    for include in INCLUDE.finditer(text):
        is_quoted, name = include[1] == '"', include[2]
        places = [file.parent] * is_quoted + [Path(searched) for searched in SEARCHED_FOLDERS]
        header = next((place / name for place in places if (root / place / name).is_file()), None)
        if header is None:
            if rule := broken_library_rule(file, name):
                yield include.start(), f"includes {name}, but {rule}"
        elif not lies_in(header := Path(os.path.normpath(header)), allowed):
            yield include.start(), f"includes {header}, but {folder} may include only {', '.join(allowed)}"


def broken_library_rule(file: Path, name: str) -> str | None:
    """For a header that is not the project's own."""
    for library, (pattern, places) in CONFINED_LIBRARIES.items():
        if re.match(pattern, name):
            return None if lies_in(file, places) else f"{library} belongs only in {' and '.join(places)}"
    # Only the standard library's headers have neither a folder nor a suffix.
    if file.is_relative_to(PUBLIC) and not name.isidentifier():
        return "a public header may include only its fellows and the standard library"
    return None


def lies_in(path: Path, places: tuple[str, ...]) -> bool:
    return any(path.is_relative_to(place) for place in places)


def fmt_faults(text: str) -> Iterator[tuple[int, str]]:
    """fmt 9 accepts these, and fmt 12 does not."""
    if (offset := text.find("<fmt/core.h>")) >= 0:
        yield offset, "fmt/core.h lacks fmt::format in fmt 12; include fmt/format.h"
    if (offset := text.find("fmt::join")) >= 0 and "<fmt/ranges.h>" not in text:
        yield offset, "fmt::join needs fmt/ranges.h in fmt 12"


def naming_faults(text: str) -> Iterator[tuple[int, str]]:
    code = COMMENT_OR_STRING.sub(lambda found: " " * len(found[0]), text)
    for constant in CONSTANT.finditer(code):
        if not re.fullmatch(r"k[A-Z0-9][A-Za-z0-9]*", constant[1]):
            yield constant.start(1), f"the constant {constant[1]} must be named like kCamelCase"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(__file__).resolve().parents[1])) or None)
