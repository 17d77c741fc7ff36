"""Bad data exits with 1, and says where and why."""

import gzip
import random

import pytest

LONG = ["--by", "host", "--value", "ms"]


@pytest.mark.parametrize(
    "cell", ["12x", "1.2.3", "--5", "0x10", "1e", "(5)", "5-", "None", "#N/A", "1 2", "5%"]
)
def test_an_unreadable_cell_names_file_line_column_and_text(flsh, tmp_path, cell):
    (tmp_path / "t.csv").write_text(f'# made today\nhost,ms\n"two\nlines",1\n\na,{cell}\nb,2\n')
    result = flsh("hash", "t.csv", *LONG, status=1)
    assert f't.csv, line 6, column 2 (ms): "{cell}" is not a number' in result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize("cell", ["inf", "-Infinity", "1e999"])
def test_infinity(flsh, cell):
    message = flsh("hash", "-", *LONG, stdin=f"host,ms\na,{cell}\n", status=1).stderr
    assert f'standard input, line 2, column 2 (ms): "{cell}" is not finite' in message


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b", "has 1 cell, but the table has 2 columns"),
        ("b,1,2", "has 3 cells, but the table has 2 columns"),
        ('"b"x,1', "text follows a closing quote"),
        ('"b,1', "a quote is never closed"),
    ],
)
def test_a_row_of_the_wrong_shape(flsh, row, cause):
    message = flsh("hash", "-", *LONG, stdin=f"host,ms\na,1\n{row}\nc,3\n", status=1).stderr
    assert "line 3" in message and cause in message


def test_missing_values_are_skipped_and_counted(flsh):
    words = ["", "NA", "N/A", "NaN", "null", "\\N", "nan", "NULL", '""']
    table = "host,ms\n" + "".join(f"a,{word}\n" for word in words) + "a,5\nempty,NA\n"
    result = flsh("embed", "-", *LONG, "--dim", 1, "--center", 0, stdin=table)
    assert result.rows[1:] == [["a", "5"]]
    assert "read 1 item (1 sample), 10 missing values" in result.stderr
    assert 'skipped 1 with no value: item "empty"' in result.stderr


def test_a_vector_needs_every_coordinate(flsh):
    table = "x,y\n1,2\n3,NA\n5,6\n"
    assert "line 3, column 2 (y)" in flsh("hash", "-", stdin=table, status=1).stderr
    rows = flsh("embed", "-", "--skip-bad", "--center", 0, stdin=table).rows
    assert rows[1:] == [["0", "1", "2"], ["2", "5", "6"]]


def test_skip_bad_gives_the_codes_of_the_good_rows(flsh):
    good = flsh("hash", "-", *LONG, stdin="host,ms\na,1\nb,2\na,4\n")
    result = flsh("hash", "-", *LONG, "--skip-bad", stdin="host,ms\nz,x\na,1\nb,2\nb\nb,inf\na,4\n")
    assert result.stdout == good.stdout
    assert "skipped 3 bad rows, from standard input, line 2" in result.stderr


def test_skip_bad_does_not_let_a_stray_quote_swallow_rows(flsh):
    table = 'host,ms\na,1\n"b,2\nc,3\n"d,4\ne,5\n'
    assert "line 3" in flsh("hash", "-", *LONG, "--skip-bad", stdin=table, status=1).stderr


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("a,1,1\nb,2,-1\n", ["--weight", "w"], 'line 3, column 3 (w): "-1" is negative'),
        ("a,1,1\nb,2,0\nb,3,0\n", ["--weight", "w"], 'item "b": '),
        ("a,1,1\nb,0,1\n", ["--transform", "log"], 'item "b": '),
        ("a,1,1\nb,1e300,1\n", ["--width", "1"], 'item "b": '),
        ("b,-1,1\n", ["--transform", "log"], 'item "b": '),
    ],
)
def test_a_bad_item_is_named_by_its_key(flsh, rows, options, message):
    result = flsh("hash", "-", *LONG, *options, stdin="host,ms,w\n" + rows, status=1)
    assert message in result.stderr and result.stdout == ""


def test_a_bad_item_without_a_key_is_named_by_file_and_row(flsh, tmp_path):
    (tmp_path / "a.csv").write_text("1,2\n3,4\n")
    (tmp_path / "b.csv").write_text("5,6\n7,-8\n")
    assert "b.csv, row 1: " in flsh("hash", "a.csv", "b.csv", "--transform", "log", status=1).stderr


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("", [], "no rows"),
        ("host,ms\n", [], "no rows"),
        ("host,ms\na,NA\n", [], "every value is missing"),
        ("host,ms\na,x\n", ["--skip-bad"], "every row is bad"),
        ("host,ms\na,-1\n", ["--skip-bad", "--transform", "log"], "every item is bad"),
        ("host,ms\na,1\n", ["--where", "host=b"], "--where"),
        ("host,ms\na,1\n", ["--min-samples", "2"], "--min-samples"),
    ],
)
def test_no_item_is_an_error(flsh, table, options, cause):
    assert cause in flsh("hash", "-", *LONG, *options, stdin=table, status=1).stderr


GZIP = gzip.compress(b"host,ms\n" + b"".join(b"a,%d\n" % i for i in range(1000)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        pytest.param(GZIP[:-20], "cut short", id="short gzip"),
        pytest.param(GZIP[:-6] + b"\0\0" + GZIP[-4:], "damaged", id="damaged gzip"),
        pytest.param(b"PK\x03\x04" + bytes(30), ".xlsx", id="zip"),
        pytest.param(b"\x28\xb5\x2f\xfd" + bytes(30), "zstd", id="zstd"),
        pytest.param(b'[{"host": "a", "ms": 1}]\n', "JSON", id="JSON"),
        pytest.param(random.Random(1).randbytes(5000), "neither text nor", id="noise"),
        pytest.param("host,ms\na,1\n".encode("utf-16")[:-1], "not valid UTF-16", id="short UTF-16"),
    ],
)
def test_a_file_that_is_no_table(flsh, tmp_path, content, cause):
    (tmp_path / "t.csv").write_bytes(content)
    message = flsh("hash", "t.csv", *LONG, status=1).stderr
    assert "t.csv" in message and cause in message


def test_a_file_that_cannot_be_read(flsh):
    assert "cannot read absent.csv: No such file" in flsh("hash", "absent.csv", status=1).stderr
    assert "Is a directory" in flsh("hash", ".", status=1).stderr


def test_control_characters_never_reach_standard_error(flsh, tmp_path):
    name = "t\x1b[2J.csv"
    (tmp_path / name).write_text("host,m\x07s\n\x1b]0;key\u202e,NA\na,\x1b[31m\x9b\n")
    runs = [
        flsh("hash", name, "--by", 1, "--value", 2, "--header", "yes", status=1),
        flsh("hash", name, "--value", "absent\x1b", "--header", "yes", status=2),
        flsh("hash", name, "--metric", "\x1b[2J", status=2),
        flsh("hash", name, "--\x1b[2J", status=2),
    ]
    for result in runs:
        assert "\\x1b" in result.stderr and result.stderr.replace("\n", "").isprintable()


def test_a_value_is_not_taken_for_the_name_of_an_absent_column(flsh):
    message = flsh("hash", "-", "--by", 1, "--value", 3, stdin="a,1\nb,3\nc,4\n", status=2).stderr
    assert 'has no column "3"' in message


def test_a_column_of_text_names_the_options_that_choose_columns(flsh):
    message = flsh("hash", "-", stdin="host,ms\na,1\nb,2\n", status=1).stderr
    assert 'column 1 (host): "a" is not a number (name keys with --by' in message
