"""index, query, pairs and info on an index, against NumPy and SciPy."""

import os
import pty
import subprocess

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import wasserstein_distance

HOSTS = ["--by", "host", "--value", "ms"]
METHODS = ["forest", "tables", "hamming", "scan"]


def long_table(items, header="host,ms"):
    return "".join(
        [header + "\n", *(f"{key},{value}\n" for key, values in items.items() for value in values)]
    )


@pytest.fixture
def hosts(flsh, tmp_path):
    """Indexed under W1 as hosts.flsh."""
    random = np.random.default_rng(1)
    items = {
        f"web-{i}": random.lognormal(random.uniform(2, 4), 0.3, random.integers(3, 30)) for i in range(40)
    }
    (tmp_path / "hosts.csv").write_text(long_table(items))
    flsh("index", "hosts.csv", *HOSTS, "--metric", "w1", "-o", "hosts.flsh")
    return items


def ranked(samples, items):
    return sorted((wasserstein_distance(samples, other), key) for key, other in items.items())


def assert_rows(rows, expected):
    assert [row[:-1] for row in rows] == [[str(cell) for cell in row[:-1]] for row in expected]
    assert [float(row[-1]) for row in rows] == pytest.approx([row[-1] for row in expected], rel=1e-12)


def test_all_gives_each_items_true_neighbours(flsh, hosts):
    header, *rows = flsh("query", "hosts.flsh", "--all", "-k", 3).rows
    assert header == ["host", "rank", "neighbor_host", "distance"]
    expected = [
        [key, rank, other, distance]
        for key, samples in hosts.items()
        for rank, (distance, other) in enumerate(ranked(samples, hosts)[1:4], 1)
    ]
    assert_rows(rows, expected)
    by_id = flsh("query", "hosts.flsh", "--id", "web-2", "--id", " web-0", "-k", 3)
    assert_rows(by_id.rows[1:], expected[6:9] + expected[:3])


def test_queries_are_read_as_the_items_were(flsh, tmp_path, hosts):
    samples = [20, 22, 31]
    near = [
        [rank, key, distance]
        for rank, (distance, key) in enumerate(ranked(samples, hosts), 1)
        if distance <= 9
    ]
    assert len(near) > 2
    query = long_table({"new": samples})
    assert_rows(
        flsh("query", "hosts.flsh", "-", "--within", 9, stdin=query).rows[1:], [["new", *row] for row in near]
    )
    assert len(flsh("query", "hosts.flsh", "-", "--within", 9, "-k", 2, stdin=query).rows) == 3
    renamed = long_table({"new": samples}, "host,time")
    assert_rows(
        flsh("query", "hosts.flsh", "-", "--value", "time", "-k", 1, stdin=renamed).rows[1:],
        [["new", *near[0]]],
    )
    wide = flsh("query", "hosts.flsh", "-", "--columns", "a:c", "-k", 1, stdin="host,a,b,c\nnew,20,22,31\n")
    assert_rows(wide.rows[1:], [["new", *near[0]]])
    assert_rows(
        flsh("query", "hosts.flsh", "-", "--no-defaults", "-k", 1, stdin="20,22,31\n").rows[1:],
        [[0, *near[0]]],
    )
    np.save(tmp_path / "q.npy", [samples])
    assert_rows(flsh("query", "hosts.flsh", "q.npy", "-k", 1).rows[1:], [[0, *near[0]]])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("metric", "scipy_metric"), [("l2", "euclidean"), ("l1", "cityblock"), ("cosine", "cosine")]
)
def test_vectors_in_several_arrays(flsh, tmp_path, method, metric, scipy_metric):
    x = np.random.default_rng(2).normal(size=(700, 6))
    for name, rows in {"a": x[:200], "b": x[200:500], "q": x[500:]}.items():
        np.save(tmp_path / f"{name}.npy", rows)
    flsh("index", "a.npy", "b.npy", "--metric", metric, "--method", method, "-o", "x.flsh")
    assert f"method       {method}" in flsh("info", "x.flsh").stdout
    distances = cdist(x[500:], x[:500], scipy_metric)
    truth = np.argsort(distances)[:, :10]
    exact, tuned = (
        np.array(flsh("query", "x.flsh", "q.npy", *more).rows[1:], float) for more in (["--exact"], [])
    )
    np.testing.assert_array_equal(exact[:, 2], truth.ravel())
    np.testing.assert_allclose(
        tuned[:, 3], distances[tuned[:, 0].astype(int), tuned[:, 2].astype(int)], rtol=1e-9
    )
    assert (tuned[:, 2].reshape(-1, 10, 1) == truth[:, None]).sum() >= 0.93 * truth.size


