"""A rerun keeps what is finished and nothing else, and a folder has one owner."""

import os
import shutil
import threading

import numpy as np
import pyarrow.parquet as pq
import pytest
from parquet_support import by_host, codes_by_key, identities, latencies, list_table, long_table, write

import flsh
from flsh.parquet import describe, encoding, hash_dataset, workers

pytestmark = pytest.mark.filterwarnings("ignore:when it succeeds, this run removes")


@pytest.fixture
def run(tmp_path):
    def run(metric="w2", **options):
        options = {"by": "host", "value": "ms", "hashes": 8, "part_size": 4000} | options
        return hash_dataset(tmp_path / "in", tmp_path / "out", metric, **options)

    return run


def assert_codes(folder, samples):
    assert codes_by_key(folder, "host") == by_host(flsh.Hasher(describe(folder).spec).hash(samples))


@pytest.mark.parametrize("table", [list_table, long_table])
def test_a_run_that_stops_leaves_whole_parts_and_is_resumed(run, tmp_path, monkeypatch, table):
    samples = latencies(90)
    write(tmp_path / "in", table(samples), files=3)
    encode = encoding.Encoder.encode
    calls = []

    def fill_the_disk_in_the_second_part(*arguments):
        calls.append(arguments)
        yield from encode(*arguments)
        if len(calls) > 1:
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(encoding.Encoder, "encode", fill_the_disk_in_the_second_part)
        run(threads=1)
    before = identities(tmp_path / "out")
    assert list(before) == ["part-000000.parquet"] and not describe(tmp_path / "out").is_complete
    (tmp_path / "out" / ".flsh-left-by-a-killed-process").write_text("PAR1")

    assert run().reused_parts == 1
    assert before.items() < identities(tmp_path / "out").items()
    assert_codes(tmp_path / "out", samples)
    assert set(os.listdir(tmp_path / "out")) == {"_flsh.parquet", *identities(tmp_path / "out")}


@pytest.mark.parametrize(("table", "all_change"), [(list_table, False), (long_table, True)])
def test_a_change_that_keeps_size_time_and_statistics_is_seen(run, tmp_path, table, all_change):
    samples = latencies(90)
    plain = {"compression": "none", "use_dictionary": False}
    write(tmp_path / "in", table(samples), files=3, **plain)
    parts = run().parts
    write(tmp_path / "in", table(samples), files=3, **plain)
    assert run().reused_parts == parts

    file = tmp_path / "in" / "1.parquet"
    stored, status = file.read_bytes(), file.stat()
    item = next(item for item in samples if stored.count(item[0].tobytes()) == 1 and 15 < item[0] < 25)
    file.write_bytes(stored.replace(item[0].tobytes(), np.float64(item[0] + 15).tobytes()))
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    item[0] += 15
    assert run().reused_parts == (0 if all_change else parts - 1)
    assert_codes(tmp_path / "out", samples)


def test_files_may_come_and_go_under_the_first_fit(run, tmp_path):
    samples = latencies(60)
    write(tmp_path / "in", list_table(samples), files=2)
    first = run()
    larger = [1000 * item for item in latencies(200, seed=1)]
    pq.write_table(list_table(larger, first=60), tmp_path / "in" / "2.parquet")
    second = run()
    assert (second.spec, second.reused_parts) == (first.spec, 2)
    assert_codes(tmp_path / "out", samples + larger)
    (tmp_path / "in" / "2.parquet").unlink()
    assert run().reused_parts == 2
    assert_codes(tmp_path / "out", samples)


def test_row_numbers_follow_a_change_in_an_earlier_file(run, tmp_path):
    write(tmp_path / "in", list_table(latencies(20)), files=2)
    run(by=None)
    pq.write_table(list_table(latencies(3)), tmp_path / "in" / "0.parquet")
    run(by=None)
    assert pq.read_table(tmp_path / "out")["row"].to_pylist() == list(range(13))


def test_damaged_parts_and_those_of_other_settings_are_written_again(run, tmp_path):
    samples = latencies(90)
    write(tmp_path / "in", list_table(samples), files=3)
    run()
    os.truncate(tmp_path / "out" / "part-000001.parquet", 100)
    shutil.copy(tmp_path / "out" / "part-000000.parquet", tmp_path / "out" / "part-000002.parquet")
    assert run().reused_parts == 1
    assert_codes(tmp_path / "out", samples)
    assert run(keep_items=False).reused_parts == 0
    assert pq.read_table(tmp_path / "out").column_names == ["host", "codes"]


def test_input_that_changes_during_the_run_stops_it(run, tmp_path):
    write(tmp_path / "in", list_table(latencies(20)))

    def change(stage, share):
        if stage == "hashing":
            write(tmp_path / "in", list_table(latencies(21)))

    with pytest.raises(flsh.DataError, match=r"0\.parquet changed during the run"):
        run(progress=change)


@pytest.mark.parametrize("has_manifest", [True, False])
def test_another_specs_folder_is_refused_untouched(run, tmp_path, has_manifest):
    write(tmp_path / "in", list_table(latencies(20)))
    run()
    if not has_manifest:
        (tmp_path / "out" / "_flsh.parquet").unlink()
    before = {file: file.read_bytes() for file in (tmp_path / "out").iterdir()}
    for field, value in {"seed": 1, "hashes": None, "metric": "w1", "transform": "log"}.items():
        with pytest.raises(flsh.SpecMismatch, match=f"out was written under another spec.*{field}") as caught:
            run(**{field: value})
        assert caught.value.field == field
    with pytest.raises(flsh.SpecMismatch):
        run(width=123)
    with pytest.raises(flsh.UsageError, match="written with the columns"):
        run(by=None)
    assert {file: file.read_bytes() for file in (tmp_path / "out").iterdir()} == before


def test_an_interrupt_stops_the_tasks_that_are_running(run, tmp_path, monkeypatch):
    write(tmp_path / "in", list_table(latencies(100)), files=2)
    encode, second_has_begun = encoding.Encoder.encode, threading.Event()

    def interrupt_the_first_task(self, tables, tally, file):
        if file.path.endswith("0.parquet"):
            assert second_has_begun.wait(60)
            raise KeyboardInterrupt
        second_has_begun.set()
        assert workers._thread.abandoned.wait(60)
        return encode(self, tables, tally, file)

    monkeypatch.setattr(encoding.Encoder, "encode", interrupt_the_first_task)
    with pytest.raises(KeyboardInterrupt):
        run(threads=2, part_size=10**6)
    assert os.listdir(tmp_path / "out") == ["_flsh.parquet"]


def test_a_run_that_wrote_nothing_does_not_own_the_folder(run, tmp_path):
    write(tmp_path / "in", list_table([[0.0]]))
    with pytest.raises(flsh.DataError, match="log"):
        run(transform="log", width=1)
    assert run(width=1).rows == 1


def test_other_peoples_files_are_never_overwritten(run, tmp_path):
    write(tmp_path / "in", list_table(latencies(20)))
    theirs = write(tmp_path / "out", {"a": [1]}) / "0.parquet"
    with pytest.raises(flsh.UsageError, match=r"holds 0\.parquet, which flsh did not write"):
        run()
    theirs = theirs.rename(theirs.with_name("part-0.parquet"))
    with pytest.raises(flsh.DataError, match="not written by flsh"):
        run()
    assert os.listdir(tmp_path / "out") == [theirs.name]
