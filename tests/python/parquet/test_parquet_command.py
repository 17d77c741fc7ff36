"""`flsh parquet`: its options, messages and exit status."""

import json
import shlex

import numpy as np
import pytest
from parquet_support import by_host, codes_by_key, codes_of, latencies, long_table, pairs_of, write

import flsh
from flsh.parquet import describe, main, near_pairs


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(shlex.split(line)) == status, capsys.readouterr().err
        return capsys.readouterr()

    return run


def test_a_fit_is_announced_and_its_spec_can_be_used_again(run, tmp_path):
    samples = latencies(30)
    write(tmp_path / "in", long_table(samples))
    hashing = "hash in --by host --value ms"
    assert "add --spec 'my codes'\n" in run(f"{hashing} --hashes 8 -o 'my codes'").err
    (tmp_path / "spec.json").write_text(run("spec 'my codes'").out)
    expected = by_host(flsh.Hasher(flsh.Spec.from_json((tmp_path / "spec.json").read_text())).hash(samples))
    for output, spec in enumerate(["spec.json", "'my codes'", "'my codes/part-000000.parquet'"]):
        assert (
            run(f"{hashing} --spec {spec} -o {output}").err == f"flsh: wrote {output}: 30 items in 1 part\n"
        )
        assert codes_by_key(tmp_path / str(output), "host") == expected
    assert "1 of them from an earlier run" in run(f"{hashing} --spec spec.json -o 0").err
    assert "contradicts" in run(f"{hashing} --spec spec.json --metric w1 -o new", status=2).err
    assert "seed" in run(f"{hashing} --hashes 8 --seed 1 -o 0", status=2).err


def test_options_reach_the_spec_and_the_rows(run, tmp_path):
    write(tmp_path / "in", {"a, b": [1, 1, 1], "x": [-1, 1, 0], "y": [2, 4, 99], "use": ["p", "q", "r"]})
    run(
        """hash in --by '"a, b"' --x x --value y --where use=p --where use=q --domain -1:0.5 --center -1e3
        --width 2 --dim 4 --key-size 2 --hashes 4 --part-size 1M --drop-items -o out"""
    )
    spec = flsh.Spec("l2", domain=(-1, 0.5), center=-1000, width=2, dim=4, key_size=2, hashes=4)
    assert json.loads(run("spec out").out) == json.loads(spec.to_json())
    expected = flsh.Hasher(spec).hash(flsh.Curves([[2.0, 4.0]], [-1.0, 1.0]))
    assert codes_by_key(tmp_path / "out", "a, b") == {1: expected[0].tolist()}


def test_pairs_and_info(run, tmp_path):
    write(tmp_path / "in", {"v": [[1, 2], [1, 2.5], [90, None], [None]]})
    said = run("hash in --value v --metric w2 --width 5 -o codes").err
    assert "skipped 2 missing values, 1 item\n  row=3: it has no values" in said
    assert "1 pair in 1 part" in run("pairs codes --within 1 --recall 0.999 -o pairs").err
    assert pairs_of(tmp_path / "pairs") == {(0, 1): pytest.approx(np.sqrt(0.125))}
    assert describe("pairs") == near_pairs("codes", "again", 1, recall=0.999)
    info = dict(line.split(maxsplit=1) for line in run("info codes").out.splitlines())
    assert (info["holds"], info["width"], info["missing"]) == ("3 items in 1 part", "5", "2 values")
    assert "at distance 1 is found with chance" in run("info pairs").out
    assert len(codes_of(tmp_path / "codes")) == 3


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("", 2, "required"),
        ("hash in --value v", 2, "--output"),
        ("hash in -o out --value v --part-size lots", 2, "not of the form"),
        ("hash in -o out --value v --metric w3", 2, "w3"),
        ("hash in -o out --value v --scheduler nonsense://127.0.0.1:1", 2, "not an address"),
        ("hash in -o out --value v --scheduler ''", 2, "is empty"),
        ("hash absent -o out --value v", 1, "absent does not exist"),
        ("hash in -o out --value v --by k --metric w2 --width 1 --transform log", 1, r"item k=\x1b[2J"),
        ("info in", 1, "not a folder that flsh wrote"),
        ("pairs in -o out --within -1", 2, "within"),
    ],
)
def test_faults_have_a_status_and_a_message(run, tmp_path, line, status, message):
    write(tmp_path / "in", {"k": ["\x1b[2J"], "v": [[0.0]]})
    assert message in run(line, status).err
