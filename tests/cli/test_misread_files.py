"""A likely misreading gets one warning, which the option that it names settles."""

import io
import json

import numpy as np
import pytest
from by_numpy import table

PLAIN = ["--width", 1]
MEAN = ["--dim", 1, *PLAIN]
CHINESE = "".join(chr(0x4E00 + 37 * i) for i in range(40))
THAI = " ".join("".join(chr(0x0E01 + (7 * i + j) % 46) for i in range(25)) for j in range(4))
CUMULATIVE = table("k,le,n", "a,1,5", "a,2,8", "a,4,9", "a,+Inf,9")


def warnings(result):
    return [line for line in result.stderr.splitlines() if line.startswith("flsh: warning: ")]


def keys(result):
    return [row[0] for row in result.rows[1:]]


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def records(*texts, ids="abcdefgh"):
    return "".join(json.dumps({"id": key, "t": text}) + "\n" for key, text in zip(ids, texts, strict=False))


# The input, its options, a part of the warning, and the options that settle it, if any do.
MISREADINGS = {
    "empty row": (table("u,v", "1,2", ",", "5,6"), "", "line 3: skipped a blank row", "--by u"),
    "empty first row": (table(",", "1,7", "5,6"), "", "line 1: skipped a blank row", "--by 1"),
    "empty row of tabs": ("u\tv\n1\t2\n\t\n5\t6\n", "", "the numbers of later rows shift", "--by u"),
    "empty text": (table("t", "a b", '""', "c d"), "--text t", "line 3: skipped a blank row", "--by t"),
    "heading": (
        table("t,k", "a b,x", "# A b,y"),
        "--text t",
        "line 3: the line starts like",
        "--comments no",
    ),
    "old row": (table("k,v", "a,1", "# a,2"), "--by k --value v", "skipped as a comment", "--comments yes"),
    "first heading": (table("# A b c d e", "f g h i j"), "--text 1", "line 1: the line", "--comments no"),
    "Chinese": (records(CHINESE), "--text t", "--shingle chars:N", "--shingle chars:3"),
    "Thai": (records(THAI, "one two three"), "--text t", "some of the texts", "--shingle chars:3"),
    "DNA": (table("t", "GATTACA" * 9), "--text t --shingle words:1", "so words:1 gives", None),
    "joined texts": (records("a b", "c", "d", ids="xyx"), "--text t --by id", 'item "x" is on', "--by t"),
    "joined arrays": (records([1], [2], ids="xx"), "--value t --by id", "arrays were joined", None),
    "numbered name": (table("k,1,2,3", "a,5,7,6"), "--by k --columns 2:", "write 02 for column 2 (1)", None),
    "numbered header": (table("k,1,2,3", "a,5,7,6"), "--by 1", "may number the columns", "--header no"),
    "id as coordinate": (table("id,x,y", "7,1,2", "9,5,3"), "", "column 1 (id) is read as", "--by id"),
    "bands as samples": (table("0-4,5-9", "3,1"), "--metric w2 --header yes", "histograms", "--kind samples"),
    "levels as samples": (table("p50,p99", "1,3"), "--metric w2", "--kind quantiles", "--kind samples"),
    "column of samples": (table("v", "1", "3"), "--metric w2", "give --value", "--value v"),
    "array of one column": (npy(np.arange(3.0)[:, None]), "--metric w2", "--by-column", "--by-column"),
    "images": (npy(np.ones((2, 8, 8))), "--metric sliced-w2 --width 1", "like images", "--kind points"),
    "merged cells": (table("k,v", "a,1", ",2", "b,3"), "--by k --value v", "whose key is empty", None),
    "other positions": (
        table("k,10,20,40", "a,1,3,2"),
        "--by k --kind curves --positions 1,2,3",
        "other numbers than --positions",
        "--header yes",
    ),
    "swallowed rows": ('k\tt\na\t"x y\nb\tz"\n', "--by k --text t", "a quote joins 2 lines", "--quotes no"),
    "abscissas as item": (table("nm,a", "1,5", "2,3", "3,4"), "--by-column", "like abscissas", "--x nm"),
    "skipped +Inf": (
        table("k,b,n", "a,1,5", "a,2,3", "a,+Inf,9"),
        "--by k --bin b --weight n --skip-bad",
        "cumulative counts",
        None,
    ),
    "le": (table("le,n", "1,5", "2,8"), "--bin le --weight n", "cumulative counts", None),
    "le as samples": (table("le,n", "1,5", "2,8"), "--value le --weight n", "cumulative counts", None),
    "le of differences": (table("le,n", "1,5", "2,3"), "--bin le --weight n", "upper edges", None),
    "counts that never fall": (
        table("0-1,1-2,2-3", "1,4,9", "2,5,9"),
        "--kind histograms",
        "never fall",
        None,
    ),
    "array that never falls": (
        npy(np.array([[1.0, 2, 4, 7, 9]])),
        "--kind histograms --positions 0,1,2,3,4,5",
        "never fall",
        None,
    ),
    "minutes": (table("t,v", "2024-01-01,1", "2024-01-09,2"), "--by t:1m --value v", "write 1mo", None),
    "two spaces": (table("k,v", "a b,1", "a\u00a0b,2"), "--by k --value v", "a no-break space", None),
    "skipped units": (table("v", "1", "2s", "3"), "--value v --skip-bad", "the items lack data", None),
}


