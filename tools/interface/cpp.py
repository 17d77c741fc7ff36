"""The public declarations of the installed headers, as libclang parses them.

Private members and the namespace `detail` are left out. A class's protected members are kept, since users
can derive from it.
"""

import ctypes
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from clang import cindex
from clang.cindex import AccessSpecifier, Cursor, CursorKind, TranslationUnit, TypeKind

from .pins import Entry, listing

RECORDS = {CursorKind.STRUCT_DECL, CursorKind.CLASS_DECL, CursorKind.UNION_DECL, CursorKind.CLASS_TEMPLATE}
PLAIN_FUNCTIONS = {
    CursorKind.FUNCTION_DECL,
    CursorKind.CXX_METHOD,
    CursorKind.CONSTRUCTOR,
    CursorKind.DESTRUCTOR,
    CursorKind.CONVERSION_FUNCTION,
}
TEMPLATE_PARAMETERS = {
    CursorKind.TEMPLATE_TYPE_PARAMETER,
    CursorKind.TEMPLATE_NON_TYPE_PARAMETER,
    CursorKind.TEMPLATE_TEMPLATE_PARAMETER,
}
# These hold nothing that a user could name.
IGNORED = {CursorKind.CXX_ACCESS_SPEC_DECL, CursorKind.STATIC_ASSERT, *TEMPLATE_PARAMETERS}

# The bodies of functions.cuh are skipped, so this is all that it needs of CUDA, and no toolkit is required.
CUDA_STAND_IN = "#define __global__\nenum cudaError_t {};\n"
STAND_IN_FOLDER = "/flsh-stand-ins"

# The values of libclang's CXEvalResultKind.
EVALUATED_INTEGER, EVALUATED_FLOAT = 1, 2


def describe(include: Path) -> list[Entry]:
    """`include` is the folder that holds flsh/."""
    headers = sorted(path for path in (include / "flsh").rglob("*") if path.is_file())
    options = TranslationUnit.PARSE_SKIP_FUNCTION_BODIES | TranslationUnit.PARSE_DETAILED_PROCESSING_RECORD
    cursors = _parse(include, headers, options)
    entries: list[Entry] = []
    for header in headers:
        own = [cursor for cursor in cursors if Path(cursor.location.file.name) == header]
        entries += _header(str(header.relative_to(include)), own)
    return entries


def _header(name: str, cursors: list[Cursor]) -> Iterator[Entry]:
    yield Entry(name, "header")
    if name == "flsh/flsh.hpp":
        # Users of the umbrella header rely on all that it brings in.
        included = [cursor.spelling for cursor in cursors if cursor.kind == CursorKind.INCLUSION_DIRECTIVE]
        yield listing(name, "includes", sorted(included))
    declared = [Entry(each.spelling, "macro") for each in cursors if each.kind == CursorKind.MACRO_DEFINITION]
    for cursor in cursors:
        if not cursor.kind.is_preprocessing():
            declared += _entries(cursor, "")
    names = {entry.name for entry in declared}
    outermost = sorted(each for each in names if each.rpartition("::")[0] not in names)
    if outermost:
        yield listing(name, "declares", [each.rpartition("::")[2] for each in outermost])
    yield from declared


def needed_symbols(include: Path) -> dict[str, str]:
    """The linker's name and the readable name of each function that the headers declare but do not define."""

    def undefined(cursor: Cursor) -> Iterator[Cursor]:
        if cursor.kind == CursorKind.NAMESPACE or cursor.kind in RECORDS:
            for child in cursor.get_children():
                yield from undefined(child)
        elif cursor.kind in PLAIN_FUNCTIONS and cursor.get_definition() is None:
            is_implicit = cursor.is_default_method() or cursor.is_deleted_method()
            if not is_implicit and cursor.access_specifier != AccessSpecifier.PRIVATE:
                yield cursor

    declarations = _parse(include, sorted((include / "flsh").rglob("*.hpp")), options=0)
    return {found.mangled_name: found.displayname for cursor in declarations for found in undefined(cursor)}


