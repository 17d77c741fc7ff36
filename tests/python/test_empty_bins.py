"""An empty bin's edges do not matter."""

import numpy as np
import pytest

import flsh

INF, NAN = np.inf, np.nan
# Each holds the uniform distribution from 1 to 2.
WILD = {
    "open above": lambda: flsh.Histograms([[5, 0]], [1, 2, INF]),
    "from zero": lambda: flsh.Histograms([[0, 5]], [0, 1, 2]),
    "open at both ends": lambda: flsh.Histograms([[0, 0, 5, 0]], [-INF, -3, 1, 2, INF]),
    "not a number": lambda: flsh.Histograms([[0, 5]], lower=[NAN, 1], upper=[NAN, 2]),
    "overlapping": lambda: flsh.Histograms([[0, 5, 0]], lower=[0.5, 1, 1.2], upper=[9, 2, 1.4]),
    "of no width": lambda: flsh.Histograms([[5, 0]], [1, 2, 2]),
    "huge": lambda: flsh.Histograms([[5, -0.0]], [1, 2, 1.7e308]),
}


@pytest.mark.parametrize("transform", ["none", "log"])
@pytest.mark.parametrize("name", WILD)
def test_codes_and_distances_are_those_without_the_bin(name, transform):
    wild, plain = WILD[name](), flsh.Histograms([[5]], [1, 2])
    for embedding in ("cells", "sobol", "chebyshev"):
        hasher = flsh.Hasher("w2", width=0.01, transform=transform, embedding=embedding)
        assert np.array_equal(hasher.embed(wild), hasher.embed(plain))
        assert np.array_equal(hasher.hash(wild), hasher.hash(plain))
    # A uniform distribution of length L is at L / sqrt(3) from its lower end.
    length = np.log(2) if transform == "log" else 1
    found = flsh.distance(flsh.Spec("w2", transform=transform), wild, [[1.0]])
    assert found == pytest.approx([length / np.sqrt(3)], rel=1e-12)


def test_a_bin_with_mass_is_still_checked():
    hasher = flsh.Hasher("w2", width=1, transform="log")
    status = np.empty(4, np.uint8)
    masses = [[0, 5, 0], [0, 5, 1e-300], [1e-300, 5, 0], [0, 0, 0]]
    hasher.hash(flsh.Histograms(masses, [0, 1, 2, INF]), status=status)
    assert [flsh.RowStatus(one).name for one in status] == ["ok", "not_finite", "not_positive", "zero_weight"]
    # The empty bin sorts between the two that overlap.
    hidden = flsh.Histograms([[2, 0, 3]], lower=[1, 2, 3], upper=[4, 2.5, 5])
    with pytest.raises(flsh.RowError, match="from 1 to 4, and mass 3 in the bin from 3 to 5"):
        hasher.hash(hidden)


def test_an_index_keeps_such_items(rng, tmp_path):
    masses = np.pad(rng.integers(0, 4, (200, 8)) + np.eye(8)[3], ((0, 0), (1, 1)))
    edges = np.arange(1.0, 10)
    wild = flsh.Histograms(masses, [0, *edges, INF])
    plain = flsh.Histograms(masses[:, 1:-1], edges)
    flsh.Index.build(wild, "w1", transform="log").save(tmp_path / "wild.flsh")
    index = flsh.Index.load(tmp_path / "wild.flsh")
    distances, _ = index.search(wild[:5], 3, exact=True)
    every = flsh.distance(index.spec, plain, plain, np.arange(5)[:, None], np.arange(200))
    assert np.allclose(distances, np.sort(every, axis=1)[:, :3], rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("id,bin,n\na,0-1,0\na,1-2,5\na,2+,0\n", "--bin bin --weight n"),
        ("id,lo,hi,n\na,0,1,0\na,1,2,5\na,2,inf,0\n", "--bin lo,hi --weight n"),
        ("id,p,q,r\na,0,5,0\n", "--kind histograms --positions 0,1,2,inf"),
    ],
)
def test_the_program_reads_them(program, table, options):
    common = ["--by", "id", "--dim", 1, "--width", 1, "--transform", "log", "--center", 0]
    rows = program("embed", "-", *options.split(), *common, stdin=table).rows
    assert float(rows[1][1]) == pytest.approx(np.log(2) / 2, rel=1e-6)
