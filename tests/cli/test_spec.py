"""Options, fits and saved specs; and bad usage, which exits with 2."""

import json
import re

import numpy as np
import pytest

TABLE = "k,v,w\na,101,1\nb,120,1\na,103,1\nc,108,1\n"
LONG = ["--by", "k", "--value", "v"]


def saved_spec(flsh, *options, table=TABLE):
    result = flsh("hash", "-", *options, "-o", "codes.npy", stdin=table)
    return json.loads((flsh.folder / "codes.spec.json").read_text()), result.stderr


def test_options_reach_the_spec(flsh):
    options = "--metric w1.5 --hashes 012 --dim 8 --seed 18446744073709551615 --width 0.5 --center -4.5"
    options += " --transform log --embedding cells --family floor --key-size 4"
    spec, message = saved_spec(flsh, *LONG, *options.split())
    expected = {
        "metric": "w1.5",
        "hashes": 12,
        "dim": 8,
        "seed": str(2**64 - 1),
        "width": 0.5,
        "center": -4.5,
    }
    assert spec.items() >= {**expected, "transform": "log", "key_size": 4}.items()
    assert "chose" not in message


def test_the_default_metric_follows_the_form(flsh):
    assert saved_spec(flsh, *LONG)[0]["metric"] == "w2"
    assert saved_spec(flsh, "--columns", "v:w")[0]["metric"] == "l2"
    assert saved_spec(flsh, "--columns", "v:w", "--kind", "samples")[0]["metric"] == "w2"


@pytest.mark.parametrize(
    ("options", "table"),
    [(LONG, TABLE), ([], "-1e9,5\n-1000000001,7\n-1000000003,4\n")],
    ids=["samples", "vectors"],
)
def test_a_fit_says_how_to_repeat_it(flsh, options, table):
    fitted = flsh("hash", "-", *options, stdin=table)
    assert "not comparable" in fitted.stderr
    flags = re.search(r"add (--width \S+ --center \S+)", fitted.stderr)[1].split()
    repeated = flsh("hash", "-", *options, *flags, stdin=table)
    assert repeated.stdout == fitted.stdout
    assert "chose" not in repeated.stderr and "warning" not in repeated.stderr


def test_what_is_fitted(flsh):
    assert saved_spec(flsh, *LONG)[0]["center"] >= 100
    assert saved_spec(flsh, *LONG, "--width", 2)[0].get("center", 0) == 0
    assert saved_spec(flsh, *LONG, "--center", 7)[0]["center"] == 7
    spec, _ = saved_spec(flsh, *LONG, "--width", 2, "--center", "auto")
    assert spec["width"] == 2 and spec["center"] >= 100
    assert "chose" not in saved_spec(flsh, "--columns", "v:w", "--metric", "cosine")[1]


