"""JSON Lines give what the same rows give as a table."""

import gzip
import json

import pytest
from by_numpy import table

LONG = ["--by", "host", "--value", "ms"]
TABLE = table("host,ms", "Zürich,12.5", "01,-3", "Zürich,NA", "01,1e3", "Zürich,7")
RECORDS = [
    {"host": "Zürich", "ms": 12.5},
    {"ms": -3, "host": "01", "note": {"a": [1, [2, {}]]}},
    {"host": "Zürich", "ms": None},
    {"host": "01", "ms": 1e3},
    {"host": "Zürich", "ms": "7"},
]


def lines(*records, **options):
    return "".join(json.dumps(record, ensure_ascii=False, **options) + "\n" for record in records)


def embedded(flsh, text, *options):
    return flsh("embed", "-", "--width", "1e6", *options, stdin=text).rows[1:]


PLAIN = lines(*RECORDS)
WAYS = {
    "plain": PLAIN,
    "escapes": "".join(json.dumps(record) + "\n" for record in RECORDS),
    "compact": lines(*RECORDS, separators=(",", ":")),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "joined files": (PLAIN.replace("\n", "\n\ufeff", 1)).encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN[:-1],
    "blank lines and comments": "# exported\n\n" + PLAIN.replace("\n", "\n  \n# seen\n  "),
    "NaN": PLAIN.replace("null", "NaN"),
    "an absent value": PLAIN.replace(', "ms": null', ""),
    "capitals": PLAIN.replace('"ms"', '"MS"'),
    "gzip": gzip.compress(PLAIN.encode()),
    "arrays": lines({"host": "Zürich", "ms": [12.5, None, 7]}, {"host": "01", "ms": [-3, 1000]}),
}


@pytest.mark.parametrize("way", WAYS)
def test_way_of_saving(flsh, way):
    assert embedded(flsh, WAYS[way], *LONG) == embedded(flsh, TABLE, *LONG)
    assert "2 items (4 samples), 1 missing value" in flsh("hash", "-", *LONG, stdin=WAYS[way]).stderr


@pytest.mark.parametrize(
    ("record", "rows", "options"),
    [
        ({"v": [1, 5], "w": [3, 1]}, ["v,w", "1,3", "5,1"], "--value v --weight w"),
        ({"v": [1, 5], "w": 2}, ["v,w", "1,2", "5,2"], "--value v --weight w"),
        ({"b": ["0-4", "5-9"], "n": [3, 1]}, ["b,n", "0-4,3", "5-9,1"], "--bin b --weight n"),
        ({"q": [0.1, 0.9], "v": [3, 8]}, ["q,v", "0.1,3", "0.9,8"], "--level q --value v"),
        ({"t": [0, 1, 4], "v": [3, 8, 2]}, ["t,v", "0,3", "1,8", "4,2"], "--x t --value v"),
        ({"p": {"x": [0, 1], "y": [3, 8]}}, ["p.x,p.y", "0,3", "1,8"], "--value p.x,p.y"),
        ({"0-4": 3, "5-9": 1}, ["0-4,5-9", "3,1"], "--kind histograms"),
        ({"m": 3, "s": 2}, ["m,s", "3,2"], "--kind normal --params m,s"),
        ({"x": 3, "y": 2}, ["x,y", "3,2"], ""),
        ({"id": 7, "v": [3, 2]}, ["x,y", "3,2"], ""),
        ([3, 2], ["3,2"], ""),
        ([3, None, 2], ["3,NA,2"], "--metric w1"),
    ],
)
def test_each_form(flsh, record, rows, options):
    assert embedded(flsh, lines(record), *options.split()) == embedded(flsh, table(*rows), *options.split())


def test_without_keys_a_record_with_arrays_is_an_item(flsh):
    text = lines({"ms": [1, 3]}, {"ms": []}, {"ms": [5]})
    assert embedded(flsh, text, "--value", "ms", "--dim", 1) == [["0", "2"], ["2", "5"]]
    assert embedded(flsh, lines({"ms": 1}, {"ms": 3}), "--value", "ms", "--dim", 1) == [["0", "2"]]


