"""The same items give the same codes in every container, and what is missing or wrong is named."""

import array
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from only_dlpack import OnlyDLPack

import flsh

W2 = flsh.Hasher("w2", width=0.5, hashes=32)
L2 = flsh.Hasher("l2", width=0.5, hashes=32)
JACCARD = flsh.Hasher("jaccard", hashes=32)
MATRIX = np.random.default_rng(1).integers(0, 100, (11, 6)).astype(float)

pytestmark = pytest.mark.filterwarnings("error")


def unaligned(x):
    room = np.empty(x.nbytes + 1, np.uint8)[1:].view(x.dtype).reshape(x.shape)
    room[:] = x
    return room


def in_records(x):
    records = np.zeros(x.shape, [("flag", "u1"), ("value", "f8")])
    records["value"] = x
    return records["value"]


def lists(rows, type=None):
    return pa.array([None if row is None else list(row) for row in rows], type)


def sliced(rows, type=None):
    return lists([rows[1], *rows, rows[0]], type)[1:-1]


def chunked(rows):
    whole = sliced(rows)
    return pa.chunked_array([whole[:0], whole[:1], whole[1:3], whole[:0], whole[3:]])


ANY_LENGTH = {
    "arrays": list,
    "lists": lambda rows: [list(row) for row in rows],
    "tuples": lambda rows: tuple(map(tuple, rows)),
    "generator": lambda rows: (row for row in rows),
    "object array": lambda rows: np.fromiter(rows, object),
    "arrow": lists,
    "arrow, sliced": sliced,
    "arrow, chunked": chunked,
    "pandas": lambda rows: pd.Series(list(rows), index=range(len(rows), 0, -1)),
    "pandas of arrow": lambda rows: pd.Series(pd.arrays.ArrowExtensionArray(chunked(rows))),
    "polars": lambda rows: pl.Series(sliced(rows)),
}
ONE_LENGTH = {
    **{
        str(dtype): lambda x, dtype=dtype: x.astype(dtype)
        for dtype in ["f2", "f4", "g", "i1", "u1", "i2", "u4", "i8", "u8", ">f8", ">i4", "O"]
    },
    "fortran": np.asfortranarray,
    "gaps": lambda x: np.repeat(np.repeat(x, 2, 0), 3, 1)[::2, ::3],
    "reversed": lambda x: x[::-1, ::-1].copy()[::-1, ::-1],
    "unaligned": unaligned,
    "in records": in_records,
    "masked": np.ma.array,
    "memoryview": memoryview,
    "dlpack": OnlyDLPack,
    "arrays of many types": lambda x: [row.astype("fdi"[i % 3]) for i, row in enumerate(x)],
    "array.array": lambda x: [array.array("d", row) for row in x],
    "decimals": lambda x: [[Decimal(value) for value in row] for row in x],
    "arrow, large": lambda x: sliced(x, pa.large_list(pa.int16())),
    "arrow, fixed": lambda x: sliced(x, pa.list_(pa.float32(), 6)),
    "arrow, half": lambda x: sliced(x.astype("f2"), pa.list_(pa.float16())),
    "polars array": pl.Series,
    "pandas frame": pd.DataFrame,
    "pandas frame, nullable": lambda x: pd.DataFrame(x).astype(
        {0: "Int32", 1: "Float64", 2: "int64[pyarrow]"}
    ),
    "polars frame": pl.DataFrame,
    "arrow table": lambda x: pa.table(list(x.T), list("abcdef")),
}


@pytest.mark.parametrize("name", ONE_LENGTH | ANY_LENGTH)
@pytest.mark.parametrize("hasher", [W2, L2], ids=["samples", "vectors"])
def test_a_matrix(hasher, name):
    items = (ONE_LENGTH | ANY_LENGTH)[name](MATRIX)
    assert_array_equal(hasher.hash(items), hasher.hash(MATRIX), strict=True)


