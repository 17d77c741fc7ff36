"""Draws recall against queries a second from what search.py --json wrote."""

import argparse
import json
from pathlib import Path

from matplotlib.figure import Figure

COLORS = {
    "flsh auto": "tab:green",
    "flsh forest": "tab:blue",
    "flsh tables": "tab:orange",
    "flsh hamming": "tab:purple",
    "flsh scan": "tab:olive",
    "IndexFlatL2": "black",
    "IndexHNSWFlat": "tab:gray",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, required=True)
    options = parser.parse_args()
    workloads = {
        title: runs for path in options.results for title, runs in json.loads(path.read_text()).items()
    }
    figure = Figure(figsize=(4.8 * len(workloads), 3.8), layout="constrained")
    panels = figure.subplots(1, len(workloads), sharey=True, squeeze=False)[0]
    for axes, (title, runs) in zip(panels, workloads.items(), strict=True):
        for run in runs:
            recalls, rates = zip(*run["curve"], strict=True)
            axes.semilogy(recalls, rates, "o-", markersize=4, color=COLORS[run["name"]], label=run["name"])
        axes.set(title=title, xlabel="recall of the 10 true neighbours", xlim=(0.7, 1.01))
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small", loc="lower left")
    panels[0].set_ylabel("queries a second, two threads")
    figure.savefig(options.output, dpi=110)


if __name__ == "__main__":
    main()
