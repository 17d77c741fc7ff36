"""Each way to ship flsh runs the main job outside the checkout. Several build it anew, so only
`./dev package` runs these. They take the last commit, and leave what they made in build/package."""

import os
import re
import shutil
import sys
import tarfile
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
MADE = ROOT / "build/package"
README = (ROOT / "README.md").read_text()
WITHOUT_CUDA = "-DFLSH_BUILD_CUDA=OFF"


@pytest.fixture(autouse=True)
def outside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("PYTHONPATH", "LD_LIBRARY_PATH"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("CMAKE_BUILD_PARALLEL_LEVEL", str(len(os.sched_getaffinity(0))))


@pytest.fixture(scope="module")
def commit(run):
    return run("git", "-C", ROOT, "rev-parse", "HEAD").strip()


@pytest.fixture(scope="module")
def check_program(run):
    def check(program):
        shares = run("bash", ROOT / "examples/demo.sh", program, "demo").splitlines()[-8:-2]
        assert len(shares) == 6 and "\n".join(shares) in README
        run(program, "index", "demo/latency.csv", "--by=host", "--value=ms", "-o", "demo/hosts.flsh")
        assert "web-1,1,web-2," in run(program, "query", "demo/hosts.flsh", "--id=web-1", "-k", 1)

    return check


def require_own_libraries(run, binary, folder):
    """It must need nothing of the build, and only what every Linux has."""
    libraries = dict(re.findall(r"(\S+) => (\S+)", run("ldd", binary)))
    foreign = {name.split(".")[0] for name, path in libraries.items() if not path.startswith(str(folder))}
    assert any(name.startswith("libflsh") for name in libraries)
    assert foreign <= {"libc", "libgcc_s", "libm", "libstdc++", "libz"}


def require_no_back_end(run, program):
    said = run("bash", "-c", '! "$0" selftest --device cuda 2>&1', program)
    assert "no CUDA back end" in said


def check_gpu(request, run, program):
    if "FLSH_BUILD_CUDA:BOOL=ON" in (ROOT / "build/release/CMakeCache.txt").read_text():
        on_gpu = request.getfixturevalue("on_gpu")
        assert "cuda:0 passed" in run(*on_gpu, program, "selftest", "--device", "cuda")


def consumer(run, finding, *options):
    """Builds and runs one of the examples as a project of its own, and returns its build folder."""
    Path("mine").mkdir()
    shutil.copy(ROOT / "examples/find_neighbors.cpp", "mine")
    Path("mine/CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.24)\nproject(mine CXX)\n{finding}\n"
        "add_executable(mine find_neighbors.cpp)\ntarget_link_libraries(mine PRIVATE flsh::flsh)\n"
    )
    run("cmake", "-G", "Ninja", "-S", "mine", "-B", "mine/build", "-DCMAKE_BUILD_TYPE=Release", *options)
    run("cmake", "--build", "mine/build")
    assert run("mine/build/mine").startswith("host 3 is nearest to host 2")
    return Path("mine/build").resolve()


def install_in_new_environment(run, *arguments):
    """Runs the README's Python example there, and returns the environment's folder of programs."""
    venv.create("environment", with_pip=True)
    programs = Path("environment/bin").resolve()
    run(programs / "pip", "install", *arguments)
    installed = {line.split("==")[0] for line in run(programs / "pip", "list", "--format=freeze").split()}
    assert installed - {"pip", "setuptools"} == {"flsh", "numpy"}
    code, printed = re.search(r"```python\n(.*?)```\s*```text\n(.*?)```", README, re.S).groups()
    assert run(programs / "python", "-c", code) == printed
    (package,) = programs.parent.glob("lib/*/site-packages/flsh")
    assert (package / "py.typed").exists() and (package / "_core.pyi").exists()
    for binary in (package / "bin/flsh", *package.glob("_core.*.so")):
        require_own_libraries(run, binary, package)
    return programs


def test_an_install_that_was_moved(request, run, prefix, check_program):
    check_program(prefix / "bin/flsh")
    check_gpu(request, run, prefix / "bin/flsh")
    consumer(run, "find_package(flsh REQUIRED)", f"-DCMAKE_PREFIX_PATH={prefix}")


def test_an_archive(request, run, check_program, tmp_path):
    run("cpack", "--config", ROOT / "build/release/CPackConfig.cmake", "-B", "packed")
    (archive,) = Path("packed").glob("*.tar.gz")
    shutil.copy(archive, MADE)
    with tarfile.open(archive) as file:
        file.extractall("unpacked", filter="data")
    (prefix,) = (tmp_path / "unpacked").iterdir()
    program = prefix / "bin/flsh"
    require_own_libraries(run, program, prefix)
    check_gpu(request, run, program)
    for back_end in prefix.rglob("libflsh_cuda.so"):
        back_end.unlink()
    require_no_back_end(run, program)
    check_program(program)
    consumer(run, "find_package(flsh REQUIRED)", f"-DCMAKE_PREFIX_PATH={prefix}")


def test_a_wheel_from_the_source_distribution(request, run, commit, check_program):
    run("git", "clone", "--quiet", "--no-checkout", ROOT, "clone")
    run("git", "-C", "clone", "checkout", "--quiet", commit)
    run(sys.executable, "-m", "build", "--outdir", "dist", "clone")
    shutil.rmtree("clone")
    (source,), (wheel,) = Path("dist").glob("*.tar.gz"), Path("dist").glob("*.whl")
    for made in (source, wheel):
        shutil.copy(made, MADE)
    programs = install_in_new_environment(run, wheel)
    check_program(programs / "flsh")
    check_gpu(request, run, programs / "flsh")


def test_pip_from_a_git_url_without_cuda_and_with_the_oldest_numpy(run, commit, check_program):
    url = f"git+{ROOT.as_uri()}@{commit}"
    programs = install_in_new_environment(
        run, url, "numpy==1.26.*", f"--config-settings=cmake.args={WITHOUT_CUDA}"
    )
    check_program(programs / "flsh")
    require_no_back_end(run, programs / "flsh")


def test_fetch_content_without_cuda(run, commit, check_program):
    finding = (
        "include(FetchContent)\n"
        f"FetchContent_Declare(flsh GIT_REPOSITORY {ROOT.as_uri()} GIT_TAG {commit})\n"
        "FetchContent_MakeAvailable(flsh)"
    )
    build = consumer(run, finding, WITHOUT_CUDA)
    run("cmake", "--install", build, "--prefix", "first")
    program = Path("first").rename("moved").resolve() / "bin/flsh"
    shutil.rmtree(build)
    check_program(program)
    require_no_back_end(run, program)
