"""What may be misread or left unused is warned of once, the advice settles it, and plain input is quiet."""

import shlex

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from distributed import Client, LocalCluster
from parquet_support import codes_by_key, codes_of, latencies, list_table, pairs_of, write

import flsh
from flsh.parquet import hash_dataset, main, near_pairs, repeats

pytestmark = pytest.mark.filterwarnings("error::flsh.ReadingWarning", "error::flsh.RoundingWarning")

LISTS = {"v": [[1.0, 2.0], [3.0, 5.0]]}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(tmp_path):
    """Returns a new folder of codes. There must be the one warning that `warns` matches, or none."""

    def run(source="in", *, warns=None, category=flsh.ReadingWarning, **options):
        folder = tmp_path / f"out{len(list(tmp_path.glob('out*')))}"
        if warns is None:
            hash_dataset(source, folder, **options)
            return folder
        with pytest.warns(category, match=warns) as caught:
            hash_dataset(source, folder, **options)
        assert [one.filename for one in caught if one.category is category] == [__file__]
        return folder

    return run


@pytest.mark.parametrize("files", [1, 2])
@pytest.mark.parametrize("options", [{"text": "t"}, {"value": "v"}, {"columns": ["a", "shard"]}])
def test_a_key_on_two_rows(run, tmp_path, files, options):
    table = {"id": [0, 7, None, 7], "shard": [1, 1, 2, 2], "t": list("abcd"), "a": [1, 5, 2, 4]}
    write(tmp_path / "in", table | {"v": LISTS["v"] * 2}, files)
    assert len(codes_of(run(by="id", **options, warns="id=7 is on more than one row.*`by`"))) == 4
    run(by=["id", "shard"], **options)
    run(by="id", where={"id": ["0"]}, **options | ({} if "text" in options else {"width": 1}))


def test_among_many_keys_a_repeated_file_or_a_repeat_within_a_part_is_found(run, tmp_path, monkeypatch):
    monkeypatch.setattr(repeats, "MOST_COMPARED", 50)
    table = list_table(latencies(500))
    options = {"by": "host", "value": "ms", "metric": "w2", "hashes": 4}
    run(write(tmp_path / "in", table), **options)
    run(["in", write(tmp_path / "again", table)], **options, warns="more than one row")
    run(write(tmp_path / "one", table.take([*range(500), 3])), **options, warns="host=h3 is")


def test_rows_keep_their_numbers_when_one_is_skipped(run, tmp_path):
    write(tmp_path / "in", {"a": [1.0, None, 1.0], "b": [2.0, None, 2.0]})
    options = {"columns": "a:b", "skip_bad": True, "width": 1}
    folder = run(**options, warns="row=1", category=flsh.MissingValuesWarning)
    assert list(codes_by_key(folder, "row")) == [0, 2]


def test_files_whose_numbers_sort_otherwise(run, tmp_path):
    write(tmp_path / "in", {"k": range(11), "v": [[float(k), 1.0] for k in range(11)]}, files=11)
    run(value="v", warns=r"10\.parquet comes before .*2\.parquet")
    run(value="v", by="k")
    run([f"in/{number}.parquet" for number in range(11)], value="v")
    run("in/?.parquet", value="v")


def test_files_that_are_passed_over(run, tmp_path):
    write(tmp_path / "in", LISTS)
    write(tmp_path / "in/_temporary", LISTS)
    (tmp_path / "in/_SUCCESS").touch()
    run(value="v")
    write(tmp_path / "in/_late", LISTS)
    run(value="v", warns=r"passed over 1 Parquet file, such as .*_late/0\.parquet")
    assert len(codes_of(run(["in", "in/_late"], value="v"))) == 4


def test_a_delta_table(run, tmp_path):
    write(tmp_path / "in", LISTS)
    write(tmp_path / "in/_delta_log", {"add": [1]})
    run(value="v", warns="is a Delta table")
    run("in/0.parquet", value="v")


def test_ranges_that_take_too_much_or_too_little(run, tmp_path):
    frame = pd.DataFrame({"a": [1.0, 2, 3], "k": [7, 8, 9], "b": [3.0, 5, 4]}, index=[4, 9, 5])
    frame.to_parquet("first.parquet")
    run("first.parquet", columns="a:", warns='takes in "__index_level_0__"')
    run("first.parquet", columns="a:b", by="k", warns='takes in "k"')
    run(write(tmp_path / "in", {"id": [1, 2], "a": [3, 5]}), columns=":", warns='takes in "id"')
    run(columns=["id", "a"])
    run("first.parquet", columns=["a", "k", "b"], by="k")
    frame.insert(1, "new", 1.0)
    frame.to_parquet("second.parquet")
    run("*.parquet", columns="a:b", warns=r'second\.parquet has "new" within a range')
    run("*.parquet", columns=["a", "k", "b"])
    with pytest.raises(flsh.UsageError, match="never by number"):
        run("first.parquet", columns="2:")


