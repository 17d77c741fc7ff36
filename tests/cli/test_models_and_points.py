"""Distributions by their parameters, and clouds of points."""

import numpy as np
import pytest
from by_numpy import LEVEL_EDGES, assert_close, embed, table
from scipy import stats

POINTS = ["--by", "k", "--value", "x,y"]


@pytest.mark.parametrize(
    ("kind", "parameters", "law"),
    [
        ("normal", [1, 2], stats.norm(1, 2)),
        ("lognormal", [1, 0.5], stats.lognorm(0.5, scale=np.e)),
        ("uniform", [1, 4], stats.uniform(1, 3)),
        ("exponential", [2], stats.expon(scale=2)),
        ("laplace", [1, 2], stats.laplace(1, 2)),
        ("logistic", [1, 2], stats.logistic(1, 2)),
        ("weibull", [1.5, 2, 1], stats.weibull_min(1.5, 1, 2)),
        ("gamma", [3, 2], stats.gamma(3, scale=2)),
        ("beta", [2, 5], stats.beta(2, 5)),
        ("student-t", [9, 1, 2], stats.t(9, 1, 2)),
        ("normal-mixture", [1, 1, 2, 3, 1, 2], stats.norm(1, 2)),
    ],
)
def test_each_model_from_a_table_and_an_array(flsh, tmp_path, kind, parameters, law):
    names = [f"p{i}" for i in range(len(parameters))]
    text = table(["k", *names[::-1]], ["a", *parameters[::-1]])
    options = ["--kind", kind, "--embedding", "sobol"]
    x, _ = embed(flsh, text, *options, "--by", "k", "--params", ",".join(names))
    levels = np.array(flsh("grid", "--metric", "w2", "--embedding", "sobol").rows[1:], float).T
    assert_close(x, law.ppf(levels) * np.sqrt(0.998 / 64))
    np.save(tmp_path / "p.npy", [parameters])
    assert (np.array(flsh("embed", "p.npy", *options, "--width", "1").rows[1][1:], float) == x).all()


def test_normals_in_cells(flsh, tmp_path):
    np.save(tmp_path / "p.npy", [[7, 1, 2]])
    flsh("embed", "p.npy", "--kind", "normal", "--params", "2,3", "--center", "0", "-o", "x.npy")
    sizes = np.diff(LEVEL_EDGES)
    means = 1 - 2 * np.diff(stats.norm.pdf(stats.norm.ppf(LEVEL_EDGES))) / sizes
    assert_close(np.load(tmp_path / "x.npy"), [means * np.sqrt(sizes)])


def test_bad_parameters(flsh):
    run = ["hash", "-", "--by", "k", "--kind", "normal", "--params", "mu,sigma"]
    text = table("k,mu,sigma", "a,0,1", "b,0,-1")
    said = flsh(*run, stdin=text, status=1).stderr
    assert 'item "b": a parameter is out of range' in said and "0, -1" in said
    assert "line 4, column 3 (sigma)" in flsh(*run, stdin=text + "c,0,NA\n", status=1).stderr
    assert len(flsh(*run, "--skip-bad", stdin=text + "c,0,NA\n").rows) == 2
    assert "mean, standard deviation" in flsh(*run[:-1], "mu", stdin=text, status=2).stderr
    assert "needs --params" in flsh(*run[:-2], stdin=text, status=2).stderr
    assert "--kind normal" in flsh("hash", "-", "--params", "mu,sigma", stdin=text, status=2).stderr
    assert "CPU alone" in flsh("hash", "-", "--kind", "gamma", "--device", "cuda", status=2).stderr


def cloud(key, points):
    return table(*([key, *point] for point in points))


