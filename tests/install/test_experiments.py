import re
from pathlib import Path

import pytest

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.fixture(scope="module")
def on_cpu(examples, run, tmp_path_factory):
    """The program's output, and the folder of its figures."""
    folder = tmp_path_factory.mktemp("figures")
    return run(examples / "experiments", "cpu", folder), folder


def test_collision_rates_follow_the_theory(on_cpu):
    rows = [line.split() for line in on_cpu[0].splitlines()[1:]]
    gaps = {(experiment, embedding): float(gap) for experiment, embedding, gap, _ in rows}
    grids = [(experiment, grid) for experiment in ("cosine", "l2", "w2") for grid in ("chebyshev", "sobol")]
    for case in [*grids, ("w2", "cells")]:
        assert 0 < gaps.pop(case) < 0.025, case
    assert list(gaps) == [("cosine", "random"), ("l2", "random"), ("w2", "random")]


def test_a_gpu_gives_the_same_figures(on_cpu, examples, run, on_gpu, tmp_path):
    output, folder = on_cpu
    assert run(*on_gpu, examples / "experiments", "cuda", tmp_path) == output
    for figure in folder.iterdir():
        assert (tmp_path / figure.name).read_text() == figure.read_text()


def test_the_docs_show_what_the_program_gives(on_cpu):
    output, folder = on_cpu
    page = (DOCS / "experiments.md").read_text()
    assert output in page
    figures = re.findall(r"\(figures/(\w+\.svg)\)", page)
    assert sorted(figures) == sorted(figure.name for figure in folder.iterdir())
    for name in figures:
        assert (DOCS / "figures" / name).read_text() == (folder / name).read_text()
