"""Locality-sensitive hashing of distributions, functions, vectors and sets.

Hasher gives items their codes, and Index finds their nearest neighbours. See docs/python.md.
"""

from . import _core
from ._batch import Batch
from ._device_array import DeviceArray
from ._distance import distance
from ._errors import (
    DataError,
    DeviceError,
    Error,
    MissingValuesWarning,
    ReadingWarning,
    RoundingWarning,
    RowError,
    RowStatus,
    SearchWarning,
    SpecMismatch,
    UsageError,
)
from ._forms import (
    Bits,
    Curves,
    GridValues,
    Histograms,
    Parameters,
    Points,
    Quantiles,
    Samples,
    Sets,
    Texts,
    Vectors,
    tokens,
)
from ._hasher import Hasher
from ._index import Index
from ._index_results import IndexInfo, Neighbors, Pairs
from ._items import as_batch
from ._spec import Spec
from ._tables import group
from ._theory import (
    DistanceEstimate,
    TableShape,
    agreement,
    candidate_probability,
    collision_bounds,
    collision_distance,
    collision_probability,
    estimate_distance,
    rho,
    table_shape,
)

__version__ = _core.version()

__all__ = [
    "Batch",
    "Bits",
    "Curves",
    "DataError",
    "DeviceArray",
    "DeviceError",
    "DistanceEstimate",
    "Error",
    "GridValues",
    "Hasher",
    "Histograms",
    "Index",
    "IndexInfo",
    "MissingValuesWarning",
    "Neighbors",
    "Pairs",
    "Parameters",
    "Points",
    "Quantiles",
    "ReadingWarning",
    "RoundingWarning",
    "RowError",
    "RowStatus",
    "Samples",
    "SearchWarning",
    "Sets",
    "Spec",
    "SpecMismatch",
    "TableShape",
    "Texts",
    "UsageError",
    "Vectors",
    "agreement",
    "as_batch",
    "candidate_probability",
    "collision_bounds",
    "collision_distance",
    "collision_probability",
    "distance",
    "estimate_distance",
    "group",
    "rho",
    "table_shape",
    "tokens",
]

# Pickles and tracebacks then hold the public names, which never move.
for _name in __all__:
    globals()[_name].__module__ = __name__
