"""Files of vectors: .fvecs and its kin, word2vec's and fastText's text, and GloVe's."""

import gzip
import struct

import numpy as np
import pytest

PLAIN = ["--width", 1]
RNG = np.random.default_rng(0)
MATRICES = {
    "fvecs": RNG.normal(size=(6, 8)).astype("<f4"),
    "ivecs": RNG.integers(-900, 900, (6, 8)).astype("<i4"),
    "bvecs": RNG.integers(0, 256, (6, 8)).astype("u1"),
}
WORDS = ["the", ",", '"', "#", "##", "of", '6"', "NA", "7"]
COORDINATES = RNG.integers(-99, 99, (len(WORDS), 3)) / 8


def vecs(matrix):
    return b"".join(struct.pack("<i", len(row)) + row.tobytes() for row in matrix)


def word_lines(end="\n", delimiter=" "):
    rows = zip(WORDS, COORDINATES, strict=True)
    return "".join(delimiter.join([word, *map(str, row)]) + end for word, row in rows)


def numbers(result):
    return np.array([row[1:] for row in result.rows[1:]], np.float32)


def assert_words(result):
    assert [row[0] for row in result.rows[1:]] == WORDS
    assert (numbers(result) == COORDINATES).all()


@pytest.mark.parametrize("extension", MATRICES)
def test_vecs_from_files_and_pipes(flsh, tmp_path, extension):
    matrix = MATRICES[extension]
    content = vecs(matrix)
    (tmp_path / f"x.{extension}").write_bytes(content)
    (tmp_path / f"x.{extension}.gz").write_bytes(gzip.compress(content))
    np.save(tmp_path / "x.npy", matrix)
    files = flsh("embed", f"x.{extension}", f"x.{extension}.gz", "x.npy", "-", *PLAIN, stdin=content)
    assert (numbers(files) == np.tile(matrix, (4, 1))).all()
    assert (numbers(flsh("embed", f"x.{extension}", "--columns", "2:3", *PLAIN)) == matrix[:, 1:3]).all()
    report = flsh("info", f"x.{extension}").stdout
    assert "6 x 8" in report and matrix.dtype.name in report


@pytest.mark.parametrize(
    ("extension", "kind"),
    [("ivecs", "sets"), ("bvecs", "sets"), ("bvecs", "bits"), ("fvecs", "samples"), ("fvecs", "points")],
)
def test_vecs_hold_other_kinds_as_npy_does(flsh, tmp_path, extension, kind):
    (tmp_path / f"x.{extension}").write_bytes(vecs(MATRICES[extension]))
    np.save(tmp_path / "x.npy", MATRICES[extension])
    assert (
        flsh("hash", f"x.{extension}", "--kind", kind).stdout == flsh("hash", "x.npy", "--kind", kind).stdout
    )


def test_a_benchmark_gives_its_ground_truth(flsh, tmp_path):
    base, queries = RNG.normal(size=(40, 5)).astype("<f4"), RNG.normal(size=(3, 5)).astype("<f4")
    truth = np.linalg.norm(queries[:, None] - base, axis=2).argsort()[:, :10].astype("<i4")
    for name, matrix in [("base.fvecs", base), ("query.fvecs", queries), ("truth.ivecs", truth)]:
        (tmp_path / name).write_bytes(vecs(matrix))
    flsh("index", "base.fvecs", "-o", "i.flsh")
    found = flsh("query", "i.flsh", "query.fvecs", "--exact").rows[1:]
    assert [int(row[2]) for row in found] == truth.ravel().tolist()
    assert "looks like a ground truth" in flsh("hash", "truth.ivecs").stderr
    assert "warning" not in flsh("hash", "truth.ivecs", "--kind", "sets").stderr


FLOATS = vecs(MATRICES["fvecs"])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FLOATS[:-5], "is cut short: its row 5 takes 36 bytes, but it holds 31"),
        (FLOATS + b"\x08\0", "is cut short: its row 6"),
        (gzip.compress(FLOATS[:-5]), "is cut short: its row 5"),
        (FLOATS[:2], "is cut short"),
        (struct.pack("<if", 2**20, 1), "is cut short: its row 0 takes 4,194,308 bytes"),
        (struct.pack("<if", 2**31 - 1, 1), "claims the dimension 2147483647"),
        (struct.pack("<if", -1, 1), "claims the dimension -1"),
        (
            FLOATS + struct.pack("<if", 1, 1),
            "row 6: the vector claims the dimension 1, but those before it have 8",
        ),
        (b"", "no rows"),
    ],
    ids=range(9),
)
def test_damaged_vecs(flsh, tmp_path, content, cause):
    (tmp_path / "x.fvecs").write_bytes(content)
    assert cause in flsh("hash", "x.fvecs", "--skip-bad", status=1).stderr


def test_a_pipe_that_may_hold_floats_or_integers_is_refused(flsh):
    ids = vecs(np.linspace(1, 10**9, 48).astype("<i4").reshape(6, 8))
    assert "may be float32 or int32" in flsh("hash", "-", stdin=ids, status=1).stderr
    assert "is cut short" in flsh("hash", "-", stdin=FLOATS[:-5], status=1).stderr


@pytest.mark.parametrize("end", ["\n", " \n", " \r\n"])
@pytest.mark.parametrize("by", [[], ["--by", 1]])
def test_word_vectors(flsh, end, by):
    result = flsh(
        "embed", "-", *by, *PLAIN, stdin=gzip.compress(f"{len(WORDS)} 3\n{word_lines(end)}".encode())
    )
    assert_words(result)
    assert "warning" not in result.stderr


def test_word_vectors_that_are_not_as_many_as_claimed(flsh):
    said = flsh("hash", "-", stdin="2000000000 3\n" + word_lines(), status=1).stderr
    assert "claims 2,000,000,000 vectors, but it holds 9" in said
    result = flsh("embed", "-", *PLAIN, stdin="2 3\n" + word_lines())
    assert_words(result)
    assert "warning: standard input: its first line claims 2 vectors" in result.stderr


def test_two_numbers_above_three_are_sets_if_sets_are_asked_for(flsh):
    assert len(flsh("hash", "-", "--kind", "sets", stdin="1 2\n3 4 5\n").rows) == 3


@pytest.mark.parametrize("delimiter", [" ", "\t"])
@pytest.mark.parametrize("options", [[], ["--quotes", "no"]])
def test_a_file_without_quoting(flsh, delimiter, options):
    result = flsh("embed", "-", "--by", 1, *PLAIN, *options, stdin=word_lines(delimiter=delimiter))
    assert_words(result)
    assert ("do not pair up" in result.stderr) == (not options)


def test_quoting_can_be_insisted_on(flsh):
    text = 'a 1 2\n" 3 4\nb 5 6\n'
    assert "never closed" in flsh("hash", "-", "--by", 1, "--quotes", "yes", stdin=text, status=1).stderr
    assert flsh("embed", "-", "--by", 1, *PLAIN, stdin='"a b" 1 2\n"c d" 3 5\n').rows[1] == ["a b", "1", "2"]


def test_an_index_remembers_that_there_is_no_quoting(flsh):
    flsh("index", "-", "--by", "k", "--quotes", "no", "-o", "i.flsh", stdin='k,x,y\n"a,1,2\nb,3,5\n')
    assert flsh("query", "i.flsh", "-", "-k", 1, stdin='k,x,y\n"q,1,2\n').rows[1] == ['"q', "1", '"a', "0"]