def _parse(include: Path, headers: list[Path], options: int) -> list[Cursor]:
    """What the headers hold at file scope."""
    # libclang's wheel lacks the compiler's own headers, such as stddef.h, and GCC's serve as well.
    builtins = subprocess.check_output(["g++", "-print-file-name=include"], text=True).strip()
    unit = cindex.Index.create().parse(
        "headers.cpp",
        ["-std=c++17", f"-I{include}", f"-I{STAND_IN_FOLDER}", "-idirafter", builtins],
        [
            ("headers.cpp", "".join(f'#include "{header}"\n' for header in headers)),
            (f"{STAND_IN_FOLDER}/cuda_runtime.h", CUDA_STAND_IN),
        ],
        options,
    )
    errors = [str(found) for found in unit.diagnostics if found.severity >= cindex.Diagnostic.Error]
    if errors:
        raise RuntimeError("the headers do not parse:\n" + "\n".join(errors))
    return [
        cursor
        for cursor in unit.cursor.get_children()
        if cursor.location.file and cursor.location.file.name.startswith(str(include))
    ]


def _entries(cursor: Cursor, scope: str) -> Iterator[Entry]:
    kind = cursor.kind
    if kind in IGNORED or kind.is_attribute() or cursor.access_specifier == AccessSpecifier.PRIVATE:
        return
    name = scope + cursor.spelling
    if kind == CursorKind.NAMESPACE:
        if cursor.spelling != "detail":
            for child in cursor.get_children():
                yield from _entries(child, f"{name}::")
    elif kind in RECORDS:
        yield from _record(cursor, name)
    elif kind in PLAIN_FUNCTIONS or kind == CursorKind.FUNCTION_TEMPLATE:
        yield _function(cursor, name)
    elif kind == CursorKind.ENUM_DECL:
        yield Entry(name, f"enum{' class' * cursor.is_scoped_enum()} of {cursor.enum_type.spelling}")
        for child in cursor.get_children():
            if child.kind == CursorKind.ENUM_CONSTANT_DECL:
                yield Entry(f"{name}::{child.spelling}", f"enumerator {child.enum_value}")
    elif kind == CursorKind.VAR_DECL:
        yield Entry(name, cursor.type.spelling + _initializer(cursor))
    elif kind in (CursorKind.TYPE_ALIAS_DECL, CursorKind.TYPEDEF_DECL):
        yield Entry(name, f"alias of {cursor.underlying_typedef_type.spelling}")
    elif kind == CursorKind.USING_DECLARATION:
        yield Entry(name, _source(cursor))
    elif kind == CursorKind.FRIEND_DECL:
        # A friend that the class defines, such as operator==, is found through its arguments.
        for child in cursor.get_children():
            if child.kind == CursorKind.FUNCTION_DECL and child.spelling.startswith("operator"):
                yield _function(child, scope + child.spelling)
    else:
        raise NotImplementedError(f"{cursor.location}: a {kind.name} cannot be pinned yet")


def _record(cursor: Cursor, name: str) -> Iterator[Entry]:
    if not cursor.is_definition():
        return
    yield Entry(name, f"{_template_head(cursor)}class")
    if any(child.kind == CursorKind.VISIBILITY_ATTR for child in cursor.get_children()):
        yield Entry(name, "exported")
    position = 0
    for child in cursor.get_children():
        is_visible = child.access_specifier != AccessSpecifier.PRIVATE
        if child.kind == CursorKind.CXX_BASE_SPECIFIER:
            if is_visible:
                yield Entry(name, f"{_access(child)}derives from {child.type.spelling}")
        elif child.kind == CursorKind.FIELD_DECL:
            if is_visible:
                position += 1
                detail = f"{_access(child)}member {position}, {child.type.spelling}{_initializer(child)}"
                yield Entry(f"{name}::{child.spelling}", detail)
        else:
            yield from _entries(child, f"{name}::")


