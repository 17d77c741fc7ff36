"""The check of includes and names finds each fault that is planted in a small tree."""

import pytest

from check_sources import faults

HEADERS = [
    *("include/flsh/spec.hpp", "host/base/pool.hpp", "host/core/plan.hpp", "host/core/backend/profile.hpp"),
    *("host/cpu/tile.hpp", "host/cpu/search/kernels.hpp", "cuda/runtime/queue.hpp", "host/io/table.hpp"),
    "host/request/fit.hpp",
]


@pytest.fixture
def check(tmp_path):
    def faults_with(file, line):
        for name, text in {**dict.fromkeys(HEADERS, ""), file: f"#pragma once\n\n{line}\n"}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return list(faults(tmp_path))

    return faults_with


@pytest.mark.parametrize(
    ("file", "line", "rule"),
    [
        ("include/flsh/a.hpp", '#include "base/pool.hpp"', "include/flsh may include only include/flsh"),
        ("include/flsh/a.hpp", "#include <fmt/format.h>", "the standard library"),
        ("include/flsh/a.hpp", "#include <cuda_runtime.h>", "CUDA belongs only in"),
        ("host/base/a.hpp", '#include "core/plan.hpp"', "host/base may include only"),
        ("host/core/a.cpp", '#include "cpu/tile.hpp"', "host/core may include only"),
        ("host/core/a.cpp", "#  include <cpu/tile.hpp>", "host/core may include only"),
        ("host/core/a.cpp", '#include "../cpu/tile.hpp"', "includes host/cpu/tile.hpp"),
        ("host/cpu/a.cpp", '#include "runtime/queue.hpp"', "host/cpu may include only"),
        ("cuda/a.cu", '#include "cpu/tile.hpp"', "cuda may include only"),
        ("host/index/a.cpp", '#include "cpu/tile.hpp"', "host/index may include only"),
        ("host/index/a.cpp", "#include <hwy/highway.h>", "Highway belongs only in host/cpu"),
        ("host/io/a.cpp", '#include "core/plan.hpp"', "host/io may include only"),
        ("host/io/a.cpp", '#include "request/fit.hpp"', "host/io may include only"),
        ("host/cli/a.cpp", '#include "core/plan.hpp"', "host/cli may include only"),
        ("python/extension/a.cpp", '#include "core/backend/profile.hpp"', "python/extension may include"),
        ("host/io/a.cpp", "#include <fmt/core.h>", "include fmt/format.h"),
        ("host/io/a.cpp", 'auto list = fmt::join(names, ", ");', "needs fmt/ranges.h"),
        ("cuda/a.cuh", "  constexpr unsigned warps = 8;", "constant warps"),
        ("cuda/a.cuh", "inline constexpr std::array<int, 2> sizes{1, 2};", "constant sizes"),
        ("cuda/a.cuh", "static constexpr int kBad_name[2] = {1, 2};", "constant kBad_name"),
        ("cuda/a.cuh", "  constexpr dim3 block(32, 8);", "constant block"),
        ("tests/a.cu", 'const char* const name = "x";', "constant name"),
    ],
)
def test_a_fault_is_named_with_its_line_and_rule(check, file, line, rule):
    (fault,) = check(file, line)
    assert fault.startswith(f"{file}:3: ") and rule in fault


@pytest.mark.parametrize(
    ("file", "line"),
    [
        ("include/flsh/a.hpp", "#include <string_view>"),
        ("include/flsh/functions.cuh", "#include <cuda_runtime.h>"),
        ("host/index/a.cpp", '#include "cpu/search/kernels.hpp"'),
        ("host/cli/a.cpp", '#include "core/backend/profile.hpp"'),
        ("host/cpu/a.cpp", "#include <hwy/highway.h>"),
        ("tests/a.cpp", '#include "cpu/tile.hpp"'),
        ("cuda/a.cuh", "constexpr int kWarps = 8;  // Not constexpr int warps = 8."),
        ("cuda/a.cuh", "constexpr std::array<int, 2> twice(int n = 1) { return {n, n}; }"),
        ("cuda/a.cuh", "constexpr bool operator==(A a, A b) { return true; }"),
        ("cuda/a.cuh", "const Plan* current = nullptr;"),
        ("cuda/a.cuh", "if constexpr (kWide) { const int half = 1; }"),
    ],
)
def test_what_the_rules_allow_passes(check, file, line):
    assert check(file, line) == []


def test_an_unknown_folder_is_a_fault(check):
    (fault,) = check("host/misc/a.cpp", "")
    assert "host/misc is not a known folder" in fault
