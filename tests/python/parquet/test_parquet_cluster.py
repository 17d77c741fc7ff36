"""Two worker processes on loopback give exactly what one process does, even if one is killed."""

import logging
import os
import signal
import subprocess
import sys

import numpy as np
import pyarrow.parquet as pq
import pytest
from distributed import Client, LocalCluster, SchedulerPlugin
from parquet_support import latencies, list_table, long_table, write

import flsh
from flsh.parquet import hash_dataset, main, near_pairs, workers

HASHING = {"by": "host", "value": "ms", "metric": "w2", "hashes": 32, "part_size": 12_000}
ON_LOOPBACK = {
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": None,
    # Its HTTP routes would otherwise take a fixed port.
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    "silence_logs": logging.CRITICAL,
}


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, **ON_LOOPBACK) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        yield client


class Killer(SchedulerPlugin):
    """Kills the worker of this cluster that is first to finish a task of some name."""

    def __init__(self, cluster, client, task):
        self.processes = client.run(os.getpid)
        self.task = task
        self.killed = None
        cluster.scheduler.add_plugin(self, name=f"killer of {task}")

    def transition(self, key, start, finish, *_, worker=None, **__):
        if finish == "memory" and self.task in str(key) and not self.killed and worker in self.processes:
            self.killed = self.processes[worker]
            os.kill(self.killed, signal.SIGKILL)


def assert_same(first, second):
    assert sorted(os.listdir(first)) == sorted(os.listdir(second))
    for name in os.listdir(first):
        assert pq.read_table(first / name).equals(pq.read_table(second / name), check_metadata=True), name


@pytest.mark.parametrize(("table", "task"), [(list_table, "flsh-hashing"), (long_table, "flsh-grouping")])
def test_codes_survive_a_killed_worker(cluster, client, tmp_path, table, task):
    write(tmp_path / "in", table(latencies(600)), files=4, row_group_size=100)
    alone = hash_dataset(tmp_path / "in", tmp_path / "alone", **HASHING)
    killer = Killer(cluster, client, task)
    assert hash_dataset(tmp_path / "in", tmp_path / "shared", **HASHING, scheduler=client) == alone
    assert killer.killed and alone.parts >= 8
    assert_same(tmp_path / "alone", tmp_path / "shared")


def test_pairs_survive_a_worker_killed_in_the_shuffle(cluster, client, tmp_path):
    samples = latencies(500)
    write(tmp_path / "in", list_table(samples + samples[:50]), files=6)
    hash_dataset(tmp_path / "in", tmp_path / "codes", **HASHING, width=20)
    options = {"within": 2, "recall": 0.9, "part_size": 30_000}
    alone = near_pairs(tmp_path / "codes", tmp_path / "alone", **options)
    killer = Killer(cluster, client, "shuffle-transfer")
    assert near_pairs(tmp_path / "codes", tmp_path / "shared", **options, scheduler=client) == alone
    assert killer.killed and alone.rows > 500
    assert_same(tmp_path / "alone", tmp_path / "shared")


def test_the_command_joins_by_address_and_each_worker_makes_one_hasher(
    cluster, client, tmp_path, monkeypatch
):
    def hashers_made():
        return workers._hasher.cache_info().misses

    write(tmp_path / "in", list_table(latencies(120)), files=12)
    monkeypatch.chdir(tmp_path)
    before, here = client.run(hashers_made), hashers_made()
    arguments = ["hash", "in", "-o", "out", "--value", "ms", "--metric", "w2", "--seed", "77", "--scheduler"]
    assert main([*arguments, cluster.scheduler_address]) == 0
    made = [count - before[worker] for worker, count in client.run(hashers_made).items()]
    assert max(made) == 1 and hashers_made() == here
    assert pq.read_table(tmp_path / "out").num_rows == 120


def test_a_workers_error_keeps_its_type_and_place(client, tmp_path):
    write(tmp_path / "in", list_table([[1.0], [2.0], [3.0], [np.inf]]), files=2)
    with pytest.raises(flsh.DataError, match=r"1\.parquet, row 1.*infinite"):
        hash_dataset(tmp_path / "in", tmp_path / "out", **HASHING, width=1, scheduler=client)


ON_GPUS = """
from distributed import Client, LocalCluster
from flsh.parquet import hash_dataset, workers

with LocalCluster(**{options!r}) as cluster, Client(cluster) as client:
    spec = hash_dataset("in", "shared", **{hashing!r}, scheduler=client).spec
    made = client.run(lambda: workers._hasher.cache_info().currsize)
    devices = client.run(lambda: workers.shared_hasher(spec, "auto", 1).device)
    print(*made.values(), *devices.values())
"""


def test_a_worker_takes_its_gpu(on_gpu, tmp_path):
    write(tmp_path / "in", list_table(latencies(12)), files=2)
    script = ON_GPUS.format(options=ON_LOOPBACK | {"n_workers": 1}, hashing=HASHING)
    done = subprocess.run(
        [*on_gpu, sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert (done.returncode, done.stdout) == (0, "1 cuda:0\n"), done.stderr
    hash_dataset(tmp_path / "in", tmp_path / "alone", **HASHING, device="cpu")
    assert_same(tmp_path / "alone", tmp_path / "shared")
