"""Input past a limit is refused, within a cap on memory; input within them needs little."""

import gzip
import resource
import subprocess

import pytest

LONG = ["--by", "1", "--value", "2", "--threads", "2", "--device", "cpu"]


def cap_memory(flsh, megabytes):
    """Options for subprocess."""
    if flsh.is_sanitized:
        return {}
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20,) * 2)}


def feed(flsh, arguments, start, piece, count, megabytes):
    """Pipes in `start` and `count` pieces. Returns the status, standard error and the pieces taken."""
    with subprocess.Popen(
        flsh.command(*arguments),
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        cwd=flsh.folder,
        bufsize=0,
        **cap_memory(flsh, megabytes),
    ) as process:
        taken = 0
        try:
            process.stdin.write(start)
            while taken < count:
                process.stdin.write(piece)
                taken += 1
        except BrokenPipeError:
            pass
        process.stdin.close()
        message = process.stderr.read().decode()
    return process.returncode, message, taken


MEBIBYTE = 1 << 20
ROWS = b"a,1\nb,2\n" * 200_000


@pytest.mark.parametrize(
    ("start", "piece", "cause"),
    [
        pytest.param(b"", b"x" * MEBIBYTE, "line 1: the line is longer than the limit", id="first line"),
        pytest.param(
            ROWS, b"x" * MEBIBYTE, "line 400001: the line is longer than the limit", id="later line"
        ),
        pytest.param(ROWS + b'"', b"a,1\n" * (MEBIBYTE // 4), "quote is never closed", id="open quote"),
        pytest.param(
            b'{"k": 1, "v": 2}\n' * 9 + b'{"k": "', b"x" * MEBIBYTE, "line 10: the line is longer", id="JSON"
        ),
        pytest.param(b"", b"# a comment\n" * 90_000, "no table within the limit", id="comments"),
        pytest.param(b"", bytes(MEBIBYTE), "neither text nor", id="zeros"),
        pytest.param(b"", b"\n" * MEBIBYTE, "no table within the limit", id="blank lines"),
        pytest.param(
            gzip.compress(ROWS[:80]),
            gzip.compress(b"a,1," + b" " * MEBIBYTE + b"\n") * 50,
            "expands more than",
            id="gzip",
        ),
    ],
)
def test_endless_input(flsh, start, piece, cause):
    status, message, taken = feed(flsh, ["hash", "-", *LONG], start, piece, 1000, megabytes=500)
    assert status == 1 and cause in message
    assert taken < 100


@pytest.mark.parametrize("above", [b"", ROWS], ids=["first row", "later row"])
def test_too_many_columns(flsh, above):
    table = above + b"1," * 1_100_000 + b"1\n"
    assert "limit of 1,050,000 columns" in flsh("hash", "-", *LONG, stdin=table, status=1).stderr


def test_a_very_wide_table_is_read(flsh):
    table = (b"1.5," * 99_999 + b"2\n") * 3
    assert "read 3 items (300,000 samples)" in flsh("hash", "-", "--metric", "w2", stdin=table).stderr


@pytest.mark.parametrize("option", ["--hashes", "--dim", "--threads"])
def test_an_absurd_number(flsh, option):
    assert option in flsh("hash", "-", "--value", 1, option, 10**12, stdin="1\n", status=2).stderr


@pytest.mark.parametrize(
    "options",
    [
        "--metric w2 --dim 4096 --hashes 1048576",
        "--hashes 1048576",
        "--family clustering --clusters 4194304",
        "--family clustering --hashes 1000000",
        "--metric cosine --family cross-polytope",
    ],
)
def test_numbers_that_are_absurd_together(flsh, options):
    row = "1," * 9000 + "2\n"
    said = flsh(
        "hash", "-", *options.split(), "--device", "cpu", stdin=row, status=2, **cap_memory(flsh, 150)
    )
    assert "past the limit" in said.stderr or "at most 8192" in said.stderr


def test_a_text_may_have_more_words_than_a_table_has_columns(flsh):
    said = flsh("hash", "-", "--text", "t", "--hashes", 1, stdin="id,t\n1," + "a b " * 550_000).stderr
    assert "1,099,998 shingles" in said


def test_the_text_of_a_table_is_not_held(flsh):
    if flsh.is_sanitized:
        pytest.skip("memory cannot be capped")
    piece = b"".join(b"host-%d,%d,%s\n" % (i % 100, i, b"x" * 500) for i in range(2000))
    status, message, _ = feed(flsh, ["hash", "-", *LONG, "-o", "c.npy"], b"", piece, 400, megabytes=150)
    assert status == 0 and "800,000 samples" in message


def test_the_output_is_not_held(flsh, tmp_path):
    if flsh.is_sanitized:
        pytest.skip("memory cannot be capped")
    options = ["--hashes", 4096, "--width", 1, "--threads", 2, "--device", "cpu", "-o", "c.npy"]
    flsh("hash", "-", *options, stdin="1.5,2\n" * 16_000, **cap_memory(flsh, 150))
    assert (tmp_path / "c.npy").stat().st_size > 250 * MEBIBYTE
    (tmp_path / "c.npy").unlink()
