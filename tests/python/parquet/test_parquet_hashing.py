"""hash_dataset() gives the codes of a Hasher and of the command line, for every shape of table."""

import csv
import datetime
import decimal
import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest
from parquet_support import by_host, codes_by_key, codes_of, latencies, list_table, long_table, write
from pyarrow import fs

import flsh
from flsh.parquet import describe, hash_dataset, regroup

pytestmark = pytest.mark.filterwarnings("ignore:when it succeeds, this run removes")

SPEC = flsh.Spec("w2", width=5, hashes=16, seed=3)
HASHER = flsh.Hasher(SPEC)


@pytest.fixture
def run(tmp_path):
    """Writes a table, hashes it into tmp_path / "out", and returns the summary."""

    def run(table, metric=SPEC, files=1, **options):
        return hash_dataset(write(tmp_path / "in", table, files), tmp_path / "out", metric, **options)

    return run


def test_lists_keep_their_order_over_files_row_groups_and_parts(tmp_path):
    samples = latencies(500)
    write(tmp_path / "in", list_table(samples), files=3, row_group_size=40)
    summary = hash_dataset(tmp_path / "in", tmp_path / "out", SPEC, value="ms", part_size=10_000)
    assert (summary.rows, summary.keys, summary.spec) == (500, ("row",), SPEC) and summary.parts > 3
    assert summary == describe(tmp_path / "out")
    table = pq.read_table(tmp_path / "out")
    assert table["row"].to_pylist() == list(range(500))
    assert [item["values"] for item in table["item_data"].to_pylist()] == [list(item) for item in samples]
    np.testing.assert_array_equal(codes_of(tmp_path / "out"), HASHER.hash(samples))
    for file in (tmp_path / "out").iterdir():
        assert json.loads(pq.read_schema(file).metadata[b"flsh"])["spec"] == json.loads(SPEC.to_json())
    assert len(pd.read_parquet(tmp_path / "out")) == len(pl.read_parquet(tmp_path / "out")) == 500


@pytest.mark.parametrize("ways", [256, 3])
def test_a_long_tables_keys_may_be_scattered(tmp_path, monkeypatch, ways):
    monkeypatch.setattr(regroup, "MOST_WAYS", ways)
    samples = latencies(300)
    write(tmp_path / "in", long_table(samples), files=4, row_group_size=150)
    summary = hash_dataset(tmp_path / "in", tmp_path / "out", SPEC, by="host", value="ms", part_size=7_000)
    assert summary.parts > 9
    assert codes_by_key(tmp_path / "out", "host") == by_host(HASHER.hash(samples))
    assert max(pq.read_metadata(part).num_rows for part in (tmp_path / "out").iterdir()) < 900 / summary.parts


@pytest.mark.parametrize("table", [list_table, long_table])
def test_a_large_row_group_is_shared_by_four_tasks(tmp_path, table):
    samples = latencies(404)
    write(tmp_path / "in", table(samples))
    summary = hash_dataset(tmp_path / "in", tmp_path / "out", SPEC, by="host", value="ms", part_size=5000)
    assert codes_by_key(tmp_path / "out", "host") == by_host(HASHER.hash(samples))
    assert table is long_table or summary.parts == 4
    write(tmp_path / "in", table([*samples[:-1], [np.inf]]))
    row = pq.read_table(tmp_path / "in")["host"].to_pylist().index("h403")
    with pytest.raises(flsh.DataError, match=f"row {row},"):
        hash_dataset(tmp_path / "in", tmp_path / "out", SPEC, by="host", value="ms", part_size=5000)


def test_one_huge_row_group_is_streamed(tmp_path):
    rows = 200_000
    values = np.random.default_rng(0).random(8 * rows)
    write(tmp_path / "in", {"ms": pa.FixedSizeListArray.from_arrays(values, 8)}, use_dictionary=False)
    usual = pa.default_memory_pool()
    pool = pa.proxy_memory_pool(usual)
    pa.set_memory_pool(pool)
    try:
        summary = hash_dataset(
            tmp_path / "in", tmp_path / "out", SPEC, value="ms", part_size=1 << 20, threads=1
        )
    finally:
        pa.set_memory_pool(usual)
    assert summary.rows == rows and 0 < pool.max_memory() < values.nbytes / 2 and pool.bytes_allocated() == 0