def test_a_shifted_cloud_lies_at_the_shifts_mean_projection(flsh):
    points = np.random.default_rng(1).normal(size=(20, 2))
    text = "k,x,y\n" + cloud("a", points) + cloud("b", points[::-1] + np.array([3, 4])) + "b,1,NA\n"
    x, said = embed(flsh, text, *POINTS, "--slices", "512")
    assert "40 points of 2 coordinates), 1 missing value" in said
    # The squared cosine of a random angle has mean 1/2 and variance 1/8; this allows four standard errors.
    assert np.sum((x[0] - x[1]) ** 2) == pytest.approx(25 / 2, abs=25 * 4 / np.sqrt(8 * 512))


def test_a_weight_counts_as_copies_of_its_point(flsh):
    weighted, _ = embed(flsh, table("k,w,x,y", "a,2,0,1", "a,1,5,3"), *POINTS, "--weight", "w")
    copies = table("k,x,y", "a,0,1", "a,5,3", "a,0,1")
    assert_close(weighted, embed(flsh, copies, "--by", "k", "--value", "x:y", "--metric", "sliced-w2")[0])


def test_points_take_only_sliced_metrics(flsh):
    text = table("k,x,y", "a,0,1", "b,5,3")
    assert (
        "try --metric sliced-w2" in flsh("hash", "-", *POINTS, "--metric", "w2", stdin=text, status=2).stderr
    )
    flsh("hash", "-", *POINTS, "--slices", "8", "-o", "c.npy", stdin=text)
    report = flsh("info", "c.npy").stdout
    assert "sliced-w2" in report and "8 directions, with 16 cells along each" in report


@pytest.mark.parametrize("kind", ["histograms", "quantiles", "curves"])
def test_numpy_writes_the_header_as_a_comment(flsh, tmp_path, kind):
    rows = [[0.2, 0.3, 0.4], [0.5, 0.6, 0.8]]
    np.savetxt(tmp_path / "saved.txt", rows, header="0.1 0.25 0.9")
    plain = flsh("hash", "-", "--kind", kind, "--header", "yes", stdin=table("0.1,0.25,0.9", *rows))
    result = flsh("hash", "saved.txt", "--kind", kind)
    assert len(plain.rows) == 3 and result.rows == plain.rows and "took line 1" in result.stderr


FORMS = {
    "histograms": "--bin x --weight y",
    "quantiles": "--level x --value y",
    "curves": "--x x --value y",
    "points": "--value y,x",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_fit_of_many_items_ignores_the_order_of_rows(flsh, tmp_path, form):
    random = np.random.default_rng(2)
    rows = [
        (f"k{item}", x, y)
        for item in range(2500)
        for x, y in zip([0.25, 0.5, 0.75], np.sort(1000 + random.exponential(50, 3)), strict=True)
    ]
    specs = []
    for order in (rows, [rows[i] for i in random.permutation(len(rows))]):
        flsh("hash", "-", "--by", "k", *FORMS[form].split(), "-o", "c.npy", stdin=table("k,x,y", *order))
        specs.append((tmp_path / "c.spec.json").read_text())
    assert specs[0] == specs[1]


@pytest.mark.parametrize("form", FORMS)
def test_rows_and_items_are_left_out_as_asked(flsh, form):
    good = ["a,0.25,1,in", "a,0.5,2,in", "a,0.75,3,in"]
    others = ["a,0.5,9,out", "a,1,oops,in", "b,0.25,1,in", "b,0.75,2,in", "b,0.5,NA,in"]
    run = [
        "hash",
        "-",
        "--by",
        "k",
        *FORMS[form].split(),
        "--where",
        "use=in",
        "--min-samples",
        "3",
        "--skip-bad",
    ]
    result = flsh(*run, stdin=table("k,x,y,use", *others, *good))
    assert result.stdout == flsh(*run, stdin=table("k,x,y,use", *good)).stdout
    for words in ("1 bad row", "skipped 1 with fewer than 3", "1 missing value"):
        assert words in result.stderr


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", ["", "k,x,y\n", "k,x,y\na,NA,NA\n"])
def test_a_table_with_nothing_in_it(flsh, form, text):
    assert (
        "there is no item"
        in flsh("hash", "-", "--by", "k", *FORMS[form].split(), stdin=text, status=1).stderr
    )
