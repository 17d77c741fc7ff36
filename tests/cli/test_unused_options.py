"""No option is ignored in silence, and --where selects among the items of an index."""

import numpy as np
import pytest

ROUTES = "from,to,ms\nA,B,1\nA,C,2\nB,C,4\nC,A,8\n"


@pytest.fixture
def files(flsh, tmp_path):
    (tmp_path / "routes.csv").write_text(ROUTES)
    (tmp_path / "bits.csv").write_text("0,1,1\n1,1,0\n")
    np.save(tmp_path / "x.npy", np.random.default_rng(0).normal(size=(50, 4)))
    flsh("index", "routes.csv", "--by", "from,to", "--value", "ms", "-o", "r.flsh")


def test_where_selects_queries_by_their_keys(flsh, files):
    def queries(*words):
        return ["".join(row[:2]) for row in flsh("query", "r.flsh", "-k", 1, *words).rows[1:]]

    assert queries("--all", "--where", "FROM=A") == ["AB", "AC"]
    assert queries("--all", "--where", "from=A", "--where", "from=B", "--where", "to=C") == ["AC", "BC"]
    assert queries("--id", "A,B", "--id", "C,A", "--where", "to=A") == ["CA"]
    assert "keeps none" in flsh("query", "r.flsh", "--all", "--where", "to=Z").stderr
    for which in (["--all"], ["--id", "A,B"]):
        result = flsh("query", "r.flsh", *which, "--where", "ms=1", status=2)
        assert 'no key column "ms"' in result.stderr and "from,to" in result.stderr and not result.stdout


@pytest.mark.parametrize(
    ("command", "unused"),
    [
        ("query r.flsh --all", "--by from"),
        ("query r.flsh --id A,B", "--delimiter tab"),
        ("query r.flsh --all", "--no-defaults"),
        ("query r.flsh --all", "--effort 2"),
        ("pairs r.flsh --within 1 --exact", "--effort 2"),
        ("pairs r.flsh --within 1", "--ignore-names"),
        ("index --update r.flsh --remove A,B -o s.flsh", "--where to=C"),
        ("index x.npy -o x.flsh", "--no-defaults"),
        ("index x.npy -o x.flsh --method scan", "--width 2"),
        ("index x.npy -o x.flsh --metric cosine --method scan", "--family super-bit"),
        ("index x.npy -o x.flsh --method forest", "--hashes 7"),
        ("index bits.csv -o x.flsh --metric hamming", "--drop-items"),
        ("hash x.npy", "--dim 2"),
        ("hash x.npy", "--role query"),
        ("embed x.npy", "--hashes 8"),
        ("grid", "--width 2"),
        ("bench --workload vectors --items 10 --repeats 1 --device cpu", "--samples 4"),
    ],
)
def test_an_option_without_effect_is_named(flsh, files, command, unused):
    assert "warning" not in flsh(*command.split()).stderr
    said = flsh(*command.split(), *unused.split()).stderr
    assert said.count("warning") == 1 and f"warning: {unused.split()[0]} has no effect, as " in said


def test_options_with_an_effect_are_not_named(flsh, files):
    for command in (
        "index x.npy -o x.flsh --method hamming --hashes 128 --width 2 --drop-items",
        "query x.flsh --all --effort 2",
        "index x.npy -o x.flsh --method tables --hashes 8 --key-size 2",
        "embed x.npy --hashes 8 -o e.npy",
    ):
        assert "no effect" not in flsh(*command.split()).stderr


def test_a_remembered_filter_and_a_shared_key_are_owned_up_to(flsh, files):
    flsh("index", "routes.csv", "--by", "from", "--columns", "ms", "--where", "from=A", "-o", "a.flsh")
    assert "match the index's --where from=A" in flsh("query", "a.flsh", "routes.csv").stderr
    assert '2 items have the key "A"' in flsh("index", "--update", "a.flsh", "--remove", "A").stderr


def test_codes_that_tell_little_are_warned_of(flsh, tmp_path):
    dense = np.random.default_rng(0).normal(size=(40, 40))
    for name, rows in {
        "dense": dense,
        "thin": np.eye(40),
        "uneven": np.vstack([dense, 50 * dense[:1]]),
    }.items():
        np.save(tmp_path / f"{name}.npy", rows)
    sparse, lifted = ["--metric", "cosine", "--family", "sparse"], ["--metric", "inner-product"]
    assert "about 67% of the sparse family's sums are 0" in flsh("hash", "thin.npy", *sparse).stderr
    assert "far below the max norm" in flsh("hash", "uneven.npy", *lifted).stderr
    for words in (["thin.npy", *sparse, "--density", 0.9], ["dense.npy", *sparse], ["dense.npy", *lifted]):
        assert "warning" not in flsh("hash", *words).stderr


def test_replacing_the_spec_of_another_result_is_warned_of(flsh, files):
    flsh("hash", "x.npy", "-o", "codes.npy")
    assert "warning" not in flsh("hash", "x.npy", "-o", "codes.csv").stderr
    assert (
        "if codes.npy was made with the old one"
        in flsh("hash", "x.npy", "--seed", 1, "-o", "codes.csv").stderr
    )


@pytest.mark.parametrize("typed", ["host-7123x", "hots-7123", "HOST_7123", "xhost-7123"])
def test_a_mistyped_key_among_more_than_are_compared_in_full(flsh, typed):
    table = "id,x\n" + "".join(f"host-{i},1\n" for i in range(9000))
    flsh("index", "-", "--by", "id", "-o", "i.flsh", stdin=table)
    assert 'most like it are "host-7123", ' in flsh("query", "i.flsh", "--id", typed, status=2).stderr