def random_columns(items=6, entries=4):
    rng = np.random.default_rng(1)
    place = np.tile(np.arange(entries), items)
    columns = {"k": np.repeat([f"k{i}" for i in range(items)], entries), "lo": place, "hi": place + 0.5}
    columns |= {"level": (place + 1) / 5, "v": place + rng.random(len(place)), "u": rng.random(len(place))}
    columns |= {"w": rng.random(len(place)), "token": [f"t{n}" for n in rng.integers(0, 9, len(place))]}
    nulls = {"v": 5, "w": 10, "token": 13}
    return pa.table(
        {
            name: pa.array(column, mask=np.arange(len(place)) == nulls.get(name, -1))
            for name, column in columns.items()
        }
    )


def command_line_codes(program, folder, table, options):
    pyarrow.csv.write_csv(table, folder / "table.csv")
    flags = [
        f"--{name}={','.join(value) if isinstance(value, list) else value}" for name, value in options.items()
    ]
    rows = list(csv.reader(io.StringIO(program("hash", folder / "table.csv", *flags).stdout)))
    keys = sum(not name.startswith(("code", "byte")) for name in rows[0])
    return {",".join(row[:keys]): [int(code) for code in row[keys:]] for row in rows[1:]}


@pytest.mark.filterwarnings("ignore::flsh.MissingValuesWarning")
@pytest.mark.parametrize("shape", ["long", "lists"])
@pytest.mark.parametrize(
    "options",
    [
        {"value": "v", "metric": "w2"},
        {"value": "v", "weight": "w", "metric": "w1", "width": 0.5},
        {"bin": ["lo", "hi"], "weight": "w", "width": 0.5},
        {"level": "level", "value": "v", "width": 0.5},
        {"x": "lo", "value": "v", "width": 0.5},
        {"value": ["v", "u"], "weight": "w", "width": 0.5},
        {"value": "token", "metric": "jaccard"},
    ],
    ids=["fitted", "weighted", "histograms", "quantiles", "curves", "points", "sets"],
)
def test_each_form_with_nulls_has_the_command_lines_codes(run, program, tmp_path, shape, options):
    table = random_columns()
    options = {"by": "k", "hashes": 8} | options
    expected = command_line_codes(program, tmp_path, table, options)
    if shape == "lists":
        names = table.column_names[1:]
        table = table.group_by("k", use_threads=False).aggregate([(name, "list") for name in names])
        table = table.rename_columns(["k", *names])
    summary = run(table, **({"metric": None} | options), files=2)
    assert codes_by_key(tmp_path / "out", "k") == expected and summary.missing_values >= 1


@pytest.mark.parametrize(
    "options",
    [
        {"columns": "hi:u", "width": 1},
        {"columns": ["u", "hi"], "metric": "cosine"},
        {"columns": "hi:u", "metric": "w2", "width": 1},
        {"columns": "hi:u", "kind": "grid-values", "embedding": "sobol", "dim": 4, "width": 1},
    ],
)
def test_wide_tables_have_the_command_lines_codes(run, program, tmp_path, options):
    table = random_columns().drop_null()
    expected = command_line_codes(program, tmp_path, table, options)
    run(table, **({"metric": None} | options))
    assert codes_of(tmp_path / "out").tolist() == list(expected.values())


