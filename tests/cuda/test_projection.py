"""The two projection paths on real data, what they cost by the simulator's counters, and a planted fault."""

import gzip
import json
import os
import re
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest

PATHS = ["tensor", "cublas"]
FASHION = Path("/usr/share/datasets/fashion-mnist/t10k-images-idx3-ubyte.gz")
SIGN = ["--metric", "cosine"]
FLOOR = ["--metric", "l2", "--width", "4", "--center", "0"]
HASHING_KERNELS = re.compile(r"^cublas$|embed_|encode_|project_|list_lines")


@pytest.fixture(scope="module")
def fashion():
    if not FASHION.exists():
        pytest.skip("Debian's dataset-fashion-mnist is absent")
    return np.frombuffer(gzip.decompress(FASHION.read_bytes()), np.uint8, offset=16).reshape(-1, 784)


@pytest.fixture
def hashed(flsh, simulated):
    """Hashes on the simulator, checks the codes against the CPU's, and gives the counters of one item."""

    def run(source, options, path, architecture=80):
        if isinstance(source, np.ndarray):
            np.save(flsh.folder / "x.npy", source.astype(np.float32))
            source = ["x.npy"]
        flsh("hash", *source, *options, "--device", "cpu", "-o", "cpu.npy")
        program = simulated("--arch", architecture, "--report", "report.json")
        forced = {**os.environ, "FLSH_PROJECTION": path}
        program("hash", *source, *options, "--device", "cuda", "-o", "gpu.npy", env=forced)
        assert (flsh.folder / "gpu.npy").read_bytes() == (flsh.folder / "cpu.npy").read_bytes()
        report = json.loads((flsh.folder / "report.json").read_text())
        kernels = [kernel for kernel in report if HASHING_KERNELS.search(kernel["kernel"])]
        items = len(np.load(flsh.folder / "cpu.npy"))
        counts = {
            key: sum(kernel[key] for kernel in kernels) / items for key in kernels[0] if key != "kernel"
        }
        assert (counts["mma_instructions"] > 0) == (path == "tensor")
        assert any(kernel["kernel"] == "cublas" for kernel in kernels) == (path == "cublas")
        return counts

    return run


def normals(rows, columns):
    return np.random.default_rng(1).normal(size=(rows, columns))


def latencies(rows):
    """The samples of `flsh bench`: a lognormal body, and a slower mode."""
    random = np.random.default_rng(2)
    mu, sigma, share, delay = random.uniform([2, 0.1, 0, 0], [4, 0.6, 0.3, 1.5], (rows, 4)).T[:, :, None]
    return np.exp(mu + sigma * normals(rows, 128) + delay * (random.uniform(size=(rows, 128)) < share))


@pytest.mark.parametrize("architecture", [75, 80, 90])
@pytest.mark.parametrize("path", PATHS)
def test_the_flights_equal_the_cpus(hashed, shared, path, architecture):
    files = sorted(shared.glob("data/flights_2008_*.csv"))
    assert len(files) == 3
    for metric in ("w2", "w1"):
        hashed(files, ["--by", "17,18", "--value", "15", "--metric", metric], path, architecture)


@pytest.mark.parametrize("architecture", [75, 80, 90])
@pytest.mark.parametrize("path", PATHS)
def test_fashion_mnist_equals_the_cpus(hashed, fashion, path, architecture):
    for options in (SIGN, ["--metric", "l2"], ["--metric", "l1", "--key-size", "8"]):
        hashed(fashion[:1000], options, path, architecture)


def test_turing_takes_its_own_smaller_mma(hashed):
    # Three products of 256 hashes by 64 coordinates, in instructions of 16 x 8 x 32, or of 8 x 8 x 16.
    for architecture, products in ((75, 1024), (80, 4096), (90, 4096)):
        counts = hashed(normals(128, 64), SIGN, "tensor", architecture)
        assert counts["mma_instructions"] == 3 * 256 * 64 / products


@pytest.mark.parametrize(
    ("items", "options", "most_bytes", "most_instructions"),
    [
        pytest.param(lambda: normals(16384, 64), SIGN, 480, 130, id="sign"),
        pytest.param(lambda: normals(16384, 64), FLOOR, 1900, 300, id="floor"),
        pytest.param(lambda: latencies(16384), ["--metric", "w2"], 2700, 720, id="samples"),
    ],
)
def test_the_tensor_path_keeps_to_its_budget(hashed, items, options, most_bytes, most_instructions):
    counts = hashed(items(), options, "tensor")
    assert counts["bytes_moved"] <= most_bytes and counts["instructions"] <= most_instructions
    assert counts["bytes_requested"] >= 0.9 * counts["bytes_moved"]