def test_days_of_another_zone(run, tmp_path):
    def times(zone):
        return {"time": pa.array([0, 10**5], pa.timestamp("s", zone)), "v": [1.0, 2.0]}

    write(tmp_path / "in", times("Asia/Tokyo"))
    run(by="time:1d", value="v", warns="Asia/Tokyo.*midnight UTC")
    run(by="time:1h", value="v")
    for zone in (None, "UTC"):
        run(write(tmp_path / "in", times(zone)), by="time:1d", value="v")


def test_options_that_do_not_apply(run, tmp_path):
    write(tmp_path / "in", LISTS | {"t": [["a b c"], ["d"]]})
    run(value="v", role="query", warns="`role` is not used")
    run(value="v", role="query", metric="inner-product", max_norm=9)
    run(value="v", dim=8, warns="dim= has no effect")
    run(value="v", dim=8, width=1, warns="dim= has no effect")
    run(value="v", dim=8, metric="w2")
    run(value="v", metric="cosine", center="auto", warns="center= has no effect")
    run(value="t", shingle="words:1", warns="shingle words:1 is not used")


def test_a_recall_that_the_given_shape_misses(run, tmp_path):
    codes = run(write(tmp_path / "in", LISTS), value="v", width=1)
    with pytest.warns(flsh.ReadingWarning, match=r"recall=0\.95 is not used.*recall of 0\.1"):
        near_pairs(codes, "pairs", 1, key_size=2, tables=1, recall=0.95)
    near_pairs(codes, "pairs", 1, key_size=2, tables=1, recall=0.1)
    near_pairs(codes, "pairs", 1, key_size=2, tables=1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--by a --by k", "--by is given more than once, and only the last is used; join"),
        ("--seed 1 --seed 2", "--seed is given more than once"),
        ("--spec ''", "--spec is empty"),
        ("--by ''", "--by is empty"),
    ],
)
def test_flags_that_are_repeated_or_empty(tmp_path, capsys, flags, message):
    write(tmp_path / "in", LISTS | {"k": [1, 2]})
    assert main(shlex.split(f"hash in --value v --width 1 -o out {flags}")) == 0
    warning, _ = capsys.readouterr().err.splitlines()
    assert message in warning


def test_min_samples_counts_a_repeated_token_once(run, tmp_path):
    write(tmp_path / "in", {"v": [["a", "b", "a"], [], ["b", "c", "d"], ["d"] * 3]})
    folder = run(value="v", min_samples=3, warns="row=0: it has 2 of", category=flsh.MissingValuesWarning)
    assert list(codes_by_key(folder, "row")) == [2]


def test_the_edges_of_an_empty_bin_do_not_matter(run, tmp_path):
    bins = {"k": [1, 1, 1], "lo": [0, 1, 2], "hi": [1, 2, np.inf], "n": [0, 5, 0]}
    spec = flsh.Spec("w2", transform="log", width=0.1)
    folder = run(write(tmp_path / "in", bins), metric=spec, by="k", bin=["lo", "hi"], weight="n")
    np.testing.assert_array_equal(codes_of(folder), flsh.Hasher(spec).hash(flsh.Histograms([[5]], [1, 2])))


TOO_FINE = {"value": "v", "metric": "w2", "width": 0.1}


def test_a_workers_warning_comes_once_in_each_run(run, tmp_path):
    write(tmp_path / "in", {"v": [[1.7e9 * k, 1.8e9] for k in range(1, 5)]}, files=4)
    for threads in (1, 2, 2):
        run(**TOO_FINE, threads=threads, warns="center", category=flsh.RoundingWarning)


def test_a_clusters_warning_reaches_the_client(run, tmp_path):
    write(tmp_path / "in", {"v": [[1.7e9 * k, 1.8e9] for k in range(1, 5)]}, files=4)
    in_process = {"processes": False, "dashboard_address": None, "host": "127.0.0.1"}
    ports = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        LocalCluster(n_workers=1, **in_process, protocol="tcp", scheduler_kwargs=ports) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        codes = run(**TOO_FINE, scheduler=client, warns="center", category=flsh.RoundingWarning)
        with pytest.raises(flsh.ReadingWarning, match="threads is not used"):
            near_pairs(codes, "pairs", 0, scheduler=client, threads=2)


def test_a_number_that_is_a_name_and_another_position(run, tmp_path):
    write(tmp_path / "in", {"kind": ["a", "b"], "1": [1, 2], "2": [3, 5], "3": [4, 9]})
    doubted = run(by="kind", columns="2:", warns=r'column named "2".*"1", which is left out; write \[2\]')
    assert codes_by_key(doubted, "kind") == codes_by_key(run(by="kind", columns="[2]:"), "kind")
    run(by="kind", columns="1:3")


MARKS = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [1, 1, 0, 1]])
EDGES = {"lo": [[0, 1, 2, 4]] * 3, "hi": [[1, 2, 4, 8]] * 3}
BINS = {"bin": ["lo", "hi"], "weight": "v"}


