"""File systems of fsspec, a lack of memory or threads, and work that must not grow faster than the input."""

import threading

import fsspec
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from parquet_support import by_host, codes_by_key, latencies, list_table, long_table, write
from pyarrow import fs

import flsh
from flsh.parquet import describe, encoding, hash_dataset, main, near_pairs, source

SPEC = flsh.Spec("w2", width=20, hashes=16)
OPTIONS = {"by": "host", "value": "ms"}
HASHING = ["hash", "in", "-o", "out", "--by", "host", "--value", "ms", "--metric", "w2"]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def memory(tmp_path):
    """The file system, and a folder in it."""
    filesystem = fsspec.filesystem("memory")
    yield filesystem, tmp_path.name
    filesystem.rm(tmp_path.name, recursive=True)


@pytest.mark.parametrize("table", [list_table, long_table])
@pytest.mark.parametrize("prefix", ["", "memory://"])
def test_fsspec_in_memory_gives_what_the_disk_does(tmp_path, memory, table, prefix):
    filesystem, folder = memory
    write(tmp_path / "in", table(latencies(100)), row_group_size=20)
    filesystem.pipe(f"{folder}/in/0.parquet", (tmp_path / "in/0.parquet").read_bytes())
    filesystem.pipe(f"{folder}/in/_SUCCESS", b"")
    given = filesystem if prefix else fs.PyFileSystem(fs.FSSpecHandler(filesystem))
    inputs, codes, pairs = (f"{prefix}{folder}/{name}" for name in ("in", "codes", "pairs"))
    options = OPTIONS | {"part_size": 3000, "threads": 4}

    summary = hash_dataset(inputs, codes, SPEC, **options, filesystem=given)
    assert summary == hash_dataset("in", "codes", SPEC, **options) == describe(codes, filesystem=given)
    assert hash_dataset(inputs, codes, SPEC, **options, filesystem=given).reused_parts == summary.parts > 2
    assert near_pairs(codes, pairs, 1, filesystem=given) == near_pairs("codes", "pairs", 1)
    for name in ("codes", "pairs"):
        filesystem.get(f"{folder}/{name}", f"copied {name}", recursive=True)
        assert pq.read_table(f"copied {name}").equals(pq.read_table(name))


def test_fsspecs_local_file_system_takes_patterns_and_other_objects_are_refused(tmp_path):
    write(tmp_path / "in", list_table(latencies(5)), files=2)
    assert hash_dataset("in/*", "out", SPEC, **OPTIONS, filesystem=fsspec.filesystem("file")).rows == 5
    with pytest.raises(TypeError, match="PyArrow's or fsspec's, not str"):
        describe("out", filesystem="memory")


def test_without_threads_the_error_is_one_line_and_its_advice_works(tmp_path, monkeypatch, capsys):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    write(tmp_path / "in", long_table(latencies(20)), files=2)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    for arguments in (HASHING, ["pairs", "out", "--within", "1", "-o", "pairs"]):
        assert main([*arguments, "--threads", "2"]) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert line.startswith("flsh: error: cannot start a thread") and "--threads 1" in line
        assert main([*arguments, "--threads", "1"]) == 0
        capsys.readouterr()


@pytest.mark.parametrize("error", [MemoryError(), pa.ArrowMemoryError("malloc of size 64 failed")])
def test_without_memory_the_error_is_one_line(tmp_path, monkeypatch, capsys, error):
    def fail(*_):
        raise error

    write(tmp_path / "in", list_table(latencies(20)))
    monkeypatch.setattr(encoding.Encoder, "encode", fail)
    assert main(HASHING) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("flsh: error: out of memory")


def test_a_footer_is_not_parsed_for_each_piece(tmp_path, monkeypatch):
    samples = latencies(100)
    write(tmp_path / "in", list_table(samples), row_group_size=5)
    parses, open_parquet = [], source.open_parquet

    def counting(stream, footer=None):
        parses.append(footer is None)
        return open_parquet(stream, footer)

    monkeypatch.setattr(source, "open_parquet", counting)
    summary = hash_dataset("in", "out", SPEC, **OPTIONS, part_size=1000, threads=1)
    assert summary.parts > 10 and sum(parses) <= 3
    assert codes_by_key("out", "host") == by_host(flsh.Hasher(SPEC).hash(samples))


def test_small_files_share_their_scratch_files(tmp_path):
    samples = latencies(100)
    write(tmp_path / "in", long_table(samples), files=30)
    counts = []

    def count_files(*now):
        if now == ("hashing", 0):
            counts.append(len(list((tmp_path / "out/_flsh-scratch").iterdir())))

    summary = hash_dataset("in", "out", SPEC, **OPTIONS, part_size=10_000, progress=count_files)
    assert counts[0] <= summary.parts + 1 < 10
    assert codes_by_key("out", "host") == by_host(flsh.Hasher(SPEC).hash(samples))
