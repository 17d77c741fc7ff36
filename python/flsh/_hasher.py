"""Items to codes."""

from __future__ import annotations

import os
from functools import cached_property
from typing import Any, Literal, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import one_of, placement, whole
from ._batch import Batch
from ._column import AnyArray
from ._column_names import ColumnNames, match
from ._device_array import DeviceArray, allocate, order_before, stream_handle
from ._errors import ReadingWarning, RowError, RowStatus, UsageError, warn
from ._fitting import check_rounding, fitted, read_request, with_names_of
from ._items import grid_of, read_items
from ._outputs import as_output, empty_beside, require_writable
from ._spec import Spec, SpecFields, spec_of
from ._tables import Names

Role = Literal["item", "query"]

_FLOAT32 = np.dtype(np.float32)
_STATUS = np.dtype(np.uint8)


class Hasher:
    """A spec, planned once. Any number of threads may call it, and it pickles.

    Args:
        metric: A name such as "w2", "l2", "cosine" or "jaccard"; or a whole Spec.
        device: "auto", "cpu", "cuda", "cuda:N" or "cuda:all". It never changes a code. "auto" takes the GPU
            that holds the items, else the first GPU, else the CPU. A small batch in host memory stays on
            the CPU.
        threads: On the CPU; 0 takes as many as the process may run.
        **fields: Those of Spec, such as hashes, width and seed.
    """

    def __init__(
        self, metric: str | Spec, *, device: str = "auto", threads: int = 0, **fields: Unpack[SpecFields]
    ) -> None:
        self._spec = spec_of(metric, fields)
        self._device, self._threads = placement(device, threads)
        self._may_round = self._spec.width != 0
        self._may_doubt = self._spec.density > 0 or self._spec.max_norm > 0
        self._first_columns: ColumnNames | None = None
        self._plans: dict[tuple[str, int], _core.Hasher] = {}
        # "auto" waits for items, which may be on any GPU.
        if self._device != "auto":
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
        request, batch = read_request(items, metric, fields, threads, by, value)
        spec = fitted(request, batch, threads)
        # A spec that was already whole stays as it was saved.
        if not isinstance(metric, Spec) or metric.needs_fit:
            spec = with_names_of(batch, spec)
        return cls(spec, device=device, threads=threads)

    @property
    def spec(self) -> Spec:
        """What decides its codes."""
        return self._spec

    @property
    def device(self) -> str:
        """The device that takes items in host memory, except small batches under "auto"; never "auto"."""
        return self._plan(self._device).device

    @cached_property
    def grid(self) -> NDArray[np.float64]:
        """Where functions are evaluated: a list on an interval, else one point a row.

        Under a Wasserstein metric they are the levels of the quantile function.
        """
        grid = grid_of(self._spec)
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
            by, value: For a long table, the columns of the key and of the values. See group(). `by` alone
                names the keys of a wide table, whose other columns hold one item a row.
            out: An array of spec.code_dtype and (items, spec.code_columns), which is filled and returned.
            status: An array of uint8 that gets each row's RowStatus. Bad rows then get zeros, and no error.
            role: Under "inner-product" and "kl", what is searched for must be hashed as a "query".
            stream: The CUDA stream to work on. The result is complete when the call returns.

        Raises:
            RowError: For the first bad row.
        """
        return self._compute(
            False, read_items(items, self._spec, self._threads, by, value), out, status, role, stream
        )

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
        return self._compute(
            True, read_items(items, self._spec, self._threads, by, value), out, status, role, stream
        )

    def explain(self, items: Any, row: int, status: int, *, role: Role = "item") -> str:
        """Why a row got this status, with the values at fault."""
        batch = read_items(items, self._spec, self._threads)
        return batch._on_host().explain(
            self._spec._native, whole("row", row), RowStatus(status), _is_query(role)
        )

    def __getstate__(self) -> tuple[Spec, str, int]:
        return self._spec, self._device, self._threads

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

    def _compute(self, embeds: bool, batch: Batch, out: Any, status: Any, role: Role, stream: Any) -> Any:
        is_query = role != "item" and _is_query(role)
        if batch._columns is not None and self._spec._columns is None:
            self._warn_of_moved_columns(batch._columns)
        handle = 0 if stream is None else stream_handle(stream)
        native, values = _core.ChunkedBatch(batch._parts), batch._parts[0].values
        target = None if out is None else as_output("out", out)
        report = None if status is None else as_output("status", status)
        plan = self._plan_for(batch, native, (values, target, report), handle)
        if handle and plan.device == "cpu":
            warn(
                'stream= is ignored, as this call runs on the CPU; leave it out, or give device="cuda"',
                ReadingWarning,
            )

        dtype = _FLOAT32 if embeds else self._spec.code_dtype
        shape = native.size, plan.embedding_dim(native) if embeds else self._spec.code_columns
        if target is None:
            target = empty_beside(values, shape, dtype)
        else:
            require_writable("out", target, shape, dtype, batch._arrays())
        if report is not None:
            require_writable("status", report, shape[:1], _STATUS, [*batch._arrays(), target])
        try:
            _run(plan, native, embeds, is_query, target, report, handle)
        except RowError as error:
            raise batch._explained(error) from None
        if self._may_round and not embeds and isinstance(values, np.ndarray):
            self._may_round = not check_rounding(self._spec, native)
        if (
            self._may_doubt
            and not (embeds or is_query)
            and native.size > 1
            and isinstance(values, np.ndarray)
        ):
            self._may_doubt = False
            if doubt := _core.doubt_about_family(self._spec._native, native):
                warn(doubt, ReadingWarning)
        return target if out is None else out

    def _warn_of_moved_columns(self, columns: ColumnNames) -> None:
        """They are not put in order, since codes must not depend on what was hashed before."""
        first = self._first_columns = self._first_columns or columns
        if match(first, columns).order:
            warn(
                "these columns are those of an earlier call in another order, but the spec has no names, so "
                "they go by position; make the hasher with Hasher.fit(), or from spec.with_column_names()",
                ReadingWarning,
            )

    def _plan_for(
        self, batch: Batch, native: _core.ChunkedBatch, arrays: tuple[AnyArray | None, ...], stream: int
    ) -> _core.Hasher:
        """`arrays` are the values and the outputs. Any on a GPU choose it, and are readied for `stream`."""
        if DeviceArray not in map(type, arrays):
            return self._plan("cpu" if self._device == "auto" and not native.runs_on_gpu else self._device)
        on_gpus = [array for array in (*batch._arrays(), *arrays[1:]) if isinstance(array, DeviceArray)]
        plan = self._plan_beside(on_gpus)
        for array in on_gpus:
            order_before(array, stream)
        return plan

    def _plan_beside(self, arrays: list[DeviceArray]) -> _core.Hasher:
        gpus = sorted({array._gpu for array in arrays if 0 not in array.shape} or {arrays[0]._gpu})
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


def _run(
    plan: _core.Hasher,
    items: _core.ChunkedBatch,
    embeds: bool,
    is_query: bool,
    out: AnyArray,
    status: AnyArray | None,
    stream: int,
) -> None:
    """The library reports in the memory of the output."""
    if isinstance(status, np.ndarray) and isinstance(out, DeviceArray):
        stand_in = allocate(status.shape, _STATUS, out._gpu)
        plan.compute(items, embeds, is_query, out, stand_in, stream)
        status[:] = stand_in.to_numpy()
    elif isinstance(status, DeviceArray) and isinstance(out, np.ndarray):
        raise UsageError("status may be on a GPU only if the output is")
    else:
        plan.compute(items, embeds, is_query, out, status, stream)


def _is_query(role: str) -> bool:
    return one_of("role", role, ("item", "query")) == "query"
