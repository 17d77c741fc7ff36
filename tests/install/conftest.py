import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def succeed(*command, **options):
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="session")
def run():
    """Runs a command that must succeed, and returns its output."""
    return succeed


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """The release build, installed and then moved."""
    folder = tmp_path_factory.mktemp("install")
    succeed("cmake", "--install", ROOT / "build/release", "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="session")
def examples(prefix, tmp_path_factory):
    """The folder of the examples, built as a separate project against that install."""
    build = tmp_path_factory.mktemp("examples")
    succeed(
        *("cmake", "-G", "Ninja", "-S", ROOT / "examples", "-B", build),
        f"-DCMAKE_PREFIX_PATH={prefix}",
        "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Wpedantic -Werror",
        "-DCMAKE_CUDA_FLAGS=-Werror=all-warnings",
    )
    succeed("cmake", "--build", build)
    return build
