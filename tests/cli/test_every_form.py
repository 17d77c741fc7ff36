"""In each form, neither how a table is saved, nor the order of its rows, nor its splitting changes a code."""

import json
import random
import re

import pytest
from savings import SAVINGS, joined

RANDOM = random.Random(5)
KEYS = ["Zürich", "São Paulo", "01", "NA", "web-1"]
WORDS = ["milk", "rye bread", "Käse", "tea", "-7", "12"]


def numbers(count, low=-900):
    return sorted(round(RANDOM.uniform(low, 900), 2) for _ in range(count))


def long(*columns):
    return [[key, *cells] for key in KEYS for cells in zip(*(column() for column in columns), strict=True)]


def wide(cells):
    return [[key, *cells()] for key in KEYS]


def values():
    return numbers(3)


def masses():
    return numbers(3, low=1)


def tokens():
    return RANDOM.sample(WORDS, 3)


FORMS = {
    "samples": ("--value v --weight w", "v,w", long(values, masses)),
    "vectors": ("", "x,y,z", wide(values)),
    "histograms": ("--bin b --weight n", "b,n", long(lambda: ["-5--1", "0-4", "5+"], masses)),
    "bins by edges": ("--bin a,b --weight n", "a,b,n", long(lambda: [-2.5, 0, 1], lambda: [0, 1, 4], masses)),
    "wide histograms": ("--kind histograms", "-1.5,0,2.5", wide(masses)),
    "quantiles": ("--level q --value v", "q,v", long(lambda: [0.025, 0.5, 0.9], values)),
    "wide quantiles": ("--kind quantiles", "0.1,0.5,0.9", wide(values)),
    "curves": ("--x t --value v", "t,v", long(lambda: [-1.5, 0, 3], values)),
    "wide curves": ("--kind curves", "-1.5,0,3", wide(values)),
    "grid values": ("--kind grid-values --embedding random --dim 3", "a,b,c", wide(values)),
    "models": ("--kind normal --params m,s", "m,s", wide(lambda: [values()[0], masses()[0]])),
    "points": ("--value x,y", "x,y", long(values, values)),
    "probabilities": ("--metric kl", "a,b,c", wide(masses)),
    "sets": ("--value t --kind sets", "t", long(tokens)),
    "wide sets": ("--kind sets", "a,b,c", wide(tokens)),
    "texts": ("--text t", "t", wide(lambda: ["Well, " + "; ".join(tokens())])),
    "bits": ("--kind bits", "a,b,c,d", wide(lambda: RANDOM.choices("01", k=4))),
}


def table_of(form):
    _, header, rows = FORMS[form]
    return [["key", *header.split(",")], *([str(cell) for cell in row] for row in rows)]


def codes(flsh, form, *inputs, stdin=b""):
    rows = flsh("hash", *inputs, "--by", "key", *FORMS[form][0].split(), "--hashes", 64, stdin=stdin).rows
    assert sorted(row[0] for row in rows[1:]) == sorted(KEYS)
    return {row[0]: row[1:] for row in rows[1:]}


@pytest.mark.parametrize("form", FORMS)
def test_saving_changes_nothing(flsh, form):
    rows = table_of(form)
    expected = codes(flsh, form, "-", stdin=joined(rows))
    assert len(set(map(tuple, expected.values()))) > 1
    for name, save in SAVINGS.items():
        assert codes(flsh, form, "-", stdin=save(rows)) == expected, name


def as_records(header, *rows):
    def value(name, cell):
        return json.loads(cell) if name != "key" and re.fullmatch(r"-?[\d.]+", cell) else cell

    return "".join(
        json.dumps({n: value(n, c) for n, c in zip(header, row, strict=True)}) + "\n" for row in rows
    )


@pytest.mark.parametrize("form", FORMS)
def test_order_and_splitting_change_nothing(flsh, tmp_path, form):
    header, *rows = table_of(form)
    expected = codes(flsh, form, "-", stdin=joined([header, *rows]))
    for seed in range(2):
        choose = random.Random(seed)
        choose.shuffle(rows)
        first, second = sorted(choose.sample(range(1, len(rows)), 2))
        (tmp_path / "a").write_text(joined([header, *rows[:first]]))
        (tmp_path / "b").write_text(as_records(header, *rows[first:second]))
        rest = joined([header, *rows[second:]], "\t")
        assert codes(flsh, form, "a", "-", "b", "--threads", 1 + seed, stdin=rest) == expected
