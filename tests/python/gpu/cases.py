"""Run by test_gpu_arrays.py, on a GPU or the simulator."""

import ctypes
import gc
import os
import re
import types

import numpy as np
import producers
import pytest
from numpy.testing import assert_array_equal
from producers import DLPack, Interface, OldDLPack
from scipy import stats

import flsh

X = np.random.default_rng(0).random((6, 10)) + 0.1
SPEC = flsh.Spec("w2", width=0.05, hashes=16, dim=8)
CODES = flsh.Hasher(SPEC, device="cpu").hash(X)

on_simulator = pytest.mark.skipif(
    "gpusim" not in os.environ.get("LD_PRELOAD", ""), reason="needs the simulator"
)


@pytest.fixture(params=[DLPack, OldDLPack, Interface])
def held(request):
    yield request.param
    gc.collect()
    assert not producers.lent


def test_a_pending_write_comes_first_and_the_result_stays_on_the_gpu(held):
    codes = flsh.Hasher(SPEC).hash(held(X))
    assert isinstance(codes, flsh.DeviceArray) and codes.device == "cuda:0"
    assert_array_equal(codes.to_numpy(), CODES, strict=True)


@on_simulator
def test_without_the_ordering_that_write_is_missed(held):
    array = held(X)
    array.is_careless = True
    hasher = flsh.Hasher(SPEC)
    # The first call allocates, and that waits for the whole device.
    out = hasher.hash(held(X))
    array.write(2 * X)
    hasher.hash(array, out=out)
    assert not np.array_equal(out.to_numpy(), hasher.hash(2 * X))
    array.is_careless = False
    array.write(3 * X)
    assert_array_equal(hasher.hash(array, out=out).to_numpy(), hasher.hash(3 * X))


def test_a_batch_is_ordered_at_each_call_on_the_stream_of_that_call(held):
    array, other = held(X), held(X)
    batch, hasher = flsh.Samples(array), flsh.Hasher(SPEC)
    handle = other.stream.value
    streams = [None, handle, array.stream.value, 2, types.SimpleNamespace(ptr=handle)]
    streams += [
        types.SimpleNamespace(cuda_stream=handle),
        types.SimpleNamespace(__cuda_stream__=lambda: (0, handle)),
    ]
    for shift, stream in enumerate(streams):
        array.write(X + shift)
        assert_array_equal(hasher.hash(batch, stream=stream).to_numpy(), hasher.hash(X + shift))


def test_out_is_written_after_its_own_pending_write(held):
    out, status = (
        held(np.full((6, 20), 7, np.int32)).view(lambda it: it[:, 2:18]),
        held(np.full(6, 9, np.uint8)),
    )
    for items in (held(X), X):
        assert flsh.Hasher(SPEC).hash(items, out=out, status=status) is out
        assert_array_equal(out.read(), np.pad(CODES, [(0, 0), (2, 2)], constant_values=7))
        assert not status.read().any()


@pytest.mark.parametrize(
    "select",
    [np.transpose, lambda it: it[1::2, 3:], lambda it: it[::-1, ::-2], lambda it: it[2], lambda it: it[:0]],
)
def test_strides(held, select):
    hasher = flsh.Hasher("cosine", hashes=16)
    x = X.astype(np.float32) - 0.6
    assert_array_equal(hasher.hash(held(x).view(select)).to_numpy(), hasher.hash(select(x)))


def test_a_tensor_in_c_order_may_leave_out_its_strides():
    class WithoutStrides(OldDLPack):
        def lend(self, managed, name, stream):
            capsule = super().lend(managed, name, stream)
            managed.tensor.strides = None
            return capsule

    assert_array_equal(flsh.Hasher(SPEC).hash(WithoutStrides(X)).to_numpy(), CODES)


