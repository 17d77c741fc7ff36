"""Columns of the same names are matched by name: between files, and with a spec or a folder."""

import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from parquet_support import codes_of, write

import flsh
from flsh.parquet import describe, hash_dataset, main

pytestmark = pytest.mark.filterwarnings("error")

MATRIX = np.random.default_rng(0).uniform(1, 9, (6, 3))
FRAME = pd.DataFrame(MATRIX, columns=["x", "y", "z"])
SPEC = flsh.Spec("l2", width=1, hashes=16)
CODES = flsh.Hasher(SPEC).hash(MATRIX)


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_parquet("xyz.parquet")
    FRAME[["z", "x", "y"]].to_parquet("zxy.parquet")
    FRAME.set_axis(["x", "b", "c"], axis=1).to_parquet("xbc.parquet")


def test_between_files():
    hash_dataset(["xyz.parquet", "zxy.parquet"], "out", SPEC, columns="x:z")
    np.testing.assert_array_equal(codes_of("out"), [*CODES, *CODES])


@pytest.mark.parametrize("columns", [":", ["y", "z", "x"]])
@pytest.mark.parametrize("source", ["fitted folder", "folder of a bare spec", "hasher"])
def test_under_a_spec(source, columns):
    if source == "hasher":
        spec = flsh.Hasher.fit(FRAME, "l2").spec
    else:
        hash_dataset("xyz.parquet", "first", "l2" if source == "fitted folder" else SPEC, columns=":")
        spec = describe("first").spec
    assert hash_dataset("zxy.parquet", "out", spec, columns=columns).spec.column_names == ("x", "y", "z")
    np.testing.assert_array_equal(codes_of("out"), flsh.Hasher(spec).hash(MATRIX))


def test_a_rerun_keeps_its_parts_when_a_file_of_another_order_comes_first():
    hash_dataset("xyz.parquet", "out", "l2", columns=":", width=1, hashes=16)
    assert hash_dataset("xyz.parquet", "out", SPEC, columns=["z", "y", "x"]).reused_parts == 1
    hash_dataset(["zxy.parquet", "xyz.parquet"], "out", SPEC, columns=":", replace=True)
    np.testing.assert_array_equal(codes_of("out"), [*CODES, *CODES])


def test_other_names_go_by_position_with_a_warning_that_the_option_settles(capsys):
    hash_dataset("xyz.parquet", "first", SPEC, columns=":")
    hashing = ["hash", "--columns", ":", "--spec", "first"]
    assert main([*hashing, "xbc.parquet", "-o", "other"]) == 0
    warning, _ = capsys.readouterr().err.splitlines()
    assert '"b" stands where the spec has "y"' in warning and "--ignore-names" in warning
    np.testing.assert_array_equal(codes_of("other"), CODES)
    for name in ("xbc", "zxy"):
        assert main([*hashing, f"{name}.parquet", "-o", name, "--ignore-names"]) == 0
        assert len(capsys.readouterr().err.splitlines()) == 1
    np.testing.assert_array_equal(codes_of("zxy"), flsh.Hasher(SPEC).hash(MATRIX[:, [2, 0, 1]]))


def test_a_folder_whose_spec_has_no_names_still_knows_its_columns(tmp_path):
    hash_dataset("xyz.parquet", "first", SPEC, columns=":")
    manifest = pq.read_table("first/_flsh.parquet")
    header = json.loads(manifest.schema.metadata[b"flsh"]) | {"spec": json.loads(SPEC.to_json())}
    pq.write_table(manifest.replace_schema_metadata({"flsh": json.dumps(header)}), "first/_flsh.parquet")
    assert describe("first").spec.column_names == ("x", "y", "z")


def test_the_coordinates_of_points(tmp_path):
    write(tmp_path / "in", FRAME.assign(k=[0, 1] * 3))
    spec = hash_dataset("in", "first", by="k", value=["x", "y"]).spec
    hash_dataset("in", "second", spec, by="k", value=["y", "x"])
    np.testing.assert_array_equal(codes_of("second"), codes_of("first"))


def test_parameters_follow_their_names_in_a_range_and_the_caller_in_a_list():
    spec = hash_dataset("xyz.parquet", "first", kind="normal", columns=["x", "z"]).spec
    hash_dataset("zxy.parquet", "range", spec, kind="normal", columns="z:x")
    np.testing.assert_array_equal(codes_of("range"), codes_of("first"))
    hash_dataset("zxy.parquet", "list", spec, kind="normal", columns=["z", "x"])
    swapped = flsh.Parameters("normal", MATRIX[:, [2, 0]])
    np.testing.assert_array_equal(codes_of("list"), flsh.Hasher(spec).hash(swapped))


def test_the_names_of_samples_do_not_matter():
    spec = hash_dataset("xyz.parquet", "first", "w2", columns=":").spec
    hash_dataset("xbc.parquet", "second", spec, columns=":")
    assert spec.column_names is None


def test_the_program_takes_the_names_from_a_folders_spec(program):
    hash_dataset("xyz.parquet", "first", SPEC, columns=":").spec.save("spec.json")
    FRAME[["z", "x", "y"]].to_csv("zxy.csv", index=False)
    rows = program("hash", "zxy.csv", "--spec", "spec.json").rows[1:]
    np.testing.assert_array_equal(np.array(rows, int)[:, 1:], CODES)
