"""docs/format.md is enough to reproduce every bit that the program writes."""

import json
import re

import format_page
import numpy as np
import pytest

SEED = str(2**64 - 59)


def spec_of(metric, **fields):
    spec = {
        "format": 1,
        "metric": metric,
        "embedding": "identity",
        "family": "floor",
        "hashes": 12,
        "seed": SEED,
    }
    if metric.startswith("w"):
        spec |= {"embedding": "cells", "dim": 16}
    return spec | ({"family": "sign"} if metric == "cosine" else {"width": 0.7}) | fields


SAMPLE_SPECS = [
    spec_of("w2"),
    spec_of("w1", center=-3.25, dim=7),
    spec_of("w1.5", transform="log", center=0.1, key_size=4),
    spec_of("w2", dim=1),
]
VECTOR_SPECS = [
    spec_of("l2"),
    spec_of("l1", center=[1.5, 0, -2, 1e-3, 7], key_size=3),
    spec_of("l1.3", transform="log", center=2),
    spec_of("l0.25", width=1e4),
    # So fine that the last bit of a weight shows in the code, and that codes wrap.
    spec_of("l0.6", width=1e-12, hashes=200),
    spec_of("cosine", hashes=21, center=3),
    spec_of("cosine", hashes=128, key_size=64, center=3),
]


def name_of(spec):
    return "-".join(f"{spec[field]}" for field in ("metric", "hashes", "dim", "key_size") if field in spec)


def check(flsh, spec, options, table, embeddings):
    (flsh.folder / "spec.json").write_text(json.dumps(spec))
    flsh("embed", "-", *options, "--spec", "spec.json", "-o", "x.npy", stdin=table)
    flsh("hash", "-", *options, "--spec", "spec.json", "-o", "codes.npy", stdin=table)
    np.testing.assert_array_equal(
        np.load(flsh.folder / "x.npy").view(np.uint32), np.float32(embeddings).view(np.uint32)
    )
    assert np.load(flsh.folder / "codes.npy").tolist() == format_page.codes(spec, embeddings)


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize("spec", SAMPLE_SPECS, ids=name_of)
def test_cells_and_their_codes(flsh, spec, is_weighted):
    rng = np.random.default_rng(1)
    counts = [1, 2, 3, 16, 17, 100, 128, 256, 257, 1500]
    values = [(rng.lognormal(1, 1, count).round(rng.choice([1, 12])) + 0.1).tolist() for count in counts]
    weights = [(rng.random(count) ** 4).tolist() for count in counts]
    table = "item,value,weight\n" + "".join(
        f"{i},{value},{weight}\n"
        for i in range(len(counts))
        for value, weight in zip(values[i], weights[i], strict=True)
    )
    options = ["--by", "item", "--value", "value", *(["--weight", "weight"] if is_weighted else [])]
    embeddings = [
        format_page.cells(spec, values[i], weights[i] if is_weighted else None) for i in range(len(counts))
    ]
    check(flsh, spec, options, table, embeddings)


@pytest.mark.parametrize("spec", VECTOR_SPECS, ids=name_of)
def test_vectors_and_their_codes(flsh, spec):
    rows = np.random.default_rng(2).lognormal(1, 1, (20, 5)).tolist()
    table = "".join(",".join(map(str, row)) + "\n" for row in rows)
    check(flsh, spec, [], table, [format_page.identity(spec, row) for row in rows])


def printed_fingerprint(flsh, spec):
    (flsh.folder / "spec.json").write_text(json.dumps(spec))
    return re.search(r"^fingerprint +(\w+)$", flsh("info", "spec.json").stdout, re.MULTILINE)[1]


NEUTRAL_SPECS = [spec_of("l2", center=-0.0, key_size=0, transform="none"), spec_of("l1", center=[2.5])]


@pytest.mark.parametrize("spec", SAMPLE_SPECS + VECTOR_SPECS + NEUTRAL_SPECS, ids=name_of)
def test_fingerprints(flsh, spec):
    assert printed_fingerprint(flsh, spec) == format_page.fingerprint(spec)


def test_the_fingerprint_on_the_page(flsh, root):
    page = (root / "docs/format.md").read_text()
    spec = json.loads(re.search(r"```json\n(.*?)```", page, re.DOTALL)[1])
    stated = re.search(r"has the fingerprint `(\w+)`", page)[1]
    assert printed_fingerprint(flsh, spec) == stated == format_page.fingerprint(spec)