def test_a_query_of_another_form(flsh, hosts):
    row = flsh(
        "query",
        "hosts.flsh",
        "-",
        "--bin",
        "from,to",
        "--weight",
        "n",
        "-k",
        1,
        stdin="host,from,to,n\nh,20,30,7\n",
    ).rows[1]
    distance, key = ranked(np.linspace(20.0005, 29.9995, 10000), hosts)[0]
    assert row[:3] == ["h", "1", key] and float(row[3]) == pytest.approx(distance, rel=1e-5)


def test_pairs_within_one_index_and_between_two(flsh, tmp_path, hosts):
    order = list(hosts)
    expected = [
        [key, other, distance]
        for key in order
        for distance, other in ranked(hosts[key], hosts)
        if distance <= 3 and order.index(other) > order.index(key)
    ]
    assert len(expected) > 10
    flsh("pairs", "hosts.flsh", "--within", 3, "-o", "pairs.csv")
    header, *rows = (line.split(",") for line in (tmp_path / "pairs.csv").read_text().splitlines())
    assert header == ["host", "neighbor_host", "distance"]
    assert_rows(rows, expected)

    others = {"x": [20, 25], "y": [900]}
    flsh(
        "index", "-", *HOSTS, "--metric", "w1", "--method", "forest", "-o", "b.flsh", stdin=long_table(others)
    )
    expected = [[key, other, d] for key in order for d, other in ranked(hosts[key], others) if d <= 8]
    assert_rows(flsh("pairs", "hosts.flsh", "b.flsh", "--within", 8, "--exact").rows[1:], expected)
    flsh("index", "-", *HOSTS, "-o", "b.flsh", stdin=long_table(others))
    refusal = flsh("pairs", "hosts.flsh", "b.flsh", "--within", 8, status=2)
    assert "w1" in refusal.stderr and "w2" in refusal.stderr and not refusal.stdout


def test_adding_removing_and_replacing(flsh, tmp_path, hosts):
    new = {"db": [30, 31], "web-3": [29, 33]}
    before = (tmp_path / "hosts.flsh").read_bytes()
    update = ["index", "-", "--update", "hosts.flsh"]
    assert 'already has an item "web-3"' in flsh(*update, stdin=long_table(new), status=1).stderr
    assert "line 3" in flsh(*update, "--remove", "web-1", stdin="host,ms\na,1\na,oops\n", status=1).stderr
    assert 'item "a"' in flsh(*update, stdin="host,ms\na,1e300\n", status=1).stderr
    assert "was settled" in flsh(*update, "--recall", 0.9, status=2).stderr
    assert (tmp_path / "hosts.flsh").read_bytes() == before

    flsh(*update, "--remove", "web-3", "--remove", "web-17", stdin=long_table(new))
    hosts |= new
    del hosts["web-17"]
    expected = [["db", rank, key, d] for rank, (d, key) in enumerate(ranked(new["db"], hosts)[1:], 1)]
    assert_rows(flsh("query", "hosts.flsh", "--id", "db", "-k", 99).rows[1:], expected)
    assert b"web-17" not in (tmp_path / "hosts.flsh").read_bytes()
    flsh("query", "hosts.flsh", "--id", "web-17", status=2)


def test_updates_at_once_are_all_kept(flsh, tmp_path, hosts):
    commands = [flsh.command("index", "--update", "hosts.flsh", "--remove", f"web-{i}") for i in range(6)]
    running = [subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for command in commands]
    assert [process.wait() for process in running] == [0] * 6
    assert "items        34 " in flsh("info", "hosts.flsh").stdout


