"""Device code fuses a multiply with an add only where the source says so."""

import re


def test_no_float_arithmetic_is_left_for_the_driver_to_fuse(build, simulator):
    """In PTX, an add or a multiply that names no rounding may be fused. With -fmad=false, nvcc emits none."""
    library = (build / "lib/libflsh_cuda.so").read_bytes()
    ptx = b"".join(re.findall(rb"\.version \d+\.\d+\n[^\0]*", library)).decode()
    assert len(re.findall(r"\s(?:add|sub|mul)\.rn\.f(?:32|64)\s", ptx)) > 1000
    assert re.search(r"\sfma\.rn\.f32\s", ptx)
    assert len(re.findall(r"\s(?:add|sub|mul)\.f(?:32|64)\s", ptx)) == 0
