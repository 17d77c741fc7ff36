"""docs/format.md in plain Python, step by step, sharing nothing with the library."""

import math
import struct
from fractions import Fraction
from itertools import accumulate, groupby

import xxhash

LN2 = 0.6931471805599453
LN2_REST = float(Fraction("0.693147180559945309417232121458176568075500134") - Fraction(LN2))
LOG2E = 1.4426950408889634
WORD = 2**32 - 1


def fma(a, b, c):
    return float(Fraction(a) * Fraction(b) + Fraction(c))


def float32(x):
    return struct.unpack("f", struct.pack("f", x))[0]


def poly(x, coefficients):
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = fma(x, total, coefficient)
    return total


def inverse_factorials(orders):
    return [1 / math.factorial(n) for n in orders]


def log(x):
    m, e = math.frexp(x)
    if m < math.sqrt(0.5):
        m, e = 2 * m, e - 1
    s = (m - 1) / (m + 1)
    return fma(e, LN2, s * poly(s * s, [2 / odd for odd in range(1, 22, 2)]))


def exp(x):
    x = min(max(x, -750), 710)
    n = round(x * LOG2E)
    r = fma(-n, LN2_REST, fma(-n, LN2, x))
    i = int(n / 2)
    return poly(r, inverse_factorials(range(14))) * 2.0**i * 2.0 ** (n - i)


def sin_pi(x, quarter_turns=0):
    n = round(2 * x)
    t = math.pi * (x - n / 2)
    q = (n + quarter_turns) % 4
    if q % 2 == 0:
        value = t * poly(-(t * t), inverse_factorials(range(1, 18, 2)))
    else:
        value = poly(-(t * t), inverse_factorials(range(0, 17, 2)))
    return -value if q >= 2 else value


def cos_pi(x):
    return sin_pi(x, 1)


def random_bits(seed, k, j, purpose):
    """(w0 << 32 | w1, w2 << 32 | w3)"""
    words, key = (k, 0, j, purpose), (seed & WORD, seed >> 32)
    for _ in range(10):
        first, second = 0xD2511F53 * words[0], 0xCD9E8D57 * words[2]
        words = (
            second >> 32 ^ words[1] ^ key[0],
            second & WORD,
            first >> 32 ^ words[3] ^ key[1],
            first & WORD,
        )
        key = ((key[0] + 0x9E3779B9) & WORD, (key[1] + 0xBB67AE85) & WORD)
    return words[0] << 32 | words[1], words[2] << 32 | words[3]


def uniform(bits):
    return ((bits >> 12) + 0.5) / 2**52


def order(spec):
    return 2 if spec["metric"] == "cosine" else float(spec["metric"].removeprefix("sliced-")[1:])


def weight(seed, k, j, p, purpose=0):
    u1, u2 = map(uniform, random_bits(seed, k, j, purpose))
    v, e, q = u1 - 0.5, -log(u2), 1 - p
    if p == 2:
        value = math.sqrt(2 * e) * sin_pi(v)
    elif p == 1:
        value = sin_pi(v) / cos_pi(v)
    else:
        value = sin_pi(p * v) * exp((q * log(cos_pi(q * v) / e) - log(cos_pi(v))) / p)
    return float32(min(max(value, -1e17), 1e17))


def transformed(spec, values):
    return [log(value) if spec.get("transform") == "log" else value for value in values]


def identity(spec, values):
    center = spec.get("center", 0)
    centers = center if isinstance(center, list) else [center] * len(values)
    return [float32(value - c) for value, c in zip(transformed(spec, values), centers, strict=True)]


def cells(spec, values, weights=None):
    d, p, n = spec["dim"], order(spec), len(values)
    scaled_edges = [i**3 * (10 * d * d - 15 * i * d + 6 * i * i) for i in range(d + 1)]
    full = 2.0 ** (62 - (n - 1).bit_length())
    heaviest = weights and max(weights)
    masses = [round(w / heaviest * full) for w in weights] if weights else [1] * n
    values, masses = zip(*sorted(zip(values, masses, strict=True)), strict=True)
    y = transformed(spec, values)
    *below, total = map(float, accumulate(masses, initial=0))
    edges = [float(edge) / float(d**5) * total for edge in scaled_edges]
    ranks = [max(r for r in range(n) if below[r] <= edge) for edge in edges]
    x = []
    for i in range(d):
        steps = 0.0
        for _, run_ranks in groupby(range(ranks[i] + 1, ranks[i + 1] + 1), lambda r: r // 256):
            run = 0.0
            for r in run_ranks:
                run = fma(y[r] - y[r - 1], edges[i + 1] - below[r], run)
            steps += run
        size = float(scaled_edges[i + 1] - scaled_edges[i]) / float(d**5)
        scale = size if p == 1 else math.sqrt(size) if p == 2 else exp(log(size) / p)
        x.append(float32(fma(steps, (1 / size) * (1 / total), y[ranks[i]] - spec.get("center", 0)) * scale))
    return x


def codes(spec, embeddings):
    """Each item's floor codes, bytes of sign codes, or keys."""
    seed, hashes, dim = int(spec["seed"]), range(spec["hashes"]), len(embeddings[0])
    weights = [[weight(seed, k, j, order(spec)) for k in range(dim)] for j in hashes]

    def code(x, j):
        s = 0.0
        for value, a in zip(x, weights[j], strict=True):
            s += value * a
        if spec["family"] == "sign":
            return int(s >= 0)
        bucket = math.floor(s / spec["width"] + uniform(random_bits(seed, 0, j, 1)[0]))
        return (bucket + 2**31) % 2**32 - 2**31

    def combine(x, run):
        if spec["family"] == "sign":
            return sum(code(x, j) << place for place, j in enumerate(run))
        return sum(code(x, j) * (random_bits(seed, 0, j, 2)[0] | 1) for j in run) % 2**64

    size = spec.get("key_size") or (8 if spec["family"] == "sign" else 0)
    if size == 0:
        return [[code(x, j) for j in hashes] for x in embeddings]
    return [[combine(x, hashes[first : first + size]) for first in hashes[::size]] for x in embeddings]


def fingerprint(spec):
    neutral = {"dim": 0, "transform": "none", "center": 0, "width": 0, "key_size": 0, "measure": "lebesgue"}

    def text(name, value):
        if isinstance(value, list):
            return ",".join(text(name, element) for element in value)
        is_integer = name in ("format", "dim", "slices", "hashes", "key_size", "block", "clusters")
        return str(value) if is_integer or isinstance(value, str) else struct.pack(">d", value + 0.0).hex()

    lines = [
        f"{name}={text(name, value)}\n" for name, value in sorted(spec.items()) if neutral.get(name) != value
    ]
    return xxhash.xxh3_128_hexdigest("".join(lines).encode())
