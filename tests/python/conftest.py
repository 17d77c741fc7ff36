import os
import re
import sys

import numpy as np
import pytest


@pytest.fixture(scope="session", autouse=True)
def package_for_children(build):
    """Other Pythons that a test starts import the same package."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(build / "python"), prepend=os.pathsep)
        yield


@pytest.fixture
def program(flsh):
    """The command line, under a name that leaves `flsh` to the module."""
    return flsh


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def ragged(rng):
    """Samples of 40 distributions that differ in place, scale and count."""
    return [rng.normal(rng.uniform(0, 10), rng.uniform(0.5, 2), rng.integers(1, 60)) for _ in range(40)]


@pytest.fixture
def run_page(root, tmp_path, monkeypatch, capsys):
    """Runs a page's Python blocks in order. A text block right after one is what that must print.

    A block that starts with "# On a GPU" is left to test_gpu_arrays.py.
    """

    def run(page):
        monkeypatch.chdir(tmp_path)
        blocks = re.findall(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", (root / page).read_text(), re.S)
        assert blocks
        names = {"__name__": "__main__"}
        for code, printed in blocks:
            if not code.startswith("# On a GPU"):
                exec(compile(code, page, "exec"), names)
                sys.stdout.flush()
                assert capsys.readouterr().out == printed, code
        return names

    return run
