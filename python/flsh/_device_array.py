"""Arrays in a GPU's memory, which come and go through DLPack and __cuda_array_interface__."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _core, _cuda
from ._arguments import whole
from ._errors import UsageError

_CUDA, _CUDA_MANAGED = 2, 13
_DLPACK_KINDS = {0: "i", 1: "u", 2: "f", 6: "b"}
#: Both protocols give CUDA's legacy default stream this number.
_DEFAULT_STREAM = 1


@dataclass(frozen=True, eq=False, repr=False)
class DeviceArray:
    """A result that stays on its GPU. cupy.from_dlpack(), torch.from_dlpack() and the like share its memory.

    Attributes:
        shape, dtype, strides: As in NumPy.
    """

    _address: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    dtype: np.dtype[Any]
    _gpu: int
    _is_writable: bool
    _owner: object
    #: Another library's array, which may have work queued on it.
    _producer: Any = None

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def device(self) -> str:
        """Such as "cuda:0"."""
        return f"cuda:{self._gpu}"

    def __len__(self) -> int:
        return self.shape[0]

    def to_numpy(self) -> NDArray[Any]:
        """A copy in host memory."""
        if 0 in self.shape:
            return np.empty(self.shape, self.dtype)
        order_before(self, 0)
        first, end = extent(self)
        copy = np.empty(end - first, np.uint8)
        _cuda.copy_to_host(copy.ctypes.data, self._gpu, first, copy.size)
        return np.ndarray(self.shape, self.dtype, copy, self._address - first, self.strides)

    @property
    def __cuda_array_interface__(self) -> dict[str, Any]:
        return {
            "version": 3,
            "shape": self.shape,
            "strides": self.strides,
            "typestr": self.dtype.str,
            "data": (0 if 0 in self.shape else self._address, not self._is_writable),
            "stream": None,
        }

    def __dlpack_device__(self) -> tuple[int, int]:
        return _CUDA, self._gpu

    def __dlpack__(
        self,
        *,
        stream: int | None = None,
        max_version: tuple[int, int] | None = None,
        dl_device: tuple[int, int] | None = None,
        copy: bool | None = None,
    ) -> object:
        """A result is complete when it is returned, so no stream has to wait for it."""
        if copy or (dl_device is not None and tuple(dl_device) != self.__dlpack_device__()):
            raise BufferError("a DeviceArray is shared in place; to_numpy() copies it to the host")
        size = self.dtype.itemsize
        code = next(code for code, kind in _DLPACK_KINDS.items() if kind == self.dtype.kind)
        steps = [stride // size for stride in self.strides]
        exporter = _core.dlpack_exporter(self._address, self.shape, steps, code, 8 * size, self._gpu, self)
        return exporter.__dlpack__(max_version=max_version)

    def __array__(self, dtype: object = None, copy: object = None) -> NoReturn:
        raise TypeError("this array is on a GPU; to_numpy() copies it to the host")

    def __reduce__(self) -> NoReturn:
        raise TypeError("an array on a GPU cannot be pickled; to_numpy() copies it to the host")

    def __repr__(self) -> str:
        return f"DeviceArray(shape={self.shape}, dtype={self.dtype}, device={self.device!r})"


def _dense_strides(shape: tuple[int, ...], itemsize: int) -> tuple[int, ...]:
    return tuple(itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape)))


def extent(array: DeviceArray) -> tuple[int, int]:
    """Its first address, and the one after its last."""
    reaches = [(size - 1) * stride for size, stride in zip(array.shape, array.strides, strict=True)]
    first = array._address + sum(reach for reach in reaches if reach < 0)
    return first, first + sum(map(abs, reaches)) + array.dtype.itemsize


def view(array: DeviceArray, shape: tuple[int, ...], strides: tuple[int, ...], skip: int = 0) -> DeviceArray:
    return replace(array, _address=array._address + skip, shape=shape, strides=strides)


def allocate(shape: tuple[int, ...], dtype: DTypeLike, gpu: int) -> DeviceArray:
    dtype = np.dtype(dtype)
    memory = _cuda.Allocation(gpu, math.prod(shape) * dtype.itemsize)
    return DeviceArray(memory.address, shape, _dense_strides(shape, dtype.itemsize), dtype, gpu, True, memory)


def upload(array: NDArray[Any], gpu: int) -> DeviceArray:
    dense = np.ascontiguousarray(array)
    copy = allocate(dense.shape, dense.dtype, gpu)
    _cuda.copy_to_gpu(gpu, copy._address, dense.ctypes.data, dense.nbytes)
    return copy


def stream_handle(stream: Any) -> int:
    """Of an integer, or of a stream of CuPy, PyTorch or cuda.core; 0 for the default."""
    if hasattr(stream, "__cuda_stream__"):
        return int(stream.__cuda_stream__()[1])
    return whole("stream", getattr(stream, "cuda_stream", getattr(stream, "ptr", stream)), most=2**64 - 1)


def _speaks_dlpack(producer: Any) -> bool:
    return hasattr(producer, "__dlpack__") and producer.__dlpack_device__()[0] in (_CUDA, _CUDA_MANAGED)


def _tensor(producer: Any, stream: int) -> _core.Tensor:
    """The producer makes `stream` wait for what it has queued."""
    # Each GPU has a default stream of its own, and the number means the current one's.
    with _cuda.using(int(producer.__dlpack_device__()[1])):
        try:
            capsule = producer.__dlpack__(stream=stream or _DEFAULT_STREAM, max_version=(1, 0))
        except TypeError:
            capsule = producer.__dlpack__(stream=stream or _DEFAULT_STREAM)
    return _core.Tensor(capsule)


def order_before(array: DeviceArray, stream: int) -> None:
    """Puts the producer's queued work before whatever is queued on `stream` from now on."""
    producer = array._producer
    if producer is None:
        return
    if isinstance(array._owner, _core.Tensor):
        _tensor(producer, stream)
    elif (theirs := producer.__cuda_array_interface__.get("stream")) not in (None, stream or _DEFAULT_STREAM):
        _cuda.synchronize(array._gpu, theirs)