@pytest.mark.filterwarnings("ignore::flsh.RoundingWarning")
@pytest.mark.parametrize(
    ("table", "options", "items"),
    [
        (
            {"m": [1, 2], "s": [0.5, 3]},
            {"columns": ["m", "s"], "kind": "normal", "width": 1},
            lambda: flsh.Parameters("normal", [[1, 0.5], [2, 3]]),
        ),
        ({"t": ["a b c d", "é f"]}, {"text": "t"}, lambda: ["a b c d", "é f"]),
        (
            {"b": pa.array([b"ab", b"\xff\0"], pa.binary(2))},
            {"value": "b"},
            lambda: np.array([[97, 98], [255, 0]], np.uint8),
        ),
        ({"s": [[1, -2], [2**62]]}, {"value": "s", "metric": "jaccard"}, lambda: [[1, -2], [2**62]]),
        ({"v": [[True, False, True]]}, {"value": "v", "metric": "hamming"}, lambda: [[True, False, True]]),
        (
            {"v": [[1, 2], [3, 1]]},
            {"value": "v", "metric": "inner-product", "role": "query", "max_norm": 9},
            lambda: [[1, 2], [3, 1]],
        ),
        (
            {"a": [1, 2]},
            {"columns": "a", "kind": "polynomial"},
            lambda: flsh.Parameters("polynomial", [[1], [2]]),
        ),
        (
            {"v": [[decimal.Decimal("0.1")], [decimal.Decimal("7.3")]]},
            {"value": "v", "width": 1e-9},
            lambda: [[0.1], [7.3]],
        ),
    ],
    ids=["model", "text", "bits", "integer tokens", "booleans", "queries", "functions", "decimals"],
)
def test_other_kinds_have_a_hashers_codes(run, tmp_path, table, options, items):
    summary = run(table, **({"metric": None} | options))
    expected = flsh.Hasher(summary.spec).hash(items(), role=options.get("role", "item"))
    np.testing.assert_array_equal(codes_of(tmp_path / "out"), expected)


@pytest.mark.parametrize("period", ["90s", "1h", "2d", "2w", "7mo", "3y"])
def test_time_buckets_are_the_command_lines(run, program, tmp_path, period):
    seconds = np.random.default_rng(0).integers(-2 * 10**8, 2 * 10**8, 40)
    table = pa.table({"time": pa.array(seconds, pa.timestamp("s")), "v": np.arange(40)})
    options = {"by": f"time:{period}", "value": "v", "width": 1, "hashes": 4}
    expected = command_line_codes(program, tmp_path, table, options)
    run(table, None, **options)
    assert {
        f"{time.isoformat()}Z": codes for time, codes in codes_by_key(tmp_path / "out", "time").items()
    } == expected


def test_keys_of_any_type_may_be_null_and_differ_between_files(tmp_path):
    day = datetime.date(2024, 1, 31)
    first = {"n": pa.array([1, None, 0], pa.int8()), "s": pa.array(["", None, ""]).dictionary_encode()}
    second = {"n": [0, None, 2**40], "s": ["", None, "x"]}
    rest = {"d": [day] * 3, "x": [decimal.Decimal("1.50")] * 3, "b": [True] * 3}
    pq.write_table(pa.table(first | rest | {"v": pa.array([1, 2, 3], pa.float32())}), tmp_path / "a.parquet")
    pq.write_table(pa.table(second | rest | {"v": [40, 50, 60]}), tmp_path / "b.parquet")
    hash_dataset(tmp_path / "*.parquet", tmp_path / "out", SPEC, by=list("nsdxb"), value="v", part_size=100)
    keys = [(1, ""), (None, None), (0, ""), (2**40, "x")]
    codes = HASHER.hash([[1], [2, 50], [3, 40], [60]]).tolist()
    assert codes_by_key(tmp_path / "out", *"nsdxb") == {
        (*key, day, 1.5, True): row for key, row in zip(keys, codes, strict=True)
    }


def test_hive_folders_are_text_columns_and_where_filters(tmp_path):
    for zone, values in (("01", [1, 2]), ("1", [30, 40]), ("a%20b", [7, 8])):
        write(tmp_path / "in" / f"zone={zone}", {"v": [*values, 99], "ok": [1, 2, 0]})
    (tmp_path / "in" / "_SUCCESS").touch()
    hash_dataset(tmp_path / "in", tmp_path / "out", SPEC, by="zone", value="v", where={"ok": [1, "2"]})
    codes = HASHER.hash([[1, 2], [30, 40], [7, 8]]).tolist()
    assert codes_by_key(tmp_path / "out", "zone") == dict(zip(["01", "1", "a b"], codes, strict=True))


def test_another_file_system_and_a_uri(tmp_path):
    samples = latencies(20)
    write(tmp_path / "in", long_table(samples))
    inside = fs.SubTreeFileSystem(str(tmp_path), fs.LocalFileSystem())
    hash_dataset("in", "a", SPEC, by="host", value="ms", filesystem=inside)
    hash_dataset((tmp_path / "in").as_uri(), (tmp_path / "b").as_uri(), SPEC, by="host", value="ms")
    assert (
        codes_by_key(tmp_path / "a", "host")
        == codes_by_key(tmp_path / "b", "host")
        == by_host(HASHER.hash(samples))
    )


