import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def test_a_separate_project_hashes_samples(examples, run):
    lines = run(examples / "hash_samples").splitlines()
    near, far = ([float(x) for x in re.findall(r"\b[\d.]+(?=[:%])", line)] for line in lines)
    assert near[0] < 2 and far[0] > 40
    for _, observed, expected in (near, far):
        assert abs(observed - expected) < 8  # four deviations, for 256 hashes


def test_a_separate_project_hashes_vectors(examples, run):
    first, bad, parallel = run(examples / "hash_vectors").splitlines()
    assert first == parallel and first.endswith("no fault") and not first.startswith("00000000")
    assert bad == "00000000: a value is NaN or infinite"


def test_a_separate_project_finds_neighbours(examples, run):
    assert run(examples / "find_neighbors").strip() == "host 3 is nearest to host 2, at 1"


def test_a_separate_project_hashes_on_its_own_stream(examples, run, on_gpu):
    verdict, near, far = run(*on_gpu, examples / "hash_on_stream").splitlines()
    assert verdict == "0 bad rows; the codes equal the CPU's"
    # W2 is 0.14 and 14, at which codes of width 4 agree 97% and 11% of the time.
    assert int(re.search(r"(\d+)%", near)[1]) > 92 and int(re.search(r"(\d+)%", far)[1]) < 20


def percentages(line):
    return [int(share) for share in re.findall(r"(\d+)%", line)]


def test_a_separate_project_hashes_every_form(examples, run):
    forms, (observed, expected) = map(percentages, run(examples / "hash_forms").splitlines())
    assert len(forms) == 3 and min(forms) >= 99
    assert abs(observed - expected) < 11  # four deviations, for 256 hashes


def test_a_separate_project_hashes_texts_and_queries(examples, run):
    # Jaccard's 4/6, then the angles of the cosines 1/5 and 4/5; within four deviations.
    assert percentages(run(examples / "hash_sets")) == pytest.approx([67, 56, 80], abs=12)


def test_a_separate_project_hashes_device_functions(examples, run, on_gpu):
    near, far, pole, tails, box = run(*on_gpu, examples / "hash_device_functions").splitlines()
    # The waves' distances are 0.1 and 2, at which codes of width 1 agree 92% and 19% of the time.
    assert percentages(near)[0] > 85 and percentages(far)[0] < 29
    assert pole.startswith("row 7: a value is NaN or infinite")
    assert percentages(tails)[0] > 97 and percentages(tails)[1] < 50
    assert box == "on a box, the codes equal the CPU's"


def test_the_moved_program_finds_its_back_end(prefix, run, on_gpu):
    assert "cuda:0 passed" in run(*on_gpu, prefix / "bin/flsh", "selftest", "--device", "cuda")


def test_the_moved_program_runs(prefix, run):
    assert str(prefix) in run("ldd", prefix / "bin/flsh")
    codes = run(prefix / "bin/flsh", "hash", "-", "--columns", "1:2", "--width", "1", input="a,b\n1,2\n")
    assert len(codes.splitlines()[-1].split(",")) == 1 + 256


def test_each_public_header_stands_alone_as_cpp17(prefix, run):
    headers = sorted((prefix / "include").rglob("*.hpp"))
    assert len(headers) > 10
    for header in headers:
        for name in re.findall(r'#include [<"](.*)[>"]', header.read_text()):
            assert name.startswith("flsh/") or "." not in name, f"{header.name} shows {name}"
    run("c++", "-std=c++17", "-fsyntax-only", "-Wall", "-Wextra", f"-I{prefix}/include", *headers)


def test_the_library_exports_nothing_private(prefix, run):
    library = next(prefix.rglob("libflsh.so"))
    names = run("nm", "--dynamic", "--defined-only", "--demangle", "--just-symbols", library).splitlines()
    assert "flsh::cosine()" in names
    # The CUDA back end, a library of its own, asks these two for traits.
    assert [
        name for name in names if not re.match(r"([a-z ]+ for )?flsh::(?!core::|cpu::|indexing::)", name)
    ] == [f"flsh::core::{name}(flsh::Spec const&)" for name in ("embedding_of", "family_of")]


def test_cpp_in_the_docs_comes_from_the_examples():
    def squeezed(text):
        return re.sub(r"\s+", " ", text)

    examples = [squeezed(path.read_text()) for path in (ROOT / "examples").glob("*.c*")]
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    snippets = [code for page in pages for code in re.findall(r"```cpp\n(.*?)```", page.read_text(), re.S)]
    assert snippets
    for code in snippets:
        assert any(squeezed(code).strip() in example for example in examples), code
