"""--measure-recall, and an index that is cut short while it is in use."""

import os
import subprocess

import numpy as np
from scipy.spatial.distance import cdist


def test_the_measured_recall_is_that_of_the_rows_written(flsh, tmp_path):
    items, queries = np.split(np.random.default_rng(1).normal(size=(1_040, 12)), [1_000])
    np.save(tmp_path / "items.npy", items)
    np.save(tmp_path / "queries.npy", queries)
    flsh("index", "items.npy", "--metric", "l2", "--method", "forest", "--candidates", 30, "-o", "i.flsh")
    plain = flsh("query", "i.flsh", "queries.npy", "-k", 5)
    measured = flsh("query", "i.flsh", "queries.npy", "-k", 5, "--measure-recall")
    nearest = cdist(queries, items).argsort(axis=1)[:, :5]
    found = sum(int(neighbor) in nearest[int(query)] for query, _, neighbor, _ in plain.rows[1:])
    assert 0 < found < 200
    assert measured.stdout == plain.stdout
    assert f"recall {found / 200:.3f} on 40 queries: found {found} of 200 true neighbours" in measured.stderr
    assert (
        "recall 1.000 on 1 query" in flsh("query", "i.flsh", "--id", 3, "--exact", "--measure-recall").stderr
    )
    assert "not measured" in flsh("query", "i.flsh", "--all", "--within", 0, "--measure-recall").stderr


def test_an_index_that_is_cut_short_gives_an_error(flsh, tmp_path):
    flsh("index", "-", "--by", "item", "-o", "i.flsh", stdin="item,a\nb,1\nc,2\n")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(flsh.command("query", "i.flsh", "-"), cwd=tmp_path, **pipes) as query:
        # This is more than a pipe holds, so the program has the index open by the time that it is written.
        query.stdin.write(("item,a\n" + "".join(f"q{row},{row}\n" for row in range(100_000))).encode())
        os.truncate(tmp_path / "i.flsh", 0)
        _, said = query.communicate()
    assert query.returncode == 1
    assert "cut short or written over" in said.decode()