@pytest.mark.parametrize(
    ("kind", "table", "options", "message", "ordinary"),
    [
        ("sets", MARKS, {"metric": "jaccard"}, 'kind="indicators"', [[0, 1], [0, 5, 9], [1]]),
        ("bits", list(MARKS.astype(np.uint8)), {"metric": "hamming"}, "booleans", list(MARKS == 1)),
        ("bits", [b"\1\0\0\1", b"\0\1\1\0"], {}, "booleans", [b"\1\0\7\1", b"\0\1\1\0"]),
        ("samples", MARKS / MARKS.sum(1, keepdims=True), {"metric": "w1"}, "add up to 1", [[1], [2]] * 20),
        ("vectors", [[1], [2]], {"metric": "cosine"}, "one coordinate", [[1, 2], [2, 1]]),
        ("histograms", MARKS.cumsum(1), BINS | {"value": None}, "cumulative", MARKS),
    ],
)
def test_lists_that_look_like_another_kind(run, tmp_path, kind, table, options, message, ordinary):
    def written(rows):
        return write(tmp_path / "in", {"v": list(rows)} | (EDGES if kind == "histograms" else {}))

    options = {"value": "v"} | options
    doubted = run(written(table), **options, warns=f'{message}.*kind="{kind}"')
    np.testing.assert_array_equal(codes_of(doubted), codes_of(run(**options, kind=kind)))
    run(written(ordinary), **options)


def test_cumulative_counts_in_a_long_table_are_warned_of_under_skip_bad_too(run, tmp_path):
    rows = {"k": [1, 2, 3] * 5, "lo": np.repeat([4, 3, 2, 1, 0], 3), "hi": np.repeat([np.inf, 4, 3, 2, 1], 3)}
    write(tmp_path / "in", rows | {"v": np.repeat([9, 9, 8, 7, 2], 3)}, files=2)
    with pytest.raises(flsh.DataError, match="edge is missing or infinite") as caught:
        run(by="k", **BINS, width=1)
    assert "skip" not in str(caught.value).rpartition("column")[2]
    with pytest.warns(flsh.MissingValuesWarning), pytest.warns(flsh.ReadingWarning, match="cumulative"):
        hash_dataset("in", "codes", by="k", **BINS, width=1, skip_bad=True)


def test_buckets_named_as_prometheus_names_them(run, tmp_path):
    write(tmp_path / "in", {"svc": [1] * 3, "lo": [0, 1, 2], "le": [1, 2, 4], "n": [2, 7, 9], "m": [2, 5, 2]})
    for bounds, kind in (({"value": "le"}, "samples"), ({"bin": ["lo", "le"]}, "histograms")):
        options = {"by": "svc", "width": 1} | bounds
        run(**options, weight="n", warns=f'cumulative.*kind="{kind}"')
        run(**options, weight="n", kind=kind)
        run(**options, weight="m")


def test_one_column_as_samples_or_as_points(run, tmp_path):
    write(tmp_path / "in", {"k": [0, 1, 1], "ms": [1.0, 2.0, 4.0], "image": list(MARKS)}, files=3)
    options = {"columns": "ms", "metric": "w1", "width": 1}
    run(write(tmp_path / "one", pq.read_table("in")), **options, warns="`by` and `value`")
    run("one", **options, kind="samples")
    run(by="k", value="ms", metric="w1")
    options = {"value": "image", "metric": "sliced-w2", "width": 1, "where": {"k": "1"}}
    run(**options, warns="points of one coordinate")
    run(**options, kind="points")


@pytest.mark.parametrize("options", [{"value": "v"}, {"value": "is"}, {"columns": "a:d"}])
def test_indicators_are_the_sets_of_their_ones(run, tmp_path, options):
    write(
        tmp_path / "in", dict(zip("abcd", MARKS.T, strict=True)) | {"v": list(MARKS), "is": list(MARKS > 0)}
    )
    folder = run(**options, kind="indicators")
    np.testing.assert_array_equal(codes_of(folder), flsh.Hasher("jaccard").hash([[0, 3], [1, 2], [0, 1, 3]]))
    near_pairs(folder, "pairs", 0.8, recall=0.999)
    assert pairs_of("pairs") == pytest.approx({(0, 2): 1 / 3, (1, 2): 3 / 4})


def test_texts_without_spaces(run, tmp_path):
    text = "今天早上我们沿着河边慢慢走到了山脚下的小村庄"
    write(tmp_path / "in", {"t": [text, text, text + "里", text + "外"]}, files=2)
    codes = run(text="t", warns="chars:N")
    assert near_pairs(codes, "words", 0.2).rows == 1
    assert near_pairs(run(text="t", shingle="chars:3"), "chars", 0.2).rows == 6
    run(write(tmp_path / "spaced", {"t": ["one two three four", "five six"]}), text="t")