def _from_dlpack(producer: Any) -> DeviceArray:
    tensor = _tensor(producer, 0)
    code, bits, lanes = tensor.dtype
    if code not in _DLPACK_KINDS or lanes != 1 or bits % 8:
        raise TypeError(f"flsh cannot read DLPack's type {code} of {bits} bits; convert the array to float32")
    dtype = np.dtype(f"{_DLPACK_KINDS[code]}{bits // 8}")
    shape = tuple(tensor.shape)
    strides = tuple(step * dtype.itemsize for step in tensor.strides) or _dense_strides(shape, dtype.itemsize)
    gpu = int(producer.__dlpack_device__()[1])
    return DeviceArray(tensor.address, shape, strides, dtype, gpu, tensor.is_writable, tensor, producer)


def _from_interface(producer: Any, interface: dict[str, Any]) -> DeviceArray:
    if interface.get("mask") is not None:
        raise UsageError("an array on a GPU cannot have a mask; drop its missing values first")
    if interface.get("stream") == 0:
        raise UsageError("__cuda_array_interface__ gives the stream 0, which the protocol forbids")
    dtype = np.dtype(interface["typestr"])
    shape = tuple(map(int, interface["shape"]))
    strides = tuple(map(int, interface.get("strides") or _dense_strides(shape, dtype.itemsize)))
    address, is_read_only = interface["data"]
    gpu = _cuda.current_gpu() if 0 in shape else _cuda.gpu_of(address)
    return DeviceArray(address or 0, shape, strides, dtype, gpu, not is_read_only, producer, producer)


def on_gpu(source: object) -> DeviceArray | None:
    """A view of another library's array, if that is on a GPU."""
    if isinstance(source, DeviceArray):
        return source
    if _speaks_dlpack(source):
        array = _from_dlpack(source)
    elif (interface := getattr(source, "__cuda_array_interface__", None)) is not None:
        array = _from_interface(source, interface)
    else:
        return None
    size = array.dtype.itemsize
    if not array.dtype.isnative or any(place % size for place in (array._address, *array.strides)):
        raise UsageError("an array on a GPU must be aligned, and in native byte order")
    return array
