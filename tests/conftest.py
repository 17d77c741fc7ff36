"""Fixtures for the tests that drive the flsh program, and the rule on skipped tests."""

import csv
import importlib.util
import io
import os
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("FLSH_BUILD", ROOT / "build/release")).resolve()
TIMEOUT = 300

# tests/released and tests/tools import the project's tools.
sys.path.append(str(ROOT / "tools"))

# A test skipped for one of these reasons does not apply to the machine or the build, and no installation
# would make it run. Any other skip is a failure if FLSH_NO_SKIPS is set, as it is in .ci/run.
DOES_NOT_APPLY = {"memory cannot be capped", "there is no /dev/full", "this machine has NVIDIA's driver"}


def fail_if_skipped(report):
    if report.skipped and os.environ.get("FLSH_NO_SKIPS") and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        if reason not in DOES_NOT_APPLY:
            report.outcome = "failed"
            report.longrepr = f"FLSH_NO_SKIPS is set, but this was skipped: {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    """A whole module can be skipped as it is imported."""
    return fail_if_skipped((yield))


@dataclass
class Result:
    status: int
    stdout: str
    stderr: str

    @property
    def rows(self):
        """Standard output as CSV, with its header."""
        return list(csv.reader(io.StringIO(self.stdout, newline="")))


@dataclass
class Program:
    """Runs flsh in a test's own folder."""

    path: Path
    folder: Path
    launcher: tuple = ()

    def __call__(self, *arguments, stdin=b"", status=0, **options):
        """Fails the test unless the exit status is `status`. Other options go to subprocess.run."""
        done = subprocess.run(
            self.command(*arguments),
            input=stdin.encode() if isinstance(stdin, str) else stdin,
            capture_output=True,
            cwd=self.folder,
            timeout=TIMEOUT,
            **options,
        )
        result = Result(done.returncode, done.stdout.decode(), done.stderr.decode())
        assert result.status == status, result.stderr
        # A sanitizer's report also exits with 1.
        assert "Sanitizer" not in result.stderr and "runtime error" not in result.stderr, result.stderr
        return result

    def command(self, *arguments):
        return [str(word) for word in (*self.launcher, self.path, *arguments)]

    def shell(self, script):
        """Runs a bash script with flsh on its path, and returns all that it prints. It must not fail."""
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=self.folder,
            env={**os.environ, "PATH": f"{self.path.parent}{os.pathsep}{os.environ['PATH']}"},
            timeout=TIMEOUT,
            text=True,
        )
        assert done.returncode == 0, f"{script}\n{done.stdout}"
        return done.stdout

    @property
    def is_sanitized(self):
        """A sanitizer needs more address space than any limit on memory would leave it."""
        program = self.path.read_bytes()
        return b"__asan_init" in program or b"__tsan_init" in program


@pytest.fixture
def flsh(tmp_path):
    """The program that $FLSH_PROGRAM names, or else the build's."""
    path = Path(os.environ.get("FLSH_PROGRAM", BUILD / "bin/flsh")).resolve()
    if not path.is_file():
        pytest.fail(f"{path} is absent; run ./dev build")
    return Program(path, tmp_path)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def build():
    """The folder that $FLSH_BUILD names, or else the release build."""
    return BUILD


@pytest.fixture(scope="session")
def shared():
    """Real data and an independent oracle, which are not part of the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("../shared is absent")
    return folder


@pytest.fixture(scope="session")
def oracle(shared):
    spec = importlib.util.spec_from_file_location("oracle", shared / "oracle.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="session")
def simulator():
    """The PTX simulator's launcher."""
    if "FLSH_BUILD_CUDA:BOOL=ON" not in (BUILD / "CMakeCache.txt").read_text():
        pytest.skip("this build has no CUDA back end")
    return BUILD / "gpusim/gpusim"


@pytest.fixture(scope="session")
def on_gpu(simulator):
    """What to put before a command to run it on the machine's GPU, or else on the simulator."""
    return [ROOT / "tests/cuda/on_gpu.sh", simulator]


@pytest.fixture
def gpu_flsh(flsh, on_gpu):
    return replace(flsh, launcher=on_gpu)


@pytest.fixture
def simulated(flsh, simulator):
    """Gives flsh on the simulator, with these of the simulator's options."""
    return lambda *options: replace(flsh, launcher=[simulator, *options])