@pytest.mark.parametrize("name", MISREADINGS)
def test_a_misreading_is_warned_of_once(flsh, name):
    text, options, warning, settling = MISREADINGS[name]
    (said,) = warnings(flsh("hash", "-", *options.split(), stdin=text))
    assert warning in said
    if settling:
        assert not warnings(flsh("hash", "-", *options.split(), *settling.split(), stdin=text))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("u,v", "1,2", "", "5,6", ",", ""), ""),
        (table("k,v", "a,1", ",", "# checked, by hand", "a,2"), "--by k --value v"),
        (table("# x y", "1 7", "# more", "5 6"), ""),
        (records("see https://example.org/a/long/path for more on this", "word"), "--by id --text t"),
        (records(" ".join(CHINESE[i : i + 2] for i in range(0, 40, 2))), "--text t"),
        (records("Donaudampfschifffahrtsgesellschaft sucht neue Matrosen"), "--text t"),
        (table("k,2019,2020", "a,1,5"), "--by k --columns 2:3"),
        (table("0-1,1-2,2-3", "1,4,9", "2,5,4"), "--kind histograms"),
        (table("1,2,3", "4,5,6"), ""),
        ('k\tt\na\t"x y\nz"\n', "--by k --text t"),
        (table("p1,p2,p3", "1,5,2"), "--metric w2"),
    ],
)
def test_ordinary_input_gets_no_warning(flsh, text, options):
    assert not warnings(flsh("hash", "-", *options.split(), stdin=text))


def test_an_empty_row_shifts_the_numbers_of_later_files(flsh, tmp_path):
    for name in "abc":
        (tmp_path / f"{name}.csv").write_text(table("u,v", "1,2", ","))
    result = flsh("embed", "a.csv", "b.csv", "c.csv", *PLAIN)
    assert keys(result) == ["0", "1", "2"]
    (said,) = warnings(result)
    assert "a.csv, line 3" in said


def test_headings_are_rows_unless_comments_are_asked_for(flsh):
    texts = ["a b c d", "# Title of it", "## Part two", "#tag"]
    text = table("t,k", *((text, i) for i, text in enumerate(texts)), "# the end")
    expected = flsh("hash", "-", "--by", "id", "--text", "t", stdin=records(*texts, ids="0123")).rows[1:]
    options = ["hash", "-", "--by", "k", "--text", "t"]
    assert flsh(*options, stdin=text).rows[1:] == expected
    assert flsh(*options, "--comments", "yes", stdin=text).rows[1:] == expected[:1]


def test_without_comments_a_heading_may_hold_line_ends(flsh):
    text = table("k,t", '# a,"one\ntwo"', "b,three")
    assert keys(flsh("hash", "-", "--by", "k", "--text", "t", "--comments", "no", stdin=text)) == ["# a", "b"]


@pytest.mark.parametrize("above, row", [("", "# a,9"), ("", "# 2024-01-31,9"), ("# notes\n", "# b,9")])
def test_a_row_that_was_commented_out_stays_out(flsh, above, row):
    result = flsh("embed", "-", "--by", "k", "--value", "v", *MEAN, stdin=above + table("k,v", "a,1", row))
    assert result.rows[1:] == [["a", "1"]]


def test_shingles_of_characters_find_near_copies(flsh):
    edited = CHINESE[:20] + "x" + CHINESE[21:]
    options = ["--by", "id", "--text", "t", "--shingle", "chars:3"]
    flsh("index", "-", *options, "-o", "i.flsh", stdin=records(CHINESE, edited))
    a, b = ({text[i : i + 3] for i in range(38)} for text in (CHINESE, edited))
    (pair,) = flsh("pairs", "i.flsh", "--within", 0.5).rows[1:]
    assert float(pair[2]) == pytest.approx(1 - len(a & b) / len(a | b), rel=1e-5)


def test_one_key_in_two_files(flsh, tmp_path):
    (tmp_path / "a.jsonl").write_text(records("one two", "three", ids="12"))
    (tmp_path / "b.jsonl").write_text(records("four five", ids="1"))
    options = ["hash", "a.jsonl", "b.jsonl", "--by", "id", "--text", "t"]
    (said,) = warnings(flsh(*options))
    assert 'item "1"' in said and "--by-file" in said
    apart = flsh(*options, "--by-file")
    assert [row[:2] for row in apart.rows] == [
        ["file", "id"],
        ["a.jsonl", "1"],
        ["a.jsonl", "2"],
        ["b.jsonl", "1"],
    ]
    assert not warnings(apart)


