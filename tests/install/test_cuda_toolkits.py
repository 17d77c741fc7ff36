"""A CUDA toolkit that cannot serve gives one warning and a CPU build, or an error if CUDA was asked for."""

import re
import subprocess
from pathlib import Path

import pytest


def fake_nvcc(release, otherwise):
    banner = f"nvcc: NVIDIA (R) Cuda compiler driver\nCuda compilation tools, release {release}, V{release}.1"
    return f'[ "$1" = --version ] && echo "{banner}" && exit\n{otherwise}'


REFUSAL = "host_config.h:143:2: error: #error -- unsupported GNU version! gcc versions later than 14 are not"
FAULTS = {
    "too old": (fake_nvcc("11.8", "exit 1"), "is of CUDA 11.8, and flsh needs 12.9 or later"),
    "refuses the host": (fake_nvcc("12.9", f'echo "{REFUSAL}" >&2; exit 1'), "unsupported GNU version"),
    "broken": ("exit 127", "does not run"),
}


@pytest.fixture
def configure(root, tmp_path):
    """Configures the project so that it finds this nvcc first. Returns the status and the output."""

    def run(nvcc, *options):
        command = ["cmake", "-G", "Ninja", "-S", root, "-B", tmp_path / "build", *options]
        command.append(f"-DCMAKE_PROGRAM_PATH={nvcc.parent}")
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        return done.returncode, " ".join(done.stdout.split())

    return run


@pytest.fixture
def nvcc(build, simulator):
    """The real one. The simulator's fixture skips the test in a build without CUDA."""
    cache = (build / "CMakeCache.txt").read_text()
    return Path(re.search(r"^FLSH_WORKING_NVCC:INTERNAL=(.*)", cache, re.MULTILINE)[1])


def write_nvcc(folder, script):
    """CMake knows a toolkit by the folder nvvm/libdevice beside bin/."""
    (folder / "nvvm/libdevice").mkdir(parents=True)
    (folder / "bin").mkdir()
    path = folder / "bin/nvcc"
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


def assert_cpu_build(folder, result, reason):
    status, output = result
    assert status == 0 and output.count("CMake Warning") == 1 and "CMake Error" not in output, output
    assert "built for the CPU alone" in output and reason in output, output
    rules = (folder / "build/build.ninja").read_text()
    assert "flsh_program" in rules and "libflsh_cuda" not in rules


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_gives_one_warning_and_a_cpu_build(configure, tmp_path, fault):
    script, reason = FAULTS[fault]
    nvcc = write_nvcc(tmp_path, script)
    assert_cpu_build(tmp_path, configure(nvcc), reason)
    status, again = configure(nvcc)
    assert status == 0 and "Warning" not in again, again


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_an_error_if_cuda_was_asked_for(configure, tmp_path, fault):
    script, reason = FAULTS[fault]
    status, output = configure(write_nvcc(tmp_path, script), "-DFLSH_BUILD_CUDA=ON")
    assert status != 0 and "FLSH_BUILD_CUDA is on" in output and reason in output, output


def test_nvcc_is_left_alone_if_cuda_is_off(configure, tmp_path):
    nvcc = write_nvcc(tmp_path, f"touch {tmp_path}/ran")
    status, output = configure(nvcc, "-DFLSH_BUILD_CUDA=OFF")
    assert status == 0 and "Warning" not in output and not (tmp_path / "ran").exists(), output


@pytest.mark.parametrize("library", ["cuBLAS", "cuRAND"])
def test_a_toolkit_without_a_library_gives_a_cpu_build(configure, tmp_path, nvcc, library):
    """The toolkit is the real one. CMake takes the library to be absent if its variable is set and empty."""
    toolchain = tmp_path / "toolchain.cmake"
    toolchain.write_text(f'set(CUDA_{library.lower()}_LIBRARY "")')
    assert_cpu_build(tmp_path, configure(nvcc, f"--toolchain={toolchain}"), f"{library} is missing")
