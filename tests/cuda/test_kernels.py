"""What the kernels move, by the simulator's counters, and what ptxas makes of them."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="module")
def modules(root, simulator):
    """The PTX of each of the back end's translation units that has kernels of our own."""
    library = (root / "build/release/lib/libflsh_cuda.so").read_bytes()
    texts = [text.decode() for text in re.findall(rb"\.version \d+\.\d+\n[^\0]*", library)]
    return [text for text in texts if re.search(r"\.entry _ZN4flsh", text)]


def report_of(program, *arguments):
    program("--report", "report.json")(*arguments, "--device", "cuda")
    return json.loads((program().folder / "report.json").read_text())


def test_selftest_runs_every_kernel(simulated, modules):
    mangled = re.findall(r"\.entry (_ZN4flsh\w+)", "".join(modules))
    names = subprocess.run(["c++filt", *mangled], capture_output=True, text=True, check=True).stdout
    launched = {kernel["kernel"] for kernel in report_of(simulated, "selftest") if kernel["launches"] > 0}
    assert len(mangled) > 10 and set(names.splitlines()) <= launched


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (128, ["--metric", "w2"]),
        (128, ["--metric", "w1"]),
        (64, ["--metric", "l2", "--width", "4"]),
        (64, ["--metric", "l2", "--width", "4", "--center", "1", "--key-size", "8"]),
        (64, ["--metric", "cosine"]),
    ],
)
def test_kernels_request_nine_tenths_of_what_they_move(simulated, columns, options):
    random = np.random.default_rng(1)
    x = random.normal(size=(8192, columns))
    if columns == 128:
        x = np.exp(random.uniform(2, 4, (8192, 1)) + random.uniform(0.1, 0.6, (8192, 1)) * x)
    np.save(simulated().folder / "x.npy", x.astype(np.float32))
    report = report_of(simulated, "hash", "x.npy", "-o", "codes.npy", *options)
    total = sum(kernel["bytes_moved"] for kernel in report)
    heavy = [kernel for kernel in report if kernel["bytes_moved"] > 0.05 * total]
    assert len(heavy) == (3 if columns == 128 or "--center" in options else 2)
    for kernel in heavy:
        assert kernel["bytes_requested"] >= 0.9 * kernel["bytes_moved"], kernel


@pytest.mark.parametrize("architecture", ["sm_75", "sm_80", "sm_90"])
def test_no_kernel_spills_registers(root, modules, tmp_path, architecture):
    cache = (root / "build/release/CMakeCache.txt").read_text()
    ptxas = Path(re.search(r"^FLSH_NVCC:FILEPATH=(.*)", cache, re.MULTILINE)[1]).resolve().with_name("ptxas")
    for text in modules:
        (tmp_path / "module.ptx").write_text(text)
        command = [ptxas, "-v", f"-arch={architecture}", "module.ptx", "-o", "module.cubin"]
        log = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path).stderr
        frames = re.findall(
            r"(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads", log
        )
        assert len(frames) >= text.count(".entry ") and set(frames) == {("0", "0", "0")}, log
