"""That the self-test reaches every kernel, and what ptxas makes of them."""

import json
import re
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def modules(build, simulator):
    """The PTX of each of the back end's translation units that has kernels of our own."""
    library = (build / "lib/libflsh_cuda.so").read_bytes()
    texts = [text.decode() for text in re.findall(rb"\.version \d+\.\d+\n[^\0]*", library)]
    return [text for text in texts if re.search(r"\.entry _ZN4flsh", text)]


def target_of(module):
    return int(re.search(r"\.target sm_(\d+)", module)[1])


def report_of(program, *arguments):
    program("--report", "report.json")(*arguments, "--device", "cuda")
    return json.loads((program().folder / "report.json").read_text())


def test_selftest_runs_every_kernel(simulated, modules):
    mangled = re.findall(r"\.entry (_ZN4flsh\w+)", "".join(modules))
    names = subprocess.run(["c++filt", *mangled], capture_output=True, text=True, check=True).stdout
    launched = {kernel["kernel"] for kernel in report_of(simulated, "selftest") if kernel["launches"] > 0}
    assert len(mangled) > 10 and set(names.splitlines()) <= launched


@pytest.mark.parametrize("architecture", [75, 80, 89, 90, 120])
def test_no_kernel_spills_registers(build, modules, tmp_path, architecture):
    cache = (build / "CMakeCache.txt").read_text()
    ptxas = Path(re.search(r"^FLSH_NVCC:FILEPATH=(.*)", cache, re.MULTILINE)[1]).resolve().with_name("ptxas")
    # Of a module's forms, the driver takes the newest that is not newer than the GPU.
    forms = {}
    for text in sorted(modules, key=target_of):
        if target_of(text) <= architecture:
            forms[frozenset(re.findall(r"\.entry (\w+)", text))] = text
    for text in forms.values():
        (tmp_path / "module.ptx").write_text(text)
        command = [ptxas, "-v", f"-arch=sm_{architecture}", "module.ptx", "-o", "module.cubin"]
        log = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path).stderr
        frames = re.findall(
            r"(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads", log
        )
        assert len(frames) >= text.count(".entry ") and set(frames) == {("0", "0", "0")}, log
