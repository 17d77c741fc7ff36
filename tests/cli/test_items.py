"""Which rows make which items, and what the items are called."""

import csv
import io
import math

import numpy as np
import pytest

LONG = ["--by", "k", "--value", "v"]


def means(flsh, table, *options):
    rows = flsh("embed", "-", "--dim", 1, "--center", 0, *options, stdin=table).rows
    return [(*row[:-1], float(row[-1])) for row in rows[1:]]


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def test_items_keep_the_order_in_which_they_first_appear(flsh):
    assert means(flsh, "k,v\nz,NA\nb,1\na,2\nz,7\nb,3\n", *LONG) == [("z", 7), ("b", 2), ("a", 2)]


def test_keys_are_text(flsh):
    keys = ["01", "1", "1.0", "NA", "", "null", "-1", "+2", "a,b", 'say "hi"', "two\nlines", "# 1", "A", "a"]
    table = "k,v\n" + "".join('"{}",{}\n'.format(key.replace('"', '""'), i) for i, key in enumerate(keys))
    assert means(flsh, table, *LONG) == [(key, i) for i, key in enumerate(keys)]


def test_the_cells_of_a_key_stay_apart(flsh):
    table = 'a,b,v\nx,yz,1\nxy,z,2\n"x,y",z,3\nx,"y,z",4\n'
    assert len(means(flsh, table, "--by", "a,b", "--value", "v")) == 4


def test_formulas_are_guarded_and_read_back_the_same(flsh):
    keys = ["=1+1", "+x", "-x", "@SUM(A1)", "-1", "-2.5e3", "'plain", "''=kept", "x;=1"]
    written = ["'=1+1", "'+x", "'-x", "'@SUM(A1)", "-1", "-2.5e3", "'plain", "''=kept", "x;=1"]
    options = ["--by", 1, "--value", 2, "--dim", 1, "--center", 0, "--header", "yes"]
    first = flsh("embed", "-", *options, stdin=as_csv([["=k", "v"], *([key, 1] for key in keys)]))
    assert [row[0] for row in first.rows] == ["'=k", *written]
    assert flsh("embed", "-", *options, stdin=first.stdout).stdout == first.stdout
    assert means(flsh, "k,v\n=A1,1\n'=A1,3\n", *LONG) == [("'=A1", 2)]


def test_weights_act_as_repeats_and_are_normalised(flsh):
    options = [*LONG, "--center", 0]
    repeated = flsh("embed", "-", *options, stdin="k,v\na,5\na,1\na,1\na,1\nb,2\n").rows
    table = "k,v,w\na,5,0.5\nb,2,7\na,1,1.5\na,9,0\na,8,NA\n"
    weighted = flsh("embed", "-", *options, "--weight", "w", stdin=table)
    np.testing.assert_allclose(
        np.array(weighted.rows)[1:, 1:].astype(float), np.array(repeated)[1:, 1:].astype(float), rtol=1e-6
    )
    assert "1 missing value" in weighted.stderr


def test_where(flsh):
    table = "k,kind,day,v\na,x,1,1\na,y,1,text\na,z,1,3\na,x,2,5\nb,y,1,text\n"
    assert means(flsh, table, *LONG, "--where", "kind=x") == [("a", 3)]
    assert means(flsh, table, *LONG, "--where", "kind=x", "--where", "kind=z", "--where", "day=1") == [
        ("a", 2)
    ]


def test_min_samples(flsh):
    table = "k,v\na,1\nb,2\nb,4\nc,NA\nc,1\nd,5\nd,7\n"
    assert means(flsh, table, *LONG, "--min-samples", 2) == [("b", 3), ("d", 6)]


def test_without_a_key_a_long_table_is_one_item(flsh):
    assert means(flsh, "v\n1\n3\n", "--value", "v") == [("0", 2)]


def test_a_wide_table_holds_samples_under_a_w_metric(flsh):
    table = "a,b,c\n1,2,6\n4,,NA\nNA,NA,NA\n7,7,7\n"
    assert means(flsh, table, "--metric", "w1") == [("0", 3), ("1", 4), ("3", 7)]
    assert means(flsh, table, "--kind", "samples", "--columns", "b:") == [("0", 4), ("3", 7)]


def test_each_row_of_a_wide_table_is_an_item(flsh):
    result = flsh("embed", "-", "--by", "k", "--columns", "y,x", "--center", 0, stdin="x,k,y\n1,a,2\n3,a,4\n")
    assert result.rows == [["k", "x0", "x1"], ["a", "2", "1"], ["a", "4", "3"]]
    assert 'item "a" is on more than one row' in result.stderr


def test_the_log_transform(flsh):
    assert means(flsh, "k,v\na,1\na,100\n", *LONG, "--transform", "log") == [
        ("a", pytest.approx(math.log(10)))
    ]


@pytest.fixture(scope="module")
def long_rows():
    """Many blocks of text and more items than a fit reads, with quoted line ends for a block to cut."""
    random = np.random.default_rng(3)
    items = np.sort(random.integers(0, 5000, 120_000))
    values = np.round(random.lognormal(items % 7, 0.5), 2)
    keys = [f'"two,\r\nlines ""{i}"""' if i % 3 == 0 else f"key-{i}" for i in range(5000)]
    return [f"{keys[item]},{value}\r\n" for item, value in zip(items, values, strict=True)]


def test_order_splitting_and_threads_change_no_code(flsh, tmp_path, long_rows):
    def codes(*parts, threads):
        for i, part in enumerate(parts):
            (tmp_path / f"{i}.csv").write_text("k,v\n" + "".join(part), newline="")
        files = [f"{i}.csv" for i in range(len(parts))]
        return flsh("hash", *files, *LONG, "--hashes", 32, "--threads", threads).rows

    expected = codes(long_rows, threads=1)
    assert len(expected) == 5001
    assert codes(long_rows, threads=5) == expected
    assert codes(long_rows[:777], long_rows[777:], threads=2) == expected
    assert codes(long_rows[1:], long_rows[:1], threads=3)[2:] == expected[2:]
    shuffled = list(np.random.default_rng(4).permutation(long_rows))
    by_one = codes(shuffled, threads=1)
    assert sorted(by_one) == sorted(expected)
    assert codes(shuffled, threads=4) == by_one


@pytest.mark.parametrize("skip", [[], ["--skip-bad"]])
def test_messages_do_not_depend_on_threads(flsh, long_rows, skip):
    rows = list(long_rows)
    for index in range(90_000, 120_000, 1000):
        rows[index] = f"bad,x{index}\n"
    line = 2 + "".join(rows[:90_000]).count("\n")
    table = "k,v\n" + "".join(rows)
    messages = {
        flsh(
            "hash", "-", *LONG, "--hashes", 1, "--threads", n, *skip, stdin=table, status=0 if skip else 1
        ).stderr
        for n in (1, 2, 7)
    }
    assert len(messages) == 1
    assert f'line {line}, column 2 (v): "x90000"' in messages.pop()
