"""Bit vectors, packed or not, and rows of indicators."""

import json

import numpy as np
import pytest
from by_numpy import table

BITS = np.random.default_rng(2).random((6, 77)) < 0.5
ROWS = BITS.astype(int).tolist()
HAMMING = ["--metric", "hamming"]


def codes(flsh, *options, stdin=b""):
    return [row[1:] for row in flsh("hash", *options, stdin=stdin).rows[1:]]


@pytest.fixture
def expected(flsh, tmp_path):
    np.save(tmp_path / "packed.npy", np.packbits(BITS, axis=1, bitorder="little"))
    return codes(flsh, "packed.npy", *HAMMING, "--dim", 77)


@pytest.mark.parametrize("dtype", [bool, np.int8, np.int64, np.float32])
@pytest.mark.parametrize("order", "CF")
def test_arrays_of_one_bit_a_column(flsh, tmp_path, expected, dtype, order):
    np.save(tmp_path / "x.npy", np.array(BITS, dtype, order=order))
    assert codes(flsh, "x.npy", "--kind", "bits") == expected


TEXTS = {
    "digits": table(*ROWS),
    "a header": table([f"f{i}" for i in range(77)], *ROWS),
    "pandas": table(range(77), *BITS.tolist()),
    "words": table(*BITS.tolist()).upper().replace(",", ";"),
    "NumPy": table(*(" ".join(f"{bit:.18e}" for bit in row) for row in ROWS)),
    "exponents": table(*([f"{bit:.0E}" for bit in row] for row in ROWS)),
    "runs": table("bits", *("".join(map(str, row)) for row in ROWS)),
    "arrays": table(*map(json.dumps, BITS.tolist())),
    "records": table(*(json.dumps({"bits": "".join(map(str, row))}) for row in ROWS)),
}


@pytest.mark.parametrize("way", TEXTS)
def test_text(flsh, expected, way):
    assert codes(flsh, "-", *HAMMING, stdin=TEXTS[way]) == expected


def test_codes_agree_as_the_bits_do(flsh, tmp_path):
    flsh("hash", "-", *HAMMING, "--hashes", 8192, "-o", "c.npy", stdin=TEXTS["digits"])
    first, second = np.unpackbits(np.load(tmp_path / "c.npy")[:2], axis=1)
    assert np.mean(first == second) == pytest.approx(np.mean(BITS[0] == BITS[1]), abs=0.025)
    report = flsh("info", "c.npy").stdout
    assert "77 bits" in report and "at distance 7.7 share 90%" in report
    said = flsh("hash", "-", "--spec", "c.spec.json", stdin="0,1,1\n", status=1).stderr
    assert "rows of 3 bits, but the spec's --dim is 77" in said


def test_uint8_is_packed_unless_the_length_says_otherwise(flsh, tmp_path, expected):
    np.save(tmp_path / "x.npy", BITS.astype(np.uint8))
    said = flsh("hash", "x.npy", *HAMMING).stderr
    assert "save it as bool" in said and "616 bits each" in said
    assert codes(flsh, "x.npy", *HAMMING, "--dim", 77) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,1\n1,2\n", 'line 2, column 2: "2" is not a bit'),
        ("0,1\n1,NA\n", "line 2, column 2"),
        ("0110\n110\n1111\n", "row 1: it has 3 bits, but others have 4"),
    ],
)
def test_bad_rows_are_named_or_skipped(flsh, text, cause):
    assert cause in flsh("hash", "-", *HAMMING, stdin=text, status=1).stderr
    assert "1" not in [row[0] for row in flsh("hash", "-", *HAMMING, "--skip-bad", stdin=text).rows]


def test_an_array_of_other_numbers(flsh, tmp_path):
    np.save(tmp_path / "x.npy", [[0, 1], [255, 0]])
    assert "x.npy, row 1: 255 is not a bit" in flsh("hash", "x.npy", *HAMMING, status=1).stderr


def test_indicators_are_the_sets_of_their_ones(flsh, tmp_path):
    sets = table(*(json.dumps(np.flatnonzero(row).tolist()) for row in BITS))
    expected = codes(flsh, "-", "--kind", "sets", stdin=sets)
    assert codes(flsh, "-", "--kind", "indicators", stdin=TEXTS["a header"]) == expected
    np.save(tmp_path / "x.npy", np.vstack([BITS, np.zeros(77, bool)]))
    assert codes(flsh, "x.npy", "--kind", "indicators") == expected
    assert "no value: x.npy, row 6" in flsh("hash", "x.npy", "--kind", "indicators").stderr


def test_search_counts_the_bits_that_differ(flsh, expected):
    flsh("index", "-", "--kind", "bits", "-o", "b.flsh", stdin=TEXTS["runs"])
    rows = flsh("query", "b.flsh", "packed.npy", "-k", 6).rows[1:]
    assert len(rows) == 36
    for query, _, item, distance in rows:
        assert float(distance) == np.sum(BITS[int(query)] != BITS[int(item)])
    assert "77 bits each" in flsh("info", "b.flsh").stdout
