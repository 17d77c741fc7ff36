"""One run at a time writes a folder, and a mix of two runs is never marked complete."""

import errno
import os
import shutil
import signal
import subprocess
import sys

import fsspec
import pytest
from parquet_support import by_host, codes_by_key, latencies, list_table, write
from pyarrow import fs

import flsh
from flsh.parquet import describe, hash_dataset, lock, main, near_pairs

SPEC = flsh.Spec("w2", width=20, hashes=16)
OPTIONS = {"by": "host", "value": "ms"}


@pytest.fixture(autouse=True)
def two_days(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lock, "RENEWAL_SECONDS", 0.02)
    for day in (1, 2):
        write(tmp_path / f"day{day}", list_table(latencies(20, seed=day)), files=2)


@pytest.fixture(params=["local", "subtree", "fsspec", "no flock"])
def filesystem(request, tmp_path, monkeypatch):
    """Each shows the test's own folder."""

    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    if request.param == "no flock":
        monkeypatch.setattr(lock.fcntl, "flock", unsupported)
    return {
        "subtree": fs.SubTreeFileSystem(str(tmp_path), fs.LocalFileSystem()),
        "fsspec": fsspec.filesystem("dir", path=str(tmp_path), fs=fsspec.filesystem("file")),
    }.get(request.param)


def once_at(moment, act):
    """A `progress` that acts at one stage and share."""
    acts = [act]
    return lambda *now: acts.pop()() if acts and now == moment else None


def assert_holds_day(folder, day):
    assert describe(folder).is_complete
    assert codes_by_key(folder, "host") == by_host(flsh.Hasher(SPEC).hash(latencies(20, seed=day)))
    assert sorted(os.listdir(folder)) == ["_flsh.parquet", "part-000000.parquet", "part-000001.parquet"]


def test_a_second_run_is_refused(filesystem):
    refusals = []

    def second_run():
        with pytest.raises(flsh.Error, match=r"another run is writing .*out; wait") as caught:
            hash_dataset("day2", "out", SPEC, **OPTIONS, filesystem=filesystem)
        refusals.append(caught)

    progress = once_at(("hashing", 0.5), second_run)
    hash_dataset("day1", "out", SPEC, **OPTIONS, filesystem=filesystem, progress=progress)
    assert refusals
    assert_holds_day("out", 1)


def test_the_join_takes_the_lock_too(capsys):
    hash_dataset("day1", "codes", SPEC, **OPTIONS)
    statuses = []
    second_run = ["pairs", "codes", "--within", "1", "-o", "pairs"]
    near_pairs(
        "codes", "pairs", 1, progress=once_at(("joining", 0), lambda: statuses.append(main(second_run)))
    )
    assert statuses == [1] and capsys.readouterr().err.startswith("flsh: error: another run is writing")


HOLDER = """
import time
from flsh.parquet import hash_dataset

def stall(stage, share):
    if (stage, share) == ("hashing", 0.5):
        print(flush=True)
        time.sleep(300)

hash_dataset("day1", "out", "w2", width=20, hashes=16, by="host", value="ms", threads=1, progress=stall)
"""


def test_a_killed_runs_lock_does_not_block_the_rerun():
    with subprocess.Popen([sys.executable, "-c", HOLDER], stdout=subprocess.PIPE) as holder:
        try:
            assert holder.stdout.readline()
            with pytest.raises(flsh.Error, match="another run"):
                hash_dataset("day2", "out", SPEC, **OPTIONS)
        finally:
            holder.send_signal(signal.SIGKILL)
    assert lock.LOCK in os.listdir("out")
    assert hash_dataset("day1", "out", SPEC, **OPTIONS).reused_parts == 1
    assert_holds_day("out", 1)


@pytest.mark.parametrize("filesystem", ["fsspec", "no flock"], indirect=True)
def test_a_dead_runs_lease_is_waited_out(filesystem, tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "LEASE_SECONDS", 0.1)
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / f"{lock.LEASE_PREFIX}dead").write_text("7")
    hash_dataset("day1", "out", SPEC, **OPTIONS, filesystem=filesystem)
    assert_holds_day("out", 1)


@pytest.mark.parametrize("filesystem", ["fsspec"], indirect=True)
def test_a_paused_run_that_lost_its_lease_harms_nothing(filesystem, monkeypatch):
    monkeypatch.setattr(lock, "_renew", lambda *_: None)
    monkeypatch.setattr(lock, "LEASE_SECONDS", 0.05)

    def run(day, **options):
        hash_dataset(day, "out", SPEC, **OPTIONS, filesystem=filesystem, threads=1, **options)

    for share in (0.5, 1):
        with pytest.raises(flsh.Error, match="another run took over"):
            run("day1", progress=once_at(("hashing", share), lambda: run("day2")))
        assert_holds_day("out", 2)
        shutil.rmtree("out")


def test_a_part_from_a_run_that_took_no_lock_is_noticed():
    hash_dataset("day2", "other", SPEC, **OPTIONS)
    intrude = once_at(("hashing", 1), lambda: shutil.copy("other/part-000001.parquet", "out"))
    with pytest.raises(flsh.DataError, match=r"part-000001\.parquet was changed by something else"):
        hash_dataset("day1", "out", SPEC, **OPTIONS, progress=intrude)
    assert not describe("out").is_complete


def test_a_refused_run_leaves_no_folder():
    with pytest.raises(flsh.UsageError, match="no column"):
        hash_dataset("day1", "new/out", SPEC, value="absent")
    assert sorted(os.listdir()) == ["day1", "day2"]
