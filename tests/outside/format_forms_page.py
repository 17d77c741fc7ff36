"""docs/format-forms.md in plain Python, step by step, sharing nothing with the library."""

import math
import struct
from fractions import Fraction
from itertools import accumulate, pairwise, product

import format_page as page
from format_page import cos_pi, exp, float32, fma, log, sin_pi
from scipy.stats import qmc

OUTER, INNER = 0.4305681557970263, 0.16999052179242813
NODE_SHARES = [0.5 - OUTER, 0.5 - INNER, 0.5 + INNER, 0.5 + OUTER]
NODE_WEIGHTS = [0.17392742256872692, 0.3260725774312731, 0.3260725774312731, 0.17392742256872692]


def fma32(a, b, c):
    """Rounded once: to odd in double, which a later rounding to float32 cannot disturb."""
    exact = Fraction(a) * Fraction(b) + Fraction(c)
    near = float(exact)
    if near != exact and struct.unpack("<Q", struct.pack("<d", near))[0] % 2 == 0:
        near = math.nextafter(near, math.inf if exact > near else -math.inf)
    return float32(near)


def root(spec, x):
    p = page.order(spec)
    return x if p == 1 else math.sqrt(x) if p == 2 else exp(log(x) / p)


def between(a, b, t):
    return b if t == 1 else min(b, fma(t, b - a, a))


def centered(spec, value, axis=0):
    center = spec.get("center", 0)
    return page.transformed(spec, [value])[0] - (center[axis] if isinstance(center, list) else center)


class Layout:
    """Either `edges` and `sizes`, or `points`; and `scales`."""

    def __init__(self, spec):
        d, domain, kind = spec["dim"], spec.get("domain", []), spec["embedding"]
        self.edges = None
        if kind == "cells" and not domain:
            whole = [i**3 * (10 * d * d - 15 * i * d + 6 * i * i) for i in range(d + 1)]
            self.edges = [n / float(d**5) for n in whole]
            self.sizes = [(b - a) / float(d**5) for a, b in pairwise(whole)]
        elif kind == "cells":
            self.edges = [between(*domain[0], i / d) for i in range(d + 1)]
            self.sizes = [(domain[0][1] - domain[0][0]) / d] * d
        if self.edges:
            self.scales = [root(spec, size) for size in self.sizes]
            self.points = [[between(a, b, t)] for a, b in pairwise(self.edges) for t in NODE_SHARES]
        elif kind == "nodes":
            axes = len(spec["nodes"]) // d
            self.points = [spec["nodes"][i * axes : (i + 1) * axes] for i in range(d)]
            self.scales = [root(spec, weight) for weight in spec["node_weights"]]
        else:
            volume = math.prod(upper - lower for lower, upper in domain)
            self.scales = [root(spec, volume if kind == "chebyshev" else volume / d)] * d
            self.points = [
                [between(*side, t) for side, t in zip(domain, row, strict=True)] for row in shares(spec)
            ]


def nodes_on_axis(spec):
    return round(spec["dim"] ** (1 / len(spec["domain"])))


def shares(spec):
    d, axes, seed = spec["dim"], len(spec["domain"]), int(spec["seed"])
    if spec["embedding"] == "sobol":
        bits = (d - 1).bit_length()
        return (qmc.Sobol(axes, scramble=False, bits=32).random_base2(bits)[:d] + 2.0 ** (-1 - bits)).tolist()
    if spec["embedding"] == "random":
        return [[page.uniform(page.random_bits(seed, k, j, 3)[0]) for k in range(axes)] for j in range(d)]
    n = nodes_on_axis(spec)
    return product([fma(cos_pi(j / (n - 1)), -0.5, 0.5) for j in range(n)], repeat=axes)


