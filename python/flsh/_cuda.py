"""The few calls of CUDA's runtime that arrays on a GPU need. They reach it through the back end."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import byref, c_char_p, c_int, c_size_t, c_void_p
from functools import cache
from pathlib import Path

from . import _core
from ._errors import DeviceError, UsageError

_OUT_OF_MEMORY = 2
_DEVICE_MEMORY, _MANAGED_MEMORY = 2, 3
_HOST_TO_DEVICE, _DEVICE_TO_HOST = 1, 2


class _PointerAttributes(ctypes.Structure):
    _fields_ = (("type", c_int), ("device", c_int), ("rest", c_void_p * 16))


@cache
def _runtime() -> ctypes.CDLL:
    try:
        runtime = ctypes.CDLL(str(Path(_core.__file__).parent / "lib" / "libflsh_cuda.so"))
    except OSError as error:
        _core.require_gpu()
        raise DeviceError("no_back_end", f"the CUDA back end cannot be loaded ({error})") from None
    runtime.cudaGetErrorString.restype = c_char_p
    return runtime


def _call(name: str, *arguments: object) -> None:
    runtime = _runtime()
    code = getattr(runtime, name)(*arguments)
    if code != 0:
        runtime.cudaGetLastError()
        if code != _OUT_OF_MEMORY:
            # It has better words for a missing driver or a fork.
            _core.require_gpu()
        cause = "out_of_memory" if code == _OUT_OF_MEMORY else "failed"
        raise DeviceError(cause, f"{name} failed: {runtime.cudaGetErrorString(code).decode()}")


@contextmanager
def using(gpu: int) -> Iterator[None]:
    """Makes it the thread's current GPU for a while."""
    before = c_int()
    _call("cudaGetDevice", byref(before))
    _call("cudaSetDevice", gpu)
    try:
        yield
    finally:
        _runtime().cudaSetDevice(before)


def current_gpu() -> int:
    gpu = c_int()
    _call("cudaGetDevice", byref(gpu))
    return gpu.value


def gpu_of(address: int) -> int:
    attributes = _PointerAttributes()
    _call("cudaPointerGetAttributes", byref(attributes), c_void_p(address))
    if attributes.type not in (_DEVICE_MEMORY, _MANAGED_MEMORY):
        raise UsageError("__cuda_array_interface__ points outside the memory of any GPU")
    return int(attributes.device)


def synchronize(gpu: int, stream: int) -> None:
    with using(gpu):
        _call("cudaStreamSynchronize", c_void_p(stream))


def copy_to_host(host: int, gpu: int, address: int, size: int) -> None:
    with using(gpu):
        _call("cudaMemcpy", c_void_p(host), c_void_p(address), c_size_t(size), _DEVICE_TO_HOST)


def copy_to_gpu(gpu: int, address: int, host: int, size: int) -> None:
    with using(gpu):
        _call("cudaMemcpy", c_void_p(address), c_void_p(host), c_size_t(size), _HOST_TO_DEVICE)
        # The copy may still be under way, and other streams would not wait for it.
        _call("cudaStreamSynchronize", None)


class Allocation:
    """Memory of a GPU, which is freed with this object."""

    address = 0

    def __init__(self, gpu: int, size: int) -> None:
        pointer = c_void_p()
        self._free = _runtime().cudaFree
        with using(gpu):
            _call("cudaMalloc", byref(pointer), c_size_t(max(size, 1)))
        self._pointer = pointer
        self.address = pointer.value or 0

    def __del__(self) -> None:
        if self.address:
            self._free(self._pointer)
