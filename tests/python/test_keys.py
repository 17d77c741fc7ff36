"""An index keeps the keys of its items, in Python as in the program."""

import copy
import datetime
import fcntl
import io
import pickle
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import wasserstein_distance

import flsh

pytestmark = pytest.mark.filterwarnings("error")

TIMES = pd.DataFrame({"host": list("aaabbbcc"), "ms": [12, 15, 19, 11, 16, 19, 70, 95]})
NEW = pd.DataFrame({"ms": [12, 18], "host": ["d", "d"]})
WIDE = pd.DataFrame({"from": list("AAB"), "to": [1, 2, 1], "x": [0.0, 3, 9], "y": [0.0, 4, 12]})


def csv(frame):
    return frame.to_csv(index=False)


def assert_same_table(table, result):
    pd.testing.assert_frame_equal(
        pd.DataFrame(table), pd.read_csv(io.StringIO(result.stdout)), check_dtype=False
    )


@pytest.fixture
def hosts():
    return flsh.Index.build(TIMES, "w1", by="host", value="ms")


def test_results_come_with_keys(hosts):
    assert hosts.keys.tolist() == ["a", "b", "c"] and hosts.key_columns == ("host",)
    table = hosts.search_table(NEW, k=2)
    assert list(table) == ["host", "rank", "neighbor_host", "distance"]
    true = sorted((wasserstein_distance(NEW.ms, ms), host) for host, ms in TIMES.groupby("host").ms)
    assert table["neighbor_host"].tolist() == [host for _, host in true[:2]]
    assert_allclose(table["distance"], [distance for distance, _ in true[:2]])
    assert pl.DataFrame(table)["rank"].to_list() == pa.table(table)["rank"].to_pylist() == [1, 2]
    assert hosts.search_table([[70, 95]], radius=1)["row"].tolist() == [0]
    assert hosts.search_table_by_key("c", radius=1)["host"].tolist() == []


@pytest.mark.parametrize("builder", ["python", "program"])
@pytest.mark.parametrize(
    ("items", "new", "by", "value", "metric", "key"),
    [
        (TIMES, NEW, ["host"], ["ms"], "w1", "b"),
        (
            WIDE,
            pd.DataFrame({"y": [1.0], "to": [7], "x": [2.0], "from": ["C"]}),
            ["from", "to"],
            None,
            "l2",
            ("A", 2),
        ),
    ],
)
def test_an_index_of_either_works_in_the_other(program, builder, items, new, by, value, metric, key):
    path = program.folder / "i.flsh"
    if builder == "python":
        flsh.Index.build(items, metric, by=by, value=value).save(path)
    else:
        words = ["--by", ",".join(by), *(["--value", *value] if value else [])]
        program("index", "-", *words, "--metric", metric, "-o", path, stdin=csv(items))
    index, typed = flsh.Index.load(path), key if isinstance(key, str) else ",".join(map(str, key))

    def check(table, *words, stdin=""):
        result = program(*words, stdin=stdin)
        assert "warning" not in result.stderr and len(result.rows) > 1
        assert_same_table(pd.read_csv(io.StringIO(csv(pd.DataFrame(table)))), result)

    check(index.search_table(new), "query", path, "-", stdin=csv(new))
    check(index.search_table_by_key(key, k=1), "query", path, "--id", typed, "-k", 1)
    check(index.search_table_by_key(k=1, radius=6), "query", path, "--all", "-k", 1, "--within", 6)
    check(index.pairs_table(20), "pairs", path, "--within", 20)

    index.remove_keys(key)
    index.add(new)
    index.save(program.folder / "ours.flsh")
    program("index", "-", "--update", path, "--remove", typed, stdin=csv(new))
    assert (program.folder / "ours.flsh").read_bytes() == path.read_bytes()
    assert index.keys[1] is None and len(index.keys) == 4