def test_rows_keep_their_numbers_past_bad_items_and_additions(flsh, tmp_path):
    np.save(tmp_path / "x.npy", [[0], [np.nan], [2], [7]])
    assert "x.npy, row 1" in flsh("index", "x.npy", "-o", "x.flsh", status=1).stderr
    assert not (tmp_path / "x.flsh").exists()
    assert "skipped 1 bad item" in flsh("index", "x.npy", "-o", "x.flsh", "--skip-bad").stderr
    flsh("index", "-", "--update", "x.flsh", stdin="8\n")
    assert [row[2] for row in flsh("query", "x.flsh", "--id", 3).rows[1:]] == ["4", "2", "0"]
    assert [row[0] for row in flsh("query", "x.flsh", "x.npy", "-k", 1).rows[1:]] == ["0", "2", "3"]


def test_keys_stay_text(flsh):
    table = 'site,=name,ms\n01,"a,b",1\n1,=cmd(),2\nNA,,4\n'
    flsh("index", "-", "--by", "1,2", "--value", "ms", "-o", "k.flsh", stdin=table)
    assert flsh("query", "k.flsh", "--id", '01,"a,b"').rows == [
        ["site", "'=name", "rank", "neighbor_site", "neighbor_=name", "distance"],
        ["01", "a,b", "1", "1", "'=cmd()", "1"],
        ["01", "a,b", "2", "NA", "", "3"],
    ]
    for typed in ("1,=cmd()", "1,'=cmd()", "NA,"):
        assert len(flsh("query", "k.flsh", "--id", typed).rows) == 3


@pytest.mark.parametrize("method", ["auto", "forest", "tables", "hamming"])
def test_forty_thousand_copies(flsh, tmp_path, method):
    np.save(tmp_path / "x.npy", np.tile(np.arange(16.0), (40000, 1)))
    flsh("index", "x.npy", "--metric", "w2", "--method", method, "-o", "x.flsh")
    lines = flsh("query", "x.flsh", "--all", "-k", 2).stdout.splitlines()
    assert len(lines) == 80001 and lines[1:3] + lines[-2:] == [
        "0,1,1,0",
        "0,2,2,0",
        "39999,1,0,0",
        "39999,2,1,0",
    ]
    assert flsh.shell("flsh pairs x.flsh --within 0 | head -2") == "row,neighbor_row,distance\n0,1,0\n"


def test_dropped_items_are_owned_up_to(flsh, hosts):
    flsh("index", "hosts.csv", *HOSTS, "--metric", "w1", "--drop-items", "-o", "small.flsh")
    result = flsh("query", "small.flsh", "--id", "web-0", "-k", 1)
    assert "embedded ones" in result.stderr and result.rows[0][-1] == "embedded_distance"
    true = wasserstein_distance(hosts["web-0"], hosts[result.rows[1][2]])
    assert 0.9 * true < float(result.rows[1][3]) < true * (1 + 1e-6)
    assert "embedded, as the items were dropped" in flsh("info", "small.flsh").stdout


def test_info_shows_settings_that_were_given(flsh, hosts):
    given = ["--method", "tables", "--key-size", 10, "--tables", 3, "--width", 0.5, "--probes", 5]
    flsh("index", "hosts.csv", *HOSTS, *given, "-o", "t.flsh")
    report = flsh("info", "t.flsh").stdout
    for text in (
        "tables, 3 of them, 10 codes a key, 5 probes",
        "width        0.5",
        "120, of 1.00 items on average",
    ):
        assert text in report
    assert "--by host --value ms" in report and "measured on 40 of its items" in report


def test_settings_that_fall_short_give_a_warning(flsh, tmp_path):
    np.save(tmp_path / "x.npy", np.random.default_rng(3).normal(size=(500, 30)))
    assert (
        "fall short"
        in flsh("index", "x.npy", "--method", "forest", "--candidates", 12, "-o", "x.flsh").stderr
    )
    assert "fall short" not in flsh("index", "x.npy", "--method", "forest", "-o", "x.flsh").stderr