def of_grid_values(spec, layout, values):
    y = [centered(spec, value) for value in values]
    if not layout.edges:
        return y
    means = [0.0] * spec["dim"]
    for place, value in enumerate(y):
        means[place // 4] = fma(NODE_WEIGHTS[place % 4], value, means[place // 4])
    return means


def running_masses(weights):
    full = 2.0 ** (62 - (len(weights) - 1).bit_length())
    return [float(c) for c in accumulate((round(w / max(weights) * full) for w in weights), initial=0)]


def of_samples(spec, layout, values, weights):
    values, weights = zip(*sorted(zip(values, weights, strict=True)), strict=True)
    *below, total = running_masses(weights)
    ranks = [max(r for r, c in enumerate(below) if c <= point * total) for (point,) in layout.points]
    return [centered(spec, values[rank]) for rank in ranks]


def histogram_knots(masses, lower, upper):
    lower, upper, masses = zip(*sorted(zip(lower, upper, masses, strict=True)), strict=True)
    running = running_masses(masses)
    levels = pairwise(c / running[-1] for c in running)
    return [
        knot
        for pair, *edges in zip(levels, lower, upper, strict=True)
        for knot in zip(pair, edges, strict=True)
    ]


def of_knots(spec, layout, knots):
    t = [position for position, _ in knots]
    v = [centered(spec, value) for _, value in knots]

    def at(k, s):
        if k in (0, len(t)):
            return v[0 if k == 0 else -1]
        return v[k - 1] + ((s - t[k - 1]) / (t[k] - t[k - 1])) * (v[k] - v[k - 1])

    def through(s):
        return sum(position <= s for position in t)

    def mean(a, b):
        k = through(a)
        s, u, area = a, at(k, a), 0.0
        while k < len(t) and t[k] < b:
            area += (t[k] - s) * (u + v[k])
            s, u, k = t[k], v[k], k + 1
        return ((area + (b - s) * (u + at(k, b))) * 0.5) / (b - a)

    if layout.edges:
        return [mean(a, b) for a, b in pairwise(layout.edges)]
    return [at(through(s), s) for (s,) in layout.points]


def density(x):
    return exp((x * x) * -0.5) * 0.3989422804014327


def tail(x):
    if x < 2.5:
        s = 1.0
        for n in range(59, 1, -2):
            s = fma((x * x) * (1 / n), s, 1)
        return fma(-density(x), x * s, 0.5)
    if x > 39:
        return 0.0
    a, b = x, 1.0
    for n in range(50, 0, -1):
        a, b = fma(x, a, n * b), a
    return density(x) * (b / a)


def mass(a, b):
    left, right = tail(abs(a)), tail(abs(b))
    return left - right if a >= 0 else right - left if b <= 0 else 1 - left - right


def gamma(a, s):
    if s == 0:
        return 0.0
    term = total = 1 / a
    n = 1
    while term > total * 2.0**-56:
        term *= s / (a + n)
        total, n = total + term, n + 1
    return exp(fma(a, log(s), -s)) * total


def normal_quantile(t, r):
    if t == 0 or r == 0 or t == r:
        return -40.0 if t == 0 else 40.0 if r == 0 else 0.0
    x = math.sqrt(log(min(t, r)) * -2)
    for _ in range(7):
        x = fma(log(tail(x)) - log(min(t, r)), tail(x) / density(x), x)
    return -x if t < r else x


def exponential_quantile(t, r):
    return 60.0 if r == 0 else t if r > 1 - 2.0**-30 else -log(r)


def gumbel_integral(t, r):
    s = exponential_quantile(t, r)
    if s == 0:
        return 0.0
    power, harmonic, total = 1.0, 0.0, 0.0
    for k in range(1, 161):
        power, harmonic = power * (s / k), harmonic + 1 / k
        total = fma(power, harmonic, total)
    return fma(t, log(s), -(exp(-s) * total))


def times_log(x, of):
    return 0.0 if x == 0 else x * log(of)


STANDARDS = {
    "normal": (normal_quantile, lambda t, r: -density(normal_quantile(t, r))),
    "uniform": (lambda t, r: t, lambda t, r: (t * t) * 0.5),
    "exponential": (exponential_quantile, lambda t, r: times_log(r, r) - r),
    "laplace": (
        lambda t, r: log(2 * t) if t < r else -log(2 * r),
        lambda t, r: times_log(min(t, r), 2 * min(t, r)) - min(t, r),
    ),
    "logistic": (lambda t, r: log(t) - log(r), lambda t, r: times_log(t, t) + times_log(r, r)),
    "gumbel": (lambda t, r: log(exponential_quantile(t, r)), gumbel_integral),
}


def at_edges(layout, function):
    return [function(t, r) for t, r in zip(layout.edges, reversed(layout.edges), strict=True)]


def standard(layout, name):
    quantile, integral = STANDARDS[name]
    if not layout.edges:
        return [quantile(t, 1 - t) for (t,) in layout.points]
    return [
        (b - a) * (1 / m)
        for (a, b), m in zip(pairwise(at_edges(layout, integral)), layout.sizes, strict=True)
    ]


def line_of(model, first, second, takes_log):
    if takes_log:
        if model == "lognormal":
            return "normal", first, second
        if model == "exponential":
            return "gumbel", log(first), 1
        return ("gumbel", log(second), 1 / first) if model == "weibull" else None
    if model in ("lognormal", "weibull"):
        return None
    return model, *{"uniform": (first, second - first), "exponential": (second, first)}.get(
        model, (first, second)
    )


def curved_point(model, first, second, z):
    if model == "uniform":
        return log(between(first, second, z))
    return exp(fma(second, z, first)) if model == "lognormal" else second * exp(z / first)


def curved_cell(model, first, second, q, next_q, size):
    if model == "lognormal":
        return exp(fma(second * 0.5, second, first)) * (mass(q - second, next_q - second) * (1 / size))
    if model == "weibull":
        a = 1 + 1 / first
        return second * ((gamma(a, fma(2, a, 60) if next_q == 60 else next_q) - gamma(a, q)) * (1 / size))
    lower = between(first, second, q)
    ratio = between(first, second, next_q) / lower
    return log(lower) + (0 if ratio == 1 else (ratio * log(ratio)) / (ratio - 1) - 1)


def of_model(spec, layout, model, parameters):
    if model == "sinusoid":
        a, f, phase = parameters
        return of_grid_values(
            spec, layout, [a * sin_pi(fma(2 * f, x, phase / math.pi)) for (x,) in layout.points]
        )
    if model == "polynomial":
        return of_grid_values(spec, layout, [page.poly(x, parameters) for (x,) in layout.points])
    first, second, location = [*parameters, 0, 0][:3]
    center = spec.get("center", 0)
    if line := line_of(model, first, second, spec.get("transform") == "log"):
        return [fma(line[2], z, line[1] - center) for z in standard(layout, line[0])]
    if layout.edges:
        name = {"lognormal": "normal", "weibull": "exponential"}.get(model, model)
        cells = zip(pairwise(at_edges(layout, STANDARDS[name][0])), layout.sizes, strict=True)
        values = [curved_cell(model, first, second, *edges, size) for edges, size in cells]
    else:
        name = {"lognormal": "normal", "weibull": "gumbel"}.get(model, model)
        values = [curved_point(model, first, second, z) for z in standard(layout, name)]
    return [(location - center) + value for value in values]


def chebyshev_matrix(last, measure):
    basis = [[0.0] * (last + 2) for _ in range(last + 1)]
    basis[0][0] = 1.0

    def b(j):
        return j / math.sqrt(4 * j * j - 1) if j else 0.0

    for k in range(1, last + 1):
        if measure == "chebyshev" or k == 1:
            basis[k][k] = math.sqrt(0.5) if measure == "chebyshev" else b(1)
            continue
        for i in range(k + 1):
            basis[k][i] = 2 * (b(i) * basis[k - 1][i - 1] + b(i + 1) * basis[k - 1][i + 1]) - basis[k - 2][i]

    def entry(j, i):
        total = 0.0
        for k in range(i, last + 1, 2):
            halves = (0.5 if j in (0, last) else 1) * (0.5 if k in (0, last) else 1)
            total += (cos_pi(k * (last - j) % (2 * last) / last) * (2 * halves / last)) * basis[k][i]
        return float32(total)

    return [[entry(j, i) for i in range(last + 1)] for j in range(last + 1)]


def chebyshev(spec, x):
    axes, n, tolerance = len(spec["domain"]), nodes_on_axis(spec), spec.get("tolerance", 0)
    on_grid = dict(zip(product(range(n), repeat=axes), x, strict=True))
    last = n - 1 if tolerance == 0 else 16 if axes == 1 else 8
    while last < n:
        matrix = chebyshev_matrix(last, spec.get("measure"))
        places = list(product(range(last + 1), repeat=axes))
        values = {place: on_grid[tuple(j * (n - 1) // last for j in place)] for place in places}
        for axis in reversed(range(axes)):
            sums = dict.fromkeys(places, 0.0)
            for place, j in product(places, range(last + 1)):
                source = (*place[:axis], j, *place[axis + 1 :])
                sums[place] = fma32(values[source], matrix[j][place[axis]], sums[place])
            values = sums
        largest = max(map(abs, values.values()))
        in_tail = max(abs(values[place]) for place in places if max(place) > 3 * last / 4)
        if tolerance == 0 or in_tail <= tolerance * largest:
            return [values[place] for place in sorted(places, key=max)] + [0.0] * (len(x) - len(places))
        last *= 2
    raise ValueError("it does not converge")


def of_points(spec, points, weights):
    seed, count = int(spec["seed"]), spec["slices"]
    x = []
    for j in range(count):
        direction = [page.weight(seed, k, j, 2, purpose=4) for k in range(len(points[0]))]
        inverse_norm = 1 / math.sqrt(list(accumulate(component * component for component in direction))[-1])
        samples = []
        for point in points:
            s = 0.0
            for k, component in enumerate(direction):
                s = fma(centered(spec, point[k], k), component, s)
            samples.append(float32(s * inverse_norm))
        x += page.cells({"metric": spec["metric"], "dim": spec["dim"] // count}, samples, weights)
    return [float32(value * root(spec, 1 / count)) for value in x]


def embed(spec, item):
    """`item` has a `form`, its `values`, and whichever of `weights`, `positions` and `ends` that has."""
    form, values = item["form"], item["values"]
    if form == "points":
        return of_points(spec, values, item.get("weights"))
    layout = Layout(spec)
    if form == "grid_values":
        y = of_grid_values(spec, layout, values)
    elif form == "samples":
        y = of_samples(spec, layout, values, item.get("weights", [1] * len(values)))
    elif form == "histograms":
        y = of_knots(spec, layout, histogram_knots(values, item["positions"], item["ends"]))
    elif form in ("quantiles", "curves"):
        y = of_knots(spec, layout, sorted(zip(item["positions"], values, strict=True)))
    else:
        y = of_model(spec, layout, form, values)
    x = [float32(value * scale) for value, scale in zip(y, layout.scales, strict=True)]
    return chebyshev(spec, x) if spec["embedding"] == "chebyshev" else x
