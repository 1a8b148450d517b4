"""
The paper's study
=================

Nine methods, weighted and unweighted, on standardised data, as in Fernández and Gómez
(2020). Iris and Wine are built in. To add data sets, such as the paper's other two,
Breast Tissue and Parkinsons from the UCI repository, give CSV files that have a
header and the class in their last column::

    python examples/plot_paper_study.py breast_tissue.csv parkinsons.csv

On all four data sets, these findings of the paper hold exactly:

- The best CCC and the best MAE belong to a Pythagorean mean: harmonic, geometric or
  arithmetic.
- Versatile linkage conserves space, with an SDR of at most 1. Ward and β = -1
  dilate it.
- SDR and NTB rise as β falls.

These hold only as a trend:

- Unweighted beats weighted. It does for the Pythagorean means, but not for Ward.
- SDR rises with p, but not strictly on Parkinsons, weighted.
- NTB rises with p, but not strictly on Iris, nor, by a hair, on Wine and Breast Tissue.
"""

import argparse
import csv
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.datasets import load_iris, load_wine
from sklearn.preprocessing import scale

from sklearn_versatile import SweepDisplay, VersatileAgglomerativeClustering, sweep


def read_features(path):
    """Read the columns before the class; a ``ValueError`` names any bad entry."""
    wide = path.read_bytes()[:2] in (b"\xff\xfe", b"\xfe\xff")
    table = pd.read_csv(
        path,
        sep=None,
        header=None,
        dtype=str,
        engine="python",
        encoding="utf-16" if wide else "utf-8-sig",
        encoding_errors="replace",  # only the numbers are used
    )
    table = table.dropna(how="all").dropna(how="all", axis="columns")
    header, rows = table.iloc[0], table.iloc[1:]
    if len(rows) < 3 or not header.iloc[:-1].str.contains(r"[^\W\d]").any():
        raise ValueError("it needs a first line that names the columns, and 3 samples")
    if pd.isna(header.iloc[0]):
        raise ValueError("its first column has no name; drop it if it numbers the rows")
    features = rows.iloc[:, :-1].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    for row, column in np.argwhere(~np.isfinite(features))[:1]:
        place = f"sample {row + 1}, column {header.iloc[column]!r}"
        raise ValueError(f"{place} holds {rows.iloc[row, column]!r}, not a number")
    return features


parser = argparse.ArgumentParser(description="Compare nine linkages.")
parser.add_argument("paths", nargs="*", type=Path, help="further CSV files")
datasets = [("Iris", load_iris().data), ("Wine", load_wine().data)]
for path in parser.parse_args().paths:
    try:
        datasets.append((path.stem, read_features(path)))
    except (OSError, ValueError, csv.Error) as error:
        layout = "a header, numbers such as 1234.5, and the class in the last column"
        parser.error(f"{path}: {error}. Give {layout}.")

# %%
# One sweep a data set, and a check of each finding on it.

named = [
    "single",
    "centroid",
    "harmonic",
    "geometric",
    "arithmetic",
    "complete",
    "ward",
]
grid = [
    {"method": ["flexible"], "beta": [0.9], "weighted": [False, True]},
    {"method": named, "weighted": [False, True]},
    {"method": ["flexible"], "beta": [-1], "weighted": [False, True]},
]
BY_P, BY_FALLING_BETA, PYTHAGOREAN, DILATING = (
    [1, 3, 4, 5, 6],
    [0, 5, 8],
    [3, 4, 5],
    [7, 8],
)


def rises(values):
    return (np.diff(values, axis=0) > 0).all()


studies = []
for name, X in datasets:
    results = sweep(VersatileAgglomerativeClustering(1), scale(X), grid)
    studies.append((name, results))
    # One row a method; unweighted, then weighted.
    ccc, mae, sdr, ntb = (
        results[k].reshape(9, 2) for k in ("ccc", "mae", "sdr", "ntb")
    )
    findings = {
        "a Pythagorean mean has the best CCC": ccc[PYTHAGOREAN].max() == ccc.max(),
        "a Pythagorean mean has the best MAE": mae[PYTHAGOREAN].min() == mae.min(),
        "versatile linkage conserves space": (sdr[BY_P] <= 1).all(),
        "Ward and beta = -1 dilate space": (sdr[DILATING] > 1).all(),
        "SDR and NTB rise as beta falls": rises(np.hstack([sdr, ntb])[BY_FALLING_BETA]),
        "unweighted has the better CCC": (ccc[:, 0] >= ccc[:, 1]).all(),
        "SDR rises with p": rises(sdr[BY_P]),
        "NTB rises with p": rises(ntb[BY_P]),
    }
    print(f"{name}: {len(X)} samples, {X.shape[1]} features, best CCC {ccc.max():.6f}")
    for finding, holds in findings.items():
        print(f"  {finding}: {'yes' if holds else 'not strictly'}")

# %%
# The paper's four figures: one a descriptor, with a panel for each data set.

n_rows = (len(studies) + 1) // 2
for descriptor in ("ccc", "mae", "sdr", "ntb"):
    figure = plt.figure(figsize=(10, 3.8 * n_rows), layout="constrained")
    for k, (name, results) in enumerate(studies, start=1):
        ax = figure.add_subplot(n_rows, 2, k)
        SweepDisplay(results).plot(ax, descriptors=descriptor)
        ax.set_title(f"{name}\n{ax.get_title()}", fontsize="medium", parse_math=False)
plt.show()
