"""Arrays on a GPU as other libraries have them, written from the two protocols' specifications."""

import ctypes
from ctypes import (
    POINTER,
    Structure,
    byref,
    c_int,
    c_int32,
    c_int64,
    c_size_t,
    c_uint8,
    c_uint16,
    c_uint32,
    c_uint64,
    c_void_p,
)
from pathlib import Path

import numpy as np

import flsh

runtime = ctypes.CDLL(str(Path(flsh.__file__).parent / "lib/libflsh_cuda.so"))
NON_BLOCKING, BY_ADDRESS = 1, 4


def call(name, *arguments):
    assert getattr(runtime, name)(*arguments) == 0, name


def made(name, *arguments, type=c_void_p):
    result = type()
    call(name, byref(result), *arguments)
    return result


def download(address, shape, dtype):
    array = np.empty(shape, dtype)
    call("cudaMemcpy", c_void_p(array.ctypes.data), c_void_p(address), c_size_t(array.nbytes), BY_ADDRESS)
    return array


class Memory:
    """A copy of an array, which starts as zeros: the write is only queued, on a stream of its own."""

    def __init__(self, array, gpu=0):
        self.host, self.gpu, self.is_read_only = np.array(array, order="C"), gpu, False
        self.size = c_size_t(max(self.host.nbytes, 1))
        call("cudaSetDevice", gpu)
        self.pointer, self.pinned = made("cudaMalloc", self.size), made("cudaMallocHost", self.size)
        self.stream, self.event = made("cudaStreamCreateWithFlags", NON_BLOCKING), made("cudaEventCreate")
        call("cudaMemset", self.pointer, 0, self.size)
        call("cudaDeviceSynchronize")
        self.write(self.host)
        call("cudaSetDevice", 0)
        self.view(lambda array: array)

    def write(self, array):
        call("cudaStreamSynchronize", self.stream)
        ctypes.memmove(self.pinned, array.ctypes.data, array.nbytes)
        call("cudaMemcpyAsync", self.pointer, self.pinned, self.size, BY_ADDRESS, self.stream)

    def view(self, select):
        """Shows only what `select` takes of the array."""
        part = select(self.host)
        self.skip, self.shape, self.strides = (
            part.ctypes.data - self.host.ctypes.data,
            part.shape,
            part.strides,
        )
        return self

    def read(self):
        call("cudaStreamSynchronize", self.stream)
        return download(self.pointer.value, self.host.shape, self.host.dtype)

    def __del__(self):
        call("cudaStreamSynchronize", self.stream)
        call("cudaFree", self.pointer)
        call("cudaFreeHost", self.pinned)
        call("cudaStreamDestroy", self.stream)
        call("cudaEventDestroy", self.event)


class Interface(Memory):
    is_careless = False

    @property
    def __cuda_array_interface__(self):
        return {
            "version": 3,
            "shape": self.shape,
            "typestr": self.host.dtype.str,
            "strides": None
            if (self.shape, self.strides) == (self.host.shape, self.host.strides)
            else self.strides,
            "data": (self.pointer.value + self.skip if self.host.size else 0, self.is_read_only),
            "stream": None if self.is_careless else self.stream.value,
        }


class Tensor(Structure):
    _fields_ = (
        ("data", c_void_p),
        ("device_type", c_int32),
        ("device_id", c_int32),
        ("ndim", c_int32),
        ("code", c_uint8),
        ("bits", c_uint8),
        ("lanes", c_uint16),
        ("shape", POINTER(c_int64)),
        ("strides", POINTER(c_int64)),
        ("byte_offset", c_uint64),
    )


Deleter = ctypes.CFUNCTYPE(None, c_void_p)


class Managed(Structure):
    _fields_ = (("tensor", Tensor), ("context", c_void_p), ("deleter", Deleter))


class Versioned(Structure):
    _fields_ = (
        ("major", c_uint32),
        ("minor", c_uint32),
        ("context", c_void_p),
        ("deleter", Deleter),
        ("flags", c_uint64),
        ("tensor", Tensor),
    )


def python_api(name, result, *arguments):
    return ctypes.PYFUNCTYPE(result, *arguments)((name, ctypes.pythonapi))


new_capsule = python_api("PyCapsule_New", ctypes.py_object, c_void_p, ctypes.c_char_p, c_void_p)
open_capsule = python_api("PyCapsule_GetPointer", c_void_p, ctypes.py_object, ctypes.c_char_p)
#: Tensors whose deleter has not been called, by address.
lent = {}
give_back = Deleter(lambda address: lent.pop(address) and None)


class OldDLPack(Memory):
    is_careless = False

    def __dlpack_device__(self):
        return 2, self.gpu

    def __dlpack__(self, *, stream=None):
        return self.lend(Managed(), b"dltensor", stream)

    def lend(self, managed, name, stream):
        assert stream != 0 and made("cudaGetDevice", type=c_int).value == self.gpu
        if stream != -1 and not self.is_careless:
            call("cudaEventRecord", self.event, self.stream)
            call("cudaStreamWaitEvent", c_void_p(stream or 1), self.event, 0)
        dtype, axes = self.host.dtype, c_int64 * len(self.shape)
        shape, steps = axes(*self.shape), axes(*(stride // dtype.itemsize for stride in self.strides))
        element = "iuf".index(dtype.kind), 8 * dtype.itemsize, 1
        managed.tensor = Tensor(self.pointer, 2, self.gpu, len(shape), *element, shape, steps, self.skip)
        managed.deleter = give_back
        lent[ctypes.addressof(managed)] = managed, shape, steps, self
        return new_capsule(ctypes.addressof(managed), name, None)


class DLPack(OldDLPack):
    def __dlpack__(self, *, stream=None, max_version=None):
        assert max_version[0] >= 1
        return self.lend(Versioned(major=1, flags=self.is_read_only), b"dltensor_versioned", stream)
