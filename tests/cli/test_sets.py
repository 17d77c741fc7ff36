"""Sets and texts, against tokens that Python hashed and distances that it counted."""

import csv
import gzip
import io
import json
import random

import numpy as np
import pytest
import xxhash
from by_numpy import table

SETS = {"a": ["milk", "rye bread", "12"], "b": ["milk", "-7"], "c": ["Käse", "012", "milk", "12"]}
PAIRS = [(key, token) for key, tokens in SETS.items() for token in tokens]
JACCARD = ["--metric", "jaccard"]
TEXTS = {"a": 'One two, "three"\nfour five é', "b": "one  two\u2003three", "c": "Short"}


def token(text):
    is_integer = text.lstrip("-").isdigit() and str(int(text)) == text
    return int(text) % 2**64 if is_integer else xxhash.xxh3_64_intdigest(text.encode())


def shingles(text, unit="words", size=3):
    parts, joint = (text.split(), " ") if unit == "words" else (text, "")
    return {joint.join(parts[i : i + size]) for i in range(max(len(parts) - size + 1, 1))}


def codes(flsh, *options, stdin=b""):
    return [row[-16:] for row in flsh("hash", *options, "--hashes", 16, stdin=stdin).rows[1:]]


def codes_of_tokens(flsh, sets):
    """Through a matrix, whose rows are filled up by repeating their tokens."""
    rows = [np.resize(np.array([token(text) for text in one], np.uint64), 64) for one in sets]
    np.save(flsh.folder / "tokens.npy", rows)
    return codes(flsh, "tokens.npy", *JACCARD)


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def as_csv(rows, **options):
    text = io.StringIO()
    csv.writer(text, **options).writerows(rows)
    return text.getvalue()


KEYED = [[key, *tokens] for key, tokens in SETS.items()]
INPUTS = {
    "long": (table("k,t", *PAIRS), "--by k --value t"),
    "long, scattered and repeated": (table("k,t", *PAIRS[::3], *PAIRS[::-1], "b,NA"), "--by k --value t"),
    "long, without a header": (table(*PAIRS), "--by 1 --value 2"),
    "long, Windows-1252": (as_csv([("K", "T"), *PAIRS], delimiter=";").encode("cp1252"), "--by k --value t"),
    "long, below a title": (table("Baskets", "", "k,t", *PAIRS), "--by k --value t"),
    "long, aligned": (table("k  t", *(f"{key}  {text}" for key, text in PAIRS)), "--by k --value t"),
    "long, integers respelt": (
        table("k,t", *PAIRS).replace(",12", ",12.0").replace("-", "\u2212"),
        "--by k --value t",
    ),
    "ragged, below a title": (table("Baskets of May", "", *SETS.values()), ""),
    "arrays, respelt": (
        "// May\n" + lines(SETS.values()).replace('"12"', "12.0").replace("\\u00e4", "a\u0308"),
        "",
    ),
    "ragged": (table(*SETS.values()), ""),
    "ragged, with tabs": (as_csv(SETS.values(), delimiter="\t"), ""),
    "ragged, with spaces": (as_csv(SETS.values(), delimiter=" "), ""),
    "ragged, with keys": (table(*KEYED), "--by 1"),
    "ragged, with a short header": (table("k,tokens", *KEYED), "--by k --columns tokens:"),
    "filled up": (table("k,t1,t2,t3,t4", *([*row, "", "NA"][:5] for row in KEYED)), "--by k --columns t1:t4"),
    "arrays": (lines(SETS.values()), ""),
    "arrays with integers": (lines(SETS.values()).replace('"12"', "12").replace('"-7"', "-7, null"), ""),
    "records": (lines({"k": key, "t": tokens} for key, tokens in SETS.items()), "--by k --value t"),
    "records without keys": (lines({"k": key, "t": tokens} for key, tokens in SETS.items()), "--value t"),
    "records without options": (lines({"k": key, "t": tokens} for key, tokens in SETS.items()), ""),
    "a record a token": (
        gzip.compress(lines({"k": k, "t": t} for k, t in PAIRS).encode()),
        "--by k --value t",
    ),
}


@pytest.mark.parametrize("way", INPUTS)
def test_each_way_to_give_sets(flsh, way):
    text, options = INPUTS[way]
    expected = codes_of_tokens(flsh, SETS.values())
    assert codes(flsh, "-", *JACCARD, *options.split(), stdin=text) == expected
    assert codes(flsh, "-", "--kind", "sets", *options.split(), stdin=text) == expected


@pytest.mark.parametrize("dtype", ["i1", "<i2", ">i4", "<i4", "<i8", ">i8"])
@pytest.mark.parametrize("order", "CF")
def test_integers_of_any_type(flsh, tmp_path, dtype, order):
    rows = [[5, -7, 100], [3, 2, 2]]
    np.save(tmp_path / "x.npy", np.array(rows, dtype, order=order))
    assert codes(flsh, "x.npy", *JACCARD) == codes(flsh, "-", *JACCARD, stdin=table(*rows))


