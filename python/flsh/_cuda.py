"""The few calls of CUDA's runtime that arrays on a GPU need. They reach it through the back end."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ctypes import byref, c_bool, c_char_p, c_int, c_size_t, c_void_p
from functools import cache
from pathlib import Path

from . import _core
from ._errors import DeviceError, UsageError, device_error

_HOST_TO_DEVICE, _DEVICE_TO_HOST = 1, 2
_Report = ctypes.CFUNCTYPE(None, c_int, c_char_p)


@cache
def _runtime() -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(Path(_core.__file__).parent / "lib" / "libflsh_cuda.so"))
    except OSError as error:
        _core.require_gpu()
        raise DeviceError("no_back_end", f"the CUDA back end cannot be loaded ({error})") from None


def _ask_back_end(name: str, *arguments: object) -> None:
    """Calls one of the back end's own functions, which report their errors through a callback."""
    errors: list[DeviceError] = []
    report = _Report(lambda cause, message: errors.append(device_error(cause, message.decode())))
    getattr(_runtime(), name)(report, *arguments)
    if errors:
        raise errors.pop()


def _call(name: str, *arguments: object) -> None:
    if result := getattr(_runtime(), name)(*arguments):
        _ask_back_end("flsh_explain", result, name.encode())


@contextmanager
def using(gpu: int) -> Iterator[None]:
    """Makes it the thread's current GPU for a while, and touches no other."""
    must_leave = c_bool()
    try:
        _ask_back_end("flsh_enter_gpu", gpu, byref(must_leave))
        yield
    finally:
        if must_leave:
            _runtime().flsh_leave_gpu()


def current_gpu() -> int:
    gpu = c_int()
    _call("cudaGetDevice", byref(gpu))
    return gpu.value


def gpu_of(address: int) -> int:
    gpu = c_int()
    _ask_back_end("flsh_gpu_of", c_void_p(address), byref(gpu))
    if gpu.value < 0:
        raise UsageError("__cuda_array_interface__ points outside the memory of any GPU")
    return gpu.value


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
        with using(gpu):
            _call("cudaMalloc", byref(pointer), c_size_t(max(size, 1)))
        self._gpu = gpu
        self.address = pointer.value or 0

    def __del__(self) -> None:
        if self.address:
            # A forked child cannot free it, and need not.
            with suppress(DeviceError), using(self._gpu):
                _call("cudaFree", c_void_p(self.address))
