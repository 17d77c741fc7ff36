"""With FLSH_NO_SKIPS set a skipped test fails the run. Without it the run passes, and names the test."""

import os
import shutil
import subprocess
import sys

import pytest


def run(command, folder, no_skips):
    environment = {**os.environ, "FLSH_NO_SKIPS": "1" if no_skips else ""}
    environment.pop("FLSH_BUILD", None)
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def assert_fails_only_when_asked(command, folder, reason):
    status, output = run(command, folder, no_skips=False)
    assert status == 0 and reason in output, output
    status, output = run(command, folder, no_skips=True)
    assert status != 0 and reason in output and "FLSH_NO_SKIPS is set" in output, output


@pytest.fixture
def bare_checkout(root, tmp_path):
    """The project's fixtures, with no ../shared and a build without CUDA."""
    checkout = tmp_path / "checkout"
    (checkout / "build/release").mkdir(parents=True)
    (checkout / "build/release/CMakeCache.txt").write_text("FLSH_BUILD_CUDA:BOOL=OFF\n")
    (checkout / "tests").mkdir()
    shutil.copy(root / "tests/conftest.py", checkout / "tests")
    (checkout / "tests/test_other.py").write_text("def test_passes(): pass")
    return checkout


PYTEST = [sys.executable, "-m", "pytest", "-ra", "--disable-plugin-autoload", "tests"]


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("def test(shared): pass", "../shared is absent"),
        ("def test(on_gpu): pass", "no CUDA back end"),
        ("@pytest.mark.skipif(True, reason='by a mark')\ndef test(): pass", "by a mark"),
        ("pytest.importorskip('absent_module')", "absent_module"),
    ],
)
def test_pytest(bare_checkout, source, reason):
    (bare_checkout / "tests/test_skipped.py").write_text(f"import pytest\n{source}")
    assert_fails_only_when_asked(PYTEST, bare_checkout, reason)


def test_a_test_that_does_not_apply_may_be_skipped(bare_checkout):
    source = "import pytest\ndef test(): pytest.skip('memory cannot be capped')"
    (bare_checkout / "tests/test_skipped.py").write_text(source)
    assert run(PYTEST, bare_checkout, no_skips=True)[0] == 0


BOTH_PROGRAMS = ("cuda_tests", "gpusim_matrix_tests")


@pytest.mark.parametrize(
    ("programs", "printed", "reason"),
    [
        (("core_tests",), "", "every CUDA test"),
        (("cuda_tests",), "", "CuTe"),
        (BOTH_PROGRAMS, "[  SKIPPED ] Suite.Case (0 ms)", "Suite.Case"),
        (BOTH_PROGRAMS, "[       OK ] Suite.Case (0 ms)", None),
    ],
)
def test_ctest(root, tmp_path, programs, printed, reason):
    """Each program is `echo` under another name, so that the log is a real one of CTest's."""
    for program in programs:
        (tmp_path / program).symlink_to(shutil.which("echo"))
    tests = [f'add_test({program} "{tmp_path / program}" "{printed}")\n' for program in programs]
    (tmp_path / "CTestTestfile.cmake").write_text("".join(tests))
    subprocess.run(["ctest"], cwd=tmp_path, capture_output=True, check=True)
    command = ["bash", root / "tools/ctest_skips.sh", "Testing/Temporary/LastTest.log"]
    if reason:
        assert_fails_only_when_asked(command, tmp_path, reason)
    else:
        assert run(command, tmp_path, no_skips=True) == (0, "")
