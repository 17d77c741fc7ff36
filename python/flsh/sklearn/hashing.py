"""Items to codes or embeddings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

import flsh
from flsh._errors import collecting_warnings, warn

from .base import ItemTransformer

_OUTPUTS = ("codes", "packed", "embedding")


class HashTransformer(ItemTransformer):
    """Gives each item its codes, or the vector whose distances stand for the metric's.

    fit() chooses what the spec leaves open, such as the width and the centre.

    Args:
        metric: A name such as "w2", "cosine" or "jaccard", or a whole flsh.Spec.
        output: "codes" has one column a hash. "packed" is what flsh.Hasher gives, with eight bits in a byte.
            "embedding" has float32 coordinates.
        hashes, width, seed, family: Fields of the spec; None takes the default, or fits.
        spec_options: Any other fields, such as {"transform": "log"}.
        device: "auto", "cpu", "cuda" or "cuda:N".
        n_jobs: Threads; None takes every core.

    Attributes:
        hasher_: The fitted flsh.Hasher, whose `spec` repeats these codes anywhere.
    """

    def __init__(
        self,
        metric: str | flsh.Spec = "l2",
        *,
        output: Literal["codes", "packed", "embedding"] = "codes",
        hashes: int | None = None,
        width: float | None = None,
        seed: int | None = None,
        family: str | None = None,
        spec_options: Mapping[str, Any] | None = None,
        device: str = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.metric = metric
        self.output = output
        self.hashes = hashes
        self.width = width
        self.seed = seed
        self.family = family
        self.spec_options = spec_options
        self.device = device
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: object = None) -> Self:
        if self.output not in _OUTPUTS:
            raise flsh.UsageError(f"output must be one of {', '.join(_OUTPUTS)}, not {self.output!r}")
        arguments = self._arguments(hashes=self.hashes, width=self.width, seed=self.seed, family=self.family)
        items = self._items(X, reset=True)
        hasher = flsh.Hasher.fit(items, self.metric, **arguments)
        self._warn_of_idle_parameters(hasher.spec)
        self._n_features_out = self._columns(hasher, items)
        self.hasher_ = hasher
        return self

    def transform(self, X: Any) -> NDArray[Any]:
        """Raises flsh.RowError for an item that has no code, as a transformer cannot drop rows."""
        check_is_fitted(self, "hasher_")
        items = self._items(X, reset=False)
        if self.output == "embedding":
            return np.asarray(self.hasher_.embed(items))
        codes = np.asarray(self.hasher_.hash(items))
        if self.output == "codes" and codes.dtype == np.uint8:
            return np.unpackbits(codes, axis=1, count=self.hasher_.spec.hashes, bitorder="little")
        return codes

    def _warn_of_idle_parameters(self, spec: flsh.Spec) -> None:
        if self.output == "embedding" and self.hashes is not None:
            warn(
                'hashes does not change an embedding; its size is spec_options={"dim": ...} where the metric '
                'has a choice, and codes come with output="codes"',
                flsh.ReadingWarning,
            )
        if self.output == "packed" and spec.code_dtype != np.uint8:
            warn(
                f'output="packed" packs only codes of one bit, and these are {spec.code_dtype}; '
                'output="codes" '
                "gives the same",
                flsh.ReadingWarning,
            )

    def _columns(self, hasher: flsh.Hasher, items: Any) -> int:
        spec = hasher.spec
        if self.output == "embedding":
            # The fit has already given any warnings about these items.
            with collecting_warnings():
                first = flsh.as_batch(items, spec)[:1]
            return int(hasher.embed(first, status=np.empty(1, np.uint8)).shape[1])
        return spec.hashes if self.output == "codes" and spec.code_dtype == np.uint8 else spec.code_columns
