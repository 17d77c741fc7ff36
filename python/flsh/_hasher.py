"""Items to codes."""

from __future__ import annotations

import os
from functools import cached_property
from typing import Any, Literal, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import one_of, placement, whole
from ._batch import Batch, Part
from ._column import NATIVE, AnyArray
from ._device_array import DeviceArray, allocate, order_before, stream_handle
from ._errors import RowError, RowStatus, UsageError
from ._fitting import fitted, read_request
from ._forms import GridValues, Samples, Vectors
from ._items import grid_of, plain_form, read_items
from ._outputs import writable
from ._spec import Spec, SpecFields, spec_of
from ._tables import Names

Role = Literal["item", "query"]

_FLOAT32 = np.dtype(np.float32)
_STATUS = np.dtype(np.uint8)
_MATRIX_KINDS: dict[object, str] = {Samples: "samples", Vectors: "vectors", GridValues: "grid-values"}


class Hasher:
    """A spec, planned once. Any number of threads may call it, and it pickles.

    Args:
        metric: A name such as "w2", "l2", "cosine" or "jaccard"; or a whole Spec.
        device: "auto", "cpu", "cuda", "cuda:N" or "cuda:all". It never changes a code. "auto" takes the GPU
            that holds the items, else the first GPU, else the CPU.
        threads: On the CPU; 0 takes as many as the process may run.
        **fields: Those of Spec, such as hashes, width and seed.
    """

    def __init__(
        self, metric: str | Spec, *, device: str = "auto", threads: int = 0, **fields: Unpack[SpecFields]
    ) -> None:
        self._spec = spec_of(metric, fields)
        self._device, self._threads = placement(device, threads)
        self._matrix_kind = _MATRIX_KINDS.get(plain_form(self._spec))
        self._plans: dict[tuple[str, int], _core.Hasher] = {}
        self._plan(self._device)

    @classmethod
    def fit(
        cls,
        items: Any,
        metric: str | Spec,
        *,
        by: Names | None = None,
        value: Names | None = None,
        device: str = "auto",
        threads: int = 0,
        **fields: Unpack[SpecFields],
    ) -> Self:
        """A hasher whose open fields suit these items: width and centre, centroids, max_norm, curves' domain.

        With a width, the centre is 0 unless it is given or "auto". Keep the hasher or its spec: codes of two
        separate fits look alike and are not comparable.
        """
        device, threads = placement(device, threads)
        request = read_request(items, metric, fields, threads, by, value)
        return cls(fitted(request, threads), device=device, threads=threads)

    @property
    def spec(self) -> Spec:
        """What decides its codes."""
        return self._spec

    @property
    def device(self) -> str:
        """The device that takes items in host memory; never "auto"."""
        return self._plan(self._device).device

    @cached_property
    def grid(self) -> NDArray[np.float64]:
        """Where functions are evaluated: a list on an interval, else one point a row.

        Under a Wasserstein metric they are the levels of the quantile function.
        """
        grid = grid_of(self._plan(self._device))
        grid.flags.writeable = False
        return grid

    def hash(
        self,
        items: Any,
        *,
        by: Names | None = None,
        value: Names | None = None,
        out: Any = None,
        status: Any = None,
        role: Role = "item",
        stream: Any = None,
    ) -> Any:
        """The codes, with one item a row: a NumPy array, or for items on a GPU a DeviceArray.

        Args:
            items: A Batch; an array, a list or a column, whose form follows the metric; a SciPy distribution;
                or a function that takes `grid` and returns one row an item.
            by, value: For a long table, the columns of the key and of the values. See group().
            out: An array of spec.code_dtype and (items, spec.code_columns), which is filled and returned.
            status: An array of uint8 that gets each row's RowStatus. Bad rows then get zeros, and no error.
            role: Under "inner-product" and "kl", what is searched for must be hashed as a "query".
            stream: The CUDA stream to work on. The result is complete when the call returns.

        Raises:
            RowError: For the first bad row.
        """
        return self._compute(False, items, by, value, out, status, role, stream)

    def embed(
        self,
        items: Any,
        *,
        by: Names | None = None,
        value: Names | None = None,
        out: Any = None,
        status: Any = None,
        role: Role = "item",
        stream: Any = None,
    ) -> Any:
        """The float32 vectors that hash() projects, with the same arguments. It needs no width."""
        return self._compute(True, items, by, value, out, status, role, stream)

    def explain(self, items: Any, row: int, status: int, *, role: Role = "item") -> str:
        """Why a row got this status, with the values at fault."""
        batch = self._read(items, None, None)
        return batch._on_host().explain(
            self._spec._native, whole("row", row), RowStatus(status), _is_query(role)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).__new__, (type(self),), (self._spec, self._device, self._threads)

    def __setstate__(self, state: tuple[Spec, str, int]) -> None:
        Hasher.__init__(self, state[0], device=state[1], threads=state[2])

    def __repr__(self) -> str:
        return f"Hasher({self._spec!r}, device={self._device!r})"

    def _plan(self, device: str) -> _core.Hasher:
        # A forked child plans anew, as it cannot use its parent's GPU.
        key = device, os.getpid()
        plan = self._plans.get(key)
        if plan is None:
            plan = self._plans[key] = _core.Hasher(self._spec._native, device, self._threads)
        return plan

    def _read(self, items: Any, by: Names | None, value: Names | None) -> Batch:
        is_ready = type(items) is np.ndarray and items.dtype in NATIVE["numbers"] and items.flags.aligned
        if is_ready and self._matrix_kind and items.ndim in (1, 2) and by is None and value is None:
            return Batch([Part(self._matrix_kind, items if items.ndim == 2 else items[None])])
        return read_items(items, self._spec, self._threads, by, value)

    def _compute(
        self, embeds: bool, items: Any, by: Any, value: Any, out: Any, status: Any, role: Role, stream: Any
    ) -> Any:
        is_query = role != "item" and _is_query(role)
        batch = self._read(items, by, value)
        native = _core.Items(batch._parts)
        plan = self._plan(self._device)
        dtype = _FLOAT32 if embeds else self._spec.code_dtype
        shape = native.size, plan.embedding_dim(native) if embeds else self._spec.code_columns

        values = batch._parts[0].values
        arrays: list[AnyArray] = []
        if out is not None or status is not None or isinstance(values, DeviceArray):
            arrays = [array for part in batch._parts for array in part.arrays()]
        target = None if out is None else writable("out", out, shape, dtype, arrays)
        arrays += [] if target is None else [target]
        report = None if status is None else writable("status", status, shape[:1], _STATUS, arrays)
        arrays += [] if report is None else [report]

        handle = 0 if stream is None else stream_handle(stream)
        if on_gpus := [array for array in arrays if isinstance(array, DeviceArray)]:
            plan = self._plan_beside(on_gpus)
            for array in on_gpus:
                order_before(array, handle)
        elif self._device == "auto" and not native.runs_on_gpu:
            plan = self._plan("cpu")

        if target is None:
            target = (
                allocate(shape, dtype, values.gpu)
                if isinstance(values, DeviceArray)
                else np.empty(shape, dtype)
            )
        # The library reports in the memory of the output.
        stand_in = None
        if isinstance(report, np.ndarray) and isinstance(target, DeviceArray):
            stand_in = allocate(shape[:1], _STATUS, target.gpu)
        elif isinstance(report, DeviceArray) and isinstance(target, np.ndarray):
            raise UsageError("status may be on a GPU only if the output is")
        try:
            plan.compute(native, embeds, is_query, target, report if stand_in is None else stand_in, handle)
        except RowError as error:
            raise batch._explained(error) from None
        if stand_in is not None:
            status[:] = stand_in.to_numpy()
        return target if out is None else out

    def _plan_beside(self, arrays: list[DeviceArray]) -> _core.Hasher:
        gpus = sorted({array.gpu for array in arrays if 0 not in array.shape} or {arrays[0].gpu})
        if len(gpus) > 1:
            raise UsageError(f"the arrays of a call must be on one GPU, not on {gpus[0]} and {gpus[1]}")
        device = f"cuda:{gpus[0]}"
        if self._device in ("auto", "cuda:all"):
            return self._plan(device)
        if self.device != device:
            raise UsageError(
                f'the arrays are on {device}, but the hasher is on {self.device}; use device="auto"'
            )
        return self._plan(self._device)


def _is_query(role: str) -> bool:
    return one_of("role", role, ("item", "query")) == "query"
