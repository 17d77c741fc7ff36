"""Writes specs, codes and indexes through the Python package, for comparison with those of other builds.

usage: package_jobs.py INPUTS OUTPUTS

program_jobs.txt covers the library. These jobs cover what Python and NumPy do on the way to it.
"""

import csv
import sys
from pathlib import Path
from typing import Any

import numpy as np

import flsh


def batches(inputs: Path) -> dict[str, tuple[Any, str]]:
    """Items of each form, with a metric."""
    array = {path.stem: np.load(path) for path in inputs.glob("*.npy")}
    texts = [row["text"] for row in csv.DictReader((inputs / "texts.csv").read_text("utf-8").splitlines())]
    ragged = [row[: 2 + item % 30] for item, row in enumerate(array["samples"])]
    return {
        "vectors": (array["vectors"], "cosine"),
        "doubles": (np.asfortranarray(array["doubles"]), "l2"),
        "integers": (array["ties"].astype(np.int16), "l1"),
        "halves": (array["vectors"].astype(np.float16), "inner-product"),
        "lists": (array["positive"].tolist(), "kl"),
        "samples": (flsh.Samples(ragged, weights=[row[::-1] for row in ragged]), "w2"),
        "histograms": (flsh.Histograms(array["positive"], edges=np.arange(12)), "w1"),
        "quantiles": (flsh.Quantiles(array["quantiles"], levels=[0.05, 0.25, 0.5, 0.75, 0.95]), "w2"),
        "parameters": (flsh.Parameters("normal", array["two_parameters"]), "w2"),
        "curves": (flsh.Curves(array["grid"], abscissas=np.arange(36)), "l2"),
        "grid-values": (flsh.GridValues(np.sort(np.resize(array["grid"], (50, 256)))), "w2"),
        "points": (flsh.Points(array["clouds"]), "sliced-w2"),
        "sets": (flsh.Sets([text.split() for text in texts]), "jaccard"),
        "texts": (flsh.Texts(texts), "jaccard"),
        "bits": (flsh.Bits(array["bits"] > 0), "hamming"),
    }


def main(inputs: Path, outputs: Path) -> None:
    for name, (items, metric) in batches(inputs).items():
        hasher = flsh.Hasher.fit(items, metric, device="cpu")
        (outputs / f"{name}.spec.json").write_text(hasher.spec.to_json())
        (outputs / f"{name}.codes").write_bytes(np.asarray(hasher.hash(items)).tobytes())
        flsh.Index.build(items, metric, device="cpu").save(outputs / f"{name}.flsh")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
