"""Draws one distribution of a table, and its nearest neighbours over it.

    python examples/plot_neighbors.py weather.csv --by origin,month,day --value temp --id JFK,7,4 -o near.png

The table is CSV or Parquet, with a key and one measurement on each row. It needs pandas and Matplotlib.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.figure import Figure

import flsh


def read_table(path: Path, by: list[str], value: str, has_header: bool) -> pd.DataFrame:
    if path.suffix == ".parquet":
        table = pd.read_parquet(path)
    else:
        # Keys are text, so that 01 stays 01 and NA is a key.
        table = pd.read_csv(path, dtype=str, keep_default_na=False, header=0 if has_header else None)
        table.columns = table.columns if has_header else [str(number + 1) for number in table.columns]
    for name in {*by, value}.difference(table.columns):
        raise SystemExit(f'{path} has no column "{name}"; it has {", ".join(table.columns)}')
    is_missing = table[value].astype(str).str.lower().isin(["", "na", "n/a", "nan", "null", "\\n"])
    table[value] = pd.to_numeric(table[value].mask(is_missing))
    return table.dropna(subset=value).astype(dict.fromkeys(by, str))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", type=Path)
    parser.add_argument("--by", required=True, help="the key's columns, with commas between")
    parser.add_argument("--value", required=True, help="the measurement's column")
    parser.add_argument("--id", help="the key to look up; by default the first")
    parser.add_argument("-k", type=int, default=5, help="the number of neighbours")
    parser.add_argument("--no-header", action="store_true", help="columns are then numbers, from 1")
    parser.add_argument("-o", "--output", type=Path, default=Path("neighbors.png"))
    options = parser.parse_args()

    by = options.by.split(",")
    try:
        table = read_table(options.table, by, options.value, not options.no_header)
    except (OSError, ValueError) as error:
        raise SystemExit(f"{options.table}: {error}") from None
    groups = table.groupby(by, sort=False)
    names = [",".join(key) for key, _ in groups]
    samples = [rows[options.value].to_numpy(float) for _, rows in groups]
    if options.id and options.id not in names:
        raise SystemExit(f"no item has the key {options.id}; the first is {names[0]}")
    chosen = names.index(options.id) if options.id else 0

    index = flsh.Index.build(samples, "w2")
    (distances,), (neighbors,) = index.search_by_id([chosen], k=options.k, exact=True)

    rcParams["text.parse_math"] = False  # A key may hold dollar signs.
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    others = np.random.default_rng(0).permutation(len(samples))[:60]
    lines = [axes.ecdf(samples[other], color="0.87", linewidth=0.7) for other in others][:1]
    lines.append(axes.ecdf(samples[chosen], color="black", linewidth=3.5))
    labels = ["others, at random", names[chosen]]
    for neighbor, distance in zip(neighbors, distances, strict=True):
        print(f"{names[neighbor]}\t{distance:.6g}")
        lines.append(axes.ecdf(samples[neighbor], linewidth=1.3))
        labels.append(f"{names[neighbor]}  (W2 = {distance:.3g})")
    near = np.concatenate([samples[item] for item in (chosen, *neighbors)])
    margin = np.ptp(near) / 2 or 1
    axes.set(
        xlim=(near.min() - margin, near.max() + margin),
        xlabel=f"column {options.value}" if options.no_header else options.value,
        ylabel="share of samples at or below",
        title=f"{names[chosen]} and its {len(neighbors)} nearest of {len(samples):,} distributions",
    )
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(lines, labels, loc="outside right center", frameon=False)
    figure.savefig(options.output, dpi=120)


if __name__ == "__main__":
    main()
