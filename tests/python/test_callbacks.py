"""Other libraries' callbacks may wait for threads that need the GIL, so they must be called without it."""

import ctypes
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest

import flsh
from flsh import _core

SCAN = """
import os, fsspec, numpy as np, pyarrow as pa, pyarrow.dataset as ds, pyarrow.parquet as pq, flsh

files = fsspec.filesystem("memory")
x = np.random.default_rng(0).normal(size=(400, 5))
with files.open("/items.parquet", "wb") as file:
    table = pa.table({"ms": list(x), "id": np.arange(400), "text": ["a b"] * 400})
    pq.write_table(table, file, row_group_size=20)
dataset = ds.dataset("/items.parquet", filesystem=files)
hasher = flsh.Hasher("w2", width=1)

assert np.array_equal(hasher.hash(dataset.scanner(columns=["ms"]).to_reader()), hasher.hash(x))
assert len(flsh.Index.build(dataset.scanner(columns=["ms"]).to_reader(), "l2")) == 400
assert len(flsh.Texts(dataset.scanner(columns=["text"]).to_reader())) == 400
wide = dataset.scanner(columns={"a": ds.field("id"), "b": ds.field("id") * 2}).to_reader()
assert np.array_equal(hasher.hash(wide), hasher.hash(flsh.Samples(np.arange(400)[:, None] * [1, 2])))
assert flsh.group(dataset.scanner().to_reader(), "text", "id").keys.tolist() == ["a b"]
for columns in (["id"], ["id", "ms"]):
    try:
        flsh.Samples(dataset.scanner(columns=columns).to_reader())
    except TypeError as error:
        print(error, flush=True)
# After a scan of a Python file system, PyArrow 17 often aborts as the interpreter ends, even without flsh.
os._exit(0)
"""


def test_a_scanner_over_a_python_file_system_gives_a_result_or_an_error():
    done = subprocess.run([sys.executable, "-c", SCAN], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("pyarrow.table()") == 2


def test_a_stream_that_fails_gives_its_cause():
    schema = pa.schema({"ms": pa.list_(pa.float64())})

    def batches():
        yield pa.record_batch({"ms": [[1.0, 2.0]]}, schema)
        raise OSError("the disk is gone")

    with pytest.raises(flsh.DataError, match="the disk is gone"):
        flsh.Samples(pa.RecordBatchReader.from_batches(schema, batches()))


def test_a_struct_with_a_null_is_not_taken_for_its_field():
    column = pa.StructArray.from_arrays([pa.array([[1.0], [2.0]])], ["ms"], mask=pa.array([False, True]))
    with pytest.raises(TypeError, match="structs"):
        flsh.Samples(pa.chunked_array([column]))


# A callback written with ctypes takes the GIL itself, so only one in C can see whether its caller held it.
WATCHER = """
extern "C" {
int PyGILState_Check();
using Release = void (*)(char*);
static Release original;
static long place;
int calls, calls_with_gil;

static void count_and_release(char* structure) {
  calls += 1;
  calls_with_gil += PyGILState_Check();
  *reinterpret_cast<Release*>(structure + place) = original;
  original(structure);
}

void watch(char* structure, long offset) {
  place = offset;
  calls = calls_with_gil = 0;
  original = *reinterpret_cast<Release*>(structure + place);
  *reinterpret_cast<Release*>(structure + place) = count_and_release;
}
}
"""
open_capsule = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@pytest.fixture(scope="module")
def watcher(tmp_path_factory):
    library = tmp_path_factory.mktemp("watcher") / "watcher.so"
    subprocess.run(
        ["c++", "-shared", "-fPIC", "-xc++", "-", "-o", library], input=WATCHER, text=True, check=True
    )
    return ctypes.CDLL(str(library))


class Offering:
    """Has one method of a protocol, which returns what it was given."""

    def __init__(self, method, result):
        setattr(self, method, lambda: result)


ROWS = pa.array([[1.0, 2.0], [3.0]])


def arrow_array():
    capsules = ROWS.__arrow_c_array__()
    return capsules, lambda: flsh.Samples(Offering("__arrow_c_array__", capsules))


def arrow_stream():
    capsule = pa.chunked_array([ROWS]).__arrow_c_stream__()
    return [capsule], lambda: flsh.Samples(Offering("__arrow_c_stream__", capsule))


def tensor(**version):
    if version and np.lib.NumpyVersion(np.__version__) < "2.1.0":
        pytest.skip("this NumPy makes no versioned DLPack capsule")
    capsule = np.ones(3).__dlpack__(**version)
    return [capsule], lambda: _core.Tensor(capsule)


@pytest.mark.parametrize(
    ("make", "which", "name", "offset_of_release"),
    [
        (arrow_array, 0, b"arrow_schema", 56),
        (arrow_array, 1, b"arrow_array", 64),
        (arrow_stream, 0, b"arrow_array_stream", 24),
        (tensor, 0, b"dltensor", 56),
        (lambda: tensor(max_version=(1, 0)), 0, b"dltensor_versioned", 16),
    ],
)
def test_a_structure_is_released_once_and_without_the_gil(watcher, make, which, name, offset_of_release):
    capsules, consume = make()
    watcher.watch(ctypes.c_void_p(open_capsule(capsules[which], name)), ctypes.c_long(offset_of_release))
    consume()
    del capsules, consume
    assert [ctypes.c_int.in_dll(watcher, count).value for count in ("calls", "calls_with_gil")] == [1, 0]
