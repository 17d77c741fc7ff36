"""The program's codes against an implementation in NumPy that shares nothing with it."""

import json

import numpy as np
import pytest

SEED, DIM, HASHES, WIDTH = 2**63 + 12345, 64, 256, 4.0
ORDERS = [2, 1, 1.3, 0.6]
ROWS_OF_A_KIND = 5000


def on_boundaries(rng, oracle, weights, boundary_below):
    """Rows whose sum for hash `row mod HASHES` is a boundary, to far less than float32 resolves."""
    x = rng.normal(size=(ROWS_OF_A_KIND, DIM)).astype(np.float32)
    rows = np.arange(len(x))
    hashes = rows % HASHES
    x[:, -2:] = 0
    target = boundary_below(oracle.project(x, weights)[rows, hashes], hashes)
    # The first coordinate closes the gap, and the second makes up for its rounding.
    for k in (-2, -1):
        x[:, k] = (target - oracle.project(x, weights)[rows, hashes]) / weights[k, hashes]
    return x


def other_rows(rng):
    def normal(scale=1.0):
        return rng.normal(size=(ROWS_OF_A_KIND, DIM)) * scale

    zeros = normal() * (rng.random((ROWS_OF_A_KIND, DIM)) < 0.02)
    every_scale = normal(10 ** rng.uniform(-44, 36, (ROWS_OF_A_KIND, 1)))
    mixed_scales = normal(10 ** rng.uniform(-44, 8, (ROWS_OF_A_KIND, DIM)))
    kinds = [normal(), normal() + 1e4, zeros, normal(1e-41), normal(1e36), every_scale, mixed_scales]
    assert not zeros.any(axis=1).all()
    return np.concatenate(kinds).astype(np.float32)


def hashed(flsh, x, *options):
    np.save(flsh.folder / "x.npy", x)
    flsh("hash", "x.npy", "--seed", SEED, "--hashes", HASHES, *options, "-o", "codes.npy")
    return np.load(flsh.folder / "codes.npy")


def in_slices(function, x, *arguments):
    """The oracle runs several times faster on what fits in cache."""
    return np.concatenate([function(x[first : first + 500], *arguments) for first in range(0, len(x), 500)])


@pytest.mark.parametrize("p", ORDERS)
def test_ten_million_floor_codes(flsh, oracle, p):
    rng = np.random.default_rng(1)
    weights, offsets = oracle.weights(SEED, DIM, HASHES, p), oracle.offsets(SEED, HASHES)
    hard = on_boundaries(rng, oracle, weights, lambda s, j: (np.floor(s / WIDTH) - offsets[j]) * WIDTH)
    x = np.concatenate([hard, other_rows(rng)])
    expected = in_slices(oracle.floor_codes, x, SEED, HASHES, WIDTH, p)
    assert expected.size >= 10**7
    in_float32 = np.floor(hard @ weights / WIDTH + offsets)
    assert np.diagonal(in_float32 != expected[: len(hard)]).mean() > 0.25, "the rows are not on boundaries"
    np.testing.assert_array_equal(
        hashed(flsh, x, "--metric", f"l{p}", "--width", WIDTH), expected, strict=True
    )


def test_ten_million_sign_codes(flsh, oracle):
    rng = np.random.default_rng(2)
    weights = oracle.weights(SEED, DIM, HASHES)
    hard = on_boundaries(rng, oracle, weights, lambda s, j: 0)
    x = np.concatenate([hard, other_rows(rng)])
    expected = in_slices(oracle.sign_codes, x, SEED, HASHES)
    assert 8 * expected.size >= 10**7
    bits = np.unpackbits(expected[: len(hard)], axis=1, bitorder="little")
    assert np.diagonal((hard @ weights >= 0) != bits).mean() > 0.25, "the rows are not on boundaries"
    np.testing.assert_array_equal(hashed(flsh, x, "--metric", "cosine"), expected, strict=True)


@pytest.mark.parametrize("scale", [1e-41, 1e36])
@pytest.mark.parametrize("p", ORDERS)
def test_extreme_values_with_a_width_of_their_size(flsh, oracle, p, scale):
    x = (np.random.default_rng(3).normal(size=(500, DIM)) * scale).astype(np.float32)
    expected = oracle.floor_codes(x, SEED, HASHES, scale, p)
    assert len(np.unique(expected)) > 50
    np.testing.assert_array_equal(
        hashed(flsh, x, "--metric", f"l{p}", "--width", scale), expected, strict=True
    )


@pytest.mark.parametrize("key_size", [1, 8, HASHES])
def test_keys(flsh, oracle, key_size):
    x = np.random.default_rng(4).normal(size=(500, DIM))
    expected = oracle.floor_keys(oracle.floor_codes(x, SEED, HASHES, WIDTH), SEED, key_size)
    np.testing.assert_array_equal(
        hashed(flsh, x, "--width", WIDTH, "--key-size", key_size), expected, strict=True
    )


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize("p", [2, 1, 1.3])
def test_samples_are_embedded_to_float32_rounding_and_then_hashed(flsh, oracle, p, is_weighted):
    rng = np.random.default_rng(5)
    values = [rng.lognormal(3, 1, count) for count in [*range(1, 70), 128, 257, 1000, 5000]]
    masses = [rng.random(len(item)) if is_weighted else np.ones(len(item)) for item in values]
    table = "item,value,mass\n" + "".join(
        f"{i},{value},{mass}\n"
        for i in range(len(values))
        for value, mass in zip(values[i], masses[i], strict=True)
    )
    options = ["--by", "item", "--value", "value", *(["--weight", "mass"] if is_weighted else [])]
    options += ["--metric", f"w{p}", "--center", 20, "--width", WIDTH, "--seed", SEED]
    flsh("embed", "-", *options, "-o", "x.npy", stdin=table)
    flsh("hash", "-", *options, "-o", "codes.npy", stdin=table)
    x = np.load(flsh.folder / "x.npy")
    expected = [oracle.embed_samples(*item, p=p, center=20) for item in zip(values, masses, strict=True)]
    np.testing.assert_allclose(x, expected, rtol=2**-23, atol=1e-12, equal_nan=False)
    np.testing.assert_array_equal(
        np.load(flsh.folder / "codes.npy"), oracle.floor_codes(x, SEED, HASHES, WIDTH, p)
    )


def test_golden_codes(flsh, shared):
    golden = json.loads((shared / "golden.json").read_text())
    np.save(flsh.folder / "x.npy", golden["vectors"])

    def codes(case, *options):
        rows = flsh("hash", "x.npy", "--seed", case["seed"], *options).rows
        return [[int(cell) for cell in row[1:]] for row in rows[1:]]

    for case in golden["floor_codes"]:
        assert (
            codes(case, "--metric", f"l{case['p']}", "--width", case["width"], "--hashes", 8) == case["codes"]
        )
    for case in golden["sign_codes"]:
        assert codes(case, "--metric", "cosine", "--hashes", case["hashes"]) == case["bytes"]
