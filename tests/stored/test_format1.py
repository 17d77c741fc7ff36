"""A stored spec gives its stored codes in every release. Add files to format1/, but never change one."""

import csv
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "format1"
INPUTS = {
    "samples": ["samples.csv", "--by", "item", "--value", "value"],
    "weighted": ["samples.csv", "--by", "item", "--value", "value", "--weight", "weight"],
    "vectors": ["vectors.csv", "--by", "item"],
}


@pytest.mark.parametrize(
    "name", sorted(path.name.removesuffix(".spec.json") for path in FOLDER.glob("*.json"))
)
def test_stored_codes_are_reproduced(flsh, name):
    table, *options = INPUTS[name.split("_")[0]]
    result = flsh("hash", FOLDER / table, *options, "--spec", FOLDER / f"{name}.spec.json")
    assert result.rows == list(csv.reader((FOLDER / f"{name}.csv").read_text().splitlines()))
