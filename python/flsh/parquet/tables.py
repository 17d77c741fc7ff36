"""Hash tables over stored codes: their keys, and how many a recall needs."""

from __future__ import annotations

import math

import numpy as np

import flsh

from .arrays import Array, mix_columns
from .layout import Header, Join

# What an item costs in one table, in rough microseconds: to be shuffled; to be compared with another; and in
# a bucket with an index, to enter it and to pass over another.
_SHUFFLE, _DISTANCE, _INDEX, _SCAN = 15, 3, 30, 0.02


def unpacked(codes: Array, spec: flsh.Spec) -> Array:
    """One column for each hash, or for each of the spec's own keys."""
    if codes.dtype != np.uint8:
        return codes
    return np.unpackbits(codes, axis=1, count=spec.hashes, bitorder="little")


def table_keys(codes: Array, spec: flsh.Spec, key_size: int, tables: int) -> Array:
    """One uint64 for each item and table. Table t joins the codes from t * key_size."""
    run = key_size // (spec.key_size or 1)
    by_hash = np.ascontiguousarray(unpacked(codes, spec)[:, : run * tables].T)
    return np.stack(
        [mix_columns(by_hash[table * run : (table + 1) * run], table) for table in range(tables)], axis=1
    )


def _code_probability(header: Header, distance: float) -> float | None:
    spec = header.spec
    if not spec._native.has_formula():
        return None
    scale = (spec.dim or 8 * header.length) if spec.metric == "hamming" else spec.width
    largest = {"cosine": 2, "jaccard": 1, "hamming": scale}.get(spec.metric, math.inf)
    return float(flsh.collision_probability(spec.metric, min(distance, largest), scale))


def _recall(probability: float, key_size: int, tables: int) -> float:
    shares_key = probability**key_size
    return 1.0 if shares_key == 1 else -math.expm1(tables * math.log1p(-shares_key))


def _agreements(sample: Array, spec: flsh.Spec) -> Array:
    """The chance that one code agrees, for each pair of different rows."""
    rows = np.unique(unpacked(sample, spec), axis=0)
    shares = [(rows[:row] == rows[row]).mean(axis=1) for row in range(len(rows))]
    return np.asarray(np.concatenate(shares) ** (1 / (spec.key_size or 1)))


def choose_join(
    header: Header,
    sample: Array,
    items: int,
    *,
    within: float,
    recall: float,
    key_size: int | None,
    tables: int | None,
    link_copies: bool,
) -> Join:
    """Of the shapes that reach the recall, the one that should cost least on codes like the sample's."""
    spec = header.spec
    unit = spec.key_size or 1
    if key_size and key_size % unit:
        raise flsh.UsageError(
            f"these codes are keys of {unit} hashes, so key_size must be a multiple of that"
        )
    if (key_size or unit) * (tables or 1) > spec.hashes:
        raise flsh.UsageError(f"key_size times tables must be at most the spec's {spec.hashes} hashes")
    probability = _code_probability(header, within)
    if key_size and tables:
        reached = None if probability is None else _recall(probability, key_size, tables)
        return Join(within, key_size, tables, reached, link_copies)
    if probability is None:
        raise flsh.UsageError(f"{spec.family} codes have no formula for the recall; give key_size and tables")

    sizes = [key_size] if key_size else range(unit, spec.hashes // (tables or 1) + 1, unit)
    shapes = []
    for size in sizes:
        counts = [tables] if tables else range(1, spec.hashes // size + 1)
        if count := next((count for count in counts if _recall(probability, size, count) >= recall), 0):
            shapes.append((size, count))
    if not shapes:
        best = _recall(probability, sizes[0], tables or spec.hashes // sizes[0])
        raise flsh.UsageError(
            f"at the distance {within:g} these codes reach a recall of {best:.3g}, not {recall:g}; "
            f"ask for less, or hash with more hashes{' or a larger width' if spec.width else ''}"
        )
    shares, counts_of_share = np.unique(_agreements(sample, spec), return_counts=True)

    def cost(shape: tuple[int, int]) -> tuple[float, int]:
        size, count = shape
        bucket = items * (counts_of_share @ shares**size) / max(counts_of_share.sum(), 1)
        return count * (_SHUFFLE + min(_DISTANCE * bucket, _INDEX + _SCAN * bucket)), -size

    size, count = min(shapes, key=cost)
    return Join(within, size, count, _recall(probability, size, count), link_copies)
