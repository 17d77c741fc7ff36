"""Small data sets, and ways to read results that use nothing of flsh."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq


def latencies(items, seed=0, samples=(3, 12)):
    rng = np.random.default_rng(seed)
    return [rng.lognormal(rng.uniform(2, 4), 0.2, rng.integers(*samples)) for _ in range(items)]


def list_table(samples, first=0):
    return pa.table({"host": [f"h{first + i}" for i in range(len(samples))], "ms": samples})


def long_table(samples, seed=0):
    """In random order."""
    hosts = np.repeat([f"h{i}" for i in range(len(samples))], [len(item) for item in samples])
    table = pa.table({"host": hosts, "ms": np.concatenate(samples)})
    return table.take(np.random.default_rng(seed).permutation(len(table)))


def write(folder, table, files=1, **options):
    table = pa.table(table)
    folder.mkdir(exist_ok=True, parents=True)
    rows = -(-len(table) // files)
    for file in range(files):
        pq.write_table(table.slice(file * rows, rows), folder / f"{file}.parquet", **options)
    return folder


def codes_of(folder):
    return np.array(pq.read_table(folder)["codes"].to_pylist())


def codes_by_key(folder, *keys):
    rows = pq.read_table(folder, columns=[*keys, "codes"]).to_pylist()
    found = {tuple(row[key] for key in keys) if len(keys) > 1 else row[keys[0]]: row["codes"] for row in rows}
    assert len(found) == len(rows)
    return found


def by_host(codes):
    return {f"h{i}": row for i, row in enumerate(codes.tolist())}


def pairs_of(folder):
    rows = [tuple(row.values()) for row in pq.read_table(folder).to_pylist()]
    found = {row[:-1]: row[-1] for row in rows}
    assert len(found) == len(rows)
    return found


def identities(folder):
    """Changes for each part that is written again."""
    return {part.name: (part.stat().st_ino, part.stat().st_mtime_ns) for part in folder.glob("part-*")}
