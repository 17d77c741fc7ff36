"""The same data gives the same codes, however its table was saved."""

import gzip
import unicodedata

import pytest

HEADER = ["host", "city", "delay", "bytes"]
ROWS = [
    ["web-1", "Zürich", "12.5", "1200"],
    ["01", "São Paulo", "-13.25", "7"],
    ["web-1", "Zürich", "NA", "15000"],
    ["NA", "Bern", "1234.5", "3"],
    ["01", "São Paulo", "0.125", "12"],
    ["web-1", "Zürich", "7", "5"],
]
TABLE = [HEADER, *ROWS]


def joined(rows=TABLE, delimiter=",", end="\n", cell=str):
    return "".join(delimiter.join(map(cell, row)) + end for row in rows)


def decimal_comma(cell):
    return cell.replace(".", ",")


def aligned(cell=str):
    return joined(delimiter="", cell=lambda text: cell(text).ljust(12))


PLAIN = joined()
LINES = PLAIN.splitlines(keepends=True)

WAYS = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 big-endian": ("\ufeff" + PLAIN).encode("utf-16-be"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-le"),
    "UTF-32": PLAIN.encode("utf-32"),
    "Windows-1252": PLAIN.encode("cp1252"),
    "two encodings": "".join(LINES[:3]).encode("cp1252") + "".join(LINES[3:]).encode(),
    "separate accents": unicodedata.normalize("NFD", PLAIN),
    "CRLF": joined(end="\r\n"),
    "CR": joined(end="\r"),
    "CR CR LF": joined(end="\r\r\n"),
    "mixed line ends": joined(TABLE[:3], end="\r\n") + joined(TABLE[3:]),
    "no last line end": PLAIN[:-1],
    "semicolons": joined(delimiter=";"),
    "tabs": joined(delimiter="\t"),
    "pipes": joined(delimiter="|"),
    "spaces after commas": joined(delimiter=", "),
    "aligned spaces": aligned(),
    "aligned right": joined(delimiter="", cell=lambda text: text.rjust(12)),
    "single spaces and quotes": joined(delimiter=" ", cell=lambda text: f'"{text}"' if " " in text else text),
    "aligned, with a rule": aligned().replace("\n", "\n----------  ----------  ------  -----\n", 1),
    "decimal commas": joined(delimiter=";", cell=decimal_comma),
    "decimal commas and tabs": joined(delimiter="\t", cell=decimal_comma),
    "decimal commas, aligned": aligned(decimal_comma),
    "decimal commas in quotes": joined(cell=lambda text: f'"{decimal_comma(text)}"'),
    "thousands commas": PLAIN.replace("1234.5", '"1,234.5"'),
    "thousands points": joined(delimiter=";", cell=decimal_comma).replace("1234,5", "1.234,5"),
    "thousands spaces": joined(delimiter=";", cell=decimal_comma).replace("1234,5", "1\u202f234,5"),
    "typeset minus": PLAIN.replace("-13", "\u221213"),
    "en dash in Windows-1252": PLAIN.replace("-13", "\u201313").encode("cp1252"),
    "plus signs and exponents": PLAIN.replace("12.5", "+1.25E+01"),
    "quotes": joined(cell=lambda text: f'"{text}"'),
    "padding": joined(cell=lambda text: f" {text}\u00a0 "),
    "sep line": "sep=;\r\n" + joined(delimiter=";"),
    "sep line with a rare delimiter": "sep=^\n" + joined(delimiter="^"),
    "comments above": '# Exported: 2024-01-01, "by hand\n#\n## source,x,y,z\n' + PLAIN,
    "comments among the rows": "".join(LINES[:3]) + '# checked,"so,far,1\n#note\n' + "".join(LINES[3:]),
    "title": "Delays by host; first quarter, 2024\n\n" + PLAIN,
    "padded title": "Delays,,,\n,,,\n" + PLAIN,
    "export details": "Exported,2024\nRows,6\n" + PLAIN,
    "groups above the names": "Where,,What,\n" + PLAIN,
    "fenced": f"```csv\n{PLAIN}```\n",
    "blank rows": "\n\n" + "\n   \n,,,\n".join(LINES) + "\n\n",
    "trailing separators": joined(end=",\n"),
    "trailing separators on some rows": joined(TABLE[:4]) + joined(TABLE[4:], end=",,\n"),
    "header in capitals, padded": joined([[f" {name.upper()} " for name in HEADER], *ROWS]),
    "header in a comment": "# " + PLAIN,
    "header after a #": "#" + PLAIN,
    "joined files": "".join(LINES[:4]) + "\ufeff" + LINES[0] + "".join(LINES[4:]),
    "gzip": gzip.compress(PLAIN.encode()),
    "gzip of two members": gzip.compress(PLAIN[:50].encode()) + gzip.compress(PLAIN[50:].encode()),
    "gzip of UTF-16": gzip.compress(joined(delimiter="\t", end="\r\n").encode("utf-16")),
}

