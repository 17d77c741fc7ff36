"""docs/format-families.md in plain Python, sharing nothing with the library."""

import math
import re
import struct

import xxhash
from format_page import WORD, float32, identity, log, random_bits, uniform, weight

WHITE_SPACE = "[\t-\r \x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]+"
PRIME = 2**61 - 1


def folded_sum(terms):
    partial = [0.0] * 32
    for k, term in enumerate(terms):
        partial[k % 32] += term
    for h in (16, 8, 4, 2, 1):
        partial = [partial[i] + partial[i + h] for i in range(h)]
    return partial[0]


def products(a, b):
    return [x * y for x, y in zip(a, b, strict=True)]


def dot(a, b):
    total = 0.0
    for product in products(a, b):
        total += product
    return total


def token(value):
    is_plain = re.fullmatch("0|-?[1-9][0-9]*", str(value)) and -(2**63) <= int(value) < 2**64
    return int(value) % 2**64 if is_plain else xxhash.xxh3_64_intdigest(value.encode())


def shingles(shingle, text):
    kind, size = shingle.split(":")
    units = [word for word in re.split(WHITE_SPACE, text) if word] if kind == "words" else list(text)
    joint = " " if kind == "words" else ""
    return [joint.join(units[i : i + int(size)]) for i in range(max(len(units) - int(size), 0) + 1)]


def minhash(spec, seed, item):
    mixed = []
    for value in shingles(spec["shingle"], item["text"]) if "text" in item else item["tokens"]:
        z = (token(value) * 0x9E3779B97F4A7C15 + random_bits(seed, 0, 0, 6)[0]) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        mixed.append(z ^ z >> 31)
    for j in range(spec["hashes"]):
        if spec["permutation"] == "mixer":
            w0 = random_bits(seed, 0, j, 7)[0] >> 32
            least = min((w0 * z + (z >> 32)) % 2**32 for z in mixed)
        else:
            a, b = random_bits(seed, 0, j, 8)
            least = min(((1 + a % (PRIME - 1)) * z + b % PRIME) % PRIME for z in mixed)
        yield (least + 2**31) % 2**32 - 2**31


def bit_sampling(spec, seed, item):
    length = spec.get("dim") or 8 * len(item["bytes"])
    for j in range(spec["hashes"]):
        i = random_bits(seed, 0, j, 9)[0] * length // 2**64
        yield item["bytes"][i // 8] >> i % 8 & 1


def sparse(spec, seed, item):
    x = identity(spec, item["values"])
    for j in range(spec["hashes"]):
        words = [random_bits(seed, k, j, 11) for k in range(len(x))]
        weights = [0 if uniform(a) >= spec["density"] else -1 if b >> 63 else 1 for a, b in words]
        yield int(dot(x, weights) >= 0)


def super_bit(spec, seed, item):
    x = identity(spec, item["values"])
    block, directions = spec.get("block") or min(len(x), 1024), []
    for j in range(spec["hashes"]):
        v = [weight(seed, k, j, 2, 10) for k in range(len(x))]
        for e in directions[j - j % block :]:
            c = folded_sum(products(v, e))
            v = [own - c * other for own, other in zip(v, e, strict=True)]
        norm = math.sqrt(folded_sum(products(v, v)))
        directions.append([own / (norm or 1) for own in v])
        yield int(dot(x, map(float32, directions[j])) >= 0)


def cross_polytope(spec, seed, item):
    x = identity(spec, item["values"])
    size = max(32, 2 ** (len(x) - 1).bit_length())
    exponent = min(struct.unpack("I", struct.pack("f", max(map(abs, x))))[0] >> 23, 253)
    for j in range(spec["hashes"]):
        y = [float32(value * 2.0 ** (127 - exponent)) for value in x] + [0.0] * (size - len(x))
        pairs = [random_bits(seed, k, j, 12) for k in range(size // 32)]
        words = [(a >> 32, a & WORD, b >> 32) for a, b in pairs]
        for r in range(3):
            y = [-value if words[k // 32][r] >> k % 32 & 1 else value for k, value in enumerate(y)]
            for s in (2**i for i in range(size.bit_length() - 1)):
                y = [float32(y[k - s] - y[k] if k & s else y[k] + y[k + s]) for k in range(size)]
        magnitudes = list(map(abs, y))
        k = magnitudes.index(max(magnitudes))
        yield 2 * k + (y[k] < 0)


def clustering(spec, _seed, item):
    x = identity(spec, item["values"])
    numbers = map(float32, spec["centroids"])
    for _ in range(spec["hashes"]):
        centroids = [[next(numbers) for _ in x] for _ in range(spec["clusters"])]
        scores = [dot(x, c) - dot(c, c) * 0.5 for c in centroids]
        yield scores.index(max(scores))


def asymmetric(spec, seed, item):
    values, is_query = item["values"], item.get("role") == "query"
    if spec["metric"] == "kl":
        smoothed = [value + spec.get("smoothing", 0) for value in values]
        masses = products(smoothed, spec.get("node_weights", [1] * len(values)))
        q = [mass / folded_sum(masses) for mass in masses]
        x = list(map(float32, q)) if is_query else identity(spec, [log(share) for share in q])
    else:
        x = identity(spec, values)
    rest = spec["max_norm"] * spec["max_norm"] - folded_sum(products(x, x))
    x = [0 if is_query else float32(math.sqrt(max(rest, 0))), *x]
    for j in range(spec["hashes"]):
        yield int(dot(x, [weight(seed, k, j, 2, 14) for k in range(len(x))]) >= 0)


INTEGER_FAMILIES = {"minhash": minhash, "cross-polytope": cross_polytope, "clustering": clustering}
BIT_FAMILIES = {
    "bit-sampling": bit_sampling,
    "sparse": sparse,
    "super-bit": super_bit,
    "asymmetric": asymmetric,
}


def codes(spec, item):
    """A good item's int32 codes, bytes of bits, or keys."""
    seed, is_bits = int(spec["seed"]), spec["family"] in BIT_FAMILIES
    plain = list((INTEGER_FAMILIES | BIT_FAMILIES)[spec["family"]](spec, seed, item))
    size = spec.get("key_size") or (8 if is_bits else 0)
    if size == 0:
        return plain
    terms = [
        code << j % size if is_bits else code * (random_bits(seed, 0, j, 2)[0] | 1)
        for j, code in enumerate(plain)
    ]
    return [sum(terms[first : first + size]) % 2**64 for first in range(0, len(terms), size)]