@pytest.mark.parametrize(
    "keys",
    [
        ["01", "1", "NA"],
        [" padded", "=1+1", "e\u0301,\n"],
        [3, -1, 2**70],
        [0.5, 2.0, None],
        [True, False, None],
        [datetime.date(2024, 1, day) for day in (1, 2, 3)],
        list(pd.date_range("2024", periods=3, tz="UTC")),
        [("a", 1), ("a", 2), ("b", 1)],
    ],
    ids=repr,
)
def test_keys_come_back_as_they_went_in(keys):
    index = pickle.loads(pickle.dumps(flsh.Index.build(np.eye(3), "l2", keys=keys)))
    assert index.keys.tolist() == keys
    assert index.ids_of(keys[::-1]).tolist() == [2, 1, 0] and index.ids_of(keys[1]).tolist() == [1]
    assert len(pd.DataFrame(index.pairs_table(2))) == 3


def test_where_keys_come_from():
    def keys(*arguments, **options):
        index = flsh.Index.build(*arguments, **options)
        return index.key_columns, None if index.keys is None else index.keys.tolist()

    routes = ("from", "to"), [("A", 1), ("A", 2), ("B", 1)]
    assert keys(WIDE.set_index(["from", "to"]), "l2") == routes
    assert keys(WIDE[["x", "y"]], "l2", keys=WIDE[["from", "to"]]) == routes
    for table in (pl.DataFrame(WIDE.to_dict("list")), pa.table(WIDE.to_dict("list"))):
        assert keys(table, "l2", by=["from", "to"]) == routes
    assert keys(flsh.group(TIMES, "host", "ms")[1:], "w2") == (("host",), ["b", "c"])
    assert keys(TIMES.groupby("host").ms.apply(list), "w2") == (("host",), ["a", "b", "c"])
    texts = pd.DataFrame({"id": [7, 8], "body": ["one two", "two three"]})
    assert keys(texts, "jaccard", by="id", value="body", shingle="words:1") == (("id",), [7, 8])
    assert keys(WIDE[["x", "y"]], "l2") == (("row",), None)
    with pytest.raises(flsh.UsageError, match="one key for each"):
        keys(np.eye(3), "l2", keys=[1, 2])
    with pytest.raises(flsh.UsageError, match="'a' is on several rows"):
        keys(TIMES, "w2", by="host")


def test_many_small_changes(rng, tmp_path):
    index = flsh.Index.build([[0.0]], "l2", keys=["k0"])
    expected = ["k0"]
    for step in range(150):
        added = [f"k{len(expected) + i}" for i in range(rng.integers(1, 4))]
        index.add(rng.random((len(added), 1)), keys=added)
        expected += added
        if step % 7 == 0:
            index.remove_keys(expected[step])
            expected[step] = None
        if step == 80:
            early = copy.copy(index)
    index.save(tmp_path / "i.flsh")
    assert b"cli/keys/" not in (tmp_path / "i.flsh").read_bytes()
    for each in (index, flsh.Index.load(tmp_path / "i.flsh")):
        assert each.keys.tolist() == expected
        assert each.ids_of(filter(None, expected)).tolist() == [i for i, key in enumerate(expected) if key]
    with pytest.raises(flsh.UsageError, match=f"no item '{expected[-1]}' .* most like it are 'k"):
        early.ids_of(expected[-1])