def test_a_row_may_be_longer_than_any_that_detection_saw(flsh):
    long = list(range(2, 50))
    text = table(*[[2, 3]] * 600, long)
    assert codes(flsh, "-", *JACCARD, stdin=text)[-1] == codes_of_tokens(flsh, [list(map(str, long))])[0]


@pytest.mark.parametrize(("unit", "size"), [("words", 3), ("words", 1), ("chars", 5)])
def test_text_is_shingled(flsh, unit, size):
    expected = codes_of_tokens(flsh, [shingles(text, unit, size) for text in TEXTS.values()])
    options = ["-", "--text", "text"] + ([] if size == 3 else ["--shingle", f"{unit}:{size}"])
    saved = as_csv([("id", "text"), *TEXTS.items()], lineterminator="\n")
    for text in (lines({"id": k, "text": v} for k, v in TEXTS.items()), saved, saved.replace("\n", "\r\n")):
        assert codes(flsh, *options, "--by", "id", stdin=text) == expected
        assert codes(flsh, *options, stdin=text) == expected


@pytest.mark.parametrize(("above", "column"), [("", 1), ("text\n", 1), ("text\n", "text")])
def test_plain_lines_are_texts(flsh, above, column):
    texts = ["well, it is 5 o'clock", "so it is; 6 is next", "yes, yes, it is 7"]
    expected = codes_of_tokens(flsh, map(shingles, texts))
    assert codes(flsh, "-", "--text", column, stdin=above + table(*texts)) == expected


def test_plain_lines_may_hold_what_no_table_could(flsh):
    texts = ["so it is, and was", '"Well," said she', '"Never closed, this', "# a\ttab here", '{"a": 1}']
    expected = codes_of_tokens(flsh, map(shingles, texts))
    assert codes(flsh, "-", "--text", 1, stdin=table(*texts)) == expected
    assert codes(flsh, "-", "--text", 1, "--delimiter", "none", stdin=texts[-1]) == expected[-1:]
    late = table(*["one two three four"] * 600, texts[1])
    assert "--delimiter none" in flsh("hash", "-", "--text", 1, "--skip-bad", stdin=late, status=1).stderr
    assert (
        "--delimiter none" in flsh("hash", "-", "--text", 1, stdin=table("a b c d, e", "f g h i, j")).stderr
    )


def test_an_empty_set_is_reported(flsh):
    result = flsh("hash", "-", *JACCARD, stdin=lines([["a", "b"], [], [None], ["NA", ""]]))
    assert [row[0] for row in result.rows] == ["row", "0", "3"]
    assert "skipped 2 with no value: standard input, row 1; standard input, row 2" in result.stderr
    texts = lines({"id": key, "text": text} for key, text in [("a", "x"), ("b", " \n"), ("c", None)])
    assert (
        'no value: item "b"; item "c"'
        in flsh("hash", "-", "--by", "id", "--text", "text", stdin=texts).stderr
    )
    assert "there is no item" in flsh("hash", "-", *JACCARD, stdin="[]\n", status=1).stderr


def test_min_samples_counts_distinct_tokens(flsh):
    result = flsh("hash", "-", *JACCARD, "--min-samples", 2, stdin="[5, 5, 5]\n[7, 6, 7]\n")
    assert result.rows[1:] == [["1", *flsh("hash", "-", *JACCARD, stdin="[6, 7]").rows[1][1:]]]


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        (
            table("k,t", "a,DE", "a,NA"),
            "--by k --value t",
            'line 3, column 2 (t): "NA" was taken as a missing',
        ),
        (table("k,t", "a,x y", "b,y z"), "--by k --value t", "every set has one token"),
        (table("k,t", "a,12", 'a,"1,200"'), "--by k --value t", '"1,200" was taken as text'),
        (table("2,3", "", "3,4"), "", "line 2: skipped a blank row"),
        (table("2 3 4", "3 4"), "", "took spaces to part the tokens"),
        (b"text\nfine\n" + b"word " * 30 + b"caf\xe9\n", "--text text", "line 3: the text is not UTF-8"),
    ],
)
def test_what_may_surprise_is_said(flsh, text, options, note):
    assert note in flsh("hash", "-", *JACCARD, *options.split(), stdin=text).stderr


@pytest.mark.parametrize(
    ("text", "options", "status", "cause"),
    [
        (table("user,item", "a,x", "b,y"), "--by 1 --value 2", 1, "--header yes or --header no"),
        (table("0,1,2", "0,1,7", "2,1,9"), "", 1, "--header yes or --header no"),
        (table("1,0,0", "0,1,1"), "", 1, "--kind indicators"),
        (b"text\nfine\n\x81\x8d\n", "--text text", 1, "line 3, column 1 (text)"),
        (b'{"t": "fine"}\n{"t": "\xff"}\n', "--text t", 1, "line 2: the text is not valid UTF-8"),
        ("", "--value t --weight w", 2, "--weight is not for"),
        ("", "--value t --shingle words:2", 2, "--text"),
        ("", "--text t --shingle lines:2", 2, "words:"),
        ("", "--family sign", 2, "minhash"),
        ("", "--permutation other", 2, "mod-prime"),
    ],
)
def test_faults(flsh, text, options, status, cause):
    assert cause in flsh("hash", "-", *JACCARD, *options.split(), stdin=text, status=status).stderr