@pytest.mark.parametrize(("columns", "values"), [("02:", ["5", "7", "6"]), ("[2]:", ["7", "6"])])
def test_a_number_can_be_said_to_be_a_place_or_a_name(flsh, columns, values):
    result = flsh("embed", "-", "--by", "k", "--columns", columns, *PLAIN, stdin=table("k,1,2,3", "a,5,7,6"))
    assert result.rows[1:] == [["a", *values]] and not warnings(result)


def test_a_key_that_matched_a_name_is_blamed(flsh):
    result = flsh("embed", "-", "--by", 1, "--header", "yes", stdin=table("k,1,2", "a,5,7"), status=1)
    error = result.stderr.splitlines()[-1]
    assert '1 matched the column named "1"' in error and "write 01" in error and "--by" not in error


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (CUMULATIVE, "--by k --bin le --weight n", "take the differences"),
        (CUMULATIVE, "--by k --value le --weight n", "take the differences"),
        (table("1,2,+Inf", "5,8,9"), "--kind histograms", "take the differences"),
        (table("<=1,<=2", "5,8"), "--kind histograms", "take the differences"),
        ('{"le": ["1", "+Inf"], "n": [5, 9]}', "--bin le --weight n", "take the differences"),
        (table("b;n", "unter 1 Jahr;5", "1-4;6"), "--bin b --weight n", "--bin LOWER,UPPER"),
        (table("unter 1,ab 1", "5,6"), "--kind histograms", "--positions"),
        (table("q,v", "0.5,1", "99th,2"), "--level q --value v", "write it as"),
        (table("v", "1", ">1000"), "--value v", "a plain number"),
        (table("k,v", "a,1", "a,1,234", "b,2"), "--by k --value v", "has 3 cells"),
        (table("v", "1", "1.5s"), "--value v", "a plain number"),
        (table("k,v", "a,1", "b,2"), "", "name keys with --by"),
        (table("t,v", "2024-01-31 09:00,1"), "--x t --value v", "add t:1d to --by"),
        (table("k,v", "a,1", '"b"c,2', "d,3"), "--by k --value v", "--quotes no"),
        (table("3,4", "1,0"), "--metric inner-product --max-norm 2", "--max-norm"),
    ],
)
def test_skipping_is_not_advised_where_it_would_mislead(flsh, text, options, cause):
    said = flsh("hash", "-", *options.split(), stdin=text, status=1).stderr
    assert cause in said and "--skip-bad" not in said


@pytest.mark.parametrize(
    ("text", "half"),
    [(r"a \ud83d b", r"\ud83d"), (r"\ud83d\ude00 \uDE00", r"\uDE00"), (r"\\ud800 \ud83d", r"\ud83d")],
)
def test_a_lone_surrogate_is_named(flsh, text, half):
    said = flsh("hash", "-", "--text", "t", stdin=f'{{"t": "fine"}}\n{{"t": "{text}"}}\n', status=1).stderr
    assert f"line 2: {half} is a lone surrogate" in said


TEXT_OPTIONS = ["--header yes", "--delimiter ;", "--quotes no", "--comments no", "--dates unix"]


@pytest.mark.parametrize(
    ("text", "options", "unused"),
    [
        (npy(np.eye(2)), "", [*TEXT_OPTIONS, "--decimal ,", "--encoding latin1"]),
        ("[1, 2]\n[3, 5]\n", "", TEXT_OPTIONS),
        (table("t", "a b"), "--text t", ["--decimal ,", "--dates day-first"]),
        ("\ufeff" + table("x,y", "1,2"), "", ["--encoding windows-1251"]),
        (table("b,n", "0,2", "1,1"), "--bin b --weight n", ["--bands inclusive"]),
    ],
)
def test_no_option_is_ignored_in_silence(flsh, text, options, unused):
    result = flsh("hash", "-", *options.split(), *" ".join(unused).split(), stdin=text)
    assert sorted(line.split()[2] for line in warnings(result)) == sorted(one.split()[0] for one in unused)
    assert result.stdout == flsh("hash", "-", *options.split(), stdin=text).stdout


def test_an_option_that_the_index_remembers_may_go_unused(flsh):
    flsh("index", "-", "--header", "yes", "--quotes", "no", "-o", "i.flsh", stdin=table("x,y", "1,2", "3,5"))
    assert not warnings(flsh("query", "i.flsh", "-", stdin="[1, 2]\n"))
    assert len(warnings(flsh("query", "i.flsh", "-", "--header", "yes", stdin="[1, 2]\n"))) == 1
