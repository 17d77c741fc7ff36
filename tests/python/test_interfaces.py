"""The program, Python and `flsh parquet` share one way to a spec. These pin where they differ."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import flsh
from flsh._spec import FIELDS, SpecFields
from flsh.parquet import hash_dataset
from flsh.parquet.periods import bucket_starts


@pytest.fixture
def rows(rng):
    return rng.normal(100, 1, (60, 256))


@pytest.fixture
def by_program(program, rows):
    def run(*options, status=0):
        np.save(program.folder / "rows.npy", rows)
        result = program("hash", "rows.npy", "-o", "codes.npy", *options, status=status)
        return result.stderr if status else flsh.Spec.load(program.folder / "codes.spec.json")

    return run


@pytest.fixture
def by_parquet(tmp_path, rows):
    def run(metric, values=rows, **options):
        pq.write_table(pa.table({"v": list(values)}), tmp_path / "rows.parquet")
        return hash_dataset(tmp_path / "rows.parquet", tmp_path / "codes", metric, value="v", **options).spec

    return run


def test_all_fit_the_same_spec(rows, by_program, by_parquet):
    assert by_program() == flsh.Hasher.fit(rows, "l2").spec == by_parquet("l2")


def test_clustering_takes_8_hashes_in_the_program_alone(rows, by_program, by_parquet):
    assert by_program("--family", "clustering", "--clusters", 2).hashes == 8
    assert flsh.Hasher.fit(rows, "l2", family="clustering", clusters=2).spec.hashes == 256
    assert by_parquet("l2", family="clustering", clusters=2).hashes == 256


def test_python_alone_assumes_no_domain(rows, by_program, by_parquet):
    assert by_program("--kind", "grid-values").domain == ((0, 1),)
    assert by_parquet("l2", kind="grid-values").domain == ((0, 1),)
    with pytest.raises(flsh.UsageError, match="takes vectors"):
        flsh.Hasher.fit(flsh.GridValues(rows), "l2")


def test_python_alone_fits_a_whole_spec(rows, program, by_program, by_parquet):
    spec = flsh.Spec("l2")
    spec.save(program.folder / "open.json")
    assert flsh.Hasher.fit(rows, spec).spec.width > 0
    assert "width" in by_program("--spec", "open.json", status=2)
    with pytest.raises(flsh.UsageError, match="has not been fitted"):
        by_parquet(spec)


@pytest.mark.filterwarnings("ignore:center= has no effect:flsh.ReadingWarning")
def test_the_program_alone_refuses_an_auto_center_that_nothing_fits(rows, by_program, by_parquet):
    assert "--center auto is for" in by_program("--metric", "cosine", "--center", "auto", status=2)
    assert flsh.Hasher.fit(rows, "cosine", center="auto").spec == flsh.Spec("cosine")
    assert by_parquet("cosine", center="auto") == flsh.Spec("cosine")


def test_parquet_alone_leaves_the_length_of_packed_bits_open(by_parquet):
    packed = np.arange(6, dtype=np.uint8).reshape(3, 2)
    assert flsh.Hasher.fit(packed, "hamming").spec.dim == 16
    assert by_parquet("hamming", packed).dim == 0


def test_parquet_alone_refuses_a_period_with_a_leading_zero(program):
    program("hash", "-", "--by", "t:05m", "--value", "v", "--width", 1, stdin="t,v\n2024-01-01 00:07,1\n")
    with pytest.raises(flsh.UsageError, match="is not a period"):
        bucket_starts(pa.array([0], pa.timestamp("ms")), "05m")


@pytest.mark.parametrize(("period", "months"), [("1mo", 1), ("7mo", 7), ("3y", 36)])
def test_buckets_of_months_agree_with_numpy_over_all_of_time(rng, period, months):
    times = np.concatenate([rng.integers(-(2**bits), 2**bits, 500) for bits in (42, 47, 60)])
    since_year_0 = times.astype("datetime64[ms]").astype("datetime64[M]").astype(np.int64) + 12 * 1970
    starts = (since_year_0 // months * months - 12 * 1970).astype("datetime64[M]").astype("datetime64[ms]")
    found = bucket_starts(pa.array(times, pa.timestamp("ms")), period)
    assert found.cast(pa.int64()).to_pylist() == starts.astype(np.int64).tolist()


def test_type_checkers_are_told_of_every_field():
    assert {"metric", *SpecFields.__annotations__} == set(FIELDS)
    assert set(flsh.Spec.__annotations__) == {"_native", *FIELDS}