def test_fashion_mnist_keeps_to_its_budget(hashed, fashion):
    assert hashed(fashion[:2048], SIGN, "tensor")["instructions"] <= 900


@pytest.mark.parametrize(
    ("items", "options"),
    [
        (normals(4096, 64) + 3, ["--width", "4", "--center", "3"]),
        (
            normals(4096, 64),
            ["--kind", "grid-values", "--domain", "0:1", "--width", "0.5", "--embedding", "sobol"],
        ),
        (np.abs(normals(4096, 2)), ["--kind", "normal"]),
    ],
    ids=["center", "grid", "parameters"],
)
def test_a_cheap_embedding_is_not_stored(hashed, items, options):
    # The codes are 1,024 bytes, and an embedding would be 256 more.
    assert hashed(items, options, "tensor")["bytes_stored"] < 1024 + 32


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("options", [SIGN, FLOOR], ids=["sign", "floor"])
def test_long_rows_need_little_double_precision(hashed, path, options):
    assert hashed(normals(512, 1536), options, path)["fp64_instructions"] < 50


@pytest.mark.parametrize("path", PATHS)
def test_the_cost_of_doubt_is_bounded(hashed, path):
    # Summing every code in double takes 512 instructions for its multiply-adds alone. The most instructions
    # come near 4,000, just before strips are summed again whole in double.
    for offset in (10, 100, 300, 1e3, 3e3, 4e3, 4.5e3, 5e3, 1e4, 1e5, 1e9):
        counts = hashed(normals(512, 64) + offset, FLOOR, path)
        assert counts["instructions"] < 10 * 512 and counts["fp64_instructions"] < 1.5 * 512, offset
    assert hashed(np.zeros((512, 64)), SIGN, path)["fp64_instructions"] < 1


@pytest.fixture
def narrowed(build, simulator, tmp_path):
    """The environment for a copy of the library whose tensor path has a third of its error bound."""
    folder = tmp_path / "lib"
    shutil.copytree(build / "lib", folder, symlinks=True, ignore=shutil.ignore_patterns("*.a"))
    library = (folder / "libflsh_cuda.so").read_bytes()
    kernel = re.search(rb"\.entry \w*split_weights[^\0]*", library)[0]
    slack, narrow = (
        b"0d" + struct.pack(">d", factor).hex().upper().encode() for factor in (1 + 2**-6, 1 / 3)
    )
    assert kernel.count(slack) == 1
    (folder / "libflsh_cuda.so").write_bytes(library.replace(kernel, kernel.replace(slack, narrow)))
    return {**os.environ, "LD_LIBRARY_PATH": str(folder)}


def test_a_bound_three_times_too_narrow_gives_wrong_codes(build, simulator, narrowed):
    command = [simulator, build / "tests/bin/cuda_tests", "--gtest_filter=*ThatMeetTheBound*"]
    log = subprocess.run(command, env=narrowed, capture_output=True, text=True).stdout
    verdicts = re.findall(r"^\[ +(OK|FAILED) +\] \S+/(tensor|cublas).* ms\)$", log, re.MULTILINE)
    assert sorted(verdicts) == [("FAILED", "tensor")] * 4 + [("OK", "cublas")] * 4, log


def test_a_faulty_tensor_path_is_dropped_with_a_warning(flsh, simulated, narrowed):
    np.save(flsh.folder / "x.npy", normals(100, 64).astype(np.float32))
    job = ["hash", "x.npy", *SIGN, "--device", "cuda"]
    expected = flsh(*job[:-1], "cpu").stdout
    program = simulated("--report", "report.json")
    sound, faulty = program(*job), program(*job, env=narrowed)
    assert sound.stdout == faulty.stdout == expected
    assert "tensor cores" not in sound.stderr
    assert faulty.stderr.count("warning: the tensor cores of GPU 0 gave wrong codes") == 1
    launches = {k["kernel"]: k["launches"] for k in json.loads((flsh.folder / "report.json").read_text())}
    assert sum(count for kernel, count in launches.items() if "project_" in kernel) == 1
