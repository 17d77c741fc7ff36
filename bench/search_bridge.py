"""flsh::Index through the C functions of search_bridge.cpp."""

import ctypes
import json
from ctypes import c_char_p, c_double, c_int, c_int64, c_void_p
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Ids = NDArray[np.int64]

MATRIX = [c_void_p, c_int64, c_int64]
SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "build": (c_void_p, [c_char_p, c_char_p, c_double, c_int, *MATRIX]),
    "load": (c_void_p, [c_char_p, c_int]),
    "save": (None, [c_void_p, c_char_p]),
    "free": (None, [c_void_p]),
    "embed": (None, [c_void_p, *MATRIX, c_void_p, c_int64]),
    "search": (None, [c_void_p, *MATRIX, c_int64, c_double, c_void_p]),
    "describe": (c_char_p, [c_void_p]),
}


def load_bridge(path: Path) -> ctypes.CDLL:
    library = ctypes.CDLL(str(path))
    for name, (result, arguments) in SIGNATURES.items():
        function = getattr(library, f"bridge_{name}")
        function.restype, function.argtypes = result, arguments
    return library


def matrix(rows: Floats) -> tuple[int, ...]:
    assert rows.dtype == np.float32 and rows.flags.c_contiguous
    return (rows.ctypes.data, *rows.shape)


class Index:
    def __init__(self, bridge: ctypes.CDLL, handle: int) -> None:
        self.bridge, self.handle = bridge, handle

    @classmethod
    def build(
        cls, bridge: ctypes.CDLL, items: Floats, metric: str, method: str, recall: float, threads: int
    ) -> Self:
        return cls(
            bridge, bridge.bridge_build(metric.encode(), method.encode(), recall, threads, *matrix(items))
        )

    @classmethod
    def load(cls, bridge: ctypes.CDLL, path: Path, threads: int) -> Self:
        return cls(bridge, bridge.bridge_load(bytes(path), threads))

    def __del__(self) -> None:
        self.bridge.bridge_free(self.handle)

    def save(self, path: Path) -> None:
        self.bridge.bridge_save(self.handle, bytes(path))

    def describe(self) -> dict[str, Any]:
        return dict(json.loads(self.bridge.bridge_describe(self.handle)))

    def embed(self, items: Floats) -> Floats:
        out = np.empty((len(items), self.describe()["dim"]), np.float32)
        self.bridge.bridge_embed(self.handle, *matrix(items), out.ctypes.data, out.shape[1])
        return out

    def search(self, queries: Floats, k: int, effort: float = 1) -> Ids:
        ids = np.empty((len(queries), k), np.int64)
        self.bridge.bridge_search(self.handle, *matrix(queries), k, effort, ids.ctypes.data)
        return ids
