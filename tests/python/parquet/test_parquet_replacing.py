"""A run says what it removes from its folder, and removes nothing unless it succeeds."""

import os
import shutil

import numpy as np
import pytest
from parquet_support import by_host, codes_by_key, latencies, list_table, long_table, pairs_of, write

import flsh
from flsh.parquet import describe, hash_dataset, main, near_pairs

pytestmark = pytest.mark.filterwarnings("error")

SPEC = flsh.Spec("w2", width=20, hashes=16)
DAY1, DAY2 = latencies(30, seed=1), latencies(20, seed=2)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(source, destination="codes", **options):
    return hash_dataset(source, destination, SPEC, by="host", value="ms", **options)


def assert_holds(samples):
    assert describe("codes").rows == len(samples)
    assert codes_by_key("codes", "host") == by_host(flsh.Hasher(SPEC).hash(samples))


@pytest.mark.parametrize("table", [list_table, long_table])
def test_a_run_warns_before_it_removes_anything(tmp_path, table):
    run(write(tmp_path / "day1", table(DAY1), files=3))
    day2 = write(tmp_path / "day2", table(DAY2))
    with pytest.raises(flsh.ReadingWarning, match=r"removes from .*codes 30 items in .*replace=True"):
        run(day2)
    assert_holds(DAY1)
    with pytest.warns(flsh.ReadingWarning) as caught:
        assert run(day2).removed_rows == 30
    assert [one.filename for one in caught] == [__file__]
    assert_holds(DAY2)
    assert run("day1", replace=True).removed_rows == 20
    assert_holds(DAY1)


def test_the_command_counts_what_it_removed(tmp_path, capsys):
    run(write(tmp_path / "day1", list_table(DAY1)))
    write(tmp_path / "day2", list_table(DAY2))
    options = ["--by", "host", "--value", "ms", "--spec", "codes", "-o", "codes"]
    assert main(["hash", "day2", *options]) == 0
    assert "removes from" in capsys.readouterr().err
    assert main(["hash", "day1", *options, "--replace"]) == 0
    assert capsys.readouterr().err == "flsh: wrote codes: 30 items in 1 part; removed an earlier run's 20\n"


def test_new_files_remove_nothing_even_if_they_sort_first(tmp_path):
    write(tmp_path / "b", list_table(DAY1), files=2)
    run("b")
    write(tmp_path / "a", list_table(DAY2, first=30))
    assert run(["b", "a"]).removed_rows == run(["a", "b"]).removed_rows == 0
    assert_holds(DAY1 + DAY2)


@pytest.mark.parametrize("table", [list_table, long_table])
def test_a_run_that_fails_leaves_the_folder_as_it_was(tmp_path, table):
    run(write(tmp_path / "day1", table(DAY1), files=3))
    write(tmp_path / "day2", table([*DAY2, [np.inf]]), files=2)
    with pytest.raises(flsh.DataError, match="infinite"):
        run("day2", replace=True, threads=1)
    assert_holds(DAY1)
    with pytest.raises(flsh.DataError, match="no item is left"):
        run("day2", replace=True, where={"host": "absent"})
    assert_holds(DAY1)


@pytest.mark.parametrize("stage", ["hashing", "placing parts"])
def test_an_interrupted_replacement_is_resumed(tmp_path, stage):
    def interrupt(*now):
        if now == (stage, 0.5):
            raise KeyboardInterrupt

    run(write(tmp_path / "day1", list_table(DAY1), files=3))
    write(tmp_path / "day2", list_table(DAY2), files=2)
    with pytest.raises(KeyboardInterrupt):
        run("day2", replace=True, threads=1, progress=interrupt)
    if stage == "hashing":
        assert_holds(DAY1)
    else:
        assert not describe("codes").is_complete
    assert run("day2", replace=True).reused_parts == (1 if stage == "hashing" else 2)
    assert_holds(DAY2)
    assert len(os.listdir("codes")) == 3


def test_a_file_that_is_no_part_is_named_before_it_goes(tmp_path):
    run(write(tmp_path / "day1", list_table(DAY1)))
    shutil.copy("day1/0.parquet", "codes/part-7.parquet")
    with pytest.warns(flsh.ReadingWarning, match=r"1 damaged or unknown part, such as part-7\.parquet"):
        run("day1")


def test_pairs_are_replaced_in_the_same_way(tmp_path):
    def interrupt(*now):
        if now == ("joining", 1):
            raise KeyboardInterrupt

    run(write(tmp_path / "day1", list_table(DAY1)), "first")
    run(write(tmp_path / "day2", list_table(DAY2)), "second")
    count = near_pairs("first", "pairs", 5).rows
    before = pairs_of("pairs")
    with pytest.warns(flsh.ReadingWarning, match=f" {count} pairs in"), pytest.raises(KeyboardInterrupt):
        near_pairs("second", "pairs", 5, progress=interrupt)
    assert pairs_of("pairs") == before and describe("pairs").is_complete
    summary = near_pairs("second", "pairs", 5, replace=True)
    assert (summary.removed_rows, summary.reused_parts) == (count, summary.parts)
    near_pairs("second", "anew", 5)
    assert pairs_of("pairs") == pairs_of("anew") != before
