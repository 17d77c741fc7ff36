"""Texts that shingles of words do not suit."""

import warnings

import pytest

import flsh

CHINESE = "".join(chr(0x4E00 + 37 * i) for i in range(40))


def hash_texts(texts, shingle):
    return flsh.Hasher(flsh.Spec("jaccard", shingle=shingle)).hash(flsh.Texts(texts))


@pytest.mark.parametrize("text", [CHINESE, "GATTACA" * 9])
def test_texts_without_spaces_get_one_warning_that_names_the_shingle(text):
    with pytest.warns(flsh.ReadingWarning, match='shingle="chars:N"') as said:
        hash_texts([text] * 3000, "words:3")
    assert [warning.filename for warning in said] == [__file__]


@pytest.mark.parametrize(
    ("text", "shingle"), [(CHINESE, "chars:3"), ("one two three", "words:3"), ("a", "words:3")]
)
def test_other_texts_and_shingles_get_none(text, shingle):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        hash_texts([text], shingle)