BY_NAME = ["--by", "host,city", "--value", "delay"]
BY_NUMBER = ["--by", "1,2", "--value", "3"]
WIDE = ["--by", "1,2", "--columns", "3:4", "--metric", "w1"]


def codes(flsh, table, options):
    return flsh("hash", "-", *options, "--hashes", 16, stdin=table).rows[1:]


@pytest.mark.parametrize("way", WAYS)
def test_way_of_saving(flsh, way):
    for options in (BY_NAME, BY_NUMBER, WIDE):
        assert codes(flsh, WAYS[way], options) == codes(flsh, PLAIN, options), options


def test_the_plain_table_is_read_right(flsh):
    rows = flsh("embed", "-", *BY_NAME, "--dim", 1, "--center", 0, stdin=PLAIN).rows
    assert rows == [
        ["host", "city", "x0"],
        ["web-1", "Zürich", "9.75"],
        ["01", "São Paulo", "-6.5625"],
        ["NA", "Bern", "1234.5"],
    ]


@pytest.mark.parametrize("above", ["", "Delays\n", "Delays,,,\n", "# host,city,delay,bytes\n", "sep=,\n"])
def test_no_header(flsh, above):
    assert codes(flsh, above + joined(ROWS), BY_NUMBER) == codes(flsh, PLAIN, BY_NAME)


def test_no_header_and_decimal_commas(flsh):
    table = joined(ROWS, ";", cell=decimal_comma)
    assert codes(flsh, table, BY_NUMBER) == codes(flsh, PLAIN, BY_NAME)


def test_names_match_across_spaces_and_underscores(flsh):
    rows = flsh(
        "embed", "-", "--by", "région_id", "--value", "max-delay", stdin="RÉGION ID,Max Delay\na,1\n"
    ).rows
    assert [row[0] for row in rows] == ["région_id", "a"]


def test_each_file_is_detected_apart(flsh, tmp_path):
    (tmp_path / "a.csv").write_text(joined(TABLE[:3]))
    reversed_columns = [row[::-1] for row in [HEADER, *ROWS[2:]]]
    (tmp_path / "b.gz").write_bytes(gzip.compress(joined(reversed_columns, ";", cell=decimal_comma).encode()))
    (tmp_path / "header.csv").write_text(LINES[0])
    (tmp_path / "empty.csv").write_text("")
    result = flsh("hash", "empty.csv", "a.csv", "header.csv", "b.gz", *BY_NAME, "--hashes", 16)
    assert result.rows[1:] == codes(flsh, PLAIN, BY_NAME)
    assert "empty.csv is empty" in result.stderr


def test_another_code_page_needs_its_name(flsh):
    table = "host,ms\nМосква,1\n".encode("cp1251")  # noqa: RUF001
    options = ["hash", "-", "--by", "host", "--value", "ms"]
    assert "--encoding" in flsh(*options, "--skip-bad", stdin=table, status=1).stderr
    assert flsh(*options, "--encoding", "windows-1251", stdin=table).rows[1][0] == "Москва"
    assert "line 2" in flsh(*options, "--encoding", "utf-8", stdin=table, status=1).stderr
    assert "klingon" in flsh(*options, "--encoding", "klingon", stdin=table, status=2).stderr


@pytest.mark.parametrize(
    ("way", "note"),
    [
        ("Windows-1252", 'read as Windows-1252 ("Zürich")'),
        ("title", "the table starts on line 3; skipped 1 line"),
        ("comments among the rows", "skipped 2 comment lines"),
    ],
)
def test_a_guess_is_reported(flsh, way, note):
    assert note in flsh("hash", "-", *BY_NAME, stdin=WAYS[way]).stderr


def test_a_row_of_totals_is_reported(flsh):
    assert (
        "line 8: the last row looks like totals"
        in flsh("hash", "-", *BY_NAME, stdin=PLAIN + "Total,,1240,9\n").stderr
    )
