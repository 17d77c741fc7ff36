"""A full disk, a kill and a closed pipe leave old files whole, whichever command is writing."""

import resource
import signal
import subprocess

import numpy as np
import pytest

# Each writes megabytes, over a file that is there.
COMMANDS = [
    "hash x.npy --hashes 65536 --width 1 -o codes.npy",
    "hash x.npy --hashes 16384 --width 1 -o old.csv",
    "query x.flsh --all -k 3000 -o old.csv",
    "pairs x.flsh --within 1e9 -o old.csv",
]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def old_files(flsh, tmp_path):
    np.save(tmp_path / "x.npy", np.arange(6000.0).reshape(-1, 2))
    flsh("hash", "x.npy", "--hashes", 1, "-o", "codes.npy")
    flsh("index", "x.npy", "--method", "scan", "-o", "x.flsh")
    (tmp_path / "old.csv").write_text("old")
    return contents(tmp_path)


@pytest.mark.parametrize("command", [*COMMANDS, "index x.npy -o x.flsh", "index x.npy --update x.flsh"])
def test_a_full_disk(flsh, tmp_path, old_files, command):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    said = flsh(*command.split(), status=1, preexec_fn=limit_files).stderr
    assert f"cannot write {command.split()[-1]}" in said
    assert contents(tmp_path) == old_files


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_kill_in_mid_write(flsh, tmp_path, old_files, command, how):
    with subprocess.Popen(flsh.command(*command.split()), stderr=subprocess.PIPE, cwd=tmp_path) as process:
        written = 0
        while written < 100_000 and process.poll() is None:
            with open(f"/proc/{process.pid}/io") as counters:
                written = int(dict(line.split(": ") for line in counters)["wchar"])
        process.send_signal(how)
    assert process.returncode == -how
    assert {name: data for name, data in contents(tmp_path).items() if name in old_files} == old_files


@pytest.mark.parametrize("command", COMMANDS[1:])
def test_a_closed_pipe_ends_quietly(flsh, tmp_path, old_files, command):
    printed = flsh.shell(f"flsh {command.removesuffix(' -o old.csv')} | head -c 4")
    assert printed.endswith("row,") and "error" not in printed
    assert contents(tmp_path) == old_files
