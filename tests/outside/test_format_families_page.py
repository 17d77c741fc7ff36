"""The stored codes are what docs/format-families.md defines. A C++ test holds the library to them."""

import json
import re
from pathlib import Path

import format_families_page
import format_page
import pytest

ROOT = Path(__file__).parents[2]
CASES = list(map(json.loads, (ROOT / "tests/stored/format1/families.jsonl").read_text().splitlines()))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["spec"]["family"])
def test_the_page_gives_the_stored_codes(case):
    assert format_families_page.codes(case["spec"], case["item"]) == case["codes"]
    assert format_page.fingerprint(case["spec"]) == case["fingerprint"]


def test_the_golden_values_are_stored_ones():
    page = (ROOT / "docs/format-families.md").read_text().partition("## Golden values")[2]
    rows = re.findall(r"^\| `([\w-]+)` \|.*\| `(\{.*\})` \| ([-\d, ]+) \|$", page, re.MULTILINE)
    stored = [(case["spec"]["family"], case["item"], case["codes"]) for case in CASES]
    assert {family for family, *_ in rows} == {family for family, *_ in stored}
    for family, item, codes in rows:
        assert (family, json.loads(item), json.loads(f"[{codes}]")) in stored
