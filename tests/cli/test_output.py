"""What is written, and that a run which fails leaves old files whole."""

import json
import os

import numpy as np
import pytest

TABLE = "k,v\na,1\nb,20\na,3\n"
LONG = ["--by", "k", "--value", "v"]
MANY_VECTORS = "1.5,2\n" * 20_000


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def old_files(flsh, tmp_path):
    flsh("hash", "-", *LONG, "-o", "codes.npy", stdin=TABLE)
    return contents(tmp_path)


@pytest.mark.parametrize(
    ("command", "dtype", "columns", "last"),
    [
        (["hash"], np.int32, 256, "code255"),
        (["hash", "--metric", "cosine", "--hashes", 20], np.uint8, 3, "byte2"),
        (["hash", "--key-size", 8], np.uint64, 32, "key31"),
        (["embed", "--metric", "w2", "--dim", 16], np.float32, 16, "x15"),
    ],
)
def test_npy_and_csv_hold_the_same(flsh, tmp_path, command, dtype, columns, last):
    arguments = [*command, "-", "--by", "k"]
    table = 'k,x,y\n"a,1",0.1,-2\nb,1e-3,7\n'
    printed = flsh(*arguments, stdin=table)
    assert flsh(*arguments, "-o", "t.csv", stdin=table).stdout == ""
    flsh(*arguments, "-o", "m.v1.npy", stdin=table)
    assert set(contents(tmp_path)) == {"t.csv", "t.spec.json", "m.v1.npy", "m.v1.ids.csv", "m.v1.spec.json"}

    matrix = np.load(tmp_path / "m.v1.npy")
    assert (matrix.dtype, matrix.shape, printed.rows[0][-1]) == (dtype, (2, columns), last)
    np.testing.assert_array_equal(np.array(printed.rows)[1:, 1:].astype(dtype), matrix)
    assert (tmp_path / "t.csv").read_text() == printed.stdout
    assert (tmp_path / "m.v1.ids.csv").read_text() == 'k\n"a,1"\nb\n'
    assert json.loads((tmp_path / "t.spec.json").read_text())["seed"] == "0"


def test_slices_join_up(flsh, tmp_path):
    matrix = np.arange(300_000, dtype=np.float32).reshape(-1, 2)
    matrix[[0, 65_535, 65_536, 149_999], 1] = np.nan
    good = np.flatnonzero(np.isfinite(matrix[:, 1]))
    np.save(tmp_path / "x.npy", matrix)
    for name in ("out.npy", "out.csv"):
        flsh("embed", "x.npy", "--center", 0, "--skip-bad", "--threads", 3, "-o", name)
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), matrix[good])
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "out.ids.csv", skiprows=1), good)
    np.testing.assert_array_equal(
        np.loadtxt(tmp_path / "out.csv", skiprows=1, delimiter=","), np.c_[good, matrix[good]]
    )


def test_bad_data_leaves_old_files_whole(flsh, tmp_path, old_files):
    flsh("hash", "-", *LONG, "-o", "codes.npy", stdin=TABLE + "c,x\n", status=1)
    flsh("hash", "-", "--width", 1, "-o", "codes.npy", stdin=MANY_VECTORS + "1e300,1\n", status=1)
    assert contents(tmp_path) == old_files


def test_one_file_that_cannot_be_written_stops_them_all(flsh, tmp_path):
    (tmp_path / "codes.npy").write_text("old")
    (tmp_path / "codes.spec.json").mkdir()
    assert "codes.spec.json" in flsh("hash", "-", *LONG, "-o", "codes.npy", stdin=TABLE, status=1).stderr
    assert (tmp_path / "codes.npy").read_text() == "old"
    assert not (tmp_path / "codes.ids.csv").exists()


def test_an_absent_folder_is_found_before_any_input_is_read(flsh):
    assert "cannot write no/c.npy" in flsh("hash", "absent.csv", "-o", "no/c.npy", status=1).stderr


@pytest.mark.parametrize(
    ("name", "output"), [("t.csv", "./t.csv"), ("t.ids.csv", "t.npy"), ("t.csv", "link.csv")]
)
def test_an_input_is_never_overwritten(flsh, tmp_path, name, output):
    (tmp_path / name).write_text(TABLE)
    (tmp_path / "link.csv").symlink_to(name)
    assert "would overwrite an input" in flsh("hash", name, *LONG, "-o", output, status=2).stderr
    assert "would overwrite an input" in flsh.shell(f"! flsh hash - --by k --value v -o {output} < {name}")
    assert (tmp_path / name).read_text() == TABLE


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_standard_output_is_a_fault(flsh):
    assert "cannot write standard output" in flsh.shell("echo 1,2 | flsh hash - > /dev/full || [ $? = 1 ]")
