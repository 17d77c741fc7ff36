"""Arrays are read exactly, or refused with the cause."""

import gzip
import io

import numpy as np
import pytest

MATRIX = np.random.default_rng(1).integers(0, 100, (7, 5)).astype(np.float64)


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def npy_with_header(header, data=b""):
    return b"\x93NUMPY\x01\x00" + len(header).to_bytes(2, "little") + header.encode() + data


def embedded(flsh, *arguments, stdin=b""):
    flsh("embed", *arguments, "--center", 0, "-o", "out.npy", stdin=stdin)
    return np.load(flsh.folder / "out.npy")


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(
    "dtype", ["<f4", "<f8", ">f4", ">f8", "<f2", "i1", "u1", ">i2", "u2", "i4", "u4", ">i8", "u8", "?"]
)
def test_every_type_and_order(flsh, tmp_path, dtype, order):
    values = {"f": MATRIX / 8 - 5, "i": MATRIX - 50}.get(np.dtype(dtype).kind, MATRIX)
    array = np.asarray(values, dtype, order)
    np.save(tmp_path / "x.npy", array)
    np.testing.assert_array_equal(embedded(flsh, "x.npy"), array.astype(np.float32))


def test_float16_subnormals(flsh):
    array = np.array([[6e-8, -3e-5, 65504]], np.float16)
    np.testing.assert_array_equal(embedded(flsh, "-", stdin=npy(array)), array.astype(np.float32))


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_versions_through_a_pipe(flsh, version, pack):
    file = io.BytesIO()
    np.lib.format.write_array(file, MATRIX, version)
    np.testing.assert_array_equal(embedded(flsh, "-", stdin=pack(file.getvalue())), MATRIX)


def test_data_that_is_not_aligned(flsh, tmp_path):
    header = "{'shape': (7L, 5L), 'fortran_order': False, 'descr': '<f8'}\n"
    assert (10 + len(header)) % 8 != 0
    (tmp_path / "x.npy").write_bytes(npy_with_header(header, MATRIX.tobytes()))
    np.testing.assert_array_equal(embedded(flsh, "x.npy"), MATRIX)


def test_a_list_is_one_item(flsh):
    np.testing.assert_array_equal(embedded(flsh, "-", stdin=npy(MATRIX[0])), MATRIX[:1])


@pytest.mark.parametrize("order", "CF")
def test_a_range_of_columns(flsh, order):
    array = npy(np.asarray(MATRIX, order=order))
    np.testing.assert_array_equal(embedded(flsh, "-", "--columns", "2:4", stdin=array), MATRIX[:, 1:4])


@pytest.mark.parametrize("metric", ["l2", "cosine", "w1"])
def test_arrays_and_tables_give_the_same_codes(flsh, tmp_path, metric):
    matrix = np.random.default_rng(2).normal(50, 3, (3000, 6)).astype(np.float32).astype(np.float64)
    np.save(tmp_path / "all.npy", matrix)
    np.save(tmp_path / "a.npy", matrix[:1000].astype(np.float32))
    np.save(tmp_path / "none.npy", matrix[:0])
    np.save(tmp_path / "b.npy", np.asfortranarray(matrix[1000:]))
    np.savetxt(tmp_path / "all.txt", matrix)
    options = ["--metric", metric, "--hashes", 16]
    expected = flsh("hash", "all.npy", *options).stdout
    assert flsh("hash", "a.npy", "none.npy", "b.npy", *options).stdout == expected
    assert flsh("hash", "all.txt", *options).stdout == expected


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("metric", ["l2", "w2"])
def test_a_bad_row_is_named_and_spoils_no_other(flsh, tmp_path, bad, metric):
    spoilt = MATRIX.copy()
    spoilt[4, 2] = bad
    np.save(tmp_path / "good.npy", MATRIX)
    np.save(tmp_path / "bad.npy", spoilt)
    assert "bad.npy, row 4: " in flsh("hash", "good.npy", "bad.npy", "--metric", metric, status=1).stderr

    options = ["--metric", metric, "--width", 20]
    flsh("hash", "good.npy", *options, "-o", "all.npy")
    assert "skipped 1 bad item" in flsh("hash", "bad.npy", *options, "--skip-bad", "-o", "some.npy").stderr
    np.testing.assert_array_equal(
        np.load(tmp_path / "some.npy"), np.delete(np.load(tmp_path / "all.npy"), 4, 0)
    )
    assert (tmp_path / "some.ids.csv").read_text().split() == ["row", "0", "1", "2", "3", "5", "6"]


def claiming(shape):
    return npy_with_header(f"{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}\n", bytes(64))


REFUSED = {
    "cut short": (npy(MATRIX)[:-1], "cut short"),
    "claims terabytes": (claiming((10**10, 64)), "cut short"),
    "claims past 64 bits": (claiming((2**62, 2**62)), "more than any file holds"),
    "negative shape": (claiming((-1, 8)), "damaged"),
    "two arrays": (npy(MATRIX) * 2, "goes on after its array"),
    "half a header": (npy(MATRIX)[:40], "within its header"),
    "huge header": (b"\x93NUMPY\x02\x00\xff\xff\xff\xff", "limit"),
    "no shape": (npy_with_header("{'descr': '<f8', 'fortran_order': False}"), "lacks"),
    "newer version": (b"\x93NUMPY\x09" + npy(MATRIX)[7:], "version 9"),
    "three dimensions": (npy(np.zeros((2, 3, 4))), "(2, 3, 4)"),
    "one number": (npy(np.float64(1)), "must be a matrix"),
    "no columns": (npy(np.zeros((10**12, 0))), "must be a matrix"),
    "complex": (npy(MATRIX.astype(complex)), "c16"),
    "text": (npy(np.array([["a"]])), "U1"),
    "objects": (npy(np.array([[None]])), '"|O"'),
    "records": (npy(np.zeros(3, [("x", "f4")])), "records"),
    "a huge integer": (npy(np.array([[2**53 + 1]])), "9007199254740993"),
    "the largest integer": (npy(np.array([[2**64 - 1]], np.uint64)), "would round"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusal(flsh, tmp_path, case):
    content, cause = REFUSED[case]
    (tmp_path / "x.npy").write_bytes(content)
    message = flsh("hash", "x.npy", status=1).stderr
    assert "x.npy" in message and cause in message
    assert cause in flsh("hash", "-", stdin=content, status=1).stderr


def test_files_that_do_not_go_together(flsh, tmp_path):
    np.save(tmp_path / "a.npy", MATRIX)
    np.save(tmp_path / "b.npy", MATRIX[:, :3])
    (tmp_path / "c.csv").write_text("1,2,3,4,5\n")
    assert "3 coordinates, but a.npy has 5" in flsh("hash", "a.npy", "b.npy", status=1).stderr
    assert "c.csv" in flsh("hash", "a.npy", "c.csv", status=2).stderr
    assert "--by is for tables" in flsh("hash", "a.npy", "--by", 1, status=2).stderr
    assert len(flsh("hash", "a.npy", "b.npy", "--metric", "w2").rows) == 15
