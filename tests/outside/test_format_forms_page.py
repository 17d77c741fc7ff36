"""The stored embeddings are what docs/format-forms.md defines. A C++ test holds the library to them."""

import json
from pathlib import Path

import format_forms_page
import format_page
import pytest

STORED = Path(__file__).parents[1] / "stored/format1/forms.jsonl"


@pytest.mark.parametrize("number", range(len(STORED.read_text().splitlines())))
def test_the_page_gives_the_stored_embedding(number):
    case = json.loads(STORED.read_text().splitlines()[number])
    assert format_forms_page.embed(case["spec"], case["item"]) == [format_page.float32(x) for x in case["x"]]
    assert format_page.fingerprint(case["spec"]) == case["fingerprint"]
