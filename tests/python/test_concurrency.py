"""The GIL, Ctrl-C, threads and forks."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import flsh

X = np.random.default_rng(4).normal(size=(20_000, 8))


def test_another_thread_runs_during_a_call_and_ctrl_c_ends_it():
    items = np.broadcast_to(X.ravel()[:4096], (2_000_000, 4096))
    out = np.full((len(items), 1), np.nan, np.float32)

    def interrupt_once_begun():
        while np.isnan(out[0, 0]):
            os.sched_yield()
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Thread(target=interrupt_once_begun, daemon=True).start()
        with pytest.raises(KeyboardInterrupt):
            flsh.Hasher("w2", dim=1, device="cpu").embed(items, out=out)
    finally:
        signal.signal(signal.SIGINT, before)
    assert np.isnan(out[-1, 0])


class Alarm(Exception):
    pass


@pytest.mark.parametrize("call", ["search", "pairs", "distance", "build"])
def test_signals_are_heeded_during_a_long_call(rng, call):
    x = rng.standard_normal((30_000, 256), np.float32)
    long = np.broadcast_to(x.ravel()[:500], (100_000, 500))
    index = flsh.Index.build(x, "l1", method="scan", device="cpu") if call in ("search", "pairs") else None
    calls = {
        "search": lambda: index.search(np.broadcast_to(x[0] + 1, (20_000, 256)), k=1),
        "pairs": lambda: index.pairs(150),
        "distance": lambda: flsh.distance("w2", long, long),
        "build": lambda: flsh.Index.build(x, "l1", device="cpu"),
    }
    places = Counter()

    def ring(_, frame):
        # Signals that wait for the end of a call come as one.
        places[frame.f_code, frame.f_lasti] += 1
        if max(places.values()) == 3:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise Alarm

    before = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.002, 0.002)
        with pytest.raises(Alarm):
            calls[call]()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def test_threads_share_a_hasher_and_an_index():
    hasher = flsh.Hasher("l2", width=1, hashes=32)
    index = flsh.Index.build(X[:1000], "l2", recall=1)
    expected = hasher.hash(X)

    def work(task):
        rows = slice(1000 + 50 * task, 1050 + 50 * task)
        ids = index.add(X[rows])
        assert_array_equal(hasher.hash(X), expected)
        assert_array_equal(index.search(X[rows], k=1)[1].ravel(), ids)
        index.remove(ids[:10])

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(work, range(32)))
    assert (len(index), index.next_id) == (1000 + 32 * 40, 1000 + 32 * 50)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_that_is_forked_during_work_can_work():
    hasher = flsh.Hasher("l2", width=1, hashes=32, device="cpu")
    index = flsh.Index.build(X[:1000], "l2", recall=1, device="cpu")
    expected = hasher.hash(X)
    is_done = threading.Event()

    def work():
        assert_array_equal(hasher.hash(X), expected)
        ids = index.add(X[2000:2100] + os.getpid())
        assert_array_equal(index.search(X[:500], k=1)[1].ravel(), range(500))
        index.remove(ids)

    def keep_busy():
        while not is_done.is_set():
            work()

    with ThreadPoolExecutor(1) as pool:
        busy = pool.submit(keep_busy)
        try:
            for _ in range(8):
                child = multiprocessing.get_context("fork").Process(target=work, daemon=True)
                child.start()
                child.join(120)
                assert child.exitcode == 0
        finally:
            is_done.set()
        busy.result()


def test_the_interpreter_may_end_while_a_daemon_thread_hashes():
    script = """if True:
        import threading, numpy as np, flsh
        hasher, x, begun = flsh.Hasher("w2", width=1), np.ones((2000, 64)), threading.Event()
        def work():
            while True:
                hasher.hash(x)
                begun.set()
        threading.Thread(target=work, daemon=True).start()
        begun.wait()
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, b"")
