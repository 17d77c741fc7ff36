"""The package as a whole: its imports, names, command and manual."""

import inspect
import re
import subprocess
import sys

import numpy as np
import pytest

import flsh


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=120)


def test_it_needs_numpy_alone():
    script = """if True:
        import sys
        before = set(sys.modules)
        import flsh
        flsh.Index.build({"k": ["a", "b"], "v": [1, 2]}, "w2", by="k", value="v").search([[1, 3]])
        print(*sorted({name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names))
    """
    # NumPy 1 registers Cython's runtime as a module.
    names = [name for name in python("-c", script).stdout.split() if not name.startswith(("_", "cython_"))]
    assert names == ["flsh", "numpy"]


def test_every_public_name_has_a_docstring_and_is_in_the_manual(root):
    manual = (root / "docs/python.md").read_text()
    for name in flsh.__all__:
        thing = getattr(flsh, name)
        assert thing.__doc__ and re.search(rf"\b{name}\b", manual), name
        for member, value in vars(thing).items():
            if not member.startswith("_") and (inspect.isfunction(value) or isinstance(value, property)):
                assert value.__doc__, f"{name}.{member}"


def test_names_are_those_of_the_headers(root):
    def body(header, name):
        text = re.sub(r"//.*", "", (root / "include/flsh" / header).read_text())
        return re.search(rf"{name}[^{{;]*{{(.*?)\n}};", text, re.S)[1]

    def fields(header, name):
        return re.findall(r"(\w+)(?: = [^;]*)?;", body(header, f"struct {name} "))

    statuses = re.findall(r"(\w+) = (\d+)", body("status.hpp", "enum class RowStatus"))
    assert statuses == [(status.name, str(status.value)) for status in flsh.RowStatus]
    assert fields("index_options.hpp", "IndexInfo") == list(flsh.IndexInfo.__annotations__)
    # Python shows Spec::columns under the name that it has in JSON.
    spec_fields = [name.replace("columns", "column_names") for name in fields("spec.hpp", "Spec")]
    assert [name for name in spec_fields if not hasattr(flsh.Spec, name)] == ["format"]


def test_the_command_is_the_program(program):
    assert flsh.__version__ in python("-m", "flsh", "--version").stdout
    assert python("-m", "flsh", "hash", "--nonsense").returncode == 2
    np.save(program.folder / "x.npy", np.ones((20_000, 2)))
    words = ["hash", program.folder / "x.npy", "--width=1"]
    endings = []
    for command in (program.command(*words), [sys.executable, "-m", "flsh", *words]):
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            first = process.stdout.readline()
            process.stdout.close()
            endings.append((first, process.stderr.read(), process.wait()))
    assert endings[0] == endings[1] and endings[0][0].startswith(b"row,")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_snippets_print_what_the_page_shows(run_page, page):
    assert "flsh" in run_page(page)