def _function(cursor: Cursor, name: str) -> Entry:
    parameters = [child for child in cursor.get_children() if child.kind == CursorKind.PARM_DECL]
    written = [f"{each.type.spelling} {each.spelling}".strip() + _initializer(each) for each in parameters]
    leading = _leading_words(cursor)
    head = _access(cursor) + _template_head(cursor)
    head += "".join(
        f"{word} "
        for word in ("FLSH_HOST_DEVICE", "static", "virtual", "explicit", "constexpr")
        if word in leading
    )
    # What follows the parameters in the function's type: const, & and noexcept.
    qualifiers = cursor.type.spelling.rpartition(")")[2]
    tail = f"{qualifiers} -> {cursor.result_type.spelling}{' = delete' * cursor.is_deleted_method()}"

    def signature(count: int) -> str:
        return f"{head}({', '.join(written[:count])}){tail}"

    required = sum(not _initializer(each) for each in parameters)
    shorter = [signature(count) for count in range(required, len(parameters))]
    return Entry(name, signature(len(parameters)), shorter.__contains__)


def _leading_words(cursor: Cursor) -> list[str]:
    """The words of a declaration before its name. Macros such as FLSH_HOST_DEVICE are not expanded."""
    before = Path(cursor.location.file.name).read_bytes()[: cursor.location.offset].decode()
    # A macro that expands to nothing lies outside the declaration's extent, so start from its first line.
    return " ".join(before.split("\n")[cursor.extent.start.line - 1 :]).split()


def _access(cursor: Cursor) -> str:
    return "protected " if cursor.access_specifier == AccessSpecifier.PROTECTED else ""


def _template_head(cursor: Cursor) -> str:
    parameters = [_source(child) for child in cursor.get_children() if child.kind in TEMPLATE_PARAMETERS]
    return f"template <{', '.join(parameters)}> " if parameters else ""


def _source(cursor: Cursor) -> str:
    return _joined([token for token in cursor.get_tokens() if token.kind != cindex.TokenKind.COMMENT])


def _joined(tokens: list[Any]) -> str:
    """The tokens as text that does not depend on where the lines were broken."""
    text = ""
    for token in tokens:
        both_are_words = (text[-1:].isalnum() or text.endswith("_")) and token.spelling[0].isalnum()
        text += " " * (both_are_words or text.endswith(",")) + token.spelling
    return text


def _initializer(cursor: Cursor) -> str:
    """The ` = value` of a variable, member or parameter. A number is evaluated, so it may be given a name."""
    after_name = [
        token
        for token in cursor.get_tokens()
        if token.location.offset >= cursor.location.offset and token.kind != cindex.TokenKind.COMMENT
    ]
    start = next((i for i, token in enumerate(after_name) if token.spelling in ("=", "{")), None)
    if start is None:
        return ""
    written = _joined(after_name[start:]).removeprefix("=")
    # An enumerator reads better by its name, and its number is pinned with its enumeration.
    if cursor.type.get_canonical().kind in (TypeKind.ENUM, TypeKind.BOOL, TypeKind.CONSTANTARRAY):
        return f" = {written}"
    expressions = [child for child in cursor.get_children() if child.kind.is_expression()]
    number = _evaluate(expressions[-1]) if expressions else None
    return f" = {written if number is None else number}"


def _evaluate(expression: Cursor) -> int | float | None:
    """libclang can evaluate a constant, but its Python binding does not expose that."""

    def call(function: str, result_type: Any, argument: Any) -> Any:
        prototype = ctypes.CFUNCTYPE(result_type, type(argument))
        return prototype((f"clang_{function}", cindex.conf.lib))(argument)

    result = ctypes.c_void_p(call("Cursor_Evaluate", ctypes.c_void_p, expression))
    if not result:
        return None
    kind = call("EvalResult_getKind", ctypes.c_int, result)
    number = None
    if kind == EVALUATED_FLOAT:
        number = call("EvalResult_getAsDouble", ctypes.c_double, result)
    elif kind == EVALUATED_INTEGER and call("EvalResult_isUnsignedInt", ctypes.c_uint, result):
        number = call("EvalResult_getAsUnsigned", ctypes.c_ulonglong, result)
    elif kind == EVALUATED_INTEGER:
        number = call("EvalResult_getAsLongLong", ctypes.c_longlong, result)
    call("EvalResult_dispose", None, result)
    return number