@pytest.mark.parametrize("name", ANY_LENGTH)
def test_ragged_samples(ragged, name):
    held = ANY_LENGTH[name]
    assert_array_equal(W2.hash(held(ragged)), np.concatenate([W2.hash(item) for item in ragged]))
    assert flsh.Hasher.fit(held(ragged), "w2").spec == flsh.Hasher.fit(ragged[::-1], "w2").spec
    weights = [np.arange(len(item)) % 3 + 1 for item in ragged]
    repeated = [np.repeat(item, counts) for item, counts in zip(ragged, weights, strict=True)]
    weighted = flsh.Samples(held(ragged), weights=held(weights))
    np.testing.assert_allclose(W2.embed(weighted), W2.embed(repeated), rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("name", ANY_LENGTH)
def test_sets_of_strings(name):
    rows = [["a", "12", "é" * 20], ["b"], ["-7", "a", "a", ""], ["x" * 13, "012"]]
    as_numbers = [[12, b"a", "é" * 20], ["b"], {-7, "", "a"}, ["012", "x" * 13]]
    codes = JACCARD.hash(ANY_LENGTH[name](rows))
    assert_array_equal(codes, JACCARD.hash(as_numbers))
    assert len(np.unique(codes, axis=0)) == 4


def test_one_item():
    row, words = [1.0, 4.0, 2.0], ["a", "b", 3]
    for hasher in (W2, L2):
        for item in (
            row,
            [row],
            [1, 4.0, 2],
            np.array(row),
            [np.array(row)],
            [np.array(row, int)],
            pd.Series(row),
        ):
            assert_array_equal(hasher.hash(item), hasher.hash([row, row])[:1])
    for item in ([words], [set(words)], set(words), [flsh.tokens(words)], [np.array(words)]):
        assert_array_equal(JACCARD.hash(item), JACCARD.hash([words, words])[:1])


def test_tokens_are_xxh3_or_the_integer():
    import xxhash

    words = ["a", "é", "longer than twelve bytes", "a"]
    expected = [xxhash.xxh3_64_intdigest(word.encode()) for word in words]
    arrow = pa.array(["-", *words])[1:]
    for column in (words, np.array(words), arrow, arrow.dictionary_encode(), arrow.cast(pa.large_binary())):
        assert flsh.tokens(column).tolist() == expected
    for column in (
        pl.Series(words),
        pl.Series(words, dtype=pl.Categorical),
        pd.Series(words, dtype="category"),
    ):
        assert flsh.tokens(column).tolist() == expected
    assert flsh.tokens([12, "12", -1, 2**64 - 1, np.int8(-1)]).tolist() == [12, 12, *[2**64 - 1] * 3]


def test_many_tokens_are_read_by_threads(rng):
    numbers = rng.integers(0, 10**6, (1000, 100))
    rows = [[str(token) if token % 7 else np.int64(token) for token in row] for row in numbers.tolist()]
    assert_array_equal(JACCARD.hash(rows), JACCARD.hash(numbers))


@pytest.mark.parametrize("held", [list, np.array, pa.array, pd.Series, pl.Series])
def test_texts_are_their_shingles(held):
    hasher = flsh.Hasher("jaccard", shingle="words:2")
    expected = hasher.hash(flsh.Sets([["a b", "b é"], ["one"]]))
    assert_array_equal(hasher.hash(held(["a  b\né", "one"])), expected)
    with pytest.raises(flsh.UsageError, match="shingle"):
        JACCARD.hash(held(["a b", "one"]))


def test_a_missing_text_is_an_empty_item():
    status = np.empty(2, np.uint8)
    for texts in (
        ["a", None],
        pa.array(["a", None]),
        pa.array(["a", None]).dictionary_encode(),
        pd.Series(["a", None]),
    ):
        flsh.Hasher("jaccard", shingle="chars:1").hash(texts, status=status)
        assert status.tolist() == [flsh.RowStatus.ok, flsh.RowStatus.empty]


def test_arrays_are_not_copied(ragged):
    column = sliced(ragged)
    for items, memory in ((column, column.values.to_numpy()), (MATRIX.T[::2], MATRIX)):
        assert np.shares_memory(flsh.as_batch(items, W2.spec)._parts[0].values, memory)


def test_a_batch_slices_as_a_list_does(ragged):
    for batch in (flsh.Samples(chunked(ragged)), flsh.Samples(MATRIX, weights=MATRIX + 1)):
        for rows in (slice(2, 7), slice(-3, None), slice(5, 2), slice(0, 1), slice(None, 99)):
            assert_array_equal(W2.hash(batch[rows]), W2.hash(batch)[rows])


@pytest.mark.parametrize("items", [[], np.empty((0, 3)), pa.chunked_array([], pa.list_(pa.float64()))])
def test_no_items_give_no_rows(items):
    for hasher in (W2, L2, JACCARD, flsh.Hasher("hamming")):
        assert hasher.hash(items).shape == (0, 32)


HOLES = [[1.0, None, 2.0], [None, None, 5.0], [3.0, 4.0, 6.0]]


@pytest.mark.parametrize(
    "items",
    [
        HOLES,
        np.ma.masked_invalid(np.array(HOLES, float)),
        list(np.ma.masked_invalid(np.array(HOLES, float))),
        [[pd.NA if value is None else value for value in row] for row in HOLES],
        chunked(HOLES),
        sliced(HOLES, pa.list_(pa.int64(), 3)),
        pl.Series(HOLES),
        pd.Series(list(np.array(HOLES, float))),
        pd.DataFrame(HOLES),
        pl.DataFrame(HOLES, orient="row"),
    ],
    ids=lambda items: type(items).__name__,
)
def test_missing_samples_are_skipped_and_counted(items):
    with pytest.warns(flsh.MissingValuesWarning, match=r"^skipped 3 missing values$") as caught:
        assert_array_equal(W2.hash(items), W2.hash([[1, 2], [5], [3, 4, 6]]))
    assert caught[0].filename == __file__
    with pytest.raises(flsh.RowError, match=r"^row 0: .*missing"):
        L2.hash(items)


def test_a_missing_weight_or_coordinate_drops_its_entry():
    sliced_w2 = flsh.Hasher("sliced-w2", width=1)
    with pytest.warns(flsh.MissingValuesWarning, match=r"1 missing value$"):
        assert_array_equal(W2.hash(flsh.Samples([[1, 9, 2]], weights=[[1, None, 1]])), W2.hash([1, 2]))
        assert_array_equal(sliced_w2.hash([[[1, 2], [None, 9], [3, 4]]]), sliced_w2.hash([[[1, 2], [3, 4]]]))


def test_a_null_list_is_empty_whatever_it_covers():
    column = pa.ListArray.from_arrays([0, 2, 4, 6], np.arange(6.0), mask=pa.array([False, True, False]))
    for hasher, fault in ((W2, flsh.RowStatus.empty), (L2, flsh.RowStatus.not_finite)):
        for items in (column, column.cast(pa.list_(pa.float64(), 2)), [[0, 1], None, [4, 5]]):
            status = np.empty(3, np.uint8)
            codes = hasher.hash(items, status=status)
            assert status.tolist() == [0, fault, 0]
            assert_array_equal(codes[::2], hasher.hash([[0, 1], [4, 5]]))


TABLE = {
    "host": ["b", "a", None, "b", "c", "a", None, "b"],
    "port": [1, 1, 1, 2, 1, 1, 1, 1],
    "ms": [1.0, 2.0, 3.0, 4.0, None, float("nan"), 7.0, 8.0],
}
TABLES = {
    "pandas": lambda: pd.DataFrame(TABLE, index=range(8, 0, -1)),
    "pandas, categories": lambda: pd.DataFrame(TABLE).astype({"host": "category", "ms": "Float32"}),
    "polars": lambda: pl.DataFrame(TABLE),
    "polars, categories": lambda: pl.DataFrame(TABLE).cast({"host": pl.Categorical}),
    "arrow": lambda: pa.concat_tables([pa.table(TABLE)[:3], pa.table(TABLE)[3:]]),
    "arrow, dictionary": lambda: pa.record_batch(
        TABLE | {"host": pa.array(TABLE["host"]).dictionary_encode()}
    ),
    "dict": lambda: TABLE,
}


@pytest.mark.parametrize("name", TABLES)
def test_a_long_table_keeps_the_order_of_first_appearance(name):
    table = TABLES[name]()
    with pytest.warns(flsh.MissingValuesWarning, match="2 missing values, and 1 item with no values: 'c'"):
        assert_array_equal(W2.hash(table, by="host", value="ms"), W2.hash([[1, 4, 8], [2], [3, 7]]))
    with pytest.warns(flsh.MissingValuesWarning, match=r"3 items with fewer than 2 values: \('a', 1\)"):
        batch = flsh.group(table, ["host", "port"], "ms", min_samples=2)
    assert batch.keys[0] == ("b", 1) and pd.isna(batch.keys[1][0])
    assert_array_equal(W2.hash(batch), W2.hash([[1, 8], [3, 7]]))
    with pytest.warns(flsh.MissingValuesWarning, match=r"2 missing values$"):
        assert_array_equal(JACCARD.hash(table, by="port", value="host"), JACCARD.hash([list("abc"), ["b"]]))


def test_a_bad_item_of_a_table_is_named_by_its_key():
    with pytest.raises(flsh.RowError, match=r"^row 1: key 'y': .*infinite"):
        W2.hash({"k": ["x", "y"], "v": [1, np.inf]}, by="k", value="v")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: W2.hash(None), TypeError, "not NoneType"),
        (lambda: W2.hash(3.0), TypeError, "not float"),
        (lambda: W2.hash("latency.csv"), TypeError, "not str"),
        (lambda: W2.hash({1.0, 2.0}), TypeError, "no order"),
        (lambda: W2.hash({"a": [1]}), TypeError, "by="),
        (lambda: W2.hash([[1], [2, "3"]]), TypeError, "row 1: .*not str"),
        (lambda: W2.hash([[1], 2]), TypeError, "row 1: expected a list"),
        (lambda: W2.hash([[1], [1j]]), TypeError, "row 1: .*complex"),
        (lambda: W2.hash([[1], [np.complex64(1j)]]), TypeError, "row 1: .*complex"),
        (lambda: W2.hash([[1], [np.timedelta64(1, "ns")]]), TypeError, "row 1: .*timedelta"),
        (lambda: W2.hash([np.ones(1), np.array([1], "m8[ns]")]), TypeError, "row 1: .*timedelta"),
        (lambda: W2.hash(np.ones((2, 2), complex)), TypeError, "complex128"),
        (lambda: W2.hash(np.ones((2, 2), "m8[ms]")), TypeError, "divide by a unit"),
        (lambda: W2.hash(np.array([["1"]])), TypeError, "real numbers"),
        (lambda: W2.hash(pa.array([["1"]])), TypeError, "not strings"),
        (lambda: W2.hash(pa.array([{"a": 1}])), TypeError, "structs"),
        (lambda: W2.hash(np.ones((2, 2, 2))), ValueError, "sliced"),
        (lambda: W2.hash([np.ones((2, 2)), np.ones((3, 2))]), ValueError, "sliced"),
        (lambda: W2.hash(np.array([[1], [2**53 + 1]])), ValueError, "row 1: float64 would round"),
        (lambda: W2.hash(np.array([[1], [2**63 - 1]])), ValueError, "row 1: float64 would round"),
        (lambda: W2.hash([[1], [10**400]]), ValueError, "row 1: float64 would round"),
        (lambda: W2.hash(chunked([[1], [2], [3], [2**53 + 1]])), ValueError, "row 3: float64 would round"),
        (lambda: W2.hash(chunked([[1], [2], [3, 4], [np.nan]])), flsh.RowError, "row 3: .*NaN"),
        (lambda: W2.hash(pd.DataFrame(TABLE)), TypeError, "column 'host'.*by="),
        (lambda: W2.hash(TABLE, by="host"), ValueError, "both by= and value="),
        (lambda: W2.hash(TABLE, by="Host", value="ms"), ValueError, "no column 'Host'.*'host', 'port'"),
        (lambda: W2.hash(TABLE, by="port", value="host"), TypeError, "column 'host': row 0"),
        (lambda: W2.hash(MATRIX, by="a", value="b"), TypeError, "needs a table"),
        (lambda: flsh.group(TABLE, "host", "ms", level="port", x="port"), ValueError, "x= does not go"),
        (lambda: L2.hash([[1, 2], [3, 4], [5]]), ValueError, "row 2: its length is 1"),
        (lambda: L2.hash(chunked([[1, 2], [3, 4], [5, 6], [7]])), ValueError, "row 3: its length is 1"),
        (lambda: L2.hash(flsh.Samples(MATRIX)), ValueError, "samples"),
        (lambda: JACCARD.hash([["a"], [1.5]]), TypeError, "row 1: expected a token"),
        (lambda: flsh.Sets([["a"], "bc"]), TypeError, "row 1: expected a list"),
        (lambda: JACCARD.hash([["a"], ["\ud800"]]), ValueError, "row 1: .*surrogate"),
        (lambda: JACCARD.hash(MATRIX), TypeError, "tokens must be"),
        (lambda: JACCARD.hash(np.eye(3, dtype=int)), ValueError, "only zeros and ones"),
        (lambda: JACCARD.hash(np.eye(3, dtype=bool)), ValueError, "only zeros and ones"),
        (
            lambda: flsh.Hasher("jaccard", shingle="words:1").hash(TABLE, by="port", value="host"),
            ValueError,
            "texts",
        ),
        (lambda: flsh.Samples([1, 2, 3], [0, 2, 1]), flsh.RowError, "row 1: its offsets"),
        (lambda: flsh.Samples([1, 2, 3], [0, 2, 4]), flsh.RowError, "row 1: its offsets"),
        (lambda: flsh.Samples([1, 2, 3], [0.0, 3.0]), TypeError, "offsets must be integers"),
        (
            lambda: flsh.Samples([[1], [2, 3]], weights=[[1, 1], [1]]),
            ValueError,
            "row 0: it has 1 values, but",
        ),
        (lambda: flsh.Samples(MATRIX, weights=MATRIX.T), ValueError, "weights have the shape"),
        (lambda: flsh.Histograms([[1, 2]], [0, 1]), ValueError, "edges"),
        (lambda: flsh.Points([np.ones((2, 2)), np.ones((2, 3))]), ValueError, "row 1: .*coordinates"),
        (lambda: flsh.Bits([[1], [2]]), ValueError, "row 1: a bit must be"),
        (lambda: flsh.Parameters("samples", [[1, 2]]), ValueError, "normal"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


def random_nest(rng, depth):
    """Containers of any shape, with cells of any type."""
    cells = [1, 2.5, 0, -1, None, "a", b"", True, np.nan, 2**70, np.float32(3), 1j, (), {}]
    if depth == 0 or rng.random() < 0.03:
        return cells[rng.integers(3 if rng.random() < 0.9 else len(cells))]
    nest = [random_nest(rng, depth - 1) for _ in range(rng.choice([0, 1, 2, 2, 2, 2, 3]))]
    holders = [
        list,
        list,
        tuple,
        np.array,
        np.ma.array,
        pa.array,
        pd.Series,
        lambda nest: pd.DataFrame(np.array(nest)),
    ]
    try:
        return holders[rng.integers(len(holders))](nest)
    except Exception:
        return nest


def test_any_input_gives_codes_or_one_of_our_errors(rng):
    curves = flsh.Hasher("l2", width=1, domain=(0, 1))
    sliced_w2, hamming = flsh.Hasher("sliced-w2", width=1), flsh.Hasher("hamming")
    calls = [
        *(lambda a, b, hasher=hasher: hasher.hash(a) for hasher in (W2, L2, JACCARD, sliced_w2, hamming)),
        lambda a, b: W2.hash(flsh.Samples(a, weights=b)),
        lambda a, b: W2.hash(flsh.Samples(a, b)),
        lambda a, b: W2.hash(flsh.Histograms(a, b)),
        lambda a, b: curves.hash(flsh.Curves(a, b)),
        lambda a, b: sliced_w2.hash(flsh.Points(a, weights=b)),
        lambda a, b: W2.hash({"k": a, "v": b}, by="k", value="v"),
        lambda a, b: flsh.Hasher.fit(a, "w2", hashes=1),
        lambda a, b: flsh.Hasher.fit(a, "l2", hashes=1),
    ]
    passed = 0
    with warnings.catch_warnings(action="ignore"):
        for _ in range(600):
            a, b = (random_nest(rng, rng.integers(1, 4)) for _ in range(2))
            for call in calls:
                try:
                    call(a, b)
                    passed += 1
                except (flsh.Error, TypeError):
                    pass
    assert passed > 300
