"""Parquet folders of layout 1 are read by every release. Add folders to parquet1/, but never change one."""

import json
import re
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from flsh import DataError
from flsh.parquet import describe, hash_dataset, near_pairs

FOLDER = Path(__file__).parent / "parquet1"
OPTIONS = {"by": "host", "value": "ms", "hashes": 8, "width": 10}


def rows(folder):
    return pq.read_table(folder).to_pylist()


def test_stored_folders_are_described():
    codes, pairs = describe(FOLDER / "codes"), describe(FOLDER / "pairs")
    assert (codes.rows, codes.keys, codes.missing_values, codes.is_complete) == (3, ("host",), 1, True)
    assert (codes.spec.metric, codes.spec.width) == ("w2", 10) and pairs.spec == codes.spec
    assert (pairs.content, pairs.rows, pairs.within, pairs.key_size, pairs.tables) == ("pairs", 1, 2, 2, 4)


def test_stored_codes_join_into_the_stored_pairs(tmp_path):
    near_pairs(FOLDER / "codes", tmp_path / "pairs", 2, key_size=2, tables=4)
    # The samples are 12, 15, 19 and 11, 16, 19.
    expected = [{"host": "a", "neighbor_host": "b", "distance": pytest.approx((2 / 3) ** 0.5)}]
    assert rows(tmp_path / "pairs") == expected and rows(FOLDER / "pairs") == expected


@pytest.mark.filterwarnings("ignore::flsh.MissingValuesWarning")
def test_the_stored_input_gives_the_stored_rows_anew_and_in_a_rerun(tmp_path):
    shutil.copytree(FOLDER / "codes", tmp_path / "rerun")
    for name in ("anew", "rerun"):
        hash_dataset(FOLDER / "input.parquet", tmp_path / name, **OPTIONS)
        assert pq.read_table(tmp_path / name).equals(pq.read_table(FOLDER / "codes"))


def test_the_docs_name_every_field(root):
    named = set(re.findall(r"`([\w.]+)`", (root / "docs/parquet-format.md").read_text()))
    metadata = pq.read_metadata(FOLDER / "pairs/part-0000-000000.parquet").metadata
    header, part = json.loads(metadata[b"flsh"]), json.loads(metadata[b"flsh.part"])
    assert {*header, *header["join"], *part} <= named


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"added": 1}, None),
        ({"layout": 2}, "has layout 2"),
        ({"fingerprint": "0" * 32}, "damaged"),
        ({"join": 3}, "damaged"),
        ({"spec": {"metric": 1}}, "damaged"),
    ],
)
def test_later_fields_pass_but_not_later_layouts_or_damage(tmp_path, change, message):
    table = pq.read_table(FOLDER / "codes/_flsh.parquet")
    header = json.loads(table.schema.metadata[b"flsh"]) | change
    pq.write_table(table.replace_schema_metadata({"flsh": json.dumps(header)}), tmp_path / "_flsh.parquet")
    if message is None:
        assert describe(tmp_path).spec == describe(FOLDER / "codes").spec
    else:
        with pytest.raises(DataError, match=message):
            describe(tmp_path)
