import subprocess
import sys
from pathlib import Path

import pytest


def test_arrays_on_a_gpu(on_gpu):
    """The simulator has to be loaded as a process starts, so the cases run in one of their own."""
    command = [*on_gpu, sys.executable, "-m", "pytest", "--tb=short", Path(__file__).parent / "gpu/cases.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    if skipped := [line for line in done.stdout.splitlines() if line.startswith("SKIPPED")]:
        pytest.skip("the other cases passed, but: " + "; ".join(skipped))


def test_work_on_one_gpu_touches_no_other(simulator):
    options = ["--devices", "2", "--busy-device", "0", "--check-leaks"]
    command = [simulator, *options, sys.executable, Path(__file__).parent / "gpu/second_gpu_alone.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stderr) == (0, "")
