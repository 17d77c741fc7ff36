"""What both transformers share: scikit-learn's kinds of X, and its conventions for threads and tags."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from joblib import effective_n_jobs  # type: ignore[import-untyped]
from scipy import sparse
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

import flsh
from flsh import _core
from flsh._errors import warn
from flsh._matching import Named, names_of
from flsh._misreadings import check_indicators


class ItemTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    metric: str | flsh.Spec
    spec_options: Mapping[str, Any] | None
    device: str
    n_jobs: int | None

    @property
    def _metric_name(self) -> str:
        return self.metric.metric if isinstance(self.metric, flsh.Spec) else str(self.metric)

    def _arguments(self, **fields: object) -> dict[str, Any]:
        """For Hasher.fit() and Index.build()."""
        given = {name: value for name, value in fields.items() if value is not None}
        for name in given.keys() & (self.spec_options or {}).keys():
            raise flsh.UsageError(f"{name} is given twice: as a parameter, and in spec_options")
        for name, parameter in (("device", "device"), ("threads", "n_jobs")):
            if name in (self.spec_options or {}):
                warn(
                    f"{name} in spec_options is ignored; give the parameter {parameter}", flsh.ReadingWarning
                )
        threads = 0 if self.n_jobs is None else effective_n_jobs(self.n_jobs)
        return {**given, **(self.spec_options or {}), "device": self.device, "threads": threads}

    def _items(self, X: Any, *, reset: bool) -> Any:
        """A matrix is checked as scikit-learn does; items of other shapes go to flsh as they are."""
        kind = _core.usual_kind(self._metric_name)
        if kind == "sets" and sparse.issparse(X):
            return flsh.Sets.from_indicators(validate_data(self, X, reset=reset, accept_sparse="csr"))
        column = _only_column(X)
        if column is not None or not _is_matrix(X, kind):
            if reset:
                for name in {"n_features_in_", "feature_names_in_"}.intersection(vars(self)):
                    delattr(self, name)
            return X if column is None else column
        matrix = validate_data(self, X, reset=reset)
        if kind == "sets":
            check_indicators(matrix)
            return Named(flsh.Sets.from_indicators(matrix), names_of(X))
        if kind == "bits":
            if not np.isin(matrix, (0, 1)).all():
                raise flsh.DataError(
                    "under hamming a matrix holds 0 and 1; encode categories with a OneHotEncoder, and if X "
                    "holds packed bits, pass flsh.Bits(X)"
                )
            matrix = matrix.astype(bool)
        # The order of samples does not matter, so their columns' names are not kept.
        return matrix if kind == "samples" else Named(matrix, names_of(X))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = self._metric_name == "jaccard"
        tags.transformer_tags.preserves_dtype = []
        return tags


def _holds_items(column: Any) -> bool:
    """Whether a column of pandas, Polars or Arrow has a list or a text in each cell."""
    cells = column[:16]
    cells = cells.to_pylist() if hasattr(cells, "to_pylist") else list(cells)
    return any(
        isinstance(cell, str | list | tuple | set | np.ndarray) or hasattr(cell, "to_list") for cell in cells
    )


def _only_column(X: Any) -> Any:
    """A ColumnTransformer hands over a column of lists or texts as a frame."""
    if not hasattr(X, "columns") or getattr(X, "shape", ())[1:] != (1,):
        return None
    name = getattr(X, "column_names", X.columns)[0]
    return X[name] if _holds_items(X[name]) else None


def _is_matrix(X: Any, kind: str) -> bool:
    if isinstance(X, flsh.Batch) or callable(X) or hasattr(X, "ppf"):
        return False
    has_any_length = kind in ("sets", "samples", "points")
    if isinstance(X, list | tuple | np.ma.MaskedArray):
        return not has_any_length and not np.ma.is_masked(X)
    if sparse.issparse(X) or hasattr(X, "columns"):
        return True
    dimensions = len(X.shape) if hasattr(X, "shape") else 1 if hasattr(X, "to_pylist") else 2
    return not _holds_items(X) if dimensions == 1 else kind != "points"
