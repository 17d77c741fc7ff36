"""Rows of cells, saved as people and their programs save them."""

import gzip
import re


def joined(rows, delimiter=",", end="\n", cell=str):
    def written(text):
        text = cell(text)
        return f'"{text}"' if delimiter in text else text

    return "".join(delimiter.join(map(written, row)) + end for row in rows)


def in_numbers(old, new):
    return lambda cell: cell.replace(old, new, 1) if re.fullmatch(r"-?[\d.]+", cell) else cell


def aligned(rows, justify):
    widths = [max(2, *map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("  ".join(map(justify, row, widths)).rstrip() + "\n" for row in rows).encode()


SAVINGS = {
    "German": lambda rows: joined(rows, ";", "\r\n", in_numbers(".", ",")).encode("cp1252"),
    "Unicode text": lambda rows: joined(rows, "\t", "\r\n").encode("utf-16"),
    "aligned left": lambda rows: aligned(rows, str.ljust),
    "aligned right": lambda rows: aligned(rows, str.rjust),
    "quoted, titled, gzipped": lambda rows: gzip.compress(
        ("Export\n\n" + "".join('"' + '","'.join(row) + '",\n' for row in rows)).encode(), 1
    ),
    "marked, sep line, typeset minus": lambda rows: (
        "sep=;\r" + joined(rows, ";", "\r", in_numbers("-", "\u2212"))
    ).encode("utf-8-sig"),
    "comments, padding, blank rows": lambda rows: (
        "# by hand; 1,2\n" + joined(rows, ",", "\n\n,,\n", " {} ".format) + "# end"
    ).encode(),
}