def test_filters_and_time_buckets(flsh):
    text = lines(*({"t": 1709214310 + 1800 * i, "ok": i != 1, "ms": i} for i in range(3)))
    rows = embedded(flsh, text, "--by", "t:1h", "--value", "ms", "--where", "ok=true", "--dim", 1)
    assert rows == [["2024-02-29T13:00:00Z", "0"], ["2024-02-29T14:00:00Z", "2"]]


def test_tables_and_json_lines_mix(flsh, tmp_path):
    (tmp_path / "more.csv").write_text(table("ms,host", "4,a"))
    assert embedded(flsh, lines({"host": "a", "ms": [1, 1]}), "more.csv", *LONG, "--dim", 1) == [["a", "2"]]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b'{"host": "a", "ms": 1,}', "not valid near"),
        (b'{"host": "a", "ms": 1} {}', "not valid near"),
        (b'{"host": "a", "ms": 1}\0{}', "not valid near"),
        (b"{'host': 'a', 'ms': 1}", "not valid near"),
        (b'{"host": "\\ud800", "ms": 1}', "is a lone surrogate"),
        (b'{"host": "a", "ms": [1,', "cut short"),
        (b'{"host": "Z\xfcrich", "ms": 1}', "not valid UTF-8"),
        (b'{"host": "a", "ms": 1e999}', "too large"),
        (b'{"host": "a", "ms": 1, "ms": 2}', 'the field "ms" twice'),
        (b'{"ms": 1}', 'lacks the field "host"'),
        (b'{"host": ["a"], "ms": 1}', "take single values"),
        (b'{"host": "a", "ms": [[1]]}', "within its array"),
        (b'{"host": "a", "ms": {"p50": 1}}', "holds an object"),
        (b'{"host": "a", "ms": [1, "fast"]}', '"fast" is not a number'),
        (b'{"host": "a", "ms": true}', '"true" is not a number'),
        (b"[" * 100_000, "deeper than the limit"),
        (b'{"a":' * 100_000, "deeper than the limit"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_line_is_named_or_skipped(flsh, line, cause):
    text = PLAIN.encode() + b"\r\n" + line + b"\n"
    said = flsh("hash", "-", *LONG, stdin=text, status=1).stderr
    assert "standard input, line 7" in said and cause in said
    assert embedded(flsh, text, *LONG, "--skip-bad") == embedded(flsh, TABLE, *LONG)


@pytest.mark.parametrize("threads", [1, 3])
def test_lines_are_counted_through_many_blocks(flsh, threads):
    text = '{"host": "a", "ms": 1}\r\n' * 60_000 + "{\n"
    assert "line 60001:" in flsh("hash", "-", *LONG, "--threads", threads, stdin=text, status=1).stderr


@pytest.mark.parametrize(
    ("text", "options", "status", "cause"),
    [
        (json.dumps(RECORDS), LONG, 1, "jq -c '.[]'"),
        (json.dumps(RECORDS[0], indent=1), LONG, 1, "not JSON Lines"),
        (PLAIN, ["--by", "host", "--value", "time"], 2, 'no field "time"; it has 3 fields'),
        (lines({"v": [1, 2], "w": [1]}), ["--value", "v", "--weight", "w"], 1, "has 2 values, but"),
        (lines({"v": [1, 2], "w": [1, 2]}), [], 2, "name the one to read with --columns"),
        (lines([1, 2], [3], [4, 5]), [], 1, "row 1: it has 1 coordinate, but others have 2"),
        (lines({"n": [1, 2]}), ["--kind", "histograms"], 2, "--positions"),
    ],
)
def test_other_faults(flsh, text, options, status, cause):
    assert cause in flsh("hash", "-", *options, stdin=text, status=status).stderr


def test_another_encoding_needs_its_name(flsh):
    text = PLAIN.encode("cp1252")
    assert "--encoding" in flsh("hash", "-", *LONG, stdin=text, status=1).stderr
    assert embedded(flsh, text, *LONG, "--encoding", "cp1252") == embedded(flsh, TABLE, *LONG)


@pytest.mark.parametrize("name", ["a.jsonl", "a.json"])
def test_info(flsh, tmp_path, name):
    (tmp_path / name).write_text(PLAIN)
    report = flsh("info", name).stdout
    assert "5 x 3" in report and "JSON Lines" in report and "host, ms, note.a" in report
