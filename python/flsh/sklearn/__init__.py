"""Transformers for scikit-learn. See docs/scikit-learn.md."""

from .hashing import HashTransformer
from .neighbors import NeighborsTransformer

__all__ = ["HashTransformer", "NeighborsTransformer"]
