"""The forms that items can have.

Each argument takes a matrix with one item a row, a list of arrays or of lists, or a column of lists from
Arrow, pandas or Polars. With `offsets`, the arrays are flat, and item i runs from offsets[i] up to, but
without, offsets[i + 1].
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from . import _arrow, _core
from ._arguments import text
from ._assembly import Companion, rows_of_any_length, rows_of_one_length, split_edges
from ._batch import Batch, Part
from ._containers import column_names, library_of, read_whole, whole_table
from ._errors import DataError, UsageError
from ._form_checks import check_abscissas, check_masses
from ._matching import names_at, with_names
from ._nonzeros import nonzero_columns, nonzero_pixels
from ._spec import Spec


class Vectors(Batch):
    """One vector a row."""

    def __init__(self, values: Any) -> None:
        values, self._columns = with_names(values)
        self._parts, self._was_filled = rows_of_one_length("vectors", values, "numbers")


class GridValues(Batch):
    """Each row holds a function's values at Hasher.grid. Under W_p it is the quantile function."""

    def __init__(self, values: Any) -> None:
        values, self._columns = with_names(values)
        self._parts, self._was_filled = rows_of_one_length("grid-values", values, "numbers")


class Parameters(Batch):
    """Distributions or functions of one model, with one item's parameters in each row.

    Args:
        model: "normal", "lognormal", "weibull", "sinusoid" and so on. docs/forms.md lists their parameters.
    """

    def __init__(self, model: str, values: Any) -> None:
        _core.require_model(text("model", model))
        values, self._columns = with_names(values, model)
        self._parts, self._was_filled = rows_of_one_length(model, values, "numbers")


class Samples(Batch):
    """Distributions on the line, each given by its samples in any order. Masses of bins are not samples.

    Args:
        weights: One for each sample. Each item's weights are normalised.
    """

    def __init__(self, values: Any, offsets: Any = None, *, weights: Any = None) -> None:
        companions = {"weights": Companion("weights", weights)}
        self._parts = rows_of_any_length("samples", values, offsets, "numbers", companions)


class Histograms(Batch):
    """Distributions whose mass is uniform within each bin. Each item's masses are normalised.

    Args:
        edges: Of adjacent bins, one more than there are masses: for each item, or one list for all.
        lower, upper: Instead, each bin's own edges. Such bins come in any order and may leave gaps.
    """

    def __init__(
        self, masses: Any, edges: Any = None, *, lower: Any = None, upper: Any = None, offsets: Any = None
    ) -> None:
        names = ("lower edges", "upper edges")
        if edges is not None and lower is None and upper is None and offsets is None:
            self._columns = names_at(masses, "histograms", edges)
            lower, upper = split_edges(edges)
            names = ("bins between the edges",) * 2
        elif edges is not None or lower is None or upper is None:
            raise UsageError("histograms need either edges, or lower= and upper=; offsets go with the latter")
        companions = {"positions": Companion(names[0], lower), "ends": Companion(names[1], upper)}
        self._parts = rows_of_any_length("histograms", masses, offsets, "numbers", companions)
        if edges is not None:
            check_masses(self._parts[0])


class Quantiles(Batch):
    """Distributions by their quantiles. The quantile function is linear between levels, and constant outside.

    Args:
        levels: From 0 to 1, in any order: for each item, or one list for all.
    """

    def __init__(self, values: Any, levels: Any, offsets: Any = None) -> None:
        self._columns = names_at(values, "quantiles", levels)
        self._parts = rows_of_any_length(
            "quantiles", values, offsets, "numbers", _positions("levels", levels)
        )


class Curves(Batch):
    """Functions that are linear between their own abscissas.

    Args:
        abscissas: In any order, spanning the spec's domain: for each item, or one list for all.
    """

    def __init__(self, values: Any, abscissas: Any, offsets: Any = None) -> None:
        self._columns = names_at(values, "curves", abscissas)
        self._parts = rows_of_any_length(
            "curves", values, offsets, "numbers", _positions("abscissas", abscissas)
        )
        check_abscissas(self._parts[0])


