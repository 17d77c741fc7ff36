"""The writers of one file take turns."""

import fcntl
import subprocess
import time

import pytest


@pytest.fixture
def start(flsh, tmp_path):
    """Starts the program with pipes, and ends it after the test."""
    running = []

    def run(*words):
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
        running.append(subprocess.Popen(flsh.command(*words), cwd=tmp_path, text=True, **pipes))
        return running[-1]

    (tmp_path / "new.csv").write_text("id,x\nnew,1\nnewer,2\n")
    flsh("index", "-", "--by", "id", "-o", "k.flsh", stdin="id,x\nold,1\n")
    yield run
    for process in running:
        with process:
            process.kill()


def wait_until_locked(path, process):
    while process.poll() is None:
        with path.open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return
        time.sleep(0.02)
    pytest.fail("the process ended before it held the lock")


def wait_until_waiting(process):
    assert any("waiting for another writer of k.flsh" in line for line in process.stderr)


def keys(flsh):
    return [row[0] for row in flsh("query", "k.flsh", "--all", "-k", 1).rows[1:]]


@pytest.mark.parametrize("ending", ["finishes", "is killed"])
def test_a_rebuild_waits_for_an_update(flsh, tmp_path, start, ending):
    update = start("index", "-", "--update", "k.flsh")
    wait_until_locked(tmp_path / "k.flsh", update)
    rebuild = start("index", "new.csv", "--by", "id", "-o", "k.flsh")
    wait_until_waiting(rebuild)
    if ending == "finishes":
        update.communicate("id,x\nadded,3\n")
        assert update.returncode == 0
    else:
        update.kill()
    assert rebuild.wait() == 0 and keys(flsh) == ["new", "newer"]


def test_an_update_into_another_file_locks_that_one(flsh, tmp_path, start):
    flsh("index", "-", "--by", "id", "-o", "other.flsh", stdin="id,x\nother,1\n")
    with (tmp_path / "k.flsh").open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        update = start("index", "new.csv", "--update", "other.flsh", "-o", "k.flsh")
        wait_until_waiting(update)
    assert update.wait() == 0 and keys(flsh) == ["other", "new", "newer"]


def test_a_run_that_is_handed_the_lock_does_not_wait(flsh, tmp_path, start):
    with (tmp_path / "k.flsh").open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        flsh("index", "new.csv", "--by", "id", "-o", "k.flsh", pass_fds=[held.fileno()])
    assert keys(flsh) == ["new", "newer"]


def test_the_files_of_a_result_are_renamed_in_one_turn(flsh, tmp_path, start):
    with (tmp_path / ".codes.spec.json.flsh-lock").open("w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        run = start("hash", "new.csv", "--by", "id", "--width", 1, "-o", "codes.npy")
        assert "read 2 items" in run.stderr.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            run.wait(0.3)
        assert not list(tmp_path.glob("codes*"))
    assert run.wait() == 0
    assert sorted(path.name for path in tmp_path.glob("*codes*")) == [
        "codes.ids.csv",
        "codes.npy",
        "codes.spec.json",
    ]