FLAT, OFFSETS = X.ravel(), np.array([0, 7, 8, 60], np.int32)
FORMS = {
    "ragged": (SPEC, lambda on: flsh.Samples(on(FLAT), on(OFFSETS), weights=on(FLAT))),
    "host offsets": (SPEC, lambda on: flsh.Samples(on(FLAT), OFFSETS.tolist())[1:]),
    "histograms": (SPEC, lambda on: flsh.Histograms(on(X), on(np.arange(11.0)))[2:5]),
    "quantiles": (SPEC, lambda on: flsh.Quantiles(on(np.sort(X)), np.linspace(0, 1, 10))),
    "parameters": (SPEC, lambda on: flsh.Parameters("normal", on(X[:, :2]))),
    "curves": (
        flsh.Spec("l2", domain=(0, 9), width=0.1, hashes=16),
        lambda on: flsh.Curves(on(X), range(10)),
    ),
    "points": (flsh.Spec("sliced-w2", width=0.1, hashes=16, slices=2), lambda on: on(X.reshape(6, 5, 2))),
    "sets": (flsh.Spec("jaccard", hashes=16), lambda on: on((X * 50).astype(np.int64))),
    "bits": (flsh.Spec("hamming", hashes=16), lambda on: on((X * 200).astype(np.uint8))),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_form(name):
    spec, make = FORMS[name]
    expected = flsh.Hasher(spec, device="cpu").hash(make(np.asarray))
    assert_array_equal(flsh.Hasher(spec).hash(make(DLPack)).to_numpy(), expected, strict=True)
    some = flsh.as_batch(make(DLPack), spec)[[1, 0, 1]]
    assert_array_equal(flsh.Hasher(spec).hash(some).to_numpy(), expected[[1, 0, 1]], strict=True)


@pytest.mark.parametrize(
    ("metric", "x", "words"),
    [
        ("w2", X[:, :1], "ravel"),
        ("jaccard", (X > 0.5).astype(np.int64), "from_indicators"),
        ("hamming", (X > 0.5).astype(np.uint8), "packbits"),
        ("sliced-w2", np.resize(X, (2, 9, 8)), "from_images"),
    ],
)
def test_input_that_looks_like_another_form_warns(held, metric, x, words):
    with pytest.warns(flsh.ReadingWarning, match=words):
        flsh.as_batch(held(x), flsh.Spec(metric))


def test_only_a_corner_of_a_large_array_is_looked_at():
    columns = DLPack(np.eye(12, 30_000, dtype=np.int64)).view(np.transpose)
    with pytest.warns(flsh.ReadingWarning, match="from_indicators"):
        flsh.as_batch(columns, flsh.Spec("jaccard"))
    assert len(flsh.Sets.from_indicators(columns)) == 30_000


def test_a_result_is_shared_through_both_protocols_and_outlives_its_name():
    hasher = flsh.Hasher(SPEC)
    for version, name, layout in (
        (None, b"dltensor", producers.Managed),
        ((1, 0), b"dltensor_versioned", producers.Versioned),
    ):
        capsule = hasher.hash(Interface(X)).__dlpack__(stream=1, max_version=version)
        gc.collect()
        tensor = layout.from_address(producers.open_capsule(capsule, name)).tensor
        assert (tensor.device_type, tensor.device_id, tensor.code, tensor.bits) == (2, 0, 0, 32)
        assert (tensor.shape[:2], tensor.strides[:2]) == ([6, 16], [16, 1])
        assert_array_equal(producers.download(tensor.data + tensor.byte_offset, (6, 16), np.int32), CODES)
    embedded = hasher.embed(Interface(X))
    interface = embedded.__cuda_array_interface__
    shared = producers.download(interface["data"][0], interface["shape"], interface["typestr"])
    assert_array_equal(shared, hasher.embed(X))
    assert_array_equal(flsh.Hasher("l2", width=0.05, hashes=16).hash(embedded).to_numpy(), CODES)
    with pytest.raises(TypeError, match="to_numpy"):
        np.asarray(embedded)


@on_simulator
def test_the_work_goes_to_the_gpu_that_holds_the_items(held):
    for device in ("auto", "cuda:1", "cuda:all"):
        codes = flsh.Hasher(SPEC, device=device).hash(held(X, gpu=1))
        assert codes.__dlpack_device__() == (2, 1)
        assert_array_equal(codes.to_numpy(), CODES)
    assert producers.made("cudaGetDevice", type=ctypes.c_int).value == 0
    for device in ("cpu", "cuda:0"):
        with pytest.raises(flsh.UsageError, match=f"on cuda:1, but the hasher is on {device}"):
            flsh.Hasher(SPEC, device=device).hash(held(X, gpu=1))
    with pytest.raises(flsh.UsageError, match="one GPU"):
        flsh.Hasher(SPEC).hash(held(X, gpu=1), out=held(CODES))


def test_bad_rows_and_bad_arrays():
    hasher, bad = flsh.Hasher(SPEC), X.copy()
    bad[4, 2] = np.nan
    with pytest.raises(flsh.RowError, match="row 4"):
        hasher.hash(DLPack(bad))
    status = np.empty(6, np.uint8)
    hasher.hash(DLPack(bad), status=status)
    assert status.tolist() == [0, 0, 0, 0, flsh.RowStatus.not_finite, 0]
    for call in (hasher.hash, lambda items: flsh.Hasher.fit(items, "w2")):
        with pytest.raises(flsh.RowError, match="row 1: its offsets"):
            call(flsh.Samples(DLPack(FLAT), DLPack([0, 7, 61])))
    with pytest.raises(TypeError, match="float64 or float32, not float16"):
        hasher.hash(DLPack(X.astype(np.float16)))
    for held in (DLPack, Interface):
        out = held(CODES)
        out.is_read_only = True
        with pytest.raises(flsh.UsageError, match="read-only"):
            hasher.hash(X, out=out)
    with pytest.raises(flsh.UsageError, match="outside the memory"):
        hasher.hash(types.SimpleNamespace(__cuda_array_interface__=X.__array_interface__))


def test_what_runs_on_the_host_takes_a_copy(held):
    assert flsh.Hasher.fit(held(X), "w2").spec == flsh.Hasher.fit(X, "w2").spec
    assert flsh.Index.build(held(X), "w2").search(held(X), k=1)[1].ravel().tolist() == list(range(6))


def test_auto_takes_the_cpu_for_a_model_that_no_gpu_has():
    hasher = flsh.Hasher(SPEC)
    assert hasher.device == "cuda:0"
    assert_array_equal(hasher.hash(stats.gamma(2)), flsh.Hasher(SPEC, device="cpu").hash(stats.gamma(2)))


def test_a_forked_child_takes_the_cpu_or_names_spawn():
    automatic, named = flsh.Hasher(SPEC), flsh.Hasher(SPEC, device="cuda")
    index = flsh.Index.build(X, "w2")
    automatic.hash(X)
    if (child := os.fork()) == 0:
        try:
            assert_array_equal(automatic.hash(X), CODES)
            assert automatic.device == "cpu" and index.search(X[3], k=1)[1] == 3
            with pytest.raises(flsh.DeviceError, match="spawn"):
                named.hash(X)
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


def test_the_snippets_of_the_docs(root):
    snippets = re.findall(r"```python\n(# On a GPU.*?)```", (root / "docs/python.md").read_text(), re.S)
    assert snippets
    for code in snippets:
        names = {"flsh": flsh, "hasher": flsh.Hasher(SPEC), "on_gpu": DLPack(X)}
        exec(code, names)
        assert_array_equal(names["codes"].to_numpy(), CODES)
        names.clear()