def test_what_worked_without_keys_still_works(hosts, program):
    with pytest.warns(flsh.ReadingWarning, match="already has an item 'c', and keeps both"):
        hosts.add(TIMES[6:], by="host", value="ms")
    with pytest.warns(flsh.ReadingWarning, match="ids as keys.*keys="):
        hosts.add(np.ones((1, 5)))
    hosts.add(np.zeros((1, 5)), keys=[" e"])
    assert hosts.keys.tolist() == ["a", "b", "c", "c", "4", " e"] and hosts.ids_of("c").tolist() == [2, 3]
    hosts.remove([4])
    hosts.save(program.folder / "i.flsh")
    assert program("query", "i.flsh", "--id", " e").rows[1][0] == " e"
    by_id = program("query", "i.flsh", "--id", 0, "-k", 1)
    assert by_id.rows[1][:3] == ["a", "1", "b"] and "taken as the id" in by_id.stderr
    unnamed = program("query", "i.flsh", "-", "-k", 1, stdin="70,95\n")
    assert unnamed.rows[1] == ["0", "1", "c", "0"] and "--no-defaults" in unnamed.stderr
    assert "ids as keys" in program("index", "-", "--update", "i.flsh", "--no-defaults", stdin="1,2\n").stderr

    plain = flsh.Index.build(np.arange(9.0).reshape(3, 3), "w1")
    assert plain.add(NEW, by="host", value="ms") == range(3, 4) and plain.keys is None
    with pytest.raises(flsh.UsageError, match="built without keys"):
        plain.add(np.ones((3, 2)), keys=list("abc"))


def test_rows_count_on_as_in_the_program(program):
    np.save(program.folder / "x.npy", [[0], [np.nan], [2]])
    program("index", "x.npy", "--skip-bad", "-o", "i.flsh")
    index = flsh.Index.load(program.folder / "i.flsh")
    index.add([[5.0]])
    assert index.keys.tolist() == [0, 2, 3]


def test_an_option_that_only_the_program_applies_is_warned_of(program):
    program(
        "index", "-", "--by", "host", "--value", "ms", "--where", "host=a", "-o", "i.flsh", stdin=csv(TIMES)
    )
    index = flsh.Index.load(program.folder / "i.flsh")
    with pytest.warns(flsh.ReadingWarning, match="--where host=a"):
        index.search(TIMES)
    index.search(flsh.group(TIMES, "host", "ms"))


def test_remembered_columns_serve_later_tables(program):
    weighted = pd.DataFrame({"Host": list("aab"), "ms": [1, 9, 5], "n": [9, 1, 1]})
    program("index", "-", "--by", "host", "--value", 2, "--weight", "n", "-o", "i.flsh", stdin=csv(weighted))
    built = flsh.Index.build(flsh.group(weighted, "Host", "ms", weight="n"), "w2")
    for index in (flsh.Index.load(program.folder / "i.flsh"), built):
        assert not index.search(weighted[["n", "ms", "Host"]], k=1)[0].any()
        with pytest.warns(flsh.ReadingWarning, match="weight='n'"):
            assert index.search(weighted, k=1, by="Host", value="ms")[0][0, 0] > 1


def test_distances_are_paired_by_key():
    first, later = (
        flsh.group(TIMES, "host", "ms"),
        flsh.group(TIMES[::-1].assign(ms=TIMES.ms + 2), "host", "ms"),
    )
    assert_allclose(flsh.distance("w1", first, later), 2)
    with pytest.warns(flsh.ReadingWarning, match="such as 'a' with 'c'.*i= and j="):
        by_position = flsh.distance("w1", first[:2], later[:2])
    assert_array_equal(by_position, flsh.distance("w1", first, later, [0, 1], [0, 1]))
    assert len(flsh.distance("w1", first[:1], later)) == 3
    wide = WIDE.set_index(["from", "to"])
    assert not flsh.distance("l2", wide, wide[::-1].swaplevel()).any()


def test_saving_waits_for_another_writer_but_not_for_its_own_lock(hosts, tmp_path):
    path = tmp_path / "i.flsh"
    hosts.save(path)
    with path.open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        hosts.save(path)
    hosts.add(NEW)
    hold = (
        "import fcntl, sys; f = open(sys.argv[1]); fcntl.flock(f, fcntl.LOCK_EX); print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", hold, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        other.stdout.readline()
        saver = threading.Thread(target=hosts.save, args=[path])
        saver.start()
        saver.join(0.3)
        is_waiting = saver.is_alive() and len(flsh.Index.load(path)) == 3
        other.kill()
    saver.join()
    assert is_waiting and len(flsh.Index.load(path)) == 4


def test_the_manual_page_works(run_page):
    run_page("docs/names-and-keys.md")