def test_the_fit_sees_all_of_sorted_data(tmp_path):
    samples = np.sort(np.random.default_rng(0).normal(1000, 100, 20_000))[:, None]
    write(tmp_path / "in", {"ms": pa.FixedSizeListArray.from_arrays(samples.ravel(), 1)}, row_group_size=500)
    spec = hash_dataset(tmp_path / "in", tmp_path / "out", "w2", value="ms", hashes=4, part_size=20_000).spec
    assert abs(spec.center - 1000) <= 50
    assert 0.5 < spec.width / flsh.Hasher.fit(flsh.Samples(samples), "w2").spec.width < 2


@pytest.mark.filterwarnings("ignore:a typical item has the norm")
@pytest.mark.parametrize(
    "options",
    [{"metric": "inner-product"}, {"metric": "kl"}, {"metric": "l2", "family": "clustering"}],
    ids=lambda options: options["metric"],
)
def test_a_fit_suits_the_one_item_that_no_sample_has_and_is_kept(run, tmp_path, options):
    items = np.random.default_rng(0).uniform(1, 2, (20_000, 3))
    items[12_345] = 1000, 1e-9, 1
    table = {"v": pa.FixedSizeListArray.from_arrays(items.ravel(), 3)}
    spec = run(table, value="v", hashes=4, files=2, **options).spec
    np.testing.assert_array_equal(codes_of(tmp_path / "out"), flsh.Hasher(spec).hash(items))
    if spec.max_norm:
        longest = np.linalg.norm(flsh.Hasher(spec).embed(items), axis=1).max()
        assert longest <= spec.max_norm < 1.5 * longest
    assert run(table, value="v", hashes=4, files=2, **options).reused_parts == 2


def test_a_width_too_fine_for_float32_is_warned_of(run):
    with pytest.warns(flsh.RoundingWarning, match="center"):
        run({"v": [[1.7e9], [1.7e9 + 0.01]]}, "w2", value="v", width=0.1)


def test_missing_values_are_skipped_counted_and_named(run, tmp_path):
    table = {"host": list("abcde"), "ms": [[1, None, 2], None, [np.nan], [5, 6, 7], [4]]}
    with pytest.warns(
        flsh.MissingValuesWarning, match="(?s)2 missing values, 3 items.*host=b: it has no values"
    ):
        summary = run(table, by="host", value="ms", min_samples=2)
    assert summary.skipped[-1] == "host=e: it has 1 of the 2 entries that it needs"
    assert list(codes_by_key(tmp_path / "out", "host").values()) == HASHER.hash([[1, 2], [5, 6, 7]]).tolist()


@pytest.mark.filterwarnings("ignore::flsh.RoundingWarning")
@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"v": [[1], [2], [np.inf]]}, {}, r'1.parquet, row 0, column "v": a value is infinite'),
        ({"v": [[1], [0], [2]]}, {"transform": "log"}, r"0.parquet, row 1 \(item k=b\): .*log"),
        ({"v": [1, -1, 2]}, {"transform": "log"}, r"item k=b: .*log"),
        ({"v": [1, 2, 3], "w": [1, -1, 1]}, {"weight": "w"}, r'row 1, column "w": a weight is negative'),
        (
            {"v": [[1], [2], [3]], "w": [[1], [1, 1], [1]]},
            {"weight": "w"},
            r'row 1, column "w": .*2.*"v" has 1',
        ),
        ({"v": [1, 2**53 + 1, 2**60]}, {}, "row 1.*would round"),
        ({"v": [[1, 2], [3, 4], [5]]}, {"metric": "l2"}, "1.parquet, row 0.*other rows have 2"),
        ({"v": [[1, 2], [3, None], [5, 6]]}, {"metric": "l2"}, "row 1.*a number is missing"),
        ({"v": [[1, 2], None, [5, 6]]}, {"metric": "l2"}, "row 1.*the item is missing"),
        (
            {"a": [0, 1, 2], "b": [1, None, 3]},
            {"bin": ["a", "b"], "weight": "a", "value": None, "where": {"k": ["b", "c"]}},
            "row 1.*edge is missing",
        ),
    ],
)
def test_a_bad_row_is_named_or_skipped(run, tmp_path, table, options, message):
    table = {"k": list("abc")} | table
    options = {"metric": "w2", "by": "k", "value": "v", "width": 1, "files": 2} | options
    with pytest.raises(flsh.DataError, match=message):
        run(table, **options)
    assert not (tmp_path / "out" / "_flsh.parquet").exists() or not describe(tmp_path / "out").is_complete
    with pytest.warns(flsh.MissingValuesWarning):
        summary = run(table, **options, skip_bad=True)
    assert (summary.rows, summary.skipped_items) == (1 if "where" in options else 2, 1)