def test_embed_gives_what_hash_projects(flsh, tmp_path):
    flsh("embed", "-", *LONG, "-o", "x.npy", stdin=TABLE)
    spec, _ = saved_spec(flsh, *LONG)
    assert json.loads((tmp_path / "x.spec.json").read_text()) == spec
    flsh("hash", "x.npy", "--width", spec["width"], "-o", "again.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "again.npy"), np.load(tmp_path / "codes.npy"))


def test_a_large_offset_needs_a_centre(flsh):
    table = "k,v\na,1700000000.01\nb,1700000000.02\n"
    assert re.search("warning: .*--center", flsh("hash", "-", *LONG, "--width", 0.01, stdin=table).stderr)
    centred = flsh("embed", "-", *LONG, "--width", 0.01, "--center", 1.7e9, "--dim", 1, stdin=table)
    assert "warning" not in centred.stderr
    assert [float(row[1]) for row in centred.rows[1:]] == pytest.approx([0.01, 0.02], abs=1e-6)


def test_a_centre_for_each_coordinate(flsh):
    assert flsh("embed", "-", "--center", "-1,10", stdin="1,12\n").rows[1] == ["0", "2", "2"]
    assert "cent" in flsh("embed", "-", "--center", "1,2,3", stdin="1,12\n", status=2).stderr


def test_a_saved_spec_gives_new_data_comparable_codes(flsh, tmp_path):
    spec, _ = saved_spec(flsh, *LONG, "--seed", 5)
    first = np.load(tmp_path / "codes.npy")
    agreeing = ["--seed", 5, "--metric", "w2", "--dim", 64]
    again, message = saved_spec(flsh, *LONG, "--spec", "codes.spec.json", *agreeing, table="k,v\nb,120\n")
    assert again == spec and "chose" not in message
    np.testing.assert_array_equal(np.load(tmp_path / "codes.npy"), first[1:2])


@pytest.mark.parametrize(
    "option",
    [
        "metric=w1",
        "metric=l2",
        "hashes=8",
        "dim=8",
        "seed=1",
        "width=99",
        "width=auto",
        "center=1",
        "transform=log",
        "embedding=identity",
        "family=sign",
        "key-size=2",
    ],
)
def test_an_option_that_contradicts_the_spec(flsh, option):
    saved_spec(flsh, *LONG)
    message = flsh(
        "hash", "-", *LONG, "--spec", "codes.spec.json", f"--{option}", stdin=TABLE, status=2
    ).stderr
    assert f"--{option.replace('=', ' ')} contradicts --spec" in message


@pytest.mark.parametrize(
    "damage", [lambda text: text[:-9], lambda text: text.replace("seed", "sead"), lambda _: "[" * 10**5]
)
def test_a_damaged_spec_is_bad_data(flsh, tmp_path, damage):
    saved_spec(flsh, *LONG)
    (tmp_path / "bad.json").write_text(damage((tmp_path / "codes.spec.json").read_text()))
    assert "bad.json: " in flsh("hash", "-", *LONG, "--spec", "bad.json", stdin=TABLE, status=1).stderr
    assert "bad.json: " in flsh("info", "bad.json", status=1).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spec_saved_on_windows(flsh, tmp_path, encoding):
    spec, _ = saved_spec(flsh, *LONG)
    (tmp_path / "copy").write_text(json.dumps(spec, indent=1), encoding, newline="\r\n")
    assert saved_spec(flsh, *LONG, "--spec", "copy")[0] == spec
    assert "fingerprint" in flsh("info", "copy").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "name a command"),
        ("hsah", "they are hash, embed, index"),
        ("hash", "name a file"),
        ("hash - -", "only once"),
        ("hash - --vlaue v", "no option --vlaue"),
        ("hash - --by --value v", "--by needs a value"),
        ("hash - --value", "--value needs a value"),
        ("hash - --seed 1 --seed 2", "--seed is given twice"),
        ("hash - --value x", 'no column "x"; it has 3 columns: "k", "v", "w"'),
        ("hash - --value 4", 'no column "4"'),
        ("hash - --value 0", 'no column "0"'),
        ("hash - --value v --header no", "no header"),
        ("hash - --kind samples --value v,w", "--columns"),
        ("hash - --value v:w", "--columns"),
        ("hash - --value v --columns w", "not both"),
        ("hash - --columns w:v", "is empty"),
        ("hash - --weight w", "--weight needs --value"),
        ("hash - --value v --metric l2", "does not suit samples"),
        ("hash - --kind vectors --metric w2", "does not suit vectors"),
        ("hash - --kind vectors --value v", "vectors, which take --columns"),
        ("hash - --kind shapes", "vectors, samples"),
        ("hash - --metric w3", "w3"),
        ("hash - --metric l0.1", "0.25"),
        ("hash - --where k", "COL=TEXT"),
        ("hash - --hashes 0", "--hashes"),
        ("hash - --hashes 1.5", "--hashes"),
        ("hash - --seed -1", "--seed"),
        ("hash - --seed 18446744073709551616", "--seed"),
        ("hash - --width 0", "--width"),
        ("hash - --width nan", "--width"),
        ("hash - --center x", "--center"),
        ("hash - --key-size 7", "divide"),
        ("hash - --transform sqrt", "none or log"),
        ("hash - --header maybe", "yes or no"),
        ("hash - --delimiter ab", "--delimiter"),
        ("hash - --decimal x", "--decimal"),
        ("hash - --device tpu", "tpu"),
        ("hash - -o codes.txt", ".npy or .csv"),
        ("info", "name an index, a spec"),
        ("info a b", "too many"),
    ],
)
def test_bad_usage(flsh, arguments, message):
    result = flsh(*arguments.split(), stdin=TABLE, status=2)
    assert message in result.stderr and result.stdout == ""


def test_a_name_that_two_columns_share(flsh):
    assert "2 or 3" in flsh("hash", "-", "--value", "v", stdin="k,v,v\na,1,2\n", status=2).stderr


def test_an_absent_gpu_is_a_fault_before_any_input_is_read(flsh):
    assert "absent.csv" not in flsh("hash", "absent.csv", "--device", "cuda:99", status=1).stderr
