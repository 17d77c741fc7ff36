"""The shared libraries export what the public headers declare, and the little that joins flsh's own parts."""

import re
import subprocess

import pytest

# libflsh lends the other parts its pool of threads and the traits of families and embeddings, and times a GPU
# for the program. It loads the CUDA back end through that library's first three, and the Python package
# handles contexts, pointers and errors through the last four.
PRIVATE = {
    "libflsh.so": {
        "flsh::detail::profile_gpu",
        "flsh::run_together",
        "flsh::thread_count",
        "flsh::core::family_of",
        "flsh::core::embedding_of",
        *(
            f"flsh::detail::{name}"
            for name in (
                "traits_of",
                "program_hashes",
                "fit_embedding",
                "family_names",
                "embedding_names",
                "describe_methods",
                "describe_method",
            )
        ),
    },
    "libflsh_cuda.so": {
        *("flsh_make_cuda_backend", "flsh_make_cuda_search", "flsh_profile_cuda"),
        *("flsh_enter_gpu", "flsh_leave_gpu", "flsh_gpu_of", "flsh_explain"),
    },
}


def is_public(name, headers):
    match name.split("::"):
        case ["flsh", free]:
            return re.search(rf"FLSH_API [^;(]*\b{free}\b", headers)
        case ["flsh", owner, _member]:
            return f"class FLSH_API {owner} " in headers
    return False


@pytest.mark.parametrize("library", PRIVATE)
def test_nothing_else_is_exported(root, build, library):
    path = build / "lib" / library
    if not path.exists():
        pytest.skip(f"{library} is not built")
    listing = subprocess.run(
        ["nm", "-DC", "--defined-only", path], capture_output=True, text=True, check=True
    )
    names = {re.sub(r"^\S+ . (.* for )?|[\[(].*", "", line) for line in listing.stdout.splitlines()}
    headers = "".join(header.read_text() for header in (root / "include/flsh").glob("*.hpp"))
    assert {name for name in names if not is_public(name, headers)} == PRIVATE[library]