def test_a_long_tables_bad_row_costs_its_item_only_that_row(run, tmp_path):
    with pytest.warns(flsh.MissingValuesWarning, match="1 bad row"):
        run({"k": [1, 1, 1], "v": [3, np.inf, 9]}, by="k", value="v", skip_bad=True)
    np.testing.assert_array_equal(codes_of(tmp_path / "out"), HASHER.hash([[3, 9]]))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, flsh.UsageError, "name the items' column.*has k, v, list, none"),
        ({"value": "V"}, flsh.UsageError, 'no column "V"'),
        ({"value": "v"}, flsh.UsageError, "`by` must say"),
        ({"value": "k", "by": "v"}, flsh.DataError, 'column "k" holds large_string, not numbers'),
        ({"value": "list", "weight": "v"}, flsh.DataError, "not lists of numbers"),
        ({"value": "v", "by": "list"}, flsh.UsageError, "cannot be a key"),
        ({"value": "v", "by": "k:1h"}, flsh.UsageError, "needs timestamps"),
        ({"value": "list", "kind": "vector"}, flsh.UsageError, "not a kind"),
        ({"value": "list", "level": "list", "x": "list"}, flsh.UsageError, "`x` does not go with quantiles"),
        ({"value": "list", "seed": 4}, flsh.SpecMismatch, "seed"),
        ({"value": "list", "metric": flsh.Spec("w2")}, flsh.UsageError, "not been fitted"),
        ({"value": "list", "metric": "w2", "widht": 1}, TypeError, "widht"),
        ({"value": "list", "where": {"v": "x"}}, flsh.UsageError, "cannot equal x"),
        ({"value": "list", "where": {"k": "b"}}, flsh.DataError, "no item is left"),
        ({"value": "none", "by": "k", "metric": "w2"}, flsh.DataError, "no item is left"),
        ({"value": "list", "metric": "kl", "role": "query"}, flsh.UsageError, "spec of the items"),
        ({"value": "struct"}, flsh.DataError, 'column "struct" holds struct'),
        ({"value": "list", "part_size": 0}, flsh.UsageError, "part_size"),
        ({"value": 1}, TypeError, "str"),
    ],
)
def test_wrong_options_are_explained(run, options, error, message):
    with pytest.raises(error, match=message):
        run({"k": ["a"], "v": [1.0], "list": [[1.0]], "none": [None], "struct": [{"a": 1}]}, **options)


def test_wrong_files_are_named(tmp_path):
    def fails(error, message, source=tmp_path / "in", output=tmp_path / "out"):
        with pytest.raises(error, match=message):
            hash_dataset(source, output, SPEC, by="host", value="ms")

    fails(FileNotFoundError, "in does not exist")
    good = write(tmp_path / "in", list_table(latencies(50)), write_page_checksum=True) / "0.parquet"
    fails(flsh.UsageError, "must lie apart", output=tmp_path / "in" / "out")
    other = tmp_path / "in" / "1.parquet"
    other.write_text("host,ms\n")
    fails(flsh.DataError, "1.parquet cannot be read as Parquet")
    pq.write_table(pa.table({"host": [1], "ms": [[1.0]]}), other)
    fails(flsh.DataError, '1.parquet: key "host" holds int64')
    pq.write_table(pa.table({"host": ["a"]}), other)
    fails(flsh.UsageError, 'no column "ms"; .*1.parquet')
    damaged = bytearray(good.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    other.write_bytes(damaged)
    fails(flsh.DataError, "1.parquet cannot be read.*CRC")