@pytest.mark.parametrize("method", METHODS)
def test_the_same_input_gives_the_same_bytes(flsh, tmp_path, hosts, method):
    for threads in (1, 3):
        flsh("index", "hosts.csv", *HOSTS, "--method", method, "--threads", threads, "-o", f"{threads}.flsh")
    assert (tmp_path / "1.flsh").read_bytes() == (tmp_path / "3.flsh").read_bytes()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda good: b"", "is empty"),
        (lambda good: good[: len(good) // 2], "is truncated"),
        (lambda good: good[:5000] + bytes([good[5000] ^ 1]) + good[5001:], "is damaged"),
        (lambda good: good[:8] + b"\x03" + good[9:], "version 3, newer"),
        (lambda good: b"host,ms\n", "not an flsh index"),
    ],
)
def test_a_bad_file_is_refused(flsh, tmp_path, hosts, spoil, cause):
    (tmp_path / "bad.flsh").write_bytes(spoil((tmp_path / "hosts.flsh").read_bytes()))
    for command in ("query --all", "info", "pairs --within 1", "index --remove web-1 --update"):
        result = flsh(*command.split(), "bad.flsh", status=1)
        assert "bad.flsh" in result.stderr and cause in result.stderr and not result.stdout


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("query hosts.flsh --id WEB_17", 'most like it are "web-17", '),
        ("query hosts.flsh", "give one of"),
        ("query hosts.flsh --all --id web-1", "give one of"),
        ("query hosts.flsh --all -k 0", "-k takes"),
        ("query hosts.flsh --all --metric w2", "is w2, but the index's is w1"),
        ("query hosts.flsh hosts.csv -o hosts.csv", "would overwrite an input"),
        ("pairs hosts.flsh", "--within"),
        ("pairs hosts.flsh --within -1", "0 or more"),
        ("index hosts.csv", "-o FILE.flsh"),
        ("index hosts.csv -o hosts.csv", "ends in .flsh"),
        ("index absent.csv -o a.flsh --method hnsw", "auto, forest, tables, hamming, scan"),
        ("index absent.csv -o a.flsh --recall 95", "at most 1, not 95"),
        ("index absent.csv -o a.flsh --probes 9", "method tables, not of auto"),
    ],
)
def test_bad_usage(flsh, hosts, command, message):
    assert message in flsh(*command.split(), status=2).stderr


def test_a_query_of_another_dimension_or_spec_names_both_values(flsh):
    flsh("index", "-", "-o", "v.flsh", stdin="1,2,1e9\n4,5,1e9\n")
    assert (
        "have 2 coordinates, but those of the index have 3"
        in flsh("query", "v.flsh", "-", stdin="1,2\n", status=2).stderr
    )
    for seed in (41, 42):
        flsh("hash", "-", "--seed", seed, "--width", 3, "-o", f"{seed}.npy", stdin="1,2\n")
    flsh("index", "-", "--spec", "41.spec.json", "--method", "forest", "-o", "s.flsh", stdin="1,2\n3,4\n")
    flsh("query", "s.flsh", "--all", "--spec", "41.spec.json")
    message = flsh("query", "s.flsh", "--all", "--spec", "42.spec.json", status=2).stderr
    assert all(word in message for word in ("seed", "41", "42"))


def test_a_terminal_gets_an_aligned_table(flsh, tmp_path):
    flsh("index", "-", *HOSTS, "-o", "t.flsh", stdin=long_table({"a": [1], "longer": [3.5]}))
    ours, theirs = pty.openpty()
    subprocess.run(flsh.command("query", "t.flsh", "--all"), cwd=tmp_path, stdout=theirs, check=True)
    os.close(theirs)
    shown = b""
    while shown.count(b"\n") < 3:
        shown += os.read(ours, 4096)
    os.close(ours)
    assert shown.decode().splitlines() == [
        "host    rank  neighbor_host  distance",
        "a       1     longer         2.500000",
        "longer  1     a              2.500000",
    ]
