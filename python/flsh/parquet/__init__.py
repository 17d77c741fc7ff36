"""Hashes Parquet data sets and joins their near pairs, on one machine or a Dask cluster.

It needs PyArrow; a cluster and the join also need Dask. See docs/parquet.md.
"""

try:
    import pyarrow  # noqa: F401
except ImportError as error:
    raise ImportError(f"flsh.parquet needs PyArrow: pip install pyarrow ({error})") from error

from .command import main
from .folder import Summary, describe
from .hashing import hash_dataset
from .join import near_pairs

__all__ = ["Summary", "describe", "hash_dataset", "main", "near_pairs"]
