"""Items to a sparse graph of their neighbours."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, Literal, Self

import numpy as np
from scipy import sparse
from sklearn import get_config
from sklearn.utils.validation import check_is_fitted, check_scalar

import flsh
from flsh._errors import warn

from .base import ItemTransformer

_USUAL_NEIGHBORS = 5


class NeighborsTransformer(ItemTransformer):
    """Gives each item's neighbours among the fitted items, for estimators with metric="precomputed".

    It stands in for KNeighborsTransformer, or with a radius for RadiusNeighborsTransformer.

    Args:
        metric: A name such as "w2", "cosine" or "jaccard", or a whole flsh.Spec.
        n_neighbors: Neighbours of each item. In "distance" mode there is one more, as a fitted item is its
            own nearest.
        radius: If given, all the neighbours within this distance instead, as DBSCAN needs.
        mode: "distance" stores true distances, and "connectivity" ones.
        recall: The share of true neighbours to find, on average. At 1 the graph is exact.
        method: That of flsh.Index.
        seed: Chooses the hash functions.
        spec_options: Any other fields of the spec, such as {"transform": "log"}.
        device: "auto", "cpu", "cuda" or "cuda:N".
        n_jobs: Threads; None takes every core.

    Attributes:
        index_: The flsh.Index of the fitted items.
        n_samples_fit_: How many there are.
    """

    def __init__(
        self,
        metric: str | flsh.Spec = "l2",
        *,
        n_neighbors: int = _USUAL_NEIGHBORS,
        radius: float | None = None,
        mode: Literal["distance", "connectivity"] = "distance",
        recall: float = 0.95,
        method: str = "auto",
        seed: int | None = None,
        spec_options: Mapping[str, Any] | None = None,
        device: str = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.metric = metric
        self.n_neighbors = n_neighbors
        self.radius = radius
        self.mode = mode
        self.recall = recall
        self.method = method
        self.seed = seed
        self.spec_options = spec_options
        self.device = device
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: object = None) -> Self:
        k = self._neighbors_in_a_row()
        if self.radius is not None and self.n_neighbors != _USUAL_NEIGHBORS:
            warn(
                "with a radius, a row holds all the neighbours within it, whatever n_neighbors is; leave out "
                "one of the two",
                flsh.ReadingWarning,
            )
        arguments = self._arguments(seed=self.seed)
        items = self._items(X, reset=True)
        self.index_ = flsh.Index.build(
            items, self.metric, method=self.method, recall=self.recall, k=k, **arguments
        )
        self.n_samples_fit_ = self._n_features_out = len(self.index_)
        return self

    def transform(self, X: Any) -> sparse.csr_matrix | sparse.csr_array:
        """A CSR matrix with a column for each fitted item. Rows are sorted by distance, and keep zeros."""
        check_is_fitted(self, "index_")
        k = self._neighbors_in_a_row()
        items = self._items(X, reset=False)
        if self.radius is not None:
            offsets, distances, ids = self.index_.search_within(items, self.radius)
        elif k > self.n_samples_fit_:
            raise flsh.UsageError(
                f"a row needs {k} neighbours, but n_samples_fit = {self.n_samples_fit_}; lower n_neighbors"
            )
        else:
            distances, ids = self.index_.search(items, k)
            offsets = np.arange(0, ids.size + 1, k)
        values = distances.ravel() if self.mode == "distance" else np.ones(ids.size)
        graph = sparse.csr_array if get_config().get("sparse_interface") == "sparray" else sparse.csr_matrix
        return graph((values, ids.ravel(), offsets), shape=(len(offsets) - 1, self.n_samples_fit_))

    def _neighbors_in_a_row(self) -> int:
        """Also checks the parameters, which set_params() may have changed since the fit."""
        if self.mode not in ("distance", "connectivity"):
            raise flsh.UsageError(f'mode must be "distance" or "connectivity", not {self.mode!r}')
        check_scalar(self.n_neighbors, "n_neighbors", Integral, min_val=1)
        if self.radius is not None:
            check_scalar(self.radius, "radius", Real)
        return int(self.n_neighbors) + (self.mode == "distance")