def test_words_where_numbers_are_wanted_point_here(flsh):
    said = flsh("hash", "-", "--by", "k", "--value", "t", stdin="k,t\na,milk\n", status=1).stderr
    assert "--kind sets" in said and "--text" in said


def test_faults_of_arrays(flsh, tmp_path):
    for matrix, status, cause in [
        ([[1.5, 2]], 1, "tokens are integers"),
        ([[True, False]], 1, "--kind indicators"),
        ([[0, 1, 1]], 1, "--kind indicators"),
        ([[4, 5], [4, -1]], 0, "row 1 ends in -1"),
    ]:
        np.save(tmp_path / "x.npy", matrix)
        assert cause in flsh("hash", "x.npy", *JACCARD, status=status).stderr
    assert "no embedding" in flsh("embed", "x.npy", *JACCARD, status=2).stderr


@pytest.mark.parametrize("permutation", ["mixer", "mod-prime"])
def test_codes_agree_as_often_as_the_sets_overlap(flsh, tmp_path, permutation):
    text = lines([list(range(100)), list(range(50, 150))])
    flsh("hash", "-", *JACCARD, "--hashes", 4096, "--permutation", permutation, "-o", "c.npy", stdin=text)
    first, second = np.load(tmp_path / "c.npy")
    assert np.mean(first == second) == pytest.approx(1 / 3, abs=0.05)
    report = flsh("info", "c.npy").stdout
    assert f"permutation  {permutation}" in report and "at distance 0.1 share 90%" in report


def test_a_saved_spec_keeps_its_shingle(flsh):
    text = '{"t": "some words"}'
    flsh("hash", "-", "--text", "t", "--shingle", "chars:2", "--hashes", 16, "-o", "c.csv", stdin=text)
    again = codes(flsh, "-", "--text", "t", "--spec", "c.spec.json", stdin=text)
    assert again == codes_of_tokens(flsh, [shingles("some words", "chars", 2)])
    assert "--text" in flsh("hash", "-", "--value", "t", "--spec", "c.spec.json", status=2).stderr


def jaccard_pairs(sets, within):
    keys = list(sets)
    found = {}
    for i, a in enumerate(keys):
        for b in keys[i + 1 :]:
            small, large = sorted((len(sets[a]), len(sets[b])))
            if small < (1 - within - 1e-9) * large:
                continue
            both = len(sets[a] & sets[b])
            if (distance := 1 - both / (small + large - both)) <= within + 1e-12:
                found[a, b] = distance
    return found


def printed_pairs(flsh, *options):
    return {(a, b): float(distance) for a, b, distance in flsh("pairs", *options).rows[1:]}


def test_search_among_texts(flsh):
    choose = random.Random(1)
    texts = {f"t{i}": " ".join(choose.choices("abcd", k=30)) for i in range(60)}
    records = lines({"id": key, "text": text} for key, text in texts.items())
    flsh("index", "-", "--by", "id", "--text", "text", "--shingle", "words:2", "-o", "t.flsh", stdin=records)
    expected = jaccard_pairs({key: shingles(text, size=2) for key, text in texts.items()}, 0.15)
    assert len(expected) > 20
    assert printed_pairs(flsh, "t.flsh", "--within", 0.15, "--exact") == pytest.approx(expected)

    assert printed_pairs(flsh, "t.flsh", "--within", 0.01).keys() < expected.keys()

    query = table("id,text", ["new", texts["t7"]])
    assert ["new", "t7", 0] in [
        [q, n, float(d)] for q, _, n, d in flsh("query", "t.flsh", "-", stdin=query).rows[1:]
    ]
    flsh("index", "-", "--update", "t.flsh", stdin=query)
    report = flsh("info", "t.flsh").stdout
    assert "items        61" in report and "--text text" in report and "words:2" in report


@pytest.mark.parametrize("method", ["auto", "forest", "tables"])
def test_near_copies_among_licences(flsh, shared, method):
    path = shared / "data/spdx_licenses.jsonl"
    records = [json.loads(line) for line in path.read_bytes().splitlines()]
    expected = jaccard_pairs({record["id"]: shingles(record["text"]) for record in records}, 0.2)
    flsh("index", path, *JACCARD, "--by", "id", "--text", "text", "--method", method, "-o", "spdx.flsh")
    found = printed_pairs(flsh, "spdx.flsh", "--within", 0.2)
    assert found.keys() <= expected.keys() and len(found) >= 0.95 * len(expected) > 100
    assert found == pytest.approx({pair: expected[pair] for pair in found})
