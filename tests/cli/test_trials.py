"""selftest and bench on the CPU. tests/cuda has them on a GPU."""

import json

import pytest


def test_the_cpu_passes_the_selftest(flsh):
    *cases, verdict = flsh("selftest", "--device", "cpu").stdout.splitlines()
    assert len(cases) > 10 and all(case.endswith(" ok") for case in cases)
    assert verdict.startswith(f"cpu passed: in all {len(cases)} cases")


def test_bench_times_what_was_asked_for(flsh):
    options = ["--device", "cpu", "--items", 300, "--samples", 50, "--hashes", 40, "--metric", "w1"]
    report = json.loads(flsh("bench", *options, "--json").stdout)
    assert (report["items"], report["values_in_item"], report["device"]) == (300, 50, "cpu")
    assert (report["spec"]["metric"], report["spec"]["hashes"]) == ("w1", 40)
    assert report["cpu"]["items_per_second"] * report["cpu"]["seconds"] == pytest.approx(300)
    assert "gpu" not in report
    assert "300 items of 50 values (samples) to 40 floor codes under w1" in flsh("bench", *options).stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--workload", "nothing"], "one of vectors, samples"),
        (["--items", "0"], "--items takes a whole number"),
        (["--workload", "vectors", "--metric", "w2", "--items", "9"], "w2 has no embedding"),
    ],
)
def test_bench_refuses_bad_usage(flsh, options, message):
    assert message in flsh("bench", "--device", "cpu", *options, status=2).stderr