class Points(Batch):
    """Clouds of points, for the sliced metrics.

    Args:
        values: An array of (items, points, coordinates), a list of matrices, or one matrix with `offsets`.
        weights: One for each point. Each item's weights are normalised.
    """

    def __init__(self, values: Any, offsets: Any = None, *, weights: Any = None) -> None:
        companions = {"weights": Companion("weights", weights)}
        values, self._columns = with_names(values)
        self._parts = rows_of_any_length("points", values, offsets, "numbers", companions)

    @classmethod
    def from_images(cls, images: Any) -> Self:
        """Each image as a cloud of its pixels, which lie at (row, column) and weigh their brightness.

        A negative pixel makes its image a bad row.

        Args:
            images: An array of (items, height, width), or a list of matrices of one width.
        """
        pixels, offsets, brightness = nonzero_pixels(images)
        return cls(pixels, offsets, weights=brightness)


class Sets(Batch):
    """Sets of tokens, which are strings, bytes or integers. A repeated token counts once."""

    def __init__(self, tokens: Any, offsets: Any = None) -> None:
        self._parts = rows_of_any_length("sets", tokens, offsets, "tokens", {})

    @classmethod
    def from_indicators(cls, matrix: Any) -> Self:
        """Each row as the set of the columns, numbered from 0, in which it is not zero.

        Args:
            matrix: Booleans, zeros and ones, or counts: an array, a SciPy sparse matrix, lists or a table.
        """
        matrix, names = with_names(whole_table(matrix))
        sets = cls(*nonzero_columns(matrix))
        sets._columns = names
        return sets


class Bits(Batch):
    """One bit vector a row: booleans, or zeros and ones.

    But uint8 is packed, as sign codes are: bit k is bit k % 8 of byte k // 8.
    """

    def __init__(self, values: Any) -> None:
        values, self._columns = with_names(values)
        self._parts, _ = rows_of_one_length("bits", values, "bits")
        if self._parts[0].values.dtype == bool:
            self._bits = self._parts[0].values.shape[1] if len(self) else 0
            self._parts = [
                Part("bits", np.packbits(np.asarray(part.values), axis=1, bitorder="little"))
                for part in self._parts
            ]


class Texts(Batch):
    """One text an item, which the spec's `shingle` turns into a set.

    Args:
        texts: A list, an array or a column of strings.
    """

    def __init__(self, texts: Any) -> None:
        if isinstance(texts, str | bytes):
            texts = [texts]
        elif _arrow.is_arrow(texts) and library_of(texts) != "pandas":
            texts = _arrow.read_strings(texts)
        elif not isinstance(texts, Iterable) or column_names(texts) is not None:
            raise TypeError(f"texts must be a list or one column of strings, not {type(texts).__name__}")
        self._texts = tuple(texts.tolist() if hasattr(texts, "tolist") else texts)

    def __len__(self) -> int:
        return len(self._texts)

    def _keep(self, start: int, stop: int) -> None:
        self._texts = self._texts[start:stop]

    def _take(self, rows: NDArray[np.int64]) -> None:
        self._texts = tuple(self._texts[row] for row in rows.tolist())

    def _shingled(self, spec: Spec, threads: int) -> Batch:
        if not spec.shingle:
            raise UsageError('texts need the metric "jaccard" and a shingle, such as shingle="words:3"')
        return Batch([Part("sets", *_core.shingle_texts(spec._native, self._texts, threads))])


def tokens(values: Any) -> NDArray[np.uint64]:
    """The 64-bit token of each string or integer in a list, array or column. "12" and 12 have the same."""
    found, offsets, missing = read_whole(values, "tokens")
    if offsets is not None and len(offsets) > 1:
        raise UsageError("tokens() takes a flat list; Sets() takes a list of lists")
    if missing is not None:
        raise DataError(f"row {missing.argmax()}: a token is missing")
    return found.astype(np.uint64, copy=False)


def _positions(name: str, source: Any) -> dict[str, Companion]:
    if source is None:
        raise TypeError(f"the {name} must be an array or a list, not None")
    return {"positions": Companion(name, source)}
